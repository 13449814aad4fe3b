"""The latest age-length key, and the proportions at age that it gives."""

import numpy as np
from matplotlib.figure import Figure

from saa_model.fishery.key_tables import age_columns
from saa_model.fishery.keys import AgeLengthKey, Strata
from saa_model.report.style import ESTIMATE, OBSERVED, new_figure, percent_axis, styled, year_axis


@styled
def plot(result: AgeLengthKey) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    key, table, when = result.key(), result.table(), ""
    if "year" in table:
        table = table.query("year == year.max()")
        when = f" of {table['year'].iloc[0]}"
    strata = Strata.of(key)
    ages, lengths = np.meshgrid(list(age_columns(key)), strata.length_mm)
    left.scatter(ages, lengths, 160 * strata.at_length, ESTIMATE, alpha=0.7, linewidths=0)
    left.set(title="Ages within each length class", ylabel="Length class (mm)")
    left.margins(0.08)
    right.bar(table["age"], table["proportion"], color=ESTIMATE, yerr=table["se"], ecolor=OBSERVED)
    right.set(title="Proportions at age, ± SE", ylim=(0, None))
    percent_axis(right)
    for ax in (left, right):
        year_axis(ax, label="Age (years)")
    figure.suptitle(f"Age–length key{when}{result.label}")
    return figure
