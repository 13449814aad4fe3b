"""The page that reports several years' egg surveys."""

from saa_model.depm.parameters import PARAMETERS
from saa_model.depm.series.years import Series
from saa_model.report.figures.depm import series as figures
from saa_model.report.page import Block, Notice, Page, Paragraph, Picture, Section, Table
from saa_model.report.provenance import cautions, settings_section

ESTIMATES = {
    "year": "Year",
    "biomass_t": "Biomass (t)",
    "biomass_lower": "2.5%",
    "biomass_upper": "97.5%",
    "biomass_status": "Biomass is",
    "area": "Area (km²)",
    "area_status": "Area is",
}
BIAS = {
    "year": "Year",
    "bias": "Bias",
    "coverage": "Coverage of the 95% interval",
    "least_biased_model": "Least biased model",
}
SHARES = {
    "year": "Year",
    "female_spawning_biomass_t": "Index (t)",
    "log_se": "Log SE",
    "sex_ratio": "Sex ratio R",
    "index_fraction_female": "Index / biomass",
    "assessment_fraction_female": "The assessment's fraction female",
}


def series_page(result: Series) -> Page:
    years, lead = result.table(), list[Block]()
    if result.simulated:
        text = "Some of the data are simulated. These numbers are not estimates of a real stock."
        lead.append(Notice(text, "Simulated data"))
    caption = (
        "Spawning biomass with its 95% interval, and spawning area, with any reference points."
    )
    labels = {name: f"{each.label} ({each.unit})" for name, each in PARAMETERS.items()}
    labels = {"year": "Year", **labels, "z": "Egg mortality z (per day)"}
    parameters: list[Block] = [
        Table(years.filter(labels), "The values used.", {"z": ".3f"}, labels)
    ]
    if "bias" in years:
        caption_of_bias = "The chosen model's P0 on simulated surveys like each year's."
        formats = {"bias": "+.0%", "coverage": ".0%"}
        parameters.append(Table(years.filter(BIAS), caption_of_bias, formats, BIAS))
    if result.common_z is not None:
        text = (
            f"The years share an egg mortality of {result.common_z:.3f} per day. Each interval "
            "includes its error, which is the same in every year, though an assessment takes the "
            "years' errors as independent."
        )
        parameters.append(Paragraph(text))
    index = "The index in indices.csv, and the share of females behind it."
    shares = dict.fromkeys(list(SHARES)[2:], ".3f")
    sections = [
        Section(
            "Biomass and spawning area",
            [
                Picture(figures.plot(result), "series", caption),
                Table(years.filter(ESTIMATES), "Biomass is that of both sexes.", {}, ESTIMATES),
            ],
        ),
        Section("Parameters", parameters),
        Section("Index for the assessment", [Table(years.filter(SHARES), index, shares, SHARES)]),
        settings_section(result, result.settings),
    ]
    subtitle = "Spawning biomass by the Daily Egg Production Method"
    return Page(result.title, sections, subtitle, lead + cautions(result, result.warnings))
