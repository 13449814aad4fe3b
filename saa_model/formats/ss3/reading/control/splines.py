"""The knots, and perhaps all the lines, that Stock Synthesis generates for a spline."""

from collections.abc import Sequence
from itertools import accumulate

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.data import CompositionRules, Data, Fleet, Sample
from saa_model.formats.ss3.reading.parameter_lines import Line

KNOTS, ALL_LINES = (1, 11), (2, 12)  # codes in the spline's first line
SYMMETRIC_BETA = 1


def generate_spline(lines: list[Line], fleet: Fleet, by_age: bool, data: Data) -> None:
    """Knots are evenly spaced quantiles of the fleet's samples, from 2.5% to 97.5%."""
    code, count = int(lines[0].value), (len(lines) - 3) // 2
    if code not in KNOTS + ALL_LINES:
        return
    edges, samples = (data.age_bins, data.ages) if by_age else (data.data_length_bins, data.lengths)
    samples = [sample for sample in samples if sample.at.fleet == fleet.number]
    if count < 3 or not samples:
        raise InputError(
            f"{lines[0].place}: code {code} generates knots, which needs three or more of them and "
            f"{'age' if by_age else 'length'} compositions of {fleet.name}. Give the knots, with "
            "code 0."
        )
    below = _cumulative(samples, fleet, by_age, data)
    for number, line in enumerate(lines[3 : 3 + count]):
        share = 0.025 + 0.95 * number / (count - 1)
        end = next(place for place, total in enumerate(below) if total >= share)
        line.value = float(edges[0])
        if end:
            along = (share - below[end - 1]) / (below[end] - below[end - 1])
            line.value = edges[end - 1] + along * (edges[end] - edges[end - 1])
    if code in ALL_LINES:
        _generate_the_rest(lines, count)


def _generate_the_rest(lines: list[Line], count: int) -> None:
    def reset(line: Line, lower: float, upper: float, value: float, phase: int) -> None:
        ignore("a generated line takes its place", line.columns)
        line.lower, line.upper, line.value, line.phase = lower, upper, value, phase
        line.prior_mean, line.prior_sd, line.prior_type = 0, 0.001, SYMMETRIC_BETA * (phase > 0)

    for line in (lines[0], *lines[3 : 3 + count]):
        line.phase, line.prior_type = -99, 0
    reset(lines[1], -0.001, 1, 0.1, 3)
    reset(lines[2], -1, 0.001, -0.001, 3)
    fixed = count // 2
    for place, line in enumerate(lines[3 + count :]):
        level = -5 + 4 * place / fixed if place <= fixed else 0
        reset(line, -9, 7, level, -99 if place == fixed else 2)


def _cumulative(samples: list[Sample], fleet: Fleet, by_age: bool, data: Data) -> list[float]:
    """The share up to and including each bin. Every sample, and then every season, counts alike."""
    bins, seasons = len(samples[0].counts) // data.sexes, len(data.season_months)
    totals = [[0.0] * bins for _ in range(seasons)]
    for sample in samples:
        rules = fleet.age_rules if by_age else fleet.length_rules.get(sample.partition)
        month = sample.at.month % 1000
        season = totals[data.season_of(max(month, 1)) - 1]
        for place, share in enumerate(_shares(sample, rules, bins) if rules else ()):
            season[place] += share
    shares = [[x / sum(row) if sum(row) else 1 / bins for x in row] for row in totals]
    return list(accumulate(sum(column) / seasons for column in zip(*shares, strict=True)))


def _shares(sample: Sample, rules: CompositionRules, bins: int) -> list[float]:
    """Both sexes together, after each has had its tails compressed and its constant added."""
    halves = [
        list(map(float, sample.counts[x : x + bins])) for x in range(0, len(sample.counts), bins)
    ]
    halves = halves if sample.sex == 3 else [halves[-1] if sample.sex == 2 else halves[0]]
    combined = max(rules.combined_bins, 0) * (len(halves) == 2)
    for place in range(combined):
        halves[0][place], halves[1][place] = halves[0][place] + halves[1][place], 0
    total, found = sum(map(sum, halves)) or 1, [0.0] * bins
    for half, start in zip(halves, (0, combined), strict=False):
        first, last = _ends([count / total for count in half], rules, start)
        for place, count in enumerate(half):
            found[min(max(place, first), last)] += count / total
            found[place] += rules.added * (first <= place <= last)
    return [share / sum(found) for share in found]


def _ends(shares: Sequence[float], rules: CompositionRules, start: int) -> tuple[int, int]:
    end = len(shares) - 1
    if sum(share > 0 for share in shares) < 2:
        return start, end
    low, high = (sum(x <= rules.tail for x in accumulate(y)) for y in (shares, shares[::-1]))
    first = min(max(low, start), end)
    return first, max(end - max(high, rules.compressed_bins), first)
