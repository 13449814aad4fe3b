"""The objective function: the negative log posterior, and all that is reported with it."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model import likelihood, penalties
from saa_model.model.dynamics import catch_biomass
from saa_model.model.history import History, catch_in_own_units, run_history
from saa_model.model.inputs import Inputs
from saa_model.model.observations import expected_ages, expected_indices
from saa_model.model.structure import Structure
from saa_model.model.values import Values

COMPONENTS = (
    "catch",
    "equilibrium_catch",
    "index",
    "age_composition",
    "recruitment",
    "late_recruitment",
    "initial_regime",
    "priors",
    "parameter_deviations",
    "soft_bounds",
    "f_ballpark",
)


def evaluate(
    structure: Structure, vector: Array, inputs: Inputs, fixed: Array | None = None
) -> tuple[Array, dict[str, Array]]:
    """The objective at a parameter vector, and the outputs by name.

    Outputs keep any padding. `components` follows `COMPONENTS`; `index_terms` and `age_terms`
    are each observation's negative log likelihood before its weight. `fixed` is as for `Values`.
    """
    values = Values(structure, vector, inputs, fixed)
    history = run_history(structure, inputs, values)
    outputs = time_series(structure, history)
    terms = dict.fromkeys(COMPONENTS, jnp.zeros(()))

    schedule = history.schedule
    initial_catch = catch_in_own_units(
        structure, schedule.usual(0), history.equilibrium.catch_at_age
    )
    catch = catch_in_own_units(structure, schedule.conditions, history.years.catch_at_age)
    by_year = likelihood.catch_terms(inputs.catch, jnp.concatenate([initial_catch[None], catch]))
    if structure.estimates_f:
        excess = penalties.excess_f_terms(history.years.f, inputs.catch.maximum_f)
        by_year = by_year.at[1:].add(excess)
    terms |= {"equilibrium_catch": by_year[0].sum(), "catch": by_year[1:].sum()}
    outputs |= {"catch_expected": catch, "catch_terms": by_year}

    if (indices := inputs.indices) is not None:
        fit = expected_indices(structure, inputs, indices, values, history)
        outputs |= {f"index_{name}": array for name, array in fit._asdict().items()}
        outputs["index_terms"] = likelihood.index_terms(structure, indices, fit)
        terms["index"] = (indices.weight * outputs["index_terms"]).sum()
    if (ages := inputs.ages) is not None:
        expected = outputs["age_expected"] = expected_ages(structure, ages, history)
        beta = outputs["age_concentration"] = likelihood.concentration(structure, ages, values)
        outputs["age_terms"] = likelihood.age_terms(structure, ages, expected, beta)
        terms["age_composition"] = (ages.weight * outputs["age_terms"]).sum()

    recruitment = penalties.recruitment_terms(inputs.recruitment, values)
    terms["recruitment"], terms["late_recruitment"] = recruitment
    if values.varies("recruitment_regime"):
        terms["initial_regime"] = penalties.regime_term(inputs, values, history)
    terms["parameter_deviations"] = penalties.deviation_terms(structure, inputs, values)
    for form, priors in inputs.priors.items():
        terms["priors"] += penalties.prior_terms(form, priors, vector).sum()
    if (soft_bounds := inputs.soft_bounds) is not None:
        terms["soft_bounds"] = penalties.prior_terms("symmetric_beta", soft_bounds, vector).sum()
    if inputs.ballpark is not None:
        terms["f_ballpark"] = penalties.ballpark_term(structure, inputs.ballpark, history)
    outputs["components"] = jnp.stack([terms[name] for name in COMPONENTS])

    anchor = inputs.anchor
    anchored = jnp.log(outputs["ssb"][inputs.last_year])
    anchored -= anchor.relative * jnp.log(outputs["ssb_unfished"])
    pull = 0.5 * anchor.stiffness * (anchored - anchor.target) ** 2
    return outputs["components"].sum() + pull, outputs


def time_series(structure: Structure, history: History) -> dict[str, Array]:
    """The population's reported quantities. Each starts with the year axis, but `ssb_unfished`.

    `f` sums the fisheries' F over the year at the age where it is highest; `exploitation_rate` is
    catch over total spawning biomass, and `harvest_fraction` catch over all biomass.
    """
    years, conditions = history.years, history.schedule.conditions
    durations = np.array(structure.calendar.durations)[:, None, None]
    f_at_age = (years.f[..., None] * conditions.selectivity[:, None] * durations).sum(axis=(1, 2))
    catch = catch_biomass(conditions, years.catch_at_age).sum(axis=(1, 2))
    biomass = (years.numbers[:, 0] * conditions.weight[:, 0]).sum(axis=(1, 2))
    ssb_total = years.spawning_biomass / history.schedule.fraction_female
    return {
        "ssb_unfished": history.unfished.unfished_spawning_biomass,
        "ssb": years.spawning_biomass,
        "ssb_total": ssb_total,
        "depletion": years.spawning_biomass / history.unfished.unfished_spawning_biomass,
        "recruits": years.recruits,
        "recruits_expected": history.stock_recruit.recruits(years.spawning_biomass),
        "biomass": biomass,
        "catch": catch,
        "f": f_at_age.max(axis=1),
        "exploitation_rate": catch / ssb_total,
        "harvest_fraction": catch / biomass,
        "f_by_fleet": years.f,
        "numbers": years.numbers,
        "selectivity": history.schedule.selectivity,
        "natural_mortality": conditions.natural_mortality,
        "weight": conditions.weight,
        "fecundity": conditions.fecundity,
    }
