"""The log-odds that a candidate is a true glottal cycle.

A small network gives them. training/train_scorer.py trains it on synthetic speech alone and
writes its weights.
"""

from functools import cache
from pathlib import Path

import numpy as np

from alpa_cli.epochs.cycle_features import Features

WEIGHTS_FILE = Path(__file__).with_name("cycle_scores.npz")


@cache
def _network() -> dict[str, np.ndarray]:
    with np.load(WEIGHTS_FILE) as arrays:
        return dict(arrays)


def score_cycles(features: Features) -> np.ndarray:
    network = _network()
    values = np.array([features[name] for name in network["features"]], np.float32).T
    for layer in "12":
        values = np.maximum(values @ network["weights" + layer] + network["biases" + layer], 0)
    return (values @ network["weights3"] + network["biases3"])[:, 0]
