"""Plankton surveys of spawning patches that spread and die (Ward et al. 2018, section 4)."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator
from scipy.special import ndtr

from saa_model.assessment.sections.section import Section

SECONDS_PER_DAY = 86_400
NET_AREA_M2 = {"vertical": 0.14, "oblique": 0.03}
# Patches further from a tow than this many standard deviations are not drawn.
REACH = 4.5
MOST_PATCHES = 5_000_000

Hour = Annotated[float, Field(ge=0, le=24)]
Spread = Annotated[float, Field(ge=0, le=10)]


class Design(Section):
    """The sea and the survey. Defaults are those of the report's Tables 6 and 7."""

    p0: float = Field(100, gt=0, le=1e6)
    z: float = Field(0.58, ge=0, le=10)
    site_cv: Spread = 0.25
    spawning_hour: Hour = 2
    spawning_sd_hours: float = Field(1, ge=0, le=6)
    hatch_days: float = Field(2, ge=1, le=30)
    patchy: bool = True
    eggs_per_patch: PositiveFloat = 65_652_389
    patch_cv: Spread = 0.5
    clumping: float = Field(1, gt=0, le=1)
    horizontal_diffusion: NonNegativeFloat = 0.5  # m²/s
    vertical_diffusion: NonNegativeFloat = 2e-4
    tow: Literal["vertical", "oblique"] = "vertical"
    depth_m: PositiveFloat = 70
    oblique_length_m: PositiveFloat = 2000
    net_area_m2: PositiveFloat | None = None
    transects: int = Field(22, ge=1, le=200)
    stations_per_transect: int = Field(14, ge=1, le=200)
    first_hour: Hour = 8
    station_hours: PositiveFloat = 0.8
    station_extra_hours: NonNegativeFloat = 0.4
    transect_hours: PositiveFloat = 6
    transect_sd_hours: NonNegativeFloat = 1
    bin_hours: float = Field(2, ge=0.1, le=8)
    spawning_depth_m: NonNegativeFloat = 65
    rise_m_per_day: NonNegativeFloat = 46.67
    sea_depth_m: PositiveFloat | None = None  # that of the tow
    stages: int = Field(10, ge=1, le=100)
    # The report gives no values for these.
    empty_bins: Literal["omit", "keep"] = "omit"
    development_cv: float = Field(0, ge=0, le=1)
    patch_radius_m: PositiveFloat = 50
    patch_thickness_m: NonNegativeFloat = 20
    clump_area_km2: PositiveFloat = 25

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        along, across = self.spread(np.array(self.hatch_days + 1))
        near_tow = self.p0 / self.eggs_per_patch * (2 * REACH) ** 2 * along * across
        if self.patchy and near_tow * self.stations * self.hatch_days > MOST_PATCHES:
            raise ValueError("too many patches overlap each tow to draw them. Set patchy = false")
        return self

    @model_validator(mode="after")
    def _within_the_sea(self) -> Self:
        # A sea shallower than the default spawning depth has its eggs spawned at the bottom.
        spawning = self.spawning_depth_m * ("spawning_depth_m" in self.model_fields_set)
        if max(self.depth_m, spawning) > (self.sea_depth_m or self.depth_m):
            raise ValueError("the tow or the spawning is below the sea bed. Raise sea_depth_m")
        return self

    @property
    def stations(self) -> int:
        return self.transects * self.stations_per_transect

    @property
    def run(self) -> float:
        """Metres that the net moves sideways for each metre that it rises."""
        return self.oblique_length_m / self.depth_m if self.tow == "oblique" else 0.0

    @property
    def sampled_m2(self) -> float:
        """Volume filtered / depth: the area of sea whose eggs one tow stands for."""
        return (self.net_area_m2 or NET_AREA_M2[self.tow]) * float(np.hypot(1, self.run))

    def spread(self, age_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Standard deviations (m) of a patch as the net meets it, along and across the tow.

        Variance = that of a cylinder + 2·diffusion·age. An oblique net crosses the patch's
        thickness while moving sideways, which stretches the patch along the tow.
        """
        seconds = age_days * SECONDS_PER_DAY
        horizontal = self.patch_radius_m**2 / 4 + 2 * self.horizontal_diffusion * seconds
        vertical = self._vertical_variance(age_days)
        return np.sqrt(horizontal + self.run**2 * vertical), np.sqrt(horizontal)

    def share_towed(self, age_days: np.ndarray) -> np.ndarray:
        """The share of a patch that is above the depth of the tow.

        Its centre rises until it meets the surface. It is Gaussian about that centre, and is
        reflected at the surface and the sea bed.
        """
        sea = self.sea_depth_m or self.depth_m
        if sea == self.depth_m:
            return np.ones_like(age_days)
        centre = np.maximum(min(self.spawning_depth_m, sea) - self.rise_m_per_day * age_days, 0)
        sd = np.sqrt(self._vertical_variance(age_days)) + 1e-9
        mirrors = int(REACH * sd.max(initial=0) / (2 * sea)) + 1
        images = centre + 2 * sea * np.arange(-mirrors, mirrors + 1)[:, None]
        return (ndtr((self.depth_m - images) / sd) - ndtr((-self.depth_m - images) / sd)).sum(0)

    def _vertical_variance(self, age_days: np.ndarray) -> np.ndarray:
        diffused = 2 * self.vertical_diffusion * age_days * SECONDS_PER_DAY
        return self.patch_thickness_m**2 / 12 + diffused


@dataclass(frozen=True)
class Catches:
    """One entry for each unhatched cohort at each station of a survey, with or without eggs."""

    station: np.ndarray
    age: np.ndarray  # days since that night's peak of spawning
    density: np.ndarray  # eggs/m²
    ageing_error: float  # mean over eggs of (age given - true age)², in hours²


def simulate_survey(design: Design, random: np.random.Generator) -> Catches:
    """Each station has a sea of its own, and their P0 average exactly `design.p0`."""
    since_spawning = (_tow_hours(design, random) - design.spawning_hour) % 24 / 24
    ages = since_spawning[:, None] + np.arange(np.ceil(design.hatch_days))
    station, night = np.nonzero(ages < design.hatch_days)
    age = ages[station, night]
    relative = _around_one(design.site_cv, design.stations, random)
    p0 = (design.p0 * relative / relative.mean())[station]
    if design.patchy:
        cohort, true_age, density = _patches(design, p0, age, random)
    else:
        cohort, true_age, density = np.arange(len(age)), age, p0 * np.exp(-design.z * age)
    density = density * design.share_towed(true_age)
    # An expected 4.2 eggs are 5 eggs one time in five, and otherwise 4.
    eggs = np.floor(density * design.sampled_m2 + random.random(len(density)))
    # The eggs go to the station's cohort whose age is nearest to that of their stage.
    nights_off = np.round(_age_of_stage(design, true_age, random) - age[cohort]).astype(int)
    older = np.bincount(station)[station] - 1 - night
    cohort = cohort + nights_off.clip(-night[cohort], older[cohort])
    error = eggs @ (24 * (age[cohort] - true_age)) ** 2 / max(eggs.sum(), 1)
    return Catches(station, age, np.bincount(cohort, eggs, len(age)) / design.sampled_m2, error)


def _age_of_stage(design: Design, true_age: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The middle age (days) of the stage that each patch has reached. Stages are equally long."""
    developed = true_age * _around_one(design.development_cv, len(true_age), random)
    length = design.hatch_days / design.stages
    return (np.minimum(developed // length, design.stages - 1) + 0.5) * length


def _tow_hours(design: Design, random: np.random.Generator) -> np.ndarray:
    shape = (design.transects, design.stations_per_transect)
    travel = design.station_hours + design.station_extra_hours * random.random(shape)
    travel[:, 0] = abs(random.normal(design.transect_hours, design.transect_sd_hours, shape[0]))
    travel[0, 0] = design.first_hour
    return travel.cumsum()


def _patches(
    design: Design, p0: np.ndarray, age: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For every patch near a tow: its cohort, its true age, and its eggs/m² on the net's track."""
    timing = design.spawning_sd_hours / 24
    half_length, half_width = (REACH * sd for sd in design.spread(age + 3 * timing))
    per_m2 = p0 / design.eggs_per_patch
    # Clumping makes the variance of the patches in a clump's area 1/clumping times their mean.
    in_clump = design.p0 / design.eggs_per_patch * design.clump_area_km2 * 1e6
    crowding = _around_one(np.sqrt((1 / design.clumping - 1) / in_clump), len(age), random)
    patches = random.poisson(per_m2 * crowding * 4 * half_length * half_width)
    cohort = np.repeat(np.arange(len(age)), patches)
    # Folding at zero lets groups that spawn early stand in for those yet to spawn.
    true_age = abs(random.normal(age[cohort], timing))
    along, across = design.spread(true_age)
    x, y = random.random((2, len(cohort))) * (half_length[cohort], half_width[cohort])
    eggs = design.eggs_per_patch * _around_one(design.patch_cv, len(cohort), random)
    exponent = -design.z * true_age - ((x / along) ** 2 + (y / across) ** 2) / 2
    return cohort, true_age, eggs * np.exp(exponent) / (2 * np.pi * along * across)


def _around_one(cv: float, size: int, random: np.random.Generator) -> np.ndarray:
    """Gamma variates with mean 1, which unlike normal ones are never negative."""
    return random.gamma(cv**-2, cv**2, size) if cv > 1e-6 else np.ones(size)
