"""What differs between the settings and the data of two assessments."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from saa_model.assessment.assessment import Assessment

# The columns that say which observation a row is. The others are its values.
IDENTITY = (
    "year",
    "season",
    "month",
    "fleet",
    "sex",
    "quantity",
    "sample",
    "part",
    "method",
    "length_from",
    "length_to",
    "age",
    "variable",
    "release",
)
NUMBERED = ("season", "month", "age", "length_from", "length_to")
ABSENT = "(none)"
USUAL_FLAGS = {"use": True, "assumed": False, "pool_weight": 1}


class Difference(NamedTuple):
    place: str  # "settings", or a table's name
    item: str
    change: str  # "added", "removed" or "changed"
    before: str
    after: str


def differences(before: Assessment, after: Assessment) -> list[Difference]:
    """Defaults are filled in first, so spelling one out, or reordering rows, is no difference."""
    found = list(_settings(before, after))
    for table in {**before.tables, **after.tables}:
        found += _rows(table, before.rows(table), after.rows(table))
    return found


def differences_given(result: Assessment, other: Assessment) -> list[Difference]:
    """`differences`, but for the fishing method that a fit chose where the choice was left."""
    return [
        found
        for found in differences(result, other)
        if found[1:] != ("fishing.method", "changed", "estimated", "automatic")
    ]


def checksum(assessment: Assessment) -> str:
    """Of the settings and the data. It is the same for two that have no `differences`."""
    tables = {
        table: sorted(_canonical(_filled(row)) for row in rows.to_dict("records"))
        for table in assessment.tables
        if len(rows := assessment.rows(table))
    }
    return hashlib.sha256(_canonical([_keys(assessment), tables]).encode()).hexdigest()


def _canonical(value: Any) -> str:
    """As JSON in which 2000 and 2000.0 are one number."""
    return json.dumps(json.loads(json.dumps(value), parse_int=float), sort_keys=True)


def _keys(assessment: Assessment) -> Any:
    return _unlabelled(assessment.settings.model_dump(mode="json", exclude_none=True))


def _unlabelled(keys: Any) -> Any:
    """A label changes no number. A fleet that is named "label" is a section, and stays."""
    if isinstance(keys, Mapping):
        kept = (key for key in keys if key != "label" or not isinstance(keys[key], str))
        return {key: _unlabelled(keys[key]) for key in kept}
    return [_unlabelled(item) for item in keys] if isinstance(keys, list) else keys


def _filled(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key): cell for key, cell in row.items() if not pd.isna(cell) and cell != ""}


def _settings(before: Assessment, after: Assessment) -> Iterator[Difference]:
    for key, was, now in _walk("", _keys(before), _keys(after)):
        change = "added" if was is None else "removed" if now is None else "changed"
        texts = _text(was), _text(now)
        if isinstance(was, float) and isinstance(now, float) and f"{was:.3g}" != f"{now:.3g}":
            texts = f"{was:.6g}", f"{now:.6g}"  # a tuned weight has more digits than meaning
        yield Difference("settings", key, change, *texts)


def _walk(key: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    are_lists = isinstance(old, list) and isinstance(new, list) and len(old) == len(new)
    if are_lists and any(isinstance(item, Mapping) for item in old):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in {**old, **new}:
            yield from _walk(f"{key}.{name}".lstrip("."), old.get(name), new.get(name))
    elif old != new:
        yield key, old, new


def _rows(table: str, before: pd.DataFrame, after: pd.DataFrame) -> Iterator[Difference]:
    both = pd.concat([before, after])
    named = [
        column
        for column in IDENTITY
        if column in both
        and (column in ("year", "fleet", "variable", "release") or both[column].nunique(False) > 1)
    ]
    old, new = (_by_identity(rows, named) for rows in (before, after))
    for item in sorted({**old, **new}):
        was, now = old.get(item, {}), new.get(item, {})
        columns = [column for column in {**was, **now} if was.get(column) != now.get(column)]
        if columns:
            change = "changed" if was and now else "added" if now else "removed"
            yield Difference(table, item, change, _cells(was, columns), _cells(now, columns))


def _by_identity(rows: pd.DataFrame, named: list[str]) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for row in rows.to_dict("records"):
        cells = _filled(row)
        item = ", ".join(
            f"{key} {_text(cells[key])}" if key in NUMBERED else _text(cells[key])
            for key in named
            if key in cells
        )
        while item in found:  # rows that are not fitted may repeat another's identity
            item += " (again)"
        found[item] = {key: cell for key, cell in cells.items() if key not in IDENTITY}
    return found


def _cells(row: Mapping[str, Any], columns: list[str]) -> str:
    shown = (
        key
        for key in columns
        if key in row and (columns == [key] or row[key] != USUAL_FLAGS.get(key))
    )
    return ", ".join(f"{key} {_text(row[key])}" for key in shown) or ABSENT


def _text(value: Any) -> str:
    if value is None:
        return ABSENT
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
