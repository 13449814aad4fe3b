"""Putting an assessment's own parts into the model's structure, and naming one that fails."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.parts import uses as kinds
from saa_model.assessment.parts.attaching import require_functions
from saa_model.assessment.sections.curves import ROLES, axis_of
from saa_model.engine import runtime
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.errors import InputError
from saa_model.model.inputs import Inputs
from saa_model.model.objective import evaluate
from saa_model.model.parts import forms, terms
from saa_model.model.parts.lookup import OWN
from saa_model.model.parts.outputs import public_outputs
from saa_model.model.parts.part import Part
from saa_model.model.structure import Curve, FleetForm, Structure
from saa_model.model.values import Values

FAULTS = {
    terms.NOT_FINITE: "returned NaN or infinity",
    terms.NEGATIVE: "returned a negative value",
    terms.OFF_SCALE: "does not return 1 at a depletion of 1, with any variables at 0",
}
ADVICE = {
    kinds.STOCK_RECRUIT: "It must give recruits over unfished recruits at any depletion above 0.",
    kinds.CURVE: "Check it at every age or length, age 0 included.",
    kinds.MORTALITY: "Check it at every age, age 0 included.",
}


def with_own_parts(
    assessment: Assessment,
    structure: Structure,
    table: ParameterTable,
    inputs: Inputs,
    rows: Mapping[str, int],
) -> Structure:
    """`rows` counts each kind of observation. Every function is traced afresh."""
    require_functions(assessment)
    parts = [(use.place, _part(assessment, use)) for use in kinds.uses(assessment.settings)]
    if not parts:
        return structure
    by_place = dict(parts)
    if part := by_place.get(("recruitment",)):
        frame = replace(structure.frame, stock_recruit=forms.own_stock_recruit(part))
        structure = replace(structure, frame=frame)
    if part := by_place.get(("natural_mortality",)):
        form = forms.own_mortality(part, structure.ages, structure.growth is not None)
        structure = replace(structure, mortality=replace(structure.mortality, form=form))
    fleets = (_with_own_curves(assessment, fleet, by_place) for fleet in structure.fleets)
    structure = replace(structure, fleets=tuple(fleets))

    own_terms, derived = (
        tuple(x for _, x in parts if x.kind == kind) for kind in (kinds.TERM, kinds.DERIVED)
    )
    if not (own_terms or derived):
        return structure
    names = tuple(table.names.tolist())
    readers = terms.Readers(own_terms, derived, assessment.years, tuple(rows.items()), names)
    with runtime.precise():
        shown, own = _offered.eval_shape(
            structure, len(readers.years), readers.rows, table.values, inputs, own_terms
        )
    for part in own_terms:
        for key in shown.keys() & part.parameters:
            raise InputError(
                f"The {part} has a parameter {key!r}, as an output is named. Rename it."
            )

    def traced(part: Part) -> Part:
        return part.traced(partial(readers.call, part), shown, table.values, own.get(part.name, {}))

    found = readers._replace(
        terms=tuple(map(traced, own_terms)), derived=tuple(map(traced, derived))
    )
    return replace(structure, readers=found)


@partial(jax.jit, static_argnums=(0, 1, 2, 5))
def _offered(
    structure: Structure,
    years: int,
    rows: tuple[tuple[str, int], ...],
    vector: jax.Array,
    inputs: Inputs,
    own_terms: tuple[Part, ...],
) -> tuple[Any, Any]:
    """What readers are given. Only its shapes are wanted, so it is never compiled."""
    outputs, values = evaluate(structure, vector, inputs)[1], Values(structure, vector, inputs)
    own = {part.name: terms.own_numbers(part, values, years) for part in own_terms}
    return public_outputs(structure, inputs, outputs, years, dict(rows)), own


def _part(assessment: Assessment, use: kinds.Use) -> Part:
    """A parameter that the function does not take would be quietly without effect."""
    kind = f"{use.place[2].replace('_', ' ')} curve" if use.kind == kinds.CURVE else use.kind
    part = Part(use.name, kind, tuple(use.parameters), assessment.functions[use.name])
    needed = [*part.parameters, *["rate"] * (use.kind == kinds.MORTALITY)]
    if use.kind == kinds.STOCK_RECRUIT and assessment.settings.recruitment.steepness.estimate:
        needed.append("steepness")
    arguments = inspect.signature(part.function).parameters
    if not any(x.kind == x.VAR_KEYWORD for x in arguments.values()):
        for key in (key for key in needed if key not in arguments):
            other = {"steepness": ", or fix steepness", "rate": ""}.get(key, ", or remove it")
            raise InputError(
                f"The {part} does not take the parameter {key!r}. Add that argument{other}."
            )
    return part


def _with_own_curves(
    assessment: Assessment, fleet: FleetForm, parts: Mapping[tuple[str, ...], Part]
) -> FleetForm:
    settings = assessment.settings
    changes: dict[str, Any] = {}
    for role in ROLES:
        curve: Curve | None = getattr(fleet, role)
        if curve and curve.form.form == OWN:
            owner = fleet.name
            while (mirrored := settings.fleets[owner].curves()[role].fleet) is not None:
                owner = mirrored
            bins = settings.growth.length_bins if settings.growth else ()
            axis = axis_of(curve.form.axis, settings.population.plus_group, bins)
            form = forms.own_curve(parts["fleets", owner, role], axis)
            changes[role] = curve._replace(form=curve.form._replace(form=form))
    return replace(fleet, **changes)


def refuse_faults(
    structure: Structure, table: ParameterTable, outputs: Mapping[str, np.ndarray], where: str
) -> None:
    """Name the first part that went wrong in these outputs, which are those `where`."""
    parts = terms.parts_in(structure)
    for part, fault in zip(parts, outputs.get("part_faults", ()), strict=False):
        if fault:
            advice = ADVICE.get(part.kind, ADVICE[kinds.CURVE] * part.kind.endswith(" curve"))
            raise InputError(
                f"The {part} {FAULTS[fault]}, {where}. "
                f"{advice or 'Check its logarithms, roots and divisions.'}"
                + " If its parameters are to blame, change their values or bounds."
                * bool(part.parameters)
            )
    broken = table.names[table.estimated & ~np.isfinite(outputs.get("gradient", 0.0))]
    suspects = [part for part in parts if part.kind != kinds.DERIVED]
    if suspects and len(broken) and np.isfinite(outputs["components"]).all():
        owners = [x for x in suspects if all(f".{x.name}." in f".{name}" for name in broken)]
        named = " or the ".join(dict.fromkeys(map(str, owners or suspects)))
        raise InputError(
            f"The derivative by {broken[0]} is NaN {where}, most likely from the {named}. Look "
            "for a root, power or logarithm of 0, even in the branch that jnp.where leaves out."
        )


def fault_warnings(structure: Structure, by_draw: Mapping[str, np.ndarray]) -> list[str]:
    """For each part that went wrong in some of a posterior's outputs, which are [chain, draw]."""
    return [
        f"The {part} {FAULTS[faults.max()]} in {np.count_nonzero(faults)} of {faults.size} draws."
        for number, part in enumerate(terms.parts_in(structure))
        if (faults := by_draw["part_faults"][..., number]).any()
    ]
