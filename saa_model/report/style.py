"""The one figure style, and marks that several figures share. Nothing here needs pyplot.

@on_axes
def biomass(fit: Fit, ax: Axes) -> None:      # called as biomass(fit) or biomass(fit, ax=ax)
    ax.plot(years, values)
    year_axis(ax)

@styled
def plot(fit: Fit) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    biomass(fit, ax=left)
    return figure
"""

import functools
import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any, Literal, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter
from numpy.typing import ArrayLike

from saa_model.report.fonts import OWN_FONT, choose_fonts, warn_of_missing_font, with_fonts
from saa_model.report.rendering import PRINT_DPI, pixels, png

# The colours are those of Okabe and Ito (2008), which stay distinct with colour blindness.
PALETTE = {
    "blue": "#0072B2",
    "orange": "#E69F00",
    "green": "#009E73",
    "vermilion": "#D55E00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "black": "#222222",
    "grey": "#6B7280",
    "light_grey": "#E5E7EB",
}
SERIES = [PALETTE[name] for name in list(PALETTE)[:7]]
ESTIMATE, OBSERVED, CAUTION = PALETTE["blue"], PALETTE["black"], PALETTE["vermilion"]

STYLE: dict[Any, Any] = {
    "font.family": OWN_FONT,
    "font.size": 9.5,
    "text.color": OBSERVED,
    "text.usetex": False,
    "text.parse_math": True,
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":", "-."]) * cycler(color=SERIES),
    "axes.facecolor": "white",
    "axes.edgecolor": PALETTE["grey"],
    "axes.labelcolor": OBSERVED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": PALETTE["light_grey"],
    "grid.linewidth": 0.6,
    "xtick.color": PALETTE["grey"],
    "ytick.color": PALETTE["grey"],
    "xtick.labelcolor": OBSERVED,
    "ytick.labelcolor": OBSERVED,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "image.cmap": "cividis",
    "figure.facecolor": "white",
    "figure.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.labelsize": "medium",
    "savefig.dpi": PRINT_DPI,
    "savefig.bbox": "tight",
    "savefig.pad_inches": 0.08,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
AxisName = Literal["x", "y"]


