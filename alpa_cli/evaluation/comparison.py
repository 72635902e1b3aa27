"""Every method on one frame of real speech."""

import time
from dataclasses import replace

import numpy as np

from alpa_cli.decomposition.resynthesis import denoised_filter
from alpa_cli.dsp.framing import taper
from alpa_cli.evaluation.frame_view import FrameView, solve_frame
from alpa_cli.evaluation.synthesis import add_noise
from alpa_cli.settings import METHODS, Settings

COLUMNS = ("method", "spikes", "sparsity", "fit", "snr_db", "denoised_snr_db", "time_ms")


def sparsity(excitation: np.ndarray) -> float:
    """Hoyer's measure: 0 if all samples are equal in size, 1 if only one is not zero."""
    root, norm = np.sqrt(len(excitation)), np.linalg.norm(excitation)
    return float((root - abs(excitation).sum() / norm) / (root - 1)) if norm else np.nan


def snr_db(clean: np.ndarray, estimate: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(clean**2) / (np.sum((clean - estimate) ** 2) + 1e-30)))


def reconstruction_snrs(view: FrameView, clean: np.ndarray, noisy: np.ndarray) -> list[float]:
    """Of the model of `noisy` against `clean`, under the taper: as it is, and denoised."""
    window = taper(len(clean))
    spikes = view.excitation * np.linalg.norm(window * noisy)
    filters = (view.filter, denoised_filter(view.filter))
    return [snr_db(window * clean, np.convolve(spikes, h)[: len(clean)]) for h in filters]


def compare_methods(
    clean: np.ndarray, centre: float, settings: Settings, snr: float | None, seed: int
) -> tuple[list[FrameView], list[tuple[str | float, ...]]]:
    """Each method's view of the frame, and its row under COLUMNS."""
    noisy = clean if snr is None else add_noise(clean, snr, np.random.default_rng(seed))
    views = []
    rows: list[tuple[str | float, ...]] = []
    for method in METHODS:
        times = []
        for _ in range(2):  # the first run pays for imports
            started = time.perf_counter()
            view = solve_frame(noisy, centre, replace(settings, method=method))
            times.append(1000 * (time.perf_counter() - started))
        views.append(view)
        scores = (sparsity(view.excitation), view.fit, *reconstruction_snrs(view, clean, noisy))
        rows.append((method, view.spikes, *scores, min(times)))
    return views, rows
