"""The algebra of full linear convolution: y = h * e = He = Eh."""

import numpy as np
from scipy import linalg

from alpa_cli.solvers.problem import LOADING


def autocorrelation(x: np.ndarray, lags: int) -> np.ndarray:
    """The first column of XᵀX, where X convolves x with a vector of `lags` samples."""
    return np.correlate(np.pad(x, (0, lags - 1)), x, "valid")


def solve_banded(lags: np.ndarray, diagonal: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve (Toeplitz(lags) + diag(diagonal)) x = target by banded Cholesky."""
    bands = np.repeat(lags[: len(target), None], len(target), axis=1)
    bands[0] += diagonal
    factor = linalg.cholesky_banded(bands, lower=True, overwrite_ab=True, check_finite=False)
    return linalg.cho_solve_banded((factor, True), target, check_finite=False)


def solve_toeplitz(lags: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve Toeplitz(lags) x = target by Levinson, or by least squares where that fails."""
    try:
        x = linalg.solve_toeplitz(lags, target, check_finite=False)
        error = np.convolve(np.concatenate([lags[:0:-1], lags]), x, "valid") - target
        if np.linalg.norm(error) <= 1e-6 * np.linalg.norm(target):
            return x
    except linalg.LinAlgError:
        pass
    return linalg.lstsq(linalg.toeplitz(lags), target, cond=1e-12)[0]


def misfit(y: np.ndarray, h: np.ndarray, e: np.ndarray) -> float:
    """‖y - h * e‖²."""
    return float(np.sum((y - np.convolve(h, e)) ** 2))


def filter_step(y: np.ndarray, h: np.ndarray, e: np.ndarray, beta: float) -> np.ndarray:
    """ALPA's h-step: (EᵀE + βI)⁻¹Eᵀy at unit norm, or `h` again if that fits y worse.

    The paper's descent lemma leaves out the normalisation, which can raise the cost.
    """
    lags = autocorrelation(e, len(h))
    lags[0] += beta + LOADING * lags[0]
    update = solve_toeplitz(lags, np.correlate(y, e, "valid"))
    if not update.any():
        return h
    update /= np.linalg.norm(update)
    return update if misfit(y, update, e) <= misfit(y, h, e) else h
