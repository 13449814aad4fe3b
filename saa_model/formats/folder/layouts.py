"""The columns of each table of an assessment folder, and the other forms that it may have."""

from typing import NamedTuple

from saa_model.assessment.sections.settings import Settings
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
TIMING = (SEASON, _optional("month"), Column("use", "boolean", required=False))
SE_NAMES = ("se_log", "log_sd", "sd_log")
INDEX_NAMES = ("index", "female_spawning_biomass", "female_spawning_biomass_t", "observed")
AGES = ("age", "male_age")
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
    Column("value", units=("kg",)),
)


def layouts(settings: Settings) -> dict[str, TableLayout]:
    return {
        "catch": _catch(settings),
        "indices": _indices(settings),
        "age_compositions": _age_compositions(settings),
        "at_age": _at_age(settings),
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


def _indices(settings: Settings) -> TableLayout:
    value = Column("value", blank=True, aliases=INDEX_NAMES)
    indexed = [name for name, fleet in settings.fleets.items() if fleet.index]
    return TableLayout(
        (YEAR, FLEET, value, Column("log_se", blank=True, aliases=SE_NAMES), *TIMING),
        (
            split_years(settings),
            LogError("log_se", of="value"),
            Wide("fleet", "value", indexed, own=("log_se", "season", "month", "use")),
        ),
    )


def _age_compositions(settings: Settings) -> TableLayout:
    size = _optional("sample_size", "number", "n", "nsamp")
    labels = ("sex", "ageing_error", "sample")
    by = ("year", "fleet", "season", "month", *labels)
    return TableLayout(
        (YEAR, FLEET, size, *(_optional(name, "text") for name in labels), *TIMING),
        (split_years(settings), Long(AGE, SHARES, by, absent=0, last_resort=("n",))),
        AGES,
    )


def _at_age(settings: Settings) -> TableLayout:
    labels = (_optional(name, "text") for name in ("sex", "quantity"))
    columns = (_optional("year"), SEASON, FLEET, *labels)
    by = tuple(column.name for column in columns)
    long = Long(AGE, QUANTITIES, by, named_in="quantity")
    return TableLayout(columns, (split_years(settings), long), AGES[:1], ("kg",))
