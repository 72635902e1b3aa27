"""Runs a method on frames of a recording and keeps what it finds, the spikes sparsely."""

import numpy as np

from alpa_cli.settings import Settings
from alpa_cli.solvers import lp, methods
from alpa_cli.solvers.problem import Problem
from alpa_cli.solvers.rows import convolve_rows
from alpa_cli.speech.framing import frames_at, merge_weights, taper

# Per-frame arrays under their names in `Analysis`, and "centres", in samples.
FrameArrays = dict[str, np.ndarray]

# A start that whitens weak bands fully takes their noise for spikes.
LP_FLOOR = 0.01
# Hz added to each pole's bandwidth. A pole that rang through a cycle would need no spike in it.
LP_DAMPING = 80.0
# What a spike must explain of its cycle's energy to be worth keeping, in clean speech.
CYCLE_SHARE = 0.04
NOISE_DEVIATIONS = 5.0
PLAIN_LP_METHODS = ("lp", "slp", "sdmm")
BATCH_SAMPLES = 1 << 17
SPIKE_FIELDS = ("spike_positions", "spike_values")


def automatic_deltas(
    periods: np.ndarray, noise_shares: np.ndarray, settings: Settings
) -> np.ndarray:
    """δ for unit-energy frames, from their periods (s) and the background's share of them.

    A spike of size a costs δ·a^p and gains about a², so those below δ^(1/(2 - p)) go. That
    threshold is set above the noise and well below one cycle's share of the frame.
    """
    cycle_energy = np.minimum(periods, 0.0125) / (settings.frame_ms / 1000)
    noise_power = noise_shares / settings.frame_length
    squared_threshold = CYCLE_SHARE * cycle_energy + NOISE_DEVIATIONS**2 * noise_power
    return squared_threshold ** (1 - settings.p / 2)


def _starting_predictors(
    frames: np.ndarray, blurs: float | np.ndarray, settings: Settings
) -> np.ndarray:
    if settings.method in PLAIN_LP_METHODS:
        return lp.fit_predictors(frames, settings.lp_order)
    damping = np.exp(
        -np.pi * LP_DAMPING / settings.analysis_rate * np.arange(settings.lp_order + 1)
    )
    blurs = blurs / settings.analysis_rate
    return lp.fit_predictors(frames, settings.lp_order, floor=LP_FLOOR, blurs=blurs) * damping


def frame_problem(
    frames: np.ndarray,
    deltas: np.ndarray,
    settings: Settings,
    *,
    tapered: bool = True,
    blurs: float | np.ndarray = 0,
) -> tuple[Problem, np.ndarray]:
    """Taper and normalise raw frames. Returns the problem and each frame's gain.

    `blurs` is the Hz by which to smooth each frame's spectrum for the LP start.
    """
    shaped = frames * taper(frames.shape[1]) if tapered else frames
    gains = np.linalg.norm(shaped, axis=1)
    problem = Problem(
        frames=shaped / (gains[:, None] + 1e-30),
        predictors=_starting_predictors(frames, blurs, settings),
        deltas=deltas,
        taps=settings.taps,
        p=settings.p,
        epsilon=settings.epsilon,
        beta=settings.beta,
        max_iterations=settings.max_iterations,
        inner_iterations=settings.inner_iterations,
        tolerance=settings.tolerance,
        nonnegative=True,
    )
    return problem, gains


def _solve_batch(
    signal: np.ndarray,
    centres: np.ndarray,
    deltas: np.ndarray,
    blurs: np.ndarray,
    settings: Settings,
) -> FrameArrays:
    problem, gains = frame_problem(
        frames_at(signal, centres, settings.frame_length), deltas, settings, blurs=blurs
    )
    solved = methods.solver(settings.method)(problem)
    is_spike = solved.excitations != 0
    errors = convolve_rows(solved.excitations, solved.filters)
    errors[:, : settings.frame_length] -= problem.frames
    measured = {
        "filters": solved.filters,
        "lp_coefficients": problem.predictors,
        "gains": gains,
        "deltas": deltas,
        "fits": 1 - np.vecdot(errors, errors),
        "costs": solved.costs,
        "smoothed_costs": solved.smoothed_costs,
        "spike_values": solved.excitations[is_spike],
    }
    return {name: values.astype(np.float32) for name, values in measured.items()} | {
        "centres": centres,
        "iterations": solved.iterations.astype(np.int16),
        "converged": solved.stops == 0,
        "spike_counts": is_spike.sum(axis=1, dtype=np.int32),
        "spike_positions": (np.flatnonzero(is_spike) % settings.frame_length).astype(np.int16),
    }


def solve_frames(
    signal: np.ndarray,
    centres: np.ndarray,
    deltas: np.ndarray,
    blurs: np.ndarray,
    settings: Settings,
) -> FrameArrays:
    step = max(4, BATCH_SAMPLES // settings.frame_length)
    batches = [slice(first, first + step) for first in range(0, max(len(centres), 1), step)]
    return join([_solve_batch(signal, centres[b], deltas[b], blurs[b], settings) for b in batches])


def join(parts: list[FrameArrays]) -> FrameArrays:
    """Concatenate the parts, emptying them on the way so that nothing is held twice."""
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def select(frames: FrameArrays, wanted: np.ndarray) -> FrameArrays:
    spikes = np.repeat(wanted, frames["spike_counts"])
    return {name: v[spikes if name in SPIKE_FIELDS else wanted] for name, v in frames.items()}


def add_spikes(
    excitation: np.ndarray, origin: int, frames: FrameArrays, settings: Settings
) -> None:
    """Overlap-add the frames' spikes into `excitation`, which starts at sample `origin`."""
    counts, positions = frames["spike_counts"], frames["spike_positions"]
    weights = merge_weights(settings.frame_length, settings.hop)[positions]
    values = frames["spike_values"] * np.repeat(frames["gains"], counts) * weights
    at = np.repeat(frames["centres"] - settings.frame_length // 2 - origin, counts) + positions
    inside = (at >= 0) & (at < len(excitation))
    np.add.at(excitation, at[inside], values[inside].astype(excitation.dtype))
