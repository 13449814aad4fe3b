"""The whole of `assessment.toml`."""

from typing import Any, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from saa_model.assessment.parts.settings import Parts
from saa_model.assessment.sections.advice import Advice
from saa_model.assessment.sections.assess import Assess
from saa_model.assessment.sections.biology import (
    Fecundity,
    Growth,
    MassMortality,
    Maturity,
    NaturalMortality,
    Population,
    SexChange,
    Weight,
)
from saa_model.assessment.sections.curves import axis_of, by_name_alone
from saa_model.assessment.sections.fleets import Fishing, Fleet
from saa_model.assessment.sections.groups import Pattern, Platoons
from saa_model.assessment.sections.observations import AgeingError, SizeBins, Tags
from saa_model.assessment.sections.parameter import Scalar
from saa_model.assessment.sections.recruitment import Recruitment
from saa_model.assessment.sections.section import Section
from saa_model.assessment.sections.space import Area, Infection, Movement

FORMAT_VERSION = 1
USUAL_AXES = {"selectivity": "age", "size_selectivity": "length", "retention": "length"}


class InitialNumbers(Section):
    """ASAP's lognormal penalty on the first year's numbers, from the recruits' age on. Its medians
    are the `guesses`, or else the curve's recruits as they decline under that year's mortality."""

    sd: PositiveFloat
    guesses: tuple[PositiveFloat, ...] | None = None
    multiplier: NonNegativeFloat = 1


class Likelihood(Section):
    """Multipliers of the terms that belong to no fleet, and SS3's optional terms.

    `idle_parameters` are in no equation, and add only their priors. With `split_lengths_lost`, a
    length bin that straddles the data's first two bins gives nothing to the first, as in SS3.
    `random` names the runs of parameters that a fit integrates out.
    """

    random: tuple[str, ...] = ()
    recruitment: NonNegativeFloat = 1
    initial_regime: NonNegativeFloat = 1
    priors: NonNegativeFloat = 1
    parameter_deviations: NonNegativeFloat = 1
    soft_bounds: bool = False
    log_se_terms: bool = True
    split_lengths_lost: bool = False
    # These three only reproduce SS3. Its Φ is a polynomial whose tails are a little too heavy; it
    # adds fish to a sample that has next to none; and it weighs samples as if of the first pattern.
    approximate_normal: bool = False
    empty_sample_fish: NonNegativeFloat = 0
    first_pattern_weights: bool = False
    # These two only reproduce ASAP. The first adds Σ ln(recruits on the curve) to `recruitment`.
    log_curve_terms: bool = False
    initial_numbers: InitialNumbers | None = None
    idle_parameters: dict[str, Scalar] = {}  # noqa: RUF012


