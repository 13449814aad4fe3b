"""Each setting of an invented file against `equations`, which is held to ASAP's own answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import saa_model as saa
from saa_model.engine.problem import build_problem
from saa_model.engine.surface import outputs_at
from saa_model.errors import InputError
from saa_model.formats.asap.reading import BY_AGE, read_file
from tests.formats.asap.equations import Values, objective
from tests.formats.asap.files import (
    CAUGHT,
    FIELDS,
    LEVELS,
    LOGISTIC,
    YEARS,
    by_year,
    curve,
    index,
    text,
    write,
)

DOME = [[1.2, 2, 2, 0.4], [0.5, 2, 0, 1], [3.5, 2, 0, 1], [0.7, -2, 1, 1]]
RELEASED = by_year([0.6, 0.3, 0.1, 0]) * (YEARS > 2002)[:, None]
# Each is compiled, so each tries many settings at once.
CASES = {
    "plain": {},
    "penalties and weights": {
        "constants": 1,
        "phases": [[1], [3], [3], [2], [1], [2], [1], [2]],
        "first F penalty": [[2], [0.5]],
        "F steps penalty": [[0.5], [0.3]],
        "first numbers penalty": [[3], [0.7]],
        "recruitment lambda": 0.4,
        "first q penalty": [[1, 2], [0.5, 0]],
        "q steps penalty": [[1, 3], [0.2, 0.1]],
        "steepness penalty": [[2], [0.2]],
        "scale penalty": [[1.5], [0.6]],
        "scale flag": 0,
        "catch lambda": 2,
        "months": [0.3, 13],
        "index units": [1, 2],
        "proportion units": [1, 1],
        "mean F option": 3,
        "block forms": [3, 2],
        "block 1": curve(double=DOME),
        "blocks": [[2]] * 2 + [[1]] * 3 + [[2]] * 3,
        "catch sample sizes": [[0.5]] + [[50]] * 7,
    },
    "discards and ranges": {
        "released": RELEASED,
        "release mortality": 0.4,
        "discards": np.column_stack([CAUGHT / 4, np.linspace(4, 9, 8) * (YEARS > 2002)]),
        "discard lambda": 2,
        "discard CVs": [[0.3]] * 8,
        "discard sample sizes": [[20]] * 8,
        "fleet ages": [[2], [4]],
        "index ages": [[2, 2], [3, 3]],
        "fecundity option": 1,
        "spawning time": 1,
        "numbers flag": 2,
        "first numbers penalty": [[1], [0.4]],
        "phases": [[-1], [3], [-3], [2], [-1], [-1], [-1], [-2]],
        "mean F option": 2,
        "block forms": [1, 3],
        "block 2": curve(double=DOME),
    },
}


def as_asap(file, named):
    """Our parameters, as ASAP's."""

    def of_curve(block, fleet, suffix=""):
        keys = ("midpoint", "scale", "dome_midpoint", "dome_scale")[: len(block.rows)]
        keys = [f"level_{age}" for age in range(1, 5)] if block.form == BY_AGE else keys
        return [named.get(f"{fleet}.{x}{suffix}", named.get(f"{fleet}.{x}")) for x in keys]

    def q(number, name):
        years = YEARS[file.index_data[number, :, 1] > 0]
        steps = np.cumsum([named.get(f"{name}.ln_q.deviation_{year}", 0) for year in years])
        return np.exp(named[f"{name}.ln_q"] + steps * named.get(f"{name}.ln_q.deviation_sd", 0))

    starts = [YEARS[file.block_of[0] == number][0] for number in range(2)]
    scale = np.exp(named["ln_r0"])
    return Values(
        [of_curve(x, "Trawl", f".block_{y}") for x, y in zip(file.blocks, starts, strict=True)],
        {0: of_curve(file.index_curves[0], "Spring_survey")},
        np.exp([[named[f"Trawl.ln_f_{year}"] for year in YEARS]]),
        {0: q(0, "Spring_survey"), 1: q(1, "Catch_rate")},
        np.exp([named[f"ln_initial_numbers_{age}"] for age in (2, 3, 4)]),
        np.array([named[f"recruitment_deviation_{year}"] for year in YEARS]),
        scale,
        named["steepness"],
    )


@pytest.mark.parametrize("case", CASES)
def test_the_objective_is_asaps_but_for_a_constant(case, tmp_path):
    path = write(tmp_path, CASES[case])
    file, problem = read_file(path), build_problem(saa.load(path))
    table, random, gaps = problem.table, np.random.default_rng(1), []
    for _ in range(4):
        moved = table.values + random.uniform(-0.15, 0.15, len(table.values)) * table.estimated
        vector = np.where(table.estimated, moved.clip(table.lower, table.upper), moved)
        ours = outputs_at(problem, vector)
        values = as_asap(file, dict(zip(table.names, vector, strict=True)))
        values.scale *= 1 if file.scale_is_recruits else ours["ssb_unfished"] / values.scale
        terms, ssb, f = objective(file, values)
        assert_allclose(ours["ssb"], ssb, rtol=1e-6)
        assert_allclose(ours.get("f_weighted", ours["f"]), f, rtol=1e-6)
        gaps.append(ours["objective"] - sum(terms.values()))
    assert np.ptp(gaps) < 2e-3  # ASAP adds 1e-5 to catches, which moves terms in the hundreds


