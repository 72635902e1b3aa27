"""Finds the frames that hold nothing but mains hum.

Hum is periodic, so the tracker would follow it, and a voice at 120 or 180 Hz can match its pitch
for a syllable. Hum differs in being the quietest sound around or in holding its phase for long,
and a held synthetic vowel, which does both, differs from hum in having formants.
"""

import numpy as np

from alpa_cli.dsp.arrays import decibels, excerpt
from alpa_cli.dsp.smoothing import gaussian, running_max, running_mean, running_min

MAINS = (50, 60)
COMMON_PERIOD = 0.1  # s: whole cycles of both
SPAN = 6  # frames
LOCKED = 0.7  # correlation
REACH = 125  # frames on each side
LOW_SHARE = 0.005  # of the band at 0 Hz, which reaches to 125 Hz, against the next two
FORMANT_RISE_DB, LOUDER_DB, SAME_LEVEL_DB = 3, 12, 3


def _repeats(signal: np.ndarray, lag: int, hop: int, frames: int) -> np.ndarray:
    """For each frame, whether SPAN hops around it come again `lag` samples later."""
    start = -(SPAN * hop + lag) // 2
    early, late = (
        excerpt(signal, first, first + (frames + SPAN - 1) * hop).reshape(-1, hop)
        for first in (start, start + lag)
    )
    cross, *energies = (
        np.convolve(np.vecdot(a, b), np.ones(SPAN), "valid")
        for a, b in ((early, late), (early, early), (late, late))
    )
    return cross > LOCKED * np.sqrt(energies[0] * energies[1])


def _is_formantless(bands: np.ndarray) -> np.ndarray:
    """Whether there is a line at 120 Hz or below, and no peak above 300 Hz."""
    bands = running_mean(bands, 5).T
    # Tilted above 1250 Hz, where a voice's own slope would hide F3.
    levels = decibels(bands * np.maximum(np.arange(len(bands)), 10)[:, None])[2:30]
    rises, falls = levels - running_min(levels, 6, 0), levels - running_min(levels, 0, 6)
    has_formant = np.any((rises > FORMANT_RISE_DB) & (falls > 2 * FORMANT_RISE_DB), axis=0)
    return (bands[0] > LOW_SHARE * bands[1:3].sum(axis=0)) & ~has_formant


def find_hum(
    signal: np.ndarray, rate: int, hop: int, bands: np.ndarray, silent: np.ndarray
) -> np.ndarray:
    """Flag frames, given their power in bands 125 Hz apart and which are digital silence."""
    frames, smooth = len(bands), gaussian(signal, rate / 4000)
    locked = _repeats(smooth, round(COMMON_PERIOD * rate), hop, frames)
    locked &= np.any([_repeats(smooth, round(rate / f), hop, frames) for f in MAINS], axis=0)
    level = decibels(bands[:, :8].sum(axis=1))
    locked &= running_max(level, 5, 5) - running_min(level, 5, 5) < SAME_LEVEL_DB
    if not locked.any():
        return locked
    formantless = running_min(_is_formantless(bands), 9, 9)
    beneath_speech = running_max(level, REACH, REACH) > level + LOUDER_DB
    floor = running_min(np.where(running_max(silent, 4, 4), np.inf, level), REACH, REACH)
    background = locked & (level < floor + 2 * SAME_LEVEL_DB) & (formantless | beneath_speech)
    lasting = running_min(
        locked & formantless & _repeats(smooth, round(3 * COMMON_PERIOD * rate), hop, frames),
        SPAN,
        SPAN,
    )

    def as_quiet_as(certain: np.ndarray, reach: int) -> np.ndarray:
        return level < running_max(np.where(certain, level, -np.inf), reach, reach) + SAME_LEVEL_DB

    # Short pauses nearby are too brief to test, but have the background's level.
    return as_quiet_as(background, REACH) | as_quiet_as(lasting, 4 * SPAN)
