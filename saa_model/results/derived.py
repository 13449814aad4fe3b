"""Users' own derived quantities, as results report them."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

if TYPE_CHECKING:
    from saa_model.assessment import Assessment

QUANTILES = {"q05": 0.05, "q95": 0.95}


def derived_table(assessment: "Assessment", arrays: xr.Dataset) -> pd.DataFrame:
    """`value` and `se`, from a fit's population. From a posterior they are the median and SD, with
    `q05` and `q95`. A yearly quantity has rows such as `NAME_2017`."""
    tables = []
    for name in assessment.settings.parts.derived:
        found = arrays[name]
        labels = [f"{name}_{x}" for x in found["year"].values] if "year" in found.dims else [name]
        if "draw" in found.dims:
            draws = found.values.reshape(-1, len(labels))
            with np.errstate(invalid="ignore"):
                columns = {"value": np.median(draws, axis=0), "se": draws.std(axis=0, ddof=1)}
                columns |= {x: np.quantile(draws, share, axis=0) for x, share in QUANTILES.items()}
        else:
            error = arrays.get(f"{name}_se", found * np.nan)
            columns = {"value": found.values.ravel(), "se": error.values.ravel()}
        tables.append(pd.DataFrame(columns, labels).assign(part=name))
    table = pd.concat(tables) if tables else pd.DataFrame(columns=["value", "se", "part"])
    return table.rename_axis("quantity")


def describe_derived(table: pd.DataFrame) -> list[str]:
    """A line for each quantity, in the last year if it is yearly."""
    return [
        f"{name}: {row['value']:,.6g}" + f" (SE {row['se']:,.3g})" * bool(np.isfinite(row["se"]))
        for name, row in table.drop_duplicates("part", keep="last").iterrows()
    ]
