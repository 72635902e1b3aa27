"""File names in titles."""

import unicodedata

import pytest
from matplotlib.figure import Figure

from alpa_cli.plots import fonts
from alpa_cli.plots.canvas import render
from alpa_cli.plots.raster import lettering

needs_cjk = pytest.mark.skipif(
    not any("cjk" in file.lower() for file in fonts._system_fonts()), reason="no CJK font"
)


def titled(title):
    figure = Figure(figsize=(2, 1))
    figure.suptitle(title)
    return figure


@needs_cjk
@pytest.mark.parametrize("one, other", ["录音", "あい", "한국"])
def test_letters_differ_as_boxes_would_not(one, other):
    assert lettering(one).tobytes() != lettering(other).tobytes()
    assert render(".png", titled, one) != render(".png", titled, other)


@needs_cjk
@pytest.mark.parametrize("suffix", [".png", ".pdf", ".svg"])
def test_a_fallback_leaves_later_figures_alone(suffix):
    before = render(suffix, titled, "plain")
    assert before != render(suffix, titled, "录音") and before == render(suffix, titled, "plain")


def test_plain_names_search_no_fonts(monkeypatch):
    monkeypatch.setattr(fonts, "_system_fonts", None)
    name = "Zoë ʃ Жук.wav"
    assert fonts.font_runs(unicodedata.normalize("NFD", name)) == [(fonts.usual_font(), name)]


def test_damaged_fonts_are_passed_over(tmp_path, monkeypatch):
    (damaged := tmp_path / "damaged.ttf").write_bytes(b"no font")
    monkeypatch.setattr(fonts, "_system_fonts", lambda: [str(damaged)])
    assert fonts.font_runs("a录") == [(fonts.usual_font(), "a录")]
