"""The sampler's coordinates and the parameter vector, as dictionaries by name."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.engine.problem import Problem
from saa_model.errors import InputError, suggest
from saa_model.inference.sample.density import Transform

Parameters = Mapping[str, Any]


class Naming:
    """An estimated parameter is one number, and a run of deviations is one array."""

    def __init__(self, problem: Problem, transform: Transform) -> None:
        self.table = table = problem.table
        self.labels = {
            run.name: labels
            for run in problem.assessment.series
            if (labels := [label for label, estimated in run.estimated.items() if estimated])
        }
        # In the parameter vector:
        self.positions = {
            named.name: np.array(position)
            for named in problem.assessment.scalars
            if table.estimated[position := table.position(named.name)]
        }
        for name, labels in self.labels.items():
            self.positions[name] = np.array([table.position(f"{name}_{x}") for x in labels])
        # Among the coordinates:
        self.places: dict[str, np.ndarray] = {}
        t = transform
        owners = np.concatenate([t.scalars, t.bounded, t.unbounded, t.balanced[1:]])
        for name, positions in self.positions.items():
            if len(own := np.flatnonzero(np.isin(owners, positions))):
                own = own[owners[own].argsort()]
                self.places[name] = own if positions.ndim else own.reshape(())

    def split(self, coordinates: Any) -> dict[str, Any]:
        return {name: coordinates[place] for name, place in self.places.items()}

    def join(self, parameters: Parameters) -> Array:
        """The inverse of `split`."""
        if not isinstance(parameters, Mapping):
            raise InputError(
                "The parameters must be a dictionary like model.start, but are a "
                f"{type(parameters).__name__}."
            )
        for name in parameters.keys() - self.places.keys():
            raise self.unknown(name, self.places)
        for name in self.places.keys() - parameters.keys():
            raise InputError(f"The parameters lack {name!r}. Begin with a copy of model.start.")
        arrays = [shaped(name, parameters[name], x.shape) for name, x in self.places.items()]
        order = np.concatenate([x.ravel() for x in self.places.values()]).argsort()
        return jnp.concatenate([x.ravel() for x in arrays])[order]

    def natural(self, vector: Array) -> dict[str, Array]:
        return {name: vector[positions] for name, positions in self.positions.items()}

    def put(self, vector: Any, values: Parameters) -> Array:
        """`vector` with natural values, named as in `natural` or as in a fit's `estimates`."""
        table, vector = self.table, jnp.asarray(vector)
        for name, value in values.items():
            position = self.positions.get(name, table.positions.get(name))
            if position is None:
                raise self.unknown(name, self.positions)
            if table.estimated[position].all():
                vector = vector.at[position].set(shaped(name, value, np.shape(position)))
            elif not isinstance(value, int | float) or value != table.values[position]:
                raise self.unknown(name, self.positions)
        return vector

    def unknown(self, name: str, valid: Mapping[str, Any]) -> InputError:
        if name in self.table.positions and not self.table.estimated[self.table.position(name)]:
            return InputError(
                f"{name} is fixed in this model. Change it, or set {name}.estimate, in the "
                "assessment and build the model again."
            )
        return InputError(f"This model has no parameter {name!r}. {suggest(str(name), valid)}")


def shaped(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    if (array := jnp.asarray(value, float)).shape != shape:
        raise InputError(
            f"{name} has shape {array.shape}, but must have shape {shape}. For many sets of "
            "parameters at once, use jax.vmap."
        )
    return array
