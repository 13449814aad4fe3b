"""Tagged fish: further cohorts under the stock's own mortality and movement."""

from typing import Annotated, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import at, joined, pick, spread
from saa_model.model.fishing.removal import exposure
from saa_model.model.inputs import Tags
from saa_model.model.population.dynamics import changed
from saa_model.model.population.history import History
from saa_model.model.structure import Structure
from saa_model.model.values import Values


def by_release(structure: Structure, values: Values, key: str) -> Annotated[Array, "release"]:
    """A release's own parameter, or else that of all tags."""
    names = [f"tag_{group}.{key}" for group in structure.tag_groups]
    return values.of([name if name in values else f"tag_{key}" for name in names])[0]


def expected_recaptures(
    structure: Structure, tags: Tags, values: Values, history: History
) -> Annotated[Array, "release period fleet"]:
    """Releases are shared among groups as the untagged fish of their age are, less an initial loss.

    They then die at Z + chronic loss. A fishery reports σ(reporting) exp(decay × period) of those
    that it keeps.
    """
    frame, years, conditions = structure.frame, history.years, history.schedule.conditions
    initial, chronic = (
        jax.nn.sigmoid(by_release(structure, values, key))
        for key in ("initial_loss", "chronic_loss")
    )

    def of_releases(array: Array | None) -> Any:
        """From [year, season, ..., age] to [step, ..., release]."""
        if array is None:
            return None
        found = at(jnp.moveaxis(array, -1, 2), tags.year, tags.season, tags.age)
        return jnp.moveaxis(found, 1, -1)

    kept = conditions.selectivity * (1 if conditions.kept_share is None else conditions.kept_share)
    f = jnp.moveaxis(years.f[tags.year, tags.season], 1, -1)[:, :, None]
    duration = jnp.array(frame.durations)[tags.season][:, None, None]
    total = of_releases(years.total_mortality) + chronic
    met = exposure(total, duration)
    if frame.pulse:
        natural = of_releases(conditions.natural_mortality)
        met = jnp.exp(-(natural[:, None] + chronic) * duration / 2)

    def step(alive: Array, arrays: tuple[Any, ...]) -> tuple[Array, Array]:
        survival, met, rate, *changes = arrays
        caught = (rate * spread(alive * met, frame.fishery_areas)).sum(axis=1)
        return changed(frame, alive * survival, *changes), caught

    present = years.numbers[tags.year[0], tags.season[0], :, :, tags.age[0]] * tags.start
    alive = present.transpose(1, 2, 0) / present.sum(axis=(1, 2)) * tags.number * (1 - initial)
    changes = map(of_releases, conditions.changes)
    arrays = (jnp.exp(-total * duration), met, f * of_releases(kept), *changes)
    caught = jnp.einsum("sfr,srp->rpf", jax.lax.scan(step, alive, arrays)[1], tags.period)

    reporting, decay = (
        pick(values.by_fleet(f"tag_{key}")[0], structure.fisheries)
        for key in ("reporting", "decay")
    )
    reported = (
        caught * jax.nn.sigmoid(reporting) * jnp.exp(np.arange(caught.shape[1])[:, None] * decay)
    )
    surveys = [number for number, fleet in enumerate(structure.fleets) if not fleet.is_fishery]
    parts = [(structure.fisheries, reported), (surveys, jnp.zeros((1, 1, 1)))]
    return joined(parts if surveys else parts[:1], axis=2) + 1e-6
