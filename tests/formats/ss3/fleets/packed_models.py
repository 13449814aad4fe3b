"""Three models that hold every curve and kind of data. What they add to the sardine is invented.

They are compared at their starting values.
`python -m tests.formats.ss3.fleets.packed_models SS3_EXECUTABLE` records SS3's answers.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from tests.formats.ss3.editing import (
    CONTROL,
    DATA,
    VARIANTS,
    Copy,
    deviation_lines,
    long,
    short,
)

ANSWERS = VARIANTS.parent / "ss3_fleets"
LENGTH_BINS, AGE_BINS = [7, 9, 11, 12, 13, 14, 15, 16, 18], 9
RULES = "-1 0.0001 0 0 0 0 1"


def fixed(*values):
    return [long(-2000, 2000, value) for value in values]


def counts(bins, seed):
    """Both sexes. The ends are empty or thin, so that tails can be compressed."""
    return " ".join(
        str((place * 5 + seed * 3 + sex) % 7 * min(place, bins - 1 - place) + (place == 4))
        for sex in (0, 1)
        for place in range(bins)
    )


def closed(rows, width):
    return [*rows, "-9999" + " 0" * (width - 1)]


class Packed:
    """Fleets are added in order. The first two are the sardine's fishery and egg survey."""

    def __init__(self, first_lines=(), first_size="0 0 0 0"):
        self.copy, self.rows = Copy(), defaultdict(list)
        self.size, self.age = [(first_size, first_lines)], [("12 0 0 0", fixed(2.2, 1.3))]
        self.rows["length rules"], self.dirichlet = [RULES, RULES], []
        self.size.append(("0 0 0 0", ()))
        self.age.append(("10 0 0 0", ()))
        self.names = ["purse_seine", "depm"]
        self.copy.set("ln R0", long(10, 20, 17.2, 1))
        self.copy.set("iterations", 8)
        self.copy.set("width", 1)
        self.copy.set("age sample-size multiplier", "5 1 0.5")
        self.copy.set("forecast phase", -1)

    def fleet(self, name, size=("0 0 0 0",), age=("0 0 0 0",), units="1 0", catch=0, rules=RULES):
        self.names.append(name)
        number = len(self.names)
        kind = f"1 -1 1 {2 if catch < 0 else 1}" if catch else "3 1 1 1"
        self.copy.set("fleets and surveys", number)
        self.copy.before("year season fleet catch se", f"{kind} 0 {name}")
        self.copy.before("year month fleet index se", f"{number} {units} 0")
        self.copy.before("length range method", RULES)
        self.rows["length rules"].append(rules)
        self.size.append((size[0], size[1:]))
        self.age.append((age[0], age[1:]))
        catches = "".join(f"{year} 1 {number} {abs(catch)} 0.05\n" for year in range(1996, 2012))
        self.copy.sub(DATA, r"^(?=-9999 0 0 0 0$)", catches if catch else "", count=1)
        return number

    def index(self, name, units, setup, lines, values, **curves):
        number = self.fleet(name, units=units, **curves)
        rows = (f"{2000 + n} 4 {number} {value} 0.3\n" for n, value in enumerate(values))
        self.copy.sub(DATA, r"^(?=-9999 1 1 1 1$)", "".join(rows))
        self.copy.catchability(f"{number} {setup}", *lines)
        return number

    def lengths(self, year, fleet, sex=3, part=0, month=7, size=20):
        sample = counts(len(LENGTH_BINS), year + abs(fleet))
        self.rows["lengths"].append(f"{year} {month} {fleet} {sex} {part} {size} {sample}")

    def ages(self, year, fleet, sex=3, part=0, month=7, size=20, lengths="-1 -1"):
        row = f"{year} {month} {fleet} {sex} {part} 1 {lengths} {size} {counts(AGE_BINS, year)}\n"
        self.copy.sub(DATA, r"^(?=-9999( 0){26}$)", row)

    def finish(self, variation=(), surfaces=("0",)):
        copy, bins = self.copy, LENGTH_BINS
        rows = closed(self.rows["lengths"], 6 + 2 * len(bins))
        copy.set("length compositions", 1, *self.rows["length rules"], len(bins), *bins, *rows)
        curves = [*self.size, *self.age]
        lines = [line for _, own in curves for line in own] + self.dirichlet
        text = "\n".join([*(code for code, _ in curves), *lines, *variation, *surfaces])
        copy.sub(CONTROL, r"^.*# size selectivity\n(?:.*\n)*?.*# 2D selectivity$", text, count=1)
        return copy


