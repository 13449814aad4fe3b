"""The F of each benchmark, and the stock that it sustains. Pure JAX, for one draw.

F is here the sum over fisheries and seasons, which is what a forecast shares out again.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.advice.equilibria import COARSE_GRID, Equilibria, falling_root
from saa_model.advice.typical_year import TypicalYear
from saa_model.assessment import Assessment
from saa_model.assessment.sections.limits import TARGETS, YIELDS, Benchmarks
from saa_model.errors import InputError
from saa_model.model.population.dynamics import Year, catch_biomass
from saa_model.model.structure import Frame

# In the order in which they are found: each may depend on those before it.
BENCHMARKS = (*TARGETS, "msy", "limit")
F01, MSY = BENCHMARKS.index("f01"), BENCHMARKS.index("msy")
BIOMASSES = ("msy", "unfished", "virgin")
LARGEST_F = 40  # at which a target is sought, unless fishing is a pulse
HALVING_GRID = np.append(0, 0.5 ** np.arange(len(COARSE_GRID) - 1)[::-1])
FIRST_F = 0.001  # the slope of yield per recruit at the origin is taken up to here, as in SS3


class Search(NamedTuple):
    """`Benchmarks` as numbers. A choice among names is 1 at its place and 0 elsewhere."""

    spr_target: Any
    maximises: Any  # among YIELDS, or all 0
    msy_is: Any  # among BENCHMARKS, or all 0
    msy_f: Any
    msy_multiple: Any  # of each of BENCHMARKS, or all 0
    limit: Any  # fraction of each of BIOMASSES, or all 0


class Found(NamedTuple):
    """Each array starts with the axis of BENCHMARKS."""

    f: Array
    stopped: Array  # short of the benchmark, at the end of the search
    year: Year  # per recruit
    recruits: Array

    @property
    def ssb(self) -> Array:
        return self.recruits * self.year.spawning_biomass


def chosen(name: Any, names: tuple[str, ...]) -> np.ndarray:
    return np.array([name == each for each in names], float)


def refuse_unsupported(assessment: Assessment, section: str) -> None:
    if features := getattr(getattr(assessment.settings.advice, section), "unsupported", ()):
        raise InputError(
            f"{assessment.source}: its {section.replace('_', ' ')} cannot be given.\n"
            + "".join(f"  - {feature}\n" for feature in features)
            + "Change that in the model's own files. Or convert it, write what you want under "
            f"[advice.{section}], and remove `unsupported` there."
        )


def read_search(assessment: Assessment) -> Search:
    refuse_unsupported(assessment, "benchmarks")
    advice = assessment.settings.advice
    settings = advice.benchmarks or Benchmarks()
    top, limit = settings.msy_limit, settings.limit
    return Search(
        advice.spr_target,
        chosen(settings.msy, YIELDS),
        chosen(settings.msy, BENCHMARKS),
        0.0 if isinstance(settings.msy, str) else float(settings.msy),
        top.multiple * chosen(top.of, BENCHMARKS) if top else np.zeros(len(BENCHMARKS)),
        limit.fraction * chosen(limit.of, BIOMASSES) if limit else np.zeros(len(BIOMASSES)),
    )


def yields(stock: Equilibria, year: Year, recruits: Array) -> Array:
    """Each of YIELDS, in tonnes or in the units of price."""
    roles, conditions = stock.roles, stock.typical.conditions
    dead, kept = (
        recruits * catch_biomass(conditions, year.catch_at_age, kept=x).sum(axis=0)
        for x in (False, True)
    )
    profit = roles.counted @ (roles.price * kept - roles.cost * year.f.sum(axis=0))
    return jnp.stack([roles.counted @ dead, dead.sum(), kept.sum(), profit])


def given_f_unit(frame: Frame, typical: TypicalYear) -> Array | float:
    """The summed F that a setting's F of 1 stands for. With `mean_f_ages`, that is a mean F."""
    return typical.relative_f.sum() if frame.mean_f_ages else 1.0


def find_benchmarks(stock: Equilibria, search: Search, past_f: Array, maximum_f: Array) -> Found:
    """`past_f` [season, fishery] is that of the fisheries that are held at MSY. One loop finds
    every benchmark, so that the equilibrium is compiled few times."""
    summed = stock.typical.relative_f.sum()
    maximises = search.maximises.any()
    given_f = search.msy_f * given_f_unit(stock.frame, stock.typical)

    def fishing(number: Array, f: Array) -> Array:
        is_held = stock.roles.held_at_msy * (number == MSY) * maximises
        return jnp.where(is_held, past_f, stock.fishing(f / summed))

    def measures(number: Array, f: Array) -> Array:
        year, recruits = stock.under(fishing(number, f))
        spawning, sustained = year.spawning_biomass, yields(stock, year, recruits)
        per_recruit = sustained[0] / recruits
        return jnp.stack([spawning, recruits * spawning, per_recruit, sustained @ search.maximises])

    origin = measures(jnp.array(F01), jnp.array(FIRST_F))[2] / FIRST_F

    def find(before: tuple[Array, Array], number: Array) -> tuple[Any, tuple[Array, Year, Array]]:
        found_f, found_ssb = before
        limit = search.limit @ jnp.stack([found_ssb[MSY], stock.unfished, stock.virgin])

        def gap_and_yield(f: Array) -> tuple[Array, Array]:
            """The gap falls through 0 at the benchmark."""
            (spawning, ssb, _, amount), slope = jax.jvp(
                lambda x: measures(number, x), (f,), (jnp.ones(()),)
            )
            gaps = [
                spawning / stock.unfished_per_recruit - search.spr_target,
                ssb - stock.target_ssb,
                slope[2] - 0.1 * origin,
                jnp.where(ssb > 1e-9 * stock.unfished, slope[3], -stock.unfished),
                ssb - limit,
            ]
            return jnp.stack(gaps)[number], amount

        most = maximum_f * summed
        top = most if stock.frame.pulse else jnp.maximum(most, LARGEST_F)
        msy_top = jnp.where(search.msy_multiple.any(), search.msy_multiple @ found_f, most)
        grid = jnp.where(number == MSY, msy_top * COARSE_GRID, top * HALVING_GRID)
        gaps, amounts = jax.lax.map(gap_and_yield, grid)
        passed = jnp.cumprod(gaps > 0).sum() + np.array([-1, 0])
        ends = jnp.where(number == MSY, amounts.argmax() + np.array([-1, 1]), passed)
        f = falling_root(lambda x: gap_and_yield(x)[0], grid[jnp.clip(ends, 0, len(grid) - 1)])
        stopped = f >= grid[-1] * (1 - 1e-9)

        is_given = (number == MSY) & ~maximises
        f = jnp.where(is_given, search.msy_is @ found_f + given_f, f)
        year, recruits = stock.under(fishing(number, f))
        found = (
            found_f.at[number].set(f),
            found_ssb.at[number].set(recruits * year.spawning_biomass),
        )
        return found, (stopped & ~is_given, year, recruits)

    nothing = jnp.zeros(len(BENCHMARKS))
    (f, _), rest = jax.lax.scan(find, (nothing, nothing), jnp.arange(len(BENCHMARKS)))
    return Found(f, *rest)
