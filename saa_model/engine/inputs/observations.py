"""The arrays of indices and age samples, in the order of the assessment's rows."""

import math
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.seasons import locate
from saa_model.assessment.sections.fleets import AgeingError
from saa_model.assessment.sections.fleets import Ages as AgeSettings
from saa_model.assessment.tables import age_columns
from saa_model.model.inputs import Ages, Indices, Timing
from saa_model.model.structure import Structure

# SciPy has both, but importing it would add a fifth to the time that a fit takes.
_erf, _log_gamma = np.vectorize(math.erf, otypes=[float]), np.vectorize(math.lgamma, otypes=[float])


def build_indices(assessment: Assessment, structure: Structure, capacity: int) -> Indices | None:
    rows = assessment.indices
    if not capacity:
        return None
    fleets = assessment.settings.fleets
    settings: list[Any] = [fleets[name].index for name in rows["fleet"].tolist()]
    timing = _timing(assessment, structure, rows, [index.month for index in settings])
    used = rows["use"].to_numpy(float)
    indices = Indices(
        timing,
        spawning=timing.year + (timing.season >= structure.calendar.spawning_season),
        log_value=np.log(rows["value"].to_numpy()),
        log_se=rows["log_se"].to_numpy() + [index.added_se for index in settings],
        used=used,
        weight=used * [index.likelihood_multiplier for index in settings],
        degrees_of_freedom=np.array([index.degrees_of_freedom or 1.0 for index in settings]),
        log_se_weight=np.full(len(rows), float(assessment.settings.likelihood.log_se_terms)),
    )
    return _padded(indices, capacity, ones=("log_se", "degrees_of_freedom"))


def build_ages(assessment: Assessment, structure: Structure, capacity: int) -> Ages | None:
    rows, whole = assessment.age_compositions, assessment.tables["age_compositions"]
    if not capacity:
        return None
    fleets, errors = assessment.settings.fleets, assessment.settings.ageing_error
    columns = age_columns(rows)
    bins, has_split = np.array(list(columns)), bool((whole["sex"] == "split").any())
    names = [*columns.values(), *(age_columns(rows, "male_age").values() if has_split else ())]
    fish = np.nan_to_num(rows[names].to_numpy())
    readings = {
        name: ageing_matrix(errors.get(name), bins, structure.ages) for name in ["", *errors]
    }

    settings = [fleets[name].ages for name in rows["fleet"].tolist()]
    reader = np.zeros((len(rows), len(names), structure.sexes, structure.ages))
    observed, cells = np.zeros(fish.shape), np.zeros(fish.shape, bool)
    described = zip(settings, rows["sex"].tolist(), rows["ageing_error"].tolist(), strict=True)
    for row, (ages, sex, error) in enumerate(described):
        reading = readings[error or ages.ageing_error or ""]
        for part, counted in enumerate(COUNTED_SEXES[sex]):
            reader[row, part * len(bins) : (part + 1) * len(bins), counted] = reading[:, None]
        merge, cells[row] = _merging(fish[row] / fish[row].sum(), len(bins), sex, ages)
        reader[row] = np.tensordot(merge, reader[row], 1)
        observed[row] = merge @ fish[row] / fish[row].sum() + ages.added_constant * cells[row]
    observed /= observed.sum(axis=1, keepdims=True)

    size = np.maximum(
        rows["sample_size"].to_numpy() * [ages.sample_size_multiplier for ages in settings],
        [ages.minimum_sample_size for ages in settings],
    )
    offset = size * (observed * np.log(np.where(cells, observed, 1))).sum(axis=1)
    dirichlet = np.array([ages.distribution != "multinomial" for ages in settings], bool)
    counts = (size[:, None] * observed)[dirichlet]
    offset[dirichlet] = _log_gamma(counts + 1).sum(axis=1) - _log_gamma(size[dirichlet] + 1)
    samples = Ages(
        _timing(assessment, structure, rows, [ages.month for ages in settings]),
        reader,
        cells,
        observed,
        added_constant=np.array([ages.added_constant for ages in settings], float),
        sample_size=size,
        offset=offset,
        weight=rows["use"].to_numpy(float) * [ages.likelihood_multiplier for ages in settings],
    )
    return _padded(samples, capacity, ones=("cells", "added_constant", "sample_size"))


