"""The stages that a recording passes through, in order."""

import numpy as np

from alpa_cli.assembly import Part, assemble, own_part
from alpa_cli.decomposition.first_pass import deconvolve_frames
from alpa_cli.decomposition.second_pass import second_pass
from alpa_cli.decomposition.voicing import measure_voicing
from alpa_cli.epochs.tracker import Epochs, track_epochs
from alpa_cli.recording.blocks import Block, cut_into_blocks
from alpa_cli.recording.conditioning import condition_in_place
from alpa_cli.recording.intake import Recording
from alpa_cli.result import Analysis
from alpa_cli.settings import Settings


def analyze_recording(recording: Recording, settings: Settings) -> Analysis:
    """Takes over `recording.samples`, as an hour is too large to copy, and adds to its notices."""
    signal = recording.samples
    conditioning = condition_in_place(signal, settings, recording.notices)
    blocks = cut_into_blocks(len(signal), settings.analysis_rate) if conditioning.scale else []
    parts = [_analyze_block(signal, block, settings) for block in blocks]
    model = second_pass(
        signal, Epochs.joined([part.epochs for part in parts]).times, settings.analysis_rate
    )
    return assemble(recording, conditioning, parts, model, settings)


def _analyze_block(signal: np.ndarray, block: Block, settings: Settings) -> Part:
    voicing = measure_voicing(signal[block.seen], settings)
    frames = deconvolve_frames(signal, block, voicing, settings)
    epochs = track_epochs(frames, block, voicing, settings)
    return own_part(block, frames, epochs, len(signal), settings.analysis_rate)
