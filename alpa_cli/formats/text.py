"""Decodes text files as editors and spreadsheets save them."""

import codecs
import re
import sys

from alpa_cli.errors import InputError
from alpa_cli.formats.names import STANDARD_STREAM

# UTF-32 comes first, because its mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _wide_encoding(contents: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if contents.startswith(mark):
            return encoding
    even, odd = contents[0::2].count(0), contents[1::2].count(0)
    if abs(even - odd) > len(contents) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def read_text(path: str, *, keep_bytes: bool = False) -> str:
    """The text, with "\\n" for every kind of line end.

    What is not UTF-8 or UTF-16 is read as Latin-1, as Praat does. With `keep_bytes` it is
    escaped instead, as Python does for file names.
    """
    if path == STANDARD_STREAM:
        contents = sys.stdin.buffer.read()
    else:
        with open(path, "rb") as file:
            contents = file.read()
    wide = _wide_encoding(contents)
    try:
        text = contents.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise InputError("it is not valid text; save it as UTF-8") from None
        text = (
            contents.decode("utf-8", "surrogateescape")
            if keep_bytes
            else contents.decode("latin-1")
        )
    return re.sub("\r*\n|\r", "\n", text.replace("\ufeff", "")).rstrip("\x1a")


def parse_number(text: str) -> float | None:
    """A decimal number with a point or a comma, or None."""
    text = text.strip().lstrip("'").replace("\u2212", "-").replace(",", ".")
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else None
