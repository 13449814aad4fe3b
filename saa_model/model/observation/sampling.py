"""The fish that a fleet meets at a time, in a part of its catch, by age or by length."""

from collections.abc import Sequence
from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import at, pick, spread, times_chosen
from saa_model.model.biology.length_key import by_group, by_kind
from saa_model.model.inputs import Inputs, Pools, Timing
from saa_model.model.population.history import History
from saa_model.model.structure import FleetForm, Structure

ByAge = Annotated[Array, "sample group age"]
ByLength = Annotated[Array, "sample group bin"]

KEPT = 2
EMPTY = 1e-8  # thousands of fish


class Samples:
    """Thousands of fish: N × survival × s(age) × P(bin | age) × s(bin), summed on one axis.

    Survival is exp(-Z t) at a time t. Over a whole season it is (1 - exp(-Z Δ)) / Z, or
    exp(-M Δ / 2) before a pulse, so that F times the sample is the catch.
    """

    def __init__(
        self,
        structure: Structure,
        inputs: Inputs,
        history: History,
        timing: Timing,
        fleets: Sequence[FleetForm] | None = None,
    ):
        """`fleets` are all that can have these samples. Work is saved if none selects by size."""
        self.structure, self.inputs, self.timing = structure, inputs, timing
        self.history, self.schedule, years = history, history.schedule, history.years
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
        fleets = structure.fleets if fleets is None else fleets
        if history.taken_first is not None and any(fleet.is_fishery for fleet in fleets):
            over_season *= self._left(history.taken_first)
        settled = np.arange(structure.ages) >= timing.youngest_age[..., None]
        by_age, by_length = self.schedule.selection
        present = jnp.where(averaged, over_season, survival) * settled * self._own(by_age.parts())
        self.present: ByAge = at(years.numbers, *when, timing.area) * present
        self.total_mortality: ByAge = total
        is_sized = any(fleet.has_length_curve for fleet in fleets)
        self.selected = self._own(by_length.parts()) if by_length and is_sized else None

    def by_age(self, factor: ByLength | None = None, sample: Array | None = None) -> ByAge:
        """With each fish times the `factor` of its length. `sample` takes some rows again."""
        rows = slice(None) if sample is None else sample
        share = self._by_epoch(weighed=False) if factor is None else None
        share, selected = share if share is None else share[rows], self.selected
        if selected is not None and len(selected) > 1:
            selected = selected[rows]
        both = [x for x in (selected, factor) if x is not None]
        if not both:
            return self.present[rows]
        if share is None:
            (keys, choice), frame = self._keys(), self.structure.frame
            at_length = by_kind(frame, both[0] * both[1] if len(both) > 1 else both[0])
            at_length = jnp.broadcast_to(at_length, (len(choice[rows]), *at_length.shape[1:]))
            share = by_group(frame, times_chosen(at_length, keys.swapaxes(2, 3), choice[rows]))
        if factor is None and self.structure.growth and self.structure.growth.drop_negative_lengths:
            # A fleet with no curve by length meets the fish that the key has dropped.
            is_sized = jnp.array([fleet.has_length_curve for fleet in self.structure.fleets])
            share = jnp.where(is_sized[self.timing.fleet[rows], None, None], share, 1)
        return self.present[rows] * share

    def by_age_in_bin(self, sample: Array, length_bin: Array) -> ByAge:
        """The fish of one length bin of each `sample`."""
        keys, choice = self._keys()
        shares = keys.transpose(0, 3, 1, 2)[choice[sample], length_bin]
        fish = self.present[sample] * by_group(self.structure.frame, shares)
        if self.selected is None:
            return fish
        return fish * at(self.selected.swapaxes(1, 2), sample, length_bin)[..., None]

    def by_length(self, infected: int | None = None) -> Annotated[Array, "sample kind bin"]:
        """All of each kind of group, or only those in one state of infection."""
        fish, frame = self.present, self.structure.frame
        if frame.states > 1:
            fish = fish.reshape(len(fish), -1, frame.states, fish.shape[2])
            fish = fish.sum(axis=2) if infected is None else fish[:, :, infected]
        found = times_chosen(fish, *self._keys())
        return found if self.selected is None else found * by_kind(frame, self.selected)

    def biomass_by_age(self, as_caught: bool = False) -> ByAge:
        """Tonnes. Fish that are weighed `as_caught` always have their own pattern's weight."""
        timing, table = self.timing, self.inputs.biology.fleet_weight
        if table is not None:
            return self.by_age() * self._tabled_weight(table)
        if self.structure.first_pattern_weights and not as_caught:
            return self.by_age(self.weight_at_length())
        if (weight := self._by_epoch(weighed=True)) is not None:
            return self.present * weight
        if self.selected is not None:
            return self.by_age(self.weight_at_length(as_caught=True))
        assert self.schedule.step_weight is not None
        return self.present * at(self._at_times(self.schedule.step_weight), timing.year, timing.key)

    def of_fishery(self, array: Annotated[Array, "year season fishery"]) -> Array:
        """Each sample's own value, or 1 if it is a survey's."""
        timing = self.timing
        is_fishery = np.array([fleet.is_fishery for fleet in self.structure.fleets])
        fishery = jnp.array(np.maximum(is_fishery.cumsum() - 1, 0))[timing.fleet]
        own = at(array, timing.year, timing.season, fishery)
        return jnp.where(jnp.array(is_fishery)[timing.fleet], own, 1)

    def weight_at_length(self, field: str = "weight", as_caught: bool = False) -> ByLength:
        weight = getattr(self.schedule.sizes, field)
        if self.structure.first_pattern_weights and not as_caught:
            sexes = [group.sex for group in self.structure.frame.groups]
            weight = spread(weight, [sexes.index(sex) for sex in sexes], axis=2)
        return at(weight, self.timing.year, self.timing.season)

    def added_fish(self, fish: Annotated[Array, "sample"]) -> Array | float:
        """What SS3 adds to a sample of so many `fish`, evenly over sexes and lengths, if the fleet
        meets next to none. It adds nothing to the part that a retention keeps."""
        structure, timing = self.structure, self.timing
        if not structure.empty_sample_fish:
            return 0.0
        if any(retains := [fleet.retention is not None for fleet in structure.fleets]):
            whole = Samples(
                structure, self.inputs, self.history, timing._replace(part=0 * timing.part)
            )
            is_kept = (timing.part == KEPT) & jnp.array(retains)[timing.fleet]
            fish = jnp.where(is_kept, 1, whole.by_age().sum(axis=(1, 2)))
        return structure.empty_sample_fish * (fish < EMPTY)

    def biomass(self) -> Annotated[Array, "sample"]:
        """Tonnes, with those of any added fish that have a weight at length."""
        tonnes = self.biomass_by_age().sum(axis=(1, 2))
        if not self.structure.empty_sample_fish or self.inputs.biology.fleet_weight is not None:
            return tonnes
        added = self.added_fish(self.by_age().sum(axis=(1, 2)))
        return tonnes + added * self.weight_at_length().mean(axis=(1, 2))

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

    def _left(self, taken: Annotated[Array, "year season area group age"]) -> ByAge:
        """What earlier pulses leave for each sample's fishery; 1 for a survey."""
        structure, timing = self.structure, self.timing
        follows = np.array([fleet.is_fishery for fleet in structure.fleets])
        follows[follows] = np.logical_not(structure.frame.first_fisheries)
        own = at(taken, timing.year, timing.season, timing.area)
        return 1 - own * jnp.array(follows)[timing.fleet, None, None]

    def _by_epoch(self, weighed: bool) -> ByAge | None:
        """Σ P(bin | age) s(bin), times weight if `weighed`, worked out once for each epoch and not
        for each sample. None if that saves nothing."""
        sizes, shares, timing = self.schedule.sizes, self.schedule.selection.by_length, self.timing
        if sizes is None or shares is None or self.selected is None or len(sizes.key) > 1:
            return None
        keys, frame = self._keys()[0], self.structure.frame
        sexes = [group.sex for group in frame.groups]
        table = spread(shares.parts(), sexes, axis=2)[None]
        if weighed:
            if sizes.weight is None or len(sizes.weight) > 1:
                return None
            seasons = [season for season, _ in self.structure.sample_times]
            table = table * pick(sizes.weight[0], seasons)[:, None, None]
        if len(keys) * table.shape[1] * table.shape[2] > len(timing.key):
            return None
        by_epoch = jnp.einsum("tgal,tepgl->tepga", keys, by_kind(frame, table))
        return at(by_group(frame, by_epoch), timing.key, timing.epoch, timing.part)

    def _own(self, table: Annotated[Array, "epoch part sex size"]) -> Array:
        sexes = [group.sex for group in self.structure.frame.groups]
        return spread(at(table, self.timing.epoch, self.timing.part), sexes, axis=1)

    def _at_times(self, array: Annotated[Array, "year season step ..."]) -> Array:
        places = [season * array.shape[2] + step for season, step in self.structure.sample_times]
        return pick(jax.lax.collapse(array, 1, 3), places, axis=1)

    def _keys(self) -> tuple[Annotated[Array, "choice kind age bin"], Annotated[Array, "sample"]]:
        assert self.schedule.sizes is not None
        keys, timing = self.schedule.sizes.key, self.timing
        if len(keys) == 1:
            return self._at_times(keys)[0], timing.key
        place = jnp.array(
            [season * keys.shape[2] + step for season, step in self.structure.sample_times]
        )
        choice = timing.year * keys.shape[1] * keys.shape[2] + place[timing.key]
        return jax.lax.collapse(keys, 0, 3), choice


def pooled(
    pools: Pools | None, expected: Annotated[Array, "row ..."]
) -> Annotated[Array, "row ..."]:
    if pools is None:
        return expected
    shares = (expected.T * pools.share).T
    return jax.ops.segment_sum(shares, pools.pool, len(expected))[pools.pool]
