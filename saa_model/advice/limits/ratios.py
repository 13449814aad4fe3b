"""Biomass, SPR and F on the bases of `advice.reporting`."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.advice.equilibria import Equilibria
from saa_model.advice.limits.benchmarks import BENCHMARKS, MSY, Found, chosen
from saa_model.assessment import Assessment
from saa_model.engine.inputs.population import age_mask
from saa_model.model.population.dynamics import Conditions, Year, catch_biomass
from saa_model.model.population.equilibrium import per_recruit
from saa_model.model.population.history import History
from saa_model.model.structure import Frame

DEPLETION = ("virgin", "msy", "first_year", "last_year", "curve")
F_UNITS = ("biomass", "numbers", "sum", "by_numbers", "by_age")


class Bases(NamedTuple):
    """A choice among names is 1 at its place and 0 elsewhere."""

    depletion: Any  # the fraction of each of DEPLETION
    dynamic: Any  # and of the biomass without fishing, or None
    years: Any  # positions of the first and the last
    spr_is_plain: Any
    spr_over: Any  # among BENCHMARKS, or all 0
    f: Any
    f_over: Any
    summary_ages: Any  # mask
    f_ages: Any  # mask, without the plus group


def read_bases(assessment: Assessment) -> Bases:
    given, ages = (
        assessment.settings.advice.reporting,
        assessment.settings.population.plus_group + 1,
    )
    return Bases(
        given.depletion_fraction * chosen(given.depletion, DEPLETION),
        given.depletion_fraction if given.depletion == "dynamic" else None,
        np.array([0, len(assessment.years) - 1]),
        given.spr == "spr",
        chosen(given.spr, BENCHMARKS),
        chosen(given.f, F_UNITS),
        chosen(given.f_over, BENCHMARKS),
        age_mask(ages, given.summary_age, None),
        age_mask(ages - 1, *(given.f_ages or (0, 0))),
    )


def reported_f(
    frame: Frame,
    bases: Bases,
    conditions: Conditions,
    year: Year,
    following: Array,
    counted: Any = 1,
) -> Array:
    """`following` are the numbers as the next year starts. F at age is the log of those who would
    be left without fishing over those who are."""
    start, durations = year.numbers[0], np.array(frame.durations)
    summary = start * bases.summary_ages
    natural = (conditions.natural_mortality * durations[:, None, None]).sum(axis=0)
    unfished = (start * jnp.exp(-natural)).sum(axis=(0, 1))[:-1] + 1e-100
    left = following.sum(axis=(0, 1))[1:] + 1e-100
    tonnes = (counted * catch_biomass(conditions, year.catch_at_age)).sum()
    choices = [
        tonnes / (summary * conditions.weight[0]).sum(),
        (counted * year.catch_at_age.sum(axis=(2, 3))).sum() / summary.sum(),
        (year.f * (1 if frame.pulse else durations[:, None])).sum(),
        jnp.log((bases.f_ages @ unfished) / (bases.f_ages @ left)),
        bases.f_ages @ jnp.log(unfished / left) / bases.f_ages.sum(),
    ]
    return jnp.where(bases.f, jnp.stack(choices), 0).sum()


class Ratios:
    """One draw's denominators."""

    def __init__(self, bases: Bases, stock: Equilibria, found: Found, history: History) -> None:
        self.frame, self.bases, conditions = stock.frame, bases, stock.typical.conditions
        self.benchmark_f = jax.vmap(
            lambda year: reported_f(stock.frame, bases, conditions, year, year.numbers[0])
        )(found.year)
        self.benchmark_spr = found.year.spawning_biomass / stock.unfished_per_recruit
        ends, curve = history.years.spawning_biomass[bases.years], stock.curve
        levels = [stock.virgin, found.ssb[MSY], *ends, curve.unfished_spawning_biomass]
        self.biomass = bases.depletion @ jnp.stack(levels)

    def of(
        self, conditions: Conditions, year: Year, following: Array, dynamic: Any, counted: Any = 1
    ) -> dict[str, Array]:
        """`dynamic` is the year's spawning biomass had no one ever fished, if that is the basis."""
        frame, bases = self.frame, self.bases
        both = jnp.stack([year.f, 0 * year.f])
        fished, unfished = jax.lax.map(
            lambda f: per_recruit(frame, conditions, f).spawning_biomass, both
        )
        spr, f = fished / unfished, reported_f(frame, bases, conditions, year, following, counted)
        biomass = self.biomass if bases.dynamic is None else bases.dynamic * dynamic
        return {
            "depletion_ratio": year.spawning_biomass / biomass,
            "spr_ratio": jnp.where(
                bases.spr_is_plain, spr, (1 - spr) / (1 - bases.spr_over @ self.benchmark_spr)
            ),
            "f_ratio": f / jnp.where(bases.f_over.any(), bases.f_over @ self.benchmark_f, 1),
        }
