"""A second look at each epoch of a run, with the second pass as evidence.

Most wrong cycles lie at the ends of runs. Once a run is known, its pulses can be asked what a
single candidate cannot: how much of the signal each explains, given its neighbours' response.
"""

import numpy as np

from alpa_cli.decomposition.pulse_fit import Fit
from alpa_cli.decomposition.spectrogram import VOICING_RATE
from alpa_cli.dsp.arrays import gaps_around
from alpa_cli.dsp.segments import mix_rows
from alpa_cli.epochs.candidates import Candidates
from alpa_cli.epochs.runs import Runs, run_numbers
from alpa_cli.epochs.timing import Neighbours

TAPS = 96  # at VOICING_RATE
NEIGHBOUR_WEIGHTS = np.array([1, 0.7, 0.5], np.float32)
EVIDENCE = 5  # the first inputs, which come from the second pass
SEEN = 7  # epochs on each side, by the network


def _evidence(signal: np.ndarray, closures: np.ndarray, run: np.ndarray) -> list[np.ndarray]:
    """For the response of the pulses before each, and of those after: its fit, and its size."""
    fit = Fit(signal, 0, closures / 2, VOICING_RATE, TAPS)
    own = fit.own_shares() / fit.model.sizes[:, None]
    norms, sizes = np.sqrt(np.vecdot(own, own)) + 1e-9, np.log(fit.model.sizes)
    found = [norms]
    for side in -1, 1:
        others = np.arange(len(run))[:, None] + side * np.arange(1, len(NEIGHBOUR_WEIGHTS) + 1)
        weights = NEIGHBOUR_WEIGHTS * (
            np.pad(run, 3, constant_values=-1)[others + 3] == run[:, None]
        )
        response = mix_rows(own, others, weights)
        found.append(
            np.vecdot(own, response) / (norms * np.sqrt(np.vecdot(response, response)) + 1e-9)
        )
        louder = np.vecdot(weights, sizes[:, None] - sizes.take(others, mode="clip"))
        found.append((louder / (weights.sum(axis=1) + 1e-9)).clip(-2, 2))
    return found


def review_inputs(
    candidates: Candidates,
    runs: Runs,
    around: Neighbours,
    closures: np.ndarray,
    odds: np.ndarray,
    places: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The network's rows, with blank ones between runs, and which of them are the epochs'.

    `odds` are the candidates', and `places` those of each closure's OFFSETS.
    """
    continues, periods = runs.continues, runs.periods
    run = run_numbers(continues)
    cycles = np.where(continues, runs.cycles, np.roll(runs.cycles, 1))
    gaps = np.log(gaps_around(closures))
    chances = np.exp(places - places.max(axis=1, keepdims=True))
    columns = [
        *_evidence(candidates.signal, closures, run),
        np.ones(len(run)),
        continues,
        odds[cycles].clip(-10, 10),
        around.likeness,
        np.log(chances.sum(axis=1)),
        (gaps[:-1] - np.log(periods)).clip(-1, 1.5),
        (gaps[1:] - np.log(periods)).clip(-1, 1.5),
        *candidates.features[:, cycles],
    ]
    own = np.arange(len(run)) + SEEN * (run + 1)
    rows = np.zeros((own[-1] + SEEN + 1, len(columns)), np.float32)
    rows[own] = np.transpose(columns)
    return rows, own
