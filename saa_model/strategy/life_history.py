"""A stock described by a table of mortality, selectivity, weight and maturity at age."""

from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd

from saa_model.advice.projection import Start
from saa_model.engine import runtime
from saa_model.errors import InputError, suggest
from saa_model.files.tables.reader import Column, read_table
from saa_model.model.population.dynamics import Conditions, State
from saa_model.model.population.equilibrium import per_recruit
from saa_model.model.population.recruitment import StockRecruit
from saa_model.model.structure import Frame, Group, Settlement
from saa_model.strategy.settings import Stock

# Spawning is at the start of a year, and its recruits are of age 0 at the start of the next.
FRAME = Frame(groups=(Group(settlement=Settlement(next_year=True)),), pulse=True)
OLDEST = 200
COLUMNS = (
    Column("stock", "text", required=False),
    Column("age", "text"),  # text, because the last is often written 10+
    Column("natural_mortality", aliases=("m",)),
    Column("selectivity"),
    Column("weight_g"),
    Column("maturity"),
    Column("sample", required=False, blank=True),
)


def read_life_history(path: Path, name: str, stock: Stock) -> pd.DataFrame:
    """One stock's rows in order of age, from 0 to the plus group."""
    table = read_table(path, COLUMNS)

    def require(column: str, right: Any, expected: str) -> None:
        for row, value in table[column][~right].items():
            raise InputError(f"{path}, row {row}: {column} is {value}; expected {expected}.")

    ages = table["age"].str.extract(r"^(\d{1,3})(?:[.,]0+)?\s*(\+?)$")
    require("age", ages[0].notna(), "a whole number")
    age = ages[0].astype(int)
    if "stock" in table:
        # A misspelt name on a stock's last row would otherwise quietly lower its plus group.
        from_zero = age.groupby(table["stock"]).transform("min") == 0
        require("stock", from_zero, "a stock that has a row for age 0. Check its spelling")
        own = table["stock"] == name
        if not own.any():
            names = table["stock"].unique()
            raise InputError(f"{path} has no rows for the stock {name!r}. {suggest(name, names)}")
        table, ages, age = table[own], ages[own], age[own]
    require("age", ~age.duplicated(), "each age once. For several stocks, add a stock column")
    require("age", (ages[1] == "") | (age == age.max()), "only the oldest age to be a plus group")
    if sorted(age) != list(range(len(age))) or not 1 <= age.max() <= OLDEST:
        raise InputError(
            f"{path}: the ages of {name} must run from 0 to a plus group of 1 to {OLDEST}, with "
            "none left out. Add the missing rows."
        )
    require("natural_mortality", table["natural_mortality"].between(1e-3, 10), "0.001 to 10 a year")
    require("weight_g", table["weight_g"] > 0, "more than 0")
    for column in ("selectivity", "maturity"):
        require(column, table[column].between(0, 1), "0 to 1")
        if not table[column].any():
            raise InputError(f"{path}: the {column} of {name} is 0 at every age. Correct it.")
    if stock.start_ages == "sample":
        full = table["selectivity"] == 1
        if "sample" not in table or not (table["sample"][full] > 0).any():
            raise InputError(
                f'{path}: start_ages = "sample" needs a sample column with fish of {name} at ages '
                'whose selectivity is 1. Add it, or use "equilibrium".'
            )
        require("sample", ~full | (table["sample"] >= 0), "the number of fish sampled, 0 or more")
    return table.assign(stock=name, age=age).sort_values("age")


def starting_stock(name: str, stock: Stock, table: pd.DataFrame, replicates: int) -> Start:
    """The same start for every replicate."""
    weight = table["weight_g"].to_numpy() / 1000
    mortality = table["natural_mortality"].to_numpy() * stock.mortality_multiplier
    arrays: Any = (
        mortality[None, None],
        weight[None, None],
        np.append(np.sqrt(weight[:-1] * weight[1:]), weight[-1])[None, None, None],  # mid-year
        table["selectivity"].to_numpy()[None, None, None],
        (weight * table["maturity"].to_numpy())[None],
        np.ones((1, 1)),
    )
    conditions = Conditions(*arrays)
    unfished = runtime.run(_unfished, FRAME, conditions, fuse=True)
    curve = _curve(stock, float(unfished["spawning_by_area"][0]))

    numbers = unfished["numbers"][0, 0, 0]
    if stock.start_ages == "sample":
        full, sample = table["selectivity"].to_numpy() == 1, table["sample"].to_numpy()
        numbers = np.where(full, sample * numbers[full].sum() / sample[full].sum(), numbers)
    spawners = numbers @ conditions.fecundity[0]
    if not spawners > 0:
        raise InputError(
            f'{name} has no mature fish to start from. Use start_ages = "equilibrium".'
        )
    biomass = stock.survey_estimate
    if stock.start_biomass != "survey":
        biomass = stock.start_biomass * curve.unfished_spawning_biomass
    numbers = numbers * biomass / spawners

    start = Start(
        state=State(numbers[None, None], numbers[None, :1]),
        conditions=conditions,
        stock_recruit=curve,
        regime=1.0,
        last_deviation=0.0,
        sigma_r=stock.sigma_r,
        autocorrelation=0.0,
        mass_mortality=np.ones(len(table)),
        fraction_female=1.0,
        relative_f=np.ones((1, 1)),
        fixed_f=np.zeros((1, 1)),
        catch_share=np.ones((1, 1)),
        unfished_total=curve.unfished_spawning_biomass,
        past_ssb_total=np.array([biomass]),
        past_fraction_female=np.ones(1),
        past_recruits=np.zeros(0),
        past_multiplier=np.zeros(0),
    )
    return jax.tree.map(lambda x: np.broadcast_to(x, (replicates, *np.shape(x))), start)


def _unfished(frame: Frame, conditions: Conditions) -> dict[str, Any]:
    return per_recruit(frame, conditions)._asdict()


def _curve(stock: Stock, biomass_per_recruit: float) -> StockRecruit:
    """Beverton-Holt recruits approach their maximum, 4 h R0 / (5 h - 1), but never reach it."""
    steepness: Any = (stock.steepness or 1) * stock.steepness_multiplier
    is_stick = stock.stock_recruit == "hockey_stick"
    recruits: Any = (stock.unfished_biomass or 0) / biomass_per_recruit
    if stock.maximum_recruits:
        recruits = stock.maximum_recruits * (1 if is_stick else (5 - 1 / steepness) / 4)
    return StockRecruit(
        recruits, recruits * biomass_per_recruit, stock.kink if is_stick else steepness
    )
