"""F that is a parameter in every year and at every age."""

from typing import Annotated

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import pick
from saa_model.model.structure import FreeF
from saa_model.model.values import Values


def ln_f_at_age(form: FreeF, values: Values) -> Annotated[Array, "year slot"]:
    return values.pieces[f"{form.fleet}.ln_f_at_age"].reshape(-1, len(form.sd))


def highest_f(form: FreeF, values: Values) -> Annotated[Array, "year"]:
    return jnp.exp(ln_f_at_age(form, values).max(axis=1))


def relative_f(form: FreeF, values: Values) -> Annotated[Array, "year age"]:
    """F over the year's highest, which is the fishery's selectivity."""
    ln_f, slot = ln_f_at_age(form, values), np.arange(values.structure.ages) - form.first_age
    shares = jnp.exp(ln_f - ln_f.max(axis=1, keepdims=True))
    return pick(shares, slot.clip(0, len(form.sd) - 1), axis=1) * (slot >= 0)


def walk_terms(form: FreeF, values: Values, last_year: Array) -> Array:
    """-ln N(ln F(y) - ln F(y - 1); 0, Σ) summed over years, with Σ(a, b) = σ(a) σ(b) ρ^|a - b|
    (Nielsen and Berg 2014). The first year's F has a flat prior."""
    sd, rho = values.of(form.sd)[0], values.base(f"{form.fleet}.f_at_age_correlation")
    z = jnp.diff(ln_f_at_age(form, values), axis=0) / sd
    squares = z[:, 0] ** 2 + ((z[:, 1:] - rho * z[:, :-1]) ** 2).sum(axis=1) / (1 - rho**2)
    constant = jnp.log(2 * np.pi * sd**2).sum() + (len(sd) - 1) * jnp.log1p(-(rho**2))
    return ((squares + constant) * (np.arange(len(z)) < last_year)).sum() / 2
