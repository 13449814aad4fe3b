"""The choices of shape and functional form. A change to any of them compiles a new model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Calendar:
    """Seasons count from 0; times are years since the start of their season."""

    durations: tuple[float, ...] = (1.0,)
    spawning_season: int = 0
    spawning_time: float = 0.0
    settlement_season: int = 0
    settlement_time: float = 0.0
    settlement_age: int = 0
    settles_next_year: bool = False
    settlers_have_spawning_mortality: bool = False

    def start(self, season: int) -> float:
        return sum(self.durations[:season])

    @property
    def settlement_offset(self) -> float:
        """Calendar age at settlement, in years."""
        return self.settlement_age + self.start(self.settlement_season) + self.settlement_time


@dataclass(frozen=True)
class Variation:
    """How one named parameter is built from the parameter vector."""

    name: str
    relative_to: str | None = None
    block_effect: str | None = None
    deviation_effect: str | None = None
    differentiated: bool = True


@dataclass(frozen=True)
class GrowthForm:
    age_young: float
    age_old: float | None
    spread: str
    spread_changes_with: str
    added_sd: float
    length_bins: tuple[float, ...]
    plus_group: str | float
    steps_per_season: int


@dataclass(frozen=True)
class MortalityForm:
    form: str
    breakpoints: tuple[float, ...]
    reference_ages: tuple[int, int]
    growth_year: str
    rescale_each_season: bool
    interpolate: bool = False


@dataclass(frozen=True)
class FleetForm:
    name: str
    is_fishery: bool
    catch_in_numbers: bool
    selectivity: str
    mirrors: str | None
    # For each estimated step of a random walk, its age and the later ages that repeat it.
    steps: tuple[tuple[int, ...], ...]
    flat_after: int | None
    initial_seasons: tuple[tuple[int, str], ...]
    index_measures: str | None
    catchability: str
    index_distribution: str
    age_distribution: str
    theta: str | None


@dataclass(frozen=True)
class Structure:
    years: int
    sexes: int
    ages: int
    calendar: Calendar
    # The pieces of the parameter vector, in order, with their lengths.
    pieces: tuple[tuple[str, int], ...]
    variations: tuple[Variation, ...]
    mortality: MortalityForm
    growth: GrowthForm | None
    maturity: str | None
    fecundity: str
    fleets: tuple[FleetForm, ...]
    estimates_f: bool
    initial_stock_recruit: bool
    ballpark_average: str | None

    @property
    def fisheries(self) -> tuple[int, ...]:
        """Positions of the fleets that catch fish."""
        return tuple(number for number, fleet in enumerate(self.fleets) if fleet.is_fishery)
