"""The full assessment inside the loop, refitted as each year's simulated data arrive."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.tables import age_columns
from saa_model.engine.problem import Capacity, build_problem
from saa_model.engine.surface import Surface
from saa_model.inference.laplace.estimation import NoMode, integrate
from saa_model.inference.laplace.marginal import Marginal
from saa_model.inference.optimise.catches import missed_years
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.search import Optimum, follow, search
from saa_model.strategy.management import Records
from saa_model.strategy.observation import egg_survey

# A perfect survey would have an infinite weight in the likelihood.
SMALLEST_LOG_SE = 0.01


class Assessed(NamedTuple):
    """One converged assessment. Biomass is of both sexes, in its last year."""

    estimates: dict[str, float]
    biomass: float
    unfished: float


@dataclass(frozen=True, eq=False)
class Assessor:
    """The real assessment, and how simulated data are added to it."""

    assessment: Assessment
    capacity: Capacity  # the final one, so that nothing is compiled as the years are added
    first: Assessed
    survey: str | None
    survey_log_se: float
    last_catches: list[dict[str, Any]]  # the rows that each new year's are modelled on

    def refit(self, records: Records, fraction_female: float, latest: Assessed) -> Assessed | None:
        """Start from the latest estimates; if that fails, search as a new fit would. None if
        neither converges on a stock that can yield the catches. Use inside `runtime.precise()`."""
        problem = build_problem(self.extended(records, fraction_female), self.capacity)
        surface, table, last = Surface(problem), problem.table, problem.inputs.last_year
        attempts: tuple[Callable[[], list[Optimum]], ...] = (
            lambda: follow(surface, [table.vector(latest.estimates)]),
            lambda: search(surface, problem.structure, table.values),
        )
        if table.random.any():
            starts = ((table.vector(latest.estimates), False), (table.values, True))
            attempts = tuple(partial(_integrated, surface, *start) for start in starts)
        for attempt in attempts:
            try:
                with np.errstate(all="ignore"):
                    best = attempt()[0]
            except (np.linalg.LinAlgError, NoMode):
                continue
            outputs = surface.outputs(best.vector)
            if best.converged and not missed_years(problem, outputs):
                biomass = float(outputs["ssb_total"][last])
                estimates = dict(zip(table.names.tolist(), best.vector.tolist(), strict=True))
                return Assessed(estimates, biomass, biomass / float(outputs["depletion"][last]))
        return None

    def extended(self, records: Records, fraction_female: float) -> Assessment:
        """The assessment with the data of a block of one replicate, to the end of last year."""
        assessment, tables = self.assessment, {}
        added = {
            "catch": self._catches(records),
            "indices": self._surveys(records, fraction_female),
            "age_compositions": self._ages(records),
        }
        for name, rows in added.items():
            if rows:
                tables[name] = pd.concat([assessment.tables[name], pd.DataFrame(rows)])
        return assessment.with_tables(**tables).peel(-records.year)

    def _catches(self, records: Records) -> list[dict[str, Any]]:
        settings, rows = self.assessment.settings, []
        for row in self.last_catches:
            place = (0, row["season"] - 1, settings.fisheries.index(row["fleet"]))
            in_tonnes = settings.fleets[row["fleet"]].catch_units == "tonnes"
            for year, catch in enumerate(
                records.landings if in_tonnes else records.ages.catch_at_age
            ):
                rows.append(row | {"year": records.first_year + year, "catch": catch[place].sum()})
        return rows

    def _surveys(self, records: Records, fraction_female: float) -> list[dict[str, Any]]:
        shared = {
            "fleet": self.survey,
            "month": self.assessment.settings.population.spawning_month,
            "log_se": max(self.survey_log_se, SMALLEST_LOG_SE),
        }
        return [
            shared | {"year": records.first_year + year, "value": found[0] * fraction_female}
            for year, found in records.surveys.items()
            if 0 <= year < records.year
        ]

    def _ages(self, records: Records) -> list[dict[str, Any]]:
        settings = self.assessment.settings
        discards = [settings.fleets[name].retention is not None for name in settings.fisheries]
        columns = age_columns(self.assessment.tables["age_compositions"]).values()
        return [
            {
                "year": records.first_year + year,
                "fleet": self.assessment.settings.fisheries[sample.fishery],
                "season": sample.season + 1,
                "part": "kept" if discards[sample.fishery] else "all",
                "ageing_error": sample.ageing_error,
                "sample_size": fish.sum(),
                **dict(zip(columns, fish / fish.sum(), strict=True)),
            }
            for year, counts in enumerate(records.ages.counts(0, records.year))
            for sample, fish in zip(records.ages.samples, counts, strict=True)
            if fish.any()
        ]


def _integrated(surface: Surface, start: np.ndarray, searching: bool) -> list[Optimum]:
    return [found.optimum for found in integrate(Marginal(surface), [start], searching)]


def build_assessor(fit: Fit, years: int, samples_a_year: int, survey_log_se: float) -> Assessor:
    """For a simulation of `years`, whose last year's data are never assessed."""
    assessment, added = fit.assessment, years - 1
    last = fit.timeseries.iloc[-1]
    biomass = float(last["ssb_total"])
    capacity = Capacity(
        len(assessment.years) + added,
        len(assessment.indices) + added,
        len(assessment.age_compositions) + added * samples_a_year,
    )
    first = Assessed(fit.estimates, biomass, biomass / float(last["depletion"]))
    catches = assessment.catch.query(f"year == {assessment.years[-1]}").to_dict("records")
    survey = egg_survey(assessment)
    return Assessor(_open_ended(assessment, added), capacity, first, survey, survey_log_se, catches)


def _open_ended(assessment: Assessment, added: int) -> Assessment:
    """The last year's time blocks and values at age carry on, and any later data are dropped."""
    last = assessment.years[-1]
    changes: dict[Any, Any] = {"population.last_year": last}
    for named in assessment.scalars:
        start, end = getattr(named.scalar, "years", (last + 1, 0))
        if assessment.year(start) <= last <= assessment.year(end):
            changes[*named.path, "years"] = [assessment.year(start), "last"]
    tables = {name: table[~(table["year"] > last)] for name, table in assessment.tables.items()}
    latest = tables["at_age"].query("year == @last")
    tables["at_age"] = pd.concat(
        [tables["at_age"], *(latest.assign(year=last + 1 + year) for year in range(added))]
    )
    return assessment.set(changes).with_tables(**tables)
