"""SS3's hybrid F, which stops short of the root after a set number of passes."""

from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import spread
from saa_model.model.fishing.removal import Season, by_area, exposure
from saa_model.model.structure import Frame

ByFishery = Annotated[Array, "fishery"]


def tuned_f(
    frame: Frame,
    season: Season,
    catch: ByFishery,
    multiplier: ByFishery | float,
    maximum_f: Array,
    passes: int,
    in_numbers: np.ndarray,
    other_f: ByFishery | None,
) -> ByFishery:
    """The first pass is Pope's. Each later one scales an area's F to its total catch, and then
    takes F = C / V at that mortality. Catches are reported as `multiplier` times `catch`."""
    unit = season.catch_weight if season.kept_weight is None else season.kept_weight
    if in_numbers.any():
        unit = jnp.where(in_numbers[:, None, None], 1.0, unit)
    vulnerable = spread(season.numbers, frame.fishery_areas) * season.selectivity * unit
    vulnerable = vulnerable if season.kept_share is None else vulnerable * season.kept_share
    natural, reported = season.natural_mortality, catch * multiplier
    if natural.shape[0] == season.selectivity.shape[1] == 1:
        vulnerable = vulnerable.sum(axis=1, keepdims=True)
    # One long axis of fish vectorises better than two short ones.
    vulnerable, selectivity, natural = (
        jnp.broadcast_to(x, (len(x), *vulnerable.shape[1:])).reshape(len(x), -1)
        for x in (vulnerable, season.selectivity, natural[None])
    )

    def per_f(fishing: Array) -> Array:
        lived = spread(exposure(natural + fishing, season.duration), frame.fishery_areas)
        return multiplier * (vulnerable * lived).sum(axis=1)

    def tune(f: Array, _: None) -> tuple[Array, None]:
        total = f if other_f is None else f + other_f
        fishing = by_area(frame, total[:, None] * selectivity)
        scale = by_area(frame, reported) / (by_area(frame, f * per_f(fishing)) + 1e-4)
        needed = reported / (per_f(scale[:, None] * fishing) + 1e-4)
        return (catch > 0) * _capped(needed, 0.95 * maximum_f, maximum_f), None

    met = (vulnerable * jnp.exp(-natural * season.duration / 2)).sum(axis=1)
    share = _capped(reported / (met + 0.1 * reported + (catch == 0)), 0.95, 0.95)
    first = (catch > 0) * -jnp.log1p(-share) / season.duration
    return jax.lax.scan(tune, first, length=passes - 1)[0]


def _capped(x: Array, corner: Array | float, most: Array | float) -> Array:
    return most + jax.nn.sigmoid(30 * (corner - x)) * (x - most)
