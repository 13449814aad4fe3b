"""From the parameter vector to each named parameter's value by year."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.inputs import Inputs, TimeVariation
from saa_model.model.structure import Structure, Variation


class Values:
    """`values[name]` has shape [year], or [1] if the parameter is constant.

    Parameters that are not differentiated are read from the vector `fixed`, if given. A compiled
    loop in which it does not change then works out fixed growth only once.
    """

    def __init__(
        self, structure: Structure, vector: Array, inputs: Inputs, fixed: Array | None = None
    ) -> None:
        self.pieces = _split(structure, vector)
        held = _split(structure, jax.lax.stop_gradient(vector if fixed is None else fixed))
        self._series: dict[str, Array] = {}
        for variation in structure.variations:
            pieces = self.pieces if variation.differentiated else held
            value = _through_time(variation, pieces, inputs.variation.get(variation.name))
            if variation.relative_to is not None:
                value = self._series[variation.relative_to] * jnp.exp(value)
            self._series[variation.name] = value

    def __contains__(self, name: str) -> bool:
        return name in self._series

    def __getitem__(self, name: str) -> Array:
        return self._series[name][1:] if self.varies(name) else self._series[name]

    def varies(self, name: str) -> bool:
        return self._series[name].size > 1

    def initial(self, name: str) -> Array:
        """The value in the equilibrium year before the first."""
        return self._series[name][0]

    def base(self, name: str) -> Array:
        """The value without blocks or deviations."""
        return self.pieces[name][0]

    def by_sex(self, name: str, otherwise: str | None = None) -> Array:
        """[year, sex], where sex has length 1 if males share the females' value.

        Without a parameter called `name`, each sex takes its value of `otherwise`.
        """
        female = name if name in self else str(otherwise)
        male = next(n for n in (f"{name}_male", f"{female}_male", female) if n in self)
        return stack([self[sex] for sex in dict.fromkeys([female, male])])


def stack(series: Sequence[Array], axis: int = 1) -> Array:
    """Stack arrays whose year axis may have length 1."""
    return jnp.stack(jnp.broadcast_arrays(*series), axis=axis)


def _split(structure: Structure, vector: Array) -> dict[str, Array]:
    names, lengths = zip(*structure.pieces, strict=True)
    return dict(zip(names, jnp.split(vector, np.cumsum(lengths)[:-1]), strict=True))


def _through_time(
    variation: Variation, pieces: dict[str, Array], arrays: TimeVariation | None
) -> Array:
    """Blocks apply first, then deviations: x + w, or x exp(w), with w from `_walk`."""
    name, value = variation.name, pieces[variation.name]
    if arrays is None:
        return value
    if variation.block_effect is not None:
        blocks = pieces[f"{name}.blocks"]
        in_block = {
            "replace": lambda: blocks,
            "add": lambda: value + blocks,
            "multiply": lambda: value * jnp.exp(blocks),
            "step": lambda: value + jnp.cumsum(blocks),
        }[variation.block_effect]()
        value = jnp.concatenate([value, in_block])[arrays.block]
    effect = variation.deviation_effect
    if effect is None:
        return value
    steps = jnp.pad(pieces[f"{name}.deviation"], (1, 0)) * pieces[f"{name}.deviation_sd"]
    walk = _walk(effect, steps, pieces[f"{name}.deviation_autocorrelation"][0])
    if effect == "multiply":
        changed = value * jnp.exp(walk)
    elif effect == "mean_reverting_within_bounds":
        lower, upper = arrays.bounds
        logit = jnp.log((value - lower + 1e-7) / (upper - value + 1e-7))
        changed = lower + (upper - lower) * jax.nn.sigmoid(logit + walk)
    else:
        changed = value + walk
    return jnp.where(arrays.has_deviation, changed, value)[arrays.source_year]


def _walk(effect: str, steps: Array, autocorrelation: Array) -> Array:
    """w(y) = ρ w(y - 1) + step(y), with ρ = 0 for independent years and 1 for a random walk."""
    if effect == "random_walk":
        return jnp.cumsum(steps)
    if effect.startswith("mean_reverting"):
        start = jnp.zeros(())
        return jax.lax.scan(lambda w, step: (autocorrelation * w + step,) * 2, start, steps)[1]
    return steps
