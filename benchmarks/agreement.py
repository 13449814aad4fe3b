"""Print the table of agreement with Stock Synthesis: `python benchmarks/agreement.py [FOLDER ...]`.

Each folder holds a model and its expected.json. By default they are the sardine variants and,
if SAA_REFERENCE_DIR is set, the public models under it.

With --at-values first, nothing is fitted. Each folder holds a model with the ss3.par and
ss_summary.sso of one run of Stock Synthesis; by default they are its own test models.
With --from-start, such folders are fitted from the control file's values, without the par file.
"""

import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from saa_model.engine.problem import build_problem
from saa_model.errors import InputError
from saa_model.formats.ss3.results.comparison import beside, describe, read_answer
from saa_model.inference.optimise.evaluation import evaluate
from saa_model.inference.optimise.fitting import fit, solve
from saa_model.inference.optimise.result import Fit

VARIANTS = Path(__file__).parents[1] / "tests" / "fixtures" / "ss3"
FIT_HEADINGS = """\
| Model | Estimated | SS3's objective | Ours less SS3's | Spawning biomass | Last SE |
|---|--:|--:|--:|--:|--:|"""

# In these models Stock Synthesis stops at a second, poorer optimum of one selectivity curve.
# The values are its labels for the parameters of that curve.
SECOND_OPTIMA = {
    "h_080": {
        "purse_seine.peak": "Age_DblN_peak_purse_seine(1)",
        "purse_seine.plateau": "Age_DblN_top_logit_purse_seine(1)",
        "purse_seine.rising_width": "Age_DblN_ascend_se_purse_seine(1)",
        "purse_seine.falling_width": "Age_DblN_descend_se_purse_seine(1)",
        "purse_seine.youngest": "Age_DblN_start_logit_purse_seine(1)",
        "purse_seine.oldest": "Age_DblN_end_logit_purse_seine(1)",
    },
    "sardine_pacific_2024": {
        "PNW.width": "Age_95%width_PNW(3)",
        "PNW.age_50": "Age_inflection_PNW(3)",
        **{
            f"PNW.age_50.block_{year}": f"Age_inflection_PNW(3)_BLK3repl_{year}"
            for year in range(2006, 2015)
        },
    },
}


class Agreement(NamedTuple):
    objective: float  # ours less Stock Synthesis's
    ssb: float  # the largest relative difference in any year
    last_ssb_se: float  # relative difference

    @property
    def holds(self) -> bool:
        return abs(self.objective) <= 0.01 and self.ssb <= 0.001 and self.last_ssb_se <= 0.03


def agreement(result: Fit, expected: dict[str, Any]) -> Agreement:
    series, last = result.timeseries, result.assessment.years[-1]
    theirs = [expected["ssb"][str(year)] for year in series.index]
    return Agreement(
        result.objective - expected["objective"],
        (series["ssb"] / theirs - 1).abs().max(skipna=False),
        abs(series["ssb_se"][last] / expected["ssb_se"][str(last)] - 1),
    )


def fit_second_optimum(best: Fit, expected: dict[str, Any], model: str) -> Fit:
    """The optimum nearest to Stock Synthesis's selectivity curve."""
    labels = SECOND_OPTIMA[model]
    start = best.estimates | {name: expected["estimates"][label] for name, label in labels.items()}
    return solve(build_problem(best.assessment), [start], searching=False, standard_errors=True)


def par_objective(folder: Path) -> float:
    """The summary's has only six digits, and counts a crash twice."""
    header = (folder / "ss3.par").read_text().splitlines()[0]
    return float(re.findall(r"= *(\S+)", header)[1])


def at_values(folder: Path) -> tuple[Agreement, pd.DataFrame]:
    result, answer = evaluate(folder, folder / "ss3.par", gradient=False), read_answer(folder)
    assert answer is not None, f"{folder} has no ss_summary.sso"
    answer.likelihood["objective"] = par_objective(folder)
    table = beside(answer, result.likelihood, result.timeseries["ssb"], result.ssb_unfished)
    years = [f"ssb_{year}" for year in result.assessment.years if str(year) in answer.ssb]
    ssb = table["relative_difference"][years].abs().max(skipna=False)
    return Agreement(table["difference"]["objective"], ssb, 0), table


