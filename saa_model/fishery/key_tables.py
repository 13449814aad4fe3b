"""An age-length key as a table, read as it stands or made from measured fish."""

import re

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.field_data import catch_samples
from saa_model.field_data.checks import (
    SIMULATED,
    Source,
    name_of,
    require,
    require_counts,
    table_from,
)
from saa_model.field_data.records import in_zone
from saa_model.files.tables.reader import Column, read_table

NO_YEAR = 0
MEASURED = Column("measured", required=False, aliases=("share", "proportion"))
COLUMNS = (*catch_samples.LENGTHS, MEASURED, Column("year", "integer", required=False), SIMULATED)


def age_columns(table: pd.DataFrame) -> dict[int, str]:
    """The columns age_0, age_1, ... by age, from the youngest."""
    matches = filter(None, (re.fullmatch(r"age_(\d+)", str(name)) for name in table))
    return dict(sorted((int(match[1]), match[0]) for match in matches))


def read_key(source: Source) -> pd.DataFrame | None:
    """`year`, `length_mm`, `measured` and the number aged as `age_N`; None for a table of fish."""
    if isinstance(source, pd.DataFrame):
        ages = [Column(name, blank=True) for name in age_columns(source).values()]
        table = table_from(source, [*COLUMNS, *ages])
    else:
        table = read_table(source, COLUMNS, numbered=("age",))
    if not (names := list(age_columns(table).values())):
        return None
    if "measured" not in table:
        raise InputError(
            f"{name_of(table)} needs a column measured: the number or share of all measured fish "
            "in each length class. Add it."
        )
    table = catch_samples.in_millimetres(table)
    require(table, table["length_mm"].notna(), "the length is missing. Fill it in.")
    require(table, table["measured"] >= 0, "measured is {measured:g}, but cannot be negative.")
    require_counts(table, *names)
    table[names] = table[names].fillna(0)
    table["year"] = table.get("year", NO_YEAR)
    repeated = table.duplicated(["year", "length_mm"])
    require(table, ~repeated, "the class of {length_mm:g} mm is listed twice. Merge the rows.")
    return table.sort_values(["year", "length_mm"])


def aged_fish(source: Source, zone: str | None, day_first: bool | None) -> pd.DataFrame:
    """The measured fish with a `year`, and `age`: whole years, or NaN if it was not read."""
    fish = in_zone(catch_samples.read_fish(source, day_first), zone).dropna(subset="length_mm")
    if "age_years" not in fish or fish["age_years"].isna().all():
        raise InputError(
            f"{name_of(fish)} has no ages. Give age_years for the fish that were aged, or a key "
            "with the columns measured, age_0, age_1 and so on."
        )
    return fish.assign(year=fish.get("year", NO_YEAR), age=np.floor(fish["age_years"]))


def key_of(fish: pd.DataFrame, width_mm: float) -> pd.DataFrame:
    """The table of `read_key`, from that of `aged_fish`."""
    classes = [fish["year"], catch_samples.length_classes(fish, width_mm)]
    aged = fish["count"].groupby([*classes, fish["age"]]).sum().unstack()
    measured = fish["count"].groupby(classes).sum().rename("measured")
    key = pd.concat([measured, aged.rename(columns="age_{:.0f}".format)], axis=1).fillna(0)
    key = key.sort_index().reset_index()
    key.attrs["source"] = name_of(fish)
    return key
