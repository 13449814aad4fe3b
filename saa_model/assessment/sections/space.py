"""Settings of areas, and of movement between them."""

from typing import Self

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.sections.section import Section


class Area(Section):
    """Areas share recruits in proportion to exp(ln_share)."""

    ln_share: Parameter | None = None


class Movement(Section):
    """At the end of a season, the odds of going to `destination` against staying are exp(young) up
    to the first of `ages`, and exp(old) from the second. With several seasons they are per year."""

    origin: str
    destination: str
    season: PositiveInt | None = None
    pattern: str | None = None
    young: Parameter
    old: Parameter | None = None
    ages: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    first_age: NonNegativeInt = 0

    @model_validator(mode="after")
    def _has_its_ages(self) -> Self:
        if (self.old is None) != (self.ages is None) or (
            self.ages and self.ages[0] >= self.ages[1]
        ):
            raise ValueError("old goes with two ages, the younger first. Give both, or neither")
        return self

    @property
    def name(self) -> str:
        season = f"_season_{self.season}" if self.season else ""
        pattern = f"_{self.pattern}" if self.pattern else ""
        return f"movement_{self.origin}_to_{self.destination}{season}{pattern}"
