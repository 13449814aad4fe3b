"""The model's structure, read from the settings."""

from typing import Any

from saa_model.assessment import Assessment
from saa_model.assessment.parameter_names import initial_f_name
from saa_model.assessment.seasons import locate, season_durations
from saa_model.assessment.sections.at_age import group_of
from saa_model.assessment.sections.biology import Growth
from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables import bin_columns
from saa_model.engine.inputs import curves, sampling
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.model.structure import (
    FleetForm,
    Frame,
    Group,
    GrowthForm,
    MortalityForm,
    Route,
    Settlement,
    SizeBins,
    Structure,
    Variation,
    VaryingParameters,
)


def build_structure(assessment: Assessment, table: ParameterTable, years: int) -> Structure:
    settings = assessment.settings
    mortality, growth, recruitment = (
        settings.natural_mortality,
        settings.growth,
        settings.recruitment,
    )
    recruit_shares = _recruit_shares(settings)
    shares = settings.platoons.shares if settings.platoons else (1.0,)
    frame = _frame(settings, recruit_shares, len(shares))
    every_curve = [curve for x in settings.fleets.values() for curve in x.curves().values()]
    weight = settings.weight
    held = _undifferentiated(assessment, table)
    return Structure(
        years=years,
        ages=settings.population.plus_group + 1,
        frame=frame,
        pieces=table.pieces,
        varying=_varying(assessment, held),
        undifferentiated=tuple(sorted(held)),
        patterns=tuple(settings.patterns) or ("",),
        platoons=tuple(share / sum(shares) for share in shares),
        recruit_shares=recruit_shares,
        routes=_routes(settings),
        mortality=_copied(
            MortalityForm,
            mortality,
            breakpoints=mortality.ages or (),
            reference_ages=mortality.reference_ages or (0, 0),
        ),
        growth=_growth(growth, frame, recruit_shares) if growth else None,
        maturity=settings.maturity.form if settings.maturity else None,
        fecundity=settings.fecundity.form,
        fleets=tuple(_fleet(assessment, name, years) for name in settings.fleets),
        initial_stock_recruit=recruitment.initial_equilibrium == "stock_recruit",
        deviations_from_unfished=recruitment.deviations.measured_from == "unfished",
        late_recruitment=recruitment.late.level if recruitment.late else None,
        tuning_passes=settings.fishing.tuning_passes,
        ballpark_average=settings.fishing.ballpark.average if settings.fishing.ballpark else None,
        sample_times=sampling.sample_times(assessment),
        size_bins=_size_bins(assessment),
        estimated_ageing=tuple(
            (name, (error.bias_curvature is not None, error.sd_curvature is not None))
            for name, error in settings.ageing_error.items()
            if error.sd is None
        ),
        distributions=sampling.distributions(assessment),
        tag_groups=tuple(assessment.tables["tag_releases"]["release"]) if settings.tags else (),
        areas=tuple(settings.areas) or ("",),
        curve_seasons=len(frame.durations) if any(x.seasons for x in every_curve) else 1,
        initial_numbers=settings.has_initial_numbers,
        mean_weight_age=weight.mean_from_age if weight and settings.rescales_weights else None,
        approximate_normal=settings.likelihood.approximate_normal,
        empty_sample_fish=settings.likelihood.empty_sample_fish,
        first_pattern_weights=settings.likelihood.first_pattern_weights,
    )


def _growth(growth: Growth, frame: Frame, recruit_shares: tuple[Any, ...]) -> GrowthForm:
    rate_ages, spread_ages = (
        tuple(sorted(given or ())) for given in (growth.rate_multipliers, growth.spread_by_age)
    )
    later = () if growth.later_spread == "own" else _last_settled(frame, recruit_shares)
    return _copied(
        GrowthForm, growth, rate_ages=rate_ages, spread_ages=spread_ages, later_spreads=later
    )


