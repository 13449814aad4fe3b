"""The model's outputs with years, ages, fleets and units as labels, and without padding."""

from typing import Any

import numpy as np
import xarray as xr

from saa_model.engine.problem import Problem
from saa_model.inference.derived import derived_variables
from saa_model.inference.optimise.uncertainty import Uncertainty
from saa_model.model.objective import ALWAYS_REPORTED, COMPONENTS, component_of
from saa_model.model.structure import Group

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
OF_FISHING = (
    "catch",
    "catch_kept",
    "f",
    "f_at_age",
    "f_weighted",
    "exploitation_rate",
    "harvest_fraction",
    "f_by_fleet",
    "catch_expected",
)


# What only some models have.
OPTIONAL = {
    "catch_kept": ((), "t", "catch that is kept"),
    "f_at_age": (("age",), "per year", "fishing mortality, in the area and group where highest"),
    "f_weighted": ((), "per year", "mean fishing mortality, weighted by numbers or biomass"),
    "parent_ssb_total": ((), "t", "spawning biomass of both sexes that produced the recruits"),
    "ssb_by_area": (("area",), "t", "spawning biomass"),
    "effective_ssb_by_area": (("area",), "t", "spawning biomass that counts for the area"),
    "biomass_by_area": (("area",), "t", "biomass of all ages at the start of the year"),
    "recruits_by_area": (("area",), "thousands", "recruits"),
    "numbers_by_group": (
        ("season", "area", "group", "age"),
        "thousands",
        "numbers at the start of the season",
    ),
    "selectivity_by_sex": (("fleet", "sex", "age"), "1", "selectivity, through age and size"),
    "size_selectivity": (("fleet", "sex", "bin"), "1", "selectivity at length"),
    "kept_at_length": (("fleet", "sex", "bin"), "1", "share of the fish caught that are kept"),
    "dead_at_length": (("fleet", "sex", "bin"), "1", "share of the fish caught that die"),
    "kept_at_age": (("fleet", "sex", "age"), "1", "share of the fish caught that are kept"),
    "dead_at_age": (("fleet", "sex", "age"), "1", "share of the fish caught that die"),
    "length": (("season", "group", "age"), "cm", "mean length at the start of the season"),
    "length_sd": (("season", "group", "age"), "cm", "SD of length at the start of the season"),
    "movement": (("season", "area", "destination", "pattern", "age"), "1", "share that move"),
}


def axes(problem: Problem) -> dict[str, Any]:
    settings, structure = problem.assessment.settings, problem.structure
    sexes = ["female", "male"] if structure.sexes == 2 else ["combined"]
    settlements = sorted({group.settlement for group in structure.frame.groups})

    def label(group: Group) -> str:
        words = [sexes[group.sex], structure.patterns[group.pattern]]
        words += [f"settlement {settlements.index(group.settlement) + 1}"] * (len(settlements) > 1)
        words += [f"platoon {group.platoon + 1}"] * (len(structure.platoons) > 1)
        words += [("uninfected", "infected")[group.infected]] * (settings.infection is not None)
        return ", ".join(filter(None, words))

    return {
        "year": np.array(problem.assessment.years),
        "season": np.arange(1, structure.seasons + 1),
        "fleet": list(settings.fleets),
        "fishery": settings.fisheries,
        "sex": sexes,
        "age": np.arange(structure.ages),
        **dict.fromkeys(("area", "destination"), list(settings.areas) or ["all"]),
        "group": [label(group) for group in structure.frame.groups],
        "pattern": list(settings.patterns) or ["all"],
        "bin": np.array(settings.growth.length_bins if settings.growth else ()),
    }


