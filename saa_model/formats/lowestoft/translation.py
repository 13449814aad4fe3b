"""Lowestoft files hold only data. These are their tables, and a model to start from."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.formats.building import Keys, assemble, at_age, unique_names
from saa_model.formats.lowestoft.reading import Survey
from saa_model.formats.lowestoft.starting import FISHERY, starting_model
from saa_model.formats.lowestoft.stock import Stock, read_stock

QUANTITIES = ("maturity", "natural_mortality", "m_before_spawning", "f_before_spawning")
WEIGHTS_AGREE = 0.02
LEAST_LANDED = 1e-6  # tonnes


def read_lowestoft(path: Path) -> Assessment:
    notes: list[str] = []
    stock = _usable(read_stock(path, notes), path, notes)
    weight, discarding = _catch_weights(stock, notes)
    values = {"weight": stock.at_age["stock_weight"]} | {x: stock.at_age[x] for x in QUANTITIES}
    years, ages = values["weight"].index.tolist(), stock.catch.columns
    rows = [at_age(x, years, ages, quantity=name) for name, x in values.items()]
    for name, table in ({"weight": weight} | discarding).items():
        rows.append(at_age(table, years, ages, fleet=FISHERY, quantity=name))
    # These tonnes are not fitted, so a missing number may be bridged.
    caught = stock.catch.interpolate(limit_direction="both").fillna(0)
    landed = (caught * weight * discarding.get("retention", 1)).loc[caught.index].sum(axis=1)
    # A catch of 0 would mean no fishing, even in a year when all of it is discarded.
    landed = landed.mask(caught.any(axis=1) & (landed < LEAST_LANDED), LEAST_LANDED)
    tables = {
        "catch": [pd.DataFrame({"year": landed.index, "catch": landed.to_numpy().round(6)})],
        "numbers_at_age": [_long(stock.catch, FISHERY, notes)],
        "indices": [],
        "at_age": rows,
    }
    for survey in stock.surveys:
        own = _long(survey.values, survey.name, notes)
        if survey.is_biomass:
            notes.append(f"{survey.name} has no ages, so it is taken to index spawning biomass.")
            tables["indices"].append(own.drop(columns="age"))
        else:
            effort = survey.effort[own["year"]].to_numpy()
            value = [float(f"{x:.12g}") for x in own["value"] * effort]
            tables["numbers_at_age"].append(own.assign(value=value, effort=effort))
    keys = starting_model(stock, bool(discarding))
    notes.append(
        "Lowestoft files hold no model, so this is a starting one, with numbers in thousands and "
        f"weights in kg. Its mean F is of ages {'{} to {}'.format(*keys['fishing']['mean_f_ages'])}"
        ". `saa convert` writes it out, with comments."
    )
    return assemble(path, "Lowestoft files", keys, tables, notes)


def _usable(stock: Stock, path: Path, notes: list[str]) -> Stock:
    """With its surveys within the model's years and ages, and its biology over all those years."""
    catch = stock.catch.loc[: stock.catch.where(stock.catch > 0).last_valid_index()]
    if min(catch.shape) < 3 or not (catch > 0).any(axis=None):
        raise InputError(f"{path}: expected a catch at 3 or more ages, in 3 or more years.")
    years = range(catch.index[0], catch.index[-1] + 2)
    names = unique_names(
        [FISHERY, *(survey.name for survey in stock.surveys)],
        [f"survey_{number}" for number in range(len(stock.surveys) + 1)],
    )
    named = (replace(x, name=name) for x, name in zip(stock.surveys, names[1:], strict=True))
    surveys = [cut for survey in named for cut in _within(survey, years, catch.columns, notes)]
    if not surveys:
        raise InputError(f"{path}: no survey has a value in the years and ages of the catch.")
    last = max(catch.index[-1], *(x.values.index[(x.values > 0).any(axis=1)][-1] for x in surveys))
    if any(table.index[-1] < last for name, table in stock.at_age.items() if name in QUANTITIES):
        notes.append(f"{last} has a survey, and takes any biology that it lacks from {last - 1}.")
    tables = {
        name: x.reindex(range(years[0], last + 1)).ffill() for name, x in stock.at_age.items()
    }
    return Stock(catch, tables, surveys)


def _within(survey: Survey, years: range, ages: pd.Index, notes: list[str]) -> Iterator[Survey]:
    values = survey.values
    if not values.index.isin(years).all():
        notes.append(
            f"{survey.years_line}: {survey.name} is used only from {years[0]} to {years[-1]}, the "
            "years of catch and the one after."
        )
        values = values[values.index.isin(years)]
    if not survey.is_biomass and values.columns[0] < ages[0]:
        notes.append(f"{survey.ages_line}: ages under the catch's first, {ages[0]}, are left out.")
        values = values.loc[:, ages[0] :]
    if (older := values.columns > ages[-1]).any():
        if ages[-1] in values:
            plus = values.loc[:, ages[-1] :]
            values = values.copy()
            values[ages[-1]] = plus.sum(axis=1, skipna=False)
        fate = "added to it" if ages[-1] in values else "left out"
        notes.append(f"{survey.ages_line}: ages above the plus group, {ages[-1]}, are {fate}.")
        values = values.loc[:, ~older]
    if (values > 0).sum().sum() < 2:
        notes.append(f"{survey.years_line}: {survey.name} has too few values, and is left out.")
    else:
        yield replace(survey, values=values)


def _catch_weights(stock: Stock, notes: list[str]) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The weights of the fish that are kept; and any landed share, with the discards' weights."""
    given, mean = stock.at_age, stock.at_age["catch_weight"]
    if (share := given.get("landed_share")) is None:
        return mean, {}
    share = share.clip(upper=1)
    if not {"landings_weight", "discards_weight"} <= given.keys():
        notes.append("Landings and discards do not both have weights, so both take the catch's.")
        return mean, {"retention": share}
    landed, discarded = given["landings_weight"], given["discards_weight"]
    tonnes = [
        (stock.catch * x).sum(axis=1) for x in (mean, share * landed + (1 - share) * discarded)
    ]
    if (gap := (tonnes[1] / tonnes[0] - 1).abs()).max() > WEIGHTS_AGREE:
        notes.append(
            f"Landings and discards weigh {gap.max():.0%} more or less than the catch in "
            f"{gap.idxmax()}. Their weights are used, and not the catch's."
        )
    return landed, {"retention": share, "discard_weight": discarded}


def _long(values: pd.DataFrame, fleet: str, notes: list[str]) -> pd.DataFrame:
    if zeros := int((values == 0).sum().sum()):
        notes.append(f"{zeros} values of 0 in {fleet} have no logarithm, so they count as missing.")
    year, age = np.nonzero(values.to_numpy() > 0)
    rows: Keys = {"year": values.index[year], "fleet": fleet, "age": values.columns[age]}
    return pd.DataFrame(rows | {"value": values.to_numpy()[year, age]})
