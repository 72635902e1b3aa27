"""Puts the blocks of a recording together again, as one `Analysis`."""

from dataclasses import dataclass, replace

import numpy as np

from alpa_cli.decomposition.first_pass import solve_frames
from alpa_cli.decomposition.frames import Frames
from alpa_cli.decomposition.pulse_model import PulseModel
from alpa_cli.epochs.tracker import NO_EPOCHS, Epochs, voiced_intervals
from alpa_cli.kernel.backend import return_freed_memory
from alpa_cli.recording.blocks import Block
from alpa_cli.recording.conditioning import Conditioning
from alpa_cli.recording.intake import Recording
from alpa_cli.result import Analysis, SparseSignal
from alpa_cli.settings import Settings
from alpa_cli.version import VERSION


@dataclass(frozen=True, eq=False)
class Part:
    """What one block adds to the result, or all of them."""

    frames: Frames
    excitation: SparseSignal  # of the samples that it keeps
    epochs: Epochs


def joined(parts: list[Part], signal: np.ndarray, settings: Settings) -> Part:
    """Empties the parts, so that nothing is held twice."""
    if not parts:
        none, whole = np.zeros(0, int), slice(0, len(signal))
        frames = solve_frames(signal, none, none, none, settings)
        return Part(frames, frames.excitation(whole, settings), NO_EPOCHS)
    return_freed_memory(count := len(parts))
    frames = Frames.joined([part.frames for part in parts])
    positions = np.concatenate([part.excitation.positions for part in parts])
    values = np.concatenate([part.excitation.values for part in parts])
    epochs = Epochs.joined([part.epochs for part in parts])
    parts.clear()
    return_freed_memory(count)
    return Part(frames, SparseSignal(len(signal), positions, values), epochs)


def own_part(block: Block, frames: Frames, epochs: Epochs, size: int, settings: Settings) -> Part:
    """Without what belongs to the neighbours, in a recording of `size` samples."""
    start, stop, times, rate = (
        block.kept.start,
        block.kept.stop,
        epochs.times,
        settings.analysis_rate,
    )
    centres = np.minimum(frames.centres, size - 1)
    own = (times > start / rate) & (times <= stop / rate) & (times < (size - 1) / rate)
    excitation = frames.excitation(block.kept, settings)
    excitation = replace(excitation, positions=(excitation.positions + start).astype(np.int32))
    return Part(
        frames.select((centres >= start) & (centres < stop)), excitation, epochs.select(own)
    )


def _round_in_place(values: np.ndarray) -> None:
    """To 16 significant bits, an error 100 dB below each value, so that the archive packs."""
    bits = values.view(np.uint32)
    bits += 0x80
    bits &= 0xFFFFFF00


def assemble(
    recording: Recording,
    conditioning: Conditioning,
    whole: Part,
    model: PulseModel,
    settings: Settings,
) -> Analysis:
    signal, rate, start = recording.samples, settings.analysis_rate, recording.start_time
    frames, epochs = whole.frames, whole.epochs
    for values in signal, frames.filters:
        _round_in_place(values)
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
        excitation=whole.excitation,
        epochs=start + epochs.times,
        strengths=epochs.strengths,
        voiced=start + voiced_intervals(epochs, len(signal) / rate),
        frame_times=start + frames.centres / rate,
        **{name: values for name, values in vars(frames).items() if name != "centres"},
        **model.as_fields(rate, start),
    )
