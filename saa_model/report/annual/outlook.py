"""The page's account of the posterior and the forecast."""

from collections.abc import Callable, Iterator

import pandas as pd

from saa_model.advice.draws import describe_basis
from saa_model.advice.forecast.forecasting import Forecast
from saa_model.advice.forecast.tables import OPTIONS
from saa_model.advice.reference_points import level_labels
from saa_model.assessment.labels.words import capital, rounded
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import about, chance, female_biomass, listed, readable
from saa_model.report.figures.management import forecast as forecast_figures
from saa_model.report.figures.stock import posterior as posterior_figures
from saa_model.report.page import Block, Format, Notice, Paragraph, Picture, Table
from saa_model.report.style import legend_below, new_figure


def choices(run: Run) -> Iterator[Block]:
    """The decision table's first year, for the top of the page, unless other advice is there."""
    if "forecast" not in run or "short_term" in run:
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
    rows = rows.assign(
        option=rows["option"].map(result.assessment.labels.rule),
        range=_range(
            rows, "next_ssb_total", _whole if rows["ssb_total_median"].max() > 100 else rounded
        ),
        catch_range=_range(rows, "catch_requested", "{:,.0f}".format),
    )
    # Even a rule whose middle 90% of draws share a band gives others another catch.
    requested = result.draws["requested"].sum("fishery")
    spread = (requested.max("draw") - requested.min("draw")).to_series()
    varies = spread.to_numpy()[rows.index] >= 0.5
    rows["catch_range"] = rows["catch_range"].where(varies)
    if varies.any():
        caption += (
            f" Under {listed(rows['option'][varies].unique())}, each draw's own biomass sets its "
            "catch. The catch shown is the median, so the outcome differs from that of the same "
            "tonnage held fixed."
        )
    headings = {
        "option": "Option",
        "year": "Year",
        "catch": "Catch (t)",
        "next_ssb_total_median": f"Biomass {after} (t)",
        **risks,
        **({"catch_range": "Catch, 90% (t)"} if varies.any() else {}),
        "range": "Biomass, 90% (t)",
        "next_vs_no_catch_median": "Of no catch",
    }
    if rows["p_shortfall"].max() >= 0.005:
        headings["p_shortfall"] = "Chance of a shortfall"
    formats: dict[str, Format] = {"catch": ",.0f", "next_ssb_total_median": rounded}
    return Table(
        rows.filter(headings),
        caption,
        formats
        | dict.fromkeys([*risks, "p_shortfall"], chance)
        | {"next_vs_no_catch_median": ".0%"},
        headings,
    )


def _whole(biomass: float) -> str:
    """What is left of a collapsed stock needs no decimals."""
    return rounded(biomass) if biomass >= 100 else f"{biomass:.0f}"


def _range(rows: pd.DataFrame, name: str, written: Callable[[float], str]) -> pd.Series:
    return rows[f"{name}_q05"].map(written) + "–" + rows[f"{name}_q95"].map(written)


def forecast(run: Run) -> Iterator[Block]:
    result = run["forecast"]
    table, level = result.decision_table(), result.main_level
    label = level_labels(result.assessment)[level]
    last = table[table["year"] == table["year"].max()].set_index("option")
    last = last.rename(index=run.labels.rule)
    end, biomass, risk = (
        last["year"].iloc[0] + 1,
        last["next_ssb_total_median"],
        last[f"p_next_below_{level}"],
    )
    yield from map(Notice, result.warnings)
    if "short_term" in run:
        yield Paragraph(
            "This is not the short-term advice. It is of the whole stock, and makes its own "
            "assumptions about future recruits, weights and movement, so the two can differ widely."
        )
    ax = forecast_figures.biomass(result, new_figure(height=4.2)[1])
    if inside := ax.get_legend():
        inside.remove()
    legend_below(ax)
    yield Picture(
        ax,
        "forecast",
        f"Forecast from {describe_basis(result)}. Median biomass in {end} runs from "
        f"{about(biomass.min())} (option {biomass.idxmin()}) to {about(biomass.max())} (option "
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
        "catch” is the biomass as a share of what it would be without fishing.",
        "next year",
    )
    yield from catch_options(result)
    if len(limits := result.catch_limits):
        headings = {"year": "Year", "ofl": "Overfishing limit (t)", "catch": "Catch (t)"}
        if (limits["catch_kept"] < 0.9999 * limits["catch"]).any():
            headings["catch_kept"] = "Kept (t)"
        headings["ssb"] = female_biomass(result.assessment)
        yield Table(
            limits.filter(headings),
            "The catch limits, in dead tonnes (catch_limits.csv).",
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
            areas.assign(
                option=areas["option"].map(run.labels.rule), area=areas["area"].map(run.labels.area)
            ).filter(headings | tonnages),
            "The forecast by area, in medians (forecast_by_area.csv has intervals).",
            {"catch_achieved_median": ",.0f", "next_ssb_total_median": rounded},
            headings | tonnages,
            folded=True,
        )


def catch_options(result: Forecast) -> Iterator[Block]:
    if len(table := result.catch_options):
        yield Table(
            table.drop(columns="year"),
            f"The ICES catch options for {table['year'].iloc[0]}, in tonnes and with mean "
            "recruitment (catch_options.csv). The first row is the advice.",
            {name: pattern for name, (_, pattern) in OPTIONS.items() if pattern},
            {name: heading for name, (heading, _) in OPTIONS.items()},
        )


def posterior(run: Run) -> Iterator[Block]:
    result = run["posterior"]
    last = result.timeseries.iloc[-1]
    estimate = run.fit.timeseries["ssb_total"].iloc[-1]
    yield from map(Notice, map(run.labels.in_text, result.warnings))
    yield Picture(
        result.plot(),
        "posterior",
        f"The posterior, from {result.chains} chain{'s' * (result.chains > 1)} of "
        f"{result.draws_per_chain:,} draws. Median "
        f"total spawning biomass in {last.name} is {about(last['ssb_total_median'])} (90% "
        f"interval {rounded(last['ssb_total_q05'])}–{about(last['ssb_total_q95'])}), against "
        f"the fit's {about(estimate)}.",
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
            table[columns].rename(index=lambda name: capital(run.labels.parameter(name))),
            "The posterior of the parameters that are not deviations.",
            dict.fromkeys(columns[:3], ".4g") | {"r_hat": ".3f", "ess_bulk": ",.0f"},
            {name: readable(name) for name in ("parameter", "median")}
            | {"q05": "5%", "q95": "95%", "r_hat": "R-hat", "ess_bulk": "Effective draws"},
            folded=True,
        )
    yield Picture(
        posterior_figures.traces(result),
        "posterior_traces",
        "The chains, for the parameters that mix most slowly. "
        f"{run.labels.in_text(result.verdicts[0])}.",
    )
