"""The data file from the indices on. Version 3.24 counts its rows; 3.30 closes lists with -9999."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from saa_model.errors import InputError
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import Number, as_code, ignore, use
from saa_model.formats.ss3.reading.data import (
    AgeComposition,
    CompositionRules,
    Data,
    Index,
    Observation,
)
from saa_model.formats.ss3.reading.tokens import UNUSED, Tokens, between, checked, malformed

DISCARDS, BODY_SIZES, LENGTHS, SIZE_FREQUENCIES, SIZES_AT_AGE, MORPHS = 2, 3, 4, 6, 7, 14
RULE_COLUMNS = [
    "tail compression",
    "added constant",
    "bins with sexes combined",
    "compressed bins",
    "likelihood type",
    "Dirichlet parameter number",
    "smallest sample size",
]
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
            width = 4 + 2 * data.sexes * len(data.age_bins)
            self._other(SIZES_AT_AGE, "a mean size at age", width)
        if tokens.count("the number of environmental variables") or self.legacy:
            count = self._count("environmental values")
            data.environment = tokens.skip_rows("an environmental value", 3, count)
        self._size_frequencies()
        self._tags()
        if tokens.switch("the switch for morph compositions") != 0:
            count = tokens.count("the number of morph compositions")
            morphs = tokens.count("the number of morphs")
            data.other_settings.append(tokens.number("the constant added to morph compositions"))
            self._other(MORPHS, "a morph composition", 2 + morphs, count)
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

    def _other(self, kind: int, what: str, width: int, count: int | None = None) -> None:
        count = self._count(f"rows, each {what}") if count is None else count
        rows = self._rows(what, ["next value"] * width, count)
        self.data.other[kind] = [replace(at, untranslated=rest) for at, rest in rows]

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
            self.data.indices.append(Index(at, value, se))

    def _discards_and_body_sizes(self) -> None:
        tokens = self.tokens
        fleets = tokens.switch(
            "the number of fleets with discards", range(len(self.data.fleets) + 1)
        )
        self.data.other_settings += tokens.skip_rows("a fleet's discard units", 3, fleets)
        if fleets or self.legacy:
            self._other(DISCARDS, "a discard", 2)
        count = tokens.count("the switch or count for mean body sizes")
        if count or self.legacy:
            freedom = tokens.number("the degrees of freedom of mean body sizes")
            self.data.other_settings.append(freedom)
            self._other(BODY_SIZES, "a mean body size", *((3, count) if self.legacy else (4,)))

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
            data.other_settings.append(combined)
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
        self._other(LENGTHS, "a length composition", 3 + data.sexes * count)

    def _length_rules(self) -> bool:
        fleets = self.data.fleets
        layout = self.tokens.switch("the switch for length compositions", [0, 1, 2])
        if layout == 1:
            for fleet in fleets:
                fleet.length_rules.append(self._rules(f"{fleet.name}'s length compositions"))
        elif layout == 2:
            what = "a length composition rule"
            for row in self.tokens.rows(what, ["fleet", "partition", *RULE_COLUMNS]):
                self.data.other_settings.append(row)
                first = abs(checked(row[0], "a fleet", between(-len(fleets), len(fleets))))
                for fleet in fleets[first - 1 : None if row[0] < 0 else first]:
                    fleet.length_rules.append(self._rules(what, row[2:]))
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
        columns += ["sample size", *(f"count in bin {n}" for n in between(1, bins * data.sexes))]
        definitions = between(1, len(data.ageing_errors))
        for at, row in self._rows("an age composition", columns, count):
            sex = checked(row[0], "the sex code of an age composition", between(0, 3))
            error = checked(row[2], "the ageing error of an age composition", definitions)
            partition = checked(row[1], "the partition of an age composition", between(0, 2))
            lengths = row[3], row[4]
            data.ages.append(AgeComposition(at, sex, partition, error, lengths, row[5], row[6:]))

    def _size_frequencies(self) -> None:
        tokens, data = self.tokens, self.data
        methods = tokens.switch("the number of size frequency methods", between(-1, 1000))
        with_likelihoods = methods < 0
        if with_likelihoods:
            methods = tokens.count("the number of size frequency methods")
        data.size_frequency_methods = methods
        bins = [tokens.count("a size frequency method's number of bins") for _ in range(methods)]
        data.other_settings += tokens.numbers(
            3 * methods, "the size frequency units, scales and added constants"
        )
        counts = [tokens.count("a size frequency method's number of rows") for _ in range(methods)]
        if with_likelihoods:
            kinds = tokens.numbers(methods, "the size frequency likelihood types")
            numbers = tokens.numbers(methods, "the size frequency Dirichlet parameter numbers")
            data.other_settings += kinds + numbers
            data.size_frequency_rules = [
                CompositionRules(kind.place, 0, 0, 0, 0, int(kind), int(number))
                for kind, number in zip(kinds, numbers, strict=True)
            ]
        data.other_settings += tokens.numbers(sum(bins), "the size frequency bins")
        what = "a size frequency"
        data.other[SIZE_FREQUENCIES] = []
        for width, count in zip(bins, counts, strict=True):
            for row in tokens.skip_rows(what, 7 + data.sexes * width, count):
                data.other_settings.append(row[0])
                if at := self._observation(what, row[1:]):
                    data.other[SIZE_FREQUENCIES].append(replace(at, untranslated=row[4:]))

    def _tags(self) -> None:
        tokens = self.tokens
        switch = tokens.switch("the switch for tag data", [0, 1, 2])
        if switch:
            self.findings.refuse(switch.place, "tagging data (tag releases and recaptures)")
            self.data.tag_groups = tokens.count("the number of tag groups")
            recaptures = tokens.count("the number of tag recaptures")
            tokens.numbers(1 + switch, "the tag periods")
            tokens.skip_rows("a tag release", 8, self.data.tag_groups)
            tokens.skip_rows("a tag recapture", 5, recaptures)
