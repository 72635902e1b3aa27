"""Evidence of voice, every 16 ms: periodicity, level, and level over the background.

It gates frames generously. The path through the cycles makes the real decision.
"""

from dataclasses import dataclass

import numpy as np

from alpa_cli.decomposition.spectrogram import HOP, VOICING_RATE, Spectrogram
from alpa_cli.dsp.arrays import decibels, zero_padded
from alpa_cli.dsp.inverse_filter import TRACKING_RATE
from alpa_cli.dsp.smoothing import gaussian, running_max, running_mean, running_min
from alpa_cli.dsp.spectral import resample
from alpa_cli.settings import Settings

BACKGROUND_REACH = 125  # frames on each side in which to look for a pause
# The background is a minimum, so it lies this far below the mean of steady noise.
BACKGROUND_BIAS = 3.0
GATE_PERIODICITY = (0.3, 0.5)  # in noise, and well above it
GATE_RANGE_DB, LOUD_RANGE_DB = 32, 19  # below the speech nearby
HIGH_VOICE = 400  # Hz
SILENCE = 1e-10  # power, where the recording's mean is 1


@dataclass(frozen=True, eq=False)
class Levels:
    """One row a frame, in dB of power a sample."""

    low: np.ndarray  # below 1 kHz
    full: np.ndarray
    lasting: np.ndarray  # `low` without clicks, which are not what to compare speech with
    background: np.ndarray  # below 1 kHz
    band_snr: np.ndarray  # over the background, averaged over the bands below 2 kHz
    noise: np.ndarray  # the background's power in bands 125 Hz apart
    noise_share: np.ndarray  # of the frame's whole energy
    silent: np.ndarray  # digital silence


@dataclass(frozen=True, eq=False)
class Periodicity:
    """One row a frame. Lags are samples at VOICING_RATE."""

    correlation: np.ndarray  # frames × lags
    sustained: np.ndarray  # the same, averaged over 80 ms
    best_below: np.ndarray  # the highest peak of `correlation` at each lag or a shorter one
    period: np.ndarray  # the likeliest lag
    usual_log_period: np.ndarray  # of the voice in the surrounding second or two
    usual_certainty: np.ndarray  # 0 to 1
    blurs: np.ndarray  # Hz by which LP must smooth the spectrum; 0 in ordinary speech

    @property
    def best(self) -> np.ndarray:
        return self.best_below[:, -1]


@dataclass(frozen=True, eq=False)
class Voicing:
    wide: np.ndarray  # the signal at TRACKING_RATE
    narrow: np.ndarray  # and at VOICING_RATE
    weighted: np.ndarray  # `narrow`, with the bands that show periodicity best brought forward
    levels: Levels
    periodicity: Periodicity
    gate: np.ndarray  # frames that may be voiced

    def blurs_at(self, times: np.ndarray) -> np.ndarray:
        blurs = self.periodicity.blurs
        return np.interp(times * VOICING_RATE / HOP, np.arange(len(blurs)), blurs)


def _peaks(correlation: np.ndarray, shortest: int) -> np.ndarray:
    inner = correlation[:, 1:-1]
    peaks = np.zeros_like(correlation)
    peaks[:, 1:-1] = inner * ((inner > correlation[:, :-2]) & (inner >= correlation[:, 2:]))
    peaks[:, :shortest] = 0
    return peaks


def _background(bands: np.ndarray, periodicity: np.ndarray, silent: np.ndarray) -> np.ndarray:
    """Each band's quietest level nearby.

    Only the aperiodic share of a frame counts, or a held vowel would be its own background.
    Digital silence says nothing about the noise beside it, so it does not count either.
    """
    aperiodic = np.clip((1 - running_mean(running_max(periodicity, 1, 1), 2)) / 0.4, 0.025, 1)
    levels = running_mean(bands, 2) * aperiodic[:, None].astype(np.float32)
    silent = running_max(silent, 4, 4)
    quietest = running_min(
        np.where(silent[:, None], np.inf, levels), BACKGROUND_REACH, BACKGROUND_REACH
    )
    return BACKGROUND_BIAS * np.where(np.isinf(quietest), 0, quietest) + np.float32(1e-15)


def _blurs(best_below: np.ndarray, votes: np.ndarray, support: np.ndarray) -> np.ndarray:
    """A high voice has so few harmonics that LP would cancel each, and the pulses with them."""
    # So short a period falls between lags, and a multiple of it may correlate better.
    periods = (best_below > 0.8 * best_below[:, -1:]).argmax(axis=1).clip(2)
    usual = np.exp(gaussian(votes * np.log(periods), 36) / (support + 1e-9))
    return np.maximum(0, VOICING_RATE / np.maximum(periods, usual) - HIGH_VOICE) * (support > 0)


