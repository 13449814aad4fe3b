"""Running chains side by side, with a warm-up in which they share what they learn."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import jax
import numpy as np

from saa_model.assessment import Assessment
from saa_model.engine import runtime
from saa_model.engine.problem import Problem, build_problem
from saa_model.inference.convergence import LARGEST_DIVERGENT_SHARE
from saa_model.inference.sample.density import build_transform, unconstrain
from saa_model.inference.sample.jumps import plan_jumps
from saa_model.inference.sample.nuts import Run, State, Target, transitions
from saa_model.inference.sample.start import find_start

# Draws in one compiled call. Between calls progress shows, and an interrupt is heard.
CHUNK = 25
# Shares of the warm-up. The metric is measured again after each but the last.
WINDOWS = (0.1, 0.2, 0.45, 0.25)
# The metric in use counts as this many draws when the next is measured.
METRIC_MEMORY = 10
FIRST_STEP_SIZE = 0.1
# Target acceptances, if none is given. The second takes over if this share of the last window but
# one diverged: half of what would fail the chains.
USUAL_ACCEPTANCE, CAUTIOUS_ACCEPTANCE, WORRYING_SHARE = 0.9, 0.97, LARGEST_DIVERGENT_SHARE / 2

Draws = dict[str, np.ndarray]


class Plan(NamedTuple):
    draws: int
    warmup: int
    target_acceptance: float | None
    jumps: int
    cores: int


def run_chains(
    problem: Problem,
    plan: Plan,
    randoms: list[np.random.Generator],
    advance: Callable[[], None],
) -> tuple[Draws, float]:
    """The outputs of `nuts.transitions` by [chain, draw], and the target acceptance they had.

    There is a chain for each random generator. Chains meet only at the ends of windows, so the
    draws do not depend on the number of cores. `advance` is called once for each draw.
    """
    transform = build_transform(problem)
    with runtime.precise(), np.errstate(all="ignore"):
        start = find_start(problem, transform, randoms)

    def aim(factor: np.ndarray, u: np.ndarray) -> Target:
        jumping = (len(transform.scalars), start.with_plateaus) if plan.jumps else (0, [])
        planned = plan_jumps(u, start.mode, factor, *jumping)
        return Target(problem.inputs, transform, start.mode, *planned)

    factor = start.factor  # the posterior's shape; the target's has the jumps' short strides
    target = aim(factor, start.mode[None])
    visited, acceptance = [], plan.target_acceptance or USUAL_ACCEPTANCE
    states = [State(*point, _step_state(np.log(FIRST_STEP_SIZE))) for point in start.points]
    stopping = threading.Event()

    def run_chain(chain: int, count: int, adapting: bool) -> Draws:
        chunks, random = [], randoms[chain]
        with runtime.precise():
            packed = jax.device_put(runtime.pack(target))
            for done in range(0, count, CHUNK):
                if stopping.is_set():
                    return {}
                momentum = random.normal(size=(CHUNK, len(start.mode)))
                keys = random.integers(2**32, size=(CHUNK, 2), dtype=np.uint32)
                size = min(CHUNK, count - done)
                run = Run(size, adapting, acceptance, plan.jumps, momentum, keys)
                states[chain], rows = _run_chunk(problem, states[chain], run, target, packed)
                chunks.append(rows)
                for _ in range(size):
                    advance()
        return {name: np.concatenate([rows[name] for rows in chunks]) for name in chunks[0]}

    def run_all(count: int, adapting: bool) -> Draws:
        chains = list(pool.map(lambda chain: run_chain(chain, count, adapting), range(len(states))))
        return {name: np.stack([rows[name] for rows in chains]) for name in chains[0]}

    lengths = np.diff(np.round(plan.warmup * np.cumsum([0, *WINDOWS]))).astype(int)
    with ThreadPoolExecutor(plan.cores) as pool:
        try:
            for number, length in enumerate(lengths.tolist(), 1):
                window = run_all(length, adapting=True)
                if number == len(lengths) - 1 and window["diverging"].mean() >= WORRYING_SHARE:
                    acceptance = plan.target_acceptance or CAUTIOUS_ACCEPTANCE
                step = _step_state(float(np.mean([state.step[1] for state in states])))
                states = [state._replace(step=step) for state in states]
                z, gradient = (np.concatenate(window[name]) for name in ("z", "gradient"))
                visited.append(start.mode + z @ target.factor.T)
                if number < len(lengths):
                    back = np.linalg.solve(factor, target.factor)
                    factor = factor @ better_metric(z @ back.T, gradient @ np.linalg.inv(back))
                previous, target = target, aim(factor, np.concatenate(visited[-2:]))
                change = np.linalg.solve(previous.factor, target.factor)
                states = [_in_new_metric(state, change) for state in states]
            return run_all(plan.draws, adapting=False), acceptance
        finally:
            stopping.set()


def compile_sampler(assessment: Assessment) -> None:
    """Compile what `run_chains` will need. That depends only on shapes, so not on a fit."""
    problem = build_problem(assessment, sampling=True)
    transform = build_transform(problem)
    z = np.zeros_like(unconstrain(transform, problem.table.values))
    target = Target(problem.inputs, transform, z, *plan_jumps(z[None], z, np.eye(len(z)), 0))
    momentum, keys = np.zeros((CHUNK, len(z))), np.zeros((CHUNK, 2), np.uint32)
    run = Run(CHUNK, True, USUAL_ACCEPTANCE, 0, momentum, keys)
    _kernel(problem, State(z, 0.0, z, _step_state(0.0)), run, target)


def _kernel(problem: Problem, state: State, run: Run, target: Target) -> runtime.Kernel:
    return runtime.kernel(
        transitions, problem.structure, state, run, target, fuse=True, long_running=True
    )


def _run_chunk(
    problem: Problem, state: State, run: Run, target: Target, packed_target: jax.Array
) -> tuple[State, Draws]:
    kernel = _kernel(problem, state, run, target)
    outputs = kernel.unpack(kernel.execute(runtime.pack(state), runtime.pack(run), packed_target))
    step = tuple(outputs.pop("step"))
    rows = {name: array[: run.count] for name, array in outputs.items()}
    return State(rows["z"][-1], -rows["lp"][-1], rows["gradient"][-1], step), rows


def _step_state(log_step_size: float) -> tuple[float, ...]:
    return log_step_size, 0.0, 0.0, 0.0, log_step_size


def _in_new_metric(state: State, change: np.ndarray) -> State:
    return state._replace(z=np.linalg.solve(change, state.z), gradient=state.gradient @ change)


def better_metric(z: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The A for which draws of A⁻¹z and their gradients have equal covariances, as those of a
    standard normal do. For a normal posterior AAᵀ is its covariance, with no sampling noise."""

    def covariance(rows: np.ndarray) -> np.ndarray:
        rows = rows - rows.mean(axis=0)
        return rows.T @ rows + METRIC_MEMORY * np.eye(rows.shape[1])

    def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        return vectors * values**exponent @ vectors.T

    root = power(covariance(z), 0.5)
    return root @ power(root @ covariance(gradient) @ root, -0.25)
