"""The data tables: their defaults, and checks that name the file and the row."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment.sections.settings import Settings
from saa_model.errors import InputError, suggest

SEXES = ("combined", "female", "male", "split")
QUANTITIES = ("weight", "fecundity", "maturity")
TIMING: dict[str, Any] = {"season": np.nan, "month": np.nan, "use": True}
# Each table's columns before the ages, with what a missing column or blank cell stands for.
REQUIRED = None
COLUMNS: dict[str, dict[str, Any]] = {
    "catch": {
        "year": REQUIRED,
        "season": 1,
        "fleet": "",
        "catch": REQUIRED,
        "log_se": np.nan,
        "assumed": False,
    },
    "indices": {"year": REQUIRED, "fleet": "", "value": REQUIRED, "log_se": REQUIRED, **TIMING},
    "age_compositions": {
        "year": REQUIRED,
        "fleet": "",
        "sample_size": np.nan,
        "sex": "combined",
        "ageing_error": "",
        "sample": "",
        **TIMING,
    },
    "at_age": {"year": np.nan, "season": np.nan, "sex": "", "fleet": "", "quantity": "weight"},
}
MAXIMUM_ROWS = {"indices": 20_000, "age_compositions": 5_000}


def age_columns(table: pd.DataFrame, prefix: str = "age") -> dict[int, str]:
    """The table's columns of one age each, by age."""
    matches = (re.fullmatch(rf"{prefix}_(\d+)", str(column)) for column in table.columns)
    return dict(sorted((int(match[1]), match[0]) for match in matches if match))


class Rows:
    """One table being checked, held as arrays because refits check thousands of them."""

    def __init__(self, name: str, table: pd.DataFrame) -> None:
        self.source = table.attrs.get("source", f"the {name} table")
        self.numbers = table.index.to_numpy()
        self.ages = list(age_columns(table).values())
        self.male_ages = list(age_columns(table, "male_age").values())
        if len(table) > MAXIMUM_ROWS.get(name, np.inf):
            raise InputError(f"{self.source}: the limit is {MAXIMUM_ROWS[name]} rows. Pool some.")
        defaults = COLUMNS[name] | dict.fromkeys(self.ages + self.male_ages, np.nan)
        self.columns = {key: self._column(table, key, blank) for key, blank in defaults.items()}

    def _column(self, table: pd.DataFrame, name: str, default: Any) -> np.ndarray:
        if name not in table:
            if default is REQUIRED and len(table):
                raise InputError(f"{self.source}: the column {name!r} is missing. Add it.")
            return np.full(
                len(table),
                np.nan if default is REQUIRED else default,
                object if isinstance(default, str) else None,
            )
        cells = table[name].to_numpy()
        if isinstance(default, str):
            return np.array(
                [default if pd.isna(cell) or cell == "" else str(cell) for cell in cells], object
            )
        try:
            values = cells.astype(float)
        except (TypeError, ValueError):
            raise InputError(f"{self.source}: the column {name!r} must hold numbers.") from None
        self.refuse(np.isinf(values), f"{name} is infinite. Give a finite number")
        values = np.where(np.isnan(values), np.nan if default is REQUIRED else default, values)
        return values.astype(bool) if isinstance(default, bool) else values

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def matrix(self, names: list[str]) -> np.ndarray:
        return np.array([self[name] for name in names]).reshape(len(names), len(self.numbers)).T

    def keep(self, rows: np.ndarray) -> None:
        self.numbers = self.numbers[rows]
        self.columns = {name: values[rows] for name, values in self.columns.items()}

    def refuse(self, wrong: np.ndarray, problem: str | Callable[[int], str]) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            message = problem(row) if callable(problem) else problem
            raise InputError(
                f"{self.source}, row {self.numbers[row]}: {message.rstrip('.')}"
                + ("" if message.endswith("?") else ".")
            )

    def require(self, name: str, right: np.ndarray, expected: str) -> None:
        def problem(row: int) -> str:
            found = "blank" if np.isnan(self[name][row]) else f"{self[name][row]:g}"
            return f"{name} is {found}; expected {expected}"

        self.refuse(~right, problem)

    def choose(self, name: str, valid: Iterable[str]) -> None:
        names = list(valid)
        self.refuse(
            ~np.isin(self[name], names),
            lambda row: (
                f"{name} {self[name][row]!r} does not fit this table. "
                + suggest(self[name][row], filter(None, names))
            ),
        )

    def assign_fleets(self, candidates: list[str], needs: str) -> None:
        blank = self["fleet"] == ""
        self.refuse(np.full(len(blank), not candidates), f"no fleet has {needs}. Add it")
        if len(candidates) == 1:
            self["fleet"][blank] = candidates[0]
        else:
            self.refuse(
                blank, f"the fleet is not given. Add a fleet column naming one of {candidates}"
            )
        self.choose("fleet", candidates)

    def refuse_repeats(
        self, names: list[str], remedy: str, among: np.ndarray | None = None
    ) -> None:
        seen: dict[tuple[str, ...], int] = {}
        for row, key in enumerate(zip(*(self[name].astype(str) for name in names), strict=True)):
            if (among is None or among[row]) and seen.setdefault(key, row) != row:
                year = "" if np.isnan(self["year"][row]) else f" (year {self['year'][row]:.0f})"
                raise InputError(
                    f"{self.source}, row {self.numbers[row]}: repeats row "
                    f"{self.numbers[seen[key]]}{year}. {remedy}."
                )

    def table(self) -> pd.DataFrame:
        """In time order, so that the order of a file's rows changes nothing."""
        keys = [name for name in ("sex", "fleet") if name in self.columns]
        times = [self[name] for name in ("month", "season", "year") if name in self.columns]
        self.keep(np.lexsort([*(self[name].astype(str) for name in keys), *times]))
        for name in ("year", "season"):
            if not np.isnan(self[name]).any():
                self.columns[name] = self[name].astype(int)
        table = pd.DataFrame(self.columns, index=self.numbers)
        table.attrs["source"] = self.source
        return table


