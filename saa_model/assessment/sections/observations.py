"""Settings of each kind of data that a fleet may have."""

from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from saa_model.assessment.sections.biology import Month
from saa_model.assessment.sections.parameter import Parameter, Prior, Scalar, fixed
from saa_model.assessment.sections.section import Section

LOGARITHMIC = ("lognormal", "lognormal_bias_adjusted", "student_t", "robust_lognormal")
# Compositions whose error is an SD, which implies a sample size.
IMPLIED_SIZE = ("square_root", "logistic_normal")
AGEING_PARAMETERS = (
    "start_age", "bias_young", "bias_old", "bias_curvature", "sd_young", "sd_old", "sd_curvature",
)  # fmt: skip


class Observed(Section):
    """Without a month, an observation is the average over its season."""

    month: Month | None = None
    likelihood_multiplier: NonNegativeFloat = 1


class Measured(Observed):
    """`added_se` is a weighting, added to each row's error in whichever form that is given."""

    distribution: str = "normal"
    degrees_of_freedom: PositiveFloat | None = None
    added_se: float = 0

    @model_validator(mode="after")
    def _has_its_freedom(self) -> Self:
        if self.distribution.endswith("student_t") != (self.degrees_of_freedom is not None):
            raise ValueError('distribution = "student_t" and degrees_of_freedom go together')
        return self


class Index(Measured):
    """Expected index = exp(ln_q) × (abundance + offset) ^ (1 + power).

    With a normal error, `q` stands for exp(ln_q). `analytic` solves for ln_q. `extra_se` is a
    parameter that is added to each SE. A `deviation` is one of recruitment's, or of the parameter
    `deviation_of`. An analytic ln_q may have an `analytic_prior`; a beta spans `analytic_bounds`.
    The variances are added to each squared SE. `caught_before` is the thousands taken, in one
    pulse, between the start of the season and the survey.
    """

    measures: Literal[
        "spawning_biomass", "biomass", "numbers", "effort", "depletion", "recruits", "deviation",
        "recruitment_multiplier", "spawning_times_recruitment_multiplier",
    ]  # fmt: skip
    deviation_of: str | None = None
    catchability: Literal["parameter", "analytic", "analytic_bias_adjusted"] = "parameter"
    analytic_prior: Prior | None = None
    analytic_bounds: tuple[float, float] | None = None
    ln_q: Parameter = fixed(0)
    q: Parameter = fixed(1)
    offset: Parameter | None = None
    power: Parameter | None = None
    extra_se: Parameter | None = None
    added_variance: NonNegativeFloat = 0
    extra_variance: Parameter | None = None
    caught_before: Parameter | None = None
    distribution: Literal[
        "lognormal", "lognormal_bias_adjusted", "student_t", "robust_lognormal", "normal"
    ] = "lognormal"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        is_normal, given = self.distribution == "normal", self.model_fields_set
        if self.catchability != "parameter" and "ln_q" in given:
            raise ValueError("an analytic catchability has no ln_q. Remove one of them")
        if self.analytic_prior and self.catchability == "parameter":
            raise ValueError("analytic_prior needs an analytic catchability. Give ln_q the prior")
        is_beta = self.analytic_prior is not None and "beta" in self.analytic_prior.form
        if is_beta != (self.analytic_bounds is not None):
            raise ValueError("a beta analytic_prior and analytic_bounds go together")
        if is_normal and (self.catchability != "parameter" or "ln_q" in given):
            raise ValueError("a normal error takes q, and no ln_q or analytic catchability")
        if "q" in given and not is_normal:
            raise ValueError('q goes with distribution = "normal". Give ln_q')
        if self.measures == "deviation" and not (is_normal or self.offset):
            raise ValueError(
                'a deviation can be negative. Set distribution = "normal", or an offset'
            )
        if self.caught_before and self.measures != "numbers":
            raise ValueError('caught_before goes with measures = "numbers". Remove it')
        if self.deviation_of and self.measures != "deviation":
            raise ValueError('deviation_of goes with measures = "deviation". Remove it')
        return self


class Discards(Measured):
    """All that is thrown back, dead or alive. A fraction is of all caught, in the catch's units.

    `without_catch` is the expected value in a season with no catch, where SS3 has -1.
    """

    units: Literal["tonnes", "thousands", "fraction"] = "tonnes"
    without_catch: float = 0
    distribution: Literal["lognormal", "normal", "normal_student_t", "truncated_normal"] = (
        "lognormal"
    )

    @model_validator(mode="after")
    def _covers_its_season(self) -> Self:
        if self.month is not None:
            raise ValueError("discards are those of a whole season. Remove month")
        if self.without_catch < 0 and self.distribution == "lognormal":
            raise ValueError("a lognormal error needs without_catch to be 0 or more")
        if self.distribution == "truncated_normal" and self.units != "fraction":
            raise ValueError('a truncated normal lies between 0 and 1. Set units = "fraction"')
        return self


class MeanWeight(Measured):
    distribution: Literal["normal", "normal_student_t"] = "normal"


class Prevalence(Observed):
    distribution: Literal["binomial"] = "binomial"


class SizeAtAge(Observed):
    sample_size_multiplier: PositiveFloat = 1
    ageing_error: str | None = None


