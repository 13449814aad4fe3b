"""Settings of the stock-recruit curve and the deviations from it."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from saa_model.assessment.sections.parameter import Parameter, Scalar, Series, fixed
from saa_model.assessment.sections.section import FractionalYear, Section, Year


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
    early_from: Year | None = None
    estimate_early: bool = True
    estimate_late: bool = False
    late_multiplier: NonNegativeFloat = 1
    # These two only reproduce terms that Stock Synthesis takes from its forecast years.
    forecast_years_in_log_sigma: NonNegativeInt = 0
    next_year_is_zero: bool = False


class Recruitment(Section):
    """Beverton-Holt. R0 is in thousands of fish; recruits are multiplied by exp(regime)."""

    ln_r0: Parameter = Parameter(value=12, estimate=True, bounds=(0, 30))
    steepness: Parameter
    sigma_r: Scalar
    autocorrelation: Scalar = Scalar(value=0)
    regime: Parameter = fixed(0)
    initial_equilibrium: Literal["unfished_recruitment", "stock_recruit"] = "unfished_recruitment"
    added_spawning_biomass: NonNegativeFloat = 0
    deviations: RecruitmentDeviations = RecruitmentDeviations()
    bias_adjustment: BiasAdjustment = BiasAdjustment()
