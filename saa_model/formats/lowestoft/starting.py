"""A model for a stock that has only data, after SAM (Nielsen and Berg 2014)."""

import numpy as np
import pandas as pd

from saa_model.formats.building import LAST_MONTH, Keys, free
from saa_model.formats.lowestoft.reading import Survey
from saa_model.formats.lowestoft.stock import Stock

FISHERY = "catch"
GUESSED_F = 0.3
SD_BOUNDS, CORRELATION_BOUNDS = (0.02, 3), (0, 0.99)
FEWEST_FOR_SD = 10  # values behind each SD of its own
# F has this many ages of its own, or more if they end under this far beyond the commonest age.
F_AGES, BEYOND_COMMONEST = 8, 3


def starting_model(stock: Stock, has_discards: bool) -> Keys:
    catch, numbers = stock.catch, _rough_numbers(stock)
    first, last = catch.columns[[0, -1]].tolist()
    oldest_f = min(last, max(first + F_AGES - 1, int(catch.sum().idxmax()) + BEYOND_COMMONEST))
    fishery: Keys = {
        "type": "fishery",
        "f_at_age": {
            "ages": [first, oldest_f],
            "sd": {age: free(0.15, 0.01, 2) for age in (first, first + 1)},
            "correlation": free(0.7, *CORRELATION_BOUNDS),
        },
        "numbers_at_age": {"sd": _sds(catch, (0.5, 0.25, 0.15))},
    }
    # Were the oldest fish free to be hard to catch, their F and catchability could trade off.
    oldest_q = min(oldest_f, last - 1)
    surveys = {x.name: _survey(x, stock, numbers, oldest_q) for x in stock.surveys}
    return {
        "population": {
            "plus_group": last,
            "recruitment_age": first,
            "weights": "table",
            "ln_initial_numbers": {age: _logarithm(x) for age, x in numbers.iloc[0, 1:].items()},
        },
        "natural_mortality": {"form": "table"},
        "recruitment": {
            "form": "mean",
            "ln_r0": _logarithm(numbers[first].mean()),
            "sigma_r": free(0.6, 0.05, 3),
            "autocorrelation": free(0.3, -0.9, 0.95),
        },
        "fishing": {"mean_f_ages": _mean_f_ages(stock)},
        "fleets": {FISHERY: fishery | ({"retention": {"form": "table"}} if has_discards else {})}
        | surveys,
        "likelihood": {"random": ["recruitment", f"{FISHERY}.ln_f_at_age"]},
    }


def _rough_numbers(stock: Stock) -> pd.DataFrame:
    """Those that would give the catch at a guessed F, each cohort summed back from its end."""
    caught = stock.catch.where(stock.catch > 0).interpolate(limit_direction="both")
    caught = caught.fillna(caught.min(axis=None))
    catch, m = caught.to_numpy(), stock.at_age["natural_mortality"].loc[caught.index].to_numpy()
    numbers = catch * (GUESSED_F + m) / GUESSED_F / -np.expm1(-GUESSED_F - m)
    for year in reversed(range(len(catch) - 1)):
        half = np.exp(m[year, :-2] / 2)
        numbers[year, :-2] = (numbers[year + 1, 1:-1] * half + catch[year, :-2]) * half
    return pd.DataFrame(numbers, caught.index, caught.columns)


def _logarithm(value: float) -> Keys:
    centre = round(float(np.log(value)), 1)
    return free(centre, round(centre) - 10, round(centre) + 10)


def _sds(values: pd.DataFrame, starts: tuple[float, ...]) -> Keys:
    """The youngest ages each have their own, while there are values enough."""
    counts = (values > 0).sum()
    counts = counts[counts > 0]
    groups = 1
    while groups < min(len(starts), len(counts)) and (
        min(counts.iloc[groups - 1], counts.iloc[groups:].sum()) >= FEWEST_FOR_SD
    ):
        groups += 1
    pairs = zip(counts.index, starts[-groups:], strict=False)
    return {age: free(sd, *SD_BOUNDS) for age, sd in pairs}


def _survey(survey: Survey, stock: Stock, numbers: pd.DataFrame, oldest_q: int) -> Keys:
    values = survey.values.where(survey.values > 0).dropna(axis=1, how="all")
    numbers = numbers.reindex(stock.at_age["maturity"].index).ffill()
    if survey.is_biomass:
        biomass = (numbers * stock.at_age["maturity"] * stock.at_age["stock_weight"]).sum(axis=1)
        index = {
            "measures": "spawning_biomass",
            "ln_q": _logarithm((values.iloc[:, 0] / biomass).median()),
            "extra_se": free(0.3, *SD_BOUNDS),
        }
        return {"type": "survey", "index": index}
    start, end = survey.timing
    keys: Keys = {} if end - start == 1 else {"month": min(1 + 6 * (start + end), LAST_MONTH)}
    ratios = (values / numbers)[values.columns]
    ages = values.columns[values.columns <= max(oldest_q, values.columns[0])]
    keys["ln_q"] = {age: _logarithm(ratios[age].median()) for age in ages}
    return {"type": "survey", "numbers_at_age": keys | {"sd": _sds(values, (0.4, 0.3))}}


def _mean_f_ages(stock: Stock) -> list[int]:
    """Those that hold the middle half of the catch by weight."""
    tonnes = (stock.catch * stock.at_age["catch_weight"]).sum()
    return tonnes.index[np.searchsorted(tonnes.cumsum() / tonnes.sum(), [0.25, 0.75])].tolist()
