"""forecast.ss: how benchmarks are found, and how catches are set in the forecast."""

from dataclasses import dataclass, field

from saa_model.formats.ss3.ledger import Code, Number, ignore, use
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.tokens import UNUSED, Tokens, between

YEAR_RANGES_AS_LIST = -12345
FIRST_YEAR = -999
BENCHMARK_YEARS = ("biology", "selectivity", "fishing", "recruit_shares", "stock_recruit")
# Of a list of year ranges.
AVERAGED_FACTORS = {
    1: "natural_mortality",
    2: "growth",
    3: "weight at length",
    4: "recruit_shares",
    5: "movement",
    6: "ageing error",
    7: "catch multipliers",
    8: "sex change",
    9: "maturity and fecundity",
    10: "selectivity",
    11: "fishing",
    12: "recruitment",
}

# The first and last year as written, by what is averaged over them.
YearRanges = dict[str, tuple[Number, float]]
Rows = list[list[float]]


@dataclass
class Forecast:
    """The defaults are those of a file that ends at a forecast method of 0."""

    benchmarks: Code
    msy_method: Code
    msy_units: Number | None
    economics: Rows  # fleet, cost, price, whether its F is adjusted
    spr_target: Number
    biomass_target: Number
    biomass_limit: Number | None
    benchmark_years: YearRanges
    benchmark_f_from_forecast: bool
    method: Code
    years: int = 0
    f: float = 1
    averaged_years: YearRanges = field(default_factory=dict)
    control_rule: int = 0
    rule_levels: list[Number] = field(default_factory=list)  # inflection, cutoff and protection
    buffer: float = 1
    buffers: Rows = field(default_factory=list)  # year, value
    loops: float = 2
    first_random_loop: float = 1
    recruitment_option: Number | None = None
    recruitment_multiplier: float = 1
    anchor: float = 0
    caps_from: float = 0
    implementation_error: float = 0
    catch_basis: float = 2
    relative_f: Rows | None = None  # season, fleet, value
    fleet_caps: Rows = field(default_factory=list)
    area_caps: Rows = field(default_factory=list)
    groups: Rows = field(default_factory=list)  # fleet, allocation group
    allocations: Rows = field(default_factory=list)  # year, and each group's share
    fixed_catches: Rows = field(default_factory=list)  # year, season, fleet, amount, basis


def read_forecast(tokens: Tokens, data: Data, legacy: bool) -> Forecast:
    forecast = _read_benchmarks(tokens, legacy)
    if forecast.method <= 0:
        # Stock Synthesis reads no further, and for method 0 still projects one year.
        forecast.years = int(forecast.method == 0)
        return forecast
    forecast.years = years_ahead = tokens.switch("the number of forecast years", between(0, 1000))
    if years_ahead == 0:
        tokens.findings.note(
            f"{years_ahead.place}: a forecast of 0 years is read as one of 1 year, as in the "
            "releases of Stock Synthesis that ran it. Release 3.30.25 refuses it."
        )
        forecast.years = 1
    forecast.f = tokens.number("the forecast F multiplier")
    forecast.averaged_years = _read_averaging_years(tokens, legacy)
    _read_control_rule(tokens, forecast)
    loops = tokens.row("the forecast", ["number of loops", "first loop with random recruitment"])
    forecast.loops, forecast.first_random_loop = loops
    if legacy:
        ignore(UNUSED, tokens.numbers(3, "the last forecast loop controls"))
    else:
        forecast.recruitment_option = tokens.number("the forecast recruitment")
        forecast.recruitment_multiplier = tokens.number("the forecast recruitment multiplier")
        forecast.anchor = tokens.number("the anchor of the control rule")
    forecast.caps_from = tokens.number("the first year of caps and allocations")
    forecast.implementation_error = tokens.number("the SD of implementation error")
    ignore("they shape only rebuild.dat", tokens.numbers(3, "the rebuilder settings"))
    is_given = tokens.switch("the forecast basis of relative F", [1, 2]) == 2
    forecast.catch_basis = tokens.number("the basis of caps and allocations")
    if legacy:
        _read_legacy_catches(tokens, forecast, data, is_given)
    else:
        _read_catches(tokens, forecast, is_given)
    tokens.finish()
    return forecast


def _read_benchmarks(tokens: Tokens, legacy: bool) -> Forecast:
    benchmarks = tokens.code("the benchmark switch", between(0, 3))
    msy_method, units, economics = tokens.code("the MSY method", between(0, 5)), None, []
    if msy_method == 5:
        units = tokens.number("the units of maximum economic yield")
        economics = _rows(tokens, "a fleet's economics", "fleet", "cost", "price", "adjustment")
    targets = tokens.row("the benchmarks", ["SPR target", "biomass target"])
    limit = tokens.number("the biomass limit") if benchmarks == 3 else None
    ranges = _year_ranges(
        BENCHMARK_YEARS, tokens.numbers(6 if legacy else 10, "the benchmark years")
    )
    from_forecast = tokens.switch("the benchmark basis of relative F") != 1
    method = tokens.code("the forecast method", between(-1, 5))
    return Forecast(
        benchmarks,
        msy_method,
        units,
        economics,
        targets[0],
        targets[1],
        limit,
        ranges,
        from_forecast,
        method,
    )


