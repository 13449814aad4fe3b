"""The fisheries that short-term catches are given for, and when in the year they take them."""

from typing import NamedTuple

import numpy as np

from saa_model.assessment.sections.short_term import ShortTerm
from saa_model.engine.problem import Problem
from saa_model.errors import InputError
from saa_model.model.structure import Frame


class Plan(NamedTuple):
    """The pulse comes `wait` years into a `season`. Each fishery has its `members` among the
    model's, and they take their turns in `order`."""

    frame: Frame
    season: int
    wait: float
    members: tuple[tuple[int, ...], ...]
    order: tuple[int, ...]


def pulse_plan(problem: Problem, settings: ShortTerm) -> Plan:
    assessment, frame = problem.assessment, problem.structure.frame
    middle, fleets = frame.year_length / 2, assessment.settings.fleets
    season = int(np.searchsorted(np.cumsum(frame.durations), middle + 1e-9))
    shares = problem.inputs.biology.before_spawning
    is_fished_first = shares is not None and shares[:, 1].any()
    if is_fished_first or (frame.spawning_season, frame.spawning_time) > (season, 0):
        raise InputError(
            f"{assessment.source}: short-term advice takes the catch at mid-year, and needs fish "
            "to spawn by the start of the season that holds it. These spawn later. Use "
            "`saa forecast`."
        )
    fisheries = assessment.settings.fisheries
    members = list(settings.members(fisheries).values())
    waits = [not any(fleets[name].fishes_first for name in own) for own in members]
    return Plan(
        frame,
        season,
        middle - frame.start(season),
        tuple(tuple(map(fisheries.index, own)) for own in members),
        tuple(np.argsort(waits, kind="stable").tolist()),
    )
