"""Negative log likelihoods of the data, with SS3's constants."""

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from saa_model.model.inputs import Ages, Catch, Indices
from saa_model.model.observations import IndexFit, of_fleet
from saa_model.model.structure import Structure
from saa_model.model.values import Values


def catch_terms(catch: Catch, expected: Array) -> Array:
    """½ (ln(1.1 C / (Ĉ + 0.1 C)) / SE)²: nil if it is taken. [year, season, fishery]."""
    observed = jnp.where(catch.observed > 0, catch.observed, 1)
    return 0.5 * catch.weight * jnp.log((expected / observed + 0.1) / 1.1) ** 2


def index_terms(structure: Structure, indices: Indices, fit: IndexFit) -> Array:
    """½ z² + ln SE, or ½ (ν + 1) ln(1 + z² / ν) + ln SE, with z = ln(I / Î) / SE. Unweighted."""
    distributions = {fleet.index_distribution for fleet in structure.fleets}
    z = (indices.log_value - fit.log_expected) / fit.log_se
    if "lognormal_bias_adjusted" in distributions:
        adjusted = of_fleet(
            structure, indices.timing, lambda f: f.index_distribution == "lognormal_bias_adjusted"
        )
        z += adjusted * fit.log_se / 2
    terms = z**2 / 2
    if "student_t" in distributions:
        student = of_fleet(structure, indices.timing, lambda f: f.index_distribution == "student_t")
        freedom = indices.degrees_of_freedom
        terms = jnp.where(student, (freedom + 1) / 2 * jnp.log1p(z**2 / freedom), terms)
    return terms + indices.log_se_weight * jnp.log(fit.log_se)


def concentration(structure: Structure, ages: Ages, values: Values) -> Array:
    """β of each sample's Dirichlet: θ n, or θ if it saturates. 1 for a multinomial sample."""
    ln_theta = jnp.stack([values.base(f.theta) if f.theta else 0.0 for f in structure.fleets])
    scales = of_fleet(
        structure, ages.timing, lambda f: f.age_distribution == "dirichlet_multinomial"
    )
    return jnp.exp(ln_theta)[ages.timing.fleet] * jnp.where(scales, ages.sample_size, 1)


def age_terms(structure: Structure, ages: Ages, expected: Array, beta: Array) -> Array:
    """Multinomial n Σ o ln(o / e), or the Dirichlet-multinomial (Thorson and others 2017):

    -ln Γ(n + 1) + Σ ln Γ(n o + 1) - ln Γ(β) + ln Γ(n + β) - Σ (ln Γ(n o + β e) - ln Γ(β e)).
    Unweighted, by sample.
    """
    expected = jnp.where(ages.cells, expected, 1)
    fish = ages.sample_size[:, None] * ages.observed
    terms = -(fish * jnp.log(expected)).sum(axis=1)
    if any(fleet.theta for fleet in structure.fleets):
        prior_fish = beta[:, None] * expected
        cells = (gammaln(fish + prior_fish) - gammaln(prior_fish)).sum(axis=1)
        dirichlet = gammaln(ages.sample_size + beta) - gammaln(beta) - cells
        terms = jnp.where(
            of_fleet(structure, ages.timing, lambda f: bool(f.theta)), dirichlet, terms
        )
    return terms + ages.offset
