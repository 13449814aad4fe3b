"""What all observations share: their kind, when and where they were taken, pools and padding."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.seasons import locate, season_durations
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables.columns import OBSERVATIONS, PARTS, sections
from saa_model.model.inputs import Epochs, Pools, Timing
from saa_model.model.structure import Structure

# The part of the catch that a table without such a column sees.
USUAL_PARTS = {"indices": "kept", "discards": "discarded"}

OF_AGES = {"indices", "age_compositions", "numbers_at_age"}


class Observed(NamedTuple):
    """The rows of one kind, in the order of the model's arrays."""

    kind: str
    table: str
    method: str
    rows: pd.DataFrame  # in the model's years
    whole: pd.DataFrame  # in any year: whatever is static comes from these


def observed(assessment: Assessment) -> Iterator[Observed]:
    for table, described in OBSERVATIONS.items():
        if table not in assessment.tables:
            continue
        rows, whole = assessment.rows(table), assessment.tables[table]
        if table != "size_compositions":
            yield Observed(described.kind, table, "", rows, whole)
            continue
        for method in dict.fromkeys(whole["method"]):
            own = (each[each["method"] == method] for each in (rows, whole))
            yield Observed(f"size_{method}", table, method, *own)


def distributions(assessment: Assessment) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Those that any fleet has for each kind."""
    found = []
    for table, described in OBSERVATIONS.items():
        methods = assessment.settings.size_bins if table == "size_compositions" else [""]
        for method in methods if table in assessment.tables else ():
            own = (
                x.section(described.section, method) for x in assessment.settings.fleets.values()
            )
            names = {getattr(section, "distribution", "normal") for section in own if section}
            found.append((f"size_{method}" if method else described.kind, tuple(sorted(names))))
    return tuple(found)


def area_of(settings: Settings, fleet: str) -> int:
    area = settings.fleets[fleet].area
    return 0 if area is None else list(settings.areas).index(area)


def _when(settings: Settings, table: str, rows: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """Season, time, whether averaged, and growth step. A row's own month or season comes first,
    then its fleet's month, then the first season."""
    population = settings.population
    given_season, month = rows["season"].to_numpy(float), rows["month"].to_numpy(float)
    usual = np.array([section.month for section in sections(settings, table, rows)], float)
    month = np.where(np.isnan(month) & np.isnan(given_season), usual, month)
    averaged = np.isnan(month)
    season, time = locate(population, np.where(averaged, 1, month))
    season = np.where(averaged, np.nan_to_num(given_season, nan=1) - 1, season).astype(int)
    steps = _steps(settings)
    step = np.where(
        averaged, steps // 2, time * steps / season_durations(population)[season] + 1e-7
    )
    return season, time, averaged, step.astype(int)


def _steps(settings: Settings) -> int:
    return settings.growth.steps_per_season if settings.growth else 2


def sample_times(assessment: Assessment) -> tuple[tuple[int, int], ...]:
    """Each needs a product with the length key, so where there is one, only those in use count."""
    settings, tables = assessment.settings, assessment.tables
    by_length = any(
        x.axis(role) == "length" for x in settings.fleets.values() for role in x.curves()
    )
    if not (by_length or tables.keys() & OBSERVATIONS.keys() - OF_AGES):
        return tuple(np.ndindex(len(settings.population.season_months), _steps(settings)))
    times: set[tuple[int, int]] = set()
    for table in tables.keys() & OBSERVATIONS.keys():
        season, _, _, step = _when(settings, table, tables[table])
        times |= set(zip(season.tolist(), step.tolist(), strict=True))
    return tuple(sorted(times)) or ((0, 0),)


def build_timing(
    assessment: Assessment, structure: Structure, epochs: Epochs, data: Observed
) -> Timing:
    settings, frame, rows = assessment.settings, structure.frame, data.rows
    season, time, averaged, step = _when(settings, data.table, rows)
    year = rows["year"].to_numpy(int) - assessment.years.start
    numbers = {name: number for number, name in enumerate(settings.fleets)}
    fleet = np.array([numbers[name] for name in rows["fleet"].tolist()], int)
    parts = rows["part"].tolist() if "part" in rows else [USUAL_PARTS[data.table]] * len(rows)
    keys = {when: number for number, when in enumerate(structure.sample_times)}

    settles_in, settles_at, age, _ = frame.of_groups(lambda group: group.settlement).T
    elapsed = step * np.array(frame.durations)[season] / _steps(settings)
    unsettled = (season[:, None] == settles_in) & (elapsed[:, None] < settles_at - 1e-9)
    if not settings.population.last_recruits_seen:
        unsettled = unsettled | (year == len(assessment.years) - 1)[:, None]
    return Timing(
        year=year,
        season=season,
        fleet=fleet,
        area=np.array([area_of(settings, name) for name in settings.fleets])[fleet],
        epoch=epochs.of[year, fleet] + len(epochs.year) * (season % structure.curve_seasons),
        part=np.array([PARTS.index(part) for part in parts], int),
        time=time - np.array([x.months_earlier for x in settings.fleets.values()])[fleet] / 12,
        averaged=averaged,
        key=np.array([keys[x] for x in zip(season.tolist(), step.tolist(), strict=True)], int),
        youngest_age=(age + unsettled).astype(int),
    )


def shared_samples(arrays: Any) -> tuple[Any, np.ndarray]:
    """The distinct rows of a pytree of arrays, and which of them each row is."""
    leaves = jax.tree.leaves(arrays)
    together = np.column_stack([leaf.astype(float) for leaf in leaves])
    _, firsts, sample = np.unique(together, axis=0, return_index=True, return_inverse=True)
    return jax.tree.map(lambda array: array[firsts], arrays), sample.ravel()


def count_samples(capacity: dict[str, int], data: Observed, timing: Timing) -> int:
    """How many shared samples the arrays hold, which is also put in `capacity`."""
    name = f"{data.kind} samples"
    capacity[name] = max(len(timing.year), capacity.get(name, 1))
    return capacity[name]


def length_range(structure: Structure, data: Observed) -> np.ndarray:
    """The first and last length bins of each row."""
    assert structure.growth is not None
    given = data.rows[["length_from", "length_to"]].to_numpy(float)
    return np.searchsorted(structure.growth.length_bins, given - 1e-6)


def build_pools(data: Observed, capacity: int) -> Pools | None:
    if not (data.whole["pool"] != "").any():
        return None
    rows, pool = data.rows, np.arange(capacity)
    # A pool belongs to a fleet, and sizes at age are pooled age by age.
    within = [name for name in ("pool", "fleet", "age", "sex") if name in rows]
    within = within if "age" in within else within[:2]
    firsts: dict[tuple[Any, ...], int] = {}
    for row, key in enumerate(zip(*(rows[name].tolist() for name in within), strict=True)):
        pool[row] = firsts.setdefault(key, row) if key[0] else row
    weight = padded(rows["pool_weight"].to_numpy(float), capacity, 1)
    return Pools(pool, weight / np.bincount(pool, weight, capacity)[pool])


def padded(arrays: Any, rows: int, filler: float = 0) -> Any:
    """A pytree of arrays with rows added, whose values must keep every term finite."""

    def pad(array: Any) -> np.ndarray:
        array = np.asarray(array)
        return np.concatenate(
            [array, np.full((rows - len(array), *array.shape[1:]), filler, array.dtype)]
        )

    return jax.tree.map(pad, arrays)
