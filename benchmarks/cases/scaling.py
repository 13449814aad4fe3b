"""How a gradient's cost grows with ten times the sardine's years, fleets or areas."""

import os

import numpy as np
import pandas as pd

import saa_model as saa
from benchmarks.gradient import gradient_cost

TABLES = ("catch", "indices", "age_compositions")


def longer(stock: saa.Assessment, times: int) -> saa.Assessment:
    def repeated(table: pd.DataFrame) -> pd.DataFrame:
        shifts = (copy * len(stock.years) for copy in range(times))
        return pd.concat(table.assign(year=table["year"] + shift) for shift in shifts)

    return stock.with_tables(**{name: repeated(stock.rows(name)) for name in TABLES})


def with_more_fleets(stock: saa.Assessment, times: int) -> saa.Assessment:
    settings, tables = stock.settings.as_dict(), {name: stock.rows(name) for name in TABLES}
    tables["catch"]["catch"] /= times
    fleets = {
        f"{name}_{n}": fleet for name, fleet in settings["fleets"].items() for n in range(times)
    }
    copies = {
        name: pd.concat(table.assign(fleet=table["fleet"] + f"_{n}") for n in range(times))
        for name, table in tables.items()
    }
    return saa.Assessment.build(settings | {"fleets": fleets}, copies)


def with_more_areas(stock: saa.Assessment, times: int) -> saa.Assessment:
    """Each area has its own copy of the fleets and data, and no fish move."""
    copied = with_more_fleets(stock, times)
    settings = copied.settings.as_dict()
    for name, fleet in settings["fleets"].items():
        fleet["area"] = f"area_{name.rpartition('_')[2]}"
    areas = {f"area_{n}": {} for n in range(times)}
    return saa.Assessment.build(settings | {"areas": areas}, copied.tables)


def _median_cost(stock: saa.Assessment) -> np.ndarray:
    """Each peel has other shapes, and so is compiled afresh."""
    return np.median([gradient_cost(stock.peel(years)) for years in range(3)], axis=0)


def measure() -> dict[str, float]:
    os.environ["SAA_CACHE_DIR"] = "off"
    sardine = saa.load("south_australia")
    gradient_cost(sardine.peel(3))  # so that the first measurement does not pay for JAX's start-up
    base, ratios = _median_cost(sardine), {}
    for what, grow in (("years", longer), ("fleets", with_more_fleets), ("areas", with_more_areas)):
        labels = ("gradient time", "compile time", "working memory")
        for label, large, small in zip(labels, _median_cost(grow(sardine, 10)), base, strict=True):
            ratios[f"Ten times the {what}: {label} (ratio)"] = large / small
    return ratios
