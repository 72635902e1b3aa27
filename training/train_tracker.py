"""Train the epoch tracker's networks, and write their weights into the package.

    python training/train_tracker.py

It also writes to build/left-out/ the weights that benchmarks/accuracy.py scores: for each group of
speakers, networks that never heard them, with the second pass's evidence and without it.
"""

import os
import sys
from multiprocessing import get_context
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from examples import Example, make_example, recipes
from fitting import fit_network
from labels import cycle_labels, epoch_labels, place_labels

from alpa_cli.epochs.networks import WEIGHTS_FILE, Weights, run_network
from alpa_cli.epochs.review import EVIDENCE, review_inputs
from alpa_cli.epochs.runs import choose_runs
from alpa_cli.epochs.timing import align, closures_from, place_odds, timing_inputs

LEFT_OUT = Path(__file__).parents[1] / "build" / "left-out"
GROUPS = (
    ("bdl", "svd-f-1", "svd-f-24", "svd-f-1931-cyst", "svd-f-97"),
    ("slt", "svd-f-14", "svd-f-18", "svd-f-27", "svd-m-1580-parkinson"),
)
MOST_CYCLES = 1200  # from one recording
Table = tuple[np.ndarray, np.ndarray, np.ndarray]  # inputs, targets, importance
EXAMPLES: list[Example] = []  # global, so that forked workers share them


def cycle_table(example: Example) -> Table:
    true, counts = cycle_labels(example)
    rows = np.random.default_rng(len(true)).permutation(len(true))[:MOST_CYCLES]
    # Short recordings have few candidates, and would otherwise count for nothing.
    importance = example.weight * np.clip(150 / (len(rows) + 1), 1, 10) * counts[rows]
    return example.candidates.features.T[rows], true[rows, None], importance


def later_table(example: Example, weights: Weights) -> Table | None:
    """For the timing network, or for the review once `weights` hold that one."""
    candidates = example.candidates
    odds = run_network(weights, "cycles", candidates.features.T)[:, 0]
    runs = choose_runs(candidates.cycles, odds)
    if not len(runs.spikes):
        return None
    around = align(candidates.wide, candidates.flow, runs)
    inputs = timing_inputs(candidates.wide, candidates.flow, runs, around)
    if "timing0" not in weights:
        chances, known = place_labels(example, runs.spikes)
        # Each recording has one kind of closure, however many cycles it holds.
        importance = np.full(known.sum(), min(3, 200 / len(known)) * min(example.weight, 1.5))
        return inputs[known], chances[known], importance
    places = place_odds(weights, inputs)
    closures = closures_from(places, runs.spikes, around)
    rows, own = review_inputs(candidates, runs, around, closures, odds, places)
    true, importance = np.zeros((2, len(rows)))
    true[own], importance[own] = epoch_labels(example, closures), example.weight
    return rows, true[:, None], importance * (1 if len(example.closures) else 10)


def stacked(tables: list[Table | None]) -> list[np.ndarray]:
    columns = zip(*filter(None, tables), strict=True)
    return [np.concatenate(column, dtype=np.float32) for column in columns]


def named(name: str, layers: list[np.ndarray]) -> Weights:
    return {f"{name}{number}": layer for number, layer in enumerate(layers)}


def train(left_out: tuple[str, ...]) -> None:
    heard = [example for example in EXAMPLES if example.speaker not in left_out]
    table = stacked([cycle_table(example) for example in heard])
    weights = named("cycles", fit_network(*table, hidden=[(1, 48), (1, 24)], steps=36_000))
    table = stacked([later_table(example, weights) for example in heard])
    weights |= named(
        "timing",
        fit_network(
            *table, hidden=[(1, 128), (1, 96), (1, 64)], steps=16_000, batch=256, decay=0.6
        ),
    )
    table = stacked([later_table(example, weights) for example in heard])

    def write(path: Path) -> None:
        layers = fit_network(*table, hidden=[(1, 32), (3, 24), (3, 24), (3, 24)], steps=14_000)
        layers[0][0, :-1][~table[0].any(axis=0)] = 0
        arrays: dict = weights | named("review", layers)
        np.savez(path, **arrays)
        print(f"wrote {path}", file=sys.stderr)

    write(LEFT_OUT / f"{'+'.join(left_out)}.npz" if left_out else WEIGHTS_FILE)
    table[0][:, :EVIDENCE] = 0
    write(LEFT_OUT / "no-evidence" / f"{'+'.join(left_out) or 'none'}.npz")


def main() -> None:
    (LEFT_OUT / "no-evidence").mkdir(parents=True, exist_ok=True)
    with get_context("fork").Pool() as pool:
        EXAMPLES.extend(pool.starmap(make_example, recipes(), chunksize=20))
    with get_context("fork").Pool(3) as pool:
        pool.map(train, [(), *GROUPS], chunksize=1)


if __name__ == "__main__":
    main()
