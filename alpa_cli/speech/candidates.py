"""One block of a recording, taken as far as its scored frames and candidate cycles."""

from dataclasses import dataclass

import numpy as np

from alpa_cli.settings import Settings
from alpa_cli.speech import decomposition
from alpa_cli.speech.cycle_features import Features, cycle_features
from alpa_cli.speech.cycles import Cycles, find_cycles
from alpa_cli.speech.filters import resample, running_max, zero_padded
from alpa_cli.speech.flow import TRACKING_RATE, flow_derivative
from alpa_cli.speech.voicing import HOP, VOICING_RATE, measure_voicing


@dataclass(frozen=True, eq=False)
class Candidates:
    frames: decomposition.FrameArrays
    cycles: Cycles
    features: Features
    flow: np.ndarray  # at TRACKING_RATE


def _rescaled(positions: np.ndarray, times: int, over: int) -> np.ndarray:
    """Rounded in whole numbers, so that a tie falls the same way in every block."""
    return (2 * times * positions + over) // (2 * over)


def _tracking_excitation(
    frames: decomposition.FrameArrays, block: slice, settings: Settings, size: int
) -> np.ndarray:
    excitation = np.zeros(block.stop - block.start)
    decomposition.add_spikes(excitation, block.start, frames, settings)
    # Spikes move to the nearest sample: resampling would make them ring.
    at = np.flatnonzero(excitation != 0)
    moved = _rescaled(at, TRACKING_RATE, settings.analysis_rate)
    return np.bincount(moved, excitation[at], minlength=size)[:size]


def find_candidates(
    signal: np.ndarray, block: slice, solved: slice, settings: Settings
) -> Candidates:
    """Measure `signal[block]`, and solve the likely voiced frames that are centred in `solved`."""
    rate, hop = settings.analysis_rate, settings.hop
    tracked = resample(signal[block], rate, TRACKING_RATE)
    tracked = zero_padded(tracked, 0, len(tracked) % 2)
    low = resample(tracked, TRACKING_RATE, VOICING_RATE)
    voicing = measure_voicing(low, settings.f0_min, settings.f0_max)

    centres = np.arange(-(-solved.start // hop) * hop, solved.stop + hop // 2, hop)
    nearest = _rescaled(centres - block.start, VOICING_RATE, HOP * rate)
    nearest = nearest.clip(0, len(voicing.gate) - 1)
    reach = int(settings.hop_ms / 32)
    gated = running_max(voicing.gate, reach, reach)[nearest]
    centres, nearest = centres[gated], nearest[gated]
    if settings.delta is None:
        periods, noise = voicing.period[nearest] / VOICING_RATE, voicing.noise_share[nearest]
        deltas = decomposition.automatic_deltas(periods, noise, settings)
    else:
        deltas = np.full(len(centres), settings.delta)
    blurs = voicing.blurs_at((centres - block.start) / rate)
    frames = decomposition.solve_frames(signal, centres, deltas, blurs, settings)

    excitation = _tracking_excitation(frames, block, settings, len(tracked))
    cycles = find_cycles(excitation, voicing.weighted, settings.f0_min, settings.f0_max)
    flow = flow_derivative(tracked, voicing.blurs_at).astype(np.float32)
    features = cycle_features(cycles, voicing, low, resample(flow, TRACKING_RATE, VOICING_RATE))
    return Candidates(frames, cycles, features, flow)
