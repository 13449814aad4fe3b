"""Equilibria under constant fishing, and the past measured against them. Pure JAX, for one draw."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.advice.typical_year import Averaging, averaging, typical_year
from saa_model.assessment import Assessment
from saa_model.model.fishing.removal import by_area
from saa_model.model.inputs import Inputs
from saa_model.model.population.dynamics import Year, catch_biomass
from saa_model.model.population.equilibrium import per_recruit
from saa_model.model.population.history import History, run_history
from saa_model.model.series import time_series, yearly_f
from saa_model.model.structure import Frame, Structure
from saa_model.model.values import Values

POINTS = ("unfished", "biomass_target", "spr_target", "msy")
BISECTIONS, SECANTS = 8, 4
# The values of F, as fractions of the maximum, that draw the yield curve and that bracket roots.
FINE_GRID, COARSE_GRID = np.linspace(0, 1, 81) ** 2, np.linspace(0, 1, 17) ** 2


class Choices(NamedTuple):
    averaging: Averaging
    rescaled: bool  # R0 and steepness are kept, and S0 follows the biology of the chosen years
    spr_target: float
    biomass_target: float
    target_of_virgin: bool


def read_choices(assessment: Assessment, years: int = 0) -> Choices:
    """For a model padded to `years`."""
    advice = assessment.settings.advice
    return Choices(
        averaging(assessment, "equilibrium_years", years),
        advice.equilibrium_curve == "rescaled",
        advice.spr_target,
        advice.biomass_target,
        advice.biomass_target_of == "virgin",
    )


class Equilibria:
    """The stock in a typical year repeated for ever."""

    def __init__(
        self, structure: Structure, inputs: Inputs, history: History, choices: Choices
    ) -> None:
        self.frame, self.roles = structure.frame, choices.averaging.roles
        self.typical = typical_year(structure, inputs, history, choices.averaging)
        self.unfished_per_recruit = per_recruit(
            self.frame, self.typical.conditions
        ).spawning_biomass
        fitted = self.typical.stock_recruit
        rescaled = fitted.unfished_recruits * self.unfished_per_recruit
        scale = jnp.where(choices.rescaled, rescaled, fitted.unfished_spawning_biomass)
        self.curve = fitted._replace(unfished_spawning_biomass=scale)
        self.unfished, self.virgin = self.ssb_at_spr(1), history.unfished.unfished_spawning_biomass
        whole = jnp.where(choices.target_of_virgin, self.virgin, self.unfished)
        self.target_ssb = choices.biomass_target * whole

    def fishing(self, f: Array) -> Array:
        """[season, fishery], when the yearly F of the fisheries that are not fixed is `f`."""
        return f * self.typical.relative_f + self.typical.fixed_f

    def under(self, fishing: Array) -> tuple[Year, Array]:
        """The year of one recruit, and the recruits that it sustains."""
        year = per_recruit(self.frame, self.typical.conditions, fishing)
        return year, self.curve.equilibrium_recruits(
            self.frame.stock_recruit, year.spawning_biomass
        )

    def at(self, f: Array, is_fished: Array | float = 1.0) -> dict[str, Array]:
        """The stock that a yearly F sustains. SPR is spawning biomass per recruit over unfished.
        `catch` is the tonnes that the counted fisheries kill."""
        conditions, counted = self.typical.conditions, self.roles.counted
        year, recruits = self.under(is_fished * self.fishing(f))
        ssb = recruits * year.spawning_biomass
        ssb_total = ssb / self.typical.fraction_female
        by_fishery = recruits * counted * catch_biomass(conditions, year.catch_at_age).sum(axis=0)
        catch = by_fishery.sum()
        biomass = recruits * (year.numbers[0] * conditions.weight[0]).sum()
        found = {
            "f": f,
            "spr": year.spawning_biomass / self.unfished_per_recruit,
            "ssb": ssb,
            "ssb_total": ssb_total,
            "depletion": ssb / self.unfished,
            "catch": catch,
            "recruits": recruits,
            "biomass": biomass,
            "exploitation_rate": catch / ssb_total,
            "harvest_fraction": catch / biomass,
        }
        if conditions.kept_share is not None:
            kept = catch_biomass(conditions, year.catch_at_age, kept=True)
            found["catch_kept"] = recruits * (counted * kept).sum()
        if self.frame.areas > 1:
            found["ssb_by_area"] = recruits * year.spawning_by_area
            found["catch_by_area"] = by_area(self.frame, by_fishery)
        return found

    def spr_at_ssb(self, ssb: Array) -> Array:
        """Spawning biomass per recruit is S / R(S)."""
        curve = self.curve._replace(added_spawning_biomass=0)
        return ssb / curve.recruits(self.frame.stock_recruit, ssb) / self.unfished_per_recruit

    def ssb_at_spr(self, spr: float) -> Array:
        left = spr * self.unfished_per_recruit
        return left * self.curve.equilibrium_recruits(self.frame.stock_recruit, left)

    def f_at_spr(self, spr: Array, grid: Array, spr_on_grid: Array) -> Array:
        """The grid's last F if even that leaves more than `spr`."""
        above = (spr_on_grid > spr).sum()
        ends = grid[jnp.clip(above + np.array([-1, 0]), 0, len(grid) - 1)]
        return falling_root(lambda f: self.at(f)["spr"] - spr, ends)

    def f_at_msy(self, grid: Array, catch_on_grid: Array) -> Array:
        """The root of d yield / d F beside the grid's highest yield, or the grid's last F."""

        def slope(f: Array) -> Array:
            stock, change = jax.jvp(self.at, (f,), (jnp.ones(()),))
            return jnp.where(stock["depletion"] > 1e-9, change["catch"], -self.unfished)

        best = catch_on_grid.argmax()
        return falling_root(slope, grid[jnp.clip(best + np.array([-1, 1]), 0, len(grid) - 1)])


