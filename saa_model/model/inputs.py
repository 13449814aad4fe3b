"""The arrays that the model takes. Changing their values never compiles anything.

The year axis and the rows of observations may be padded, with masks and weights of zero, so that
shorter series share a compiled model.
"""

from typing import Annotated, Any, NamedTuple

# NumPy when built, JAX inside the model.
Array = Any


class TimeVariation(NamedTuple):
    """For each of `Structure.varying`. Years start with the equilibrium year before the first."""

    calendar_year: Annotated[Array, "year 1"]
    block: Annotated[Array, "year parameter"]  # which block applies, from 1; 0 is the base value
    variable: Annotated[Array, "year parameter"]  # of the environment
    has_variable: Annotated[Array, "year parameter"]
    has_deviation: Annotated[Array, "year parameter"]
    source_year: Annotated[Array, "year parameter"]  # whose value is used, to hold the last
    bounds: Annotated[Array, "2 parameter"]
    log_sd_count: Annotated[Array, "parameter"]
    spread_weight: Annotated[Array, "parameter"]
    random_count: Annotated[Array, "parameter"]  # of deviations whose density is normalised


class YearAgeDeviations(NamedTuple):
    """A slot is an age or a length bin that has deviations."""

    carry: Annotated[Array, "year year"]  # how each year's deviations are made from those estimated
    age_slots: Annotated[Array, "slot size"]
    sd_of_age: Annotated[Array, "slot"]  # position of its SD
    has_deviation: Annotated[Array, "year"]
    years_counted: Array


class Biology(NamedTuple):
    relative_mortality: Annotated[Array, "group age"]
    mass_mortality: Annotated[Array | None, "year age"]  # mask
    can_mature: Annotated[Array, "group age"]  # fixed maturity, or a mask of the ages that can be
    maturity_at_length: Annotated[Array | None, "group bin"]
    fecundity: Annotated[Array | None, "year group age"]
    weight: Annotated[Array | None, "year season group age"]
    fleet_weight: Annotated[Array | None, "year season fleet group age"]
    growth_has_changed: Annotated[Array | None, "year"]
    can_change_sex: Annotated[Array | None, "season age"]
    male_spawning: Array | None  # the share of males' weight that counts as spawning biomass
    can_be_infected: Annotated[Array | None, "season area age"] = None
    # From the table at age:
    natural_mortality: Annotated[Array | None, "year season group age"] = None
    before_spawning: Annotated[Array | None, "year 2 age"] = None  # the shares of M and of F
    discard_weight: Annotated[Array | None, "year season fleet group age"] = None
    curves: dict[str, Annotated[Array, "year sex age"]] | None = None
    has_later_spread: Annotated[Array | None, "year season step"] = None  # while fitting


class Recruitment(NamedTuple):
    """Cohorts start with the plus group of the first year; weights run one year further."""

    bias_adjustment: Annotated[Array, "cohort"]
    from_unfished: Annotated[Array, "cohort"]  # mask of the deviations that are from R0
    independent_weight: Annotated[Array, "main_or_late cohort"]
    correlated_weight: Annotated[Array, "main_or_late cohort"]
    log_sigma_count: Array
    regime_weight: Array
    sum_weight: Array
    added_spawning_biomass: Array
    reference_year: Annotated[Array, "year"]  # whose biology sets unfished spawning biomass
    late_multiplier: Annotated[Array | None, "year"] = None  # 0 until the main deviations end
    late_mean: Annotated[Array | None, "year"] = None  # the weights of a mean recruitment
    unfished_year: Array | None = None  # in place of the first
    walks: Array = 0.0  # 1 if the deviations are a random walk
    # What makes their penalty a density: a count of ½ ln(1 - ρ²), and a constant.
    correlated_count: Array = 0.0
    constant: Array = 0.0
    sum_variance: Annotated[Array | None, "power"] = None  # of Σ d / σR, as a polynomial in ρ


