"""ALPA for frames of speech: all-pole e-steps, then the alternation on what survives."""

from dataclasses import replace

import numpy as np

from alpa_cli.kernel import backend
from alpa_cli.solvers.all_pole import all_pole_steps
from alpa_cli.solvers.merging import advance, merge_clusters
from alpa_cli.solvers.problem import LOADING, Problem
from alpa_cli.solvers.solution import STOP_REASONS, Solutions

ALL_POLE_STEPS = 2
# The solve on the support is cubic in its size, so only the largest spikes enter:
# one for so many samples, up to a limit. With fewer, a soprano's equal spikes would all be cut.
SAMPLES_A_SPIKE, MAX_SPIKES = 4, 512
MERGE_ITERATIONS = 2


def solve(problem: Problem) -> Solutions:
    filters, inverses = problem.lp_start()
    excitations = all_pole_steps(
        problem.frames,
        inverses,
        problem.deltas,
        steps=ALL_POLE_STEPS,
        p=problem.p,
        epsilon=problem.epsilon,
        nonnegative=problem.nonnegative,
    )
    solutions = problem.allocate()
    solutions.excitations[:], solutions.filters[:] = excitations, filters
    # The last iteration is kept for the merge.
    _alternate(replace(problem, max_iterations=max(1, problem.max_iterations - 1)), solutions)
    if problem.max_iterations > 1:
        _try_merging(problem, solutions)
    return solutions


def _alternate(problem: Problem, solutions: Solutions) -> None:
    """Go on from the excitations and filters in `solutions`."""
    max_spikes = min(MAX_SPIKES, problem.frames.shape[1] // SAMPLES_A_SPIKE + 1)
    if backend.kernel:
        backend.kernel.alternate_on_support(
            **vars(solutions),
            frames=np.ascontiguousarray(problem.frames, float),
            deltas=np.ascontiguousarray(problem.deltas, float),
            max_iterations=problem.max_iterations,
            inner_iterations=problem.inner_iterations,
            max_spikes=max_spikes,
            p=problem.p,
            epsilon=problem.epsilon,
            beta=problem.beta,
            tolerance=problem.tolerance,
            loading=LOADING,
            nonnegative=problem.nonnegative,
        )
        return

    from alpa_cli.solvers.support import alternate_on_support  # SciPy is slow to import

    for row, (y, delta) in enumerate(zip(problem.padded_frames(), problem.deltas, strict=True)):
        h, e = solutions.filters[row], solutions.excitations[row]
        solutions.store(row, alternate_on_support(y, h, e, delta, problem, max_spikes))


def _try_merging(problem: Problem, solutions: Solutions) -> None:
    """Take one more step, with clusters of spikes merged, where that lowers F_ε.

    If every cycle has the same small cluster, the filter makes up for it and neither of ALPA's
    steps can improve things alone. This is its commonest local minimum.
    """
    brief = replace(problem, max_iterations=MERGE_ITERATIONS)
    trial = brief.allocate()
    spikes = merge_clusters(solutions.excitations)
    advance(problem.frames, spikes, solutions.filters, into=trial)
    _alternate(brief, trial)
    every_row = np.arange(len(trial.filters))
    before, after = (s.smoothed_costs[every_row, s.iterations] for s in (solutions, trial))
    rows = np.flatnonzero((after < before) & (trial.stops != STOP_REASONS.index("no excitation")))
    solutions.excitations[rows], solutions.filters[rows] = (
        trial.excitations[rows],
        trial.filters[rows],
    )
    solutions.iterations[rows] += 1
    solutions.costs[rows, solutions.iterations[rows]] = trial.costs[rows, trial.iterations[rows]]
    solutions.smoothed_costs[rows, solutions.iterations[rows]] = after[rows]
