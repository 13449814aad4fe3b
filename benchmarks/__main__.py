"""Time saa_model, and Stock Synthesis if given: `python -m benchmarks [--ss3 PATH] [NAME ...]`."""

import argparse
import multiprocessing
import os
import pkgutil
import shutil
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from benchmarks.beside_ss3 import COMPARISONS, Row

CASES = [case.name for case in pkgutil.iter_modules([str(Path(__file__).parent / "cases")])]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    everything = [*COMPARISONS, *CASES]
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(everything)}; default all")
    parser.add_argument("--ss3", help="path of a Stock Synthesis 3.30 executable")
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    options = parser.parse_args()
    os.environ.setdefault("JAX_CPU_ENABLE_ASYNC_DISPATCH", "false")  # as the command does
    if unknown := set(options.names) - set(everything):
        parser.error(f"there is no benchmark named {', '.join(unknown)}")
    found = options.ss3 and shutil.which(options.ss3)
    if options.ss3 and not found:
        parser.error(f"{options.ss3} is not an executable file")
    executable = Path(found).resolve() if found else None

    print("| Work | saa_model | SS3 | Times faster |\n|---|---|---|---|")
    for name in options.names or everything:
        for row in (
            COMPARISONS[name](executable, options.repeats) if name in COMPARISONS else _case(name)
        ):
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
