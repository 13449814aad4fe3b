"""Users' likelihood terms and derived quantities, and the watch on what every part returns."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.inputs import Inputs
from saa_model.model.parts.lookup import OwnForm
from saa_model.model.parts.outputs import public_outputs
from saa_model.model.parts.part import Part
from saa_model.model.population.history import History
from saa_model.model.structure import Curve, Structure
from saa_model.model.values import Values

# What `part_faults` holds for each part.
FINE, NOT_FINITE, NEGATIVE, OFF_SCALE = range(4)
WATCHED_DEPLETIONS = np.geomspace(1e-4, 3, 16)


class Readers(NamedTuple):
    """The parts that read the model's outputs, and what they are shown of them."""

    terms: tuple[Part, ...]
    derived: tuple[Part, ...]
    years: range
    rows: tuple[tuple[str, int], ...]  # by kind of observation
    names: tuple[str, ...]  # along the parameter vector

    def call(self, part: Part, outputs: Mapping[str, Array], vector: Array, own: Any) -> Array:
        offered = {**outputs, "year": np.array(self.years), **own}
        offered["parameters"] = _Parameters(self.names, vector)
        if part in self.terms:
            return part(offered, {(): "one number, a negative log likelihood, such as a sum"})
        count = len(self.years)
        return part(offered, {(): "one number", (count,): f"one for each year, shape ({count},)"})


class _Parameters(Mapping[str, Array]):
    """Each is read from the vector only if it is asked for."""

    def __init__(self, names: tuple[str, ...], vector: Array) -> None:
        self.places, self.vector = {x: n for n, x in enumerate(names) if x}, vector

    def __getitem__(self, name: str) -> Array:
        return self.vector[self.places[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)


def own_curves(structure: Structure) -> list[tuple[OwnForm, Curve]]:
    curves = (x for fleet in structure.fleets for x in vars(fleet).values() if isinstance(x, Curve))
    return [(x.form.form, x) for x in curves if isinstance(x.form.form, OwnForm)]


def parts_in(structure: Structure) -> list[Part]:
    """In the order of `part_faults`, in which none depends on a later one."""
    forms = [form for form, _ in own_curves(structure)]
    forms += [
        x
        for x in (structure.mortality.form, structure.frame.stock_recruit)
        if isinstance(x, OwnForm)
    ]
    readers = structure.readers
    return [form.part for form in forms] + ([*readers.terms, *readers.derived] if readers else [])


def own_numbers(part: Part, values: Values, years: int) -> dict[str, Array]:
    """A reader's parameters. One that changes through time is by year."""
    found = {key: values[name] for key, name in zip(part.parameters, part.names, strict=True)}
    return {key: x[:years] if len(x) > 1 else x[0] for key, x in found.items()}


def part_outputs(
    structure: Structure,
    inputs: Inputs,
    values: Values,
    history: History,
    outputs: Mapping[str, Array],
) -> dict[str, Array]:
    """`own_terms`; `derived.NAME`, which `derived` joins; and `part_faults`. None without parts."""
    faults, found = list(_form_faults(structure, values, history)), dict[str, Array]()
    if readers := structure.readers:
        years = len(readers.years)
        shown = public_outputs(structure, inputs, outputs, years, dict(readers.rows))
        is_sound = jnp.isfinite(shown["numbers"]).all()
        terms, derived = (
            [
                readers.call(part, shown, values.pieces.vector, own_numbers(part, values, years))
                for part in parts
            ]
            for parts in (readers.terms, readers.derived)
        )
        faults += [NOT_FINITE * (is_sound & ~jnp.isfinite(x).all()) for x in terms + derived]
        found |= {f"derived.{x.name}": y for x, y in zip(readers.derived, derived, strict=True)}
        for name, arrays in (("own_terms", terms), ("derived", derived)):
            found |= {name: jnp.concatenate([x.ravel() for x in arrays])} if arrays else {}
    return found | ({"part_faults": jnp.stack(faults)} if faults else {})


def _form_faults(structure: Structure, values: Values, history: History) -> Iterator[Array]:
    """A form is not blamed for what it was given."""
    for name, curve in own_curves(structure):
        table = values.of(curve.names) if curve.names else np.zeros((1, 0))
        given = {
            key: table[:, number, None, None] for number, key in enumerate(name.part.parameters)
        }
        yield _fault(name.form.function(None, **given), table)
    schedule = history.schedule
    if isinstance(structure.mortality.form, OwnForm):
        yield _fault(schedule.usual_mortality, schedule.sizes and schedule.sizes.mean)
    if isinstance(name := structure.frame.stock_recruit, OwnForm):  # type: ignore[assignment]
        yearly = name.form.recruits(history.stock_recruit, WATCHED_DEPLETIONS[:, None])
        fault, unfished = _fault(yearly, history.stock_recruit), history.unfished
        is_off = abs(name.form.recruits(unfished, 1.0) - 1) > 1e-3
        yield jnp.where((fault == FINE) & is_off, OFF_SCALE, fault)


def _fault(found: Array, given: Any) -> Array:
    fault = jnp.where(jnp.isfinite(found).all(), NEGATIVE * (found < 0).any(), NOT_FINITE)
    return fault * jnp.array([jnp.isfinite(x).all() for x in jax.tree.leaves(given)]).all()
