"""Evidence of voice, every 16 ms: periodicity, level, and level over the background.

It gates frames generously. The path through the cycles makes the real decision.
"""

from dataclasses import dataclass

import numpy as np

from alpa_cli.speech.filters import (
    decibels,
    gaussian,
    running_max,
    running_mean,
    running_min,
    single_rfft,
)
from alpa_cli.speech.framing import all_frames, overlap_add
from alpa_cli.speech.hum import find_hum

VOICING_RATE = 8000
HOP = 128
BACKGROUND_REACH = 125  # frames on each side in which to look for a pause
# The background is a minimum, so it lies this far below the mean of steady noise.
BACKGROUND_BIAS = 3.0
GATE_PERIODICITY = (0.3, 0.5)  # in noise, and well above it
GATE_RANGE_DB = 38  # below the speech nearby
HIGH_VOICE = 400  # Hz
SILENCE = 1e-10  # power, where the recording's mean is 1


@dataclass(frozen=True, eq=False)
class Voicing:
    """One row a frame. Lags are samples at VOICING_RATE, levels dB of power a sample."""

    weighted: np.ndarray  # the signal, with the bands that show periodicity best brought forward
    correlation: np.ndarray  # frames × lags
    sustained: np.ndarray  # the same, averaged over 80 ms
    best_below: np.ndarray  # the highest peak of `correlation` at each lag or a shorter one
    steadiness: np.ndarray  # the best periodicity that holds for 50 ms, within 0.15 s
    period: np.ndarray  # the likeliest lag
    usual_log_period: np.ndarray  # of the voice in the surrounding second or two
    usual_certainty: np.ndarray  # 0 to 1
    level: np.ndarray  # below 1 kHz
    loudest: np.ndarray  # level within 0.6 s
    full_level: np.ndarray
    background: np.ndarray  # below 1 kHz
    band_snr: np.ndarray  # dB over the background, averaged over the bands below 2 kHz
    noise_share: np.ndarray  # of the frame's whole energy
    gate: np.ndarray  # may be voiced
    blurs: np.ndarray  # Hz by which LP must smooth the spectrum; 0 in ordinary speech

    def blurs_at(self, times: np.ndarray) -> np.ndarray:
        return np.interp(times * VOICING_RATE / HOP, np.arange(len(self.blurs)), self.blurs)


def _bands(frequencies: np.ndarray, width: float) -> np.ndarray:
    """Triangular bands as a matrix, bins × bands, whose rows sum to 1."""
    centres = np.arange(0, frequencies[-1] + width / 2, width)
    return np.maximum(0, 1 - abs(frequencies[:, None] - centres) / width).astype(np.float32)


def _peaks(correlation: np.ndarray, shortest: int) -> np.ndarray:
    inner = correlation[:, 1:-1]
    peaks = np.zeros_like(correlation)
    peaks[:, 1:-1] = inner * ((inner > correlation[:, :-2]) & (inner >= correlation[:, 2:]))
    peaks[:, :shortest] = 0
    return peaks


def _background(
    bands: np.ndarray, periodicity: np.ndarray, hum: np.ndarray, silent: np.ndarray
) -> np.ndarray:
    """Each band's quietest level nearby.

    Only the aperiodic share of a frame counts, or a held vowel would be its own background.
    Digital silence says nothing about the noise beside it, so it does not count either.
    """
    aperiodic = np.clip((1 - running_mean(running_max(periodicity, 1, 1), 2)) / 0.4, 0.025, 1)
    levels = running_mean(bands, 2) * np.where(hum, 1, aperiodic)[:, None].astype(np.float32)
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


