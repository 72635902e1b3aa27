"""Praat's text files: PointProcess and TextGrid. Reads the long and the short form."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alpa_cli.errors import InputError, reading
from alpa_cli.formats.text import parse_number, read_text

# To Praat a file is its strings and free-standing numbers; all else is comment.
_TOKEN = re.compile(r'"((?:[^"]|"")*)"|!.*|\[[^\]\n]*\]|([^\s"=]+)')


@dataclass(frozen=True)
class Tier:
    name: str
    is_points: bool
    entries: list[tuple[float, float, str]]  # start, end, label; a point starts where it ends


def _header(kind: str, duration: float) -> str:
    return f'File type = "ooTextFile"\nObject class = "{kind}"\n\nxmin = 0\nxmax = {duration!r}\n'


def point_process(times: np.ndarray, duration: float) -> str:
    rows = "".join(f"    t [{n}] = {time:.7f}\n" for n, time in enumerate(times, 1))
    return f"{_header('PointProcess', duration)}nt = {len(times)}\nt []:\n{rows}"


def text_grid(times: np.ndarray, voiced: np.ndarray, duration: float) -> str:
    """A "voicing" tier of V and U intervals, and an "epochs" tier of points."""
    edges = [0.0, *(min(round(float(edge), 7), duration) for edge in voiced.ravel()), duration]
    spans = [(a, b, "UV"[n % 2]) for n, (a, b) in enumerate(pairwise(edges)) if b > a]

    def tier(number: int, kind: str, name: str, unit: str, entries: list[list[str]]) -> list[str]:
        lines = [f'class = "{kind}"', f'name = "{name}"', "xmin = 0", f"xmax = {duration!r}"]
        lines.append(f"{unit}: size = {len(entries)}")
        for n, entry in enumerate(entries, 1):
            lines += [f"{unit} [{n}]:", *("    " + line for line in entry)]
        return [f"    item [{number}]:", *(8 * " " + line for line in lines)]

    intervals = [[f"xmin = {a!r}", f"xmax = {b!r}", f'text = "{label}"'] for a, b, label in spans]
    points = [[f"number = {time:.7f}", 'mark = ""'] for time in times]
    lines = ["tiers? <exists>", "size = 2", "item []:"]
    lines += tier(1, "IntervalTier", "voicing", "intervals", intervals)
    lines += tier(2, "TextTier", "epochs", "points", points)
    return _header("TextGrid", duration) + "\n".join(lines) + "\n"


def is_praat(text: str) -> bool:
    return "ooTextFile" in text[:200] or text.startswith("ooBinaryFile")


class _Tokens:
    def __init__(self, text: str) -> None:
        self.values = self._scan(text)

    @staticmethod
    def _scan(text: str) -> Iterator[str | float]:
        for match in _TOKEN.finditer(text):
            if match[1] is not None:
                yield match[1].replace('""', '"')
            elif match[2] and (number := parse_number(match[2])) is not None:
                yield number

    def _next(self, kind: type) -> str | float:
        if not isinstance(value := next(self.values, None), kind):
            raise InputError("it is cut short or damaged; save it again from Praat as a text file")
        assert value is not None
        return value

    def string(self) -> str:
        return str(self._next(str))

    def number(self) -> float:
        return float(self._next(float))

    def counted(self) -> range:
        """Pass the time domain that opens every object, and read the count after it."""
        self.number(), self.number()
        return range(int(self.number()))


def parse_tiers(text: str) -> list[Tier]:
    """The tiers of a TextGrid. A PointProcess comes as one tier of points."""
    if text.startswith("ooBinaryFile") or not is_praat(text):
        raise InputError("it is not a Praat text file; in Praat, use Save as text file")
    tokens = _Tokens(text)
    tokens.string()
    if (kind := tokens.string()) == "PointProcess":
        times = [tokens.number() for _ in tokens.counted()]
        return [Tier("epochs", True, [(time, time, "") for time in times])]
    if kind != "TextGrid":
        raise InputError(f"it holds a Praat {kind}; save a TextGrid or a PointProcess")
    tiers = []
    for _ in tokens.counted():
        is_points, name, entries = tokens.string() != "IntervalTier", tokens.string(), []
        for _ in tokens.counted():
            start = tokens.number()
            entries.append((start, start if is_points else tokens.number(), tokens.string()))
        tiers.append(Tier(name, is_points, entries))
    return tiers


def read_intervals(path: str, tier_name: str) -> list[tuple[float, float, str]]:
    """The labelled intervals of one tier."""
    with reading(path):
        tiers = [tier for tier in parse_tiers(read_text(path)) if not tier.is_points]
        for tier in tiers:
            if tier.name == tier_name:
                return [entry for entry in tier.entries if entry[2].strip()]
        names = ", ".join(repr(tier.name) for tier in tiers)
        way_out = f"give --tier one of {names}" if tiers else "add one in Praat"
        raise InputError(f"it has no interval tier {tier_name!r}; {way_out}")
