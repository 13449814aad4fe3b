"""Each fishery's part in benchmarks and forecasts."""

from collections import defaultdict

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Read, ignore
from saa_model.formats.ss3.translation.context import Context, Keys, unless

GIVEN_F, MEAN_F = 2, 3  # of a bycatch fleet
PROFIT = 4


def fault(value: float, text: str) -> InputError:
    return InputError(f"{value.place if isinstance(value, Read) else 'forecast.ss'}: {text}.")


def fishery_name(context: Context, number: float, what: str) -> str:
    if int(number) not in [fleet.number for fleet in context.data.fleets if fleet.fishes]:
        raise fault(number, f"{what} is given for fleet {number:g}, which is no fishery")
    return context.names[int(number)]


def season_number(context: Context, season: float, what: str) -> int:
    if not 1 <= int(season) <= len(context.data.season_months):
        raise fault(season, f"{what} is given for season {season:g}, which the model has not")
    return int(season)


def fleet_roles(context: Context) -> Keys:
    forecast, data = context.files.forecast, context.data
    roles: dict[str, Keys] = defaultdict(dict)
    fleet: float
    for fleet, counted, method, first, last, unused in data.bycatch:
        role = roles[fishery_name(context, fleet, "a bycatch setup")]
        role |= unless(True, counted=counted != 2)
        if method == GIVEN_F:
            role["fixed_f"] = max(first, 0)
        elif method == MEAN_F:
            years = [
                max(int(first), data.first_year),
                min(int(last), context.files.last_fitted_year),
            ]
            role["fixed_f_years"] = years
        elif method != 1:
            raise fault(method, f"bycatch F method {method:g} is not defined")
        ignore("this method does not use it", first, last, unused)
    fixed = {name for name, role in roles.items() if role.keys() & {"fixed_f", "fixed_f_years"}}

    for season, fleet, value in forecast.relative_f or ():
        name = fishery_name(context, fleet, "a relative F")
        if value < 0 or (value > 0 and name in fixed):
            raise fault(value, f"a relative F of {value:g} for {name} is not supported")
        place = season_number(context, season, "a relative F") - 1
        if name not in fixed:
            roles[name].setdefault("relative_f", [0] * len(data.season_months))[place] = value
    if forecast.relative_f is not None and not any(row[2] for row in forecast.relative_f):
        raise fault(forecast.method, "the table of relative F holds no F")

    for fleet, cost, price, adjusted in forecast.economics:
        numbers: list[float] = [
            x.number for x in data.fleets if x.fishes and x.number >= -fleet > 0
        ]
        for name in (fishery_name(context, x, "a price") for x in numbers or [fleet] * (fleet > 0)):
            roles[name]["held_at_msy"] = adjusted != 1 and name not in fixed
            roles[name] |= {"cost": cost, "price": price} if forecast.msy_units == PROFIT else {}
        ignore("only profit depends on them", cost, price, adjusted)
    if forecast.msy_units == PROFIT:
        for name in (context.names[fleet.number] for fleet in data.fleets if fleet.fishes):
            roles[name].setdefault("price", 0)
    return unless({}, **roles)
