"""Runs of cycles through the excitation's spikes, chosen generously: the review trims them."""

from dataclasses import dataclass

import numpy as np

from alpa_cli.dsp.inverse_filter import TRACKING_RATE
from alpa_cli.dsp.smoothing import running_max
from alpa_cli.epochs.cycles import Cycles
from alpa_cli.epochs.path import PathCosts, best_path

# All in log-odds.
HOPELESS = -9.0
BONUS = 2.6  # for each cycle
BOUNDS = (-4.0, 6.0)  # so that no single cycle breaks or makes a run
# A spike so much smaller than one a few samples away is that one's echo, however regular.
ECHO_SHARE, ECHO_REACH, ECHO_COST = 0.25, 32, 2.0
COSTS = PathCosts(run=6.0, change=4.0, change_cap=0.6, change_free=0.06)


@dataclass(frozen=True, eq=False)
class Runs:
    """A row a spike."""

    spikes: np.ndarray  # samples at TRACKING_RATE
    cycles: np.ndarray  # the candidate that each spike starts, or -1 at the end of a run

    @property
    def continues(self) -> np.ndarray:
        return self.cycles >= 0

    @property
    def periods(self) -> np.ndarray:
        """Samples to the next spike of the run, and for its last spike from the one before."""
        gaps = np.diff(self.spikes, append=0)
        return np.where(self.continues, gaps, np.roll(gaps, 1))


def run_numbers(continues: np.ndarray) -> np.ndarray:
    """For each epoch, given whether the next belongs to the same run."""
    return np.cumsum(~continues) - ~continues


def choose_runs(cycles: Cycles, odds: np.ndarray) -> Runs:
    usable = np.flatnonzero(odds > HOPELESS)
    rewards = odds[usable].clip(*BOUNDS) + 0.1 * odds[usable] + BONUS
    starts, ends, times = cycles.starts[usable], cycles.ends[usable], cycles.peaks / TRACKING_RATE
    nearby = running_max(cycles.pulses, ECHO_REACH, ECHO_REACH)[cycles.peaks]
    echoes = ECHO_COST * (cycles.pulses[cycles.peaks] < ECHO_SHARE * nearby)
    rewards -= echoes[starts] + echoes[ends]
    path = best_path(times, starts, ends, rewards, np.log(cycles.lags[usable]), COSTS)
    started, on_path = np.full(len(times), -1), np.zeros(len(times), bool)
    started[starts[path]] = usable[path]
    on_path[starts[path]] = on_path[ends[path]] = True
    return Runs(cycles.peaks[on_path], started[on_path])