class Composition(Observed):
    """How a fleet's compositions are weighted and prepared.

    The Dirichlet concentration is exp(ln_theta) × sample size, or exp(ln_theta) if saturating.
    `share_theta_with` is another fleet, or a parameter's name. Tail bins that hold no more than
    `tail_compression` of a sample are merged inward. The SD of a `square_root` is its residuals'
    root mean square, in the bins whose lower edges lie within `sd_bins`. A `logistic_normal` has
    the `sd` of a sample of mean size, and any `correlation` between neighbouring bins. It leaves
    out the bins with no fish, unless a constant is added.
    """

    sample_size_multiplier: NonNegativeFloat = 1
    minimum_sample_size: PositiveFloat = 1
    distribution: Literal[
        "multinomial", "dirichlet_multinomial", "dirichlet_multinomial_saturating", "square_root",
        "logistic_normal",
    ] = "multinomial"  # fmt: skip
    sd: Scalar | None = None
    correlation: Scalar | None = None
    sd_bins: tuple[float, float] | None = None
    ln_theta: Scalar | None = None
    share_theta_with: str | None = None
    added_constant: NonNegativeFloat = 1e-7
    tail_compression: float | None = Field(None, ge=0, lt=1)
    merge_oldest_bins: NonNegativeInt = 0
    combine_sexes_in_first_bins: NonNegativeInt = 0

    @classmethod
    def expand(cls, given: Any) -> Any:
        is_logistic = isinstance(given, dict) and given.get("distribution") == "logistic_normal"
        return {"added_constant": 0} | given if is_logistic else given

    @model_validator(mode="after")
    def _keys_suit_distribution(self) -> Self:
        is_logistic = self.distribution == "logistic_normal"
        if is_logistic != bool(self.sd) or (self.correlation and not is_logistic):
            raise ValueError('sd and any correlation go with distribution = "logistic_normal"')
        given = (self.ln_theta is not None) + (self.share_theta_with is not None)
        if self.distribution in IMPLIED_SIZE:
            unused = {"sample_size_multiplier", "minimum_sample_size"} & self.model_fields_set
            if unused:
                raise ValueError(f"a {self.distribution} has its own SD. Remove {min(unused)}")
        elif not self.added_constant:
            raise ValueError("added_constant must be above 0, as an empty bin has no logarithm")
        if self.sd_bins and self.distribution != "square_root":
            raise ValueError('sd_bins goes with distribution = "square_root". Remove it')
        if given != self.has_theta:
            raise ValueError(
                "a Dirichlet-multinomial needs either ln_theta or share_theta_with, "
                "and a multinomial takes neither, nor does any other"
            )
        return self

    @property
    def label(self) -> str:
        names = {"square_root": "square-root likelihood", "logistic_normal": "logistic-normal"}
        usual = "Dirichlet-multinomial" if self.has_theta else self.distribution
        return names.get(self.distribution, usual)

    @property
    def has_theta(self) -> bool:
        return self.distribution.startswith("dirichlet")


class Ages(Composition):
    """Samples may count only the fish of some `true_ages`, and may be shares of their weight."""

    ageing_error: str | None = None
    true_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    shares_of: Literal["numbers", "weight"] = "numbers"


class AgeingError(Section):
    """Read age is normal around `mean` (by true age; age + 0.5 by default).

    In place of `sd` and `mean`, parameters may give the bias and SD at `start_age` and at the plus
    group. Without a curvature, they change linearly between the two.
    """

    sd: tuple[PositiveFloat, ...] | PositiveFloat | None = None
    mean: tuple[float, ...] | None = None
    start_age: Parameter = fixed(0)
    bias_young: Parameter = fixed(0)
    bias_old: Parameter = fixed(0)
    bias_curvature: Parameter | None = None
    sd_young: Parameter | None = None
    sd_old: Parameter | None = None
    sd_curvature: Parameter | None = None

    @model_validator(mode="after")
    def _given_in_one_way(self) -> Self:
        if self.sd is not None and self.model_fields_set & set(AGEING_PARAMETERS):
            raise ValueError("give either sd and mean, or parameters such as sd_young")
        if self.sd is None and not (self.sd_young and self.sd_old and self.mean is None):
            raise ValueError("sd is required, unless sd_young and sd_old stand for it and mean")
        return self


class SizeBins(Section):
    """The bins of one method of size composition: lower `edges` in cm, or kg if `of` weight.

    Samples are shares of numbers, or of weight. With `drop_smaller`, fish below the first edge are
    not counted, instead of counting in the first bin. With `constant_for_both_sexes`, an observed
    sample that is not split loses the share that SS3 adds to the other sex's bins.
    """

    edges: tuple[NonNegativeFloat, ...] = Field(min_length=2, max_length=500)
    of: Literal["length", "weight"] = "length"
    shares_of: Literal["numbers", "weight"] = "numbers"
    drop_smaller: bool = False
    constant_for_both_sexes: bool = False

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for number, (edge, following) in enumerate(pairwise(self.edges), 2):
            if following <= edge:
                raise ValueError(
                    f"edge {number}, {following:g}, is not above {edge:g}. Put them in order"
                )
        return self


class TagLosses(Section):
    """Losses are logits: of the share lost at release, and of the yearly rate after it.
    `overdispersion` is the variance of recaptures over their mean."""

    initial_loss: Parameter | None = None
    chronic_loss: Parameter | None = None
    overdispersion: Parameter | None = None


class Release(TagLosses):
    total_multiplier: NonNegativeFloat | None = None
    fleet_multiplier: NonNegativeFloat | None = None


class Tags(TagLosses):
    """Recaptures count from `mixing_seasons` after release, and those from `last_season` on are
    added together. `releases` gives some their own parameters and multipliers."""

    initial_loss: Parameter = fixed(-20)
    chronic_loss: Parameter = fixed(-20)
    overdispersion: Parameter = fixed(2)
    mixing_seasons: NonNegativeInt = 0
    last_season: int = Field(30, ge=1, le=500)
    total_multiplier: NonNegativeFloat = 1
    fleet_multiplier: NonNegativeFloat = 1
    releases: dict[str, Release] = {}  # noqa: RUF012