def checked_tables(
    settings: Settings, tables: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Every table with its defaults filled in. Rows that report no observation are left out."""
    checks = {
        "catch": _check_catch,
        "indices": _check_indices,
        "age_compositions": _check_ages,
        "at_age": _check_at_age,
    }
    for name in tables.keys() - checks.keys():
        raise InputError(f"There is no table named {name!r}. {suggest(name, checks)}")
    checked = {}
    for name, check in checks.items():
        rows = Rows(name, tables.get(name, pd.DataFrame()))
        seasons = len(settings.population.season_months)
        known = np.isnan(rows["season"]) | np.isin(rows["season"], range(1, seasons + 1))
        rows.require("season", known, f"1 to {seasons}, as population.season_months has")
        whole = (rows["year"] % 1 == 0) & (np.abs(rows["year"]) < 1e5)
        rows.require("year", whole | (np.isnan(rows["year"]) & (name == "at_age")), "a whole year")
        check(rows, settings)
        checked[name] = rows.table()
    return checked


def _check_catch(rows: Rows, settings: Settings) -> None:
    if not len(rows.numbers):
        raise InputError(f"{rows.source}: there are no catches. Add a row for each year.")
    rows.assign_fleets(settings.fisheries, 'type = "fishery"')
    rows.require("catch", rows["catch"] >= 0, "0 or more. Write 0 for a year without catch")
    rows.require("log_se", ~(rows["log_se"] <= 0), "more than 0, or a blank for the fleet's own")
    rows.refuse_repeats(["year", "season", "fleet"], "Remove one, or add the two catches together")


def _check_timing(rows: Rows) -> None:
    month = rows["month"]
    rows.require("month", ~((month < 1) | (month >= 13)), "1 (the year's start) to under 13")
    rows.refuse(~np.isnan(month + rows["season"]), "both month and season are given. Keep one")


def _check_indices(rows: Rows, settings: Settings) -> None:
    rows.keep(~(np.isnan(rows["value"]) & np.isnan(rows["log_se"])))
    indexed = {name: fleet.index for name, fleet in settings.fleets.items() if fleet.index}
    rows.assign_fleets(list(indexed), "an [index] section in assessment.toml")
    rows.require("value", rows["value"] > 0, "more than 0. Remove the row if there was no survey")
    rows.require("log_se", rows["log_se"] > 0, "more than 0: the SE of the logarithm, about the CV")
    added = np.array([indexed[name].added_se for name in rows["fleet"]])
    rows.require("log_se", rows["log_se"] + added > 0, "more than 0 after the fleet's added_se")
    _check_timing(rows)
    rows.refuse_repeats(["year", "fleet", "season", "month"], "Remove one", rows["use"])


def _check_ages(rows: Rows, settings: Settings) -> None:
    if not len(rows.numbers):
        return
    if len(rows.ages) < 2:
        raise InputError(f"{rows.source}: expected two or more columns such as age_0, age_1.")
    rows.keep(~np.isnan(rows.matrix(rows.ages)).all(axis=1))
    # Without a fleet column, the ages are those of the catch, unless a survey expects some.
    named = (rows["fleet"] != "").any() or any(
        fleet.type == "survey" and "ages" in fleet.model_fields_set
        for fleet in settings.fleets.values()
    )
    rows.assign_fleets(list(settings.fleets) if named else settings.fisheries, "a type")
    rows.columns["sex"] = np.array([sex.lower() for sex in rows["sex"]], object)
    rows.choose("sex", SEXES if settings.population.sexes == 2 else SEXES[:1])
    rows.choose("ageing_error", ["", *settings.ageing_error])
    _check_timing(rows)
    split = rows["sex"] == "split"
    rows.refuse(
        split & (rows.male_ages != [f"male_{name}" for name in rows.ages]),
        "a split sample needs a male_age column for each age column. Add them",
    )
    for name in rows.ages + rows.male_ages:
        unused = ~split & (name in rows.male_ages)
        rows.require(name, ~(unused & (rows[name] > 0)), 'a blank unless sex is "split"')
        rows.require(name, unused | (rows[name] >= 0), "0 or more. Write 0 where no fish were seen")
    fish = np.nan_to_num(rows.matrix(rows.ages + rows.male_ages))
    total = fish.sum(axis=1)
    rows.refuse(total == 0, "the sample holds no fish. Remove the row")
    percentages = np.allclose(total, 100, atol=2)
    counts = (fish % 1 == 0).all(axis=1) & (total > 1) & (not percentages)
    size = rows.columns["sample_size"] = np.where(
        np.isnan(rows["sample_size"]) & counts, total, rows["sample_size"]
    )
    rows.require("sample_size", size > 0, "more than 0. Only plain counts may leave it out")
    rows.refuse_repeats(
        ["year", "fleet", "season", "month", "sex", "ageing_error", "sample"],
        "Remove one, or tell them apart in a sample column",
        rows["use"],
    )


def _check_at_age(rows: Rows, settings: Settings) -> None:
    population = settings.population
    if population.weights != "table":
        if len(rows.numbers):
            raise InputError(
                f'{rows.source} is not used unless population.weights = "table". '
                "Set that, or remove the file."
            )
        return
    if rows.ages != [f"age_{age}" for age in range(population.plus_group + 1)]:
        raise InputError(
            f'{rows.source}: population.weights = "table" needs at_age.csv with the columns '
            f"age_0 to age_{population.plus_group}."
        )
    for name in ("quantity", "sex"):
        rows.columns[name] = np.array([text.lower() for text in rows[name]], object)
    rows.choose("quantity", QUANTITIES)
    rows.choose("sex", ["", "female", "male"] if population.sexes == 2 else ["", "female"])
    rows.choose("fleet", ["", *settings.fleets])
    spawning = rows["quantity"] != "weight"
    rows.refuse(
        spawning & ((rows["fleet"] != "") | (rows["sex"] == "male")),
        "only weights belong to a fleet or to males. Leave fleet and sex blank",
    )
    for name in rows.ages:
        rows.require(name, rows[name] >= 0, "0 or more")
        rows.require(name, (rows["quantity"] != "maturity") | (rows[name] <= 1), "at most 1")
    rows.refuse_repeats(["year", "season", "sex", "fleet", "quantity"], "Remove one")
