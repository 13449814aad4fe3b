"""The data file from the indices on. Version 3.24 counts its rows; 3.30 closes lists with -9999."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from saa_model.errors import InputError
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import Number, as_code, ignore, use
from saa_model.formats.ss3.reading.data import (
    RECAPTURE_COLUMNS,
    RELEASE_COLUMNS,
    CompositionRules,
    Data,
    Measurement,
    Observation,
    Sample,
    SizeMethod,
    TagData,
)
from saa_model.formats.ss3.reading.tokens import UNUSED, Tokens, between, checked, malformed

RULE_COLUMNS = [
    "tail compression",
    "added constant",
    "bins with sexes combined",
    "compressed bins",
    "likelihood type",
    "Dirichlet parameter number",
    "smallest sample size",
]
PARTITIONS = range(3)
MOST_LENGTH_BINS = 5000
OUTSIDE = "its year is outside the model"


@dataclass
class ObservationReader:
    tokens: Tokens
    data: Data
    legacy: bool
    findings: Findings

    def read(self) -> None:
        self._indices()
        self._discards_and_body_sizes()
        self._lengths()
        self._ages()
        tokens, data = self.tokens, self.data
        if self.legacy or tokens.switch("the switch for mean size at age") > 0:
            self._sizes_at_age()
        if tokens.count("the number of environmental variables") or self.legacy:
            count = self._count("environmental values")
            data.environment = tokens.skip_rows("an environmental value", 3, count)
        self._size_frequencies()
        self._tags()
        if tokens.switch("the switch for morph compositions") != 0:
            self._morphs()
        if not self.legacy:
            ignore(UNUSED, tokens.code("the switch for selectivity priors", [0, 1]))

    def _count(self, what: str) -> int | None:
        return self.tokens.count(f"the number of {what}") if self.legacy else None

    def _observation(self, what: str, row: Sequence[Number]) -> Observation | None:
        """None for a row that Stock Synthesis drops: one before the first year."""
        year, month, fleet = row[:3]
        data = self.data
        if year < data.first_year:
            ignore(OUTSIDE, row)
            return None
        use(year, month, fleet)
        checked(year, f"the year of {what}", between(data.first_year, data.last_year + 1000))
        number = abs(int(fleet))
        if not 1 <= number <= len(data.fleets):
            raise malformed(fleet, f"the fleet of {what} (1 to {len(data.fleets)})")
        when = abs(month)
        if self.legacy:
            if not 1 <= (season := int(when)) <= len(data.season_months):
                raise malformed(month, f"the season of {what}")
            timing = data.legacy_timing[number - 1]
            start, end = data.season_start(season), data.season_start(season + 1)
            when = start + (end - start) * (0.5 if timing < 0 else min(timing, 0.9999))
        elif (when - 1000 if when > 999 else when) >= 13:
            raise malformed(month, f"the month of {what} (below 13)")
        return Observation(int(year), when, number, fleet > 0, month < 0, year.place)

    def _rows(
        self, what: str, columns: Sequence[str], count: int | None
    ) -> Iterator[tuple[Observation, list[Number]]]:
        start = ["year", "season" if self.legacy else "month", "fleet"]
        for row in self.tokens.rows(what, [*start, *columns], count):
            if observation := self._observation(what, row):
                yield observation, row[3:]

    def _sample(self, what: str, at: Observation, row: Sequence[Number]) -> Sample:
        """From a row of sex, partition, sample size and counts."""
        sex = checked(row[0], f"the sex code of {what}", between(0, 3))
        partition = checked(row[1], f"the partition of {what}", between(0, 2))
        return Sample(at, sex, partition, row[2], list(row[3:]))

    def _bins(self, count: int, name: str = "count") -> list[str]:
        return [f"{name} in bin {number}" for number in between(1, count * self.data.sexes)]

    def _indices(self) -> None:
        count = self._count("index observations")
        for fleet in self.data.fleets:
            columns = ["number", "index units", "index error type"]
            columns += [] if self.legacy else ["report switch"]
            row = self.tokens.row(f"fleet {fleet.number}", columns)
            fleet.index_units, fleet.index_errors = as_code(row[1]), as_code(row[2])
            ignore("rows go by their order, and the report switch is for output", row[0], row[3:])
            fleet.index_place = row[1].place
        for at, (value, se) in self._rows("an index", ["value", "standard error"], count):
            self.data.indices.append(Measurement(at, value, se))

    def _discards_and_body_sizes(self) -> None:
        tokens, data = self.tokens, self.data
        fleets = tokens.switch("the number of fleets with discards", range(len(data.fleets) + 1))
        for row in tokens.rows("a fleet's discards", ["fleet", "units", "error type"], fleets):
            number = checked(row[0], "a fleet with discards", between(1, len(data.fleets)))
            fleet = data.fleets[number - 1]
            use(number)
            fleet.discard_units = checked(row[1], "the units of discards", [1, 2, 3])
            fleet.discard_errors = checked(row[2], "the error type of discards", between(-3, 99999))
        if fleets or self.legacy:
            rows = self._rows("a discard", ["value", "error"], self._count("discards"))
            data.discards = [
                Measurement(replace(at, used=at.used and value >= 0), value, se)
                for at, (value, se) in rows
            ]
        count = tokens.count("the switch or count for mean body sizes")
        if count or self.legacy:
            data.body_size_freedom = tokens.number("the degrees of freedom of mean body sizes")
            what = "a mean body size"
            columns = ["partition", *([] if self.legacy else ["type"]), "value", "CV"]
            for at, row in self._rows(what, columns, count if self.legacy else None):
                part = checked(row[0], f"the partition of {what}", between(0, 2))
                quantity = 2 if self.legacy else as_code(row[1])
                data.body_sizes.append(Measurement(at, row[-2], row[-1], part, quantity))

    def _rules(self, what: str, row: Sequence[Number] | None = None) -> CompositionRules:
        row = row or self.tokens.row(what, RULE_COLUMNS)
        tail, added, combined, compressed, likelihood, parameter, smallest = row
        return CompositionRules(
            tail.place,
            tail,
            added,
            as_code(combined),
            as_code(compressed),
            checked(likelihood, f"the likelihood type of {what}", between(0, 3)),
            as_code(parameter),
            smallest,
        )

    def _lengths(self) -> None:
        tokens, data = self.tokens, self.data
        method = tokens.switch("the population length bin method", [1, 2, 3])
        if method == 2:
            width, low, high = tokens.row("the length bins", ["width", "first edge", "last edge"])
            if not (width > 0 and 1 <= (high - low) / width < MOST_LENGTH_BINS):
                raise malformed(width, "a length bin width that fits between the edges after it")
            use(width, low, high)
            data.length_bins = [low + i * width for i in range(int((high - low) / width + 1))]
        elif method == 3:
            count = tokens.count("the number of population length bins", 2)
            data.length_bins = list(tokens.numbers(count, "the population length bins"))
        if self.legacy:
            tail, added, combined = tokens.row("the compositions", RULE_COLUMNS[:3])
            for fleet in data.fleets:
                fleet.age_rules = CompositionRules(tail.place, tail, added, 0)
                rules = CompositionRules(tail.place, tail, added, as_code(combined))
                fleet.length_rules = dict.fromkeys(PARTITIONS, rules)
        elif not self._length_rules():
            if method == 1:
                raise InputError(
                    f"{method.place}: length bin method 1 copies the bins of the length data, "
                    "but there are none. Use method 2 or 3."
                )
            return
        count = tokens.count("the number of length bins", 2 if method == 1 else 0)
        data.data_length_bins = tokens.numbers(count, "the length bins")
        if method == 1:
            data.length_bins = list(data.data_length_bins)
        what, columns = "a length composition", ["sex", "partition", "sample size"]
        rows = self._rows(what, columns + self._bins(count), self._count("length compositions"))
        data.lengths = [self._sample(what, at, row) for at, row in rows]

    def _length_rules(self) -> bool:
        fleets = self.data.fleets
        layout = self.tokens.switch("the switch for length compositions", [0, 1, 2])
        if layout == 1:
            for fleet in fleets:
                rules = self._rules(f"{fleet.name}'s length compositions")
                fleet.length_rules = dict.fromkeys(PARTITIONS, rules)
        elif layout == 2:
            what = "a length composition rule"
            for row in self.tokens.rows(what, ["fleet", "partition", *RULE_COLUMNS]):
                use(row[:2])
                rules = self._rules(what, row[2:])
                parts = PARTITIONS if row[0] < 0 else [checked(row[1], "a partition", PARTITIONS)]
                first = abs(checked(row[0], "a fleet", between(-len(fleets), len(fleets))))
                for fleet in fleets[first - 1 : None if row[0] < 0 else first]:
                    ignore("a later row replaces it", [fleet.length_rules.get(x) for x in parts])
                    fleet.length_rules |= dict.fromkeys(parts, rules)
        return layout > 0

    def _ages(self) -> None:
        tokens, data = self.tokens, self.data
        bins = tokens.count("the number of age bins")
        if not bins and not self.legacy:
            return
        data.age_bins = tokens.numbers(bins, "the age bins")
        for number in between(1, tokens.count("the number of ageing error definitions")):
            means = tokens.numbers(data.age_count, f"the mean read ages of ageing error {number}")
            sds = tokens.numbers(data.age_count, f"the SDs of ageing error {number}")
            data.ageing_errors.append((means, sds))
        count = self._count("age compositions")
        if not self.legacy:
            for fleet in data.fleets:
                fleet.age_rules = self._rules(f"{fleet.name}'s age compositions")
        data.length_range_method = tokens.code("the length range method", between(0, 3))
        if self.legacy:
            combined = tokens.code("the age bins with sexes combined")
            for fleet in data.fleets:
                assert fleet.age_rules
                fleet.age_rules.combined_bins = combined
        columns = ["sex", "partition", "ageing error", "lowest length", "highest length"]
        what, definitions = "an age composition", between(1, len(data.ageing_errors))
        for at, row in self._rows(what, [*columns, "sample size", *self._bins(bins)], count):
            error = checked(row[2], f"the ageing error of {what}", definitions)
            sample = self._sample(what, at, row[:2] + row[5:])
            data.ages.append(replace(sample, ageing_error=error, length_range=(row[3], row[4])))

    def _sizes_at_age(self) -> None:
        data, what = self.data, "a mean size at age"
        columns = ["sex", "partition", "ageing error", "weight in a super-period"]
        columns += [x for name in ("size", "count") for x in self._bins(len(data.age_bins), name)]
        signed = [sign * n for n in between(1, len(data.ageing_errors)) for sign in (1, -1)]
        for at, row in self._rows(what, columns, self._count("mean sizes at age")):
            error = checked(row[2], f"the ageing error of {what}", signed)
            sample = self._sample(what, at, row[:2] + row[3:])
            data.sizes_at_age.append(replace(sample, ageing_error=error))

    def _size_frequencies(self) -> None:
        tokens, data, what = self.tokens, self.data, "a size frequency"
        count = tokens.switch("the number of size frequency methods", between(-1, 1000))
        if with_likelihoods := count < 0:
            count = tokens.count("the number of size frequency methods")
        methods = range(count)
        bins = [tokens.count(f"{what} method's number of bins", 2) for _ in methods]
        units = [tokens.code(f"{what} method's units", [1, 2]) for _ in methods]
        scales = [tokens.code(f"{what} method's scale", between(1, 4)) for _ in methods]
        constants = tokens.numbers(count, "the constants added to size frequencies")
        rows = [tokens.count(f"{what} method's number of rows") for _ in methods]
        rules = [CompositionRules(x.place, -1, x, 0, smallest_sample=0) for x in constants]
        for each in rules if with_likelihoods else ():
            each.likelihood = tokens.code(f"{what} method's likelihood type", between(0, 3))
        for each in rules if with_likelihoods else ():
            each.parameter = tokens.code(f"{what} method's Dirichlet parameter number")
        edges = [tokens.numbers(width, "the size frequency bins") for width in bins]
        data.size_methods = list(map(SizeMethod, units, scales, edges, rules))
        start = ["method", "year", "month", "fleet", "sex", "partition", "sample size"]
        for method in methods:
            for row in tokens.rows(what, start + self._bins(bins[method]), rows[method]):
                use(checked(row[0], f"the method of {what}", [method + 1]))
                if at := self._observation(what, row[1:]):
                    data.sizes.append(self._sample(what, replace(at, method=method + 1), row[4:]))

    def _tags(self) -> None:
        tokens = self.tokens
        if switch := tokens.switch("the switch for tag data", [0, 1, 2]):
            groups = tokens.count("the number of tag groups")
            recaptures = tokens.count("the number of tag recaptures")
            self.data.tags = TagData(
                switch.place,
                tokens.count("the mixing period of tags"),
                tokens.count("the last period of tags"),
                tokens.count("the fewest recaptures of a tag group") if switch == 2 else 0,
                list(tokens.rows("a tag release", RELEASE_COLUMNS, groups)),
                list(tokens.rows("a tag recapture", RECAPTURE_COLUMNS, recaptures)),
            )

    def _morphs(self) -> None:
        tokens, data = self.tokens, self.data
        count = tokens.count("the number of morph compositions")
        morphs = between(1, tokens.count("the number of morphs"))
        added = tokens.number("the constant added to morph compositions")
        data.morph_rules = CompositionRules(added.place, -1, added, 0, smallest_sample=0)
        columns = ["partition", "sample size", *(f"count of morph {n}" for n in morphs)]
        for at, row in self._rows("a morph composition", columns, count):
            ignore(UNUSED, row[0])
            data.morphs.append(Sample(at, 0, 2, row[1], row[2:]))
