"""Settings of fisheries and surveys."""

from typing import Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from saa_model.assessment.sections.at_age import FAtAge, NumbersAtAge
from saa_model.assessment.sections.curves import ROLES, Curve
from saa_model.assessment.sections.observations import (
    Ages,
    Composition,
    Discards,
    Index,
    MeanWeight,
    Prevalence,
    SizeAtAge,
)
from saa_model.assessment.sections.parameter import Parameter, Scalar
from saa_model.assessment.sections.section import Label, Section, Year

OF_FISHERIES = (
    "bycatch", "fishes_first", "fishing_method", "catch_multiplier", "tag_reporting", "tag_decay",
    "f_at_age",
)  # fmt: skip


class InitialFishing(Section):
    """F per year in one season of the equilibrium before the first year, and its catch."""

    season: PositiveInt = 1
    f: Scalar
    catch: NonNegativeFloat = 0
    log_se: PositiveFloat = 0.05
    likelihood_multiplier: NonNegativeFloat = 1


class EstimatedF(Section):
    """Starting and fixed values of ln F, by label: "2001", or "2001_season_2" with seasons.

    The change of ln F from one year with a catch to the next may have a normal prior of `step_sd`,
    and the first ln F one of `first_mean` and `first_sd`.
    """

    start: dict[str, float] = {}  # noqa: RUF012
    fixed: dict[str, float] = {}  # noqa: RUF012
    step_sd: PositiveFloat | None = None
    first_mean: float | None = None
    first_sd: PositiveFloat | None = None

    @model_validator(mode="after")
    def _has_a_whole_prior(self) -> Self:
        if (self.first_mean is None) != (self.first_sd is None):
            raise ValueError("first_mean and first_sd go together. Give both")
        return self


class Fleet(Section):
    """Catches are what is kept. Those of a `bycatch` fishery only mark when it fishes: its F is
    estimated from its discards or effort. `tag_reporting` is a logit. The pulse of one that
    `fishes_first` comes before the others of its season, which meet only what it leaves."""

    type: Literal["fishery", "survey"]
    label: Label | None = None
    area: str | None = None
    bycatch: bool = False
    fishes_first: bool = False
    fishing_method: Literal["solved", "estimated"] | None = None
    # Only for reproducing ASAP, which follows a month under 1 back to before the year starts.
    months_earlier: float = Field(0, ge=0, le=1)
    catch_multiplier: Parameter | None = None
    catch_units: Literal["tonnes", "thousands"] = "tonnes"
    catch_log_se: PositiveFloat = 0.05
    catch_likelihood_multiplier: NonNegativeFloat = 1
    ln_f: EstimatedF = EstimatedF()
    f_at_age: FAtAge | None = None
    initial: tuple[InitialFishing, ...] = ()
    selectivity: Curve = Field(default_factory=Curve)
    size_selectivity: Curve | None = None
    retention: Curve | None = None
    discard_mortality: Curve | None = None
    index: Index | None = None
    ages: Ages = Ages()
    ages_at_length: Ages | None = None  # by default, as `ages`
    lengths: Composition = Composition()
    sizes: dict[str, Composition] = {}  # noqa: RUF012
    patterns: Composition = Composition()
    size_at_age: SizeAtAge = SizeAtAge()
    mean_weight: MeanWeight = MeanWeight()
    discards: Discards = Discards()
    prevalence: Prevalence = Prevalence()
    numbers_at_age: NumbersAtAge = NumbersAtAge()
    tag_reporting: Parameter | None = None
    tag_decay: Parameter | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        """A number is a constant share, and each curve of discarding has a usual form."""
        for key in ("retention", "discard_mortality") if isinstance(given, dict) else ():
            curve = given.get(key)
            if isinstance(curve, int | float) or (isinstance(curve, dict) and "value" in curve):
                given = given | {key: {"form": "constant", "level": curve}}
            elif isinstance(curve, dict):
                given = given | {key: {"form": key} | curve}
        return given

    def section(self, key: str, method: str = "") -> Any:
        """Its settings for one kind of data."""
        if key == "sizes":
            return self.sizes.get(method) or Composition()
        return (self.ages_at_length or self.ages) if key == "ages_at_length" else getattr(self, key)

    def curves(self) -> dict[str, Curve]:
        return {role: curve for role in ROLES if (curve := getattr(self, role)) is not None}

    @property
    def tabled_curves(self) -> list[str]:
        """The roles whose curves are rows of at_age.csv."""
        return [role for role, curve in self.curves().items() if curve.form == "table"]

    @property
    def catch_weight(self) -> float:
        """In the likelihood. A free F that is fitted to catch at age does not count it twice."""
        is_given = "catch_likelihood_multiplier" in self.model_fields_set
        is_counted = self.f_at_age and "numbers_at_age" in self.model_fields_set and not is_given
        return 0 if self.bycatch or is_counted else self.catch_likelihood_multiplier

    def axis(self, role: str) -> str:
        """Whether a curve is by "age" or by "length". A constant retention needs no lengths."""
        if role.endswith("selectivity") or self.retention is None:
            return "length" if role == "size_selectivity" else "age"
        forms = {curve.form for curve in (self.retention, self.discard_mortality) if curve}
        return self.retention.by or (
            "age" if forms == {"constant"} or "table" in forms else "length"
        )

    @model_validator(mode="after")
    def _only_fisheries_fish(self) -> Self:
        if self.initial and self.type == "survey":
            raise ValueError('a survey has no initial fishing. Remove it or set type = "fishery"')
        if self.catch_units != "tonnes" and self.type == "survey":
            raise ValueError(
                "a survey has no catch_units. Remove it; for an index in numbers, set "
                'index.measures = "numbers"'
            )
        for key in OF_FISHERIES:
            if getattr(self, key) and self.type == "survey":
                raise ValueError(f'a survey has no {key}. Remove it or set type = "fishery"')
        if self.index and self.index.measures == "effort" and self.type == "survey":
            raise ValueError('an index of effort measures F. Put it on a fleet of type "fishery"')
        if self.bycatch and self.fishing_method == "solved":
            raise ValueError(
                "a bycatch fishery has no catch to solve F from. Remove fishing_method"
            )
        replaced = {"selectivity", "size_selectivity", "ln_f", "fishing_method"}
        if self.f_at_age and (unused := replaced & self.model_fields_set):
            raise ValueError(f"f_at_age takes the place of {min(unused)}. Remove that")
        if self.type == "fishery" and (self.numbers_at_age.ln_q or self.numbers_at_age.month):
            raise ValueError(
                "a fishery's numbers at age are its catch, with no ln_q or month. Give its catch "
                'rates to a fleet of type "survey"'
            )
        if any(self.axis(x) == "length" or x == "discard_mortality" for x in self.tabled_curves):
            raise ValueError('form "table" is for selectivity or retention by age. Choose another')
        if self.discard_mortality and not self.retention:
            raise ValueError("discard_mortality needs a retention. Add it")
        for role, curve in self.curves().items():
            if curve.by and role != "retention":
                raise ValueError(f"{role} takes no `by`: only retention does. Remove it")
            if curve.seasons and curve.deviations:
                raise ValueError(f"{role} takes either seasons or deviations. Remove one")
            if curve.deviations and not role.endswith("selectivity"):
                raise ValueError(f"{role} takes no deviations. Give them to its parameters")
        if len({start.season for start in self.initial}) < len(self.initial):
            raise ValueError("initial lists a season twice. Keep one")
        return self


