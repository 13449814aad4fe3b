"""Sampling the posterior with NUTS."""

from contextlib import nullcontext
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from saa_model.assessment import Assessment
from saa_model.batch.progress import progress_bar
from saa_model.batch.runner import count_workers
from saa_model.engine.parts import fault_warnings
from saa_model.engine.problem import Problem, build_problem
from saa_model.errors import InputError, require_count
from saa_model.inference.convergence import convergence_table, judge
from saa_model.inference.optimise.fitting import fit
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sample import groups as posterior_groups
from saa_model.inference.sample.chains import Draws, Plan, run_chains
from saa_model.inference.sample.nuts import MAXIMUM_DEPTH
from saa_model.inference.sample.result import DRAW, Posterior, columns
from saa_model.inference.sources import assessment_of, open_source
from saa_model.results.result import as_group

SAMPLE_STATS = (
    "diverging", "jumped", "lp", "energy", "acceptance_rate", "step_size", "n_steps", "tree_depth",
)  # fmt: skip


def sample(
    stock: Fit | Assessment | str | Path,
    *,
    chains: int = 4,
    draws: int = 1000,
    warmup: int = 400,
    seed: int = 0,
    target_acceptance: float | None = None,
    jumps: int = 12,
    cores: int | None = None,
    progress: bool = True,
) -> Posterior:
    """Draw from the posterior. `draws` and `warmup` are per chain; `cores` is by default all.

    A fit stands for its assessment. A higher `target_acceptance` takes smaller steps, which is
    slower and diverges less; by default it is 0.9, or 0.97 if the warm-up diverges. `jumps` are
    tried before each draw; 0 is plain NUTS.
    """
    chains, seed = require_count("chains", chains, 1), require_count("seed", seed, 0)
    if target_acceptance is not None and not (
        isinstance(target_acceptance, Real) and 0.5 <= target_acceptance < 1
    ):
        raise InputError(
            f"The target acceptance must be at least 0.5 and under 1, such as 0.99, but is "
            f"{target_acceptance!r}."
        )
    plan = Plan(
        require_count("draws", draws, 4),
        require_count("warmup", warmup, 20),
        None if target_acceptance is None else float(target_acceptance),
        require_count("jumps", jumps, 0),
        count_workers(None) if cores is None else require_count("cores", cores, 1),
    )
    stock = open_source(stock, Fit)
    assessment = assessment_of(stock)
    if assessment.settings.fishing.method == "automatic" and not isinstance(stock, Fit):
        assessment = fit(assessment, standard_errors=False).assessment
    problem = build_problem(assessment, sampling=True)
    if not problem.table.estimated.any():
        raise InputError(
            f"{problem.assessment.source} estimates no parameter, so there is nothing to sample."
        )
    predictive, *randoms = np.random.default_rng(seed).spawn(chains + 1)
    bar = progress_bar("Warming up and sampling", chains * (plan.warmup + plan.draws))
    with bar if progress else nullcontext(lambda: None) as advance:
        found, acceptance = run_chains(problem, plan, randoms, advance)
    settings: dict[str, Any] = {"seed": seed, "chains": chains, "draws": plan.draws}
    settings |= {"warmup": plan.warmup, "target_acceptance": acceptance, "jumps": plan.jumps}
    posterior = _report(problem, found, predictive, settings)
    if isinstance(stock, Fit) and stock.reweighting and not stock.reweighting["settled"]:
        warnings = ["The data weights had not settled. Reweight again first.", *posterior.warnings]
        return posterior.with_fields(converged=False, warnings=warnings)
    return posterior


def _report(
    problem: Problem, found: Draws, random: np.random.Generator, settings: dict[str, Any]
) -> Posterior:
    outputs = posterior_groups.outputs_by_draw(problem, found["vector"])
    parameters = posterior_groups.parameters(problem, found["vector"])
    series = posterior_groups.time_series(problem, outputs)
    groups = {
        "posterior": parameters.merge(series),
        "sample_stats": xr.Dataset({name: (DRAW, found[name]) for name in SAMPLE_STATS}),
        **posterior_groups.data_groups(problem, outputs, random),
    }
    numbering = dict(zip(DRAW, map(np.arange, found["lp"].shape), strict=True))
    groups |= {
        name: group.assign_coords({x: numbering[x] for x in DRAW if x not in group.coords})
        for name, group in groups.items()
        if "draw" in group.dims
    }

    def named(*variables: xr.DataArray) -> dict[str, np.ndarray]:
        return {name: draws for variable in variables for name, draws in columns(variable).items()}

    # Biomass that depends on fixed parameters alone has nothing to converge.
    biomass = named(series["ssb_unfished"], series["ssb"])
    varying = {name: draws for name, draws in biomass.items() if np.ptp(draws) > 1e-9 * draws.max()}
    table = convergence_table(named(*parameters.values()) | varying)
    verdict = judge(table, found["diverging"], found["tree_depth"] >= MAXIMUM_DEPTH)
    details = {
        **settings,
        **verdict._asdict(),
        "warnings": verdict.warnings
        + _autocorrelation_warnings(problem)
        + fault_warnings(problem.structure, outputs),
        "max_r_hat": float(table["r_hat"].max()),
        "min_ess_bulk": float(table["ess_bulk"].min()),
        "min_ess_tail": float(table["ess_tail"].min()),
        "divergences": int(found["diverging"].sum()),
        "parameter_variables": list(parameters),
    }
    return Posterior(problem.assessment, groups | {"convergence": as_group(table)}, details)


def _autocorrelation_warnings(problem: Problem) -> list[str]:
    # A stationary AR(1) effect has no such term, and random effects have theirs.
    normalised = {
        f"{run.name.removesuffix('_deviation')}_autocorrelation"
        for run in problem.assessment.series
        if run.random or getattr(run.series, "effect", "").startswith("autoregressive")
    }
    return [
        f"{name} is pulled towards 0: as in Stock Synthesis, the density of its deviations lacks "
        "the term that normalises it."
        for name in problem.table.names[problem.table.estimated]
        if name.endswith("_autocorrelation") and name not in normalised
    ]
