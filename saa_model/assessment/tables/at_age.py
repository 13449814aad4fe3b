"""Checking the table of values at age, and looking up its rows."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables.columns import age_columns
from saa_model.assessment.tables.rows import Rows
from saa_model.errors import InputError

ANY = 0
BEFORE_SPAWNING = ("m_before_spawning", "f_before_spawning")
OF_SPAWNING = ("fecundity", "maturity", "spawning_weight", *BEFORE_SPAWNING)
OF_FLEETS = ("weight", "discard_weight", "selectivity", "retention")
QUANTITIES = (*OF_FLEETS, *OF_SPAWNING, "natural_mortality")
SHARES = ("maturity", "selectivity", "retention", *BEFORE_SPAWNING)


def check_at_age(rows: Rows, settings: Settings) -> None:
    population = settings.population
    if population.weights != "table":
        if len(rows.numbers):
            raise InputError(
                f'{rows.source} is not used unless population.weights = "table". '
                "Set that, or remove the file."
            )
        return
    first, ages = population.recruitment_age or 0, range(population.plus_group + 1)
    if rows.bins not in ([f"age_{age}" for age in ages[start:]] for start in (0, first)):
        raise InputError(
            f'{rows.source}: population.weights = "table" needs at_age.csv with the columns '
            f"age_{first} to age_{population.plus_group}."
        )
    for name in ("quantity", "sex"):
        rows.columns[name] = np.array([text.lower() for text in rows[name]], object)
    rows.choose("quantity", QUANTITIES)
    rows.choose("sex", ["", "female", "male"] if population.sexes == 2 else ["", "female"])
    rows.choose("fleet", ["", *settings.fleets])
    quantity = rows["quantity"]
    rows.refuse(
        np.isin(quantity, OF_SPAWNING) & ((rows["fleet"] != "") | (rows["sex"] == "male")),
        "only weights belong to a fleet or to males, and not spawning. Leave fleet and sex blank",
    )
    is_mortality, is_share = quantity == "natural_mortality", np.isin(quantity, SHARES)
    rows.refuse(is_mortality & (rows["fleet"] != ""), "M is not a fleet's. Leave fleet blank")
    rows.refuse(
        np.isin(quantity, ("selectivity", "retention")) & ~np.isnan(rows["season"]),
        "this curve is the same all year. Leave season blank",
    )
    for name in rows.bins:
        rows.require(name, rows[name] >= 0, "0 or more")
        rows.require(name, ~is_mortality | (rows[name] > 0), "more than 0")
        rows.require(name, ~is_share | (rows[name] <= 1), "at most 1")
    rows.refuse_repeats(["year", "season", "sex", "fleet", "quantity"], "Remove one")


class AtAge:
    """A blank year, season, sex or fleet stands for all those that have no row of their own."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.source = table.attrs.get("source", "the at_age table")
        times = [table[name].fillna(ANY).astype(int) for name in ("year", "season")]
        keys = zip(table["quantity"], table["fleet"], *times, table["sex"], strict=True)
        columns = age_columns(table)
        # No fish is younger than the table's first age, so any finite value serves.
        values = np.pad(table[list(columns.values())], ((0, 0), (min(columns), 0)), "edge")
        self.rows = dict(zip(keys, values, strict=True))
        self.quantities = set(table["quantity"])

    def find(self, quantity: str, year: int, season: int, sex: str, fleet: str = "") -> np.ndarray:
        for key in product([quantity], (fleet, ""), (year, ANY), (season, ANY), (sex, "")):
            if key in self.rows:
                return self.rows[key]
        raise InputError(
            f"{self.source}: no row gives {sex} {quantity} for {year}, season {season}. "
            "Add one, or a row with a blank year to serve all other years."
        )

    def weights(
        self, years: Iterable[int], seasons: int, sexes: int, fleet: str = ""
    ) -> np.ndarray:
        """Weights in kg, [year, season, sex, age]."""
        return self.values("weight", years, seasons, sexes, fleet)

    def discard_weights(self, years: list[int], seasons: int, sexes: int, fleet: str) -> np.ndarray:
        """As `weights`, which serve a fleet that has none."""
        has_own = any(
            key[:2] in (("discard_weight", fleet), ("discard_weight", "")) for key in self.rows
        )
        return self.values("discard_weight" if has_own else "weight", years, seasons, sexes, fleet)

    def before_spawning(self, years: Iterable[int]) -> np.ndarray:
        """The shares of M and of F, [year, 2, age]."""
        return np.array(
            [[self.find(x, year, 1, "female") for x in BEFORE_SPAWNING] for year in years]
        )

    def fishes_before_spawning(self, year: int) -> bool:
        is_given = "f_before_spawning" in self.quantities
        return is_given and bool(self.before_spawning([year])[0, 1].any())

    def values(
        self, quantity: str, years: Iterable[int], seasons: int, sexes: int, fleet: str = ""
    ) -> np.ndarray:
        """[year, season, sex, age]."""
        return np.array(
            [
                [
                    [
                        self.find(quantity, year, season, sex, fleet)
                        for sex in ("female", "male")[:sexes]
                    ]
                    for season in range(1, seasons + 1)
                ]
                for year in years
            ]
        )

    def fecundity(self, years: Iterable[int], season: int) -> np.ndarray:
        """Spawning output per female, [year, age]: as given, or else weight times any maturity."""

        def series(quantity: str) -> np.ndarray:
            return np.array([self.find(quantity, year, season, "female") for year in years])

        if "fecundity" in self.quantities:
            return series("fecundity")
        weight = series("spawning_weight" if "spawning_weight" in self.quantities else "weight")
        return weight * (series("maturity") if "maturity" in self.quantities else 1)
