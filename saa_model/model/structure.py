"""The choices of shape and functional form. A change to any of them compiles a new model."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

FEMALE, MALE = 0, 1


class Settlement(NamedTuple):
    """When recruits join the stock: `time` years into a season, at a whole `age`."""

    season: int = 0
    time: float = 0.0
    age: int = 0
    next_year: bool = False


class Group(NamedTuple):
    """Fish that share a biology."""

    sex: int = FEMALE
    pattern: int = 0
    settlement: Settlement = Settlement()
    platoon: int = 0
    infected: int = 0


@dataclass(frozen=True)
class Frame:
    """All that the population step needs besides arrays. Seasons count from 0."""

    durations: tuple[float, ...] = (1.0,)  # in years, though a model's "year" may be shorter
    spawning_season: int = 0
    spawning_time: float = 0.0  # years into its season
    groups: tuple[Group, ...] = (Group(),)
    areas: int = 1
    fishery_areas: tuple[int, ...] = (0,)
    pulse: bool = False  # catches are taken at mid-season, and F is the share taken
    largest_share: float = 0.9999  # of any age, that pulses take together
    stock_recruit: str = "beverton_holt"
    changing_sex: int = FEMALE
    first_fisheries: tuple[bool, ...] = ()  # whose pulses come before the others', if any do
    area_patterns: tuple[int | None, ...] = ()  # that fish take on in each area, if they do in any
    recruitment_age: int | None = None  # if recruits join as the year starts, and not by settling
    mean_f_ages: tuple[int, int] | None = None
    mean_f_weights: str | None = None
    # These two reproduce SS3, whose years differ from its equilibria.
    settlers_have_spawning_mortality: bool = False
    changes_after_ageing: bool = False

    @property
    def year_length(self) -> float:
        return round(sum(self.durations), 12)

    @property
    def states(self) -> int:
        """How many neighbouring groups differ only in infection, and so share a length key."""
        return 1 + self.groups[-1].infected

    def start(self, season: int) -> float:
        return sum(self.durations[:season])

    def of_groups(self, fact: Any) -> np.ndarray:
        """`fact(group)` [group], or [1] if all groups agree."""
        facts = [fact(group) for group in self.groups]
        return np.array(facts if len(set(facts)) > 1 else facts[:1])

    def settlement_age(self, group: Group) -> float:
        """Calendar age at settlement, in the model's years."""
        season, time, age, _ = group.settlement
        return age + (self.start(season) + time) / self.year_length

    def settled(self, ages: int) -> np.ndarray:
        """Whether fish have joined the stock by a season's end, [season, group, age]."""
        seasons = len(self.durations)
        first = self.of_groups(lambda x: x.settlement.age * seasons + x.settlement.season)
        return np.arange(ages) * seasons + np.arange(seasons)[:, None, None] >= first[:, None]

    def belongs(self, attribute: str) -> np.ndarray:
        """Which groups make up each sex or pattern, [sex or pattern, group]."""
        values = np.array([getattr(group, attribute) for group in self.groups])
        return (values == np.arange(values.max() + 1)[:, None]).astype(float)


class Variation(NamedTuple):
    """The way in which some parameters change through time, or follow others."""

    blocks: str | None = None
    trend: str | None = None
    link: str | None = None
    deviations: str | None = None
    relation: str | None = None
    differentiated: bool = True


class VaryingParameters(NamedTuple):
    """Those that share a `variation`, and so are worked out together."""

    variation: Variation
    names: tuple[str, ...]
    parents: tuple[str, ...]


@dataclass(frozen=True)
class GrowthForm:
    form: str
    age_young: float
    age_old: float | None
    spread: str
    spread_changes_with: str
    added_sd: float
    length_bins: tuple[float, ...]
    plus_group: str | float
    steps_per_season: int
    rate_ages: tuple[int, ...]
    rate_multipliers_apply: str
    spread_ages: tuple[int, ...] = ()
    from_curve: bool = False
    age_shift_of: str = "cohort"
    drop_negative_lengths: bool = False
    # The group whose spread of length each one takes on after the first year, as in SS3.
    later_spreads: tuple[int, ...] = ()

    @property
    def middles(self) -> np.ndarray:
        return np.array(self.length_bins) + self.widths / 2

    @property
    def widths(self) -> np.ndarray:
        """The last bin is as wide as the one before it."""
        widths = np.diff(self.length_bins)
        return np.append(widths, widths[-1])


@dataclass(frozen=True)
class MortalityForm:
    form: str
    breakpoints: tuple[float, ...]
    reference_ages: tuple[int, int]
    growth_year: str
    rescale_each_season: bool
    interpolate: bool
    follows_growth: bool


