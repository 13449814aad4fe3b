"""The terms of the objective that are neither data nor priors."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import at, spread
from saa_model.model.fishing.removal import by_area
from saa_model.model.inputs import Ballpark, Inputs, Recruitment
from saa_model.model.population.history import History, catch_in_own_units, initial_regime
from saa_model.model.selectivity.fleets import year_age_deviations
from saa_model.model.structure import Structure
from saa_model.model.values import Values
from saa_model.model.variation import deviations as annual_deviations


def recruitment_terms(
    recruitment: Recruitment, values: Values, history: History
) -> tuple[Array, Array]:
    """Σ (d(y) - ρ d(y - 1))² / (2 σR² (1 - ρ²)) + (Σ b) ln σR, with d² / (2 σR²) for the first
    deviation. The early and main deviations' total, and the late ones'. A random walk has
    (d(y) - d(y - 1))² / (2 σR²). As a density, it has all of its normalising terms."""
    sigma, rho = values.base("sigma_r"), values.base("recruitment_autocorrelation")
    deviations = history.recruitment_residual
    this, previous = jnp.pad(deviations, (0, 1)), jnp.pad(deviations, (1, 0))
    steps = this - (rho + recruitment.walks) * previous
    squares = recruitment.independent_weight * this**2
    squares += recruitment.correlated_weight * steps**2 / (1 - rho**2)
    main, late = squares.sum(axis=1) / (2 * sigma**2)
    main += recruitment.constant + recruitment.correlated_count * jnp.log1p(-(rho**2)) / 2
    if recruitment.sum_variance is not None:
        main -= jnp.log(jnp.polyval(recruitment.sum_variance, rho)) / 2
    return main + recruitment.log_sigma_count * jnp.log(sigma), late


def regime_term(structure: Structure, inputs: Inputs, values: Values, history: History) -> Array:
    """½ (regime before the first year × mean age / σR)², with mean age 1 / M - ½ at mid-life; and
    (Σ d)², if deviations from R0 are pulled to a sum of zero."""
    term, recruitment = jnp.zeros(()), inputs.recruitment
    if values.varies("recruitment_regime"):
        females = at(history.schedule.usual_mortality, inputs.last_year)[0, 0]
        mean_age = 1 / females[(len(females) - 1) // 2] - 0.5
        term += 0.5 * (initial_regime(values) * mean_age / values.base("sigma_r")) ** 2
    if structure.deviations_from_unfished:
        term += (
            recruitment.sum_weight * (history.recruitment_residual @ recruitment.from_unfished) ** 2
        )
    return recruitment.regime_weight * term


def deviation_terms(structure: Structure, inputs: Inputs, values: Values) -> Array:
    """Annual deviations: Σ (d(y) - ρ d(y - 1))² / (2 (1 - ρ²)), with ρ = 0 unless they revert to
    the mean, and any (10 (1 - mean d²))². Year-by-age deviations: a normal density with separable
    AR(1) correlation."""
    total, pieces = jnp.zeros(()), values.pieces
    for (variation, names, _), arrays in zip(structure.varying, inputs.variation, strict=True):
        if variation.deviations is None or arrays is None:
            continue
        deviations, applies = annual_deviations(names, pieces), arrays.has_deviation
        reverts = variation.deviations.startswith("mean_reverting")
        rho = pieces.scalars(names, ".deviation_autocorrelation") if reverts else 0
        steps = (deviations[1:] - rho * deviations[:-1]) * applies[1:]
        total += (steps**2 / (2 * (1 - rho**2))).sum()
        total += (arrays.random_count * jnp.log(2 * np.pi * (1 - rho**2))).sum() / 2
        total += arrays.log_sd_count @ jnp.log(pieces.scalars(names, ".deviation_sd"))
        mean_square = (deviations**2).sum(axis=0) / jnp.maximum(applies.sum(axis=0), 1)
        total += arrays.spread_weight @ (10 * (1 - mean_square)) ** 2
    for name, grid in inputs.year_age.items():
        deviations, sd = year_age_deviations(name, grid, values)
        by_year, by_age = pieces.scalars([f"{name}_year", f"{name}_age"], "_correlation")
        white, year_term = _whitened(deviations / sd, by_year, grid.has_deviation)
        white, age_term = _whitened(white.T, by_age, np.ones(len(sd)))
        total += 0.5 * (white**2).sum() + year_term * len(sd) + age_term * grid.has_deviation.sum()
        total += grid.years_counted * jnp.log(np.sqrt(2 * np.pi) * sd).sum()
    return inputs.deviation_weight * total


def _whitened(series: Array, rho: Array, present: Array | np.ndarray) -> tuple[Array, Array]:
    """Independent values from AR(1) columns of unit variance, and ½ ln of their correlation
    matrix's determinant. Only the rows that are `present` count."""
    rho = rho * jnp.pad(present[1:] * present[:-1], (1, 0))[:, None]
    steps = (series - rho * jnp.roll(series, 1, axis=0)) * present[:, None]
    return steps / jnp.sqrt(1 - rho**2), jnp.log1p(-(rho**2)).sum() / 2


