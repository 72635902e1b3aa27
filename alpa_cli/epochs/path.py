"""Chooses runs of consecutive cycles by dynamic programming.

A path earns each cycle's reward, and pays to start a run and to change period within one.
Where no run pays, the speech is unvoiced.
"""

from dataclasses import dataclass

import numpy as np

from alpa_cli.kernel import backend

REST = 0.005  # s, the least gap between runs


@dataclass(frozen=True)
class PathCosts:
    """In log-odds. Changes of period are natural logarithms of their ratio."""

    run: float
    change: float
    change_cap: float  # creak may jump by any amount at this price
    change_free: float


def best_path(
    times: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    rewards: np.ndarray,
    log_periods: np.ndarray,
    costs: PathCosts,
) -> np.ndarray:
    """Indices of the chosen cycles. Cycles join two of the ascending `times`, sorted by end."""
    rewards, log_periods = rewards.astype(np.float32), log_periods.astype(np.float32)
    previous = np.empty(len(rewards), np.int32)
    if backend.kernel:
        backend.kernel.best_path(
            starts=starts.astype(np.int32),
            ends=ends.astype(np.int32),
            rewards=rewards,
            log_periods=log_periods,
            times=times.astype(float),
            previous=previous,
            last=(found := np.empty(1, np.int64)),
            run_cost=costs.run,
            change_cost=costs.change,
            change_cap=costs.change_cap,
            change_free=costs.change_free,
            rest=REST,
        )
        last = found.item()
    else:
        last = _link(times, starts, ends, rewards, log_periods.astype(float), costs, previous)
    chosen = []
    while last >= 0:
        chosen.append(last)
        last = previous.item(last)
    return np.array(chosen[::-1], int)


def _link(
    times: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    rewards: np.ndarray,
    log_periods: np.ndarray,
    costs: PathCosts,
    previous: np.ndarray,
) -> int:
    """Fill `previous` with each cycle's best predecessor, and return the best last cycle."""
    arrivals = np.searchsorted(ends, np.arange(len(times) + 1))
    rested = np.searchsorted(times, times - REST, "right")
    totals = np.empty(len(rewards))
    best = [(0.0, -1)]  # for each node, the best total and last cycle of paths that end before it
    for node in range(len(times)):
        best.append(best[-1])
        for cycle in range(arrivals[node], arrivals[node + 1]):
            total, link = best[rested[starts[cycle]]]
            total -= costs.run
            before = slice(arrivals[starts[cycle]], arrivals[starts[cycle] + 1])
            if before.stop > before.start:
                excess = abs(log_periods[cycle] - log_periods[before]) - costs.change_free
                joined = totals[before] - costs.change * excess.clip(0, costs.change_cap)
                if joined.max() > total:
                    total, link = joined.max(), before.start + joined.argmax()
            totals[cycle], previous[cycle] = total + float(rewards[cycle]), link
            if totals[cycle] > best[-1][0]:
                best[-1] = (totals[cycle], cycle)
    return best[-1][1]
