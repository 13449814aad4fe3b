"""The control file from its start to the last biology parameter."""

from dataclasses import dataclass, field

from saa_model.formats.ss3.ledger import Code, Number, ignore, use
from saa_model.formats.ss3.reading.control.groups import Groups
from saa_model.formats.ss3.reading.data import PREDATOR, Data
from saa_model.formats.ss3.reading.parameter_lines import Line, LineReader, with_dependents
from saa_model.formats.ss3.reading.tokens import UNUSED, between

SEX_NAMES = ("female", "male")
SEASONAL = (
    "female weight coefficient", "female weight exponent", "maturity midpoint", "maturity slope",
    "fecundity a", "fecundity b", "male weight coefficient", "male weight exponent", "L1", "K",
)  # fmt: skip


@dataclass
class SexLines:
    mortality: list[Line]
    growth: list[Line]  # the curve's parameters, then the two of the spread of length at age
    weight: list[Line] = field(default_factory=list)
    maturity: list[Line] = field(default_factory=list)  # these two are of females
    fecundity: list[Line] = field(default_factory=list)


class Biology:
    """Reads itself, because nearly every field decides which fields follow."""

    def __init__(self, reader: LineReader, data: Data) -> None:
        self._reader, self._tokens, self._data = reader, reader.tokens, data
        self._refuse = reader.findings.refuse
        tokens, legacy = reader.tokens, reader.legacy
        self.empirical_weights = not legacy and bool(tokens.switch("the wtatage switch", [0, 1]))
        self.groups = Groups(reader, data)
        self._patterns = self.groups.patterns
        self._read_block_patterns()
        self.generate = [1] * 5
        if legacy:
            fraction = tokens.number("the fraction female")
            self.fractions_female = [
                Line("the fraction female", fraction.place, 0, 1, fraction, columns=[fraction])
            ]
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
            option = tokens.switch("the mortality sub-option", between(1, 3))
            self._mortality_count = 6 if option == 3 else 4

    def _read_growth(self) -> None:
        tokens, legacy = self._tokens, self._reader.legacy
        self.growth_form = form = tokens.code("the growth model", [1, 2, 3, 4, 5, 8])
        self.growth_ages = tokens.row("the growth curve", ["first age", "second age"])
        self.plus_group_decay: float = -999
        if not legacy:
            self.plus_group_decay = tokens.number("the plus group's growth option")
            ignore(UNUSED, tokens.number("the unused growth value"))
        self._growth_count = 4 if form in (2, 8) else 3
        self.rate_ages: list[Code] = []
        if form in (3, 4, 5):
            count = tokens.count("the number of ages with their own K")
            self.rate_ages = [tokens.code("an age with its own K") for _ in range(count)]
            self._growth_count += count
        self.added_sd = tokens.number("the SD added to length at age")
        self.spread_form = tokens.code("the pattern of the CV of length", between(0, 4))

    def _read_reproduction(self) -> None:
        tokens, data = self._tokens, self._data
        self.maturity_form = form = tokens.code("the maturity option", between(1, 6))
        self.empirical_weights |= self._reader.legacy and form == 5
        width = {3: data.age_count, 4: data.age_count, 6: len(data.length_bins)}.get(form, 0)
        self.maturity_values = [
            tokens.numbers(width, "the maturity table") for _ in range(self._patterns)
        ]
        self.first_mature_age = tokens.code("the first mature age", range(data.age_count))
        self.fecundity_form = tokens.code("the fecundity option", between(0, 5))
        self.changes_sex = change = tokens.switch("the hermaphroditism option", [0, 1, -1])
        columns = ["season and first age", "share of males in spawning biomass"]
        self.sex_change_settings = tokens.row("hermaphroditism", columns if change else [])

    def _read_parameters(self) -> None:
        reader, data = self._reader, self._data
        self.lines: list[Line] = []

        def read(*labels: str) -> list[Line]:
            lines = [reader.long(label) for label in labels]
            self.lines += lines
            return lines

        def read_numbered(count: int, label: str, of: str = "") -> list[Line]:
            return read(*(label + f" {n}" * (count > 1) + of for n in between(1, count)))

        def read_weight(sex: str, of: str, group: SexLines) -> None:
            group.weight = read(f"the {sex} weight scale{of}", f"the {sex} weight exponent{of}")
            if sex == "female":
                group.maturity = read(f"the maturity midpoint{of}", f"the maturity slope{of}")
                group.fecundity = read_numbered(2, "fecundity parameter", of)

        groups = []
        for sex in SEX_NAMES[: data.sexes]:
            for pattern in between(1, self._patterns):
                of = f" of pattern {pattern}" * (self._patterns > 1)
                mortality = read_numbered(self._mortality_count, f"{sex} natural mortality", of)
                growth = read_numbered(self._growth_count + 2, f"{sex} growth parameter", of)
                groups.append((sex, of, SexLines(mortality, growth)))
                if not reader.legacy:
                    read_weight(*groups[-1])
        if reader.legacy:
            for group in groups:
                read_weight(*group)
        self.sexes = [group for *_, group in groups]  # of all patterns
        self.patterns = [self.sexes[first :: self._patterns] for first in range(self._patterns)]
        self.sex_change = read_numbered(3 * abs(self.changes_sex), "hermaphroditism parameter")
        self.shares = read_numbered(self.groups.shares, "recruitment distribution parameter")
        (self.cohort_growth,) = read("the cohort growth deviation")
        if self.cohort_growth.value == 0 or self.cohort_growth.lower == self.cohort_growth.upper:
            self.cohort_growth.value, self.cohort_growth.phase = 1, -1
            self.cohort_growth.prior_type = 0
        self.movement = read_numbered(2 * len(self.groups.routes), "movement parameter")
        self.platoon_ratio = read_numbered(self.groups.platoon_ratio < 0, "the platoon SD ratio")
        estimates_ageing = any(sds[0] < 0 for _, sds in data.ageing_errors)
        self.ageing = read_numbered(7 * estimates_ageing, "ageing error parameter")
        self.catch_multipliers = read(
            *(f"the catch multiplier of {f.name}" for f in data.fleets if f.catch_multiplier)
        )
        if not reader.legacy:
            self.fractions_female = read_numbered(self._patterns, "the fraction female")
        seasons = len(data.season_months)
        predators = sum(fleet.kind == PREDATOR for fleet in data.fleets)
        read_numbered(predators * (1 + seasons * (seasons > 1)), "predation parameter")
        if reader.legacy:
            reader.read_legacy_blocks(self.lines)
        else:
            reader.read_variation(self.lines, self.generate[0])
        effects: list[Code] = [reader.tokens.switch("a seasonal biology switch") for _ in range(10)]
        self.seasonal = {
            name: [reader.short(f"the effect of season {n} on {name}") for n in between(1, seasons)]
            for name, effect in zip(SEASONAL, effects, strict=True)
            if effect > 0
        }
        if reader.legacy:
            reader.read_legacy_deviations(self.lines)

    def all_lines(self) -> list[Line]:
        return with_dependents(self.lines) + [x for lines in self.seasonal.values() for x in lines]
