"""The table of plankton tows: where and when, the water filtered, and eggs counted by stage."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from saa_model.depm.area.positions import POSITION, signed_positions
from saa_model.errors import InputError
from saa_model.field_data.checks import SIMULATED, require, require_counts, require_positive
from saa_model.files.tables.reader import Column, Long, read_table

COLUMNS = (
    Column("station", "text", aliases=("site", "station_id")),
    Column("date", "date", required=False),
    Column("time", "time", required=False, aliases=("local_time",)),
    Column("datetime", "datetime", required=False, aliases=("date_and_time",)),
    *POSITION,
    Column("temperature_c", blank=True, aliases=("temp_c", "sst_c")),
    Column("depth_m", aliases=("tow_depth_m",)),
    Column("volume_m3", aliases=("volume_filtered_m3",)),
    SIMULATED,
)
COUNT = Column("count", aliases=("eggs", "egg_count", "number", "n"))
LONG = Long(Column("stage"), (COUNT,), by=("station",), absent=0)


def read_stations(
    path: str | Path, year: int, day_first: bool | None, more: Sequence[Column] = ()
) -> pd.DataFrame:
    """One row per tow, with `eggs` (all stages) and `density` (eggs/m²) added."""
    known = {column.name for column in COLUMNS}
    columns = [*COLUMNS, *(column for column in more if column.name not in known)]
    table = read_table(path, columns, numbered=("stage",), day_first=day_first, forms=[LONG])
    table = signed_positions(table)
    timing = {"date", "time", "datetime"} & set(table)
    if timing == {"datetime"}:
        table.insert(1, "date", table["datetime"].dt.normalize())
        table.insert(2, "time", table.pop("datetime") - table["date"])
    elif timing != {"date", "time"}:
        raise InputError(f"{path} needs either the columns date and time, or the column datetime.")
    stages = list(stage_columns(table))
    if not stages:
        raise InputError(f"{path} has no egg counts. Add the columns stage_1, stage_2, and so on.")
    require(
        table,
        ~table["station"].duplicated(),
        "station {station!r} is listed twice. Give each tow its own name.",
    )
    require(
        table,
        (table["date"].dt.year - year).abs() <= 1,
        f"the date {{date:%Y-%m-%d}} is not of the {year} survey. Correct it or the survey's year.",
    )
    require_positive(table, "depth_m", "volume_m3")
    for stage in stages:
        require(table, table[stage].notna(), f"{stage} is empty. Write 0 if there were no eggs.")
    require_counts(table, *stages)
    table["eggs"] = table[stages].sum(axis=1).astype(int)
    table["density"] = egg_density(table["eggs"], table["depth_m"], table["volume_m3"])
    if not table["eggs"].any():
        raise InputError(
            f"{path}: no station has eggs, so there is no spawning area and no egg production "
            "to estimate. Check the stage columns."
        )
    return table


def stage_columns(stations: pd.DataFrame) -> dict[str, int]:
    """The stage that each column of counts holds."""
    return {name: int(name[6:]) for name in stations if re.fullmatch(r"stage_\d+", name)}


def egg_density(count: Any, depth_m: Any, volume_m3: Any) -> Any:
    """Eggs under one square metre of sea: count · depth / volume filtered."""
    return count * depth_m / volume_m3
