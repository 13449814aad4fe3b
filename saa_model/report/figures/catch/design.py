"""A sampling design's fish by length class, and its precision by age."""

import numpy as np
from matplotlib.figure import Figure

from saa_model.fishery.design import SamplingDesign
from saa_model.report.style import PALETTE, new_figure, percent_axis, styled, year_axis


@styled
def plot(result: SamplingDesign) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    table, precision = result.table(), result.table("precision")
    width = 0.85 * np.diff(table["length_mm"]).min() if len(table) > 1 else 10
    for name, label, colour in (("lengths", "Measured", "sky"), ("ages", "Also aged", "blue")):
        label = f"{label}: {getattr(result, name):,}"
        left.bar(table["length_mm"], table[name], width, color=PALETTE[colour], label=label)
    left.set(title="Two stages", xlabel="Length class (mm)", ylabel="Fish")
    designs = {
        "two_stage_se": ("Two stages", -0.2, "blue"),
        "one_stage_se": (f"One stage: {result.one_stage_fish:,} fish", 0.2, "orange"),
    }
    for name, (label, shift, colour) in designs.items():
        right.bar(
            precision["age"] + shift, precision[name], 0.4, color=PALETTE[colour], label=label
        )
    right.set(title="Standard error of each proportion")
    percent_axis(right)
    year_axis(right, label="Age (years)")
    for ax in (left, right):
        ax.margins(y=0.25)
        ax.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=1)
    figure.suptitle(f"Sampling for a budget of {result.budget:,.10g}{result.label}")
    return figure
