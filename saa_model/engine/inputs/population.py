"""The arrays of biology, recruitment and catch."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.parameters import recruitment_eras
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables.at_age import AtAge
from saa_model.model.inputs import Biology, Catch, Recruitment
from saa_model.model.structure import Group, Structure


def age_mask(ages: int, first: int, last: int | None) -> np.ndarray:
    age = np.arange(ages)
    return ((age >= first) & (age <= (ages if last is None else last))).astype(float)


def build_biology(assessment: Assessment, structure: Structure, years: range) -> Biology:
    settings, ages = assessment.settings, structure.ages
    by_age = _by_group(settings, structure, "natural_mortality", "by_age")
    by_age = np.ones((1, ages)) if by_age is None else by_age

    events = None
    if event := settings.mass_mortality:
        struck = np.isin(years, assessment.mass_mortality_years)
        events = np.outer(struck, age_mask(ages, event.first_age, event.last_age))

    can_mature = age_mask(ages, settings.maturity.first_age if settings.maturity else 0, None)[None]
    fixed_maturity = _by_group(settings, structure, "maturity", "values")
    if structure.maturity == "by_age":
        can_mature, fixed_maturity = can_mature * fixed_maturity, None

    fecundity = _by_group(settings, structure, "fecundity", "values")
    fecundity, weight, fleet_weight = None if fecundity is None else fecundity[None], None, None
    tabled = {}
    if settings.population.weights == "table":
        known = np.minimum(years, assessment.years[-1]).tolist()
        fecundity, weight, fleet_weight = values_at_age(assessment, structure, known)
        tabled = _other_values_at_age(assessment, structure, known)

    can_change = male_spawning = None
    if change := settings.sex_change:
        in_season = [change.season in (None, season + 1) for season in range(structure.seasons)]
        can_change = np.outer(in_season, age_mask(ages, change.first_age, None))
        male_spawning = change.male_spawning
    return Biology(
        by_age / by_age.mean(axis=1, keepdims=True),
        events,
        can_mature,
        fixed_maturity,
        fecundity,
        weight,
        fleet_weight,
        _growth_has_changed(assessment, years),
        can_change,
        male_spawning,
        _can_be_infected(settings, structure),
        has_later_spread=_has_later_spread(assessment, structure, years),
        **tabled,
    )


def _has_later_spread(
    assessment: Assessment, structure: Structure, years: range
) -> np.ndarray | None:
    """SS3 makes every length key again once growth has changed, and that of the year's start once
    weight, maturity, fecundity or change of sex has."""
    if structure.growth is None or not structure.growth.later_spreads:
        return None
    grown = _growth_has_changed(assessment, years)
    weighed = _has_changed(assessment, ("weight", "maturity", "fecundity", "sex_change"), years)
    if grown is None and weighed is None:
        return None
    found = np.zeros((len(years), structure.seasons, structure.growth.steps_per_season), bool)
    if weighed is not None:
        found[weighed, 0, 0] = True
    if grown is not None:
        found[grown] = True
    return found


def _can_be_infected(settings: Settings, structure: Structure) -> np.ndarray | None:
    if (infection := settings.infection) is None:
        return None
    in_season = np.arange(1, structure.seasons + 1) == (infection.season or structure.seasons)
    in_area = [infection.area in (None, name) for name in structure.areas]
    ages = age_mask(structure.ages, infection.first_age, None)
    return np.outer(in_season, in_area)[..., None] * ages


def _by_group(settings: Settings, structure: Structure, key: str, inner: str) -> np.ndarray | None:
    """Fixed values [group, size]. A pattern's come first, and then males'."""
    owners = list[Any](settings.patterns.values()) or [None]

    def values(group: Group) -> tuple[float, ...] | None:
        both = (getattr(owner, key, None) for owner in (owners[group.pattern], settings))
        choices = (
            x for section in both for x in (group.sex and getattr(section, "male", None), section)
        )
        return next(filter(None, (getattr(choice, inner, None) for choice in choices)), None)

    return structure.frame.of_groups(values) if values(structure.frame.groups[0]) else None


def _change_years(assessment: Assessment, names: Iterable[str], years: range) -> np.ndarray:
    """Whether any of these parameters may differ from the year before, [year]."""
    changed: set[int] = set()
    for parameter in (x for name in names for x in assessment.lineage(name).values()):
        for block in parameter.blocks.periods if parameter.blocks else ():
            changed |= {assessment.year(block.years[0]), assessment.year(block.years[1]) + 1}
        for ends in (run.years for run in (parameter.deviations, parameter.yearly) if run):
            start, end = map(assessment.year, ends)
            changed |= set(range(start, end + 2))
        if parameter.link:
            rows = assessment.tables["environment"]
            given = rows["year"][rows["variable"] == parameter.link.variable]
            changed |= set(range(given.min(), given.max() + 2))
        if parameter.trend:
            changed |= set(years)
    return np.isin(years, list(changed))


def _growth_has_changed(assessment: Assessment, years: range) -> np.ndarray | None:
    if assessment.settings.growth and assessment.settings.growth.from_curve:
        return None
    return _has_changed(assessment, ("growth",), years)


def _has_changed(assessment: Assessment, keys: Iterable[str], years: range) -> np.ndarray | None:
    """Whether a parameter of these sections has changed since the first year, if any can."""
    names = [named.name for named in assessment.scalars if set(keys) & set(named.path[:3:2])]
    if not (names := [name for name in names if assessment.changes(name)]):
        return None
    return (_change_years(assessment, names, years) & (np.arange(len(years)) > 0)).cumsum() > 0


def values_at_age(
    assessment: Assessment, structure: Structure, years: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The table's fecundity, weights and weights by fleet, shaped as in `Biology`."""
    table, axes = AtAge(assessment.tables["at_age"]), (years, structure.seasons, structure.sexes)
    sexes = structure.frame.of_groups(lambda group: group.sex)
    by_fleet = [table.weights(*axes, fleet)[:, :, sexes] for fleet in assessment.settings.fleets]
    fecundity = table.fecundity(years, structure.frame.spawning_season + 1)
    return fecundity[:, None], table.weights(*axes)[:, :, sexes], np.stack(by_fleet, axis=2)


