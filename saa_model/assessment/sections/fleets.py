"""Settings of fisheries and surveys: selectivity, catch, indices and age samples."""

from typing import Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from saa_model.assessment.sections.biology import Month
from saa_model.assessment.sections.parameter import Parameter, Scalar, Series, fixed
from saa_model.assessment.sections.section import Form, Section, Year


class YearAgeDeviations(Series):
    """Selectivity is times exp(sd × deviation), and each deviation has that same sd, as in SS3.

    `sd` is one value, or one per age from the first with the last repeated. `years_counted` is
    how many times the likelihood counts ln(sd) per age; by default, once per year.
    """

    years: tuple[Year, Year] = ("first", "last")
    ages: tuple[NonNegativeInt, NonNegativeInt]
    sd: tuple[Scalar, ...] = Field(min_length=1)
    year_correlation: float = Field(0, gt=-1, lt=1)
    age_correlation: float = Field(0, gt=-1, lt=1)
    before: Literal["zero", "first", "mean"] = "zero"
    after: Literal["zero", "last", "mean"] = "zero"
    years_counted: NonNegativeInt | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, dict) and not isinstance(given.get("sd", []), list | tuple):
            return given | {"sd": [given["sd"]]}
        return given


class Selectivity(Form):
    """Selectivity at age: zero below `first_age` and above `last_age`.

    A random walk's `steps` are changes in log selectivity from the age before, by age; other
    ages step by zero, and those in `repeated_steps` repeat the step before. A double normal is
    constant above `flat_after`.
    """

    KEYS = {  # noqa: RUF012
        "all_ages": ((), ()),
        "age_range": ((), ("first_age", "last_age")),
        "logistic": (("age_50", "width"), ("first_age", "last_age")),
        "double_normal": (
            ("peak", "plateau", "rising_width", "falling_width"),
            ("youngest", "oldest", "flat_after", "first_age", "last_age"),
        ),
        "random_walk": (("steps",), ("repeated_steps", "first_age", "last_age")),
        "mirror": (("fleet",), ()),
    }
    form: str = "all_ages"
    first_age: NonNegativeInt = 0
    last_age: NonNegativeInt | None = None
    age_50: Parameter | None = None
    width: Parameter | None = None
    peak: Parameter | None = None
    plateau: Parameter | None = None
    rising_width: Parameter | None = None
    falling_width: Parameter | None = None
    youngest: Parameter | None = None
    oldest: Parameter | None = None
    flat_after: PositiveInt | None = None
    steps: dict[PositiveInt, Parameter] | None = None
    repeated_steps: tuple[PositiveInt, ...] = ()
    fleet: str | None = None
    deviations: YearAgeDeviations | None = None

    @model_validator(mode="after")
    def _one_step_per_age(self) -> Self:
        if both := sorted(set(self.steps or ()) & set(self.repeated_steps)):
            raise ValueError(f"age {both[0]} is in both steps and repeated_steps. Keep one")
        return self


