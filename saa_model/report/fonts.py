"""System fonts for the characters that the figures' own font lacks, such as Japanese or Chinese."""

import contextlib
import warnings
from collections.abc import Iterator
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

OWN_FONT = "DejaVu Sans"  # ships with Matplotlib, so figures match on every machine
# Tried first, because they suit it. Any other font that has the characters will do.
PREFERRED = (
    *("Noto Sans CJK", "Source Han Sans", "Noto Sans", "Hiragino Sans", "PingFang"),
    *("Yu Gothic", "Meiryo", "Microsoft YaHei", "Microsoft JhengHei", "Malgun Gothic"),
)
REGULAR = 400


class MissingFontWarning(UserWarning):
    """Some labels cannot be drawn with the fonts of this computer."""


def choose_fonts(figure: Figure) -> bool:
    """Give each label in the figure the fonts that it needs. False if some character has none."""
    for ax in figure.get_axes():
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_units() is not None:
                axis.get_ticklabels()  # names along an axis are otherwise set only when drawn
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {text: _lacking(text.get_text()) for text in texts}
    needed = frozenset().union(*lacking.values())
    if not needed:
        return True
    fonts, is_complete = _fonts_for(needed)
    for text in texts:
        if lacking[text] and fonts:
            families = [*text.get_fontfamily(), *(font.name for font in fonts)]
            text.set_fontfamily(list(dict.fromkeys(families)))
            # Matplotlib complains of a weight that a font lacks, and many have only one.
            if not all(_has_bold(font.name) for font in fonts):
                text.set_fontweight("normal")
    return is_complete


@cache
def warn_of_missing_font() -> None:
    """Once in a process, where Matplotlib would warn of each character in each figure."""
    warnings.warn(
        "No font on this computer has some characters in the figures' labels, so they are drawn as "
        "boxes. Install one that does (for Japanese, Chinese or Korean, Noto Sans CJK), and draw "
        "them again, as `saa report` does. Text and tables are not affected.",
        MissingFontWarning,
        stacklevel=1,
    )


@contextlib.contextmanager
def with_fonts(figure: Figure) -> Iterator[bool]:
    """For drawing the figure. Yields whether it has fonts; if not, the caller must warn."""
    with warnings.catch_warnings():
        if not (has_fonts := choose_fonts(figure)):
            warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not")
        yield has_fonts


def _lacking(text: str) -> set[int]:
    return {ord(character) for character in text if not character.isascii()} - _own_characters()


@cache
def _own_characters() -> frozenset[int]:
    return _characters(font_manager.findfont(font_manager.FontProperties(family=[OWN_FONT])))


def _characters(file: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(file).get_charmap())
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or damaged
        return frozenset()


@cache
def _fonts_for(needed: frozenset[int]) -> tuple[list[font_manager.FontEntry], bool]:
    """One font if one has them all, so that a word is not in two styles."""
    partial = []
    for font in _installed():
        if needed <= (has := needed & _characters(font.fname)):
            return [font], True
        partial.append((font, has))
    chosen, left = [], set(needed)
    for font, has in sorted(partial, key=lambda pair: -len(pair[1])):
        if has & left:
            chosen.append(font)
            left -= has
    return chosen, not left


@cache
def _installed() -> list[font_manager.FontEntry]:
    """One face of each family, the best first. Matplotlib never adds new fonts to its list."""
    manager = font_manager.fontManager
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError):  # NotImplementedError for bitmap fonts
            manager.addfont(file)

    def rank(font: font_manager.FontEntry) -> tuple[int, str, str]:
        liked = (n for n, start in enumerate(PREFERRED) if font.name.startswith(start))
        return next(liked, len(PREFERRED)), font.name, font.fname

    families: dict[str, font_manager.FontEntry] = {}
    for font in sorted(manager.ttflist, key=rank):
        # The fonts of last resort have a box for every character.
        is_real = not font.name.replace(" ", "").lstrip(".").startswith("LastResort")
        if is_real and font.style == "normal" and abs(_weight(font) - REGULAR) <= 100:
            families.setdefault(font.name, font)
    return list(families.values())


def _weight(font: font_manager.FontEntry) -> int:
    return int(font_manager.weight_dict.get(str(font.weight), font.weight))


def _has_bold(name: str) -> bool:
    return any(x.name == name and _weight(x) == 700 for x in font_manager.fontManager.ttflist)
