"""The control file from its start to the last biology parameter."""

from dataclasses import dataclass, field

from saa_model.formats.ss3.ledger import Code, Number, Place, ignore, use
from saa_model.formats.ss3.reading.data import PREDATOR, Data
from saa_model.formats.ss3.reading.parameter_lines import Line, LineReader, with_dependents
from saa_model.formats.ss3.reading.tokens import UNUSED, between, checked, malformed

SEX_NAMES = ("female", "male")
ONE_GROUP = "there is one area, growth pattern and settlement"


@dataclass
class SexLines:
    mortality: list[Line]
    growth: list[Line]  # the curve's parameters, then the two of the spread of length at age
    weight: list[Line] = field(default_factory=list)


class Biology:
    """Reads itself, because nearly every field decides which fields follow."""

    def __init__(self, reader: LineReader, data: Data) -> None:
        self._reader, self._tokens, self._data = reader, reader.tokens, data
        self._refuse = reader.findings.refuse
        tokens, legacy = reader.tokens, reader.legacy
        self.empirical_weights = not legacy and bool(tokens.switch("the wtatage switch", [0, 1]))
        self._read_groups()
        self._read_settlement()
        self._read_movement()
        self._read_block_patterns()
        self.generate = [1] * 5
        if legacy:
            fraction = tokens.number("the fraction female")
            self.fraction_female = Line(
                "the fraction female", fraction.place, 0, 1, fraction, columns=[fraction]
            )
        else:
            method = tokens.code(
                "the method of keeping varying parameters in bounds", between(1, 3)
            )
            ignore("it only switches a warning on", method)
            self.generate = [tokens.switch("an autogeneration switch", range(3)) for _ in range(5)]
        self._read_mortality()
        self._read_growth()
        self._read_reproduction()
        self.offsets = tokens.code("the parameter offset approach", between(1, 3))
        adjustment = tokens.switch("the adjustment method", between(1, 3)) if legacy else None
        self._read_parameters()
        if adjustment == 2 and any(line.varies for line in self.lines):
            self._refuse(adjustment.place, "logistic adjustment of time-varying biology")

    def _read_groups(self) -> None:
        tokens = self._tokens
        self._patterns = tokens.switch("the number of growth patterns", between(1, 99))
        platoons = tokens.switch("the number of platoons", [1, 3, 5])
        self._platoon_parameter = False
        if self._patterns > 1:
            self._refuse(self._patterns.place, f"several growth patterns ({self._patterns})")
        if platoons > 1:
            self._refuse(platoons.place, f"platoons ({platoons})")
            self._platoon_parameter = tokens.number("the platoon SD ratio") < 0
            tokens.numbers(platoons, "the platoon shares")

    def _read_settlement(self) -> None:
        tokens, data = self._tokens, self._data
        seasons = len(data.season_months)
        self.settlement_place: Place = tokens.place
        self.settlement_month: float = 1
        self.settlement_age = 0
        if self._reader.legacy:
            self._shares = self._patterns + data.areas + seasons
            if self._patterns * data.areas * seasons == 1:
                return
            count = tokens.count("the number of settlement events")
            if tokens.switch("the recruitment interaction switch", [0, 1]):
                self._shares += self._patterns * data.areas * seasons
            events = list(tokens.rows("a settlement", ["growth pattern", "season", "area"], count))
            if events:
                ignore(ONE_GROUP, events[0][::2])
                use(events[0][1])
                season = checked(events[0][1], "the settlement season", between(1, seasons))
                self.settlement_month = data.season_start(season)
        else:
            method = tokens.switch("the recruitment distribution method", between(2, 4))
            ignore(ONE_GROUP, tokens.number("the spawner-recruit area switch"))
            count = tokens.count("the number of settlement events", 1)
            ignore(UNUSED, tokens.number("the unused value after the number of settlement events"))
            columns = ["growth pattern", "month", "area", "age"]
            events = list(tokens.rows("a settlement", columns, count))
            timings = len({(month, age) for _, month, _, age in events})
            self._shares = {2: self._patterns + data.areas + timings, 3: count, 4: 0}[method]
            pattern, month, area, age = events[0]
            use(checked(pattern, "the settlement's growth pattern", between(1, self._patterns)))
            use(checked(area, "the settlement's area", between(1, data.areas)))
            if not 1 <= month < 25:
                raise malformed(month, "the settlement month")
            self.settlement_month, self.settlement_place = month, month.place
            self.settlement_age = checked(age, "the settlement age", range(data.oldest_age))
        if len(events) > 1:
            self._refuse(count.place, f"several settlement events ({count})")

    def _read_movement(self) -> None:
        self._movements = 0
        if self._data.areas > 1:
            self._movements = count = self._tokens.count("the number of movement definitions")
            if count:
                self._refuse(count.place, "movement between areas")
                self._tokens.number("the first age that moves")
                self._tokens.skip_rows("a movement definition", 6, count)

    def _read_block_patterns(self) -> None:
        tokens, data, years = self._tokens, self._data, self._reader.years
        patterns = tokens.count("the number of block patterns")
        sizes = [tokens.count("the number of blocks in a pattern") for _ in range(patterns)]
        for size in sizes:
            blocks = []
            for first, last in tokens.rows("a block", ["first year", "last year"], size):
                use(first, last)
                start = int(first) if first >= years[0] - 1 else years[0]
                end = {-1: data.last_year, -2: years[-1]}.get(int(last), int(last))
                blocks.append(between(start, min(end, years[-1])))
            self._reader.block_patterns.append(blocks)

    def _read_mortality(self) -> None:
        tokens, data = self._tokens, self._data
        self.mortality_form = form = tokens.code("the natural mortality option", between(0, 6))
        self.mortality_ages: list[Number] = []
        self.mortality_at_age: list[list[Number]] = []
        self._mortality_count = 1
        if form == 1:
            self._mortality_count = tokens.count("the number of mortality breakpoints", 1)
            self.mortality_ages = tokens.numbers(self._mortality_count, "the breakpoint ages")
        elif form in (2, 6):
            self.mortality_ages = tokens.numbers(1 if form == 2 else 2, "the Lorenzen ages")
        elif form in (3, 4):
            self._mortality_count = 0
            self.mortality_at_age = [
                tokens.numbers(data.age_count, "natural mortality at age")
                for _ in range(self._patterns * data.sexes)
            ]
        elif form == 5:
            self._refuse(form.place, "natural mortality linked to maturity (option 5)")
            self._mortality_count = 6 if tokens.code("the mortality sub-option") == 3 else 4

    def _read_growth(self) -> None:
        tokens, legacy = self._tokens, self._reader.legacy
        self.growth_form = form = tokens.code("the growth model", [1, 2, 3, 4, 5, 8])
        self.growth_ages = tokens.row("the growth curve", ["first age", "second age"])
        self.plus_group_decay: float = -999
        if not legacy:
            self.plus_group_decay = tokens.number("the plus group's growth option")
            ignore(UNUSED, tokens.number("the unused growth value"))
        self._growth_count = 4 if form in (2, 8) else 3
        if form in (3, 4, 5):
            count = tokens.count("the number of ages with their own K")
            tokens.numbers(count, "the ages with their own K")
            self._growth_count += count
        self.added_sd = tokens.number("the SD added to length at age")
        self.spread_form = tokens.code("the pattern of the CV of length", between(0, 4))

    def _read_reproduction(self) -> None:
        tokens, data = self._tokens, self._data
        self.maturity_form = form = tokens.code("the maturity option", between(1, 6))
        self.empirical_weights |= self._reader.legacy and form == 5
        width = {3: data.age_count, 4: data.age_count, 6: len(data.length_bins)}.get(form, 0)
        self.maturity_values = tokens.numbers(width * self._patterns, "the maturity table")
        self.first_mature_age = tokens.code("the first mature age", range(data.age_count))
        self.fecundity_form = tokens.code("the fecundity option", between(0, 5))
        self._changes_sex = change = tokens.switch("the hermaphroditism option", [0, 1, -1])
        if change:
            self._refuse(change.place, "hermaphroditism")
            tokens.numbers(2, "the hermaphroditism settings")

    def _read_parameters(self) -> None:
        reader, data = self._reader, self._data
        self.lines: list[Line] = []

        def read(*labels: str) -> list[Line]:
            lines = [reader.long(label) for label in labels]
            self.lines += lines
            return lines

        def read_numbered(count: int, label: str) -> list[Line]:
            return read(*(f"{label} {n}" if count > 1 else label for n in between(1, count)))

        def read_weight(sex: str, group: SexLines) -> None:
            group.weight = read(f"the {sex} weight scale", f"the {sex} weight exponent")
            if sex == "female":
                self.maturity = read("the maturity midpoint", "the maturity slope")
                self.fecundity = read_numbered(2, "fecundity parameter")

        groups = []
        for sex in SEX_NAMES[: data.sexes]:
            for _ in range(self._patterns):
                mortality = read_numbered(self._mortality_count, f"{sex} natural mortality")
                growth = read_numbered(self._growth_count + 2, f"{sex} growth parameter")
                groups.append((sex, SexLines(mortality, growth)))
                if not reader.legacy:
                    read_weight(*groups[-1])
        if reader.legacy:
            for group in groups:
                read_weight(*group)
        self.sexes = [group for _, group in groups[:: self._patterns]]
        read_numbered(3 * abs(self._changes_sex), "hermaphroditism parameter")
        self.shares = read_numbered(self._shares, "recruitment distribution parameter")
        (self.cohort_growth,) = read("the cohort growth deviation")
        if self.cohort_growth.value == 0 or self.cohort_growth.lower == self.cohort_growth.upper:
            self.cohort_growth.value, self.cohort_growth.phase = 1, -1
            self.cohort_growth.prior_type = 0
        read_numbered(2 * self._movements + self._platoon_parameter, "movement parameter")
        estimates_ageing = any(sds[0] < 0 for _, sds in data.ageing_errors)
        read_numbered(7 * estimates_ageing, "ageing error parameter")
        self.catch_multipliers = read(
            *(f"the catch multiplier of {f.name}" for f in data.fleets if f.catch_multiplier)
        )
        if not reader.legacy:
            self.fraction_female = read_numbered(self._patterns, "the fraction female")[0]
        seasons = len(data.season_months)
        predators = sum(fleet.kind == PREDATOR for fleet in data.fleets)
        read_numbered(predators * (1 + seasons * (seasons > 1)), "predation parameter")
        if reader.legacy:
            reader.read_legacy_blocks(self.lines)
        else:
            reader.read_variation(self.lines, self.generate[0])
        effects: list[Code] = [reader.tokens.switch("a seasonal biology switch") for _ in range(10)]
        self.seasonal = [
            reader.short("a seasonal effect on biology")
            for _ in range(seasons * sum(effect > 0 for effect in effects))
        ]
        if reader.legacy:
            reader.read_legacy_deviations(self.lines)

    def all_lines(self) -> list[Line]:
        return with_dependents(self.lines) + self.seasonal
