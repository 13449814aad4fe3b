"""Caps on part of the quota, from an indicator that is typed in or comes from measured fish."""

from collections.abc import Mapping
from typing import Any

from saa_model.advice.harvest_rules import build_rule, quota
from saa_model.assessment import Assessment
from saa_model.assessment.sections.advice import Cap
from saa_model.errors import InputError
from saa_model.field_data.withholding import FISH, record_of, yearly_lengths

MILLIMETRES = {"mm": 1, "cm": 10}
# A mean this many times beyond the bands is in another unit.
WRONG_UNIT = 4


def cap_statuses(
    assessment: Assessment, whole_quota: float
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Each cap's indicator and catch, and warnings. A faulty table costs the cap, not the quota."""
    statuses, warnings = {}, []
    for name, cap in assessment.settings.advice.caps.items():
        status: dict[str, Any] = {"indicator": cap.indicator, "latest": cap.latest, "catch": None}
        if cap.latest is None and cap.mean_length:
            try:
                measured, cautions = _from_fish(assessment, cap)
                status |= measured
                warnings += [f"Cap {name}: {text}" for text in cautions]
            except InputError as error:
                warnings.append(f"Cap {name} is not set. {error}")
        if status["latest"] is not None:
            status["catch"] = min(float(quota(build_rule(cap), status["latest"])), whole_quota)
        statuses[name] = status
    return statuses, warnings


def describe_cap(status: Mapping[str, Any]) -> str:
    """The indicator and its value, to follow "since the"."""
    source = f" ({status['measured']})" if "measured" in status else ""
    return f"{status['indicator']} is {status['latest']:g}{source}"


def _from_fish(assessment: Assessment, cap: Cap) -> tuple[dict[str, Any], list[str]]:
    """The mean length in the model's last year or, failing that, the latest one before it."""
    if cap.mean_length is None or not (file := record_of(assessment, FISH).get("file")):
        return {}, []
    unit, last = cap.mean_length.unit, assessment.years[-1]
    means = [x for x in yearly_lengths(assessment, cap.mean_length.zone) if x["year"] <= last]
    if not means:
        raise InputError(f"{file} has no such lengths up to {last}. Add them.")
    latest, year = means[-1], means[-1]["year"]
    mean, se = (latest[x] / MILLIMETRES[unit] for x in ("mean_length_mm", "se"))
    edges = [band.above for band in cap.bands if band.above]
    if edges and not edges[0] / WRONG_UNIT < mean < edges[-1] * WRONG_UNIT:
        raise InputError(
            f"The mean length is {mean:.4g} {unit}, far from its bands. Check mean_length.unit and "
            f"the unit of {file}."
        )
    cautions = list(latest["cautions"])
    if year < last:
        cautions.append(f"the latest measured fish are from {year}, not from {last}.")
    cautions += [
        f"the mean length, {mean:.4g} {unit}, is within two standard errors ({se:.2g} {unit} each) "
        f"of the band edge at {edge:g}."
        for edge in edges
        if abs(mean - edge) < 2 * se
    ]
    # Rounded so that a change of unit cannot push a mean that is on an edge across it.
    found = {"latest": round(mean, 7), "measured": f"{latest['fish']:,} fish of {year}"}
    return found, cautions
