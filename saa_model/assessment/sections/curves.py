"""Settings of the curves of selectivity and discarding. Their forms declare most of their keys."""

import inspect
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveInt,
    create_model,
    model_validator,
)

from saa_model.assessment.parts.settings import OwnPart
from saa_model.assessment.sections.parameter import Parameter, Scalar, Series
from saa_model.assessment.sections.section import Form, Section, Year
from saa_model.errors import suggest
from saa_model.model.parts.lookup import OWN
from saa_model.model.selectivity.curves import CURVES
from saa_model.model.selectivity.forms import Axis, Start

AXES = ("age", "length")
RANGE = ("first_age", "last_age", "first_length", "last_length")
OFFSETS = ("male", "female", "both")
DOGLEG = ("bend", "first", "at_bend", "last")
# A fleet's curves by key, with what the names of their parameters start with.
ROLES = {
    "selectivity": "",
    "size_selectivity": "size_",
    "retention": "retention_",
    "discard_mortality": "discard_mortality_",
}


class YearAgeDeviations(Series):
    """Selectivity is times exp(sd × deviation), and each deviation has that same sd, as in SS3.

    They cover `ages` or, for size selectivity, length `bins` counted from 1. `sd` is one value, or
    one per age from the first with the last repeated. `years_counted` is how many times the
    likelihood counts ln(sd) per age; by default, once per year.
    """

    years: tuple[Year, Year] = ("first", "last")
    ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    bins: tuple[PositiveInt, PositiveInt] | None = None
    sd: tuple[Scalar, ...] = Field(min_length=1)
    year_correlation: Scalar = Scalar(value=0)
    age_correlation: Scalar = Scalar(value=0)
    before: Literal["zero", "first", "mean"] = "zero"
    after: Literal["zero", "last", "mean"] = "zero"
    years_counted: NonNegativeInt | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, dict) and not isinstance(given.get("sd", []), list | tuple):
            return given | {"sd": [given["sd"]]}
        return given

    @model_validator(mode="after")
    def _has_one_axis(self) -> Self:
        if (self.ages is None) == (self.bins is None):
            raise ValueError("give ages, or bins for size selectivity")
        return self

    @property
    def slots(self) -> range:
        first, last = self.ages or self.bins or (0, 0)
        return range(first, last + 1)

    def labels(self, years: range) -> list[str]:
        word = "age" if self.ages else "bin"
        return [f"{year}_{word}_{slot}" for year in years for slot in self.slots]


class Dogleg(Section):
    """The log of one sex's selectivity over the other's: `first` at the smallest size, `at_bend`
    at the size `bend`, and `last` at the largest. Both are then scaled to a peak of 1."""

    sex: Literal["female", "male"] = "male"
    bend: Parameter
    first: Parameter
    at_bend: Parameter
    last: Parameter


