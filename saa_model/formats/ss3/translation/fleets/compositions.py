"""Compositions of ages, lengths, other sizes and growth patterns, and their likelihoods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.data import (
    AGES,
    LENGTHS,
    MORPHS,
    SIZES,
    CompositionRules,
    Fleet,
    Sample,
)
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.fleets import bins
from saa_model.formats.ss3.translation.fleets.ageing import Readers
from saa_model.formats.ss3.translation.fleets.discarding import discards
from saa_model.formats.ss3.translation.fleets.rows import (
    DISCARDED,
    Problems,
    Tables,
    of_fleet,
)
from saa_model.formats.ss3.translation.parameters import freeze, scalar

SEXES = ("combined", "female", "male", "split")
DISTRIBUTIONS = {1: "dirichlet_multinomial", 2: "dirichlet_multinomial_saturating"}
SAMPLE_SIZE_FACTORS = {LENGTHS: 4, AGES: 5, SIZES: 7}  # variance adjustments
NO_CONSTANT, NO_MINIMUM = 1e-30, 1e-9


@dataclass
class Compositions:
    tables: Tables
    readers: Readers
    size_bins: dict[str, Keys] = field(default_factory=dict)
    # The fleet that has each Dirichlet parameter, and how its name starts.
    _theta_owners: dict[int, tuple[str, str]] = field(default_factory=dict)

    @property
    def context(self) -> Context:
        return self.tables.context

    def add(self, fleet: Fleet) -> Keys:
        """Add a fleet's rows, and return its sections."""
        sizes = {
            f"method_{number}": keys
            for number in range(1, len(self.context.data.size_methods) + 1)
            if (keys := self._sizes(fleet, number)) is not None
        }
        sections = unless(None, ages=self._ages(fleet), lengths=self._lengths(fleet))
        return sections | unless(None, patterns=self._morphs(fleet)) | unless({}, sizes=sizes)

    def account_for_the_rest(self) -> None:
        """Call this after adding every fleet."""
        data = self.context.data
        for number, lines in self.context.control.selectivity.dirichlet.items():
            if number not in self._theta_owners:
                ignore("no composition has this parameter", lines)
        if not data.ages:
            ignore("there are no age compositions", data.length_range_method)
        if "length_compositions" not in self.tables.rows:
            ignore("no length composition is fitted", data.data_length_bins)
        for number, method in enumerate(data.size_methods, 1):
            if f"method_{number}" not in self.size_bins:
                ignore("no sample is fitted by this method", method)

    def _range(self, sample: Sample) -> Keys | None:
        """No columns for fish of all lengths, and None if the range is not valid."""
        edges = self._edges
        ends = bins.aged_lengths(self.context.data, *sample.length_range)
        if ends is None:
            return None
        return (
            {} if ends == (edges[0], edges[-1]) else {"length_from": ends[0], "length_to": ends[1]}
        )

    @cached_property
    def _edges(self) -> list[float]:
        return bins.population_edges(self.context.data)

    @cached_property
    def _fits_ages_at_length(self) -> bool:
        rows = [row for row in self.context.data.ages if self._range(row) != {}]
        return self.tables.fitted(AGES, rows, "conditional age-at-length data")

    def _ages(self, fleet: Fleet) -> Keys | None:
        data, rules = self.context.data, fleet.age_rules

        def problems(row: Sample) -> Problems:
            yield from self.readers.problems()
            if self._range(row) is None:
                yield row.at.place, "a length range whose ends are not the population's bins"

        rows = of_fleet(data.ages, fleet)
        kept = self._admitted(AGES, rows, problems, lambda row: row.sample_size)
        kept = [pair for pair in kept if not self._range(pair[0]) or self._fits_ages_at_length]
        self._require_alike(kept, lambda row: bool(self._range(row)), "with and without lengths")
        if not (kept and rules):
            multiplier = self.context.control.adjustments.get((AGES, fleet.number))
            ignore("the fleet has no age compositions", rules, multiplier)
            return None
        errors = [self.readers.name(row.ageing_error) for row, _ in kept]
        columns, one_error = [f"age_{int(age)}" for age in data.age_bins], len(set(errors)) == 1
        for (row, pool), error in zip(kept, errors, strict=True):
            lengths = self._range(row) or {}
            table = "ages_at_length" if lengths else "age_compositions"
            self._add(
                table, row, pool, columns, lengths | {"ageing_error": error * (not one_error)}
            )
        keys = self._settings(AGES, fleet, rules, kept, "")
        return keys | ({"ageing_error": errors[0]} if one_error else {})

    def _lengths(self, fleet: Fleet) -> Keys | None:
        data, by_part = self.context.data, fleet.length_rules
        rows = of_fleet(data.lengths, fleet)
        if not (rows and self.tables.fitted(LENGTHS, data.lengths, "length composition data")):
            ignore("the fleet has no length compositions", by_part)
            return None
        counted = [row for row in rows if self.context.counts(row.at, LENGTHS)] or rows
        usual = by_part.get(counted[0].partition)
        if usual is None or 0 not in by_part:
            raise InputError(f"{rows[0].at.place}: expected rules for {fleet.name}'s lengths.")
        ignore("they are those of the other partitions, or have no samples", by_part)
        # The whole catch's rules give every partition its least sample size, if it is multinomial.
        smallest = 0 if usual.likelihood else max(by_part[0].smallest_sample, 0.001)
        shared = list(bins.length_problems(data))

        def problems(row: Sample) -> Problems:
            yield from shared
            own = by_part.get(row.partition)
            alike = own and _comparable(own) == _comparable(usual)
            if not alike or bool(by_part[0].likelihood) != bool(usual.likelihood):
                yield usual.place, "length composition rules that differ between partitions"

        multiplier = self._multiplier(LENGTHS, fleet)
        kept = self._admitted(
            LENGTHS, rows, problems, lambda row: max(row.sample_size * multiplier, smallest)
        )
        columns = [f"length_{edge:.10g}" for edge in map(float, data.data_length_bins)]
        for row, pool in kept:
            self._add("length_compositions", row, pool, columns)
        rules = replace(usual, smallest_sample=smallest)
        return self._settings(LENGTHS, fleet, rules, kept, "lengths_") if kept else None

    def _sizes(self, fleet: Fleet, number: int) -> Keys | None:
        data, name = self.context.data, f"method_{number}"
        method, every = (
            data.size_methods[number - 1],
            [x for x in data.sizes if x.at.method == number],
        )
        if not self.tables.fitted(SIZES, every, f"size compositions of method {number}"):
            return None
        shared, multiplier = (
            list(bins.size_problems(self.context, method)),
            self._multiplier(SIZES, fleet),
        )
        kept = self._admitted(
            SIZES,
            of_fleet(every, fleet),
            lambda _: iter(shared),
            lambda x: x.sample_size * multiplier,
        )
        if not kept:
            return None
        self._require_alike(kept, self._sex, "with different sex codes")
        self.size_bins[name] = bins.size_bins(self.context, method)
        columns = [f"bin_{place + 1}" for place in range(len(method.edges))]
        for row, pool in kept:
            self._add("size_compositions", row, pool, columns, {"method": name})
        return self._settings(SIZES, fleet, method.rules, kept, f"sizes_{name}_")

    def _morphs(self, fleet: Fleet) -> Keys | None:
        data = self.context.data
        if not (data.morph_rules and self.tables.fitted(MORPHS, data.morphs, "morph compositions")):
            ignore("no morph composition is fitted", data.morph_rules)
            return None
        rows = of_fleet(data.morphs, fleet)
        first = {self.tables.timing.slot(row.at): row for row in reversed(rows)}

        def problems(row: Sample) -> Problems:
            if row.at.pooled or first[self.tables.timing.slot(row.at)] is not row:
                yield row.at.place, "super-periods of morph compositions, or two in one sub-season"

        kept = self._admitted(MORPHS, rows, problems, None)
        for row, pool in kept:
            columns = [f"pattern_{place + 1}" for place in range(len(row.counts))]
            self._add("pattern_compositions", row, pool, columns)
        return self._settings(MORPHS, fleet, data.morph_rules, kept, "patterns_") if kept else None

    def _admitted(
        self,
        component: int,
        rows: Sequence[Sample],
        problems: Callable[[Sample], Problems],
        weight: Callable[[Sample], float] | None,
    ) -> list[tuple[Sample, Keys]]:
        def flaw(row: Sample) -> str:
            counts = self._counts(row) if component != MORPHS else row.counts
            if row.partition == DISCARDED and not discards(self.context, row.at.fleet):
                return "discards from a fleet that has a retention, but this one has none"
            is_empty = row.sample_size <= 0 or sum(counts) <= 0 or min(counts) < 0
            return "a sample size above 0, some fish and no negative counts" * is_empty

        return list(self.tables.admitted(component, rows, problems, flaw, weight))

    def _require_alike(
        self, kept: list[tuple[Sample, Keys]], trait: Callable[[Sample], object], what: str
    ) -> None:
        traits: dict[str, object] = {}
        for row, pool in kept:
            if pool and traits.setdefault(pool["pool"], trait(row)) != trait(row):
                self.context.refuse(row.at.place, f"a super-period of compositions {what}")

    def _sex(self, row: Sample) -> str:
        return SEXES[row.sex * (self.context.data.sexes == 2)]

    def _counts(self, row: Sample) -> list[float]:
        half = len(row.counts) // self.context.data.sexes
        first, second = row.counts[:half], row.counts[half:]
        if self._sex(row) == "split":
            return list(row.counts)
        ignore("the sex code leaves it out", first if self._sex(row) == "male" else second)
        return list(second if self._sex(row) == "male" else first)

    def _add(
        self, table: str, row: Sample, pool: Keys, columns: list[str], labels: Keys | None = None
    ) -> None:
        counts = row.counts if table == "pattern_compositions" else self._counts(row)
        is_idle, sex = self.tables.is_placeholder(row.at, pool), self._sex(row)
        names = columns + [f"male_{column}" for column in columns]
        values = dict(zip(names, [0] * len(counts) if is_idle else counts, strict=False))
        labels = {"sex": sex} | self.tables.part(row) | (labels or {})
        self.tables.add(table, row.at, labels, pool | {"sample_size": row.sample_size} | values)

    def _multiplier(self, component: int, fleet: Fleet) -> float:
        factor = SAMPLE_SIZE_FACTORS.get(component, 0)
        return self.context.control.adjustments.get((factor, fleet.number), 1)

    def _settings(
        self,
        component: int,
        fleet: Fleet,
        rules: CompositionRules,
        kept: list[tuple[Sample, Keys]],
        kind: str,
    ) -> Keys:
        """`kind` is how the name of its Dirichlet parameter starts."""
        multiplier, rows = self._multiplier(component, fleet), [row for row, _ in kept]
        smallest = max(rules.smallest_sample, 0.001 if component == AGES else NO_MINIMUM)
        if smallest == NO_MINIMUM and all(row.sample_size * multiplier >= 1 for row in rows):
            smallest = 1
        keys = unless(
            1,
            sample_size_multiplier=multiplier,
            minimum_sample_size=smallest,
            likelihood_multiplier=self.context.weight(component, fleet.number, rows[0].at.method),
        )
        keys |= unless(1e-7, added_constant=rules.added or NO_CONSTANT)
        keys |= {"tail_compression": rules.tail} if rules.tail >= 0 else {}
        keys |= unless(0, merge_oldest_bins=max(rules.compressed_bins, 0))
        split = any(self._sex(row) == "split" for row in rows)
        keys |= unless(0, combine_sexes_in_first_bins=max(rules.combined_bins, 0) * split)
        if not rules.likelihood:
            ignore("the multinomial has no parameter", rules.parameter)
            return keys
        return keys | self._dirichlet(fleet, rules, kind)

    def _dirichlet(self, fleet: Fleet, rules: CompositionRules, kind: str) -> Keys:
        context, number = self.context, rules.parameter
        if rules.likelihood not in DISTRIBUTIONS:
            context.refuse(rules.place, "the Tweedie likelihood for compositions")
            return {}
        lines = context.control.selectivity.dirichlet.get(number)
        if not lines:
            raise InputError(f"{rules.place}: expected a Dirichlet parameter number from 1 up.")
        keys = {"distribution": DISTRIBUTIONS[rules.likelihood]}
        if number in self._theta_owners:
            owner, its_kind = self._theta_owners[number]
            name = owner if its_kind == kind else f"{owner}.{its_kind}ln_theta"
            return keys | {"share_theta_with": name}
        self._theta_owners[number] = context.names[fleet.number], kind
        if not _is_informed(context, number):
            freeze(context, lines)
        return keys | {"ln_theta": scalar(context, lines[0])}


def _comparable(rules: CompositionRules) -> tuple[object, ...]:
    return (
        rules.tail,
        rules.added,
        rules.combined_bins,
        rules.compressed_bins,
        rules.likelihood,
        rules.parameter,
    )


def _is_informed(context: Context, number: int) -> bool:
    """Whether a sample in the likelihood has this Dirichlet parameter."""
    data, fleets = context.data, context.data.fleets
    samples = [
        *((AGES, x.at, fleets[x.at.fleet - 1].age_rules) for x in data.ages),
        *(
            (LENGTHS, x.at, fleets[x.at.fleet - 1].length_rules.get(x.partition))
            for x in data.lengths
        ),
        *((SIZES, x.at, data.size_methods[x.at.method - 1].rules) for x in data.sizes),
    ]
    return any(
        rules and rules.parameter == number and context.counts(at, component)
        for component, at, rules in samples
    )
