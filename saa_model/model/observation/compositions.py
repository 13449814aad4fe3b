"""Readings that are proportions: by read age, length, another size or growth pattern."""

from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import times_chosen
from saa_model.model.biology.length_key import by_kind
from saa_model.model.inputs import Compositions
from saa_model.model.observation.sampling import Samples, pooled
from saa_model.model.structure import SizeBins

Counts = Annotated[Array, "row sex bin"]


def expected_composition(
    kind: str, samples: Samples, rows: Compositions, readers: Array | None
) -> Annotated[Array, "row cell"]:
    """Proportions, merged and given a constant as the data are."""
    bins = dict(samples.structure.size_bins).get(kind)
    if bins is not None:
        counts = _counted_sexes(rows, _by_size(samples, bins))
    elif kind == "pattern":
        by_group = samples.by_age().sum(axis=2)
        counts = (by_group @ samples.structure.frame.belongs("pattern").T)[:, None]
        counts = _counted_sexes(rows, counts)
    else:
        assert readers is not None
        counts = _by_read_age(samples, rows, readers)
    # SS3 guards only ages against an empty sample, since it fills those of sizes.
    tiny = 1e-60 if bins is not None and samples.structure.empty_sample_fish else 1e-15
    # As in SS3, a pool of size compositions averages their proportions, and others add their fish.
    if kind.startswith("size"):
        return pooled(rows.pools, _proportions(rows, counts, tiny))
    return _proportions(rows, pooled(rows.pools, counts), tiny)


def _by_read_age(samples: Samples, rows: Compositions, readers: Array) -> Counts:
    within = None
    if rows.lengths is not None:
        assert samples.structure.growth is not None
        place = np.arange(len(samples.structure.growth.length_bins))
        within = ((place >= rows.lengths[:, :1]) & (place <= rows.lengths[:, 1:]))[:, None] * 1.0
    if (pairs := rows.aged_lengths) is None or rows.sample is None:
        fish = samples.by_age(within, rows.sample)
    elif pairs.row is None:
        fish = samples.by_age_in_bin(rows.sample, pairs.bin)
    else:
        fish = samples.by_age_in_bin(rows.sample[pairs.row % len(rows.sample)], pairs.bin)
        fish = jax.ops.segment_sum(fish, pairs.row, len(rows.sample))
    if rows.weighed is not None:
        fish = jnp.where(rows.weighed[:, None, None], samples.biomass_by_age(), fish)
    by_age = samples.by_sex(fish if rows.true_ages is None else fish * rows.true_ages[:, None])
    assert rows.reader is not None
    return times_chosen(_counted_sexes(rows, by_age), readers[:, None], rows.reader)


def _counted_sexes(rows: Compositions, counts: Counts) -> Counts:
    """Those that each row counts: one, both together, or both apart."""
    if rows.sexes.shape[2] == 1:
        return counts.sum(axis=1, keepdims=True)
    by_sex = jnp.broadcast_to(counts, (len(counts), 2, counts.shape[2]))
    return rows.sexes[..., :1] * by_sex[:, :1] + rows.sexes[..., 1:] * by_sex[:, 1:]


def _by_size(samples: Samples, bins: SizeBins) -> Counts:
    """A length bin is shared between the data's bins in proportion to its overlap with each."""
    growth, fish = samples.structure.growth, samples.by_length()
    assert growth is not None
    lower, frame = np.array(growth.length_bins), samples.structure.frame
    if bins.of_weight:
        low = by_kind(frame, samples.weight_at_length("edge_weight"))
        # The last bin has no upper edge, and counts whole where its lower edge lies.
        high = jnp.concatenate([low[..., 1:], low[..., -1:] * (1 + 1e-9)], axis=-1)
    else:
        low, high = jnp.asarray(lower), jnp.asarray(lower + growth.widths)
    edges = np.array([*bins.edges, np.inf])
    edges[0] = -np.inf
    cuts = jnp.clip(edges, low[..., None], high[..., None])
    shares = jnp.diff(cuts) / (high - low)[..., None]
    if bins.drops_smaller:
        shares *= (high >= bins.edges[0])[..., None]
    if bins.loses_first_split:
        shares *= (np.arange(len(bins.edges)) > 0) | (high <= bins.edges[1] + 1e-9)[..., None]
    if bins.counts_weight:
        is_cut = (shares < 1 - 1e-9) & bins.of_weight
        middle = (cuts[..., 1:] + cuts[..., :-1]) / 2
        shares *= jnp.where(is_cut, middle, by_kind(frame, samples.weight_at_length())[..., None])
    if samples.structure.empty_sample_fish:
        added = samples.added_fish(fish.sum(axis=(1, 2)))
        fish += jnp.reshape(added, (-1, 1, 1)) / fish[0].size
    elif shares.ndim == 2:
        # A stock that has all but vanished is spread evenly over the lengths.
        by_sex = samples.by_sex(fish)
        return (by_sex + 1e-9 * (by_sex.sum(axis=(1, 2), keepdims=True) < 1e-8)) @ shares
    if shares.ndim == 2:
        return samples.by_sex(fish) @ shares
    return samples.by_sex((fish[..., None] * shares).sum(axis=2))


def _proportions(rows: Compositions, counts: Counts, tiny: float) -> Annotated[Array, "row cell"]:
    """Fold each row's tails inward, and add its constant."""
    place = np.arange(counts.shape[2])
    if counts.shape[1] == 2:
        young_males = counts[:, 1:] * (place < rows.combined[:, None, None])
        counts += young_males * np.array([[1], [-1]])
    if rows.ends is not None:
        first, last = rows.ends[..., :1], rows.ends[..., 1:]
        tails = (
            (place == end) * (counts * beyond).sum(axis=2, keepdims=True)
            for end, beyond in ((first, place < first), (last, place > last))
        )
        counts = sum(tails, counts * ((place >= first) & (place <= last)))
    counts = counts.reshape(len(counts), -1)
    shares = counts / (counts.sum(axis=1, keepdims=True) + tiny)
    shares += rows.added_constant[:, None] * rows.cells
    return shares / shares.sum(axis=1, keepdims=True)