def _keys_of(name: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A form's required and optional keys. Those named after the axis are checked with it."""
    form, shared = CURVES[name], (*RANGE, "outside", *OFFSETS, "dogleg", "seasons")
    arguments = inspect.signature(form.function).parameters
    needed = [key for key in form.options if arguments[key].default is inspect.Parameter.empty]
    plain = [key for key in form.parameters if "{" not in key]
    by_axis = [key.format(axis=axis) for key in form.parameters if "{" in key for axis in AXES]
    optional = [*form.optional, *by_axis, *form.options, *(() if name == "all_ages" else shared)]
    return (*plain, *form.lists, *needed), tuple(optional)


class CommonKeys(Form):
    """A curve is `outside` beyond its first and last ages or lengths (lower edges of bins).

    `male` or `female` holds what that sex adds to each parameter, and any `height` of its own.
    `both` does so for both sexes. `seasons` holds the parameters that a season has of its own.
    """

    KEYS = {name: _keys_of(name) for name in CURVES} | {
        "mirror": (("fleet",), RANGE),
        OWN: (("part",), (*RANGE, "outside", *OFFSETS, "dogleg")),
    }
    form: str = "all_ages"
    by: Literal["age", "length"] | None = None  # of retention; by default, length
    first_age: NonNegativeInt = 0
    last_age: NonNegativeInt | None = None
    first_length: NonNegativeFloat = 0
    last_length: NonNegativeFloat | None = None
    outside: NonNegativeFloat = 0
    fleet: str | None = None
    part: OwnPart | None = None
    male: dict[str, Parameter] | None = None
    female: dict[str, Parameter] | None = None
    both: dict[str, Parameter] | None = None
    dogleg: Dogleg | None = None
    seasons: dict[PositiveInt, dict[str, Parameter]] | None = None
    deviations: YearAgeDeviations | None = None

    @model_validator(mode="after")
    def _sexes_differ_in_one_way(self) -> Self:
        if sum(x is not None for x in (self.male, self.female, self.both, self.dogleg)) > 1:
            raise ValueError("give only one of male, female, both and dogleg")
        valid = [key for key in self.scalar_keys if key == "height" or getattr(self, key)]
        valid += self.part.parameters if self.part else ()
        for key in self.offsets:
            if key not in valid:
                raise ValueError(f"this curve has no parameter {key!r}. {suggest(key, valid)}")
        valid = [key for key in self.scalar_keys if getattr(self, key)]
        for key in (key for own in (self.seasons or {}).values() for key in own):
            if key not in valid:
                raise ValueError(f"this curve has no parameter {key!r}. {suggest(key, valid)}")
        return self

    @property
    def scalar_keys(self) -> list[str]:
        form = CURVES.get(self.form)
        keys = (*form.parameters, *form.optional) if form else ()
        return list(dict.fromkeys(key.format(axis=axis) for key in keys for axis in AXES))

    @property
    def offset_sex(self) -> str | None:
        return next((key for key in OFFSETS if getattr(self, key)), None)

    @property
    def offsets(self) -> dict[str, Parameter]:
        return self.male or self.female or self.both or {}

    @property
    def needs_two_sexes(self) -> bool:
        by_form = self.form in CURVES and CURVES[self.form].two_sexes
        return bool(self.offsets or self.dogleg or by_form)

    def parameters(self) -> Iterator[tuple[str, tuple[str, ...], Parameter]]:
        """Each with the end of its name, and its keys here."""
        for key in self.scalar_keys:
            if (parameter := getattr(self, key)) is not None:
                yield key, (key,), parameter
        for key in CURVES[self.form].lists if self.form in CURVES else ():
            for number, parameter in sorted(getattr(self, key).items()):
                yield f"{key.removesuffix('s')}_{number}", (key, str(number)), parameter
        part = f"{self.part.name}." if self.part else ""
        for key, parameter in self.part.parameters.items() if self.part else ():
            yield part + key, ("part", "parameters", key), parameter
        for key, parameter in self.offsets.items():
            yield f"{part}{key}_{self.offset_sex}", (str(self.offset_sex), key), parameter
        for season, own in sorted((self.seasons or {}).items()):
            for key, parameter in own.items():
                yield f"{key}_season_{season}", ("seasons", str(season), key), parameter
        for key in DOGLEG if self.dogleg else ():
            yield f"dogleg_{key}", ("dogleg", key), getattr(self.dogleg, key)

    def problem(self, axis: Axis) -> str:
        """What is wrong with it as a curve on this axis, and the remedy; or ""."""
        other = AXES[axis.name == "age"]
        for key in self.model_fields_set:
            if other in key.split("_") and (key in RANGE or key in self.scalar_keys):
                return f"this curve is by {axis.name}, so write {key.replace(other, axis.name)}"
        first, last = self.span(axis.name)
        if not first <= min(last, axis.edges[-1]) or axis.edges[-1] < last < np.inf:
            end = "plus group" if axis.name == "age" else "last length bin"
            older = "older" if axis.name == "age" else "larger"
            return (
                f"{axis.name}s must be in order and no {older} than the {end}, {axis.edges[-1]:g}"
            )
        if self.form in ("mirror", OWN):
            return ""
        form = CURVES[self.form]
        for key in (key.format(axis=axis.name) for key in form.parameters):
            if getattr(self, key) is None:
                return f"form {self.form!r} needs {key}. Add it"
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return form.problem(
            axis, {key: getattr(x, "value", x) for key, x in given.items() if x is not None}
        )

    def span(self, axis: str) -> tuple[float, float]:
        last = getattr(self, f"last_{axis}")
        return float(getattr(self, f"first_{axis}")), np.inf if last is None else float(last)


def _declared_fields() -> dict[str, Any]:
    types: dict[str, Any] = {}
    for name, form in CURVES.items():
        scalars = (key.format(axis=x) for key in (*form.parameters, *form.optional) for x in AXES)
        own = dict.fromkeys(scalars, Parameter) | dict(form.options)
        for key, kind in (own | dict.fromkeys(form.lists, dict[NonNegativeInt, Parameter])).items():
            if types.setdefault(key, kind) != kind or key in CommonKeys.model_fields:
                raise TypeError(
                    f"The curve {name!r} gives {key!r} another meaning. Rename that key."
                )
    empty = {"repeated_steps": ()}
    return {key: (kind | None, empty.get(key)) for key, kind in types.items()}


if TYPE_CHECKING:
    Curve = CommonKeys
else:
    Curve = create_model("Curve", __base__=CommonKeys, __module__=__name__, **_declared_fields())


def axis_of(name: str, plus_group: int, length_bins: tuple[float, ...]) -> Axis:
    if name == "age":
        return Axis(name, *(np.arange(plus_group + 1.0),) * 2)
    edges, widths = np.array(length_bins, float), np.diff(length_bins)
    return Axis(name, edges + np.append(widths, widths[-1]) / 2, edges)


def by_name_alone(form: str, axis: Axis) -> dict[str, Any]:
    """The keys of a curve with its form's usual parameters, all estimated."""

    def free(given: Any) -> Any:
        if isinstance(given, Start):
            return {"value": given.value, "estimate": True, "bounds": [given.lower, given.upper]}
        return {key: free(x) for key, x in given.items()} if isinstance(given, dict) else given

    defaults = CURVES[form].defaults if form in CURVES else None
    keys = defaults(axis) if defaults else {}
    return {"form": form} | {key.format(axis=axis.name): free(x) for key, x in keys.items()}
