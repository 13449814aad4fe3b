"""Signs that a table, or part of one, was lost, misnamed or mistyped."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from pathlib import Path

import pandas as pd

from saa_model.assessment.parameter_names import linked_variables
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.specification import ATTACHED
from saa_model.assessment.tables import COLUMNS, OBSERVATIONS, bin_columns
from saa_model.assessment.tables.observations import IDENTITY
from saa_model.files.tables.reader import SUFFIXES

ROUNDING = 0.03  # how far from 1 a row of rounded proportions may add up
# A fleet's ages section also serves its ages at length.
ALTERNATIVES = {"age_compositions": "ages_at_length"}


def _expecting(settings: Settings, table: str) -> list[str]:
    """The fleets that have a section for this table's data."""
    key = OBSERVATIONS[table].section
    fleets = settings.fleets.items()
    return [name for name, x in fleets if key in x.model_fields_set and getattr(x, key)]


def _section(table: str) -> str:
    key = OBSERVATIONS[table].section
    return f"{'an' if key[0] in 'ai' else 'a'} {key}{' section' * (key != 'index')}"


def missing_tables(settings: Settings, present: Collection[str]) -> dict[str, str]:
    """Each with why it is needed. A misnamed file must not quietly drop its data from the fit."""
    reasons = {"catch": "every assessment needs catches"}
    for table in OBSERVATIONS:
        if _expecting(settings, table) and ALTERNATIVES.get(table) not in present:
            reasons[table] = f"a fleet has {_section(table)}"
    if settings.population.weights == "table":
        reasons["at_age"] = 'population.weights is "table"'
    if settings.size_bins:
        reasons["size_compositions"] = "there are [size_bins]"
    if linked_variables(settings):
        reasons["environment"] = "a parameter has a link"
    if settings.tags:
        reasons |= dict.fromkeys(("tag_releases", "tag_recaptures"), "there is a [tags] section")
    return {table: reason for table, reason in reasons.items() if table not in present}


def unread_files(folder: Path, found: Mapping[str, Path]) -> Iterator[str]:
    """Hidden files, a spreadsheet's lock files and plain text are no tables of the user's."""
    read = {path.name for path in found.values()}
    absent = [name for name in (*COLUMNS, *ATTACHED) if name not in found]
    for path in sorted(folder.iterdir()):
        is_table = path.suffix.lower() in set(SUFFIXES) - {".txt"} and path.name[0] not in ".~"
        if is_table and path.name not in read:
            near = difflib.get_close_matches(path.stem.lower(), absent, 1, 0.5)
            remedy = f" If it holds {near[0]}, name it {near[0]}{path.suffix}." if near else ""
            yield f"{path} is not read, because no table has that name.{remedy}"


def doubts(
    settings: Settings, tables: Mapping[str, pd.DataFrame], found: Mapping[str, Path]
) -> Iterator[str]:
    """Data that can be fitted, but that look as if part of a file was lost or mistyped."""
    for table in OBSERVATIONS:
        serving = [tables[x] for x in (table, ALTERNATIVES.get(table, "")) if x in tables]
        source = found.get(table) or found.get(ALTERNATIVES.get(table, ""))
        for name in _expecting(settings, table):
            if not any(name in set(rows["fleet"]) for rows in serving):
                yield (
                    f"{source} has no values for the index of {name}."
                    if table == "indices"
                    else f"{source} has no samples for {name}, which has {_section(table)}."
                )
    for table, kind in OBSERVATIONS.items():
        if kind.prefix and table in tables:
            # Each fleet may have its own way of giving them.
            found_in = (_totals(rows, kind.prefix) for _, rows in tables[table].groupby("fleet"))
            yield from dict.fromkeys(chain.from_iterable(found_in))
    variables = set(tables["environment"]["variable"]) if "environment" in tables else set()
    if unused := sorted(variables - set(linked_variables(settings))):
        yield f"{found['environment']}: no parameter has a link to {', '.join(unused)}."


def _totals(rows: pd.DataFrame, prefix: str) -> Iterator[str]:
    source = rows.attrs["source"]
    bins = [name for x in (prefix, f"male_{prefix}") for name in bin_columns(rows, x).values()]
    rows = rows[rows[bins].sum(axis=1) > 0]
    totals = rows[bins].sum(axis=1)
    identity = [name for name in IDENTITY if name in rows and name != "sex"]
    sexed = rows[identity].assign(total=totals)[rows["sex"].isin(("female", "male"))]
    samples = sexed.groupby(identity, dropna=False)["total"]
    if ((samples.size() == 2) & ((samples.sum() - 1).abs() <= ROUNDING)).any():
        yield (
            f"{source}: females and males add up to 1 together, but each sex is fitted as a sample "
            'of its own, with the whole sample_size. Use sex = "split" for one sample of both.'
        )
    for whole in (1, 100):
        is_off = (totals / whole - 1).abs() > ROUNDING
        # Counts that happen to be 1, or near 100, are not proportions or percentages.
        are_counts = rows["sample_size"] == totals
        if 0 < is_off.sum() < len(totals) / 2 and not (
            are_counts.all() if whole == 1 else are_counts.any()
        ):
            yield (
                f"{source}, row {is_off.idxmax()}: the {prefix}s add up to "
                f"{totals[is_off].iloc[0]:g}, where most rows add up to {whole}. Each row is "
                "rescaled, so check for a mistyped value or a missing column."
            )
