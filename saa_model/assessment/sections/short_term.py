"""Settings of short-term advice, which judges a catch by the growth in biomass that it leaves."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from saa_model.assessment.sections.section import Section, Year
from saa_model.errors import suggest

NO_CATCH, SOUGHT = "no catch", "at target"
WHOLE_STOCK = "all"  # the one area of a model that names none
Percentile = Annotated[float, Field(gt=0, lt=100)]


class AreaOutlook(Section):
    """What is assumed of one area. `moves` is the share that leaves for each other area at the
    age that moves most, and `survey` the fleet whose last index sets how uncertain the start is."""

    survey: str | None = None
    start_multiplier: PositiveFloat = 1
    moves: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}  # noqa: RUF012
    weight_years: tuple[Year, Year] = ("first", "last")
    weight_autocorrelation: float = Field(0, gt=-1, lt=1)
    hockey_stick_without: tuple[Year, ...] = ()

    @model_validator(mode="after")
    def _no_more_than_all_move(self) -> Self:
        if sum(self.moves.values()) > 1:
            raise ValueError("the shares in moves add up to more than 1. Lower them")
        return self


class Search(Section):
    """The catches of `fleets`, or of all, in `option` are scaled together to meet the target."""

    option: str
    fleets: tuple[str, ...] = ()


class ShortTerm(Section):
    """Each of `options` gives tonnes a year by fishery. They are judged by the `percentile` of the
    `statistic` in `area`, against that with no catch. `scenarios` names those to show beside.
    Those `joined` under a name fish as one, with the sum of their selectivities."""

    options: dict[str, dict[str, NonNegativeFloat]] = Field(min_length=1, max_length=50)
    area: str | None = None
    statistic: Literal["change", "ratio", "threshold_ratio"] = "ratio"
    percentile: Percentile = 20
    target: float = Field(0.8, gt=0, lt=1)
    search: Search | None = None
    threshold_year: Year | None = None
    percentiles: tuple[Percentile, ...] = Field((5, 20, 30, 50), min_length=1, max_length=20)
    years: int = Field(10, ge=1, le=100)
    draws: int = Field(1000, ge=2, le=20_000)
    recruitment: Literal["recent", "hockey_stick"] = "recent"
    recent_years: int = Field(5, ge=1)
    weights: Literal["resampled", "last"] = "resampled"
    joined: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = {}  # noqa: RUF012
    areas: dict[str, AreaOutlook] = {}  # noqa: RUF012
    scenarios: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.options.keys() & {NO_CATCH, SOUGHT}:
            raise ValueError(f"the option {name!r} is added for you. Rename yours")
        inside = [name for own in self.joined.values() for name in own]
        if len(set(inside)) < len(inside):
            raise ValueError("joined names a fishery twice. Keep one")
        if self.statistic == "threshold_ratio" and self.threshold_year is None:
            raise ValueError('statistic = "threshold_ratio" needs threshold_year. Add it')
        if search := self.search:
            if search.option not in self.options:
                advice = suggest(search.option, self.options)
                raise ValueError(f"search: there is no option {search.option!r}. {advice}")
            catches = self.options[search.option]
            if not any(catches.get(name) for name in search.fleets or catches):
                raise ValueError(f"search: {search.option!r} has no catch to scale. Give it one")
        return self

    def members(self, fisheries: Sequence[str]) -> dict[str, tuple[str, ...]]:
        """Each fishery that an option can name, with those of the model that make it up."""
        inside = {name for own in self.joined.values() for name in own}
        return {name: (name,) for name in fisheries if name not in inside} | self.joined