class Epochs(NamedTuple):
    """An epoch is one fleet's curves in a run of years. Each fleet's lie together, in order.

    If curves differ by season, the tables hold all epochs of one season, and then of the next.
    """

    year: Annotated[Array, "epoch"]
    of: Annotated[Array, "year fleet"]


class Catch(NamedTuple):
    """Years start with the equilibrium year before the first."""

    observed: Annotated[Array, "year season fishery"]
    weight: Annotated[Array, "year season fishery"]  # likelihood multiplier over the squared log SE
    maximum_f: Array
    crash_weight: Array | None = None
    offset: Array = 0.1
    walks_on: Annotated[Array | None, "year season fishery"] = None  # F goes on without a catch


class Timing(NamedTuple):
    """When, where and by whom each sample was taken. Each array is [sample]."""

    year: Array
    season: Array
    fleet: Array
    area: Array
    epoch: Array
    part: Array  # of the catch: 0 all, 1 discarded, 2 kept
    time: Array  # years into the season
    averaged: Array  # over the season, as a catch is
    key: Array  # position in `Structure.sample_times`
    youngest_age: Annotated[Array, "sample group"]  # fish younger than this have not settled


class Pools(NamedTuple):
    """Rows of one pool share the weighted sum of their expected values."""

    pool: Annotated[Array, "row"]
    share: Annotated[Array, "row"]


class Measurements(NamedTuple):
    """Observations of one number each. Each array is [row]."""

    timing: Timing
    pools: Pools | None
    value: Array  # its logarithm, if the error is lognormal
    se: Array
    logarithmic: Array
    distribution: Array  # position in this table's `Structure.distributions`
    degrees_of_freedom: Array  # or a binomial's number tested
    used: Array
    weight: Array
    log_se_weight: Array
    reading: Any  # what else this table's reading needs


class IndexReading(NamedTuple):
    spawning: Array  # the latest spawning: 0 is the initial equilibrium's, 1 the first year's
    areas: Annotated[Array, "row area"]  # whose spawning biomass is seen
    position: Array  # of the deviation that is measured, in the parameter vector


class DiscardReading(NamedTuple):
    fishery: Array
    in_numbers: Array
    is_fraction: Array
    is_uncaught: Array  # the fleet has no catch in that season
    without_catch: Array  # the expected value then


class MeanReading(NamedTuple):
    is_weight: Annotated[Array, "sample"]
    # For sizes at age, several of which come from one sample:
    reader: Annotated[Array | None, "sample"] = None
    sample: Annotated[Array | None, "row"] = None
    age_bin: Annotated[Array | None, "row"] = None
    sexes: Annotated[Array | None, "row sex"] = None


class PrevalenceReading(NamedTuple):
    sample: Annotated[Array, "row"]
    lengths: Annotated[Array, "row 2"]  # the first and last length bins


class NumbersReading(NamedTuple):
    sample: Annotated[Array, "row"]
    age: Annotated[Array, "row"]
    ages: Annotated[Array, "row age"]  # mask of those that are added together
    ln_effort: Annotated[Array, "row"]
    previous: Annotated[Array, "row"]  # the next younger row of its sample
    distance: Annotated[Array, "row"]  # in age to that row, or 0 if there is none


class LogisticNormal(NamedTuple):
    # Positions of the SD and the correlation. Two past the vector's end stand for 0 and 1.
    parameters: Annotated[Array, "row 2"]
    scale: Annotated[Array, "row"]  # of the SD
    previous: Annotated[Array, "row cell"]  # the nearest earlier cell with fish
    distance: Annotated[Array, "row cell"]  # to it, or 0 if there is none


class AgedLengths(NamedTuple):
    """Each row's length bins, one by one. That is less work than a mask, if they are few."""

    row: Annotated[Array | None, "pair"]  # None if every row has one bin
    bin: Annotated[Array, "pair"]


