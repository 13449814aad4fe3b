"""The catch's proportions at age, through an age-length key (Giannini et al. 2010, Appendix G)."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.field_data.catch_samples import doubts
from saa_model.field_data.checks import Source, is_simulated, name_of, require
from saa_model.fishery.key_tables import NO_YEAR, age_columns, aged_fish, key_of, read_key
from saa_model.fishery.tabular import INPUT, Tabular
from saa_model.results.summaries import text_table

# The share of a year's measured fish that may take their ages from another length class.
MOST_BORROWED = 0.1


class Strata(NamedTuple):
    """One year's length classes that have aged fish."""

    length_mm: np.ndarray  # (class)
    measured: np.ndarray  # (class)
    aged: np.ndarray  # (class, age)
    borrowed: float  # the share of measured fish that joined the nearest class with ages

    @classmethod
    def of(cls, key: pd.DataFrame) -> Self:
        aged = key[list(age_columns(key).values())].to_numpy(float)
        length, measured = key["length_mm"].to_numpy(float), key["measured"].to_numpy(float)
        has_ages = aged.sum(axis=1) > 0
        nearest = np.abs(length[:, None] - length[has_ages]).argmin(axis=1)
        borrowed = measured[~has_ages].sum() / measured.sum()
        return cls(length[has_ages], np.bincount(nearest, measured), aged[has_ages], borrowed)

    @property
    def share(self) -> np.ndarray:
        """l: of the measured fish, in each class."""
        return self.measured / self.measured.sum()

    @property
    def at_length(self) -> np.ndarray:
        """q: of each class, at each age."""
        return self.aged / self.aged.sum(axis=1, keepdims=True)

    @property
    def proportions(self) -> np.ndarray:
        """p = Σ l·q, at each age."""
        return self.share @ self.at_length

    @property
    def within(self) -> np.ndarray:
        """l²·q·(1 - q); shape (class, age)."""
        return self.share[:, None] ** 2 * self.at_length * (1 - self.at_length)

    @property
    def between(self) -> np.ndarray:
        """Σ l·(q - p)², at each age."""
        return self.share @ (self.at_length - self.proportions) ** 2

    def variance(self, lengths: float, ages: np.ndarray) -> np.ndarray:
        """Of p, from so many `lengths` and so many `ages` in each class."""
        return (1 / np.maximum(ages, 1)) @ self.within + self.between / lengths


class AgeLengthKey(Tabular):
    """The tables are `proportions`, `key` and, with years, `age_compositions`."""

    kind = "age_length_key"
    main_table = "proportions"

    def key(self, year: int | None = None) -> pd.DataFrame:
        """One year's key; by default the latest."""
        key = self.table("key")
        years = key.get("year", pd.Series(NO_YEAR, key.index))
        if year is not None and year not in set(years):
            known = ", ".join(map(str, sorted(set(years) - {NO_YEAR}))) or "none"
            raise InputError(f"There is no key for {year}. The years with one are: {known}.")
        return key[years == (years.max() if year is None else year)]

    def summary(self) -> str:
        table = self.table()
        cells = table["proportion"].map("{:.1%}".format) + table["se"].map(" ({:.1%})".format)
        rows = table.get("year", pd.Series("", table.index))
        shown = cells.groupby([rows, table["age"]]).first().unstack().rename_axis(index=None)
        return self._lines(
            "Proportions at age, with standard errors", [text_table(shown, index=True)]
        )


