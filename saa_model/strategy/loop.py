"""The closed loop: observe, assess, set a quota, fish, and go on to the next year."""

from typing import NamedTuple

import numpy as np

from saa_model.engine import runtime
from saa_model.strategy.management import Records, quota_setter
from saa_model.strategy.observation import AgeReadings
from saa_model.strategy.operating import OperatingModel
from saa_model.strategy.population import Population
from saa_model.strategy.refitting import Assessor
from saa_model.strategy.settings import Strategy

SERIES = ("ssb_total", "catch", "quota", "indicator")


class Trial(NamedTuple):
    """One strategy on a block of replicates; with an assessor, on one replicate."""

    model: OperatingModel
    strategy: Strategy
    assessor: Assessor | None


def simulate(trial: Trial) -> dict[str, np.ndarray]:
    """Each of `SERIES` in tonnes, and `refit_failed`, as [replicate, year].

    When a refit fails, the latest estimate that converged stands.
    """
    model, strategy, assessor = trial
    replicates, stock = model.replicates, model.settings
    count, years = replicates.survey_factor.shape
    ages = AgeReadings(model.age_samples, stock.age_sample_size, model.seed, model.first_replicate)
    records = Records(model.name, model.first_year, ages)
    if np.isfinite(replicates.first_survey).all():
        records.surveys[model.first_survey_year] = replicates.first_survey
    series = {name: np.full((count, years), np.nan) for name in SERIES}
    failed = np.zeros((count, years), bool)
    biomass, unfished = np.full(count, np.nan), np.full(count, model.assumed_unfished)
    assessed = assessor.first if assessor else None
    is_monitored = strategy.form != "constant_catch"
    set_quota = quota_setter(strategy, records)

    with runtime.precise():
        population = Population(
            model.frame, replicates.start, replicates.future, model.most_fishing
        )
        for year in range(years):
            is_surveyed = is_monitored and (year + stock.survey_lag) % strategy.survey_every == 0
            if is_surveyed and stock.survey_lag == 0 and year not in records.surveys:
                # Spawning opens the year, so its biomass does not depend on the catch.
                true = population.preview(year, np.zeros(count))["ssb_total"]
                records.surveys[year] = true * replicates.survey_factor[:, year]

            if assessor and assessed:
                if year in strategy.refit_years(years):
                    refitted = assessor.refit(
                        records, replicates.start.fraction_female[0], assessed
                    )
                    failed[:, year], assessed = refitted is None, refitted or assessed
                biomass, unfished = np.array([[assessed.biomass], [assessed.unfished]])
            elif is_monitored:
                biomass = records.surveys[max(records.surveys)]
            quota = set_quota(biomass, unfished)

            truth = population.advance(year, quota * replicates.implementation[:, year])
            records.quotas.append(quota)
            records.catches.append(truth["catch"])
            ages.catch_at_age.append(truth["catch_at_age"])
            if is_surveyed and stock.survey_lag == 1:
                records.surveys[year] = truth["ssb_total"] * replicates.survey_factor[:, year]
            happened = (truth["ssb_total"], truth["catch"].sum(axis=(1, 2)), quota, biomass)
            for name, values in zip(SERIES, happened, strict=True):
                series[name][:, year] = values
    return series | {"refit_failed": failed}
