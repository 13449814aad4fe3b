"""From draws of the parameter vector to ArviZ's labelled groups."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import betaln, gammaln

from saa_model.engine import runtime
from saa_model.engine.problem import Problem
from saa_model.engine.surface import Surface
from saa_model.inference.optimise import labelling
from saa_model.inference.optimise.fitted import compositions
from saa_model.inference.sample.result import DRAW, variable_name

Outputs = dict[str, np.ndarray]

SERIES = [name for name, (axes, _, _) in labelling.POPULATION.items() if not axes]
INDEX_OUTPUTS = ["index_expected", "index_se", "index_terms"]
AGE_OUTPUTS = ["age_expected", "age_concentration", "age_terms"]
DATA_GROUPS = ("observed_data", "log_likelihood", "posterior_predictive")


def outputs_by_draw(problem: Problem, vectors: np.ndarray) -> Outputs:
    """Those of the model's outputs that a posterior keeps, as [chain, draw, ...]."""
    with runtime.precise():
        surface = Surface(problem)
        first = surface.outputs(vectors[0, 0])
        names = [n for n in ("ssb_unfished", *SERIES, *INDEX_OUTPUTS, *AGE_OUTPUTS) if n in first]
        places = [np.r_[surface.kernel.place(name)] for name in names]
        kept = np.concatenate(places)
        packed = np.array([[surface.packed(vector)[kept] for vector in row] for row in vectors])
    parts = np.split(packed, np.cumsum([len(place) for place in places])[:-1], axis=-1)
    return {
        name: part.reshape(*vectors.shape[:2], *first[name].shape)
        for name, part in zip(names, parts, strict=True)
    }


def parameters(problem: Problem, vectors: np.ndarray) -> xr.Dataset:
    """The estimated parameters. A run of deviations is one variable, with an axis of its own."""
    table, variables = problem.table, {}
    for named in problem.assessment.scalars:
        if table.estimated[position := table.position(named.name)]:
            variables[variable_name(named.name)] = xr.DataArray(vectors[..., position], dims=DRAW)
    for run in problem.assessment.series:
        if labels := [label for label, estimated in run.estimated.items() if estimated]:
            positions = [table.position(f"{run.name}_{label}") for label in labels]
            name, is_annual = variable_name(run.name), "_" not in labels[0]
            axis = f"{name}_year" if is_annual else f"{name}_year_and_{labels[0].split('_')[1]}"
            coordinates = {axis: np.array(labels, int if is_annual else str)}
            variables[name] = xr.DataArray(vectors[..., positions], coordinates, (*DRAW, axis))
    return xr.Dataset(variables)


def time_series(problem: Problem, outputs: Outputs) -> xr.Dataset:
    variables: dict[str, Any] = {"ssb_unfished": (DRAW, outputs["ssb_unfished"], {"units": "t"})}
    for name in SERIES:
        _, units, meaning = labelling.POPULATION[name]
        draws = labelling.known(problem, name, outputs[name].T).T
        variables[name] = ((*DRAW, "year"), draws, {"units": units, "long_name": meaning})
    return xr.Dataset(variables, {"year": np.array(problem.assessment.years)})


def data_groups(
    problem: Problem, outputs: Outputs, random: np.random.Generator
) -> dict[str, xr.Dataset]:
    """The fitted observations, their log likelihoods, and new ones simulated from each draw.

    Log likelihoods have their normalising constants, and are weighted as in the objective.
    """
    sources = {
        "index": (problem.inputs.measurements.get("index"), _indices),
        "age": (problem.inputs.compositions.get("age"), _ages),
    }
    found = [
        describe(problem, outputs, random).isel({f"{name}_sample": arrays.weight > 0})
        for name, (arrays, describe) in sources.items()
        if arrays is not None and arrays.weight.any()
    ]
    return {
        group: xr.Dataset({part.attrs["name"]: part[group] for part in found})
        for group in (DATA_GROUPS if found else ())
    }


def _indices(problem: Problem, outputs: Outputs, random: np.random.Generator) -> xr.Dataset:
    """The log likelihood is the density of ln(index)."""
    arrays, rows = problem.arrays("index"), problem.assessment.indices
    form = np.array(dict(problem.structure.distributions)["index"])
    form, freedom, se = (
        form[arrays.distribution],
        arrays.degrees_of_freedom,
        outputs["index_se"],
    )
    is_student = form == "student_t"
    constant = np.where(
        is_student, np.log(freedom) / 2 + betaln(0.5, freedom / 2), np.log(2 * np.pi) / 2
    )
    terms = outputs["index_terms"] + (1 - arrays.log_se_weight) * np.log(se) + constant
    error = np.where(is_student, random.standard_t(freedom, se.shape), random.normal(size=se.shape))
    error -= (form == "lognormal_bias_adjusted") * se / 2
    with np.errstate(over="ignore"):  # Student's t with few degrees of freedom has such tails
        simulated = np.exp(outputs["index_expected"] + se * error)
    axis = "index_sample"
    variables = {
        "observed_data": (axis, rows["value"].to_numpy()),
        "log_likelihood": ((*DRAW, axis), -arrays.weight * terms),
        "posterior_predictive": ((*DRAW, axis), simulated),
    }
    return xr.Dataset(variables, _sample_labels("index", rows, arrays), {"name": "index"})


def _ages(problem: Problem, outputs: Outputs, random: np.random.Generator) -> xr.Dataset:
    """Proportions by sample and cell. Simulated samples have the nearest whole number of fish."""
    arrays, rows = problem.arrays("age"), problem.assessment.age_compositions
    fitted = compositions(problem, {name: outputs[name][0, 0] for name in AGE_OUTPUTS}, "age")
    size, is_dirichlet = arrays.sample_size, np.isfinite(fitted["concentration"].values)
    # The objective measures a multinomial from a perfect fit, in place of its coefficient.
    coefficient = gammaln(size + 1) - gammaln(size[:, None] * arrays.observed + 1).sum(axis=1)
    log_density = np.where(is_dirichlet, 0, arrays.offset + coefficient) - outputs["age_terms"]

    shares = outputs["age_expected"].copy()
    concentration = outputs["age_concentration"][..., is_dirichlet, None]
    gammas = random.gamma(concentration * shares[..., is_dirichlet, :])
    # If the concentration is so small that every gamma underflows, the expected shares remain.
    shares[..., is_dirichlet, :] = gammas + 1e-300 * shares[..., is_dirichlet, :]
    fish = np.maximum(np.round(size), 1).astype(int)
    simulated = random.multinomial(fish, shares / shares.sum(axis=-1, keepdims=True))
    axes = ("age_sample", "cell")
    variables = {
        "observed_data": (axes, arrays.observed),
        "log_likelihood": ((*DRAW, axes[0]), arrays.weight * log_density),
        "posterior_predictive": ((*DRAW, *axes), simulated / fish[:, None]),
    }
    labels = {**_sample_labels("age", rows, arrays), **fitted.coords}
    labels["age_sex"] = (axes[0], fitted["sex"].values)
    return xr.Dataset(variables, labels, {"name": "age_composition"})


def _sample_labels(kind: str, rows: Any, arrays: Any) -> dict[Any, Any]:
    axis = f"{kind}_sample"
    return {
        axis: np.arange(len(rows)),
        f"{kind}_year": (axis, rows["year"].to_numpy()),
        f"{kind}_season": (axis, arrays.timing.season + 1),
        f"{kind}_fleet": (axis, rows["fleet"].to_numpy(str)),
    }
