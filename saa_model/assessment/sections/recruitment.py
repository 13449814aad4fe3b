"""Settings of the stock-recruit curve and the deviations from it."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from saa_model.assessment.parts.settings import OwnPart
from saa_model.assessment.sections.biology import Month
from saa_model.assessment.sections.parameter import Parameter, Scalar, Series, fixed
from saa_model.assessment.sections.section import FractionalYear, Section, Year
from saa_model.errors import suggest
from saa_model.model.population.recruitment import STOCK_RECRUIT


class BiasAdjustment(Section):
    """Zero until the first of `years`, `maximum` from the second to the third, zero after the
    fourth. Without `years` it is `maximum` in every year that has a deviation."""

    maximum: float = Field(1, ge=0, le=2)
    years: tuple[FractionalYear, FractionalYear, FractionalYear, FractionalYear] | None = None


class RecruitmentDeviations(Series):
    """Main deviations cover `years`; early ones run up to them, and late ones follow them.

    Deviations before the first year shape the initial age structure. Those that are not estimated
    stay at zero with no bias adjustment, unless `fixed` gives them a value.
    """

    years: tuple[Year, Year] = ("first", "last")
    sum_to_zero: bool = False
    random_walk: bool = False  # each is the one before plus a step with an SD of sigma_r
    # With "unfished", early and main recruits are R0 exp(deviation), and the curve is their prior.
    measured_from: Literal["curve", "unfished"] = "curve"
    sum_penalty: bool = False
    early_from: Year | None = None
    estimate_early: bool = True
    estimate_late: bool = False
    late_multiplier: NonNegativeFloat = 1
    sd_multipliers: dict[int, PositiveFloat] = {}  # noqa: RUF012  # of σR, by year
    # These two only reproduce terms that Stock Synthesis takes from its forecast years.
    forecast_years_in_log_sigma: NonNegativeInt = 0
    next_year_is_zero: bool = False


class LateRecruitment(Section):
    """After the last main deviation, recruits deviate from `multiplier` times a `level`: the
    curve, R0, or the mean recruitment of `years`."""

    level: Literal["curve", "unfished", "mean"] = "curve"
    multiplier: PositiveFloat = 1
    years: tuple[Year, Year] = ("first", "last")


class Settlement(Section):
    """Recruits of a pattern that join an area at one time. Without a pattern or an area it stands
    for all of them, and without a month or an age it has the population's."""

    pattern: str | None = None
    area: str | None = None
    month: Month | None = None
    age: Literal[0, 1] | None = None
    ln_share: Parameter | None = None


class Recruitment(Section):
    """R0 is in thousands of fish; recruits are multiplied by exp(regime)."""

    form: str = "beverton_holt"
    shape: Parameter | None = None
    part: OwnPart | None = None
    settlements: tuple[Settlement, ...] = Field((Settlement(),), min_length=1, max_length=100)
    ln_r0: Parameter = Parameter(value=12, estimate=True, bounds=(0, 30))
    steepness: Parameter = fixed(1)
    sigma_r: Scalar
    autocorrelation: Scalar = Scalar(value=0)
    regime: Parameter = fixed(0)
    initial_equilibrium: Literal["unfished_recruitment", "stock_recruit"] = "unfished_recruitment"
    unfished_year: Year = "first"  # whose biology gives unfished spawning biomass
    added_spawning_biomass: NonNegativeFloat = 0
    deviations: RecruitmentDeviations = RecruitmentDeviations()
    bias_adjustment: BiasAdjustment = BiasAdjustment()
    late: LateRecruitment | None = None

    @model_validator(mode="after")
    def _suits_its_form(self) -> Self:
        if self.form not in STOCK_RECRUIT:
            raise ValueError(f"unknown form {self.form!r}. {suggest(self.form, STOCK_RECRUIT)}")
        if self.has_curve != ("steepness" in self.model_fields_set):
            problem = "needs steepness. Add" if self.has_curve else "has no steepness. Remove"
            raise ValueError(f"form {self.form!r} {problem} it")
        if STOCK_RECRUIT[self.form].has_shape != (self.shape is not None):
            raise ValueError(f"form {self.form!r} {'has no' if self.shape else 'needs a'} shape")
        is_correlated = self.autocorrelation.estimate or self.autocorrelation.value != 0
        if self.deviations.random_walk and (is_correlated or self.deviations.sum_to_zero):
            raise ValueError("a random walk has no autocorrelation or sum_to_zero. Remove that")
        if (self.form == "own") != (self.part is not None):
            raise ValueError('form = "own" and part go together')
        if self.deviations.sum_penalty and self.deviations.measured_from == "curve":
            raise ValueError('sum_penalty goes with measured_from = "unfished". Use sum_to_zero')
        return self

    @property
    def has_curve(self) -> bool:
        """Whether recruits depend on spawners."""
        return self.form != "mean"
