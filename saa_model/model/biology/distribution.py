"""How recruits are shared among areas and groups, and how fish pass between them."""

from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.inputs import Biology
from saa_model.model.structure import FEMALE, Route, Structure
from saa_model.model.values import Values


def recruit_shares(structure: Structure, values: Values) -> Annotated[Array, "year area group"]:
    """Settlements share recruits in proportion to exp(Σ of their log weights), and then by sex and
    by platoon. None is infected."""
    frame, events = structure.frame, structure.recruit_shares
    share = jnp.array([[structure.platoons[x.platoon] * (1 - x.infected) for x in frame.groups]])
    if structure.sexes == 2:
        female = values.by_group("fraction_female")
        share *= jnp.where(frame.of_groups(lambda group: group.sex == FEMALE), female, 1 - female)
    receives = np.zeros((len(events), frame.areas, len(frame.groups)))
    for number, (area, pattern, settlement, _) in enumerate(events):
        receives[number, area] = [group[1:3] == (pattern, settlement) for group in frame.groups]
    if len(events) == 1:
        return share[:, None] * receives
    weights = values.of([name for *_, names in events for name in names])
    by_event = jax.nn.softmax(weights.reshape(len(weights), len(events), -1).sum(axis=2))
    return share[:, None] * jnp.tensordot(by_event, receives, 1)


def movement(
    structure: Structure, values: Values
) -> Annotated[Array | None, "year season origin destination group age"]:
    """Each route's odds against staying are exp(young) up to one age and exp(old) from another,
    log-linear between them, and times the season's length if there are several.

    Routes that are given as shares take theirs first, and the odds split the rest.
    """
    if not structure.routes:
        return None
    by_share = [route for route in structure.routes if f"{route.name}.share" in values]
    by_odds = [route for route in structure.routes if route not in by_share]
    moved = jnp.asarray(np.eye(structure.frame.areas)[:, :, None, None])
    if by_odds:
        young = values.of([f"{route.name}.young" for route in by_odds])[..., None]
        old = [f"{x.name}.{'old' if f'{x.name}.old' in values else 'young'}" for x in by_odds]
        odds = jnp.exp(young + (values.of(old)[..., None] - young) * _older(structure, by_odds))
        odds, has_route = _placed(structure, by_odds, odds, per_year=structure.seasons > 1)
        odds += moved * ~has_route[..., None]
        moved = odds / odds.sum(axis=3, keepdims=True)
    if by_share:
        share = values.of([f"{route.name}.share" for route in by_share])[..., None]
        ratio = values.of([f"{route.name}.old_ratio" for route in by_share], 1)[..., None]
        share *= 1 + (ratio - 1) * _older(structure, by_share)
        shares, _ = _placed(structure, by_share, share, per_year=False)
        moved = moved * (1 - shares.sum(axis=3, keepdims=True)) + shares
    return moved


def _older(structure: Structure, routes: list[Route]) -> Annotated[np.ndarray, "route age"]:
    return np.array([np.interp(np.arange(structure.ages), x.ages, (0, 1)) for x in routes])


def _placed(
    structure: Structure,
    routes: list[Route],
    rates: Annotated[Array, "year route age"],
    per_year: bool,
) -> tuple[Annotated[Array, "year season origin destination group age"], np.ndarray]:
    """Each route's rate in its place, and a mask of those places."""
    frame, age = structure.frame, np.arange(structure.ages)
    patterns = frame.of_groups(lambda group: group.pattern)
    applies = np.zeros((len(routes), structure.seasons, frame.areas, frame.areas, len(patterns)))
    for own, route in zip(applies, routes, strict=True):
        for season in route.seasons:
            scale = frame.durations[season] if per_year and route.origin != route.destination else 1
            own[season, route.origin, route.destination] = scale * np.isin(patterns, route.patterns)
    can_move = np.array([(age >= x.first_age) | (x.origin == x.destination) for x in routes])
    return jnp.einsum("yra,rsodg->ysodga", rates * can_move, applies), applies.sum(axis=0) > 0


def infection(biology: Biology, values: Values) -> Annotated[Array | None, "year season area age"]:
    """The share of the uninfected that become infected at a season's end."""
    if biology.can_be_infected is None:
        return None
    return values["infection_share"][:, None, None, None] * biology.can_be_infected


def effective_spawning(
    structure: Structure, values: Values, by_area: Annotated[Array, "year area"]
) -> Annotated[Array | None, "year area"]:
    """Each area's spawning biomass, less the shares that count for others, plus theirs for it."""
    names = [f"{a}.spawns_in_{b}" for a in structure.areas for b in structure.areas]
    if not any(name in values for name in names):
        return None
    given = by_area[..., None] * values.of(names).reshape(-1, *[len(structure.areas)] * 2)
    return by_area - given.sum(axis=2) + given.sum(axis=1)
