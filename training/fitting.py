"""Fits a network of the kind that alpa_cli/epochs/networks.py runs."""

import itertools
from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

LEARNING_RATE = 0.006
STRETCH = 64  # consecutive rows, for a network that sees its neighbours


def _run(layers: list[torch.Tensor], rows: torch.Tensor) -> torch.Tensor:
    distance = 1
    for number, weights in enumerate(layers):
        rows = rows.relu() if number else rows
        outputs = functional.linear(
            rows, weights[len(weights) // 2, :-1].T, weights[len(weights) // 2, -1]
        )
        if len(weights) == 3:
            outputs = outputs + rows.roll(distance, 0) @ weights[0, :-1]
            outputs = outputs + rows.roll(-distance, 0) @ weights[2, :-1]
            distance *= 2
        rows = outputs
    return rows


def fit_network(
    inputs: np.ndarray,
    targets: np.ndarray,
    importance: np.ndarray,
    *,
    hidden: Sequence[tuple[int, int]],
    steps: int,
    batch: int = 1024,
    decay: float = 0.04,
) -> list[np.ndarray]:
    """Minimise the weighted cross-entropy. `hidden` holds each layer's taps and width.

    `targets` are rows × 1 for a yes or no, or rows × chances for a choice.
    """
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    counted = inputs[::7][importance[::7] > 0]
    mean, spread = counted.mean(axis=0, dtype=float), counted.std(axis=0, dtype=float)
    spread = np.where(spread > 1e-6, spread, 1)
    x, y, w, centre, scale = (
        torch.from_numpy(np.asarray(a, np.float32))
        for a in (inputs, targets, importance, mean, spread)
    )
    shapes = [(1, inputs.shape[1]), *hidden, (1, targets.shape[1])]
    layers = [
        (torch.randn(taps, before + 1, width) / (taps * before) ** 0.5).requires_grad_()
        for (_, before), (taps, width) in itertools.pairwise(shapes)
    ]
    optimiser = torch.optim.AdamW(layers, weight_decay=decay, fused=True)
    pace = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.05)
    stretch = STRETCH if any(taps > 1 for taps, _ in hidden) else 1
    # Rows near the end of a stretch see the wrong neighbours.
    inner = torch.tensor([stretch == 1 or 7 <= n < stretch - 7 for n in range(stretch)])
    for _ in range(steps):
        rows = torch.randint(len(x) - stretch + 1, (batch // stretch, 1)) + torch.arange(stretch)
        counts, rows = (w[rows] * inner).ravel(), rows.ravel()
        odds, wanted = (
            _run(layers, (x.index_select(0, rows) - centre) / scale),
            y.index_select(0, rows),
        )
        if wanted.shape[1] == 1:
            losses = functional.binary_cross_entropy_with_logits(odds, wanted, reduction="none")
        else:
            losses = functional.cross_entropy(odds, wanted, reduction="none")
        optimiser.zero_grad()
        (losses.ravel() @ counts / batch).backward()
        optimiser.step()
        pace.step()
    arrays = [layer.detach().numpy() for layer in layers]
    # The first layer takes over the standardising.
    arrays[0][0, :-1] /= spread[:, None]
    arrays[0][0, -1] -= mean @ arrays[0][0, :-1]
    return arrays
