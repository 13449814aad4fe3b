"""Numbers and lists as the page's captions give them."""

from collections.abc import Iterable

import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.labels.words import capital, rounded, spelled_out
from saa_model.assessment.years import year_ranges


def tonnes(value: float) -> str:
    """A quota, a catch or anything else that is not an estimate."""
    return f"{value:,.0f} t"


def about(value: float, apart_from: Iterable[float] = ()) -> str:
    """Estimated tonnes, as `rounded`."""
    return f"{rounded(value, apart_from)} t"


def years(values: Iterable[int]) -> str:
    return year_ranges(values).replace("-", "–")


def listed(items: Iterable[object]) -> str:
    """Such as "a, b and c"."""
    *others, last = [str(item) for item in items] or ["none"]
    joint = "; " if any(", " in item for item in others) else ", "
    return f"{joint.join(others)} and {last}" if others else last


def interval(row: pd.Series, pattern: str = "", unit: str = " t") -> str:
    """The 95% interval in a row of `with_interval`. Without a `pattern` it is `rounded`."""
    if pd.isna(row["lower"]):
        return "no interval"
    ends = (
        format(row[end], pattern) if pattern else rounded(row[end]) for end in ("lower", "upper")
    )
    return f"95% interval {'–'.join(ends)}{unit}"


def readable(name: str) -> str:
    """One of the package's own names, such as `age_composition`, as a heading."""
    return capital(spelled_out(name))


def chance(probability: float) -> str:
    """A chance from a finite number of draws is never shown as impossible or certain."""
    return (
        "<1%" if probability < 0.005 else ">99%" if probability >= 0.995 else f"{probability:.0%}"
    )


def female_biomass(assessment: Assessment) -> str:
    """The heading of `ssb`, which counts only females if the model tells them apart."""
    population = assessment.settings.population
    is_female = population.sexes == 2 or population.fraction_female is not None
    return "Female spawning biomass (t)" if is_female else "Spawning biomass (t)"


def f_unit(assessment: Assessment) -> str:
    """A pulse's F is a share."""
    return "of the fish" if assessment.settings.fishing.method == "pulse" else "per year"
