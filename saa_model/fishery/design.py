"""How many fish to measure and to age for a budget (Giannini et al. 2010, Appendix G)."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.field_data.checks import Source
from saa_model.files.writing import Content
from saa_model.fishery.key_tables import age_columns
from saa_model.fishery.keys import AgeLengthKey, Strata, age_length_key
from saa_model.fishery.tabular import INPUT, Tabular
from saa_model.results.result import Field


class SamplingDesign(Tabular):
    """The tables are `allocation`, by length class, and `precision`, by age."""

    kind = "sampling_design"
    main_table = "allocation"

    budget = Field[float]()
    length_cost = Field[float]()
    age_cost = Field[float]()
    year = Field[int | None]()
    lengths = Field[int]()
    ages = Field[int]()
    total_variance = Field[float]()
    """Of the proportions at age, summed over ages."""
    one_stage_fish = Field[int]()
    """How many random fish the budget could both measure and age."""
    one_stage_total_variance = Field[float]()
    interval_width = Field[float]()
    fish_for_width = Field[int]()
    """The random aged fish for which no proportion's 95% interval is wider than that."""

    def files(self) -> dict[str, Content]:
        return super().files() | {"sampling_design.json": dict(self.details)}

    def summary(self) -> str:
        two, one = self.total_variance, self.one_stage_total_variance
        by_class = (f"{x.ages:,} at {x.length_mm:g}" for x in self.table().itertuples())
        lines = [
            f"Two stages: measure {self.lengths:,} fish and age {self.ages:,} of them "
            f"(total variance {two:.3g})",
            f"  Ages by length class, in mm: {', '.join(by_class)}",
            f"One stage: measure and age {self.one_stage_fish:,} random fish "
            f"(total variance {one:.3g})",
            f"Two stages give {abs(two / one - 1):.0%} {'less' if two < one else 'more'} variance.",
            f"For 95% intervals no wider than {self.interval_width:g}, age "
            f"{self.fish_for_width:,} random fish.",
        ]
        title = (
            f"Sampling for a budget of {self.budget:,.10g}, at {self.length_cost:g} a length and "
            f"{self.age_cost:g} an age" + f", from the key of {self.year}" * (self.year is not None)
        )
        return self._lines(title, lines)