SPLINE = (0.6, -0.2, 8, 12, 15, 18, -3, -0.5, 0.2, -0.8)
DOME = (13, -2, 1.8, 2.2)
SIZE_CURVES = {
    "logistic": ("1 0 0 0", 12.3, 2.5),
    "logistic_males": ("1 0 3 0", 12.3, 2.5, 1.1, -0.6, 0.8),
    "logistic_both": ("1 0 5 0", 12.3, 2.5, 1.1, -0.6, 0.8),
    "dome": ("24 0 0 0", *DOME, -3, -1),
    "dome_females": ("24 0 4 0", *DOME, -3, -1, 0.7, 0.2, -0.3, 0.5, 0.7),
    "old_dome_males": ("2 0 3 0", *DOME, -999, -1, 0.7, 0.2, -0.3, 0.5, 0.7),
    "cut_dome": ("24 0 1 0", *DOME, -1006, -1014, 13, 0.2, -0.3, 0.4),
    "direct_dome": ("23 0 2 0", *DOME, -2, 1.3, 13, 0.2, -0.3, 0.4),
    "ranged_mirror": ("5 0 0 7", 5, 14),
    "mirror_of_mirror": ("15 0 0 11",),
    "piecewise": ("6 0 0 4", 8, 17, -3, -0.5, 0.3, -1),
    "scaled_piecewise": ("43 0 0 3", 7, 10, 8, 17, -3, 0.3, -1),
    "peaked": ("8 0 0 0", 13, 0.02, 0.4, -0.3, -1, 0.2, -0.1, 1.5),
    "double_logistic": ("9 0 0 0", 11, 0.9, 6, 0.7, 3, 1),
    "range": ("11 0 0 0", 6, 13),
    "segments": ("21 0 0 3", 9.5, 13, 17.2, 0.2, 1, 0.4),
    "half_normals": ("22 0 0 0", *DOME),
    "exponential": ("25 0 0 0", 0.7, 0.55, 0.2),
    "spline": ("27 0 0 4", 0, *SPLINE),
    "nil_spline": ("27 0 0 4", 10, 1e30, 1e30, *SPLINE[2:]),
    "scaled_spline": ("42 0 0 4", 8, 11, 0, *SPLINE),
    "generated_knots": ("27 0 0 4", 1, *SPLINE),
    "generated_spline": ("27 0 0 5", 2, *[0] * 12),
}
PEAKED = (3.4, 0.05, 0.3, 1.6, -1, 0.2, 1.1, 1.3)
AGE_SPLINE = (0.8, -0.1, 1, 3, 6, -2, 0.3, -0.6)
AGE_CURVES = {
    "stepped_peak": ("13 0 0 0", *PEAKED),
    "peaked": ("118 0 0 0", *PEAKED),
    "logits": ("14 0 0 0", -12, -9, -7.5, 0.5, -999, -6, -8, -999, -999, -9),
    "half_normal": ("16 0 0 0", -0.2, 1.1),
    "double_logistic": ("19 0 0 0", 2.2, 1.6, 6, 0.8, 1, 0),
    "exponential": ("26 0 0 0", 1.2, 0.4, 0.25),
    "spline": ("27 0 0 3", 0, *AGE_SPLINE),
    "scaled_spline": ("42 0 0 3", 3, 5, 10, *AGE_SPLINE),
    "generated_spline": ("27 0 0 3", 2, *[0] * 8),
    "scaled_walk": ("41 0 0 5", 2, 4, -1000, 0, 1.2, 0.5, -999, -0.7),
    "walk_by_sex": ("44 0 0 3", 1, 2, 4, -0.2, 1.2, 0.4, -999, 0.9, -1000, -0.3),
    "logits_by_sex": ("45 0 0 4", 1, 2, 4, -0.2, -9, -5, -999, 2, -8, -1000, 1, -999),
    "dome_males": ("20 0 3 0", 3, -2, 0.5, 1.5, -4, -1, 0.4, 0.2, -0.3, 0.5, 0.8),
    "cut_dome_both": ("20 0 5 0", 3, -2, 0.5, 1.5, -1002, -999, 0.4, 0.2, -0.3, 0.5, 0.8),
    "dogleg_males": ("12 0 1 0", 2.2, 1.5, 4, 0.2, -0.3, 0.4),
    "dogleg_females": ("0 0 2 0", 4, 0.2, -0.3, 0.4),
    "mirror": ("15 0 0 38",),
}


