"""The arrays of compositions, in the order of the assessment's rows."""

import math
from typing import Any

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.parameter_names import error_prefix, theta_name
from saa_model.assessment.tables.columns import OBSERVATIONS, bin_columns, sections
from saa_model.engine.inputs.ageing import reader_of_rows
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.engine.inputs.population import age_mask
from saa_model.engine.inputs.sampling import (
    Observed,
    build_pools,
    count_samples,
    length_range,
    padded,
    shared_samples,
)
from saa_model.model.inputs import AgedLengths, Compositions, LogisticNormal, Timing
from saa_model.model.structure import Structure

_log_gamma = np.vectorize(math.lgamma, otypes=[float])
# Up to this share of the length bins in a row, on average, it pays to take them one by one.
FEW_BINS = 0.1
# For each half of a sample's cells, whether females and males are counted in it.
COUNTED_SEXES = {
    "combined": [[1, 1], [0, 0]],
    "female": [[1, 0], [0, 0]],
    "male": [[0, 1], [0, 0]],
    "split": [[1, 0], [0, 1]],
}


def bins_of(assessment: Assessment, data: Observed) -> dict[float, str]:
    """Each bin's column, by its lower edge or number."""
    columns = bin_columns(data.whole, OBSERVATIONS[data.table].prefix)
    if data.method:
        return dict(
            zip(assessment.settings.size_bins[data.method].edges, columns.values(), strict=False)
        )
    return columns


def build_compositions(
    assessment: Assessment,
    structure: Structure,
    table: ParameterTable,
    data: Observed,
    timing: Timing,
    capacity: dict[str, int],
) -> Compositions:
    """Puts the number of samples in `capacity`, if rows share them."""
    settings, rows, count = assessment.settings, data.rows, capacity[data.kind]
    own, key = sections(settings, data.table, rows), OBSERVATIONS[data.table].section

    def setting(name: str, kind: type = float) -> np.ndarray:
        return np.array([getattr(section, name) for section in own], kind)

    given_sexes, columns = set(data.whole["sex"].tolist()), list(bins_of(assessment, data).values())
    halves = 1 + ("split" in given_sexes)
    columns += [f"male_{name}" for name in columns] * (halves - 1)
    fish = np.nan_to_num(rows[columns].to_numpy(float)).reshape(
        len(rows), halves, len(columns) // halves
    )
    sexes = np.array([COUNTED_SEXES[sex] for sex in rows["sex"].tolist()], float).reshape(-1, 2, 2)
    has_half = sexes[:, :halves].sum(axis=2) > 0
    fish += (fish.sum(axis=(1, 2)) == 0)[:, None, None] * has_half[..., None]  # a pool's blank rows
    combined = setting("combine_sexes_in_first_bins", int) * (rows["sex"] == "split").to_numpy()
    shares, ends, cells = _merged(fish, has_half, combined, own)
    observed = (shares + setting("added_constant")[:, None, None] * cells).reshape(
        len(rows), len(columns)
    )
    total = observed.sum(axis=1)
    if data.method and settings.size_bins[data.method].constant_for_both_sexes:
        total += setting("added_constant") * fish.shape[2] * (rows["sex"] != "split").to_numpy()
    observed /= total[:, None]
    cells = cells.reshape(observed.shape)

    size = np.nan_to_num(rows["sample_size"].to_numpy(float)) * setting("sample_size_multiplier")
    size = np.maximum(size, setting("minimum_sample_size"))
    offset = size * (observed * np.log(np.where(observed > 0, observed, 1))).sum(axis=1)
    offset *= setting("distribution", str) == "multinomial"
    names = dict(structure.distributions)[data.kind]
    dirichlet = setting("has_theta", bool)
    counts = (size[:, None] * observed)[dirichlet]
    offset[dirichlet] = _log_gamma(counts + 1).sum(axis=1) - _log_gamma(size[dirichlet] + 1)
    thetas = {name: theta_name(settings, name, key, data.method) for name in settings.fleets}

    sample = lengths = pairs = None
    samples = count
    if data.kind == "age_at_length":
        pairs = _aged_lengths(structure, data, capacity)
        lengths = length_range(structure, data) if pairs is None else None
        timing, sample = shared_samples(timing)
        samples = count_samples(capacity, data, timing)
    merges = any(
        x.tail_compression is not None or x.merge_oldest_bins
        for x in (fleet.section(key, data.method) for fleet in settings.fleets.values())
    )
    is_aged = OBSERVATIONS[data.table].prefix == "age"
    zeros: dict[str, Any] = {
        "sample": sample,
        "reader": reader_of_rows(assessment, structure, data) if is_aged else None,
        "lengths": lengths,
        "sexes": sexes[:, :halves] if given_sexes - {"combined"} else sexes[:, :1, :1],
        "combined": combined,
        "ends": ends if merges else None,
        "observed": observed,
        "distribution": np.array([names.index(section.distribution) for section in own], int),
        "theta": np.array(
            [table.positions.get(thetas[x] or "", 0) for x in rows["fleet"].tolist()], int
        ),
        "offset": offset,
        "sd_cells": _sd_cells(assessment, data, own, cells) if "square_root" in names else None,
        "weight": rows["use"].to_numpy(float) * setting("likelihood_multiplier"),
    }
    sections_of_all = [x.section(key) for x in settings.fleets.values()] if is_aged else []
    if any(section.true_ages for section in sections_of_all):
        masks = [age_mask(structure.ages, *(x.true_ages or (0, None))) for x in own]
        zeros["true_ages"] = np.reshape(masks, (len(own), structure.ages))
    if data.kind == "age" and any(x.shares_of == "weight" for x in sections_of_all):
        zeros["weighed"] = setting("shares_of", str) == "weight"
    ones = {"cells": cells, "added_constant": setting("added_constant"), "sample_size": size}
    logistic = None
    if "logistic_normal" in names:
        logistic = _logistic_normal(
            assessment, table, data, observed.reshape(fish.shape) > 0, count
        )
    return Compositions(
        logistic=logistic,
        aged_lengths=pairs,
        timing=padded(timing, samples),
        pools=build_pools(data, count),
        **padded(zeros, count),
        **padded(ones, count, 1),
    )


