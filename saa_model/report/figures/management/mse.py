"""Figures of a management strategy evaluation."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report import style
from saa_model.report.figures.management.mse_labels import stock_labels, strategy_labels
from saa_model.report.style import new_figure, on_axes, plain, styled
from saa_model.strategy import Evaluation

MARKERS = "os^Dv<>P"
EXAMPLES = 3
BIOMASS = "Total spawning biomass"
AGAINST = {
    "risk_percent": "Years below the limit (%)",
    "end_ssb_median_percent": "Final biomass (% of unfished)",
    "catch_variability_percent": "Yearly change in catch (%)",
}


@styled
def plot(result: Evaluation) -> Figure:
    """Each stock's biomass under every strategy."""
    return _by_stock(result, biomass, f"{BIOMASS} (% of unfished)", "Year")


@styled
def trade_offs(result: Evaluation) -> Figure:
    """Each stock's catch against its risk."""
    figure = _by_stock(result, trade_off, "Mean catch (t)", AGAINST["risk_percent"])
    for ax in figure.axes:
        ax.update_datalim([(0, 0)])
    return figure


@styled
def trajectories(result: Evaluation, stock: str) -> Figure:
    """One row per strategy: biomass beside catch."""
    names = _rows(result.performance, stock)["strategy"].tolist()
    figure, axes = new_figure(
        len(names), 2, height=0.9 + 1.9 * len(names), squeeze=False, sharex=True, sharey="col"
    )
    for row, name in zip(axes, names, strict=True):
        for ax, series in zip(row, ("ssb_total", "catch"), strict=True):
            trajectory(result, stock, name, series, ax=ax)
            if name != names[-1]:
                ax.set_xlabel("")
        row[0].set_title(plain(strategy_labels(result)[name]))
    for ax in axes[0]:
        ax.set_ylim(bottom=0)
    return figure


@on_axes
def biomass(result: Evaluation, stock: str, ax: Axes) -> None:
    """Medians, with the 10th to 90th percentiles shaded."""
    table = _rows(result.trajectories, stock)
    for name, rows in table.groupby("strategy", sort=False):
        look = _look(result, str(name))
        look["marker"] = ""
        band = rows["ssb_percent_lower"], rows["ssb_percent_upper"]
        alpha = 0.4 / max(table["strategy"].nunique(), 2)
        style.shade_interval(ax, rows["year"], *band, color=look["color"], alpha=alpha)
        ax.plot(rows["year"], rows["ssb_percent_median"], **look)
    levels = result.stocks[stock]
    _limit(ax, 100 * levels["limit_median"] / levels["unfished_median"])
    style.year_axis(ax)
    ax.set(ylabel=f"{BIOMASS} (% of unfished)", ylim=(0, None))


@on_axes
def trajectory(result: Evaluation, stock: str, strategy: str, series: str, ax: Axes) -> None:
    """`series` is "ssb_total" or "catch": its median, its 80% band and the first replicates."""
    rows = _rows(result.trajectories, stock)
    rows, color = rows[rows["strategy"] == strategy], _look(result, strategy)["color"]
    style.shade_interval(
        ax, rows["year"], rows[f"{series}_lower"], rows[f"{series}_upper"], color=color
    )
    for example in result.replicates(stock, strategy)[series].values[:EXAMPLES]:
        ax.plot(rows["year"], example, color=style.PALETTE["grey"], linestyle="-", linewidth=0.6)
    ax.plot(rows["year"], rows[f"{series}_median"], color=color, linestyle="-", linewidth=2)
    if series == "ssb_total":
        _limit(ax, result.stocks[stock]["limit_median"])
    ax.update_datalim([(rows["year"].iloc[0], 0)])
    ax.set_ylabel("Total spawning\nbiomass (t)" if series == "ssb_total" else "Catch (t)")
    style.year_axis(ax)
    style.thousands_axis(ax)


@on_axes
def trade_off(result: Evaluation, stock: str, ax: Axes, against: str = "risk_percent") -> None:
    """Mean catch against another statistic, with bars of two Monte Carlo errors."""
    rows = _rows(result.performance, stock).fillna(0)
    for row in rows.to_dict("records"):
        look = _look(result, row["strategy"])
        look.update(linestyle="", markersize=6)
        ax.errorbar(
            row[against],
            row["catch_mean"],
            xerr=_bar(row[against], row[f"{against}_se"]),
            yerr=_bar(row["catch_mean"], row["catch_mean_se"]),
            **look,
            elinewidth=1,
        )
    ax.set(xlabel=AGAINST.get(against, against), ylabel="Mean catch (t)")
    ax.grid(axis="x")
    ax.locator_params(axis="x", nbins=4)
    style.thousands_axis(ax)


@styled
def stock_trade_offs(result: Evaluation, stock: str) -> Figure:
    """Catch against risk, final biomass and the stability of the catch."""
    figure, axes = new_figure(1, len(AGAINST), height=3.4, sharey=True)
    for ax, against in zip(axes, AGAINST, strict=True):
        trade_off(result, stock, against=against, ax=ax)
        ax.label_outer()
    style.legend_below(axes[0], columns=3)
    return figure


def _by_stock(result: Evaluation, draw: Callable[..., Axes], y: str, x: str) -> Figure:
    stocks = list(result.stocks)
    columns = min(len(stocks), 2 if len(stocks) == 4 else 3)
    figure, axes = new_figure(math.ceil(len(stocks) / columns), columns, squeeze=False)
    for ax, stock in zip(axes.flat, stocks, strict=False):
        draw(result, stock, ax=ax)
        title = plain(stock_labels(result)[stock])
        ax.set(title=title, xlabel=x, ylabel=y if len(stocks) == 1 else "")
    for ax in axes.flat[len(stocks) :]:
        ax.remove()
    if len(stocks) > 1:
        figure.supylabel(y)
    style.legend_below(axes.flat[0], columns=3)
    return figure


def _bar(value: float, error: float) -> list[list[float]]:
    """Two errors each way, but not below zero, where no statistic can lie."""
    return [[min(2 * error, value)], [2 * error]]


def _rows(table: pd.DataFrame, stock: str) -> pd.DataFrame:
    return table[table["stock"] == stock]


def _look(result: Evaluation, strategy: str) -> dict[str, Any]:
    """A strategy keeps its colour and marker in every figure."""
    number = list(result.settings["strategies"]).index(strategy)
    laps, place = divmod(number, len(style.SERIES))
    return {
        "color": style.SERIES[place],
        "linestyle": ("-", "--", ":", "-.")[laps % 4],
        "marker": MARKERS[number % len(MARKERS)],
        "label": plain(strategy_labels(result)[strategy]),
    }


def _limit(ax: Axes, level: float) -> None:
    style.reference_line(ax, level, "Limit", color=style.PALETTE["black"], side="start")
