"""The table of measured fish from which growth, weight, maturity and ages are fitted."""

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.field_data.checks import (
    SIMULATED,
    Source,
    name_of,
    require,
    require_counts,
    require_positive,
    sexes,
    table_from,
)
from saa_model.files.tables.reader import Column

MEASUREMENTS = (
    "weight_g",
    "maturity_stage",
    "age_years",
    "zone_count",
    "readability",
    "otolith_weight_mg",
)
COLUMNS = (
    Column("length_cm", required=False, blank=True, aliases=("fork_length_cm",)),
    Column("length_mm", required=False, blank=True, aliases=("fork_length_mm",)),
    *(Column(name, required=False, blank=True) for name in MEASUREMENTS),
    Column("date", "date", required=False),
    Column("year", "integer", required=False),
    Column("sex", "text", required=False, blank=True),
    Column("fleet", "text", required=False, blank=True),
    SIMULATED,
)
# Grams per 100 cm³ of length cubed. An eel has 0.1 and a sunfish 6.
CONDITION_LIMITS = (0.02, 20)


def read_specimens(
    source: Source, readable: int, birth_month: int | None, zone_month: int | None
) -> pd.DataFrame:
    """Lengths in cm, and `age_years` only for otoliths with a readability up to `readable`."""
    table = table_from(source, COLUMNS)
    if ("length_cm" in table) == ("length_mm" in table):
        raise InputError(f"{name_of(table)} needs one column of lengths: length_cm or length_mm.")
    require_positive(
        table, "length_cm", "length_mm", "weight_g", "otolith_weight_mg", "maturity_stage"
    )
    require_counts(table, "maturity_stage", "zone_count", "readability")
    if "length_mm" in table:
        table["length_cm"] = table.pop("length_mm") / 10
    if "readability" not in table:
        table["readability"] = readable
    for name in MEASUREMENTS:
        table[name] = table.get(name, np.nan)
    require(table, ~(table["age_years"] < 0), "age_years cannot be negative. Correct it.")
    condition = 100 * table["weight_g"] / table["length_cm"] ** 3
    require(
        table,
        condition.between(*CONDITION_LIMITS) | condition.isna(),
        "no fish of {length_cm:g} cm weighs {weight_g:g} g. Check the values and their units.",
    )
    table["sex"] = sexes(table) if "sex" in table else ""
    if "date" in table:
        # A table in memory may hold text, which pandas would take as month/day.
        dates = pd.to_datetime(table["date"].astype(str), format="ISO8601", errors="coerce")
        require(table, dates.notna(), "the date {date!r} must be a timestamp or year-month-day.")
        table["date"] = dates
        table["year"] = table.get("year", table["date"].dt.year)

    from_zones = table["age_years"].isna() & (table["zone_count"] > 0)
    if from_zones.any():
        if "date" not in table or birth_month is None or zone_month is None:
            raise InputError(
                f"{name_of(table)}: ages from zone_count need a date column, the month of birth "
                "(--birth-month) and the month in which the zone forms (--zone-month)."
            )
        ages = decimal_age(table["date"], table["zone_count"], birth_month, zone_month)
        table["age_years"] = table["age_years"].mask(from_zones, ages)
    # Ages from daily rings have no readability score.
    table["age_years"] = table["age_years"].mask(table["readability"] > readable)
    return table


def decimal_age(date: pd.Series, zones: pd.Series, birth_month: int, zone_month: int) -> pd.Series:
    """Zones counted + years from birthday to zone + years since the last zone formed.

    Both events fall on the first of their month; on that day itself the zone has not yet formed.
    """
    year = date.dt.year - ((date.dt.month - zone_month) * 100 + date.dt.day <= 1)
    formed = pd.to_datetime(pd.DataFrame({"year": year, "month": zone_month, "day": 1}))
    return zones + (zone_month - birth_month) % 12 / 12 + (date - formed).dt.days / 365
