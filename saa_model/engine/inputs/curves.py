"""Each fleet's curves as the model takes them, and the epochs in which they stay the same."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.sections.at_age import group_of
from saa_model.assessment.sections.curves import DOGLEG, ROLES
from saa_model.assessment.sections.settings import Settings
from saa_model.model.inputs import Epochs
from saa_model.model.parts.lookup import absent
from saa_model.model.selectivity.curves import CURVES
from saa_model.model.selectivity.forms import Form
from saa_model.model.structure import Curve, CurveForm, FreeF, Structure

SEXES = {"female": 0, "male": 1, "both": 2}
EVERYWHERE = (0.0, np.inf)


def build_curves(settings: Settings, name: str) -> dict[str, Curve]:
    return {role: _curve(settings, name, role) for role in settings.fleets[name].curves()}


def _curve(settings: Settings, name: str, role: str) -> Curve:
    """A mirror is its original's form and parameters again."""
    given, axis = settings.fleets[name].curves()[role], settings.fleets[name].axis(role)
    deviations = (f"{name}.{role}_deviation",) if given.deviations else ()
    if given.fleet is not None:
        original = _curve(settings, given.fleet, role)
        return original._replace(
            mirrored_span=given.span(axis), deviations=original.deviations + deviations
        )
    form, prefix = CURVES.get(given.form, Form(absent)), f"{name}.{ROLES[role]}"
    offsets, keys, ends = given.offsets, list[Any](), list[str]()
    for declared in (*form.parameters, *form.optional):
        if getattr(given, key := declared.format(axis=axis)) is not None or key in offsets:
            keys.append((declared.format(axis="size"), None))
            ends.append(key)
    if part := given.part:
        keys, ends = (
            [(x, None) for x in part.parameters],
            [f"{part.name}.{x}" for x in part.parameters],
        )
    for key in form.lists:
        keys.append((key, numbers := tuple(sorted(getattr(given, key)))))
        ends += [f"{key.removesuffix('s')}_{number}" for number in numbers]
    options = ((key, getattr(given, key)) for key in form.options if key in given.model_fields_set)
    return Curve(
        CurveForm(
            axis,
            "constant" if form.function is CURVES["constant"].function else given.form,
            tuple((key, value) for key, value in options if value is not None),
            tuple(keys),
            offset_sex=SEXES.get(given.offset_sex or ""),
            own_height="height" in offsets,
            dogleg_sex=SEXES[given.dogleg.sex] if given.dogleg else None,
            outside=given.outside,
        ),
        names=tuple(prefix + end for end in ends),
        offsets=tuple(f"{prefix}{end}_{given.offset_sex}" for end in ends if offsets),
        dogleg=tuple(f"{prefix}dogleg_{key}" for key in DOGLEG if given.dogleg),
        span=given.span(axis),
        mirrored_span=EVERYWHERE,
        deviations=deviations,
        table=f"{name}.{role}" * (given.form == "table"),
        free_f=_free_f(settings, name) if role == "selectivity" else None,
    )


def _free_f(settings: Settings, name: str) -> FreeF | None:
    if (walk := settings.fleets[name].f_at_age) is None:
        return None
    sd = tuple(f"{name}.f_sd_age_{group_of(age, walk.sd)}" for age in walk.slots)
    return FreeF(name, walk.ages[0], sd)


def _turns(assessment: Assessment, curves: Iterable[Curve]) -> set[tuple[Any, int]] | None:
    """Where the curves' blocks begin and end, each as a year setting and the years to add to it.
    None if they change every year."""
    turns: set[tuple[Any, int]] = set()
    for curve in curves:
        seasons = range(1, len(assessment.settings.population.season_months) + 1)
        seasonal = (f"{name}_season_{season}" for name in curve.names for season in seasons)
        names = (*curve.names, *seasonal, *curve.offsets, *curve.dogleg)
        parameters = [x for name in names for x in assessment.lineage(name).values()]
        is_yearly = curve.deviations or curve.table or curve.free_f
        if is_yearly or any(parameter.changes_yearly for parameter in parameters):
            return None
        for start, end in (x.years for y in parameters if y.blocks for x in y.blocks.periods):
            turns |= {(start, 0), (end, 1) if isinstance(end, str) else (end + 1, 0)}
    return turns - {("first", 0), ("last", 1)}


def most_epochs(assessment: Assessment, curves: Iterable[Curve], years: int) -> int:
    """The same for every peel, so that they share a compiled model."""
    turns, first = _turns(assessment, curves), assessment.years[0]
    if turns is None:
        return years
    return min(years, 1 + sum(isinstance(x, str) or first < x < first + years for x, _ in turns))


def build_epochs(assessment: Assessment, structure: Structure) -> Epochs:
    firsts, of, real = list[int](), [], len(assessment.years)
    for fleet in structure.fleets:
        starts = list(range(structure.years))
        if fleet.epochs < structure.years:
            turns = _turns(assessment, filter(None, (getattr(fleet, role) for role in ROLES))) or ()
            places = (assessment.year(year) + later - assessment.years[0] for year, later in turns)
            starts = sorted({0, *(place for place in places if 0 < place < real)})
        of.append(len(firsts) + np.searchsorted(starts, np.arange(structure.years), "right") - 1)
        firsts += starts + [0] * (fleet.epochs - len(starts))
    return Epochs(np.array(firsts), np.transpose(of))
