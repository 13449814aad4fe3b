"""How far each estimator of P0 falls from the truth, by design."""

import numpy as np
from matplotlib.figure import Figure

from saa_model.assessment.labels.words import capital
from saa_model.depm.simulation.comparison import Simulation
from saa_model.report.figures.depm.labels import model_label, words_and_unit
from saa_model.report.style import (
    ESTIMATE,
    SERIES,
    legend_below,
    new_figure,
    reference_line,
    styled,
)

# Of estimated / true P0. Least squares can be wrong a hundredfold.
HIGHEST_SHOWN = 4
MOST_HISTOGRAMS = 16


@styled
def plot(result: Simulation) -> Figure:
    table, labels = result.table(), _labels(result)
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
            rows["median"] / rows["p0"],
            y,
            color=color,
            marker="osD^v"[rank % 5],
            label=model_label(name),
        )
    reference_line(ax, 1, axis="x")
    ax.set_yticks(np.arange(len(labels)) + 1, labels)
    ax.set(xlabel="Estimated / true P0: median and central 95%", ylim=(len(labels) + 0.5, 0.5))
    ax.set_xlim(0, min(ax.get_xlim()[1], HIGHEST_SHOWN))
    ax.grid(False)
    figure.suptitle(f"{result.surveys:,} simulated surveys of each design")
    legend_below(ax, columns=3)
    return figure


@styled
def sampled_ages(result: Simulation) -> Figure:
    """A timetable that repeats with the day samples some ages often and others seldom."""
    labels, ages = _labels(result)[:MOST_HISTOGRAMS], result.sampled_ages()
    figure, axes = new_figure(
        len(labels), 2, height=1.3 + 1.5 * len(labels), squeeze=False, sharex=True
    )
    for run, (label, row) in enumerate(zip(labels, axes, strict=True), 1):
        own = ages[ages["run"] == run]
        for ax, name in zip(row, ("cohorts", "eggs"), strict=True):
            ax.bar(own["age_hours"], own[name], 1, align="edge", color=ESTIMATE)
            ax.set_ylabel(name.capitalize())
        row[0].set_title(label, size=8.5)
    figure.supxlabel("Age (hours)")
    shown = f" (first {len(labels)} designs)" * (len(labels) < len(result.designs))
    figure.suptitle(f"Ages sampled in a mean simulated survey{shown}")
    return figure


def _labels(result: Simulation) -> list[str]:
    return [
        capital(", ".join(_setting(key, design[key]) for key in result.varied)) or "The design"
        for design in result.designs
    ]


def _setting(key: str, value: object) -> str:
    words, unit = words_and_unit(key)
    return f"{words} = {str(value).removesuffix('.0')} {unit}".strip()
