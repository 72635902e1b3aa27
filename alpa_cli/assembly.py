"""Puts the blocks of a recording together again, as one `Analysis`."""

from dataclasses import dataclass

import numpy as np

from alpa_cli.decomposition.first_pass import solve_frames
from alpa_cli.decomposition.frames import Frames
from alpa_cli.decomposition.pulse_model import PulseModel
from alpa_cli.epochs.tracker import Epochs, voiced_intervals
from alpa_cli.recording.blocks import Block
from alpa_cli.recording.conditioning import Conditioning
from alpa_cli.recording.intake import Recording
from alpa_cli.result import Analysis
from alpa_cli.settings import Settings
from alpa_cli.version import VERSION


@dataclass(frozen=True, eq=False)
class Part:
    """What one block adds to the result."""

    frames: Frames
    epochs: Epochs


def own_part(block: Block, frames: Frames, epochs: Epochs, size: int, rate: int) -> Part:
    """Without what belongs to the neighbours, in a recording of `size` samples."""
    start, stop, times = block.kept.start, block.kept.stop, epochs.times
    centres = np.minimum(frames.centres, size - 1)
    own = (times > start / rate) & (times <= stop / rate) & (times < (size - 1) / rate)
    return Part(frames.select((centres >= start) & (centres < stop)), epochs.select(own))


def assemble(
    recording: Recording,
    conditioning: Conditioning,
    parts: list[Part],
    model: PulseModel,
    settings: Settings,
) -> Analysis:
    signal, rate, start = recording.samples, settings.analysis_rate, recording.start_time
    excitation, none = np.zeros(len(signal), np.float32), np.zeros(0, int)
    for part in parts:
        part.frames.add_spikes(excitation, 0, settings)
    frames = Frames.joined(
        [part.frames for part in parts] or [solve_frames(signal, none, none, none, settings)]
    )
    epochs = Epochs.joined([part.epochs for part in parts])
    return Analysis(
        settings=settings,
        version=VERSION,
        input_rate=recording.input_rate,
        input_duration=recording.input_duration,
        channel=recording.channel,
        sample_rate=rate,
        start_time=start,
        signal=signal,
        scale=float(conditioning.scale * recording.unit),
        polarity=conditioning.polarity,
        phase_cutoff=conditioning.phase_cutoff,
        polarity_confidence=conditioning.polarity_confidence,
        hum_frequency=conditioning.hum_frequency,
        clipped_share=recording.clipped_share,
        warnings=np.array(recording.notices, str),
        excitation=excitation,
        epochs=start + epochs.times,
        strengths=epochs.strengths,
        voiced=start + voiced_intervals(epochs, len(signal) / rate),
        frame_times=start + frames.centres / rate,
        **{name: values for name, values in vars(frames).items() if name != "centres"},
        **model.as_fields(rate, start),
    )
