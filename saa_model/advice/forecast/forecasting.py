"""Forecasts of the stock under catch options."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from saa_model.advice.draws import DEFAULT_DRAWS, Draws, NoApproximation, Outputs, for_each_draw
from saa_model.advice.equilibria import POINTS
from saa_model.advice.forecast.ices import ices_options
from saa_model.advice.forecast.options import CatchOptions, NamedCatch, several, usual_rules
from saa_model.advice.forecast.step import project_draw, project_limits
from saa_model.advice.forecast.tables import ForecastTables
from saa_model.advice.limits.rule import limit_rule
from saa_model.advice.limits.tables import limit_tables
from saa_model.advice.projection import Projection, build_projection, knows_first_recruits
from saa_model.advice.reference_points import equilibrium_points, level_labels
from saa_model.advice.result import source_groups
from saa_model.advice.sources import Estimate, Source, as_estimate, inherited_warnings, last_catch
from saa_model.assessment.sections.advice import CATCH_LIMITS
from saa_model.errors import InputError, require_count, suggest
from saa_model.results.result import as_group

MOST_YEARS = 200
MOST_VALUES = 50_000_000  # 400 MB


class Forecast(ForecastTables):
    """`ssb` is SS3's spawning biomass; `ssb_total` is of both sexes. Catches are tonnes."""

    @classmethod
    def _calculate(
        cls, estimate: Estimate, arguments: dict[str, Any], changes: dict[str, Any]
    ) -> "Forecast":
        arguments["catch"] = [NamedCatch(*option) for option in arguments["catch"]]
        return forecast(estimate, **arguments | changes)


def forecast(
    source: Source,
    *,
    catch: Any = None,
    f: float | str | Sequence[float | str] | None = None,
    exploitation_rate: float | Sequence[float] | None = None,
    rule: str | Sequence[str] | None = None,
    years: int = 3,
    interim_catch: float | Sequence[float] | None = None,
    recruitment: str = "curve",
    recent_years: int = 10,
    autocorrelation: float | None = None,
    mass_mortality: float = 0.0,
    deterministic: bool = False,
    draws: int | None = None,
    seed: int = 0,
    limits: bool | None = None,
) -> Forecast:
    """Project a posterior, or a fit through its normal approximation, for `years` years.

    Each item of `catch`, `f`, `exploitation_rate` and `rule` is one option. A catch is tonnes: a
    number, a list or dictionary by year, or a dictionary of those by fleet. `catch` may also be a
    table (option, year, fleet, catch) or its path. An F may be "spr_target", "biomass_target" or
    "msy". With no option, the forecast is of no catch, the last catch and the rule in force.
    `interim_catch` fixes the first years' tonnes in every option.

    `recruitment` is "curve", "recent" or "recent_deviations"; `mass_mortality` is the yearly
    chance of one. `deterministic` takes mean recruitment (the median, if the fitted curve is one)
    and, from a fit, its estimate alone.

    `limits` adds the table of `[advice.catch_limits]`, as is usual when no `catch` is given. Those
    settings are also the rule "catch_limits". With `[advice.ices]`, the result has `catch_options`.
    """
    estimate = as_estimate(source)
    assessment, first = estimate.assessment, estimate.assessment.catch_years.stop
    span = range(first, first + require_count("years", years, 1, MOST_YEARS))
    if deterministic and mass_mortality:
        raise InputError("A deterministic forecast has no chance of a mass mortality. Drop one.")
    if mass_mortality > 0 and assessment.settings.mass_mortality is None:
        raise InputError(
            f"{assessment.source} has no [mass_mortality], which gives an event's ages and "
            "severity. Add it, or leave out the chance of one."
        )
    options = CatchOptions(assessment, span, interim_catch)
    has_limits = assessment.settings.advice.catch_limits is not None
    if limits is None:
        limits = has_limits and catch is None
    if catch is None and f is None and exploitation_rate is None and rule is None:
        catch, rule = sorted({0, last_catch(estimate)}), usual_rules(assessment)
    options.add_catches(catch)
    warnings = inherited_warnings(estimate) + _add_f(options, estimate, f)
    options.add_exploitation_rates(exploitation_rate)
    options.add_rules(rule)
    if not options.options:
        raise InputError("There is no option to forecast. Give a catch, an F, a rate or a rule.")

    follows_limits, tables = has_limits and CATCH_LIMITS in several(rule), dict[str, Any]()
    if limits or follows_limits:
        (tables, about_limits), basis = limit_tables(estimate, draws, seed, deterministic)
        others = {
            "interim catch": len(options.interim),
            "recruitment": recruitment != "curve",
            "autocorrelation": autocorrelation is not None,
            "mass mortality": mass_mortality,
        }
        warnings += about_limits + _not_in_limits([name for name, x in others.items() if x])
    projection, about_errors = _projection(estimate, draws, seed, deterministic, bool(tables))
    warnings += about_errors
    plans, rules = options.arrays()
    if projection.draws * (3 * plans.tonnes.size + 2 * plans.tonnes_by_fishery.size) > MOST_VALUES:
        raise InputError(
            f"{projection.draws:,} draws of {len(options.options)} options for {years} years "
            "would need too much memory. Ask for fewer draws, options or years."
        )
    assumptions: dict[str, Any] = {
        "seed": seed,
        "recruitment": recruitment,
        "recent_years": recent_years,
        "autocorrelation": autocorrelation,
        "mass_mortality": mass_mortality,
    }
    arguments = assumptions | {
        "catch": options.catches,
        "f": several(f),
        "exploitation_rate": several(exploitation_rate),
        "rule": several(rule),
        "years": years,
        "interim_catch": options.interim,
        "deterministic": deterministic,
        "draws": draws,
        "limits": limits,
    }
    assumptions["process_error"] = not deterministic
    future = projection.future(len(span) + 1, **assumptions)
    warnings += projection.off_the_past(deterministic) if recruitment == "curve" else []
    shared = (plans, rules, assessment.settings.fishing.maximum_f)
    start = projection.start
    # A rule sets the first year's catch from the biomass of the year before.
    start = start._replace(past_ssb_total=start.past_ssb_total[:, : len(assessment.catch_years)])
    outputs = for_each_draw(project_draw, projection.frame, (start, future), *shared)
    if follows_limits:
        following = limit_rule(assessment, range(first, span.stop + 1), basis, options.interim)
        is_known = np.arange(len(span) + 1) < knows_first_recruits(assessment)
        found = for_each_draw(
            project_limits, projection.frame, (start, future), following, is_known, shared[-1]
        )
        for name, values in found.items():
            outputs[name][:, [*options.options].index(CATCH_LIMITS)] = values
    if assessment.settings.advice.ices:
        table, about_ices = ices_options(estimate, projection, assumptions, options.interim)
        tables, warnings = tables | {"catch_options": table}, warnings + about_ices
    details = assumptions | {
        "basis": projection.basis,
        "curve_is_median": projection.curve_is_median,
        "draws": projection.draws,
        "interim_catch": options.interim,
        "converged": estimate.converged,
        "warnings": warnings + _unestimated_recruitment(projection, deterministic),
    }
    groups = _label(projection, options, outputs) | source_groups(estimate, arguments)
    groups |= {name: as_group(table) for name, table in tables.items()}
    return Forecast(assessment, groups, details)