def curves():
    """A survey for each curve, with one sample; and tags, with lines that follow others."""
    model = Packed()
    for axis, table in (("size", SIZE_CURVES), ("age", AGE_CURVES)):
        for name, (code, *values) in table.items():
            lines = [long(-2000, 2e30, value) for value in values]
            number = model.fleet(f"{axis}_{name}", **{axis: (code, *lines)})
            (model.lengths if axis == "size" else model.ages)(2000 + number % 3, number)
    releases = [f"{n} 1 {1997 + 2 * n} 1 0 {n % 3} {n} {400 * n}" for n in (1, 2, 3, 4)]
    recaptures = [
        f"{n} {1997 + 2 * n + wait} 1 1 {9 - 2 * wait}" for n in (1, 2, 3) for wait in (0, 1, 4)
    ]
    model.copy.sub(DATA, r"^0 # tags$", "\n".join(["2 4 9 1 3 2", *releases, *recaptures]))
    phases = [-4, -1000, -4, -1001]
    lines = [long(-9, 9, value + n / 9, phases[n]) for value in (-2, -3, 2.5) for n in range(4)]
    model.copy.sub(CONTROL, r"^0 # tags$", "\n".join(["1", *lines, *fixed(0.8, -0.1)]))
    model.copy.before("age lambda", "16 2 1 0.4 1")
    return model.finish()


