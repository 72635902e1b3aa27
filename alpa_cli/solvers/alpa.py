"""ALPA for any 1-D signal, with no shortcuts."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from alpa_cli.errors import InputError, SettingsError
from alpa_cli.solvers import toeplitz
from alpa_cli.solvers.solution import Deconvolution, StopReason


def cost(
    y: np.ndarray, h: np.ndarray, e: np.ndarray, delta: float, p: float, epsilon: float
) -> float:
    """F_ε, which is F for `epsilon` = 0."""
    return toeplitz.misfit(y, h, e) + delta * float(np.sum((e**2 + epsilon) ** (p / 2)))


def weights(e: np.ndarray, delta: float, p: float, epsilon: float) -> np.ndarray:
    """The diagonal of (δ/2)W, the quadratic that lies above the penalty and touches it at e."""
    return delta / 2 * p * (e**2 + epsilon) ** (p / 2 - 1)


def deconvolve(
    signal: ArrayLike,
    initial_filter: ArrayLike,
    *,
    delta: float,
    p: float = 0.1,
    epsilon: float = 1e-6,
    beta: float = 0.0,
    ridge: float | None = None,
    nonnegative: bool = False,
    max_iterations: int = 50,
    inner_iterations: int = 5,
    tolerance: float = 1e-6,
) -> Deconvolution:
    """Split a signal into a sparse excitation e and a unit-norm filter h.

    Minimises F_ε = ‖y - h * e‖² + δ Σ (eᵢ² + ε)^(p/2), which never rises, by alternating

        e ← (HᵀH + (δ/2)W)⁻¹Hᵀy, with W = diag p(e² + ε)^(p/2 - 1), several times
        h ← (EᵀE + βI)⁻¹Eᵀy, scaled to unit norm

    Reference: Adiga and Seelamantula, arXiv:1708.07370, Algorithm 1.

    Args:
        signal: y, of N samples, taken as a full convolution.
        initial_filter: L ≤ N taps, at any scale. The excitation has N - L + 1 samples.
        delta: Weight of the penalty. It grows with the signal's level and its noise:
            (3σ)^(2 - p) suits white noise of deviation σ.
        p: Exponent of the penalty, above 0 and at most 1.
        epsilon: Smoothing of the penalty, in squared units of the signal.
        beta: Ridge of the h-step.
        ridge: Ridge of the least-squares start (HᵀH + ridge·I)⁻¹Hᵀy. Default: δ/2, or W = I.
        nonnegative: Keep e ≥ 0.
        max_iterations: Most alternations.
        inner_iterations: Reweightings in each e-step.
        tolerance: Stop when ‖Δe‖² / ‖e‖² over an alternation is at most this.

    Raises:
        InputError: An array is not finite and 1-D, or the filter is zero or too long.
        SettingsError: A number is out of range.
    """
    y, h = _checked_arrays(signal, initial_filter)
    ridge = delta / 2 if ridge is None else ridge
    _require(lambda x: x > 0, "above 0", delta=delta, epsilon=epsilon, ridge=ridge)
    _require(lambda x: x >= 0, "0 or more", beta=beta, tolerance=tolerance)
    _require(lambda x: 0 < x <= 1, "above 0 and at most 1", p=p)
    _require(
        lambda x: x >= 1,
        "1 or more",
        max_iterations=max_iterations,
        inner_iterations=inner_iterations,
    )

    def smoothed_cost(e: np.ndarray) -> float:
        return cost(y, h, e, delta, p, epsilon)

    def solve(diagonal: np.ndarray) -> np.ndarray:
        lags = toeplitz.autocorrelation(h, len(h))
        return toeplitz.solve_banded(lags, diagonal, np.correlate(y, h, "valid"))

    e = solve(np.full(len(y) - len(h) + 1, ridge))
    if nonnegative:
        e = np.maximum(e, 0)
    costs, smoothed_costs = [cost(y, h, e, delta, p, 0)], [smoothed_cost(e)]
    stop: StopReason = "iteration limit"
    for _ in range(max_iterations):
        previous = e
        for _ in range(inner_iterations):
            update = solve(weights(e, delta, p, epsilon))
            e = _projected_step(e, update, smoothed_cost) if nonnegative else update
        # Below √ε the smoothed penalty is a plain ridge: what is left there is no spike.
        has_spikes = np.max(e**2) > epsilon
        if has_spikes:
            h = toeplitz.filter_step(y, h, e, beta)
        costs.append(cost(y, h, e, delta, p, 0))
        smoothed_costs.append(smoothed_cost(e))
        if not has_spikes or np.sum((e - previous) ** 2) <= tolerance * np.sum(previous**2):
            stop = "converged" if has_spikes else "no excitation"
            break
    return Deconvolution(e, h, np.array(costs), np.array(smoothed_costs), stop)


def _projected_step(
    e: np.ndarray, update: np.ndarray, objective: Callable[[np.ndarray], float]
) -> np.ndarray:
    """Go towards `update` as far as clipping at zero still lowers the objective."""
    current = objective(e)
    for step in 0.5 ** np.arange(12):
        trial = np.maximum(e + step * (update - e), 0)
        if objective(trial) <= current:
            return trial
    return e


def _checked_arrays(signal: ArrayLike, initial_filter: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    y, h = np.asarray(signal, float), np.asarray(initial_filter, float)
    for name, array in ("signal", y), ("initial_filter", h):
        if array.ndim != 1 or not np.isfinite(array).all():
            raise InputError(f"{name} (shape {array.shape}) must be 1-D, without NaN or infinity")
    if not h.any():
        raise InputError("initial_filter is zero; start from an LP filter's impulse response")
    if len(h) > len(y):
        raise InputError(f"initial_filter has {len(h)} taps; use at most the signal's {len(y)}")
    return y, h / np.linalg.norm(h)


def _require(holds: Callable[[float], bool], allowed: str, **values: float) -> None:
    for name, value in values.items():
        if not (np.isfinite(value) and holds(value)):
            raise SettingsError(f"{name} cannot be {value!r}; use a number that is {allowed}")
