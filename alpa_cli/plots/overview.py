"""The figure of a whole recording."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from alpa_cli.plots.canvas import BLUE, GREY, INK, PALE, RED, SPECTRUM_RANGE_DB, spectra_db
from alpa_cli.plots.overview_data import Overview
from alpa_cli.result import voiced_run

LEFT, WIDTH, HEIGHT = 0.065, 0.855, 0.158
MOST_MARKS = 4000


def _unit(values: np.ndarray) -> np.ndarray:
    return values / max(abs(values).max(initial=0), 1e-20)


def _band(axes: Axes, times: np.ndarray, extremes: np.ndarray, colour: str, label: str) -> None:
    # An outline costs several times more to draw than the fill, so thin parts are widened instead.
    thickness = 0.006 * max(np.ptp(extremes), 1e-9) if extremes.size else 0
    axes.fill_between(
        times,
        extremes[0] - thickness,
        extremes[1] + thickness,
        color=colour,
        linewidth=0,
        label=label,
    )


def _legend(axes: Axes) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderpad=0, borderaxespad=0.3)


def _waveform(axes: Axes, view: Overview) -> None:
    analysis, times = view.analysis, view.column_times
    waveform = view.waveform * (analysis.polarity * analysis.scale)
    top = float(abs(waveform).max(initial=0)) or 1.0
    title = "Waveform, phase-corrected" if analysis.phase_cutoff else "Waveform"
    voiced = voiced_run(analysis.voiced, times) >= 0
    axes.fill_between(
        times,
        -1.3 * top,
        np.where(voiced, 1.1, -1.3) * top,
        color=PALE,
        linewidth=0,
        label="voiced",
    )
    _band(axes, times, np.sort(waveform, axis=0), INK, "")
    marks = analysis.epochs[:: len(analysis.epochs) // MOST_MARKS + 1]
    axes.plot(
        marks,
        np.full(len(marks), -1.18 * top),
        "|",
        color=RED,
        markersize=6,
        markeredgewidth=0.5,
        label="epoch",
    )
    axes.set(title=title, ylabel="Amplitude (input units)", ylim=(-1.3 * top, 1.1 * top))
    _legend(axes)


def _excitation(axes: Axes, view: Overview) -> None:
    _band(axes, view.column_times, _unit(view.residual) + 1.1, GREY, "LP residual")
    _band(axes, view.column_times, _unit(view.excitation) - 1.1, BLUE, "excitation")
    axes.set(title="LP residual and excitation", ylabel="Amplitude (peak = 1)")
    axes.set_yticks([-1.1, -0.1, 1.1, 2.1], ["0", "1", "0", "1"])
    _legend(axes)


def _spectra(figure: Figure, axes: Axes, view: Overview) -> None:
    analysis, shown = view.analysis, view.frames >= 0
    spectra = spectra_db(analysis.filters[view.frames[shown]], 256)
    levels = np.full((len(shown), spectra.shape[1]), np.nan)
    levels[shown] = spectra
    half = (view.frame_grid[-1] - view.frame_grid[0]) / max(1, 2 * len(shown) - 2) or 0.01
    image = axes.imshow(
        levels.T,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(
            view.frame_grid[0] - half,
            view.frame_grid[-1] + half,
            0,
            analysis.sample_rate / 2000,
        ),
        cmap="Blues",
        vmin=20 - SPECTRUM_RANGE_DB,
        vmax=20,
    )
    times = np.repeat(view.frame_grid, view.formants.shape[1])
    axes.plot(
        times, view.formants.ravel() / 1000, ".", color=RED, markersize=2.5, label="formants F1–F4"
    )
    axes.set(
        title="Filter spectra",
        ylabel="Frequency (kHz)",
        ylim=(0, min(8, analysis.sample_rate / 2000)),
    )
    _legend(axes)
    box = axes.get_position()
    figure.colorbar(
        image, figure.add_axes((box.x1 + 0.01, box.y0, 0.01, HEIGHT)), label="Gain (dB)"
    )


def _zoom(axes: Axes, view: Overview) -> None:
    analysis, zoom = view.analysis, view.zoom
    times = analysis.start_time + np.arange(zoom.start, zoom.stop) / analysis.sample_rate
    axes.plot(times, _unit(analysis.signal[zoom]) + 3.2, color=INK, label="analysed signal")
    axes.plot(
        times, 0.7 * _unit(view.zoom_residual) + 1.6, color=GREY, linewidth=0.6, label="LP residual"
    )
    axes.plot(times, _unit(analysis.excitation[zoom]), color=BLUE, label="excitation")
    marks = analysis.epochs[
        (analysis.epochs >= times.min(initial=np.inf)) & (analysis.epochs <= times.max(initial=0))
    ]
    axes.vlines(marks, -0.3, 4.3, RED, linewidth=0.6, linestyles="dashed", label="epoch")
    axes.set(
        title="Single cycles", ylabel="Amplitude (each rescaled)", xlabel="Time (s)", yticks=[]
    )
    _legend(axes)


def overview_figure(view: Overview, title: str) -> Figure:
    # Placed by hand: a layout engine would draw everything twice.
    figure, analysis = Figure(figsize=(10, 7.6)), view.analysis
    waveform, excitation, spectra = (
        figure.add_axes((LEFT, y, WIDTH, HEIGHT)) for y in (0.765, 0.555, 0.345)
    )
    _waveform(waveform, view)
    _excitation(excitation, view)
    _spectra(figure, spectra, view)
    _zoom(figure.add_axes((LEFT, 0.06, WIDTH, 0.2)), view)
    for axes in waveform, excitation, spectra:
        axes.set_xlim(analysis.start_time, analysis.start_time + max(analysis.duration, 0.001))
    for axes in waveform, excitation:  # ticks are the slowest thing to draw
        axes.set_xticks([])
    spectra.set_xlabel("Time (s)")
    summary = f"{len(analysis.epochs)} epochs, {analysis.settings.method.upper()}"
    figure.text(LEFT, 0.967, f"{title}: {summary}", fontsize=11)
    return figure
