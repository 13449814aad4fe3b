"""Growth, weight, maturity and age compositions, in the form that an assessment takes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.field_data.bootstrap import require_draws
from saa_model.field_data.checks import Source, is_simulated, name_of
from saa_model.files.toml_text import toml_text
from saa_model.files.writing import Content
from saa_model.life_history import curves
from saa_model.life_history.specimens import read_specimens
from saa_model.results.result import Field, Result, as_group, as_table

FEWEST_FISH = 10
STATISTICS = ("value", "se", "lower", "upper")


class Biology(Result):
    """Curves fitted to a table of fish."""

    kind = "depm_biology"

    fish = Field[int]()
    simulated = Field[bool]()
    readable = Field[int]()
    spawning_months = Field[list[float]]()
    birth_month = Field[int | None]()
    zone_month = Field[int | None]()
    plus_group = Field[int | None]()
    draws = Field[int]()
    seed = Field[int]()

    def table(self, name: str = "parameters") -> pd.DataFrame:
        """`parameters`, `fish` or `age_compositions`."""
        return as_table(self.groups[name])

    def values(self, curve: str, sex: str = "all") -> dict[str, float]:
        """Parameters of `growth`, `weight`, `maturity` or `otolith_age`, if it was fitted."""
        return _values(self.table(), curve, sex)

    def settings(self) -> dict[str, Any]:
        """The sections [growth], [weight] and [maturity] of assessment.toml."""
        sections: dict[str, Any] = {}
        if growth := self.values("growth"):
            sections["growth"] = _growth_section(growth, self.table("fish"))
        if weight := self.values("weight", "female") or self.values("weight"):
            male = self.values("weight", "male")
            sections["weight"] = _rounded(weight) | ({"male": _rounded(male)} if male else {})
        if maturity := self.values("maturity", "female") or self.values("maturity"):
            curve = _rounded({"midpoint": maturity["l50_cm"], "slope": maturity["slope"]})
            sections["maturity"] = {"form": "logistic_length", **curve}
        return sections

    def files(self) -> dict[str, Content]:
        simulated = self.simulated
        labels = {"simulated": True} if simulated else {}
        comment = f"# Fitted to {'SIMULATED ' if simulated else ''}fish; for assessment.toml.\n\n"
        files: dict[str, Content] = {
            "biology.csv": self.table().assign(**labels),
            "biology.toml": comment + toml_text(self.settings()),
        }
        if "age_compositions" in self.groups:
            files["age_compositions.csv"] = self.table("age_compositions").assign(**labels)
        return files

    def summary(self) -> str:
        lines = [f"Biology of {self.fish:,} {'simulated ' if self.simulated else ''}fish"]
        for (curve, sex), rows in self.table().groupby(["curve", "sex"], sort=False):
            values = ", ".join(f"{row.parameter} {row.value:.4g}" for row in rows.itertuples())
            lines.append(f"  {curve}, {sex} ({rows['fish'].iloc[0]:,} fish): {values}")
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def fit_biology(
    fish: Source,
    *,
    readable: int = 2,
    spawning_months: Sequence[float] | None = None,
    birth_month: int | None = None,
    zone_month: int | None = None,
    plus_group: int | None = None,
    draws: int = 1000,
    seed: int = 1,
) -> Biology:
    """Fit every curve for which the table has data, and age its fish by otolith weight."""
    require_draws(draws)
    months = [*(spawning_months or ()), birth_month, zone_month]
    if wrong := [month for month in months if month not in (None, *range(1, 13))]:
        raise InputError(f"{wrong[0]:g} is not a month. Give 1 to 12.")
    table = read_specimens(fish, readable, birth_month, zone_month)
    if spawning_months:
        if "date" not in table:
            raise InputError(f"{name_of(table)} needs a date column to pick the spawning months.")
        in_season = table["date"].dt.month.isin(spawning_months)
        table["maturity_stage"] = table["maturity_stage"].where(in_season)
    rows, warnings = [], []
    for curve, sex, data, fit in _curves(table, draws, np.random.default_rng(seed)):
        try:
            if len(data) < FEWEST_FISH:
                raise curves.NoFit(f"it has {len(data)} fish and needs {FEWEST_FISH}")
            fitted = fit(*data.to_numpy(float).T)
        except curves.NoFit as cause:
            warnings.append(f"{curve} ({sex}) is not fitted: {cause}.")
            continue
        for name, numbers in fitted.items():
            row = {"curve": curve, "sex": sex, "parameter": name, "fish": len(data)}
            rows.append(row | dict(zip(STATISTICS, numbers, strict=False)))
    if not rows:
        raise InputError(f"{name_of(table)}: nothing can be fitted. {' '.join(warnings)}")

    tables = {"parameters": pd.DataFrame(rows), "fish": table}
    if otolith := _values(tables["parameters"], "otolith_age", "all"):
        ages = otolith["intercept"] + otolith["slope"] * table["otolith_weight_mg"]
        if "year" in table:
            tables["age_compositions"] = _age_compositions(table, ages, plus_group)
        else:
            warnings.append("Age compositions need a year or a date column.")
    details = {
        "fish": len(table),
        "simulated": is_simulated(table),
        "readable": readable,
        "spawning_months": list(spawning_months or ()),
        "birth_month": birth_month,
        "zone_month": zone_month,
        "plus_group": plus_group,
        "draws": draws,
        "seed": seed,
        "warnings": warnings,
    }
    return Biology(None, {name: as_group(each) for name, each in tables.items()}, details)


def _curves(
    table: pd.DataFrame, draws: int, random: np.random.Generator
) -> Iterator[tuple[str, str, pd.DataFrame, Callable[..., curves.Fitted]]]:
    growth = partial(curves.fit_growth, draws=draws, random=random)
    yield "growth", "all", table[["age_years", "length_cm"]].dropna(), growth
    by_sex = {sex: table[table["sex"] == sex] for sex in ("female", "male")}
    for sex, own in (by_sex if table["sex"].ne("").any() else {"all": table}).items():
        yield (
            "weight",
            sex,
            own[["length_cm", "weight_g"]].dropna(),
            lambda length, grams: curves.fit_weight(length, grams / 1000),
        )
        yield (
            "maturity",
            sex,
            own[["length_cm", "maturity_stage"]].dropna(),
            lambda length, stage: curves.fit_maturity(length, stage >= 2),
        )
    aged = table[["otolith_weight_mg", "age_years"]].dropna()
    yield "otolith_age", "all", aged, curves.fit_otolith_age


def _values(parameters: pd.DataFrame, curve: str, sex: str) -> dict[str, float]:
    rows = parameters[(parameters["curve"] == curve) & (parameters["sex"] == sex)]
    return dict(zip(rows["parameter"], rows["value"], strict=True))


def _age_compositions(table: pd.DataFrame, ages: pd.Series, plus_group: int | None) -> pd.DataFrame:
    """Proportions at age by year, and by fleet if there is one: fish of no fleet are left out."""
    keys = [name for name in ("year", "fleet") if name in table]
    used = ages.notna() & (table["fleet"].fillna("") != "" if "fleet" in table else True)
    if not used.any():
        raise InputError(f"{name_of(table)}: no fish with an otolith weight has a fleet. Add it.")
    oldest = plus_group or max(1, int(table["age_years"].max()))
    classes = np.floor(ages[used]).clip(0, oldest).astype(int)
    counts = pd.crosstab([table.loc[used, key] for key in keys], classes)
    counts = counts.reindex(columns=range(oldest + 1), fill_value=0).add_prefix("age_")
    compositions = counts.div(counts.sum(axis=1), axis=0)
    compositions.insert(0, "sample_size", counts.sum(axis=1))
    return compositions.reset_index()


def _growth_section(growth: dict[str, float], fish: pd.DataFrame) -> dict[str, Any]:
    linf, k, t0 = (growth[name] for name in ("linf_cm", "k", "t0_years"))
    age_young = max(1, int(np.ceil(fish["age_years"].min())))
    length_young = float(curves.von_bertalanffy(np.array(age_young), linf, k, t0))
    # Some twenty bins, from below the young fish to three SDs above the oldest.
    width = float(f"{linf / 20:.1g}")
    first, last = length_young / 2 // width, linf * (1 + 3 * growth["length_cv"]) // width
    values = {"length_young": length_young, "length_old": linf, "rate": k}
    return {
        "age_young": age_young,
        **_rounded(values | {"spread_young": growth["length_cv"]}),
        "length_bins": (width * np.arange(max(first, 1), last + 1)).round(6).tolist(),
    }


def _rounded(values: dict[str, float]) -> dict[str, float]:
    return {name: float(f"{value:.6g}") for name, value in values.items()}
