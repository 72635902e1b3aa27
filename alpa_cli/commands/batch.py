"""What the commands that take a whole corpus share: their options, and a reported run."""

import functools
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import click

from alpa_cli.commands.console import Progress, report_backend, report_notices, say
from alpa_cli.commands.headings import CORPUS, under
from alpa_cli.commands.options import PATH, Command, quiet_option, spec_option
from alpa_cli.corpus import plan
from alpa_cli.errors import SettingsError, display_name
from alpa_cli.formats.atomic import refuse_overwrites, remove_partials
from alpa_cli.formats.names import AUDIO_SUFFIXES, STANDARD_STREAM, suffix_of
from alpa_cli.settings import Spec

if TYPE_CHECKING:
    from alpa_cli.corpus.outcome import Job, Outcome


def _parse_shard(_: click.Context, __: click.Parameter, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d+)", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter(f"{text} will not do; use K/N with K from 1 to N, such as 1/4.")
    return int(match[1]), int(match[2])


_OPTIONS = (
    click.argument("inputs", metavar="INPUT...", nargs=-1, type=PATH),
    click.option(
        "--files-from",
        type=PATH,
        metavar="LIST",
        help="Read paths from a list or a wav.scp; - for standard input.",
        **under(CORPUS),
    ),
    spec_option(
        "--jobs",
        Spec("Recordings at a time", "processes", 1, 1024, whole=True, unset="cores"),
        **under(CORPUS),
    ),
    click.option(
        "--shard",
        metavar="K/N",
        default="1/1",
        callback=_parse_shard,
        help="Do only the K-th of N parts, from 1.",
        **under(CORPUS),
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster at this address.",
        **under(CORPUS),
    ),
    click.option(
        "--resume",
        is_flag=True,
        help="Skip recordings whose results are complete and current.",
        **under(CORPUS),
    ),
    click.option(
        "--summary",
        type=PATH,
        metavar="FILE",
        help="Write a CSV row for each recording.",
        **under(CORPUS),
    ),
    quiet_option,
)


@dataclass(frozen=True)
class Batch:
    inputs: tuple[str, ...]
    files_from: str | None
    jobs: int | None
    shard: tuple[int, int]
    scheduler: str | None
    resume: bool
    summary: str | None
    quiet: bool

    def __post_init__(self) -> None:
        if self.scheduler and self.jobs:
            raise SettingsError("--jobs has no say on a cluster; drop it or --scheduler")
        if self.scheduler and STANDARD_STREAM in self.inputs:
            raise SettingsError(
                "a cluster cannot read standard input; name a file or drop --scheduler"
            )
        if self.summary == STANDARD_STREAM or suffix_of(self.summary or "") in AUDIO_SUFFIXES:
            raise SettingsError(f"--summary cannot be {self.summary}; try --summary summary.csv")

    def place(self, path: str) -> str:
        """A cluster's workers have other working folders."""
        return os.path.abspath(path) if self.scheduler else path

    def protect(self, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        listing = [self.files_from] if self.files_from else []
        refuse_overwrites(
            [*inputs, *listing], [*outputs, *([self.summary] if self.summary else [])]
        )

    def run(
        self,
        job: "Job",
        items: list[plan.Item],
        *,
        outputs: Callable[[plan.Item], list[str]] = lambda _: [],
        deliver: Callable[[str], None] = lambda _: None,
    ) -> int:
        """Run this shard's items and return the exit code. `deliver` gets their texts in order."""
        from alpa_cli.corpus.run import run_job, write_summary

        items = plan.shard(items, *self.shard)
        finished: dict[int, Outcome] = {}
        delivered = 0
        if not self.quiet:
            report_backend()
        try:
            with Progress(len(items), quiet=self.quiet) as progress:
                for index, outcome in run_job(job, items, self.jobs, self.scheduler):
                    finished[index] = outcome
                    report_notices(items[index].label, [] if self.quiet else outcome.notices)
                    if outcome.error:
                        say(f"error: {outcome.error}")
                    progress.advance(f"{outcome.status} {display_name(items[index].label)}")
                    while delivered in finished:
                        deliver(finished[delivered].text)
                        finished[delivered].text, delivered = "", delivered + 1
        finally:
            if self.summary and (finished or not items):
                write_summary(self.summary, [(items[n], finished[n]) for n in sorted(finished)])
        if self.resume or len(items) > 1:  # too slow for one file among a Makefile's many
            remove_partials(path for item in items for path in outputs(item))
        statuses = [outcome.status for outcome in finished.values()]
        if len(items) != 1 and not self.quiet:
            say(", ".join(f"{statuses.count(s)} {s}" for s in ("ok", "skipped", "failed")))
        if finished and all(outcome.is_usage_error for outcome in finished.values()):
            return 2
        return int("failed" in statuses)


def batch_options(function: Command) -> Command:
    """Add the inputs and the corpus options, and pass them on as `batch`."""

    @functools.wraps(function)
    def with_batch(**arguments: Any) -> Any:
        batch = Batch(**{entry.name: arguments.pop(entry.name) for entry in fields(Batch)})
        return function(batch=batch, **arguments)

    command: Command = with_batch
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
