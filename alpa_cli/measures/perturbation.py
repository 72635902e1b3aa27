"""Jitter and shimmer by Praat's definitions and default limits.

Periods and amplitudes come in order, with NaN wherever a run of cycles breaks.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alpa_cli.dsp.arrays import excerpt, peak_position
from alpa_cli.dsp.inverse_filter import inverse_filter, tract_predictors
from alpa_cli.dsp.similarity import correlate_windows
from alpa_cli.result import Analysis

COLUMNS = (
    *("jitter_local_pct", "jitter_absolute_s", "jitter_rap_pct", "jitter_ppq5_pct"),
    *(
        "shimmer_local_pct",
        "shimmer_local_db",
        "shimmer_apq3_pct",
        "shimmer_apq5_pct",
        "shimmer_apq11_pct",
    ),
)
LONGEST_PERIOD, PERIOD_FACTOR, AMPLITUDE_FACTOR = 0.02, 1.3, 1.6
MATCH_SLACK = 0.00025  # s
BLOCK = 1 << 19  # samples


def _within(factor: float, groups: np.ndarray) -> np.ndarray:
    """Whether all neighbours in each row differ by at most this factor. False for NaN."""
    ratios = groups[:, 1:] / groups[:, :-1]
    return np.all((ratios <= factor) & (ratios >= 1 / factor), axis=1)


def _matched(flow: np.ndarray, closures: np.ndarray, periods: np.ndarray, slack: int) -> np.ndarray:
    """Periods adjusted by matching each pulse to the next, all in samples.

    A single point in each cycle carries more noise than a healthy voice has jitter.
    """
    known, matched = np.flatnonzero(~np.isnan(periods)), periods.copy()
    lags = np.rint(periods[known]).astype(int)
    # From just before the closure, and ending before the glottis opens again.
    first = np.rint(closures[known]).astype(int) - lags // 8
    correlations = correlate_windows(flow, first, first + lags, lags * 5 // 8 + 2, slack)
    best = correlations.argmax(axis=1)
    clear = (best > 0) & (best < 2 * slack)
    matched[known[clear]] = (lags + peak_position(correlations, best) - slack)[clear]
    return matched


def pulse_sizes(signal: np.ndarray, centres: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """The RMS under a Hann window over a fifth of the period on each side, all in samples."""
    sizes = np.full(len(centres), np.nan)
    for pulse in np.flatnonzero(_within(PERIOD_FACTOR, sides)):
        centre, (left, right) = centres[pulse], 0.2 * sides[pulse]
        first, stop = int(np.ceil(centre - left)), int(centre + right) + 1
        offsets = np.arange(first, stop) - centre
        window = np.cos(np.pi / 2 * offsets / np.where(offsets < 0, left, right)) ** 2
        weighted = window * excerpt(signal, first, stop)
        sizes[pulse] = np.sqrt(weighted @ weighted / (window @ window + 1e-30)) or np.nan
    return sizes


def periods_and_amplitudes(analysis: Analysis, periods: np.ndarray) -> np.ndarray:
    """2 × epochs, from the glottal pulses, where the last cycle's ringing is out of the way."""
    rate, found = analysis.sample_rate, np.empty((2, len(periods)))
    closures = (analysis.epochs - analysis.start_time) * rate
    periods = np.where(periods <= LONGEST_PERIOD, periods * rate, np.nan)
    sides = np.column_stack([np.append(np.nan, periods)[:-1], periods])
    blocks, margin = (closures // BLOCK).astype(int), rate // 10
    for block in np.unique(blocks):
        own, origin = np.flatnonzero(blocks == block), block * BLOCK - margin
        part = excerpt(analysis.signal, origin, int(closures[own[-1]]) + margin)
        flow, at = (
            inverse_filter(part, tract_predictors, rate // 32, rate // 100),
            closures[own] - origin,
        )
        found[0, own] = _matched(flow, at, periods[own], round(MATCH_SLACK * rate)) / rate
        found[1, own] = pulse_sizes(flow, at, sides[own])
    return found


def _groups(values: np.ndarray, size: int, factor: float) -> np.ndarray:
    """Every `size` consecutive values with no break or jump among them."""
    groups = sliding_window_view(values, size) if len(values) >= size else np.zeros((0, size))
    return groups[_within(factor, groups)]


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _quotient(values: np.ndarray, size: int, factor: float) -> float:
    """The mean distance of a value from the average of the `size` around it."""
    groups = _groups(values, size, factor)
    return _mean(abs(groups[:, size // 2] - groups.mean(axis=1)))


def jitter(periods: np.ndarray) -> list[float]:
    """Local (%), absolute (s), RAP (%) and PPQ5 (%)."""
    absolute = _mean(abs(np.diff(_groups(periods, 2, PERIOD_FACTOR))))
    percent = 100 / _mean(periods)
    return [
        percent * absolute,
        absolute,
        *(percent * _quotient(periods, n, PERIOD_FACTOR) for n in (3, 5)),
    ]


def shimmer(amplitudes: np.ndarray) -> list[float]:
    """Local (% and dB), APQ3, APQ5 and APQ11 (%)."""
    pairs, percent = _groups(amplitudes, 2, AMPLITUDE_FACTOR), 100 / _mean(amplitudes)
    local = [percent * _mean(abs(np.diff(pairs))), _mean(abs(np.diff(20 * np.log10(pairs))))]
    return [*local, *(percent * _quotient(amplitudes, n, AMPLITUDE_FACTOR) for n in (3, 5, 11))]
