"""The policy for every batch of refits: retry a failure, then mark it and carry on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from saa_model.assessment import Assessment
from saa_model.batch.runner import run_batch
from saa_model.engine.problem import Capacity, Problem, build_problem
from saa_model.errors import InputError
from saa_model.inference.optimise import fitting
from saa_model.inference.optimise.result import Fit
from saa_model.inference.parts import require_same_parts
from saa_model.inference.sources import open_source
from saa_model.model.inputs import Anchor

Task = TypeVar("Task")
Stock = Fit | Assessment | str | Path

TERMINAL = ("ssb", "ssb_se", "ssb_total", "ssb_total_se", "depletion")


@dataclass(frozen=True)
class Refit:
    """One refit of a batch. Without a `fit`, `error` says why there is none."""

    fit: Fit | None
    error: str = ""

    @property
    def converged(self) -> bool:
        return self.fit is not None and self.fit.converged and not self.error

    def row(self, errors: bool = False) -> dict[str, Any]:
        """The columns that every table of refits has. Biomass is that of the last year."""
        names = [name for name in TERMINAL if errors or not name.endswith("_se")]
        numbers = dict.fromkeys(["objective", *names], np.nan)
        note = self.error
        if (fit := self.fit) is not None:
            found = fit.population.variables
            numbers |= {name: float(found[name].values[-1]) for name in names if name in found}
            numbers["objective"] = fit.objective
            if not fit.converged:
                note = note or f"Stopped with a gradient of {fit.max_gradient:.1e}."
            elif fit.missed_catch:
                note = note or "The model cannot take all of the catch."
        objective = numbers.pop("objective")
        return {"objective": objective, "converged": self.converged, **numbers, "note": note}


def as_fit(stock: Stock, *, standard_errors: bool = False, reruns: bool = True) -> Fit:
    """A fit, a saved one, or a stock's. `standard_errors` adds them to one that has none."""
    opened = open_source(stock, Fit)
    if isinstance(opened, Assessment):
        return fitting.fit(opened)
    if reruns:
        require_same_parts(opened)
    if standard_errors and "ssb_se" not in opened.population:
        return retried_refit(opened, opened.assessment, standard_errors=True)
    return opened


def problem_like(base: Fit, assessment: Assessment) -> Problem:
    """`assessment` padded to share the compiled model of `base`."""
    return build_problem(assessment, Capacity(*base.capacity))


def first_converged(*tries: Callable[[], Fit]) -> Fit:
    """The first try that converges, or else the one with the lowest objective."""
    stalled, failure = [], None
    for attempt in tries:
        try:
            fit = attempt()
        except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
            failure = error
            continue
        if fit.converged:
            return fit
        stalled.append(fit)
    if failure is not None and not stalled:
        raise failure
    return min(stalled, key=lambda fit: fit.objective)


def retried_refit(
    base: Fit,
    assessment: Assessment,
    *,
    near: Fit | None = None,
    searching: bool = False,
    standard_errors: bool = False,
    anchor: Anchor | None = None,
) -> Fit:
    """Refit from `near`, or else `base`. If that fails, search from `base`, and then afresh."""
    options: dict[str, Any] = {"standard_errors": standard_errors, "anchor": anchor}
    tries: list[Callable[[], Fit]] = [
        partial(fitting.refit, near or base, assessment, searching=searching, **options)
    ]
    if near is not None or not searching:
        tries.append(partial(fitting.refit, base, assessment, searching=True, **options))
    if anchor is None:
        tries.append(
            lambda: fitting.solve(
                problem_like(base, assessment),
                [{}],
                searching=True,
                standard_errors=standard_errors,
            )
        )
    return first_converged(*tries)


def run_refits(function: Callable[[Task], Fit], tasks: Iterable[Task], label: str) -> list[Refit]:
    """`function(task)` for each task in turn, on one compiled model."""
    outcomes = run_batch(function, tasks, label=label)
    return [Refit(outcome.value, outcome.error or "") for outcome in outcomes]
