"""Settings of areas, of movement between them, and of a parasite that marks their fish."""

from typing import Self

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from saa_model.assessment.sections.parameter import Parameter, Scalar
from saa_model.assessment.sections.section import Label, Section


class Area(Section):
    """Areas share recruits in proportion to exp(ln_share).

    With a `pattern` it is a stock component: all its fish have that biology, and take it on when
    they arrive. `spawns_in` gives the shares of its spawning biomass that count for other areas.
    """

    label: Label | None = None
    ln_share: Parameter | None = None
    pattern: str | None = None
    spawns_in: dict[str, Parameter] = {}  # noqa: RUF012
    ln_initial_numbers: dict[PositiveInt, Scalar] = {}  # noqa: RUF012


class Infection(Section):
    """At the end of a `season`, by default the last, a `share` of the uninfected fish in `area`
    become infected for life. They then move as others do, and no vital rate changes."""

    share: Parameter
    area: str | None = None
    season: PositiveInt | None = None
    first_age: NonNegativeInt = 0


class Movement(Section):
    """At the end of a season, the odds of going to `destination` against staying are exp(young) up
    to the first of `ages`, and exp(old) from the second. With several seasons they are per year.

    In place of odds, a `share` of the young may go, and `old_ratio` times that share of the old.
    """

    origin: str
    destination: str
    season: PositiveInt | None = None
    pattern: str | None = None
    young: Parameter | None = None
    old: Parameter | None = None
    share: Parameter | None = None
    old_ratio: Parameter | None = None
    ages: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    first_age: NonNegativeInt = 0

    @model_validator(mode="after")
    def _has_its_ages(self) -> Self:
        if bool(self.young) == bool(self.share) or (self.old if self.share else self.old_ratio):
            raise ValueError("give either young with any old, or share with any old_ratio")
        if self.share and self.origin == self.destination:
            raise ValueError("the share that stays is what is left. Remove this route")
        if bool(self.old or self.old_ratio) != bool(self.ages) or (
            self.ages and self.ages[0] >= self.ages[1]
        ):
            key = "old_ratio" if self.share else "old"
            raise ValueError(f"{key} goes with two ages, the younger first. Give both, or neither")
        return self

    @property
    def name(self) -> str:
        season = f"_season_{self.season}" if self.season else ""
        pattern = f"_{self.pattern}" if self.pattern else ""
        return f"movement_{self.origin}_to_{self.destination}{season}{pattern}"
