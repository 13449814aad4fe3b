"""A fit's labelled arrays as tidy tables."""

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment import Assessment

OF_SAMPLES = (
    "year", "season", "fleet", "sex", "sample_size", "observed", "expected", "method", "part",
    "length_from", "length_to", "used",
)  # fmt: skip


def composition_table(samples: xr.Dataset) -> pd.DataFrame:
    """One row per sample and bin, without the bins that were merged into others."""
    sample, cell = np.nonzero(samples["counted"].values)
    columns = {
        name: samples[name].values[(sample, cell)[: samples[name].ndim]]
        for name in OF_SAMPLES
        if name in samples
    }
    halves = np.where(samples["male"].values[cell], "male", "female")
    columns["sex"] = np.where(columns["sex"] == "split", halves, columns["sex"])
    bins = {str(name): x.values[cell] for name, x in samples.coords.items() if name != "male"}
    table = pd.DataFrame(columns | bins, pd.Index(sample, name="sample"))
    first = [*OF_SAMPLES[:7], *bins]
    return table[[*first, *table.columns.drop(first)]]


def per_effort(rows: pd.DataFrame) -> pd.DataFrame:
    """Measurements that can be compared from year to year."""
    effort = rows["effort"].fillna(1) if "effort" in rows else 1
    return rows.assign(observed=rows["observed"] / effort, expected=rows["expected"] / effort)


def tag_table(assessment: Assessment, tags: xr.Dataset) -> pd.DataFrame:
    """One row per release, period since release and fishery, within the years of catch."""
    settings = assessment.settings
    own = tags[["observed", "expected", "used", "overdispersion"]].sel(fleet=settings.fisheries)
    table = own.to_dataframe(["release", "period", "fleet"]).reset_index()
    released = assessment.tables["tag_releases"].set_index("release").loc[table["release"]]
    year, season = (released[name].to_numpy(int) for name in ("year", "season"))
    later, season = np.divmod(season - 1 + table["period"], len(settings.population.season_months))
    table.insert(2, "year", year + later)
    table.insert(3, "season", season + 1)
    within = (year >= assessment.years[0]) & (table["year"] <= assessment.catch_years[-1])
    return table[within].reset_index(drop=True)


def area_table(population: xr.Dataset) -> pd.DataFrame:
    """One row per area and year; none if the model has one area."""
    if "ssb_by_area" not in population:
        return pd.DataFrame(columns=["area", "year", "ssb", "ssb_total", "biomass", "recruits"])
    series = {
        str(name).replace("_by_area", ""): values
        for name, values in population.items()
        if "_by_area" in str(name)
    }
    both_sexes = population["ssb_total"] / population["ssb"]
    series |= {
        name.replace("ssb", "ssb_total"): series[name] * both_sexes
        for name in ("ssb", "ssb_se")
        if name in series
    }
    return xr.Dataset(series).to_dataframe(["area", "year"]).reset_index()