def _last_settled(frame: Frame, recruit_shares: tuple[Any, ...]) -> tuple[int, ...]:
    """For each group, the like group of its pattern's last time of settlement, in the order in
    which the times are first listed. Empty if each is its own."""
    times = list(dict.fromkeys(when for _, _, when, _ in recruit_shares))
    ordered = sorted(frame.groups, key=lambda group: times.index(group.settlement))
    last = {group.pattern: group.settlement for group in ordered}
    found = tuple(frame.groups.index(x._replace(settlement=last[x.pattern])) for x in frame.groups)
    return () if found == tuple(range(len(found))) else found


def _copied(kind: Any, section: Any, **others: Any) -> Any:
    """The form whose fields are the section's keys, but for `others`."""
    keys = kind.__dataclass_fields__.keys() - others.keys()
    return kind(**{key: getattr(section, key) for key in keys}, **others)


def _recruit_shares(settings: Settings) -> tuple[tuple[int, int, Settlement, tuple[str, ...]], ...]:
    population, found = settings.population, []
    for number, given in enumerate(settings.recruitment.settlements, 1):
        month = given.month or population.settlement_month or population.spawning_month
        age = population.settlement_age if given.age is None else given.age
        season, time = locate(population, month)
        when = Settlement(
            int(season), float(time), age, month < population.spawning_month or age > 0
        )
        if population.recruitment_age is not None:
            when = Settlement(age=population.recruitment_age, next_year=True)
        found += [
            (
                area,
                pattern,
                when,
                tuple(f"{x}.ln_share" for x in (place, kind, f"settlement_{number}")),
            )
            for area, place in enumerate(settings.areas or [""])
            for pattern, kind in enumerate(settings.patterns or [""])
            if given.area in (None, place) and given.pattern in (None, kind)
            if not place or settings.areas[place].pattern in (None, kind)
        ]
    return tuple(found)


def _frame(settings: Settings, recruit_shares: tuple[Any, ...], platoons: int) -> Frame:
    population, areas, fishing = settings.population, list(settings.areas), settings.fishing
    season, time = locate(population, population.spawning_month)
    kinds = sorted({(pattern, when) for _, pattern, when, _ in recruit_shares})
    first = tuple(settings.fleets[name].fishes_first for name in settings.fisheries)
    numbers = {name: number for number, name in enumerate(settings.patterns)}
    patterns = tuple(numbers.get(area.pattern or "") for area in settings.areas.values())
    if is_regrouped := any(pattern is not None for pattern in patterns):
        kinds = sorted({(pattern, when) for pattern in numbers.values() for _, when in kinds})
    return Frame(
        durations=tuple(season_durations(population).tolist()),
        spawning_season=int(season),
        spawning_time=float(time),
        groups=tuple(
            Group(sex, *kind, platoon, infected)
            for sex in range(population.sexes)
            for kind in kinds
            for platoon in range(platoons)
            for infected in range(1 + (settings.infection is not None))
        ),
        areas=max(len(areas), 1),
        fishery_areas=tuple(sampling.area_of(settings, name) for name in settings.fisheries),
        pulse=settings.fishing.method == "pulse",
        largest_share=fishing.maximum_f if fishing.crash_multiplier else Frame.largest_share,
        stock_recruit=settings.recruitment.form,
        changing_sex=int(settings.sex_change is not None and settings.sex_change.of == "male"),
        first_fisheries=first if any(first) else (),
        area_patterns=patterns if is_regrouped else (),
        recruitment_age=population.recruitment_age,
        mean_f_ages=fishing.mean_f_ages,
        mean_f_weights=fishing.mean_f_weights,
        settlers_have_spawning_mortality=population.settler_mortality == "spawning_season",
        changes_after_ageing=population.changes_after_ageing,
    )


def _routes(settings: Settings) -> tuple[Route, ...]:
    areas, patterns = list(settings.areas), list(settings.patterns) or [""]
    seasons = range(len(settings.population.season_months))
    return tuple(
        Route(
            route.name,
            areas.index(route.origin),
            areas.index(route.destination),
            tuple(season for season in seasons if route.season in (None, season + 1)),
            tuple(number for number, name in enumerate(patterns) if route.pattern in (None, name)),
            route.ages or (0, 1),
            route.first_age,
        )
        for route in settings.movement
    )


