"""Settings of growth patterns and platoons."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from saa_model.assessment.sections.biology import MaleMortality, Proportion, SexGrowth, SexWeight
from saa_model.assessment.sections.parameter import Parameter, fixed
from saa_model.assessment.sections.section import Label, Section


class PatternMortality(MaleMortality):
    male: MaleMortality | None = None


class PatternGrowth(SexGrowth):
    male: SexGrowth | None = None


class PatternWeight(SexWeight):
    male: SexWeight | None = None


class PatternMaturity(Section):
    midpoint: Parameter | None = None
    slope: Parameter | None = None
    values: tuple[Proportion, ...] | None = None


class PatternFecundity(Section):
    a: Parameter | None = None
    b: Parameter | None = None
    values: tuple[NonNegativeFloat, ...] | None = None


class Pattern(Section):
    """Fish with a biology of their own. They have the stock's forms, and its value of whatever
    they leave out. Patterns share recruits in proportion to exp(ln_share)."""

    label: Label | None = None
    ln_share: Parameter | None = None
    fraction_female: Parameter | None = None
    natural_mortality: PatternMortality | None = None
    growth: PatternGrowth | None = None
    weight: PatternWeight | None = None
    maturity: PatternMaturity | None = None
    fecundity: PatternFecundity | None = None


class Platoons(Section):
    """Slow to fast growers, which size selectivity thins out differently. `sd_ratio` is the SD of
    length within a platoon over that between them."""

    shares: tuple[PositiveFloat, ...] = Field((0.15, 0.7, 0.15), min_length=3, max_length=9)
    sd_ratio: Parameter = fixed(0.7)

    @model_validator(mode="after")
    def _has_a_middle(self) -> Self:
        if len(self.shares) % 2 == 0 or abs(sum(self.shares) - 1) > 0.01:
            raise ValueError("give an odd number of shares that add up to 1")
        return self
