"""Checks of every parameter line, whatever process it belongs to and whether or not it is used."""

from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.context import Context
from saa_model.formats.ss3.translation.parameters import GAMMA, LOGNORMAL, LOGNORMAL_OF_MEAN

SMALLEST_GAMMA_VALUE = 1e-15


def screen_lines(context: Context) -> None:
    for line in context.control.all_lines():
        if line.link:
            link = "an environmental or density-dependent link"
            context.refuse(line.place, f"{link} on {line.label}")
        if line.trend:
            context.refuse(line.place, f"a trend in {line.label}")
        if context.prior_counts(line) and (cause := _why_prior_is_dropped(context, line)):
            line.prior_type = 0
            context.note(
                f"{line.place}: the prior on {line.label} is left out, as in Stock Synthesis, "
                f"because {cause}."
            )


def _why_prior_is_dropped(context: Context, line: Line) -> str | None:
    if line.prior_type in (LOGNORMAL, LOGNORMAL_OF_MEAN) and line.lower <= 0:
        return "a lognormal prior needs a lower bound above 0"
    if line.prior_type == GAMMA and line.lower < 0:
        return "a gamma prior needs a lower bound of 0 or more"
    is_zero = line.value < SMALLEST_GAMMA_VALUE and not context.estimated(line.phase)
    return "a gamma prior needs a value above 0" if line.prior_type == GAMMA and is_zero else None
