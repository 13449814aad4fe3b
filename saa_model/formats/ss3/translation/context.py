"""What Stock Synthesis's phases and lambdas come to by the end of its fit."""

from functools import cached_property
from typing import Any

from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import use
from saa_model.formats.ss3.reading.control.fishing import STAYS_HYBRID
from saa_model.formats.ss3.reading.data import Observation
from saa_model.formats.ss3.reading.folder import Files
from saa_model.formats.ss3.reading.parameter_lines import Line

Keys = dict[str, Any]

INDEX, AGES, CATCH, EQUILIBRIUM_CATCH, RECRUITMENT, PRIORS, DEVIATIONS = 1, 5, 8, 9, 10, 11, 12
TAG_FLEETS, TAG_TOTALS, BALLPARK, REGIME = 15, 16, 17, 18
LAST_FLEET_COMPONENT = 9
ADDED_INDEX_SE, AGE_SAMPLE_SIZE = 1, 5  # variance adjustments


def unless(default: Any, **keys: Any) -> Keys:
    """The keys whose value is not `default`, so that converted settings stay short."""
    return {key: value for key, value in keys.items() if value != default}


def area_name(number: int) -> str:
    return f"area_{int(number)}"


def pattern_name(number: int) -> str:
    return f"pattern_{int(number)}"


class Context:
    def __init__(self, files: Files, findings: Findings) -> None:
        self.files, self.data, self.control = files, files.data, files.control
        self.refuse, self.note = findings.refuse, findings.note
        # Lines that reached the settings. What the others would have added is reported.
        self.carried: set[Line] = set()
        self.linked: set[int] = set()  # the environmental variables in use

    def estimated(self, phase: int) -> bool:
        """ADMB estimates a parameter of phase 0 from the start."""
        return phase >= 0 and max(phase, 1) <= self.files.starter.last_phase

    def prior_counts(self, line: Line) -> bool:
        active = self.files.starter.priors_on_fixed > 0 or self.estimated(line.phase)
        is_flat = line.prior_type == 1 and line.prior_sd == 0  # a symmetric beta, in version 3.24
        return active and 1 <= line.prior_type <= 6 and not is_flat

    def is_constant(self, line: Line, value: float) -> bool:
        """Whether the line says nothing but `value`, and so needs no more translation."""
        free = line.varies or self.estimated(line.phase) or self.prior_counts(line)
        if constant := line.value == value and not free:
            use(line.columns)
        return constant

    def carry(self, line: Line) -> None:
        """Record that a line's value, bounds, prior and phase reach the settings."""
        self.carried.add(line)
        use(line.columns)

    @property
    def has_late_deviations(self) -> bool:
        """Deviations after the main ones belong to the forecast, even inside the model's years."""
        return self.files.forecast.method >= 0 and self.control.recruitment.deviations.form > 0

    @property
    def estimates_late_deviations(self) -> bool:
        """Their phase 0 stands for one phase after all others."""
        phase = self.control.recruitment.deviations.late_phase
        return self.has_late_deviations and self.estimated(phase or 1)

    @cached_property
    def final_phase(self) -> int:
        recruitment, lines = self.control.recruitment.deviations, self.control.all_lines()
        phases = [line.phase for line in lines]
        phases += [line.deviations.phase for line in lines if line.deviations]
        phases += [surface.phase for surface in self.control.selectivity.surfaces]
        fishing = self.control.fishing
        of_f = [phase for _, phase in fishing.starts.values()] + [x[5] for x in fishing.details]
        phases += [int(phase) for phase in of_f if int(phase) < STAYS_HYBRID]
        if recruitment.form:
            phases += [recruitment.phase, recruitment.early_phase if recruitment.early else 0]
        late = self.estimates_late_deviations
        phases.append(recruitment.late_phase * late)
        return max([1, *filter(self.estimated, phases)]) + (late and not recruitment.late_phase)

    def weight(self, component: int, fleet: int | None = None, method: int = 0) -> float:
        """A lambda in the final phase. Each change holds from its phase on; later rows win.

        For tags, `fleet` is the release group. Only size frequencies have a `method`.
        """
        is_shared = component > LAST_FLEET_COMPONENT and component not in (TAG_FLEETS, TAG_TOTALS)
        phase = min(self.final_phase, max(self.control.last_lambda_phase, 1))
        changes = [
            change
            for change in self.control.lambdas
            if change.component == component
            and change.phase <= phase
            and (is_shared or change.fleet == fleet)
            and (not method or int(change.method) == method)
        ]
        return changes[-1].value if changes else 1

    def used(self, observation: Observation) -> bool:
        return observation.used and observation.year <= self.files.last_fitted_year

    def counts(self, observation: Observation, component: int) -> bool:
        """Whether an observation is in the likelihood."""
        weight = self.weight(component, observation.fleet, observation.method)
        return self.used(observation) and weight != 0

    @cached_property
    def names(self) -> dict[int, str]:
        """Fleet names by number, made unique."""
        names: dict[int, str] = {}
        for fleet in self.data.fleets:
            name = fleet.name or f"fleet_{fleet.number}"
            while name in names.values():
                name += f"_{fleet.number}"
            names[fleet.number] = name
        return names
