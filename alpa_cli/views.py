"""What the figures show, worked out beforehand so that plotting needs no signal processing."""

from dataclasses import dataclass

import numpy as np

from alpa_cli.result import Analysis


@dataclass(frozen=True, kw_only=True, eq=False)
class FrameView:
    """One frame, tapered and at unit energy, with its decomposition."""

    method: str
    sample_rate: int
    time: float  # of its centre
    segment: np.ndarray
    lp_residual: np.ndarray
    lp_filter: np.ndarray
    excitation: np.ndarray
    filter: np.ndarray
    delta: float
    costs: np.ndarray
    smoothed_costs: np.ndarray
    converged: bool

    @property
    def reconstruction(self) -> np.ndarray:
        return np.convolve(self.excitation, self.filter)

    @property
    def fit(self) -> float:
        """The share of the segment's energy that the model explains."""
        error = self.reconstruction
        error[: len(self.segment)] -= self.segment
        return float(1 - error @ error / (self.segment @ self.segment))

    @property
    def spikes(self) -> int:
        """Samples of the excitation above a hundredth of its largest."""
        return int(np.sum(abs(self.excitation) > 0.01 * abs(self.excitation).max()))


@dataclass(frozen=True, kw_only=True, eq=False)
class Overview:
    """A recording, reduced to about one column a pixel."""

    analysis: Analysis
    column_times: np.ndarray
    # Each is 2 × columns: the least and greatest sample.
    waveform: np.ndarray
    residual: np.ndarray
    excitation: np.ndarray
    frames: np.ndarray  # the voiced frame to show in each step of `frame_grid`, or -1
    frame_grid: np.ndarray  # seconds
    formants: np.ndarray  # steps × 4, in Hz
    zoom: slice  # samples
    zoom_residual: np.ndarray
