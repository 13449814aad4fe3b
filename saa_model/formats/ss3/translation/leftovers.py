"""What does not reach the settings: refused if it would change the fit, and otherwise noted."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.context import ADDED_INDEX_SE, AGE_SAMPLE_SIZE, Context, Keys
from saa_model.formats.ss3.translation.parameters import scalar

CRASH = 13


def account_for_other_data(context: Context) -> None:
    data = context.data
    if any(at.year > data.last_year for rows in data.observations().values() for at in rows):
        context.note(f"Observations after {data.last_year} are not fitted, and are left out.")


def account_for_weighting(context: Context) -> None:
    """The lambdas and variance adjustments that no part of the translation asks for."""
    control = context.control
    for change in control.lambdas:
        if change.component == CRASH:
            ignore("the crash penalty is 0 where the catch is taken", change)
        else:
            ignore("a later row replaces it, or it weighs nothing in the final phase", change)
    for (factor, _), value in control.adjustments.items():
        if factor not in (ADDED_INDEX_SE, AGE_SAMPLE_SIZE):
            ignore("the fleet has no such data in the likelihood", value)
    fleets = {fleet.number for fleet in context.data.fleets}
    strays = [value for (_, fleet), value in control.adjustments.items() if fleet not in fleets]
    ignore("the model has no such fleet", strays)


def idle_parameters(context: Context) -> Keys:
    """Lines that do nothing, but whose priors Stock Synthesis adds to its objective."""
    dropped = [line for line in context.control.all_lines() if line not in context.carried]
    return {
        str(number): scalar(context, line)
        for number, line in enumerate(filter(context.prior_counts, dropped), 1)
    }


def note_differences(context: Context) -> None:
    starter, control = context.files.starter, context.control
    dropped = [line for line in control.all_lines() if line not in context.carried]
    if lines := [x for x in dropped if context.estimated(x.phase) and not context.prior_counts(x)]:
        context.note(f"Left out, because they cannot affect the fit: {_listed(lines)}.")
    if lines := [line for line in dropped if context.prior_counts(line)]:
        context.note(f"These are in no equation, and add only their priors: {_listed(lines)}.")
    if starter.last_phase <= 0:
        context.note(f"{starter.last_phase.place}: the last phase is 0, so nothing is estimated.")
    if starter.retrospective < 0:
        context.note(
            f"{starter.retrospective.place}: this is a retrospective run, so observations after "
            f"{context.files.last_fitted_year} are not fitted."
        )
    if starter.jitter > 0:
        context.note(f"{starter.jitter.place}: starting values are not jittered.")
    fleets = zip(context.data.fleets, context.data.legacy_timing, strict=False)
    if timed := [timing for fleet, timing in fleets if fleet.fishes and timing >= 0]:
        context.note(
            f"{timed[0].place}: a fishery's samples are compared with its catch over the whole "
            "season, as is usual in version 3.30, and not with the stock at the time given here."
        )


def _listed(lines: list[Line]) -> str:
    shown = [f"{line.label} ({line.place})" for line in lines[:6]]
    return "; ".join(shown) + (f"; and {len(lines) - 6} more" if len(lines) > 6 else "")
