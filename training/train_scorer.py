"""Train the cycle scorer on synthetic speech and write its weights into the package.

    python training/train_scorer.py [RECORDINGS]

Run it after any change to the features, the candidates or the solver's defaults, and then
tune_tracker.py. No real recording is used.
"""

import itertools
import os
import sys
from multiprocessing import Pool

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from proposals import candidates_of
from scipy.special import expit
from synthetic_speech import RATE, recording

from alpa_cli.epochs.cycle_scores import WEIGHTS_FILE
from alpa_cli.epochs.cycles import Cycles
from alpa_cli.settings import Settings

HIDDEN = (32, 16)
STEPS, BATCH, LEARNING_RATE, DECAY = 30_000, 1024, 0.01, 5e-5
MOST_CYCLES = 2500  # from one recording
Examples = tuple[list[str], np.ndarray, np.ndarray, np.ndarray]


def label(cycles: Cycles, closures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each candidate is a true cycle, and how much it counts in training."""
    if len(closures) < 2:
        return np.zeros(len(cycles.starts), bool), np.ones(len(cycles.starts))
    times = cycles.peaks / RATE
    nearest = np.searchsorted((closures[1:] + closures[:-1]) / 2, times)
    errors = times - closures[nearest]
    first, last = cycles.starts, cycles.ends
    period = closures[nearest[last]] - closures[nearest[first]]
    offset = np.maximum(abs(errors[first] + 3e-4), abs(errors[last] + 3e-4))
    counts_right = (nearest[last] == nearest[first] + 1) & (offset < period / 2) & (period < 0.022)
    true = counts_right & (offset < np.maximum(0.0012, 0.2 * period))
    true &= abs(errors[first] - errors[last]) < np.maximum(0.0006, 0.1 * period)
    # A cycle of the right length at the wrong phase is a small fault.
    return true, np.where(counts_right & ~true, 0.15, 1)


def examples(seed: int) -> Examples:
    samples, closures, f0_max = recording(seed)
    # Some residuals among the excitations let the same tracker serve the other methods.
    settings = Settings(f0_max=f0_max, method="lp" if seed % 6 == 0 else "alpa")
    found = candidates_of(samples, settings)
    true, weights = label(found.cycles, closures)
    rows = np.random.default_rng(seed).permutation(len(true))[:MOST_CYCLES]
    values = np.array(list(found.features.values()), np.float32).T
    # Short recordings have few candidates, and would otherwise count for nothing.
    boost = np.clip(150 / (len(rows) + 1), 1, 10)
    return list(found.features), values[rows], true[rows], boost * weights[rows]


def train(values: np.ndarray, true: np.ndarray, weights: np.ndarray) -> dict[str, np.ndarray]:
    """Minimise the weighted cross-entropy with Adam."""
    rng = np.random.default_rng(0)
    mean, spread = values.mean(axis=0, dtype=float), values.std(axis=0, dtype=float)
    values = ((values - mean) / spread).astype(np.float32)
    shapes = list(itertools.pairwise((values.shape[1], *HIDDEN, 1)))
    matrices = [rng.standard_normal(shape, np.float32) / shape[0] ** 0.5 for shape in shapes]
    biases = [np.zeros(shape[1], np.float32) for shape in shapes]
    moments = [(np.zeros_like(array), np.zeros_like(array)) for array in matrices + biases]
    for step in range(1, STEPS + 1):
        rows = rng.integers(len(values), size=BATCH)
        layers = [values[rows]]
        for matrix, bias in zip(matrices[:-1], biases[:-1], strict=True):
            layers.append(np.maximum(layers[-1] @ matrix + bias, 0))
        chance = expit(layers[-1] @ matrices[-1] + biases[-1])
        error = ((chance - true[rows, None]) * weights[rows, None] / BATCH).astype(np.float32)
        matrix_slopes: list[np.ndarray] = []
        bias_slopes: list[np.ndarray] = []
        for layer, matrix in zip(layers[::-1], matrices[::-1], strict=True):
            matrix_slopes.insert(0, layer.T @ error + DECAY * matrix)
            bias_slopes.insert(0, error.sum(axis=0))
            error = error @ matrix.T * (layer > 0)
        slopes = matrix_slopes + bias_slopes
        for array, slope, (first, second) in zip(matrices + biases, slopes, moments, strict=True):
            first += 0.1 * (slope - first)
            second += 0.01 * (slope**2 - second)
            pace = LEARNING_RATE * (1 - step / STEPS)
            array -= pace * first / (np.sqrt(second / (1 - 0.99**step)) + 1e-8)
            array[abs(array) < 1e-12] = 0  # denormal numbers are very slow
    matrices[0] = matrices[0] / spread[:, None]
    biases[0] = biases[0] - mean @ matrices[0]
    named = {f"weights{n}": m for n, m in enumerate(matrices, 1)}
    named |= {f"biases{n}": b for n, b in enumerate(biases, 1)}
    return {name: array.astype(np.float32) for name, array in named.items()}


def main(recordings: int = 3000) -> None:
    with Pool() as pool:
        names, *columns = zip(*pool.map(examples, range(recordings), chunksize=10), strict=True)
    values, true, weights = (np.concatenate(column) for column in columns)
    print(f"{len(true)} candidates, {true.mean():.1%} of them true", file=sys.stderr)
    arrays: dict = train(values, true, weights)
    np.savez(WEIGHTS_FILE, features=np.array(names[0]), **arrays)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
