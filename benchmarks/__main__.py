"""Time saa_model, and any others given: `python -m benchmarks [--ss3 PATH] [--sam PATH] [NAME]`."""

import argparse
import compileall
import multiprocessing
import os
import pkgutil
import shutil
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

from benchmarks.beside_earlier import annual
from benchmarks.beside_sam import cod
from benchmarks.beside_ss3 import COMPARISONS, Row

CASES = [case.name for case in pkgutil.iter_modules([str(Path(__file__).parent / "cases")])]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    everything = [*COMPARISONS, "cod", "annual", *CASES]
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(everything)}; default all")
    parser.add_argument("--ss3", help="path of a Stock Synthesis 3.30 executable")
    parser.add_argument("--sam", help="path of an Rscript that has the package stockassessment")
    parser.add_argument("--earlier", type=Path, help="path of a checkout of an earlier commit")
    parser.add_argument("--models", nargs="+", default=(), help="of whole_fits; default all")
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    options = parser.parse_args()
    os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")  # as the command does
    if unknown := set(options.names) - set(everything):
        parser.error(f"there is no benchmark named {', '.join(unknown)}")
    programs = {}
    for key in ("ss3", "sam"):
        given = getattr(options, key)
        if given and not shutil.which(given):
            parser.error(f"{given} is not an executable file")
        programs[key] = Path(shutil.which(given) or "").resolve() if given else None
    works = {name: partial(work, programs["ss3"]) for name, work in COMPARISONS.items()}
    works["whole_fits"] = partial(works["whole_fits"], names=options.models)
    works["cod"] = partial(cod, programs["sam"])
    if options.earlier and not (options.earlier / "saa_model" / "__main__.py").is_file():
        parser.error(f"{options.earlier} is not a checkout of saa_model")
    works["annual"] = partial(annual, options.earlier)

    # Installing makes bytecode, but a checkout may have none.
    for checkout in filter(None, (Path(__file__).parents[1], options.earlier)):
        compileall.compile_dir(checkout / "saa_model", quiet=1)

    print("| Work | saa_model | SS3, SAM or earlier | Times faster |\n|---|---|---|---|")
    for name in options.names or everything:
        for row in works[name](options.repeats) if name in works else _case(name):
            print(_line(row), flush=True)


def _case(name: str) -> list[Row]:
    """In a process of its own, so that its memory and compiling are its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        figures = pool.submit(import_module(f"benchmarks.cases.{name}").measure).result()
    return [Row(*figure) for figure in figures.items()]


def _line(row: Row) -> str:
    figures = [row.ours]
    if row.theirs is not None:
        figures += [
            row.theirs,
            row.ours / row.theirs if row.more_is_better else row.theirs / row.ours,
        ]
    cells = [f"{figure:,.0f}" if figure >= 100 else f"{figure:.4g}" for figure in figures]
    return f"| {row.work} | {' | '.join([*cells, '', ''][:3])} |"


if __name__ == "__main__":
    main()
