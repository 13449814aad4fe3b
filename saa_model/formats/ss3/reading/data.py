"""What a data file holds, in either version's layout."""

from dataclasses import dataclass, field, replace

from saa_model.formats.ss3.ledger import Code, Number, Place, ignore

FISHERY, BYCATCH, SURVEY, PREDATOR = 1, 2, 3, 4
EQUILIBRIUM_YEAR = -999
DEFAULT_CATCH_SE = 0.01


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
    index_units: int = 1
    index_errors: int = 0
    index_place: Place | None = None
    length_rules: list[CompositionRules] = field(default_factory=list)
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
    untranslated: list[Number] = field(default_factory=list)  # the rest of a row of `other`


@dataclass(frozen=True)
class Index:
    at: Observation
    value: Number
    se: Number


@dataclass(frozen=True)
class AgeComposition:
    at: Observation
    sex: Code
    partition: Code
    ageing_error: Code
    length_range: tuple[Number, Number]
    sample_size: Number
    counts: list[Number]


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
    catches: list[Catch] = field(default_factory=list)
    indices: list[Index] = field(default_factory=list)
    length_bins: list[float] = field(default_factory=list)
    data_length_bins: list[Number] = field(default_factory=list)
    age_bins: list[Number] = field(default_factory=list)
    ageing_errors: list[tuple[list[Number], list[Number]]] = field(default_factory=list)
    length_range_method: int = 1
    ages: list[AgeComposition] = field(default_factory=list)
    # Data that have no native form, by their likelihood code. Lambdas decide if they matter.
    other: dict[int, list[Observation]] = field(default_factory=dict)
    size_frequency_rules: list[CompositionRules] = field(default_factory=list)
    size_frequency_methods: int = 0
    other_settings: list[object] = field(default_factory=list)  # those of `other`
    environment: list[list[Number]] = field(default_factory=list)
    tag_groups: int = 0
    legacy_timing: list[Number] = field(default_factory=list)

    @property
    def sexes(self) -> int:
        return abs(self.sex_code)

    @property
    def age_count(self) -> int:
        return self.oldest_age + 1

    def has_index(self, fleet: Fleet) -> bool:
        return any(index.at.fleet == fleet.number for index in self.indices)

    def catch_totals(self) -> dict[tuple[int, int, int], Catch]:
        """By year, season and fishing fleet. Rows add up, and season 0 spreads over the year."""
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
        return 1 + 12 * sum(self.season_months[: season - 1]) / sum(self.season_months)