def measure_voicing(signal: np.ndarray, f0_min: float, f0_max: float) -> Voicing:
    """Measure a conditioned signal at VOICING_RATE."""
    shortest = max(2, int(0.94 * VOICING_RATE / f0_max))
    lags = max(170, int(1.06 * VOICING_RATE / f0_min) + 1)
    length = 384 * -(-lags // 170)
    size = length * 5 // 3
    window = np.hanning(length + 2)[1:-1].astype(np.float32)
    frequencies = np.fft.rfftfreq(size, 1 / VOICING_RATE).astype(np.float32)
    overlap = np.correlate(window, window, "full")[length - 1 :][:lags]

    def normalised_correlation(power: np.ndarray) -> np.ndarray:
        products = np.fft.irfft(power.astype(np.complex64))[:, :lags]
        return products / (products[:, :1] + 1e-30) / np.maximum(overlap / overlap[0], 0.4)

    frames = all_frames(signal.astype(np.float32), length, HOP)
    padded = np.zeros((len(frames), size), np.float32)
    np.multiply(frames, window, out=padded[:, :length])
    spectra = single_rfft(padded)
    power = (spectra.real**2 + spectra.imag**2) * (2 / overlap[0])
    low_pass = 1 / (1 + (frequencies / 1200) ** 2)
    narrow, wide = _bands(frequencies, 125), _bands(frequencies, 400)
    bands, low = power @ narrow, slice(0, 8)
    level, full_level = decibels(bands[:, low].sum(axis=1)), decibels(bands.sum(axis=1))
    silent = bands.max(axis=1) < SILENCE
    hum = find_hum(signal, VOICING_RATE, HOP, bands, silent)
    plain_periodicity = _peaks(normalised_correlation(power * low_pass), shortest).max(axis=1)
    noise = _background(bands, plain_periodicity, hum, silent)
    background = decibels(noise[:, low].sum(axis=1))

    # Flatten the formants and the background a little, so that neither rules the correlation.
    envelope = running_mean(power @ wide, 1) + np.float32(1e-15)
    gains = (envelope / envelope.max(axis=1, keepdims=True) + 1e-3) ** -0.2 @ wide.T
    gains *= (noise / noise.max(axis=1, keepdims=True) + 1e-2) ** -0.2 @ narrow.T
    gains *= np.sqrt(low_pass)
    weighted = overlap_add(
        np.fft.irfft(spectra * gains)[:, :length] * (size**0.5 * window), HOP, len(signal)
    )

    correlation = normalised_correlation(power * gains**2)
    peaks = _peaks(correlation, shortest)
    best_below = np.maximum.accumulate(peaks, axis=1)
    periodicity = best_below[:, -1]
    octave_cost = 0.06 * np.log(np.arange(shortest, lags, dtype=np.float32))
    period = shortest + (peaks[:, shortest:] - octave_cost).argmax(axis=1)
    amplitude = 10 ** (level[:, None] / 20)
    sustained = running_mean(running_max(correlation.T, 1, 1).T * amplitude, 2)
    votes = np.clip(periodicity - 0.5, 0, 1) * np.clip(level - background - 3, 0, 10)
    support = gaussian(votes, 36)
    lasting = running_min(level, 1, 2)  # a click is not what to compare speech with
    audible = (level > running_max(lasting, 19, 19) - GATE_RANGE_DB) & ~silent
    needed = np.interp(level - background, (10, 25), GATE_PERIODICITY)
    likely = audible & (level > background - 3) & (periodicity > needed)
    # Creak and onsets are not periodic, but they are loud and low.
    loud = (level > background + 15) & (level > running_max(lasting, 19, 19) - GATE_RANGE_DB / 2)
    return Voicing(
        weighted=weighted,
        correlation=correlation,
        sustained=sustained / running_mean(amplitude, 2),
        best_below=best_below,
        steadiness=running_max(running_min(periodicity, 1, 1), 9, 9),
        period=period,
        usual_log_period=gaussian(votes * np.log(period), 36) / (support + 1e-9),
        usual_certainty=np.minimum(5 * support, 1),
        level=level,
        loudest=running_max(lasting, 38, 38),
        full_level=full_level,
        background=background,
        band_snr=decibels((bands / noise)[:, 1:16].mean(axis=1)),
        noise_share=np.minimum(1, noise.sum(axis=1) / (bands.sum(axis=1) + 1e-15)),
        gate=running_max(likely | (loud & (level > full_level - 3)), 1, 1) & ~hum,
        blurs=_blurs(best_below, votes, support),
    )