def _low_pass(spectrogram: Spectrogram) -> np.ndarray:
    return 1 / (1 + (spectrogram.frequencies / 1200) ** 2)


def _levels(spectrogram: Spectrogram, shortest: int) -> Levels:
    bands = spectrogram.power @ spectrogram.bands(125)
    silent = bands.max(axis=1) < SILENCE
    periodicity = _peaks(spectrogram.correlation(_low_pass(spectrogram)), shortest).max(axis=1)
    noise = _background(bands, periodicity, silent)
    low = decibels(bands[:, :8].sum(axis=1))
    return Levels(
        low=low,
        full=decibels(bands.sum(axis=1)),
        lasting=running_min(low, 1, 2),
        background=decibels(noise[:, :8].sum(axis=1)),
        band_snr=decibels((bands / noise)[:, 1:16].mean(axis=1)),
        noise=noise,
        noise_share=np.minimum(1, noise.sum(axis=1) / (bands.sum(axis=1) + 1e-15)),
        silent=silent,
    )


def _flattening(spectrogram: Spectrogram, noise: np.ndarray) -> np.ndarray:
    """Gains that flatten formants and background a little, so that neither rules a correlation."""
    wide = spectrogram.bands(400)
    envelope = running_mean(spectrogram.power @ wide, 1) + np.float32(1e-15)
    gains = (envelope / envelope.max(axis=1, keepdims=True) + 1e-3) ** -0.2 @ wide.T
    gains *= (noise / noise.max(axis=1, keepdims=True) + 1e-2) ** -0.2 @ spectrogram.bands(125).T
    return gains * np.sqrt(_low_pass(spectrogram))


def _periodicity(correlation: np.ndarray, levels: Levels, shortest: int) -> Periodicity:
    peaks = _peaks(correlation, shortest)
    best_below = np.maximum.accumulate(peaks, axis=1)
    octave_cost = 0.06 * np.log(np.arange(shortest, peaks.shape[1], dtype=np.float32))
    period = shortest + (peaks[:, shortest:] - octave_cost).argmax(axis=1)
    amplitude = 10 ** (levels.low[:, None] / 20)
    sustained = running_mean(running_max(correlation.T, 1, 1).T * amplitude, 2)
    votes = np.clip(best_below[:, -1] - 0.5, 0, 1)
    votes = votes * np.clip(levels.low - levels.background - 3, 0, 10)
    support = gaussian(votes, 36)
    return Periodicity(
        correlation=correlation,
        sustained=sustained / running_mean(amplitude, 2),
        best_below=best_below,
        period=period,
        usual_log_period=gaussian(votes * np.log(period), 36) / (support + 1e-9),
        usual_certainty=np.minimum(5 * support, 1),
        blurs=_blurs(best_below, votes, support),
    )


def _gate(levels: Levels, periodicity: np.ndarray) -> np.ndarray:
    level, background, speech = levels.low, levels.background, running_max(levels.lasting, 19, 19)
    audible = (level > speech - GATE_RANGE_DB) & ~levels.silent
    needed = np.interp(level - background, (10, 25), GATE_PERIODICITY)
    likely = audible & (level > background - 3) & (periodicity > needed)
    # Creak and onsets are not periodic, but they are loud and low. In a recording with no pause
    # the background seems high, so there the loudest part needs less of a lead.
    clear = np.clip(speech - 6, background + 4, background + 12)
    loud = level > np.maximum(speech - LOUD_RANGE_DB, clear)
    return running_max(likely | (loud & (level > levels.full - 9)), 1, 1)


def measure_voicing(signal: np.ndarray, settings: Settings) -> Voicing:
    """Measure a conditioned signal at the analysis rate."""
    wide = resample(signal, settings.analysis_rate, TRACKING_RATE)
    wide = zero_padded(wide, 0, len(wide) % 2)
    narrow = resample(wide, TRACKING_RATE, VOICING_RATE)
    spectrogram = Spectrogram(narrow, settings.f0_min)
    shortest = max(2, int(0.94 * VOICING_RATE / settings.f0_max))
    levels = _levels(spectrogram, shortest)
    gains = _flattening(spectrogram, levels.noise)
    periodicity = _periodicity(spectrogram.correlation(gains**2), levels, shortest)
    gate = _gate(levels, periodicity.best)
    return Voicing(wide, narrow, spectrogram.filtered(gains), levels, periodicity, gate)
