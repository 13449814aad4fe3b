"""Every fleet's curves. Fleets that share a form are worked out together, once for each epoch."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import joined, pick
from saa_model.model.fishing.at_age import relative_f
from saa_model.model.inputs import Inputs, YearAgeDeviations
from saa_model.model.selectivity.curves import CURVES
from saa_model.model.selectivity.forms import Axis, Numbered
from saa_model.model.structure import Curve, CurveForm, Structure
from saa_model.model.values import Values

Table = Annotated[Array, "epoch sex size"]


class Shares(NamedTuple):
    """Along one axis, age or length. Without discarding on that axis, the last two are None."""

    selected: Table
    kept: Table | None  # of those selected
    dead: Table | None  # of those selected: the kept, and the discards that die
    discards: Annotated[np.ndarray, "epoch 1 1"]  # whether the fleet discards on this axis

    def parts(self) -> Annotated[Array, "epoch part sex size"]:
        """What is selected into all of the catch, its discards and what is kept."""
        if self.kept is None:
            return self.selected[:, None]
        parts = (1.0, jnp.where(self.discards, 1 - self.kept, 1), self.kept)
        return jnp.stack(jnp.broadcast_arrays(*(self.selected * x for x in parts)), axis=1)


class Selection(NamedTuple):
    by_age: Shares
    by_length: Shares | None


def selection(structure: Structure, inputs: Inputs, values: Values) -> Selection:
    fleets, found = structure.fleets, {}
    for name, key in (("age", "selectivity"), ("length", "size_selectivity")):
        curves = [
            [curve if curve and curve.form.axis == name else None for curve in by_fleet]
            for by_fleet in zip(
                *((getattr(x, key), x.retention, x.discard_mortality) for x in fleets), strict=True
            )
        ]
        if any(map(any, curves)):
            selected, kept, dying = (_table(structure, inputs, values, name, x) for x in curves)
            discards = np.array([bool(curve) for curve in curves[1]])[fleet_of_epoch(structure)]
            discards = np.tile(discards, structure.curve_seasons)
            found[name] = Shares(selected, None, None, discards[:, None, None])
            if discards.any():
                found[name] = found[name]._replace(kept=kept, dead=kept + (1 - kept) * dying)
    return Selection(found["age"], found.get("length"))


def fleet_of_epoch(structure: Structure) -> np.ndarray:
    return np.repeat(np.arange(len(structure.fleets)), [x.epochs for x in structure.fleets])


def year_age_deviations(
    name: str, arrays: YearAgeDeviations, values: Values
) -> tuple[Annotated[Array, "year slot"], Annotated[Array, "slot"]]:
    """The deviations and their SDs."""
    deviations = values.pieces[name].reshape(len(arrays.carry), -1)
    return deviations, values.pieces[f"{name}_sd"][arrays.sd_of_age]


def _table(
    structure: Structure, inputs: Inputs, values: Values, name: str, curves: list[Curve | None]
) -> Table:
    """A fleet without a curve has 1 throughout."""
    if name == "age":
        axis = Axis(name, *(np.arange(structure.ages, dtype=float),) * 2)
    else:
        assert structure.growth is not None
        axis = Axis(name, structure.growth.middles, np.array(structure.growth.length_bins))
    owner, parts = fleet_of_epoch(structure), []
    for form in dict.fromkeys(curve and curve.form for curve in curves):
        sharing = [n for n, curve in enumerate(curves) if (curve and curve.form) == form]
        epochs = np.flatnonzero(np.isin(owner, sharing))
        table = jnp.ones((1, 1, 1, len(axis.points)))
        if form:
            family = [x for x in curves if x and x.form == form]
            own = [
                [_in_season(x, values, n) for x in family] for n in range(structure.curve_seasons)
            ]
            own = own[:1] if own == [family] * len(own) else own
            place = np.searchsorted(sharing, owner[epochs]) + len(family) * np.c_[: len(own)]
            rows = (jnp.tile(pick(inputs.epochs.year, epochs), len(own)), place.ravel())
            table = _family(form, [x for of_season in own for x in of_season], axis, values, *rows)
            table = table.reshape(*place.shape, *table.shape[1:])
        parts.append((epochs.tolist(), table))
    table = joined(parts, axis=1)
    for fleet, curve in enumerate(curves):
        for factor in _yearly_factors(curve, inputs, values) if curve else ():
            first = int(np.searchsorted(owner, fleet))
            padding = ((first, len(owner) - first - len(factor)), (0, 0), (0, 0))
            table *= jnp.pad(factor, padding, constant_values=1)
    table = jnp.broadcast_to(table, (structure.curve_seasons, *table.shape[1:]))
    return table.reshape(-1, *table.shape[2:])


def _yearly_factors(
    curve: Curve, inputs: Inputs, values: Values
) -> Iterator[Annotated[Array, "year sex size"]]:
    """What multiplies a curve that has an epoch for every year."""
    for key in curve.deviations:
        arrays = inputs.year_age[key]
        deviations, sd = year_age_deviations(key, arrays, values)
        yield jnp.exp(arrays.carry @ (deviations * sd) @ arrays.age_slots)[:, None]
    if curve.table and inputs.biology.curves:
        yield inputs.biology.curves[curve.table]
    if curve.free_f:
        yield relative_f(curve.free_f, values)[:, None]


def _in_season(curve: Curve, values: Values, season: int) -> Curve:
    own = ((f"{name}_season_{season + 1}", name) for name in curve.names)
    return curve._replace(names=tuple(name if name in values else usual for name, usual in own))


def _family(
    form: CurveForm, curves: list[Curve], axis: Axis, values: Values, year: Array, own: np.ndarray
) -> Table:
    """`year` and `own` give each epoch's year and its position in `curves`."""

    def read(field: str, default: float = 0.0) -> Annotated[Array, "epoch 1 parameter"]:
        names = [name for curve in curves for name in getattr(curve, field)]
        if not names:
            return jnp.zeros((1, 1, 0))
        table = values.of(names, default).reshape(-1, len(curves), 1, len(names) // len(curves))
        return pick(table[0], own) if len(table) == 1 else table[year, own]

    def within(field: str) -> np.ndarray:
        first, last = np.array([getattr(curve, field) for curve in curves])[own].T[..., None, None]
        return (axis.edges >= first) & (axis.edges <= last)

    table, arguments, start = read("names", default=1), dict[str, Any](form.options), 0
    if form.offset_sex is not None:
        keys = np.array([key for key, numbers in form.keys for _ in numbers or [0]])
        offset = jnp.where((keys == "height") & form.own_height, 0, table) + read("offsets")
        is_offset = (np.arange(2) == form.offset_sex) | (form.offset_sex == 2)
        table = jnp.where(is_offset[:, None], offset, table)
    for key, numbers in form.keys:
        found = table[..., start : (start := start + (1 if numbers is None else len(numbers)))]
        arguments[key] = found if numbers is None else Numbered(found, numbers)
    curve = CURVES[form.form].function(axis, **arguments) * within("span")
    if form.outside:
        curve += form.outside * ~within("span")
    if form.dogleg_sex is not None:
        curve *= jnp.where(
            (np.arange(2) == form.dogleg_sex)[:, None], _dogleg(axis, read("dogleg")), 1
        )
        curve /= curve.max(axis=(1, 2), keepdims=True)
    return jnp.asarray(curve * within("mirrored_span"))


def _dogleg(axis: Axis, parameters: Array) -> Table:
    """One sex's selectivity over the other's: log-linear from the first size to a bend, and from
    there to the last."""
    bend, first, at_bend, last = jnp.split(parameters, 4, axis=-1)
    size, bend = axis.points, bend - 1e-5 * (axis.name == "age")
    before = size <= bend
    end, end_size = jnp.where(before, first, last), jnp.where(before, size[0], size[-1])
    return jnp.exp(at_bend + (end - at_bend) * (size - bend) / (end_size - bend + 1e-12))
