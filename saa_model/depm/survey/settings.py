"""The keys of survey.toml. File names are relative to its folder."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PlainValidator,
    PositiveFloat,
    model_validator,
)

from saa_model.assessment.sections.section import Section
from saa_model.depm.eggs.bias import BIAS_SURVEYS, require_surveys
from saa_model.depm.eggs.cohorts import require_mortality
from saa_model.depm.eggs.development import MOST_EXTRAPOLATION_C
from saa_model.depm.eggs.mortality import CHOICES
from saa_model.depm.eggs.production import HIGHEST_PLAUSIBLE_Z, require_names
from saa_model.depm.eggs.staging import TwelveStages
from saa_model.depm.gams.settings import Gam
from saa_model.depm.parameters import PARAMETERS
from saa_model.files.tables.cells import CellError
from saa_model.files.tables.dates import parse_time


def _time_of_day(value: Any) -> str:
    try:
        parse_time(value)
    except CellError as error:
        raise ValueError(f"{value!r} {error}") from None
    return str(value)


def _model(name: str) -> str:
    return require_names(name, list(CHOICES), "model")[0]


class Eggs(Section):
    """`cohorts` holds cohorts already aged: other years', or this year's if no `stations`."""

    stations: str | None = None
    development: str | None = None
    spawning_time: Annotated[str, BeforeValidator(_time_of_day)] | None = None
    ageing: Literal["sampling_time", "stage", "twelve_stages"] = "sampling_time"
    twelve_stages: TwelveStages | None = None
    scale_within_bands: bool = False
    most_extrapolation_c: NonNegativeFloat = MOST_EXTRAPOLATION_C
    day_first: bool | None = None
    cohorts: str | None = None
    model: Annotated[str, AfterValidator(_model)] = "log_linear"
    mortality: Annotated[Any, PlainValidator(require_mortality)] = "yearly"
    highest_plausible_z: PositiveFloat = HIGHEST_PLAUSIBLE_Z
    weight_by_area: bool = False
    bias_surveys: Annotated[int, AfterValidator(require_surveys)] = BIAS_SURVEYS
    gam: Gam | None = None

    @model_validator(mode="after")
    def _rule_is_used(self) -> Self:
        if self.twelve_stages and self.ageing != "twelve_stages":
            raise ValueError('twelve_stages needs ageing = "twelve_stages". Set it')
        if self.scale_within_bands and self.ageing == "twelve_stages":
            raise ValueError("the twelve-stage rule has no bands. Remove scale_within_bands")
        return self


class Area(Section):
    boundary: str | None = None
    distance_km: PositiveFloat | None = None


class FecundityLine(Section):
    intercept: float
    slope: float


class Adults(Section):
    fish: str | None = None
    samples: str | None = None
    follicle_days: tuple[NonNegativeInt, ...] = Field((0, 1, 2), min_length=1)
    hydrated_females: str | None = None
    fecundity: FecundityLine | None = None
    gonad_free_weight_g: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.fish is None) == (self.samples is None):
            raise ValueError("give either fish or samples, and not both")
        if self.hydrated_females and self.fecundity:
            raise ValueError("give either hydrated_females or fecundity, and not both")
        return self


class History(Section):
    """A parameter in earlier surveys."""

    mean: PositiveFloat
    minimum: PositiveFloat
    maximum: PositiveFloat

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.minimum <= self.mean <= self.maximum:
            raise ValueError("the mean must lie between the minimum and the maximum")
        return self


class Replacement(Section):
    """Written as a number, "historical", "all_years" or { value = ..., se = ... }."""

    source: Literal["stated", "historical", "all_years"] = "stated"
    value: PositiveFloat | None = None
    se: NonNegativeFloat = 0

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, str):
            return {"source": require_names(given, ["historical", "all_years"], "choice")[0]}
        return {"value": given} if type(given) in (int, float) else given

    @model_validator(mode="after")
    def _has_value(self) -> Self:
        if (self.source == "stated") != (self.value is not None):
            raise ValueError('give a value, or else "historical" or "all_years"')
        if self.se > 2 * (self.value or 0):
            raise ValueError("se needs a value, and can be at most twice that value")
        return self


class Index(Section):
    """With `fraction_female`, the index is that share of the biomass of both sexes."""

    fleet: str | None = None
    fraction_female: float | None = Field(None, gt=0, le=1)


class Settings(Section):
    name: str
    year: int = Field(ge=1800, le=2200)
    source: str = ""
    eggs: Eggs = Eggs()
    area: Area = Area()
    adults: Adults | None = None
    history: dict[str, History] = {}  # noqa: RUF012
    replace: dict[str, Replacement] = {}  # noqa: RUF012
    index: Index = Index()

    @model_validator(mode="after")
    def _parameters_fit(self) -> Self:
        for name in (*self.history, *self.replace):
            require_names(name, list(PARAMETERS), "parameter")
            given = [self.history[name].maximum] if name in self.history else []
            given += [self.replace[name].value or 0] if name in self.replace else []
            if max(given) > PARAMETERS[name].highest:
                raise ValueError(f"{name} is a proportion, but found {max(given):g}. Give 0 to 1")
        for name, replacement in self.replace.items():
            if replacement.source == "historical" and name not in self.history:
                raise ValueError(f'replace.{name} = "historical" needs history.{name}. Add it')
            if replacement.source == "all_years" and name == "area":
                raise ValueError('areas of several years cannot be pooled. Use "historical"')
        return self
