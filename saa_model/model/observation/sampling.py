"""The fish that a fleet meets at a time, in a part of its catch, by age or by length."""

from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import at, pick, spread, times_chosen
from saa_model.model.fishing.removal import left_by_first
from saa_model.model.inputs import Inputs, Pools, Timing
from saa_model.model.population.history import History
from saa_model.model.structure import Structure

ByAge = Annotated[Array, "sample group age"]
ByLength = Annotated[Array, "sample group bin"]


class Samples:
    """Thousands of fish: N × survival × s(age) × P(bin | age) × s(bin), summed on one axis.

    Survival is exp(-Z t) at a time t. Over a whole season it is (1 - exp(-Z Δ)) / Z, or
    exp(-M Δ / 2) before a pulse, so that F times the sample is the catch.
    """

    def __init__(self, structure: Structure, inputs: Inputs, history: History, timing: Timing):
        self.structure, self.inputs, self.timing = structure, inputs, timing
        self.schedule, years = history.schedule, history.years
        when, averaged = (timing.year, timing.season), timing.averaged[:, None, None]
        total = at(years.total_mortality, *when, timing.area)
        duration = at(jnp.array(structure.frame.durations), timing.season)
        # One exponential serves both forms.
        survival = jnp.exp(
            -total * jnp.where(timing.averaged, duration, timing.time)[:, None, None]
        )
        over_season = (1 - survival) / total
        if structure.frame.pulse:
            natural = at(self.schedule.conditions.natural_mortality, *when)
            over_season = jnp.exp(-natural * duration[:, None, None] / 2)
        if structure.frame.first_fisheries:
            over_season *= self._left(history)
        settled = np.arange(structure.ages) >= timing.youngest_age[..., None]
        by_age, by_length = self.schedule.selection
        present = jnp.where(averaged, over_season, survival) * settled * self._own(by_age.parts())
        self.present: ByAge = at(years.numbers, *when, timing.area) * present
        self.total_mortality: ByAge = total
        self.selected = None if by_length is None else self._own(by_length.parts())

    def by_age(self, factor: ByLength | None = None, sample: Array | None = None) -> ByAge:
        """With each fish times the `factor` of its length. `sample` takes some rows again."""
        rows = slice(None) if sample is None else sample
        if factor is None and (share := self._by_epoch(weighed=False)) is not None:
            return (self.present * share)[rows]
        if self.selected is not None:
            selected = self.selected if len(self.selected) == 1 else self.selected[rows]
            factor = selected if factor is None else selected * factor
        if factor is None:
            return self.present[rows]
        keys, choice = self._keys()
        factor = jnp.broadcast_to(factor, (len(choice[rows]), *factor.shape[1:]))
        return self.present[rows] * times_chosen(factor, keys.swapaxes(2, 3), choice[rows])

    def by_length(self) -> ByLength:
        found = times_chosen(self.present, *self._keys())
        return found if self.selected is None else found * self.selected

    def biomass_by_age(self) -> ByAge:
        """Tonnes."""
        timing, table = self.timing, self.inputs.biology.fleet_weight
        if table is not None:
            return self.by_age() * self._tabled_weight(table)
        if (weight := self._by_epoch(weighed=True)) is not None:
            return self.present * weight
        if self.selected is not None:
            return self.by_age(self.weight_at_length())
        assert self.schedule.step_weight is not None
        return self.present * at(self._at_times(self.schedule.step_weight), timing.year, timing.key)

    def weight_at_length(self, field: str = "weight") -> ByLength:
        return at(getattr(self.schedule.sizes, field), self.timing.year, self.timing.season)

    def by_sex(self, array: Annotated[Array, "row group size"]) -> Annotated[Array, "row sex size"]:
        sexes = self.structure.sexes
        return array.reshape(len(array), sexes, -1, array.shape[2]).sum(axis=2)

    def _tabled_weight(self, table: Array) -> ByAge:
        """Where discards have a weight of their own, the mean of the sample's part of the catch."""
        timing, kept = self.timing, self.schedule.selection.by_age.kept
        when, discards = (
            (timing.year, timing.season, timing.fleet),
            self.inputs.biology.discard_weight,
        )
        if discards is None or kept is None:
            return at(table, *when)
        share = self._own(jnp.stack([kept, 0 * kept, 1 + 0 * kept], axis=1))
        return share * at(table, *when) + (1 - share) * at(discards, *when)

    def _left(self, history: History) -> ByAge:
        """What earlier pulses leave for each sample's fishery; 1 for a survey."""
        structure, timing = self.structure, self.timing
        at_age = history.years.f[..., None, None] * self.schedule.conditions.selectivity
        left = jnp.moveaxis(left_by_first(structure.frame, jnp.moveaxis(at_age, 2, 0)), 0, 2)
        is_fishery = np.array([fleet.is_fishery for fleet in structure.fleets])
        fishery = jnp.array(np.maximum(is_fishery.cumsum() - 1, 0))[timing.fleet]
        own = at(left, timing.year, timing.season, fishery)
        return jnp.where(jnp.array(is_fishery)[timing.fleet, None, None], own, 1)

    def _by_epoch(self, weighed: bool) -> ByAge | None:
        """Σ P(bin | age) s(bin), times weight if `weighed`, worked out once for each epoch and not
        for each sample. None if that saves nothing."""
        sizes, shares, timing = self.schedule.sizes, self.schedule.selection.by_length, self.timing
        if sizes is None or shares is None or len(sizes.key) > 1:
            return None
        keys, sexes = self._keys()[0], [group.sex for group in self.structure.frame.groups]
        table = spread(shares.parts(), sexes, axis=2)[None]
        if weighed:
            if sizes.weight is None or len(sizes.weight) > 1:
                return None
            seasons = [season for season, _ in self.structure.sample_times]
            table = table * pick(sizes.weight[0], seasons)[:, None, None]
        if len(keys) * table.shape[1] * table.shape[2] > len(timing.key):
            return None
        by_epoch = jnp.einsum("tgal,tepgl->tepga", keys, table)
        return at(by_epoch, timing.key, timing.epoch, timing.part)

    def _own(self, table: Annotated[Array, "epoch part sex size"]) -> Array:
        sexes = [group.sex for group in self.structure.frame.groups]
        return spread(at(table, self.timing.epoch, self.timing.part), sexes, axis=1)

    def _at_times(self, array: Annotated[Array, "year season step ..."]) -> Array:
        places = [season * array.shape[2] + step for season, step in self.structure.sample_times]
        return pick(jax.lax.collapse(array, 1, 3), places, axis=1)

    def _keys(self) -> tuple[Annotated[Array, "choice group age bin"], Annotated[Array, "sample"]]:
        assert self.schedule.sizes is not None
        keys = self._at_times(self.schedule.sizes.key)
        choice = self.timing.key + (self.timing.year * keys.shape[1] if len(keys) > 1 else 0)
        return jax.lax.collapse(keys, 0, 2), choice


def pooled(
    pools: Pools | None, expected: Annotated[Array, "row ..."]
) -> Annotated[Array, "row ..."]:
    if pools is None:
        return expected
    shares = (expected.T * pools.share).T
    return jax.ops.segment_sum(shares, pools.pool, len(expected))[pools.pool]
