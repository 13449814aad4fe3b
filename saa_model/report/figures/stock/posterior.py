"""A posterior's figures: trajectories with intervals, traces, and priors against posteriors."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.assessment.labels.words import capital
from saa_model.assessment.sections.parameter import Scalar
from saa_model.errors import InputError, suggest
from saa_model.inference.sample.result import Posterior
from saa_model.report.figures.stock.population import LABELS, MILLIONS
from saa_model.report.style import (
    CAUTION,
    ESTIMATE,
    OBSERVED,
    legend_below,
    mark_years,
    new_figure,
    on_axes,
    percent_axis,
    plain,
    shade_interval,
    styled,
    thousands_axis,
    year_axis,
)

MOST_TRACES = 6
MOST_PRIORS = 16
CHAINS_IN_LEGEND = 8


@styled
def plot(posterior: Posterior) -> Figure:
    """Biomass, depletion, recruitment and exploitation."""
    figure, axes = new_figure(2, 2, height=6.4)
    for name, ax in zip(LABELS, axes.flat, strict=True):
        trajectory(posterior, name, ax=ax)
    return _titled(posterior, figure)


@on_axes
def trajectory(posterior: Posterior, name: str = "ssb_total", *, ax: Axes) -> None:
    """The median and the 50% and 90% intervals of one of the series in `LABELS`."""
    rows = posterior.timeseries / (MILLIONS if name == "recruits" else 1)
    ax.plot(rows.index, rows[f"{name}_median"], color=ESTIMATE, label="Median")
    for low, high, alpha, label in (("q25", "q75", 0.35, "50%"), ("q05", "q95", 0.15, "90%")):
        edges = rows[f"{name}_{low}"], rows[f"{name}_{high}"]
        shade_interval(ax, rows.index, *edges, alpha=alpha, label=f"{label} interval")
    mark_years(ax, posterior.assessment.mass_mortality_years)
    ax.set_ylabel(LABELS[name])
    ax.set_ylim(bottom=0)
    year_axis(ax)
    (percent_axis if name == "exploitation_rate" else thousands_axis)(ax)
    legend_below(ax)


@styled
def traces(posterior: Posterior, parameters: Sequence[str] | None = None) -> Figure:
    """Each chain's draws, by default of ln R0 and the parameters with fewest effective draws."""
    draws, table = posterior.draws, posterior.parameters
    slowest = sorted(table.index, key=lambda name: (name != "ln_r0", table.at[name, "ess_bulk"]))
    names = _chosen(parameters, slowest, MOST_TRACES)
    diverging = posterior.sample_stats["diverging"].to_numpy()
    figure, axes = _panels(len(names), columns=2)
    for name, ax in zip(names, axes, strict=True):
        by_chain = draws[name].to_numpy().reshape(diverging.shape)
        for chain, values in enumerate(by_chain, 1):
            label = f"Chain {chain}" if len(by_chain) <= CHAINS_IN_LEGEND else None
            # Smoothing thousands of thin strokes is slow, and makes a file of megabytes.
            ax.plot(values, lw=0.4, alpha=0.7, label=label, antialiased=False)
        if diverging.any():
            places = np.nonzero(diverging)[1], by_chain[diverging]
            ax.plot(*places, "x", color=OBSERVED, label="Divergence")
        r_hat, effective = table.loc[name, ["r_hat", "ess_bulk"]]
        ax.set_title(_title(posterior, name, 44))
        ax.set_xlabel(f"Draw (R-hat {r_hat:.3f}; {effective:,.0f} effective)")
    _titled(posterior, figure)
    for handle in (handle for legend in figure.legends for handle in legend.get_lines()):
        handle.set_linewidth(2)
    return figure


@styled
def priors(posterior: Posterior, parameters: Sequence[str] | None = None) -> Figure:
    """Each estimated parameter but the deviations, those with a declared prior first."""
    draws, weight = posterior.draws, posterior.assessment.settings.likelihood.priors
    scalars = {s.name: s.scalar for s in posterior.assessment.scalars if s.name in draws}
    declared_first = sorted(scalars, key=lambda name: scalars[name].prior is None)
    names = _chosen(parameters, declared_first, MOST_PRIORS)
    figure, axes = _panels(len(names), columns=2 if len(names) in (2, 4) else 3)
    for name, ax in zip(names, axes, strict=True):
        values = draws[name].to_numpy()
        grid, density = prior_density(scalars[name], weight)
        heights, _, _ = ax.hist(
            values,
            40,
            density=True,
            histtype="stepfilled",
            color=ESTIMATE,
            alpha=0.55,
            label="Posterior",
        )
        ax.plot(grid, density, color=CAUTION, label="Prior")
        # The prior's bulk is shown too, unless that would squeeze the posterior into a line.
        bulk = np.interp([0.001, 0.999], np.cumsum(density) / density.sum(), grid)
        reach = 2 * np.ptp(values)
        ends = np.clip(bulk, values.min() - reach, values.max() + reach)
        if reach:
            ax.set_xlim(min(ends[0], values.min()), max(ends[1], values.max()))
        ax.set_ylim(0, 1.1 * np.clip(density.max(), np.max(heights), 2 * np.max(heights)))
        ax.set(title=_title(posterior, name, 28), yticks=[])
    for ax in axes[:1]:
        ax.set_ylabel("Density")
    return _titled(posterior, figure)


def prior_density(scalar: Scalar, weight: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """A grid between the bounds, and on it the declared prior, or else the uniform one."""
    assert scalar.bounds is not None
    (lower, upper), prior = scalar.bounds, scalar.prior
    width, points = upper - lower, 4000
    grid = lower + width * (np.arange(points) + 0.5) / points
    log_density = np.zeros(points)
    if prior:
        from scipy import stats

        mean, sd, shape = prior.mean or 0.0, prior.sd or 1.0, 1 + (prior.strength or 0)
        size = ((mean - lower) * (upper - mean) / sd**2 - 1) / width
        log_density = {
            "normal": lambda: stats.norm(mean, sd),
            "lognormal": lambda: stats.lognorm(sd, 0, prior.median or mean * np.exp(-(sd**2) / 2)),
            "gamma": lambda: stats.gamma((mean / sd) ** 2, 0, sd**2 / mean),
            "beta": lambda: stats.beta(size * (mean - lower), size * (upper - mean), lower, width),
            "beta_by_shapes": lambda: stats.beta(*prior.shapes or (), lower, width),
            "symmetric_beta": lambda: stats.beta(shape, shape, lower, width),
        }[prior.form]().logpdf(grid)
    density = np.exp(weight * (log_density - log_density.max()))
    return grid, density / (density.mean() * width)


def _chosen(wanted: Sequence[str] | None, available: list[str], most: int) -> list[str]:
    for name in wanted or ():
        if name not in available:
            raise InputError(f"This figure cannot show {name!r}. {suggest(name, available)}")
    return list(wanted or available[:most])


def _title(posterior: Posterior, name: str, width: int) -> str:
    label = capital(posterior.assessment.labels.parameter(name))
    return "\n".join(map(plain, textwrap.wrap(label, width)))


def _panels(count: int, columns: int) -> tuple[Figure, list[Axes]]:
    columns = min(columns, max(count, 1))
    figure, axes = new_figure(math.ceil(count / columns) or 1, columns, squeeze=False)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def _titled(posterior: Posterior, figure: Figure) -> Figure:
    for ax in figure.axes[:1]:
        legend_below(ax, columns=5)
    caution = "" if posterior.converged else " (NOT CONVERGED)"
    figure.suptitle(plain(posterior.assessment.name) + caution, wrap=True)
    return figure
