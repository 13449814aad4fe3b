"""What the translations of ASAP and Lowestoft files share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment

Keys = dict[str, Any]
LAST_MONTH = 13 - 1e-6  # the year's end


def free(value: float, lower: float, upper: float) -> Keys:
    return {"value": min(max(value, lower), upper), "estimate": True, "bounds": [lower, upper]}


def unique_names(names: Iterable[str], usual: Iterable[str]) -> list[str]:
    """Fleets name their parameters, so each is one word of its own."""
    found: list[str] = []
    for name, fallback in zip(names, usual, strict=True):
        word = stem = re.sub(r"\W+", "_", name).strip("_")[:40] or fallback
        number = 1
        while word in found:
            word = f"{stem}_{(number := number + 1)}"
        found.append(word)
    return found


def wide(values: Any, years: Sequence[int], ages: Iterable[int], **labels: Any) -> pd.DataFrame:
    """A row for each year, and a column for each age."""
    columns = {f"age_{age}": x for age, x in zip(ages, np.asarray(values).T, strict=True)}
    return pd.DataFrame({"year": years, **labels, **columns})


def at_age(values: Any, years: Sequence[int], ages: Iterable[int], **labels: str) -> pd.DataFrame:
    """As `wide`, but one row with a blank year stands for years that are all alike."""
    table = wide(values, years, ages, **({"fleet": ""} | labels))
    return table[:1].assign(year=np.nan) if np.ptp(np.asarray(values), axis=0).max() == 0 else table


def assemble(
    path: Path, kind: str, keys: Keys, parts: Mapping[str, list[pd.DataFrame]], notes: list[str]
) -> Assessment:
    tables = {}
    for name, own in parts.items():
        if filled := [part for part in own if len(part)]:
            table = tables[name] = pd.concat(filled, ignore_index=True)
            table.index += 1
            table.attrs["source"] = f"the {name} table translated from {path.name}"
    name = path.stem if path.is_file() else path.resolve().name
    keys = {"name": name, "source": f"Translated from {kind}", **_plain(keys)}
    source = f"{path} (translated from {kind})"
    return Assessment.build(keys, tables, source, tuple(dict.fromkeys(notes)))


def _plain(value: Any) -> Any:
    """Without NumPy's types, or the rounding errors of the translation's arithmetic."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return float(f"{value:.12g}") if isinstance(value, float) else value