class CurveForm(NamedTuple):
    """A curve of age or length. Fleets with equal forms are worked out together."""

    axis: str
    form: str
    options: tuple[tuple[str, Any], ...]
    # Each key with the numbers of its parameters, if it is a list of them.
    keys: tuple[tuple[str, tuple[int, ...] | None], ...]
    offset_sex: int | None  # its parameters are the others' plus offsets; 2 is both sexes
    own_height: bool  # but its height replaces theirs
    dogleg_sex: int | None
    outside: float = 0.0  # its value beyond its span


class FreeF(NamedTuple):
    """A fishery's F by year and age. A slot is an age with an F of its own."""

    fleet: str
    first_age: int
    sd: tuple[str, ...]  # the name of each slot's


class Curve(NamedTuple):
    """One fleet's use of a form. Parameters are named in the order of the form's keys."""

    form: CurveForm
    names: tuple[str, ...]
    offsets: tuple[str, ...]
    dogleg: tuple[str, ...]
    span: tuple[float, float]  # it is nil outside these ages or lengths
    mirrored_span: tuple[float, float]
    deviations: tuple[str, ...]  # keys of `Inputs.year_age`
    table: str = ""  # its key in `Biology.curves`, if it is given by year
    free_f: FreeF | None = None  # whose shape it has


@dataclass(frozen=True)
class FleetForm:
    name: str
    is_fishery: bool
    catch_in_numbers: bool
    estimates_f: bool
    initial_f: tuple[str, ...]  # a parameter's name, or "", for each season
    # How many different sets of curves it can have through the years.
    epochs: int
    selectivity: Curve
    size_selectivity: Curve | None
    retention: Curve | None
    discard_mortality: Curve | None
    index_measures: str | None
    catchability: str
    added_variance: float = 0.0  # of its index
    free_f: FreeF | None = None
    # For numbers at age: each age's parameter, or "".
    ln_q_at_age: tuple[str, ...] = ()
    sd_at_age: tuple[str, ...] = ()

    @property
    def has_length_curve(self) -> bool:
        curves = (self.size_selectivity, self.retention, self.discard_mortality)
        return any(curve and curve.form.axis == "length" for curve in curves)


class Route(NamedTuple):
    """Movement at the end of some seasons, whose log odds or share is linear between two ages."""

    name: str
    origin: int
    destination: int
    seasons: tuple[int, ...]
    patterns: tuple[int, ...]
    ages: tuple[float, float]
    first_age: int


class SizeBins(NamedTuple):
    """How lengths become the bins of one kind of composition."""

    edges: tuple[float, ...]
    of_weight: bool = False
    counts_weight: bool = False
    drops_smaller: bool = False
    loses_first_split: bool = False


@dataclass(frozen=True)
class Structure:
    years: int
    ages: int
    frame: Frame
    # The pieces of the parameter vector, in order, with their lengths.
    pieces: tuple[tuple[str, int], ...]
    varying: tuple[VaryingParameters, ...]
    undifferentiated: tuple[str, ...]
    patterns: tuple[str, ...]
    platoons: tuple[float, ...]  # shares of recruits
    # For each area and pattern and settlement that gets recruits: the three, and its log weights.
    recruit_shares: tuple[tuple[int, int, Settlement, tuple[str, ...]], ...]
    routes: tuple[Route, ...]
    mortality: MortalityForm
    growth: GrowthForm | None
    maturity: str | None
    fecundity: str
    fleets: tuple[FleetForm, ...]
    initial_stock_recruit: bool
    deviations_from_unfished: bool
    late_recruitment: str | None
    tuning_passes: int | None
    ballpark_average: str | None
    # The seasons and growth steps at which samples are taken.
    sample_times: tuple[tuple[int, int], ...]
    size_bins: tuple[tuple[str, SizeBins], ...]
    estimated_ageing: tuple[tuple[str, tuple[bool, bool]], ...]  # are its bias and SD curved?
    distributions: tuple[tuple[str, tuple[str, ...]], ...]  # by table
    tag_groups: tuple[str, ...]
    areas: tuple[str, ...] = ("",)
    curve_seasons: int = 1  # all of them, if any fleet's curves differ by season
    initial_numbers: bool = False  # they are parameters
    mean_weight_age: int | None = None  # from which weights are rescaled to a mean
    # These three reproduce SS3, as the keys of `[likelihood]` with the same names say.
    approximate_normal: bool = False
    empty_sample_fish: float = 0.0
    first_pattern_weights: bool = False
    readers: Any = None  # users' likelihood terms and derived quantities: `parts.terms.Readers`

    @property
    def gains_by_fusing(self) -> bool:
        """Seasons make one kernel slow to compile, and yearly curves of growth put most of the
        work in large arrays, which it does not speed up."""
        return not (self.seasons > 1 and self.growth and self.growth.from_curve)

    @property
    def sexes(self) -> int:
        return self.frame.groups[-1].sex + 1

    @property
    def seasons(self) -> int:
        return len(self.frame.durations)

    @property
    def fisheries(self) -> tuple[int, ...]:
        """Positions of the fleets that catch fish."""
        return tuple(number for number, fleet in enumerate(self.fleets) if fleet.is_fishery)
