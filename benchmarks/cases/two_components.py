"""The South African sardine: a cold fit, and how well 100 simulated data sets give back the truth.

It takes about 15 minutes. `python -m benchmarks.cases.two_components SETS` runs fewer.
"""

import os
import runpy
import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import saa_model as saa
from saa_model.engine import runtime
from saa_model.engine.problem import Capacity, build_problem
from saa_model.engine.surface import Surface
from saa_model.formats.loading import bundled_data
from saa_model.inference.optimise.coordinates import Coordinates
from saa_model.inference.optimise.newton import minimise
from saa_model.inference.optimise.search import CONVERGED_GRADIENT, Optimum
from saa_model.inference.optimise.uncertainty import uncertainty

SCRIPT = runpy.run_path(str(bundled_data() / "south_africa" / "simulate.py"))
SETS, WITHOUT_PARASITE = 100, 10
MOVES = [f"movement_west_to_south_season_4.share.year_{year}" for year in range(1983, 2018)]
TAGGED = slice(2009 - 1983, None)  # the moves of the Novembers in which fish were tested
MOST_TESTED = 2 * 9 * 27  # rows: coasts, years and lengths
NO_PARASITE = {
    "infection_share.yearly.estimate": False,
    "fleets.west_trawl.prevalence.likelihood_multiplier": 0,
    "fleets.south_trawl.prevalence.likelihood_multiplier": 0,
}


def refits(base, stock, sets: int) -> Iterator[dict[str, np.ndarray]]:
    """Each starts at the bundled fit with the last one's curvature, which halves the work."""
    truth, capacity, inverse = SCRIPT["truth"](), Capacity(*base.capacity), None
    capacity = capacity._replace(others={**capacity.others, "prevalence": MOST_TESTED})
    history = SCRIPT["history"](truth)
    names = {"length": "length_from", "infected": "value", "tested": "sample_size"}
    for seed in range(1000, 1000 + sets):
        tables = SCRIPT["observe"](truth, history, seed)
        tables["prevalence"] = tables["prevalence"].rename(columns=names)
        problem = build_problem(stock.with_tables(**tables), capacity)
        table, start = problem.table, problem.table.vector(base.estimates)
        coordinates = Coordinates(table, start, table.estimated)
        with runtime.precise(), np.errstate(all="ignore"):
            surface = Surface(problem)

            def function(z, surface=surface, coordinates=coordinates):
                value, gradient = surface.value_and_gradient(coordinates.vector(z))
                return value, coordinates.gradient(z, gradient)

            point, inverse = minimise(function, coordinates.of(start), CONVERGED_GRADIENT, inverse)
            best = Optimum(coordinates, point, inverse)
            errors, outputs = uncertainty(surface, best), surface.outputs(best.vector)
        moves = [table.position(name) for name in MOVES]
        found = {"move": best.vector[moves], "move_se": errors.parameters[moves]}
        for name in ("ssb", "biomass"):
            found[name] = outputs[f"{name}_by_area"]
            found[f"{name}_se"] = errors.derived[f"{name}_by_area"].reshape(found[name].shape)
        print(f"Set {seed}: {surface.evaluations} gradients", file=sys.stderr, flush=True)
        yield found | {"converged": np.array(best.converged and errors.is_minimum)}


def stacked(fits: Iterator[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.stack(column) for name, column in pd.DataFrame(fits).items()}


def recovery(fits: dict[str, np.ndarray], without: dict[str, np.ndarray]) -> dict[str, float]:
    """Every fit counts, and one without an interval has not covered the truth."""
    truth = SCRIPT["truth"]()
    history, sets = SCRIPT["history"](truth), len(fits["converged"])
    figures = {f"Fits that converge, of {sets} (%)": 100 * fits["converged"].mean()}
    # The model's biomass of 2018 has recruits, which the truth has not.
    kinds = {"ssb": ("spawning biomass", slice(1, None)), "biomass": ("biomass", slice(1, -1))}
    for name, (words, years) in kinds.items():
        ratio = (fits[name] / getattr(history, name))[:, years]
        covered = np.abs(np.log(ratio)) < 1.96 * (fits[f"{name}_se"] / fits[name])[:, years]
        errors = 100 * (np.median(ratio, axis=0) - 1)
        for coast, error, own in zip(SCRIPT["COASTS"], errors.T, covered.T, strict=True):
            worst, label = np.abs(error).argmax(), f"{coast.title()} {words}"
            figures |= {
                f"{label}: error of the median, mean of the years (%)": error.mean(),
                f"{label}: the same in the last year (%)": error[-1],
                f"{label}: the same in the worst year, {1984 + worst} (%)": error[worst],
                f"{label}: 95% intervals that cover it (%)": 100 * own.mean(),
                f"{label}: the same in the last year, coverage (%)": 100 * own[-1].mean(),
            }
    covered = np.abs(fits["move"] - truth.movement) < 1.96 * fits["move_se"]
    figures["Yearly movement: 95% intervals that cover it (%)"] = 100 * covered.mean()
    paired = len(without["converged"])
    figures[f"Fits without the parasite that converge, of {paired} (%)"] = (
        100 * without["converged"].mean()
    )
    for words, years in (("2010-2018", TAGGED), ("1984-2009", slice(TAGGED.start))):
        for label, own in (("with", fits), ("without", without)):
            error, se = (x[:paired, years] for x in (own["move"] - truth.movement, own["move_se"]))
            place = f"Movement in {words}, {label} the parasite"
            figures[f"{place}: median SE"] = np.nanmedian(se)
            figures[f"{place}: root mean square error"] = np.sqrt((error**2).mean())
    return {name: float(value) for name, value in figures.items()}


def measure(sets: int = SETS) -> dict[str, float]:
    os.environ["SAA_CACHE_DIR"] = "off"
    wall, processor = time.perf_counter(), time.process_time()
    base = saa.fit("south_africa")
    assert base.converged
    times = {
        "A cold fit of south_africa (s)": time.perf_counter() - wall,
        "Its processor time (s)": time.process_time() - processor,
    }
    print(times, file=sys.stderr)
    if not sets:
        return times
    fits = stacked(refits(base, base.assessment, sets))
    without = stacked(refits(base, base.assessment.set(NO_PARASITE), min(sets, WITHOUT_PARASITE)))
    return times | recovery(fits, without)


if __name__ == "__main__":
    os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")  # as the command does
    for name, figure in measure(*map(int, sys.argv[1:])).items():
        print(f"{name}: {figure:.4g}")
