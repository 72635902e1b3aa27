"""Linear prediction for a stack of frames, one a row.

A predictor is the polynomial A(z) = 1 + a₁z⁻¹ + …, so the residual is A applied to the signal.
"""

import numpy as np

from alpa_cli.dsp.rows import convolve_rows, correlate_rows
from alpa_cli.kernel import backend


def autocorrelations(frames: np.ndarray, lags: int) -> np.ndarray:
    """Lags 0 to `lags` - 1 of each row."""
    frames = np.ascontiguousarray(frames, float)
    return correlate_rows(frames, frames, lags)


def levinson_durbin(lags: np.ndarray) -> np.ndarray:
    """The predictor for each row of autocorrelation lags."""
    if backend.kernel:
        lags, found = np.ascontiguousarray(lags, float), np.empty(lags.shape)
        backend.kernel.levinson_durbin(given=lags, results=found)
        return found
    lags = np.ascontiguousarray(lags.T)
    predictors = np.zeros(lags.shape)
    predictors[0] = 1
    error = lags[0].copy()
    for m in range(1, len(lags)):
        reflection = -np.einsum("kf,kf->f", predictors[:m], lags[m:0:-1]) / error
        predictors[: m + 1] += reflection * predictors[m::-1]
        error *= 1 - reflection**2
    return np.ascontiguousarray(predictors.T)


def fit_predictors(
    frames: np.ndarray, order: int, *, floor: float = 1e-9, blurs: float | np.ndarray = 0
) -> np.ndarray:
    """Stable predictors by the autocorrelation method, under a Hann window.

    `floor` adds white noise of that relative power, which limits how far A whitens. `blurs`
    smooths each spectrum with a Gaussian of that deviation, in cycles a sample.
    """
    lags = autocorrelations(frames * np.hanning(frames.shape[1] + 2)[1:-1], order + 1)
    lags[:, 0] = lags[:, 0] * (1 + floor) + 1e-30
    if np.any(blurs):
        lags *= np.exp(-2 * np.multiply.outer(blurs, np.pi * np.arange(order + 1)) ** 2)
    return levinson_durbin(lags)


def residuals(frames: np.ndarray, predictors: np.ndarray) -> np.ndarray:
    """A applied to each frame, from rest."""
    return convolve_rows(frames, predictors, frames.shape[1])


def impulse_responses(predictors: np.ndarray, taps: int) -> np.ndarray:
    """The first `taps` samples of 1/A."""
    order = predictors.shape[1] - 1
    if backend.kernel:
        found = np.empty((len(predictors), taps))
        backend.kernel.impulse_responses(
            given=np.ascontiguousarray(predictors, float), results=found
        )
        return found
    feedback = np.ascontiguousarray(-predictors[:, :0:-1].T)
    responses = np.zeros((order + taps, len(predictors)))
    responses[order] = 1
    for n in range(1, taps):
        responses[order + n] = np.einsum("kf,kf->f", responses[n : n + order], feedback)
    return np.ascontiguousarray(responses[order:].T)
