"""A small invented ASAP 3 file: 8 years, 4 ages, one fleet with two blocks, and two indices."""

import numpy as np

YEARS, AGES = np.arange(2001, 2009), 4
_RISE = np.linspace(1, 1.3, len(YEARS))[:, None]


def by_year(row):
    return _RISE * row


def curve(levels=(), logistic=(), double=()):
    """Rows of start, phase, lambda and CV, for all three forms."""
    unused = [[0, 0, 0, 0]]
    return [*(levels or unused * AGES), *(logistic or unused * 2), *(double or unused * 4)]


def index(values, ages, size):
    return [[y, x, 0.3, *row, size] for y, x, row in zip(YEARS, values, ages, strict=True)]


LEVELS = [[0.2, 2, 0, 1], [0.6, 2, 1, 0.5], [1, -1, 0, 1], [0.9, -1, 0, 1]]
LOGISTIC = [[1.5, 2, 0, 1], [0.6, 2, 0, 1]]
CAUGHT = by_year([30, 50, 30, 20]) + 6 * np.sin(np.arange(32)).reshape(8, 4)
FIELDS = {
    "sizes": [[8], [2001], [AGES], [1], [2], [2]],
    "mortality": by_year([0.4, 0.3, 0.2, 0.2]),
    "fecundity option": 0,
    "spawning time": 0.25,
    "maturity": by_year([0.1, 0.5, 0.7, 0.75]),
    "weight matrices": 2,
    "weights 1": by_year([0.5, 1, 1.5, 2]),
    "weights 2": by_year([0.3, 0.8, 1.3, 1.9]),
    "pointers": [[1], [2], [1], [2], [2], [1]],
    "blocks": [[1]] * 4 + [[2]] * 4,
    "block forms": [1, 2],
    "block 1": curve(LEVELS),
    "block 2": curve(logistic=LOGISTIC),
    "fleet ages": [[1], [4]],
    "mean F ages": [2, 3],
    "mean F option": 1,
    "constants": 0,
    "release mortality": 0,
    "catch": np.column_stack([CAUGHT, [150, 170, 140, 180, 200, 160, 190, 210]]),
    "discards": np.zeros((8, 5)),
    "released": np.zeros((8, 4)),
    "index units": [2, 1],
    "proportion units": [2, 2],
    "index weights": [1, 2],
    "months": [4.5, -1],
    "links": [-1, 1],
    "index forms": [1, 2],
    "index ages": [[2, 1], [4, 4]],
    "proportions used": [1, 0],
    "indices used": [1, 1],
    "index curve 1": curve([[0.5, -1, 0, 1], [0.7, 2, 0, 1], [1, -1, 0, 1], [1, -1, 0, 1]]),
    "index curve 2": curve(logistic=LOGISTIC),
    "index 1": index([9, 8, -999, 10, 7, 8, 6, 7], CAUGHT[::-1], 30),
    "index 2": index([5, 6, 5, 4, 0, 5, 4, 4], np.zeros((8, 4)), 0),
    "phases": [[1], [3], [3], [2], [1], [-1], [1], [-2]],
    "recruitment CVs": [[1.0]] * 3 + [[0.5]] * 5,
    "index lambdas": [1, 2],
    "catch lambda": 1,
    "discard lambda": 0,
    "catch CVs": [[0.2]] * 2 + [[0.1]] * 6,
    "discard CVs": [[0]] * 8,
    "catch sample sizes": [[0]] + [[50]] * 7,
    "discard sample sizes": [[0]] * 8,
    "first F penalty": [[0], [1]],
    "F steps penalty": [[0], [1]],
    "first numbers penalty": [[0], [1]],
    "recruitment lambda": 1,
    "first q penalty": [[0, 0], [1, 1]],
    "q steps penalty": [[0, 0], [1, 1]],
    "steepness penalty": [[0], [1]],
    "scale penalty": [[0], [1]],
    "numbers flag": 1,
    "first numbers": [400, 250, 120, 90],
    "first F": 0.3,
    "first q": [0.02, 0.01],
    "scale flag": 1,
    "scale": 500,
    "steepness": 0.8,
    "maximum F": 5,
    "ignore guesses": 0,
    "projections": [[0], [1], [2009]],
    "projected years": [2009, -1, 3, -99, 1],
    "MCMC and AgePro": [[0]] * 9,
    "test value": -23456,
}
NAMES = "# Fleet Names\n#$Trawl\n# Survey Names\n#$Spring survey\n#$Catch rate\n#\n"


def text(changes=None):
    lines = ["# ASAP VERSION 3.0"]
    for name, values in (FIELDS | (changes or {})).items():
        lines += [f"# {name}", *(" ".join(f"{x:.12g}" for x in y) for y in np.atleast_2d(values))]
    return "\n".join([*lines, NAMES])


def write(folder, content=None):
    path = folder / "invented.dat"
    path.write_bytes((content if isinstance(content, str) else text(content)).encode())
    return path
