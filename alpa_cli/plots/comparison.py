"""The methods side by side on one frame, and the paper's cost curves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from alpa_cli.evaluation.frame_view import FrameView
from alpa_cli.plots import canvas
from alpa_cli.plots.canvas import BLUE, GREY, INK


def comparison_figure(views: Sequence[FrameView], title: str) -> Figure:
    """The first column shows the signal and plain LP; each view other than LP's has its own."""
    first, rate = views[0], views[0].sample_rate
    others = [view for view in views if view.method != "lp"]
    columns = [("Signal and LP", first.segment, 0, first.lp_filter, first.lp_residual, INK)]
    columns += [(v.label, v.filter, v.lead, v.filter, v.excitation, BLUE) for v in others]
    figure = Figure(figsize=(2.3 * len(columns), 6), layout="constrained")
    grid = figure.subplots(3, len(columns), sharey="row")
    for (top, middle, bottom), (name, shown, lead, taps, excitation, colour) in zip(
        grid.T, columns, strict=True
    ):
        canvas.plot_samples(top, shown, rate, colour, lead)
        canvas.plot_spectrum(middle, first.lp_filter, rate, GREY, linewidth=0.6)
        canvas.plot_spectrum(middle, taps, rate, colour)
        canvas.plot_spikes(bottom, excitation / (np.linalg.norm(excitation) or 1), rate, colour)
        top.set_title(name)
    labels = ("Signal or filter (unit norm)", "Gain (dB); LP in grey", "Excitation (unit norm)")
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    figure.suptitle(title)
    return figure


def cost_figure(costs: np.ndarray, smoothed_costs: np.ndarray, title: str) -> Figure:
    figure = Figure(figsize=(4.5, 3.2), layout="constrained")
    canvas.plot_costs(axes := figure.subplots(), costs, smoothed_costs)
    axes.set_title(title)
    return figure
