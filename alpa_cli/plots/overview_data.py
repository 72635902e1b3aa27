"""A recording reduced to what its overview shows."""

from dataclasses import dataclass

import numpy as np

from alpa_cli.dsp import lp
from alpa_cli.dsp.arrays import excerpt, nearest_within
from alpa_cli.dsp.inverse_filter import inverse_filter
from alpa_cli.measures.formants import frame_formants
from alpa_cli.result import Analysis, voiced_run

COLUMNS = 2400


FRAME_COLUMNS = 800


ZOOM_CYCLES = 8


BLOCK = 1 << 19


@dataclass(frozen=True, kw_only=True, eq=False)
class Overview:
    """A recording, reduced to about one column a pixel."""

    analysis: Analysis
    column_times: np.ndarray
    # Each is 2 × columns: the least and greatest sample.
    waveform: np.ndarray
    residual: np.ndarray
    excitation: np.ndarray
    frames: np.ndarray  # the voiced frame to show in each step of `frame_grid`, or -1
    frame_grid: np.ndarray  # seconds
    formants: np.ndarray  # steps × 4, in Hz
    zoom: slice  # samples
    zoom_residual: np.ndarray


def _lp_residual(analysis: Analysis, first: int, stop: int) -> np.ndarray:
    order, margin = analysis.settings.lp_order, analysis.settings.frame_length
    part = excerpt(analysis.signal, first - margin, stop + margin)
    return inverse_filter(part, lambda f: lp.fit_predictors(f, order), margin, margin // 2)[
        margin:-margin
    ]


def _extremes(signal: np.ndarray, width: int) -> np.ndarray:
    starts = np.arange(0, len(signal), width)
    return np.stack([np.minimum.reduceat(signal, starts), np.maximum.reduceat(signal, starts)])


def _zoom(analysis: Analysis) -> slice:
    """The strongest stretch of ZOOM_CYCLES consecutive cycles, or else the start."""
    samples = (analysis.epochs - analysis.start_time) * analysis.sample_rate
    if len(samples) <= ZOOM_CYCLES:
        centre, half = np.median(samples) if len(samples) else 0, 0.03 * analysis.sample_rate
    else:
        runs = voiced_run(analysis.voiced, analysis.epochs)
        strength = np.convolve(analysis.strengths, np.ones(ZOOM_CYCLES + 1), "valid")
        best = np.argmax(strength * (runs[ZOOM_CYCLES:] == runs[:-ZOOM_CYCLES]))
        centre = (samples[best] + samples[best + ZOOM_CYCLES]) / 2
        half = min(1.1 * (centre - samples[best]), 0.15 * analysis.sample_rate)
    return slice(max(0, int(centre - half)), min(len(analysis.signal), int(centre + half)))


def overview_of(analysis: Analysis) -> Overview:
    size, rate, start = len(analysis.signal), analysis.sample_rate, analysis.start_time
    width = max(1, size // COLUMNS)
    block = width * max(1, BLOCK // width)
    residuals = [
        _extremes(_lp_residual(analysis, at, min(size, at + block)), width)
        for at in range(0, size, block)
    ]
    hop = analysis.settings.hop
    step = hop * max(1, size // (hop * FRAME_COLUMNS))
    grid = start + np.arange(0, size + step, step) / rate
    voiced = np.flatnonzero(voiced_run(analysis.voiced, analysis.frame_times) >= 0)
    frames = np.append(voiced, -1)[
        nearest_within(analysis.frame_times[voiced], grid, step / rate / 2)
    ]
    formants = np.full((len(grid), 4), np.nan)
    formants[frames >= 0] = frame_formants(analysis, frames[frames >= 0])[0]
    zoom = _zoom(analysis)
    return Overview(
        analysis=analysis,
        column_times=start + (np.arange(0, size, width) + (width - 1) / 2) / rate,
        waveform=_extremes(analysis.signal, width),
        residual=np.concatenate([np.zeros((2, 0)), *residuals], axis=1),
        excitation=_extremes(analysis.excitation, width),
        frames=frames,
        frame_grid=grid,
        formants=formants,
        zoom=zoom,
        zoom_residual=_lp_residual(analysis, zoom.start, zoom.stop),
    )
