"""The HTML page that every report uses: one file that needs no network.

page = Page("Sardine", [Section("Status", [Paragraph("..."), Picture(figure, "ssb", "...")])])
write_files(folder, page.files())      # report.html and figures/ssb.png

All text is escaped, so a user's words can go anywhere.
"""

import base64
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, Literal, Self, cast

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.files.writing import Content, safe_file_name
from saa_model.report.fonts import warn_of_missing_font
from saa_model.report.rendering import Rendering, render
from saa_model.report.style import png_bytes, styled
from saa_model.version import __version__

Status = Literal["pass", "caution"]
Format = str | Callable[[Any], str]

MISSING = "–"
AMOUNT = re.compile(r"[+-]?\d{1,3}(,\d{3})*(\.\d+)?%?(–[\d,.]+| \([\d,.%]+\))?")
# Whole numbers under these headings are labels, and take no thousands separator.
LABEL_HEADING = re.compile(r"(?<![a-z])(years?|seed|station|cohort|id)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Heading:
    """A subheading within a section."""

    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Preformatted:
    """A command or settings, in fixed-width type. With a `summary`, it is folded under that."""

    text: str
    summary: str = ""


@dataclass(frozen=True)
class Notice:
    """A warning that the reader must not miss."""

    text: str
    title: str = "Caution"


@dataclass(frozen=True)
class Headline:
    """A key number, already formatted with its unit; `note` might give its interval."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Headlines:
    items: Sequence[Headline]


@dataclass(frozen=True)
class Badge:
    """The outcome of one check. It is a block of its own, or a cell of a table."""

    status: Status
    label: str = ""
    detail: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.status.capitalize(), self.label, self.detail)))


@dataclass(frozen=True)
class Checklist:
    """Records with a `name`, `value`, `threshold`, `passed` and `meaning`. Unlike a table's, its
    rows fold on a phone."""

    checks: Sequence[Any]


@dataclass(frozen=True, eq=False)
class Table:
    """A DataFrame, with its index if that is named.

    `formats` maps a column to a format specification (",.0f", ".0%") or a function; `headings`
    renames columns for the reader; `folded` hides a long table on screen until it is asked for.
    """

    data: pd.DataFrame
    caption: str = ""
    formats: Mapping[Any, Format] = field(default_factory=dict)
    headings: Mapping[Any, str] = field(default_factory=dict)
    folded: bool = False

    def columns(self) -> list[dict[str, Any]]:
        """Each column's heading, alignment and cells as they are shown."""
        return [
            {
                "heading": self.headings.get(name, str(name)),
                "numeric": _is_numeric(values),
                "cells": _format_column(str(name), values, self.formats.get(name)),
            }
            for name, values in self._flat().items()
        ]

    def values(self) -> pd.DataFrame:
        """The table under the reader's headings, with its numbers not rounded."""
        table = self._flat().reset_index(drop=True)
        return table.set_axis([self.headings.get(name, str(name)) for name in table], axis=1)

    def _flat(self) -> pd.DataFrame:
        named_index = any(name is not None for name in self.data.index.names)
        return self.data.reset_index() if named_index else self.data


@dataclass(frozen=True, eq=False)
class Picture:
    """A figure (or its axes), embedded in the page and also written as figures/<name>.png."""

    figure: Figure | Axes | Rendering
    name: str
    caption: str
    alt: str = ""  # what the figure shows, for someone who cannot see it; the caption if empty

    def rendered(self, formats: Sequence[str] = ()) -> Self:
        """A copy that holds only the figure's files, with these vector `formats` among them."""
        if isinstance(self.figure, Rendering):
            return self
        return replace(self, figure=styled(render)(cast(Figure, self.figure.figure), formats))

    @cached_property
    def rendering(self) -> Rendering:
        return cast(Rendering, self.rendered().figure)

    @property
    def source(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.rendering.preview).decode()}"


