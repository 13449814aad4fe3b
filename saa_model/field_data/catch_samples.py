"""Fish measured from the catch, and their mean length."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.field_data.checks import (
    Source,
    name_of,
    require,
    require_counts,
    require_positive,
    sexes,
)
from saa_model.field_data.ratios import ratio_of_sums
from saa_model.field_data.records import names, read_attached, read_records, require_years
from saa_model.files.tables.reader import Column

LENGTHS = (
    Column("length_mm", required=False, blank=True, aliases=("fork_length_mm",)),
    Column("length_cm", required=False, blank=True, aliases=("fork_length_cm",)),
)
COLUMNS = (
    *LENGTHS,
    Column("count", required=False, aliases=("n", "frequency", "number_of_fish")),
    Column("number", "text", required=False, blank=True),
    Column("sex", "text", required=False, blank=True),
    Column("maturity_stage", required=False, blank=True),
    Column("age_years", required=False, blank=True),
    Column("sample", "text", required=False, aliases=("sample_id", "shot")),
    Column("sample_catch_t", required=False),
    Column("fleet", "text", required=False, blank=True),
)
# A length this many times the median, or as many times less, may be in another unit.
ODD_LENGTH = 5
MOST_BINS = 1000


def read_fish(source: Source, day_first: bool | None = None) -> pd.DataFrame:
    """Rows with `length_mm`, `count`, `sex` and `zone`. `draw` numbers what was drawn at random:
    samples if they are named, and otherwise nothing, since each fish then counts alone."""
    table = in_millimetres(read_records(source, COLUMNS, day_first))
    if "number" in table:
        raise InputError(
            f"{name_of(table)}: the column number could count fish or name them. Rename it count "
            "or id."
        )
    require_positive(table, "maturity_stage", "sample_catch_t")
    require_counts(table, "count", "maturity_stage")
    table["count"] = table.get("count", 1.0)
    table["sex"] = sexes(table) if "sex" in table else ""
    if "age_years" in table:
        fault = "age_years is {age_years:g}, but must be from 0 to 300. Correct it."
        require(table, table["age_years"].fillna(0).between(0, 300), fault)
    if "sample" in table:
        # Sample numbers often start again each day or year.
        keys = [table[name] for name in ("year", "date", "zone") if name in table]
        table["draw"] = table.groupby([*keys, names(table["sample"])]).ngroup()
    table = table[table["count"] > 0]
    if table["length_mm"].isna().all():
        raise InputError(f"{name_of(table)} has no fish with a length. Add them.")
    return table


def in_millimetres(table: pd.DataFrame) -> pd.DataFrame:
    """The table with `length_mm` in place of whichever of `LENGTHS` it has."""
    if ("length_cm" in table) == ("length_mm" in table):
        raise InputError(f"{name_of(table)} needs one column of lengths: length_cm or length_mm.")
    require_positive(table, "length_cm", "length_mm")
    if "length_cm" in table:
        table["length_mm"] = (10 * table.pop("length_cm")).round(6)
    return table


def attached_fish(assessment: Assessment) -> pd.DataFrame | None:
    """An assessment's measured fish, less those of its surveys."""
    fish = read_attached(assessment, "measured_fish", read_fish)
    if fish is not None and "fleet" in fish:
        surveys = assessment.settings.fleets.keys() - assessment.settings.fisheries
        fish = fish[~names(fish["fleet"]).str.casefold().isin([x.casefold() for x in surveys])]
        if fish.empty:
            raise InputError(f"{name_of(fish)} has only survey fish. Add those of the catch.")
    return fish


def doubts(fish: pd.DataFrame) -> Iterator[str]:
    """What may make a summary of these fish misleading."""
    lengths, middle = fish["length_mm"], fish["length_mm"].median()
    if len(odd := lengths[(lengths > ODD_LENGTH * middle) | (lengths < middle / ODD_LENGTH)]):
        yield (
            f"{name_of(fish)}, row {odd.index[0]}: {odd.iloc[0]:g} mm is far from the median of "
            f"{middle:g} mm, but is used. Check it. Such rows: {len(odd)}."
        )
    if "fleet" in fish and len(fleets := sorted(set(names(fish["fleet"])) - {""})) > 1:
        yield f"{name_of(fish)}: the fish of {', '.join(fleets)} are pooled."


def length_classes(fish: pd.DataFrame, width_mm: float) -> pd.Series:
    """The lower edge of each fish's class, in mm."""
    longest = fish["length_mm"].max()
    if not longest / MOST_BINS <= width_mm < np.inf:
        raise InputError(
            f"{name_of(fish)}: length_bin_mm is {width_mm:g}, but must give 1 to {MOST_BINS:,} "
            f"classes up to the longest fish, of {longest:g} mm. Change it, or correct that length."
        )
    return (np.floor(fish["length_mm"] / width_mm + 1e-9) * width_mm).round(6)


def mean_lengths(fish: pd.DataFrame) -> pd.DataFrame:
    """By year and zone, with every fish weighted alike. Fish of one sample resemble each other, so
    the standard error is that between samples if they are named."""
    require_years(fish)
    rows = []
    for (year, zone), own in fish.dropna(subset="length_mm").groupby(["year", "zone"]):
        length, count = own["length_mm"], own["count"]
        mean, number = round(np.average(length, weights=count), 6), count.sum()
        if "draw" in own:
            samples, se = (
                own["draw"].nunique(),
                ratio_of_sums(length * count, count, own["draw"])[1],
            )
        else:
            squares = count @ (length - mean) ** 2
            samples, se = np.nan, np.sqrt(squares / number / (number - 1)) if number > 1 else np.nan
        rows.append((year, zone, int(number), samples, mean, se))
    columns = ["year", "zone", "fish", "samples", "mean_length_mm", "se"]
    return pd.DataFrame(rows, columns=columns)
