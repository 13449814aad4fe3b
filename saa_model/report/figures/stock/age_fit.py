"""The figures of `composition_fit` for ages, straight from a fit."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.inference.kinds import Kind
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.stock import composition_fit
from saa_model.report.figures.stock.composition_fit import pearson_residuals as pearson_residuals
from saa_model.report.style import on_axes


def age_fleets(fit: Fit) -> list[str]:
    """The fleets whose ages are fitted."""
    has_ages = fit.ages is not None
    return list(dict(composition_fit.sampled(fit, Kind("age_compositions")))) if has_ages else []


def pooled(fit: Fit, fleet: str | None = None) -> xr.Dataset:
    """A fleet's ages by year, with its seasons and sexes together."""
    return composition_fit.pooled(fit, "ages", fleet)


@on_axes
def aggregated(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """All years together, each counted by its sample size after weighting."""
    composition_fit.aggregated(pooled(fit, fleet), ax)


@on_axes
def one_year(fit: Fit, ax: Axes, *, year: int, fleet: str | None = None) -> None:
    """One panel of `by_year`."""
    composition_fit.single(pooled(fit, fleet).sel(year=year), ax).set_title(str(year))


def by_year(fit: Fit, fleet: str | None = None) -> Figure:
    """A panel for each year, with its sample size before and after weighting."""
    return composition_fit.by_year(pooled(fit, fleet))


@on_axes
def mean_age(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """Observed mean age, with the 95% interval that the weighted sample size implies."""
    composition_fit.mean(pooled(fit, fleet), ax)


@on_axes
def residual_bubbles(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """Pearson residuals by year and age; a bubble's area is in proportion to its residual."""
    composition_fit.residual_bubbles(pooled(fit, fleet), ax)
