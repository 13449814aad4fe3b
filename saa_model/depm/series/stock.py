"""What a series takes from an assessment: its reference points and its fraction female."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from saa_model.errors import InputError, suggest

if TYPE_CHECKING:
    from saa_model.assessment import Assessment
    from saa_model.depm.biomass.spawning import Biomass
    from saa_model.inference.optimise.result import Fit

Stock: TypeAlias = "Assessment | Fit | str | Path"

LEVELS = ("limit", "target", "upper")
# An index on another scale goes straight into the quota, so only rounding is let pass.
SCALE_TOLERANCE = 0.005
SEX_RATIO_TOLERANCE = 0.05
NEEDS_FIT = "The reference points are fractions of unfished, so they need the fit."


class Basis(NamedTuple):
    assessment: "Assessment"
    fraction_female: pd.Series  # by year
    levels: dict[str, float]  # tonnes of both sexes
    warnings: list[str]


def basis_of(stock: Stock) -> Basis:
    """A stock gives its settings, and is not fitted. A fit gives its estimates."""
    from saa_model.inference.optimise.result import Fit
    from saa_model.inference.sources import assessment_of, open_source

    opened = open_source(stock, Fit)
    assessment, warnings = assessment_of(opened), list[str]()
    points = assessment.settings.advice.reference_points
    levels = points.given
    if isinstance(opened, Fit):
        series = opened.timeseries
        fraction = series["ssb"] / series["ssb_total"]
        if points.units == "fraction_of_unfished":
            unfished = float((series["ssb_total"] / series["depletion"]).iloc[0])
            levels = {name: level * unfished for name, level in levels.items()}
        return Basis(assessment, fraction, levels, warnings)
    female = [x for x in assessment.scalars if x.name.rpartition(".")[2] == "fraction_female"]
    if len(female) > 1 or female[0].scalar.estimate or assessment.changes(female[0].name):
        warnings.append(
            "The assessment's fraction female is estimated or varies, but only its starting value "
            "is checked. Give its fit as the stock."
        )
    if levels and points.units == "fraction_of_unfished":
        warnings.append(NEEDS_FIT)
        levels = {}
    return Basis(assessment, pd.Series(female[0].scalar.value, assessment.years), levels, warnings)


def checked_levels(levels: Mapping[str, float], what: str) -> dict[str, float]:
    """From the lowest to the highest."""
    for name, level in levels.items():
        if name not in LEVELS:
            raise InputError(f"There is no reference point {name!r}. {suggest(name, LEVELS)}")
        if isinstance(level, str | bool) or not 0 <= level < np.inf:
            raise InputError(f"The {name} for {what} is {level!r}. Give a number, 0 or more.")
    ordered = {name: float(levels[name]) for name in LEVELS if name in levels}
    if any(lower >= upper for lower, upper in pairwise(ordered.values())):
        raise InputError(f"The limit, target and upper for {what} must rise in that order.")
    return ordered


def position(value: float, levels: Mapping[str, float]) -> str:
    """Such as "above target". A value on a level is not above it, as in the harvest rules."""
    passed = [name for name, level in levels.items() if value > level]
    return f"above {passed[-1]}" if passed else f"at or below {next(iter(levels))}"


def survey_warnings(result: "Biomass", basis: Basis) -> list[str]:
    """`sex_warnings` for one survey."""
    fraction = basis.fraction_female
    row = {
        "year": result.year,
        "biomass_t": result.biomass,
        "sex_ratio": result.table().set_index("parameter").loc["sex_ratio", "value"],
        "index_fraction_female": result.female_biomass / result.biomass,
        "assessment_fraction_female": np.interp(result.year, fraction.index, fraction),
    }
    return [*(x for x in basis.warnings if x != NEEDS_FIT), *sex_warnings(pd.DataFrame([row]))]


def sex_warnings(years: pd.DataFrame) -> Iterator[str]:
    """Catch advice divides the index by the assessment's fraction female."""
    if "assessment_fraction_female" not in years:
        yield "With no --stock, the sex ratio is not checked against an assessment's."
        return
    fraction = years["assessment_fraction_female"]
    seen = years["index_fraction_female"] / fraction
    is_off = (seen - 1).abs() > SCALE_TOLERANCE
    for row in years.assign(seen=seen)[is_off].itertuples():
        yield (
            f"{row.year}: the index is {row.index_fraction_female:.3g} of the survey's biomass, "
            f"but the assessment's fraction_female is {row.assessment_fraction_female:.3g}. Its "
            f"harvest rule would see {row.seen * row.biomass_t:,.0f} t, not {row.biomass_t:,.0f} "
            f"t. To agree, set index.fraction_female={row.assessment_fraction_female:.4g}."
        )
    differs = (years["sex_ratio"] / fraction - 1).abs() > SEX_RATIO_TOLERANCE
    for row in years[differs & ~is_off].itertuples():
        yield (
            f"{row.year}: the survey's sex ratio is {row.sex_ratio:.3g}, but the assessment's "
            f"fraction_female is {row.assessment_fraction_female:.3g}. The index keeps the biomass "
            "of both sexes, so it is not the survey's own biomass of females."
        )
