"""The model with its parameters running on into the forecast's years, and the recruits ahead."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from saa_model.advice.limits.benchmarks import chosen
from saa_model.advice.limits.policy import in_years, limit_settings
from saa_model.advice.typical_year import YearWeights, year_weights
from saa_model.assessment import Assessment
from saa_model.assessment.sections.section import resolve_year
from saa_model.assessment.specification import Specification
from saa_model.engine.inputs.curves import build_epochs
from saa_model.engine.inputs.population import build_biology
from saa_model.engine.inputs.terms import build_variation
from saa_model.engine.problem import Capacity, Problem, build_problem

RECRUITMENT = ("curve", "unfished", "mean")


class Ahead(NamedTuple):
    """Each array starts with the forecast's year."""

    position: Any  # among the model's years
    weights: YearWeights
    is_observed: Any  # so its recruitment is the assessment's
    deviation: Any
    bias_adjustment: Any


class Recruiting(NamedTuple):
    """`FutureRecruitment` as numbers."""

    form: Any  # the multiplier at its place among RECRUITMENT
    years: Any  # weights
    autocorrelated: Any
    foreseen: Any


@dataclass(frozen=True, eq=False, repr=False)
class _Longer(Specification):
    """More years, in which "last" still means the last year of data."""

    data_years: range = range(0)
    end: int = 0

    @cached_property
    def years(self) -> range:
        return range(self.data_years.start, self.end + 1)

    def fractional_year(self, setting: float | str) -> float:
        return resolve_year(setting, self.data_years[0], self.data_years[-1])


def running_on(assessment: Assessment, years: range, sampling: bool) -> Problem:
    """Padded to the end of `years`. Blocks and deviations that end with "last" do not end, and
    deviations after the last year of data are 0. Trends stay where they ended."""
    spans = {x.path: getattr(x.scalar, "years", None) for x in assessment.scalars}
    for named in assessment.scalars:
        if deviations := getattr(named.scalar, "deviations", None):
            spans[*named.path, "deviations"] = deviations.years
    changes: dict[Any, Any] = {
        (*path, "years"): [span[0], years.stop]
        for path, span in spans.items()
        if span and span[1] == "last"
    }
    assessment = assessment.set(changes) if changes else assessment
    longer: Any = _Longer(
        assessment.settings, assessment.tables, data_years=assessment.years, end=years[-1]
    )
    problem = build_problem(assessment, Capacity(len(longer.years)), sampling=sampling)
    structure, limits = problem.structure, limit_settings(assessment)
    inputs = problem.inputs._replace(
        variation=build_variation(longer, structure, longer.years),
        epochs=build_epochs(longer, structure),
    )
    if "biology" in limits.runs_on or assessment.settings.advice.forecast_at_age == "next_year":
        inputs = inputs._replace(biology=build_biology(longer, structure, longer.years))
    return replace(problem, inputs=inputs)


def read_future(
    assessment: Assessment, years: range, averages: YearWeights
) -> tuple[Ahead, Recruiting]:
    limits, count = limit_settings(assessment), len(averages.biology)
    position, recruitment = np.array(years) - assessment.years.start, limits.recruitment
    own = np.eye(count)[position]
    weights = {name: np.tile(x, (len(years), 1)) for name, x in averages._asdict().items()}
    if assessment.settings.advice.forecast_at_age == "next_year":
        weights["biology"] = own[[0] * len(years)]
    weights |= dict.fromkeys(limits.runs_on, own)
    deviations = assessment.series[0]
    ahead = Ahead(
        position,
        YearWeights(**weights),
        np.array([x in assessment.years and deviations.is_known(str(x)) for x in years]),
        np.array([recruitment.deviations.get(str(year), 0.0) for year in years], float),
        in_years(recruitment.bias_adjustment, years, 0),
    )
    span = recruitment.years or ("last", "last")
    return ahead, Recruiting(
        recruitment.multiplier * chosen(recruitment.form, RECRUITMENT),
        year_weights(assessment, "catch_limits.recruitment.years", span, count),
        recruitment.autocorrelated,
        recruitment.foreseen,
    )
