"""The result of a profile, and its interval."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saa_model.diagnostics.checks import BETTER_OBJECTIVE, INTERVAL_RISE
from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

VALUE_COLUMNS = ["value", "second_value"]


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Diagnostic):
    kind = "profile"
    title = "Profile"

    parameters = Field[list[str]]()
    """What `value` and, with two, `second_value` are values of."""
    fit_values = Field[list[float]]()
    estimated = Field[list[bool]]()
    components = Field[list[str]]()

    @property
    def by_fleet(self) -> pd.DataFrame:
        return self.part("by_fleet")

    @property
    def minimum(self) -> float:
        """The lowest converged objective, the fit's own included."""
        return float(self.curve().min())

    @property
    def interval(self) -> tuple[float, float]:
        """The first parameter's 95% interval. An end that the values do not reach is NaN."""
        return profile_interval(self.curve())

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        return {name: profile_interval(self.curve(n)) for n, name in enumerate(self.parameters)}

    @property
    def beats_fit(self) -> bool:
        """Whether a point is better than the fit, although the fit was free to reach it."""
        return self._gain() > BETTER_OBJECTIVE

    def curve(self, axis: int = 0) -> pd.Series:
        """The lowest converged objective at each value of one parameter, and at the fit's."""
        rows = self.table.query("converged")
        values, objectives = list(rows[VALUE_COLUMNS[axis]]), list(rows["objective"])
        if self.base["converged"]:
            values.append(self.fit_values[axis])
            objectives.append(self.base["objective"])
        return pd.Series(objectives, values, dtype=float).groupby(level=0).min()

    def _gain(self) -> float:
        rows = self.table.query("converged")
        described = zip(self.fit_values, self.estimated, strict=True)
        for column, (value, estimated) in zip(VALUE_COLUMNS, described, strict=False):
            rows = rows if estimated else rows[np.isclose(rows[column], value, atol=0)]
        return float(np.max(self.base["objective"] - rows["objective"].to_numpy(), initial=0))

    def lines(self) -> list[str]:
        table, lines = self.table, []
        if len(self.parameters) == 1:
            table["rise"] = table["objective"] - self.minimum
            columns = ["value", "objective", "rise", "ssb_total", "depletion", "converged"]
            table["value"] = table["value"].map(_number)
            lines += [f"Values of {self.parameters[0]}", shown(table[columns])]
        return lines + [
            f"95% interval of {name}: {_described(ends)}" for name, ends in self.intervals.items()
        ]

    def findings(self) -> list[Check]:
        checks, label = [], self.assessment.labels.parameter
        if any(self.estimated):
            checks.append(
                check(
                    f"Profile of {' and '.join(map(label, self.parameters))}, best point",
                    f"{self._gain():.3f} below the fit",
                    f"at most {BETTER_OBJECTIVE}",
                    not self.beats_fit,
                    "No point of the profile fits better than the fit.",
                    "A point of the profile beats the fit, so the fit is not the best optimum.",
                )
            )
        for axis, (key, ends) in enumerate(self.intervals.items()):
            name, value, curve = label(key), self.fit_values[axis], self.curve(axis)
            if self.estimated[axis]:
                checks.append(
                    check(
                        f"Profile of {name}, 95% interval",
                        _described(ends),
                        "closed at both ends",
                        np.isfinite(ends).all(),
                        f"The data bound {name} on both sides.",
                        f"Within the values tried, the data do not bound {name} on both sides.",
                    )
                )
            elif value in curve.index:
                rise = curve[value] - curve.min()
                checks.append(
                    check(
                        f"Profile of {name}, fixed at {_number(value)}",
                        f"{rise:.2f} above the lowest objective, at {_number(curve.idxmin())}",
                        f"at most {INTERVAL_RISE}",
                        rise <= INTERVAL_RISE,
                        f"The data do not contradict the fixed value of {name}.",
                        f"The fixed value of {name} lies outside its 95% interval.",
                    )
                )
        return checks


def profile_interval(curve: pd.Series) -> tuple[float, float]:
    """The outermost values at which the objective is 1.92 above its minimum.

    The square root of the rise is interpolated, which is exact for a parabola.
    """
    if curve.empty:
        return np.nan, np.nan
    values, root = curve.index.to_numpy(float), np.sqrt(curve.to_numpy() - curve.min())
    inside = np.flatnonzero(root <= np.sqrt(INTERVAL_RISE))

    def crossing(last: int, beyond: int) -> float:
        if not 0 <= beyond < len(values):
            return np.nan
        pair = [last, beyond]
        return float(np.interp(np.sqrt(INTERVAL_RISE), root[pair], values[pair]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _described(ends: tuple[float, float]) -> str:
    lower, upper = ends
    if np.isnan(lower) and np.isnan(upper):
        return "wider than the values tried"
    if np.isnan(lower) or np.isnan(upper):
        known = f"below {_number(upper)}" if np.isnan(lower) else f"above {_number(lower)}"
        return f"{known}, with the other end not reached"
    return f"{_number(lower)} to {_number(upper)}"
