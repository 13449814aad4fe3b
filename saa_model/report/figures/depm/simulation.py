"""How far each estimator of P0 falls from the truth, by design."""

import numpy as np
from matplotlib.figure import Figure

from saa_model.depm.simulation.comparison import Simulation
from saa_model.report.style import SERIES, legend_below, new_figure, reference_line, styled

# Of estimated / true P0. Least squares can be wrong a hundredfold.
HIGHEST_SHOWN = 4


@styled
def plot(result: Simulation) -> Figure:
    table, varied = result.table(), result.varied
    labels = [
        ", ".join(f"{key} {design[key]}".removesuffix(".0") for key in varied) or "The design"
        for design in result.designs
    ]
    figure, ax = new_figure(width=8, height=1.8 + 0.16 * len(table))
    by_estimator = table.groupby("estimator", sort=False)
    for rank, (name, rows) in enumerate(by_estimator):
        y = rows["run"] + 0.7 * ((rank + 0.5) / len(by_estimator) - 0.5)
        color = SERIES[rank % len(SERIES)]
        ax.hlines(y, rows["lower"] / rows["p0"], rows["upper"] / rows["p0"], color=color)
        if (is_cut := rows["upper"] / rows["p0"] > HIGHEST_SHOWN).any():
            ends = np.full(is_cut.sum(), HIGHEST_SHOWN)
            ax.plot(ends, y[is_cut], ">", color=color, clip_on=False)
        ax.scatter(
            rows["median"] / rows["p0"], y, color=color, marker="osD^v"[rank % 5], label=name
        )
    reference_line(ax, 1, axis="x")
    ax.set_yticks(np.arange(len(labels)) + 1, labels)
    ax.set(xlabel="Estimated / true P0: median and central 95%", ylim=(len(labels) + 0.5, 0.5))
    ax.set_xlim(0, min(ax.get_xlim()[1], HIGHEST_SHOWN))
    ax.grid(False)
    figure.suptitle(f"{result.surveys:,} simulated surveys of each design")
    legend_below(ax, columns=3)
    return figure
