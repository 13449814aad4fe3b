"""Settings of reference points and harvest rules. Biomass is spawning biomass of both sexes."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from saa_model.assessment.sections.limits import Benchmarks, CatchLimits, FleetRole, Reporting
from saa_model.assessment.sections.section import Form, Label, Section, Year
from saa_model.assessment.sections.short_term import ShortTerm
from saa_model.errors import suggest

Rate = Annotated[float, Field(ge=0, le=1)]
Units = Literal["tonnes", "fraction_of_unfished"]
HIGHEST_FRACTION = 2
# The name by which [advice.catch_limits] is a harvest rule.
CATCH_LIMITS = "catch_limits"


class Band(Section):
    """Applies above `above`, up to and including the next band's. It allows `catch` tonnes, or
    `rate` times the biomass. The first band may leave out `above`, and then has no lower end."""

    above: NonNegativeFloat | None = None
    catch: NonNegativeFloat | None = None
    rate: Rate | None = None

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        _require_catch_or_rate(self.catch, self.rate)
        return self


def _require_catch_or_rate(catch: float | None, rate: float | None) -> None:
    if (catch is None) == (rate is None):
        raise ValueError("give either catch (tonnes) or rate (a fraction of the biomass)")


def _ascending(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    edges = [band.above for band in bands if band.above is not None]
    if not bands or any(band.above is None for band in bands[1:]):
        raise ValueError("list at least one band, and give `above` in every band but the first")
    if any(lower >= upper for lower, upper in pairwise(edges)):
        raise ValueError("`above` must rise from each band to the next. List the lowest first")
    return bands


def _require_levels(levels: list[float | None], units: Units) -> None:
    highest = max((level or 0 for level in levels), default=0)
    if units == "fraction_of_unfished" and highest > HIGHEST_FRACTION:
        raise ValueError('units = "fraction_of_unfished" takes fractions, such as 0.4')
    if units == "tonnes" and 0 < highest <= HIGHEST_FRACTION:
        raise ValueError(
            f"{highest:g} t looks like a fraction, and any stock would be above it. "
            'Give tonnes, or add units = "fraction_of_unfished"'
        )


Bands = Annotated[tuple[Band, ...], AfterValidator(_ascending)]


class HarvestRule(Form):
    """A stepped table, closed below its first band, or a hockey stick, which rises in a straight
    line from nothing at `limit` to its full `catch` or `rate` at `trigger`.

    `units` are those of `above`, `limit` and `trigger`.
    """

    KEYS = {  # noqa: RUF012
        "steps": (("bands",), ()),
        "hockey_stick": (("limit", "trigger"), ("catch", "rate")),
    }
    form: str = "steps"
    label: Label | None = None
    description: str = ""
    units: Units = "tonnes"
    bands: Bands | None = None
    limit: NonNegativeFloat | None = None
    trigger: NonNegativeFloat | None = None
    catch: NonNegativeFloat | None = None
    rate: Rate | None = None
    maximum_catch: NonNegativeFloat | None = None

    @property
    def has_rate(self) -> bool:
        return bool(self.rate or any(band.rate for band in self.bands or ()))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.limit is not None and self.trigger is not None:
            _require_catch_or_rate(self.catch, self.rate)
            if self.limit >= self.trigger:
                raise ValueError("a hockey stick's trigger must be above its limit")
        _require_levels([self.trigger, *(band.above for band in self.bands or ())], self.units)
        return self


class MeanLength(Section):
    """The measured fish whose mean length is a cap's indicator, and the unit of its bands."""

    unit: Literal["mm", "cm"]
    zone: str | None = None


class Cap(Section):
    """A limit on part of the quota, set by an `indicator` from outside the model. Its value is
    `latest` or, without that, the `mean_length` of the last year's measured fish."""

    indicator: str
    label: Label | None = None
    latest: NonNegativeFloat | None = None
    mean_length: MeanLength | None = None
    bands: Bands

    @model_validator(mode="after")
    def _in_tonnes(self) -> Self:
        if any(band.catch is None for band in self.bands):
            raise ValueError("the bands of a cap take catch, not rate")
        return self


