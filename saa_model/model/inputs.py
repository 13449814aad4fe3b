"""The arrays that the model takes. Changing their values never compiles anything.

The year axis and the rows of observations may be padded, with masks and weights of zero, so that
shorter series share a compiled model.
"""

from typing import Any, NamedTuple

# NumPy when built, JAX inside the model.
Array = Any


class TimeVariation(NamedTuple):
    """Arrays by year, from the equilibrium year before the first."""

    block: Array  # which block applies, from 1; 0 is the base value
    has_deviation: Array
    source_year: Array  # the year whose value is used, which holds the last deviation
    bounds: Array  # [2]
    log_sd_count: Array


class YearAgeDeviations(NamedTuple):
    carry: Array  # [year, year]: how each year's deviations are made from those estimated
    age_slots: Array  # [age of a deviation, age]
    sd_of_age: Array  # [age of a deviation]: position of its SD
    whiten_years: Array  # [year, year]
    whiten_ages: Array  # [age of a deviation, age of a deviation]
    years_counted: Array
    half_log_determinant: Array


class Biology(NamedTuple):
    relative_mortality: Array  # [sex, age]
    mass_mortality: Array | None  # [year, age] mask
    can_mature: Array  # [age]: fixed maturity, or the mask of ages that can be mature
    maturity_at_length: Array | None
    fecundity: Array | None  # [year, age]
    weight: Array | None  # [year, season, sex, age]
    fleet_weight: Array | None  # [year, season, fleet, sex, age]


class Recruitment(NamedTuple):
    """Arrays by cohort, from the plus group of the first year; weights run one year further."""

    bias_adjustment: Array
    independent_weight: Array  # [main or late, cohort]
    correlated_weight: Array  # [main or late, cohort]
    log_sigma_count: Array
    regime_weight: Array
    added_spawning_biomass: Array
    reference_year: Array  # [year]: whose biology sets unfished spawning biomass


class Catch(NamedTuple):
    """Arrays [year, season, fishery], from the equilibrium year before the first."""

    observed: Array
    weight: Array  # likelihood multiplier over the squared log SE
    maximum_f: Array


class Timing(NamedTuple):
    """When and by whom each observation was taken."""

    year: Array
    season: Array
    fleet: Array
    time: Array  # years into the season
    averaged: Array  # over the season, as a catch is
    growth_step: Array
    youngest_age: Array  # fish younger than this have not settled


class Indices(NamedTuple):
    timing: Timing
    spawning: Array  # the latest spawning: 0 is the initial equilibrium's, 1 the first year's
    log_value: Array
    log_se: Array
    used: Array
    weight: Array
    degrees_of_freedom: Array
    log_se_weight: Array


class Ages(NamedTuple):
    timing: Timing
    reader: Array  # [sample, cell, sex, age]: the chance that a fish is counted in a cell
    cells: Array  # [sample, cell] mask
    observed: Array  # [sample, cell] proportions, after compression and the added constant
    added_constant: Array
    sample_size: Array
    offset: Array  # the part of the negative log likelihood that depends only on the data
    weight: Array


class Priors(NamedTuple):
    """Priors of one form. `centre` and `spread` are that form's two constants."""

    position: Array
    centre: Array
    spread: Array
    lower: Array
    upper: Array
    weight: Array


class Ballpark(NamedTuple):
    year: Array
    ages: Array  # mask
    value: Array
    weight: Array


class Anchor(NamedTuple):
    """Pulls ln(last spawning biomass / unfished ^ `relative`) to `target`, for profiles."""

    target: Array = 0.0
    relative: Array = 0.0
    stiffness: Array = 0.0


class Inputs(NamedTuple):
    last_year: Array  # position of the last year that is not padding
    variation: dict[str, TimeVariation]
    deviation_weight: Array
    biology: Biology
    recruitment: Recruitment
    selected_ages: Array  # [fleet, age] mask
    year_age: dict[str, YearAgeDeviations]
    catch: Catch
    indices: Indices | None
    ages: Ages | None
    priors: dict[str, Priors]
    soft_bounds: Priors | None
    ballpark: Ballpark | None
    anchor: Anchor = Anchor()