def reference_outputs(
    structure: Structure, vector: Array, inputs: Inputs, choices: Choices
) -> dict[str, Array]:
    """`point.*` follows `POINTS`, `curve.*` follows `FINE_GRID`, and `year.*` is by year."""
    values = Values(structure, vector, inputs)
    history = run_history(structure, inputs, values)
    stock = Equilibria(structure, inputs, history, choices)
    grid = inputs.catch.maximum_f * FINE_GRID
    curve = jax.lax.map(stock.at, grid)
    sprs = jnp.stack([stock.spr_at_ssb(stock.target_ssb), jnp.asarray(choices.spr_target)])
    f_targets = jax.lax.map(lambda spr: stock.f_at_spr(spr, grid, curve["spr"]), sprs)
    f = jnp.hstack([0.0, f_targets, stock.f_at_msy(grid, curve["catch"])])
    points = jax.lax.map(lambda x: stock.at(*x), (f, np.arange(len(POINTS)) > 0))
    all_f = yearly_f(stock.frame, stock.typical.conditions, stock.fishing(f[:, None, None]))

    series, spr = time_series(structure, history), _spr_by_year(structure.frame, history)
    unfished = without_fishing(structure, inputs, values, history).years.spawning_biomass
    years = {name: series[name] for name in ("ssb_total", "f", "catch")} | {
        "spr": spr,
        "fishing_intensity": (1 - spr) / (1 - choices.spr_target),
        "dynamic_ssb_unfished": unfished,
        "dynamic_ssb_total_unfished": unfished / history.schedule.fraction_female,
        "dynamic_depletion": series["ssb"] / unfished,
    }
    for number, point in enumerate(POINTS[1:], 1):
        years[f"f_over_{point}"] = series["f"] / all_f[number]
        years[f"ssb_over_{point}"] = series["ssb"] / points["ssb"][number]
    fishing = stock.typical.relative_f[..., None, None] * stock.typical.conditions.selectivity
    selected = fishing.sum(axis=(0, 1))[0]
    areas = {x.removesuffix("_by_area"): points[x] for x in points if x.endswith("_by_area")}
    points, curve = ({k: x for k, x in part.items() if x.ndim == 1} for part in (points, curve))
    parts = {"point": points, "curve": curve, "year": years, "area": areas}
    return {f"{part}.{name}": x for part, named in parts.items() for name, x in named.items()} | {
        "oldest_selectivity": selected[-1] / selected.max(),
        "unfished_over_first": stock.unfished / series["ssb_unfished"],
    }


def reference_biomass(
    structure: Structure, inputs: Inputs, history: History, choices: Choices
) -> dict[str, Array]:
    """Total spawning biomass at each reference point, without the cost of the rest."""
    stock, grid = (
        Equilibria(structure, inputs, history, choices),
        inputs.catch.maximum_f * COARSE_GRID,
    )
    f_msy = stock.f_at_msy(grid, jax.lax.map(stock.at, grid)["catch"])
    ssb = {
        "biomass_target": stock.target_ssb,
        "spr_target": stock.ssb_at_spr(choices.spr_target),
        "msy": stock.at(f_msy)["ssb"],
    }
    return {name: females / stock.typical.fraction_female for name, females in ssb.items()}


def _spr_by_year(frame: Frame, history: History) -> Array:
    """With each year's own F, selectivity and biology, but no mass mortality."""

    def spr(year: Array) -> Array:
        conditions = history.schedule.usual(year)
        fished = per_recruit(frame, conditions, history.years.f[year])
        return fished.spawning_biomass / per_recruit(frame, conditions).spawning_biomass

    return jax.lax.map(spr, jnp.arange(len(history.years.f)))


def without_fishing(
    structure: Structure, inputs: Inputs, values: Values, fitted: History
) -> History:
    """The past with the same deviations, weights and mass mortalities, had no one fished."""
    fleets = tuple(
        replace(fleet, initial_f=("",) * structure.seasons) for fleet in structure.fleets
    )
    catch = inputs.catch._replace(observed=0 * inputs.catch.observed, walks_on=None)
    # The given mean weights are those of the fished stock, whose fish are younger.
    schedule = None if structure.mean_weight_age is None else fitted.schedule
    return run_history(
        replace(structure, fleets=fleets), inputs._replace(catch=catch), values, schedule
    )


def falling_root(function: Callable[[Array], Array], ends: Array) -> Array:
    """Bisection and then false position between two `ends`; the upper one if it is not negative."""

    def narrow(step: Array, bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        x, y = bracket
        trial = jnp.where(step < BISECTIONS, x.mean(), crossing(x, y))
        value = function(trial)
        replaced = (value > 0) == np.array([True, False])
        return jnp.where(replaced, trial, x), jnp.where(replaced, value, y)

    def crossing(x: Array, y: Array) -> Array:
        share = jnp.where(y[1] < 0, y[0] / (y[0] - y[1]), 1)
        return x[0] + (x[1] - x[0]) * jnp.clip(share, 0, 1)

    bracket = (ends, jax.lax.map(function, ends))
    return crossing(*jax.lax.fori_loop(0, BISECTIONS + SECANTS, narrow, bracket))