def discards():
    """Retention, discards, mean sizes, size frequencies, conditional ages and super-periods."""
    retention = [*fixed(11, 0.9, 2.5, 0.6, 18, 1.2, -0.5), *fixed(9, 1.5, 0.4, 0.7)]
    model = Packed([*fixed(10, 3), *retention], "1 4 0 0")
    copy, logistic = model.copy, fixed(10.5, 2.5)
    proportion = [*fixed(12, 1), long(0.1, 1, 0.9), *fixed(0)]
    model.fleet("mirrored", ("1 -1 0 0", *logistic), catch=900, rules="0.03 0.001 2 1 0 0 1")
    model.fleet("proportion", ("1 1 0 0", *logistic, *proportion), catch=-9000)
    by_age = ("12 2 0 0", *fixed(1.5, 1), *fixed(2, 0.6, 3, 0.3), *fixed(1, 0.5, 0.3, 0.2))
    model.fleet("by_age", age=by_age, catch=700, rules="-1 0.0001 0 0 1 1 1")
    model.fleet("age_mirror", ("0 0 0 0",), ("10 -5 0 0",), catch=500)
    model.fleet("all_discarded", ("1 3 0 0", *logistic), rules="-1 0.0001 0 0 2 2 1")
    model.dirichlet = [long(-5, 9, 0.7, 3, prior="0 1.8 6"), long(-5, 9, 3, 3)]

    rows = [
        f"{year} 7 {fleet} {value * (1 + year % 3 / 10):g} {error}"
        for fleet, value, error in [
            (1, 900, 0.3),
            (3, 0.2, 0.4),
            (4, 5e3, 0.3),
            (5, 0.2, 0.1),
            (6, 4e3, 0.5),
        ]
        for year in (2000, 2001)
    ]
    rows += ["2003 -7 1 800 0.3", "2004 7 -1 1 2", "2005 -7 -1 1 0.5", "2006 7 1 -5 0.3"]
    rows += ["2015 7 5 0.2 0.1"]
    kinds = ["1 1 -2", "3 2 -3", "4 1 5", "5 2 -1", "6 3 0"]
    copy.set("discard fleets", len(kinds), *kinds, *closed(rows, 5))
    rows = [f"2001 7 {x} 0.2" for x in ("1 1 2 0.02", "1 2 1 14.5", "3 0 2 0.035", "5 1 1 12")]
    copy.set("mean body size", 1, 8, *closed(rows, 7))

    for fleet, part in [(1, 0), (1, 1), (1, 2), (3, 1), (3, 2), (4, 2), (5, 1), (6, 2), (7, 1)]:
        model.lengths(2001, fleet, part=part)
        model.lengths(2002, fleet, sex=(fleet + part) % 3, part=part, size=0.7)
        model.ages(2002, fleet, part=part)
    for add in (model.lengths, model.ages):
        add(2006, -3, month=-7, size=3)
        add(2007, 3, size=30)
        add(2008, -3, month=-7, size=0.5)
    for sex, lengths in [(1, "9 9"), (2, "9 11"), (3, "12 -1"), (0, "12 -1")]:
        model.ages(2004, 3, sex=sex, part=2, lengths=lengths)

    lengths, weights = [8 + age for age in range(9)] * 2, [0.01 + age / 200 for age in range(9)] * 2
    rows = [
        " ".join(map(str, [start, *sizes, *(place % 4 * 3 for place in range(18))]))
        for start, sizes in [
            ("2001 7 1 3 2 1 1", lengths),
            ("2002 7 4 3 1 -1 1", weights),
            ("2004 -7 1 3 0 1 1", lengths),
            ("2005 -7 -1 3 0 1 2", lengths),
        ]
    ]
    copy.set("size at age", 1, *closed(rows, 43))
    edges = ["0.008 0.02 0.033 0.05 0.07", "-0.02 0.05 0.08 0.12 0.16", "3.5 4.3 5.2 6 6.9"]
    samples = ["2001 7 1 3 2", "2002 7 3 0 1", "2003 -7 4 1 0", "2004 -7 -4 1 0"]
    rows = [f"{method} {x} 9 {counts(5, method)}" for method in (1, 2, 3) for x in samples]
    methods = ["5 5 5", "1 2 2", "1 2 4", "0.001 0.0001 0.01", "4 4 4", "0 1 0", "0 1 0"]
    copy.set("size frequencies", -1, 3, *methods, *edges, *rows)
    factors = ["2 1 0.1", "2 4 300", "3 1 0.05", "4 1 0.6", "4 5 0.5", "6 1 0.7", "7 3 0.4"]
    copy.before("added index se", *factors)
    copy.before("age lambda", "2 3 1 0.5 1", "3 1 1 2 1", "4 3 1 0.4 1", "6 1 1 3 2", "7 4 1 0.3 1")
    return model.finish()


