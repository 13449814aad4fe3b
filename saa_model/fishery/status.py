"""Australia's national classes of stock status, as Ward, Smart and Ivey (2017) list them.

The classes are defined in words. The tests of biomass and fishing here are this package's reading.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from saa_model.advice.reference_points import ReferencePoints
    from saa_model.advice.sources import Source

USUAL_LIMIT = 0.2  # of unfished spawning biomass
RECOVERY_YEARS = 3


class StatusClass(NamedTuple):
    """The class, why, and the numbers behind it, in tonnes of total spawning biomass."""

    name: str
    reason: str
    year: int
    biomass: float | None = None
    limit: float | None = None
    long_term_biomass: float | None = None  # if fishing stayed as in the last year


def status_class(source: "Source") -> StatusClass:
    """From a stock, a fit or a posterior."""
    from saa_model.advice.catch_advice import advise
    from saa_model.advice.reference_points import reference_points
    from saa_model.advice.sources import as_estimate

    estimate = as_estimate(source)
    return class_of(reference_points(estimate), advise(estimate).unfished_total)


def class_of(points: "ReferencePoints", unfished: float) -> StatusClass:
    """`unfished` is the biomass of which catch advice takes a reference point's fraction."""
    stock, series = points.assessment, points.timeseries
    year, fished = stock.years[-1], stock.catch_years[-1]
    if not points.converged:
        return StatusClass("Undefined", "The model did not converge.", year)
    levels = stock.settings.advice.reference_points
    limit = USUAL_LIMIT if levels.limit is None else levels.limit
    basis = "" if levels.limit is not None else f" ({USUAL_LIMIT:.0%} of unfished, as none is set)"
    if levels.limit is None or levels.units == "fraction_of_unfished":
        limit *= unfished
    # SPR measures a year's fishing on the same scale as the curve's, whatever the fleets did.
    curve = points.yield_curve.sort_values("spr")
    long_term = float(np.interp(series.loc[fished, "spr"], curve["spr"], curve["ssb_total"]))
    biomass, before = (
        float(series.loc[when, "ssb_total"])
        for when in (year, max(year - RECOVERY_YEARS, stock.years[0]))
    )
    if not np.isfinite([biomass, limit, long_term]).all():
        return StatusClass("Undefined", "The model gives no biomass or no equilibrium.", year)
    cause = stock.settings.assess.fishery.environmental_cause
    name = classify(biomass > limit, long_term > limit, biomass > before, bool(cause))
    reason = (
        f"Total spawning biomass in {year} is {biomass:,.0f} t, {_side(biomass, limit)} the limit "
        f"of {limit:,.0f} t{basis}. Fishing as in {fished} would in time hold it at "
        f"{long_term:,.0f} t, {_side(long_term, limit)} that limit."
    )
    if biomass <= limit:
        reason += f" It was {before:,.0f} t in {max(year - RECOVERY_YEARS, stock.years[0])}."
    if name == "Environmentally limited":
        reason += f" The settings give the cause as: {cause}"
    return StatusClass(name, reason, year, biomass, limit, long_term)


def classify(is_above: bool, is_controlled: bool, is_rising: bool, is_environmental: bool) -> str:
    """From biomass against its limit, whether fishing would keep it above that, and its trend."""
    if is_above:
        return "Sustainable" if is_controlled else "Transitional-depleting"
    if is_controlled and is_environmental:
        return "Environmentally limited"
    return "Transitional-recovering" if is_controlled and is_rising else "Overfished"


def _side(biomass: float, limit: float) -> str:
    return "above" if biomass > limit else "at or below"