def test_a_converted_file_is_the_same_assessment(saa, tmp_path):
    from saa_model import load
    from saa_model.assessment.differences import differences

    for number, changes in enumerate(CASES.values()):
        path, out = write(tmp_path, changes), tmp_path / str(number)
        assert saa("convert", path, "--out", out).status == 0
        assert differences(load(path), load(out)) == []


def two_fleets(second):
    doubled = {
        name: np.vstack([FIELDS[name]] * 2)
        for name in ("catch", "discards", "released", "release mortality", "first F")
    }
    doubled |= {x: [[1, 1]] for x in ("catch lambda", "discard lambda")}
    doubled |= {x: np.tile(FIELDS[x], 2) for x in FIELDS if x.endswith(("CVs", "sample sizes"))}
    doubled |= {x: np.tile(FIELDS[x], 2) for x in ("first F penalty", "F steps penalty")}
    return doubled | {
        "sizes": [[8], [2001], [4], [2], [2], [2]],
        "pointers": [[1], [2]] * 2 + [[1], [2], [2], [1]],
        "blocks": FIELDS["blocks"] + second,
        "fleet ages": [[1, 1], [4, 4]],
        "links": [-1, 2],
        "recruitment CVs": FIELDS["recruitment CVs"],
        "projections": [[0], [1], [1], [2009]],
    }


def test_fleets_with_the_same_blocks_share_them(tmp_path):
    fleets = saa.load(write(tmp_path, two_fleets(FIELDS["blocks"]))).settings.fleets
    assert (
        fleets["fleet_2"].selectivity.fleet == fleets["Catch_rate"].selectivity.fleet == "fleet_1"
    )


@pytest.mark.parametrize(
    ("changes", "setting"),
    [
        ({"ignore guesses": 1}, "ignoring the initial guesses"),
        ({"phases": [[1], [-3]] + [[1]] * 3 + [[-1]] * 3}, "one F for all years"),
        ({"phases": [[1]] * 8}, "catchability deviations with a lambda of 0, for index 2"),
        ({"blocks": [[1], [2]] * 4}, "two selectivity blocks of one fleet that each stop"),
        (two_fleets([[1]] * 8), "selectivity block 1 in fleets whose other blocks differ"),
        (
            {"catch": FIELDS["catch"] * (YEARS != 2004)[:, None], "F steps penalty": [[1], [1]]},
            "F deviations of a fleet with a catch of 0",
        ),
        (CASES["discards and ranges"] | {"discards": np.zeros((8, 5))}, "fitted discards of 0"),
    ],
)
def test_what_is_not_honoured_is_refused_by_name(changes, setting, tmp_path):
    with pytest.raises(InputError, match=rf"- line \d+: .*{setting}"):
        saa.load(write(tmp_path, changes))


@pytest.mark.parametrize(
    ("changes", "field", "row", "message"),
    [
        ({"index 2": np.array(FIELDS["index 2"]) + np.eye(8)[0]}, "index 2", 8, "a row for 2009"),
        ({"maturity": FIELDS["maturity"] * 1.2}, "maturity", 4, "maturity must be at most 1"),
        ({"steepness": 1.5}, "steepness", 1, "steepness must be above 0.2"),
        ({"months": [4, 15]}, "months", 1, "months must be -1, or from 0 to 13"),
        ({"fleet ages": [[3], [2]]}, "fleet ages", 1, "start ages must be at most the end ages"),
        ({"block 1": curve([[0, 1, 1, 1], *LEVELS[1:]])}, "block 1", 1, "starts at 0"),
        ({"block 2": curve(logistic=[LOGISTIC[0], [0, -1, 0, 1]])}, "block 2", 1, "starts at 0"),
    ],
)
def test_a_bad_value_is_named_with_its_line(changes, field, row, message, tmp_path):
    line = text(changes).split("\n").index(f"# {field}") + 1 + row
    with pytest.raises(InputError, match=f"invented.dat, line {line}: .*{message}"):
        saa.load(write(tmp_path, changes))


def test_negative_numbers_are_missing(tmp_path):
    def tables(mark):
        catch = np.where(YEARS[:, None] == 2005, [mark] * 4 + [200], FIELDS["catch"])
        seen = index([9, 8, mark, 10, 7, 8, 6, 7], CAUGHT[::-1], 30)
        return saa.load(write(tmp_path, {"catch": catch, "index 1": seen})).tables

    zeros, negatives = tables(0), tables(-999)
    assert all(zeros[name].equals(negatives[name]) for name in zeros)
    assert 2005 not in set(zeros["age_compositions"].query("fleet == 'Trawl'")["year"])
    assert 2003 not in set(zeros["indices"].query("fleet == 'Spring_survey'")["year"])
