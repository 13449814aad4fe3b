"""An index of depletion changes the phases: the first one fits R0 to that index alone."""

from typing import Any

from saa_model.formats.ss3.ledger import use
from saa_model.formats.ss3.reading.control.file import Control, Lambda
from saa_model.formats.ss3.reading.control.fishing import DEPLETION, STAYS_HYBRID
from saa_model.formats.ss3.reading.data import INDEX, MORPHS, Data
from saa_model.formats.ss3.reading.tokens import between

ONLY_R0, USUAL_PHASES = 1, 2  # as the link information
NEVER = -1
# Components that have a lambda of 0 in the first phase.
BY_FLEET, BY_TAG_GROUP, SHARED = (*between(1, 7), 9), (15, 16), (10, MORPHS, 17)


def apply_depletion_phases(control: Control, data: Data) -> None:
    fleets = [x for x in data.fleets if x.index_units == DEPLETION and data.has_index(x)]
    if not fleets:
        return
    q = control.catchability[fleets[-1].number]
    use(q.mirrored)
    if q.mirrored >= USUAL_PHASES:
        return

    def later(phase: float) -> int:
        if int(phase) <= 0 or phase >= STAYS_HYBRID:
            return int(phase)
        return NEVER if q.mirrored == ONLY_R0 else int(phase) + 1

    lines, recruitment = control.all_lines(), control.recruitment.deviations
    series = [line.deviations for line in lines if line.deviations]
    phased: list[Any] = [*lines, *series, *control.selectivity.surfaces, recruitment]
    for each in phased:
        use(each.phase)
        each.phase = later(each.phase)
    use(recruitment.early_phase, recruitment.late_phase)
    recruitment.early_phase = later(recruitment.early_phase)
    recruitment.late_phase = NEVER if q.mirrored == ONLY_R0 else later(recruitment.late_phase)
    control.recruitment.lines[0].phase = 1

    groups = between(1, len(data.tags.releases) if data.tags else 0)
    methods = between(1, max(len(data.size_methods), 1))
    owners = [(component, x.number) for component in BY_FLEET for x in data.fleets]
    owners += [(component, number) for component in BY_TAG_GROUP for number in groups]
    owners += [(component, 1) for component in SHARED]
    owners.remove((INDEX, fleets[-1].number))
    use(control.last_lambda_phase)
    control.last_lambda_phase = max(int(control.last_lambda_phase), 2)
    control.lambdas[:0] = [
        Lambda(component, owner, phase, phase - 1, method)
        for component, owner in owners
        for method in methods
        for phase in (1, 2)
    ]
