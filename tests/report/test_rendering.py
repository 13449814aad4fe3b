import io
import warnings

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image

from saa_model.report import fonts, style
from saa_model.report.page import Page, Picture, Section

NAME = "沙丁魚"


@style.on_axes
def bars(name, ax=None):
    ax.barh([name], [1], label=name)
    ax.set_title(name)
    style.legend_below(ax)


def files_of(*axes):
    pictures = [Picture(ax, "bars", "Bars").rendered() for ax in axes]
    return Page("Stock", [Section("Bars", pictures)]).files()


def test_a_figure_is_a_png_for_print_with_matplotlibs_own_pixels():
    figure = bars("sardine").figure
    files = Picture(figure, "bars", "").rendered(["pdf", "svg"]).rendering.files
    image = Image.open(io.BytesIO(files["png"]))
    assert image.size == (7 * 300, 3.8 * 300)
    assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert files["pdf"].startswith(b"%PDF") and b"/Type3" not in files["pdf"]
    assert b"<svg" in files["svg"]
    figure = bars("sardine").figure
    content = style.png_bytes(figure)
    pixels = np.asarray(figure.canvas.buffer_rgba())[..., :3]
    np.testing.assert_array_equal(Image.open(io.BytesIO(content)), pixels)


def test_a_title_that_runs_off_the_figure_widens_its_file():
    ax = bars("sardine")
    ax.set_title("A title much wider than its figure " * 4)
    assert Image.open(io.BytesIO(files_of(ax)["figures/bars.png"])).width > 7 * 300


@pytest.fixture
def system_fonts(monkeypatch):
    """The font files of a computer that has only Matplotlib's own."""
    files, manager = [], font_manager.fontManager
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(manager, "ttflist", [x for x in manager.ttflist if "mpl-data" in x.fname])
    caches = (fonts._installed, fonts._fonts_for, fonts.warn_of_missing_font)
    for cache in caches:
        cache.cache_clear()
    yield files
    for cache in caches:
        cache.cache_clear()


def block_font(path, characters):
    """A font that draws each of the characters as a filled square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 900), (900, 900), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font, names = FontBuilder(1000), [".notdef", "block"]
    font.setupGlyphOrder(names)
    font.setupCharacterMap(dict.fromkeys(map(ord, characters), "block"))
    font.setupGlyf(dict.fromkeys(names, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": path.stem, "styleName": "Regular"})
    font.setupOS2(usWeightClass=400, sTypoAscender=900, sTypoDescender=-100)
    font.setupPost()
    font.save(path)
    return str(path)


@pytest.mark.parametrize("split", [[NAME], [NAME[0], NAME[1:]]])
def test_labels_use_fonts_installed_since_matplotlib_looked(system_fonts, tmp_path, caplog, split):
    system_fonts += [block_font(tmp_path / f"Block{n}.ttf", part) for n, part in enumerate(split)]
    (tmp_path / "damaged.ttf").write_text("not a font")
    system_fonts.append(str(tmp_path / "damaged.ttf"))
    ax = bars(NAME)
    with warnings.catch_warnings(action="error"):  # Matplotlib warns of any glyph it cannot draw
        files_of(ax)
        bars(NAME).figure.savefig(tmp_path / "bars.pdf")
    assert "Block0" in ax.get_yticklabels()[0].get_fontfamily()
    assert "findfont" not in caplog.text


def test_without_a_font_there_is_one_warning(system_fonts, tmp_path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        files = files_of(bars(NAME), bars("まき網"))
        bars(NAME).figure.savefig(tmp_path / "bars.png")
    assert len(files) == 3
    assert [warning.category for warning in caught] == [fonts.MissingFontWarning]
    assert "Noto Sans CJK" in str(caught[0].message)
