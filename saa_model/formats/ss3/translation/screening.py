"""Checks of every parameter line, whatever process it belongs to and whether or not it is used."""

from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.context import Context
from saa_model.formats.ss3.translation.parameters import GAMMA, LOGNORMAL, LOGNORMAL_OF_MEAN

SMALLEST_GAMMA_VALUE = 1e-15


def screen_lines(context: Context) -> None:
    for line in context.control.all_lines():
        if context.files.starter.legacy and (line.link or line.trend):
            context.refuse(line.place, f"3.24's environmental link or trend on {line.label}")
        elif line.link < 0:
            context.refuse(line.place, f"a density-dependent link on {line.label}")
        elif line.link and not line.link_lines:
            context.refuse(line.place, f"environmental link {line.link} on {line.label}")
        elif line.trend and not line.trend_lines:
            context.refuse(line.place, f"a cycle in {line.label}")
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
