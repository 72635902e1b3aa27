"""Help that lists a command's options under headings, the everyday ones first."""

from typing import Any

import click

OWN = "Options"
CORPUS = "Many recordings"
RECORDING = "The recording and the voice"
SOLVER = "The solver (the defaults suit speech)"


class HeadedOption(click.Option):
    def __init__(self, *args: Any, heading: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.heading = heading


class HeadedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading in OWN, RECORDING, CORPUS, SOLVER:
            options = (p for p in self.get_params(ctx) if getattr(p, "heading", OWN) == heading)
            records = (p.get_help_record(ctx) for p in options if isinstance(p, click.Option))
            if rows := [record for record in records if record]:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def under(heading: str) -> dict[str, Any]:
    """Keywords for `click.option`."""
    return {"cls": HeadedOption, "heading": heading}