class BiomassLevels(Section):
    """The levels against which managers judge the stock."""

    units: Units = "tonnes"
    limit: NonNegativeFloat | None = None
    target: NonNegativeFloat | None = None
    upper: NonNegativeFloat | None = None

    @property
    def given(self) -> dict[str, float]:
        levels = {"limit": self.limit, "target": self.target, "upper": self.upper}
        return {name: level for name, level in levels.items() if level is not None}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if any(lower >= upper for lower, upper in pairwise(self.given.values())):
            raise ValueError("limit, target and upper must rise in that order")
        _require_levels([*self.given.values()], self.units)
        return self


class Ices(Section):
    """The reference points of the ICES advice rule. F is on the scale of a fit's `f`."""

    f_msy: PositiveFloat | Literal["msy", "spr_target", "biomass_target"]
    trigger: PositiveFloat
    b_lim: PositiveFloat | None = None
    b_pa: PositiveFloat | None = None
    f_pa: PositiveFloat | None = None
    f_lim: PositiveFloat | None = None
    f_msy_range: tuple[PositiveFloat, PositiveFloat] | None = None
    interim_years: int = Field(1, ge=0, le=10)
    current_f: NonNegativeFloat | None = None
    previous_advice: PositiveFloat | None = None
    advice_changes: tuple[Annotated[float, Field(ge=-1)], ...] = (-0.2, 0, 0.2)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.trigger <= HIGHEST_FRACTION:
            raise ValueError(f"a trigger of {self.trigger:g} t looks like a fraction. Give tonnes")
        if self.b_lim and self.b_lim > min(self.trigger, self.b_pa or self.trigger):
            raise ValueError("b_lim must be no higher than b_pa and trigger")
        if self.f_msy_range and self.f_msy_range[0] > self.f_msy_range[1]:
            raise ValueError("give the lower end of f_msy_range first")
        return self


class AverageYears(Section):
    """The first and last years whose mean stands for the future, or for equilibrium."""

    biology: tuple[Year, Year] = ("last", "last")
    selectivity: tuple[Year, Year] = ("last", "last")
    fishing: tuple[Year, Year] = ("last", "last")  # how fleets and seasons share F and catch
    stock_recruit: tuple[Year, Year] = ("last", "last")
    # By default, as `biology`.
    natural_mortality: tuple[Year, Year] | None = None
    recruit_shares: tuple[Year, Year] | None = None
    movement: tuple[Year, Year] | None = None


class Advice(Section):
    """`rule` names the rule in force, and `index` the fleet whose survey it is applied to."""

    spr_target: float = Field(0.4, gt=0, lt=1)
    biomass_target: float = Field(0.4, gt=0, lt=1)
    biomass_target_of: Literal["unfished", "virgin"] = "unfished"
    fleets: dict[str, FleetRole] = {}  # noqa: RUF012
    equilibrium_relative_f: Literal["years", "given"] = "years"
    equilibrium_years: AverageYears = AverageYears()
    equilibrium_curve: Literal["fitted", "rescaled"] = "fitted"
    forecast_years: AverageYears = AverageYears()
    forecast_at_age: Literal["average", "next_year"] = "average"
    reference_points: BiomassLevels = BiomassLevels()
    index: str | None = None
    rule: str | None = None
    rules: dict[str, HarvestRule] = {}  # noqa: RUF012
    caps: dict[str, Cap] = {}  # noqa: RUF012
    benchmarks: Benchmarks | None = None
    catch_limits: CatchLimits | None = None
    ices: Ices | None = None
    reporting: Reporting = Reporting()
    short_term: ShortTerm | None = None

    @model_validator(mode="after")
    def _rule_exists(self) -> Self:
        if self.rule is not None and self.rule not in self.rules:
            raise ValueError(f"there is no rule {self.rule!r}. {suggest(self.rule, self.rules)}")
        if self.catch_limits and CATCH_LIMITS in self.rules:
            raise ValueError(f"{CATCH_LIMITS!r} names [advice.catch_limits]. Rename that rule")
        is_given = any(role.relative_f for role in self.fleets.values())
        if self.equilibrium_relative_f == "given" and not is_given:
            raise ValueError('equilibrium_relative_f = "given" needs relative_f under fleets')
        return self
