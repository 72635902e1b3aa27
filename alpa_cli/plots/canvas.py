"""The common style, and figures to bytes."""

import io
import logging
import threading
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

# Before the import, which complains if the home folder is read-only or the font cache is new.
logging.getLogger("matplotlib").setLevel(logging.ERROR)

import matplotlib  # noqa: E402
from matplotlib import font_manager  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

from alpa_cli.plots.fonts import font_runs, usual_font  # noqa: E402
from alpa_cli.plots.style import BLUE, GREEN, GREY, HIGHEST_DB, INK, LOWEST_DB, RED, spectra_db  # noqa: E402, F401

STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
    "svg.hashsalt": "alpa",
    # Titles hold file names, and a name with two dollar signs is no formula.
    "text.parse_math": False,
    "text.usetex": False,
}
# Without dates, so that equal runs give equal bytes.
_SAVING: dict[str, Any] = {
    ".png": {"pil_kwargs": {"compress_level": 2}},
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
}
# The style is global, and a cluster's worker may run several jobs in threads.
_lock = threading.Lock()


@cache
def _family(file: str) -> str:
    font_manager.fontManager.addfont(file)
    return font_manager.get_font(file).family_name


def _find_title_fonts(figure: Figure) -> None:
    for title in figure.texts:
        runs = font_runs(title.get_text())
        title.set_text("".join(piece for _, piece in runs))
        if others := dict.fromkeys(file for file, _ in runs if file != usual_font()):
            title.set_fontfamily([*title.get_fontfamily(), *map(_family, others)])
            # Type 42 holds only TrueType outlines, which many of these fonts lack.
            matplotlib.rcParams["pdf.fonttype"] = 3


def render(suffix: str, draw: Callable[..., Figure], *arguments: Any) -> bytes:
    """The figure that `draw(*arguments)` makes, in the format that `suffix` names."""
    contents = io.BytesIO()
    with _lock, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _find_title_fonts(figure := draw(*arguments))
        figure.savefig(contents, format=suffix[1:], **_SAVING[suffix])
    return contents.getvalue()


def plot_samples(
    axes: Axes, values: np.ndarray, rate: int, colour: str, lead: int = 0, **style: Any
) -> None:
    axes.plot(1000 * (np.arange(len(values)) - lead) / rate, values, color=colour, **style)
    axes.set_xlabel("Time (ms)")


def plot_spectrum(axes: Axes, taps: np.ndarray, rate: int, colour: str, **style: Any) -> None:
    levels = spectra_db(taps)
    axes.plot(np.linspace(0, rate / 2000, len(levels)), levels, color=colour, **style)
    axes.set(xlabel="Frequency (kHz)", ylim=(LOWEST_DB, HIGHEST_DB + 2))


def plot_spikes(axes: Axes, values: np.ndarray, rate: int, colour: str) -> None:
    at = np.flatnonzero(values)
    axes.axhline(0, color=colour, linewidth=0.5)
    axes.vlines(1000 * at / rate, 0, values[at], colour, linewidth=1.1 if len(at) < 100 else 0.6)
    axes.set(xlabel="Time (ms)", xlim=(0, 1000 * len(values) / rate))


def plot_costs(axes: Axes, costs: np.ndarray, smoothed_costs: np.ndarray | None) -> None:
    if smoothed_costs is not None:
        axes.plot(smoothed_costs, "o-", color=BLUE, markersize=3, label="Fε (smoothed)")
    axes.plot(costs, "s--", color=RED, markersize=3, label="F")
    axes.set(xlabel="Iteration", ylabel="Cost", xmargin=0.02)
    axes.locator_params(axis="x", integer=True)
    axes.legend()
