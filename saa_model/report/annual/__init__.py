"""The page that reports an annual assessment, in the order in which a reader needs it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from saa_model.batch.sharing import shared
from saa_model.report.annual import (
    advice,
    checklist,
    diagnostics,
    fishery,
    fits,
    inputs,
    outlook,
    population,
    record,
    short_term,
    specification,
)
from saa_model.report.annual.run import Run, describe_error
from saa_model.report.annual.wording import years
from saa_model.report.page import (
    Block,
    Checklist,
    Heading,
    Notice,
    Page,
    Paragraph,
    Picture,
    Section,
    fragment,
)

Part = Callable[[], Iterator[Block]]
SUMMARY = "Summary"


def annual_page(run: Run, formats: Sequence[str] = ()) -> Page:
    """Its figures are already drawn, also in the vector `formats`."""
    fit, assessment = run.fit, run.fit.assessment

    run.not_drawn.clear()

    def of_fit(*parts: Callable[..., Iterator[Block]]) -> list[Part]:
        return [partial(part, fit) for part in parts]

    def stage(name: str, part: Callable[[Run], Iterator[Block]], heading: bool = True) -> Part:
        return partial(_stage, run, name, part, heading)

    profiles = [
        stage(name, partial(diagnostics.profile, stage=name))
        for name in run.records
        if name.startswith("profiles:")
    ]
    contents: dict[str, list[Part]] = {
        "Checklist": [partial(checklist.section, run)],
        "Status and advice": [
            stage("advice", advice.details, heading=False),
            stage("reference_points", advice.reference_points),
        ],
        "The fishery": [
            partial(fishery.status_class, run),
            stage("fishery", fishery.chapter, heading=False),
        ]
        * ("fishery" in run.records),
        "Short-term advice": [stage("short_term", short_term.section, heading=False)]
        * ("short_term" in run.records),
        "Data and model": of_fit(inputs.data, specification.specification),
        "Biology and selectivity": of_fit(
            inputs.life_history, inputs.size_selectivity, inputs.selectivity, inputs.discarding
        ),
        "Fit to the data": [
            *of_fit(fits.indices, fits.numbers_at_age, fits.compositions, fits.measurements),
            *of_fit(fits.prevalence, fits.tags),
            stage("residuals", diagnostics.residuals),
        ],
        "Population": [
            partial(part, run)
            for part in (
                population.four_panels,
                population.recruitment,
                population.fishing,
                population.series,
            )
        ],
        "Areas": of_fit(population.by_area),
        "Data weighting": [
            stage("weight_sweep", diagnostics.weight_sweep),
            stage("francis", diagnostics.francis),
        ],
        "Profiles": profiles,
        "Sensitivities": [stage("sensitivity", diagnostics.sensitivity, heading=False)],
        "Retrospective": [
            stage("retrospective", diagnostics.retrospective, heading=False),
            stage("hindcast", diagnostics.hindcast),
        ],
        "Other diagnostics": [
            stage(name, getattr(diagnostics, name))
            for name in ("production_model", "jitter", "influence", "self_test")
        ],
        "Posterior": [stage("posterior", outlook.posterior, heading=False)],
        "Forecast": [stage("forecast", outlook.forecast, heading=False)],
        "Settings and versions": [partial(record.section, run)],
    }
    blocks = _blocks(run, {SUMMARY: _opening(run), **contents}, formats)
    sections = (Section(title, blocks[title]) for title in contents)
    return Page(
        assessment.name,
        [section for section in sections if section.blocks],
        f"Stock assessment, {years(assessment.years)}" + " (quick run)" * run.quick,
        blocks[SUMMARY],
        assessment.settings.source,
    )


def first_screen(run: Run) -> str:
    """The top of the page and the checklist's cautions, for a notebook."""
    found = checklist.checks(run)
    cautions = [each for each in found if not each.passed]
    count = Paragraph(f"{len(found) - len(cautions)} of {len(found)} checks pass.")
    opening = _blocks(run, {SUMMARY: _opening(run)}, ())[SUMMARY]
    blocks = [*opening, count, *[Checklist(cautions)] * bool(cautions)]
    return fragment(f"{run.fit.assessment.name}, {years(run.fit.assessment.years)}", blocks)


def _opening(run: Run) -> list[Part]:
    parts = (advice.opening, short_term.choices, outlook.choices, population.biomass)
    return [partial(part, run) for part in parts]


def _stage(
    run: Run, name: str, part: Callable[[Run], Iterator[Block]], heading: bool
) -> Iterator[Block]:
    """A stage's part of the page, or why it failed. The checklist says why any was skipped."""
    outcome = run.records[name]
    if outcome.status == "skipped":
        return
    if heading:
        yield Heading(outcome.title)
    if outcome.status == "failed":
        yield Notice(outcome.message, f"{outcome.title} failed")
    else:
        yield from part(run)
        for note in getattr(run[name], "notes", ()):
            yield Paragraph(f"Note: {run.labels.in_text(note)}")


def _blocks(
    run: Run, contents: Mapping[str, Sequence[Part]], formats: Sequence[str]
) -> dict[str, list[Block]]:
    blocks: dict[str, list[Block]] = {title: [] for title in contents}
    parts = [(title, part) for title in contents for part in contents[title]]
    drawn = shared([partial(_draw, part, formats) for _, part in parts])
    for (title, _), (own, is_whole) in zip(parts, drawn, strict=True):
        blocks[title] += own
        if not is_whole:
            run.not_drawn.append(title)
    return blocks


def _draw(part: Part, formats: Sequence[str]) -> tuple[list[Block], bool]:
    """A part that cannot be drawn says so, and leaves the rest of the page whole."""
    blocks: list[Block] = []
    try:
        for block in part():
            blocks.append(block.rendered(formats) if isinstance(block, Picture) else block)
    except Exception as error:
        return [*blocks, Notice(describe_error(error), "This part could not be drawn")], False
    return blocks, True
