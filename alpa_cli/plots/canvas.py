"""The common style, and figures to bytes."""

import io
import logging
import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

# Before the import, which complains if the home folder is read-only or the font cache is new.
logging.getLogger("matplotlib").setLevel(logging.ERROR)

import matplotlib  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402

# From the Okabe-Ito palette, which readers with colour blindness can tell apart.
INK, GREY, BLUE, RED, GREEN, PALE = "#222222", "#9a9a9a", "#0072b2", "#d55e00", "#009e73", "#dcecf7"
SPECTRUM_RANGE_DB = 60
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


def render(suffix: str, draw: Callable[..., Figure], *arguments: Any) -> bytes:
    """The figure that `draw(*arguments)` makes, in the format that `suffix` names."""
    contents = io.BytesIO()
    with _lock, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(*arguments).savefig(contents, format=suffix[1:], **_SAVING[suffix])
    return contents.getvalue()


def spectra_db(filters: np.ndarray, size: int = 1024) -> np.ndarray:
    """Magnitudes from 0 Hz to half the rate, along the last axis."""
    size = max(size, 2 * filters.shape[-1])
    return 20 * np.log10(abs(np.fft.rfft(filters, size)) + 1e-6)


def plot_samples(axes: Axes, values: np.ndarray, rate: int, colour: str, **style: Any) -> None:
    axes.plot(1000 * np.arange(len(values)) / rate, values, color=colour, **style)
    axes.set_xlabel("Time (ms)")


def plot_spectrum(axes: Axes, taps: np.ndarray, rate: int, colour: str, **style: Any) -> None:
    levels = spectra_db(taps)
    axes.plot(np.linspace(0, rate / 2000, len(levels)), levels, color=colour, **style)
    axes.set(xlabel="Frequency (kHz)", ylim=(20 - SPECTRUM_RANGE_DB, 22))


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
