"""A catch curve, and the selectivity that it gives."""

from matplotlib.figure import Figure

from saa_model.fishery.catch_curves import CatchCurve
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    legend_below,
    new_figure,
    styled,
    thousands_axis,
    year_axis,
)


@styled
def plot(result: CatchCurve) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    table = result.table()
    for is_fitted, label in ((True, "Used for the line"), (False, "Left out")):
        if len(rows := table[(table["fitted"] == is_fitted) & (table["count"] > 0)]):
            face = OBSERVED if is_fitted else "white"
            left.plot(rows["age"], rows["count"], "o", color=OBSERVED, mfc=face, label=label)
    line = table[table["age"] <= result.last_age]
    left.plot(
        line["age"], line["expected"], "-", color=ESTIMATE, label=f"Z = {result.z:.3f} per year"
    )
    left.set(title="Numbers at age", ylabel="Count (log scale)", yscale="log")
    thousands_axis(left)
    right.plot(table["age"], table["selectivity"], "o-", color=ESTIMATE, clip_on=False)
    right.set(title="Selectivity", ylabel="Share selected", ylim=(0, 1.05))
    for ax in (left, right):
        year_axis(ax, label="Age (years)")
    figure.suptitle(f"Catch curve{result.label}")
    legend_below(left)
    return figure
