"""What a form of selectivity or retention declares. Nothing here or in `curves/` imports JAX."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

import numpy as np

from saa_model.model.maths import Array


class Axis(NamedTuple):
    """The ages, or the length bins, at which a curve is wanted."""

    name: str  # "age" or "length"
    points: Annotated[np.ndarray, "size"]  # ages, or the bins' middles in cm
    edges: Annotated[np.ndarray, "size"]  # lower ones


class Start(NamedTuple):
    """A parameter's start and bounds, when a curve is given by its name alone."""

    value: float
    lower: float
    upper: float


class Numbered(NamedTuple):
    """The parameters of a list, with their numbers: ages in `steps`, or else 1, 2 and so on."""

    values: Annotated[Array, "epoch sex number"]
    numbers: tuple[int, ...]


@dataclass(frozen=True)
class Form:
    """`function(axis, **parameters, **options)` gives the curve, [epoch, sex, size].

    Each parameter arrives as [epoch, sex, 1]; an optional one that is not given does not arrive.
    In a key, "{axis}" stands for "age" or "length", and the function gets it as "size".
    """

    function: Callable[..., Array]
    parameters: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    lists: tuple[str, ...] = ()  # of parameters, which arrive as `Numbered`
    # Fixed choices by their types. One is required unless the function has a default for it.
    options: Mapping[str, Any] = field(default_factory=dict)
    # Its keys when it is given by name alone, with a `Start` for each parameter.
    defaults: Callable[[Axis], dict[str, Any]] | None = None
    # What is wrong with these keys (parameters as their values), and the remedy; or "".
    problem: Callable[[Axis, Mapping[str, Any]], str] = lambda axis, keys: ""
    two_sexes: bool = False  # it gives each sex a curve of its own
    restarts: int = 0  # for a curve with several optima: how many other starts a fit tries
