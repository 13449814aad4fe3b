"""The chapter on the fishery, for a stock with a logbook or measured fish."""

from collections.abc import Iterator

from saa_model.fishery import status
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import about
from saa_model.report.page import Block, Heading, Headline, Headlines, Notice, Paragraph
from saa_model.report.pages.fishery import notices, sections


def status_of(run: Run) -> status.StatusClass:
    if "reference_points" in run and "advice" in run:
        return status.class_of(run["reference_points"], run["advice"].unfished_total)
    year = run.fit.assessment.years[-1]
    return status.StatusClass("Undefined", "The reference points or the advice are missing.", year)


def status_class(run: Run) -> Iterator[Block]:
    found = status_of(run)
    note = "Australia's national classes, from the base model"
    yield Headlines([Headline(f"Status class, {found.year}", found.name, note)])
    yield Paragraph(found.reason)
    survey = run["advice"].survey if "advice" in run else None
    if survey is None or found.biomass is None or found.limit is None:
        return
    if (survey["ssb_total"] > found.limit) != (found.biomass > found.limit):
        yield Notice(
            f"The survey of {survey['year']}, at {about(survey['ssb_total'], [found.limit])}, is "
            "on the other side of the limit."
        )


def chapter(run: Run) -> Iterator[Block]:
    yield from notices(run["fishery"])
    for section in sections(run["fishery"]):
        yield Heading(section.title)
        yield from section.blocks
