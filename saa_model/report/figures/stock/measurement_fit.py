"""The fit to discards, mean weights and sizes at age."""

import pandas as pd
from matplotlib.axes import Axes

from saa_model.errors import InputError, suggest
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.stock.composition_fit import axis_label
from saa_model.report.figures.stock.index_fit import chosen_fleet, observations, through_time
from saa_model.report.style import ESTIMATE, label_text, legend_below, on_axes, year_axis

DISCARD_LABELS = {
    "tonnes": "Discards (t)",
    "thousands": "Discards (thousands of fish)",
    "fraction": "Share of the catch discarded",
}


def chosen_rows(
    rows: pd.DataFrame, data: str, fleet: str | None, **choices: str | None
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
    return rows, label_text(fleet) + f" ({named})" * bool(named)


@on_axes
def discards(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """All that one fleet throws back, dead or alive."""
    rows, title = chosen_rows(fit.discards, "discards", fleet)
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
    rows, title = chosen_rows(fit.mean_weights, "mean weights", fleet, quantity=quantity, part=part)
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
    rows, title = chosen_rows(fit.sizes_at_age, "sizes at age", fleet, **choices)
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