class Settings(Section):
    format_version: int = Field(FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    name: str
    source: str = ""
    population: Population
    natural_mortality: NaturalMortality
    mass_mortality: MassMortality | None = None
    growth: Growth | None = None
    weight: Weight | None = None
    maturity: Maturity | None = None
    fecundity: Fecundity = Fecundity()
    sex_change: SexChange | None = None
    patterns: dict[str, Pattern] = Field({}, max_length=20)
    platoons: Platoons | None = None
    areas: dict[str, Area] = Field({}, max_length=100)
    movement: tuple[Movement, ...] = ()
    infection: Infection | None = None
    recruitment: Recruitment
    fishing: Fishing = Fishing()
    fleets: dict[str, Fleet] = Field(min_length=1, max_length=200)
    ageing_error: dict[str, AgeingError] = {}  # noqa: RUF012
    size_bins: dict[str, SizeBins] = {}  # noqa: RUF012
    tags: Tags | None = None
    likelihood: Likelihood = Likelihood()
    parts: Parts = Parts()
    advice: Advice = Advice()
    assess: Assess = Assess()
    scenarios: dict[str, dict[str, Any]] = {}  # noqa: RUF012

    @classmethod
    def expand(cls, given: Any) -> Any:
        version = given.get("format_version")
        if isinstance(version, int | float) and version > FORMAT_VERSION:
            raise ValueError(
                f"format_version {version} is from a newer saa_model; this one reads up to "
                f"{FORMAT_VERSION}. Upgrade saa_model"
            )
        try:
            plus_group = min(int(given["population"]["plus_group"]), 100)
            bins = tuple((given.get("growth") or {}).get("length_bins", (0, 1)))
            fleets = {
                name: fleet
                | {
                    role: by_name_alone(fleet[role], axis_of(axis, plus_group, bins))
                    for role, axis in USUAL_AXES.items()
                    if isinstance(fleet.get(role), str)
                }
                for name, fleet in given["fleets"].items()
            }
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            return given  # validation names what is wrong
        return given | {"fleets": fleets}

    @model_validator(mode="after")
    def _has_what_the_model_needs(self) -> Self:
        from_growth = self.population.weights == "growth"
        if from_growth and not (self.growth and self.weight):
            raise ValueError(
                "weights come from growth, so [growth] and [weight] are needed. Add them, or "
                'set population.weights = "table" and supply at_age.csv'
            )
        if from_growth and self.maturity is None and self.fecundity.form != "by_age":
            raise ValueError("[maturity] is missing. Add it")
        if from_growth and self.maturity is not None and self.fecundity.form == "by_age":
            raise ValueError(
                "fecundity by age includes maturity, so [maturity] is not used. Remove one of them"
            )
        if self.natural_mortality.form in ("lorenzen", "by_maturity") and self.growth is None:
            name = self.natural_mortality.form.replace("lorenzen", "Lorenzen")
            raise ValueError(f"{name} natural mortality needs [growth]. Add it")
        by_length = self.maturity is not None and self.maturity.form.endswith("length")
        if not from_growth and (by_length or self.weight or self.fecundity.form != "weight"):
            raise ValueError(
                'with population.weights = "table", [weight], [fecundity] and maturity at length '
                "are not used. Remove them"
            )
        if from_growth and self.advice.forecast_at_age == "next_year":
            raise ValueError(
                'advice.forecast_at_age = "next_year" needs population.weights = "table". Remove it'
            )
        shares_spread = self.growth is not None and self.growth.later_spread != "own"
        if shares_spread and (not from_growth or self.rescales_weights):
            raise ValueError(
                "growth.later_spread needs weights that come from growth alone. Remove it"
            )
        tabled = [fleet.tabled_curves for fleet in self.fleets.values()]
        if from_growth and (self.natural_mortality.form == "table" or any(tabled)):
            raise ValueError('form = "table" needs population.weights = "table" and at_age.csv')
        if not self.fisheries:
            raise ValueError('no fleet has type = "fishery". Add one')
        return self

    @property
    def estimated_fisheries(self) -> list[str]:
        """Those whose F is a parameter."""
        return [
            name
            for name in self.fisheries
            if (fleet := self.fleets[name]).bycatch
            or fleet.f_at_age
            or (fleet.fishing_method or self.fishing.method) == "estimated"
        ]

    @property
    def mortality_scale(self) -> str:
        """The name of the parameter that scales natural mortality."""
        return "natural_mortality" + "_multiplier" * (self.natural_mortality.form == "table")

    @property
    def profiles(self) -> tuple[str, ...]:
        """Those of `saa assess`: as given, or the usual ones that this model has."""
        if "profiles" in self.assess.model_fields_set:
            return self.assess.profiles
        return ("ln_r0", self.mortality_scale, *["steepness"] * self.recruitment.has_curve)

    @property
    def has_initial_numbers(self) -> bool:
        by_area = (area.ln_initial_numbers for area in self.areas.values())
        return any((self.population.ln_initial_numbers, *by_area))

    @property
    def rescales_weights(self) -> bool:
        weights = [self.weight, *(pattern.weight for pattern in self.patterns.values())]
        return any(x and (x.mean or (x.male and x.male.mean)) for x in weights)

    @property
    def fisheries(self) -> list[str]:
        return [name for name, fleet in self.fleets.items() if fleet.type == "fishery"]
