"""Checks of survey tables that name the first row at fault."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.files.tables.reader import Column, read_table

Source: TypeAlias = str | Path | pd.DataFrame

# Every table may say that it is simulated. The label follows the data into each result.
SIMULATED = Column("simulated", "boolean", required=False)


def table_from(source: Source, columns: Sequence[Column]) -> pd.DataFrame:
    """The columns of a file, or of a table already in memory."""
    if not isinstance(source, pd.DataFrame):
        return read_table(source, columns)
    if source.empty:
        raise InputError(f"{name_of(source)} has no rows.")
    for column in columns:
        if column.name not in source:
            if column.required:
                raise InputError(f"{name_of(source)} has no column {column.name!r}. Add it.")
            continue
        values = source[column.name]
        require(source, values.notna() | column.blank, f"{column.name} is missing. Fill it in.")
        if column.kind in ("number", "integer"):
            if values.dtype.kind not in "iuf":
                raise InputError(f"{name_of(source)}: {column.name} must hold numbers.")
            require(source, ~np.isinf(values), f"{column.name} is infinite. Correct it.")
    return source[[column.name for column in columns if column.name in source]].copy()


def name_of(table: pd.DataFrame) -> str:
    return str(table.attrs.get("source", "The table"))


def is_simulated(table: pd.DataFrame) -> bool:
    return SIMULATED.name in table and bool(table[SIMULATED.name].any())


def require(table: pd.DataFrame, holds: pd.Series | np.ndarray, fault: str) -> None:
    """Stop at the first row where `holds` is false. `fault` may quote its cells, as {column}."""
    failing = table[~np.asarray(holds, dtype=bool)]
    if len(failing):
        more = f" Rows with this fault: {len(failing)}." if len(failing) > 1 else ""
        message = fault.format_map(failing.head(1).to_dict("records")[0])
        raise InputError(f"{name_of(table)}, row {failing.index[0]}: {message}{more}")


def require_positive(table: pd.DataFrame, *names: str) -> None:
    """Blank cells and absent columns pass."""
    for name in names:
        if name in table:
            fault = f"{name} is {{{name}:g}}, but must be above zero. Correct it or remove the row."
            require(table, ~(table[name] <= 0), fault)


def require_counts(table: pd.DataFrame, *names: str) -> None:
    for name in names:
        if name in table:
            whole = (table[name] >= 0) & (table[name] % 1 == 0)
            fault = f"{name} is {{{name}:g}}, but must be a whole number, 0 or more. Correct it."
            require(table, whole | table[name].isna(), fault)


def sexes(table: pd.DataFrame) -> pd.Series:
    """The `sex` column as "female", "male" or "" (not known)."""
    spellings = dict.fromkeys(("f", "female"), "female") | dict.fromkeys(("m", "male"), "male")
    spellings |= dict.fromkeys(("", "u", "unknown", "j", "juvenile", "i", "immature"), "")
    sex = table["sex"].fillna("").astype(str).str.lower().map(spellings)
    require(table, sex.notna(), "the sex {sex!r} is not known. Write F, M or U (unknown).")
    return sex
