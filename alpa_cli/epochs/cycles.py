"""Candidate glottal cycles: pairs of the excitation's peaks that lie a possible period apart."""

from dataclasses import dataclass

import numpy as np

from alpa_cli.dsp.inverse_filter import TRACKING_RATE
from alpa_cli.dsp.similarity import correlate_windows
from alpa_cli.dsp.smoothing import gaussian, running_max

WEAKEST_PEAK = 0.04  # of the largest within 5 ms
LARGEST_SKIP = 2.0  # a cycle may pass over a peak at most this much larger than its own
LEAST_SIMILARITY = 0.15
SLACK = 4  # samples of the weighted signal by which a peak may miss the waveform's period


@dataclass(frozen=True, eq=False)
class Cycles:
    """Positions are samples at TRACKING_RATE. Cycles are sorted by their ends."""

    pulses: np.ndarray  # the smoothed excitation
    peaks: np.ndarray  # positions in it
    starts: np.ndarray  # for each cycle, an index into `peaks`
    ends: np.ndarray
    skipped: np.ndarray  # the largest peak inside the cycle, over the mean of its own two
    similarity: np.ndarray  # of the waveform around its two peaks
    slip: np.ndarray  # the shift of the weighted signal that gave that similarity

    @property
    def lags(self) -> np.ndarray:
        """Periods by the waveform, in samples of the weighted signal."""
        return np.maximum(self.peaks[self.ends] // 2 - self.peaks[self.starts] // 2 + self.slip, 2)


def _range_max(values: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The maximum of each `values[first:stop]`, or 0 where that is empty."""
    widths = np.maximum(stop - first, 0)
    table = np.zeros((widths.max(initial=0) + 1, len(values) + 1), values.dtype)
    for width in range(1, len(table)):
        table[width, :-1] = np.maximum(values, table[width - 1, 1:])
    return table[widths, first]


def find_cycles(
    excitation: np.ndarray, weighted: np.ndarray, f0_min: float, f0_max: float
) -> Cycles:
    """`excitation` is at TRACKING_RATE, and `weighted` is the signal at half of it."""
    shortest, longest = int(0.94 * TRACKING_RATE / f0_max), int(1.05 * TRACKING_RATE / f0_min)
    pulses = np.maximum(gaussian(excitation.astype(np.float32), min(3, shortest / 8)), 0)
    spacing = min(8, shortest // 3)
    is_peak = pulses == running_max(pulses, spacing, spacing)
    is_peak &= pulses > WEAKEST_PEAK * running_max(pulses, 80, 80) + 1e-9
    peaks = np.flatnonzero(is_peak)
    heights, peaks_up_to = pulses[peaks], np.cumsum(is_peak)

    earliest = np.searchsorted(peaks, peaks - longest)
    counts = np.searchsorted(peaks, peaks - shortest, "right") - earliest
    ends = np.repeat(np.arange(len(peaks)), counts)
    starts = np.arange(len(ends)) + np.repeat(earliest + counts - np.cumsum(counts), counts)
    first, last = peaks[starts], peaks[ends]
    margin = (last - first) // 5
    inside = _range_max(heights, peaks_up_to[first + margin], peaks_up_to[last - margin])
    skipped = inside / np.sqrt(heights[starts] * heights[ends])
    kept = np.flatnonzero(skipped < LARGEST_SKIP)

    first, last = first[kept] // 2, last[kept] // 2
    lengths = np.maximum(last - first, 24)
    lead = lengths // 3
    correlations = correlate_windows(weighted, first - lead, last - lead, lengths, SLACK)
    best = (correlations - 0.01 * abs(np.arange(-SLACK, SLACK + 1))).argmax(axis=1)
    similarity = correlations[np.arange(len(best)), best]
    similar = similarity > LEAST_SIMILARITY
    kept, slip = kept[similar], best[similar] - SLACK
    return Cycles(pulses, peaks, starts[kept], ends[kept], skipped[kept], similarity[similar], slip)
