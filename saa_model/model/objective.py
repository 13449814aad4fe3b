"""The objective function: the negative log posterior, and all that is reported with it."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.biology.distribution import effective_spawning
from saa_model.model.fishing.at_age import walk_terms
from saa_model.model.inputs import Inputs, Measurements
from saa_model.model.likelihood import distributions, guesses, penalties
from saa_model.model.likelihood.correlated import logistic_errors
from saa_model.model.likelihood.priors import PRIORS, prior_terms
from saa_model.model.observation import amounts, tags
from saa_model.model.observation.ageing import readers
from saa_model.model.observation.compositions import expected_composition
from saa_model.model.observation.indices import expected_indices
from saa_model.model.observation.numbers import expected_numbers
from saa_model.model.observation.sampling import Samples
from saa_model.model.parts.terms import part_outputs
from saa_model.model.population.history import (
    History,
    as_reported,
    catch_in_own_units,
    catch_multiplier,
    fitted_history,
)
from saa_model.model.series import at_age_and_length, curves_by_epoch, time_series
from saa_model.model.structure import Structure
from saa_model.model.values import Values

Outputs = dict[str, Array]

ALWAYS_REPORTED = (
    "catch", "equilibrium_catch", "index", "age_composition", "recruitment", "late_recruitment",
    "initial_regime", "priors", "parameter_deviations", "soft_bounds", "f_ballpark",
)  # fmt: skip
COMPONENTS = (
    *ALWAYS_REPORTED, "length_composition", "size_composition", "pattern_composition", "mean_size",
    "mean_weight", "discard", "tag", "prevalence", "numbers_at_age", "f_at_age", "own_terms",
)  # fmt: skip


def component_of(kind: str) -> str:
    """The component of a kind of observation, such as "index" or "age_at_length"."""
    return kind if kind in COMPONENTS else f"{kind.partition('_')[0]}_composition"


def evaluate(
    structure: Structure,
    vector: Array,
    inputs: Inputs,
    fixed: Array | None = None,
    by_epoch: bool = False,
) -> tuple[Array, Outputs]:
    """The objective at a parameter vector, and the outputs by name.

    Outputs keep any padding. `components` follows `COMPONENTS`. For each kind of observation,
    `KIND_terms` are the rows' negative log likelihoods before their weights. `fixed` is as for
    `Values`. With `by_epoch`, curves are not repeated for each year, and their names say so.
    """
    values = Values(structure, vector, inputs, fixed)
    history = fitted_history(structure, inputs, values)
    reported = as_reported(structure, inputs, values, history)
    outputs = time_series(structure, reported) | at_age_and_length(structure, inputs, reported)
    effective = effective_spawning(structure, values, reported.years.spawning_by_area)
    if effective is not None:
        outputs["effective_ssb_by_area"] = effective
    outputs |= _catches(structure, inputs, values, history)
    outputs |= _observations(structure, inputs, values, history)

    terms = dict.fromkeys(COMPONENTS, jnp.zeros(())) | _penalties(
        structure, inputs, values, history
    )
    by_year = outputs["catch_terms"]
    terms |= {"equilibrium_catch": by_year[0].sum(), "catch": by_year[1:].sum()}
    for kind, rows in (inputs.measurements | inputs.compositions).items():
        terms[component_of(kind)] += (rows.weight * outputs[f"{kind}_terms"]).sum()
    for form, priors in (inputs.analytic_priors or {}).items():
        ln_q = jnp.log(outputs["index_q"][priors.position])
        terms["priors"] += (priors.weight * PRIORS[form](ln_q, priors)).sum()
    if inputs.tags is not None:
        terms["tag"] = outputs["tag_terms"].sum()
    outputs |= part_outputs(structure, inputs, values, history, outputs)
    terms["own_terms"] = outputs.get("own_terms", jnp.zeros(0)).sum()
    outputs["components"] = jnp.stack([terms[name] for name in COMPONENTS])
    for name, table in curves_by_epoch(structure, reported).items() if by_epoch else ():
        del outputs[name]
        outputs[f"{name}_by_epoch"] = table

    anchor = inputs.anchor
    anchored = jnp.log(outputs["ssb"][inputs.last_year])
    anchored -= anchor.relative * jnp.log(outputs["ssb_unfished"])
    return sum(terms.values(), 0.5 * anchor.stiffness * (anchored - anchor.target) ** 2), outputs


def _catches(structure: Structure, inputs: Inputs, values: Values, history: History) -> Outputs:
    schedule, years = history.schedule, history.years
    initial = catch_in_own_units(structure, schedule.usual(0), history.equilibrium.catch_at_age)
    multiplier = jnp.broadcast_to(catch_multiplier(structure, values), years.f.shape)
    catch = catch_in_own_units(structure, schedule.conditions, years.catch_at_age) * multiplier
    expected = jnp.concatenate([initial[None], catch])
    terms = distributions.catch_terms(inputs.catch, expected)
    estimated = np.array([structure.fleets[number].estimates_f for number in structure.fisheries])
    if estimated.any():
        terms = terms.at[1:].add(
            penalties.excess_f_terms(years.f * estimated, inputs.catch.maximum_f)
        )
    if (weight := inputs.catch.crash_weight) is not None:
        crash = penalties.crash_terms(structure, inputs.catch.observed[1:] / multiplier, history)
        terms = terms.at[1:].add(weight * crash[..., None] / terms.shape[2])
    return {"catch_expected": catch, "catch_terms": terms}


def _observations(
    structure: Structure, inputs: Inputs, values: Values, history: History
) -> Outputs:
    names, outputs = dict(structure.distributions), Outputs()
    ageing = None if inputs.ageing is None else readers(structure, inputs.ageing, values)

    def read(kind: str, rows: Measurements) -> Outputs:
        fleets = [x for x in structure.fleets if x.index_measures] if kind == "index" else None
        samples = Samples(structure, inputs, history, rows.timing, fleets)
        if kind == "index":
            return expected_indices(samples, rows, values, history)
        if kind == "discard":
            whole = Samples(
                structure, inputs, history, rows.timing._replace(part=0 * rows.timing.part)
            )
            return amounts.expected_discards(samples, whole, rows, history)
        if kind == "mean_weight":
            return amounts.expected_mean_sizes(samples, rows)
        if kind == "numbers_at_age":
            return expected_numbers(samples, rows, values, history)
        if kind == "prevalence":
            return amounts.expected_prevalence(samples, rows)
        assert ageing is not None
        return amounts.expected_sizes_at_age(samples, rows, ageing)

    for kind, rows in inputs.measurements.items():
        found = read(kind, rows)
        moments = (found.get(f"conditional_{name}", found[name]) for name in ("expected", "se"))
        found["terms"] = distributions.measurement_terms(names[kind], rows, *moments)
        outputs |= {f"{kind}_{name}": array for name, array in found.items()}
    for kind, counted in inputs.compositions.items():
        samples = Samples(structure, inputs, history, counted.timing)
        expected = expected_composition(kind, samples, counted, ageing)
        vector = values.pieces.vector
        beta = distributions.concentration(names[kind], counted, vector, expected)
        terms = distributions.composition_terms(names[kind], counted, expected, beta, vector)
        if counted.logistic is not None:
            errors = logistic_errors(counted, vector)
            outputs[f"{kind}_log_sd"], outputs[f"{kind}_correlation"] = errors
        outputs |= {
            f"{kind}_expected": expected,
            f"{kind}_concentration": beta,
            f"{kind}_terms": terms,
        }
    if (tagged := inputs.tags) is not None:
        expected = outputs["tag_expected"] = tags.expected_recaptures(
            structure, tagged, values, history
        )
        dispersion = outputs["tag_dispersion"] = tags.by_release(
            structure, values, "overdispersion"
        )
        totals, by_fleet = distributions.tag_terms(tagged.recaptures, expected, dispersion)
        outputs["tag_terms"] = jnp.stack(
            [totals * tagged.total_weight, by_fleet * tagged.fleet_weight]
        )
    return outputs


def _penalties(structure: Structure, inputs: Inputs, values: Values, history: History) -> Outputs:
    vector = values.pieces.vector
    main, late = penalties.recruitment_terms(inputs.recruitment, values, history)
    priors = (prior_terms(form, priors, vector).sum() for form, priors in inputs.priors.items())
    terms = {
        "recruitment": main,
        "late_recruitment": late,
        "initial_regime": penalties.regime_term(structure, inputs, values, history),
        "parameter_deviations": penalties.deviation_terms(structure, inputs, values),
        "priors": sum(priors, jnp.zeros(())),
    }
    if walks := [fleet.free_f for fleet in structure.fleets if fleet.free_f]:
        terms["f_at_age"] = sum(
            (walk_terms(x, values, inputs.last_year) for x in walks), jnp.zeros(())
        )
    if inputs.f_priors is not None:
        terms["priors"] += guesses.f_terms(inputs.f_priors, history)
    if inputs.initial_numbers is not None:
        terms["priors"] += guesses.initial_number_terms(structure, inputs.initial_numbers, history)
    if inputs.log_curve_weight is not None:
        terms["recruitment"] += inputs.log_curve_weight @ guesses.log_curve(structure, history)
    if inputs.soft_bounds is not None:
        terms["soft_bounds"] = prior_terms("symmetric_beta", inputs.soft_bounds, vector).sum()
    if inputs.ballpark is not None:
        terms["f_ballpark"] = penalties.ballpark_term(structure, inputs.ballpark, history)
    return terms
