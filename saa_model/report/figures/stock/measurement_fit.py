"""The fit to discards, mean weights, prevalence, and sizes and numbers at age."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.errors import InputError, suggest
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.tables import per_effort
from saa_model.report.figures.intervals import Z_95
from saa_model.report.figures.stock.composition_fit import axis_label
from saa_model.report.figures.stock.index_fit import chosen_fleet, observations, through_time
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    label_text,
    legend_below,
    new_figure,
    on_axes,
    percent_axis,
    shade_interval,
    styled,
    thousands_axis,
    year_axis,
)

DISCARD_LABELS = {
    "tonnes": "Discards (t)",
    "thousands": "Discards (thousands of fish)",
    "fraction": "Share of the catch discarded",
}


def chosen_rows(
    fit: Fit, rows: pd.DataFrame, data: str, fleet: str | None, **choices: str | None
) -> tuple[pd.DataFrame, str]:
    """The rows of one fleet and of each of `choices`, by default the first; and their title."""
    fleet = chosen_fleet(fleet, list(rows["fleet"].unique()) if len(rows) else [], data)
    rows = rows[rows["fleet"] == fleet]
    for column, choice in choices.items():
        valid = list(rows[column].unique())
        if choice not in (None, *valid):
            raise InputError(f"{fleet} has no {choice!r} {data}. {suggest(str(choice), valid)}")
        rows = rows[rows[column] == (choice or valid[0])]
    details = [rows[name].iloc[0] for name in ("part", "sex") if name in choices]
    named = ", ".join(word for word in details if word not in ("all", "combined"))
    return rows, label_text(fit.assessment.labels.fleet(fleet)) + f" ({named})" * bool(named)


@on_axes
def discards(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """All that one fleet throws back, dead or alive."""
    rows, title = chosen_rows(fit, fit.discards, "discards", fleet)
    through_time(fit, ax, rows)
    units = fit.assessment.settings.fleets[rows["fleet"].iloc[0]].discards.units
    ax.set(title=title, ylabel=DISCARD_LABELS[units])


@on_axes
def mean_weight(
    fit: Fit,
    ax: Axes,
    fleet: str | None = None,
    quantity: str | None = None,
    part: str | None = None,
) -> None:
    """The mean weight, or length, of all the fish sampled."""
    rows, title = chosen_rows(
        fit, fit.mean_weights, "mean weights", fleet, quantity=quantity, part=part
    )
    through_time(fit, ax, rows)
    ax.set(title=title, ylabel=f"Mean {axis_label(rows['quantity'].iloc[0]).lower()}")


@on_axes
def size_at_age(
    fit: Fit,
    ax: Axes,
    fleet: str | None = None,
    quantity: str | None = None,
    part: str | None = None,
    sex: str | None = None,
) -> None:
    """Each sample's mean size by the age that was read, with a line for each year's estimate."""
    choices = {"quantity": quantity, "part": part, "sex": sex}
    rows, title = chosen_rows(fit, fit.sizes_at_age, "sizes at age", fleet, **choices)
    # Within an age, the years run from left to right.
    years = rows["year"] - rows["year"].mean()
    along = rows["age"] + 0.3 * years / (years.abs().max() or 1)
    observations(ax, along, rows, size=4.5 if len(rows) < 40 else 2.5)
    for _, year in rows.assign(along=along).sort_values("age").groupby(["year", "season"]):
        ax.plot(year["along"], year["expected"], ".-", color=ESTIMATE, lw=0.8, label="Estimate")
    ax.set(title=title, ylabel=f"Mean {axis_label(rows['quantity'].iloc[0]).lower()}")
    ax.set_xlim(rows["age"].min() - 0.6, rows["age"].max() + 0.6)
    year_axis(ax, label="Age as read (years)")
    legend_below(ax)


@on_axes
def prevalence(fit: Fit, ax: Axes, fleet: str | None = None, by: str = "length") -> None:
    """The infected share of all the fish tested at each "length", or in each "year"."""
    if by not in ("length", "year"):
        raise InputError(f'by is {by!r}; expected "length" or "year".')
    rows, title = chosen_rows(fit, fit.prevalence, "prevalence", fleet)
    rows = rows[rows["used"]].assign(length=rows["length_from"], variance=rows["normal_se"] ** 2)
    sums = rows.groupby(by)[["observed", "expected", "variance", "sample_size"]].sum()
    observed, expected = (sums[name] / sums["sample_size"] for name in ("observed", "expected"))
    reach = Z_95 * sums["variance"] ** 0.5 / sums["sample_size"]
    ends = ((expected + sign * reach).clip(0, 1) for sign in (-1, 1))
    shade_interval(ax, sums.index, *ends, label="95% of samples")
    ax.plot(expected, ".-", color=ESTIMATE, label="Estimate")
    ax.plot(observed, "o", color=OBSERVED, ms=4.5, label="Observed")
    ax.set(title=title, ylabel="Infected")
    ax.set_ylim(bottom=0)
    year_axis(ax, label="Year" if by == "year" else "Length (cm)")
    percent_axis(ax)
    legend_below(ax)


@styled
def numbers_at_age(fit: Fit, fleet: str | None = None, part: str | None = None) -> Figure:
    """A panel for each age, on a log scale. A survey's are per unit of effort."""
    rows, title = chosen_rows(fit, fit.numbers_at_age, "numbers at age", fleet, part=part)
    by_age = per_effort(rows).groupby("age")
    columns = min(len(by_age), 3)
    figure, axes = new_figure(-(-len(by_age) // columns), columns, squeeze=False)
    for ax, (age, own) in zip(axes.flat, by_age, strict=False):
        observations(ax, own["year"], own, size=2.5)
        ax.plot(own["year"], own["expected"], color=ESTIMATE, label="Estimate")
        last = own["age_to"].max()
        ax.set(title=f"Age {age:g}" if last == age else f"Ages {age:g}–{last:g}", yscale="log")
        year_axis(ax, label="")
        thousands_axis(ax)
    for spare in axes.flat[len(by_age) :]:
        spare.remove()
    is_catch = rows["fleet"].iloc[0] in fit.assessment.settings.fisheries
    figure.supylabel("Catch (thousands)" if is_catch else "Index (survey units)", size="medium")
    figure.suptitle(title)
    legend_below(axes.flat[0])
    return figure


@on_axes
def residual_bubbles(fit: Fit, ax: Axes, fleet: str | None = None, part: str | None = None) -> None:
    """Standardised residuals of numbers at age; a bubble's area is in proportion to its own."""
    rows, title = chosen_rows(fit, fit.numbers_at_age, "numbers at age", fleet, part=part)
    rows, years = rows[rows["used"]], fit.assessment.years
    residual, ages = rows["standardised_residual"], fit.numbers_at_age["age"]
    area = min(16, 520 / len(years), 170 / (ages.max() - ages.min() + 1)) ** 2 / 2.5
    signs = ((1, ESTIMATE, "+2 SD: more fish than expected"), (-1, "white", "−2 SD: fewer"))
    for sign, face, label in signs:
        own = rows[sign * residual > 0]
        sizes = area * residual[own.index].abs()
        ax.scatter(own["year"], own["age"], sizes, face, edgecolors=ESTIMATE, lw=0.7)
        ax.scatter([], [], 2 * area, face, edgecolors=ESTIMATE, lw=0.7, label=label)
    ax.set(
        title=title, xlim=(years[0] - 1, years[-1] + 1), ylim=(ages.min() - 0.6, ages.max() + 0.6)
    )
    year_axis(ax)
    year_axis(ax, "y", "Age (years)")
    legend_below(ax)
