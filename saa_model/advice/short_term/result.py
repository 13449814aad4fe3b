"""The tables and summary of short-term advice."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.advice.result import AdviceResult
from saa_model.advice.short_term.statistics import column, percentile_table
from saa_model.assessment.sections.short_term import SOUGHT, ShortTerm
from saa_model.files.writing import Content
from saa_model.results.result import Field
from saa_model.results.summaries import summary_of, text_table


@dataclass(frozen=True, eq=False, repr=False)
class ShortTermTables(AdviceResult):
    """Biomass is effective spawning biomass of both sexes, and catches are dead tonnes."""

    kind = "short_term"

    area = Field[str]()
    """Where the options are judged."""
    sought = Field[dict[str, float] | None](default=None)
    """The catch of each fishery that meets the target, if a search found one."""

    @property
    def settings(self) -> ShortTerm:
        assert self.assessment.settings.advice.short_term is not None
        return self.assessment.settings.advice.short_term

    @property
    def draws(self) -> xr.Dataset:
        """`biomass` [draw, option, year, area], and the first year's catches."""
        return self.groups["projection"]

    @property
    def year(self) -> int:
        """The first year of catch, and that of the biomass which growth is measured from."""
        return int(self.draws["year"][0])

    @property
    def statistics(self) -> pd.DataFrame:
        """The percentiles of each statistic, by area and option."""
        settings, draws = self.settings, self.draws
        return percentile_table(
            draws["biomass"], draws.get("threshold"), settings.percentiles, settings.percentile
        )

    @property
    def decision_table(self) -> pd.DataFrame:
        """A row for each option. `value` is the percentile that is judged, and `decision` the share
        that it leaves of the gain with no catch. `p_spread` is the chance that some age is fished
        to its limit in the first year, and `p_shortfall` that the catch cannot be taken."""
        settings, draws = self.settings, self.draws
        judged = percentile_table(
            draws["biomass"], draws.get("threshold"), [settings.percentile], settings.percentile
        )
        rows = judged[(judged["statistic"] == settings.statistic) & (judged["area"] == self.area)]
        asked = draws["requested"]
        falls_short = (draws["achieved"] < asked * (1 - 1e-6)).any("fishery")
        columns = {"option": draws["option"], "catch": asked.sum("fishery")}
        columns |= {f"catch_{name}": asked.sel(fishery=name) for name in asked["fishery"].values}
        return pd.DataFrame({name: values.to_numpy() for name, values in columns.items()}).assign(
            value=rows[column(settings.percentile)].to_numpy(),
            decision=rows["of_no_catch"].to_numpy(),
            p_spread=draws["spread"].mean("draw").to_numpy(),
            p_shortfall=falls_short.mean("draw").to_numpy(),
        )

    @property
    def trajectories(self) -> pd.DataFrame:
        """The percentiles of biomass, by option, area and year."""
        levels, biomass = sorted({*self.settings.percentiles, 50}), self.draws["biomass"]
        found = biomass.quantile(np.divide(levels, 100), "draw")
        found = found.assign_coords(quantile=[column(level) for level in levels])
        table = found.to_dataset("quantile").to_dataframe(["option", "area", "year"])
        return table.reset_index()

    @property
    def scenarios(self) -> pd.DataFrame:
        """The decision table of each scenario, after that of the base. Empty if none was run."""
        return self._table("scenarios")

    @property
    def hockey_sticks(self) -> pd.DataFrame:
        """The medians over draws, by area. Empty unless recruitment follows them."""
        return self._table("hockey_sticks")

    def describe(self, statistic: str) -> str:
        """A statistic in words, such as "2019 over 2018"."""
        if statistic == "threshold_ratio":
            assert self.settings.threshold_year is not None
            return f"{self.year + 1} over {self.assessment.year(self.settings.threshold_year)}"
        return f"{self.year + 1} {'over' if statistic == 'ratio' else 'minus'} {self.year}"

    def describe_decision(self) -> str:
        settings = self.settings
        place = f" in {self.assessment.labels.area(self.area)}" * (self.draws.sizes["area"] > 1)
        return (
            f"the {settings.percentile:g}% point of effective spawning biomass{place}, "
            f"{self.describe(settings.statistic)}"
        )

    def describe_sought(self) -> list[str]:
        if self.sought is None:
            return []
        label = self.assessment.labels.fleet
        parts = ", ".join(f"{label(name)} {x:,.0f} t" for name, x in self.sought.items() if x)
        return [
            f"A catch of {sum(self.sought.values()):,.0f} t ({parts}) meets the target of "
            f"{self.settings.target:g}."
        ]

    def summary(self) -> str:
        table = self.decision_table[["option", "catch", "value", "decision", "p_shortfall"]]
        value = "{:,.0f}" if self.settings.statistic == "change" else "{:.2f}"
        patterns = {"catch": "{:,.0f}", "value": value, "decision": "{:.2f}"}
        formats = {name: x.format for name, x in (patterns | {"p_shortfall": "{:.0%}"}).items()}
        lines = [
            f"{self.assessment.name}: short-term advice from the {self.basis} "
            f"({self.draw_count:,} draws)",
            f"Value: {self.describe_decision()}.",
            "Decision: the share that is left of its gain with no catch.",
            text_table(table, formatters=formats, na_rep="-"),
            *self.describe_sought(),
        ]
        if len(self.scenarios):
            lines += ["Decision by scenario, and the catch that meets the target:"]
            wide = self.by_scenario()
            formats = {name: ("{:,.0f}" if name == SOUGHT else "{:.2f}").format for name in wide}
            lines += [
                text_table(wide, index=True, formatters=formats, na_rep="-", index_names=False)
            ]
        return summary_of(lines + [f"Warning: {text}" for text in self.warnings])

    def by_scenario(self) -> pd.DataFrame:
        """A row for each scenario: each option's decision, and then the tonnes at the target."""
        rows = self.scenarios.query("catch > 0 or option == @SOUGHT")
        rows = rows.assign(shown=rows["decision"].where(rows["option"] != SOUGHT, rows["catch"]))
        wide = rows.pivot(index="scenario", columns="option", values="shown")
        options = sorted(rows["option"].unique(), key=lambda name: name == SOUGHT)
        return wide.reindex(index=rows["scenario"].unique(), columns=options).rename_axis(
            columns=None
        )

    def files(self) -> dict[str, Content]:
        tables = {
            "decisions": self.decision_table,
            "statistics": self.statistics,
            "biomass": self.trajectories,
            "scenarios": self.scenarios,
            "hockey_sticks": self.hockey_sticks,
        }
        files: dict[str, Content] = {"short_term.json": self._summary_file()}
        return files | {f"short_term_{name}.csv": x for name, x in tables.items() if len(x)}
