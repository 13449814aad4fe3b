"""The model's outputs with years, ages, fleets and units as labels, and without padding."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment.tables import age_columns
from saa_model.engine.problem import Problem
from saa_model.inference.optimise.uncertainty import Uncertainty
from saa_model.model.objective import COMPONENTS
from saa_model.results.result import as_group

NEAR_BOUND = 0.01
Outputs = dict[str, np.ndarray]

# Each output's axes after the year, its units, and what it is.
POPULATION = {
    "ssb": ((), "t", "spawning biomass (of females, if the model has a fraction female)"),
    "ssb_total": ((), "t", "spawning biomass of both sexes"),
    "depletion": ((), "1", "spawning biomass over unfished spawning biomass"),
    "recruits": ((), "thousands", "recruits"),
    "recruits_expected": ((), "thousands", "recruits on the stock-recruit curve"),
    "biomass": ((), "t", "biomass of all ages at the start of the year"),
    "catch": ((), "t", "catch taken in the model"),
    "f": ((), "per year", "fishing mortality at the age where it is highest"),
    "exploitation_rate": ((), "1", "catch over total spawning biomass"),
    "harvest_fraction": ((), "1", "catch over the biomass of all ages"),
    "f_by_fleet": (("season", "fishery"), "per year", "fishing mortality at a selectivity of 1"),
    "catch_expected": (("season", "fishery"), "the fishery's own", "catch taken in the model"),
    "numbers": (("season", "sex", "age"), "thousands", "numbers at the start of the season"),
    "selectivity": (("fleet", "age"), "1", "selectivity"),
    "natural_mortality": (("season", "sex", "age"), "per year", "natural mortality"),
    "weight": (("season", "sex", "age"), "kg", "weight at the start of the season"),
    "fecundity": (("age",), "kg", "spawning output per female"),
}
OF_FISHING = ("catch", "f", "exploitation_rate", "harvest_fraction", "f_by_fleet", "catch_expected")


def axes(problem: Problem) -> dict[str, Any]:
    settings, structure = problem.assessment.settings, problem.structure
    return {
        "year": np.array(problem.assessment.years),
        "season": np.arange(1, len(structure.calendar.durations) + 1),
        "fleet": list(settings.fleets),
        "fishery": settings.fisheries,
        "sex": ["female", "male"] if structure.sexes == 2 else ["combined"],
        "age": np.arange(structure.ages),
    }


def population(problem: Problem, outputs: Outputs, errors: Uncertainty | None) -> xr.Dataset:
    years = len(problem.assessment.years)
    variables: dict[str, Any] = {}
    for name, (dimensions, units, meaning) in POPULATION.items():
        labels = {"units": units, "long_name": meaning}
        variables[name] = (("year", *dimensions), known(problem, name, outputs[name]), labels)
        if errors and name in errors.derived:
            error = known(problem, name, errors.derived[name])
            variables[f"{name}_se"] = ("year", error, {"units": units})
    variables["ssb_unfished"] = ((), outputs["ssb_unfished"], {"units": "t"})
    if errors:
        variables["ssb_unfished_se"] = ((), errors.derived["ssb_unfished"][0], {"units": "t"})
    bias = problem.inputs.recruitment.bias_adjustment[problem.structure.ages - 1 :]
    variables["bias_adjustment"] = ("year", bias[:years], {"units": "1"})
    if assumed := problem.assessment.assumed_years:
        variables["catch_is_assumed"] = ("year", np.isin(problem.assessment.years, assumed))
    return xr.Dataset(variables, axes(problem))


def known(problem: Problem, name: str, by_year: np.ndarray) -> np.ndarray:
    """Without padding, and blank where it would describe fishing that is still to come."""
    values = by_year[: len(problem.assessment.years)].copy()
    if name in OF_FISHING:
        values[len(problem.assessment.catch_years) :] = np.nan
    return values


def parameters(problem: Problem, vector: np.ndarray, errors: Uncertainty | None) -> xr.Dataset:
    table = problem.table
    margin = np.minimum(vector - table.lower, table.upper - vector)
    columns = {
        "value": vector,
        "se": np.where(table.estimated, errors.parameters if errors else np.nan, np.nan),
        "estimated": table.estimated,
        "lower": table.lower,
        "upper": table.upper,
        "near_bound": table.estimated & (margin < NEAR_BOUND * (table.upper - table.lower)),
        "not_identified": errors.not_identified if errors else np.zeros(len(vector), bool),
    }
    named = table.names != ""
    variables: dict[str, Any] = {
        name: ("parameter", column[named]) for name, column in columns.items()
    }
    if errors and errors.factor is not None:
        variables["error_factor"] = (("parameter", "direction"), errors.factor[named])
    return xr.Dataset(variables, {"parameter": table.names[named]})


def indices(problem: Problem, outputs: Outputs) -> xr.Dataset:
    rows, arrays = problem.assessment.indices, problem.inputs.indices
    assert arrays is not None
    count = len(rows)
    residual = arrays.log_value - outputs["index_log_expected"]
    columns = {
        "season": arrays.timing.season + 1,
        "used": arrays.used > 0,
        "observed": np.exp(arrays.log_value),
        "expected": np.exp(outputs["index_log_expected"]),
        "log_se": outputs["index_log_se"],
        "residual": residual,
        "standardised_residual": residual / outputs["index_log_se"],
        "q": np.exp(outputs["index_ln_q"]),
        "likelihood": arrays.weight * outputs["index_terms"],
    }
    described = {name: rows[name].to_numpy() for name in ("year", "fleet")}
    return as_group(
        pd.DataFrame(described | {name: array[:count] for name, array in columns.items()})
    )


def ages(problem: Problem, outputs: Outputs) -> xr.Dataset:
    """Proportions by sample and cell. A cell is an age bin; split samples have the males' next."""
    rows, arrays = problem.assessment.age_compositions, problem.inputs.ages
    assert arrays is not None
    count, bins = len(rows), list(age_columns(rows))
    size, beta = arrays.sample_size, outputs["age_concentration"]
    dirichlet = np.array([bool(fleet.theta) for fleet in problem.structure.fleets])[
        arrays.timing.fleet
    ]
    columns = {
        "year": rows["year"].to_numpy(),
        "fleet": rows["fleet"].to_numpy(str),
        "sex": rows["sex"].to_numpy(str),
        "season": arrays.timing.season + 1,
        "used": rows["use"].to_numpy(),
        "input_sample_size": rows["sample_size"].to_numpy(),
        "sample_size": size,
        "concentration": np.where(dirichlet, beta, np.inf),
        "effective_sample_size": np.where(dirichlet, size * (1 + beta) / (size + beta), size),
        "likelihood": arrays.weight * outputs["age_terms"],
        "observed": arrays.observed,
        "expected": outputs["age_expected"],
        "counted": arrays.cells,
    }
    variables = {
        name: (("sample", "cell")[: array.ndim], array[:count]) for name, array in columns.items()
    }
    cell = np.arange(arrays.cells.shape[1])
    labels = {
        "age": ("cell", np.array(bins)[cell % len(bins)]),
        "male": ("cell", cell >= len(bins)),
    }
    return xr.Dataset(variables, labels)


def likelihood(
    problem: Problem, outputs: Outputs
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """The weighted components, and those of the data by fleet."""
    settings, inputs = problem.assessment.settings, problem.inputs
    catch = outputs["catch_terms"][1:].sum(axis=(0, 1))
    by_fleet = {"catch": dict(zip(settings.fisheries, catch.tolist(), strict=True))}
    sources: dict[str, tuple[Any, str]] = {
        "index": (inputs.indices, "index_terms"),
        "age_composition": (inputs.ages, "age_terms"),
    }
    for component, (arrays, name) in sources.items():
        if arrays is not None:
            weighted = arrays.weight * outputs[name]
            by_fleet[component] = {
                fleet: float(weighted[arrays.timing.fleet == number].sum())
                for number, fleet in enumerate(settings.fleets)
                if arrays.weight[arrays.timing.fleet == number].any()
            }
    return dict(zip(COMPONENTS, outputs["components"].tolist(), strict=True)), by_fleet
