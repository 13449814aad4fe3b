"""The smooth curves of egg density along age and each covariate."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.depm.eggs.cohorts import NO_YEAR
from saa_model.depm.eggs.mortality import density_at_age
from saa_model.depm.gams.comparison import Gams
from saa_model.depm.gams.forms import AGE
from saa_model.report.figures.depm.labels import column_label, model_label
from saa_model.report.figures.depm.production import density_axes
from saa_model.report.style import (
    PALETTE,
    SERIES,
    legend_below,
    new_figure,
    plain,
    shade_interval,
    styled,
)


@styled
def plot(result: Gams) -> Figure:
    title = "GAMs of egg density" + " (SIMULATED eggs)" * result.simulated
    return smooths(result.cohorts(), result.table(), result.curves(), title)


@styled
def smooths(
    cohorts: pd.DataFrame, models: pd.DataFrame, curves: pd.DataFrame, title: str
) -> Figure:
    """A panel for each year and term. Each year's first row of `models` is drawn to compare."""
    terms, names = list(dict.fromkeys([AGE, *curves["term"]])), list(curves["model"].unique())
    panels = [(year, term) for year in models["year"].unique() for term in terms]
    columns = min(len(panels), 3)
    figure, axes = new_figure(-(-len(panels) // columns), columns, squeeze=False)
    for ax, (year, term) in zip(axes.flat, panels, strict=False):
        own = curves[(curves["year"] == year) & (curves["term"] == term)]
        for model, curve in own.groupby("model", sort=False):
            color = SERIES[names.index(model)]
            shade_interval(
                ax, curve["value"], curve["lower"], curve["upper"], color=color, alpha=0.1
            )
            line = ["-", "--", "-.", ":"][names.index(model)]
            ax.plot(
                curve["value"], curve["density"], color=color, ls=line, label=model_label(model)
            )
        of_year = cohorts[cohorts["year"] == year]
        if term == AGE:
            _cohorts(ax, of_year, models[models["year"] == year].iloc[0])
        else:
            top = min(ax.get_ylim()[1], 2 * own["density"].max()) if len(own) else 1
            ax.set(xlabel=column_label(term), ylabel="P0 (eggs/m²/day)", ylim=(0, top))
        ax.set_title("" if year == NO_YEAR or len(panels) == len(terms) else str(year))
    for ax in axes.flat[len(panels) :]:
        ax.set_visible(False)
    figure.suptitle(plain(title), wrap=True)
    legend_below(axes.flat[0], columns=3)
    return figure


def _cohorts(ax: Axes, cohorts: pd.DataFrame, fit: pd.Series) -> None:
    points = cohorts[AGE], cohorts["density"]
    ax.scatter(
        *points, s=6, color=PALETTE["grey"], alpha=0.4, lw=0, clip_on=False, label="Daily cohort"
    )
    age = np.linspace(0, cohorts[AGE].max(), 100)
    density = density_at_age(fit["model"], fit["p0"], fit["z"], age)
    ax.plot(age, density, color=PALETTE["black"], ls="-", lw=1, label=model_label(fit["model"]))
    density_axes(ax, cohorts)
