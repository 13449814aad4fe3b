"""The fields of an ASAP 3 `.dat` file (Legault and Restrepo 1998), in the order that ASAP reads."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from saa_model.formats.asap.stream import Stream
from saa_model.formats.lines import Line, read_lines

TEST_VALUE = -23456
BY_AGE, LOGISTIC, DOUBLE_LOGISTIC = FORMS = (1, 2, 3)
BIOMASS, NUMBERS = UNITS = (1, 2)
PHASES = (
    "first_f", "f_steps", "recruitment", "first_numbers", "first_q", "q_steps", "scale", "steepness"
)  # fmt: skip
LARGEST_FILE_BYTES = 50_000_000


class Curve(NamedTuple):
    form: int
    rows: np.ndarray  # [parameter of that form, (start, phase, lambda, CV)]
    line: Line


class Penalty(NamedTuple):
    """Each is by fleet or by index, or has one value."""

    weight: np.ndarray  # lambda
    cv: np.ndarray


@dataclass
class AsapFile:
    """Ages run from 1, and pointers from 0. Arrays are [fleet or index, year, age] unless noted."""

    stream: Stream

    def __post_init__(self) -> None:
        read = self.stream
        count = read.code("the number of years", range(1, 501))
        first = read.code("the first year", range(10_000))
        self.years = range(first, first + count)
        self.ages = read.code("the number of ages", range(2, 101))
        self.fleets = read.code("the number of fleets", range(1, 101))
        blocks = read.code("the number of selectivity blocks", range(1, 1001))
        self.indices = read.code("the number of indices", range(101))
        self._read_biology()
        self._read_fleets(blocks)
        self._read_indices()
        self._read_weighting()
        self._read_starts()
        self._read_end()

    def _read_biology(self) -> None:
        read, shape = self.stream, (len(self.years), self.ages)
        self.natural_mortality = read.matrix("natural mortality", *shape)
        self.maturity_is_fecundity = read.code("the fecundity option") == 1
        self.spawning_time = read.number("the fraction of the year before spawning")
        self.maturity = read.matrix("maturity", *shape)
        count = read.code("the number of weight matrices", range(1, 1001))
        self.weights = read.matrices("weight matrix", count, *shape)
        pointers = read.vector("the weight pointers", 2 * self.fleets + 4, range(1, count + 1))
        chosen = self.weights[pointers - 1]
        self.catch_weight, self.discard_weight = chosen[:-4:2], chosen[1:-4:2]
        self.spawning_weight, self.january_weight = chosen[-2:]

    def _curves(self, field: str, forms: np.ndarray) -> list[Curve]:
        """Each has rows for all three forms."""
        ages = self.ages
        own = {BY_AGE: slice(ages), LOGISTIC: slice(ages, -4), DOUBLE_LOGISTIC: slice(-4, None)}
        rows = self.stream.matrices(field, len(forms), ages + 6, 4)
        return [
            Curve(int(form), rows[i, own[form]], self.stream.rows[f"{field} {i + 1}"][0])
            for i, form in enumerate(forms)
        ]

    def _read_fleets(self, blocks: int) -> None:
        read, fleets, years, ages = self.stream, self.fleets, len(self.years), self.ages
        self.block_of = np.array(
            [
                read.vector(f"the blocks of fleet {i + 1}", years, range(1, blocks + 1)) - 1
                for i in range(fleets)
            ]
        )
        forms = read.vector("the selectivity options", blocks, FORMS)
        self.blocks = self._curves("selectivity block", forms)
        self.fleet_ages = self._age_ranges("the fleets'", fleets)
        self.mean_f_ages = read.vector("the ages of average F", 2, range(1, ages + 1))
        self.mean_f_weighting = read.code("the weighting of average F", (1, 2, 3))
        self.uses_constants = read.code("the use of likelihood constants") == 1
        self.release_mortality = read.vector("release mortality", fleets)
        # The last column is the total weight.
        self.catch = read.matrices("the catch of fleet", fleets, years, ages + 1)
        self.discards = read.matrices("the discards of fleet", fleets, years, ages + 1)
        self.released = read.matrices("the proportion released by fleet", fleets, years, ages)

    def _age_ranges(self, owner: str, count: int) -> np.ndarray:
        """[fleet or index, (first, last)]"""
        ends = [self.stream.vector(f"{owner} {end} ages", count) for end in ("start", "end")]
        return np.transpose(ends).astype(int)

    def _read_indices(self) -> None:
        read, count = self.stream, self.indices
        self.index_units = read.vector("the units of the indices", count)
        self.index_age_units = read.vector("the units of the indices' proportions", count)
        pointers = read.vector("the indices' weights", count, range(1, len(self.weights) + 1))
        self.index_weight = self.weights[pointers.astype(int) - 1]
        self.index_month = read.vector("the indices' months", count)
        links = range(-999, self.fleets + 1)
        self.index_fleet = read.vector("the indices' links to fleets", count, links) - 1
        forms = read.vector("the indices' selectivity options", count, FORMS)
        self.index_ages = self._age_ranges("the indices'", count)
        self.index_has_ages = read.vector("the use of the indices' proportions", count) == 1
        self.index_is_used = read.vector("the use of the indices", count, (0, 1)) == 1
        self.index_curves = self._curves("the selectivity of index", forms)
        # Columns: year, value, CV, each age, and sample size.
        self.index_data = read.matrices("the data of index", count, len(self.years), self.ages + 4)

    def _read_weighting(self) -> None:
        read, fleets, years = self.stream, self.fleets, len(self.years)

        def by_year(field: str) -> np.ndarray:
            if fleets == 1:
                return read.vector(field, years)[None]
            return read.matrix(field, years, fleets).T

        def penalty(field: str, count: int = 1) -> Penalty:
            return Penalty(*(read.vector(f"the {x} of {field}", count) for x in ("lambda", "CV")))

        self.is_estimated = {name: read.code(f"the phase of {name}") > 0 for name in PHASES}
        self.recruitment_cv = read.vector("the recruitment CVs", years)
        self.index_lambda = read.vector("the lambdas of the indices", self.indices)
        self.catch_lambda = read.vector("the lambdas of total catch", fleets)
        self.discard_lambda = read.vector("the lambdas of total discards", fleets)
        self.catch_cv, self.discard_cv = by_year("the catch CVs"), by_year("the discard CVs")
        self.catch_sample_size = by_year("the sample sizes of the catch")
        self.discard_sample_size = by_year("the sample sizes of the discards")
        self.penalties = {
            "first_f": penalty("F in the first year", fleets),
            "f_steps": penalty("F deviations", fleets),
            "first_numbers": penalty("numbers in the first year"),
        }
        self.recruitment_lambda = read.number("the lambda of recruitment deviations")
        self.penalties |= {
            "first_q": penalty("catchability in the first year", self.indices),
            "q_steps": penalty("catchability deviations", self.indices),
            "steepness": penalty("steepness"),
            "scale": penalty("the unexploited stock"),
        }

    def _read_starts(self) -> None:
        read = self.stream
        self.numbers_near_guesses = read.code("the flag of first-year deviations") == 2
        self.first_numbers = read.vector("numbers in the first year", self.ages)
        self.first_f = read.vector("F in the first year", self.fleets)
        self.first_q = read.vector("catchability in the first year", self.indices)
        self.scale_is_recruits = read.code("the stock-recruit flag") == 1
        self.scale = read.number("the unexploited stock")
        self.steepness = read.number("steepness")
        self.maximum_f = read.number("the maximum F")
        self.ignores_guesses = read.code("the flag to ignore guesses") != 0

    def _read_end(self) -> None:
        read = self.stream
        self.projects = read.code("the flag of projections") == 1
        self.is_directed = read.vector("the flags of directed fleets", self.fleets) == 1
        last = read.code("the last year of projections", range(self.years[-1] + 501))
        read.matrix("projections", max(last - self.years[-1], 0), 5)
        for field in ("MCMC",) * 5 + ("AgePro",) * 3 + ("export to R",):
            read.number(f"a setting of {field}")
        read.code("the test value", [TEST_VALUE])
        after = read.lines[read.rows["the test value"][0].number :]
        self.fleet_names = _names(after, "fleet", self.fleets)
        self.index_names = _names(after, "survey|index", self.indices)


def _names(lines: list[Line], heading: str, count: int) -> list[str]:
    """Those under a heading at the file's end, each after #$ or bare. Blank if they are not."""
    names, is_under = [], False
    for line in lines:
        if line.text.startswith("#") and not line.text.startswith("#$"):
            is_under = bool(re.search(f"({heading}) names", line.text, re.I))
        elif is_under and line.text:
            names.append(line.text.removeprefix("#$").strip())
    return names if len(names) == count else [""] * count


def is_asap(path: Path) -> bool:
    """A `.dat` file that says so, or has ASAP's test value."""
    if not (path.suffix.lower() == ".dat" and path.is_file()):
        return False
    if path.stat().st_size > LARGEST_FILE_BYTES:
        return False
    lines = read_lines(path)
    says_so = any(re.match(r"#\s*ASAP VERSION", line.text, re.I) for line in lines[:5])
    return says_so or any(line.words[:1] == [str(TEST_VALUE)] for line in lines)


def asap_files(path: Path) -> list[Path]:
    """The file itself, or those in a folder."""
    return list(filter(is_asap, sorted(path.iterdir()) if path.is_dir() else [path]))


def read_file(path: Path) -> AsapFile:
    return AsapFile(Stream(read_lines(path)))