def sampling_design(
    key: AgeLengthKey | Source,
    *,
    budget: float,
    length_cost: float,
    age_cost: float,
    interval_width: float = 0.1,
    year: int | None = None,
) -> SamplingDesign:
    """The two-stage design with the least total variance of the proportions at age (Lai 1993),
    beside a one-stage design. It uses the key of `year`, by default the latest."""
    for name, value in {"budget": budget, "length_cost": length_cost, "age_cost": age_cost}.items():
        if not 0 < value < 1e12:
            raise InputError(f"{name} is {value:g}, but must be above zero and below 1e12.")
    if not 0.001 <= interval_width <= 0.5:
        raise InputError(f"interval_width is {interval_width:g}. Give a proportion, 0.001 to 0.5.")
    key = key if isinstance(key, AgeLengthKey) else age_length_key(key)
    table = key.key(year)
    strata = Strata.of(table)
    p, in_catch = strata.proportions, strata.share > 0
    if p.max() > 1 - 1e-12:
        raise InputError("All the key's fish have one age, so there is no variance to lessen.")
    if not (least := 2 * in_catch.sum() * (length_cost + age_cost)) <= budget <= 1e9 * length_cost:
        raise InputError(
            f"The budget is {budget:g}. Give at least {least:g}, for two fish in each length "
            "class, and no more than a billion lengths would cost."
        )
    ratios = _ratios(strata, length_cost, age_cost)
    lengths = round(budget / (length_cost + age_cost * ratios.sum()))
    # Every class needs one age, even if its fish have so far all had the same.
    lengths = min(lengths, int((budget - age_cost * in_catch.sum()) / length_cost))
    count = min(int((budget - length_cost * lengths) / age_cost + 1e-9), lengths)
    ages = _apportion(ratios * lengths, count, in_catch)
    # The shares are yet to be measured, and the mean of l² exceeds its value by l·(1 - l) / N.
    excess = strata.share * (1 - strata.share) / lengths / np.maximum(ages, 1)
    variance = strata.variance(lengths, ages) + excess @ (strata.at_length * (1 - strata.at_length))
    fish = int(budget / (length_cost + age_cost) + 1e-9)
    allocation = {"length_mm": strata.length_mm, "lengths": lengths * strata.share, "ages": ages}
    precision = {
        "age": list(age_columns(table)),
        "proportion": p,
        "two_stage_se": np.sqrt(variance),
        "one_stage_se": np.sqrt(p * (1 - p) / fish),
    }
    warnings = []
    if (few := in_catch & (strata.aged.sum(axis=1) < 5)).any():
        warnings.append(
            f"The classes of {', '.join(f'{x:g}' for x in strata.length_mm[few])} mm have under 5 "
            "aged fish in the key, so they may need more ages than this."
        )
    details = {
        "budget": budget,
        "length_cost": length_cost,
        "age_cost": age_cost,
        "year": int(table["year"].iloc[0]) if "year" in table else None,
        "lengths": lengths,
        "ages": int(ages.sum()),
        "total_variance": float(variance.sum()),
        "one_stage_fish": fish,
        "one_stage_total_variance": float(p @ (1 - p) / fish),
        "interval_width": interval_width,
        "fish_for_width": max(fish_for_width(each, interval_width) for each in p[p > 0]),
        "simulated": key.simulated,
        "warnings": warnings,
    }
    tables = {"allocation": pd.DataFrame(allocation), "precision": pd.DataFrame(precision)}
    return SamplingDesign.of(tables | {INPUT + "key": table}, details)


def fish_for_width(proportion: float, width: float) -> int:
    """n ≥ z²·k / d² + 2 / d - 2·z² + (z + 2) / k, for a 95% interval of width d.

    k = 4·x·(1 - x), where x is the point of that interval nearest to a half.
    """
    z, x = NormalDist().inv_cdf(0.975), min(min(proportion, 1 - proportion) + width / 2, 0.5)
    k = 4 * max(x, width) * (1 - max(x, width))  # an interval cannot reach below zero
    return math.ceil(z**2 * k / width**2 + 2 / width - 2 * z**2 + (z + 2) / k)


def _ratios(strata: Strata, length_cost: float, age_cost: float) -> np.ndarray:
    """Ages in each class for each length measured: r = √(c₁·a / (c₂·b)), where the total variance
    is Σ a / n + b / N.

    No more of a class can be aged than are measured. A class that is aged whole adds to the cost
    and the variance of the first stage, so the best number of such classes is found by trial.
    """
    share, a, b = strata.share, strata.within.sum(axis=1), strata.between.sum()
    mixed = np.flatnonzero(a > 0)
    order = mixed[np.argsort(-a[mixed] / share[mixed] ** 2)]
    trials = []
    for whole in (order[:count] for count in range(len(order) + 1)):
        cost = length_cost + age_cost * share[whole].sum()
        spread = max(b + (a[whole] / share[whole]).sum(), 1e-300)
        trials.append(np.minimum(np.sqrt(cost * a / age_cost) / np.sqrt(spread), share))
    return min(
        trials, key=lambda r: ((a[mixed] / r[mixed]).sum() + b) * (length_cost + age_cost * r.sum())
    )


def _apportion(ideal: np.ndarray, total: int, needed: np.ndarray) -> np.ndarray:
    """Whole numbers near `ideal` that add up to at most `total`, with 1 or more where `needed`."""
    counts = np.maximum(np.floor(ideal), needed).astype(int)
    while counts.sum() > total:
        counts[np.argmax(np.where(counts > 1, counts - ideal, -np.inf))] -= 1
    short = np.argsort(counts - ideal)[: total - counts.sum()]
    counts[short] += counts[short] < ideal[short]
    return counts
