"""The model's structure, read from the settings."""

from saa_model.assessment import Assessment
from saa_model.assessment.parameters import base_parameters
from saa_model.assessment.seasons import locate, season_durations
from saa_model.assessment.sections.biology import Population
from saa_model.assessment.sections.fleets import Index, Selectivity
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.model.structure import (
    Calendar,
    FleetForm,
    GrowthForm,
    MortalityForm,
    Structure,
    Variation,
)


def build_structure(assessment: Assessment, table: ParameterTable, years: int) -> Structure:
    settings = assessment.settings
    population, mortality, growth = settings.population, settings.natural_mortality, settings.growth
    growth_keys = GrowthForm.__dataclass_fields__
    return Structure(
        years=years,
        sexes=population.sexes,
        ages=population.plus_group + 1,
        calendar=build_calendar(population),
        pieces=table.pieces,
        variations=_variations(assessment, table),
        mortality=MortalityForm(
            mortality.form,
            mortality.ages or (),
            mortality.reference_ages or (0, 0),
            mortality.growth_year,
            mortality.rescale_each_season,
            mortality.interpolate,
        ),
        growth=GrowthForm(**{key: getattr(growth, key) for key in growth_keys}) if growth else None,
        maturity=settings.maturity.form if settings.maturity else None,
        fecundity=settings.fecundity.form,
        fleets=tuple(_fleet(assessment, name) for name in settings.fleets),
        estimates_f=assessment.estimates_f,
        initial_stock_recruit=settings.recruitment.initial_equilibrium == "stock_recruit",
        ballpark_average=settings.fishing.ballpark.average if settings.fishing.ballpark else None,
    )


def build_calendar(population: Population) -> Calendar:
    spawning = population.spawning_month
    settlement = population.settlement_month or spawning
    spawning_season, spawning_time = locate(population, spawning)
    settlement_season, settlement_time = locate(population, settlement)
    return Calendar(
        tuple(season_durations(population).tolist()),
        int(spawning_season),
        float(spawning_time),
        int(settlement_season),
        float(settlement_time),
        population.settlement_age,
        settles_next_year=settlement < spawning or population.settlement_age > 0,
        settlers_have_spawning_mortality=population.settler_mortality == "spawning_season",
    )


def _variations(assessment: Assessment, table: ParameterTable) -> tuple[Variation, ...]:
    # Growth is nearly always fixed, and its derivatives are the dearest to compile.
    growth_is_estimated = bool((table.estimated & (table.process == "growth")).any())
    pieces, variations = dict(table.pieces), []
    for named in base_parameters(assessment.settings):
        if named.name in pieces:
            blocks = getattr(named.scalar, "blocks", None)
            deviations = getattr(named.scalar, "deviations", None)
            relative_to = getattr(named.scalar, "relative_to", None)
            is_constant_growth = named.process == "growth" and not (deviations or relative_to)
            variations.append(
                Variation(
                    named.name,
                    relative_to,
                    blocks.effect if blocks and blocks.periods else None,
                    deviations.effect if deviations else None,
                    differentiated=growth_is_estimated or not is_constant_growth,
                )
            )
    return tuple(variations)


def _fleet(assessment: Assessment, name: str) -> FleetForm:
    fleet = assessment.settings.fleets[name]
    index, ages = fleet.index or Index(measures="spawning_biomass"), fleet.ages
    names = {named.path: named.name for named in assessment.scalars}
    return FleetForm(
        name=name,
        is_fishery=fleet.type == "fishery",
        catch_in_numbers=fleet.catch_units == "thousands",
        selectivity=fleet.selectivity.form,
        mirrors=fleet.selectivity.fleet,
        steps=_steps(fleet.selectivity),
        flat_after=fleet.selectivity.flat_after,
        initial_seasons=tuple(
            (start.season - 1, names["fleets", name, "initial", number, "f"])
            for number, start in enumerate(fleet.initial)
        ),
        index_measures=index.measures,
        catchability=index.catchability,
        index_distribution=index.distribution,
        age_distribution=ages.distribution,
        theta=names.get(("fleets", ages.share_theta_with or name, "ages", "ln_theta")),
    )


def _steps(selectivity: Selectivity) -> tuple[tuple[int, ...], ...]:
    steps = []
    for age in sorted(selectivity.steps or ()):
        taken = [age]
        while taken[-1] + 1 in selectivity.repeated_steps:
            taken.append(taken[-1] + 1)
        steps.append(tuple(taken))
    return tuple(steps)
