"""Settings of `saa assess`: what it runs, and how much of it."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from saa_model.assessment.sections.section import Section

OptionalStage = Literal[
    "francis", "residuals", "weight_sweep", "profiles", "sensitivity", "retrospective", "hindcast",
    "production_model", "jitter", "influence", "self_test", "posterior", "forecast",
    "fishery",
    "short_term",
]  # fmt: skip


class FisheryChapter(Section):
    """How the logbook and the measured fish are summed up, and the stock's status classed."""

    day_first: bool | None = None
    length_bin_mm: PositiveFloat = 10
    spawning_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
    maturity_zone: str | None = None
    environmental_cause: str = ""


class Assess(Section):
    """With `reweight`, the base model has Francis weights; without, they are shown beside it.

    With no `catches`, the forecast is of no catch, the last catch and the advised quotas.
    """

    reweight: bool = False
    fishery: FisheryChapter = FisheryChapter()
    seed: int = Field(1, ge=0, lt=2**32)
    skip: tuple[OptionalStage, ...] = ()
    profiles: tuple[str, ...] = ("ln_r0", "natural_mortality", "steepness")
    peels: int = Field(5, ge=1, le=50)
    jitters: int = Field(30, ge=1, le=10_000)
    self_tests: int = Field(50, ge=2, le=10_000)
    chains: int = Field(4, ge=1, le=64)
    draws: int = Field(1000, ge=4, le=100_000)
    warmup: int = Field(400, ge=20, le=100_000)
    target_acceptance: float | None = Field(None, ge=0.5, lt=1)
    catches: tuple[NonNegativeFloat, ...] = Field((), max_length=20)
    forecast_years: int = Field(3, ge=1, le=50)
    forecast_recruitment: Literal["curve", "recent", "recent_deviations"] = "curve"

    @model_validator(mode="after")
    def _can_reweight(self) -> Self:
        if self.reweight and "francis" in self.skip:
            raise ValueError('reweight = true needs the stage "francis". Take it out of skip')
        return self
