"""Voice measures as rows: by frame, cycle, file or labelled interval. NaN is unknown."""

from collections.abc import Sequence

import numpy as np

from alpa_cli.errors import SettingsError
from alpa_cli.measures import perturbation
from alpa_cli.measures.formants import frame_formants
from alpa_cli.result import Analysis, voiced_run

_FORMANTS = ("f1_hz", "f2_hz", "f3_hz", "f4_hz", "b1_hz", "b2_hz", "b3_hz", "b4_hz")
_F0 = ("f0_mean_hz", "f0_median_hz", "f0_sd_hz", "f0_min_hz", "f0_max_hz")
_SUMMARY = ("duration_s", "voiced_share", "epochs", *_F0, *perturbation.COLUMNS)
COLUMNS = {
    "frame": ("time_s", "f0_hz", *_FORMANTS, "fit"),
    "cycle": ("time_s", "period_s", "f0_hz", "strength"),
    "file": _SUMMARY,
    "interval": ("label", "start_s", "end_s", *_SUMMARY, *_FORMANTS, "fit"),
}
Row = tuple[str | float, ...]
Interval = tuple[float, float, str]


def _median(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _periods(analysis: Analysis) -> np.ndarray:
    """From each epoch to the next in its voiced run."""
    runs = voiced_run(analysis.voiced, analysis.epochs)
    joined = np.diff(runs, append=-2) == 0
    return np.where(joined, np.diff(analysis.epochs, append=0), np.nan)


def _frame_f0(analysis: Analysis) -> np.ndarray:
    """From the median of the cycles that touch each frame, so that one stray mark has no say."""
    times, periods = analysis.frame_times, _periods(analysis)
    reach = analysis.settings.frame_ms / 2000
    first, stop = np.searchsorted(analysis.epochs, [times - reach, times + reach])
    f0 = np.full(len(times), np.nan)
    for frame in np.flatnonzero(voiced_run(analysis.voiced, times) >= 0):
        near = periods[max(0, first[frame] - 1) : stop[frame]]
        f0[frame] = 1 / _median(near)
    return f0


def _frame_table(analysis: Analysis) -> np.ndarray:
    """Frames × the columns of COLUMNS["frame"]."""
    f0 = _frame_f0(analysis)
    voiced = np.flatnonzero(~np.isnan(f0))
    formants = np.full((len(f0), len(_FORMANTS)), np.nan)
    formants[voiced] = np.hstack(list(frame_formants(analysis, voiced)))
    return np.column_stack([analysis.frame_times, f0, formants, analysis.fits])


class _Summariser:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.periods = analysis, _periods(analysis)
        self.matched, self.amplitudes = perturbation.periods_and_amplitudes(analysis, self.periods)

    def __call__(self, start: float, end: float) -> Row:
        analysis = self.analysis
        start, end = np.clip(
            [start, end], analysis.start_time, analysis.start_time + analysis.duration
        )
        first, stop = np.searchsorted(analysis.epochs, [start, end])
        cycles = slice(first, max(first, stop - 1))
        periods = self.periods[cycles][~np.isnan(self.periods[cycles])]
        statistics = [np.nan] * len(_F0)
        if len(periods):
            # Weighted by time, as a pitch track is, and not by cycle, which favours high notes.
            f0 = np.sort(1 / periods)
            mean, elapsed = len(f0) / periods.sum(), np.cumsum(1 / f0)
            deviation = (
                np.sqrt(np.average((f0 - mean) ** 2, weights=1 / f0)) if len(f0) > 1 else np.nan
            )
            statistics = [
                mean,
                f0[np.searchsorted(elapsed, elapsed[-1] / 2)],
                deviation,
                f0[0],
                f0[-1],
            ]
        share = (
            np.diff(analysis.voiced.clip(start, end)).sum() / (end - start)
            if end > start
            else np.nan
        )
        jitter = perturbation.jitter(self.matched[cycles])
        shimmer = perturbation.shimmer(self.amplitudes[first:stop])
        return (end - start, share, int(stop - first), *statistics, *jitter, *shimmer)


def _rows(analysis: Analysis, per: str, intervals: Sequence[Interval]) -> list[Row]:
    """Rows with the columns of `COLUMNS[per]`."""
    if per == "frame":
        return list(map(tuple, _frame_table(analysis).tolist()))
    if per == "cycle":
        periods = _periods(analysis)
        return list(zip(analysis.epochs, periods, 1 / periods, analysis.strengths, strict=True))
    summarise = _Summariser(analysis)
    if per == "file":
        return [summarise(0, np.inf)]
    table, rows = _frame_table(analysis), []
    voiced = table[~np.isnan(table[:, 1])]
    for start, end, label in intervals:
        inside = voiced[slice(*np.searchsorted(voiced[:, 0], [start, end])), 2:]
        rows.append((label, start, end, *summarise(start, end), *map(_median, inside.T)))
    return rows


def columns_of(per: str) -> tuple[str, ...]:
    return COLUMNS[per]


def measure(
    analysis: Analysis, per: str | None = None, *, intervals: Sequence[Interval] | None = None
) -> list[dict[str, str | float]]:
    """The rows of `alpa measure`, as `pandas.DataFrame` takes them. An unknown value is NaN.

    Args:
        analysis: From `analyze`, `analyze_file` or `load`.
        per: What a row stands for: "frame" (the default), "cycle" or "file".
        intervals: (start, end, label) in seconds, for a row each, in place of `per`.

    Raises:
        SettingsError: `per` is unknown, or comes with `intervals`.
    """
    if intervals is not None and per is not None:
        raise SettingsError("intervals give a row each; drop them or per")
    if per not in (None, "frame", "cycle", "file"):
        raise SettingsError(f"per cannot be {per!r}; use frame, cycle or file")
    per = "interval" if intervals is not None else per or "frame"
    rows = _rows(analysis, per, [] if intervals is None else intervals)
    return [dict(zip(columns_of(per), row, strict=True)) for row in rows]
