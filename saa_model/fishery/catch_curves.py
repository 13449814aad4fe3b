"""Total mortality and selectivity from a catch curve, and Hoenig's M (Giannini et al. 2010)."""

import numpy as np
import pandas as pd
from scipy import stats

from saa_model.errors import InputError
from saa_model.field_data.checks import (
    SIMULATED,
    Source,
    is_simulated,
    name_of,
    require,
    table_from,
)
from saa_model.files.tables.reader import Column
from saa_model.files.writing import Content
from saa_model.fishery.tabular import Tabular
from saa_model.results.result import Field

COLUMNS = (
    # Text, so that a plus group can be written as 10+.
    Column("age", "text", blank=True, aliases=("age_years", "age_class", "age_group")),
    Column("count", required=False, aliases=("n", "frequency", "number_of_fish", "proportion")),
    SIMULATED,
)
OLDEST_AGE = 300
FEWEST_AGES = 3


class CatchCurve(Tabular):
    """ln(count) = intercept - z · age, over the fully selected ages. Rates are per year."""

    kind = "catch_curve"
    main_table = "catch_curve"

    z = Field[float]()
    z_se = Field[float]()
    z_lower = Field[float]()
    z_upper = Field[float]()
    intercept = Field[float]()
    first_age = Field[int]()
    last_age = Field[int]()
    maximum_age = Field[float | None]()
    natural_mortality = Field[float | None]()
    """Hoenig's, if a maximum age was given."""

    def files(self) -> dict[str, Content]:
        return super().files() | {"catch_curve.json": dict(self.details)}

    def summary(self) -> str:
        young = self.table().query(f"age < {self.first_age}")
        lines = [
            f"ln(count) = {self.intercept:.4f} - {self.z:.4f} × age",
            f"Total mortality Z: {self.z:.3f} per year (SE {self.z_se:.3f}; 95% interval "
            f"{self.z_lower:.3f} to {self.z_upper:.3f})",
            *(f"Selectivity at age {x.age}: {x.selectivity:.3f}" for x in young.itertuples()),
        ]
        if (m := self.natural_mortality) is not None:
            lines.append(
                f"Hoenig's M for a maximum age of {self.maximum_age:g}: {m:.3f}, which leaves "
                f"F = Z - M = {self.z - m:.3f}"
            )
        return self._lines(f"Catch curve of ages {self.first_age} to {self.last_age}", lines)


def hoenig_mortality(maximum_age: float) -> float:
    """M = exp(1.44 - 0.982 ln(maximum age in years)), per year (Hoenig 1983)."""
    if not 0 < maximum_age <= OLDEST_AGE:
        raise InputError(f"The maximum age is {maximum_age:g}. Give 0 to {OLDEST_AGE} years.")
    return float(np.exp(1.44 - 0.982 * np.log(maximum_age)))


def catch_curve(
    ages: Source,
    *,
    first_age: int | None = None,
    last_age: int | None = None,
    maximum_age: float | None = None,
) -> CatchCurve:
    """Regress ln(count) on age. Rows of one age add up, and without a `count` each is one fish.

    By default the line runs from the commonest age to the last before an empty age or a plus group.
    """
    counts, plus_group, simulated = _read(ages)
    single = counts.drop(plus_group, errors="ignore") if plus_group is not None else counts
    if not single.sum() > 0:
        raise InputError("The catch curve has no fish of a single age. Add them.")
    first, warnings = int(single.idxmax()) if first_age is None else first_age, []
    if last_age is None:
        empty = single.index[(single == 0) & (single.index > first)]
        last_age = int(empty[0] - 1 if len(empty) else single.index[-1])
        if single.loc[last_age + 1 :].any():
            warnings.append(f"Age {last_age + 1} has no fish, so the older ages are left out.")
    for age in (first, last_age):
        if age not in counts.index:
            raise InputError(
                f"There is no age {age}. Give {counts.index[0]} to {counts.index[-1]}."
            )
    if last_age == plus_group:
        warnings.append(f"The plus group is fitted as age {last_age} alone, so Z is too low.")
    chosen = counts.loc[first:last_age]
    used = chosen[chosen > 0]
    if len(used) < FEWEST_AGES:
        raise InputError(
            f"A catch curve needs {FEWEST_AGES} ages with fish, but {first} to {last_age} have "
            f"{len(used)}. Widen the range with --first-age or --last-age."
        )
    if len(used) < len(chosen):
        warnings.append("Ages with no fish have no logarithm and are left out, so Z is too low.")
    line = stats.linregress(used.index, np.log(used))
    z, margin = -float(line.slope), float(line.stderr * stats.t.ppf(0.975, len(used) - 2))
    table = counts.rename("count").rename_axis("age").reset_index()
    table["plus_group"] = table["age"] == plus_group
    table["fitted"] = table["age"].isin(used.index)
    table["expected"] = np.exp(line.intercept - z * table["age"])
    share = (table["count"] / table["expected"]).clip(upper=1)
    table["selectivity"] = share.where(table["age"] < first, 1.0)

    m = None if maximum_age is None else hoenig_mortality(maximum_age)
    if z <= 0:
        warnings.append("The counts do not fall with age, so the slope is no mortality.")
    elif m is not None and m > z:
        warnings.append("Hoenig's M is above Z. Check the maximum age and the ages fitted.")
    if maximum_age is not None and maximum_age < (oldest := counts.index[counts > 0][-1]):
        warnings.append(f"The maximum age is below {oldest}, which the sample has.")
    details = {
        "z": z,
        "z_se": float(line.stderr),
        "z_lower": z - margin,
        "z_upper": z + margin,
        "intercept": float(line.intercept),
        "first_age": first,
        "last_age": last_age,
        "maximum_age": maximum_age,
        "natural_mortality": m,
        "simulated": simulated,
        "converged": z > 0,
        "warnings": warnings,
    }
    return CatchCurve.of({"catch_curve": table}, details)


def _read(source: Source) -> tuple[pd.Series, int | None, bool]:
    """The count at every age from the youngest, the plus group, and whether they are simulated."""
    if isinstance(source, pd.DataFrame) and "age" not in source:
        source = source.rename(columns={"age_years": "age"})
    table = table_from(source, COLUMNS)
    table = table[table["age"].notna() & (table["age"] != "")].astype({"age": str})
    parts = table["age"].str.normalize("NFKC").str.extract(r"^'?\s*(\d+)(?:[.,]\d*)?\s*(\+?)\s*$")
    age = pd.to_numeric(parts[0])
    fault = f"the age {{age!r}} is not one from 0 to {OLDEST_AGE}. Write it as 3, 3.4 or 10+."
    require(table, age <= OLDEST_AGE, fault)
    if table.empty:
        raise InputError(f"{name_of(table)} has no ages. Add them.")
    if "count" not in table and age.value_counts().nunique() == 1:
        raise InputError(
            f"{name_of(table)} has as many rows of every age, so they are hardly single fish. "
            "Give the numbers at age in a column count."
        )
    table["count"] = table.get("count", 1.0)
    require(table, table["count"] >= 0, "count is {count:g}, but cannot be negative. Correct it.")
    is_plus = parts[1] == "+"
    fault = "{age} is a plus group, but not the oldest age. Make only the oldest a plus group."
    require(table, ~is_plus | (age == age.max()), fault)
    counts = table["count"].groupby(age.astype(int)).sum()
    counts = counts.reindex(range(counts.index[0], counts.index[-1] + 1), fill_value=0)
    return counts, int(age.max()) if is_plus.any() else None, is_simulated(table)
