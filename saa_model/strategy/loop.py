"""The closed loop: observe, assess, set a quota, fish, and go on to the next year."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from saa_model.assessment.sections.advice import CATCH_LIMITS
from saa_model.engine import runtime
from saa_model.model.parts.lookup import OwnForm
from saa_model.strategy.management import Records, quota_setter
from saa_model.strategy.observation import AgeReadings, survey_schedule
from saa_model.strategy.operating import OperatingModel
from saa_model.strategy.population import Population
from saa_model.strategy.refitting import Assessor
from saa_model.strategy.settings import Strategy

SERIES = ("ssb_total", "catch", "quota", "indicator")
# Only of a stock with discards, or with areas.
KEPT, BY_AREA = "catch_kept", ("ssb_total_by_area", "catch_by_area")


class Trial(NamedTuple):
    """One strategy on a block of replicates; with an assessor, on one replicate."""

    model: OperatingModel
    strategy: Strategy
    assessor: Assessor | None

    @property
    def runs_users_code(self) -> bool:
        refits_parts = self.assessor is not None and bool(self.assessor.assessment.functions)
        has_own_curve = isinstance(self.model.frame.stock_recruit, OwnForm)
        return self.strategy.function is not None or refits_parts or has_own_curve


def simulate(trial: Trial) -> dict[str, np.ndarray]:
    """Each of `SERIES` in tonnes, and `refit_failed`, as [replicate, year]; and any of `KEPT` and
    `BY_AREA`.

    When a refit fails, the latest estimate that converged stands.
    """
    model, strategy, assessor = trial
    replicates, stock = model.replicates, model.settings
    count, years = replicates.survey_factor.shape
    ages = AgeReadings(model.age_samples, stock.age_sample_size, model.seed, model.first_replicate)
    records = Records(model.name, model.first_year, ages)
    if np.isfinite(replicates.first_survey).all():
        records.add_survey(model.first_survey_year, replicates.first_survey, np.ones(count, bool))
    series = {name: np.full((count, years), np.nan) for name in SERIES}
    failed = np.zeros((count, years), bool)
    biomass, unfished = np.full(count, np.nan), np.full(count, model.assumed_unfished)
    assessed = assessor.first if assessor else None
    is_monitored = strategy.form != "constant_catch"
    own = range(model.first_replicate, model.first_replicate + count)
    schedule = survey_schedule(strategy, years + 1, model.seed, own) & is_monitored
    set_quota = quota_setter(strategy, records)
    limits = model.limits if strategy.rule == CATCH_LIMITS else None
    past = replicates.start.past_ssb_total
    true_biomass = dict(enumerate(past.T, -past.shape[1]))
    assessed_year, optional = -1, defaultdict[str, list[np.ndarray]](list)

    with runtime.precise():
        population = Population(
            model.frame, replicates.start, replicates.future, model.most_fishing
        )
        for year in range(years):
            is_surveyed = schedule[:, year + stock.survey_lag]
            if is_surveyed.any() and stock.survey_lag == 0 and year not in records.surveys:
                # Spawning opens the year, so its biomass does not depend on the catch.
                true_biomass[year] = population.preview(year, np.zeros(count))["ssb_total"]
                found = true_biomass[year] * replicates.survey_factor[:, year]
                records.add_survey(year, found, is_surveyed)

            if assessor and assessed:
                if year in strategy.refit_years(years):
                    refitted = assessor.refit(
                        records, replicates.start.fraction_female[0], assessed
                    )
                    failed[:, year], assessed = refitted is None, refitted or assessed
                    assessed_year = year - 1 if refitted else assessed_year
                biomass, unfished = np.array([[assessed.biomass], [assessed.unfished]])
            elif is_monitored:
                biomass = records.latest_survey
            if limits is None:
                quota = allowed = set_quota(biomass, unfished)
            else:
                # Managers know the stock's make-up, but misjudge its size as the indicator does.
                seen = [assessed_year] if assessor else records.latest_survey_year.tolist()
                for unknown in set(seen) - true_biomass.keys():
                    true_biomass[unknown] = population.preview(year, np.zeros(count))["ssb_total"]
                then = np.array([true_biomass[when][row] for row, when in enumerate(seen)])
                allowed = population.limits(year, limits, biomass / then)
                quota = allowed.sum(axis=(1, 2))

            truth = population.advance(year, (allowed.T * replicates.implementation[:, year]).T)
            true_biomass[year] = truth["ssb_total"]
            records.landings.append(truth.get(KEPT, truth["catch"]))
            for name in truth.keys() & {KEPT, *BY_AREA}:
                optional[name].append(truth[name].sum(axis=(1, 2)) if name == KEPT else truth[name])
            records.quotas.append(quota)
            records.catches.append(truth["catch"])
            ages.catch_at_age.append(truth["catch_at_age"])
            if stock.survey_lag == 1:
                found = truth["ssb_total"] * replicates.survey_factor[:, year]
                records.add_survey(year, found, is_surveyed)
            happened = (truth["ssb_total"], truth["catch"].sum(axis=(1, 2)), quota, biomass)
            for name, values in zip(SERIES, happened, strict=True):
                series[name][:, year] = values
    series |= {name: np.stack(values, axis=1) for name, values in optional.items()}
    return series | {"refit_failed": failed}
