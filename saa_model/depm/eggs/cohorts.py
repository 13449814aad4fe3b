"""A table of daily cohorts, checked and arranged for fitting."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from saa_model.depm.eggs.mortality import Cohorts
from saa_model.errors import InputError
from saa_model.field_data.checks import (
    SIMULATED,
    Source,
    name_of,
    require,
    require_positive,
    table_from,
)
from saa_model.files.tables.reader import Column

# By year, one rate for all years, or a fixed rate per day.
Mortality = Literal["yearly", "common"] | float

COLUMNS = (
    Column("year", "integer", required=False),
    Column("station", "text", aliases=("site", "station_id")),
    Column("age_days"),
    Column("density", aliases=("egg_density",), units=("eggs/m2", "eggs per m2", "per m2", "m2")),
    Column("eggs", required=False, blank=True),
    Column("station_weight", required=False),
    SIMULATED,
)
FEWEST_STATIONS = 3
NO_YEAR = 0


@dataclass(frozen=True)
class Group:
    """Years that share one mortality."""

    years: list[int]
    cohorts: Cohorts
    station: np.ndarray  # of each cohort: 0, 1, ... in order of year


def read_cohorts(source: Source, more: Sequence[Column] = ()) -> pd.DataFrame:
    """The checked table, with `year`, `station_weight` and `used` (the station has eggs)."""
    table = table_from(source, [*COLUMNS, *more])
    for name in table.columns.intersection(["age_days", "density", "eggs"]):
        require(table, ~(table[name] < 0), f"{name} is {{{name}:g}}, but cannot be negative.")
    require_positive(table, "station_weight")
    for name, default in (("year", NO_YEAR), ("station_weight", 1.0)):
        table[name] = table.get(name, default)
    require(
        table,
        ~table.duplicated(["year", "station", "age_days"]),
        "station {station!r} has two cohorts aged {age_days:g} days. Merge them or, if they are "
        "from different years, add a year column.",
    )
    table["used"] = table.groupby(["year", "station"])["density"].transform("max") > 0
    for year, rows in table.groupby("year"):
        if (stations := rows.loc[rows["used"], "station"].nunique()) < FEWEST_STATIONS:
            raise InputError(
                f"{name_of(table)}: {stations or 'no'} station{'' if stations < 2 else 's'} "
                f"{'has' if stations < 2 else 'have'} eggs{in_year(year)}. "
                f"Egg production needs at least {FEWEST_STATIONS}."
            )
    return table


def require_mortality(mortality: Any) -> Mortality:
    is_number = isinstance(mortality, int | float) and not isinstance(mortality, bool)
    if mortality not in ("yearly", "common") and not (is_number and 0 <= mortality <= 10):
        raise InputError(
            f"{mortality!r} is not a choice of mortality. "
            "Give 'yearly', 'common' or a rate per day from 0 to 10."
        )
    return mortality


def in_year(year: int) -> str:
    return "" if year == NO_YEAR else f" in {year}"


def fitting_groups(table: pd.DataFrame, mortality: Mortality) -> Iterator[Group]:
    """The years of a table from `read_cohorts`, together if mortality is common, else apart."""
    is_rate = not isinstance(require_mortality(mortality), str)
    used = table[table["used"]].sort_values(["year", "station", "age_days"])
    for rows in [used] if mortality == "common" else [rows for _, rows in used.groupby("year")]:
        by_year = rows.groupby("year")
        year, years = pd.factorize(rows["year"])
        if not is_rate and by_year["age_days"].nunique().max() < 2:
            raise InputError(
                f"{name_of(table)}: all cohorts{in_year(years[0])} have the same age, so "
                "mortality cannot be estimated. Fix it at a known rate."
            )
        weight = rows["station_weight"] / by_year["station_weight"].transform("mean")
        cohorts = Cohorts(
            rows["age_days"].to_numpy(float),
            rows["density"].to_numpy(float),
            weight.to_numpy(float),
            year,
            float(mortality) if is_rate else None,
            _one_egg(rows),
        )
        yield Group(years.tolist(), cohorts, rows.groupby(["year", "station"]).ngroup().to_numpy())


def _one_egg(rows: pd.DataFrame) -> np.ndarray:
    """The eggs/m² of a count of 1. An empty cohort takes it from the others of its tow."""
    if "eggs" not in rows:
        return np.full(len(rows), np.nan)
    own = (rows["density"] / rows["eggs"]).where((rows["eggs"] > 0) & (rows["density"] > 0))
    of_tow = own.groupby([rows["year"].to_numpy(), rows["station"].to_numpy()]).transform("mean")
    return np.where(own.isna(), of_tow, own)
