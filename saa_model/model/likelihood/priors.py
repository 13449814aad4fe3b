"""Priors. Each form gives a negative log density, as SS3 writes it, [parameter]."""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from saa_model.model.inputs import Priors

# SS3 adds this inside the logarithms of beta priors, so that they are finite at the bounds.
EDGE = 1e-4


def _normal(x: Array, priors: Priors) -> Array:
    return 0.5 * ((x - priors.centre) / priors.spread) ** 2


def _gamma(x: Array, priors: Priors) -> Array:
    scale = priors.spread**2 / priors.centre
    shape = priors.centre / scale
    return shape * jnp.log(scale) + gammaln(shape) - (shape - 1) * jnp.log(x) + x / scale


def _symmetric_beta(x: Array, priors: Priors) -> Array:
    width, above, below = priors.upper - priors.lower, x - priors.lower, priors.upper - x
    return -priors.spread * jnp.log(4 * (above + EDGE) * (below + EDGE) / width**2)


def _beta(x: Array, priors: Priors) -> Array:
    width, above, below = priors.upper - priors.lower, x - priors.lower, priors.upper - x
    mean_above, mean_below = priors.centre - priors.lower, priors.upper - priors.centre
    size = (mean_above * mean_below / priors.spread**2 - 1) / width
    terms = (1 - size * mean_above) * jnp.log((above + EDGE) / (mean_above + EDGE))
    return terms + (1 - size * mean_below) * jnp.log((below + EDGE) / (mean_below + EDGE))


def _beta_by_shapes(x: Array, priors: Priors) -> Array:
    """-(α - 1) ln p - (β - 1) ln(1 - p), where p is the place between the bounds."""
    place = jnp.clip((x - priors.lower) / (priors.upper - priors.lower), 1e-15, 1 - 1e-15)
    return (1 - priors.centre) * jnp.log(place) + (1 - priors.spread) * jnp.log1p(-place)


PRIORS = {
    "normal": _normal,
    # A normal density of ln x: it has no 1 / x factor.
    "lognormal": lambda x, priors: _normal(jnp.log(x), priors),
    "gamma": _gamma,
    "symmetric_beta": _symmetric_beta,
    "beta": _beta,
    "beta_by_shapes": _beta_by_shapes,
}


def prior_terms(form: str, priors: Priors, vector: Array) -> Array:
    """Weighted."""
    return priors.weight * PRIORS[form](vector[priors.position], priors)
