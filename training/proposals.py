"""The candidate cycles of a recording, as the tracker meets them."""

import numpy as np

from alpa_cli.decomposition.first_pass import deconvolve_frames
from alpa_cli.decomposition.voicing import measure_voicing
from alpa_cli.epochs.candidates import Candidates, find_candidates
from alpa_cli.recording.blocks import Block
from alpa_cli.recording.conditioning import condition_in_place
from alpa_cli.settings import Settings


def candidates_of(samples: np.ndarray, settings: Settings) -> Candidates:
    signal, block = samples.astype(np.float32), Block(*[slice(0, len(samples))] * 3)
    condition_in_place(signal, settings, [])
    voicing = measure_voicing(signal, settings)
    frames = deconvolve_frames(signal, block, voicing, settings)
    return find_candidates(frames, block, voicing, settings)
