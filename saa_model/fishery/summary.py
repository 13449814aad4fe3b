"""A fishery's catch, effort and catch composition: chapter 2 of Ward, Smart and Ivey (2017)."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.sections.assess import FisheryChapter
from saa_model.errors import InputError
from saa_model.field_data import catch_samples
from saa_model.field_data.checks import Source, is_simulated
from saa_model.field_data.records import (
    ALL,
    read_attached,
    require_years,
    with_all_zones,
    zone_doubts,
)
from saa_model.files.writing import Content
from saa_model.fishery import composition
from saa_model.fishery.logbook import EFFORT, catch_and_effort, doubts, read_logbook
from saa_model.fishery.tabular import Tabular
from saa_model.formats.loading import load
from saa_model.results.drawing import draw
from saa_model.results.result import Field

# Logbooks hold skippers' estimates. Beyond this factor from the landings, suspect a unit or a gap.
MOST_MISMATCH = 1.5


class Fishery(Tabular):
    """A logbook gives `catch_by_year` and `catch_by_month`. Measured fish give `mean_length`,
    `length_frequencies`, `sex_ratio` and `maturity`. The zone "All" pools the others."""

    kind = "fishery"
    main_table = "catch_by_year"

    name = Field[str]()
    settings = Field[dict[str, Any]]()

    def all_files(self) -> dict[str, Content]:
        return super().all_files() | draw("fishery page", self).files("fishery.html")

    def files(self) -> dict[str, Content]:
        files = super().files()
        if isinstance(maturity := files.get("maturity.csv"), pd.DataFrame):
            files["maturity.csv"] = maturity.astype({"year": "Int64"})
        return files

    def summary(self) -> str:
        return self._lines(self.name, self._latest())

    def _latest(self) -> Iterator[str]:
        for row in self._last_rows("catch_by_year"):
            effort = (
                f", {row[name]:,.0f} {name} at {row[f't_per_{one}']:.3g} t each"
                for name, one in EFFORT.items()
                if row.get(name, 0) > 0
            )
            yield f"Catch, {row['year']}, {row['zone']}: {row['catch_t']:,.1f} t{''.join(effort)}"
        for row in self._last_rows("mean_length"):
            se = f"SE {row['se']:.2g}, " if pd.notna(row["se"]) else ""
            yield (
                f"Mean length, {row['year']}, {row['zone']}: {row['mean_length_mm']:.1f} mm "
                f"({se}{row['fish']:,} fish)"
            )
        for row in self._last_rows("sex_ratio"):
            yield (
                f"Females, {row['year']}: {row['fraction_female']:.0%} of "
                f"{row['females'] + row['males']:,} sexed fish"
            )
        if "maturity" in self.groups:
            for pooled in self.table("maturity").query("year.isna()").itertuples():
                yield (
                    f"Length at 50% maturity, all years, {pooled.sex}: {pooled.l50_mm:.1f} mm "
                    f"(95% interval {pooled.lower:.1f} to {pooled.upper:.1f})"
                )

    def _last_rows(self, name: str) -> list[dict[str, Any]]:
        if name not in self.groups:
            return []
        return list(self.table(name).query("year == year.max()").to_dict("records"))


def summarise(
    stock: Assessment | str | Path | None = None,
    *,
    logbook: Source | None = None,
    fish: Source | None = None,
    length_bin_mm: float | None = None,
    spawning_months: Sequence[float] | None = None,
    maturity_zone: str | None = None,
    day_first: bool | None = None,
) -> Fishery:
    """Sum up a logbook, measured fish or both: those given, or else those in the stock's folder.

    The other arguments replace the keys of the stock's `[assess.fishery]`.
    """
    stock = load(stock) if isinstance(stock, str | Path) else stock
    options = {
        "length_bin_mm": length_bin_mm,
        "spawning_months": spawning_months,
        "maturity_zone": maturity_zone,
        "day_first": day_first,
    }
    keys = stock.settings.assess.fishery.as_dict() if stock else {}
    keys |= {name: value for name, value in options.items() if value is not None}
    settings = FisheryChapter.read(keys, "The fishery's summary")
    given = {
        name: read(source, settings.day_first)
        for name, source, read in (
            ("logbook", logbook, read_logbook),
            ("fish", fish, catch_samples.read_fish),
        )
        if source is not None
    }
    trips, measured = given.get("logbook"), given.get("fish")
    if stock:
        stock = stock if day_first is None else stock.set({"assess.fishery.day_first": day_first})
        trips = read_attached(stock, "logbook", read_logbook) if trips is None else trips
        measured = catch_samples.attached_fish(stock) if measured is None else measured
    if trips is None and measured is None:
        raise InputError(
            "There is no logbook and there are no measured fish. Put logbook.csv or "
            "measured_fish.csv in the stock's folder, or name them with --logbook or --fish."
        )
    tables, warnings = {}, list[str]()
    if trips is not None:
        tables["catch_by_year"] = catch_and_effort(trips, ["year"])
        if "month" in trips:
            tables["catch_by_month"] = catch_and_effort(trips, ["year", "month"])
        warnings += [*doubts(trips), *zone_doubts(trips)]
        warnings += _add_landings(tables["catch_by_year"], stock) if stock else []
    if measured is not None:
        require_years(measured)
        tables["mean_length"] = catch_samples.mean_lengths(with_all_zones(measured))
        tables["length_frequencies"] = composition.length_frequencies(
            measured, settings.length_bin_mm
        )
        tables["sex_ratio"] = composition.sex_ratios(measured)
        tables["maturity"], unfitted = composition.maturity_by_year(
            measured, settings.spawning_months, settings.maturity_zone
        )
        warnings += [*catch_samples.doubts(measured), *zone_doubts(measured), *unfitted]
    details = {
        "name": stock.name if stock else "The fishery",
        "simulated": any(is_simulated(table) for table in (trips, measured) if table is not None),
        "settings": settings.model_dump(mode="json", exclude_none=True),
        "warnings": warnings,
    }
    return Fishery.of(tables, details, stock)


def _add_landings(by_year: pd.DataFrame, stock: Assessment) -> list[str]:
    """Put the assessment's reported catch beside the logbook's total, if it is all in tonnes."""
    if any(fleet.catch_units != "tonnes" for fleet in stock.settings.fleets.values()):
        return []
    landed = stock.catch.groupby("year")["catch"].sum().drop(stock.assumed_years)
    by_year["assessment_catch_t"] = by_year["year"].map(landed).where(by_year["zone"] == ALL)
    ratio = by_year["catch_t"] / by_year["assessment_catch_t"]
    far = by_year[(ratio > MOST_MISMATCH) | (ratio < 1 / MOST_MISMATCH)]
    return [
        f"The logbook has {row.catch_t:,.0f} t in {row.year}, but the assessment has "
        f"{row.assessment_catch_t:,.0f} t. Check its unit, and for missing or repeated rows. "
        f"Years as far apart: {len(far)}."
        for row in far.tail(1).itertuples()
    ]
