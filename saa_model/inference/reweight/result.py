"""The result of reweighting."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saa_model.files.writing import Content
from saa_model.inference.kinds import in_words
from saa_model.inference.optimise.result import Fit, Reweighting
from saa_model.inference.reweight.targets import METHODS
from saa_model.results.checks import Check, check
from saa_model.results.drawing import draw
from saa_model.results.result import Field, as_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WEIGHTS = [
    "fleet", "multiplier", "raw_multiplier", "lower", "upper", "starting_multiplier", "method",
    "group", "samples", "mean_sample_size", "data",
]  # fmt: skip
HISTORY = [
    "iteration", "setting", "fleet", "value", "implied", "objective", "converged", "ssb",
    "ssb_total", "data",
]  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Reweighted(Fit):
    """A fit whose assessment holds the tuned weights. It is saved as a fit and serves as one."""

    reweighting = Field[Reweighting]()

    @property
    def weights(self) -> pd.DataFrame:
        """By fleet and kind of `data`: the `multiplier` applied, and the uncapped `raw_multiplier`
        with its 95% interval."""
        return self._with_data("weights")

    @property
    def history(self) -> pd.DataFrame:
        """Each setting's `value` at each iteration, and the value that this fit `implied`."""
        return self._with_data("weight_history")

    def _with_data(self, group: str) -> pd.DataFrame:
        """A result saved without that column weighted only ages."""
        table = as_table(self.groups[group])
        return table if "data" in table else table.assign(data="ages")

    @property
    def added_se(self) -> dict[str, float]:
        """The tuned added SE of each index."""
        rows = self.history.query("setting == 'added_se'")
        return dict(zip(rows["fleet"], rows["value"], strict=True))

    def checks(self) -> list[Check]:
        """First whether the weights settled, then whether each starting weight was supported."""
        tuned = self.reweighting
        state = "settled" if tuned["settled"] else "not settled"
        checks = [
            check(
                "Reweighting",
                f"{state} after {tuned['refits']} refits",
                "implied and applied weights within 0.1%",
                tuned["settled"],
                "The weights are the ones that this fit's own residuals imply.",
                "The weights were still moving, so this fit should not be used.",
            )
        ]
        cap = tuned["maximum"] or float("inf")
        for row in self.weights.dropna(subset=["lower", "upper"]).to_dict("records"):
            data, fleet = in_words(row["data"]), self.assessment.labels.fleet(row["fleet"])
            noun = re.sub(r"s\b", "", data, count=1)
            checks.append(
                check(
                    f"{noun[0].upper()}{noun[1:]} weight before tuning, {fleet}",
                    f"{row['starting_multiplier']:.3g}",
                    f"95% interval {row['lower']:.3g} to {row['upper']:.3g}"
                    + f", or the cap of {cap:g}" * (cap < row["lower"]),
                    min(row["lower"], cap) <= row["starting_multiplier"] <= row["upper"],
                    f"The weight in the settings agrees with how well the {data} are fitted.",
                    f"The weight in the settings does not match how well the {data} are fitted.",
                )
            )
        return checks

    def plot(self) -> "Figure":
        return draw("reweighting", self)

    def files(self) -> dict[str, Content]:
        return super().files() | {"weights.csv": self.weights, "weight_history.csv": self.history}

    def summary(self) -> str:
        tuned = self.reweighting
        state = "settled" if tuned["settled"] else "NOT SETTLED"
        lines = [f"{METHODS[tuned['method']]} weights: {state} after {tuned['refits']} refits"]
        for row in self.weights.itertuples():
            interval = f" (95% interval {row.lower:.3g} to {row.upper:.3g})"
            lines.append(
                f"  {row.fleet} {in_words(row.data)}: multiplier {row.multiplier:.3g}, "
                f"from {row.starting_multiplier:g}; "
                f"raw {row.raw_multiplier:.3g}{interval if np.isfinite(row.upper) else ''}; "
                f"mean sample size {row.mean_sample_size:.1f}"
            )
        lines += [f"  {fleet}: added SE {value:.3f}" for fleet, value in self.added_se.items()]
        ramp = self.assessment.settings.recruitment.bias_adjustment
        if tuned["bias_ramp"] and ramp.years:
            years = ", ".join(f"{self.assessment.fractional_year(y):.1f}" for y in ramp.years)
            lines.append(f"  Bias ramp: years {years}; maximum {ramp.maximum:.3f}")
        lines += [f"Note: {note}" for note in tuned["notes"]]
        return "\n".join([*lines, super().summary()])
