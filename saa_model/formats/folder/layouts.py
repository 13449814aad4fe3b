"""The columns of each table of an assessment folder, and the other forms that it may have."""

from collections.abc import Iterable
from typing import NamedTuple

from saa_model.assessment.parameter_names import linked_variables
from saa_model.assessment.sections.observations import LOGARITHMIC, Measured
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables.observations import has_own_error
from saa_model.files.tables.forms.form import Form
from saa_model.files.tables.headings import Kind
from saa_model.files.tables.reader import Column, LogError, Long, Series, SplitYears, Wide


class TableLayout(NamedTuple):
    """The arguments of `read_table`."""

    columns: tuple[Column, ...]
    forms: tuple[Form, ...]
    numbered: tuple[str | Series, ...] = ()
    numbered_units: tuple[str, ...] = ()


def _optional(name: str, kind: Kind = "number", *aliases: str) -> Column:
    return Column(name, kind, required=False, blank=True, aliases=aliases)


CATCH_UNITS = {
    "tonnes": ("t", "mt", "tonnes", "tonne", "metric tons"),
    "thousands": ("thousands", "1000s", "000s"),
}
YEAR = Column("year", "integer")
FLEET = _optional("fleet", "text", "survey", "fishery")
SEASON = _optional("season")
USE = Column("use", "boolean", required=False)
TIMING = (SEASON, _optional("month"), USE, _optional("pool", "text"), _optional("pool_weight"))
SEX = _optional("sex", "text", "gender")
PART = _optional("part", "text", "partition")
SAMPLE = _optional("sample", "text")
SAMPLE_SIZE = _optional("sample_size", "number", "n", "nsamp")
AGEING_ERROR = _optional("ageing_error", "text", "aging_error")
RELEASE = Column("release", "text", aliases=("release_group", "tag_group"))
NORMAL_SE_NAMES = ("se", "standard_error", "absolute_se")
SIZE_UNITS = {"length": ("cm",), "weight": ("kg",)}
SE_NAMES = ("se_log", "log_sd", "sd_log")
INDEX_NAMES = ("index", "female_spawning_biomass", "female_spawning_biomass_t", "observed")
AGES = ("age", "male_age")
LENGTHS = tuple(Series(prefix, whole=False, ordered=True) for prefix in ("length", "male_length"))
LENGTH = Column("length", aliases=("length_bin", "length_class"), units=("cm",))
LENGTH_RANGE = (
    Column("length_from", aliases=("length", *LENGTH.aliases), units=("cm",)),
    Column("length_to", required=False, blank=True, units=("cm",)),
)
AGE = Column("age", units=("years",))
# The values of any composition in long form.
SHARES = (
    Column("proportion", aliases=("prop", "proportions", "percent", "percentage", "proportion%")),
    Column("count", aliases=("counts", "number", "numbers", "frequency", "freq")),
    Column("value"),
)
QUANTITIES = (
    Column("weight", aliases=("wt", "mean_weight"), units=("kg",)),
    Column("maturity", aliases=("mat", "mature", "proportion_mature", "prop_mature")),
    Column("fecundity"),
    Column("natural_mortality", aliases=("m",)),
    Column("discard_weight", units=("kg",)),
    *map(Column, ("selectivity", "retention", "m_before_spawning", "f_before_spawning")),
    Column("value", units=("kg",)),
)


def layouts(settings: Settings) -> dict[str, TableLayout]:
    return {
        "catch": _catch(settings),
        "indices": _indices(settings),
        "age_compositions": _compositions(settings, AGE, AGES, AGEING_ERROR),
        "at_age": _at_age(settings),
        "length_compositions": _compositions(settings, LENGTH, LENGTHS),
        "ages_at_length": _compositions(
            settings,
            AGE,
            AGES,
            AGEING_ERROR,
            *LENGTH_RANGE,
        ),
        "size_compositions": _compositions(
            settings, Column("bin"), ("bin", "male_bin"), _optional("method", "text")
        ),
        "pattern_compositions": _compositions(settings, Column("pattern"), ("pattern",)),
        "sizes_at_age": _means(settings, "length", AGE, SAMPLE_SIZE, SEX, AGEING_ERROR),
        "mean_weights": _means(
            settings, "weight", _optional("cv"), _optional("normal_se", "number", *NORMAL_SE_NAMES)
        ),
        "discards": _discards(settings),
        "prevalence": _prevalence(settings),
        "numbers_at_age": _numbers_at_age(settings),
        "environment": _environment(settings),
        "tag_releases": _tags(
            settings, ("released", "releases"), _optional("area", "text"), SEX, AGE, USE
        ),
        "tag_recaptures": _tags(settings, ("recaptured", "recaptures"), FLEET),
    }


def split_years(settings: Settings) -> SplitYears:
    headings = ("fishing_year", "fishing_season", "financial_year", "season")
    return SplitYears("year", settings.population.split_year, "population.split_year", headings)


def _catch(settings: Settings) -> TableLayout:
    units = {name: CATCH_UNITS[settings.fleets[name].catch_units] for name in settings.fisheries}
    in_use = tuple(dict.fromkeys(unit for spellings in units.values() for unit in spellings))
    catch = Column("catch", aliases=("catches", "landings"), units=in_use)
    assumed = _optional("assumed", "boolean")
    return TableLayout(
        (YEAR, SEASON, FLEET, catch, _optional("log_se", "number", *SE_NAMES), assumed),
        (
            split_years(settings),
            LogError("log_se", of="catch"),
            Wide("fleet", "catch", settings.fisheries, own=("log_se", "assumed"), units=units),
        ),
    )


