"""Which way closures point, and how far the recording chain has turned their phase.

Both are read from the skewness of the flow derivative, which is greatest when its peaks are
upright and undistorted. A microphone's high-pass can turn the low harmonics so far that the
plain skewness has the wrong sign, so the two are searched together.
"""

import numpy as np

from alpa_cli.dsp import lp
from alpa_cli.dsp.arrays import excerpt
from alpa_cli.dsp.inverse_filter import TRACKING_RATE, tract_predictors
from alpa_cli.dsp.spectral import resample, single_rfft

# Hz. Much higher, and a half turn of every strong harmonic passes for the other polarity.
CUTOFFS = np.array([0.0, 50, 90, 140, 210, 320])
# A correction must raise the skewness clearly, and the more so the larger it is.
HANDICAPS = np.array([1.0, 0.88, 0.87, 0.86, 0.84, 0.78])
# Hz. Higher voices have too few harmonics to tell the microphone's phase from the tract's.
HIGHEST_F0 = 250
FRAME = 1024
# Frames overlap too much to count closer than this (in steps of 20 ms).
LEAST_STEP, FEWEST_FRAMES, MOST_FRAMES = 2, 24, 400


def phase_correction(frequencies: np.ndarray, cutoff: float) -> np.ndarray:
    """The all-pass response that undoes the phase of a second-order Butterworth high-pass."""
    if not cutoff:
        return np.ones(len(frequencies), complex)
    s = 1j * frequencies / cutoff
    denominator = s**2 + np.sqrt(2) * s + 1
    return -denominator / abs(denominator)


def _loud_frames(signal: np.ndarray, rate: int) -> np.ndarray:
    """Frames at the tracking rate from the louder half of the recording, evenly spread."""
    hop, length = rate // 50, FRAME * rate // TRACKING_RATE + 2
    pieces = signal[: len(signal) // hop * hop].reshape(-1, hop)
    energies = np.einsum("ij,ij->i", pieces, pieces) if len(pieces) else np.ones(1)
    # Long pauses would drag a plain median down to the background.
    audible = np.sort(energies[energies >= 0.03 * energies.mean()])
    loud = np.flatnonzero(energies >= audible[len(audible) // 3])
    step = int(np.clip(len(loud) // FEWEST_FRAMES, 1, max(LEAST_STEP, len(loud) // MOST_FRAMES)))
    starts = loud[::step] * hop + (hop - length) // 2
    frames = np.concatenate(
        [*(excerpt(signal, at, at + length) for at in starts), np.zeros(length)]
    )
    frames = resample(frames.astype(np.float32), rate, TRACKING_RATE)
    firsts = np.arange(len(starts)) * length * TRACKING_RATE // rate
    return frames[firsts[:, None] + np.arange(FRAME)]


def _is_high_voice(spectra: np.ndarray) -> bool:
    """Whether most frames repeat clearly after a period shorter than HIGHEST_F0's."""
    rate = TRACKING_RATE // 2
    correlation = np.fft.irfft(spectra * spectra.conj())[:, : rate // 50]
    correlation = correlation / (correlation[:, :1] + 1e-30)
    past_first_dip = np.minimum.accumulate(correlation, axis=1) < 0
    peaks = correlation * past_first_dip
    short = peaks[:, : rate // HIGHEST_F0].max(axis=1)
    return bool(np.mean(short > np.maximum(0.5, 0.9 * peaks.max(axis=1))) > 0.7)


def find_polarity_and_phase(
    signal: np.ndarray, rate: int, *, polarity: str = "auto", phase: str = "auto"
) -> tuple[int, float]:
    """The sign that makes closures point up, and the cutoff for `phase_correction`."""
    frames = _loud_frames(signal, rate)
    predictors = tract_predictors(frames[:, FRAME // 4 : 3 * FRAME // 4])
    flow = lp.residuals(frames, predictors) * np.minimum(1, 2 * np.hanning(FRAME))
    # The smoothing leaves nothing in the upper half of the band, so go on at half the rate.
    spectra = single_rfft(flow)[:, : FRAME // 4 + 1]
    frequencies = np.fft.rfftfreq(FRAME // 2, 2 / TRACKING_RATE)
    angles = 2 * np.pi * frequencies / TRACKING_RATE
    spectra *= np.exp(-2 * angles**2) * (1 - 2j * angles)  # also favours a drop after the peak
    cutoffs = CUTOFFS if phase == "auto" and not _is_high_voice(spectra) else CUTOFFS[:1]
    corrections = np.array([[phase_correction(frequencies, c)] for c in cutoffs], np.complex64)
    flows = np.fft.irfft(spectra * corrections)[:, :, FRAME // 8 : 3 * FRAME // 8]
    flows = flows - flows.mean(axis=2, keepdims=True)
    flows /= np.sqrt(np.vecdot(flows, flows) / flows.shape[2] + 1e-20)[:, :, None]
    skewness = np.vecdot(flows * flows, flows) / flows.shape[2]
    # Bounded, so that one click cannot outvote the speech.
    scores = HANDICAPS[: len(cutoffs)] * np.tanh(skewness / 4).mean(axis=1)
    sign = {"positive": 1, "negative": -1}.get(polarity)
    sign = sign or (-1 if scores[abs(scores).argmax()] < 0 else 1)
    return sign, float(cutoffs[(sign * scores).argmax()])
