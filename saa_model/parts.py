"""Users' own parts of the model, for `Assessment.with_parts`.

A part is a function written with `jax.numpy`. It asks for what it needs by the names of its
arguments: what the model offers its kind, its own `parameters`, and variables of the environment
table. Each of `parameters` is written as in the settings: a number, or a table such as
`{"value": 1, "estimate": True, "bounds": [0, 5]}`. `name` is by default the function's.
"""

from collections.abc import Mapping
from typing import Any

from saa_model.assessment.parts import uses
from saa_model.assessment.parts.attaching import Function, NewPart, name_of
from saa_model.errors import InputError

__all__ = ["derived", "likelihood", "mortality", "selectivity", "stock_recruit"]

Parameters = Mapping[str, Any] | None


def selectivity(
    function: Function,
    fleet: str,
    parameters: Parameters = None,
    *,
    curve: str = "selectivity",
    name: str | None = None,
) -> NewPart:
    """`function(age, ...)` gives one value for each age, in place of the fleet's curve.

    `curve` may also be "size_selectivity", "retention" or "discard_mortality", of `length`.
    """
    return _part(uses.CURVE, function, name, parameters, "fleets", fleet, curve)


def mortality(
    function: Function, parameters: Parameters = None, *, name: str | None = None
) -> NewPart:
    """`function(age, rate, ...)` gives M per year at each age, where `rate` is the parameter
    `natural_mortality`. It may also take `length`, `season` and `is_male`."""
    return _part(uses.MORTALITY, function, name, parameters, "natural_mortality")


def stock_recruit(
    function: Function, parameters: Parameters = None, *, name: str | None = None
) -> NewPart:
    """`function(depletion, ...)` gives recruits over unfished recruits, and 1 at a depletion of 1.
    It may also take `steepness` and `ssb_unfished`."""
    return _part(uses.STOCK_RECRUIT, function, name, parameters, "recruitment")


def likelihood(
    function: Function, parameters: Parameters = None, *, name: str | None = None
) -> NewPart:
    """`function(...)` gives a negative log likelihood to add to the objective. It may take any
    output, such as `ssb`, and `year` and `parameters`."""
    return _part(
        uses.TERM, function, name, parameters, "parts", "likelihood", name_of(function, name)
    )


def derived(function: Function, *, name: str | None = None) -> NewPart:
    """`function(...)` gives one number, or one for each year, which results report with its
    error. It may take any output, such as `ssb`, and `year` and `parameters`."""
    return _part(uses.DERIVED, function, name, None, "parts", "derived")


def _part(
    kind: str, function: Function, name: str | None, parameters: Parameters, *place: str
) -> NewPart:
    name = name_of(function, name)
    if not isinstance(parameters, Mapping | None):
        raise InputError(
            f"The parameters of the {kind} {name!r} must be a dictionary, such as "
            f'{{"slope": 0.5}}, but found {parameters!r}.'
        )
    return NewPart(kind, function, name, dict(parameters or {}), place)
