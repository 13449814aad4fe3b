"""The true stock of a block of replicates, stepped one year at a time."""

from typing import Any

import jax
import numpy as np
from jax import Array

from saa_model.advice.limits.rule import LimitRule, limit_catch
from saa_model.advice.projection import Future, Start, conditions_in, recruits_in, take_catch
from saa_model.engine import runtime
from saa_model.model.fishing.removal import Removal, Season, by_area
from saa_model.model.population.dynamics import State, advance_year, catch_biomass
from saa_model.model.structure import Frame

# Replicates per task. Shorter blocks are padded, so any number of replicates shares one kernel.
BLOCK = 500


class Population:
    """Use inside `runtime.precise()`. `most_fishing` caps F, or the share that a pulse takes."""

    def __init__(self, frame: Frame, start: Start, future: Future, most_fishing: float):
        self.count = len(start.sigma_r)
        self._rows = np.arange(1 if self.count == 1 else BLOCK) % self.count
        unused: dict[str, Any] = {name: None for name in Start._fields if name.startswith("past_")}
        start = start._replace(**unused)
        start, self._future = jax.tree.map(lambda array: array[self._rows], (start, future))
        fixed, self._state = (start, most_fishing), start.state
        self._frame, self._start, self._most = frame, start, most_fishing
        changing = self._changing(0, np.zeros(self.count))
        self._kernel = runtime.kernel(_advance, frame, fixed, changing, fuse=True)
        self._fixed = jax.device_put(runtime.pack(fixed))

    def preview(self, year: int, catch: np.ndarray) -> dict[str, np.ndarray]:
        """What would happen if `catch` tonnes were sought in the coming year. They are shared as in
        the past, unless they are [replicate, season, fishery]."""
        changing = runtime.pack(self._changing(year, catch))
        outputs = self._kernel.unpack(self._kernel.execute(self._fixed, changing))
        return {name: values[: self.count] for name, values in outputs.items()}

    def advance(self, year: int, catch: np.ndarray) -> dict[str, np.ndarray]:
        outputs = self.preview(year, catch)
        self._state = State._make(
            outputs[x][self._rows] if x in outputs else None for x in State._fields
        )
        return outputs

    def limits(self, year: int, rule: LimitRule, error: np.ndarray) -> np.ndarray:
        """The catch limits [replicate, season, fishery] of a stock `error` times the true one."""
        now = rule._replace(yearly=jax.tree.map(lambda array: array[year], rule.yearly))
        each = (self._start, self._state, error[self._rows])
        return runtime.run(_limits, self._frame, each, now, self._most, fuse=True)["catch"][
            : self.count
        ]

    def _changing(self, year: int, catch: np.ndarray) -> tuple[State, Future, np.ndarray]:
        future = Future(*(series[:, year] for series in self._future))
        tonnes = catch[self._rows]
        if catch.ndim == 1:
            tonnes = tonnes[:, None, None] * self._start.catch_share
        return self._state, future, tonnes


def _limits(frame: Frame, each: Any, rule: LimitRule, most_fishing: Array) -> dict[str, Array]:
    def replicate(start: Start, state: State, error: Array) -> Array:
        perceived = jax.tree.map(lambda array: error * array, state)
        return limit_catch(frame, start, perceived, rule, most_fishing)

    return {"catch": jax.lax.map(lambda arrays: replicate(*arrays), each)}


def _advance(frame: Frame, fixed: tuple[Start, Array], changing: Any) -> dict[str, Array]:
    starts, most_fishing = fixed

    def replicate(start: Start, state: State, future: Future, catch: Array) -> dict[str, Array]:
        def harvest(number: int, season: Season) -> Removal:
            return take_catch(frame, start, number, season, catch[number], most_fishing)

        conditions = conditions_in(start, future.struck)
        state, year = advance_year(
            frame,
            state,
            conditions,
            harvest,
            lambda ssb: recruits_in(frame, start, future, ssb),
        )
        share = 1 if conditions.kept_share is None else conditions.kept_share
        dead, kept = (catch_biomass(conditions, year.catch_at_age, kept=x) for x in (False, True))
        outputs = {
            **{name: array for name, array in state._asdict().items() if array is not None},
            "ssb_total": year.spawning_biomass / start.fraction_female,
            "catch": dead,  # [season, fishery]
            "catch_at_age": (share * year.catch_at_age).sum(axis=2),  # kept, [season, fishery, age]
        }
        if conditions.kept_share is not None:
            outputs["catch_kept"] = kept
        if frame.areas > 1:
            outputs["ssb_total_by_area"] = year.spawning_by_area / start.fraction_female
            outputs["catch_by_area"] = by_area(frame, dead.sum(axis=0))
        return outputs

    # One replicate after another: under vmap, XLA cannot fuse the solver of several fisheries.
    return jax.lax.map(lambda arrays: replicate(*arrays), (starts, *changing))
