"""Fitting from scattered starts, to see whether the fit is the best optimum."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from saa_model.diagnostics.checks import BETTER_OBJECTIVE, INTERVAL_RISE
from saa_model.diagnostics.result import Diagnostic
from saa_model.engine.problem import Problem
from saa_model.engine.surface import outputs_at
from saa_model.errors import InputError, require_count
from saa_model.inference.optimise import fitting
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import (
    Stock,
    as_fit,
    first_converged,
    problem_like,
    run_refits,
)
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

# An estimate nearer a bound than this share of its range is jittered from here, or it would
# hardly move.
EDGE = 0.1
RETREATS = 10
SAME_BIOMASS = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Jitter(Diagnostic):
    """`rise` is a run's objective less the fit's, and `change` its change in last biomass."""

    kind = "jitter"
    title = "Jitter"

    seed = Field[int]()
    spread = Field[float]()

    @property
    def parameters(self) -> pd.DataFrame:
        """The `start` and `end` of every estimated parameter in every run."""
        return self.part("parameters")

    @property
    def best(self) -> dict[str, float]:
        """The estimates of the best converged run, to give to `fit` as `start`."""
        runs, rows = self.table.query("converged").nsmallest(1, "objective"), self.parameters
        rows = rows[rows["run"].isin(runs["run"])]
        return dict(zip(rows["parameter"], rows["end"], strict=True))

    def lines(self) -> list[str]:
        rise = self.table.query("converged")["rise"]
        better, worse = (rise < -BETTER_OBJECTIVE).sum(), (rise > BETTER_OBJECTIVE).sum()
        return [
            f"{self.refits} runs, seed {self.seed}: "
            f"{len(rise) - better - worse} reached the fit's objective, {worse} stopped above it "
            f"and {better} below it"
        ]

    def findings(self) -> list[Check]:
        rows = self.table.query("converged")
        if rows.empty:
            return []
        gain = max(0, -rows["rise"].min())
        moved = np.max(rows["change"][rows["rise"] < INTERVAL_RISE].abs().to_numpy(), initial=0)
        return [
            check(
                "Jitter, best run",
                f"{gain:.3f} below the fit, of {len(rows)} runs",
                f"at most {BETTER_OBJECTIVE}",
                gain <= BETTER_OBJECTIVE,
                "No other starting values led to a better optimum.",
                "Other starting values led to a better optimum, so fit again from its estimates.",
            ),
            check(
                "Jitter, last biomass at optima that fit about as well",
                f"differs by up to {moved:.1%}",
                f"at most {SAME_BIOMASS:.0%}",
                moved <= SAME_BIOMASS,
                "Every optimum that fits about as well gives the same biomass.",
                "Optima that fit about equally well give different biomass.",
            ),
        ]


def jitter(stock: Stock, runs: int = 50, *, spread: float = 0.5, seed: int = 1) -> Jitter:
    """Fit from `runs` random starts around the estimates, each to its nearest optimum.

    `spread` is the SD of the jitter: of the logit of a parameter's place between its bounds, or of
    a deviation itself.
    """
    count, seed = require_count("runs", runs, 1), require_count("seed", seed, 0)
    if not (isinstance(spread, int | float) and 0 < spread <= 10):
        raise InputError(f"spread is {spread!r}; expected more than 0 and at most 10.")
    base = as_fit(stock)
    problem, generator = problem_like(base, base.assessment), np.random.default_rng(seed)
    centre = problem.table.vector(base.estimates)
    starts = [_scattered(problem, centre, spread, generator) for _ in range(count)]

    def run(start: dict[str, float]) -> Fit:
        solve = partial(fitting.solve, problem, [start], standard_errors=False)
        return first_converged(partial(solve, searching=False), partial(solve, searching=True))

    refits = run_refits(run, starts, "Jitter")
    table = pd.DataFrame({"run": number, **refit.row()} for number, refit in enumerate(refits, 1))
    table.insert(2, "rise", table["objective"] - base.objective)
    table.insert(3, "change", table["ssb"] / base.timeseries["ssb"].iloc[-1] - 1)
    ends = [refit.fit.estimates if refit.fit else {} for refit in refits]
    parameters = pd.DataFrame(
        [
            (number, name, value, end.get(name, np.nan))
            for number, (start, end) in enumerate(zip(starts, ends, strict=True), 1)
            for name, value in start.items()
        ],
        columns=["run", "parameter", "start", "end"],
    )
    tables = {"table": table, "parameters": parameters}
    return Jitter.of(base, refits, tables, seed=seed, spread=spread)


def _scattered(
    problem: Problem, centre: np.ndarray, spread: float, generator: np.random.Generator
) -> dict[str, float]:
    table = problem.table
    noise = spread * generator.standard_normal(len(centre)) * table.estimated
    if (balanced := table.estimated & table.sums_to_zero).any():
        noise[balanced] -= noise[balanced].mean()
    start = np.clip(centre + noise, 0.99 * table.lower, 0.99 * table.upper)
    scalar = table.estimated & ~np.isin(table.process, ["deviation", "fishing"])
    scalar &= np.isfinite(table.upper)
    lower = np.where(table.process == "initial_f", table.lower.clip(0), table.lower)[scalar]
    width = table.upper[scalar] - lower
    place = np.clip((centre[scalar] - lower) / width, EDGE, 1 - EDGE)
    start[scalar] = lower + width * expit(logit(place) + noise[scalar])
    # Bounds may allow values at which the equations break down.
    for _ in range(RETREATS):
        if np.isfinite(outputs_at(problem, start)["gradient"][table.estimated]).all():
            break
        start = (start + centre) / 2
    names = table.names[table.estimated].tolist()
    return dict(zip(names, start[table.estimated].tolist(), strict=True))