def excess_f_terms(f: Array, maximum_f: Array) -> Array:
    """½ (ln(F / maximum) / 0.01)² for an estimated F above the maximum. Shaped like `f`."""
    return 0.5 * (jnp.log(jnp.maximum(f / maximum_f, 1)) / 0.01) ** 2


def crash_terms(structure: Structure, catch: Array, history: History) -> Array:
    """SS3's (1 + 1000 p / (1000 + p))² - 1, where p is Σ (share - maximum)² / 100 over the pulses
    that need more than the maximum, and the ages that lose more. By year and season."""
    frame, conditions, years = structure.frame, history.schedule.conditions, history.years
    survival = jnp.exp(-conditions.natural_mortality * np.array(frame.durations)[:, None, None] / 2)
    alive = years.numbers * survival[:, :, None]
    met = spread(alive, frame.fishery_areas, axis=2)
    needed = catch / (
        catch_in_own_units(structure, conditions, met * conditions.selectivity) + 1e-7
    )
    taken = years.f[..., None, None] * conditions.selectivity
    by_age = jnp.moveaxis(by_area(frame, jnp.moveaxis(taken, 2, 0)), 0, 2) * alive / (alive + 1e-7)
    excess = (jnp.maximum(share - frame.largest_share, 0) ** 2 for share in (needed, by_age))
    parts = sum((x.reshape(*x.shape[:2], -1).sum(axis=2) for x in excess), jnp.zeros(())) / 100
    shrunk = 1000 / (1000 + parts.sum())
    return parts * shrunk * (2 + shrunk * parts.sum())


def ballpark_term(structure: Structure, ballpark: Ballpark, history: History) -> Array:
    """½ ln((target + 1e-6) / (F + 1e-6))², with F = ln(survivors without fishing / survivors), or
    the sum of the shares that pulses take."""
    durations = np.array(structure.frame.durations)[:, None, None]
    natural = at(history.schedule.conditions.natural_mortality, ballpark.year)
    unfished = history.years.numbers[ballpark.year, 0] * jnp.exp(-(natural * durations).sum(axis=0))
    fished = jnp.roll(history.ends.numbers[ballpark.year], -1, axis=-1)

    def log_total(numbers: Array) -> Array:
        by_age = numbers.sum(axis=(0, 1))
        if structure.ballpark_average == "by_age":
            return (jnp.log(by_age + 1e-30) * ballpark.ages).sum() / ballpark.ages.sum()
        return jnp.log((by_age * ballpark.ages).sum() + 1e-30)

    f = log_total(unfished) - log_total(fished)
    if structure.frame.pulse:
        f = history.years.f[ballpark.year].sum()
    return 0.5 * ballpark.weight * jnp.log((ballpark.value + 1e-6) / (f + 1e-6)) ** 2
