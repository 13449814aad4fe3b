"""Models that combine the features which no sardine variant has. Their added data are invented.

`python -m tests.formats.ss3.feature_models SS3_EXECUTABLE [NAME ...]` records SS3's answers.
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
)

ANSWERS = VARIANTS.parent / "ss3_features"
NO_MALES = [0] * 9
MODELS = {}


def model(variant="base"):
    def register(edit):
        def build():
            copy = Copy(variant)
            copy.set("age sample-size multiplier", "5 1 0.04")
            edit(copy)
            return copy

        MODELS[edit.__name__] = build
        return edit

    return register


def logistic(copy, **options):
    copy.fishery_selectivity("12 0 0 0", long(0, 6, 2, 2, **options), long(0.1, 5, 1, 3))


@model()
def surveys(copy):
    """Index units, months, errors and catchabilities; mirrored and age-range selectivity."""
    copy.set("sub-seasons", 4)
    q, extra = long(-9, 9, 0, 1), long(0, 1, 0.1, 4, prior="0.1 0.1 6")
    curve = [long(0, 6, 1.5, 3), long(0.1, 5, 1.2)]
    copy.survey("acoustic", 1, 4, 4.5, 2e5, "1 0 1 0 0", [q, extra], "12 0 0 0", curve)
    power = [long(-20, 9, -2, 1), long(-1, 1, 0, 3, prior="0 0.3 6")]
    ages = [long(0, 9, 1), long(0, 9, 2)]
    copy.survey("juveniles", 0, 0, 10.2, 1e6, "3 0 0 0 0", power, "11 0 0 0", ages)
    copy.survey("aerial", 1, 0, 7, 5e4, "1 0 1 1 1", [long(-9, 9, 0), extra], "15 0 0 1")
    copy.survey("trawl", 1, 1, 12, 4e5, "1 0 0 0 1", [long(-9, 9, 0)], "0 0 0 0")
    copy.survey("second_acoustic", 1, 0, 8, 3e5, "2 3 0 0 0", [long(-9, 9, 0)], "10 0 0 0")
    copy.index(1, 3, 1e3, range(2001, 2010))
    copy.index(1, 1010, 1e3, range(2010, 2016))
    copy.catchability("1 1 0 0 0 0", long(-9, 9, -4, 1))
    copy.sub(DATA, r"^1999 3.4 2", "1999 3.4 -2")
    copy.sub(DATA, r"^2003 3.4 2", "-2003 3.4 2")
    copy.set("added index se", "1 2 0.05", "1 4 0.1", "5 3 0.5")
    copy.set("age lambda", "5 1 1 0.3 1", "5 1 3 0.8 1", "1 3 2 0.5 1", "1 2 9 0 1")

    def rows(year, counts):
        yield (
            year,
            1003 if year % 2 else 5,
            -1 if year == 2000 else 1,
            0,
            0,
            1,
            -1,
            -1,
            700,
            *counts,
            *NO_MALES,
        )
        if year % 4 == 0:
            yield year, 4.5, 3, 0, 0, 1, -1, -1, 30, *counts[1:], 0, *NO_MALES

    logistic(copy)
    copy.compositions(rows)


@model()
def late_settlement(copy):
    """Settlement after spawning, offsets from females, length maturity and each prior."""
    copy.set("pattern month area age", "1 5 1 0")
    copy.set("M by breakpoints", 1, 2, "1 4", following=2)
    copy.set("L2 is Linf", 6)
    copy.set("plus-group growth", 0.3)
    copy.set("CV by length", 1)
    copy.set("added SD", 0.1)
    copy.set("maturity by age", 1)
    copy.set("fecundity", 3)
    copy.set("offset approach", 2)
    copy.set("M young female", long(0.1, 1.5, 0.7, 3, prior="-0.4 0.1 3"))
    copy.set("M old female", long(0.1, 1.5, 0.6, 4, prior="0.6 0.05 5", blocks="1 0"))
    copy.set("M young male", long(-1, 1, 0.1))
    copy.set("M old male", long(-1, 1, -0.1, blocks="1 1"))
    copy.set("Linf", long(12, 25, 16.5, 4, prior="2.8 0.01 4"))
    copy.set("K male", long(-1, 1, -0.2))
    copy.set("CV old", long(0, 1, 0.06))
    copy.set("CV old male", long(-1, 1, 0.3))
    copy.set("maturity 50%", long(5, 20, 14.5))
    copy.set("maturity slope", long(-5, 0, -1.2))
    copy.set("eggs a", long(0, 5, 1.4))
    copy.set("eggs b", long(0, 5, 1.1))
    copy.set("steepness", long(0.2, 1, 0.8, 4, prior="0.75 0.1 2"))
    copy.set("sigma R", long(0.1, 2, 0.8, 5, prior="1 3 1"))
    copy.set("age lambda", "11 1 1 1.5 1")
    logistic(copy, prior="2 0.5 6")


@model("two_seasons")
def fished_start(copy):
    """Spawning late in the year, initial F, a regime, early deviations and catch in numbers."""
    copy.set("spawning month", 9.5)
    copy.set("pattern month area age", "1 2 1 1")
    by_age = "1.1 0.8 0.65 0.6 0.55 0.5 0.5 0.5 0.55 0.6"
    copy.constant_mortality(f"4\n{by_age}\n{by_age.replace('0.5 ', '0.7 ')}")
    copy.set("maturity by age", 3, "0 0.1 0.5 0.9 1 1 1 1 1 1")
    copy.set("age at L1", 0.5)
    copy.set("plus-group growth", -998)
    copy.sub(DATA, r"^1 -1 1 1 0", "1 -1 1 2 0")
    copy.sub(DATA, r"^(\d{4} [12] 1) (\S+) 0.05$", lambda m: f"{m[1]} {float(m[2]) * 24:.0f} 0.05")
    copy.sub(DATA, r"^(?=1992 1 1 )", "-999 1 1 90000 0.1\n-999 2 1 50000 0.2\n")
    copy.sub(DATA, r"^(\d{4}) \S+ 2 (?=\d+ 0\.\d+$)", r"\1 10 2 ")
    copy.index(1, 9, 1e3, range(2001, 2010))
    copy.catchability("1 1 0 0 0 0", long(-9, 9, -4, 1))
    copy.sub(DATA, r"^(200[1-4]) 10 2 ", r"\1 3 2 ")
    copy.set("iterations", 5, short(0, 2, 0.05, 1), short(0, 2, 0.05, 1))
    copy.set("Beverton-Holt", 3, 1, 0, following=2)
    copy.block_patterns("1991 1991 2005 2010")
    copy.set("regime", long(-5, 5, 0, blocks="2 2"))
    copy.before("deviation type", short(-3, 3, 0, 3), short(-3, 3, 0, 3))
    copy.set("early start", -6, 3, following=1)
    logistic(copy)


@model()
def sexed_compositions(copy):
    """Compositions by sex with compression, two ageing errors, Lorenzen M and male zeros."""
    copy.constant_mortality("2\n4", [long(0.1, 1.5, 0.55, 3, prior="0.55 0.05 6")], [long(0, 1, 0)])
    copy.set("offset approach", 1)
    copy.set("CV by length", 2)
    copy.set("CV young", long(0, 3, 1))
    copy.set("CV old", long(0, 3, 1.6))
    copy.set("Linf male", long(10, 20, 16))
    copy.set("fecundity", 2)
    copy.set("eggs a", long(0, 1, 4e-6))
    copy.set("eggs b", long(0, 5, 3.35))
    biased = "0.5 1.4 2.4 3.3 4.3 5.2 6.2 7.1 8.1 9"
    copy.set("ageing error definitions", 2, biased, "0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1 1.1")
    copy.set("composition settings", "0.005 0.0001 2 2 2 1 25")
    copy.before("2D selectivity", long(-5, 10, 3, 4, prior="3 2 6"))

    def rows(year, counts):
        males = [count * (1.2 - 0.1 * age) for age, count in enumerate(counts)]
        yield (
            year,
            5,
            1,
            (3, 3, 1, 2, 0)[year % 5],
            0,
            1 + year % 2,
            -1,
            -1,
            30 * (year - 1985),
            *counts,
            *males,
        )

    logistic(copy)
    copy.compositions(rows)


@model()
def blocks(copy):
    """Each block function, on selectivity, catchability, R0 and steepness; generated lines."""
    copy.block_patterns("1998 2002 2012 -1", "2003 2009 2012 -2")
    copy.set("read all time-varying lines", "1 1 0 1 2")
    copy.set("ln R0", long(10, 20, 16.5, 1, blocks="2 1"))
    copy.set("steepness", long(0.2, 1, 0.9, blocks="3 2"))
    change = short(-2, 2, 0, 3, prior="0 0.3 6")
    copy.before("deviation type", change, change, short(0.2, 1, 0.6), short(0.2, 1, 0.75))
    copy.set("ln q", long(-0.5, 0.5, 0, blocks="3 3"))
    copy.fishery_selectivity(
        "12 0 0 0", long(0.5, 6, 2, 2, blocks="2 0"), long(0.1, 5, 1, 3, blocks="3 3")
    )
    copy.before("2D selectivity", short(-12345, 0, 0), change, change, change)


@model()
def deviations(copy):
    """Each deviation link, on selectivity, catchability, mortality and R0."""
    copy.set("M young female", long(0.1, 1.5, 0.6, deviations="1 2000 2008 4"))
    copy.before("mass mortality 1995 female", *deviation_lines(0.1))
    copy.set("ln R0", long(10, 20, 16.5, 1, deviations="22 2004 2009 4"))
    copy.before("deviation type", *deviation_lines(0.15))
    copy.set("ln q", long(-2, 2, 0, deviations="23 2001 2011 4"), *deviation_lines(0.05))
    copy.fishery_selectivity(
        "12 0 0 0",
        long(0.5, 6, 2, 2, deviations="4 1996 2010 4"),
        long(0.1, 5, 1, deviations="5 2002 2016 5"),
    )
    copy.before("2D selectivity", *deviation_lines(0.2, 0.5), *deviation_lines(0.3, -0.3))
    copy.set("age lambda", "12 1 1 1.3 1")


@model()
def recruitment(copy):
    """Autocorrelation with early, late and read-in deviations; a retrospective run; phase 0."""
    copy.set("retrospective", -2)
    copy.set("autocorrelation", long(-0.9, 0.9, 0.3, 4, prior="0.3 0.2 6"))
    copy.set("deviation type", 2, 1996, 2012, following=2)
    ramp = "1985 1997.5 2010 2016.5 0.7"
    read_in = ["3", "1989 0.4", "1993 -0.5", "2001 0.2"]
    copy.set("early start", 1987, -1, 0, 2, ramp, 0, "-5 5", *read_in, following=7)
    copy.set("age lambda", "10 1 1 0.8 1", "17 1 1 1 1", "17 1 4 0.2 1")
    copy.set("exploitation by biomass", 4, "2 5")
    copy.set("last phase", 4)
    copy.set("ascending width", long(-4, 12, 0))
    copy.set("first age", long(-15, 5, -5))
    copy.set("last age", long(-15, 5, -2))
    copy.set("top", long(-10, 3, -3))
    copy.set("ln q", long(-2, 2, 0, 0, prior="0.1 0.2 6"))


@model()
def selectivity_codes(copy):
    """The codes of the random walk and the double normal, and year-by-age deviations."""
    steps = [long(-1002, 3, -1000), long(-5, 9, 0)]
    steps += [long(-5, 9, 1, 2), long(-5, 9, 0.5, 2), long(-1000, 9, -999), long(-5, 9, -0.1, 3)]
    steps += [long(-5, 9, 0), long(-1000, 9, -999)]
    q = [long(-9, 9, 0, 1)]

    def dome(first, last):
        return [long(-1100, 9, value) for value in (2.6, -1, 0.5, 1, first, last)]

    copy.survey("open_ends", 1, 0, 4, 1e5, "1 0 0 0 0", q, "20 0 0 0", dome(-999, -999))
    copy.survey("cut_ends", 1, 0, 6, 2e5, "1 0 0 0 0", q, "20 0 0 0", dome(-1002, -1006))
    walk = [long(-5, 9, value) for value in (0, 1, 0.4, -0.3)]
    copy.survey("young", 0, 0, 9, 1e6, "1 0 0 0 0", q, "17 0 0 -3", walk)
    curve = [long(0, 9, 1), long(0, 9, 3)]
    copy.survey("from_two", 0, 0, 9, 1e6, "1 0 0 0 0", q, "212 0 0 0", curve)
    copy.fishery_selectivity("17 0 0 7", *steps)
    correlated = [
        "1 2002 2008 1 3 1 1 2 4 0 1",
        short(0, 2, 0.7),
        short(-1, 1, 0.4),
        short(-1, 1, 0.2),
    ]
    by_age = ["3 2000 2004 2 4 3 0 2 4 1 3", short(0, 2, 0.5), short(0, 2, 0.8)]
    copy.set("2D selectivity", 1, *correlated, *by_age, "-9999 0 0 0 0 0 0 0 0 0 0")


@model()
def varying_biology(copy):
    """Blocks and deviations on weight, maturity and the sex ratio; averaged Lorenzen M."""
    copy.constant_mortality("6\n2 6", [long(0.1, 1.5, 0.6)], [long(-1, 1, 0.1)])
    copy.block_patterns("2004 2011")
    copy.set("weight b", long(3, 4, 3.26, blocks="2 2"))
    copy.set("maturity 50%", long(1, 4, 2.5, deviations="2 2000 2010 4"))
    copy.set("fraction female", long(0.01, 0.99, 0.54, blocks="2 1"))
    varying = [short(3, 4, 3.2), *deviation_lines(0.2), short(-0.3, 0.3, -0.1)]
    copy.before("seasonal biology", *varying)
    copy.set("CV by length", 3)
    copy.set("CV young", long(0, 3, 1))
    copy.set("CV old", long(-1, 1, 0.4))
    copy.set("eggs b", long(0, 5, 2))
    copy.set("priors of fixed parameters", 1)
    copy.set("K", long(0.1, 2, 0.4, prior="0.7 0.1 6"))
    logistic(copy)


@model("two_seasons")
def varying_growth(copy):
    """Blocks and deviations on the growth curve, which each cohort then follows."""
    copy.block_patterns("2002 2009")
    copy.set("L1", long(5, 15, 11, blocks="2 1"))
    copy.set("Linf", long(12, 22, 16.9, blocks="2 2"))
    copy.set("K", long(0.1, 2, 0.75, deviations="1 2006 2014 4"))
    varying = [short(-2, 2, -1), short(12, 22, 15.8), *deviation_lines(0.2)]
    copy.sub(CONTROL, r"^(?=.*# mass mortality 1995 male)", "\n".join(varying) + "\n")
    logistic(copy)


@model()
def one_sex(copy):
    """One sex, wtatage.ss with its fill rules, F method 4 and an ignored length composition."""
    copy.set("sexes", -1)
    logistic(copy)
    copy.compositions(lambda year, counts: [(year, 5, 1, 0, 0, 1, -1, -1, 600, *counts)])
    copy.sub(DATA, r"^-9999( 0){26}$", "-9999" + " 0" * 17)
    lengths = ["-1 0.001 0 0 0 0 1"] * 2 + [
        3,
        "8 12 16",
        "2000 7 1 0 0 50 1 5 2",
        "-9999" + " 0" * 8,
    ]
    copy.set("length compositions", 1, *lengths)
    copy.set("age lambda", "4 1 1 0 1")
    copy.set("no wtatage.ss", 1)
    copy.sub(CONTROL, r"^.*\bmale\n", "")
    copy.set("hybrid F", 4, 3, "1 0.1 99", "-9999 0 0", 4, following=2)
    copy.set("forecast phase", 0)
    copy.sub(FORECAST, r"^1 # forecast", "0 # forecast")
    copy.set("deviation type", 1, 1992, 2014, following=2)
    copy.sub(CONTROL, r"^1000$", "1")
    weights = [0.008, 0.021, 0.034, 0.042, 0.047, 0.05, 0.052]

    def row(year, season, fleet, scale, first_age=0):
        values = [weight * scale * (age >= first_age) for age, weight in enumerate(weights)]
        return " ".join(f"{value:g}" for value in (year, season, 1, 1, 1, fleet, *values))

    rows = [row(-1980, -1, -1, 1), row(-2005, 1, 1, 1.15), row(2008, 1, 1, 0.9)]
    rows += [row(year, 1, -2, 0.8 + year % 3 / 10, 2) for year in range(1992, 2013)]
    copy.files["wtatage.ss"] = "\n".join(["6", *rows, row(-9999, 1, 0, 0), ""])


@model()
def from_par_file(copy):
    """Starting and fixed values from ss3.par, with F method 4 and no stock-recruit curve."""
    copy.set("start from the control file", 1)
    copy.set("hybrid F", 4, 3, "1 0.1 99", "-9999 0 0", 4, following=2)
    copy.set("Beverton-Holt", 4)
    copy.set("regime", long(-5, 5, 0.2))
    copy.set("maturity by age", 6, "0 0 0 0.1 0.3 0.6 0.9 1 1 1")
    copy.set("fecundity", 5)
    copy.set("include log(sd) terms", 0)
    logistic(copy, deviations="12 2000 2003 -1")
    copy.before("2D selectivity", *deviation_lines(0.2))
    females = "0.55 0 11 16.9 0.75 0.1 0 5.03e-06 3.26 2.5 -5 0.002 0.9"
    males = "0.1 0 0 0 0 0 0 4.94e-06 3.27"
    values = {
        "dummy": 1,
        "biology": f"{females} {males} 1 0.5 0.8 0.7 0.9 0.9",
        "recruitment": "16.2 0.9 0.7 0.2 0",
        "deviations": "0.3 -0.3 " * 13 + "0 0",
        "fishing mortalities": "0.1 " * 26,
        "catchability": 0.1,
        "selectivity": "2.5 1.2 0.3 0",
        "selectivity deviations": "1 -0.5 0 2",
        "check": 999,
    }
    copy.files["ss3.par"] = "".join(f"# {label}:\n{text}\n" for label, text in values.items())


def record(executable, name):
    """Run Stock Synthesis on a model and keep the numbers that the tests compare."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = MODELS[name]().write(Path(scratch))
        subprocess.run([executable], cwd=folder, check=True, capture_output=True)
        header = (folder / "ss3.par").read_text().splitlines()[0]
        report = (folder / "Report.sso").read_text()
    _, objective, gradient = map(float, re.findall(r"= *(\S+)", header))
    ssb = re.findall(r"^SSB_(\d{4}) (\S+) (\S+)", report, flags=re.M)
    ssb = [row for row in ssb if int(row[0]) <= 2017]
    answer = {
        "program": "Stock Synthesis 3.30.25",
        "objective": objective,
        "max_gradient": gradient,
        "last_year": 2017,
        "ssb": {year: float(value) for year, value, _ in ssb},
        "ssb_se": {"2017": float(ssb[-1][2])},
    }
    ANSWERS.mkdir(exist_ok=True)
    (ANSWERS / f"{name}.json").write_text(json.dumps(answer) + "\n")


if __name__ == "__main__":
    for chosen in sys.argv[2:] or MODELS:
        record(Path(sys.argv[1]).resolve(), chosen)
