"""Advice beside ss_summary.sso: python -m benchmarks.catch_limits FOLDER [FOLDER ...]"""

import re
import sys
from pathlib import Path

from saa_model.advice.draws import Draws
from saa_model.advice.limits.tables import benchmark_tables, limit_tables
from saa_model.inference.optimise.evaluation import evaluate

QUANTITIES = ("SSB_MSY", "Dead_Catch_MSY", "OFLCatch", "ForeCatch")


def largest_differences(folder: Path) -> list[str]:
    """Relative, for each of QUANTITIES, at the values of the folder's ss3.par."""
    fit = evaluate(folder, folder / "ss3.par", gradient=False)
    value = benchmark_tables(Draws(fit)).tables["benchmarks"].set_index("name")["value"]
    ours = {"SSB_MSY": value["ssb_msy"], "Dead_Catch_MSY": value["msy"]}
    if fit.assessment.settings.advice.catch_limits:
        for row in limit_tables(fit)[0].tables["catch_limits"].to_dict("records"):
            ours |= {
                f"OFLCatch_{row['year']}": row["ofl"],
                f"ForeCatch_{row['year']}": row["catch"],
            }
    theirs = dict(re.findall(r"^(\w+) (\S+)", (folder / "ss_summary.sso").read_text(), flags=re.M))
    differences = [
        [abs(x / float(theirs[name]) - 1) for name, x in ours.items() if name.startswith(quantity)]
        for quantity in QUANTITIES
    ]
    return [f"{max(each):.4%}" if each else "" for each in differences]


if __name__ == "__main__":
    print(f"| Model | {' | '.join(QUANTITIES)} |\n|---|---|---|---|---|")
    for model in map(Path, sys.argv[1:]):
        print(f"| {model.name} | {' | '.join(largest_differences(model))} |", flush=True)
