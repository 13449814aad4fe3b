"""What a profile runs over: a parameter or a derived quantity, and its values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from saa_model.errors import InputError, suggest
from saa_model.inference.optimise.result import Fit

DERIVED = {
    "ssb": "spawning biomass",
    "ssb_total": "total spawning biomass",
    "depletion": "spawning biomass over unfished",
}
# A default range reaches this many standard errors to each side.
REACH = 3.0
MOST_VALUES = 1000


@dataclass(frozen=True)
class Axis:
    """`centre` is the fit's own value. Derived quantities step on the log scale."""

    name: str
    centre: float
    estimated: bool
    half_width: float
    lower: float = -np.inf
    upper: float = np.inf

    @property
    def derived(self) -> bool:
        return self.name in DERIVED

    def spaced(self, base: Fit, start: float, stop: float, count: int) -> list[float]:
        """Up to `count` valid values from `start` to `stop`, which are in half-widths."""
        offsets = np.linspace(start, stop, count) * self.half_width
        if self.derived:
            return list(self.centre * np.exp(offsets))
        values = np.unique(np.clip(self.centre + offsets, self.lower, self.upper))
        return [value for value in values.tolist() if self._refusal(base, value) is None]

    def given(self, base: Fit, values: Any) -> list[float]:
        """The user's values in order, after refusing any that the model cannot take."""
        checked = checked_values(self.name, values)
        for value in checked:
            if (refusal := self._refusal(base, value)) is not None:
                raise InputError(refusal)
        return checked

    def _refusal(self, base: Fit, value: float) -> str | None:
        if self.derived:
            return None if value > 0 else f"{self.name} is {value:g}; expected more than 0."
        if self.estimated and not self.lower <= value <= self.upper:
            return (
                f"The value {value:g} is outside the bounds of {self.name}, "
                f"[{self.lower:g}, {self.upper:g}]. Leave it out or widen the bounds."
            )
        try:
            base.assessment.set({self.name: value})
        except InputError as error:
            return str(error)
        return None


def find_axis(base: Fit, name: str) -> Axis:
    """`base` must have standard errors."""
    if name in DERIVED:
        last = base.timeseries.iloc[-1]
        reach = np.clip(REACH * last[f"{name}_se"] / last[name], 0.03, 1.5)
        return Axis(name, float(last[name]), True, float(reach))
    parameters = base.parameters
    if name not in parameters.index:
        valid = [*parameters.index, *DERIVED]
        raise InputError(f"There is no parameter {name!r}. {suggest(str(name), valid)}")
    row: Any = parameters.loc[name]
    value, lower, upper = float(row["value"]), float(row["lower"]), float(row["upper"])
    if row["estimated"] and not row["near_bound"] and row["se"] > 0:
        reach = min(REACH * row["se"], (upper - lower) / 2, max(10, abs(value)))
    elif row["estimated"] and np.isfinite(upper - lower):
        reach = (upper - lower) / 2
    else:
        is_logarithm = name.rpartition(".")[2].startswith("ln_")
        reach = 0.6 if is_logarithm or value == 0 else abs(value) / 2
    if not lower <= value <= upper or lower == upper:  # a fixed value need not respect its bounds
        lower, upper = -np.inf, np.inf
    return Axis(name, value, bool(row["estimated"]), float(reach), lower, upper)


def checked_values(name: str, values: Any) -> list[float]:
    """Distinct finite numbers in increasing order."""
    try:
        numbers = np.atleast_1d(np.array(values, float))
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if numbers.ndim > 1 or not 0 < len(numbers) <= MOST_VALUES or not np.isfinite(numbers).all():
        raise InputError(
            f"The values of {name} must be a list of 1 to {MOST_VALUES} finite numbers."
        )
    return list(np.unique(numbers).tolist())
