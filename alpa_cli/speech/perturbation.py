"""Jitter and shimmer by Praat's definitions and default limits.

Periods and amplitudes come in order, with NaN wherever a run of cycles breaks.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alpa_cli.result import Analysis
from alpa_cli.speech.filters import excerpt, peak_position
from alpa_cli.speech.flow import inverse_filter, tract_predictors
from alpa_cli.speech.similarity import correlate_windows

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
# Of a period. Praat's pulses sit on the waveform's peaks, which come after the closure.
PULSE_DELAY = 0.15
BATCH = 2048


def matched_periods(analysis: Analysis, periods: np.ndarray) -> np.ndarray:
    """Periods adjusted by matching each cycle's glottal pulse to the next.

    A single point in each cycle carries more noise than a healthy voice has jitter, and in
    the waveform itself the last cycle's ringing would hide some.
    """
    rate, matched = analysis.sample_rate, periods.copy()
    slack = round(MATCH_SLACK * rate)
    known = np.flatnonzero(~np.isnan(periods))
    for cycles in np.array_split(known, len(known) // BATCH + 1) if len(known) else ():
        lags = np.rint(periods[cycles] * rate).astype(int)
        # From just before the closure, and ending before the glottis opens again.
        first = (
            np.rint((analysis.epochs[cycles] - analysis.start_time) * rate).astype(int) - lags // 8
        )
        origin = first.min() - rate // 50
        part = excerpt(analysis.signal, origin, (first + 2 * lags).max() + rate // 50)
        part, first = (
            inverse_filter(part, tract_predictors, rate // 32, rate // 100),
            first - origin,
        )
        correlations = correlate_windows(part, first, first + lags, lags * 5 // 8 + 2, slack)
        best = correlations.argmax(axis=1)
        clear = (best > 0) & (best < 2 * slack)
        matched[cycles[clear]] = (lags + peak_position(correlations, best) - slack)[clear] / rate
    return matched


def _within(factor: float, pairs: np.ndarray) -> np.ndarray:
    """Whether all neighbours in each row differ by at most this factor. False for NaN."""
    ratios = pairs[:, 1:] / pairs[:, :-1]
    return np.all((ratios <= factor) & (ratios >= 1 / factor), axis=1)


def cycle_amplitudes(
    analysis: Analysis, periods: np.ndarray, delay: float = PULSE_DELAY
) -> np.ndarray:
    """For each epoch between two regular periods, the RMS under a Hann window at its pulse."""
    rate, amplitudes = analysis.sample_rate, np.full(len(periods), np.nan)
    sides = np.column_stack([np.append(np.nan, periods)[:-1], periods])
    for epoch in np.flatnonzero(
        _within(PERIOD_FACTOR, sides) & (sides.max(axis=1) <= LONGEST_PERIOD)
    ):
        centre, (left, right) = (
            (analysis.epochs[epoch] - analysis.start_time) * rate,
            0.2 * rate * sides[epoch],
        )
        centre += delay * periods[epoch] * rate
        first, stop = int(np.ceil(centre - left)), int(centre + right) + 1
        offsets = np.arange(first, stop) - centre
        window = np.cos(np.pi / 2 * offsets / np.where(offsets < 0, left, right)) ** 2
        weighted = window * excerpt(analysis.signal, first, stop)
        amplitudes[epoch] = np.sqrt(weighted @ weighted / (window @ window + 1e-30)) or np.nan
    return amplitudes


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
    periods = np.where(periods <= LONGEST_PERIOD, periods, np.nan)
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
