"""ALPA's alternation on the surviving spikes alone: the Python twin of kernel/support.h.

After a few reweightings most samples are below √ε, where they stay. Holding them at zero leaves
a small system whose Gram matrix is read from the filter's autocorrelation.
"""

import numpy as np
from scipy import linalg

from alpa_cli.solvers import toeplitz
from alpa_cli.solvers.alpa import cost, weights
from alpa_cli.solvers.problem import Problem
from alpa_cli.solvers.solution import Deconvolution, StopReason


def alternate_on_support(
    y: np.ndarray, h: np.ndarray, e: np.ndarray, delta: float, problem: Problem, max_spikes: int
) -> Deconvolution:
    """Alternate from (h, e). Spikes leave but never return; no step that raises F_ε is taken."""
    p, epsilon = problem.p, problem.epsilon
    floor = np.sqrt(epsilon)
    while np.count_nonzero(abs(e) > floor) > max_spikes:
        floor *= 1.5
    e = np.where(abs(e) > floor, e, 0)
    costs, smoothed_costs = [cost(y, h, e, delta, p, 0)], [cost(y, h, e, delta, p, epsilon)]
    stop: StopReason = "iteration limit"
    for iteration in range(problem.max_iterations):
        if not e.any():
            break
        trial, change = _excitation_step(y, h, e, delta, problem), 0.0
        if cost(y, h, trial, delta, p, epsilon) <= smoothed_costs[-1]:
            e, change = trial, np.sum((trial - e) ** 2) / np.sum(e**2)
        if e.any():
            h = toeplitz.filter_step(y, h, e, problem.beta)
        costs.append(cost(y, h, e, delta, p, 0))
        smoothed_costs.append(cost(y, h, e, delta, p, epsilon))
        # In the first iteration e has not yet met an updated filter.
        if iteration and change <= problem.tolerance:
            stop = "converged"
            break
    stop = stop if e.any() else "no excitation"
    return Deconvolution(e, h, np.array(costs), np.array(smoothed_costs), stop)


def _excitation_step(
    y: np.ndarray, h: np.ndarray, e: np.ndarray, delta: float, problem: Problem
) -> np.ndarray:
    lags, matched = toeplitz.autocorrelation(h, len(e)), np.correlate(y, h, "valid")
    for _ in range(problem.inner_iterations):
        support = np.flatnonzero(e)
        if not len(support):
            break
        gram = lags[abs(support[:, None] - support)]
        gram += np.diag(weights(e[support], delta, problem.p, problem.epsilon))
        values = linalg.cho_solve(linalg.cho_factor(gram, check_finite=False), matched[support])
        kept = (values if problem.nonnegative else abs(values)) > np.sqrt(problem.epsilon)
        e = np.zeros(len(e))
        e[support[kept]] = values[kept]
    return e
