"""Adult samples, read from a table of individual fish or of sample summaries."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.field_data.checks import SIMULATED, require, require_counts, require_positive, sexes
from saa_model.files.tables.reader import Column, read_table

SHARED_COLUMNS = (
    Column("year", "integer", required=False),
    Column("sample", "text"),
    Column("gonad_free_weight_g", required=False, blank=True),
    SIMULATED,
)


def read_fish(path: Path, days: Sequence[int]) -> pd.DataFrame:
    """One row per mature fish.

    `spawned` is the share of `days` on which a female's follicles show that she spawned, and is
    NaN if she was not examined.
    """
    follicles = [f"pof_{day}" for day in days]
    table = read_table(
        path,
        [
            *SHARED_COLUMNS,
            Column("sex", "text", blank=True),
            Column("weight_g"),
            Column("mature", "boolean", required=False),
            *(Column(name, "boolean", required=False, blank=True) for name in follicles),
        ],
    )
    if "mature" in table:
        table = table[table["mature"]]
    sex = sexes(table)
    require(table, sex != "", "a mature fish needs a sex. Write F or M, or set mature to no.")
    require_positive(table, "weight_g", "gonad_free_weight_g")
    table["female"] = sex == "female"
    _check_gonad_free_weight(table, "weight_g")
    table["spawned"] = np.nan
    if _has_follicles(table, follicles):
        marks = table[follicles].astype(float)
        examined = marks.notna().all(axis=1)
        require(
            table,
            examined | marks.isna().all(axis=1),
            "some pof columns are empty. Write 0 for no follicles; leave all of them empty for a "
            "female that was not examined.",
        )
        require(table, table["female"] | ~(marks > 0).any(axis=1), "a male has follicles.")
        table["spawned"] = marks.mean(axis=1).where(table["female"])
    return table


def read_samples(path: Path, days: Sequence[int]) -> pd.DataFrame:
    """The table of `read_fish`, with every fish at its sample's mean weight."""
    follicles = [f"pof_{day}" for day in days]
    table = read_table(
        path,
        [
            *SHARED_COLUMNS,
            Column("males", "integer", aliases=("male",)),
            Column("females", "integer", aliases=("female",)),
            Column("male_weight_g", blank=True, aliases=("mean_male_weight_g",)),
            Column("female_weight_g", blank=True, aliases=("mean_female_weight_g",)),
            Column("examined", "integer", required=False),
            *(Column(name, "integer", required=False) for name in follicles),
        ],
    )
    require_counts(table, "males", "females", "examined", *follicles)
    keys = [name for name in ("year", "sample") if name in table]
    require(table, ~table.duplicated(keys), "sample {sample!r} is listed twice.")
    for sex in ("male", "female"):
        count, weight = table[f"{sex}s"], f"{sex}_weight_g"
        require(table, count <= 100_000, f"{{{sex}s}} {sex}s is too many for one sample.")
        require(table, table[weight].notna() | (count == 0), f"{weight} is empty. Fill it in.")
        require_positive(table[count > 0], weight)
    require_positive(table[table["females"] > 0], "gonad_free_weight_g")
    _check_gonad_free_weight(table, "female_weight_g")
    table["examined"] = table.get("examined", table["females"])
    require(table, table["examined"] <= table["females"], "more were examined than are females.")
    table["spawners"] = 0
    if _has_follicles(table, follicles):
        table["spawners"] = table[follicles].sum(axis=1)
        fits = table[follicles].max(axis=1) <= table["examined"]
        require(table, fits, "more females have follicles than were examined.")
    else:
        table["examined"] = 0

    fish = table.loc[table.index.repeat(table["females"] + table["males"])].copy()
    position = fish.groupby(level=0).cumcount()
    fish["female"] = position < fish["females"]
    fish["weight_g"] = fish["female_weight_g"].where(fish["female"], fish["male_weight_g"])
    # Follicles are dealt out one to a female, since a summary does not say who had two.
    examined = fish["examined"].where(position < fish["examined"])
    fish["spawned"] = np.ceil((fish["spawners"] - position) / examined) / len(days) + 0.0
    return fish


def _has_follicles(table: pd.DataFrame, follicles: list[str]) -> bool:
    missing = [name for name in follicles if name not in table]
    if 0 < len(missing) < len(follicles):
        raise InputError(
            f"{table.attrs['source']} has no column {missing[0]!r}. Add it, or list the days "
            "that were scored in adults.follicle_days."
        )
    return not missing


def _check_gonad_free_weight(table: pd.DataFrame, whole: str) -> None:
    if "gonad_free_weight_g" in table:
        heavier = table["gonad_free_weight_g"] > table[whole]
        require(table, ~heavier, f"gonad_free_weight_g is more than {whole}. Correct it.")
