"""Every kind of data as series in time, beside what the model expects."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment import Assessment
from saa_model.inference.kinds import TAGS, Kind, kinds_of, qualified
from saa_model.inference.optimise.tables import per_effort, tag_table
from saa_model.inference.reweight.formulas import sample_moments
from saa_model.results.result import as_table

SERIES = ["data", "fleet", "season", "sex"]
COLUMNS = [
    "data", "fleet", "year", "season", "sex", "used", "fitted", "observed", "expected",
    "standardised", "logarithmic",
]  # fmt: skip
ALL_FLEETS = "all"


def observations(
    assessment: Assessment, groups: Mapping[str, xr.Dataset], *, predictable: bool = False
) -> pd.DataFrame:
    """Measurements, the means of compositions, and each year's recaptures, kind after kind.

    The `residual` is ln(observed / expected) where `logarithmic`, and otherwise their difference.
    With `predictable`, only those that are comparable with an earlier year's.
    """
    parts = [
        _series(assessment, kind, groups[kind.group])
        for kind in kinds_of(assessment)
        if (is_predictable(kind) if predictable else kind.axis != "pattern")
    ]
    if TAGS in groups and not predictable:
        parts.append(_recaptures(tag_table(assessment, groups[TAGS])))
    if not (parts := [part[COLUMNS] for part in parts if len(part)]):
        flags = dict.fromkeys(["used", "fitted", "logarithmic"], bool)
        return pd.DataFrame(columns=[*COLUMNS, "residual"]).astype(flags)
    table = pd.concat(parts, ignore_index=True)
    return table.assign(residual=misses(table, "expected"))


def is_predictable(kind: Kind) -> bool:
    """Growth patterns have no mean, and a conditional sample's depends on which fish were taken."""
    return kind.axis != "pattern" and not kind.is_conditional


def misses(rows: pd.DataFrame, column: str) -> np.ndarray:
    """How far `observed` is above a column, on each row's own scale."""
    observed, other = (rows[name].to_numpy(float) for name in ("observed", column))
    is_log, found = rows["logarithmic"].to_numpy(bool), observed - other
    found[is_log] = np.log(observed[is_log] / other[is_log])
    return found


def with_part(data: str, rows: pd.DataFrame) -> list[str]:
    """Kept and discarded fish, lengths and weights, and numbers at each age are series of their
    own."""
    usual = {"part": "all", "quantity": "weight" if data == "mean_weights" else "length"}
    others = (rows[x].where(rows[x] != usual[x], "") for x in usual if x in rows)
    ages = [rows["age"].map("age {:g}".format)] if data == "numbers_at_age" else []
    return [qualified(*words) for words in zip([data] * len(rows), *others, *ages, strict=True)]


def all_ages(rows: pd.DataFrame) -> pd.Series:
    """Their `data` without the age: a fleet's numbers at every age are judged together."""
    return (
        rows["data"].astype(str).str.replace(r"^(numbers_at_age.*):age [^:]+$", r"\1", regex=True)
    )


def _series(assessment: Assessment, kind: Kind, group: xr.Dataset) -> pd.DataFrame:
    if kind.axis:
        rows, size = sample_moments(group), group["effective_sample_size"].values
        rows = rows.assign(weight=size, se=np.sqrt(rows["variance"] / size), logarithmic=True)
        rows["standardised"] = (rows["observed"] - rows["expected"]) / rows["se"]
        data = qualified("mean_" + (kind.name if kind.is_conditional else kind.axis), kind.method)
    else:
        rows, data = per_effort(as_table(group)), kind.data
        rows["logarithmic"], rows["se"] = rows["log_se"].notna(), rows.get("normal_se", np.nan)
        rows["standardised"], rows["weight"] = rows["standardised_residual"], rows["se"] ** -2.0
        if kind.table == "prevalence":  # counts add up
            rows["weight"] = 1.0
    rows = rows.assign(data=with_part(data, rows), fitted=kind.fitted(assessment))
    rows["sex"] = rows.get("sex", "")
    return _whole_samples(rows[rows["fitted"]]) if kind.is_conditional else rows


def _whole_samples(rows: pd.DataFrame) -> pd.DataFrame:
    """The weighted mean over the lengths or ages of each sample, with both sexes together."""
    keys = [rows[name] for name in ("year", "season", "fleet", "data", "logarithmic")]
    share = rows["weight"] / rows["weight"].groupby(keys).transform("sum")
    terms = {name: share * rows[name] for name in ("observed", "expected")}
    means = pd.DataFrame(terms | {"variance": (share * rows["se"]) ** 2}).groupby(keys).sum()
    means["standardised"] = (means["observed"] - means["expected"]) / np.sqrt(means["variance"])
    return means.reset_index().assign(sex="", used=True, fitted=True)


def _recaptures(tags: pd.DataFrame) -> pd.DataFrame:
    rows = tags.assign(variance=tags["expected"] * tags["overdispersion"])[tags["used"]]
    sums = rows.groupby(["year", "season"])[["observed", "expected", "variance"]].sum()
    sums["standardised"] = (sums["observed"] - sums["expected"]) / np.sqrt(sums["variance"])
    labels = {"data": TAGS, "fleet": ALL_FLEETS, "sex": "", "logarithmic": False}
    return sums.reset_index().assign(**labels, used=True, fitted=True)
