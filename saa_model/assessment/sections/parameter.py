"""How one parameter is specified: value, bounds, prior, and change through time."""

from typing import Any, Literal, Self

from pydantic import PositiveFloat, model_serializer, model_validator

from saa_model.assessment.sections.section import Form, Label, Section, Year


class Prior(Form):
    """Beta priors span the parameter's bounds; a lognormal's `sd` is on the log scale."""

    KEYS = {  # noqa: RUF012
        "normal": (("mean", "sd"), ()),
        "lognormal": (("sd",), ("median", "mean")),
        "beta": (("mean", "sd"), ()),
        "symmetric_beta": (("strength",), ()),
        "gamma": (("mean", "sd"), ()),
        "beta_by_shapes": (("shapes",), ()),
    }
    mean: float | None = None
    median: PositiveFloat | None = None
    sd: PositiveFloat | None = None
    strength: PositiveFloat | None = None
    shapes: tuple[PositiveFloat, PositiveFloat] | None = None

    @model_validator(mode="after")
    def _has_a_centre(self) -> Self:
        if self.form == "lognormal" and (self.mean is None) == (self.median is None):
            raise ValueError("a lognormal prior needs either median or mean. Give one of them")
        if self.form in ("lognormal", "gamma") and self.mean is not None and self.mean <= 0:
            raise ValueError(f"a {self.form} prior needs a mean above 0, but found {self.mean}")
        return self


class Scalar(Section):
    """One number. Written alone, it is fixed."""

    value: float
    estimate: bool = False
    bounds: tuple[float, float] | None = None
    prior: Prior | None = None
    label: Label | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, bool | str | list):
            raise ValueError(
                "expected a number, or a table such as "
                f"{{ value = 0.6, estimate = true, bounds = [0.1, 1.5] }}, but found {given!r}"
            )
        return {"value": given} if isinstance(given, int | float) else given

    @model_serializer(mode="wrap")
    def _shortest(self, serialize: Any) -> Any:
        keys = serialize(self)
        return keys["value"] if list(keys) == ["value"] else keys

    @model_validator(mode="after")
    def _within_bounds(self) -> Self:
        prior = self.prior
        is_beta = prior is not None and "beta" in prior.form
        if prior and prior.form in ("lognormal", "gamma"):
            lowest = self.bounds[0] if self.estimate and self.bounds else self.value
            if self.value <= 0 or lowest < 0:
                raise ValueError(f"a {prior.form} prior needs a value and bounds above 0")
        if not (self.estimate or is_beta):
            return self
        if self.bounds is None:
            reason = "a beta prior" if is_beta else "an estimated parameter"
            raise ValueError(f"{reason} needs bounds. Add bounds = [lower, upper]")
        lower, upper = self.bounds
        if lower >= upper:
            raise ValueError(f"bounds [{lower}, {upper}] are not increasing. Put the lower first")
        if not lower <= self.value <= upper:
            raise ValueError(
                f"the value {self.value} is outside its bounds [{lower}, {upper}]. "
                "Change the value or widen the bounds"
            )
        if prior and prior.form == "beta" and prior.mean is not None and prior.sd is not None:
            widest = (prior.mean - lower) * (upper - prior.mean)
            if prior.sd**2 >= widest:
                raise ValueError("a beta prior needs a mean inside the bounds and a smaller sd")
        return self


class Block(Scalar):
    years: tuple[Year, Year]


class Blocks(Section):
    """Periods in which a parameter differs from its base value.

    `multiply` scales it by exp(value); `step` adds to the value of the period before.
    """

    effect: Literal["replace", "add", "multiply", "step"] = "replace"
    periods: tuple[Block, ...]


class Series(Section):
    """A run of deviations. `start` and `fixed` give single ones by label, such as "2001"."""

    estimate: bool = True
    bounds: tuple[float, float] | None = None
    start: dict[str, float] = {}  # noqa: RUF012
    fixed: dict[str, float] = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _starts_within_bounds(self) -> Self:
        if self.bounds is not None:
            lower, upper = self.bounds
            if not all(lower < start < upper for start in (0, *self.start.values())):
                raise ValueError("bounds must enclose 0 and every start. Widen them")
        return self