def _not_in_limits(assumptions: list[str]) -> list[str]:
    return [
        f"The table of catch limits follows [advice.catch_limits] alone, and leaves out this "
        f"forecast's {name}. The decision table has it."
        for name in assumptions
    ]


def _projection(
    estimate: Estimate, draws: int | None, seed: int, deterministic: bool, has_limits: bool
) -> tuple[Projection, list[str]]:
    """Catch limits need no normal approximation, so they are not withheld for want of one."""
    try:
        return build_projection(estimate, draws=draws, seed=seed, point=deterministic), []
    except NoApproximation as error:
        if not has_limits:
            raise
        projection = build_projection(estimate, draws=draws or DEFAULT_DRAWS, seed=seed, point=True)
        return projection, [
            f"{error} The decision table's intervals and chances reflect only future recruitment."
        ]


def _add_f(options: CatchOptions, estimate: Estimate, values: Any) -> list[str]:
    """Adds the F options, and returns the warnings of any reference points that they name."""
    names = [value for value in several(values) if isinstance(value, str)]
    for name in names:
        if name not in POINTS[1:]:
            raise InputError(
                f"F {name!r} is no number or reference point. {suggest(name, POINTS[1:])}"
            )
    points, labels = (
        equilibrium_points(Draws(estimate)) if names else None,
        level_labels(estimate.assessment),
    )
    for value in several(values):
        if points and isinstance(value, str):
            options.add_f(points.table["f"][value], labels[value])
        else:
            options.add_f(value)
    about = points.warnings if points else []
    return [warning for warning in about if any(labels[name] in warning for name in names)]


def _unestimated_recruitment(projection: Projection, deterministic: bool) -> list[str]:
    years, estimated = (
        projection.assessment.catch_years,
        np.flatnonzero(projection.estimated_recruitment),
    )
    first = years[0] + (estimated[-1] + 1 if len(estimated) else 0)
    if deterministic or first > years[-1]:
        return []
    return [
        f"Recruitment is not estimated from {first} to the last year of data, so the forecast "
        "takes it as known and its intervals are too narrow. Extend recruitment.deviations.years."
    ]


def _label(
    projection: Projection, options: CatchOptions, outputs: Outputs
) -> dict[str, xr.Dataset]:
    assessment, start, biomass = projection.assessment, projection.start, outputs["ssb_total"]
    axes, tonnes = ("draw", "option", "year", "fishery"), {"units": "t"}
    units = {"recruits": "thousands", "f": "per year"}
    variables: dict[str, Any] = {
        name: (axes[: values.ndim], values[:, :-1, :-1], {"units": units.get(name, "t")})
        for name, values in outputs.items()
        if name != "bycatch" or values.any()
    }
    labels: dict[str, Any] = {}
    if (by_area := outputs.get("ssb_total_by_area")) is not None:
        for name, span in (("ssb_total", slice(-1)), ("next_ssb_total", slice(1, None))):
            variables[f"{name}_by_area"] = ((*axes[:3], "area"), by_area[:, :-1, span], tonnes)
        labels["area"] = [*assessment.settings.areas]
    variables |= {
        "next_ssb_total": (axes[:3], biomass[:, :-1, 1:], tonnes),
        "ssb_total_no_catch": (("draw", "year"), biomass[:, -1, :-1], tonnes),
        "next_ssb_total_no_catch": (("draw", "year"), biomass[:, -1, 1:], tonnes),
        "fraction_female": ("draw", start.fraction_female),
        "unfished_total": ("draw", start.unfished_total, tonnes),
        "level": (("draw", "point"), np.column_stack([*projection.levels.values()]), tonnes),
    }
    labels |= {
        "option": [*options.options],
        "year": np.array(options.years),
        "fishery": assessment.settings.fisheries,
        "point": [*projection.levels],
    }
    years = np.array(assessment.catch_years)
    past = {"ssb_total": (("draw", "year"), start.past_ssb_total[:, : len(years)], tonnes)}
    return {
        "forecast": xr.Dataset(variables, labels),
        "past": xr.Dataset(past, {"year": years}),
    }