def main_at_values(folders: list[Path]) -> None:
    print("| Model | SS3's objective | Ours less SS3's | Spawning biomass |\n|---|--:|--:|--:|")
    differing = []
    for folder in folders:
        try:
            found, table = at_values(folder)
        except InputError as error:
            print(error, file=sys.stderr)
            differing.append(folder.name)
            continue
        cells = f"{table['ss3']['objective']:.3f} | {found.objective:+.5f} | {found.ssb:.4%}"
        print(f"| {folder.name} | {cells} |", flush=True)
        if not found.holds:
            differing.append(folder.name)
            print(describe(table, "ss_summary.sso"), file=sys.stderr)
    if differing:
        sys.exit(f"Outside the tolerances: {', '.join(differing)}")


def from_start(folder: Path) -> tuple[Fit, dict[str, Any]]:
    """Our fit of a copy without the par file, and Stock Synthesis's answer."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, folder.name)
        shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("*.par"))
        lines = (folder / "starter.ss").read_text().splitlines()
        lines = [line for line in lines if line.strip() and not line.lstrip().startswith("#")]
        (copy / "starter.ss").unlink()
        (copy / "starter.ss").write_text("\n".join([*lines[:2], "0", *lines[3:]]))
        result = fit(copy)
    rows = re.findall(r"(?m)^SSB_(\d+) +(\S+) +(\S+)", (folder / "ss_summary.sso").read_text())
    return result, {
        "objective": par_objective(folder),
        "ssb": {year: float(value) for year, value, _ in rows},
        "ssb_se": {year: float(error) for year, _, error in rows},
    }


def main_from_start(folders: list[Path]) -> None:
    print(FIT_HEADINGS)
    differing = []
    for folder in folders:
        result, expected = from_start(folder)
        is_better = result.converged and result.objective < expected["objective"] - 0.01
        if not print_row(folder.name, result, expected) and not is_better:
            differing.append(folder.name)
            print(result.summary(), file=sys.stderr)
    if differing:
        sys.exit(f"Outside the tolerances: {', '.join(differing)}")


def default_folders() -> list[Path]:
    folders = sorted(VARIANTS.iterdir())
    if reference := os.environ.get("SAA_REFERENCE_DIR"):
        public = Path(reference, "ss3")
        folders += [public / "sardine_324", *sorted((public / "stocks").iterdir())]
    return folders


def print_row(label: str, result: Fit, expected: dict[str, Any]) -> bool:
    found = agreement(result, expected)
    print(
        f"| {label} | {result.parameters['estimated'].sum()} | {expected['objective']:.3f} "
        f"| {found.objective:+.5f} | {found.ssb:.4%} | {found.last_ssb_se:.2%} |",
        flush=True,
    )
    return found.holds and result.converged


def main(folders: list[Path]) -> None:
    print(FIT_HEADINGS)
    differing = []
    for folder in folders:
        expected = json.loads((folder / "expected.json").read_text())
        result = fit(folder)
        agrees = print_row(folder.name, result, expected)
        if folder.name in SECOND_OPTIMA and result.objective < expected["objective"]:
            second = fit_second_optimum(result, expected, folder.name)
            agrees = print_row(f"{folder.name}, at SS3's optimum", second, expected)
        if not agrees:
            differing.append(folder.name)
    if differing:
        sys.exit(f"Outside the tolerances: {', '.join(differing)}")


if __name__ == "__main__":
    chosen = [Path(name) for name in sys.argv[1:] if not name.startswith("--")]
    modes = {"--at-values": main_at_values, "--from-start": main_from_start}
    if sys.argv[1:] and sys.argv[1] in modes:
        models = Path(os.environ.get("SAA_REFERENCE_DIR", ""), "ss3", "test_models")
        modes[sys.argv[1]](chosen or sorted(path.parent for path in models.glob("*/ss3.par")))
    else:
        main(chosen or default_folders())
