"""From the parameter vector to each named parameter's value by year."""

from collections.abc import Sequence
from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import joined, pick
from saa_model.model.inputs import Inputs
from saa_model.model.structure import MALE, Structure
from saa_model.model.variation import Pieces, through_time

LIVE, HELD, DEFAULT = range(3)


class Values:
    """Many parameters are read at once, so that code does not grow with their number.

    Those that are not differentiated are read from the vector `fixed`, if given. A compiled loop
    in which it does not change then works out fixed growth only once.
    """

    def __init__(
        self, structure: Structure, vector: Array, inputs: Inputs, fixed: Array | None = None
    ) -> None:
        self.structure, self.pieces = structure, Pieces(structure.pieces, vector)
        held = jax.lax.stop_gradient(vector if fixed is None else fixed)
        # Each table is [year, parameter], from the equilibrium year before the first.
        self._tables = [vector[None], held[None], jnp.zeros((1, 1))]
        self._places = {
            name: (HELD if name in structure.undifferentiated else LIVE, place.start)
            for name, place in self.pieces.places.items()
        }
        for varying, arrays in zip(structure.varying, inputs.variation, strict=True):
            pieces = (
                self.pieces if varying.variation.differentiated else Pieces(structure.pieces, held)
            )
            table = pieces.scalars(varying.names)[None]
            if arrays is not None:
                table = through_time(
                    table, varying, pieces, arrays, inputs.last_year, structure.approximate_normal
                )
            if varying.variation.relation is not None:
                parents = self.from_equilibrium(varying.parents)
                is_ratio = varying.variation.relation == "ratio"
                table = parents * jnp.exp(table) if is_ratio else parents + table
            self._places |= {name: (len(self._tables), n) for n, name in enumerate(varying.names)}
            self._tables.append(table)

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> Annotated[Array, "year"]:
        return self.of([name])[:, 0]

    def of(self, names: Sequence[str], default: float = 0.0) -> Annotated[Array, "year name"]:
        """A name that no parameter has gives the `default`."""
        table = self.from_equilibrium(names, default)
        return table[1:] if len(table) > 1 else table

    def from_equilibrium(
        self, names: Sequence[str], default: float = 0.0
    ) -> Annotated[Array, "year name"]:
        """As `of`, but from the equilibrium year before the first."""
        tables, columns = np.array([self._places.get(name, (DEFAULT, 0)) for name in names]).T
        parts = []
        for table in np.unique(tables):
            found = pick(self._tables[table], columns[tables == table], axis=1)
            own = np.flatnonzero(tables == table).tolist()
            parts.append((own, found + default if table == DEFAULT else found))
        return joined(parts, axis=1)

    def varies(self, name: str) -> bool:
        return name in self and len(self._tables[self._places[name][0]]) > 1

    def initial(self, name: str) -> Array:
        """The value in the equilibrium year before the first."""
        return self.from_equilibrium([name])[0, 0]

    def base(self, name: str) -> Array:
        """The value before any change through time, or 0 if there is no such parameter."""
        return self.pieces[name][0] if name in self else jnp.zeros(())

    def by_group(self, *names: str, default: float = 0.0) -> Annotated[Array, "year group"]:
        """Each group takes the first of `names` that it has: its pattern's before the stock's, and
        males' before females'."""
        return self.of(self.names_by_group(*names).tolist(), default)

    def names_by_group(self, *names: str) -> Annotated[np.ndarray, "group"]:
        def name_of(group: tuple[int, ...]) -> str:
            prefixes = (f"{self.structure.patterns[group[1]]}.", "")
            suffixes = ("_male", "") if group[0] == MALE else ("",)
            choices = (a + name + b for name in names for a in prefixes for b in suffixes)
            return next((choice for choice in choices if choice in self), "")

        return self.structure.frame.of_groups(name_of)

    def by_fleet(self, key: str, default: float = 0.0) -> Annotated[Array, "year fleet"]:
        return self.of([f"{fleet.name}.{key}" for fleet in self.structure.fleets], default)

    def any_fleet_has(self, key: str) -> bool:
        return any(f"{fleet.name}.{key}" in self for fleet in self.structure.fleets)

    def by_season(self, name: str) -> Annotated[Array, "season group"]:
        """The multipliers of a parameter of biology."""
        names = [f"{name}_season_{season + 1}" for season in range(self.structure.seasons)]
        return jnp.exp(jnp.stack([self.by_group(name)[0] for name in names]))
