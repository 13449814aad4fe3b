"""Settings of the population and its life history."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from saa_model.assessment.parts.settings import OwnPart
from saa_model.assessment.sections.parameter import Parameter, Scalar, fixed
from saa_model.assessment.sections.section import Form, Section, Year

Month = Annotated[float, Field(ge=1, lt=13)]
Proportion = Annotated[float, Field(ge=0, le=1)]


class Population(Section):
    """Axes and calendar. Month 1 is the start of the model year, and 3.5 is mid-March."""

    plus_group: int = Field(ge=2, le=100)
    sexes: Literal[1, 2] = 1
    fraction_female: Parameter | None = None
    first_year: int | None = None
    last_year: int | None = None
    last_catch_year: int | None = None
    split_year: Literal["first", "last"] = "first"  # which year names 1992/93 in a table
    season_months: tuple[PositiveFloat, ...] = Field((12,), min_length=1, max_length=12)
    spawning_month: Month = 1
    settlement_month: Month | None = None
    settlement_age: Literal[0, 1] = 0
    # Only for reproducing SS3, which adds settlers at their season's start with this season's M.
    settler_mortality: Literal["settlement_season", "spawning_season"] = "settlement_season"
    weights: Literal["growth", "table"] = "growth"
    # Only for reproducing SS3, which moves fish and changes their sex after it ages them.
    changes_after_ageing: bool = False
    # The model's year is one season shorter than 12 months. Rates stay per 12 months.
    seasons_as_years: bool = False
    # Thousands as the first year starts, by age, in place of an equilibrium. Other ages are empty.
    ln_initial_numbers: dict[PositiveInt, Scalar] = {}  # noqa: RUF012
    # Recruits join at this age as the year starts, from the spawners of that many years before.
    recruitment_age: NonNegativeInt | None = None
    last_recruits_seen: bool = True  # by the samples of the last year

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.seasons_as_years:
            if len(self.season_months) > 1 or self.season_months[0] > 11.9:
                raise ValueError("seasons_as_years needs one season of under 12 months")
            if max(self.spawning_month, self.settlement_month or 1) >= 1 + self.season_months[0]:
                raise ValueError("spawning and settlement must fall within the one season")
        elif abs(sum(self.season_months) - 12) > 0.1:
            raise ValueError(f"season_months add up to {sum(self.season_months)}. Make it 12")
        if self.sexes == 2 and self.fraction_female is None:
            raise ValueError("a two-sex model needs fraction_female. Add it, such as 0.5")
        return self


class MortalityByMaturity(Section):
    juvenile_rate: Parameter | None = None
    reference_length: Parameter | None = None
    exponent: Parameter | None = None
    midpoint: Parameter | None = None
    slope: Parameter | None = None


class MaleMortality(MortalityByMaturity):
    rate: Parameter | None = None
    later_rates: tuple[Parameter, ...] | None = None
    by_age: tuple[PositiveFloat, ...] | None = None


class NaturalMortality(Form, MortalityByMaturity):
    """Per year. Males share whatever `male` leaves out.

    `by_age` is rescaled so that its mean is `rate`, if that is given; with `interpolate` it
    moves towards the next age's value through the seasons. With `breakpoints`, `rate`
    holds at the first of `ages` and `later_rates` at the others. With `lorenzen`, `rate` is the
    mean over `reference_ages`, and each age's M is that of the year `ahead` of it or `behind` it.
    With `by_maturity`, `rate` is that of mature fish. Forms that depend on length use the first
    year's, unless `follows_growth`. A `table` is the rows of at_age.csv, times any `multiplier`.
    """

    KEYS = {  # noqa: RUF012
        "constant": (("rate",), ()),
        "by_age": (("by_age",), ("rate", "interpolate")),
        "table": ((), ("multiplier",)),
        "breakpoints": (("rate", "later_rates", "ages"), ()),
        "lorenzen": (
            ("rate", "reference_ages"),
            ("growth_year", "rescale_each_season", "follows_growth"),
        ),
        "by_maturity": (
            ("rate", "juvenile_rate", "reference_length", "exponent"),
            ("midpoint", "slope", "follows_growth"),
        ),
        "own": (("rate", "part"), ("follows_growth",)),
    }
    form: str = "constant"
    part: OwnPart | None = None
    rate: Parameter | None = None
    multiplier: Parameter | None = None
    by_age: tuple[PositiveFloat, ...] | None = None
    interpolate: bool = False
    ages: tuple[NonNegativeFloat, ...] | None = None
    later_rates: tuple[Parameter, ...] | None = None
    reference_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    growth_year: Literal["ahead", "behind"] = "ahead"
    rescale_each_season: bool = False
    follows_growth: bool = False
    male: MaleMortality | None = None

    @model_validator(mode="after")
    def _one_rate_per_breakpoint(self) -> Self:
        if self.form == "table" and self.male:
            raise ValueError("males have rows of their own in at_age.csv. Remove male")
        male = self.male or MaleMortality()
        if unused := [key for key in ("later_rates", "by_age") if getattr(male, key)]:
            for key in unused:
                if len(getattr(male, key)) != len(getattr(self, key) or ()):
                    raise ValueError(f"male.{key} must have as many values as {key}")
        if self.ages is not None:
            if len(self.ages) != len(self.later_rates or ()) + 1:
                raise ValueError("give one of later_rates for each of ages after the first")
            if list(self.ages) != sorted(set(self.ages)):
                raise ValueError("ages must increase. Put them in order")
        return self


class MassMortality(Section):
    """In `years`, natural mortality from `first_age` to `last_age` is times exp(severity)."""

    years: tuple[Year, ...]
    first_age: NonNegativeInt = 0
    last_age: NonNegativeInt | None = None
    severity: Parameter


class SexGrowth(Section):
    length_young: Parameter | None = None
    length_old: Parameter | None = None
    rate: Parameter | None = None
    shape: Parameter | None = None
    rate_multipliers: dict[NonNegativeInt, Parameter] | None = None
    spread_young: Parameter | None = None
    spread_old: Parameter | None = None
    spread_by_age: dict[NonNegativeInt, Parameter] | None = None
    age_shift: Parameter | None = None


GROWN_ON = ("rate_multipliers", "rate_by_season", "cohort", "plus_group")


class Growth(SexGrowth):
    """In cm. `length_old` is asymptotic unless `age_old` is given.

    Spreads are CVs or SDs of length; `spread_old` defaults to `spread_young`. `length_bins` are
    lower edges. `plus_group` is how its mean length is found: a number is its mortality rate.
    `rate_by_season` holds log multipliers, and `cohort` multiplies the growth of a year's cohort.

    With `from_curve`, length at every age is read off the year's curve, later by the `age_shift`
    of the fish's cohort or of the year. `spread_by_age` is linear between its ages.
    """

    form: Literal["von_bertalanffy", "richards", "cessation"] = "von_bertalanffy"
    rate_multipliers_apply: Literal["from_age", "up_to_age", "at_age"] = "from_age"
    rate_by_season: tuple[Scalar, ...] | None = None
    cohort: Parameter | None = None
    age_young: float
    age_old: PositiveFloat | None = None
    length_young: Parameter
    length_old: Parameter
    rate: Parameter
    spread_young: Parameter = fixed(0.1)
    spread: Literal["cv", "sd", "log_sd"] = "cv"
    spread_changes_with: Literal["length", "age"] = "length"
    added_sd: NonNegativeFloat = 0
    length_bins: tuple[NonNegativeFloat, ...] = Field(min_length=2, max_length=500)
    plus_group: Literal["linear_decay", "no_growth"] | PositiveFloat = "linear_decay"
    steps_per_season: int = Field(2, ge=2, le=24, multiple_of=2)
    from_curve: bool = False
    age_shift_of: Literal["cohort", "year"] = "cohort"
    drop_negative_lengths: bool = False
    # Only for reproducing SS3, which keeps one spread at age for all of a pattern's settlements.
    later_spread: Literal["own", "last_settlement"] = "own"
    male: SexGrowth | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if list(self.length_bins) != sorted(set(self.length_bins)):
            raise ValueError("length_bins must increase. Put them in order")
        if self.age_old is not None and self.age_old <= self.age_young:
            raise ValueError("age_old must be above age_young")
        if self.from_curve and self.later_spread != "own":
            raise ValueError("later_spread cannot go with from_curve. Remove one of them")
        if (self.form == "von_bertalanffy") != (self.shape is None):
            raise ValueError('shape goes with the forms "richards" and "cessation"')
        if self.rate_multipliers and self.form != "von_bertalanffy":
            raise ValueError('rate_multipliers need form = "von_bertalanffy"')
        if self.form == "cessation" and self.age_old is not None:
            raise ValueError("growth that ceases has length_old as its asymptote. Remove age_old")
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if self.from_curve and (unused := sorted(given & set(GROWN_ON))):
            raise ValueError(f"growth from_curve does not use {', '.join(unused)}. Remove it")
        if given & {"age_shift", "age_shift_of"} and not (self.from_curve and self.age_shift):
            raise ValueError("age_shift_of needs age_shift, and that needs from_curve = true")
        if self.spread_by_age and given & {"spread_young", "spread_old", "spread_changes_with"}:
            raise ValueError("give either spread_by_age, or spread_young and spread_old")
        if self.drop_negative_lengths and self.spread == "log_sd":
            raise ValueError("lognormal lengths are never negative. Remove drop_negative_lengths")
        return self


class SexWeight(Section):
    coefficient: Parameter | None = None
    exponent: Parameter | None = None
    mean: Parameter | None = None
    # Log multipliers
    coefficient_by_season: tuple[Scalar, ...] | None = None
    exponent_by_season: tuple[Scalar, ...] | None = None


class Weight(SexWeight):
    """Weight in kg = coefficient × (length in cm) ^ exponent.

    In a year with a `mean` above 0, weights are rescaled so that this is the mean of the fish from
    `mean_from_age` up, as the year starts.
    """

    coefficient: Parameter
    exponent: Parameter
    mean_from_age: NonNegativeInt = 0
    male: SexWeight | None = None


class Maturity(Form):
    """The share of females that are mature. A logistic `slope` is positive when it rises."""

    KEYS = {  # noqa: RUF012
        "logistic_age": (("midpoint", "slope"), ()),
        "logistic_length": (("midpoint", "slope"), ()),
        "by_age": (("values",), ()),
        "by_length": (("values",), ()),
    }
    form: str = "logistic_age"
    midpoint: Parameter | None = None
    slope: Parameter | None = None
    values: tuple[Proportion, ...] | None = None
    first_age: NonNegativeInt = 0


# The a and b with which each form of fecundity is a female's weight.
AS_WEIGHT = {
    "weight": [None, None],
    "per_kilogram": [1, 0],
    "weight_power": [1, 1],
    "weight_linear": [0, 1],
}


class Fecundity(Form):
    """Spawning output of a mature female; `by_age` is per female and includes maturity."""

    KEYS = {  # noqa: RUF012
        "weight": ((), ()),
        "per_kilogram": (("a", "b"), ()),  # W (a + b W)
        "length_power": (("a", "b"), ()),
        "weight_power": (("a", "b"), ()),
        "length_linear": (("a", "b"), ()),
        "weight_linear": (("a", "b"), ()),
        "by_age": (("values",), ()),
    }
    form: str = "weight"
    a: Parameter | None = None
    b: Parameter | None = None
    values: tuple[NonNegativeFloat, ...] | None = None

    @property
    def is_weight(self) -> bool:
        return [x and x.value for x in (self.a, self.b)] == AS_WEIGHT.get(self.form)

    @property
    def is_eggs(self) -> bool:
        """Values by age may be either."""
        return self.form != "by_age" and not self.is_weight


class SexChange(Section):
    """Each year, or at the end of one `season`, a share of the sex `of` changes: 0 at age 0 and
    `maximum` at the plus group. `male_spawning` of males' weight counts as spawning biomass."""

    of: Literal["female", "male"] = "female"
    midpoint: Parameter
    sd: Parameter
    maximum: Parameter
    first_age: NonNegativeInt = 0
    season: PositiveInt | None = None
    male_spawning: Proportion = 0


def mean_rate(by_age: Any) -> Parameter:
    """The parameter that stands for a table of M at age when no `rate` is given."""
    return fixed(sum(by_age) / len(by_age))
