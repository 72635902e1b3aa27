"""Formants from the filter, solved again for the tracked epochs.

A frame's stored filter shares the spectrum with the frame's minor spikes, and a fit to it finds
few formants. With one spike a cycle, ALPA's h-step is the weighted mean of the cycles. An all-pole
model is fitted to that response between one closure and the next, where it rings freely, so
the harmonics do not pull it as they pull ordinary LP.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alpa_cli.dsp.framing import taper
from alpa_cli.result import Analysis, voiced_run

COUNT = 4
# Times are in seconds.
WINDOW, LEAD = 0.032, 0.008  # cut around each epoch
REACH = 0.03  # of the cycles that count for a frame
SETTLING, RAMP = 0.00025, 0.000125  # after the closure
FREE_SHARE = 0.7  # of the period; later, the next opening drives the tract
DRIVEN_WEIGHT = 0.03  # of the rest of the cycle
PRE_EMPHASIS = 0.93
# Five formants lie below a ceiling that rises as the tract shortens. F0 stands in for its length.
F0_RANGE, CEILINGS = (130, 200), (4560, 5320)
LOWEST, WIDEST = 150, 1200  # Hz, for a pole to be a formant
BATCH = 256


def _mean_periods(analysis: Analysis, times: np.ndarray, reach: float) -> np.ndarray:
    """Of the cycles within `reach` of each time."""
    joined = np.diff(voiced_run(analysis.voiced, analysis.epochs)) == 0
    periods = np.diff(analysis.epochs)[joined]
    first, stop = np.searchsorted(
        analysis.epochs[1:][joined] - periods / 2, [times - reach, times + reach]
    )
    sums = np.append(0, np.cumsum(periods))
    return np.where(stop > first, (sums[stop] - sums[first]) / np.maximum(stop - first, 1), 0.01)


def _responses(analysis: Analysis, times: np.ndarray, size: int) -> np.ndarray:
    """For each time, the spectrum of its cycles' mean, with the closure at LEAD."""
    first, stop = np.searchsorted(analysis.epochs, [times - REACH, times + REACH])
    used = np.unique(np.concatenate([np.arange(a, b) for a, b in zip(first, stop, strict=True)]))
    starts = (analysis.epochs[used] - analysis.start_time - LEAD) * analysis.sample_rate
    samples = np.floor(starts).astype(int)[:, None] + np.arange(size)
    inside = (samples >= 0) & (samples < len(analysis.signal))
    spectra = np.fft.rfft(analysis.signal.take(samples, mode="clip") * inside * taper(size, 0.1))
    spectra *= np.exp(2j * np.pi * np.outer(starts % 1, np.fft.rfftfreq(size)))
    distances = np.minimum(abs(times[:, None] - analysis.epochs[used]) / REACH, 1)
    return np.cos(np.pi / 2 * distances) @ spectra


def _poles(spectra: np.ndarray, periods: np.ndarray, ceiling: float, order: int) -> np.ndarray:
    """Weighted covariance LP of responses whose spectra end at `ceiling`."""
    emphasis = 1 - PRE_EMPHASIS * np.exp(-1j * np.linspace(0, np.pi, spectra.shape[1]))
    rows = sliding_window_view(np.fft.irfft(spectra * emphasis), order + 1, axis=1)[:, :, ::-1]
    t = (order + np.arange(rows.shape[1])) / (2 * ceiling) - LEAD
    periods = np.minimum(periods, 0.02)[:, None]
    weights = np.clip((t - SETTLING) / RAMP, 0, 1) * np.clip(
        (FREE_SHARE * periods - t) / RAMP, 0, 1
    )
    weights += DRIVEN_WEIGHT * ((t > -0.15 * periods) & (t < 0.85 * periods))
    covariance = (rows * weights[:, :, None]).mT @ np.ascontiguousarray(rows)
    covariance += (1e-7 * covariance[:, :1, :1] + 1e-30) * np.eye(order + 1)
    companion = np.tile(np.eye(order, k=-1), (len(rows), 1, 1))
    companion[:, 0] = np.linalg.solve(covariance[:, 1:, 1:], covariance[:, 1:, :1])[:, :, 0]
    return np.linalg.eigvals(companion)


def _lowest_formants(poles: np.ndarray, ceiling: float) -> np.ndarray:
    poles = np.pad(poles, ((0, 0), (0, COUNT)))
    frequencies = np.angle(poles) * ceiling / np.pi
    bandwidths = abs(np.log(abs(poles) + 1e-30)) * 2 * ceiling / np.pi
    valid = (frequencies > LOWEST) & (frequencies < ceiling - 100) & (bandwidths < WIDEST)
    both = np.where(valid, [frequencies, bandwidths], np.nan)
    return np.take_along_axis(both, np.argsort(both[:1], axis=2)[:, :, :COUNT], axis=2)


def frame_formants(analysis: Analysis, frames: np.ndarray) -> np.ndarray:
    """2 × frames × COUNT: frequencies and bandwidths in Hz, NaN where there is no such formant."""
    found = np.full((2, len(frames), COUNT), np.nan)
    times, size = analysis.frame_times[frames], round(WINDOW * analysis.sample_rate)
    spacing, periods = analysis.sample_rate / size, _mean_periods(analysis, times, REACH)
    full = np.interp(1 / _mean_periods(analysis, times, 1.0), F0_RANGE, CEILINGS)
    ceilings = np.minimum(full, 0.47 * min(analysis.sample_rate, analysis.input_rate))
    # In steps, so that frames can be solved together.
    models = np.column_stack(
        [4 * np.rint(ceilings / spacing / 4), 2 * np.ceil(5 * ceilings / full - 0.2)]
    ).astype(int)
    for bins, order in set(map(tuple, models.tolist())):
        alike = np.flatnonzero((models == (bins, order)).all(axis=1))
        for rows in np.array_split(alike, len(alike) // BATCH + 1):
            spectra = _responses(analysis, times[rows], size)[:, : bins + 1]
            poles = _poles(spectra, periods[rows], bins * spacing, max(order, 2))
            found[:, rows] = _lowest_formants(poles, bins * spacing)
    return found
