"""The one population step, shared by fits, forecasts and simulations."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.fishing.removal import Removal, Season
from saa_model.model.structure import Frame

Numbers = Annotated[Array, "area group age"]


class Conditions(NamedTuple):
    """One year's biology and selectivity. What the model does not have is None."""

    natural_mortality: Annotated[Array, "season group age"]
    weight: Annotated[Array, "season group age"]  # at the start of the season
    catch_weight: Annotated[Array, "season fishery group age"]  # of the dead
    selectivity: Annotated[Array, "season fishery group age"]  # deaths per unit of F
    fecundity: Annotated[Array, "group age"]  # spawning biomass per fish
    recruit_share: Annotated[Array, "area group"]
    kept_share: Annotated[Array | None, "season fishery group age"] = None  # of the dead
    kept_weight: Annotated[Array | None, "season fishery group age"] = None
    sex_change: Annotated[Array | None, "season age"] = None
    movement: Annotated[Array | None, "season origin destination group age"] = None
    infection: Annotated[Array | None, "season area age"] = None
    before_spawning: Annotated[Array | None, "2 age"] = None  # the shares of M and of F

    @property
    def changes(self) -> tuple[Array | None, ...]:
        """The last arguments of `changed`, by season."""
        return self.sex_change, self.movement, self.infection

    def season(self, frame: Frame, season: int, numbers: Numbers) -> Season:
        arrays = [getattr(self, name) for name in Season._fields[1:-1]]
        now = (None if x is None else x[season if len(x) > 1 else 0] for x in arrays)
        return Season._make([numbers, *now, frame.durations[season]])


class State(NamedTuple):
    """The population at the start of a year."""

    numbers: Numbers
    settlers: Annotated[Array, "area group"]  # last year's offspring, if they settle this year
    # With an age at recruitment: the spawning biomass behind this year's recruits, and the next's.
    parents: Annotated[Array | None, "lag"] = None


class Year(NamedTuple):
    """What happened in one year."""

    numbers: Annotated[Array, "season area group age"]  # at its start, with its settlers
    f: Annotated[Array, "season fishery"]
    total_mortality: Annotated[Array, "season area group age"]
    catch_at_age: Annotated[Array, "season fishery group age"]  # the dead
    spawning_by_area: Annotated[Array, "area"]
    recruits: Array

    @property
    def spawning_biomass(self) -> Array:
        return self.spawning_by_area.sum(axis=-1)


# Given a season's number and the stock at its start, what the fisheries remove.
Harvest = Callable[[int, Season], Removal]
# Given the year's spawning biomass, its recruits.
Recruit = Callable[[Array], Array]


def advance_year(
    frame: Frame, state: State, conditions: Conditions, harvest: Harvest, recruit: Recruit
) -> tuple[State, Year]:
    """Spawn, settle, fish, survive, change group and move through the seasons, and then age.

    With an age at recruitment, recruits join first, from the spawners of that many years before.
    """
    numbers, offspring, parents = state
    if parents is not None:
        recruits = recruit(parents[0])
        offspring = recruits * conditions.recruit_share
    records, last = [], len(frame.durations) - 1
    for season, duration in enumerate(frame.durations):
        waiting = state.settlers if parents is None else offspring
        numbers = _settle(frame, numbers, waiting, season, next_year=True)
        # Spawning inside a season comes after some of its deaths, so its F must be known first.
        removal = None
        if season == frame.spawning_season:
            mortality = conditions.natural_mortality[season]
            if frame.spawning_time > 0 or conditions.before_spawning is not None:
                removal = harvest(season, conditions.season(frame, season, numbers))
                mortality = removal.total_mortality
            biomass = spawning_biomass(frame, conditions, numbers, mortality)
            if parents is None:
                recruits = recruit(biomass.sum())
                mortality_season = season if frame.settlers_have_spawning_mortality else None
                offspring = recruits * settlers_per_recruit(frame, conditions, mortality_season)
        numbers = _settle(frame, numbers, offspring, season, next_year=False)
        if removal is None:
            removal = harvest(season, conditions.season(frame, season, numbers))
        records.append((numbers, *removal))
        numbers = numbers * jnp.exp(-removal.total_mortality * duration)
        if frame.changes_after_ageing:
            numbers = _changed_as_in_ss3(frame, conditions, season, numbers)
        else:
            numbers = changed(frame, numbers, *changes_in(conditions, season))
            numbers = _age(numbers) if season == last else numbers
    at_start, f, total, catch = (jnp.stack(seasons) for seasons in zip(*records, strict=True))
    parents = None if parents is None else jnp.append(parents[1:], biomass.sum())
    return State(numbers, offspring, parents), Year(at_start, f, total, catch, biomass, recruits)


def changes_in(conditions: Conditions, season: int) -> list[Array | None]:
    return [None if change is None else change[season] for change in conditions.changes]


