"""Checking every table against the settings."""

import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables import observations
from saa_model.assessment.tables.at_age import check_at_age
from saa_model.assessment.tables.columns import (
    COLUMNS,
    OBSERVATIONS,
    SEXES,
    USUAL,
    age_bins,
    age_columns,
)
from saa_model.assessment.tables.rows import Rows
from saa_model.errors import InputError, suggest


def checked_tables(
    settings: Settings, tables: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Every table with its defaults filled in. Rows that report no observation are left out."""
    for name in tables.keys() - COLUMNS.keys():
        raise InputError(f"There is no table named {name!r}. {suggest(name, COLUMNS)}")
    checked, seasons = dict[str, pd.DataFrame](), len(settings.population.season_months)
    for name in COLUMNS:
        if name not in USUAL and not len(tables.get(name, ())):
            continue
        rows = Rows(name, tables.get(name, pd.DataFrame()))
        if "season" in rows.columns:
            known = np.isnan(rows["season"]) | np.isin(rows["season"], range(1, seasons + 1))
            rows.require("season", known, f"1 to {seasons}, as population.season_months has")
        whole = (rows["year"] % 1 == 0) & (np.abs(rows["year"]) < 1e5)
        rows.require("year", whole | (np.isnan(rows["year"]) & (name == "at_age")), "a whole year")
        CHECKS.get(name, observations.check_compositions)(rows, settings)
        _check_against_earlier(rows, settings, checked)
        if name in USUAL or len(rows.numbers):
            checked[name] = rows.table()
    return checked


def table_rules(settings: Settings) -> tuple[Any, ...]:
    """All that the checks of the tables read from the settings."""
    population, growth = settings.population, settings.growth
    fleets = [
        (
            name,
            fleet.type,
            fleet.retention is None,
            (fleet.discards.units, fleet.discards.without_catch),
            tuple(
                x and (x.distribution, min(x.added_se, 0))
                for x in (fleet.index, fleet.discards, fleet.mean_weight)
            ),
            [getattr(fleet.section(x.section), "distribution", "") for x in OBSERVATIONS.values()],
            [x.distribution for x in fleet.sizes.values()],
            [observations.has_own_error(x) for x in (fleet.index, fleet.numbers_at_age)],
        )
        for name, fleet in settings.fleets.items()
    ]
    axes = (
        population.sexes,
        population.plus_group,
        population.season_months,
        population.weights,
        population.recruitment_age,
    )
    names = [list(x) for x in (settings.ageing_error, settings.areas, settings.patterns)]
    sizes = (growth and growth.length_bins, settings.weight is None, settings.size_bins)
    return axes, fleets, names, sizes, settings.tags is None, settings.infection is None


def _check_against_earlier(
    rows: Rows, settings: Settings, earlier: Mapping[str, pd.DataFrame]
) -> None:
    if rows.name == "ages_at_length":
        usual = list(age_columns(earlier["age_compositions"]).values())
        if usual and len(rows.numbers) and rows.bins != usual:
            raise InputError(
                f"{rows.source}: expected the ages of the age compositions, "
                f"{usual[0]} to {usual[-1]}. Give both tables the same ages, with 0 for no fish."
            )
    if rows.name == "sizes_at_age":
        rows.require(
            "age", np.isin(rows["age"], age_bins(settings, earlier)), "the first age of an age bin"
        )
    if rows.name == "tag_recaptures":
        releases = earlier.get("tag_releases", pd.DataFrame(columns=list(COLUMNS["tag_releases"])))
        rows.refuse(
            ~np.isin(rows["release"], releases["release"]),
            lambda row: f"there is no release {rows['release'][row]!r}. Add it to tag_releases.csv",
        )
        released = releases.set_index("release").loc[rows["release"], ["year", "season"]].to_numpy()
        waited = (rows["year"] - released[:, 0]) * 100 + rows["season"] - released[:, 1]
        rows.refuse(waited < 0, "these tags were not yet released. Correct the year or season")


def _check_catch(rows: Rows, settings: Settings) -> None:
    if not len(rows.numbers):
        raise InputError(f"{rows.source}: there are no catches. Add a row for each year.")
    rows.assign_fleets(settings.fisheries, 'type = "fishery"')
    rows.require("catch", rows["catch"] >= 0, "0 or more. Write 0 for a year without catch")
    rows.require("log_se", ~(rows["log_se"] <= 0), "more than 0, or a blank for the fleet's own")
    rows.refuse_repeats(["year", "season", "fleet"], "Remove one, or add the two catches together")


def _check_environment(rows: Rows, settings: Settings) -> None:
    rows.refuse(rows["variable"] == "", "the variable is not named. Add a variable column")
    rows.keep(~np.isnan(rows["value"]))
    # A year under another spelling would count as 0.
    spellings: dict[str, str] = {}
    first = [spellings.setdefault(_bare(name), name) for name in rows["variable"]]
    rows.refuse(
        rows["variable"] != np.array(first, object),
        lambda row: f"{rows['variable'][row]!r} is {first[row]!r} in other rows. Spell it one way",
    )
    rows.refuse_repeats(["year", "variable"], "Remove one")


def _bare(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(" .")


def _check_releases(rows: Rows, settings: Settings) -> None:
    oldest = settings.population.plus_group
    rows.refuse(
        np.full(len(rows.numbers), settings.tags is None), "there is no [tags] section. Add it"
    )
    rows.refuse(rows["release"] == "", "the release is not named. Add a release column")
    rows.refuse(
        (rows["area"] == "") & (len(settings.areas) > 1),
        f"the area is not given. Add an area column naming one of {list(settings.areas)}",
    )
    rows.choose("area", ["", *settings.areas])
    rows.columns["sex"] = np.array([text.lower() for text in rows["sex"]], object)
    rows.choose("sex", SEXES[:3] if settings.population.sexes == 2 else SEXES[:1])
    rows.require("age", np.isin(rows["age"], range(oldest + 1)), f"a whole age, 0 to {oldest}")
    rows.require("number", rows["number"] > 0, "more than 0")
    rows.refuse_repeats(["release"], "Give each release its own name")


def _check_recaptures(rows: Rows, settings: Settings) -> None:
    rows.assign_fleets(settings.fisheries, 'type = "fishery"')
    rows.require("number", rows["number"] >= 0, "0 or more")


CHECKS = {
    "catch": _check_catch,
    "indices": observations.check_indices,
    "at_age": check_at_age,
    "numbers_at_age": observations.check_numbers_at_age,
    "sizes_at_age": observations.check_sizes_at_age,
    "mean_weights": observations.check_mean_weights,
    "discards": observations.check_discards,
    "prevalence": observations.check_prevalence,
    "environment": _check_environment,
    "tag_releases": _check_releases,
    "tag_recaptures": _check_recaptures,
}
