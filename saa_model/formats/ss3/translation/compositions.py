"""Age compositions, their likelihood and their ageing error."""

from collections import Counter
from dataclasses import dataclass, field

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.data import AgeComposition, CompositionRules, Data, Fleet
from saa_model.formats.ss3.reading.tokens import malformed
from saa_model.formats.ss3.translation.context import AGE_SAMPLE_SIZE, AGES, Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import freeze, scalar
from saa_model.formats.ss3.translation.timing import Timing

SEXES = ("combined", "female", "male", "split")
DISCARDED = 1  # as a partition. With no retention, the retained catch is all of it.
DISTRIBUTIONS = {1: "dirichlet_multinomial", 2: "dirichlet_multinomial_saturating"}


@dataclass
class Compositions:
    context: Context
    timing: Timing
    rows: list[Keys] = field(default_factory=list)
    ageing_errors: dict[str, Keys] = field(default_factory=dict)
    _theta_owners: dict[int, str] = field(default_factory=dict)

    def add(self, fleet: Fleet) -> Keys | None:
        """Add a fleet's rows and return its settings, or None if it has no rows."""
        context = self.context
        samples = [s for s in context.data.ages if s.at.fleet == fleet.number and self._keeps(s)]
        if not samples:
            multiplier = context.control.adjustments.get((AGE_SAMPLE_SIZE, fleet.number))
            ignore("the fleet has no age compositions", fleet.age_rules, multiplier)
            return None
        assert fleet.age_rules
        keys = self._settings(fleet, fleet.age_rules, any(sample.sex == 3 for sample in samples))
        errors = [self._ageing_error(sample.ageing_error) for sample in samples]
        one_error = len(set(errors)) == 1
        seen: Counter[tuple[object, ...]] = Counter()
        for sample, error in zip(samples, errors, strict=True):
            row = {"year": sample.at.year, "fleet": context.names[fleet.number]}
            row |= self.timing.columns(sample.at)
            row |= {"sex": self._sex(sample), "ageing_error": "" if one_error else error}
            seen[key := tuple(row.items())] += 1
            row |= {
                "sample": str(seen[key]) if seen[key] > 1 else "",
                "use": context.used(sample.at),
            }
            self.rows.append(row | {"sample_size": sample.sample_size} | self._counts(sample))
        return keys | ({"ageing_error": errors[0]} if one_error else {})

    def _sex(self, sample: AgeComposition) -> str:
        return SEXES[sample.sex * (self.context.data.sexes == 2)]

    def _counts(self, sample: AgeComposition) -> Keys:
        bins = [int(age) for age in self.context.data.age_bins]
        first, second = sample.counts[: len(bins)], sample.counts[len(bins) :]
        if self._sex(sample) != "split":
            ignore("the sex code leaves it out", first if self._sex(sample) == "male" else second)
        halves = {"male": {"age": second}, "split": {"age": first, "male_age": second}}
        return {
            f"{prefix}_{age}": count
            for prefix, counts in halves.get(self._sex(sample), {"age": first}).items()
            for age, count in zip(bins, counts, strict=True)
        }

    def _keeps(self, sample: AgeComposition) -> bool:
        """A sample with no native form is refused if it counts, and otherwise dropped."""
        context, data, at = self.context, self.context.data, sample.at
        name = data.fleets[at.fleet - 1].name
        bins, sds = data.age_bins, data.ageing_errors[sample.ageing_error - 1][1]
        problems = []
        if not _spans_all_lengths(data, *sample.length_range):
            problems.append((at.place, f"conditional age-at-length data ({name})"))
        if sample.partition == DISCARDED:
            problems.append((at.place, f"age compositions of discards ({name})"))
        if at.pooled:
            problems.append((at.place, f"super-periods of age compositions ({name})"))
        if sds[0] < 0:
            problems.append((sds[0].place, "ageing error from parameters"))
        if any(age % 1 or age < 0 for age in bins):
            problems.append((bins[0].place, "age bins that do not start at whole ages"))
        if context.counts(at, AGES) or (at.pooled and context.weight(AGES, at.fleet)):
            for place, feature in problems:
                context.refuse(place, feature)
        counts = self._counts(sample).values()
        empty = sample.sample_size <= 0 or sum(counts) <= 0 or min(counts) < 0
        if empty and not problems and context.counts(at, AGES):
            raise InputError(
                f"{at.place}: expected an age composition with a sample size above 0, some fish "
                "and no negative counts. Correct it, or switch it off with a negative fleet."
            )
        if not (kept := not problems and not empty and at.year <= data.last_year):
            ignore("the row is not in the likelihood", sample)
        return kept

    def account_for_the_rest(self) -> None:
        """Call this after adding every fleet."""
        data = self.context.data
        for number, definition in enumerate(data.ageing_errors, 1):
            if f"definition_{number}" not in self.ageing_errors:
                ignore("no sample has this ageing error", definition)
        for number, lines in self.context.control.selectivity.dirichlet.items():
            if number not in self._theta_owners:
                ignore("no age composition has this parameter", lines)
        if not self.rows:
            ignore("there are no age compositions", data.age_bins, data.length_range_method)

    def _ageing_error(self, number: int) -> str:
        name = f"definition_{number}"
        means, sds = self.context.data.ageing_errors[number - 1]
        if min(sds) <= 0:
            raise malformed(min(sds), f"SDs above 0 in ageing error {number}")
        unbiased = [age + 0.5 for age in range(len(means))]
        given = [true if mean <= -1 else mean for mean, true in zip(means, unbiased, strict=True)]
        keys = {"sd": sds if len(set(sds)) > 1 else sds[0]} | unless(unbiased, mean=given)
        self.ageing_errors[name] = keys
        return name

    def _settings(self, fleet: Fleet, rules: CompositionRules, split: bool) -> Keys:
        context = self.context
        keys = unless(
            1,
            sample_size_multiplier=context.control.adjustments.get(
                (AGE_SAMPLE_SIZE, fleet.number), 1
            ),
            minimum_sample_size=max(rules.smallest_sample, 0.001),
            likelihood_multiplier=context.weight(AGES, fleet.number),
        )
        keys |= unless(1e-7, added_constant=rules.added)
        keys |= {"tail_compression": rules.tail} if rules.tail >= 0 else {}
        keys |= unless(0, merge_oldest_bins=max(rules.compressed_bins, 0))
        keys |= unless(0, combine_sexes_in_first_bins=max(rules.combined_bins, 0) * split)
        if not rules.likelihood:
            ignore("the multinomial has no parameter", rules.parameter)
        return keys | (self._dirichlet(fleet, rules) if rules.likelihood else {})

    def _dirichlet(self, fleet: Fleet, rules: CompositionRules) -> Keys:
        context, number = self.context, rules.parameter
        if rules.likelihood not in DISTRIBUTIONS:
            context.refuse(rules.place, "the Tweedie likelihood for compositions")
            return {}
        lines = context.control.selectivity.dirichlet.get(number)
        if not lines:
            raise InputError(f"{rules.place}: expected a Dirichlet parameter number from 1 up.")
        keys = {"distribution": DISTRIBUTIONS[rules.likelihood]}
        if number in self._theta_owners:
            return keys | {"share_theta_with": self._theta_owners[number]}
        self._theta_owners[number] = context.names[fleet.number]
        fleets = context.data.fleets
        sharing = {f.number for f in fleets if f.age_rules and f.age_rules.parameter == number}
        if not any(s.at.fleet in sharing and context.counts(s.at, AGES) for s in context.data.ages):
            freeze(context, lines)
        return keys | {"ln_theta": scalar(context, lines[0])}


def _spans_all_lengths(data: Data, low: float, high: float) -> bool:
    """The range is of population bin numbers, data bin numbers or lengths; 0 or less is an end."""
    edges = data.length_bins
    if data.length_range_method == 3:
        return low <= edges[0] and not 0 < high < edges[-1]
    if data.length_range_method == 2 and (given := data.data_length_bins):
        same_ends = (given[0], given[-1]) == (edges[0], edges[-1])
        return same_ends and low <= 1 and not 0 < high < len(given)
    return low <= 1 and not 0 < high < len(edges)
