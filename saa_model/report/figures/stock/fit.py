"""A fit on one page. Its panels are in `population` and `index_fit`."""

from matplotlib.figure import Figure

from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.stock import index_fit, inputs, population
from saa_model.report.style import legend_below, new_figure, plain, styled


@styled
def plot(fit: Fit) -> Figure:
    """Biomass, recruitment, exploitation, and the fit to the first index (or else the catch)."""
    figure, axes = new_figure(2, 2, height=6.4)
    population.biomass(fit, ax=axes[0, 0])
    population.recruitment(fit, ax=axes[0, 1])
    population.exploitation(fit, ax=axes[1, 0])
    (index_fit.index if len(fit.indices) else inputs.catch)(fit, ax=axes[1, 1])
    legend_below(axes[0, 0], columns=5)
    figure.suptitle(
        plain(fit.assessment.name) + ("" if fit.converged else " (NOT CONVERGED)"), wrap=True
    )
    return figure
