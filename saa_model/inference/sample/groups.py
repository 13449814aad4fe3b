"""From draws of the parameter vector to ArviZ's labelled groups."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import gammaln

from saa_model.assessment.tables import OBSERVATIONS
from saa_model.engine import runtime
from saa_model.engine.problem import Problem
from saa_model.engine.surface import Surface
from saa_model.inference import predictive
from saa_model.inference.derived import derived_outputs, require_free_name
from saa_model.inference.kinds import Kind, kinds_of
from saa_model.inference.optimise import labelling
from saa_model.inference.optimise.fitted import (
    composition_errors,
    compositions,
    described,
    distributions_of,
)
from saa_model.inference.sample.result import DRAW, variable_name
from saa_model.model.objective import component_of

Outputs = dict[str, np.ndarray]

SERIES = {
    name: about
    for name, about in (labelling.POPULATION | labelling.OPTIONAL).items()
    if about[0] in ((), ("area",))
}
OF_DATA = (
    "expected",
    "se",
    "concentration",
    "dispersion",
    "terms",
    "carried",
    "conditional_expected",
    "conditional_se",
    "log_sd",
    "correlation",
)
DATA_GROUPS = ("observed_data", "log_likelihood", "posterior_predictive")
# Thousands of compositions times thousands of draws would not fit in memory.
MOST_PREDICTED_CELLS = 10_000_000


def predicted_draws(problem: Problem, chains: int, draws: int) -> slice:
    """Those of each chain from which new data are simulated: all, or evenly spaced ones."""
    cells = sum(arrays.observed.size for arrays in problem.inputs.compositions.values())
    return slice(0, draws, max(math.ceil(chains * draws * cells / MOST_PREDICTED_CELLS), 1))


def outputs_by_draw(problem: Problem, vectors: np.ndarray) -> Outputs:
    """Those of the model's outputs that a posterior keeps, as [chain, draw, ...]. Expected
    compositions are kept only for the `predicted_draws`."""
    chains, draws = vectors.shape[:2]
    of_data = (f"{kind}_{name}" for kind in (*problem.observed, "tag") for name in OF_DATA)
    thinned = {f"{kind}_expected" for kind in problem.inputs.compositions}
    stride = predicted_draws(problem, chains, draws).step
    with runtime.precise():
        surface = Surface(problem)
        first = surface.outputs(vectors[0, 0])
        strides = {
            name: stride if name in thinned else 1
            for name in (
                "ssb_unfished",
                *SERIES,
                *of_data,
                *derived_outputs(problem),
                "part_faults",
            )
            if name in first
        }
        places = {name: surface.kernel.place(name) for name in strides}
        found = {
            name: np.empty((chains, math.ceil(draws / step), first[name].size))
            for name, step in strides.items()
        }
        for chain, draw in np.ndindex(chains, draws):
            packed = surface.packed(vectors[chain, draw])
            for name, step in strides.items():
                if draw % step == 0:
                    found[name][chain, draw // step] = packed[places[name]]
    return {name: x.reshape(*x.shape[:2], *first[name].shape) for name, x in found.items()}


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
    labels: dict[str, Any] = {"year": np.array(problem.assessment.years)}
    for name, (axes, units, meaning) in SERIES.items():
        if name in outputs:
            by_year = labelling.known(problem, name, np.moveaxis(outputs[name], 2, 0))
            about = {"units": units, "long_name": meaning}
            variables[name] = ((*DRAW, "year", *axes), np.moveaxis(by_year, 0, 2), about)
            labels |= {axis: list(problem.assessment.settings.areas) for axis in axes}
    for output, name in derived_outputs(problem).items():
        require_free_name(name, {*variables, *labels, *DRAW})
        variables[name] = ((*DRAW, "year")[: outputs[output].ndim], outputs[output])
    return xr.Dataset(variables, labels)


class Data(NamedTuple):
    """One kind's part of each of `DATA_GROUPS`, for the rows that are fitted."""

    name: str
    axes: tuple[str, ...]
    labels: dict[str, Any]
    observed: np.ndarray
    log_likelihood: np.ndarray
    simulated: np.ndarray


def data_groups(
    problem: Problem, outputs: Outputs, random: np.random.Generator
) -> dict[str, xr.Dataset]:
    """The fitted observations, their log likelihoods, and new ones simulated from the draws.

    Log likelihoods have their normalising constants, and are weighted as in the objective.
    """
    chains, draws = outputs["ssb_unfished"].shape
    some = predicted_draws(problem, chains, draws)
    found = [
        (_compositions if kind.axis else _measurements)(problem, kind, outputs, some, random)
        for kind in kinds_of(problem.assessment)
        if problem.arrays(kind.name).weight.any()
    ]
    if problem.inputs.tags is not None:
        found.append(_tags(problem, outputs, some, random))
    if not found:
        return {}
    labels = {name: label for data in found for name, label in data.labels.items()}
    by_row = {x: label for x, label in labels.items() if label[0].endswith("_sample")}
    groups = (
        xr.Dataset({x.name: (x.axes, x.observed) for x in found}, labels),
        xr.Dataset({x.name: ((*DRAW, x.axes[0]), x.log_likelihood) for x in found}, by_row),
        xr.Dataset(
            {x.name: ((*DRAW, *x.axes), x.simulated) for x in found},
            labels | {"draw": np.arange(draws)[some]},
        ),
    )
    return dict(zip(DATA_GROUPS, groups, strict=True))


