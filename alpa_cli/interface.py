"""The functions of the Python interface that check or convert their arguments."""

import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from alpa_cli.analysis import analyze_recording
from alpa_cli.corpus.inputs import analyze_path
from alpa_cli.errors import InputError, display_name
from alpa_cli.recording.intake import take_recording
from alpa_cli.result import Analysis
from alpa_cli.settings import MAX_CHANNELS, Settings
from alpa_cli.source import array_source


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


def analyze_file(path: str | os.PathLike[str], **settings: Any) -> Analysis:
    """As `analyze`, for any recording that the commands read. It is never held whole in memory.

    What the commands print as warnings, such as a truncated file, comes as a `UserWarning`.
    """
    notices: list[str] = []
    analysis = analyze_path(os.fspath(path), Settings(**settings), notices)
    for notice in notices:
        warnings.warn(f"{display_name(path)}: {notice}", stacklevel=2)
    return analysis
