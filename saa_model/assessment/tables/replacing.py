"""A scenario's own rows, which take the place of the assessment's."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from saa_model.assessment.parameter_names import linked_variables
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables.checking import checked_tables
from saa_model.errors import InputError, suggest

ROWS = "rows"  # a scenario's key for them
# A row replaces all that agree with it in those of these columns that its table has.
MATCHED = ("year", "season", "fleet", "variable", "release", "method", "sex", "part", "quantity")


def as_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """In a form that TOML and JSON can hold."""
    rows = table.to_dict("records")
    return [{str(key): x for key, x in row.items() if pd.notna(x) and x != ""} for row in rows]


def with_rows(
    settings: Settings, tables: Mapping[str, pd.DataFrame], rows: Any, scenario: str
) -> dict[str, pd.DataFrame]:
    """The tables that change. `rows` gives lists of rows by table."""
    if not isinstance(rows, Mapping) or not all(
        isinstance(own, list) and own and all(isinstance(row, Mapping) for row in own)
        for own in rows.values()
    ):
        raise InputError(
            f"scenarios.{scenario}.{ROWS}: expected a list of rows for each table, such as "
            "indices = [{ year = 2018, value = 500, log_se = 0.3 }]."
        )
    changed = {}
    for name, records in rows.items():
        given = pd.DataFrame(records, index=range(2, len(records) + 2))
        source = given.attrs["source"] = f"The {name} of scenario {scenario!r}"
        own = checked_tables(settings, {**tables, name: given}).get(name)
        if own is None or len(own) < len(given):
            raise InputError(f"{source}: a row has no values. Give them, or remove it.")
        usual = tables.get(name, own[:0])
        if len(usual) and (odd := sorted(set(usual.columns) ^ set(own.columns))):
            raise InputError(
                f"{source}: give the bins of the usual table. They differ in {odd[0]}."
            )
        keys = [key for key in MATCHED if key in own]
        old, new = (pd.MultiIndex.from_frame(x[keys].fillna(0)) for x in (usual, own))
        own.index += max(usual.index, default=0)
        changed[name] = pd.concat([usual[~old.isin(new)], own])
        changed[name].attrs["source"] = f"{usual.attrs['source']} with scenario {scenario!r}"
    return changed


def check_variables(
    settings: Settings,
    usual: Mapping[str, pd.DataFrame],
    changed: Mapping[str, pd.DataFrame],
    scenario: str,
) -> None:
    """A misspelt variable would be added beside the one that it was meant to replace."""
    linked = linked_variables(settings)
    before, after = (set(x.get("environment", {}).get("variable", ())) for x in (usual, changed))
    for variable in sorted(after - before - set(linked)):
        raise InputError(
            f"The environment of scenario {scenario!r}: no parameter is linked to {variable!r}. "
            f"{suggest(variable, sorted({*before, *linked}))}"
        )
