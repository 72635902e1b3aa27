"""A page of one byte a pixel, which is many times quicker to draw and to save than a figure.

Values under 128 are one of two papers, one of four inks, and how much of the pixel the ink
covers, in bits 6, 5 to 4, and 3 to 0. The rest are a scale of blues.
"""

import io
from functools import cache, lru_cache

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from alpa_cli.plots.fonts import face, font_runs
from alpa_cli.plots.style import BLUE, GREY, INK, PALE, RED

INKS = (INK, GREY, BLUE, RED)
FULL, PALE_PAPER, FIRST_BLUE, BLUES = 15, 64, 128, 128
BLUE_SCALE = ("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b")
TEXT_SIZE = 14


@cache
def _palette() -> bytes:
    papers, inks, stops = (
        np.array([ImageColor.getrgb(colour) for colour in colours])
        for colours in (("white", PALE), INKS, BLUE_SCALE)
    )
    covered = np.linspace(0, 1, FULL + 1)[:, None]
    mixed = [paper + covered * (ink - paper) for paper in papers for ink in inks]
    along = np.linspace(0, len(stops) - 1, BLUES)
    blues = np.transpose([np.interp(along, range(len(stops)), channel) for channel in stops.T])
    return np.vstack([*mixed, blues]).round().astype(np.uint8).tobytes()


@lru_cache(256)
def lettering(text: str, size: int = TEXT_SIZE) -> np.ndarray:
    """How much of each pixel the text covers. Its small letters lie halfway down."""
    runs = [(face(file, size), piece) for file, piece in font_runs(text)]
    starts = np.cumsum([0, *(font.getlength(piece) for font, piece in runs)]).round()
    image = Image.new("L", (int(starts[-1]) + 1, round(1.5 * size)))
    for (font, piece), start in zip(runs, starts, strict=False):
        ImageDraw.Draw(image).text((start, round(1.1 * size)), piece, 255, font, "ls")
    return np.asarray(image) / np.float32(255)


class Page:
    """Positions are pixels from the top left."""

    def __init__(self, width: int, height: int) -> None:
        self.pixels = np.zeros((height, width), np.uint8)

    def paint(self, left: int, top: int, covered: np.ndarray, ink: str) -> None:
        """`covered` is from 0 to 1 for each pixel. What lies off the page is left out."""
        covered, left, top = covered[max(0, -top) :, max(0, -left) :], max(0, left), max(0, top)
        under = self.pixels[top : top + covered.shape[0], left : left + covered.shape[1]]
        levels = (covered[: under.shape[0], : under.shape[1]] * FULL + 0.5).astype(np.uint8)
        np.copyto(under, under & PALE_PAPER | INKS.index(ink) << 4 | levels, where=levels > 0)

    def box(self, left: int, top: int, width: int, height: int, colour: str = INK) -> None:
        value = PALE_PAPER if colour == PALE else INKS.index(colour) << 4 | FULL
        self.pixels[top : top + height, left : left + width] = value

    def shade(self, left: int, top: int, shares: np.ndarray, columns: np.ndarray) -> None:
        """Blues, darkest at a share of 1. Pixel columns take theirs by `columns`; -1 is blank."""
        values = (FIRST_BLUE + (BLUES - 1) * shares.clip(0, 1)).astype(np.uint8)
        values = np.pad(values, ((0, 0), (0, 1)))[:, columns]
        self.pixels[top : top + len(values), left : left + len(columns)] = values

    def write(self, x: int, y: int, text: str, along: float = 0.5, size: int = TEXT_SIZE) -> None:
        """The point lies the share `along` of the way through the text."""
        letters = lettering(text, size)
        self.paint(x - round(along * letters.shape[1]), y - len(letters) // 2, letters, INK)

    def write_upwards(self, x: int, y: int, text: str) -> None:
        letters = np.rot90(lettering(text))
        self.paint(x - letters.shape[1] // 2, y - len(letters) // 2, letters, INK)

    def png(self) -> bytes:
        image, contents = Image.fromarray(self.pixels), io.BytesIO()
        image.putpalette(_palette())
        image.save(contents, "PNG", compress_level=2, dpi=(130, 130))
        return contents.getvalue()