def styled(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Run a drawing function in the style, and restore Matplotlib's settings afterwards."""

    @functools.wraps(function)
    def draw(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with mpl.rc_context(STYLE):
            return function(*args, **kwargs)

    return draw


def on_axes(function: Callable[..., object]) -> Callable[..., Axes]:
    """Make the `ax` of `function(..., ax)` optional, draw in the style, and return the axes."""
    signature = inspect.signature(function)

    @styled
    @functools.wraps(function)
    def draw(*args: Any, **kwargs: Any) -> Axes:
        call = signature.bind_partial(*args, **kwargs)
        if call.arguments.get("ax") is None:
            call.arguments["ax"] = new_figure()[1]
        function(*call.args, **call.kwargs)
        if not isinstance(figure := call.arguments["ax"].figure.figure, StyledFigure):
            choose_fonts(figure)  # the user's own, which will not do so when it is saved
        return call.arguments["ax"]

    return draw


class StyledFigure(Figure):
    """A figure that saves crisply and shows in a notebook, whatever the global settings."""

    @styled
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with with_fonts(self) as has_fonts:
            super().savefig(*args, **kwargs)
        if not has_fonts:
            warn_of_missing_font()

    def _repr_png_(self) -> bytes:
        return png_bytes(self, dpi=110)


@styled
def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    width: float | None = None,
    height: float | None = None,
    **options: Any,
) -> tuple[Figure, Any]:
    """A figure (sizes in inches) and its axes, as from `pyplot.subplots` with `options`."""
    width = width or (7.0 if columns == 1 else 9.0)
    height = height or (3.8 if rows == 1 else 0.4 + rows * (2.6 if columns < 3 else 2.0))
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure, figure.subplots(rows, columns, **options)


@styled
def png_bytes(figure: Figure, dpi: int = 200) -> bytes:
    with with_fonts(figure) as has_fonts:
        image = pixels(figure, dpi)
    if not has_fonts:
        warn_of_missing_font()
    return png(image, dpi)


def plain(text: object) -> str:
    """A user's text, safe from being read as mathtext or left out of a legend."""
    safe = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", str(text)).replace("$", r"\$")
    return f"\u200b{safe}" if safe.startswith("_") else safe


def label_text(text: object, longest: int = 32) -> str:
    """A user's name as `plain` text, cut in the middle if it would not fit a legend or a title."""
    name, kept = " ".join(str(text).split()), longest // 2
    return plain(name if len(name) <= longest else f"{name[:kept]}…{name[1 - kept :]}")


def year_axis(ax: Axes, axis: AxisName = "x", label: str | None = "Year") -> None:
    """Ticks at whole numbers only; also right for ages."""
    target = ax.xaxis if axis == "x" else ax.yaxis
    first, last = target.get_data_interval()
    if first == last:  # Matplotlib would show a century each side of one year
        (ax.set_xlim if axis == "x" else ax.set_ylim)(first - 1.5, last + 1.5)
    target.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    target.set_major_formatter(ScalarFormatter(useOffset=False))
    if label is not None:
        target.set_label_text(label)


def thousands_axis(ax: Axes, axis: AxisName = "y") -> None:
    """Tick labels such as 250,000."""
    target = ax.xaxis if axis == "x" else ax.yaxis
    target.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
    if target.get_scale() == "log":
        low, high = target.get_view_interval()
        target.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
        target.set_minor_formatter(NullFormatter())


def percent_axis(ax: Axes, axis: AxisName = "y") -> None:
    """Label fractions as percentages."""
    target = ax.xaxis if axis == "x" else ax.yaxis
    target.set_major_formatter(FuncFormatter(lambda value, _: f"{_tick(100 * value)}%"))


def _tick(value: float) -> str:
    return f"{round(value, 10) + 0.0:,.12g}".replace("-", "−")


def shade_interval(
    ax: Axes,
    x: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    color: str = ESTIMATE,
    alpha: float = 0.2,
    label: str | None = None,
) -> None:
    """A band between two curves."""
    ax.fill_between(x, lower, upper, color=color, alpha=alpha, linewidth=0, label=label)


def mark_years(ax: Axes, years: Iterable[float], label: str | None = "Mass mortality") -> None:
    """A grey band behind each year, with one entry in the legend."""
    for count, year in enumerate(years):
        name = plain(label) if label and count == 0 else None
        ax.axvspan(year - 0.5, year + 0.5, color=PALETTE["light_grey"], lw=0, zorder=0, label=name)


@styled
def reference_line(
    ax: Axes,
    value: float,
    label: str | None = None,
    *,
    axis: AxisName = "y",
    color: str = PALETTE["grey"],
    linestyle: str = "--",
    side: Literal["start", "end"] = "end",
) -> None:
    """A line across the axes at `value` on `axis`, labelled at one `side` of the line."""
    (ax.axhline if axis == "y" else ax.axvline)(value, color=color, ls=linestyle, lw=1, zorder=1.8)
    if not label:
        return
    along, inward = (1, -3) if side == "end" else (0, 3)
    if axis == "y":
        place: dict[str, Any] = {"xy": (along, value), "xytext": (inward, 2), "va": "bottom"}
        place |= {"xycoords": ax.get_yaxis_transform(), "ha": "right" if along else "left"}
    else:
        left, line, right = ax.xaxis.get_transform().transform(np.insert(ax.get_xlim(), 1, value))
        has_room = line < left + 0.7 * (right - left)
        place = {"xy": (value, along), "xytext": (3 if has_room else -3, inward)}
        place |= {"xycoords": ax.get_xaxis_transform(), "va": "top" if along else "bottom"}
        place["ha"] = "left" if has_room else "right"
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    ax.annotate(
        plain(label), textcoords="offset points", color=color, size=8.5, bbox=backing, **place
    )


def mark_unconverged(
    ax: Axes, x: ArrayLike, y: ArrayLike, converged: ArrayLike, label: str | None = "Not converged"
) -> None:
    """Cross out the points at which `converged` is false, if there are any."""
    failed = ~np.asarray(converged, dtype=bool)
    if failed.any():
        points = np.asarray(x)[failed], np.asarray(y)[failed]
        ax.scatter(*points, marker="x", s=60, color=CAUTION, zorder=5, label=label)


def _legend_points(lengths: list[int], columns: int) -> float:
    """About how wide a legend is, from the number of characters in each label."""
    return sum(4.7 * part.max() + 40 for part in np.array_split(lengths, columns) if len(part))


@styled
def legend_below(ax: Axes, columns: int = 4) -> None:
    """One legend for the whole figure, under it, where it cannot cover the data."""
    entries = {
        label: handle
        for axes in ax.figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    ax.figure.legends.clear()
    if entries:
        lengths, room = [len(label) for label in entries], 72 * ax.figure.bbox.width / ax.figure.dpi
        while columns > 1 and _legend_points(lengths, columns) > room:
            columns -= 1
        ax.figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