def indices():
    """Every unit, error type and link; ages at length; growth patterns; deviations by length."""
    varying = long(-2000, 2000, 11, deviations="2 2000 2003 3")
    model = Packed([varying, *fixed(3)], "1 0 0 0")
    copy, q = model.copy, "1 0 0 0 0"
    model.index("effort", "2 0", q, fixed(3), [0.3, 0.5], catch=3000)
    model.index("multiplier", "31 0", q, fixed(0.1), [0.8, 1.5])
    model.index("spawning", "32 1", q, fixed(-0.2), [2e5, 1e5])
    model.index("recruits", "33 6", "3 0 1 0 0", fixed(-10, -0.2, 0.1), [40, 30])
    model.index("depletion", "34 0", q, [long(-1, 1, 0.05, 2)], [0.8, 0.7])
    model.index("parameter", "35 -1", "5 1 0 0 0", fixed(0.8, 0.2), [-0.4, 0.6])
    model.index("deviation", "36 -1", "5 0 0 0 0", fixed(1.3, -0.1), [-0.4, 0.6])
    source = model.index("normal", "1 -1", q, fixed(4e-6), [1, 1.4])
    model.index("mirror", "1 -1", f"2 {source} 0 0 0", fixed(1), [1.2, 0.9])
    model.index("scaled_mirror", "0 0", "4 2 0 0 0", fixed(1, -9), [4e3, 6e3])
    model.index("offset_power", "1 0", "6 0 0 0 0", fixed(-6, 5e4, -0.3), [30, 20])
    floating = [long(-20, 5, 0, prior="-8 0.7 6")]
    model.index("floating", "1 0", "1 0 0 1 1", floating, [100, 150, 90])
    copy.set("priors of fixed parameters", 1)
    copy.sub(CONTROL, r"^-5 5\n0$", "-5 5\n2\n2000 0.4\n2001 -0.4")
    copy.sub(DATA, r"^2003 3.4 2 ", "2003 -3.4 2 ")
    copy.sub(DATA, r"^2004 3.4 2 ", "2004 -3.4 -2 ")
    copy.set("length range method", 3)
    model.ages(2004, 3, lengths="12 14")
    model.lengths(2004, 3)

    copy.constant_mortality(0, fixed(0.6), fixed(0))
    copy.set("offset approach", 1)
    copy.set("growth patterns", 2)
    copy.set("recruit distribution", 3, 1, 2, 0, "1 1 1 0", "2 1 1 0", following=4)
    female, male = [5.03e-06, 3.26, 2.5, -5, 1, 0], [4.94e-06, 3.27]
    groups = [[0.6, 11, linf, 0.75, 0.1, 0.1, *x] for x in (female, male) for linf in (16.9, 18.5)]
    lines = fixed(*(value for group in groups for value in group), 0, -0.5)
    lines += [long(0.1, 10, 1, prior="1.3 0.5 6"), *[long(0.01, 0.99, 0.5)] * 2]
    copy.sub(CONTROL, r"^.*# M young female\n(?:.*\n)*?.*# fraction female$", "\n".join(lines))
    copy.set("morphs", 1, 2, 2, 0.001, "2001 7 1 0 40 30 10", "2002 7 3 0 25 5 9")
    copy.before("age lambda", "14 1 1 0.6 1")
    surface = [
        "1 1 2000 2002 7 9 8 0 1 3 0 1",
        short(0, 2, 0.8),
        short(0, 2, 0.6),
        "-9999" + " 0" * 10,
    ]
    return model.finish(deviation_lines(0.4), surface)


MODELS = {model.__name__: model for model in (curves, discards, indices)}
COMPONENTS = {
    "Survey": "index",
    "Discard": "discard",
    "Mean_body_wt": "mean_weight",
    "Length_comp": "length_composition",
    "Age_comp": "age_composition",
    "Size_at_age": "mean_size",
    "SizeFreq": "size_composition",
    "Morphcomp": "pattern_composition",
    "Tag_comp": "tag",
    "Tag_negbin": "tag",
    "Parm_priors": "priors",
    "Parm_devs": "parameter_deviations",
}


def record(executable, name, folder):
    MODELS[name]().write(folder)
    flags = ["-maxfn", "0", "-phase", "99", "-nohess"]
    subprocess.run([executable, *flags], cwd=folder, check=True, capture_output=True)
    report = (folder / "Report.sso").read_text()
    likelihood = defaultdict(float)
    for label, ours in COMPONENTS.items():
        if found := re.search(rf"^{label} (\S+)", report, flags=re.M):
            likelihood[ours] += float(found[1])
    answer = {
        "program": "Stock Synthesis 3.30.25",
        "objective": float(re.findall(r"= *(\S+)", (folder / "ss3.par").read_text())[1]),
        "likelihood": likelihood,
        "last_ssb": float(re.search(r"^SSB_2017 (\S+)", report, flags=re.M)[1]),
    }
    if name == "curves":
        names = [f"size_{x}" for x in SIZE_CURVES] + [f"age_{x}" for x in AGE_CURVES]
        answer["curves"] = {x: _curve(report, x, number) for number, x in enumerate(names, 3)}
    ANSWERS.mkdir(exist_ok=True)
    (ANSWERS / f"{name}.json").write_text(json.dumps(answer) + "\n")


def _curve(report, name, number):
    """Of females, and then males."""
    start = f"Lsel {number} 2017" if name.startswith("size") else f"Asel {number} 2017 1"
    rows = re.findall(rf"^{start} [12] .*sel (.*)$", report, flags=re.M)
    return [list(map(float, row.split())) for row in rows]


if __name__ == "__main__":
    for chosen in sys.argv[2:] or MODELS:
        with tempfile.TemporaryDirectory() as scratch:
            record(Path(sys.argv[1]).resolve(), chosen, Path(scratch))