# For each set of age bins in a sample, the sexes that are counted in it.
FEMALE, MALE = slice(0, 1), slice(1, 2)
COUNTED_SEXES = {
    "combined": [slice(None)],
    "female": [FEMALE],
    "male": [MALE],
    "split": [FEMALE, MALE],
}


def ageing_matrix(error: AgeingError | None, bins: np.ndarray, ages: int) -> np.ndarray:
    """P(read in bin | true age), [bin, age]. The first and last bins take the tails."""
    true_age, edges = np.arange(ages) + 0.5, bins[1:, None]
    if error is None:
        below = (true_age < edges).astype(float)
    else:
        mean = true_age if error.mean is None else np.array(error.mean)
        below = 0.5 + 0.5 * _erf((edges - mean) / (np.array(error.sd) * math.sqrt(2)))
    return np.diff(below, axis=0, prepend=0, append=1)


def _merging(
    shares: np.ndarray, bins: int, sex: str, ages: AgeSettings
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix that merges young males into females and thin tails inward; the cells left."""
    cell = np.arange(len(shares))
    destination, kept = cell.copy(), np.zeros(len(shares), bool)
    combined = ages.combine_sexes_in_first_bins if sex == "split" else 0
    destination[bins : bins + combined] -= bins
    shares = np.bincount(destination, shares, len(shares))
    threshold = -1 if ages.tail_compression is None else ages.tail_compression
    for part in range(len(COUNTED_SEXES[sex])):
        first, last = part * (bins + combined), (part + 1) * bins - 1
        own = (destination >= first) & (destination <= last)
        if np.count_nonzero(shares[first : last + 1]) > 1:
            own_shares, end = shares[first : last + 1], last
            first = min(first + int((own_shares.cumsum() <= threshold).sum()), end)
            thin = int((own_shares[::-1].cumsum() <= threshold).sum())
            last = max(end - max(thin, ages.merge_oldest_bins), first)
        destination[own] = destination[own].clip(first, last)
        kept[first : last + 1] = True
    return (cell[:, None] == destination).astype(float), kept


def _timing(
    assessment: Assessment, structure: Structure, rows: pd.DataFrame, months: list[float | None]
) -> Timing:
    """A row's own month or season comes first, then its fleet's month, then the first season."""
    population, calendar = assessment.settings.population, structure.calendar
    given_season, month = rows["season"].to_numpy(float), rows["month"].to_numpy()
    month = np.where(np.isnan(month) & np.isnan(given_season), np.array(months, float), month)
    averaged = np.isnan(month)
    season, time = locate(population, np.where(averaged, 1, month))
    season = np.where(averaged, np.nan_to_num(given_season, nan=1) - 1, season).astype(int)

    steps = structure.growth.steps_per_season if structure.growth else 2
    step_length = np.array(calendar.durations)[season] / steps
    step = np.where(averaged, steps // 2, time / step_length + 1e-7).astype(int)
    unsettled = (season == calendar.settlement_season) & (
        step * step_length < calendar.settlement_time - 1e-9
    )
    fleets = list(assessment.settings.fleets)
    return Timing(
        year=rows["year"].to_numpy(int) - assessment.years.start,
        season=season,
        fleet=np.array([fleets.index(name) for name in rows["fleet"].tolist()], int),
        time=time,
        averaged=averaged,
        growth_step=step,
        youngest_age=calendar.settlement_age + unsettled,
    )


def _padded(arrays: Any, rows: int, ones: tuple[str, ...] = ()) -> Any:
    """Add rows of no weight, whose values keep every term finite."""

    def pad(name: str, array: Any) -> Any:
        if isinstance(array, Timing):
            return _padded(array, rows)
        filler = np.full((rows - len(array), *array.shape[1:]), name in ones, array.dtype)
        return np.concatenate([array, filler])

    return type(arrays)(*(pad(name, array) for name, array in arrays._asdict().items()))