Text = Paragraph | Heading | Bullets | Preformatted | Notice
Block = Text | Headlines | Badge | Checklist | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A report. The `lead` blocks come before the contents: warnings and headline numbers."""

    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    lead: Sequence[Block] = ()
    footer: str = ""

    def html(self) -> str:
        template = _templates().get_template("page.html")
        return template.render(page=self, version=__version__)

    def files(self, name: str = "report.html") -> dict[str, Content]:
        """The page and each of its figures, by file name, for `write_files`."""
        return {name: self.html(), **self.figure_files()}

    @property
    def blocks(self) -> list[Block]:
        return [*self.lead, *(block for section in self.sections for block in section.blocks)]

    def pictures(self) -> dict[str, Picture]:
        """In the page's order, by the path of their files without a suffix."""
        found: dict[str, Picture] = {}
        for block in self.blocks:
            if isinstance(block, Picture):
                stem = safe_file_name(block.name).lower()  # some file systems ignore case
                path, copy = f"figures/{stem}", 1
                while path in found:
                    copy += 1
                    path = f"figures/{stem}_{copy}"
                found[path] = block
        return found

    def figure_files(self) -> dict[str, Content]:
        renderings = {stem: picture.rendering for stem, picture in self.pictures().items()}
        if not all(rendering.has_fonts for rendering in renderings.values()):
            warn_of_missing_font()
        return {
            f"{stem}.{suffix}": content
            for stem, rendering in renderings.items()
            for suffix, content in rendering.files.items()
        }


def fragment(title: str, blocks: Sequence[Block]) -> str:
    """HTML for a notebook. Its figures are at a screen's resolution, to keep the file small."""

    def source(picture: Picture) -> str:
        if isinstance(picture.figure, Rendering):
            return picture.source
        encoded = base64.b64encode(png_bytes(cast(Figure, picture.figure.figure), dpi=100)).decode()
        return f"data:image/png;base64,{encoded}"

    template = _templates().get_template("notebook.html")
    return template.render(title=title, blocks=blocks, source=source)


def format_number(value: float, digits: int = 3) -> str:
    """At least `digits` significant figures: 235,846, 12.3, 0.0456 or 1.20e-07."""
    return _format_cell(value, _specification([value], digits))


def _specification(numbers: Sequence[float], digits: int = 3) -> str:
    """One format for numbers of like size, so that their decimal points line up."""
    sizes = [abs(number) for number in numbers if number and math.isfinite(number)]
    if not sizes:
        return ".0f"
    if max(sizes) < 1e-4 or max(sizes) >= 1e12:
        return f".{digits - 1}e"
    if all(size == round(size) for size in sizes):
        return ",.0f"
    largest, smallest = (math.floor(math.log10(size)) for size in (max(sizes), min(sizes)))
    return f",.{max(0, digits - 1 - largest, digits - 2 - smallest)}f"


def _is_numeric(values: pd.Series) -> bool:
    """Amounts that are already text, such as "1,200–3,400" or "0.40 (0.03)", line up
    on the right, as numbers do."""
    if values.infer_objects().dtype.kind in "iuf":
        return True
    cells = values.dropna()
    return len(cells) > 0 and all(AMOUNT.fullmatch(str(cell)) for cell in cells)


def _format_column(name: str, values: pd.Series, chosen: Format | None) -> list[str | Badge]:
    cells = values.tolist()
    numbers = [cell for cell in cells if pd.api.types.is_number(cell) and math.isfinite(cell)]
    sizes = [abs(number) for number in numbers if number]
    if chosen is None:
        if LABEL_HEADING.search(name) and all(size == int(size) for size in sizes):
            is_label = values.dtype.kind in "iu" or max(sizes, default=0) < 3000
            chosen = ".0f" if is_label else ",.0f"
        elif sizes and max(sizes) > 1000 * min(sizes):
            chosen = format_number
        else:
            chosen = _specification(numbers)
    return [cell if isinstance(cell, Badge) else _format_cell(cell, chosen) for cell in cells]


def _format_cell(cell: Any, chosen: Format) -> str:
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return MISSING
    if pd.api.types.is_bool(cell):
        return "Yes" if cell else "No"
    if not pd.api.types.is_number(cell):
        return str(cell)
    text = chosen(cell) if callable(chosen) else format(cell, chosen)
    return re.sub(r"^-", "−" if re.search("[1-9]|inf", text) else "", text)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("saa_model.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["unbroken"] = _unbroken
    return environment


def _unbroken(text: str) -> Markup:
    """The text, escaped, with each tonnage kept on one line."""
    safe = str(escape(text))
    return Markup(re.sub(r"\b\d[\d,.]* t\b", r'<span class="short">\g<0></span>', safe))
