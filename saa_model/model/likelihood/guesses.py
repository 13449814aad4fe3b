"""Terms that hold F and the first numbers near guesses, as in ASAP."""

from typing import Annotated

import jax.numpy as jnp
from jax import Array

from saa_model.model.inputs import FPriors, InitialNumbers
from saa_model.model.population.history import History
from saa_model.model.structure import Structure


def f_terms(priors: FPriors, history: History) -> Array:
    """½ Σ ((ln F(y) - ln F(y - 1)) / step SD)² + ½ ((first ln F - its mean) / its SD)²."""
    f = history.years.f
    ln_f = jnp.log(jnp.where(f > 0, f, 1))
    steps = priors.steps * jnp.diff(ln_f, axis=0) ** 2
    return (steps.sum() + (priors.first * (ln_f - priors.first_mean) ** 2).sum()) / 2


def log_curve(structure: Structure, history: History) -> Annotated[Array, "year"]:
    """ln of the thousands of recruits on the stock-recruit curve."""
    return jnp.log(history.stock_recruit.recruits(structure.frame.stock_recruit, history.parents))


def initial_number_terms(structure: Structure, penalty: InitialNumbers, history: History) -> Array:
    """Σ (ln E + ½ (ln(N / E) / SD)²) over the first year's ages. E is the guess, or else the
    curve's recruits times exp(-Σ Z) over the younger ages, over 1 - exp(-Z) in the plus group."""
    ages = slice(structure.frame.recruitment_age, None)
    numbers = history.years.numbers[0, 0, 0].sum(axis=0)[ages]
    if penalty.guesses is None:
        z = history.years.total_mortality[0, 0, 0, 0, ages]
        usual = log_curve(structure, history)[0] - (jnp.cumsum(z) - z)
        usual = usual.at[-1].add(-jnp.log(-jnp.expm1(-z[-1])))
    else:
        usual = jnp.log(penalty.guesses)
    return penalty.weight * (usual + ((jnp.log(numbers) - usual) / penalty.sd) ** 2 / 2).sum()
