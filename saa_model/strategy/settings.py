"""The keys of a study file. Biomass is spawning biomass of both sexes, in tonnes."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PlainValidator,
    PositiveFloat,
    TypeAdapter,
    ValidationError,
    field_serializer,
    model_validator,
)

from saa_model.assessment.sections.advice import HarvestRule, Rate
from saa_model.assessment.sections.section import Form, Section
from saa_model.errors import suggest

Count = Annotated[int, Field(ge=1, le=10**15, strict=True)]
LogSD = Annotated[float, Field(ge=0, le=3)]


def _one_of(description: str, kind: Any) -> PlainValidator:
    """One plain message, where a union would give one for each of its members."""
    adapter: TypeAdapter[Any] = TypeAdapter(kind, config={"allow_inf_nan": False})

    def validate(value: Any) -> Any:
        try:
            return adapter.validate_python(value, strict=True)
        except ValidationError:
            raise ValueError(f"expected {description}, but found {value!r}") from None

    return PlainValidator(validate)


def _rule(value: Any) -> Any:
    return value if isinstance(value, str) else HarvestRule.model_validate(value)


def _function(value: Any) -> Any:
    if not callable(value):
        raise ValueError(
            "a study file never runs code. Give the function with --function FILE.py:NAME, or "
            "pass it to mse() in strategies"
        )
    return value


StartBiomass = Annotated[
    Any,
    _one_of(
        'a fraction of the unfished biomass, such as 0.9, or "survey"',
        Annotated[float, Field(gt=0, le=5)] | Literal["survey"],
    ),
]
Catch = Annotated[
    Any,
    _one_of(
        "tonnes of 0 or more, or a table of them by stock",
        NonNegativeFloat | dict[str, NonNegativeFloat],
    ),
]


class Inferred(Form):
    """A section whose form is told by which form's required key it holds."""

    @classmethod
    def expand(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "form" in given:
            return given
        if any(key not in cls.model_fields for key in given):
            return given  # so that a misspelt key is reported as one
        marks = {keys[0][0]: form for form, keys in cls.KEYS.items()}
        forms = [form for key, form in marks.items() if key in given]
        if len(forms) != 1:
            raise ValueError(f"give exactly one of {', '.join(marks)}")
        return {"form": forms[0], **given}


class Stock(Inferred):
    """An operating model: the true stock, how it is observed, and how quotas become catches."""

    KEYS = {  # noqa: RUF012
        "life_history": (
            ("life_history", "sigma_r"),
            (
                *("stock_recruit", "steepness", "kink", "maximum_recruits", "unfished_biomass"),
                *("steepness_multiplier", "mortality_multiplier", "maximum_exploitation"),
                *("start_ages", "start_biomass", "survey_estimate"),
            ),
        ),
        "assessment": (("assessment",), ("uncertainty", "recruitment", "recent_years", "sigma_r")),
    }
    life_history: str | None = None
    stock_recruit: Literal["beverton_holt", "hockey_stick"] = "beverton_holt"
    steepness: float | None = Field(None, gt=0.2, le=1)
    kink: float = Field(0.2, gt=0, le=1)
    maximum_recruits: float | None = Field(None, gt=0, le=1e15)  # thousands
    unfished_biomass: float | None = Field(None, gt=0, le=1e12)
    steepness_multiplier: PositiveFloat = 1
    mortality_multiplier: float = Field(1, ge=0.01, le=10)
    maximum_exploitation: float = Field(0.95, gt=0, lt=1)
    start_ages: Literal["equilibrium", "sample"] = "equilibrium"
    start_biomass: StartBiomass = 1.0
    survey_estimate: float | None = Field(None, gt=0, le=1e12)

    assessment: str | None = None
    uncertainty: Literal["posterior", "normal", "point"] | None = None
    recruitment: Literal["curve", "recent", "recent_deviations"] = "curve"
    recent_years: Count = 10

    sigma_r: LogSD | None = None
    autocorrelation: float | None = Field(None, gt=-1, lt=1)
    mass_mortality_chance: Rate = 0
    mass_mortality_severity: float | None = Field(None, ge=0, le=5)
    mass_mortality_first_age: NonNegativeInt | None = None
    survey_log_se: LogSD = 0.3
    survey_bias: float = Field(0, gt=-1, le=10)
    survey_lag: Literal[0, 1] = 1
    age_sample_size: int = Field(500, ge=0, le=10**9)
    implementation_error: bool = False
    implementation_shape: tuple[PositiveFloat, PositiveFloat] = (10, 1)
    limit: float = Field(0.2, gt=0, le=1)
    limit_tonnes: PositiveFloat | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.limit_tonnes is not None and "limit" in self.model_fields_set:
            raise ValueError('give limit or limit_tonnes, not both. Set one of them to "none"')
        if self.recruitment != "curve" and self.sigma_r is not None:
            raise ValueError('sigma_r applies only to recruitment "curve". Remove one of them')
        if self.mass_mortality_first_age is not None and self.mass_mortality_severity is None:
            raise ValueError("mass_mortality_first_age needs mass_mortality_severity. Add it")
        if self.form == "assessment":
            return self
        if (self.maximum_recruits is None) == (self.unfished_biomass is None):
            raise ValueError("give either maximum_recruits (thousands) or unfished_biomass (t)")
        if self.stock_recruit == "beverton_holt":
            if self.steepness is None:
                raise ValueError("Beverton-Holt recruitment needs a steepness. Add it")
            if not 0.2 < (steepness := self.steepness * self.steepness_multiplier) <= 1:
                raise ValueError(
                    f"steepness times its multiplier is {steepness:.3g}, but must be above 0.2 and "
                    "at most 1. Change the multiplier"
                )
        if self.start_biomass == "survey" and self.survey_estimate is None:
            raise ValueError(
                'start_biomass = "survey" needs a survey_estimate. Add it, or choose other stocks '
                "with --stock"
            )
        return self


class Strategy(Inferred):
    """The monitoring, and the rule that turns what it finds into a quota."""

    KEYS = {  # noqa: RUF012
        "constant_catch": (("catch",), ()),
        "decaying_rate": (("maximum_rate",), ("decay", "full_rate_with")),
        "harvest_rule": (("rule",), ()),
        "function": (("function",), ()),
    }
    description: str = ""
    stocks: tuple[str, ...] | None = None
    catch: Catch | None = None
    maximum_rate: Rate | None = None
    decay: Rate = 0
    full_rate_with: tuple[tuple[Count, Count], ...] = ()  # so many surveys in so many years
    rule: Annotated[Any, PlainValidator(_rule)] | None = None
    function: Annotated[Any, PlainValidator(_function)] | None = None
    survey_every: Count = 1
    random_surveys: tuple[Count, Count] | None = None  # so many in each block of so many years
    indicator: Literal["survey", "model"] = "survey"
    assess_every: Count = 1
    assess_first: Count | None = None

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.random_surveys is None:
            return self
        if "survey_every" in self.model_fields_set:
            raise ValueError('give survey_every or random_surveys, not both. Set one to "none"')
        if not self.random_surveys[0] <= self.random_surveys[1] <= 1000:
            raise ValueError(
                "random_surveys is [surveys, years], with at most one survey a year and 1,000 "
                "years. For two in three years, write [2, 3]"
            )
        return self

    @property
    def refits(self) -> bool:
        return self.indicator == "model" and self.form != "constant_catch"

    def refit_years(self, years: int) -> range:
        """The positions of the years whose quota follows a new assessment."""
        first = self.assess_first or self.assess_every
        return range(first, years if self.refits else 0, self.assess_every)

    def applies_to(self, stock: str) -> bool:
        return self.stocks is None or stock in self.stocks

    @field_serializer("function")
    def _name_of(self, function: Any) -> str | None:
        return function and getattr(function, "__name__", type(function).__name__)

    @field_serializer("rule")
    def _keys_of(self, rule: HarvestRule | str | None) -> Any:
        return rule.as_dict() if isinstance(rule, HarvestRule) else rule


class Study(Section):
    format_version: Literal[1] = 1
    name: str = "Management strategy evaluation"
    source: str = ""
    years: int = Field(30, ge=2, le=1000, strict=True)
    replicates: Count = 1000
    seed: int = Field(0, ge=0, lt=2**32, strict=True)
    stocks: dict[str, Stock] = Field(min_length=1)
    strategies: dict[str, Strategy] = Field(min_length=1)

    @model_validator(mode="after")
    def _strategies_name_stocks(self) -> Self:
        for name, strategy in self.strategies.items():
            by_stock = strategy.catch if isinstance(strategy.catch, dict) else None
            for stock in (*(strategy.stocks or ()), *(by_stock or ())):
                if stock not in self.stocks:
                    raise ValueError(
                        f"strategies.{name}: there is no stock {stock!r}. "
                        + suggest(stock, self.stocks)
                    )
            for stock in filter(strategy.applies_to, self.stocks):
                if by_stock is not None and stock not in by_stock:
                    raise ValueError(
                        f"strategies.{name}.catch gives nothing for {stock!r}. Add it, or list "
                        "the strategy's stocks"
                    )
        return self
