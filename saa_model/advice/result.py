"""What the results of advice share: each keeps enough of its fit or posterior to run again."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd
import xarray as xr

from saa_model.advice.sources import SAVED, Estimate
from saa_model.assessment import Assessment
from saa_model.errors import InputError
from saa_model.files.writing import json_text
from saa_model.inference.sample.result import Posterior
from saa_model.results.result import Field, Result, as_table

SOURCE = "source"
DETAILS_KEPT = ("converged", "warnings", "stale", "outdated", "parameter_variables")


@dataclass(frozen=True, eq=False, repr=False)
class AdviceResult(Result):
    assessment: Assessment

    basis = Field[str]()
    """Where the uncertainty comes from: a posterior, a normal approximation, or nowhere."""
    draw_count = Field[int](key="draws", default=0)

    def rerun(self, **changes: Any) -> Self:
        """The same call on the same fit or posterior, with any `changes` to its keyword arguments.

        It needs no other file, and neither fits nor samples.
        """
        if SOURCE not in self.groups:
            raise InputError(
                f"This {self.kind} result was saved without its fit or posterior. Make it again "
                "from those, or from its `assessment`."
            )
        record, prefix = json.loads(self.groups[SOURCE].attrs["record"]), f"{SOURCE}_"
        (kind,) = (kind for kind in SAVED if kind.kind == record["kind"])
        groups = {name: self.groups[prefix + name] for name in record["groups"]}
        estimate = kind(self.assessment, groups, record["details"])
        return self._calculate(estimate, record["arguments"], changes)

    @classmethod
    def _calculate(
        cls, estimate: Estimate, arguments: dict[str, Any], changes: dict[str, Any]
    ) -> Any:
        """Call the function that makes this kind of result."""
        raise NotImplementedError

    def _table(self, group: str) -> pd.DataFrame:
        """Empty if the result has no such group."""
        return as_table(self.groups.get(group, xr.Dataset()))

    def _summary_file(self) -> dict[str, Any]:
        return {"name": self.assessment.name, **self.details, "versions": dict(self.versions)}


def source_groups(estimate: Estimate, arguments: Mapping[str, Any]) -> dict[str, xr.Dataset]:
    """The groups that `rerun` reads. Advice uses an estimate's parameters and last fishing."""
    last = [estimate.assessment.catch_years[-1]]
    fishing = ["catch", *["f"] * bool(estimate.assessment.settings.advice.ices)]
    if isinstance(estimate, Posterior):
        names = [*estimate.parameter_variables, *fishing]
        groups = {"posterior": estimate.posterior[names].sel(year=last)}
    else:
        catch = estimate.population[fishing].sel(year=last)
        groups = {"parameters": estimate.groups["parameters"], "population": catch}
    details = {key: value for key, value in estimate.details.items() if key in DETAILS_KEPT}
    record = {"kind": estimate.kind, "groups": [*groups], "details": details}
    described = xr.Dataset(attrs={"record": json_text(record | {"arguments": arguments})})
    return {SOURCE: described} | {f"{SOURCE}_{name}": group for name, group in groups.items()}
