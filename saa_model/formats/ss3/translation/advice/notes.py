"""What a user should know of how forecast.ss is carried over."""

from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.context import Context, Keys


def note_catch_limits(context: Context, limits: Keys) -> None:
    control, rule = context.control, limits.get("rule")
    selectivity = control.selectivity.all_lines() * ("selectivity" in limits["runs_on"])
    changing = {
        "biological parameters": _changes_in_forecast(context, control.biology.all_lines()),
        "selectivity parameters": _changes_in_forecast(context, selectivity),
        "stock-recruit parameters": _changes_in_forecast(context, control.recruitment.lines),
    }
    if changed := [name for name, changes in changing.items() if changes]:
        context.note(
            f"The forecast years have their own {' and '.join(changed)}. Catch limits follow "
            "them, but the options of a decision table keep those of advice.forecast_years."
        )
    parts = [f"the {limits['years']}-year forecast with F at {limits['f']}"]
    parts += [f"the control rule ({rule['trigger']:g}, {rule['limit']:g})"] if rule else []
    parts += ["the fixed catches"] * ("fixed" in limits)
    parts += ["caps and allocations"] * ("caps_from" in limits)
    context.note(
        f"`saa forecast` gives the catch limits of forecast.ss, from [advice.catch_limits]: "
        f"{'; '.join(parts)}."
    )


def _changes_in_forecast(context: Context, lines: list[Line]) -> bool:
    """Whether a block or deviation makes some forecast year differ from the last year."""
    last = context.data.last_year
    future = between(last + 1, last + context.files.forecast.years)
    for line in (line for line in lines if line in context.carried):
        if any((year in years) != (last in years) for years, _ in line.blocks for year in future):
            return True
        if line.deviations and last in line.deviations.years and not line.deviations.link > 20:
            return True
    return False
