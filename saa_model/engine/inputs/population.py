"""The arrays of biology, recruitment and catch."""

from collections.abc import Iterable

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.at_age import AtAge
from saa_model.assessment.parameters import recruitment_eras
from saa_model.assessment.sections.parameter import Parameter
from saa_model.model.inputs import Biology, Catch, Recruitment
from saa_model.model.structure import Structure


def age_mask(ages: int, first: int, last: int | None) -> np.ndarray:
    age = np.arange(ages)
    return ((age >= first) & (age <= (ages if last is None else last))).astype(float)


def build_biology(assessment: Assessment, structure: Structure, years: range) -> Biology:
    settings, ages = assessment.settings, structure.ages
    mortality, maturity = settings.natural_mortality, settings.maturity
    male = mortality.male.by_age if mortality.male else None
    by_age = np.array([mortality.by_age or (1,) * ages, *([male] if male else [])])

    events = None
    if event := settings.mass_mortality:
        struck = np.isin(years, assessment.mass_mortality_years)
        events = np.outer(struck, age_mask(ages, event.first_age, event.last_age))

    can_mature = age_mask(ages, maturity.first_age if maturity else 0, None)
    fixed_maturity = np.array(maturity.values) if maturity and maturity.values else None
    if structure.maturity == "by_age":
        can_mature, fixed_maturity = can_mature * fixed_maturity, None

    fecundity = np.array([settings.fecundity.values]) if settings.fecundity.values else None
    weight = fleet_weight = None
    if settings.population.weights == "table":
        known = np.minimum(years, assessment.years[-1]).tolist()
        fecundity, weight, fleet_weight = values_at_age(assessment, structure, known)
    relative = by_age / by_age.mean(axis=1, keepdims=True)
    return Biology(relative, events, can_mature, fixed_maturity, fecundity, weight, fleet_weight)


def values_at_age(
    assessment: Assessment, structure: Structure, years: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The table's fecundity, weights and weights by fleet, shaped as in `Biology`."""
    table, calendar = AtAge(assessment.tables["at_age"]), structure.calendar
    axes = (years, len(calendar.durations), structure.sexes)
    by_fleet = [table.weights(*axes, fleet) for fleet in assessment.settings.fleets]
    fecundity = table.fecundity(years, calendar.spawning_season + 1)
    return fecundity, table.weights(*axes), np.stack(by_fleet, axis=2)


def build_recruitment(assessment: Assessment, years: range, sampling: bool) -> Recruitment:
    settings, run = assessment.settings, assessment.series[0]
    recruitment, likelihood = settings.recruitment, settings.likelihood
    deviations, correlation = recruitment.deviations, recruitment.autocorrelation
    cohorts = np.arange(years.start - settings.population.plus_group, years.stop + 1)
    eras = recruitment_eras(settings, assessment.years, assessment.year)

    def among(labels: Iterable[int | str]) -> np.ndarray:
        return np.isin(cohorts, [int(label) for label in labels])

    estimated = among(label for label, free in run.estimated.items() if free)
    adjusted = estimated | among(deviations.fixed.keys() & run.estimated.keys())
    if sampling:
        # Sampling integrates over every deviation, so each needs the full adjustment, and the
        # density needs one ln σR for each dimension.
        bias = np.where(estimated, 1.0, adjusted * _ramp(assessment, cohorts))
        is_balanced = (estimated & among(run.sum_to_zero)).any()
        log_sigma_count = float(adjusted.sum() - is_balanced)
    else:
        bias = adjusted * _ramp(assessment, cohorts)
        log_sigma_count = (
            bias.sum() + deviations.forecast_years_in_log_sigma
        ) * likelihood.log_se_terms

    main_years = [*eras["early"], *eras["main"]]
    late_correlated = among(eras["late"]) | (
        deviations.next_year_is_zero & (cohorts == assessment.years.stop)
    )
    is_correlated = correlation.estimate or correlation.value != 0
    weight = likelihood.recruitment
    return Recruitment(
        bias_adjustment=bias[:-1],
        independent_weight=np.array(
            [weight * among(main_years[:1]), deviations.late_multiplier * among(eras["late"])]
        ),
        correlated_weight=np.array(
            [weight * among(main_years[1:]), is_correlated * late_correlated]
        ),
        log_sigma_count=weight * log_sigma_count,
        regime_weight=likelihood.initial_regime,
        added_spawning_biomass=recruitment.added_spawning_biomass,
        reference_year=_reference_years(assessment, years),
    )


def _ramp(assessment: Assessment, cohorts: np.ndarray) -> np.ndarray:
    adjustment = assessment.settings.recruitment.bias_adjustment
    if adjustment.years is None:
        return np.full(len(cohorts), adjustment.maximum)
    start, full, last_full, end = map(assessment.fractional_year, adjustment.years)
    rising = (cohorts - start) / max(full - start, 1e-9)
    falling = 1 - (cohorts - last_full) / max(end - last_full, 1e-9)
    return adjustment.maximum * np.clip(np.minimum(rising, falling), 0, 1)


def _reference_years(assessment: Assessment, years: range) -> np.ndarray:
    """For each year, the position of the latest year in which R0 or steepness changed."""
    recruitment, changed = assessment.settings.recruitment, set()
    parameter: Parameter
    for parameter in (recruitment.ln_r0, recruitment.steepness):
        for block in parameter.blocks.periods if parameter.blocks else ():
            changed |= {assessment.year(block.years[0]), assessment.year(block.years[1]) + 1}
        if parameter.deviations:
            start, end = map(assessment.year, parameter.deviations.years)
            changed |= set(range(start, end + 2))
    return np.maximum.accumulate(np.arange(len(years)) * np.isin(years, list(changed)))


def build_catch(assessment: Assessment, structure: Structure, years: range) -> Catch:
    settings, rows = assessment.settings, assessment.catch
    shape = (len(years) + 1, len(structure.calendar.durations), len(settings.fisheries))
    observed, weight = np.zeros(shape), np.zeros(shape)
    year, season, fleets, catch, log_se = (
        rows[name].to_numpy() for name in ("year", "season", "fleet", "catch", "log_se")
    )
    for number, name in enumerate(settings.fisheries):
        fleet, own = settings.fleets[name], fleets == name
        place = (year[own] - years.start + 1, season[own] - 1, number)
        observed[place] = catch[own]
        se = np.where(np.isnan(log_se[own]), fleet.catch_log_se, log_se[own])
        weight[place] = fleet.catch_likelihood_multiplier / se**2
        for start in fleet.initial:
            observed[0, start.season - 1, number] = start.catch
            weight[0, start.season - 1, number] = start.likelihood_multiplier / start.log_se**2
    return Catch(observed, weight * (observed > 0), settings.fishing.maximum_f)
