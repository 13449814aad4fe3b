"""Settings of benchmarks, and of the catch limits that a rule on F gives.

Biomass here is `ssb`. F is the sum, over fisheries and seasons, of each one's F at full selection.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PlainValidator,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from saa_model.assessment.sections.section import Section, Year
from saa_model.errors import suggest

TARGETS = ("spr_target", "biomass_target", "f01")
YIELDS = ("dead_catch", "all_dead_catch", "kept_catch", "profit")
Process = Literal[
    "biology", "natural_mortality", "recruit_shares", "movement", "selectivity", "stock_recruit"
]


def _f_or(*names: str) -> PlainValidator:
    def validate(value: Any) -> Any:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if (is_number and 0 <= value < 1000) or value in names:
            return value
        raise ValueError(
            f"expected an F or a name, but found {value!r}. {suggest(str(value), names)}"
        )

    return PlainValidator(validate)


def _by_year(value: Any) -> Any:
    """One number, or a table of them by year, each of which holds until the next."""
    by_year = value if isinstance(value, dict) else {0: value}
    for year, x in by_year.items():
        is_number = isinstance(x, int | float) and not isinstance(x, bool)
        if not (str(year).isdigit() and is_number and 0 <= x < 1e6):
            raise ValueError(
                "expected a number of 0 or more, or such numbers by year, as in "
                f"{{ 2025 = 0.9, 2026 = 0.8 }}, but found {value!r}"
            )
    return {str(year): x for year, x in value.items()} if isinstance(value, dict) else value


ByYear = Annotated[Any, PlainValidator(_by_year)]
LARGEST_BUFFER = 5


class FleetRole(Section):
    """A fishery's part in equilibria and forecasts.

    With `fixed_f` or `fixed_f_years` it fishes on at that F whatever the others do, as bycatch may.
    The catch of one that is not `counted` is left out of MSY and of catch limits.
    """

    relative_f: tuple[NonNegativeFloat, ...] | None = None  # by season
    fixed_f: NonNegativeFloat | None = None
    fixed_f_years: tuple[Year, Year] | None = None
    counted: bool = True
    price: float = 1  # of a tonne kept
    cost: float = 0  # of a unit of F
    held_at_msy: bool = False  # at its F of `equilibrium_years.fishing`

    @property
    def is_fixed(self) -> bool:
        return self.fixed_f is not None or self.fixed_f_years is not None

    @model_validator(mode="after")
    def _one_f(self) -> Self:
        if sum(x is not None for x in (self.relative_f, self.fixed_f, self.fixed_f_years)) > 1:
            raise ValueError("give only one of relative_f, fixed_f and fixed_f_years")
        return self


class MsyLimit(Section):
    """FMSY is sought up to `multiple` times the F of a target."""

    multiple: PositiveFloat
    of: Literal["spr_target", "biomass_target", "f01"] = "biomass_target"


class BiomassLimit(Section):
    fraction: float = Field(gt=0, le=1)
    of: Literal["msy", "unfished", "virgin"] = "msy"


class Benchmarks(Section):
    """`msy` is what FMSY maximises, or the target or the F that stands for it."""

    msy: Annotated[Any, _f_or(*YIELDS, *TARGETS)] = "dead_catch"
    msy_limit: MsyLimit | None = None
    limit: BiomassLimit | None = None
    unsupported: tuple[str, ...] = ()  # what an imported model asks for in vain


class ControlRule(Section):
    """F is cut between `trigger` and `limit`, which are fractions of the `anchor`'s biomass, so
    that F itself or the catch falls in a straight line to `floor`."""

    limit: NonNegativeFloat
    trigger: PositiveFloat
    linear_in: Literal["f", "catch"] = "f"
    anchor: Literal["unfished", "virgin", "msy"] = "unfished"
    closed_below: NonNegativeFloat = 0
    floor: float = Field(0, ge=0, lt=1)

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError("the trigger must be above the limit")
        if self.trigger > 10:
            raise ValueError("limit and trigger are fractions of the anchor, such as 0.1 and 0.4")
        return self


class FixedCatch(Section):
    """A `catch` in the fishery's own units, or an `f`, in place of the rule's."""

    year: int
    fleet: str
    season: PositiveInt = 1
    catch: NonNegativeFloat | None = None
    f: NonNegativeFloat | None = None
    part: Literal["dead", "kept"] = "dead"

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.catch is None) == (self.f is None):
            raise ValueError("give either catch or f")
        return self


class Allocation(Section):
    fleets: tuple[str, ...] = Field(min_length=1)
    share: ByYear


class FutureRecruitment(Section):
    """`multiplier` times the curve's recruits, R0, or the mean recruits of `years`.

    Catches are set on those, and then taken from a stock that has the deviations, unless these are
    `foreseen`.
    """

    form: Literal["curve", "unfished", "mean"] = "curve"
    multiplier: NonNegativeFloat = 1
    years: tuple[Year, Year] | None = None
    deviations: dict[str, float] = {}  # noqa: RUF012
    autocorrelated: bool = False
    bias_adjustment: ByYear = 0
    foreseen: bool = False

    @model_validator(mode="after")
    def _has_its_years(self) -> Self:
        if (self.form == "mean") != (self.years is not None):
            raise ValueError('form = "mean" and years go together')
        if not all(year.isdigit() for year in self.deviations):
            raise ValueError("deviations are by year, as in { 2025 = -0.3 }")
        return self


class CatchLimits(Section):
    """The overfishing limit is the dead catch at `f`. The catch follows from it through the rule,
    the buffer, fixed catches, caps and allocations, in that order."""

    years: int = Field(3, ge=1, le=1000)
    f: Annotated[Any, _f_or("msy", "recent", *TARGETS)] = "spr_target"
    maximum_f: PositiveFloat | None = None
    smooth_maximum: bool = False  # as in SS3, which also raises an F that is just below it
    rule: ControlRule | None = None
    buffer: ByYear = 1
    buffer_on: Literal["f", "catch", "catch_and_fixed"] = "f"
    fixed: tuple[FixedCatch, ...] = ()
    # The next four are in these units, and apply from `caps_from`.
    units: Literal["dead_tonnes", "kept_tonnes", "dead_thousands", "kept_thousands"] = "dead_tonnes"
    fleet_caps: dict[str, PositiveFloat] = {}  # noqa: RUF012
    area_caps: dict[str, PositiveFloat] = {}  # noqa: RUF012
    total_cap: PositiveFloat | None = None
    allocations: tuple[Allocation, ...] = ()
    caps_from: int | None = None
    recruitment: FutureRecruitment = FutureRecruitment()
    implementation_sd: float = Field(0, ge=0, le=3)
    runs_on: tuple[Process, ...] = ()  # these follow their parameters, not `forecast_years`
    unsupported: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _buffer_is_a_fraction(self) -> Self:
        buffers = self.buffer.values() if isinstance(self.buffer, dict) else [self.buffer]
        if (largest := max(buffers, default=0)) > LARGEST_BUFFER:
            raise ValueError(f"a buffer of {largest:g} looks like a percentage. Write 90% as 0.9")
        return self

    @model_validator(mode="after")
    def _nothing_twice(self) -> Self:
        lists: dict[str, list[Any]] = {
            "fixed": [(row.year, row.season, row.fleet) for row in self.fixed],
            "allocations": [fleet for group in self.allocations for fleet in group.fleets],
        }
        for name, listed in lists.items():
            if twice := [x for x in listed if listed.count(x) > 1]:
                raise ValueError(f"{name} lists {twice[0]!r} twice. Keep one")
        return self


class Reporting(Section):
    """The bases of the ratios of biomass, SPR and F that go with benchmarks and catch limits."""

    depletion: Literal["virgin", "msy", "first_year", "last_year", "dynamic", "curve"] = "virgin"
    depletion_fraction: PositiveFloat = 1
    depletion_years: PositiveInt = 1
    log_depletion: bool = False
    spr: Literal["spr", "one_minus_spr", "spr_target", "msy", "biomass_target", "f01"] = "spr"
    f: Literal["biomass", "numbers", "sum", "by_numbers", "by_age"] = "sum"
    summary_age: NonNegativeInt = 0
    f_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    f_over: Literal["spr_target", "msy", "biomass_target", "f01"] | None = None
    f_years: PositiveInt = 1
    log_f: bool = False

    @model_validator(mode="after")
    def _has_its_ages(self) -> Self:
        if self.f.startswith("by_") != (self.f_ages is not None):
            raise ValueError('f_ages goes with f = "by_numbers" or "by_age"')
        if self.f_ages and self.f_ages[0] > self.f_ages[1]:
            raise ValueError("f_ages run backwards. Put the younger first")
        return self
