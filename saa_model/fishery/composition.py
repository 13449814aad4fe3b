"""Length frequencies, sex ratio and maturity of the measured fish (Ward, Smart and Ivey 2017)."""

from collections.abc import Sequence

import pandas as pd
import scipy  # which loads a submodule at its first use

from saa_model.errors import InputError
from saa_model.field_data.catch_samples import length_classes
from saa_model.field_data.checks import name_of
from saa_model.field_data.records import in_zone, with_all_zones
from saa_model.life_history import curves

FEWEST_OF_EACH = 5  # mature fish, and immature


def length_frequencies(fish: pd.DataFrame, width_mm: float) -> pd.DataFrame:
    """Fish in each class that has any, by year and zone. `length_mm` is the lower edge."""
    classed = with_all_zones(fish.assign(length_mm=length_classes(fish, width_mm)))
    table = classed.groupby(["year", "zone", "length_mm"])["count"].sum().astype(int)
    shares = table / table.groupby(["year", "zone"]).transform("sum")
    return pd.DataFrame({"fish": table, "proportion": shares}).reset_index()


def sex_ratios(fish: pd.DataFrame) -> pd.DataFrame:
    """Females / (females + males) by year, with the exact binomial interval and test of 1:1."""
    rows = []
    for year, own in fish[fish["sex"] != ""].groupby("year"):
        females, sexed = int(own["count"] @ (own["sex"] == "female")), int(own["count"].sum())
        test = scipy.stats.binomtest(females, sexed)
        rows.append(
            (year, females, sexed - females, test.statistic, *test.proportion_ci(), test.pvalue)
        )
    columns = ["year", "females", "males", "fraction_female", "lower", "upper", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def maturity_by_year(
    fish: pd.DataFrame, months: Sequence[int], zone: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """L50 and L95 by sex and year, and warnings. The rows with no year pool all years."""
    if "maturity_stage" not in fish or fish["maturity_stage"].isna().all():
        return pd.DataFrame(), []
    staged = in_zone(fish, zone).dropna(subset=["maturity_stage", "length_mm"])
    if months:
        if "month" not in staged:
            raise InputError(f"{name_of(fish)} needs a date or month to pick the spawning months.")
        staged = staged[staged["month"].isin(months)]
    if staged["sex"].ne("").any():
        staged = staged[staged["sex"] != ""]
    rows, left_out = [], dict[str, list[str]]()
    for sex, of_sex in staged.groupby(staged["sex"].replace("", "all")):
        for year, own in [*of_sex.groupby("year"), (None, of_sex)]:
            try:
                rows.append({"sex": sex, "year": year} | _ogive(own))
            except curves.NoFit as cause:
                left_out.setdefault(str(cause), []).append(f"{sex} {year or 'pooled'}")
    warnings = [f"Maturity is not fitted for {', '.join(x)}: {why}." for why, x in left_out.items()]
    if staged.empty:
        warnings.append("No staged fish are from the chosen months and zone, so no maturity.")
    table = pd.DataFrame(rows)
    return table.astype({"year": float}) if rows else table, warnings


def _ogive(fish: pd.DataFrame) -> dict[str, float]:
    count = fish["count"].to_numpy(int)
    length = fish["length_mm"].to_numpy(float).repeat(count)
    mature = (fish["maturity_stage"] >= 2).to_numpy().repeat(count)
    if min(mature.sum(), (~mature).sum()) < FEWEST_OF_EACH:
        raise curves.NoFit(f"it needs {FEWEST_OF_EACH} mature fish and as many immature")
    fitted = curves.fit_maturity(length / 10, mature)
    l50, _, lower, upper = (10 * value for value in fitted["l50_cm"])
    if not length.min() <= l50 <= length.max():
        raise curves.NoFit("L50 lies outside the lengths sampled")
    l95 = 10 * fitted["l95_cm"][0]
    return {"fish": len(length), "l50_mm": l50, "lower": lower, "upper": upper, "l95_mm": l95}
