"""The latest age-length key, and the proportions at age that it gives."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from saa_model.fishery.key_tables import age_columns
from saa_model.fishery.keys import AgeLengthKey, Strata
from saa_model.report.style import ESTIMATE, OBSERVED, new_figure, percent_axis, styled, year_axis

WHOLE_CLASS = 160  # the area of its dot, in square points


@styled
def plot(result: AgeLengthKey) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    key, table, when = result.key(), result.table(), ""
    if "year" in table:
        table = table.query("year == year.max()")
        when = f" of {table['year'].iloc[0]}"
    strata = Strata.of(key)
    ages, lengths = np.meshgrid(list(age_columns(key)), strata.length_mm)
    dots: dict[str, Any] = {"color": ESTIMATE, "alpha": 0.7, "linewidths": 0}
    left.scatter(ages, lengths, WHOLE_CLASS * strata.at_length, **dots)
    for share in (0.1, 0.5, 1):
        left.scatter([], [], WHOLE_CLASS * share, label=f"{share:.0%}", **dots)
    left.legend(loc="lower right", title="Of the class", title_fontsize=8.5, labelspacing=0.9)
    left.set(title="Ages within each length class", ylabel="Length class (mm)")
    left.margins(0.08)
    right.bar(table["age"], table["proportion"], color=ESTIMATE, yerr=table["se"], ecolor=OBSERVED)
    right.set(title="Proportions at age, ± SE", ylim=(0, None))
    percent_axis(right)
    for ax in (left, right):
        year_axis(ax, label="Age (years)")
    figure.suptitle(f"Age–length key{when}{result.label}")
    return figure
