"""The same work in both programs, in turn. Without an executable, only ours is timed."""

import itertools
import os
import statistics
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import saa_model as saa
from benchmarks import ss3
from benchmarks.gradient import gradient_cost
from benchmarks.processes import SAA, timed
from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.engine.surface import Surface

LENGTH_MODELS = ("Simple", "BigSkate_2019", "Sablefish2015", "two_morph_seas_areas")
VARIANTS = Path(__file__).parents[1] / "tests" / "fixtures" / "ss3"
WARMUP, DRAWS = 200, 500
MORTALITIES = np.linspace(0.4, 0.8, 40).round(4).tolist()
STEEPNESSES = np.linspace(0.5, 0.99, 30).round(4).tolist()
PEELS, JITTERS = 5, 25
REFITS = f"""
import saa_model as saa
fit = saa.fit("south_australia", standard_errors=False)
saa.profile(fit, "natural_mortality", {MORTALITIES})
saa.profile(fit, "steepness", {STEEPNESSES})
saa.retrospective(fit, {PEELS})
saa.jitter(fit, {JITTERS})
"""


class Row(NamedTuple):
    work: str
    ours: float
    theirs: float | None = None
    more_is_better: bool = False


def _median(measure: Callable[[], float], repeats: int) -> float:
    return statistics.median(measure() for _ in range(repeats))


def _fits(
    name: str, stock: object, model: Path, executable: Path | None, repeats: int
) -> Iterator[Row]:
    cold, warm, theirs = [], [], []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as scratch:
            command = [*SAA, "fit", stock, "--out", scratch]
            cold.append(timed(command, Path(scratch, "cache")))
            warm.append(timed(command, Path(scratch, "cache")))
        if executable:
            theirs.append(ss3.fit_seconds(executable, model))
    reference = statistics.median(theirs) if theirs else None
    for cache, costs in (("warm", warm), ("cold", cold)):
        seconds = statistics.median(cost.seconds for cost in costs)
        yield Row(
            f"{name}: fit with standard errors, as a process, {cache} cache (s)", seconds, reference
        )
    yield Row(f"{name}: peak memory of a fit (MB)", max(cost.megabytes for cost in cold))


def sardine(executable: Path | None, repeats: int) -> Iterator[Row]:
    yield from _fits("Sardine", "south_australia", VARIANTS / "base", executable, repeats)


def hake(executable: Path | None, repeats: int) -> Iterator[Row]:
    if reference := os.environ.get("SAA_REFERENCE_DIR"):
        model = Path(reference, "ss3", "stocks", "hake_pacific_2025")
        yield from _fits("Hake 2025", model, model, executable, repeats)
    else:
        print("Hake is left out, because SAA_REFERENCE_DIR is not set.", file=sys.stderr)


def hundred_refits(executable: Path | None, repeats: int) -> Iterator[Row]:
    """Stock Synthesis runs once per refit, so its total is measured once."""
    command = [sys.executable, "-c", REFITS]
    timed(command)
    ours, theirs = _median(lambda: timed(command).seconds, repeats), None
    if executable:
        edits = [
            *({"0.1 1.5 0.6 ": f"0.1 1.5 {value} "} for value in MORTALITIES),
            *({"0.2 1 0.9 ": f"0.2 1 {value} "} for value in STEEPNESSES),
            *({"0 # retrospective": f"{-peel - 1}"} for peel in range(PEELS)),
            *[{"0 # jitter": "0.1"}] * JITTERS,
        ]
        base = VARIANTS / "base"
        theirs = sum(ss3.fit_seconds(executable, base, "-nohess", edits=edit) for edit in edits)
    yield Row(
        "Sardine: 100 refits without Hessian, warm cache, start-up included (s)", ours, theirs
    )


