"""A stock's Lowestoft files, checked against one another."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.formats.lowestoft.finding import SAM_NAMES, SURVEYS, find_files
from saa_model.formats.lowestoft.reading import Quantity, Survey, read_quantity, read_surveys

NEEDED = ("catch_weight", "stock_weight", "natural_mortality", "maturity")
SHARES = ("maturity", "f_before_spawning", "m_before_spawning", "landed_share")


@dataclass(frozen=True)
class Stock:
    """Tables are [year, age]. Only the catch and the surveys have gaps."""

    catch: pd.DataFrame  # thousands
    at_age: dict[str, pd.DataFrame]  # each from the catch's first year to its last, or later
    surveys: list[Survey]


def read_stock(path: Path, notes: list[str]) -> Stock:
    files = find_files(path, notes)
    survey_file = files.pop(SURVEYS, None)
    found = {name: read_quantity(file, notes) for name, file in files.items()}
    first = found.get("catch_numbers") or found.get("landings_numbers")
    if first is None:
        raise _lacking(path, "catch_numbers", notes)
    for name, quantity in found.items():
        _require_same_axes(quantity, first)
        if name in SHARES:
            _require_shares(quantity, name)
    numbers = {name: found.pop(name).values for name in list(found) if name.endswith("_numbers")}
    at_age = {name: _without_gaps(quantity, notes) for name, quantity in found.items()}
    catch = _total_catch({k: x.loc[first.values.index] for k, x in numbers.items()}, at_age)
    for name in NEEDED:
        if name not in at_age:
            raise _lacking(path, name, notes)
    for name in ("f_before_spawning", "m_before_spawning"):
        if name not in at_age:
            notes.append(f"No file gives {_spoken(name)}, so that share is 0.")
            at_age[name] = 0 * at_age["maturity"]
    if survey_file is None:
        raise _lacking(path, SURVEYS, notes)
    return Stock(catch, at_age, read_surveys(survey_file, notes))


def _spoken(name: str) -> str:
    return name.replace("f_", "F_").replace("m_", "M_").replace("_", " ")


def _lacking(path: Path, name: str, notes: list[str]) -> InputError:
    usual = next(file for file, kind in SAM_NAMES.items() if kind == name)
    absent = "".join(f" {note}" for note in notes if "there is no file" in note)
    return InputError(
        f"{path} has no file of {_spoken(name)}. Add {usual}, or list one in the index file."
        + absent
    )


def _require_same_axes(quantity: Quantity, catch: Quantity) -> None:
    """A file may run on after the catch, for a year that has only surveys."""
    own, other, name = quantity.values, catch.values, catch.years_line.path.name
    if own.index[0] != other.index[0] or own.index[-1] < other.index[-1]:
        raise quantity.years_line.error(
            f"the years are {own.index[0]}-{own.index[-1]}, but those of {name}, line "
            f"{catch.years_line.number}, are {other.index[0]}-{other.index[-1]}. Start both in "
            "the same year, and give a row for every year of catch."
        )
    if not own.columns.equals(other.columns):
        raise quantity.ages_line.error(
            f"the ages are {own.columns[0]}-{own.columns[-1]}, but those of {name}, line "
            f"{catch.ages_line.number}, are {other.columns[0]}-{other.columns[-1]}. Give both "
            "the same ages."
        )


def _require_shares(quantity: Quantity, name: str) -> None:
    for line, highest in zip(quantity.rows, quantity.values.max(axis=1), strict=True):
        if highest > 1 + 1e-6:
            raise line.error(f"{_spoken(name)} is a share from 0 to 1, but here is {highest:g}.")


def _without_gaps(quantity: Quantity, notes: list[str]) -> pd.DataFrame:
    values = quantity.values
    gaps = values.isna().any(axis=1).to_numpy()
    if not gaps.any():
        return values
    line = quantity.rows[gaps.argmax()]
    notes.append(
        f"{line}: {values.isna().sum().sum()} missing values, from here on, take that of the same "
        "age in the year before, or else the year after, or else the nearest age."
    )
    filled = values.ffill().bfill().ffill(axis=1).bfill(axis=1)
    if filled.isna().any(axis=None):
        raise line.error("every value in the file is missing. Give some, or remove the file.")
    return filled


def _total_catch(numbers: dict[str, pd.DataFrame], at_age: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Also completes the landed share and the weights, from whichever parts are given."""
    landings, discards = numbers.get("landings_numbers"), numbers.get("discards_numbers")
    catch = numbers.get("catch_numbers")
    if catch is None or (landings is not None and catch.isna().all(axis=None)):
        assert landings is not None
        catch = landings if discards is None else landings + discards.fillna(0)
    if landings is not None and (catch - landings > 1e-6 * catch).any(axis=None):
        at_age["landed_share"] = (landings / catch).clip(upper=1).ffill().bfill().fillna(1.0)
    if "catch_weight" not in at_age and "landings_weight" in at_age:
        share, landed = at_age.get("landed_share", 1.0), at_age["landings_weight"]
        mean = share * landed + (1 - share) * at_age.get("discards_weight", landed)
        at_age["catch_weight"] = mean.dropna()
    if "landed_share" in at_age and np.all(at_age["landed_share"] == 1):
        del at_age["landed_share"]
    return catch
