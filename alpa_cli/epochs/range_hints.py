"""Notices a voice above `f0_max`, which is tracked at every second or third cycle."""

import numpy as np

from alpa_cli.dsp.similarity import correlate_windows
from alpa_cli.epochs.tracker import Epochs
from alpa_cli.settings import SPECS, Settings

PROBES, SLACK = 300, 1
LIKENESS = 0.93
LEAST_SECONDS, LEAST_SHARE = 0.15, 0.02  # of the voiced time


def range_hints(signal: np.ndarray, epochs: Epochs, settings: Settings) -> list[str]:
    """Where the waveform repeats within a cycle, sooner than `f0_max` allows."""
    rate, periods = settings.analysis_rate, np.diff(epochs.times)
    cycles = np.flatnonzero(epochs.continues[:-1])
    voiced = periods[cycles].sum()
    suspects = cycles[periods[cycles] < 3 / settings.f0_max]
    if not len(suspects):
        return []
    probes = suspects[:: len(suspects) // PROBES + 1]
    lengths = np.rint(rate * periods[probes]).astype(int)
    span = np.arange(2 * lengths.max() + 2)
    # Differences, so that one strong low harmonic does not pass for the whole voice.
    pieces = np.diff(
        signal.take((rate * epochs.times[probes]).astype(int)[:, None] + span, mode="clip")
    )
    first, f0 = np.arange(len(probes)) * pieces.shape[1], np.zeros(len(probes))
    for parts in 2, 3:
        second = first + np.rint(rate * periods[probes] / parts).astype(int)
        likeness = correlate_windows(pieces.ravel(), first, second, lengths, SLACK).max(axis=1)
        f0 = np.where(likeness > LIKENESS, parts / periods[probes], f0)
    above = f0 > settings.f0_max
    seconds = above.mean() * periods[suspects].sum()
    if seconds < max(min(LEAST_SECONDS, voiced / 2), LEAST_SHARE * voiced):
        return []
    usual, start = np.median(f0[above]), settings.start + epochs.times[probes[above][0]]
    limit = min(SPECS["f0_max"].high, 100 * np.ceil(0.012 * usual))
    return [
        f"from {start:.2f} s its voice seems to reach {usual:.0f} Hz, above --f0-max "
        f"{settings.f0_max:g}, and may be reported an octave too low; try --f0-max {limit:g}"
    ]
