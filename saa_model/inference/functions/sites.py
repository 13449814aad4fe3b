"""The model's parameters as NumPyro's sample sites."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro import distributions
from numpyro.distributions import constraints, transforms

from saa_model.errors import InputError
from saa_model.inference.functions.naming import Naming, Parameters, shaped
from saa_model.inference.sample.density import Transform

RECORDED = ("ssb_unfished", "ssb", "ssb_total", "depletion", "recruits", "biomass", "f")
# Of NumPyro's unconstrained space, in which chains start between -2 and 2.
SCALE = 0.1
INSIDE = 1e-4


def run(
    naming: Naming,
    transform: Transform,
    vector: np.ndarray,
    start: np.ndarray,
    evaluate: Callable[[Array, Array], tuple[Array, dict[str, Array], dict[str, Array]]],
    given: Parameters,
) -> dict[str, Array]:
    """A bounded parameter's site is its natural value. A run of deviations has a site of its
    coordinates, NAME_standard. `vector` and `start` are the start on the two scales."""
    for name in given.keys() - naming.positions.keys():
        raise naming.unknown(name, naming.positions)
    count, table, drawn = len(transform.scalars), naming.table, {}
    for name, place in naming.places.items():
        position = naming.positions[name]
        if (place >= count).any():
            if name in given:
                raise InputError(f"{name} is a run of deviations, which cannot be given. Fix it.")
            site = _Flat(distributions.Normal(np.zeros(place.shape), 1), start[place])
            drawn[name] = numpyro.sample(f"{name}_standard", site)
        elif name in given:
            drawn[name] = shaped(name, given[name], place.shape)
        else:
            lower, upper = table.lower[position], table.upper[position]
            margin = INSIDE * (upper - lower)
            near = np.clip(vector[position], lower + margin, upper - margin)
            drawn[name] = numpyro.sample(name, _Flat(distributions.Uniform(lower, upper), near))
    joined = naming.join(drawn)
    log_density, natural, outputs = evaluate(joined[:count], joined[count:])
    numpyro.factor("assessment", log_density)
    for name, value in natural.items():
        if name not in naming.places or (naming.places[name] >= count).any():
            numpyro.deterministic(name, value)
    for name in RECORDED:
        numpyro.deterministic(name, outputs[name])
    return outputs


class _Centred(constraints.Constraint):
    """A support whose unconstrained space has its origin at the model's start. NumPyro would
    otherwise start chains anywhere within the bounds, where most stocks cannot yield the catch."""

    def __init__(self, support: Any, centre: Any) -> None:
        self.support, self.centre = support, centre

    def __call__(self, x: Any) -> Any:
        return self.support(x)

    def feasible_like(self, prototype: Any) -> Any:
        return jnp.broadcast_to(self.centre, jnp.shape(prototype))

    def tree_flatten(self) -> Any:
        return (self.support, self.centre), (("support", "centre"), {})


@transforms.biject_to.register(_Centred)
def _to_centred(centred: _Centred) -> Any:
    usual = transforms.biject_to(centred.support)
    shift = transforms.AffineTransform(usual.inv(centred.centre), SCALE)
    return transforms.ComposeTransform([shift, usual])


class _Flat(distributions.Distribution):
    """Adds nothing to the density, which is all in one factor. It draws as `base` does."""

    pytree_data_fields = ("base", "centre")

    def __init__(self, base: Any, centre: Any) -> None:
        self.base, self.centre = base, centre
        super().__init__(event_shape=base.batch_shape)

    @property
    def support(self) -> Any:
        return constraints.independent(_Centred(self.base.support, self.centre), self.event_dim)

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Any:
        return self.base.sample(key, sample_shape)

    def log_prob(self, value: Any, intermediates: Any = None) -> Any:
        return jnp.zeros(jnp.shape(value)[: jnp.ndim(value) - self.event_dim])