def age_length_key(
    table: Source,
    *,
    length_bin_mm: float | None = None,
    plus_group: int | None = None,
    zone: str | None = None,
    day_first: bool | None = None,
) -> AgeLengthKey:
    """From measured fish of which some are aged, or from a key. Each year has its own key.

    Fish are put in classes of `length_bin_mm`, by default 10.
    """
    key, fish, warnings = read_key(table), None, list[str]()
    if key is None:
        fish = aged_fish(table, zone, day_first)
        key, warnings = (
            key_of(fish, 10 if length_bin_mm is None else length_bin_mm),
            [*doubts(fish)],
        )
    elif length_bin_mm is not None or zone is not None:
        raise InputError(f"{name_of(key)} is a key already. Leave out length_bin_mm and zone.")
    simulated, key = is_simulated(key if fish is None else fish), _every_age(key, plus_group)
    ages, parts, compositions = age_columns(key), [], []
    for year, rows in key.groupby("year"):
        when = "" if year == NO_YEAR else f" in {year}"
        if not (rows[list(ages.values())].any(axis=None) and rows["measured"].any()):
            warnings.append(f"No fish were both measured and aged{when}, so there is no key.")
            continue
        strata = Strata.of(rows)
        if strata.borrowed:
            text = f"{strata.borrowed:.1%} of the measured fish{when} are in classes with no ages"
            if strata.borrowed > MOST_BORROWED:
                raise InputError(f"{name_of(key)}: {text}. Age more fish, or widen the classes.")
            warnings.append(f"{text}, and take those of the nearest class.")
        lengths = strata.measured.sum()
        if lengths < strata.aged.sum() or (rows["measured"] % 1).any():
            warnings.append(f"measured gives shares{when}, so the errors omit that of the lengths.")
            lengths = np.inf
        p, variance = strata.proportions, strata.variance(lengths, strata.aged.sum(axis=1))
        columns = {"year": year, "age": list(ages), "proportion": p, "se": np.sqrt(variance)}
        parts.append(pd.DataFrame(columns))
        # The size of a random sample of ages that would be as precise.
        size = p @ (1 - p) / variance.sum() if variance.any() else strata.aged.sum()
        compositions.append([year, round(size, 1), *p])
    if not parts:
        raise InputError(f"{name_of(key)}: {' '.join(warnings)} Add them.")
    proportions = pd.concat(parts, ignore_index=True)
    tables = {"proportions": proportions, "key": key[key["year"].isin(proportions["year"])]}
    if fish is not None:
        if "sample_catch_t" in fish:
            weighted = _by_catch(fish.assign(age=fish["age"].clip(upper=max(ages))))
            at = pd.MultiIndex.from_frame(proportions[["year", "age"]])
            proportions["proportion_by_catch"] = weighted.reindex(at, fill_value=0).to_numpy()
        tables[INPUT + "fish"] = fish
    if (key["year"] == NO_YEAR).all():
        tables = {name: each.drop(columns="year") for name, each in tables.items()}
    else:
        names = ["year", "sample_size", *ages.values()]
        table = pd.DataFrame(compositions, columns=names)
        younger = {f"age_{age}": 0.0 for age in range(min(ages))}
        tables["age_compositions"] = table.assign(**younger)[[*names[:2], *younger, *names[2:]]]
    return AgeLengthKey.of(tables, {"simulated": simulated, "warnings": warnings})


def _every_age(key: pd.DataFrame, plus_group: int | None) -> pd.DataFrame:
    """The key with a column for each age from its youngest to the oldest or the plus group."""
    given = age_columns(key)
    oldest = max(given) if plus_group is None else plus_group
    if not min(given) <= oldest <= 300:
        raise InputError(f"The plus group is {oldest}. Give an age from {min(given)} to 300.")
    counts = {
        f"age_{age}": key[[name for x, name in given.items() if min(x, oldest) == age]].sum(axis=1)
        for age in range(min(given), oldest + 1)
    }
    whole = pd.concat(
        [key[["year", "length_mm", "measured"]], pd.DataFrame(counts, dtype=int)], axis=1
    )
    whole.attrs["source"] = name_of(key)
    return whole


def _by_catch(fish: pd.DataFrame) -> pd.Series:
    """p = Σ W·(share of a sample's aged fish at the age) / Σ W, by year and age, where W is the
    catch that a sample came from. It needs no key, but the aged fish must be a random pick."""
    if "draw" not in fish:
        raise InputError(f"{name_of(fish)}: sample_catch_t needs a column sample. Add it.")
    same = fish["sample_catch_t"] == fish.groupby("draw")["sample_catch_t"].transform("first")
    require(fish, same, "sample {sample!r} has more than one sample_catch_t. Correct it.")
    aged = fish.dropna(subset="age").astype({"age": int})
    weight = aged["sample_catch_t"] * aged["count"] / aged.groupby("draw")["count"].transform("sum")
    totals = weight.groupby([aged["year"], aged["age"]]).sum()
    return totals / totals.groupby("year").transform("sum")