def _measurements(
    problem: Problem, kind: Kind, outputs: Outputs, some: slice, random: np.random.Generator
) -> Data:
    """With a logarithmic error, the log likelihood is the density of the logarithm."""
    arrays = problem.arrays(kind.name)
    own = arrays.weight > 0
    laws = (distributions_of(problem, kind.name)[own], arrays.degrees_of_freedom[own])
    expected, se = (outputs[f"{kind.name}_{name}"][..., own] for name in ("expected", "se"))
    given, chain = [expected, se], []
    if (carried := outputs.get(f"{kind.name}_carried")) is not None:
        given = [outputs[f"{kind.name}_conditional_{x}"][..., own] for x in ("expected", "se")]
        chain = [(own.cumsum() - 1)[arrays.reading.previous[own]], carried[:, some][..., own]]
    density = predictive.measurement_log_density(*laws, given[0], given[1], arrays.value[own])
    simulated = predictive.draw_measurements(*laws, expected[:, some], se[:, some], random, *chain)
    with np.errstate(over="ignore"):  # Student's t with few degrees of freedom has such tails
        np.exp(simulated, where=arrays.logarithmic[own], out=simulated)
    observed = problem.observed[kind.name].rows["value"].to_numpy()[own]
    labels = _row_labels(problem, kind, kind.name, getattr(arrays.reading, "sample", None))
    axes = (f"{kind.name}_sample",)
    return Data(kind.name, axes, labels, observed, arrays.weight[own] * density, simulated)


def _compositions(
    problem: Problem, kind: Kind, outputs: Outputs, some: slice, random: np.random.Generator
) -> Data:
    """Proportions by sample and cell. Simulated samples have the nearest whole number of fish."""
    arrays, names = problem.arrays(kind.name), ("expected", "concentration", "terms")
    expected, beta, terms = (outputs[f"{kind.name}_{name}"] for name in names)
    own, size = arrays.weight > 0, arrays.sample_size
    # The objective measures a multinomial from a perfect fit, in place of its coefficient.
    coefficient = gammaln(size + 1) - gammaln(size[:, None] * arrays.observed + 1).sum(axis=1)
    density = np.where(np.isfinite(beta[0, 0]), 0, arrays.offset + coefficient) - terms
    fish, spread, *logistic = (
        x[:, some][..., own] for x in composition_errors(problem, outputs, kind.name)
    )
    simulated = predictive.draw_compositions(expected[:, :, own], fish, spread, random, *logistic)
    number = f"_{kind.number}" * bool(kind.method)
    prefix = OBSERVATIONS[kind.table].kind + number
    name = prefix if kind.is_conditional else component_of(kind.name) + number
    first = {key: x[0, 0] for key, x in outputs.items() if key.startswith(f"{kind.name}_")}
    bins = compositions(problem, first, kind.name).coords
    if kind.name == "age":
        cell, keys = "cell", ("age", "male")
    else:
        cell, keys = f"{prefix}_cell", (f"{prefix}_bin", f"{prefix}_male")
    labels = _row_labels(problem, kind, prefix, arrays.sample)
    labels |= {
        key: (cell, bins[x].values) for key, x in zip(keys, (kind.axis, "male"), strict=True)
    }
    log_likelihood = (arrays.weight * density)[..., own]
    axes = (f"{prefix}_sample", cell)
    return Data(name, axes, labels, arrays.observed[own], log_likelihood, simulated)


def _tags(problem: Problem, outputs: Outputs, some: slice, random: np.random.Generator) -> Data:
    """A sample is one period of one release, with its recaptures by fleet."""
    tags, axes = problem.inputs.tags, ("tag_sample", "tag_fleet")
    assert tags is not None
    release, period = np.nonzero(tags.total_weight + tags.fleet_weight)
    observed = tags.recaptures[release, period]
    coefficient = gammaln(observed.sum(axis=1) + 1) - gammaln(observed + 1).sum(axis=1)
    terms = outputs["tag_terms"][..., release, period].sum(axis=2)
    simulated = predictive.draw_recaptures(
        outputs["tag_expected"][:, some][:, :, release, period],
        outputs["tag_dispersion"][:, some][..., release],
        random,
    )
    labels = {
        "tag_sample": (axes[0], np.arange(len(release))),
        "tag_release": (axes[0], np.array(problem.structure.tag_groups)[release]),
        "tag_period": (axes[0], period),
        "tag_fleet": (axes[1], list(problem.assessment.settings.fleets)),
    }
    log_likelihood = tags.fleet_weight[release, period] * coefficient - terms
    return Data("tag", axes, labels, observed, log_likelihood, simulated)


def _row_labels(
    problem: Problem, kind: Kind, prefix: str, sample: np.ndarray | None
) -> dict[str, Any]:
    own = problem.arrays(kind.name).weight > 0
    columns = {"sample": np.arange(len(own)), **described(problem, kind.name, sample)}
    del columns["used"]
    return {f"{prefix}_{name}": (f"{prefix}_sample", x[own]) for name, x in columns.items()}
