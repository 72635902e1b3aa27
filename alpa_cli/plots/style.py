"""What all figures share, whichever library draws them."""

import numpy as np

# From the Okabe-Ito palette, which readers with colour blindness can tell apart.
INK, GREY, BLUE, RED, GREEN, PALE = "#222222", "#9a9a9a", "#0072b2", "#d55e00", "#009e73", "#dcecf7"
LOWEST_DB, HIGHEST_DB = -40, 20  # of a filter at unit norm


def spectra_db(filters: np.ndarray, size: int = 1024) -> np.ndarray:
    """Magnitudes from 0 Hz to half the rate, along the last axis."""
    size = max(size, 2 * filters.shape[-1])
    return 20 * np.log10(abs(np.fft.rfft(filters, size)) + 1e-6)
