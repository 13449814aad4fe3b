"""The fit to the recaptures of tags."""

from matplotlib.axes import Axes

from saa_model.errors import InputError, suggest
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.stock.composition_fit import BAR
from saa_model.report.style import (
    ESTIMATE,
    PALETTE,
    label_text,
    legend_below,
    on_axes,
    thousands_axis,
    year_axis,
)

GROUPINGS = {
    "period": "Seasons at liberty",
    "year": "Year",
    "fleet": "Fishery",
    "release": "Release",
}
MOST_NAMED = 12


@on_axes
def recaptures(fit: Fit, ax: Axes, by: str = "period") -> None:
    """The fitted recaptures, added up by "period" since release, "year", "fleet" or "release"."""
    tags = fit.tags
    if tags.empty:
        raise InputError("The fit has no tags to draw.")
    if by not in GROUPINGS:
        raise InputError(f"Recaptures cannot be added up by {by!r}. {suggest(by, GROUPINGS)}")
    is_time = by in ("period", "year")
    totals = tags[tags["used"]].groupby(by, sort=is_time)[["observed", "expected"]].sum()
    along = totals.index if is_time else range(1, len(totals) + 1)
    ax.bar(along, totals["observed"], color=BAR, label="Observed")
    ax.plot(along, totals["expected"], "o-" if is_time else "o", color=ESTIMATE, label="Estimate")
    others = tags[~tags["used"] & (tags["observed"] > 0)].groupby("period")["observed"].sum()
    if by == "period" and len(others):
        below = totals["observed"].reindex(others.index, fill_value=0)
        ax.bar(
            others.index, others, bottom=below, fill=False, ec=PALETTE["grey"], label="Not fitted"
        )
    has_seasons = len(fit.assessment.settings.population.season_months) > 1
    year_axis(ax, label=GROUPINGS[by] if has_seasons else GROUPINGS[by].replace("Seasons", "Years"))
    if not is_time and len(totals) <= MOST_NAMED:
        label = fit.assessment.labels.fleet if by == "fleet" else str
        names = [label_text(label(name), 14) for name in totals.index]
        ax.set_xticks(along, names, rotation=90 if len("".join(names)) > 30 else 0)
    ax.set_ylabel("Tags recaptured")
    thousands_axis(ax)
    legend_below(ax)
