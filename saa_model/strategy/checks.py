"""Refusing a study that cannot run, before any time is spent on it."""

import contextlib
import math
import os
from pathlib import Path

import pandas as pd

from saa_model.advice.draws import MOST_DRAWS
from saa_model.advice.forecast.options import require_tonnes
from saa_model.assessment import Assessment
from saa_model.assessment.seasons import locate
from saa_model.assessment.sections.advice import CATCH_LIMITS
from saa_model.assessment.tables.at_age import AtAge
from saa_model.assessment.years import MAXIMUM_YEARS
from saa_model.errors import InputError, suggest
from saa_model.strategy.observation import age_sampling, egg_survey
from saa_model.strategy.settings import Stock, Strategy, Study

# Per replicate and year: the series of each pair of stock and strategy, and each stock's random
# numbers with the working arrays of its statistics.
BYTES_PER_PAIR, BYTES_PER_STOCK = 70, 120
BYTES_PER_TRIAL = 20_000
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(study: Study, pairs: list[tuple[str, str]]) -> None:
    stocks = len({stock for stock, _ in pairs})
    each = study.years * (BYTES_PER_PAIR * len(pairs) + BYTES_PER_STOCK * stocks)
    each += BYTES_PER_TRIAL * sum(study.strategies[name].refits for _, name in pairs)
    usable = 0.7 * total_memory()
    if study.replicates > usable / each:
        raise InputError(
            f"{study.replicates:,} replicates of {study.years} years for {len(pairs)} pairs of "
            f"stock and strategy need about {study.replicates * each // 10**8 / 10:,.1f} GB of "
            f"memory, but {usable / 1e9:,.1f} GB can be used here. Use at most "
            f"{int(usable / each):,} replicates, or run fewer at a time with --stock or --strategy."
        )


def total_memory() -> float:
    """Bytes, of the machine or of the container if that has less. 16 GB where neither is known."""
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text()))
    return min(limits, default=16e9)


def check_stock(
    place: str, stock: Stock, basis: Assessment | pd.DataFrame, replicates: int
) -> None:
    """`basis` is the stock's assessment or its life-history table."""
    if isinstance(basis, Assessment):
        settings, oldest = basis.settings, basis.settings.population.plus_group
    else:
        settings, oldest = None, len(basis) - 1
    if settings and replicates > MOST_DRAWS:
        raise InputError(f"{place}: an assessed stock takes {MOST_DRAWS:,} replicates. Use fewer.")
    has_severity = stock.mass_mortality_severity is not None or (
        settings and settings.mass_mortality
    )
    if stock.mass_mortality_chance and not has_severity:
        raise InputError(
            f"{place}: mass_mortality_chance needs mass_mortality_severity, the logarithm of what "
            "an event multiplies natural mortality by. Add it."
        )
    if (stock.mass_mortality_first_age or 0) > oldest:
        raise InputError(
            f"{place}: mass_mortality_first_age must be at most the plus group, {oldest}."
        )
    if isinstance(basis, Assessment) and stock.survey_lag == 0:
        population, table = basis.settings.population, basis.tables["at_age"]
        season, time = locate(population, population.spawning_month)
        has_shares = population.weights == "table" and any(
            map(AtAge(table).fishes_before_spawning, basis.years)
        )
        if season > 0 or not math.isclose(time, 0) or has_shares:
            raise InputError(
                f"{place}: this stock spawns after fishing has begun, so a survey cannot set its "
                "own year's quota. Set survey_lag = 1."
            )


def checked_strategy(
    place: str, strategy: Strategy, basis: Assessment | pd.DataFrame, years: int
) -> Strategy:
    """The strategy for one stock, with any rule that it names looked up in the assessment."""
    assessment = basis if isinstance(basis, Assessment) else None
    if strategy.refits:
        if assessment is None:
            raise InputError(
                f'{place}: indicator = "model" refits an assessment, but this stock has only a '
                'life-history table. Use indicator = "survey".'
            )
        if egg_survey(assessment) is None:
            raise InputError(
                f'{place}: indicator = "model" adds simulated egg surveys to the assessment, so it '
                'needs an index of the whole stock\'s "spawning_biomass", with errors on the log '
                "scale and no power or offset. If it has several, name one in advice.index; "
                'otherwise use indicator = "survey".'
            )
        for name, fleet in assessment.settings.fleets.items():
            if fleet.bycatch or fleet.catch_multiplier:
                raise InputError(
                    f'{place}: indicator = "model" cannot simulate the data of {name}, a fishery '
                    'of bycatch or with a catch multiplier. Use indicator = "survey".'
                )
            if fleet.f_at_age:
                raise InputError(
                    f'{place}: indicator = "model" cannot simulate the catch at age that the '
                    f'f_at_age of {name} is estimated from. Use indicator = "survey".'
                )
        if any(sample.reader is None for sample in age_sampling(assessment)):
            raise InputError(
                f'{place}: indicator = "model" cannot simulate ageing error that is given by '
                'parameters. List its sd by age, or use indicator = "survey".'
            )
        if len(assessment.years) + years - 1 > MAXIMUM_YEARS:
            raise InputError(f"{place}: an assessment holds {MAXIMUM_YEARS} years. Simulate fewer.")
    if not isinstance(strategy.rule, str):
        if assessment and getattr(strategy.rule, "has_rate", False):
            require_tonnes(assessment, f"the rate of {place}")
        return strategy
    if strategy.rule == CATCH_LIMITS and assessment and assessment.settings.advice.catch_limits:
        return strategy
    rules = assessment.settings.advice.rules if assessment else {}
    if strategy.rule not in rules:
        raise InputError(
            f"{place}: the stock has no [advice.rules] named {strategy.rule!r}. "
            f"{suggest(strategy.rule, rules)} A rule can also be written out here, as a table."
        )
    named = strategy.model_copy(update={"rule": rules[strategy.rule]})
    return checked_strategy(place, named, basis, years)
