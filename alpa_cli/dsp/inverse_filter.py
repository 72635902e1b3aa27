"""An estimate of the glottal flow derivative, which peaks at each closure and then drops."""

from collections.abc import Callable

import numpy as np

from alpa_cli.dsp import lp
from alpa_cli.dsp.framing import all_frames, overlap_add

# Epochs are tracked at this rate whatever the analysis rate, so that one set of sizes serves.
TRACKING_RATE = 16000
ORDER, WINDOW, HOP = 20, 512, 160
PRE_EMPHASIS = 0.97
# Whitening weak bands fully would lift their noise above the closures.
FLOOR = 0.03


def tract_predictors(frames: np.ndarray, blurs: float | np.ndarray = 0) -> np.ndarray:
    """Predictors of the vocal tract alone: pre-emphasis hides the pulse's spectral slope."""
    return lp.fit_predictors(
        frames[:, 1:] - PRE_EMPHASIS * frames[:, :-1],
        ORDER,
        floor=FLOOR,
        blurs=blurs / TRACKING_RATE,
    )


def inverse_filter(
    signal: np.ndarray, fit: Callable[[np.ndarray], np.ndarray], window: int, hop: int
) -> np.ndarray:
    """Apply the predictors that `fit` finds for each frame, fading from one to the next."""
    predictors = fit(all_frames(signal, window, hop))
    order = predictors.shape[1] - 1
    with_history = all_frames(signal, 2 * (hop + order), hop)[:, :-order]
    residuals = lp.residuals(with_history, predictors)[:, order:]
    return overlap_add(residuals * np.hanning(2 * hop + 1)[:-1], hop, len(signal))


def flow_derivative(signal: np.ndarray, blurs_at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`blurs_at` maps seconds to the Hz by which to smooth the spectrum there."""

    def fit(frames: np.ndarray) -> np.ndarray:
        times = np.arange(len(frames)) * HOP / TRACKING_RATE
        return tract_predictors(frames, blurs_at(times))

    return inverse_filter(signal, fit, WINDOW, HOP)
