"""From candidate cycles to epochs: score, link into runs, time, review, and fill."""

from dataclasses import dataclass, replace

import numpy as np

from alpa_cli.decomposition.frames import Frames
from alpa_cli.decomposition.spectrogram import HOP, VOICING_RATE
from alpa_cli.decomposition.voicing import Levels, Voicing
from alpa_cli.dsp.arrays import rescaled
from alpa_cli.dsp.inverse_filter import TRACKING_RATE
from alpa_cli.dsp.smoothing import running_max
from alpa_cli.epochs import networks
from alpa_cli.epochs.candidates import Candidates, find_candidates
from alpa_cli.epochs.gaps import cycles_in_gaps
from alpa_cli.epochs.networks import run_network
from alpa_cli.epochs.review import review_inputs
from alpa_cli.epochs.runs import choose_runs, run_numbers
from alpa_cli.epochs.timing import align, closures_from, place_odds, timing_inputs
from alpa_cli.recording.blocks import Block
from alpa_cli.settings import Settings

LEAST_ODDS = 0.2  # of one epoch
LEAST_RUN_ODDS = 5.0  # in all; a few doubtful cycles alone are mostly noise or another talker
# A run far below the loudest sound within 4 s may be a quiet talker, but is mostly a leak, as
# from headphones. It needs more.
FAINT_DB, FAINT_REACH, LEAST_FAINT_ODDS = 35, 250, 15.0
STRENGTH_REACH = 8  # samples around a peak whose spikes count as one


@dataclass(frozen=True, eq=False)
class Epochs:
    times: np.ndarray  # seconds
    strengths: np.ndarray
    continues: np.ndarray  # the next epoch belongs to the same run

    @classmethod
    def joined(cls, parts: list["Epochs"]) -> "Epochs":
        columns = zip(*(vars(part).values() for part in (NO_EPOCHS, *parts)), strict=True)
        return cls(*map(np.concatenate, columns))

    def select(self, wanted: np.ndarray) -> "Epochs":
        return Epochs(*(column[wanted] for column in vars(self).values()))


NO_EPOCHS = Epochs(np.zeros(0), np.zeros(0), np.zeros(0, bool))


def _audible(levels: Levels, spikes: np.ndarray) -> np.ndarray:
    audible = levels.low > running_max(levels.lasting, FAINT_REACH, FAINT_REACH) - FAINT_DB
    return audible.take(rescaled(spikes, VOICING_RATE, HOP * TRACKING_RATE), mode="clip")


def _reviewed(continues: np.ndarray, odds: np.ndarray, audible: np.ndarray) -> np.ndarray:
    """Which cycles stay, given the log-odds of each epoch."""
    kept = odds > LEAST_ODDS
    continues = continues & kept & np.roll(kept, -1)
    run = run_numbers(continues)
    least = np.where(np.bincount(run, audible), LEAST_RUN_ODDS, LEAST_FAINT_ODDS)
    return continues & (np.bincount(run, odds) > least)[run]


def epochs_among(candidates: Candidates, levels: Levels) -> Epochs:
    weights = networks.shipped_weights()
    odds = run_network(weights, "cycles", candidates.features.T)[:, 0]
    runs = choose_runs(candidates.cycles, odds)
    if not len(runs.spikes):
        return NO_EPOCHS
    around = align(candidates.wide, candidates.flow, runs)
    places = place_odds(weights, timing_inputs(candidates.wide, candidates.flow, runs, around))
    closures = closures_from(places, runs.spikes, around)
    rows, own = review_inputs(candidates, runs, around, closures, odds, places)
    verdicts = run_network(weights, "review", rows)[own, 0]
    continues = _reviewed(runs.continues, verdicts, _audible(levels, runs.spikes))

    near = runs.spikes[:, None] + np.arange(-STRENGTH_REACH, STRENGTH_REACH + 1)
    strengths = candidates.cycles.pulses.take(near, mode="clip").sum(axis=1, dtype=float)
    epochs = Epochs(closures / TRACKING_RATE, strengths, continues)
    return _filled(epochs.select(continues | np.roll(continues, 1)), candidates.wide)


def _filled(epochs: Epochs, signal: np.ndarray) -> Epochs:
    """An added epoch has no spike, and so no strength."""
    cycles = cycles_in_gaps(signal, epochs.times * TRACKING_RATE)
    if np.all(cycles == 1):
        return epochs
    places, strengths = np.cumsum(cycles) - cycles, np.zeros(cycles.sum())
    strengths[places] = epochs.strengths
    times = np.interp(np.arange(len(strengths)), places, epochs.times)
    return Epochs(times, strengths, np.repeat(epochs.continues | (cycles > 1), cycles))


def track_epochs(frames: Frames, block: Block, voicing: Voicing, settings: Settings) -> Epochs:
    """Times count from the start of the recording."""
    epochs = epochs_among(find_candidates(frames, block, voicing, settings), voicing.levels)
    return replace(epochs, times=epochs.times + block.seen.start // settings.analysis_rate)


def voiced_intervals(epochs: Epochs, duration: float) -> np.ndarray:
    """Runs × (start, end): each run with half a period on either side, never overlapping."""
    times = epochs.times
    if not len(times):
        return np.zeros((0, 2))
    lasts = np.flatnonzero(np.append(~epochs.continues[:-1], True))
    firsts = np.append(0, lasts[:-1] + 1)
    gaps = np.concatenate([[2 * times[0]], np.diff(times), [2 * (duration - times[-1])]])
    starts = times[firsts] - np.minimum(gaps[firsts], gaps[firsts + 1]) / 2
    ends = times[lasts] + np.minimum(gaps[lasts], gaps[lasts + 1]) / 2
    ends[:-1] = np.minimum(ends[:-1], starts[1:])
    return np.column_stack([starts, ends]).clip(0, duration)
