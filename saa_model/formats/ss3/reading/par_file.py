"""ss3.par: values that replace those of the control file, for fixed parameters too."""

from collections.abc import Iterable

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore, use
from saa_model.formats.ss3.reading.control.file import Control
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.parameter_lines import Line, with_dependents
from saa_model.formats.ss3.reading.tokens import END_OF_FILE, Tokens, between, malformed


def rate_keys(control: Control, data: Data) -> list[tuple[int, int, int]]:
    """The year, season and fleet of each F that the file lists, in its order."""
    totals = data.catch_totals() if control.fishing.method in (2, 4) else {}
    keys = [key for key, row in totals.items() if row.year >= data.first_year and row.amount > 0]
    return sorted(keys, key=lambda key: (key[2], key))


def apply_par_file(tokens: Tokens, control: Control, data: Data, last_forecast: int) -> None:
    """The file is a bare list of values in ADMB's order; its labels are only comments."""

    def fill(lines: Iterable[Line]) -> None:
        for line in lines:
            line.value = tokens.number(f"the value of {line.label}")
            line.columns = [*line.columns, line.value]

    ignore("it is in no equation", tokens.number("the dummy parameter"))
    fill(control.biology.all_lines())
    fill(with_dependents(control.recruitment.lines))
    recruitment = control.recruitment.deviations
    years = list(recruitment.early)
    if recruitment.form:
        years += between(recruitment.main.start, last_forecast)
    ignore("the par file replaces them", recruitment.values)
    recruitment.values = {y: tokens.number(f"the recruitment deviation of {y}") for y in years}

    initial = list(control.fishing.initial.values())
    rates = rate_keys(control, data)
    later = control.catchability_lines() + control.selectivity.all_lines() + control.tag_lines
    series = [line.deviations for line in control.all_lines() if line.deviations]
    surfaces = control.selectivity.surfaces
    needed = len(initial) + len(rates) + len(later)
    needed += sum(len(deviations.years) for deviations in series)
    needed += sum(len(surface.years) * len(surface.ages) for surface in surfaces)
    # Whether implementation errors are listed here depends on the release that wrote the file.
    spare = tokens.remaining - needed - 1
    if spare not in (0, last_forecast - data.last_year):
        raise InputError(
            f"{tokens.place}: expected {needed + 1} more values, but found {tokens.remaining}. "
            "The file belongs to another model; set the starter file to use the control file."
        )
    ignore("they belong to the forecast", tokens.numbers(spare, "the implementation errors"))
    fill(initial)
    control.fishing.rates = {key: tokens.number(f"an F of {key[0]}") for key in rates}
    fill(later)
    for deviations in series:
        deviations.values = list(tokens.numbers(len(deviations.years), "parameter deviations"))
    for surface in surfaces:
        count = len(surface.years) * len(surface.ages)
        surface.values = list(tokens.numbers(count, "selectivity deviations"))
    _read_checksum(tokens)


def _read_checksum(tokens: Tokens) -> None:
    """Some releases wrote back whatever they had read here. Its label still shows the layout."""
    checksum = tokens.number("the closing 999")
    use(checksum)
    if checksum == END_OF_FILE:
        return
    if "# checksum999:" not in tokens.text:
        raise malformed(checksum, "the closing 999")
    tokens.findings.note(
        f"{checksum.place}: the checksum is {checksum:g}, not 999, so the run that wrote this file "
        "started from a par file of another model. Its values are used as that run used them; "
        "check those of fixed parameters. Stock Synthesis 3.30.25 refuses the file."
    )
