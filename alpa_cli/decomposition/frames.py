"""The first pass's solved frames, with their spikes stored sparsely."""

from dataclasses import dataclass, fields

import numpy as np

from alpa_cli.dsp.framing import merge_weights
from alpa_cli.result import SparseSignal
from alpa_cli.settings import Settings


@dataclass(kw_only=True, eq=False)
class Frames:
    """A row a frame, but for the last two. All but `centres` mean what they do in `Analysis`."""

    centres: np.ndarray  # samples
    filters: np.ndarray
    lp_coefficients: np.ndarray
    gains: np.ndarray
    deltas: np.ndarray
    fits: np.ndarray
    costs: np.ndarray
    smoothed_costs: np.ndarray
    iterations: np.ndarray
    converged: np.ndarray
    spike_counts: np.ndarray
    spike_positions: np.ndarray  # a row a spike
    spike_values: np.ndarray

    @classmethod
    def joined(cls, parts: list["Frames"]) -> "Frames":
        """Empties the parts on the way, so that nothing is held twice."""
        names = [field.name for field in fields(cls)]
        return cls(**{n: np.concatenate([vars(part).pop(n) for part in parts]) for n in names})

    def select(self, wanted: np.ndarray) -> "Frames":
        spikes = np.repeat(wanted, self.spike_counts)
        rows = {"spike_positions": spikes, "spike_values": spikes}
        return Frames(**{name: v[rows.get(name, wanted)] for name, v in vars(self).items()})

    def excitation(self, span: slice, settings: Settings) -> SparseSignal:
        """The spikes overlap-added, for this span of samples and counted from its start."""
        counts, positions, size = self.spike_counts, self.spike_positions, span.stop - span.start
        weights = merge_weights(settings.frame_length, settings.hop)[positions]
        values = self.spike_values * np.repeat(self.gains, counts) * weights
        at = np.repeat(self.centres - settings.frame_length // 2 - span.start, counts) + positions
        inside = (at >= 0) & (at < size)
        places, groups = np.unique(at[inside], return_inverse=True)
        return SparseSignal(size, places, np.bincount(groups, values[inside]).astype(np.float32))
