"""Chooses where a job runs, and writes the summary."""

import os
from collections.abc import Iterator, Sequence

from alpa_cli.corpus.outcome import Job, Outcome, attempt
from alpa_cli.corpus.plan import Item
from alpa_cli.formats import tables
from alpa_cli.formats.atomic import bytes_writer, write_files

FIGURES = ("duration_s", "voiced_share", "epochs", "fit")
SUMMARY_COLUMNS = ("file", "status", *FIGURES, "elapsed_s", "error")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_job(
    job: Job, items: Sequence[Item], jobs: int | None, scheduler: str | None
) -> Iterator[tuple[int, Outcome]]:
    """Yield (index, outcome) as items finish."""
    if scheduler:
        from alpa_cli.corpus.cluster import run_on_cluster

        yield from run_on_cluster(job, items, scheduler)
    elif len(items) > 1:  # even with one worker, so that a crash in a decoder costs one item
        from alpa_cli.corpus.pool import run_in_pool

        yield from run_in_pool(job, items, jobs or available_cores())
    else:
        yield from ((index, attempt(job, item)) for index, item in enumerate(items))


def write_summary(path: str, finished: Sequence[tuple[Item, Outcome]]) -> None:
    rows = [
        (
            tables.file_cell(item.label),
            outcome.status,
            *(outcome.figures.get(name) for name in FIGURES),
            outcome.seconds,
            tables.file_cell(outcome.error),  # it begins with the file's name
        )
        for item, outcome in finished
    ]
    text = tables.csv_header(SUMMARY_COLUMNS) + tables.csv_rows(SUMMARY_COLUMNS, rows)
    write_files({path: bytes_writer(text.encode())})
