"""The page that reports one egg-production survey."""

import pandas as pd

from saa_model.depm.biomass.spawning import Biomass
from saa_model.depm.parameters import PARAMETERS
from saa_model.report.figures.depm import biomass as figures
from saa_model.report.page import (
    Badge,
    Block,
    Headline,
    Headlines,
    Notice,
    Page,
    Paragraph,
    Picture,
    Section,
    Table,
    format_number,
)
from saa_model.report.provenance import cautions, settings_section

SOURCES = {
    "survey": "This survey",
    "historical": "Historical mean",
    "all_years": "All years pooled",
    "stated": "Stated",
}
MODEL_HEADINGS = {
    "model": "Model",
    "p0": "P0 (eggs/m²/day)",
    "z": "z (per day)",
    "biomass_t": "Biomass, both sexes (t)",
    "bias": "Bias",
    "coverage": "Coverage",
    "flag": "Mortality",
}


def survey_page(result: Biomass) -> Page:
    sections = [_parameters(result), _sensitivity(result)]
    if "stations" in result.groups:
        sections.append(_area(result))
    if "models" in result.groups:
        sections.append(_production(result))
    if "gams" in result.groups:
        sections.append(_gams(result))
    sections += [_index(result), settings_section(result, result.settings)]
    subtitle = "Spawning biomass by the Daily Egg Production Method"
    return Page(result.title, sections, subtitle, _lead(result), result.settings.get("source", ""))


def _lead(result: Biomass) -> list[Block]:
    blocks: list[Block] = []
    if simulated := " and ".join(result.simulated):
        text = f"The {simulated} are simulated. These numbers are not an estimate of a real stock."
        blocks.append(Notice(text, "Simulated data"))
    blocks += cautions(result, result.warnings)
    limits = f"95% interval {result.biomass_lower:,.0f}–{result.biomass_upper:,.0f} t"
    headlines = [
        Headline("Spawning biomass, both sexes", f"{result.biomass:,.0f} t", limits),
        Headline("Female spawning biomass", f"{result.female_biomass:,.0f} t", "The index"),
        Headline("Log standard error", f"{result.log_se:.3f}", "Of the index"),
    ]
    return [*blocks, Headlines(headlines)]


def _parameters(result: Biomass) -> Section:
    table = result.table()
    table["parameter"] = [
        f"{PARAMETERS[name].label} ({PARAMETERS[name].unit})" for name in table["parameter"]
    ]
    table["source"] = table["source"].map(SOURCES)
    headings = {"lower": "2.5%", "upper": "97.5%", "cv": "CV", "variance_share": "Variance share"}
    return Section(
        "Parameters",
        [
            Paragraph(
                f"Biomass is P0 · A · W / (R · F · S). Intervals are from {result.draws:,} "
                f"bootstrap draws (seed {result.seed}) of stations, of adult samples and of "
                "the fish in each. An area measured by the survey is taken as exact."
            ),
            Table(
                table.drop(columns="unit"),
                "The values used.",
                dict.fromkeys(("value", "lower", "upper"), format_number)
                | dict.fromkeys(("cv", "variance_share"), ".0%"),
                {name: name.capitalize() for name in table} | headings,
            ),
            Picture(
                figures.variance_shares(result),
                "variance_shares",
                "Where the uncertainty in the biomass of both sexes comes from. Weight and "
                "fecundity rise together and largely cancel, so a share can be negative.",
            ),
        ],
    )


def _sensitivity(result: Biomass) -> Section:
    caption = "Biomass as each parameter changes, with the other five held at the values used."
    return Section("Sensitivity", [Picture(figures.plot(result), "sensitivity", caption)])


def _area(result: Biomass) -> Section:
    stations = result.table("stations")
    positive = stations[stations["eggs"] > 0]
    text = (
        f"{len(positive)} of {len(stations)} stations had eggs, {stations['eggs'].sum():,} in all. "
        f"Their cells cover {positive['area_km2'].sum():,.0f} km² of the "
        f"{stations['area_km2'].sum():,.0f} km² surveyed."
    )
    caption = "Stations, their Voronoi cells, and the density of eggs of all ages."
    return Section(
        "Spawning area",
        [Paragraph(text), Picture(figures.station_map(result), "stations", caption)],
    )


def _production(result: Biomass) -> Section:
    models = result.table("models")
    models["flag"] = _badges(models)
    caption = "Daily cohorts at stations with eggs. The heavy curve is the model used."
    formats = {"z": ".3f", "biomass_t": ",.0f", "bias": "+z.0%", "coverage": ".0%"}
    blocks: list[Block] = [
        Picture(figures.mortality_curve(result), "mortality", caption),
        Table(
            models[[name for name in MODEL_HEADINGS if name in models]],
            "The biomass under each model; the first is the one used.",
            formats,
            MODEL_HEADINGS,
        ),
    ]
    if "bias" in models:
        text = (
            "Bias is the median error in P0, and so in biomass, on simulated surveys with this "
            "one's tows, ages and patchiness. Coverage is how often a 95% interval held the truth. "
            "Both take mortality to be constant and eggs to be aged correctly."
        )
        blocks += map(Paragraph, [text, *result.recommendations])
    caption = "Densities in 4-hour bins of age. A rise at first means that young eggs are missed."
    blocks.append(Picture(figures.age_bins(result), "age_bins", caption))
    return Section("Egg production", blocks)


def _gams(result: Biomass) -> Section:
    gams = result.table("gams")
    gams["flag"] = _badges(gams)
    headings = {
        "model": "Model",
        "p0": MODEL_HEADINGS["p0"],
        "p0_lower": "2.5%",
        "p0_upper": "97.5%",
        "biomass_t": MODEL_HEADINGS["biomass_t"],
        "degrees_of_freedom": "Degrees of freedom",
        "flag": "Fit",
    }
    caption = "For comparison only. The interval of gam_fixed_z takes the chosen z as exact."
    formats = {"biomass_t": ",.0f", "degrees_of_freedom": ".1f"}
    curves = "Mean density over the stations as each term moves, with 95% intervals."
    return Section(
        "Additive models",
        [
            Picture(figures.gam_curves(result), "gams", curves),
            Table(gams[list(headings)], caption, formats, headings),
        ],
    )


def _badges(models: pd.DataFrame) -> list[Badge]:
    return [Badge("caution", flag) if flag else Badge("pass") for flag in models["flag"]]


def _index(result: Biomass) -> Section:
    formats = {"female_spawning_biomass_t": ",.0f", "log_se": ".3f"}
    table = Table(
        result.index(), "The row in index.csv, for the assessment's indices.csv.", formats
    )
    return Section("Index for the assessment", [Paragraph(result.scale_note), table])
