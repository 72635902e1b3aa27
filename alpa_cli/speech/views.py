"""Prepares single frames and whole recordings for display."""

from dataclasses import replace

import numpy as np

from alpa_cli.errors import SettingsError
from alpa_cli.result import Analysis, voiced_run
from alpa_cli.settings import Settings
from alpa_cli.solvers import lp, methods
from alpa_cli.speech.decomposition import frame_problem
from alpa_cli.speech.filters import excerpt
from alpa_cli.speech.flow import inverse_filter
from alpa_cli.speech.formants import frame_formants
from alpa_cli.speech.framing import frames_at, taper
from alpa_cli.speech.lone_frame import lone_delta
from alpa_cli.views import FrameView, Overview

COLUMNS = 2400
FRAME_COLUMNS = 800
ZOOM_CYCLES = 8
BLOCK = 1 << 19


def _nearest(times: np.ndarray, wanted: np.ndarray, within: float) -> np.ndarray:
    """Indices into ascending `times`, or -1 where none is close enough."""
    if not len(times):
        return np.full(len(wanted), -1)
    index = np.searchsorted((times[1:] + times[:-1]) / 2, wanted)
    return np.where(abs(times[index] - wanted) <= within, index, -1)


def samples_at(analysis: Analysis, time: float, notices: list[str]) -> tuple[float, np.ndarray]:
    """The centre and the raw samples of the frame nearest to `time`."""
    start, rate, settings = analysis.start_time, analysis.sample_rate, analysis.settings
    middle = analysis.epochs[len(analysis.epochs) // 2] if len(analysis.epochs) else None
    advice = "choose a recording with speech in it" if middle is None else f"try --at {middle:.3f}"
    if not start <= time <= start + analysis.duration:
        span = f"{start:g} to {start + analysis.duration:.3f} s"
        raise SettingsError(f"--at {time:g} is outside {span}; {advice}")
    centre = round((time - start) * rate / settings.hop) * settings.hop
    samples = frames_at(analysis.signal, np.array([centre]), settings.frame_length)[0]
    if abs(samples).max() < 1e-6:
        raise SettingsError(f"it is silent at {time:g} s; {advice}")
    if voiced_run(analysis.voiced, np.array([time]))[0] < 0:
        notices.append(f"it is not voiced at {time:g} s, so the model may not suit it; {advice}")
    return start + centre / rate, samples


def _baseline(samples: np.ndarray, settings: Settings) -> dict:
    """The fields of a view that no method changes."""
    problem, _ = frame_problem(samples[None], np.ones(1), replace(settings, method="lp"))
    solved = methods.solver("lp")(problem)
    return {
        "method": settings.method,
        "sample_rate": settings.analysis_rate,
        "segment": problem.frames[0],
        "lp_residual": solved.excitations[0],
        "lp_filter": solved.filters[0],
    }


def solve_frame(samples: np.ndarray, time: float, settings: Settings) -> FrameView:
    """Solve one frame with nothing known of its surroundings."""
    delta = settings.delta or lone_delta(samples * taper(len(samples)), settings)
    problem, _ = frame_problem(samples[None], np.array([delta]), settings)
    solved = methods.solver(settings.method)(problem)
    steps = solved.iterations[0] + 1
    return FrameView(
        **_baseline(samples, settings),
        time=time,
        excitation=solved.excitations[0],
        filter=solved.filters[0],
        delta=delta,
        costs=solved.costs[0, :steps],
        smoothed_costs=solved.smoothed_costs[0, :steps],
        converged=solved.stops[0] == 0,
    )


def frame_at(analysis: Analysis, time: float, notices: list[str]) -> FrameView:
    """The stored frame nearest to `time`, or a fresh solution where the gate left none."""
    time, samples = samples_at(analysis, time, notices)
    frame = _nearest(analysis.frame_times, np.array([time]), 0.5 / analysis.sample_rate)[0]
    if frame < 0:
        return solve_frame(samples, time, analysis.settings)
    steps = analysis.iterations[frame] + 1
    return FrameView(
        **_baseline(samples, analysis.settings),
        time=time,
        excitation=analysis.frame_excitation(frame),
        filter=analysis.filters[frame].astype(float),
        delta=float(analysis.deltas[frame]),
        costs=analysis.costs[frame, :steps],
        smoothed_costs=analysis.smoothed_costs[frame, :steps],
        converged=bool(analysis.converged[frame]),
    )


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
    frames = np.append(voiced, -1)[_nearest(analysis.frame_times[voiced], grid, step / rate / 2)]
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
