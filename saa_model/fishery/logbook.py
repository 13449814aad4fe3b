"""Catch, effort and catch rate from a logbook."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.field_data.checks import Source, name_of, require
from saa_model.field_data.ratios import ratio_of_sums
from saa_model.field_data.records import names, read_records, require_years, with_all_zones
from saa_model.files.tables.reader import Column

# Each measure of effort, and one of it.
EFFORT = {"nights": "night", "days": "day", "sets": "set", "hours": "hour"}
COLUMNS = (
    Column("catch_t", required=False),
    Column("catch_kg", required=False),
    Column("vessel", "text", required=False, aliases=("boat", "vessel_id", "vessel_name")),
    Column("nights", required=False, blank=True, aliases=("boat_nights",)),
    Column("days", required=False, blank=True, aliases=("boat_days", "days_fished")),
    Column("sets", required=False, blank=True, aliases=("net_sets", "shots", "hauls", "tows")),
    Column("hours", required=False, blank=True, aliases=("hours_fished",)),
)


def read_logbook(source: Source, day_first: bool | None = None) -> pd.DataFrame:
    """Rows with `catch_t`, `year` and `zone`. `outing` numbers each vessel's dates, or the rows."""
    table = read_records(source, COLUMNS, day_first)
    require_years(table)
    if ("catch_t" in table) == ("catch_kg" in table):
        raise InputError(f"{name_of(table)} needs one column of catches: catch_t or catch_kg.")
    for name in table.columns.intersection(["catch_t", "catch_kg", *EFFORT]):
        fault = f"{name} is {{{name}:g}}, but cannot be negative. Correct it."
        require(table, ~(table[name] < 0), fault)
    if "catch_kg" in table:
        table["catch_t"] = table.pop("catch_kg") / 1000
    if {"vessel", "date"} <= set(table):
        table["outing"] = table.groupby([names(table["vessel"]), "date"]).ngroup()
    else:
        table["outing"] = np.arange(len(table))
    return table


def catch_and_effort(logbook: pd.DataFrame, periods: list[str]) -> pd.DataFrame:
    """By `periods` and zone. A rate is the catch of the rows that give that effort, over it.

    With no column of nights or days, a night is a vessel's date. One that is split between zones
    counts in each, and once in their total.
    """
    counts_nights = {"vessel", "date"} <= set(logbook) and not {"nights", "days"} & set(logbook)
    rows = []
    for keys, own in with_all_zones(logbook).groupby([*periods, "zone"]):
        row = dict(zip([*periods, "zone"], keys, strict=True)) | {"catch_t": own["catch_t"].sum()}
        if counts_nights:
            own = own.assign(nights=1.0 - own["outing"].duplicated())
        for name in (name for name in EFFORT if name in own):
            known, rate = own[own[name].notna()], f"t_per_{EFFORT[name]}"
            row[name] = known[name].sum(min_count=1)
            row[rate], row[f"{rate}_se"] = ratio_of_sums(
                known["catch_t"], known[name], known["outing"]
            )
        rows.append(row)
    return pd.DataFrame(rows)


def doubts(logbook: pd.DataFrame) -> Iterator[str]:
    for name in (name for name in EFFORT if name in logbook):
        blank = logbook[name].isna().groupby(logbook["year"]).mean()
        if years := blank.index[(blank > 0) & (blank < 1)].tolist():
            yield (
                f"{name_of(logbook)}: some rows of {', '.join(map(str, years))} have no {name}. "
                "That effort is too low, and its catch rate uses only the other rows."
            )
    if not set(EFFORT) & set(logbook) and not {"vessel", "date"} <= set(logbook):
        yield (
            f"{name_of(logbook)} gives no effort, so there is no catch rate. Add a column "
            f"{', '.join(EFFORT)}, or vessel and date."
        )
