"""What a fishery's records share: when and where each row is from, and where its file is kept."""

import difflib
import os
import tempfile
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from saa_model.assessment import Assessment
from saa_model.errors import InputError, suggest
from saa_model.field_data.checks import SIMULATED, Source, name_of, require, table_from
from saa_model.files.tables.reader import Column, read_table

# The zone of rows that pool every zone, and that of a row whose zone is blank.
ALL, UNKNOWN = "All", "Unknown"
WHEN_AND_WHERE = (
    Column("date", "date", required=False),
    Column("year", "integer", required=False),
    Column("month", "integer", required=False),
    Column("zone", "text", required=False, blank=True),
    SIMULATED,
)


def read_records(
    source: Source, columns: Sequence[Column], day_first: bool | None = None
) -> pd.DataFrame:
    """The table with a `zone` and, if it tells them, `year` and `month`.

    A `year` beside a `date` is kept, so that it can name a fishing year.
    """
    columns = [*columns, *WHEN_AND_WHERE]
    if isinstance(source, pd.DataFrame):
        table = table_from(source, columns)
    else:
        table = read_table(source, columns, day_first=day_first)
    if "date" in table:
        # A table in memory may hold text, which pandas would take as month/day.
        dates = pd.to_datetime(table["date"].astype(str), format="ISO8601", errors="coerce")
        require(table, dates.notna(), "the date {date!r} must be a timestamp or year-month-day.")
        table["date"] = dates.dt.normalize()
        for name, furthest in (("year", 1), ("month", 0)):
            own = getattr(dates.dt, name)
            table[name] = table.get(name, own)
            fault = f"the {name} {{{name}}} does not suit the date {{date:%Y-%m-%d}}. Correct one."
            require(table, (table[name] - own).abs() <= furthest, fault)
    for name, valid in (("year", range(1800, 2201)), ("month", range(1, 13))):
        if name in table:
            fault = f"the {name} is {{{name}:g}}. Write one from {valid[0]} to {valid[-1]}."
            require(table, table[name].isin(valid), fault)
            table[name] = table[name].astype(int)
    table["zone"] = names(table["zone"]).replace("", UNKNOWN) if "zone" in table else ALL
    is_total = table["zone"].str.casefold().isin(("all", "total"))
    fault = "the zone {zone!r} looks like a sum of the others. Remove the row, or rename its zone."
    require(table, ~is_total | is_total.all(), fault)
    return table


def names(column: pd.Series) -> pd.Series:
    """Text in which names that differ only as `_key` allows take their commonest spelling."""
    text = column.astype(object).where(column.notna(), "").astype(str).str.split().str.join(" ")
    found = text.value_counts().index
    spellings = {_key(name): name for name in found[::-1]}
    return text.map({name: spellings[_key(name)] for name in found})


def _key(name: str) -> str:
    """Without case, spaces, wide letters or a closing full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def zone_doubts(table: pd.DataFrame) -> Iterator[str]:
    """A mistyped or missing zone takes its rows out of the right one."""
    zones = table["zone"].value_counts()
    if UNKNOWN in zones:
        yield f"{name_of(table)}: rows with no zone: {zones[UNKNOWN]:,}."
    # Numbered zones are meant to look alike.
    worded = [zone for zone in zones.index[:100] if not any(map(str.isdigit, zone))]
    for rank, zone in enumerate(worded):
        for common in difflib.get_close_matches(zone, worded[:rank], 1, 0.85):
            yield f"{name_of(table)}: {zone!r} and {common!r} are taken as two zones. Check them."


def require_years(table: pd.DataFrame) -> None:
    if "year" not in table:
        raise InputError(f"{name_of(table)} needs a column date or year. Add one.")


def in_zone(table: pd.DataFrame, zone: str | None) -> pd.DataFrame:
    """The rows of one zone; all of them for None."""
    if zone is None:
        return table
    rows = table[table["zone"].isin([x for x in set(table["zone"]) if _key(x) == _key(zone)])]
    if rows.empty:
        zones = sorted(set(table["zone"]) - {ALL})
        remedy = suggest(zone, zones) if zones else "Add a column zone."
        raise InputError(f"{name_of(table)} has no zone {zone!r}. {remedy}")
    return rows


def with_all_zones(table: pd.DataFrame) -> pd.DataFrame:
    """The rows and, if they have zones, a copy of each in the zone `ALL`."""
    if (table["zone"] == ALL).all():
        return table
    return pd.concat([table, table.assign(zone=ALL)], ignore_index=True)


def read_attached(
    assessment: Assessment, table: str, read: Callable[[Path, bool | None], pd.DataFrame]
) -> pd.DataFrame | None:
    """A table that an assessment holds as a file, if it does. `read` also takes `day_first`."""
    if (name := assessment.attachment(table)) is None:
        return None
    if table in assessment.withheld:
        raise InputError(
            f"A saved result does not keep the rows of its {table} table, which may be "
            "confidential. Give the stock's folder."
        )
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_bytes(assessment.attachments[name])
        try:
            rows = read(path, assessment.settings.assess.fishery.day_first)
        except InputError as error:
            raise InputError(str(error).replace(folder + os.sep, "")) from None
    rows.attrs["source"] = name
    return rows
