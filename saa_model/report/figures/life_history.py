"""The fitted curves of growth, weight, maturity and age, over the fish."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit

from saa_model.life_history.biology import Biology
from saa_model.life_history.curves import power_law, von_bertalanffy
from saa_model.report.style import PALETTE, legend_below, new_figure, styled

COLORS = {"all": PALETTE["blue"], "female": PALETTE["vermilion"], "male": PALETTE["green"]}
LABELS = {
    "age_years": "Age (years)",
    "length_cm": "Length (cm)",
    "weight_g": "Weight (g)",
    "mature": "Share mature",
    "otolith_weight_mg": "Otolith weight (mg)",
}
# Each curve's title, its axes, and its value given its parameters.
PANELS = {
    "growth": (
        "Growth",
        "age_years",
        "length_cm",
        lambda x, p: von_bertalanffy(x, p["linf_cm"], p["k"], p["t0_years"]),
    ),
    "weight": ("Weight", "length_cm", "weight_g", lambda x, p: 1000 * power_law(x, **p)),
    "maturity": (
        "Maturity",
        "length_cm",
        "mature",
        lambda x, p: expit(p["slope"] * (x - p["l50_cm"])),
    ),
    "otolith_age": (
        "Age from otolith weight",
        "otolith_weight_mg",
        "age_years",
        lambda x, p: p["intercept"] + p["slope"] * x,
    ),
}


@styled
def plot(result: Biology) -> Figure:
    figure, axes = new_figure(2, 2, height=6.4)
    fish = result.table("fish")
    fish["mature"] = (fish["maturity_stage"] >= 2).where(fish["maturity_stage"].notna()) * 1.0
    for ax, (curve, (title, x, y, value)) in zip(axes.flat, PANELS.items(), strict=True):
        ax.set(title=title, xlabel=LABELS[x], ylabel=LABELS[y])
        for sex, color in COLORS.items():
            if parameters := result.values(curve, sex):
                own = (fish if sex == "all" else fish[fish["sex"] == sex])[[x, y]].dropna()
                _points(ax, own.astype(float), color)
                grid = np.linspace(own[x].min(), own[x].max(), 100)
                line = "--" if sex == "male" else "-"  # or it would hide the females' curve
                ax.plot(grid, value(grid, parameters), line, color=color, label=sex.capitalize())
        if not ax.lines:
            ax.set_title(f"{title}: not fitted")
    figure.suptitle("Biological inputs" + " (SIMULATED fish)" * result.simulated)
    legend_below(axes.flat[0])
    return figure


def _points(ax: Axes, fish: pd.DataFrame, color: str) -> None:
    is_share = "mature" in fish
    if is_share:
        fish = fish.groupby(
            np.digitize(fish["length_cm"], np.histogram_bin_edges(fish["length_cm"], 15)[:-1])
        ).mean()
    size, alpha = (18, 0.8) if is_share else (7, 0.3)
    ax.scatter(fish.iloc[:, 0], fish.iloc[:, 1], size, color, alpha=alpha, linewidths=0)
