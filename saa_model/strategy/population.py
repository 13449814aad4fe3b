"""The true stock of a block of replicates, stepped one year at a time."""

from typing import Any

import jax
import numpy as np
from jax import Array

from saa_model.advice.projection import Future, Start, conditions_in, recruits_in, take_catch
from saa_model.engine import runtime
from saa_model.model.fishing.removal import Removal, Season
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
        changing = self._changing(0, np.zeros(self.count))
        self._kernel = runtime.kernel(_advance, frame, fixed, changing, fuse=True)
        self._fixed = jax.device_put(runtime.pack(fixed))

    def preview(self, year: int, catch: np.ndarray) -> dict[str, np.ndarray]:
        """What would happen if `catch` tonnes were sought in the coming year."""
        changing = runtime.pack(self._changing(year, catch))
        outputs = self._kernel.unpack(self._kernel.execute(self._fixed, changing))
        return {name: values[: self.count] for name, values in outputs.items()}

    def advance(self, year: int, catch: np.ndarray) -> dict[str, np.ndarray]:
        outputs = self.preview(year, catch)
        self._state = State._make(outputs[name][self._rows] for name in State._fields)
        return outputs

    def _changing(self, year: int, catch: np.ndarray) -> tuple[State, Future, np.ndarray]:
        future = Future(*(series[:, year] for series in self._future))
        return self._state, future, catch[self._rows]


def _advance(frame: Frame, fixed: tuple[Start, Array], changing: Any) -> dict[str, Array]:
    starts, most_fishing = fixed

    def replicate(start: Start, state: State, future: Future, catch: Array) -> dict[str, Array]:
        def harvest(number: int, season: Season) -> Removal:
            tonnes = catch * start.catch_share[number]
            return take_catch(frame, start, number, season, tonnes, most_fishing)

        conditions = conditions_in(start, future.struck)
        state, year = advance_year(
            frame,
            state,
            conditions,
            harvest,
            lambda ssb: recruits_in(frame, start, future, ssb),
        )
        return {
            **state._asdict(),
            "ssb_total": year.spawning_biomass / start.fraction_female,
            "catch": catch_biomass(conditions, year.catch_at_age),  # [season, fishery]
            "catch_at_age": year.catch_at_age.sum(axis=2),  # [season, fishery, age]
        }

    # One replicate after another: under vmap, XLA cannot fuse the solver of several fisheries.
    return jax.lax.map(lambda arrays: replicate(*arrays), (starts, *changing))
