"""Moves each tracked spike to its closure, to a fraction of a sample.

A shift can pass between excitation and filter, so spikes come about half a millisecond early and
wander. The closure is where the flow derivative peaks and drops. One cycle may show that poorly,
so each is first averaged with its neighbours, as far as they resemble it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alpa_cli.dsp.arrays import peak_position, zero_padded
from alpa_cli.dsp.similarity import correlate_windows
from alpa_cli.dsp.smoothing import gaussian

# Sizes are samples at the tracking rate.
OFFSETS = np.arange(-20, 41)  # from the spike, in which to look
USUAL_OFFSET = 8
SMOOTHING = 2.3
PEAK_WEIGHT = 0.25  # of the flow's height against its downward slope
DELAY = 1.0  # of the steepest drop after the closure
NEIGHBOURS = 9  # on each side
NEIGHBOUR_DECAY = 0.85
ALIGN_SLACK, ALIGN_COST, ALIGN_LENGTH = 15, 0.002, 96
LEEWAY = 3.5  # how far a cycle's own evidence may pull it from the average's
MARGIN = (NEIGHBOURS + 1) * ALIGN_SLACK + len(OFFSETS)


def _alignment(flow: np.ndarray, spikes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each cycle to the next: the shift that makes them most alike, and how alike."""
    lengths = np.minimum(np.diff(spikes), ALIGN_LENGTH)
    lead = lengths // 2 - USUAL_OFFSET
    correlations = correlate_windows(
        gaussian(flow, 0.7), spikes[:-1] - lead, spikes[1:] - lead, lengths, ALIGN_SLACK
    )
    distance = abs(np.arange(-ALIGN_SLACK, ALIGN_SLACK + 1))
    best = (correlations - ALIGN_COST * distance - (distance > lengths[:, None] / 2)).argmax(axis=1)
    likeness = correlations[np.arange(len(best)), best].clip(0, 1)
    return peak_position(correlations, best) - ALIGN_SLACK, likeness


def _rms(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.vecdot(rows, rows) / rows.shape[1])[:, None] + 1e-15


def refine(flow: np.ndarray, spikes: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Closure positions, ascending. `joined[k]` says that spikes k and k + 1 share a cycle."""
    smooth = zero_padded(gaussian(flow, SMOOTHING), MARGIN, MARGIN)
    closing = zero_padded(PEAK_WEIGHT * smooth[1:-1] - (smooth[2:] - smooth[:-2]) / 2, 1, 1)
    windows = sliding_window_view(closing, len(OFFSETS))
    firsts = spikes + MARGIN + OFFSETS[0]
    own = windows[firsts]
    shifts, likeness = _alignment(flow, spikes)
    links = (NEIGHBOUR_DECAY * likeness**2 * joined).astype(own.dtype)
    scales = 1 / _rms(own)[:, 0]

    average = own * scales[:, None]
    weights, drift = np.ones(len(spikes), own.dtype), np.zeros(len(spikes))
    for step in range(1, min(NEIGHBOURS + 1, len(spikes))):
        # Both now hold, for each k, the way from cycle k to cycle k + step.
        weights, drift = weights[:-1] * links[step - 1 :], drift[:-1] + shifts[step - 1 :]
        whole = np.rint(drift).astype(int)
        average[:-step] += windows[firsts[step:] + whole] * (weights * scales[step:])[:, None]
        average[step:] += windows[firsts[:-step] - whole] * (weights * scales[:-step])[:, None]

    # Each closure stays in its own cycle.
    gaps = np.diff(spikes, prepend=-np.inf, append=np.inf)[:, None]
    centre = np.minimum(USUAL_OFFSET, np.minimum(gaps[:-1], gaps[1:]) / 6)
    away = OFFSETS - centre
    barred = 1e3 * ((away < -0.45 * gaps[:-1]) | (away > 0.45 * gaps[1:]))
    shared = (average - barred).argmax(axis=1)
    evidence = own / _rms(own) - ((np.arange(len(OFFSETS)) - shared[:, None]) / LEEWAY) ** 2
    best = (evidence - barred).argmax(axis=1)
    closures = spikes + OFFSETS[0] + peak_position(own, best) - DELAY
    return np.maximum.accumulate(closures - np.arange(len(closures))) + np.arange(len(closures))