class Compositions(NamedTuple):
    """A row has one half, or two if its sexes are counted apart. A cell is a half's bin."""

    timing: Timing
    sample: Annotated[Array | None, "row"]  # if rows share samples
    pools: Pools | None
    reader: Annotated[Array | None, "row"]  # position in `Inputs.ageing`
    lengths: Annotated[Array | None, "row 2"]  # the first and last length bins of aged fish
    sexes: Annotated[Array, "row half sex"]  # which are counted
    combined: Annotated[Array, "row"]  # males in this many first bins count as females
    ends: Annotated[Array | None, "row half 2"]  # the bins that take the tails, if any do
    cells: Annotated[Array, "row cell"]  # mask
    observed: Annotated[Array, "row cell"]  # proportions, after merging and the added constant
    added_constant: Annotated[Array, "row"]
    sample_size: Annotated[Array, "row"]
    distribution: Annotated[Array, "row"]
    theta: Annotated[Array, "row"]  # position in the parameter vector
    offset: Annotated[Array, "row"]  # the part of the term that depends only on the data
    weight: Annotated[Array, "row"]
    sd_cells: Annotated[Array | None, "row cell"] = None  # mask of those that give a fleet's SD
    logistic: LogisticNormal | None = None
    aged_lengths: AgedLengths | None = None  # in place of `lengths`
    true_ages: Annotated[Array | None, "row age"] = None  # mask of those that are counted
    weighed: Annotated[Array | None, "row"] = None  # whether its shares are of weight


class Ageing(NamedTuple):
    """Readers are the fixed matrices and then, year by year, each of `estimated_ageing`."""

    edges: Annotated[Array, "age_bin"]
    fixed: Annotated[Array, "reader age age_bin"]


class Tags(NamedTuple):
    """A step is a season since release, and a period is the step in which recaptures count."""

    start: Annotated[Array, "release area group"]  # mask of the fish that may be tagged
    number: Annotated[Array, "release"]
    year: Annotated[Array, "step release"]
    season: Annotated[Array, "step release"]
    age: Annotated[Array, "step release"]
    period: Annotated[Array, "step release period"]  # mask
    recaptures: Annotated[Array, "release period fleet"]
    total_weight: Annotated[Array, "release period"]
    fleet_weight: Annotated[Array, "release period"]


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
    ages: Annotated[Array, "age"]  # mask
    value: Array
    weight: Array


class Anchor(NamedTuple):
    """Pulls ln(last spawning biomass / unfished ^ `relative`) to `target`, for profiles."""

    target: Array = 0.0
    relative: Array = 0.0
    stiffness: Array = 0.0


class FPriors(NamedTuple):
    """Precisions, which are 0 where there is no prior."""

    steps: Annotated[Array, "year season fishery"]  # from each year to the next
    first: Annotated[Array, "year season fishery"]
    first_mean: Annotated[Array, "fishery"]


class InitialNumbers(NamedTuple):
    sd: Array
    weight: Array
    guesses: Annotated[Array | None, "age"]  # from the recruits' age


class Inputs(NamedTuple):
    last_year: Array  # position of the last year that is not padding
    variation: tuple[TimeVariation | None, ...]
    deviation_weight: Array
    biology: Biology
    recruitment: Recruitment
    epochs: Epochs
    year_age: dict[str, YearAgeDeviations]
    catch: Catch
    measurements: dict[str, Measurements]  # by component of the likelihood
    compositions: dict[str, Compositions]  # by kind
    ageing: Ageing | None
    tags: Tags | None
    priors: dict[str, Priors]
    soft_bounds: Priors | None
    ballpark: Ballpark | None
    anchor: Anchor = Anchor()
    analytic_priors: dict[str, Priors] | None = None  # their positions are rows of the indices
    f_priors: FPriors | None = None
    initial_numbers: InitialNumbers | None = None
    log_curve_weight: Annotated[Array | None, "year"] = None
