"""The forecast's F, control rule, catches and recruitment."""

from typing import Any

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.advice.averages import AVERAGED, span
from saa_model.formats.ss3.translation.advice.benchmarks import finds_benchmarks, second_target
from saa_model.formats.ss3.translation.advice.fleets import fault, fishery_name, season_number
from saa_model.formats.ss3.translation.context import Context, Keys, unless

UNITS = {2: "dead_tonnes", 3: "kept_tonnes", 5: "dead_thousands", 6: "kept_thousands"}
ANCHORS = {0: "unfished", 1: "virgin", 2: "unfished", 3: "msy"}
RULE_FLOOR = 0.0001
DEAD, KEPT = 2, 3
FULL_WITH_FORECAST = -1  # as the largest bias adjustment
CONSTANT, SURVIVORSHIP = 4, 7  # stock-recruit curves


def catch_limits(context: Context, areas: list[str]) -> Keys:
    forecast = context.files.forecast
    for name, (start, _) in forecast.averaged_years.items():
        if name not in (*AVERAGED, "fishing", "recruitment"):
            raise fault(start, f"an average of {name} in the forecast is not supported")
    _require_no_forecast_deviations(context)
    named = ("recent", "spr_target", "msy", second_target(context), "recent", forecast.f)
    ignore("only method 5 uses it", forecast.f)
    keys = {"years": forecast.years, "f": named[int(forecast.method)]}
    keys |= {"maximum_f": context.control.fishing.largest_f, "smooth_maximum": True}
    if forecast.loops > 1:
        keys |= _rule(context) | unless([], fixed=_fixed(context)) | _caps(context, areas)
    else:
        ignore("the forecast's one loop sets no catches", forecast)
    if forecast.loops > 2:
        keys |= unless(0, implementation_sd=max(forecast.implementation_error, 0))
    ignore("only the third loop has it", forecast.implementation_error)
    own = [name for name in AVERAGED if name not in forecast.averaged_years]
    return (
        keys
        | unless({}, recruitment=_recruitment(context))
        | {"runs_on": ["biology", *own, "stock_recruit"]}
    )


def _require_no_forecast_deviations(context: Context) -> None:
    """Those that are estimated come to 0, since no data bear on them."""
    for line in context.control.all_lines():
        if (deviations := line.deviations) and not context.estimated(deviations.phase):
            by_year = zip(deviations.years, deviations.values, strict=False)
            for value in (x for year, x in by_year if year > context.data.last_year and x):
                raise fault(
                    value, f"fixed deviations of {line.label} in forecast years are not supported"
                )


def _rule(context: Context) -> Keys:
    forecast = context.files.forecast
    if not forecast.control_rule:
        unused = (forecast.rule_levels, forecast.buffer, forecast.buffers, forecast.anchor)
        ignore("there is no control rule", *unused)
        return {}
    trigger, limit, *protection = forecast.rule_levels
    anchor = ANCHORS.get(max(int(forecast.anchor), 0))
    if trigger < 0:
        anchor = "msy"
    if anchor is None or (anchor == "msy" and not finds_benchmarks(context)):
        raise fault(forecast.anchor, "the control rule's anchor is not defined")
    rule: Keys = {"limit": abs(limit), "trigger": 1 if trigger < 0 else trigger}
    rule["linear_in"] = "catch" if forecast.control_rule % 2 else "f"
    rule["anchor"] = anchor if finds_benchmarks(context) else "virgin"
    rule |= unless(0, closed_below=max([0, *protection])) | {"floor": RULE_FLOOR}
    buffer: Any = forecast.buffer
    if buffer < 0:
        last = context.data.last_year + forecast.years
        buffer = _filled(context, [(min(year, last), x) for year, x in forecast.buffers], 0)
        if buffer.get(str(context.data.last_year + 1)) == 0:
            context.note(
                f"forecast.ss gives no buffer above 0 for {context.data.last_year + 1}, so, as in "
                "Stock Synthesis, the control rule allows no catch then."
            )
    on = "catch_and_fixed" if forecast.control_rule >= 3 else "f"
    return {"rule": rule} | unless(1, buffer=buffer) | unless("f", buffer_on=on)


def _filled(context: Context, rows: list[tuple[float, float]], before: float) -> Keys:
    """By the years in which the value changes. Each row replaces all that follows its year."""
    first = context.data.last_year + 1
    values = {first: before}
    for written, value in rows:
        year = max(int(written), first)
        values = {key: x for key, x in values.items() if key < year} | {year: float(value)}
    return {str(year): value for year, value in values.items()}