def _rows(tokens: Tokens, what: str, *columns: str, count: int | None = None) -> Rows:
    return [[*row] for row in tokens.rows(what, columns, count)]


def _year_ranges(names: tuple[str, ...], years: list[Number]) -> YearRanges:
    return dict(zip(names, zip(years[::2], years[1::2], strict=True), strict=False))


def _read_averaging_years(tokens: Tokens, legacy: bool) -> YearRanges:
    """Only the ranges that are averaged: the rest of a forecast follows the parameters."""
    ranges: YearRanges = {}
    start = tokens.number("the first year of forecast selectivity")
    if start == YEAR_RANGES_AS_LIST:
        while -9999 < (row := tokens.numbers(4, "a range of years to average"))[0] <= 12:
            factor, method, first, last = row
            name = AVERAGED_FACTORS.get(int(factor), "")
            ranges.pop(name, None)
            # The years of these two are used whatever the method.
            if name and (method == 1 or name in ("fishing", "recruitment")):
                ranges[name] = (first, 0 if last == FIRST_YEAR else last)
            use(row)
        use(start, row)
        return ranges
    years = [start, *tokens.numbers(3 if legacy else 5, "the forecast's years to average")]
    ranges = _year_ranges(("selectivity", "fishing", "recruitment"), years)
    if not legacy and tokens.switch("the switch for time-varying selectivity in the forecast"):
        ignore("selectivity follows its parameters", ranges.pop("selectivity"))
    return ranges


def _read_control_rule(tokens: Tokens, forecast: Forecast) -> None:
    forecast.control_rule = tokens.code("the control rule method", between(0, 4))
    forecast.rule_levels = tokens.row("the control rule", ["inflection", "cutoff"])
    if forecast.rule_levels[1] < 0:
        forecast.rule_levels.append(tokens.number("the protection level of the control rule"))
    forecast.buffer = tokens.number("the buffer of the control rule")
    if forecast.buffer < 0:
        while (row := tokens.row("a control rule buffer", ["year", "value"]))[0] >= 0:
            forecast.buffers.append([*row])
        use(row)


def _read_catches(tokens: Tokens, forecast: Forecast, relative_f_is_given: bool) -> None:
    if relative_f_is_given:
        forecast.relative_f = _rows(tokens, "a relative F", "season", "fleet", "value")
    forecast.fleet_caps = _rows(tokens, "a fleet's catch cap", "fleet", "amount")
    forecast.area_caps = _rows(tokens, "an area's catch cap", "area", "amount")
    forecast.groups = _rows(tokens, "a fleet's allocation group", "fleet", "group")
    last_group = max((int(group) for _, group in forecast.groups), default=0)
    if (count := min(last_group, tokens.remaining)) > 0:
        forecast.allocations = _rows(tokens, "a year's allocations", "year", *["share"] * count)
    _read_fixed_catches(tokens, forecast)


def _read_fixed_catches(tokens: Tokens, forecast: Forecast, count: int | None = None) -> None:
    basis = tokens.switch("the basis of forecast catches")
    columns = ["year", "season", "fleet", "amount", *["basis"] * (basis == -1)]
    rows = _rows(tokens, "a forecast catch", *columns, count=count)
    forecast.fixed_catches = [[*row, basis][:5] for row in rows]


def _read_legacy_catches(
    tokens: Tokens, forecast: Forecast, data: Data, relative_f_is_given: bool
) -> None:
    fisheries = [fleet.number for fleet in data.fleets if fleet.fishes]

    def by(labels: list[int] | range, what: str) -> Rows:
        return [[*row] for row in zip(labels, tokens.numbers(len(labels), what), strict=True)]

    if relative_f_is_given:
        seasons = between(1, len(data.season_months))
        forecast.relative_f = [
            [x, *row] for x in seasons for row in by(fisheries, "the relative Fs")
        ]
    forecast.fleet_caps = by(fisheries, "the fleets' catch caps")
    forecast.area_caps = by(between(1, data.areas), "the areas' catch caps")
    forecast.groups = by(fisheries, "the allocation groups")
    if (count := max((int(group) for _, group in forecast.groups), default=0)) > 0:
        forecast.allocations = [[data.last_year + 1, *tokens.numbers(count, "the allocations")]]
    _read_fixed_catches(tokens, forecast, tokens.count("the number of forecast catches"))
