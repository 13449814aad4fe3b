"""Where each draw of a short-term projection starts, and the past that its future is drawn from."""

from typing import Any, NamedTuple

import numpy as np

from saa_model.advice.draws import POINT, Draws, NoApproximation, Outputs, lognormal, random_stream
from saa_model.advice.short_term.estimates import Ahead, ahead_of, estimates
from saa_model.advice.short_term.step import Start
from saa_model.assessment import Assessment
from saa_model.assessment.sections.short_term import WHOLE_STOCK, AreaOutlook, ShortTerm
from saa_model.errors import InputError
from saa_model.model.population.dynamics import Conditions, State


class Outset(NamedTuple):
    """Each array starts with the draw. The past is [draw, year, area]."""

    start: Start
    past_biomass: Any  # effective spawning biomass of both sexes
    past_recruits: Any
    past_weight_scale: Any


def outlooks(assessment: Assessment, settings: ShortTerm) -> dict[str, AreaOutlook]:
    """The assumptions of every area, in the model's order."""
    names = assessment.settings.areas or [WHOLE_STOCK]
    return {name: settings.areas.get(name) or AreaOutlook() for name in names}


def draw_outset(source: Draws, settings: ShortTerm) -> Outset:
    """A posterior's draws; or a fit's estimate, with each area's fish scaled by a draw of their
    abundance."""
    assessment = source.estimate.assessment
    areas = outlooks(assessment, settings)
    ahead = ahead_of(source.problem)
    outputs = source.of(estimates, ahead)
    scale = np.array([[area.start_multiplier for area in areas.values()]])
    if source.basis == POINT:
        scale = scale * _abundance_errors(source, areas, outputs, ahead)
    outputs["numbers"] = outputs["numbers"] * scale[..., None, None]
    outputs["settlers"] = outputs["settlers"] * scale[..., None]
    for origin, (name, area) in enumerate(areas.items()):
        for destination, share in area.moves.items():
            place = f"{assessment.source}: advice.short_term.areas.{name}.moves"
            _move(outputs.get("movement"), origin, [*areas].index(destination), share, place)
    state = State._make(outputs.get(name) for name in State._fields)
    conditions = Conditions._make(outputs.get(name) for name in Conditions._fields)
    start = Start(state, conditions, *(outputs[name] for name in Start._fields[2:]))
    return Outset(start, *(outputs[name] for name in Outset._fields[1:]))


def _abundance_errors(
    source: Draws, areas: dict[str, AreaOutlook], outputs: Outputs, ahead: Ahead
) -> np.ndarray:
    """Lognormal factors with a median of 1, [draw, area], from the errors of the fit's last value
    of each area's survey, or else of its spawning biomass. They keep their correlation."""
    if (slopes := source.slopes(estimates, ahead)) is None:
        raise NoApproximation(
            "This fit has no standard errors, so the uncertainty of its last biomass is not known. "
            "Fit it again with them."
        )
    relative = []
    for number, (name, area) in enumerate(areas.items()):
        key, place = "spawners", number
        if area.survey is not None:
            index = source.problem.observed.get("index")
            rows = np.flatnonzero(index.rows["fleet"] == area.survey if index else False)
            if not len(rows):
                raise InputError(
                    f"advice.short_term.areas.{name}.survey: {area.survey} has no index values. "
                    "Name another fleet, or remove the key."
                )
            key, place = "index", rows[-1]
        is_log = key == "index" and source.problem.inputs.measurements[key].logarithmic[place]
        level = 1 if is_log else max(outputs[key][0, place], 1e-300)
        relative.append(slopes[key][:, place] / level)
    half = random_stream(source.seed, 0).standard_normal(
        ((source.count + 1) // 2, len(relative[0]))
    )
    noise = np.stack([half, -half], axis=1).reshape(-1, half.shape[1])[: source.count]
    return lognormal(np.ones(1), noise @ np.transpose(relative))


def _move(
    movement: np.ndarray | None, origin: int, destination: int, share: float, place: str
) -> None:
    """Scale a route of [draw, season, origin, destination, group, age] to peak at `share`."""
    if movement is None or not movement[:, :, origin, destination].any():
        raise InputError(f"{place}: no fish take that route in the model. Remove it.")
    route = movement[:, :, origin, destination]
    peak = route.max(axis=(1, 2, 3), keepdims=True)
    change = route * (share / np.maximum(peak, 1e-300) - 1)
    route += change
    movement[:, :, origin, origin] -= change
    if movement.min() < -1e-9:
        raise InputError(f"{place}: with the other routes, more than all fish leave. Lower it.")
