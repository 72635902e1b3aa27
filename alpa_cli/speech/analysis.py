"""The whole analysis of one recording: audio → frames → solutions → epochs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from alpa_cli.errors import InputError
from alpa_cli.result import Analysis
from alpa_cli.settings import MAX_CHANNELS, Settings
from alpa_cli.source import array_source
from alpa_cli.speech import decomposition
from alpa_cli.speech.candidates import find_candidates
from alpa_cli.speech.conditioning import condition_in_place
from alpa_cli.speech.decomposition import FrameArrays
from alpa_cli.speech.recording import Recording, take_recording
from alpa_cli.speech.tracker import Epochs, track, voiced_intervals
from alpa_cli.version import VERSION

# Even seconds, so that every grid of frames falls the same way in every block.
BLOCK_SECONDS = 60
# A block also solves this much on each side, by when its path has met its neighbour's...
OVERLAP_SECONDS = 2
# ...and measures this much, which covers the reach of every feature in the part that it keeps.
CONTEXT_SECONDS = 8


def analyze(signal: ArrayLike, sample_rate: int, **settings: Any) -> Analysis:
    """Split speech into a sparse excitation and vocal-tract filters, and find its epochs.

    Args:
        signal: Samples, or samples × channels, at any scale. It is not changed.
        sample_rate: In Hz.
        **settings: The options of `alpa deconvolve`, such as `f0_max=800` or `method="lp"`.

    Raises:
        InputError: The signal or its rate cannot be analysed.
        SettingsError: A setting is out of range or contradicts another.
    """
    chosen = Settings(**settings)
    samples = np.asarray(signal)
    samples = samples[:, None] if samples.ndim == 1 else samples
    if samples.ndim != 2 or not 0 < samples.shape[1] <= MAX_CHANNELS:
        raise InputError(f"signal has shape {samples.shape}; pass samples, or samples × channels")
    if samples.dtype.kind not in "iuf":
        raise InputError(f"signal has type {samples.dtype}; pass real numbers")
    if not sample_rate > 0 or sample_rate % 1:
        raise InputError(f"sample_rate cannot be {sample_rate!r}; pass whole Hz, such as 16000")
    return analyze_recording(
        take_recording(array_source(samples, int(sample_rate)), chosen), chosen
    )


def _analyze_blocks(signal: np.ndarray, settings: Settings) -> Iterator[tuple[FrameArrays, Epochs]]:
    rate = settings.analysis_rate
    duration = len(signal) / rate

    def around(start: int, seconds: int) -> slice:
        stop = start + (BLOCK_SECONDS + seconds) * rate
        return slice(max(0, start - seconds * rate), min(stop, len(signal)))

    for start in range(0, len(signal), BLOCK_SECONDS * rate):
        block, kept = around(start, CONTEXT_SECONDS), around(start, 0)
        candidates = find_candidates(signal, block, around(start, OVERLAP_SECONDS), settings)
        found = track(candidates)
        times = found.times + block.start // rate
        own = (times > start / rate) & (times <= kept.stop / rate) & (times < duration - 1 / rate)
        centres = np.minimum(candidates.frames["centres"], len(signal) - 1)
        frames = decomposition.select(candidates.frames, (centres >= start) & (centres < kept.stop))
        del candidates
        yield frames, Epochs(times[own], found.strengths[own], found.continues[own])


def analyze_recording(recording: Recording, settings: Settings) -> Analysis:
    """Takes over `recording.samples`: an hour's audio is too large to copy."""
    signal, rate, start = recording.samples, settings.analysis_rate, recording.start_time
    conditioning = condition_in_place(signal, settings)
    parts = []
    tracks = [Epochs(np.zeros(0), np.zeros(0), np.zeros(0, bool))]
    for frames, epochs in _analyze_blocks(signal, settings) if conditioning.scale else ():
        parts.append(frames)
        tracks.append(epochs)
    none = np.zeros(0, int)
    parts = parts or [decomposition.solve_frames(signal, none, none, none, settings)]
    excitation = np.zeros(len(signal), np.float32)
    for frames in parts:
        decomposition.add_spikes(excitation, 0, frames, settings)
    frames = decomposition.join(parts)
    epochs = Epochs(
        *(np.concatenate(c) for c in zip(*(vars(t).values() for t in tracks), strict=True))
    )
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
        excitation=excitation,
        epochs=start + epochs.times,
        strengths=epochs.strengths,
        voiced=start + voiced_intervals(epochs, len(signal) / rate),
        frame_times=start + frames.pop("centres") / rate,
        **frames,
    )
