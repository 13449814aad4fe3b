"""Models that pack together the options of biology, recruitment and fishing that Stock Synthesis's
test models lack. Their settings and added data are invented, and they are evaluated, not fitted.

`python -m tests.formats.ss3.biology_models SS3_EXECUTABLE [NAME ...]` records SS3's answers, at
values that it jitters so that no deviation is 0.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.formats.ss3.editing import (
    CONTROL,
    DATA,
    FORECAST,
    VARIANTS,
    Copy,
    deviation_lines,
    long,
    short,
    words,
)

ANSWERS = VARIANTS.parent / "ss3_biology"
MODELS = {}
ONE_GROUP = "1 1 4 1 1 0 1 1 1 0"
WEIGHT, SPAWNING = (5e-6, 3.26), (14, -1.2, 1, 0)


def model(variant="base"):
    def register(edit):
        def build():
            copy = Copy(variant)
            copy.set("age sample-size multiplier", "5 1 0.04")
            copy.set("width", 1)
            copy.set("size selectivity", "1 0 0 0")
            copy.before("peak", long(4, 20, 12), long(0.1, 9, 4))
            copy.set("ln R0", long(16, 18, 17, 1))
            copy.set("F ballpark", 0.2, -2000, following=1)
            edit(copy)
            return copy

        MODELS[edit.__name__] = build
        return edit

    return register


def fixed(*values):
    return [long(-30, 30, value) for value in values]


def linked(line, link):
    columns = line.split()
    return " ".join([*columns[:7], str(link), *columns[8:]])


def biology(copy, groups, options, lines, varying=(), seasonal="0 " * 10, generate="1 1 1 1 1"):
    """Replace the control file up to its stock-recruit curve."""
    parts = ["0", groups, "1 1 2003 2008", "1", generate, options, *lines, *varying, seasonal]
    rest = copy.files[CONTROL].partition("# seasonal biology\n")[2]
    copy.files[CONTROL] = "\n".join([*parts, rest])


def curve(copy, option, steepness, shape=None):
    copy.set("Beverton-Holt", option)
    copy.set("steepness", long(0, 3, steepness), *fixed(*[shape] * (shape is not None)))


def late_recruitment(copy, deviations, option, multiplier, years="-999 0"):
    copy.set("deviation type", deviations, 1992, 2012, 2, 1, 1988, 3, 3, 2, following=8)
    copy.sub(FORECAST, r"^3\n3\n0\n1\n", f"3\n3\n{option}\n{multiplier}\n")
    copy.sub(FORECAST, r"^0 0 0 0 -999 0$", f"0 0 0 0 {years}")


def environment(copy):
    """The second variable is turned into z-scores."""
    rows = [f"{year} 1 {(year * 7 % 5 - 2) / 10}" for year in range(1996, 2012)]
    rows += [f"{year} 2 {year * 3 % 7}" for year in range(1991, 2019)]
    copy.set("environment", 2, *rows, "-1 2 0", "-9999 0 0")


@model("two_seasons")
def patterns_in_areas(copy):
    """Richards growth, chained offsets, platoons, shares by factor, movement, change of sex,
    seasonal effects and Ricker recruitment."""
    copy.set("areas", 2)
    copy.sub(DATA, r"^3 1 1 2 0 depm", "3 1 2 2 0 depm")
    events = "1 1 1 0  1 1 2 0  2 8 1 0  2 8 2 0"
    routes = "3 1.2  1 1 1 2 2 5  2 1 2 1 1 4  2 2 2 1 3 3"
    options = "1 2 1 4  2 1 7 0.3 0 0 0  1 1 1  1 2.2 0  3"
    lines = [
        *fixed(0.7, -0.2, 11, 17, 0.6, 1.6, 0.1, -0.3, *WEIGHT, *SPAWNING),
        *fixed(0.1, 0.1, -0.1, 0.05, 0.2, -0.4, 0.2, -0.1, 6e-6, 3.2, 13, -1, 1, 0.5),
        *fixed(0, 0.1, 0, -0.05, 0, 0.1, 0, 0.2, 4e-6, 3.3),
        *fixed(-0.1, 0, 0.05, 0, 0.1, 0, 0.1, 0, 5e-6, 3.25),
        *fixed(4, 1.5, 0.3, 0, -0.4),
        long(-2, 2, 0.5, 2, deviations="2 1995 2005 3"),
        *fixed(0, 0.2, -0.3, 1, -1, -0.2),
        *[long(-9999, 30, -9999), long(-9998, 30, -9998), *fixed(0.3, -0.6, 0.6, 0.7)],
    ]
    effects = [short(-2, 2, value) for value in (0.1, -0.1, 0.01, -0.02, 0.3, -0.4)]
    seasonal = "\n".join(["1 0 0 0 0 0 0 1 0 1", *effects])
    groups = f"2 3 0.7 -1 0 0  2 1 4 0 {events} {routes}"
    biology(copy, groups, options, lines, deviation_lines(0.5), seasonal)
    curve(copy, 2, 0.8)


@model()
def links_and_trends(copy):
    """Each link and trend; K by age, cohort growth, lognormal length, ageing error and a catch
    multiplier; Shepherd recruitment with deviations from R0, and late recruits from R0."""
    environment(copy)
    copy.sub(DATA, r"^1 -1 1 1 0 purse", "1 -1 1 1 1 purse")
    copy.sub(DATA, r"^(0\.5 ){9}0\.5$", " ".join(["-1"] * 10))
    lines = [
        linked(long(0.1, 1.5, 0.6), 101),
        *fixed(11, 17),
        linked(long(0.1, 2, 0.6), 302),
        *fixed(0.8, 1.4, 0.1, 0.07, 5e-6),
        long(3, 3.5, 3.26, blocks="-1 0"),
        long(10, 18, 14, blocks="-3 0"),
        linked(long(-3, 0, -1.2, blocks="-2 0"), 201),
        *fixed(1, 0, 0.7, 0, 16, 0, 0, 1.2, 0, 0, *WEIGHT),
        long(0.1, 3, 1, deviations="1 1992 2010 3"),
        *fixed(1, 0.1, -0.5, 0.2, 0.3, 1.2, -0.1),
        long(0.5, 2, 0.9, blocks="1 2"),
        *fixed(0.5),
    ]
    slopes = [short(-1, 1, value) for value in (0.5, 0.2)]
    trends = [(0.2, -0.3, 4), (0.3, 0.6, 3), (-2, 2003, 5, 0.8)]
    varying = [*slopes, *(short(-9, 3000, value) for trend in trends for value in trend)]
    varying += [*deviation_lines(0.2), short(0.5, 2, 1.2)]
    biology(copy, ONE_GROUP, "0  3 1 7 -999 0 2 2 4 0 4  1 1 1 0 1", lines, varying)
    curve(copy, 8, 0.7, 1.3)
    late_recruitment(copy, 4, 2, 0.8)
    copy.set("ln q", linked(long(-2, 2, 0.4), 401), short(-1, 1, 0.1), short(-1, 1, 0.8))
    copy.set("peak", long(0, 9.9, 3, 2, deviations="6 2000 2010 3"))
    copy.before("2D selectivity", *deviation_lines(0.2, 0.4))


@model("two_fleets")
def bycatch(copy):
    """F as parameters beside hybrid F, with details; growth cessation, M by maturity, a hockey
    stick, late recruits from a mean, and generated lines."""
    environment(copy)
    copy.sub(DATA, r"^1 -1 1 1 0 offshore", "2 -1 1 1 0 offshore")
    copy.before("year season fleet catch se", "2 1 1 0 0 0")
    details = ["2 2012 1 0.3 -999 -1", "-9999 0 0 0 0 0"]
    copy.set("hybrid F", 4, 3, "1 0.1 99", "2 0.05 1", "-9998 0 0", 3, *details, following=2)
    lines = [
        *fixed(0.9, -1.1, 12, 0.5, 5, 17.5, 5, 1.5, 0.1, 0.08),
        *fixed(*WEIGHT, *SPAWNING, 0, -1.3, 0, 0.6, 0, 16.5, 0, 1.2, 0, 0, *WEIGHT, 1),
        linked(long(0.3, 0.7, 0.5, blocks="-3 0"), 301),
    ]
    options = "5 1  8 0 999 -998 0 0 1  1 1 1 0 1"
    biology(copy, ONE_GROUP, options, lines, generate="0 1 1 1 1")
    curve(copy, 5, 0.9, 0.3)
    late_recruitment(copy, 2, 4, 1.1, "1998 -6")


@model()
def twelve_pulses(copy):
    """Twelve seasons of Pope's F, K by age from the oldest, males that become females, and
    Ricker-power recruitment with a late multiplier."""
    copy.set("seasons", 12, " ".join(["1"] * 12), following=1)
    copy.sub(DATA, r"^(\d{4}) 1 1 (\S+ 0.05)$", r"\1 0 1 \2")
    copy.set("hybrid F", 1, 0.9, following=2)
    lines = [
        *fixed(0.6, 11, 17, 0.5, 1.3, 1.2, 0.1, 0.1, *WEIGHT, *SPAWNING),
        *fixed(0, 0, 16, 0.6, 0, 0.9, 0, 0, *WEIGHT, 3, 2, 0.05, 1, 0.2),
    ]
    biology(copy, ONE_GROUP, "0  4 1 7 0.3 0 2 4 2 0 0  1 1 1 -1 -1.1 0.3 1", lines)
    curve(copy, 9, 0.7, 1.4)
    late_recruitment(copy, 3, 1, 0.7)


@model()
def seasons_as_years(copy):
    """With a K for single ages, M by its own logistic, F method 2 and a flat-topped curve."""
    copy.set("months per season", 6)
    copy.set("hybrid F", 2, 3, "0.2 1 1", "1 -2010 1 0.4 0.2 -999", following=2)
    lines = [
        *fixed(1.9, -1.1, 12, 1.2, 13, -0.8, 11, 17, 1.1, 1.3, 0.7, 0.1, 0.1, *WEIGHT, *SPAWNING),
        *fixed(0, 0, 0, 1.3, 12, 0, 0, 16, 1.2, 0, 0.9, 0, 0, *WEIGHT, 1, 0.5),
    ]
    biology(copy, ONE_GROUP, "5 3  5 1 999 0.3 0 2 4 2 0 0  1 1 1 0 1", lines)
    curve(copy, 6, 0.6)


@model()
def mortality_following_growth(copy):
    """Lorenzen M and Richards growth that both change, and survival-based recruitment."""
    lines = [
        long(0.1, 1.5, 0.6, blocks="-2 0"),
        *fixed(11),
        long(12, 22, 17, deviations="2 1993 2010 3"),
        *fixed(0.35, -0.8, 0.1, 0.1, *WEIGHT, 14, -1.2),
        long(0, 999, 200),
        *fixed(0),
        *fixed(0.1, 0, -0.03, 0, 0.2, 0, 0, *WEIGHT, 1, 0.5),
    ]
    varying = [*(short(0, 3000, value) for value in (0.75, 2005, 4)), *deviation_lines(0.4)]
    biology(copy, ONE_GROUP, "6 2 5  2 0 999 -998 0 0 0  1 1 1 0 2", lines, varying)
    curve(copy, 7, 0.5, 1.5)
    copy.set("ln R0", long(18, 20, 19, 1))
    copy.set("ln q", long(-9, 2, -6.5))


def record(executable, name):
    copy = MODELS[name]()
    copy.set("jitter", 0.1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = copy.write(Path(scratch))
        flags = ["-maxfn", "0", "-phase", "99", "-nohess"]
        done = subprocess.run([executable, *flags], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-1000:]
        par, summary = ((folder / file).read_text() for file in ("ss3.par", "ss_summary.sso"))
    # The first evaluation, which the par file reports, takes M from lengths that are not yet set.
    precise = float(re.findall(r"= *(\S+)", par)[1])
    rounded = float(re.findall(r"TOTAL_LogL (\S+)", summary)[0])
    ssb = re.findall(r"^SSB_(\d{4}) (\S+)", summary, flags=re.M)
    answer = {
        "program": "Stock Synthesis 3.30.25",
        "objective": precise if abs(precise / rounded - 1) < 1e-5 else rounded,
        "ssb": [float(value) for year, value in ssb if int(year) <= 2017],
        "par": [float(word) for word in words(par)],
    }
    ANSWERS.mkdir(exist_ok=True)
    (ANSWERS / f"{name}.json").write_text(json.dumps(answer) + "\n")


if __name__ == "__main__":
    for chosen in sys.argv[2:] or MODELS:
        record(Path(sys.argv[1]).resolve(), chosen)
