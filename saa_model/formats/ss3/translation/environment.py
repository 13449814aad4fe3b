"""The environmental variables that parameters are linked to."""

import math

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.translation.context import Context, Keys


def variable_name(number: int) -> str:
    return f"variable_{number}"


def environment_rows(context: Context, variable: int) -> dict[int, float]:
    """By year. A row of year -2 asks for the values less their mean, and -1 for z-scores."""
    data = context.data
    rows = [(int(year), value) for year, number, value in data.environment if number == variable]
    last = data.last_year + context.files.forecast.years
    inside = [(year, value) for year, value in rows if data.first_year - 1 <= year <= last]
    values, codes = [value for _, value in inside], {year for year, _ in rows if year < 0}
    mean, sd = sum(values) / len(values) if codes and values else 0, 1.0
    if -1 in codes and values:
        # This is Stock Synthesis's formula, which is a little above the SD.
        variance = sum(value**2 for value in values) / max(len(values) - 1, 1) - mean**2
        if not variance > 0:
            place = next(row[0].place for row in data.environment if row[1] == variable)
            raise InputError(f"{place}: variable {variable} does not vary, so it has no z-scores.")
        sd = math.sqrt(variance)
    return {year: (value - mean) / sd for year, value in inside}


def environment_table(context: Context) -> list[Keys]:
    """Call it once every parameter is translated."""
    ignore("no parameter is linked to it in that year", context.data.environment)
    return [
        {"year": year, "variable": variable_name(variable), "value": value}
        for variable in sorted(context.linked)
        for year, value in sorted(environment_rows(context, variable).items())
    ]