def _fixed(context: Context) -> list[Keys]:
    forecast, last = context.files.forecast, context.data.last_year
    surveys = [fleet.number for fleet in context.data.fleets if not fleet.fishes]
    rows: dict[tuple[Any, ...], Keys] = {}
    for row in forecast.fixed_catches:
        year, season, fleet, amount, basis = row
        if int(year) not in between(last + 1, last + forecast.years) or int(fleet) in surveys:
            ignore("Stock Synthesis skips other years, and surveys", row)
            continue
        keys: Keys = {"year": int(year), "fleet": fishery_name(context, fleet, "a catch")}
        keys |= unless(1, season=season_number(context, season, "a catch"))
        rows.pop(place := tuple(keys.values()), None)
        if basis < DEAD:
            raise fault(amount, f"basis {basis:g} of a forecast catch is not defined")
        if amount > -1:
            part = {"part": "kept"} if basis == KEPT else {}
            rows[place] = keys | ({"f": amount} if basis > KEPT else {"catch": amount} | part)
    return list(rows.values())


def _caps(context: Context, areas: list[str]) -> Keys:
    forecast = context.files.forecast
    if int(forecast.catch_basis) not in UNITS:
        raise fault(forecast.catch_basis, f"basis {forecast.catch_basis:g} of caps is not defined")
    keys = unless("dead_tonnes", units=UNITS[int(forecast.catch_basis)])
    by_fleet = {fishery_name(context, fleet, "a cap"): x for fleet, x in forecast.fleet_caps}
    by_area = {int(area): cap for area, cap in forecast.area_caps}
    if strays := by_area.keys() - between(1, context.data.areas):
        raise fault(
            forecast.area_caps[0][0],
            f"a cap is given for area {min(strays)}, which the model has not",
        )
    by_area = {area: cap for area, cap in by_area.items() if cap > 0}
    caps = unless({}, fleet_caps={name: cap for name, cap in by_fleet.items() if cap > 0})
    if context.data.areas == 1:
        caps |= unless(None, total_cap=by_area.get(1))
    else:
        caps |= unless({}, area_caps={areas[area - 1]: cap for area, cap in by_area.items()})
    caps |= unless([], allocations=_allocations(context))
    ignore("a later row replaces it", forecast.fleet_caps, forecast.area_caps)
    ignore("there are no caps or allocations", forecast.caps_from)
    return keys | caps | ({"caps_from": int(forecast.caps_from)} if caps else {})


def _allocations(context: Context) -> list[Keys]:
    forecast = context.files.forecast
    groups = {fishery_name(context, x, "an allocation"): int(group) for x, group in forecast.groups}
    found = []
    for group in between(1, max(groups.values(), default=0)):
        shares = _filled(context, [(row[0], row[group]) for row in forecast.allocations], 0)
        if fleets := [name for name, own in groups.items() if own == group]:
            found.append({"fleets": fleets, "share": shares})
        elif any(shares.values()):
            raise fault(forecast.allocations[0][0], f"allocation group {group} has no fleet")
    return found


def _recruitment(context: Context) -> Keys:
    forecast, last = context.files.forecast, context.data.last_year
    form, read = context.control.recruitment.form, context.control.recruitment.deviations
    option = 0 if form == SURVIVORSHIP else max(int(forecast.recruitment_option or 0), 0)
    if option > 4:
        raise fault(
            forecast.recruitment_option or 0, f"forecast recruitment {option} is not defined"
        )
    keys = unless(1, multiplier=forecast.recruitment_multiplier if option in (1, 2, 4) else 1)
    years = forecast.averaged_years.get("recruitment")
    if option == 2:
        keys["form"] = "unfished"
    elif option > 2:
        keys |= {
            "form": "mean",
            "years": span(context, "recruitment", *years) if years else ["last", "last"],
        }
    ignore(
        "this option does not use it",
        forecast.recruitment_option,
        forecast.recruitment_multiplier,
        years,
    )

    # Stock Synthesis leaves deviations out of its first loops only if spawning opens a season.
    data = context.data
    opens = data.spawning_month - data.season_start(data.season_of(data.spawning_month)) < 1e-3
    first_loop = forecast.first_random_loop if opens else 1
    ignore("every loop has the deviations", forecast.first_random_loop)
    if not read.form or first_loop > forecast.loops:
        return keys
    ahead = between(last + 1, last + forecast.years)
    if context.estimates_late_deviations:
        correlation = context.control.recruitment.lines[-1]
        keys |= unless(
            False, autocorrelated=bool(correlation.value) or context.estimated(correlation.phase)
        )
    else:
        keys |= unless({}, deviations={str(y): x for y in ahead if (x := read.values.get(y))})
    if read.largest_adjustment == FULL_WITH_FORECAST and option < 3 and form != CONSTANT:
        if read.late_phase >= 0:
            keys["bias_adjustment"] = 1
        elif any(year in read.read_years for year in ahead):
            keys["bias_adjustment"] = {str(year): int(year in read.read_years) for year in ahead}
    return keys | unless(False, foreseen=first_loop <= min(forecast.loops, 2))
