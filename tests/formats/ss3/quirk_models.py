"""Models in which Stock Synthesis's own ways of working move its answer by more than the
tolerances. Their settings and added data are invented, and they are evaluated as they start.

`python -m tests.formats.ss3.quirk_models SS3_EXECUTABLE [NAME ...]` records SS3's answers.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.formats.ss3.biology_models import SPAWNING, WEIGHT, biology, fixed
from tests.formats.ss3.editing import CONTROL, DATA, VARIANTS, Copy, long, short

ANSWERS = VARIANTS.parent / "ss3_quirks"
YEARS = range(1993, 2018, 3)
BINS = (8, 10, 12, 14, 16, 18)
# Constant M, von Bertalanffy growth with a CV by length, maturity by length, and no offsets.
OPTIONS = "0  1 1 5 0.3 0 0 0  1 0 1 0 1"
KEPT = r"SSB_(?:\d{4}|MSY)|Dead_Catch_MSY|OFLCatch_\d{4}"


def counts(year, bins):
    return " ".join(str(1 + (year * 7 + place * 3) % 11) for place in range(bins))


def select_by_size(copy, retention=()):
    """Call this after adding surveys."""
    copy.set("width", 1)
    copy.set("size selectivity", f"1 {bool(retention):d} 0 0")
    copy.before("peak", *fixed(12, 4, *retention))
    copy.set("ln R0", long(16, 18, 17, 1))


def survey(copy, name, units, area=1, month=1, floats=False):
    copy.survey(name, units, 0, month, 1e5, f"1 0 0 0 {floats:d}", [long(-9, 9, 0)], "0 0 0 0")
    copy.sub(DATA, rf"^3 1 1 2 0 {name}$", f"3 1 {area} 2 0 {name}")


def lengths(copy, *samples):
    """Each sample is a month, a fleet and a part of its catch."""
    rows = [
        f"{year} {month} {fleet} 3 {part} 50 {counts(year, 2 * len(BINS))}"
        for month, fleet, part in samples
        for year in YEARS
    ]
    rules = ["-1 1e-07 0 0 0 0 1"] * copy.fleets
    end = "-9999" + " 0" * (5 + 2 * len(BINS))
    copy.set("length compositions", 1, *rules, len(BINS), *BINS, *rows, end)


def settlements(weight=(), growth=()):
    """Three settlements, of which the last in the list is not the last in the year. A survey
    measures fish as the year starts. Weight and growth take a block if given its value."""
    copy = Copy("two_seasons")
    survey(copy, "trawl", 1)
    select_by_size(copy)
    lengths(copy, (1, 3, 0), (10, 1, 0))
    lines = [
        *fixed(0.6, 9),
        long(12, 22, 18, 2, blocks="2 2" if growth else "0 0"),
        *fixed(0.5, 0.25, 0.04),
        long(0, 1, WEIGHT[0], blocks="1 2" if weight else "0 0"),
        *fixed(WEIGHT[1], *SPAWNING, 0, 0, 17, 0, 0.2, 0.06, *WEIGHT, 0, 0.3, -0.4, 1, 0.5),
    ]
    blocks = [short(0, 30, value) for value in (*growth, *weight)]
    biology(copy, "1 1 3 1 3 0  1 1 1 0  1 10 1 0  1 7 1 0", OPTIONS, lines, blocks)
    copy.sub(CONTROL, r"^1 1 2003 2008$", "2 1 1  2000 2003  2008 2020")
    return copy


def samples():
    """Two patterns that differ in weight at length, an area that is all but empty, and fish that
    were aged far out in the tails of length at age and of ageing error."""
    copy = Copy()
    copy.set("areas", 2)
    survey(copy, "trawl", 1, month=7)
    survey(copy, "empty_biomass", 1, area=2)
    survey(copy, "empty_numbers", 0, area=2)
    survey(copy, "empty_floating", 0, area=2, floats=True)
    select_by_size(copy, retention=(11, 1, 4, 0))
    lengths(copy, (7, 1, 1), (1, 4, 0))

    discards = [f"{year} 7 1 900 0.4" for year in YEARS]
    copy.set("discard fleets", 1, "1 1 -2", *discards, "-9999 0 0 0 0")
    means = [(1, 2, 2, 0.04), (3, 0, 2, 0.03), (4, 0, 2, 0.03), (4, 0, 1, 14)]
    rows = [f"{year} 7 {' '.join(map(str, mean))} 0.1" for mean in means for year in YEARS]
    copy.set("mean body size", 1, 30, *rows, "-9999" + " 0" * 6)
    rows = [f"1 {year} 7 {fleet} 0 0 40 {counts(year, 8)}" for fleet in (3, 4) for year in YEARS]
    copy.set("size frequencies", 1, 4, 2, 1, 1e-7, len(rows), "0.005 0.02 0.04 0.06", *rows)
    rows = [f"{year} 7 3 0 0 1 9 9 2000" + " 0 0 5 3 3 2 1 0 0" * 2 for year in YEARS]
    copy.sub(DATA, r"^(?=-9999( 0){26}$)", "\n".join(rows) + "\n")
    copy.set("length range method", 3)

    def pattern(coefficient):
        return fixed(0.6, 10, 18, 0.6, 0.1, 0.08, coefficient, WEIGHT[1])

    lines = [*pattern(5e-6), *fixed(*SPAWNING), *pattern(7e-6), *fixed(*SPAWNING)]
    lines += [*pattern(4e-6), *pattern(6e-6), *fixed(0, -0.5)]
    lines += [long(-60, 0, -50), long(-60, 0, -50), *fixed(1, 0.5, 0.5)]
    biology(copy, "2 1 3 1 4 0  1 1 1 0  2 1 1 0  1 1 2 0  2 1 2 0  0", OPTIONS, lines)
    return copy


MODELS = {
    "settlements": settlements,
    "settlements_that_change": lambda: settlements(weight=[5.5e-6], growth=[19]),
    "samples": samples,
}


def record(executable, name):
    with tempfile.TemporaryDirectory() as scratch:
        folder = MODELS[name]().write(Path(scratch))
        flags = ["-maxfn", "0", "-phase", "99", "-nohess"]
        done = subprocess.run([executable, *flags], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-1000:]
        par, summary = ((folder / file).read_text() for file in ("ss3.par", "ss_summary.sso"))
    # The par file has the objective that is fitted; the summary's is of another run of the years.
    answer = {
        "program": "Stock Synthesis 3.30.25",
        "objective": float(re.findall(r"= *(\S+)", par)[1]),
        "reported": {x: float(y) for x, y in re.findall(rf"^({KEPT}) (\S+)", summary, flags=re.M)},
    }
    ANSWERS.mkdir(exist_ok=True)
    (ANSWERS / f"{name}.json").write_text(json.dumps(answer) + "\n")


if __name__ == "__main__":
    for chosen in sys.argv[2:] or MODELS:
        record(Path(sys.argv[1]).resolve(), chosen)
