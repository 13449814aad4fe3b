"""The base of every settings section: frozen, strict about keys, and clear when it refuses."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainValidator,
    StringConstraints,
    ValidationError,
    model_validator,
)

from saa_model.errors import InputError, suggest

RELATIVE_YEAR = re.compile(r"(first|last)\s*(?:([+-])\s*(\d+(?:\.\d+)?))?")


def _year(value: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if (is_number and abs(value) < 1e5) or RELATIVE_YEAR.fullmatch(str(value)):
        return value
    raise ValueError(f'expected a year such as 2017, "first" or "last-6", but found {value!r}')


def _whole_year(value: Any) -> Any:
    if resolve_year(_year(value), 0, 0) % 1:
        raise ValueError(f"expected a whole year, but found {value!r}")
    return value


Year = Annotated[Any, PlainValidator(_whole_year)]
FractionalYear = Annotated[Any, PlainValidator(_year)]
# What pages and figures call a thing. It changes no number.
Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]


def resolve_year(year: float | str, first: int, last: int) -> float:
    """A year setting as a number: "last-6" is six years before the last year of data."""
    relative = RELATIVE_YEAR.fullmatch(str(year))
    if relative is None:
        return float(year)
    anchor, sign, offset = relative.groups()
    return (first if anchor == "first" else last) + (float(sign + offset) if sign else 0.0)


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, validate_default=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        given = cls.expand(given)
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}. {suggest(str(key), cls.model_fields)}")
        return given

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Turn a section's shorthand into its full form."""
        return given

    @classmethod
    def read(cls, given: Mapping[str, Any], source: str) -> Self:
        """Validate `given`, naming `source` and the key in any error."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            problems = [f"{source}: {_describe(problem)}" for problem in error.errors()]
            raise InputError("\n".join(problems[:10])) from None

    def as_dict(self) -> dict[str, Any]:
        """The keys that were given, as plain values."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)


class Form(Section):
    """A section whose `form` decides which of its other keys are required and which allowed."""

    KEYS: ClassVar[dict[str, tuple[tuple[str, ...], tuple[str, ...]]]]
    form: str

    @classmethod
    def expand(cls, given: Any) -> Any:
        return {"form": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _keys_suit_form(self) -> Self:
        if self.form not in self.KEYS:
            raise ValueError(f"unknown form {self.form!r}. {suggest(self.form, self.KEYS)}")
        required, optional = self.KEYS[self.form]
        if missing := [key for key in required if getattr(self, key) is None]:
            raise ValueError(f"form {self.form!r} needs {', '.join(missing)}. Add it")
        governed = {key for keys in self.KEYS.values() for key in keys[0] + keys[1]}
        if unused := sorted(self.model_fields_set & governed - {*required, *optional}):
            raise ValueError(f"form {self.form!r} does not use {', '.join(unused)}. Remove it")
        return self


def _describe(problem: Any) -> str:
    place = ".".join(str(part) for part in problem["loc"]) or "top level"
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        message = "this key is required. Add it"
    elif problem["type"] in ("model_type", "dict_type"):
        message = f"expected a section of keys, but found {problem['input']!r}"
    else:
        expected = problem["msg"].replace("Input should be", "expected").replace("tuple", "list")
        message = f"{expected}, but found {problem['input']!r}"
    return f"{place}: {message}" + ("" if message.endswith((".", "?")) else ".")
