"""Fills in the cycles that have no spike of their own.

A sung or hummed note can be nearly a sine. One spike then rings through several cycles, and the
excitation needs no other.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alpa_cli.dsp.similarity import correlate_windows

MOST_CYCLES = 6  # in one gap
LEEWAY = 0.12  # of a period
LIKENESS = 0.8


def cycles_in_gaps(signal: np.ndarray, closures: np.ndarray) -> np.ndarray:
    """For the gap after each closure, which is a position in `signal`: its cycles, or 1.

    A gap has several if it is a multiple of the steady period on both its sides, and the waveform
    repeats at that period from end to end.
    """
    cycles = np.ones(len(closures), int)
    if len(closures) < 6:
        return cycles
    around = sliding_window_view(np.diff(closures), 5)
    lengths, sides = around[:, 2], np.sort(around[:, [0, 1, 3, 4]])
    periods = (sides[:, 1] + sides[:, 2]) / 2
    counts = np.rint(lengths / periods)
    fits = (counts >= 2) & (counts <= MOST_CYCLES) & (sides[:, 2] - sides[:, 1] < LEEWAY * periods)
    gaps = np.flatnonzero(fits & (abs(lengths / periods - counts) < LEEWAY * counts**0.5))
    lags = np.rint(lengths[gaps] / counts[gaps]).astype(int)
    first, spans = closures[gaps + 2].astype(int) - lags // 2, lengths[gaps].astype(int)
    repeats = correlate_windows(signal, first, first + lags, spans, 1).max(axis=1) > LIKENESS
    cycles[gaps[repeats] + 2] = counts[gaps[repeats]]
    return cycles