def _by_sex(problem: Problem, outputs: Outputs) -> Outputs:
    """Numbers add up over a sex's groups. Its biology is its first's, in the middle platoon."""
    structure, numbers, found = problem.structure, outputs["numbers"], dict(outputs)
    belongs = structure.frame.belongs("sex")
    middle = [group.platoon == len(structure.platoons) // 2 for group in structure.frame.groups]
    firsts = (belongs * middle).argmax(axis=1)
    for name in ("natural_mortality", "weight", "selectivity", "fecundity"):
        found[name] = outputs[name].take(firsts, axis=-2, mode="clip")
    if (found["selectivity"] != found["selectivity"][:, :, :1]).any():
        found["selectivity_by_sex"] = found["selectivity"]
    if numbers.shape[2:4] != (1, structure.sexes):
        found["numbers_by_group"] = numbers
    first_sex = {name: found[name][..., 0, :] for name in ("selectivity", "fecundity")}
    return found | first_sex | {"numbers": belongs @ numbers.sum(axis=2)}


def population(problem: Problem, outputs: Outputs, errors: Uncertainty | None) -> xr.Dataset:
    years, labels = len(problem.assessment.years), axes(problem)
    variables: dict[str, Any] = {}
    outputs = _by_sex(problem, outputs)
    for name, (inner, units, meaning) in (POPULATION | OPTIONAL).items():
        if name in outputs:
            dimensions = ("year", *inner)
            values = np.broadcast_to(outputs[name][:years], [len(labels[x]) for x in dimensions])
            meaning = problem.assessment.settings.fishing.f_label if name == "f" else meaning
            described = {"units": units, "long_name": meaning}
            variables[name] = (dimensions, known(problem, name, values), described)
        if errors and name in errors.derived:
            error = known(problem, name, errors.derived[name].reshape(outputs[name].shape))
            variables[f"{name}_se"] = (dimensions, error, {"units": units})
    variables["ssb_unfished"] = ((), outputs["ssb_unfished"], {"units": "t"})
    if errors:
        variables["ssb_unfished_se"] = ((), errors.derived["ssb_unfished"][0], {"units": "t"})
    variables |= derived_variables(problem, outputs, errors and errors.derived, variables)
    bias = problem.inputs.recruitment.bias_adjustment[problem.structure.ages - 1 :]
    variables["bias_adjustment"] = ("year", bias[:years], {"units": "1"})
    if assumed := problem.assessment.assumed_years:
        variables["catch_is_assumed"] = ("year", np.isin(problem.assessment.years, assumed))
    used = {axis for dimensions, *_ in variables.values() for axis in np.atleast_1d(dimensions)}
    found = xr.Dataset(variables, {axis: x for axis, x in labels.items() if axis in used})
    youngest = problem.structure.frame.recruitment_age
    return found.isel(age=slice(youngest, None)) if youngest else found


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
    if table.random.any():
        columns["random"] = table.random
    named = table.names != ""
    variables: dict[str, Any] = {
        name: ("parameter", column[named]) for name, column in columns.items()
    }
    if errors and errors.factor is not None:
        variables["error_factor"] = (("parameter", "direction"), errors.factor[named])
    return xr.Dataset(variables, {"parameter": table.names[named]})


def likelihood(
    problem: Problem, outputs: Outputs
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """The weighted components, and those of the data by fleet."""
    settings, inputs = problem.assessment.settings, problem.inputs
    catch = outputs["catch_terms"][1:].sum(axis=(0, 1))
    by_fleet = {"catch": dict(zip(settings.fisheries, catch.tolist(), strict=True))}
    for kind, arrays in (inputs.measurements | inputs.compositions).items():
        own = by_fleet.setdefault(component_of(kind), {})
        if kind in problem.observed:
            fleets = problem.observed[kind].rows["fleet"].to_numpy(str)
            weight, terms = arrays.weight[: len(fleets)], outputs[f"{kind}_terms"][: len(fleets)]
            for fleet in settings.fleets:
                if weight[fleets == fleet].any():
                    own[fleet] = own.get(fleet, 0) + float((weight * terms)[fleets == fleet].sum())
    present = {
        *ALWAYS_REPORTED,
        *by_fleet,
        *["tag"] * (inputs.tags is not None),
        *("f_at_age" for fleet in settings.fleets.values() if fleet.f_at_age),
        *{"own_terms"} & outputs.keys(),
    }
    components = zip(COMPONENTS, outputs["components"].tolist(), strict=True)
    return {name: value for name, value in components if name in present}, by_fleet
