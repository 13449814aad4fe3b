"""What a forecast reports, with its decision table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.advice.draws import describe_basis
from saa_model.advice.reference_points import level_labels
from saa_model.advice.result import AdviceResult
from saa_model.files.writing import Content
from saa_model.inference.optimise.catches import CATCH_NOT_TAKEN
from saa_model.inference.sample.result import QUANTILES
from saa_model.results.result import Field
from saa_model.results.summaries import summary_of, text_table

MEDIAN, INTERVAL = ("median",), ("q05", "median", "q95")
CAUTIOUS = ("q05", "q20", "q30", "median")
LEVELS = QUANTILES | {"q20": 0.2, "q30": 0.3}
YEARS_PRINTED = 5
LIMITS = ["year", "ofl", "catch", "ssb"]
# The columns of the ICES table, with their headings and formats.
OPTIONS = {
    "basis": ("Basis", ""),
    "year": ("Year", ""),
    "catch": ("Catch", ",.0f"),
    "landings": ("Landings", ",.0f"),
    "discards": ("Discards", ",.0f"),
    "f": ("F", ".3f"),
    "ssb_total": ("SSB", ",.0f"),
    "next_ssb_total": ("Next SSB", ",.0f"),
    "ssb_change": ("SSB change", "+z.1%"),
    "advice_change": ("Advice change", "+z.1%"),
    "p_next_below_b_lim": ("P(next < Blim)", ".1%"),
}


@dataclass(frozen=True, eq=False, repr=False)
class ForecastTables(AdviceResult):
    """All of a `Forecast` but running it again."""

    kind = "forecast"

    seed = Field[int]()
    recruitment = Field[str]()
    recent_years = Field[int]()
    autocorrelation = Field[float | None]()
    mass_mortality = Field[float]()
    process_error = Field[bool]()
    curve_is_median = Field[bool](default=False)
    interim_catch = Field[list[float]]()

    @property
    def central(self) -> str:
        """What recruitment is where it is not random: "mean" or "median"."""
        return "median" if self.curve_is_median and self.recruitment == "curve" else "mean"

    @property
    def draws(self) -> xr.Dataset:
        """Every trajectory, by draw, option and year."""
        return self.groups["forecast"]

    @property
    def main_level(self) -> str:
        """The reference point that summaries show the risk of: the managers' lowest, if any."""
        return str(self.draws["point"].values[0])

    def decision_table(self) -> pd.DataFrame:
        """One row per option and year.

        `catch` is the median request. `p_below_*` is the chance of being at or below a reference
        point. Columns with `next` are of the following year, when this year's catch has had its
        effect: `next_change` is that biomass over this year's, and `next_vs_no_catch` over what it
        would be had nothing been caught. `next_growth_vs_no_catch` is (r - 1) / (r with no catch -
        1), where each r is that percentile of `next_change`.
        """
        draws = self.draws.variables  # which broadcast by name without the cost of aligning
        total, following = draws["ssb_total"], draws["next_ssb_total"]
        requested, achieved = (
            draws[x].sum("fishery", skipna=False) for x in ("requested", "achieved")
        )
        requests = _quantiles("catch_requested", requested, INTERVAL)
        levels = dict(zip(draws["point"].values, draws["level"].T, strict=True))
        columns = {
            "catch": requests["catch_requested_median"].round(6),
            **_quantiles("ssb", total * draws["fraction_female"], tuple(QUANTILES)),
            **_quantiles("ssb_total", total, tuple(QUANTILES)),
            **_quantiles("depletion", total / draws["unfished_total"], INTERVAL),
            **{f"p_below_{name}": _chance(total <= level) for name, level in levels.items()},
            **requests,
            **_quantiles("catch_achieved", achieved, INTERVAL),
            "catch_achieved_mean": achieved.to_numpy().mean(axis=0).ravel(),
            **(
                _quantiles("catch_kept", draws["kept"].sum("fishery"), INTERVAL)
                if "kept" in draws
                else {}
            ),
            **(_quantiles("bycatch", draws["bycatch"], INTERVAL) if "bycatch" in draws else {}),
            "p_shortfall": _chance(self._short.any("fishery")),
            **_quantiles("f", draws["f"], MEDIAN),
            **_quantiles("exploitation_rate", achieved / total, MEDIAN),
            **_quantiles("recruits", draws["recruits"], MEDIAN),
            **_quantiles("next_ssb_total", following, INTERVAL),
            **{f"p_next_below_{name}": _chance(following <= x) for name, x in levels.items()},
            **_quantiles("next_change", following / total, INTERVAL),
            **_quantiles(
                "next_vs_no_catch", following / draws["next_ssb_total_no_catch"], INTERVAL
            ),
            **self._growth_against_no_catch(),
            "basis": self.basis,
        }
        return pd.DataFrame(columns, self._rows("option", "year")).reset_index()

    def _growth_against_no_catch(self) -> dict[str, np.ndarray]:
        """Blank where the stock would not grow even with no catch, so there is none to share."""
        draws, name = self.draws.variables, "next_growth_vs_no_catch"
        fished = _quantiles(name, draws["next_ssb_total"] / draws["ssb_total"], CAUTIOUS)
        unfished = _quantiles(name, draws["next_ssb_total_no_catch"] / self._no_catch, CAUTIOUS)
        return {
            column: (fished[column] - 1)
            / np.tile(np.where(ratio > 1, ratio - 1, np.nan), self.draws.sizes["option"])
            for column, ratio in unfished.items()
        }

    @property
    def _no_catch(self) -> xr.Variable:
        """Each year's total spawning biomass, had nothing been caught."""
        draws = self.draws.variables
        if "ssb_total_no_catch" in draws:
            return draws["ssb_total_no_catch"]
        # Release 0.1.0 did not save it. The first year's is known if no fishing precedes spawning.
        biomass = draws["next_ssb_total_no_catch"].shift(year=1)
        if self.assessment.settings.population.spawning_month == 1:
            biomass[:, 0] = draws["ssb_total"][:, 0, 0]
        return biomass

    def catch_by_fleet(self) -> pd.DataFrame:
        """Requested and achieved tonnes by option, year and fishery."""
        columns = {
            **_quantiles("catch_requested", self.draws.variables["requested"], MEDIAN),
            **_quantiles("catch_achieved", self.draws.variables["achieved"], INTERVAL),
            "p_shortfall": _chance(self._short),
        }
        if "kept" in self.draws:
            columns |= _quantiles("catch_kept", self.draws.variables["kept"], INTERVAL)
        return pd.DataFrame(columns, self._rows("option", "year", "fishery")).reset_index()

    def by_area(self) -> pd.DataFrame:
        """Total spawning biomass and dead tonnes by option, year and area; empty without areas."""
        if "area" not in self.draws.sizes:
            return pd.DataFrame()
        settings, draws = self.assessment.settings, self.draws.variables
        areas = np.array([settings.fleets[name].area for name in settings.fisheries], object)
        fishes_in = xr.Variable(
            ("fishery", "area"), np.equal.outer(areas, self.draws["area"].values)
        )
        columns = {
            **_quantiles("ssb_total", draws["ssb_total_by_area"], INTERVAL),
            **_quantiles(
                "catch_achieved", (draws["achieved"] * fishes_in).sum("fishery"), INTERVAL
            ),
            **_quantiles("next_ssb_total", draws["next_ssb_total_by_area"], INTERVAL),
        }
        return pd.DataFrame(columns, self._rows("option", "year", "area")).reset_index()

    @property
    def catch_limits(self) -> pd.DataFrame:
        """By year, under `[advice.catch_limits]`: the overfishing limit and the catch, both in dead
        tonnes, `ssb`, and more about them. Empty if the forecast was made without them."""
        table = self._table("catch_limits")
        return table.filter(LIMITS + [name for name in table if name not in LIMITS])

    @property
    def catch_options(self) -> pd.DataFrame:
        """The ICES table, whose first row is the advice. Empty without `[advice.ices]`."""
        table = self._table("catch_options")
        return table.filter([name for name in OPTIONS if name in table])

    def files(self) -> dict[str, Content]:
        files: dict[str, Content] = {
            "decision_table.csv": self.decision_table(),
            "forecast_summary.json": self._summary_file(),
        }
        if self.draws.sizes["fishery"] > 1:
            files["forecast_catch_by_fleet.csv"] = self.catch_by_fleet()
        optional = {
            "forecast_by_area.csv": self.by_area(),
            "catch_options.csv": self.catch_options,
            "catch_limits.csv": self.catch_limits.filter(LIMITS),
            "catch_limits_detail.csv": self.catch_limits,
            "catch_limits_by_fleet.csv": self._table("catch_limits_by_fleet"),
            "catch_limits_by_area.csv": self._table("catch_limits_by_area"),
        }
        return files | {name: table for name, table in optional.items() if len(table)}

    def summary(self) -> str:
        table, years, level = self.decision_table(), self.draws["year"].values, self.main_level
        table = table[table["year"].isin([*years[: YEARS_PRINTED - 1], years[-1]])]
        below = f"P(<={level_labels(self.assessment)[level]})"
        columns = {
            "option": ("Option", ""),
            "year": ("Year", ""),
            "catch": ("Catch", ",.0f"),
            "p_shortfall": ("P(short)", ".1%"),
            "ssb_total_median": ("Biomass", ",.0f"),
            "ssb_total_q05": ("5%", ",.0f"),
            "ssb_total_q95": ("95%", ",.0f"),
            f"p_below_{level}": (below, ".1%"),
            "next_ssb_total_median": ("Next year", ",.0f"),
            "next_vs_no_catch_median": ("vs no catch", ".2f"),
        }
        cells = {
            heading: [format(value, pattern) for value in table[name]]
            for name, (heading, pattern) in columns.items()
            if self.draws.sizes["draw"] > 1 or not name.startswith(("p_below", "ssb_total_q"))
        }
        lines = [
            f"{self.assessment.name}: forecast from {describe_basis(self)}",
            f"{self._assumptions()}. Median tonnes; biomass is total spawning biomass.",
            text_table(pd.DataFrame(cells)),
            *self._describe_limits(),
            *self._describe_options(),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return summary_of(lines)

    def _describe_limits(self) -> list[str]:
        if (table := self.catch_limits).empty:
            return []
        headings = {"year": "Year", "ofl": "Overfishing limit", "catch": "Catch", "ssb": "ssb"}
        shown = table[LIMITS].rename(columns=headings)
        return [
            "Catch limits under [advice.catch_limits], in dead tonnes:",
            text_table(shown, max_rows=12, float_format="{:,.1f}".format),
        ]

    def _describe_options(self) -> list[str]:
        if (table := self.catch_options).empty:
            return []
        hidden = ["year", *["landings", "discards"] * (not table["discards"].any())]
        cells = {
            OPTIONS[name][0]: [format(value, OPTIONS[name][1]) for value in table[name]]
            for name in table.columns.drop(hidden)
        }
        advice = table.iloc[0]
        return [
            f"ICES advice for {advice['year']}: at most {advice['catch']:,.0f} t. The options, in "
            f"tonnes and with {self.central} recruitment:",
            text_table(pd.DataFrame(cells)),
        ]

    def _assumptions(self) -> str:
        recent = f"the last {self.recent_years} estimated years"
        origin = {
            "curve": "from the stock-recruit curve",
            "recent": f"as in {recent}",
            "recent_deviations": f"from the curve with the deviations of {recent}",
        }[self.recruitment]
        parts = [
            f"{'Random' if self.process_error else self.central.capitalize()} recruitment {origin}"
        ]
        if self.process_error and self.central == "median":
            parts[0] += ", which is its median"
        if self.autocorrelation:
            parts.append(f"autocorrelation {self.autocorrelation:g}")
        if self.process_error:
            if self.mass_mortality:
                parts.append(f"{100 * self.mass_mortality:g}% chance a year of mass mortality")
            parts.append(f"seed {self.seed}")
        return "; ".join(parts)

    @property
    def _short(self) -> xr.Variable:
        draws = self.draws.variables
        return draws["achieved"] < (1 - CATCH_NOT_TAKEN) * draws["requested"]

    def _rows(self, *axes: str) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([self.draws[axis].values for axis in axes], names=axes)


def _quantiles(name: str, draws: xr.Variable, labels: tuple[str, ...]) -> dict[str, np.ndarray]:
    """As np.quantile, which would partition the draws and take several times as long."""
    by_row = draws.to_numpy().reshape(len(draws), -1).T.copy()
    by_row.sort()
    ranks = np.array([LEVELS[label] for label in labels]) * (len(draws) - 1)
    below, above = (by_row[:, side(ranks).astype(int)] for side in (np.floor, np.ceil))
    values = (below + (above - below) * (ranks % 1)).T
    return {f"{name}_{label}": value for label, value in zip(labels, values, strict=True)}


def _chance(happened: xr.Variable) -> np.ndarray:
    return happened.to_numpy().mean(axis=0).ravel()
