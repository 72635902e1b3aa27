"""The candidate cycles of one block, and what is known about each."""

from dataclasses import dataclass

import numpy as np

from alpa_cli.decomposition.frames import Frames
from alpa_cli.decomposition.spectrogram import VOICING_RATE
from alpa_cli.decomposition.voicing import Voicing
from alpa_cli.dsp.arrays import rescaled
from alpa_cli.dsp.inverse_filter import TRACKING_RATE, flow_derivative
from alpa_cli.dsp.spectral import resample
from alpa_cli.epochs.cycle_features import cycle_features
from alpa_cli.epochs.cycles import Cycles, find_cycles
from alpa_cli.recording.blocks import Block
from alpa_cli.settings import Settings


@dataclass(frozen=True, eq=False)
class Candidates:
    cycles: Cycles
    features: np.ndarray  # features × cycles
    signal: np.ndarray  # at VOICING_RATE, weighted
    wide: np.ndarray  # the plain signal, at TRACKING_RATE
    flow: np.ndarray  # likewise


def _tracking_excitation(frames: Frames, span: slice, settings: Settings, size: int) -> np.ndarray:
    spikes = frames.excitation(span, settings)
    # Spikes move to the nearest sample: resampling would make them ring.
    moved = rescaled(spikes.positions, TRACKING_RATE, settings.analysis_rate)
    return np.bincount(moved, spikes.values, minlength=size)[:size]


def find_candidates(
    frames: Frames, block: Block, voicing: Voicing, settings: Settings
) -> Candidates:
    excitation = _tracking_excitation(frames, block.seen, settings, len(voicing.wide))
    cycles = find_cycles(excitation, voicing.weighted, settings.f0_min, settings.f0_max)
    flow = flow_derivative(voicing.wide, voicing.blurs_at)
    low_flow = resample(flow, TRACKING_RATE, VOICING_RATE)
    features = np.array(list(cycle_features(cycles, voicing, low_flow).values()), np.float32)
    return Candidates(cycles, features, voicing.weighted, voicing.wide, flow)