class Yearly(Series):
    """A value of its own in each of `years`. All start at `value`, within `bounds`, and each has
    the `prior`. Other years have the base value."""

    years: tuple[Year, Year] = ("first", "last")
    value: float
    bounds: tuple[float, float]
    prior: Prior | None = None

    @model_validator(mode="after")
    def _starts_within_bounds(self) -> Self:
        for start in (self.value, *self.start.values()):
            Scalar(value=start, estimate=True, bounds=self.bounds, prior=self.prior)
        return self


class Deviations(Series):
    """Annual standard-normal deviations, scaled by `sd`."""

    effect: Literal[
        "add",
        "multiply",
        "random_walk",
        "random_walk_multiply",
        "autoregressive",
        "autoregressive_multiply",
        "mean_reverting",
        "mean_reverting_within_bounds",
    ] = "add"
    years: tuple[Year, Year] = ("first", "last")
    sd: Scalar
    autocorrelation: Scalar = Scalar(value=0)
    hold_last: bool = False
    log_sd_term: bool = False
    unit_spread: bool = False  # a penalty holds their mean square near 1

    @model_validator(mode="after")
    def _autocorrelation_is_used(self) -> Self:
        given = self.autocorrelation
        # With a prior it is still a term of the objective, as in Stock Synthesis.
        is_set = given.estimate or (given.value != 0 and given.prior is None)
        if is_set and not self.is_correlated:
            raise ValueError(
                f"effect {self.effect!r} does not use autocorrelation. "
                'Remove it, or set effect = "autoregressive"'
            )
        return self

    @property
    def is_correlated(self) -> bool:
        return self.effect.startswith(("autoregressive", "mean_reverting"))


class Trend(Section):
    """From the base value in the first year to `end` in the last, fastest in the year `middle` and
    over about `width` years each side of it.

    With `scale = "fraction"`, `end` is a share of the bounds and `middle` of the years. With
    "logit", both are SS3's offsets to such shares.
    """

    end: Scalar
    middle: Scalar
    width: Scalar
    scale: Literal["direct", "fraction", "logit"] = "direct"


class Link(Section):
    """To a `variable` of the environment table, which is 0 in years that have no row."""

    variable: str
    effect: Literal["add", "multiply", "within_bounds", "logistic"] = "add"
    slope: Scalar
    midpoint: Scalar | None = None

    @model_validator(mode="after")
    def _has_its_midpoint(self) -> Self:
        if (self.effect == "logistic") != (self.midpoint is not None):
            raise ValueError('effect = "logistic" and midpoint go together')
        return self


class Parameter(Scalar):
    """A scalar that may change through time. With `relative_to` it is a log ratio to another, and
    with `added_to` a difference from another. `{ variable = NAME }` is that variable of the
    environment table."""

    relative_to: str | None = None
    added_to: str | None = None
    blocks: Blocks | None = None
    yearly: Yearly | None = None
    trend: Trend | None = None
    link: Link | None = None
    deviations: Deviations | None = None

    @classmethod
    def expand(cls, given: Any) -> Any:
        if isinstance(given, dict) and list(given) == ["variable"]:
            return {"value": 0, "link": given | {"slope": 1}}
        return super().expand(given)

    @model_validator(mode="after")
    def _bounded_walk_has_bounds(self) -> Self:
        walk = self.deviations
        if walk and walk.effect == "mean_reverting_within_bounds" and self.bounds is None:
            raise ValueError("these deviations need the parameter's bounds. Add them")
        is_bounded = (self.trend and self.trend.scale != "direct") or (
            self.link and self.link.effect == "within_bounds"
        )
        if is_bounded and self.bounds is None:
            raise ValueError("this trend or link needs the parameter's bounds. Add them")
        if self.trend and self.blocks:
            raise ValueError("give either blocks or a trend")
        if self.yearly and (self.trend or self.blocks):
            raise ValueError("yearly values take the place of blocks or a trend. Keep one")
        if self.relative_to and self.added_to:
            raise ValueError("give either relative_to or added_to")
        return self

    @property
    def parent(self) -> str | None:
        return self.relative_to or self.added_to

    @property
    def changes_yearly(self) -> bool:
        return bool(self.yearly or self.trend or self.link or self.deviations)

    @property
    def changes(self) -> bool:
        return self.changes_yearly or bool(self.blocks and self.blocks.periods)


def fixed(value: float) -> Parameter:
    return Parameter(value=value)
