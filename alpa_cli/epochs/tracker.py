"""From candidate cycles to epochs."""

from dataclasses import dataclass, field

import numpy as np

from alpa_cli.decomposition.frames import Frames
from alpa_cli.decomposition.voicing import Voicing
from alpa_cli.dsp.inverse_filter import TRACKING_RATE
from alpa_cli.epochs import timing
from alpa_cli.epochs.candidates import find_candidates
from alpa_cli.epochs.cycle_features import Features
from alpa_cli.epochs.cycle_scores import score_cycles
from alpa_cli.epochs.cycles import Cycles
from alpa_cli.epochs.path import PathCosts, best_path
from alpa_cli.recording.blocks import Block
from alpa_cli.settings import Settings

HOPELESS = -8.0  # log-odds
LARGEST_CORRECTION = 1.5
STRENGTH_REACH = 8  # samples around a peak whose spikes count as one


@dataclass(frozen=True)
class Tuning:
    """The numbers that were tuned on real speech, by training/tune_tracker.py."""

    bonus: float = 0.61
    lowest: float = 2.871
    highest: float = 6.798
    period_power: float = 0.01  # at 0, halving the period would double a path's rewards
    run: float = 7.588
    change: float = 3.697
    change_cap: float = 0.628
    change_free: float = 0.068
    # Log-odds for a unit of a feature, where real voices differ from the synthetic ones.
    corrections: dict[str, float] = field(
        default_factory=lambda: {
            "rise": -0.259,
            "relative_drop": -0.356,
            "abruptness": 0.591,
            "under_loudest": 0.085,
            "under_past": -0.036,
            "dynamic_range": 0.024,
        }
    )


TUNING = Tuning()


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


def choose_cycles(
    cycles: Cycles, scores: np.ndarray, features: Features, tuning: Tuning
) -> np.ndarray:
    usable = np.flatnonzero(scores > HOPELESS)
    correction = sum(w * features[name][usable] for name, w in tuning.corrections.items())
    # Bounded, so that it moves the ends of runs but cannot make a voice of a cough.
    odds = scores[usable] + np.minimum(correction, LARGEST_CORRECTION)
    log_periods = features["log_period"][usable]
    # Bounded, so that no single cycle breaks or makes a run.
    rewards = odds.clip(-tuning.lowest, tuning.highest) + 0.1 * odds + tuning.bonus
    rewards *= np.exp(tuning.period_power * (log_periods - np.log(50)))
    # A scrap of a vowel has too few cycles to pay for a whole run.
    run = tuning.run * min(1, len(cycles.pulses) / TRACKING_RATE / 0.15)
    costs = PathCosts(run, tuning.change, tuning.change_cap, tuning.change_free)
    times = cycles.peaks / TRACKING_RATE
    starts, ends = cycles.starts[usable], cycles.ends[usable]
    return usable[best_path(times, starts, ends, rewards, log_periods, costs)]


def track_epochs(frames: Frames, block: Block, voicing: Voicing, settings: Settings) -> Epochs:
    """Times count from the start of the recording."""
    candidates = find_candidates(frames, block, voicing, settings)
    cycles, features = candidates.cycles, candidates.features
    chosen = choose_cycles(cycles, score_cycles(features), features, TUNING)
    if not len(chosen):
        return NO_EPOCHS
    on_path, continues = np.zeros((2, len(cycles.peaks)), bool)
    continues[cycles.starts[chosen]] = on_path[cycles.ends[chosen]] = True
    on_path |= continues
    spikes, continues = cycles.peaks[on_path], continues[on_path]
    near = spikes[:, None] + np.arange(-STRENGTH_REACH, STRENGTH_REACH + 1)
    strengths = cycles.pulses.take(near, mode="clip").sum(axis=1, dtype=float)
    closures = timing.refine(candidates.flow, spikes, continues[:-1])
    return Epochs(
        closures / TRACKING_RATE + block.seen.start // settings.analysis_rate, strengths, continues
    )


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