def weights_in(assessment: Assessment, structure: Structure, year: int) -> dict[str, np.ndarray]:
    """The fields of `Biology` that hold weights and spawning, from one year's rows."""
    names = ("fecundity", "weight", "fleet_weight")
    found = dict(zip(names, values_at_age(assessment, structure, [year]), strict=True))
    return found | _discards_and_spawning(assessment, structure, [year])


def _other_values_at_age(
    assessment: Assessment, structure: Structure, years: list[int]
) -> dict[str, Any]:
    """The last fields of `Biology`."""
    table, axes = AtAge(assessment.tables["at_age"]), (years, structure.seasons, structure.sexes)
    sexes, fleets = structure.frame.of_groups(lambda group: group.sex), assessment.settings.fleets
    curves = {
        f"{name}.{role}": table.values(role, *axes, name)[:, 0]
        for name, fleet in fleets.items()
        for role in fleet.tabled_curves
    }
    found: dict[str, Any] = {"curves": curves or None}
    if "natural_mortality" in table.quantities:
        found["natural_mortality"] = table.values("natural_mortality", *axes)[:, :, sexes]
    return found | _discards_and_spawning(assessment, structure, years)


def _discards_and_spawning(
    assessment: Assessment, structure: Structure, years: list[int]
) -> dict[str, np.ndarray]:
    table, axes = AtAge(assessment.tables["at_age"]), (years, structure.seasons, structure.sexes)
    sexes, fleets = structure.frame.of_groups(lambda group: group.sex), assessment.settings.fleets
    found = {}
    if "m_before_spawning" in table.quantities:
        found["before_spawning"] = table.before_spawning(years)
    if "discard_weight" in table.quantities:
        by_fleet = [table.discard_weights(*axes, name)[:, :, sexes] for name in fleets]
        found["discard_weight"] = np.stack(by_fleet, axis=2)
    return found


