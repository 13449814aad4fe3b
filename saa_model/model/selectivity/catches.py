"""What each fishery kills and keeps at each age, once size has had its effect."""

from typing import Annotated, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import joined, pick, spread
from saa_model.model.biology.length_key import Sizes, by_group, by_kind
from saa_model.model.inputs import Inputs
from saa_model.model.selectivity.fleets import Selection
from saa_model.model.structure import Structure

ByFleet = Annotated[Array, "year season fleet group age"]

# Keeps a ratio finite where no fish of an age is selected.
TINY = 1e-60


class Catchable(NamedTuple):
    """Where nothing is discarded, the last two are None."""

    selectivity: ByFleet  # deaths per unit of F
    catch_weight: ByFleet  # kg, the mean of the dead
    kept_share: ByFleet | None  # of the dead
    kept_weight: ByFleet | None  # kg, the mean of the kept


def by_year(structure: Structure, inputs: Inputs, table: Array, fleets: tuple[int, ...]) -> Array:
    """From [epoch, ...] to [year, season, fleet, ...]."""
    firsts = np.cumsum([0, *(fleet.epochs for fleet in structure.fleets)])
    seasons = firsts[-1] * np.arange(structure.curve_seasons)[:, None]
    if len(table) == 1 or all(structure.fleets[number].epochs == 1 for number in fleets):
        epochs = (seasons + firsts[list(fleets)]) * (len(table) > 1)
        return pick(table, epochs.ravel()).reshape(1, *epochs.shape, *table.shape[1:])
    return table[pick(inputs.epochs.of, fleets, axis=1)[:, None] + seasons]


def catchable(
    structure: Structure,
    inputs: Inputs,
    selection: Selection,
    sizes: Sizes | None,
    weight: ByFleet,
    fleets: tuple[int, ...],
    discard_weight: ByFleet | None = None,
) -> Catchable:
    """s = s(age) Σ P(bin | age) s(bin) at mid-season, and likewise for the other three.

    `weight` is the mean weight of each age when size makes no difference, and that of the kept fish
    if discards have their own.
    """
    sexes = [group.sex for group in structure.frame.groups]

    def of_fleets(table: Array) -> ByFleet:
        return by_year(structure, inputs, spread(table, sexes, axis=1), fleets)

    age, length = selection
    selectivity, kept_share, kept_weight = of_fleets(age.selected), None, None
    if age.kept is not None and age.dead is not None:
        selectivity *= of_fleets(age.dead)
        kept_share, kept_weight = of_fleets(age.kept / (age.dead + TINY)), weight
        if discard_weight is not None:
            weight = kept_share * weight + (1 - kept_share) * discard_weight
    if length is None:
        return Catchable(selectivity, weight, kept_share, kept_weight)

    assert sizes is not None
    key = sizes.key[:, :, sizes.key.shape[2] // 2]
    at_length = sizes.weight if inputs.biology.weight is None else None

    is_constant = len(key) == 1 and (at_length is None or len(at_length) == 1)
    is_constant &= structure.curve_seasons == 1
    # A fleet with no curve by length meets every fish, even one whose length the key has dropped.
    is_sized = np.array([structure.fleets[number].has_length_curve for number in fleets])
    assert structure.growth is not None
    is_sized |= is_constant and not structure.growth.drop_negative_lengths
    sized, frame = tuple(np.compress(is_sized, fleets).tolist()), structure.frame

    def through_key(table: Array) -> tuple[Array, Array | None]:
        """The share of each age, and their mean weight. Where only the curves change, these have
        epochs in place of fleets."""
        table = spread(table, sexes[:: frame.states], axis=1)
        shares = table[None, None] if is_constant else by_year(structure, inputs, table, sized)
        weighed = [] if at_length is None else [shares * by_kind(frame, at_length)[:, :, None]]
        stacked = jnp.stack(jnp.broadcast_arrays(shares, *weighed))
        found = by_group(frame, jnp.einsum("...gal,n...fgl->n...fga", key, stacked))
        return found[0], None if at_length is None else found[1] / (found[0] + TINY)

    def placed(found: Array | None, usual: ByFleet | float = 1.0) -> ByFleet:
        """By year, with the `usual` value for the fleets that have no curve by length."""
        if found is None:
            return jnp.asarray(usual)
        if is_constant:
            found = by_year(structure, inputs, found[0].swapaxes(0, 1), sized)[:, 0].swapaxes(1, 2)
        if is_sized.all():
            return found
        own, others = (np.flatnonzero(x).tolist() for x in (is_sized, ~is_sized))
        return joined([(own, found), (others, jnp.array(usual, ndmin=5))], axis=2)

    if not sized:
        return Catchable(selectivity, weight, kept_share, kept_weight)
    dead, by_size = through_key(length.selected * (1 if length.dead is None else length.dead))
    dead_weight = placed(by_size, weight)
    if length.kept is not None:
        kept, by_size = through_key(length.selected * length.kept)
        kept_share = placed(kept / (dead + TINY)) * (1 if kept_share is None else kept_share)
        kept_weight = placed(by_size, weight)
    elif kept_share is not None and at_length is not None:
        kept_weight = dead_weight
    return Catchable(selectivity * placed(dead), dead_weight, kept_share, kept_weight)
