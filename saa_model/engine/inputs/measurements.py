"""The arrays of indices, discards and mean sizes, in the order of the assessment's rows."""

from typing import Any

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.parameters import RECRUITMENT_DEVIATION
from saa_model.assessment.sections.observations import LOGARITHMIC
from saa_model.assessment.tables.columns import age_bins, sections
from saa_model.engine.inputs.ageing import reader_of_rows
from saa_model.engine.inputs.compositions import COUNTED_SEXES
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.engine.inputs.sampling import (
    Observed,
    build_pools,
    count_samples,
    length_range,
    padded,
    shared_samples,
)
from saa_model.model.inputs import (
    DiscardReading,
    IndexReading,
    MeanReading,
    Measurements,
    NumbersReading,
    PrevalenceReading,
    Timing,
)
from saa_model.model.structure import Structure


def build_measurements(
    assessment: Assessment,
    structure: Structure,
    table: ParameterTable,
    data: Observed,
    timing: Timing,
    capacity: dict[str, int],
) -> Measurements:
    """Puts the number of samples in `capacity`, if rows share them."""
    rows, count = data.rows, capacity[data.kind]
    own, names = (
        sections(assessment.settings, data.table, rows),
        dict(structure.distributions)[data.kind],
    )
    forms = [getattr(section, "distribution", "normal") for section in own]
    logarithmic = np.array([form in LOGARITHMIC for form in forms], bool)
    value, used = np.nan_to_num(rows["value"].to_numpy(float), nan=1), rows["use"].to_numpy(float)
    freedom = np.array([getattr(section, "degrees_of_freedom", 1) or 1 for section in own], float)
    # An SD that is a parameter has nothing else to hold it down.
    has_log_se = assessment.settings.likelihood.log_se_terms or data.kind == "numbers_at_age"
    reading: Any
    if data.kind == "mean_size":
        is_weight = (rows["quantity"] == "weight").to_numpy()
        reader = reader_of_rows(assessment, structure, data)
        (timing, is_weight, reader), sample = shared_samples((timing, is_weight, reader))
        samples = count_samples(capacity, data, timing)
        reading = MeanReading(
            *padded((is_weight, reader), samples),
            *padded((sample, *_bins_and_sexes(assessment, structure, data)), count),
        )
        timing = padded(timing, samples)
        se = (rows["sample_size"].to_numpy(float) * [x.sample_size_multiplier for x in own]) ** -0.5
    elif data.kind in ("prevalence", "numbers_at_age"):
        timing, sample = shared_samples(timing)
        timing = padded(timing, count_samples(capacity, data, timing))
        if data.kind == "prevalence":
            reading = PrevalenceReading(sample, length_range(structure, data))
            freedom, se = rows["sample_size"].to_numpy(float), np.ones(len(rows))
        else:
            reading, se = _numbers(structure, data, sample), np.nan_to_num(rows["log_se"])
        reading = padded(reading, count)
    else:
        reading = padded(READINGS[data.kind](assessment, structure, table, data, timing), count)
        errors = {x: rows[x].to_numpy(float) for x in ("log_se", "cv", "normal_se") if x in rows}
        se = np.fmax.reduce(list(errors.values())) + [section.added_se for section in own]
        se, timing = se * np.where(errors.get("cv", 0 * se) > 0, value, 1), padded(timing, count)
    zeros = {
        "value": np.log(value, where=logarithmic, out=value.copy()),
        "logarithmic": logarithmic,
        "distribution": np.array([names.index(form) for form in forms], int),
        "used": used,
        "weight": used * [section.likelihood_multiplier for section in own],
        "log_se_weight": np.full(len(rows), float(has_log_se)),
    }
    ones = {"se": np.nan_to_num(se, nan=1), "degrees_of_freedom": freedom}
    return Measurements(
        timing,
        build_pools(data, count),
        reading=reading,
        **padded(zeros, count),
        **padded(ones, count, 1),
    )


def _numbers(structure: Structure, data: Observed, sample: np.ndarray) -> NumbersReading:
    """A sample's rows are in order of age."""
    age, last = (data.rows[name].to_numpy(int) for name in ("age", "age_to"))
    previous, latest = np.arange(len(age)), dict[int, int]()
    for row in np.flatnonzero(data.rows["use"]).tolist():
        previous[row], latest[sample[row]] = latest.get(sample[row], row), row
    ages = np.arange(structure.ages)
    within = 1.0 * ((ages >= age[:, None]) & (ages <= last[:, None]))
    ln_effort = np.log(data.rows["effort"].fillna(1).to_numpy(float))
    return NumbersReading(sample, age, within, ln_effort, previous, age - age[previous])


def _indices(
    assessment: Assessment,
    structure: Structure,
    table: ParameterTable,
    data: Observed,
    timing: Timing,
) -> IndexReading:
    fleets = [assessment.settings.fleets[name] for name in data.rows["fleet"].tolist()]
    runs = (
        x.index and x.index.deviation_of and f"{x.index.deviation_of}.deviation" for x in fleets
    )
    names = (
        f"{run or RECRUITMENT_DEVIATION}_{year}"
        for run, year in zip(runs, data.rows["year"].tolist(), strict=True)
    )
    everywhere = np.array([fleet.area is None for fleet in fleets], bool)[:, None]
    return IndexReading(
        spawning=timing.year + (timing.season >= structure.frame.spawning_season),
        areas=(everywhere | (timing.area[:, None] == np.arange(structure.frame.areas))).astype(
            float
        ),
        position=np.array([table.positions.get(name, len(table.names)) for name in names], int),
    )


def _discards(
    assessment: Assessment, _: Structure, __: ParameterTable, data: Observed, timing: Timing
) -> DiscardReading:
    settings, names = assessment.settings, data.rows["fleet"].tolist()
    units = np.array(
        [(settings.fleets[x].discards.units, settings.fleets[x].catch_units) for x in names], str
    ).reshape(-1, 2)
    is_fraction = units[:, 0] == "fraction"
    catch = assessment.catch.query("catch > 0")
    caught = set(zip(catch["fleet"], catch["year"], catch["season"] - 1, strict=True))
    times = zip(names, data.rows["year"], timing.season, strict=True)
    numbers = {name: number for number, name in enumerate(settings.fisheries)}
    return DiscardReading(
        is_uncaught=np.array(
            [x not in caught and x[1] in assessment.catch_years for x in times], bool
        ),
        without_catch=np.array([settings.fleets[x].discards.without_catch for x in names], float),
        fishery=np.array([numbers.get(name, 0) for name in names], int),
        in_numbers=np.where(is_fraction, units[:, 1], units[:, 0]) == "thousands",
        is_fraction=is_fraction,
    )


def _mean_weights(
    _: Assessment, __: Structure, ___: ParameterTable, data: Observed, ____: Timing
) -> MeanReading:
    return MeanReading((data.rows["quantity"] == "weight").to_numpy())


def _bins_and_sexes(
    assessment: Assessment, structure: Structure, data: Observed
) -> tuple[np.ndarray, np.ndarray]:
    bins = age_bins(assessment.settings, assessment.tables)
    sexes = np.array([COUNTED_SEXES[sex][0] for sex in data.rows["sex"].tolist()], float).reshape(
        -1, 2
    )
    return np.searchsorted(bins, data.rows["age"].to_numpy()), sexes[:, : structure.sexes]


READINGS = {"index": _indices, "discard": _discards, "mean_weight": _mean_weights}
