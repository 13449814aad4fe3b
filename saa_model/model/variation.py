"""How parameters change through time: blocks or a trend, then a link, then deviations."""

from collections.abc import Sequence
from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import normal_below, pick
from saa_model.model.inputs import TimeVariation
from saa_model.model.structure import VaryingParameters

Table = Annotated[Array, "year parameter"]


class Pieces:
    """The parameter vector by name. A piece is one parameter, or a run of blocks or deviations."""

    def __init__(self, pieces: tuple[tuple[str, int], ...], vector: Array) -> None:
        ends = np.cumsum([length for _, length in pieces]).tolist()
        self.vector = vector
        self.places = {
            name: range(end - n, end) for (name, n), end in zip(pieces, ends, strict=True)
        }

    def __getitem__(self, name: str) -> Array:
        return self.vector[self.places[name].start : self.places[name].stop]

    def scalars(self, names: Sequence[str], suffix: str = "") -> Annotated[Array, "name"]:
        return pick(self.vector, [self.places[name + suffix].start for name in names])

    def runs(self, names: Sequence[str], suffix: str = "") -> Annotated[Array, "place name"]:
        """Shorter runs repeat their last value."""
        places = [self.places[name + suffix] for name in names]
        steps = np.arange(max(map(len, places)))
        positions = np.array([np.minimum(place.start + steps, place[-1]) for place in places])
        return pick(self.vector, positions.ravel()).reshape(positions.shape).T


def through_time(
    base: Table,
    varying: VaryingParameters,
    pieces: Pieces,
    arrays: TimeVariation,
    last_year: Array,
    approximate_normal: bool = False,
) -> Table:
    """Years start with the equilibrium year before the first."""
    variation, names, value = varying.variation, varying.names, base
    if variation.blocks is not None:
        blocks = BLOCKS[variation.blocks](base, pieces.runs(names, ".blocks"))
        choices = jnp.concatenate([base, blocks])
        value = (choices * (arrays.block[:, None] == np.arange(len(choices))[:, None])).sum(axis=1)
    if variation.trend is not None:
        value = _trend(variation.trend, base, names, pieces, arrays, last_year, approximate_normal)
    if variation.link is not None:
        slope = pieces.scalars(names, ".link_slope")
        if variation.link == "logistic":
            distance = arrays.variable - pieces.scalars(names, ".link_midpoint")
            value = value * 2 * jax.nn.sigmoid(slope * distance)
        else:
            changed = _changed(variation.link, value, slope * arrays.variable, arrays.bounds)
            value = jnp.where(arrays.has_variable, changed, value)
    if (effect := variation.deviations) is not None:
        steps = deviations(names, pieces) * pieces.scalars(names, ".deviation_sd")
        rho = pieces.scalars(names, ".deviation_autocorrelation")
        if effect.startswith("autoregressive"):
            # Every step but the first is shortened, so that each year has the same SD.
            steps *= jnp.sqrt(1 - rho**2 * jnp.roll(arrays.has_deviation, 1, axis=0))
        walk = _walk(effect, steps, rho)
        value = jnp.where(arrays.has_deviation, _changed(effect, value, walk, arrays.bounds), value)
        value = jnp.take_along_axis(value, arrays.source_year, axis=0)
    return value


BLOCKS = {
    "replace": lambda base, blocks: blocks,
    "add": lambda base, blocks: base + blocks,
    "multiply": lambda base, blocks: base * jnp.exp(blocks),
    "step": lambda base, blocks: base + jnp.cumsum(blocks, axis=0),
}


def deviations(names: Sequence[str], pieces: Pieces) -> Table:
    return jnp.pad(pieces.runs(names, ".deviation"), ((1, 0), (0, 0)))


def _changed(effect: str, value: Table, change: Table, bounds: Array) -> Table:
    """x exp(w), x + w, or w added to the logit of x's place between its bounds."""
    if effect.endswith("multiply"):
        return value * jnp.exp(change)
    if effect.endswith("within_bounds"):
        lower, upper = bounds
        logit = jnp.log((value - lower + 1e-7) / (upper - value + 1e-7))
        return lower + (upper - lower) * jax.nn.sigmoid(logit + change)
    return value + change


def _walk(effect: str, steps: Table, autocorrelation: Array) -> Table:
    """w(y) = ρ w(y - 1) + step(y), with ρ = 0 for independent years and 1 for a random walk."""
    if effect.startswith("random_walk"):
        return jnp.cumsum(steps, axis=0)
    if effect.startswith(("autoregressive", "mean_reverting")):
        start = jnp.zeros(steps.shape[1])
        return jax.lax.scan(lambda w, step: (autocorrelation * w + step,) * 2, start, steps)[1]
    return steps


def _trend(
    scale: str,
    base: Table,
    names: Sequence[str],
    pieces: Pieces,
    arrays: TimeVariation,
    last: Array,
    approximate_normal: bool,
) -> Table:
    """From the base value in the first year to `end` in the last, along Φ((y - middle) / width)."""
    end, middle, width = (pieces.scalars(names, f".trend_{x}") for x in ("end", "middle", "width"))
    first, (lower, upper) = arrays.calendar_year[1], arrays.bounds
    if scale == "direct":
        middle = middle - first
    elif scale == "fraction":
        end, middle = lower + (upper - lower) * end, last * middle
    else:
        end = _changed("within_bounds", base, 2 * end, arrays.bounds)
        middle = last * jax.nn.sigmoid(np.log(2) + 2 * middle)
    z = (jnp.clip(arrays.calendar_year - first, 0, last) - middle) / width
    risen = normal_below(z, approximate_normal)
    return base + (end - base) * (risen - risen[0]) / (risen[-1] - risen[0])
