"""Changing a signal's rate or its spectrum."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from alpa_cli.dsp.arrays import excerpt

Response = Callable[..., np.ndarray]  # of frequencies and cutoffs, in Hz


def resample(signal: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    """Resample with no delay."""
    return signal if rate == new_rate else soxr.resample(signal, rate, new_rate)


def single_rfft(rows: np.ndarray) -> np.ndarray:
    """Orthonormal. Unscaled, NumPy would transform in double precision, at thrice the cost."""
    return np.fft.rfft(rows.astype(np.float32, copy=False), norm="ortho")


@lru_cache(16)
def _block_spectrum(
    response: Response, cutoffs: tuple[float, ...], rate: int, reach: int, size: int
) -> np.ndarray:
    taps = np.fft.irfft(response(np.fft.rfftfreq(size, 1 / rate), *cutoffs))
    window = np.minimum(1, 2 * np.hanning(2 * reach + 1))
    taps = np.roll(taps, reach)[: 2 * reach + 1] * window
    return np.fft.rfft(taps - taps.sum() * window / window.sum(), size).astype(np.complex64)


def filter_in_place(signal: np.ndarray, rate: int, response: Response, *cutoffs: float) -> None:
    """Apply a frequency response that blocks DC and rings for under 60 ms."""
    reach = rate // 16
    size = 1 << (8 * reach).bit_length()
    spectrum = _block_spectrum(response, cutoffs, rate, reach, size)
    step, before = size - 2 * reach, np.zeros(reach)
    for start in range(0, len(signal), 16 * step):
        length = min(16 * step, len(signal) - start)
        blocks = -(-length // step)
        part = np.concatenate([before, excerpt(signal, start, start + blocks * step + reach)])
        before = part[-2 * reach : -reach]
        spectra = single_rfft(sliding_window_view(part, size)[::step]) * spectrum
        filtered = np.fft.irfft(spectra, norm="ortho")
        signal[start : start + length] = filtered[:, 2 * reach :].ravel()[:length]
