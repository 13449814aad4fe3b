"""Looking up weights, fecundity and maturity in the table of values at age."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from saa_model.assessment.tables.columns import age_columns
from saa_model.errors import InputError

ANY = 0


class AtAge:
    """A blank year, season, sex or fleet stands for all those that have no row of their own."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.source = table.attrs.get("source", "the at_age table")
        times = [table[name].fillna(ANY).astype(int) for name in ("year", "season")]
        keys = zip(table["quantity"], table["fleet"], *times, table["sex"], strict=True)
        values = table[list(age_columns(table).values())].to_numpy()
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
        return np.array(
            [
                [
                    [
                        self.find("weight", year, season, sex, fleet)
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
        return series("weight") * (series("maturity") if "maturity" in self.quantities else 1)
