"""The page's account of the posterior and the forecast."""

from collections.abc import Iterator

import pandas as pd

from saa_model.advice.draws import describe_basis
from saa_model.advice.forecast.forecasting import Forecast
from saa_model.advice.reference_points import level_labels
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import chance, readable, tonnes
from saa_model.report.figures.management import forecast as forecast_figures
from saa_model.report.figures.stock import posterior as posterior_figures
from saa_model.report.page import Block, Notice, Picture, Table
from saa_model.report.style import legend_below, new_figure


def choices(run: Run) -> Iterator[Block]:
    """The decision table's first year, for the top of the page."""
    if "forecast" not in run:
        return
    result = run["forecast"]
    table = result.decision_table()
    year = int(table["year"].min())
    yield _decisions(
        result,
        table[table["year"] == year].drop(columns="year"),
        f"Decision table: the {year} catch and total spawning biomass, from "
        f"{describe_basis(result)}.",
        str(year + 1),
    )


def _decisions(result: Forecast, rows: pd.DataFrame, caption: str, after: str) -> Table:
    labels = level_labels(result.assessment)
    levels = [*result.assessment.settings.advice.reference_points.given][:2] or [result.main_level]
    risks = {f"p_next_below_{name}": f"Chance ≤ {labels[name]}" for name in levels}
    low, high = (rows[f"next_ssb_total_{end}"].map("{:,.0f}".format) for end in ("q05", "q95"))
    headings = {
        "option": "Option",
        "year": "Year",
        "catch": "Catch (t)",
        "next_ssb_total_median": f"Biomass {after} (t)",
        **risks,
        "range": "Biomass, 90% (t)",
        "next_vs_no_catch_median": "Of no catch",
    }
    if rows["p_shortfall"].max() >= 0.005:
        headings["p_shortfall"] = "Chance of a shortfall"
    formats = dict.fromkeys(("catch", "next_ssb_total_median"), ",.0f")
    return Table(
        rows.assign(range=low + "–" + high).filter(headings),
        caption,
        formats
        | dict.fromkeys([*risks, "p_shortfall"], chance)
        | {"next_vs_no_catch_median": ".0%"},
        headings,
    )


def forecast(run: Run) -> Iterator[Block]:
    result = run["forecast"]
    table, level = result.decision_table(), result.main_level
    label = level_labels(result.assessment)[level]
    last = table[table["year"] == table["year"].max()].set_index("option")
    end, biomass, risk = (
        last["year"].iloc[0] + 1,
        last["next_ssb_total_median"],
        last[f"p_next_below_{level}"],
    )
    yield from map(Notice, result.warnings)
    ax = forecast_figures.biomass(result, new_figure(height=4.2)[1])
    if inside := ax.get_legend():
        inside.remove()
    legend_below(ax)
    yield Picture(
        ax,
        "forecast",
        f"Forecast from {describe_basis(result)}. Median biomass in {end} runs from "
        f"{tonnes(biomass.min())} (option {biomass.idxmin()}) to {tonnes(biomass.max())} (option "
        f"{biomass.idxmax()}).",
    )
    ax = forecast_figures.risk(result, new_figure(height=3.3)[1])
    legend_below(ax)
    yield Picture(
        ax,
        "forecast_risk",
        f"The chance of being at or below the reference point {label}. In {end} it is highest, "
        f"{chance(risk.max())}, under the option {risk.idxmax()}.",
    )
    yield _decisions(
        result,
        table,
        "The decision table for every year, in medians (decision_table.csv has more). “Of no "
        "catch” is the biomass as a share of what it would be without fishing. A harvest rule is "
        "applied to each draw's own biomass.",
        "next year",
    )
    if len(limits := result.catch_limits):
        headings = {"year": "Year", "ofl": "Overfishing limit (t)", "catch": "Catch (t)"}
        if (limits["catch_kept"] < 0.9999 * limits["catch"]).any():
            headings["catch_kept"] = "Kept (t)"
        headings["ssb"] = "Spawning biomass (ssb)"
        yield Table(
            limits.filter(headings),
            "The catch limits of advice.catch_limits, in dead tonnes (catch_limits.csv).",
            dict.fromkeys([*headings][1:], ",.0f"),
            headings,
        )
    if len(areas := result.by_area()):
        headings = {"option": "Option", "year": "Year", "area": "Area"}
        tonnages = {
            "catch_achieved_median": "Catch (t)",
            "next_ssb_total_median": "Biomass next year (t)",
        }
        yield Table(
            areas.filter(headings | tonnages),
            "The forecast by area, in medians (forecast_by_area.csv has intervals).",
            dict.fromkeys(tonnages, ",.0f"),
            headings | tonnages,
            folded=True,
        )


def posterior(run: Run) -> Iterator[Block]:
    result = run["posterior"]
    last = result.timeseries.iloc[-1]
    estimate = run.fit.timeseries["ssb_total"].iloc[-1]
    yield from map(Notice, result.warnings)
    yield Picture(
        result.plot(),
        "posterior",
        f"The posterior, from {result.chains} chains of {result.draws_per_chain:,} draws. Median "
        f"total spawning biomass in {last.name} is {tonnes(last['ssb_total_median'])} (90% "
        f"interval {last['ssb_total_q05']:,.0f}–{tonnes(last['ssb_total_q95'])}), against the "
        f"fit's {tonnes(estimate)}.",
    )
    scalars = {named.name: named.scalar for named in result.assessment.scalars}
    table = result.parameters[result.parameters.index.isin(scalars)]
    if len(table):
        declared = sum(scalars[name].prior is not None for name in table.index)
        yield Picture(
            posterior_figures.priors(result),
            "posterior_priors",
            f"Priors and posteriors. A prior is declared for {declared or 'none'} of the "
            f"{len(table)} parameters that are not deviations; one without is uniform between its "
            "bounds.",
        )
        columns = ["median", "q05", "q95", "r_hat", "ess_bulk"]
        yield Table(
            table[columns],
            "The posterior of the parameters that are not deviations.",
            dict.fromkeys(columns[:3], ".4g") | {"r_hat": ".3f", "ess_bulk": ",.0f"},
            {name: readable(name) for name in ("parameter", "median")}
            | {"q05": "5%", "q95": "95%", "r_hat": "R-hat", "ess_bulk": "Effective draws"},
            folded=True,
        )
    yield Picture(
        posterior_figures.traces(result),
        "posterior_traces",
        f"The chains, for the parameters that mix most slowly. {result.verdicts[0]}.",
    )
