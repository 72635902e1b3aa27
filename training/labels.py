"""What each of the tracker's networks should say about an example. Positions are samples."""

import numpy as np
from examples import Example

from alpa_cli.dsp.arrays import gaps_around
from alpa_cli.epochs.timing import OFFSETS

SPIKE_LEAD = 5  # of a spike before its closure
SPREAD = 1.6  # of the places that count as right


def _nearest(closures: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.searchsorted((closures[1:] + closures[:-1]) / 2, times)


def cycle_labels(example: Example) -> tuple[np.ndarray, np.ndarray]:
    """Whether each candidate is a true cycle, and how much it counts."""
    cycles, closures = example.candidates.cycles, example.closures
    if len(closures) < 2:
        return np.zeros(len(cycles.starts), bool), np.ones(len(cycles.starts))
    nearest, first, last = _nearest(closures, cycles.peaks), cycles.starts, cycles.ends
    errors = cycles.peaks + SPIKE_LEAD - closures[nearest]
    period = closures[nearest[last]] - closures[nearest[first]]
    offset = np.maximum(abs(errors[first]), abs(errors[last]))
    counts_right = (nearest[last] == nearest[first] + 1) & (offset < period / 2)
    counts_right &= period < example.longest
    true = counts_right & (offset < np.maximum(20, 0.2 * period))
    true &= abs(errors[first] - errors[last]) < np.maximum(10, 0.1 * period)
    # A cycle of the right length at the wrong phase is a small fault.
    return true, np.where(counts_right & ~true, 0.15, 1)


def place_labels(example: Example, spikes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each spike the chances of OFFSETS, and whether its closure is among them."""
    if not len(example.closures):
        return np.zeros((len(spikes), len(OFFSETS))), np.zeros(len(spikes), bool)
    offsets = example.closures[_nearest(example.closures, spikes + SPIKE_LEAD)] - spikes
    chances = np.exp(-0.5 * ((OFFSETS - offsets[:, None]) / SPREAD) ** 2) / (SPREAD * 2.5066)
    return chances, (offsets > OFFSETS[2]) & (offsets < OFFSETS[-3])


def epoch_labels(example: Example, found: np.ndarray) -> np.ndarray:
    """Whether each epoch lies in a true cycle, and is the nearest there to its closure."""
    closures = example.closures
    if len(closures) < 2:
        return np.zeros(len(found), bool)
    gaps, nearest = gaps_around(closures), _nearest(closures, found)
    after = found > closures[nearest]
    own, other = gaps[nearest + after], gaps[nearest + ~after]
    period = np.where(own < example.longest, own, other)
    inside = (abs(found - closures[nearest]) < period / 2) & (period < example.longest)
    return inside & (_nearest(found, closures[nearest]) == np.arange(len(found)))
