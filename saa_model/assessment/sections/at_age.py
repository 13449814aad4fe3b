"""Settings of numbers at age, and of F that is free by year and age."""

from collections.abc import Iterable, Mapping
from typing import Self

from pydantic import Field, NonNegativeInt, model_validator

from saa_model.assessment.sections.observations import Observed
from saa_model.assessment.sections.parameter import Parameter, Scalar, Series


def group_of(age: int, firsts: Mapping[int, object]) -> int:
    """The first age of its group, or of the first group if it is younger than all."""
    return max((first for first in firsts if first <= age), default=min(firsts, default=0))


class NumbersAtAge(Observed):
    """A fishery's are its catch, and a survey's are exp(ln_q) × effort × the fish that it meets.

    `ln_q` and `sd` are keyed by the first age of each group of ages that shares one. `sd` is of the
    logarithm, and adds to any SE of a row as a variance. Errors at two ages of one sample have the
    `correlation` to the power of their distance.
    """

    ln_q: dict[NonNegativeInt, Parameter] = {}  # noqa: RUF012
    sd: dict[NonNegativeInt, Parameter] = {}  # noqa: RUF012
    correlation: Scalar | None = None

    @property
    def distribution(self) -> str:
        return "lognormal"


class FAtAge(Series):
    """ln F at each of `ages` is a random walk through the years. Older fish share the last, and
    younger ones are not caught. The steps have an `sd`, keyed by the first age of each group, and
    the `correlation` to the power of the distance between their ages."""

    ages: tuple[NonNegativeInt, NonNegativeInt]
    sd: dict[NonNegativeInt, Scalar] = Field(min_length=1)
    correlation: Scalar = Scalar(value=0)

    @model_validator(mode="after")
    def _covers_its_ages(self) -> Self:
        first, last = self.ages
        if min(self.sd) != first or max(self.sd) > last:
            raise ValueError(f"sd needs a value for age {first}, and none beyond ages. Correct it")
        return self

    @property
    def slots(self) -> range:
        return range(self.ages[0], self.ages[1] + 1)

    def labels(self, years: Iterable[int]) -> list[str]:
        return [f"{year}_age_{age}" for year in years for age in self.slots]
