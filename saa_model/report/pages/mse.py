"""The page that reports a management strategy evaluation."""

from typing import Any

import pandas as pd

from saa_model.report.figures.management import mse as figures
from saa_model.report.figures.management.mse_labels import stock_labels, strategy_labels
from saa_model.report.page import (
    Block,
    Bullets,
    Headline,
    Headlines,
    Page,
    Paragraph,
    Picture,
    Section,
    Table,
)
from saa_model.report.provenance import cautions, settings_section
from saa_model.strategy import Evaluation

# Each statistic's heading, format and meaning.
STATISTICS = {
    "end_ssb_median_percent": (
        "Final biomass (%)",
        ".1f",
        "the median spawning biomass in the last year, as a percentage of unfished",
    ),
    "catch_median": ("Median catch (t)", ",.0f", "over all years and replicates"),
    "catch_mean": ("Mean catch (t)", ",.0f", "a better guide to yield when quotas move in steps"),
    "catch_variability_percent": (
        "Catch change (%)",
        ".1f",
        "the mean change in catch from one year to the next, as a percentage of the mean catch",
    ),
    "risk_percent": ("Risk (%)", ".1f", "the share of all years with biomass below the limit"),
    "risk_once_percent": (
        "Once-off risk (%)",
        ".1f",
        "the share of replicates that fall below the limit at least once",
    ),
    "years_closed": ("Years closed", ".1f", "the mean number of years with a quota of zero"),
}
SPREAD = {
    "end_ssb_lower_percent": ("Final biomass, 10th (%)", ".1f"),
    "end_ssb_upper_percent": ("Final biomass, 90th (%)", ".1f"),
    "catch_lower": ("Catch, 10th (t)", ",.0f"),
    "catch_upper": ("Catch, 90th (t)", ",.0f"),
    "catch_cv": ("Catch CV", ".2f"),
}
BASES = {
    "life history": "a life-history table",
    "posterior": "the assessment's posterior",
    "normal approximation": "the normal approximation of the assessment's fit",
    "point estimate": "the assessment's best estimate, with no uncertainty",
}


def evaluation_page(result: Evaluation) -> Page:
    sections = [
        _performance(result),
        _strategies(result),
        *(_stock(result, stock) for stock in result.stocks),
        settings_section(result, result.settings),
    ]
    scenario = f", scenario {result.scenario}" if result.scenario else ""
    subtitle = f"Management strategy evaluation{scenario}. All outcomes are simulated."
    return Page(result.name, sections, subtitle, _lead(result), result.settings.get("source", ""))


def _lead(result: Evaluation) -> list[Block]:
    table = result.performance
    riskiest = table.loc[table["risk_percent"].idxmax()]
    strategy = strategy_labels(result)[riskiest["strategy"]]
    stock = stock_labels(result)[riskiest["stock"]]
    where = f"Of years, under {strategy} on {stock}" if riskiest["risk_percent"] else ""
    length = f"Of {result.years} years; seed {result.seed}"
    headlines = [
        Headline("Replicates", f"{result.replicate_count:,}", length),
        Headline("Highest risk", f"{riskiest['risk_percent']:.1f}%", where),
    ]
    if refits := table["refits"].sum():
        failed = f"{table['refits_failed'].sum():,} failed"
        headlines.append(Headline("Refits of the assessment", f"{refits:,}", failed))
    return [*cautions(result, result.warnings), Headlines(headlines)]


def _performance(result: Evaluation) -> Section:
    blocks: list[Block] = [
        *(_with_errors(result, stock, STATISTICS) for stock in result.stocks),
        Bullets([f"{heading}: {meaning}." for heading, _, meaning in STATISTICS.values()]),
        Paragraph(
            "Every strategy meets the same recruitments and errors, so differences between "
            "strategies are usually more precise than these standard errors suggest."
        ),
        Picture(
            result.plot(),
            "biomass",
            "Median spawning biomass by strategy, with the 10th to 90th percentiles shaded.",
        ),
    ]
    if len(result.stocks) > 1:
        caption = "Catch against risk. Bars are two Monte Carlo errors; upper left is best."
        blocks.append(Picture(figures.trade_offs(result), "trade_offs", caption))
    return Section("Performance", blocks)


def _with_errors(
    result: Evaluation, stock: str, statistics: dict[str, Any], folded: bool = False
) -> Table:
    table = result.performance[result.performance["stock"] == stock]
    shown = pd.DataFrame({"Strategy": table["strategy"].map(strategy_labels(result))})
    for name, (heading, form, *_) in statistics.items():
        shown[heading] = [
            f"{value:{form}}" + ("" if pd.isna(error) else f" ±\u00a0{error:{form}}")
            for value, error in zip(table[name], table[f"{name}_se"], strict=True)
        ]
    limit = result.stocks[stock]["limit"]
    subject = "percentiles and variation" if folded else f"performance against a limit of {limit}"
    caption = f"{stock_labels(result)[stock]}: {subject}, ± one Monte Carlo standard error."
    return Table(shown, caption, folded=folded)


def _strategies(result: Evaluation) -> Section:
    strategies, rows = result.settings["strategies"], []
    for name, own in result.performance.groupby("strategy", sort=False):
        keys = strategies[name]
        is_monitored = "catch" not in keys
        surveys, years = keys.get("random_surveys", (1, keys.get("survey_every", 1)))
        schedule = "Every year" if surveys == years else f"{surveys} in {years} years"
        schedule += ", at random" * ("random_surveys" in keys)
        rows.append(
            {
                "Strategy": strategy_labels(result)[str(name)],
                "Rule": keys.get("description") or keys["form"].replace("_", " ").capitalize(),
                "Indicator": keys.get("indicator", "survey") if is_monitored else None,
                "Surveys": schedule if is_monitored else None,
                "Refits": own["refits"].sum(),
                "Failed": own["refits_failed"].sum(),
            }
        )
    table, caption = pd.DataFrame(rows), "The rules, and the monitoring behind them."
    if not table["Refits"].any():
        return Section("Strategies", [Table(table.drop(columns=["Refits", "Failed"]), caption)])
    fallback = (
        "A refit starts from the latest estimates, and searches afresh if that does not converge. "
        "If the search fails too, the latest estimate that converged sets the quota."
    )
    return Section("Strategies", [Table(table, caption), Paragraph(fallback)])


def _stock(result: Evaluation, stock: str) -> Section:
    facts, label = result.stocks[stock], stock_labels(result)[stock]
    text = (
        f"The operating model is {BASES.get(facts['basis'], facts['basis'])}. Its median unfished "
        f"spawning biomass is {facts['unfished_median']:,.0f} t, and the limit is {facts['limit']}."
    )
    pictures = [
        Picture(
            figures.trajectories(result, stock),
            f"{stock}_trajectories",
            f"{label}: medians, 10th to 90th percentiles, and in grey the first replicates, which "
            "meet the same chance events in every row.",
        ),
        Picture(
            figures.stock_trade_offs(result, stock),
            f"{stock}_trade_offs",
            f"{label}: what each strategy's catch costs. Bars are two Monte Carlo errors.",
        ),
    ]
    return Section(
        label, [Paragraph(text), *pictures, _with_errors(result, stock, SPREAD, folded=True)]
    )
