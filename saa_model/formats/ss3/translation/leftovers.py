"""What does not reach the settings: refused if it would change the fit, and otherwise noted."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading import observations
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.context import (
    ADDED_INDEX_SE,
    AGE_SAMPLE_SIZE,
    AGES,
    BALLPARK,
    CATCH,
    DEVIATIONS,
    EQUILIBRIUM_CATCH,
    INDEX,
    PRIORS,
    RECRUITMENT,
    REGIME,
    Context,
)

NOT_FITTED = "these data are not in the likelihood"
WEIGHTED = (
    INDEX,
    AGES,
    CATCH,
    EQUILIBRIUM_CATCH,
    RECRUITMENT,
    PRIORS,
    DEVIATIONS,
    BALLPARK,
    REGIME,
)
CRASH, TAGS = 13, (15, 16)
OTHER_DATA = {
    observations.DISCARDS: "discard data",
    observations.BODY_SIZES: "mean body weight or length data",
    observations.LENGTHS: "length composition data",
    observations.SIZE_FREQUENCIES: "generalized size composition data",
    observations.SIZES_AT_AGE: "mean size-at-age data",
    observations.MORPHS: "morph composition data",
}


def account_for_other_data(context: Context) -> None:
    data = context.data
    for component, rows in data.other.items():
        counted = [row for row in rows if context.counts(row, component)]
        if component == observations.SIZE_FREQUENCIES and data.size_frequency_methods > 1:
            counted = [row for row in rows if context.used(row)]  # lambdas differ by method
        if counted:
            context.refuse(counted[0].place, f"{OTHER_DATA[component]} in the likelihood")
        elif rows:
            ignore(NOT_FITTED, rows)
            context.note(
                f"{rows[0].place}: the {OTHER_DATA[component]} are not in the likelihood, "
                "and are left out."
            )
        if pooled := [row for row in rows if row.pooled and context.weight(component, row.fleet)]:
            context.refuse(pooled[0].place, f"super-periods of {OTHER_DATA[component]}")
    ignore(NOT_FITTED, data.other_settings, [fleet.length_rules for fleet in data.fleets])
    ignore(NOT_FITTED, data.data_length_bins)
    ignore("only links use it, and they are refused", data.environment)
    for at in (row.at for rows in (data.indices, data.ages) for row in rows):
        if at.year > data.last_year and context.used(at):
            context.refuse(at.place, "observations fitted in forecast years")
        elif at.year > data.last_year:
            context.note(f"Observations after {data.last_year} are not fitted, and are left out.")


def account_for_weighting(context: Context) -> None:
    """The lambdas and variance adjustments that no part of the translation asks for."""
    control = context.control
    for change in control.lambdas:
        if change.component in WEIGHTED or change.component in OTHER_DATA:
            ignore("a later row replaces it, or it weighs nothing in the final phase", change)
        elif change.component == CRASH:
            ignore("the crash penalty is 0 where the catch is taken", change)
        elif change.component in TAGS or not 1 <= change.component <= REGIME:
            ignore("the model has no such component", change)
    for (factor, _), value in control.adjustments.items():
        if factor not in (ADDED_INDEX_SE, AGE_SAMPLE_SIZE):
            ignore(NOT_FITTED, value)
    fleets = {fleet.number for fleet in context.data.fleets}
    strays = [value for (_, fleet), value in control.adjustments.items() if fleet not in fleets]
    ignore("the model has no such fleet", strays)


def note_differences(context: Context) -> None:
    starter, control = context.files.starter, context.control
    dropped = [line for line in control.all_lines() if line not in context.carried]
    if lines := [line for line in dropped if context.estimated(line.phase)]:
        context.note(f"Left out, because they cannot affect the fit: {_listed(lines)}.")
    if lines := [line for line in dropped if context.prior_counts(line)]:
        context.note(
            "These priors cannot affect the fit and are left out, so the objective may differ "
            f"from Stock Synthesis's by a constant: {_listed(lines)}."
        )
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
