"""Priors and the other terms of the objective that are not data."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from saa_model.model.history import History, initial_regime
from saa_model.model.inputs import Ballpark, Inputs, Priors, Recruitment
from saa_model.model.selectivity import year_age_deviations
from saa_model.model.structure import Structure
from saa_model.model.values import Values

# SS3 adds this inside the logarithms of beta priors, so that they are finite at the bounds.
EDGE = 1e-4


def prior_terms(form: str, priors: Priors, vector: Array) -> Array:
    """Weighted negative log priors of one form, as SS3 writes them.

    A lognormal prior is a normal density of ln x: it has no 1 / x factor.
    """
    x, centre, spread = vector[priors.position], priors.centre, priors.spread
    width, above, below = priors.upper - priors.lower, x - priors.lower, priors.upper - x
    if form == "normal":
        terms = 0.5 * ((x - centre) / spread) ** 2
    elif form == "lognormal":
        terms = 0.5 * ((jnp.log(x) - centre) / spread) ** 2
    elif form == "gamma":
        scale = spread**2 / centre
        shape = centre / scale
        terms = shape * jnp.log(scale) + gammaln(shape) - (shape - 1) * jnp.log(x) + x / scale
    elif form == "symmetric_beta":
        terms = -spread * jnp.log(4 * (above + EDGE) * (below + EDGE) / width**2)
    else:
        mean_above, mean_below = centre - priors.lower, priors.upper - centre
        size = (mean_above * mean_below / spread**2 - 1) / width
        terms = (1 - size * mean_above) * jnp.log((above + EDGE) / (mean_above + EDGE))
        terms += (1 - size * mean_below) * jnp.log((below + EDGE) / (mean_below + EDGE))
    return priors.weight * terms


def recruitment_terms(recruitment: Recruitment, values: Values) -> tuple[Array, Array]:
    """Σ (d(y) - ρ d(y - 1))² / (2 σR² (1 - ρ²)) + (Σ b) ln σR, with d² / (2 σR²) for the first
    deviation. The early and main deviations' total, and the late ones'."""
    sigma, rho = values.base("sigma_r"), values.base("recruitment_autocorrelation")
    deviations = values.pieces["recruitment_deviation"]
    this, previous = jnp.pad(deviations, (0, 1)), jnp.pad(deviations, (1, 0))
    squares = recruitment.independent_weight * this**2
    squares += recruitment.correlated_weight * (this - rho * previous) ** 2 / (1 - rho**2)
    main, late = squares.sum(axis=1) / (2 * sigma**2)
    return main + recruitment.log_sigma_count * jnp.log(sigma), late


def regime_term(inputs: Inputs, values: Values, history: History) -> Array:
    """½ (regime before the first year × mean age / σR)², with mean age 1 / M - ½ at mid-life."""
    females = history.schedule.usual_mortality[inputs.last_year, 0, 0]
    mean_age = 1 / females[(len(females) - 1) // 2] - 0.5
    z = initial_regime(values) * mean_age / values.base("sigma_r")
    return 0.5 * inputs.recruitment.regime_weight * z**2


def deviation_terms(structure: Structure, inputs: Inputs, values: Values) -> Array:
    """Annual deviations: Σ (d(y) - ρ d(y - 1))² / (2 (1 - ρ²)), with ρ = 0 unless they revert to
    the mean. Year-by-age deviations: a normal density with separable AR(1) correlation."""
    total = jnp.zeros(())
    for variation in structure.variations:
        if (effect := variation.deviation_effect) is None:
            continue
        name, arrays = f"{variation.name}.deviation", inputs.variation[variation.name]
        deviations = jnp.pad(values.pieces[name], (1, 0))
        rho = values.base(f"{name}_autocorrelation") if effect.startswith("mean_reverting") else 0
        steps = (deviations[1:] - rho * deviations[:-1]) * arrays.has_deviation[1:]
        total += (steps**2).sum() / (2 * (1 - rho**2))
        total += arrays.log_sd_count * jnp.log(values.base(f"{name}_sd"))
    for fleet, grid in inputs.year_age.items():
        deviations, sd = year_age_deviations(fleet, grid, values)
        white = grid.whiten_years @ (deviations / sd) @ grid.whiten_ages.T
        total += 0.5 * (white**2).sum() + grid.half_log_determinant
        total += grid.years_counted * jnp.log(np.sqrt(2 * np.pi) * sd).sum()
    return inputs.deviation_weight * total


def excess_f_terms(f: Array, maximum_f: Array) -> Array:
    """½ (ln(F / maximum) / 0.01)² for an estimated F above the maximum. Shaped like `f`."""
    return 0.5 * (jnp.log(jnp.maximum(f / maximum_f, 1)) / 0.01) ** 2


def ballpark_term(structure: Structure, ballpark: Ballpark, history: History) -> Array:
    """½ ln((target + 1e-6) / (F + 1e-6))², with F = ln(survivors without fishing / survivors)."""
    durations = np.array(structure.calendar.durations)[:, None, None]
    numbers = history.years.numbers[ballpark.year].max(axis=0)

    def survivors(mortality: Array) -> Array:
        by_age = (numbers * jnp.exp(-(mortality[ballpark.year] * durations).sum(axis=0))).sum(
            axis=0
        )
        if structure.ballpark_average == "by_age":
            return (jnp.log(by_age + 1e-30) * ballpark.ages).sum() / ballpark.ages.sum()
        return jnp.log((by_age * ballpark.ages).sum())

    f = survivors(history.schedule.conditions.natural_mortality)
    f -= survivors(history.years.total_mortality)
    return 0.5 * ballpark.weight * jnp.log((ballpark.value + 1e-6) / (f + 1e-6)) ** 2
