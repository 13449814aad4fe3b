"""forecast.ss, as far as it bears on the fit or on the advice settings."""

from dataclasses import dataclass, field

from saa_model.formats.ss3.ledger import Code, Number
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.tokens import Tokens, between

YEAR_RANGES_AS_LIST = -12345
FIRST_YEAR = -999
# The factors of a list of year ranges that have a counterpart in the advice settings.
AVERAGED_FACTORS = {1: "biology", 10: "selectivity", 11: "fishing", 12: "recruitment"}

# The first and last year as written, by the names of `advice.equilibrium_years`.
YearRanges = dict[str, tuple[Number, float]]


@dataclass
class Forecast:
    spr_target: Number
    biomass_target: Number
    benchmark_years: YearRanges
    benchmark_f_from_forecast: bool
    method: Code
    averaged_years: YearRanges = field(default_factory=dict)
    relative_f_given: bool = False
    years: int = 0
    control_rule: int = 0
    rule_levels: list[Number] = field(default_factory=list)
    recruitment_option: Number | None = None
    recruitment_multiplier: float = 1
    recruitment_years: tuple[float, float] = (0, 0)  # as written
    implementation_error: float = 0
    fixed_catches: int = 0
    caps_or_allocations: bool = False


def read_forecast(tokens: Tokens, data: Data, legacy: bool) -> Forecast:
    """Most of this file cannot reach the fit. A note tells what is not carried over."""
    entries = tokens.findings.ledger.entries
    start = len(entries)
    forecast = _read(tokens, data, legacy)
    needed = [forecast.method.entry, forecast.spr_target.entry, forecast.biomass_target.entry]
    if forecast.recruitment_option is not None:
        needed.append(forecast.recruitment_option.entry)
    for entry in entries[start:]:
        if not any(entry is other for other in needed):
            entry.reason = "it bears only on benchmarks and forecasts"
    return forecast


def _read(tokens: Tokens, data: Data, legacy: bool) -> Forecast:
    benchmarks = tokens.code("the benchmark switch", between(0, 3))
    if tokens.code("the MSY method", between(0, 5)) == 5:
        tokens.number("the units of maximum economic yield")
        tokens.skip_rows("a fleet's costs and prices", 4)
    spr_target, biomass_target = tokens.row("the benchmarks", ["SPR target", "biomass target"])
    if benchmarks == 3:
        tokens.number("the biomass limit")
    years = tokens.numbers(6 if legacy else 10, "the benchmark years")
    ranges = _year_ranges(["biology", "selectivity", "fishing"], years)
    f_from_forecast = tokens.code("the benchmark basis of relative F") != 1
    method = tokens.code("the forecast method", between(-1, 5))
    forecast = Forecast(spr_target, biomass_target, ranges, f_from_forecast, method)
    if method <= 0:
        # Stock Synthesis reads no further, and for method 0 still projects one year.
        forecast.years = int(method == 0)
        return forecast
    forecast.years = years_ahead = tokens.code("the number of forecast years", between(0, 1000))
    if years_ahead == 0:
        tokens.findings.note(
            f"{years_ahead.place}: a forecast of 0 years is read as one of 1 year, as in the "
            "releases of Stock Synthesis that ran it. Release 3.30.25 refuses it."
        )
        forecast.years = 1
    tokens.number("the forecast F multiplier")
    forecast.averaged_years = _read_averaging_years(tokens, legacy)
    forecast.recruitment_years = forecast.averaged_years.pop("recruitment", (0, 0))
    _read_control_rule(tokens, forecast)
    tokens.row("the forecast", ["number of loops", "first loop with random recruitment"])
    forecast.recruitment_option = None if legacy else tokens.number("the forecast recruitment")
    forecast.recruitment_multiplier = tokens.number("the forecast recruitment multiplier")
    tokens.numbers(2 if legacy else 1, "the last forecast loop control")
    tokens.number("the first year of caps and allocations")
    forecast.implementation_error = tokens.number("the SD of implementation error")
    tokens.numbers(3, "the rebuilder settings")
    forecast.relative_f_given = tokens.code("the forecast basis of relative F", [1, 2]) == 2
    tokens.number("the basis of caps and allocations")
    if legacy:
        _read_legacy_catches(tokens, forecast, data)
    else:
        _read_catches(tokens, forecast)
    tokens.finish()
    return forecast


def _year_ranges(names: list[str], years: list[Number]) -> YearRanges:
    return {name: (years[2 * place], years[2 * place + 1]) for place, name in enumerate(names)}


def _read_averaging_years(tokens: Tokens, legacy: bool) -> YearRanges:
    """Only the ranges that are averaged: the rest of a forecast follows the parameters."""
    ranges: YearRanges = {}
    start = tokens.number("the first year of forecast selectivity")
    if start == YEAR_RANGES_AS_LIST:
        while -9999 < (row := tokens.numbers(4, "a range of years to average"))[0] <= 12:
            factor, method, first, last = row
            if factor in AVERAGED_FACTORS and method == 1:
                ranges[AVERAGED_FACTORS[int(factor)]] = (first, 0 if last == FIRST_YEAR else last)
        return ranges
    years = [start, *tokens.numbers(3 if legacy else 5, "the forecast's years to average")]
    ranges = _year_ranges(["selectivity", "fishing", "recruitment"][: len(years) // 2], years)
    if not legacy and tokens.code("the switch for time-varying selectivity in the forecast"):
        del ranges["selectivity"]
    return ranges


def _read_control_rule(tokens: Tokens, forecast: Forecast) -> None:
    forecast.control_rule = tokens.code("the control rule method", between(0, 4))
    forecast.rule_levels = tokens.row("the control rule", ["inflection", "cutoff"])
    if forecast.rule_levels[1] < 0:
        tokens.number("the protection level of the control rule")
    if tokens.number("the buffer of the control rule") < 0:
        while tokens.row("a control rule buffer", ["year", "value"])[0] >= 0:
            pass


def _read_catches(tokens: Tokens, forecast: Forecast) -> None:
    if forecast.relative_f_given:
        tokens.skip_rows("a relative F", 3)
    caps = tokens.skip_rows("a fleet's catch cap", 2) + tokens.skip_rows("an area's catch cap", 2)
    groups = [int(group) for _, group in tokens.skip_rows("a fleet's allocation group", 2)]
    if (count := min(max(groups, default=0), tokens.remaining)) > 0:
        tokens.skip_rows("a year's allocations", count + 1)
    forecast.caps_or_allocations = bool(caps) or count > 0
    width = 5 if tokens.code("the basis of forecast catches") == -1 else 4
    forecast.fixed_catches = len(tokens.skip_rows("a forecast catch", width))


def _read_legacy_catches(tokens: Tokens, forecast: Forecast, data: Data) -> None:
    fisheries = sum(fleet.fishes for fleet in data.fleets)
    if forecast.relative_f_given:
        tokens.numbers(fisheries * len(data.season_months), "the relative Fs")
    caps = tokens.numbers(fisheries + data.areas, "the catch caps")
    groups = int(max(tokens.numbers(fisheries, "the allocation groups"), default=0))
    tokens.numbers(groups, "the allocations")
    forecast.caps_or_allocations = groups > 0 or max(caps) > 0
    forecast.fixed_catches = tokens.count("the number of forecast catches")
    width = 5 if tokens.code("the basis of forecast catches") == -1 else 4
    tokens.skip_rows("a forecast catch", width, forecast.fixed_catches)
