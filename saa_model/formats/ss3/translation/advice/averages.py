"""The years whose mean stands for equilibrium and for the forecast."""

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Number, ignore
from saa_model.formats.ss3.reading.forecast import FIRST_YEAR, YearRanges
from saa_model.formats.ss3.translation.context import Context, Keys, unless

# What Stock Synthesis can average in a forecast. The rest of biology follows its parameters.
AVERAGED = ("natural_mortality", "recruit_shares", "movement", "selectivity")


def years(context: Context) -> Keys:
    forecast = context.files.forecast
    benchmarks, averaged = dict(forecast.benchmark_years), dict(forecast.averaged_years)
    ignore("Stock Synthesis uses the latest values", benchmarks.pop("stock_recruit", None))
    if forecast.benchmark_f_from_forecast:
        ignore("relative F is the forecast's", benchmarks.pop("fishing"))
        benchmarks |= {"fishing": averaged["fishing"]} if "fishing" in averaged else {}
    shares = benchmarks.pop("recruit_shares", None)
    equilibrium = _unless_last(context, benchmarks)
    biology = context.control.biology
    if shares and any(line.varies for line in (*biology.shares, *biology.movement)):
        own, usual = span(context, "distribution", *shares), equilibrium.get("biology")
        if own != (usual or ["last", "last"]):
            equilibrium |= {"recruit_shares": own} | (
                {"movement": own} if context.data.areas > 1 else {}
            )
    ignore("recruits are shared, and fish move, alike in all years", shares)
    ahead = {name: averaged[name] for name in (*AVERAGED, "fishing") if name in averaged}
    return unless({}, equilibrium_years=equilibrium, forecast_years=_unless_last(context, ahead))


def span(context: Context, name: str, start: Number, end: float) -> list[int | str]:
    """Years that were written relative to the model's ends stay so, ready for the next update."""
    last = context.data.last_year

    def setting(written: float) -> int | str:
        year = _resolve(context, written)
        if written == FIRST_YEAR:
            return "first"
        return year if written > 0 else "last" + (f"-{last - year}" if year < last else "")

    if _resolve(context, start) > _resolve(context, end):
        raise InputError(f"{start.place}: the years of {name} run backwards.")
    return [setting(start), setting(end)]


def _resolve(context: Context, written: float) -> int:
    first, last, year = context.data.first_year, context.data.last_year, int(written)
    return first if year == FIRST_YEAR else min(max(year + last * (year <= 0), first), last)


def _unless_last(context: Context, ranges: YearRanges) -> Keys:
    spans = {name: span(context, name, *ends) for name, ends in ranges.items()}
    last = context.data.last_year
    return {name: x for name, x in spans.items() if _resolve(context, ranges[name][0]) < last}


def at_age(context: Context, rows: list[Keys]) -> str:
    """A row has a year only if a later year's values differ from it."""
    changes_after = max((row.get("year", 0) for row in rows), default=0)
    return "next_year" if changes_after >= context.data.last_year else "average"