def default_selectivity(form: str, plus_group: int) -> dict[str, Any]:
    """Estimated parameters for a selectivity that is given by its name alone."""

    def free(value: float, lower: float, upper: float) -> dict[str, Any]:
        return {"value": value, "estimate": True, "bounds": [lower, upper]}

    young = plus_group / 3
    defaults: dict[str, dict[str, Any]] = {
        "logistic": {"age_50": free(young, 0, plus_group), "width": free(1, 0.05, plus_group)},
        "double_normal": {
            "peak": free(young, 0, plus_group),
            "plateau": free(-3, -10, 3),
            "rising_width": free(1, -4, 12),
            "falling_width": free(2, -2, 12),
        },
        "random_walk": {"steps": {age: free(0, -5, 9) for age in range(1, plus_group // 2 + 1)}},
    }
    return {"form": form} | defaults.get(form, {})


class Index(Section):
    """Expected index = exp(ln_q) × abundance ^ (1 + power).

    `analytic` solves for ln_q. `added_se` is a weighting and `extra_se` a parameter; both are
    added to each log SE. Without a month, an observation is the average over its season.
    """

    measures: Literal["spawning_biomass", "biomass", "numbers"]
    month: Month | None = None
    catchability: Literal["parameter", "analytic", "analytic_bias_adjusted"] = "parameter"
    ln_q: Parameter = fixed(0)
    power: Parameter | None = None
    added_se: float = 0
    extra_se: Parameter | None = None
    distribution: Literal["lognormal", "lognormal_bias_adjusted", "student_t"] = "lognormal"
    degrees_of_freedom: PositiveFloat | None = None
    likelihood_multiplier: NonNegativeFloat = 1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.distribution == "student_t") != (self.degrees_of_freedom is not None):
            raise ValueError('distribution = "student_t" and degrees_of_freedom go together')
        if self.catchability != "parameter" and "ln_q" in self.model_fields_set:
            raise ValueError("an analytic catchability has no ln_q. Remove one of them")
        return self


class Ages(Section):
    """How a fleet's age compositions are weighted and prepared.

    The Dirichlet concentration is exp(ln_theta) × sample size, or exp(ln_theta) if saturating.
    Tail bins that hold no more than `tail_compression` of a sample are merged inward.
    """

    sample_size_multiplier: NonNegativeFloat = 1
    minimum_sample_size: PositiveFloat = 1
    likelihood_multiplier: NonNegativeFloat = 1
    distribution: Literal[
        "multinomial", "dirichlet_multinomial", "dirichlet_multinomial_saturating"
    ] = "multinomial"
    ln_theta: Scalar | None = None
    share_theta_with: str | None = None
    ageing_error: str | None = None
    month: Month | None = None
    added_constant: PositiveFloat = 1e-7
    tail_compression: float | None = Field(None, ge=0, lt=1)
    merge_oldest_bins: NonNegativeInt = 0
    combine_sexes_in_first_bins: NonNegativeInt = 0

    @model_validator(mode="after")
    def _theta_suits_distribution(self) -> Self:
        given = (self.ln_theta is not None) + (self.share_theta_with is not None)
        if given != (self.distribution != "multinomial"):
            raise ValueError(
                "a Dirichlet-multinomial needs either ln_theta or share_theta_with, "
                "and a multinomial takes neither"
            )
        return self


class InitialFishing(Section):
    """F per year in one season of the equilibrium before the first year, and its catch."""

    season: PositiveInt = 1
    f: Scalar
    catch: NonNegativeFloat = 0
    log_se: PositiveFloat = 0.05
    likelihood_multiplier: NonNegativeFloat = 1


class EstimatedF(Section):
    """Starting and fixed values of ln F, by label: "2001", or "2001_season_2" with seasons."""

    start: dict[str, float] = {}  # noqa: RUF012
    fixed: dict[str, float] = {}  # noqa: RUF012


class Fleet(Section):
    type: Literal["fishery", "survey"]
    catch_units: Literal["tonnes", "thousands"] = "tonnes"
    catch_log_se: PositiveFloat = 0.05
    catch_likelihood_multiplier: NonNegativeFloat = 1
    ln_f: EstimatedF = EstimatedF()
    initial: tuple[InitialFishing, ...] = ()
    selectivity: Selectivity = Selectivity()
    index: Index | None = None
    ages: Ages = Ages()

    @model_validator(mode="after")
    def _only_fisheries_fish(self) -> Self:
        if self.initial and self.type == "survey":
            raise ValueError('a survey has no initial fishing. Remove it or set type = "fishery"')
        if self.catch_units != "tonnes" and self.type == "survey":
            raise ValueError(
                "a survey has no catch_units. Remove it; for an index in numbers, set "
                'index.measures = "numbers"'
            )
        if len({start.season for start in self.initial}) < len(self.initial):
            raise ValueError("initial lists a season twice. Keep one")
        return self


class AgeingError(Section):
    """Read age is normal around `mean` (by true age; age + 0.5 by default)."""

    sd: tuple[PositiveFloat, ...] | PositiveFloat
    mean: tuple[float, ...] | None = None


class Ballpark(Section):
    """A penalty that pulls one year's F at `ages` towards `value`. Only for reproducing SS3."""

    year: Year
    value: PositiveFloat
    ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    average: Literal["by_numbers", "by_age"] = "by_numbers"
    likelihood_multiplier: NonNegativeFloat = 1


class Fishing(Section):
    """F is `solved` from the catch, or `estimated` and fitted to it. `automatic` solves it unless
    that multiplies an error in R0 by more than `largest_amplification` in some year's biomass."""

    method: Literal["automatic", "solved", "estimated"] = "automatic"
    largest_amplification: float = Field(300, ge=1)
    maximum_f: float = Field(4, ge=0.5, le=100)
    ballpark: Ballpark | None = None