def nuts(executable: Path | None, repeats: int) -> Iterator[Row]:
    """On the model with free deviations, since Stock Synthesis cannot sample the other kind."""
    import arviz

    def smallest_ess(draws: np.ndarray) -> float:
        return min(float(arviz.ess(column[None])) for column in draws.T)

    model = VARIANTS / "free_deviations"
    stock = saa.load(model)
    estimated = saa.fit(stock).parameters.query("estimated").index
    seeds = itertools.count()

    def ours() -> float:
        start = time.perf_counter()
        posterior = saa.sample(
            stock, chains=1, warmup=WARMUP, draws=DRAWS, seed=next(seeds), progress=False
        )
        seconds = time.perf_counter() - start
        return smallest_ess(posterior.draws[estimated].to_numpy()) / seconds

    ours()
    rates, gradients, their_rates, their_gradients = [], [], [], []
    # In turns, because a shared machine's speed drifts over the minutes that SS3 takes.
    for repeat in range(repeats):
        for _ in range(5):
            rates.append(ours())
            gradients.append(1e6 * gradient_cost(saa.load("south_australia")).seconds)
        if executable:
            draws, steps, seconds = ss3.nuts(executable, model, WARMUP, DRAWS, repeat + 1)
            their_rates.append(smallest_ess(draws) / seconds)
            their_gradients.append(1e6 * seconds / steps)

    def medians(*series: list[float]) -> list[Any]:
        return [statistics.median(figures) if figures else None for figures in series]

    work = "Sardine: NUTS, smallest effective sample size per second, one chain, compiled"
    yield Row(work, *medians(rates, their_rates), more_is_better=True)
    yield Row("Sardine: one gradient in a compiled loop (µs)", *medians(gradients, their_gradients))


def lengths(executable: Path | None, repeats: int) -> Iterator[Row]:
    """Each of our gradients is one call from Python with all the model's outputs, as in a fit."""
    if not (reference := os.environ.get("SAA_REFERENCE_DIR")):
        print("Length models are left out, because SAA_REFERENCE_DIR is not set.", file=sys.stderr)
        return
    for name in LENGTH_MODELS:
        model, ours, theirs = Path(reference, "ss3", "test_models", name), [], []
        problem = build_problem(saa.load(model))
        with runtime.precise():
            call = partial(Surface(problem).packed, problem.table.values)
            for _ in range(repeats):
                ours.append(1e3 * statistics.median(timeit.repeat(call, number=1, repeat=200)))
                if executable:
                    theirs.append(1e3 * ss3.gradient_seconds(executable, model))
        reference_time = statistics.median(theirs) if theirs else None
        yield Row(f"{name}: one gradient (ms)", statistics.median(ours), reference_time)


def whole_fits(executable: Path | None, repeats: int, names: Sequence[str] = ()) -> Iterator[Row]:
    """Of SS3's test models and the public stocks, or those named. SS3 takes hours over them all."""
    if not (reference := os.environ.get("SAA_REFERENCE_DIR")):
        print("Whole fits are left out, because SAA_REFERENCE_DIR is not set.", file=sys.stderr)
        return
    for folder in ("test_models", "stocks"):
        for starter in sorted(Path(reference, "ss3", folder).glob("*/starter.ss")):
            if (model := starter.parent).name in (names or [model.name]):
                yield from _fits(model.name, model, model, executable, repeats)


def skate_posterior(executable: Path | None, repeats: int) -> Iterator[Row]:
    if not (reference := os.environ.get("SAA_REFERENCE_DIR")):
        print("The posterior is left out, because SAA_REFERENCE_DIR is not set.", file=sys.stderr)
        return
    start = time.perf_counter()
    posterior = saa.sample(Path(reference, "ss3", "test_models", "BigSkate_2019"), progress=False)
    yield Row("BigSkate_2019: four default chains (s)", time.perf_counter() - start)
    yield Row("BigSkate_2019: largest R-hat", posterior.max_r_hat)
    yield Row("BigSkate_2019: fewest effective draws", posterior.min_ess_bulk)


COMPARISONS = {
    work.__name__: work
    for work in (sardine, hake, hundred_refits, nuts, lengths, whole_fits, skate_posterior)
}
