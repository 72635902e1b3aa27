import os
from collections.abc import Callable

import click

from alpa_cli.commands.batch import Batch, batch_options
from alpa_cli.commands.console import write_data
from alpa_cli.commands.headings import HeadedCommand
from alpa_cli.commands.options import PATH, analysis_options, output_option
from alpa_cli.corpus import plan
from alpa_cli.errors import SettingsError
from alpa_cli.formats.atomic import write_files
from alpa_cli.formats.names import STANDARD_STREAM, suffix_of
from alpa_cli.settings import Settings


def _check_usage(
    output: str, per: str | None, textgrid: str | None, tier: str | None, batch: Batch
) -> None:
    if (textgrid is None) != (tier is None):
        raise SettingsError("--textgrid and --tier go together; try --textgrid FILE --tier phones")
    if textgrid and per:
        raise SettingsError("--textgrid gives a row an interval; drop it or --per")
    if batch.resume and output == STANDARD_STREAM:
        raise SettingsError("--resume needs a file to keep its rows beside; try -o measures.csv")


@click.command("measure", HeadedCommand, short_help="Tabulate F0, formants, jitter and shimmer.")
@output_option("File to write; - for standard output.", STANDARD_STREAM)
@click.option(
    "--per",
    type=click.Choice(["frame", "cycle", "file"]),
    help="What a row stands for.  [default: frame]",
)
@click.option(
    "--textgrid",
    type=PATH,
    metavar="FILE",
    help="A row for each labelled interval; a folder for several inputs.",
)
@click.option("--tier", metavar="NAME", help="Interval tier of the TextGrid.")
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["csv", "json"]),
    help="Format of the table.  [default: by the output's suffix, else csv]",
)
@batch_options
@analysis_options()
def command(
    output: str,
    per: str | None,
    textgrid: str | None,
    tier: str | None,
    format_name: str | None,
    batch: Batch,
    settings: Settings,
) -> int:
    """Write one table of voice measures. An unknown value is empty.

    INPUT is a recording, an archive, a folder of either, or - for standard input.
    """
    _check_usage(output, per, textgrid, tier, batch)
    items = plan.collect(batch.inputs, batch.files_from, with_archives=True)
    if textgrid and len(items) > 1 and not os.path.isdir(textgrid):
        raise SettingsError("one TextGrid cannot serve several inputs; give --textgrid a folder")

    from alpa_cli.corpus.measure_job import MeasureJob
    from alpa_cli.formats.tables import csv_header

    job = MeasureJob(
        settings,
        per="interval" if textgrid else per or "frame",
        as_json=(format_name or suffix_of(output)[1:]) == "json",
        textgrid=textgrid and batch.place(textgrid),
        tier=tier or "",
        parts_folder=batch.place(output + ".parts") if batch.resume else None,
    )
    inputs = [path for item in items for path in (item.path, job.textgrid_of(item)) if path]
    batch.protect(inputs, [] if output == STANDARD_STREAM else [output])
    exit_code = 0

    def write_table(write: Callable[[bytes], object]) -> None:
        nonlocal exit_code
        opening, between, closing = (
            ("[\n", ",\n", "\n]\n") if job.as_json else (csv_header(job.columns), "", "")
        )
        started = False

        def deliver(rows: str) -> None:
            nonlocal started
            if rows:
                write(((between if started else opening) + rows).encode())
                started = True

        exit_code = batch.run(job, items, deliver=deliver)
        if exit_code and not started:  # leave an earlier table as it is
            raise click.exceptions.Exit(exit_code)
        write((closing if started else opening + closing).encode())

    if output == STANDARD_STREAM:
        write_table(write_data)
    else:
        write_files({output: lambda file: write_table(file.write)})
    return exit_code
