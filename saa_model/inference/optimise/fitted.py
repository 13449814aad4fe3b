"""Each observation beside its expected value, with labels and without padding."""

from typing import Any

import numpy as np
import xarray as xr

from saa_model.assessment.sections.observations import IMPLIED_SIZE
from saa_model.assessment.tables import OBSERVATIONS
from saa_model.engine.inputs.compositions import bins_of
from saa_model.engine.problem import Problem
from saa_model.model.maths import where

Outputs = dict[str, np.ndarray]

DESCRIBING = (
    "year",
    "fleet",
    "sex",
    "part",
    "quantity",
    "age",
    "age_to",
    "effort",
    "method",
    "length_from",
    "length_to",
)


def fitted_groups(problem: Problem, outputs: Outputs) -> dict[str, xr.Dataset]:
    """By the name of each kind's group. Methods of size composition are numbered from 1."""
    groups, methods = {}, list(problem.assessment.settings.size_bins)
    for kind, data in problem.observed.items():
        name = OBSERVATIONS[data.table].group
        name += f"_{methods.index(data.method) + 1}" if data.method else ""
        label = compositions if kind in problem.inputs.compositions else measurements
        groups[name] = label(problem, outputs, kind)
    if problem.inputs.tags is not None:
        groups["tags"] = _tags(problem, outputs)
    return groups


def described(problem: Problem, kind: str, sample: np.ndarray | None) -> dict[str, np.ndarray]:
    rows, season = problem.observed[kind].rows, problem.arrays(kind).timing.season + 1
    found = {
        name: rows[name].to_numpy(None if rows[name].dtype.kind in "if" else str)
        for name in DESCRIBING
        if name in rows
    }
    return found | {
        "season": season if sample is None else season[sample],
        "used": rows["use"].to_numpy(),
    }


def measurements(problem: Problem, outputs: Outputs, kind: str) -> xr.Dataset:
    """The residual and its SE are of the logarithm, where `logarithmic`."""
    arrays, expected, se = problem.arrays(kind), outputs[f"{kind}_expected"], outputs[f"{kind}_se"]

    def natural(values: np.ndarray) -> np.ndarray:
        return np.exp(values, where=arrays.logarithmic, out=values.copy())

    # Correlated rows are standardised given the one before, so that their residuals are not.
    centre = outputs.get(f"{kind}_conditional_expected", expected)
    spread = outputs.get(f"{kind}_conditional_se", se)
    rows = problem.observed[kind].rows
    columns = described(problem, kind, getattr(arrays.reading, "sample", None)) | {
        "sample_size": arrays.degrees_of_freedom if kind == "prevalence" else None,
        "observed": natural(arrays.value),
        "expected": natural(expected),
        "log_se": np.where(arrays.logarithmic, se, np.nan),
        "normal_se": np.where(arrays.logarithmic, np.nan, se),
        "residual": arrays.value - expected,
        "standardised_residual": (arrays.value - centre) / spread,
        "correlation": outputs.get(f"{kind}_carried"),
        "previous_row": arrays.reading.previous if f"{kind}_carried" in outputs else None,
        "q": outputs.get(f"{kind}_q"),
        "likelihood": arrays.weight * outputs[f"{kind}_terms"],
    }
    table = {name: x[: len(rows)] for name, x in columns.items() if x is not None}
    is_blank = rows["value"].isna().to_numpy()
    for name in ("observed", "residual", "standardised_residual"):
        table[name] = np.where(is_blank, np.nan, table[name])
    if np.isnan(table["normal_se"]).all():
        del table["normal_se"]
    return xr.Dataset({name: ("row", np.array(values)) for name, values in table.items()})


def composition_errors(problem: Problem, outputs: Outputs, kind: str) -> tuple[np.ndarray, ...]:
    """The arguments of `draw_compositions`: sample size, concentration, SD and correlation."""
    arrays, beta = problem.arrays(kind), outputs[f"{kind}_concentration"]
    forms = distributions_of(problem, kind)
    is_implied = np.isin(forms, IMPLIED_SIZE)
    logistic = (
        where(forms == "logistic_normal", outputs.get(f"{kind}_{name}", 0 * is_implied), np.nan)
        + np.zeros(beta.shape)
        for name in ("log_sd", "correlation")
    )
    return (
        where(is_implied, beta, arrays.sample_size),
        where(is_implied, np.inf, beta),
        *logistic,
    )


def distributions_of(problem: Problem, kind: str) -> np.ndarray:
    """The name of each row's."""
    return np.array(dict(problem.structure.distributions)[kind])[problem.arrays(kind).distribution]


def compositions(problem: Problem, outputs: Outputs, kind: str) -> xr.Dataset:
    """Proportions by sample and cell. A cell is a bin; split samples have the males' next."""
    data, arrays = problem.observed[kind], problem.arrays(kind)
    size, beta, log_sd, correlation = composition_errors(problem, outputs, kind)
    columns = described(problem, kind, arrays.sample) | {
        "input_sample_size": data.rows["sample_size"].to_numpy(),
        "sample_size": size,
        "concentration": beta,
        "effective_sample_size": size * (1 + 1 / beta) / (1 + size / beta),
        "likelihood": arrays.weight * outputs[f"{kind}_terms"],
        "observed": arrays.observed,
        "expected": outputs[f"{kind}_expected"],
        "counted": arrays.cells,
    }
    if arrays.logistic is not None:
        columns |= {"log_sd": log_sd, "correlation": correlation}
    variables: dict[str, Any] = {
        name: (("sample", "cell")[: array.ndim], array[: len(data.rows)])
        for name, array in columns.items()
    }
    prefix = OBSERVATIONS[data.table].prefix
    # A row that only adds its time to a pool has no fish.
    fish = data.rows.filter(regex=rf"^(male_)?{prefix}_\d").to_numpy(float)
    has_fish = np.nansum(fish, axis=1, keepdims=True) > 0
    variables["observed"] = (
        ("sample", "cell"),
        np.where(has_fish, variables["observed"][1], np.nan),
    )
    axis = prefix.replace("bin", "size")
    bins = np.array(
        list(bins_of(problem.assessment, data)), int if axis in ("age", "pattern") else float
    )
    cell = np.arange(arrays.cells.shape[1])
    labels = {axis: ("cell", bins[cell % len(bins)]), "male": ("cell", cell >= len(bins))}
    return xr.Dataset(variables, labels)


def _tags(problem: Problem, outputs: Outputs) -> xr.Dataset:
    tags, axes = problem.inputs.tags, ("release", "period", "fleet")
    assert tags is not None
    variables = {
        "observed": (axes, tags.recaptures),
        "expected": (axes, outputs["tag_expected"]),
        "overdispersion": (axes[:1], outputs["tag_dispersion"]),
        "used": (axes[:2], tags.total_weight + tags.fleet_weight > 0),
        "likelihood": (axes[:2], outputs["tag_terms"].sum(axis=0)),
    }
    labels = (
        problem.structure.tag_groups,
        range(tags.recaptures.shape[1]),
        problem.assessment.settings.fleets,
    )
    return xr.Dataset(variables, {axis: list(x) for axis, x in zip(axes, labels, strict=True)})
