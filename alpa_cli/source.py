"""Audio as the readers hand it to the analysis."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Source:
    """Audio that is read in parts, so that a long file is never held whole."""

    rate: int
    length: int  # may be too large, for a truncated file
    channels: int
    # (first sample, samples, samples a block) -> blocks of samples × channels
    blocks: Callable[[int, int, int], Iterable[np.ndarray]]


def array_source(samples: np.ndarray, rate: int) -> Source:
    """`samples` is samples × channels."""

    def blocks(first: int, count: int, size: int) -> Iterable[np.ndarray]:
        part = samples[first : first + count]
        return (part[at : at + size].astype(float) for at in range(0, len(part), size))

    return Source(rate, len(samples), samples.shape[1], blocks)
