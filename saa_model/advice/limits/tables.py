"""Benchmarks and catch limits for a fit or a posterior, as tables."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from saa_model.advice.draws import (
    POSTERIOR,
    Draws,
    Outputs,
    for_each_draw,
    part,
    random_stream,
    summarised,
)
from saa_model.advice.equilibria import read_choices
from saa_model.advice.limits.benchmarks import BENCHMARKS, F01, read_search
from saa_model.advice.limits.horizon import read_future, running_on
from saa_model.advice.limits.outputs import (
    Outlook,
    Standards,
    benchmark_outputs,
    limit_outputs,
    limit_outputs_at,
)
from saa_model.advice.limits.policy import limit_settings, read_policy
from saa_model.advice.limits.ratios import read_bases
from saa_model.advice.limits.step import Basis
from saa_model.advice.sources import Estimate, curve_is_median
from saa_model.advice.typical_year import averaging, year_weights
from saa_model.assessment import Assessment
from saa_model.assessment.sections.limits import Benchmarks
from saa_model.errors import InputError
from saa_model.inference.sample.result import Posterior

ENDINGS = ("", "_se", "_q05", "_q95")
LIMIT_STREAM = 10  # of random numbers
WORTH_A_WARNING = 0.05  # share of draws


class Tables(NamedTuple):
    tables: dict[str, pd.DataFrame]  # by the name of a result's group
    warnings: list[str]


def _standards(assessment: Assessment, years: int = 0) -> Standards:
    return Standards(
        read_choices(assessment, years), read_search(assessment), read_bases(assessment)
    )


def benchmark_tables(model: Draws) -> Tables:
    assessment = model.estimate.assessment
    standards, settings = (
        _standards(assessment),
        assessment.settings.advice.benchmarks or Benchmarks(),
    )
    outputs = model.evaluate(benchmark_outputs, standards)
    slopes = None if model.basis == POSTERIOR else model.slopes(benchmark_outputs, standards)
    columns = summarised(outputs, slopes, model.basis)
    points = ["msy", "spr_target", "biomass_target", *["limit"] * bool(settings.limit)]
    if settings.msy == "f01" or not outputs["stopped"][:, F01].any():
        points.append("f01")
    dead = "all_dead_catch" if settings.msy == "all_dead_catch" else "dead_catch"
    rows: dict[str, tuple[str, int | tuple[()]]] = {
        x: (x, ()) for x in ("ssb_unfished", "ssb_virgin")
    }
    for point in points:
        names = {
            "ssb": "ssb",
            "catch": dead if point == "msy" else "all_dead_catch",
            "catch_kept": "kept_catch",
        }
        names |= {
            x: x
            for x in ("spr", "f", "summed_f", "recruits", *["profit"] * (settings.msy == "profit"))
        }
        for label, name in names.items():
            rows[f"{label}_{point}".replace("catch_msy", "msy")] = (
                f"benchmark.{name}",
                BENCHMARKS.index(point),
            )
    table = {"name": [*rows]} | {
        ending.lstrip("_") or "value": [
            float(columns[name + ending][place]) for name, place in rows.values()
        ]
        for ending in ENDINGS
        if f"ssb_virgin{ending}" in columns
    }
    years = pd.DataFrame({"year": assessment.years, **part(columns, "year")})
    years.loc[len(assessment.catch_years) :, years.columns.str.match("spr|f_")] = np.nan
    tables = {
        "benchmarks": pd.DataFrame(table),
        "ratios": _as_reported(assessment, years, averaged=True),
    }
    return Tables(tables, _stopped(assessment, outputs, points))


def limit_tables(
    estimate: Estimate, draws: int | None = None, seed: int = 0, deterministic: bool = False
) -> tuple[Tables, Basis]:
    """A fit's estimate with its standard errors, or a posterior's median. Each draw of a posterior
    has random recruitment and implementation error, unless `deterministic`."""
    assessment, limits = estimate.assessment, limit_settings(estimate.assessment)
    years = range(assessment.catch_years.stop, assessment.catch_years.stop + limits.years)
    is_posterior = isinstance(estimate, Posterior)
    problem = running_on(assessment, years, is_posterior)
    model, count = Draws(estimate, draws, seed, problem=problem), problem.structure.years
    ahead, recent = (
        averaging(assessment, "forecast_years", count),
        assessment.settings.advice.forecast_years.fishing,
    )
    outlook = Outlook(
        ahead,
        year_weights(assessment, "forecast_years.fishing", recent, count),
        *read_policy(assessment, years),
        *read_future(assessment, years, ahead.weights),
        float(limits.implementation_sd),
        is_posterior and not deterministic,
        float(not curve_is_median(estimate)),
    )
    more, slopes = (_standards(assessment, count), outlook), None
    if is_posterior:
        noise = random_stream(seed, LIMIT_STREAM).standard_normal((len(years), model.count, 2))
        each = (model.vectors, noise.swapaxes(0, 1) * outlook.is_random)
        outputs = for_each_draw(limit_outputs, problem.structure, each, problem.inputs, *more)
    else:
        outputs = model.evaluate(limit_outputs_at, *more)
        slopes = None if deterministic else model.slopes(limit_outputs_at, *more)
    if not all(np.isfinite(outputs[name]).all() for name in ("ofl", "catch", "ssb")):
        raise InputError(
            f"{assessment.source}: the catch limits are not finite numbers. Check that the stock "
            "can sustain itself, and the F under [advice.catch_limits]."
        )
    columns = summarised(outputs, slopes, model.basis)
    basis = Basis._make(columns[f"basis.{name}"] for name in Basis._fields)
    by_year = {
        name: x for name, x in columns.items() if "." not in name and not name.startswith("stopped")
    }
    seasons = range(1, problem.structure.seasons + 1)
    axes = {"fleet": {"season": seasons, "fleet": assessment.settings.fisheries}}
    axes |= (
        {"area": {"area": [*assessment.settings.areas]}}
        if problem.structure.frame.areas > 1
        else {}
    )
    tables = {"catch_limits": _as_reported(assessment, pd.DataFrame({"year": years, **by_year}))}
    for name, inner in axes.items():
        index = pd.MultiIndex.from_product([years, *inner.values()], names=["year", *inner])
        flat = {key: x.ravel() for key, x in part(columns, name).items()}
        tables[f"catch_limits_by_{name}"] = pd.DataFrame(flat, index).reset_index()
    used = [limits.f, *([limits.rule.anchor] if limits.rule else [])]
    warnings = _stopped(assessment, outputs, [x for x in BENCHMARKS if x in used])
    warnings += _capped(assessment, outputs, years) + _without_effect(assessment, years)
    return Tables(tables, warnings), basis


def _without_effect(assessment: Assessment, years: range) -> list[str]:
    limits, warnings = limit_settings(assessment), []
    if unused := sorted({row.year for row in limits.fixed if row.year not in years}):
        warnings.append(
            f"The catch limits are for {years[0]} to {years[-1]}, so they leave out the fixed "
            f"catches of {', '.join(map(str, unused))}."
        )
    if len(limits.allocations) == 1 and limits.allocations[0].share != 1:
        warnings.append(
            "The one allocation has no effect, because shares are of the allocated fleets' joint "
            "catch. Add a group of the other fleets."
        )
    return warnings


def _as_reported(
    assessment: Assessment, table: pd.DataFrame, averaged: bool = False
) -> pd.DataFrame:
    """With any logarithms and running means. A mean over years has no interval."""
    given = assessment.settings.advice.reporting
    for name, is_log, years in (
        ("depletion_ratio", given.log_depletion, given.depletion_years),
        ("f_ratio", given.log_f, given.f_years),
    ):
        if is_log:
            if f"{name}_se" in table:
                table[f"{name}_se"] /= table[name]
            levels = [x for x in (name, f"{name}_q05", f"{name}_q95") if x in table]
            table[levels] = np.log(table[levels].where(table[levels] > 0))
        if averaged and years > 1:
            table[name] = (
                table[name].rolling(years, min_periods=1).mean().where(table[name].notna())
            )
            table = table.drop(columns=[name + x for x in ENDINGS[1:]], errors="ignore")
    return table


def _stopped(assessment: Assessment, outputs: Outputs, points: list[str]) -> list[str]:
    settings, warnings = assessment.settings.advice.benchmarks or Benchmarks(), []
    if "msy" in points and settings.msy in BENCHMARKS:
        points = [*points, settings.msy]
    for point, share in zip(BENCHMARKS, outputs["stopped"].mean(axis=0), strict=True):
        if point in points and share >= WORTH_A_WARNING:
            end = "the highest F that is tried"
            if point == "msy" and (top := settings.msy_limit):
                end = f"{top.multiple:g} times the F of {top.of} (advice.benchmarks.msy_limit)"
            where = "" if share == 1 else f" in {share:.0%} of draws"
            warnings.append(
                f"The benchmark {point} is not reached at {end}{where}, so its values describe "
                "that F and not the benchmark."
            )
    return warnings


def _capped(assessment: Assessment, outputs: Outputs, years: range) -> list[str]:
    maximum = assessment.settings.fishing.maximum_f
    shares = (outputs["fleet.f"] > 0.94 * maximum).any(axis=(2, 3)).mean(axis=0)
    if capped := [
        str(x) for x, share in zip(years, shares, strict=True) if share >= WORTH_A_WARNING
    ]:
        return [
            f"Under the catch limits a fishery is at or near the maximum F of {maximum:g} in "
            f"{', '.join(capped)}, so it may take less than was set."
        ]
    return []
