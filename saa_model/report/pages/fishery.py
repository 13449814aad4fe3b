"""The page that sums up a fishery's records. The annual report has the same sections."""

import calendar
from collections.abc import Iterator

from saa_model.fishery.logbook import EFFORT
from saa_model.fishery.summary import Fishery
from saa_model.report.figures.catch import logbook, measured_fish
from saa_model.report.page import Block, Format, Notice, Page, Picture, Section, Table
from saa_model.report.provenance import settings_section

HEADINGS = {
    "catch_t": "Catch (t)",
    "assessment_catch_t": "In the assessment (t)",
    "mean_length_mm": "Mean length (mm)",
    "se": "SE",
    "fraction_female": "Female",
    "lower": "2.5%",
    "upper": "97.5%",
    "p_value": "P, against 1:1",
    "l50_mm": "L50 (mm)",
    "l95_mm": "L95 (mm)",
    **{f"t_per_{one}": f"t per {one}" for one in EFFORT.values()},
    **{f"t_per_{one}_se": "SE" for one in EFFORT.values()},
}


def fishery_page(result: Fishery) -> Page:
    parts = [*sections(result), settings_section(result, result.settings)]
    subtitle = "Catch, effort and catch composition"
    return Page(result.name + result.label, parts, subtitle, list(notices(result)))


def notices(result: Fishery) -> Iterator[Block]:
    if result.simulated:
        yield Notice(
            "These records are simulated. They describe no real fishery.", "Simulated data"
        )
    yield from map(Notice, result.warnings)


def sections(result: Fishery) -> Iterator[Section]:
    parts = {
        "catch_by_year": ("Catch and effort", _catch),
        "mean_length": ("Lengths", _lengths),
        "sex_ratio": ("Sex ratio", _sex_ratio),
        "maturity": ("Maturity by year", _maturity),
    }
    for table, (title, blocks) in parts.items():
        if table in result.groups:
            yield Section(title, list(blocks(result)))


def _table(result: Fishery, name: str, caption: str, **formats: Format) -> Table:
    table = result.table(name)
    if name == "maturity":
        table["year"] = [f"{year:.0f}" if year > 0 else "All" for year in table["year"]]
    table = table.dropna(axis=1, how="all")
    headings = {column: HEADINGS.get(column, column.capitalize()) for column in table}
    return Table(table, f"{caption} ({name}.csv).", formats, headings, folded=True)


def _catch(result: Fishery) -> Iterator[Block]:
    caption = "Logbook catch by zone."
    if logbook.efforts(result):
        caption = (
            "Logbook catch, effort and catch rate (± SE) by zone. The rates are not standardised, "
            "so they follow the fleet's power as well as the stock."
        )
    yield Picture(logbook.by_year(result), "fishery_catch", caption)
    yield _table(result, "catch_by_year", "Catch and effort by year and zone")
    if "catch_by_month" in result.groups:
        yield Picture(
            logbook.by_month(result), "fishery_months", "Logbook catch by month and zone."
        )
        yield _table(result, "catch_by_month", "Catch and effort by month and zone")


def _lengths(result: Fishery) -> Iterator[Block]:
    caption = f"Measured fish in classes of {result.settings['length_bin_mm']:g} mm."
    yield Picture(measured_fish.length_frequencies(result), "fishery_lengths", caption)
    between = "samples" if result.table("mean_length")["samples"].notna().any() else "fish"
    caption = f"Mean length, ± its standard error between {between}. Every fish counts alike."
    yield Picture(measured_fish.mean_length(result), "fishery_mean_length", caption)
    yield _table(result, "mean_length", "Mean length by year and zone", mean_length_mm=".1f")


def _sex_ratio(result: Fishery) -> Iterator[Block]:
    caption = "Females among the sexed fish of all zones, with exact binomial 95% intervals."
    yield Picture(measured_fish.sex_ratio(result), "fishery_sex_ratio", caption)
    formats: dict[str, Format] = dict.fromkeys(("fraction_female", "lower", "upper"), ".1%")
    formats["p_value"] = lambda p: "<0.001" if p < 0.001 else f"{p:.3f}"
    yield _table(result, "sex_ratio", "The sex ratio by year", **formats)


def _maturity(result: Fishery) -> Iterator[Block]:
    months = ", ".join(calendar.month_name[x] for x in result.settings["spawning_months"])
    caption = (
        "Length at 50% maturity, with 95% intervals; dashed lines pool the years. The fish are "
        f"from {result.settings.get('maturity_zone', 'all zones')}, in {months or 'all months'}."
    )
    yield Picture(measured_fish.maturity(result), "fishery_maturity", caption)
    formats = dict.fromkeys(("l50_mm", "lower", "upper", "l95_mm"), ".1f")
    yield _table(result, "maturity", "Maturity by sex and year", **formats)