def _aged_lengths(
    structure: Structure, data: Observed, capacity: dict[str, int]
) -> AgedLengths | None:
    """Puts the number of pairs in `capacity`. Those that pad it belong to no row."""
    assert structure.growth is not None
    every_year = np.diff(length_range(structure, data._replace(rows=data.whole))) + 1
    first, last = length_range(structure, data).T
    if every_year.mean() > FEW_BINS * len(structure.growth.length_bins):
        return None
    if (every_year == 1).all():
        return AgedLengths(None, padded(first, capacity[data.kind]))
    row = np.repeat(np.arange(len(first)), last - first + 1)
    count = capacity["aged lengths"] = max(len(row), capacity.get("aged lengths", 1))
    length_bin = first[row] + np.arange(len(row)) - np.searchsorted(row, row)
    return AgedLengths(padded(row, count, capacity[data.kind]), padded(length_bin, count))


def _logistic_normal(
    assessment: Assessment, table: ParameterTable, data: Observed, seen: np.ndarray, count: int
) -> LogisticNormal:
    """`seen` is [row, half, bin]. Samples without a size all count alike."""
    key, fleets, end = OBSERVATIONS[data.table].section, data.rows["fleet"], len(table.names)
    parameters = np.tile([end + 1, end], (count, 1))
    for row, fleet in enumerate(fleets):
        prefix = error_prefix(assessment.settings, fleet, key, data.method)
        for column, name in enumerate(("sd", "correlation")):
            parameters[row, column] = table.positions.get(prefix + name, parameters[row, column])
    mean = fleets.map(data.whole[data.whole["use"]].groupby("fleet")["sample_size"].mean())
    scale = np.sqrt(mean.astype(float) / data.rows["sample_size"]).fillna(1).to_numpy(float)
    cell = np.arange(seen.shape[1] * seen.shape[2]).reshape(seen.shape[1:])
    latest = np.maximum.accumulate(np.where(seen, cell, -1), axis=2)
    previous = np.pad(latest[..., :-1], ((0, 0), (0, 0), (1, 0)), constant_values=-1)
    previous = np.where(seen & (previous >= 0), previous, cell).reshape(len(seen), cell.size)
    neighbours = padded((previous, cell.ravel() - previous), count)
    return LogisticNormal(parameters, padded(scale, count, 1), *neighbours)


def _sd_cells(
    assessment: Assessment, data: Observed, own: list[Any], cells: np.ndarray
) -> np.ndarray:
    edges = np.resize(list(bins_of(assessment, data)), cells.shape[1])
    ends = np.array([section.sd_bins or (-np.inf, np.inf) for section in own]).reshape(-1, 2)
    within = (edges >= ends[:, :1]) & (edges <= ends[:, 1:])
    return 1.0 * (cells & within & data.rows["use"].to_numpy(bool)[:, None])


def _merged(
    fish: np.ndarray, has_half: np.ndarray, combined: np.ndarray, own: list[Any]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Young males are merged into females, and thin tails inward. Returns the shares left
    [row, half, bin], the bins that take the tails, and the mask of the cells in use."""
    shares, place = fish / fish.sum(axis=(1, 2), keepdims=True), np.arange(fish.shape[2])
    start = combined[:, None] * np.arange(fish.shape[1])
    young = shares * (place < start[..., None])
    shares = shares - young + young[:, ::-1]
    threshold = np.array([-1 if x.tail_compression is None else x.tail_compression for x in own])
    inside, end = place >= start[..., None], place[-1]

    def thin(cumulative: np.ndarray) -> np.ndarray:
        return ((cumulative <= threshold[:, None, None]) & inside).sum(axis=2)

    first = np.minimum(start + thin(shares.cumsum(axis=2)), end)
    oldest = np.array([section.merge_oldest_bins for section in own], int)[:, None]
    last = np.maximum(
        end - np.maximum(thin(shares[..., ::-1].cumsum(axis=2)[..., ::-1]), oldest), first
    )
    is_merged = np.count_nonzero(shares, axis=2) > 1
    ends = np.stack([np.where(is_merged, first, start), np.where(is_merged, last, end)], axis=2)
    destination = np.clip(place, ends[..., :1], ends[..., 1:])
    merged = np.zeros(shares.shape)
    np.add.at(merged, (*np.indices(shares.shape)[:2], destination), shares)
    return merged, ends, (destination == place) & has_half[..., None]
