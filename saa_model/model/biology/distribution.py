"""How recruits are shared among areas and groups, and how fish move between areas."""

from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.structure import FEMALE, Structure
from saa_model.model.values import Values


def recruit_shares(structure: Structure, values: Values) -> Annotated[Array, "year area group"]:
    """Settlements share recruits in proportion to exp(Σ of their log weights), and then by sex and
    by platoon."""
    frame, events = structure.frame, structure.recruit_shares
    share = np.array([structure.platoons[group.platoon] for group in frame.groups]) * jnp.ones(
        (1, 1)
    )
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
    log-linear between them, and times the season's length if there are several."""
    frame, routes, age = structure.frame, structure.routes, np.arange(structure.ages)
    if not routes:
        return None
    young = values.of([f"{route.name}.young" for route in routes])[..., None]
    old = values.of([f"{x.name}.{'old' if f'{x.name}.old' in values else 'young'}" for x in routes])
    older = np.array([np.interp(age, route.ages, (0, 1)) for route in routes])
    odds = jnp.exp(young + (old[..., None] - young) * older)

    patterns = frame.of_groups(lambda group: group.pattern)
    applies = np.zeros((len(routes), structure.seasons, frame.areas, frame.areas, len(patterns)))
    for own, route in zip(applies, routes, strict=True):
        for season in route.seasons:
            is_scaled = route.origin != route.destination and structure.seasons > 1
            scale = frame.durations[season] if is_scaled else 1
            own[season, route.origin, route.destination] = scale * np.isin(patterns, route.patterns)
    can_move = np.array([(age >= x.first_age) | (x.origin == x.destination) for x in routes])
    stays = np.eye(frame.areas)[:, :, None] * (applies.sum(axis=0) == 0)
    odds = jnp.einsum("yra,rsodg->ysodga", odds * can_move, applies) + stays[..., None]
    return odds / odds.sum(axis=3, keepdims=True)
