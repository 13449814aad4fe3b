"""Putting users' functions into an assessment."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from saa_model.assessment.parts import uses as kinds
from saa_model.assessment.parts.uses import uses
from saa_model.assessment.sections.curves import ROLES
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.specification import Specification
from saa_model.errors import InputError, suggest
from saa_model.model.parts.lookup import OWN

Function = Callable[..., Any]
Functions = dict[str, Function]


@dataclass(frozen=True)
class NewPart:
    """A function and where it goes. `saa_model.parts` makes one for `Assessment.with_parts`."""

    kind: str
    function: Function
    name: str
    parameters: Mapping[str, Any]
    place: tuple[str, ...]


def name_of(function: Any, name: str | None = None) -> str:
    if not callable(function):
        raise InputError(f"A part must be a function, but found {function!r}.")
    found = name or getattr(function, "__name__", "")
    if not isinstance(found, str) or not found.isidentifier():
        raise InputError(f'{function!r} has no name to be known by. Give one, as in name="dome".')
    return found


def attached(
    stock: Specification, parts: tuple[NewPart | Function, ...], named: Functions
) -> tuple[Settings, Functions]:
    """The settings and functions of a copy with these parts."""
    settings, functions = stock.settings, dict(stock.functions)
    for part in parts:
        if isinstance(part, NewPart):
            others = {x.name for x in uses(settings) if x.place != part.place}
            if part.name in others and functions.get(part.name, part.function) != part.function:
                raise InputError(
                    f"Another function is already named {part.name!r} in {stock.name}. "
                    "Give this one a name of its own, with name=."
                )
            keys = _placed(stock, settings.as_dict(), part)
            settings = Settings.read(keys, f"The {part.kind} {part.name!r}")
            functions[part.name] = part.function
    bare = tuple(part for part in parts if not isinstance(part, NewPart))
    return settings, functions | supplied(settings, bare, named)


def supplied(settings: Settings, functions: tuple[Function, ...], named: Functions) -> Functions:
    """Functions for parts that the settings already name."""
    found = {name_of(function): function for function in functions}
    found |= {name_of(function, name): function for name, function in named.items()}
    known = dict.fromkeys(use.name for use in uses(settings))
    for name in found.keys() - known:
        raise InputError(
            f"{settings.name} has no part named {name!r}. {suggest(name, known)} To add a new "
            f"part to an assessment, say what it is, as in saa.parts.derived({name})."
        )
    return found


def require_functions(stock: Specification) -> None:
    missing = {x.name: x.kind for x in uses(stock.settings) if x.name not in stock.functions}
    if missing:
        listed = ", ".join(f"the {kind} {name!r}" for name, kind in missing.items())
        raise InputError(
            f"{stock.name} uses {listed}, whose code is never kept in a folder or a result. In "
            f"Python, give it to the assessment or the result: .with_parts({', '.join(missing)})."
        )


def _placed(stock: Specification, keys: dict[str, Any], part: NewPart) -> dict[str, Any]:
    parameters = _variables(stock, part) | dict(part.parameters)
    own = {"form": OWN, "part": {"name": part.name, "parameters": parameters}}
    if part.kind == kinds.CURVE:
        _, fleet, role = part.place
        for what, name, valid in (("fleet", fleet, keys["fleets"]), ("curve", role, ROLES)):
            if name not in valid:
                raise InputError(f"There is no {what} {name!r}. {suggest(str(name), valid)}")
        by_age = role in ("retention", "discard_mortality") and "age" in _arguments(part)
        keys["fleets"][fleet][role] = own | ({"by": "age"} if by_age else {})
    elif part.kind == kinds.MORTALITY:
        old, scalars = keys["natural_mortality"], {x.name: x.scalar for x in stock.scalars}
        if "natural_mortality" not in scalars:
            raise InputError(f"The {part.kind} {part.name!r} needs natural_mortality.rate. Add it.")
        own |= {"rate": scalars["natural_mortality"].as_dict()}
        own |= {key: old[key] for key in ("follows_growth",) if key in old}
        if males := scalars.get("natural_mortality_male"):
            own["male"] = {"rate": males.as_dict()}
        keys["natural_mortality"] = own
    elif part.kind == kinds.STOCK_RECRUIT:
        keys["recruitment"].pop("shape", None)
        keys["recruitment"] |= own
    elif part.kind == kinds.TERM:
        keys.setdefault("parts", {}).setdefault("likelihood", {})[part.name] = parameters
    elif part.name not in (derived := keys.setdefault("parts", {}).setdefault("derived", [])):
        derived.append(part.name)
    return keys


def _arguments(part: NewPart) -> list[str]:
    return list(inspect.signature(part.function).parameters)


def _variables(stock: Specification, part: NewPart) -> dict[str, Any]:
    """An argument named after a variable of the environment is a parameter that equals it."""
    table = stock.tables.get("environment")
    known = set() if table is None else set(table["variable"]) - set(kinds.GIVEN[part.kind])
    return {
        name: {"value": 0, "link": {"variable": name, "slope": 1}}
        for name in _arguments(part)
        if name in known
    }
