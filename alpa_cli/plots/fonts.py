"""A font for each letter of a title: Matplotlib's own if it has the letter, else the system's."""

import importlib.util
import itertools
import os
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

from PIL import ImageFont

# Of macOS and Linux, then Windows.
FOLDERS = (
    "/System/Library/Fonts",
    "/Library/Fonts",
    "~/Library/Fonts",
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "~/.fonts",
    "$WINDIR/Fonts",
    "$LOCALAPPDATA/Microsoft/Windows/Fonts",
)
# Plain faces with many letters. They are tried first, and then every other font.
PREFERRED = ("notosanscjk-regular", "hiragino sans gb", "arial unicode", "msyh.", "malgun.")
NO_LETTER = "\U0010ffff"


@cache
def usual_font() -> str:
    """Found without importing Matplotlib. If it is not there, Pillow looks for its name."""
    spec = importlib.util.find_spec("matplotlib")
    package = Path(spec.origin).parent if spec and spec.origin else Path()
    return str(package / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf")


@lru_cache(16)
def face(file: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, size)


@cache
def _system_fonts() -> list[str]:
    def rank(path: Path) -> tuple[bool, bool, bool, str]:
        name = path.name.lower()
        styled = any(word in name for word in ("bold", "italic", "oblique", "light", "black"))
        return not name.startswith(PREFERRED), styled, "sans" not in name, str(path)

    folders = (Path(os.path.expandvars(os.path.expanduser(name))) for name in FOLDERS)
    files = (Path(top, name) for at in folders for top, _, names in os.walk(at) for name in names)
    fonts = (file for file in files if file.suffix.lower() in (".ttf", ".ttc", ".otf"))
    # macOS's last resort has a box for every letter.
    return [str(file) for file in sorted(fonts, key=rank) if file.stem != "LastResort"]


@cache
def _has(file: str, letter: str) -> bool:
    """A font draws the same thing for every letter that it lacks."""
    try:
        font = face(file, 16)
        drawn, lacking = ((font.getbbox(x), bytes(font.getmask(x))) for x in (letter, NO_LETTER))
    except OSError:  # damaged, or bitmaps of another size
        return False
    return drawn != lacking


def _font_for(letter: str, used: list[str]) -> str:
    if letter.isascii() or _has(usual_font(), letter):
        return usual_font()
    return next((file for file in (*used, *_system_fonts()) if _has(file, letter)), usual_font())


def font_runs(text: str) -> list[tuple[str, str]]:
    """The text in pieces, each after the file of the font that draws it."""
    # macOS stores an accent, or a Korean syllable, in parts.
    text = unicodedata.normalize("NFC", text)
    files: list[str] = []
    for letter in text:
        files.append(_font_for(letter, files))
    runs = itertools.groupby(zip(files, text, strict=True), lambda pair: pair[0])
    return [(file, "".join(letter for _, letter in run)) for file, run in runs]