def _are_logarithmic(sections: Iterable[Measured]) -> set[bool]:
    return {section.distribution in LOGARITHMIC for section in sections}


def _indices(settings: Settings) -> TableLayout:
    value = Column("value", blank=True, aliases=INDEX_NAMES)
    indexed = {name: fleet.index for name, fleet in settings.fleets.items() if fleet.index}
    logarithmic = _are_logarithmic(indexed.values())
    all_normal = logarithmic == {False}
    is_needed = False not in logarithmic and not any(map(has_own_error, indexed.values()))
    errors = (
        Column("log_se", required=is_needed, blank=True, aliases=SE_NAMES),
        _optional("normal_se", "number", *(NORMAL_SE_NAMES if all_normal else ())),
    )
    own = ("log_se", "normal_se", "season", "month", "use", "pool", "pool_weight")
    return TableLayout(
        (YEAR, FLEET, value, *errors, *TIMING),
        (
            split_years(settings),
            *([] if all_normal else [LogError("log_se", of="value")]),
            Wide("fleet", "value", list(indexed), own=own),
        ),
    )


def _discards(settings: Settings) -> TableLayout:
    sections = {name: settings.fleets[name].discards for name in settings.fisheries}
    units = {name: CATCH_UNITS.get(x.units, ("fraction",)) for name, x in sections.items()}
    discarding = [name for name in sections if settings.fleets[name].retention] or list(sections)
    in_use = tuple(dict.fromkeys(unit for name in discarding for unit in units[name]))
    value = Column("value", blank=True, aliases=("discards", "discard", "discarded"), units=in_use)
    # A normal error takes its CV or SE as it is, so then nothing can be converted.
    converts = _are_logarithmic(sections[name] for name in discarding) == {True}
    errors = (
        _optional("log_se", "number", *SE_NAMES),
        _optional("normal_se", "number", *(() if converts else NORMAL_SE_NAMES)),
        *([] if converts else [_optional("cv")]),
    )
    own = (*(error.name for error in errors), "season", "use", "pool", "pool_weight")
    return TableLayout(
        (YEAR, FLEET, value, *errors, *TIMING),
        (
            split_years(settings),
            *([LogError("log_se", of="value")] if converts else []),
            Wide("fleet", "value", settings.fisheries, own=own, units=units),
        ),
    )


def _compositions(
    settings: Settings, key: Column, series: tuple[str | Series, ...], *own: Column
) -> TableLayout:
    labels = (SEX, PART, SAMPLE, *own)
    by = ("year", "fleet", "season", "month", *(column.name for column in labels))
    return TableLayout(
        (YEAR, FLEET, SAMPLE_SIZE, *labels, *TIMING),
        (split_years(settings), Long(key, SHARES, by, absent=0, last_resort=("n",))),
        series,
        SIZE_UNITS.get(key.name, ()),
    )


def _means(settings: Settings, usual: str, *own: Column) -> TableLayout:
    """A column headed length or weight stands for both `quantity` and `value`."""
    value = Column("value", blank=True, aliases=("mean",), units=SIZE_UNITS[usual])
    return TableLayout(
        (YEAR, FLEET, value, _optional("quantity", "text"), *own, PART, SAMPLE, *TIMING),
        (
            split_years(settings),
            Wide("quantity", "value", list(SIZE_UNITS), ("cv", "normal_se"), SIZE_UNITS),
        ),
    )


def _prevalence(settings: Settings) -> TableLayout:
    infected = Column("value", blank=True, aliases=("infected", "number_infected", "positive"))
    tested = Column("sample_size", blank=True, aliases=("tested", "number_tested", "examined", "n"))
    columns = (YEAR, FLEET, *LENGTH_RANGE, infected, tested, PART, SAMPLE, *TIMING)
    return TableLayout(columns, (split_years(settings),))


def _numbers_at_age(settings: Settings) -> TableLayout:
    units = CATCH_UNITS["thousands"]
    value = Column(
        "value", blank=True, aliases=("number", "numbers", "index", "catch"), units=units
    )
    columns = (YEAR, FLEET, AGE, _optional("age_to"), value, _optional("effort"), PART, *TIMING)
    ages = {f"age_{age}": age for age in range(settings.population.plus_group + 1)}
    return TableLayout(
        (*columns, _optional("log_se", "number", *SE_NAMES)),
        (
            split_years(settings),
            LogError("log_se", of="value"),
            Wide("age", "value", list(ages), own=("log_se",), numbers=ages),
        ),
    )


def _environment(settings: Settings) -> TableLayout:
    return TableLayout(
        (YEAR, _optional("variable", "text"), Column("value", blank=True)),
        (split_years(settings), Wide("variable", "value", linked_variables(settings))),
    )


def _tags(settings: Settings, names: tuple[str, ...], *own: Column) -> TableLayout:
    number = Column("number", aliases=("n", "count", "tags", *names))
    return TableLayout((RELEASE, YEAR, SEASON, *own, number), (split_years(settings),))


def _at_age(settings: Settings) -> TableLayout:
    labels = (_optional(name, "text") for name in ("sex", "quantity"))
    columns = (_optional("year"), SEASON, FLEET, *labels)
    by = tuple(column.name for column in columns)
    long = Long(AGE, QUANTITIES, by, named_in="quantity")
    return TableLayout(columns, (split_years(settings), long), AGES[:1], ("kg",))
