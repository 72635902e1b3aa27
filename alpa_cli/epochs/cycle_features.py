"""What is measured about each candidate cycle. Nothing depends on the recording's gain."""

import numpy as np

from alpa_cli.decomposition.spectrogram import HOP
from alpa_cli.decomposition.voicing import Levels, Periodicity, Voicing
from alpa_cli.dsp.arrays import decibels, zero_padded
from alpa_cli.dsp.similarity import correlate_windows
from alpa_cli.dsp.smoothing import gaussian, running_max, running_min
from alpa_cli.epochs.cycles import Cycles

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
    # In creak the next pulse may come at any time, so this stops short of it.
    ringing = correlate_windows(voicing.weighted, first, second, np.clip(3 * lags // 4, 8, 48), 0)
    return {
        "similarity": cycles.similarity,
        "near_identity": -np.log(1.02 - cycles.similarity),
        "best_side_similarity": np.maximum(past, ahead),
        "worst_side_similarity": np.minimum(past, ahead),
        "closure_similarity": np.maximum.reduce(list(closure.T)),
        "ringing_similarity": ringing[:, 0],
        "slip": abs(cycles.slip),
    }


def _periodicity(cycles: Cycles, around: Periodicity, frame: np.ndarray) -> Features:
    """How this period compares with the others that the surroundings support."""
    lags = np.minimum(cycles.lags, around.correlation.shape[1] - 1)
    log_lags = np.log(lags.astype(np.float32))
    unusual = (log_lags - around.usual_log_period[frame]) * around.usual_certainty[frame]
    return {
        "correlation": around.correlation[frame, lags],
        "sustained_correlation": around.sustained[frame, lags],
        "next_correlation": around.correlation[
            frame, np.minimum(2 * lags, around.correlation.shape[1] - 1)
        ],
        "periodicity": around.best[frame],
        "steadiness": running_max(running_min(around.best, 1, 1), 9, 9)[frame],
        "shorter_periodicity": around.best_below[frame, lags * 3 // 4],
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


def _levels(signal: np.ndarray, around: Levels, ends: np.ndarray, frame: np.ndarray) -> Features:
    """How loud the cycle is against the background and against the speech around it."""
    third = (ends[1] - ends[0]) // 3 + 1
    levels = decibels(_Means(gaussian(signal, 1.2) ** 2)(ends - third, ends + 2 * third))
    power = _Means(signal**2)
    attacks = decibels(power(ends, ends + third) / power(ends - third, ends)).clip(-12, 20)
    level, loudest = levels.min(axis=0), running_max(around.lasting, 38, 38)
    return {
        "snr": np.clip(level - around.background[frame], -5, 30),
        "band_snr": around.band_snr.clip(-5, 30)[frame],
        "under_loudest": np.clip(level - loudest[frame], -45, 5),
        "under_past": np.clip(level - running_max(around.low, 5, 0)[frame], -30, 5),
        "under_future": np.clip(level - running_max(around.low, 0, 5)[frame], -30, 5),
        "least_attack": attacks.min(axis=0),
        "most_attack": attacks.max(axis=0),
        "full_under_loudest": np.clip(around.full - running_max(around.full, 19, 19), -45, 0)[
            frame
        ],
        "noise_share": np.log(around.noise_share + 1e-4)[frame],
        "rise": np.clip(levels[1] - levels[0], -12, 12),
        "low_band_share": np.clip(around.low - around.full, -20, 0)[frame],
        "dynamic_range": np.clip(loudest - around.background, 0, 40)[frame],
    }


def cycle_features(cycles: Cycles, voicing: Voicing, flow: np.ndarray) -> Features:
    """`flow` is at VOICING_RATE."""
    ends = cycles.peaks[np.stack([cycles.starts, cycles.ends])] // 2
    frame = (ends.sum(axis=0) + HOP) // (2 * HOP)
    return (
        _shape(cycles, voicing, flow, ends)
        | _periodicity(cycles, voicing.periodicity, frame)
        | _spikes(cycles, ends)
        | _closures(flow, ends, frame)
        | _levels(voicing.narrow, voicing.levels, ends, frame)
    )
