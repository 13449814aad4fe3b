"""Summaries are text for a terminal. These kinds of it remember their parts, for a notebook."""

from collections.abc import Iterable
from typing import Any

import pandas as pd


class TextTable(str):
    """A table as text. `formats` are those of its columns; `rows` has any index as a column."""

    rows: pd.DataFrame
    formats: dict[Any, Any]


class Summary(str):
    """`parts` are its lines, tables and checks."""

    parts: list[object]


def text_table(rows: pd.DataFrame, index: bool = False, **options: Any) -> TextTable:
    """`options` are those of `DataFrame.to_string`."""
    text = TextTable(rows.to_string(index=index, **options))
    floats = rows.select_dtypes(float) if "float_format" in options else ()
    text.formats = dict.fromkeys(floats, options.get("float_format")) | options.get(
        "formatters", {}
    )
    text.rows = rows.reset_index(names=rows.index.name or " ") if index else rows
    return text


def summary_of(parts: Iterable[object]) -> Summary:
    """One under another."""
    kept = list(parts)
    summary = Summary("\n".join(map(str, kept)))
    summary.parts = kept
    return summary