def changed(
    frame: Frame,
    numbers: Numbers,
    sex_change: Annotated[Array | None, "age"],
    movement: Annotated[Array | None, "origin destination group age"],
    infection: Annotated[Array | None, "area age"] = None,
) -> Numbers:
    """Some survivors change sex, some are infected, and then some move."""
    if sex_change is not None:
        leaving = numbers * sex_change
        leaving *= frame.of_groups(lambda group: group.sex == frame.changing_sex)[:, None]
        numbers = numbers - leaving + jnp.roll(leaving, len(frame.groups) // 2, axis=1)
    if infection is not None:
        leaving = numbers * infection[:, None] * frame.of_groups(lambda x: 1 - x.infected)[:, None]
        numbers = numbers - leaving + jnp.roll(leaving, 1, axis=1)
    if movement is not None:
        numbers = (numbers[:, None] * movement).sum(axis=0)
        if frame.area_patterns:
            numbers = (numbers[:, :, None] * _regrouping(frame)[..., None]).sum(axis=1)
    return numbers


def _regrouping(frame: Frame) -> Annotated[np.ndarray, "area group group"]:
    """The group that each becomes in an area."""
    becomes = [
        [frame.groups.index(x if own is None else x._replace(pattern=own)) for x in frame.groups]
        for own in frame.area_patterns
    ]
    return np.eye(len(frame.groups))[becomes]


def _changed_as_in_ss3(
    frame: Frame, conditions: Conditions, season: int, numbers: Numbers
) -> Numbers:
    """SS3 ages fish first. They move at their new age's rate, and change sex at the rate of the
    age before, unless they are in the plus group."""
    sex_change, *others = changes_in(conditions, season)
    if sex_change is not None:
        sex_change = jnp.pad(sex_change[:-2], 1)
    numbers = _age(numbers) if season == len(frame.durations) - 1 else numbers
    return changed(frame, numbers, sex_change, *others)


def spawning_biomass(
    frame: Frame, conditions: Conditions, numbers: Numbers, total_mortality: Array
) -> Annotated[Array, "area"]:
    """S = Σ fecundity × fish alive at spawning, from numbers at that season's start. Tonnes.

    Survival until then is exp(-Z t), or exp(-pM M - pF F) with given shares of M and F.
    """
    if conditions.before_spawning is not None:
        (of_m, of_f), natural = conditions.before_spawning, conditions.natural_mortality[0]
        numbers = numbers * jnp.exp(-of_m * natural - of_f * (total_mortality - natural))
    elif frame.spawning_time > 0:
        numbers = numbers * jnp.exp(-total_mortality * frame.spawning_time)
    return (numbers * conditions.fecundity).sum(axis=(1, 2))


def reweighed(frame: Frame, conditions: Conditions, year: Year) -> Year:
    """The same fish, with the spawning biomass that they have under other `conditions`."""
    season, none = frame.spawning_season, jnp.zeros(year.numbers.shape[1:3])
    spawners = _settle(frame, year.numbers[season], none, season, next_year=False)
    biomass = spawning_biomass(frame, conditions, spawners, year.total_mortality[season])
    return year._replace(spawning_by_area=biomass)


def settlers_per_recruit(
    frame: Frame, conditions: Conditions, season: int | None = None
) -> Annotated[Array, "area group"]:
    """Fish to add at the start of the season so that one is left at settlement.

    That takes the M of the settlement season, but SS3 uses another `season` outside equilibria.
    """
    time = np.zeros((len(frame.durations), len(frame.groups), conditions.fecundity.shape[-1]))
    for number, settles in enumerate(group.settlement for group in frame.groups):
        time[settles.season if season is None else season, number, settles.age] = settles.time
    if not time.any():
        return conditions.recruit_share
    return conditions.recruit_share * jnp.exp(
        (conditions.natural_mortality * time).sum(axis=(0, 2))
    )


def catch_biomass(
    conditions: Conditions, catch_at_age: Array, *, kept: bool = False
) -> Annotated[Array, "... season fishery"]:
    """The tonnes that die, or those that are `kept`."""
    if kept and conditions.kept_share is not None and conditions.kept_weight is not None:
        return (catch_at_age * conditions.kept_share * conditions.kept_weight).sum(axis=(-2, -1))
    return (catch_at_age * conditions.catch_weight).sum(axis=(-2, -1))


def _settle(
    frame: Frame, numbers: Numbers, settlers: Array, season: int, next_year: bool
) -> Numbers:
    arrives = np.zeros(numbers.shape[1:], bool)
    for own, settles in zip(arrives, (x.settlement for x in frame.groups), strict=True):
        own[settles.age] = settles.season == season and settles.next_year == next_year
    return jnp.where(arrives, settlers[..., None], numbers) if arrives.any() else numbers


def _age(numbers: Numbers) -> Numbers:
    is_plus_group = np.arange(numbers.shape[-1]) == numbers.shape[-1] - 1
    return jnp.pad(numbers[..., :-1], ((0, 0), (0, 0), (1, 0))) + numbers * is_plus_group