def with_sd_by_year(assessment: Assessment, years: range, penalty: Recruitment) -> Recruitment:
    """Each deviation's penalty and bias adjustment with its own multiple of σR."""
    settings = assessment.settings
    given = settings.recruitment.deviations.sd_multipliers
    cohorts = range(years.start - settings.population.plus_group, years.stop + 1)
    variance = np.array([given.get(year, 1.0) for year in cohorts]) ** 2
    return penalty._replace(
        bias_adjustment=penalty.bias_adjustment * variance[:-1],
        independent_weight=penalty.independent_weight / variance,
        correlated_weight=penalty.correlated_weight / variance,
        constant=penalty.constant
        + (penalty.independent_weight + penalty.correlated_weight).sum(axis=0)
        @ np.log(variance)
        / 2,
    )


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
        from_unfished=1.0 * among(main_years)[:-1],
        independent_weight=np.array(
            [weight * among(main_years[:1]), deviations.late_multiplier * among(eras["late"])]
        ),
        correlated_weight=np.array(
            [weight * among(main_years[1:]), is_correlated * late_correlated]
        ),
        log_sigma_count=weight * log_sigma_count,
        regime_weight=likelihood.initial_regime,
        sum_weight=float(deviations.sum_penalty),
        added_spawning_biomass=recruitment.added_spawning_biomass,
        reference_year=_reference_years(assessment, years),
        unfished_year=None if recruitment.unfished_year == "first" else _unfished_year(assessment),
        **_late(assessment, np.array(years), eras["late"].start),
    )


def _late(assessment: Assessment, year: np.ndarray, first_late: int) -> dict[str, np.ndarray]:
    """A mean covers only years before the late ones, as it must in a peel too."""
    if (late := assessment.settings.recruitment.late) is None:
        return {}
    first_late = max(first_late, year[0] + (late.level == "mean"))
    start, end = np.clip([*map(assessment.year, late.years)], year[0], max(first_late - 1, year[0]))
    averaged = (year >= min(start, end)) & (year <= end)
    multiplier = late.multiplier * (year >= first_late)
    return {"late_multiplier": multiplier, "late_mean": averaged / averaged.sum()}


def _ramp(assessment: Assessment, cohorts: np.ndarray) -> np.ndarray:
    adjustment = assessment.settings.recruitment.bias_adjustment
    if adjustment.years is None:
        return np.full(len(cohorts), adjustment.maximum)
    start, full, last_full, end = map(assessment.fractional_year, adjustment.years)
    rising = (cohorts - start) / max(full - start, 1e-9)
    falling = 1 - (cohorts - last_full) / max(end - last_full, 1e-9)
    return adjustment.maximum * np.clip(np.minimum(rising, falling), 0, 1)


def _unfished_year(assessment: Assessment) -> int:
    """A peel may end before it."""
    year = assessment.year(assessment.settings.recruitment.unfished_year)
    return min(year, assessment.years[-1]) - assessment.years[0]


def _reference_years(assessment: Assessment, years: range) -> np.ndarray:
    """For each year, the position of the latest year in which the curve changed."""
    changed = _change_years(assessment, ("ln_r0", "steepness", "recruitment_shape"), years)
    latest = np.maximum.accumulate(np.arange(len(years)) * changed)
    return np.where(latest > 0, latest, _unfished_year(assessment))


def build_catch(assessment: Assessment, structure: Structure, years: range) -> Catch:
    settings, rows = assessment.settings, assessment.catch
    shape = (len(years) + 1, structure.seasons, len(settings.fisheries))
    observed, weight = np.zeros(shape), np.zeros(shape)
    year, season, fleets, catch, log_se = (
        rows[name].to_numpy() for name in ("year", "season", "fleet", "catch", "log_se")
    )
    for number, name in enumerate(settings.fisheries):
        fleet, own = settings.fleets[name], fleets == name
        place = (year[own] - years.start + 1, season[own] - 1, number)
        observed[place] = catch[own]
        se = np.where(np.isnan(log_se[own]), fleet.catch_log_se, log_se[own])
        weight[place] = fleet.catch_weight / se**2
        for start in fleet.initial:
            observed[0, start.season - 1, number] = start.catch
            weight[0, start.season - 1, number] = start.likelihood_multiplier / start.log_se**2
    crash_weight = settings.fishing.crash_multiplier if structure.frame.pulse else 0
    walks, walks_on = [bool(settings.fleets[x].f_at_age) for x in settings.fisheries], None
    if any(walks):
        caught = len(assessment.catch_years)
        walks_on = (np.arange(len(years)) >= caught)[:, None, None] & (observed[caught] > 0) & walks
    return Catch(
        observed,
        weight * (observed > 0),
        settings.fishing.maximum_f,
        crash_weight or None,
        settings.fishing.catch_offset,
        walks_on,
    )
