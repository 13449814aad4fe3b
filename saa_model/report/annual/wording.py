"""Numbers and lists as the page's captions give them."""

from collections.abc import Iterable

import pandas as pd

from saa_model.assessment.years import year_ranges


def tonnes(value: float) -> str:
    return f"{value:,.0f} t"


def years(values: Iterable[int]) -> str:
    return year_ranges(values).replace("-", "–")


def listed(items: Iterable[object]) -> str:
    """Such as "a, b and c"."""
    *others, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def interval(row: pd.Series, pattern: str = ",.0f", unit: str = " t") -> str:
    """The 95% interval in a row of `with_interval`."""
    if pd.isna(row["lower"]):
        return "no interval"
    return f"95% interval {row['lower']:{pattern}}–{row['upper']:{pattern}}{unit}"


def readable(name: str) -> str:
    """One of the package's own names, such as `age_composition`, as a heading."""
    return {"f_ballpark": "F ballpark"}.get(name, name.replace("_", " ").capitalize())


def chance(probability: float) -> str:
    """A chance from a finite number of draws is never shown as impossible or certain."""
    return (
        "<1%" if probability < 0.005 else ">99%" if probability >= 0.995 else f"{probability:.0%}"
    )
