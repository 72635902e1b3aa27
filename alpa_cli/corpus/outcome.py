"""What became of one item."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from alpa_cli.corpus.plan import Item
from alpa_cli.errors import AlpaError, SettingsError, display_name
from alpa_cli.kernel import backend
from alpa_cli.result import Analysis, voiced_run

Figures = dict[str, float | None]


@dataclass
class Outcome:
    status: Literal["ok", "skipped", "failed"] = "ok"
    notices: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # about the run, and said once in it
    error: str = ""
    is_usage_error: bool = False
    figures: Figures = field(default_factory=dict)
    seconds: float | None = None
    text: str = ""  # for jobs whose result goes to one shared stream
    why_slow: str = ""  # where the job ran, which may be another machine


# A job does one item's work and fills in its outcome. It must survive pickling.
Job = Callable[[Item, Outcome], None]


def failure(item: Item, cause: str) -> Outcome:
    return Outcome("failed", error=f"{display_name(item.label)}: {cause}")


def attempt(job: Job, item: Item) -> Outcome:
    """Run a job. Whatever goes wrong with this item must not stop the others."""
    if item.refusal:
        return Outcome("failed", error=item.refusal)
    outcome, started = Outcome(why_slow=backend.why_slow()), time.perf_counter()
    try:
        job(item, outcome)
    except AlpaError as error:
        outcome = Outcome(
            "failed", error=str(error), is_usage_error=isinstance(error, SettingsError)
        )
    except MemoryError:
        outcome = failure(item, "out of memory; use fewer --jobs, or --start and --end")
    except Exception as error:
        outcome = failure(item, f"internal error ({error!r}); please report it with this file")
    outcome.seconds = round(time.perf_counter() - started, 3)
    return outcome


def summary_figures(analysis: Analysis) -> Figures:
    fits = analysis.fits[voiced_run(analysis.voiced, analysis.frame_times) >= 0]
    voiced = float(np.diff(analysis.voiced).sum())
    return {
        "duration_s": analysis.duration,
        "voiced_share": voiced / analysis.duration if analysis.duration else None,
        "epochs": len(analysis.epochs),
        "fit": float(fits.mean()) if len(fits) else None,
    }
