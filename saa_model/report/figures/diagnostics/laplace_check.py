"""How far the random effects are from their normal approximation."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.style import ESTIMATE, new_figure, on_axes, reference_line, styled

if TYPE_CHECKING:
    from saa_model.diagnostics.laplace_check import LaplaceCheck


@on_axes
def weights(result: "LaplaceCheck", ax: Axes) -> None:
    """The log weights, all 0 if the approximation is exact. The lowest 1% are left out."""
    values = result.table["log_weight"].to_numpy()
    values = values[np.isfinite(values)]
    ends = min(np.quantile(values, 0.01), -0.1), max(values.max(), 0.1)
    ax.hist(values, bins=51, range=ends, color=ESTIMATE)
    ax.set_xlabel(f"Log importance weight (Pareto k {result.pareto_k:.2f})")
    ax.set_ylabel("Draws")


@on_axes
def correction(result: "LaplaceCheck", ax: Axes) -> None:
    """The change to the objective as draws are added. Late jumps show a heavy tail."""
    table = result.table
    running = np.log(table["draw"]) - np.logaddexp.accumulate(table["log_weight"].to_numpy())
    ax.plot(table["draw"][9:], running[9:], color=ESTIMATE)
    reference_line(ax, 0)
    ax.set_xscale("log")
    ax.set_xlabel("Draws")
    ax.set_ylabel("Correction to the objective")


@styled
def plot(result: "LaplaceCheck") -> Figure:
    figure, (left, right) = new_figure(1, 2)
    weights(result, ax=left)
    correction(result, ax=right)
    return figure
