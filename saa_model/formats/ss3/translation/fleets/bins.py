"""The bins of lengths and other sizes, and the lengths of fish whose ages were read."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from saa_model.formats.ss3.reading.data import (
    AGES,
    BODY_SIZES,
    LENGTHS,
    SIZES,
    SIZES_AT_AGE,
    Data,
    SizeMethod,
)
from saa_model.formats.ss3.reading.tokens import malformed
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.fleets.rows import Problems

IN_WEIGHT = 1  # as the units of a size frequency
KG_OR_CM = {1: 1, 2: 0.4536, 3: 1, 4: 2.54}  # by scale: kg, pounds, cm and inches
FINER = "that are finer than the population's, which Stock Synthesis fills wrongly"


def population_edges(data: Data) -> list[float]:
    return [round(edge, 9) or 0.001 for edge in data.length_bins]


def population_middles(data: Data) -> list[float]:
    edges = population_edges(data)
    return [(low + high) / 2 for low, high in pairwise([*edges, 2 * edges[-1] - edges[-2]])]


def fits_lengths(context: Context) -> bool:
    """Whether any observation in the likelihood needs the lengths of fish."""
    data, found = context.data, context.data.observations()
    edges = population_edges(data)
    whole = (edges[0], edges[-1])
    found[AGES] = [x.at for x in data.ages if aged_lengths(data, *x.length_range) != whole]
    kinds = (BODY_SIZES, LENGTHS, AGES, SIZES, SIZES_AT_AGE)
    return any(context.counts(at, kind) for kind in kinds for at in found[kind])


def most_between(marks: Sequence[float], edges: Sequence[float]) -> int:
    """The most marks that lie above one edge and at or below the next."""
    passed = [bisect_right(marks, edge) for edge in edges]
    return max(later - earlier for earlier, later in pairwise(passed))


def _is_finer(edges: Sequence[float], population: Sequence[float]) -> bool:
    return edges[1] <= population[0] or most_between(edges[1:], population) > 1


def length_problems(data: Data) -> Problems:
    edges, population = data.data_length_bins, population_edges(data)
    for earlier, later in pairwise(edges):
        if later <= earlier:
            raise malformed(later, f"a length bin above the one before it, {earlier:g}")
    if len(edges) < 2:
        return
    if _is_finer(edges, population):
        yield edges[0].place, f"length bins {FINER}"


def loses_split_lengths(data: Data) -> bool:
    """Whether the data's second bin starts inside one of the population's."""
    return round(data.data_length_bins[1], 9) not in population_edges(data)


def size_bins(context: Context, method: SizeMethod) -> Keys:
    """A negative first edge makes smaller fish count in the first bin."""
    keys: Keys = {"edges": _edges(method)} | ({"of": "weight"} if method.scale <= 2 else {})
    keys |= {"shares_of": "weight"} if method.units == IN_WEIGHT else {}
    both = context.data.sexes == 2 and method.rules.added > 0
    return keys | unless(False, drop_smaller=method.edges[0] >= 0, constant_for_both_sexes=both)


def _edges(method: SizeMethod) -> list[float]:
    return [round(abs(edge) * KG_OR_CM[method.scale], 9) for edge in method.edges]


def size_problems(context: Context, method: SizeMethod) -> Problems:
    place, by_weight = method.edges[0].place, method.scale <= 2
    grids = [population_edges(context.data)]
    if by_weight:
        curves = [[line.value for line in sex.weight] for sex in context.control.biology.sexes]
        grids = [[a * edge**b for edge in grids[0]] for a, b in curves]
    if any(_is_finer(_edges(method), grid) for grid in grids):
        yield place, f"size frequency bins {FINER}"
    if by_weight and context.files.weights:
        yield place, "bins of weight with wtatage.ss, which Stock Synthesis does not use for them"
    if method.units == IN_WEIGHT and not by_weight:
        yield place, "shares of weight in bins of length, which Stock Synthesis lacks"


def aged_lengths(data: Data, low: float, high: float) -> tuple[float, float] | None:
    """The first and last of the population's edges, or None if the range names none.

    It is of population bin numbers, data bin numbers or lengths; 0 or less is an end.
    """
    edges = population_edges(data)
    if data.length_range_method == 3:
        ends = [low if low > 0 else edges[0], high if 0 < high < edges[-1] else edges[-1]]
    else:
        given = (data.length_range_method == 2 and data.data_length_bins) or edges
        numbers = [max(int(low), 1), int(high) if 1 <= high < len(given) else len(given)]
        if numbers[0] > len(given):
            return None
        ends = [given[number - 1] for number in numbers]
    first, last = (round(end, 9) or edges[0] for end in ends)
    first = max(first, edges[0]) if last == edges[-1] else first
    return (first, last) if first in edges and last in edges and first <= last else None
