"""Short-time spectra below 4 kHz, long enough to show the lowest F0, and their correlations."""

from functools import lru_cache

import numpy as np

from alpa_cli.dsp.framing import all_frames, overlap_add
from alpa_cli.dsp.spectral import single_rfft

VOICING_RATE = 8000
HOP = 128


@lru_cache(4)
def _triangles(size: int, width: float) -> np.ndarray:
    frequencies = np.fft.rfftfreq(size, 1 / VOICING_RATE)
    distances = abs(frequencies[:, None] - np.arange(0, frequencies[-1] + width / 2, width))
    return np.maximum(0, 1 - distances / width).astype(np.float32)


class Spectrogram:
    def __init__(self, signal: np.ndarray, f0_min: float) -> None:
        self.samples = len(signal)
        self.lags = max(170, int(1.06 * VOICING_RATE / f0_min) + 1)
        length = 384 * -(-self.lags // 170)
        self.size = length * 5 // 3
        self.window = np.hanning(length + 2)[1:-1].astype(np.float32)
        self.frequencies = np.fft.rfftfreq(self.size, 1 / VOICING_RATE).astype(np.float32)
        self.overlap = np.correlate(self.window, self.window, "full")[length - 1 :][: self.lags]
        frames = all_frames(signal.astype(np.float32), length, HOP)
        padded = np.zeros((len(frames), self.size), np.float32)
        np.multiply(frames, self.window, out=padded[:, :length])
        self.spectra = single_rfft(padded)
        self.power = (self.spectra.real**2 + self.spectra.imag**2) * (2 / self.overlap[0])

    def bands(self, width: float) -> np.ndarray:
        """Triangular bands as a matrix, bins × bands, whose rows sum to 1."""
        return _triangles(self.size, width)

    def correlation(self, power_gains: np.ndarray) -> np.ndarray:
        """Frames × lags, 1 for a signal that repeats exactly."""
        products = np.fft.irfft((self.power * power_gains).astype(np.complex64))[:, : self.lags]
        shrinkage = np.maximum(self.overlap / self.overlap[0], 0.4)
        return products / (products[:, :1] + 1e-30) / shrinkage

    def filtered(self, gains: np.ndarray) -> np.ndarray:
        frames = np.fft.irfft(self.spectra * gains)[:, : len(self.window)]
        return overlap_add(frames * (self.size**0.5 * self.window), HOP, self.samples)