class Ballpark(Section):
    """A penalty that pulls one year's F at `ages` towards `value`. Only for reproducing SS3."""

    year: Year
    value: PositiveFloat
    ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    average: Literal["by_numbers", "by_age"] = "by_numbers"
    likelihood_multiplier: NonNegativeFloat = 1


class Fishing(Section):
    """F is `solved` from the catch, or `estimated` and fitted to it. `automatic` solves it unless
    that multiplies an error in R0 by more than `largest_amplification` in some year's biomass.
    A `pulse` takes the catch at mid-season (Pope's approximation), and F is the share taken."""

    method: Literal["automatic", "solved", "estimated", "pulse"] = "automatic"
    largest_amplification: float = Field(300, ge=1)
    maximum_f: float = Field(4, ge=0.5, le=100)
    # The year's F is then the mean over these ages, wherever one is given or reported.
    mean_f_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    # Adds `f_weighted` to a fit, which weights that mean by the fish as the year starts.
    mean_f_weights: Literal["numbers", "biomass"] | None = None
    # This share of the catch is added to it and to its expected value in the likelihood.
    catch_offset: NonNegativeFloat = 0.1
    ballpark: Ballpark | None = None
    # These two only reproduce SS3: its hybrid F, and its penalty on pulses that together take more
    # than the maximum from any age.
    tuning_passes: int | None = Field(None, ge=1, le=1000)
    crash_multiplier: NonNegativeFloat = 0

    @classmethod
    def expand(cls, given: Any) -> Any:
        is_pulse = isinstance(given, dict) and given.get("method") == "pulse"
        return {"maximum_f": 0.95} | given if is_pulse else given

    @property
    def f_label(self) -> str:
        """What the year's F is."""
        if self.mean_f_ages is None:
            return "fishing mortality at the age where it is highest"
        return "mean fishing mortality at ages {} to {}".format(*self.mean_f_ages)

    @model_validator(mode="after")
    def _takes_a_share(self) -> Self:
        if self.method == "pulse" and self.maximum_f >= 1:
            raise ValueError("a pulse takes a share of the stock, so maximum_f must be under 1")
        if self.mean_f_weights and not self.mean_f_ages:
            raise ValueError("mean_f_weights needs mean_f_ages. Add them")
        if self.crash_multiplier and self.method != "pulse":
            raise ValueError('crash_multiplier needs method = "pulse". Remove it')
        return self
