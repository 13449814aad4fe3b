"""Refusing a model that would not fit in memory, before anything is compiled."""

import contextlib
import os
from pathlib import Path

from saa_model.assessment import Assessment
from saa_model.assessment.tables import OBSERVATIONS
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.errors import InputError
from saa_model.model.structure import Structure

# A gradient keeps about this many arrays of each of the largest shapes, at 8 bytes a number.
COPIES, GIGABYTE = 12, 1e9
BRIEF_FIT = 5e7  # bytes times estimated parameters
LIMIT_VARIABLE = "SAA_MEMORY_GB"


def check_size(assessment: Assessment, structure: Structure) -> None:
    needed, limit = estimated_bytes(assessment, structure) / GIGABYTE, memory_limit() / GIGABYTE
    if needed > limit:
        frame, bins = structure.frame, structure.growth.length_bins if structure.growth else ()
        raise InputError(
            f"{assessment.source}: the model needs about {needed:,.1f} GB of memory, and the limit "
            f"is {limit:,.1f} GB. It has {structure.years} years, {structure.seasons} seasons, "
            f"{frame.areas} areas, {len(frame.groups)} groups, {structure.ages} ages, {len(bins)} "
            f"length bins and {len(structure.fleets)} fleets. Use fewer, or set {LIMIT_VARIABLE} "
            "if more memory is there."
        )


def is_brief(assessment: Assessment, structure: Structure, table: ParameterTable) -> bool:
    """Whether one fit is less work than optimising its code."""
    work = estimated_bytes(assessment, structure) * table.estimated.sum()
    return bool(work < BRIEF_FIT and not table.random.any())


def estimated_bytes(assessment: Assessment, structure: Structure) -> float:
    frame, growth = structure.frame, structure.growth
    fish, steps = len(frame.groups) * structure.ages, structure.years * structure.seasons
    samples = sum(len(assessment.tables.get(name, ())) for name in OBSERVATIONS)
    numbers = steps * (
        frame.areas * (frame.areas if structure.routes else 1) + len(structure.fleets)
    )
    numbers += samples
    if growth is not None:
        changes = any(
            assessment.changes(x.name) for x in assessment.scalars if x.process == "growth"
        )
        keys = structure.seasons * growth.steps_per_season * (structure.years if changes else 1)
        numbers += len(growth.length_bins) * (keys + changes * samples // 4)
    tagged = (
        len(structure.tag_groups)
        * steps
        * len(frame.groups)
        * (frame.areas**2 + len(structure.fleets))
    )
    return 8.0 * COPIES * (numbers * fish + tagged)


def memory_limit() -> float:
    """Bytes: the machine's, or its container's if that is less."""
    if given := os.environ.get(LIMIT_VARIABLE):
        try:
            return float(given) * GIGABYTE
        except ValueError:
            raise InputError(
                f"{LIMIT_VARIABLE} is {given!r}. Give a number of gigabytes."
            ) from None
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits, default=16 * GIGABYTE)
