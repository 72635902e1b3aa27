"""What is measured about each candidate cycle. Nothing depends on the recording's gain."""

import numpy as np

from alpa_cli.speech.cycles import Cycles
from alpa_cli.speech.filters import decibels, gaussian, running_max, zero_padded
from alpa_cli.speech.similarity import correlate_windows
from alpa_cli.speech.voicing import HOP, Voicing

Features = dict[str, np.ndarray]


class _Means:
    """Means of a signal over many windows, from one running sum."""

    def __init__(self, values: np.ndarray) -> None:
        self.sums = np.empty(len(values) + 1)
        self.sums[0], self.sums[1:] = 0, values
        np.cumsum(self.sums, out=self.sums)

    def __call__(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        total = self.sums.take(stop, mode="clip") - self.sums.take(first, mode="clip")
        return (total / (stop - first)).astype(np.float32) + np.float32(1e-15)


def _shape(cycles: Cycles, voicing: Voicing, flow: np.ndarray, ends: np.ndarray) -> Features:
    """How well the waveform repeats after this period."""
    lags, first = cycles.lags, ends[0]
    second, lengths = first + lags, np.clip(3 * lags // 2, 80, 240)
    back = lengths - lags // 2
    past = correlate_windows(voicing.weighted, first - back, second - back, lengths, 0)[:, 0]
    ahead = correlate_windows(voicing.weighted, first, second, lengths, 0)[:, 0]
    closure = correlate_windows(np.diff(flow), first - 12, second - 12, np.full(len(lags), 32), 1)
    return {
        "similarity": cycles.similarity,
        "near_identity": -np.log(1.02 - cycles.similarity),
        "best_side_similarity": np.maximum(past, ahead),
        "worst_side_similarity": np.minimum(past, ahead),
        "closure_similarity": np.maximum.reduce(list(closure.T)),
        "slip": abs(cycles.slip),
    }


def _periodicity(cycles: Cycles, voicing: Voicing, frame: np.ndarray) -> Features:
    """How this period compares with the others that the surroundings support."""
    lags = np.minimum(cycles.lags, voicing.correlation.shape[1] - 1)
    log_lags = np.log(lags.astype(np.float32))
    unusual = (log_lags - voicing.usual_log_period[frame]) * voicing.usual_certainty[frame]
    return {
        "correlation": voicing.correlation[frame, lags],
        "sustained_correlation": voicing.sustained[frame, lags],
        "periodicity": voicing.best_below[:, -1][frame],
        "steadiness": voicing.steadiness[frame],
        "shorter_periodicity": voicing.best_below[frame, lags * 3 // 4],
        "log_period": log_lags,
        "longer_than_usual": unusual.clip(0, 1),
        "shorter_than_usual": (-unusual).clip(0, 1),
    }


def _spikes(cycles: Cycles, ends: np.ndarray) -> Features:
    """How far the two spikes stand out of the excitation."""
    pair, mean = np.stack([cycles.starts, cycles.ends]), _Means(cycles.pulses)
    heights, half = cycles.pulses[cycles.peaks], ends[1] - ends[0]
    own, at = mean(cycles.peaks - 8, cycles.peaks + 8) * 8, cycles.peaks[pair]
    share = np.minimum(own[pair] / (mean(at - half, at + half) * half), 1)
    return {
        "skipped_spike": cycles.skipped,
        "spike_ratio": np.minimum(abs(np.diff(np.log(heights)[pair], axis=0)[0]), 2),
        "spike_share": share.sum(axis=0),
    }


def _closures(flow: np.ndarray, ends: np.ndarray, frame: np.ndarray) -> Features:
    """Whether the flow derivative peaks and drops abruptly, as it does only if the folds meet."""
    half = (ends[1] - ends[0]) // 2 + 1
    window = (ends - half, ends + half)
    drop = zero_padded(flow[:-1] - flow[1:], 0, 1)
    flow_rms, drop_rms = np.sqrt(_Means(flow**2)(*window)), np.sqrt(_Means(drop**2)(*window))
    peak, steepest = running_max(flow, 2, 6)[ends], running_max(drop, 1, 10)[ends].clip(1e-9)
    frame_drops = zero_padded(drop, HOP // 2, 2 * HOP)
    frame_drops = frame_drops[: len(frame_drops) // HOP * HOP].reshape(-1, HOP).max(axis=1)
    strongest = running_max(frame_drops, 6, 6)[frame].clip(1e-9)
    return {
        "flow_peak": np.clip(peak / flow_rms, 0, 4).sum(axis=0),
        "drop_peak": np.minimum(steepest / drop_rms, 6).sum(axis=0),
        "abruptness": np.log(steepest / flow_rms).min(axis=0).clip(-4, 2),
        "relative_drop": np.log(steepest.min(axis=0) / strongest).clip(-5, 0),
        "drop_rise": np.log(steepest[1] / steepest[0]).clip(-2, 2),
    }


def _levels(signal: np.ndarray, voicing: Voicing, ends: np.ndarray, frame: np.ndarray) -> Features:
    """How loud the cycle is against the background and against the speech around it."""
    third = (ends[1] - ends[0]) // 3 + 1
    levels = decibels(_Means(gaussian(signal, 1.2) ** 2)(ends - third, ends + 2 * third))
    level = levels.min(axis=0)
    return {
        "snr": np.clip(level - voicing.background[frame], -5, 30),
        "band_snr": voicing.band_snr.clip(-5, 30)[frame],
        "under_loudest": np.clip(level - voicing.loudest[frame], -45, 5),
        "under_past": np.clip(level - running_max(voicing.level, 5, 0)[frame], -30, 5),
        "under_future": np.clip(level - running_max(voicing.level, 0, 5)[frame], -30, 5),
        "rise": np.clip(levels[1] - levels[0], -12, 12),
        "low_band_share": np.clip(voicing.level - voicing.full_level, -20, 0)[frame],
        "dynamic_range": np.clip(voicing.loudest - voicing.background, 0, 40)[frame],
    }


def cycle_features(
    cycles: Cycles, voicing: Voicing, signal: np.ndarray, flow: np.ndarray
) -> Features:
    """`signal` and `flow` are at VOICING_RATE."""
    ends = cycles.peaks[np.stack([cycles.starts, cycles.ends])] // 2
    frame = (ends.sum(axis=0) + HOP) // (2 * HOP)
    return (
        _shape(cycles, voicing, flow, ends)
        | _periodicity(cycles, voicing, frame)
        | _spikes(cycles, ends)
        | _closures(flow, ends, frame)
        | _levels(signal, voicing, ends, frame)
    )
