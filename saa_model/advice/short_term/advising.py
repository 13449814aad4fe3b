"""Short-term advice from a fit or a posterior, under the base assumptions and named others."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.advice.draws import POINT, Draws, Outputs, for_each_draw
from saa_model.advice.projection import knows_first_recruits
from saa_model.advice.result import source_groups
from saa_model.advice.short_term.fisheries import pulse_plan
from saa_model.advice.short_term.futures import draw_future
from saa_model.advice.short_term.outset import draw_outset, outlooks
from saa_model.advice.short_term.result import ShortTermTables
from saa_model.advice.short_term.search import NoSuchCatch, catch_at_target
from saa_model.advice.short_term.statistics import against_no_catch, statistics
from saa_model.advice.short_term.step import project_draw
from saa_model.advice.sources import Estimate, Source, as_estimate, inherited_warnings
from saa_model.assessment import Assessment
from saa_model.assessment.overview import check_advice_names
from saa_model.assessment.sections.short_term import NO_CATCH, SOUGHT, ShortTerm
from saa_model.errors import InputError, require_count
from saa_model.inference.optimise.fitting import fit
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import retried_refit
from saa_model.results.result import as_group

BASE = "base"


class ShortTermAdvice(ShortTermTables):
    @classmethod
    def _calculate(
        cls, estimate: Estimate, arguments: dict[str, Any], changes: dict[str, Any]
    ) -> "ShortTermAdvice":
        return short_term(estimate, **arguments | changes)


def short_term(
    source: Source,
    *,
    draws: int | None = None,
    seed: int = 0,
    scenarios: Sequence[str] | None = None,
) -> ShortTermAdvice:
    """Project the catch options of `[advice.short_term]`, and judge each against no catch.

    `draws` and `scenarios` replace those of the settings. A scenario that changes more than the
    advice is fitted first, and then projected from that fit even if the base is a posterior.
    """
    estimate = as_estimate(source)
    settings = _settings(estimate.assessment)
    names = [scenarios] if isinstance(scenarios, str) else scenarios
    names = [*dict.fromkeys(settings.scenarios if names is None else names)]
    if BASE in names:
        raise InputError(f"{BASE!r} is the name of the advice itself. Rename that scenario.")
    variants = {name: estimate.assessment.scenario(name) for name in names}
    base = _advise(estimate, draws, seed)
    groups, warnings, tables = dict(base.groups), base.warnings, {BASE: base.decision_table}
    for name, assessment in variants.items():
        other = _advise(_estimate_of(assessment, estimate), draws, seed)
        tables[name] = other.decision_table.assign(converged=other.converged)
        warnings += [f"In {name}: {text}" for text in other.warnings if text not in base.warnings]
    if variants:
        tables[BASE]["converged"] = base.converged
        table = pd.concat(tables, names=["scenario", None]).reset_index("scenario")
        groups["scenarios"] = as_group(table)
    groups |= source_groups(estimate, {"draws": draws, "seed": seed, "scenarios": names})
    return replace(base, groups=groups).with_fields(warnings=warnings)


def _settings(assessment: Assessment) -> ShortTerm:
    if assessment.settings.advice.short_term is None:
        raise InputError(
            f"{assessment.source} has no [advice.short_term], which gives the catch options. "
            "Add it, or use `saa forecast`."
        )
    check_advice_names(assessment)
    return assessment.settings.advice.short_term


def _estimate_of(assessment: Assessment, base: Estimate) -> Estimate:
    if assessment.has_model_of(base.assessment):
        return replace(base, assessment=assessment)
    if isinstance(base, Fit) and "capacity" in base.details:
        return retried_refit(base, assessment, searching=True, standard_errors=True)
    return fit(assessment)


def _left_out(assessment: Assessment) -> list[str]:
    """What a forecast would use, and this method does not."""
    advice, year = assessment.settings.advice, assessment.catch_years.stop
    has_joined = assessment.settings.population.recruitment_age is not None
    unused = {
        "the fixed F of advice.fleets": any(role.is_fixed for role in advice.fleets.values()),
        "advice.forecast_at_age": advice.forecast_at_age != "average",
        f"the mass mortality of {year}": year in assessment.mass_mortality_years,
        f"the estimated recruits of {year}": has_joined and knows_first_recruits(assessment),
    }
    return [
        f"Short-term advice leaves out {name}, which `saa forecast` uses."
        for name, applies in unused.items()
        if applies
    ]


def _advise(estimate: Estimate, draws: int | None, seed: int) -> ShortTermAdvice:
    assessment, settings = estimate.assessment, _settings(estimate.assessment)
    count = settings.draws if draws is None else require_count("draws", draws, 2, 20_000)
    areas = [*outlooks(assessment, settings)]
    fisheries = [*settings.members(assessment.settings.fisheries)]
    if settings.area is None and len(areas) > 1:
        raise InputError(
            f"{assessment.source}: advice.short_term.area is not given. Name the one of {areas} "
            "in which options are judged."
        )
    area, years = settings.area or areas[0], assessment.catch_years
    source = Draws(estimate, count, seed, point=True)
    plan, threshold = pulse_plan(source.problem, settings), None
    outset, basis = draw_outset(source, settings), source.basis.replace(POINT, "fit")
    future, sticks = draw_future(assessment, settings, outset, seed)
    if settings.threshold_year is not None:
        if (year := assessment.year(settings.threshold_year)) not in years:
            raise InputError(
                f"{assessment.source}: advice.short_term.threshold_year is {year}. Choose within "
                f"{years[0]}-{years[-1]}."
            )
        threshold = outset.past_biomass[:, years.index(year)]

    def project(catches: np.ndarray) -> Outputs:
        return for_each_draw(project_draw, plan, (outset.start, future), catches)

    def value(catches: np.ndarray) -> float:
        now, next_year = project(catches)["biomass"].swapaxes(0, 1)[:2]
        found = statistics(now, next_year, threshold)[settings.statistic]
        return float(np.percentile(found[:, areas.index(area)], settings.percentile))

    options = {
        name: np.array([tonnes.get(fleet, 0.0) for fleet in fisheries])
        for name, tonnes in ({NO_CATCH: dict[str, float]()} | settings.options).items()
    }
    no_catch, warnings, sought = value(options[NO_CATCH]), inherited_warnings(estimate), None
    warnings += _left_out(assessment)

    def decision(catches: np.ndarray) -> float:
        return float(against_no_catch(settings.statistic, value(catches), no_catch))

    if np.isnan(against_no_catch(settings.statistic, no_catch, no_catch)):
        warnings.append(
            "The biomass gains nothing even with no catch, so no option has a decision. Compare "
            "the percentiles."
        )
    elif search := settings.search:
        scaled = np.isin(fisheries, search.fleets or fisheries)
        try:
            found = catch_at_target(decision, options[search.option], scaled, settings.target)
            options[SOUGHT], sought = found, dict(zip(fisheries, found.tolist(), strict=True))
        except NoSuchCatch as reason:
            warnings.append(f"No catch meets the target of {settings.target:g}: {reason}.")

    runs = [project(catches) for catches in options.values()]
    outputs = {name: np.stack([run[name] for run in runs], axis=1) for name in runs[0]}
    in_tonnes = {"units": "t"}
    variables: dict[str, Any] = {
        "biomass": (("draw", "option", "year", "area"), outputs["biomass"], in_tonnes),
        "requested": (("option", "fishery"), np.array([*options.values()]), in_tonnes),
        "achieved": (("draw", "option", "fishery"), outputs["achieved"][:, :, 0], in_tonnes),
        "spread": (("draw", "option"), outputs["spread"][:, :, 0] > 0),
    }
    if threshold is not None:
        variables["threshold"] = (("draw", "area"), threshold, in_tonnes)
    ahead = years.stop + np.arange(settings.years + 1)
    labels = {"option": [*options], "year": ahead, "area": areas, "fishery": fisheries}
    past = np.median(outset.past_biomass[:, : len(years)], axis=0)
    groups = {
        "projection": xr.Dataset(variables, labels),
        "past": xr.Dataset(
            {"biomass": (("year", "area"), past, in_tonnes)},
            {"year": np.array(years), "area": areas},
        ),
    }
    if sticks is not None:
        medians = {name: np.median(x, axis=0) for name, x in sticks._asdict().items()}
        groups["hockey_sticks"] = as_group(pd.DataFrame({"area": areas, **medians}))
    details = {"basis": basis, "draws": count, "seed": seed, "area": area, "sought": sought}
    details |= {"converged": estimate.converged, "warnings": warnings}
    return ShortTermAdvice(assessment, groups, details)
