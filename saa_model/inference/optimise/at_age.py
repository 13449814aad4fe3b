"""A fit by year and age: as a tidy table, and as the slots of a stock in R's FLCore."""

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment import Assessment
from saa_model.assessment.tables.at_age import AtAge

UNITS = {
    **dict.fromkeys(("stock", "catch", "landings", "discards"), "t"),
    **dict.fromkeys(("stock.n", "catch.n", "landings.n", "discards.n"), "1000"),
    **dict.fromkeys(("stock.wt", "catch.wt", "landings.wt", "discards.wt"), "kg"),
    "m": "m",
    "harvest": "f",
    "mat": "",
    "m.spwn": "",
    "harvest.spwn": "",
}


def age_table(population: xr.Dataset) -> pd.DataFrame:
    """Thousands as each year starts, and any F at age."""
    columns = {"numbers": population["numbers"].isel(season=0, drop=True).sum("sex")}
    columns |= {"f": population["f_at_age"]} if "f_at_age" in population else {}
    return xr.Dataset(columns).to_dataframe(["year", "age"]).reset_index()


def is_one_stock(assessment: Assessment, population: xr.Dataset) -> bool:
    """Whether one array by year and age holds its numbers, and Baranov's equation its catch."""
    settings = assessment.settings
    is_single = population.sizes["season"] == population.sizes["sex"] == 1
    is_single &= "numbers_by_group" not in population and not settings.population.seasons_as_years
    is_tabled = settings.population.recruitment_age is not None
    return is_single and is_tabled and settings.fishing.method != "pulse"


def flstock_table(assessment: Assessment, population: xr.Dataset) -> pd.DataFrame:
    """The years with a catch. Catches are the model's, of the fish that die, over all fisheries."""
    settings, years = assessment.settings, list(assessment.catch_years)
    at = population.sel(year=years).isel(season=0, sex=0)
    table, ages = AtAge(assessment.tables["at_age"]), at["age"].values

    def given(quantity: str, fleet: str = "") -> np.ndarray:
        return table.values(quantity, years, 1, 1, fleet)[:, 0, 0, ages]

    def by_fishery(name: str) -> np.ndarray:
        own = at.get(name, xr.ones_like(at["selectivity"])).sel(fleet=settings.fisheries)
        return own.transpose("fleet", "year", "age").values

    numbers, m, f = (at[name].values for name in ("numbers", "natural_mortality", "f_at_age"))
    met = at["f_by_fleet"].values.T[..., None] * by_fishery("selectivity")
    met *= numbers * -np.expm1(-m - f) / (m + f)
    kept, dead = by_fishery("kept_at_age"), by_fishery("dead_at_age")
    weights = np.array([given("weight", name) for name in settings.fisheries])
    thrown = np.array([table.discard_weights(years, 1, 1, x) for x in settings.fisheries])
    parts = {
        "landings": (met * kept, weights),
        "discards": (met * np.maximum(dead - kept, 0), thrown[:, :, 0, 0, ages]),
    }
    fish, each = map(np.concatenate, zip(*parts.values(), strict=True))
    parts["catch"] = (fish, each)

    weight = given("spawning_weight" if "spawning_weight" in table.quantities else "weight")
    usual = given("maturity") if "maturity" in table.quantities else np.zeros(weight.shape)
    slots = {"stock.n": numbers, "stock.wt": weight, "stock": (numbers * weight).sum(axis=1)}
    slots["mat"] = np.divide(at["fecundity"].values, weight, out=usual, where=weight > 0)
    slots |= {"m": m, "harvest": f}
    for slot, quantity in (("m.spwn", "m_before_spawning"), ("harvest.spwn", "f_before_spawning")):
        time = np.full(m.shape, (settings.population.spawning_month - 1) / 12)
        slots[slot] = given(quantity) if quantity in table.quantities else time
    for name, (fish, each) in parts.items():
        count, tonnes = fish.sum(axis=0), (fish * each).sum(axis=0)
        mean = np.divide(tonnes, count, out=each.mean(axis=0), where=count > 0)
        slots |= {name: tonnes.sum(axis=1), f"{name}.n": count, f"{name}.wt": mean}

    def rows(slot: str, values: np.ndarray) -> pd.DataFrame:
        labels = ["all"] if values.ndim == 1 else ages.astype(str).tolist()
        axes = {"age": labels * len(years), "year": np.repeat(years, len(labels))}
        return pd.DataFrame({"slot": slot, **axes, "data": values.ravel(), "units": UNITS[slot]})

    return pd.concat([rows(*item) for item in slots.items()], ignore_index=True)
