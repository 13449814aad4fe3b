"""The two-fleet sardine under other settings of forecast.ss, at its control file's values.

To record Stock Synthesis's answers: python -m tests.advice.limits.cases PATH_OF_SS3
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.formats.ss3.editing import CONTROL, FORECAST, STARTER, Copy

ANSWERS = Path(__file__).parents[2] / "fixtures" / "ss3_forecasts.json"
KEPT = r"(?:OFLCatch|ForeCatch|SSB|Bratio|SPRratio|F)_20(?:1[7-9]|2.)|\w+_(?:MSY|SPR|Btgt|F01|Blim)"

# In the file's order. All cases have arrays of one shape, and so share their compiled code.
USUAL = {
    "benchmarks": "1 2 0.4 0.4",
    "benchmark_years": "0 0 0 0 0 0 0 0 0 0 1",
    "forecast": "1 4 0.5",
    "years": "0 0 0 0 -999 0 0",
    "rule": "1 0.9 0.2 0.9",
    "loops": "3 3",
    "recruitment": "0 1",
    "anchor": "2",
    "caps_from": "2050 0 0 0 0 1",
    "units": "2",
    "caps": "2 90000 -9999 0 -9999 0",
    "groups": "1 1 2 2 -9999 0 2018 0.7 0.3 2021 1 1 -9999 0 0",
    "fixed": "2 -9999 0 0 0",
    # Of starter.ss: the summary age, and the bases of depletion, SPR and F.
    "reporting": "0 1 1 4 1 0",
}
CASES = {
    "catch_ramp": {},
    "f_ramp_with_closure": {
        "benchmarks": "3 1 0.55 0.4 0.5",
        "forecast": "2 4 0",
        "rule": "2 1.5 -0.2 0.62 -1 2018 0.9 2020 0.7 -9999 0",
        "anchor": "1",
        "reporting": "1 2 0.5 2 2 2",
    },
    # At age 0, SS3's summary biomass would hold the recruits that were expected.
    "deviations_that_surprise": {"reporting": "1 1 1 4 1 0"},
    "deviations_that_are_foreseen": {"loops": "3 1"},
    "buffered_catch": {
        "benchmarks": "2 3 0.4 0.4",
        "forecast": "3 4 0",
        "rule": "3 -1 0.3 0.8",
        "recruitment": "1 0.4",
        "fixed": "-1 2018 1 1 30000 2 2019 1 2 0.3 99 2020 1 1 0 3 -9999 0 0 0 0",
        "reporting": "0 3 1 3 3 3",
    },
    "caps_and_allocations": {
        "forecast": "5 4 1.2",
        "rule": "4 0.9 0.2 0.9",
        "recruitment": "2 0.8",
        "caps_from": "2019 0 0 0 0 1",
        "caps": "2 4000 -9999 0 1 33000 -9999 0",
        "reporting": "0 4 1 1 4 2 4 1",
    },
    "caps_in_numbers": {
        "benchmarks": "1 5 4 1 900000 80 1 2 0 100 0 -9999 0 0 0 0.5 0.4",
        "benchmark_years": "-999 0 -5 0 -8 -2 0 0 0 0 1",
        "forecast": "4 4 0",
        "years": "-12345 1 1 1994 1999 11 1 -3 0 12 1 2005 2012 -9999 0 0 0",
        "rule": "0 0.4 0.1 0.5",
        "recruitment": "4 1.1",
        "caps_from": "2018 0 0 0 0 1",
        "units": "5",
        "caps": "1 300000 -9999 0 -9999 0",
        "reporting": "0 6 1 5 5 1 3 0",
    },
}


def build(name: str, **changes: str) -> Copy:
    copy, lines = Copy("two_fleets"), USUAL | CASES[name] | changes
    copy.sub(STARTER, r"^0 # summary age\n(?:.*\n){5}", lines.pop("reporting") + "\n")
    if name.startswith("deviations"):
        copy.sub(CONTROL, r"^-5 5\n0\n", "-5 5\n2\n2018 0.7\n2019 -0.5\n")
        copy.sub(CONTROL, "2017 0.533", "2017 -1")
    copy.files[FORECAST] = "\n".join([*lines.values(), "999\n"])
    return copy


def as_in_ss3(tables) -> dict[str, float]:
    """Our tables under the names of ss_summary.sso, whose MSY is a profit if that is maximised."""
    value = tables["benchmarks"].set_index("name")["value"]
    found = {"Dead_Catch_MSY": value.get("profit_msy", value["msy"])}
    for point, name in {"msy": "MSY", "spr_target": "SPR", "biomass_target": "Btgt"}.items():
        found |= {f"SSB_{name}": value[f"ssb_{point}"], f"annF_{name}": value[f"f_{point}"]}
    names = {"ofl": "OFLCatch", "catch": "ForeCatch", "ssb": "SSB", "depletion_ratio": "Bratio"}
    names |= {"spr_ratio": "SPRratio", "f_ratio": "F"}
    for table in (tables[name] for name in ("ratios", "catch_limits") if name in tables):
        for row in table.to_dict("records"):
            found |= {f"{x}_{row['year']}": row[key] for key, x in names.items() if key in row}
    return found


def answers(executable: Path, folder: Path) -> dict[str, float]:
    flags = ["-maxfn", "0", "-phase", "99", "-nohess"]
    subprocess.run([executable, *flags], cwd=folder, check=True, capture_output=True)
    found = re.findall(rf"^({KEPT}) (\S+)", (folder / "ss_summary.sso").read_text(), flags=re.M)
    return {name: float(value) for name, value in found}


if __name__ == "__main__":
    recorded = {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            recorded[case] = answers(Path(sys.argv[1]).resolve(), build(case).write(Path(scratch)))
    ANSWERS.write_text(json.dumps(recorded) + "\n")
