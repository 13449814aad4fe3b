"""The few findings that open the page and end the command."""

from collections.abc import Iterator

from saa_model.report.annual.checklist import checks, quota_check
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import about, interval, listed, tonnes
from saa_model.report.figures.intervals import with_interval
from saa_model.report.page import Headline

# How those of a fit's warnings begin that the checklist gives, and the top of the page need not.
IN_THE_CHECKLIST = ("At or near a bound", "Not determined by the data")


def ices_advice(run: Run) -> Iterator[Headline]:
    if "forecast" in run and len(options := run["forecast"].catch_options):
        advice = options.iloc[0]
        note = f"At most, by the ICES rule, at an F of {advice['f']:.3f}"
        yield Headline(f"Catch advice, {advice['year']}", tonnes(advice["catch"]), note)


def headlines(run: Run) -> Iterator[Headline]:
    fit = run.fit
    year = fit.assessment.years[-1]
    biomass, depletion = (with_interval(fit, name).loc[year] for name in ("ssb_total", "depletion"))
    rate = with_interval(fit, "exploitation_rate").loc[fit.assessment.catch_years[-1]]
    assumed = " (assumed catch)" * (rate.name in fit.assessment.assumed_years)
    yield Headline(
        f"Spawning biomass, {year}",
        about(biomass["value"], run.thresholds),
        f"Both sexes; {interval(biomass)}",
    )
    digits = ".0%" if depletion["value"] >= 0.05 else ".1%"
    yield Headline(
        "Relative to unfished", f"{depletion['value']:{digits}}", interval(depletion, digits, "")
    )
    yield from ices_advice(run)
    if "advice" not in run or not (advice := run["advice"]).rule:
        digits = ".0%" if rate["value"] >= 0.1 else ".1%"
        yield Headline(
            f"Exploitation rate, {rate.name}{assumed}",
            f"{rate['value']:{digits}}",
            interval(rate, digits, ""),
        )
        return
    rule, survey = run.labels.rule(advice.rule), advice.survey
    if survey:
        yield Headline(
            f"Quota {year + 1}, from survey",
            tonnes(advice.survey_quota),
            f"Official: {rule} on {about(survey['ssb_total'], run.thresholds)} in {survey['year']}",
        )
    note = f"{rule} with {run.weightings[0]}"
    if "other_advice" in run and run["other_advice"].converged:
        note = f"{rule}; {tonnes(run['other_advice'].model_quota)} with {run.weightings[1]}"
    yield Headline(f"Quota {year + 1}, from model", tonnes(advice.model_quota), note)


def status(run: Run) -> str:
    if "advice" not in run:
        return "The status is not known, because the advice is missing."
    advice = run["advice"]
    text = f"In {advice.model['year']} the model puts the stock {advice.model['status']}."
    text = " ".join([text, *run.fit.assessment.describe_last_year()])
    if advice.rule or "short_term" in run or any(ices_advice(run)):
        return text
    return f"{text} No quota is given, as no harvest rule is in force."


def warnings(run: Run) -> Iterator[str]:
    """What a reader must know before using the headline numbers."""
    if not run.fit.converged:
        yield "The base model did NOT CONVERGE, so do not use these numbers."
    if run.settings.reweight and "francis" in run.failures:
        yield "Reweighting failed, so the base model has the weights as given, not Francis weights."
    if "posterior" in run and not run.has_good_posterior:
        yield "The posterior did NOT CONVERGE, so chances come from the fit's normal approximation."
    if run.failures:
        yield f"Failed: {listed(record.title for record in run.failures.values())}."
    if (weighting := quota_check(run)) and not weighting.passed:
        yield weighting.meaning
    others = (text for text in run.fit.warnings if not text.startswith(IN_THE_CHECKLIST))
    yield from map(run.labels.in_text, others)
    if "advice" in run and run.fit.converged:
        yield from (text for text in run["advice"].warnings if text not in run.fit.warnings)


def summary_lines(run: Run) -> Iterator[str]:
    assessment, found = run.fit.assessment, checks(run)
    state = "converged" if run.fit.converged else "NOT CONVERGED"
    yield f"{assessment.name}, {assessment.years[0]}-{assessment.years[-1]}: {state}"
    yield status(run)
    yield from run.fit.describe_fishing()
    for headline in headlines(run):
        yield f"{headline.label}: {headline.value} ({headline.note})".replace("–", " to ")
    for warning in warnings(run):
        yield f"Warning: {warning}"
    if run.not_drawn:
        yield f"Warning: The page is missing part of {listed(dict.fromkeys(run.not_drawn))}."
    cautions = sum(not each.passed for each in found)
    yield f"Checks: {len(found) - cautions} of {len(found)} pass"
