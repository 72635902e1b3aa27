"""Small signal-processing steps in NumPy alone, because importing SciPy doubles the start-up."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from alpa_cli.solvers.rows import correlate_rows

Response = Callable[[np.ndarray, float], np.ndarray]  # of frequencies and a cutoff, in Hz


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + 1e-20)


def resample(signal: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    """Resample with no delay."""
    return signal if rate == new_rate else soxr.resample(signal, rate, new_rate)


def excerpt(signal: np.ndarray, start: int, stop: int) -> np.ndarray:
    """`signal[start:stop]` in double precision, with zeros beyond the signal's ends."""
    part = np.zeros(stop - start)
    first, last = max(start, 0), min(stop, len(signal))
    if first < last:
        part[first - start : last - start] = signal[first:last]
    return part


def zero_padded(signal: np.ndarray, before: int, after: int) -> np.ndarray:
    """As `np.pad` for one dimension, at a tenth of its cost for each call."""
    return np.concatenate([np.zeros(before, signal.dtype), signal, np.zeros(after, signal.dtype)])


def single_rfft(rows: np.ndarray) -> np.ndarray:
    """Orthonormal. Unscaled, NumPy would transform in double precision, at thrice the cost."""
    return np.fft.rfft(rows.astype(np.float32, copy=False), norm="ortho")


def gaussian(signal: np.ndarray, deviation: float) -> np.ndarray:
    """Smooth a 1-D signal with a Gaussian whose deviation is in samples."""
    reach = round(3.5 * deviation)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    smooth = correlate_rows(bell[None] / bell.sum(), signal[None], len(signal), reach)[0]
    return smooth.astype(signal.dtype, copy=False)


def _extend(values: np.ndarray, before: int, after: int) -> np.ndarray:
    return np.concatenate([values[:1].repeat(before, 0), values, values[-1:].repeat(after, 0)])


def running_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Mean over `reach` rows on each side; the end rows repeat."""
    extended = _extend(values, reach, reach)
    total = extended[: len(values)] + extended[1 : len(values) + 1]
    for shift in range(2, 2 * reach + 1):
        total += extended[shift : shift + len(values)]
    return total / (2 * reach + 1)


def _running(
    pick: Callable[..., np.ndarray], values: np.ndarray, before: int, after: int
) -> np.ndarray:
    values, covered, width = _extend(values, before, after), 1, before + after + 1
    while covered < width:  # each pass doubles the span that a row stands for
        step = min(covered, width - covered)
        values, covered = pick(values[:-step], values[step:]), covered + step
    return values


def running_max(values: np.ndarray, before: int, after: int) -> np.ndarray:
    return _running(np.maximum, values, before, after)


def running_min(values: np.ndarray, before: int, after: int) -> np.ndarray:
    return _running(np.minimum, values, before, after)


def peak_position(rows: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Refine a peak's `index` in each row by a parabola through its neighbours."""
    index = index.clip(1, rows.shape[1] - 2)
    left, centre, right = (rows[np.arange(len(rows)), index + step] for step in (-1, 0, 1))
    curvature = np.minimum(left - 2 * centre + right, -1e-20)
    return index + np.clip((left - right) / (2 * curvature), -1, 1)


@lru_cache(16)
def _block_spectrum(
    response: Response, cutoff: float, rate: int, reach: int, size: int
) -> np.ndarray:
    taps = np.fft.irfft(response(np.fft.rfftfreq(size, 1 / rate), cutoff))
    window = np.minimum(1, 2 * np.hanning(2 * reach + 1))
    taps = np.roll(taps, reach)[: 2 * reach + 1] * window
    return np.fft.rfft(taps - taps.sum() * window / window.sum(), size).astype(np.complex64)


def filter_in_place(signal: np.ndarray, rate: int, response: Response, cutoff: float) -> None:
    """Apply a frequency response that blocks DC and rings for under 60 ms."""
    reach = rate // 16
    size = 1 << (8 * reach).bit_length()
    spectrum = _block_spectrum(response, cutoff, rate, reach, size)
    step, before = size - 2 * reach, np.zeros(reach)
    for start in range(0, len(signal), 16 * step):
        length = min(16 * step, len(signal) - start)
        blocks = -(-length // step)
        part = np.concatenate([before, excerpt(signal, start, start + blocks * step + reach)])
        before = part[-2 * reach : -reach]
        spectra = single_rfft(sliding_window_view(part, size)[::step]) * spectrum
        filtered = np.fft.irfft(spectra, norm="ortho")
        signal[start : start + length] = filtered[:, 2 * reach :].ravel()[:length]