def _undifferentiated(assessment: Assessment, table: ParameterTable) -> set[str]:
    """Growth is often fixed, and its derivatives are the dearest to compile and to run."""
    growth = {named.name for named in assessment.scalars if named.process == "growth"}
    for name in growth:
        lineage = assessment.lineage(name)
        if lineage.keys() - growth or any(parameter.deviations for parameter in lineage.values()):
            return set()
    return set() if (table.estimated & (table.process == "growth")).any() else growth


def _varying(assessment: Assessment, held: set[str]) -> tuple[VaryingParameters, ...]:
    """Parents come before the parameters that follow them."""
    alike: dict[tuple[int, Variation], dict[str, str]] = {}
    for named in assessment.scalars:
        given = named.scalar
        if isinstance(given, Parameter) and (given.changes or given.parent):
            blocks = given.blocks.effect if given.blocks and given.blocks.periods else None
            variation = Variation(
                "replace" if given.yearly else blocks,
                given.trend.scale if given.trend else None,
                given.link.effect if given.link else None,
                given.deviations.effect if given.deviations else None,
                "ratio" if given.relative_to else "difference" if given.added_to else None,
                differentiated=named.name not in held,
            )
            lineage = list(assessment.lineage(named.name).values())
            # One whose parent changes must not make those with constant parents seem to.
            depth = 2 * len(lineage) + any(parent.changes for parent in lineage[1:])
            alike.setdefault((depth, variation), {})[named.name] = given.parent or ""
    return tuple(
        VaryingParameters(variation, tuple(parents), tuple(parents.values()))
        for (_, variation), parents in sorted(alike.items(), key=lambda item: item[0][0])
    )


def _fleet(assessment: Assessment, name: str, years: int) -> FleetForm:
    settings = assessment.settings
    fleet, seasons = settings.fleets[name], range(1, len(settings.population.season_months) + 1)
    fished = [start.season for start in fleet.initial]
    own = curves.build_curves(settings, name)

    def by_age(key: str) -> tuple[str, ...]:
        groups, ages = getattr(fleet.numbers_at_age, key), range(settings.population.plus_group + 1)
        return tuple(f"{name}.{key}_age_{group_of(age, groups)}" * bool(groups) for age in ages)

    return FleetForm(
        name=name,
        is_fishery=fleet.type == "fishery",
        catch_in_numbers=fleet.catch_units == "thousands",
        estimates_f=name in settings.estimated_fisheries,
        initial_f=tuple(initial_f_name(name, season) * (season in fished) for season in seasons),
        epochs=curves.most_epochs(assessment, own.values(), years),
        selectivity=own["selectivity"],
        size_selectivity=own.get("size_selectivity"),
        retention=own.get("retention"),
        discard_mortality=own.get("discard_mortality"),
        index_measures=fleet.index.measures if fleet.index else None,
        catchability=fleet.index.catchability if fleet.index else "parameter",
        added_variance=fleet.index.added_variance if fleet.index else 0.0,
        free_f=own["selectivity"].free_f if fleet.f_at_age else None,
        ln_q_at_age=by_age("ln_q"),
        sd_at_age=by_age("sd"),
    )


def _size_bins(assessment: Assessment) -> tuple[tuple[str, SizeBins], ...]:
    bins = {
        f"size_{name}": SizeBins(x.edges, x.of == "weight", x.shares_of == "weight", x.drop_smaller)
        for name, x in assessment.settings.size_bins.items()
    }
    if (lengths := assessment.tables.get("length_compositions")) is not None:
        bins["length"] = SizeBins(
            tuple(bin_columns(lengths, "length")),
            loses_first_split=assessment.settings.likelihood.split_lengths_lost,
        )
    return tuple(bins.items())
