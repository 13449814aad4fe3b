"""The ages of the stages of egg, by kernel density and by the multinomial model."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from saa_model.depm.timing.stage_ages import LIMITS, StageAges, band_text
from saa_model.report.style import PALETTE, new_figure, styled

METHODS = {"kernel": "Kernel density", "multinomial": "Multinomial probability"}


@styled
def plot(result: StageAges) -> Figure:
    """A row for each band. Each curve is numbered at its peak, and a dot marks the age kept."""
    bands, all_curves = result.table().groupby(LIMITS), result.curves().groupby(LIMITS)
    figure, axes = new_figure(len(bands), 2, width=10, squeeze=False, sharex=True)
    for row, (limits, stages) in zip(axes, bands, strict=True):
        curves = all_curves.get_group(limits)
        colors = [*mpl.colormaps["viridis"](np.linspace(0, 0.85, len(stages) - 1)), PALETTE["grey"]]
        for ax, (method, label) in zip(row, METHODS.items(), strict=True):
            for stage, color in zip(stages.itertuples(), colors, strict=True):
                own = curves[curves["stage"] == stage.stage]
                line = "--" if stage.stage == "hatch" else "-"
                ax.plot(own["age_hours"], own[method], color=color, ls=line, lw=1.3)
                top = tuple(own.loc[own[method].idxmax(), ["age_hours", method]])
                ax.annotate(stage.stage, top, (0, 4), textcoords="offset points", ha="center")
                if stage.method == method:
                    ax.plot(*top, "o", color=color)
            ax.set(ylabel=label, ylim=(0, 1.12 * curves[method].max()))
            ax.xaxis.set_major_locator(MaxNLocator(10, steps=[1.2, 2.4, 3, 6]))
        row[0].set_title(band_text(limits))
    figure.supxlabel("Age (hours). A dot marks the age that is kept.")
    figure.suptitle("Ages of the stages" + " (SIMULATED eggs)" * result.simulated)
    return figure
