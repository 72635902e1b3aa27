"""The work of `alpa measure` for one recording or archive."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from alpa_cli.corpus import resume
from alpa_cli.corpus.inputs import analyze_or_load
from alpa_cli.corpus.outcome import Outcome, summary_figures
from alpa_cli.corpus.plan import Item
from alpa_cli.formats import tables
from alpa_cli.formats.atomic import bytes_writer, write_files
from alpa_cli.formats.praat import read_intervals
from alpa_cli.measures.table import columns_of, measure
from alpa_cli.settings import Settings
from alpa_cli.version import VERSION


@dataclass(frozen=True)
class MeasureJob:
    settings: Settings
    per: str  # frame, cycle, file or interval
    as_json: bool
    textgrid: str | None  # a file, or a folder that mirrors the inputs
    tier: str
    parts_folder: str | None  # where finished rows wait for `--resume`

    @property
    def columns(self) -> tuple[str, ...]:
        return ("file", *columns_of(self.per))

    def textgrid_of(self, item: Item) -> str | None:
        if self.textgrid is None or not os.path.isdir(self.textgrid):
            return self.textgrid
        base = os.path.join(self.textgrid, item.name)
        return base + (".textgrid" if os.path.exists(base + ".textgrid") else ".TextGrid")

    def _part_path(self, item: Item) -> str | None:
        """Named by all that the rows depend on."""
        if not (self.parts_folder and (checksum := resume.checksum(item.path))):
            return None
        grid = self.textgrid_of(item)
        request = replace(self, textgrid=grid and resume.checksum(grid), parts_folder=None)
        key = ascii((VERSION, request, item.label, checksum)).encode()
        return os.path.join(self.parts_folder, hashlib.sha256(key).hexdigest() + ".json")

    def __call__(self, item: Item, outcome: Outcome) -> None:
        if part := self._part_path(item):
            with suppress(OSError, ValueError), open(part, "rb") as file:
                outcome.figures, outcome.text = json.load(file)
                outcome.status = "skipped"
                return
        grid = self.textgrid_of(item)
        intervals = read_intervals(grid, self.tier) if grid else []
        analysis = analyze_or_load(item.path, self.settings, outcome.notices)
        if any(start >= analysis.input_duration for start, _, _ in intervals):
            outcome.notices.append(
                "its TextGrid runs past its end; check that they belong together"
            )
        name = tables.file_cell(item.label)
        asked: dict[str, Any] = {"intervals": intervals} if grid else {"per": self.per}
        rows = [(name, *row.values()) for row in measure(analysis, **asked)]
        outcome.text = (tables.json_rows if self.as_json else tables.csv_rows)(self.columns, rows)
        outcome.figures = summary_figures(analysis)
        if part:
            write_files({part: bytes_writer(json.dumps([outcome.figures, outcome.text]).encode())})
