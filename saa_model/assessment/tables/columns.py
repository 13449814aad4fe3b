"""Every table's columns, and which tables hold observations."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saa_model.assessment.sections.settings import Settings

SEXES = ("combined", "female", "male", "split")
PARTS = ("all", "discarded", "kept")
# These four are always there, even if empty.
USUAL = ("catch", "indices", "age_compositions", "at_age")

REQUIRED = None
WHO: dict[str, Any] = {"year": REQUIRED, "fleet": ""}
POOL: dict[str, Any] = {"pool": "", "pool_weight": 1.0}
TIMING: dict[str, Any] = {"season": np.nan, "month": np.nan, "use": True, **POOL}
SAMPLE: dict[str, Any] = {"sample_size": np.nan, "sex": "combined", "part": "all"}
AGED: dict[str, Any] = {**SAMPLE, "ageing_error": "", "sample": ""}
# Each table's columns before any bins, with what a missing column or blank cell stands for.
COLUMNS: dict[str, dict[str, Any]] = {
    "catch": {
        "year": REQUIRED,
        "season": 1,
        "fleet": "",
        "catch": REQUIRED,
        "log_se": np.nan,
        "assumed": False,
    },
    "indices": {**WHO, "value": REQUIRED, "log_se": np.nan, "normal_se": np.nan, **TIMING},
    "age_compositions": WHO | AGED | TIMING,
    "at_age": {"year": np.nan, "season": np.nan, "sex": "", "fleet": "", "quantity": "weight"},
    "length_compositions": {**WHO, **SAMPLE, "sample": "", **TIMING},
    "ages_at_length": {**WHO, "length_from": REQUIRED, "length_to": np.nan, **AGED, **TIMING},
    "size_compositions": {**WHO, "method": "", **SAMPLE, "sample": "", **TIMING},
    "pattern_compositions": {**WHO, **SAMPLE, "sample": "", **TIMING},
    "sizes_at_age": {
        **WHO,
        "age": REQUIRED,
        "value": REQUIRED,
        "quantity": "length",
        **AGED,
        **TIMING,
    },
    "mean_weights": {
        **WHO,
        "value": REQUIRED,
        "cv": np.nan,
        "normal_se": np.nan,
        "quantity": "weight",
        "part": "all",
        "sample": "",
        **TIMING,
    },
    "discards": {
        **WHO,
        "value": REQUIRED,
        "cv": np.nan,
        "log_se": np.nan,
        "normal_se": np.nan,
        **TIMING,
    },
    "prevalence": {
        **WHO,
        "length_from": REQUIRED,
        "length_to": np.nan,
        "value": REQUIRED,
        "sample_size": REQUIRED,
        "part": "all",
        "sample": "",
        **TIMING,
    },
    "numbers_at_age": {
        **WHO,
        "age": REQUIRED,
        "age_to": np.nan,
        "value": REQUIRED,
        "log_se": np.nan,
        "effort": np.nan,
        "part": "all",
        **TIMING,
    },
    "environment": {"year": REQUIRED, "variable": "", "value": REQUIRED},
    "tag_releases": {
        "release": "",
        "year": REQUIRED,
        "season": 1,
        "area": "",
        "sex": "combined",
        "age": REQUIRED,
        "number": REQUIRED,
        "use": True,
    },
    "tag_recaptures": {
        "release": "",
        "year": REQUIRED,
        "season": 1,
        "fleet": "",
        "number": REQUIRED,
    },
}


class Observations(NamedTuple):
    """A table of observations."""

    kind: str  # what the model calls them; a size composition's is followed by its method
    section: str  # a fleet's key for their settings
    group: str  # of a fit
    label: str
    prefix: str = ""  # of its columns by bin, if it holds compositions


OBSERVATIONS = {
    "indices": Observations("index", "index", "indices", "Index"),
    "age_compositions": Observations("age", "ages", "ages", "Ages", "age"),
    "length_compositions": Observations("length", "lengths", "lengths", "Lengths", "length"),
    "ages_at_length": Observations(
        "age_at_length", "ages_at_length", "ages_at_length", "Ages at length", "age"
    ),
    "size_compositions": Observations("size", "sizes", "sizes", "Sizes", "bin"),
    "pattern_compositions": Observations(
        "pattern", "patterns", "patterns", "Growth patterns", "pattern"
    ),
    "sizes_at_age": Observations("mean_size", "size_at_age", "sizes_at_age", "Size at age"),
    "mean_weights": Observations("mean_weight", "mean_weight", "mean_weights", "Mean weight"),
    "discards": Observations("discard", "discards", "discards", "Discards"),
    "prevalence": Observations("prevalence", "prevalence", "prevalence", "Prevalence"),
    "numbers_at_age": Observations(
        "numbers_at_age", "numbers_at_age", "numbers_at_age", "Numbers at age"
    ),
}
PREFIXES = {name: x.prefix for name, x in OBSERVATIONS.items() if x.prefix} | {"at_age": "age"}


def bin_columns(table: pd.DataFrame, prefix: str) -> dict[float, str]:
    """The table's columns of one bin each, by its number or lower edge."""
    matches = (re.fullmatch(rf"{prefix}_(\d+(\.\d+)?)", str(column)) for column in table.columns)
    return dict(sorted((float(match[1]), match[0]) for match in matches if match))


def age_columns(table: pd.DataFrame, prefix: str = "age") -> dict[int, str]:
    """The table's columns of one age each, by age."""
    return {int(age): name for age, name in bin_columns(table, prefix).items() if age % 1 == 0}


def age_bins(settings: Settings, tables: Mapping[str, pd.DataFrame]) -> list[int]:
    """The first age in each bin of read ages. Without age samples, every age has its own."""
    found = (age_columns(tables[x]) for x in ("age_compositions", "ages_at_length") if x in tables)
    return list(next(filter(None, found), range(settings.population.plus_group + 1)))


def sections(settings: Settings, table: str, rows: Any) -> list[Any]:
    """The settings of each row's fleet for this table."""
    key = OBSERVATIONS[table].section
    fleets = [settings.fleets[name] for name in rows["fleet"].tolist()]
    methods = rows["method"].tolist() if table == "size_compositions" else [""] * len(fleets)
    return [fleet.section(key, method) for fleet, method in zip(fleets, methods, strict=True)]
