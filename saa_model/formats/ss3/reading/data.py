"""What a data file holds, in either version's layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from saa_model.formats.ss3.ledger import Code, Number, Place, ignore, use

FISHERY, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
INDEX, DISCARDS, BODY_SIZES, LENGTHS, AGES, SIZES, SIZES_AT_AGE, MORPHS = *range(1, 8), 14
EQUILIBRIUM_YEAR = -999
DEFAULT_CATCH_SE = 0.01
RELEASE_COLUMNS = ["group", "area", "year", "season", "spare value", "sex", "age", "number"]
RECAPTURE_COLUMNS = ["group", "year", "season", "fleet", "number"]


@dataclass
class CompositionRules:
    place: Place
    tail: float
    added: float
    combined_bins: int
    compressed_bins: int = 0
    likelihood: int = 0
    parameter: int = 0
    smallest_sample: float = 1


@dataclass
class Fleet:
    number: int
    name: str
    kind: int
    whole_season: bool  # samples come from the catch, not from one moment
    catch_units: int
    place: Place
    catch_multiplier: bool = False
    area: int = 1
    index_units: int = 1
    index_errors: int = 0
    index_place: Place | None = None
    discard_units: int = 0
    discard_errors: int = 0
    length_rules: dict[int, CompositionRules] = field(default_factory=dict)  # by partition
    age_rules: CompositionRules | None = None

    @property
    def fishes(self) -> bool:
        return self.kind in (FISHERY, BYCATCH)


@dataclass(frozen=True)
class Catch:
    year: int
    season: int
    fleet: int
    amount: float
    se: float
    place: Place


@dataclass(frozen=True)
class Observation:
    """The columns that every kind of observation starts with."""

    year: int
    month: float
    fleet: int
    used: bool
    pooled: bool  # it opens or closes a super-period
    place: Place
    method: int = 0  # of size frequencies


@dataclass(frozen=True)
class Measurement:
    """An index, a discard or a mean body size."""

    at: Observation
    value: Number
    se: Number
    partition: int = 0
    quantity: int = 2  # of a mean body size: 2 is weight


@dataclass(frozen=True)
class Sample:
    """A composition, or mean sizes at age followed by their sample sizes."""

    at: Observation
    sex: int
    partition: int
    sample_size: Number
    counts: list[Number]
    ageing_error: int = 0
    length_range: tuple[float, float] = (0, 0)


@dataclass(frozen=True)
class SizeMethod:
    units: Code
    scale: Code
    edges: list[Number]
    rules: CompositionRules


@dataclass(frozen=True)
class TagData:
    place: Place
    mixing_periods: Code
    last_period: Code
    fewest_recaptures: int
    releases: list[list[Number]]  # as RELEASE_COLUMNS
    recaptures: list[list[Number]]  # as RECAPTURE_COLUMNS


@dataclass
class Data:
    first_year: Code
    last_year: Code
    season_months: list[Number]
    subseasons: int
    spawning_month: float
    sex_code: Code
    oldest_age: Code
    areas: Code
    fleets: list[Fleet]
    bycatch: list[list[Number]] = field(default_factory=list)  # how they fish in forecasts
    catches: list[Catch] = field(default_factory=list)
    indices: list[Measurement] = field(default_factory=list)
    length_bins: list[float] = field(default_factory=list)
    data_length_bins: list[Number] = field(default_factory=list)
    age_bins: list[Number] = field(default_factory=list)
    ageing_errors: list[tuple[list[Number], list[Number]]] = field(default_factory=list)
    length_range_method: int = 1
    discards: list[Measurement] = field(default_factory=list)
    body_sizes: list[Measurement] = field(default_factory=list)
    body_size_freedom: float = 0
    lengths: list[Sample] = field(default_factory=list)
    ages: list[Sample] = field(default_factory=list)
    sizes_at_age: list[Sample] = field(default_factory=list)
    sizes: list[Sample] = field(default_factory=list)
    size_methods: list[SizeMethod] = field(default_factory=list)
    morphs: list[Sample] = field(default_factory=list)
    morph_rules: CompositionRules | None = None
    tags: TagData | None = None
    environment: list[list[Number]] = field(default_factory=list)
    legacy_timing: list[Number] = field(default_factory=list)

    @property
    def sexes(self) -> int:
        return abs(self.sex_code)

    @property
    def age_count(self) -> int:
        return self.oldest_age + 1

    def observations(self) -> dict[int, list[Observation]]:
        """By their likelihood code, in the order of the file."""
        kinds: dict[int, Sequence[Measurement | Sample]] = {
            INDEX: self.indices,
            DISCARDS: self.discards,
            BODY_SIZES: self.body_sizes,
            LENGTHS: self.lengths,
            AGES: self.ages,
            SIZES_AT_AGE: self.sizes_at_age,
            SIZES: self.sizes,
            MORPHS: self.morphs,
        }
        return {code: [row.at for row in rows] for code, rows in kinds.items()}

    @property
    def seasons_as_years(self) -> bool:
        return sum(self.season_months) < 11.9

    def has_index(self, fleet: Fleet) -> bool:
        return any(index.at.fleet == fleet.number for index in self.indices)

    def catch_totals(self) -> dict[tuple[int, int, int], Catch]:
        """By year, season and fishing fleet. Rows add up, and season 0 spreads over the year."""
        return self._catch_totals

    @cached_property
    def _catch_totals(self) -> dict[tuple[int, int, int], Catch]:
        use([(row.amount, row.se) for row in self.catches if self.fleets[row.fleet - 1].fishes])
        seasons = len(self.season_months)
        totals: dict[tuple[int, int, int], Catch] = {}
        for row in (row for row in self.catches if self.fleets[row.fleet - 1].fishes):
            spread = range(1, seasons + 1) if row.season <= 0 else [min(row.season, seasons)]
            for season in spread:
                key = row.year, season, row.fleet
                before = totals.get(key, replace(row, season=season, amount=0, se=DEFAULT_CATCH_SE))
                ignore(
                    "a later row replaces it, or it has no season",
                    before.se if row.season > 0 else row.se,
                )
                se = row.se if row.season > 0 else before.se
                totals[key] = replace(
                    before, amount=before.amount + row.amount / len(spread), se=se
                )
        return totals

    def season_of(self, month: float) -> int:
        seasons = range(1, len(self.season_months) + 1)
        return max(season for season in seasons if self.season_start(season) <= month + 1e-8)

    def season_start(self, season: int) -> float:
        """The month in which a season, counted from 1, begins."""
        scale = 1 if self.seasons_as_years else 12 / sum(self.season_months)
        return 1 + scale * sum(self.season_months[: season - 1])
