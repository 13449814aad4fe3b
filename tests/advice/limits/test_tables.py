import json
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from saa_model.advice.draws import Draws
from saa_model.advice.limits.horizon import running_on
from saa_model.advice.limits.policy import read_policy
from saa_model.advice.limits.tables import benchmark_tables, limit_tables
from saa_model.errors import InputError
from saa_model.formats.loading import load
from saa_model.inference.sample.result import Posterior
from tests.advice.limits.cases import ANSWERS, CASES, as_in_ss3, build

RECORDED = json.loads(ANSWERS.read_text())


def at_start(stock):
    """All that these tables need of a fit."""
    return SimpleNamespace(assessment=stock, estimates={}, groups={"parameters": xr.Dataset()})


@pytest.mark.parametrize("case", CASES)
def test_benchmarks_catch_limits_and_ratios_are_ss3s(case, tmp_path):
    estimate = at_start(load(build(case).write(tmp_path)))
    tables = benchmark_tables(Draws(estimate)).tables | limit_tables(estimate)[0].tables
    ours, theirs = as_in_ss3(tables), RECORDED[case]
    shared = ours.keys() & theirs.keys()
    assert {"SSB_MSY", "Dead_Catch_MSY", "OFLCatch_2021", "ForeCatch_2021", "F_2017"} <= shared
    assert {x: ours[x] for x in shared} == pytest.approx({x: theirs[x] for x in shared}, rel=1e-3)
    if "ssb_limit" in (value := tables["benchmarks"].set_index("name")["value"]):
        assert value["ssb_limit"] == pytest.approx(0.5 * theirs["SSB_MSY"], rel=1e-4)


@pytest.mark.parametrize("case", CASES)
def test_the_settings_survive_conversion(case, saa, tmp_path):
    (tmp_path / "ss3").mkdir()
    folder = build(case).write(tmp_path / "ss3")
    assert saa("convert", folder, "--out", tmp_path / "native").status == 0
    assert load(tmp_path / "native").settings.advice == load(folder).settings.advice


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": "-12345 2 1 -3 0 -9999 0 0 0"}, r"line 4: an average of growth"),
        ({"fixed": "1 2018 1 1 100 -9999 0 0 0"}, "basis 1 of a forecast catch"),
        ({"caps": "3 100 -9999 0 -9999 0"}, "fleet 3, which is no fishery"),
        ({"rule": "1 0.2 0.4 1"}, "the trigger must be above the limit"),
        ({"benchmarks": "1 2 40 0.4"}, "a target of 40"),
    ],
)
def test_what_has_no_translation_is_read_and_then_refused_by_name(changes, message, tmp_path):
    stock = load(build("catch_ramp", **changes).write(tmp_path))
    assert any(re.search(message, note) for note in stock.notes)
    with pytest.raises(InputError, match=message):
        limit_tables(at_start(stock))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fleet_caps": {"purse": 5}}, "fleet_caps: 'purse'.*purse_seine"),
        ({"area_caps": {"gulf": 5}}, "area_caps: 'gulf'"),
        ({"fixed": [{"year": 2018, "fleet": "purse_seine", "season": 2, "f": 1}]}, "season: '2'"),
        ({"buffer": {"soon": 0.9}}, "numbers by year"),
        ({"f": "mys"}, "msy"),
        ({"buffer": {"2019": 90}}, "Write 90% as 0.9"),
    ],
)
def test_bad_settings_name_their_key(keys, message, sardine):
    with pytest.raises(InputError, match=message):
        limit_tables(at_start(sardine.set({"advice.catch_limits": keys})))


def test_a_buffer_holds_until_the_next_year_listed(sardine):
    stock = sardine.set({"advice.catch_limits.buffer": {"2021": 0.7, "2019": 0.9}})
    assert read_policy(stock, range(2018, 2023))[1].buffer.tolist() == [1, 0.9, 0.9, 0.7, 0.7]


@pytest.mark.parametrize(("end", "in_block"), [("last", [1, 1, 1]), (2018, [1, 0, 0])])
def test_a_block_runs_on_to_its_end(end, in_block, sardine):
    block = {"periods": [{"years": [2010, end], "value": 0.7}]}
    stock = sardine.set({"natural_mortality.blocks": block, "advice.catch_limits.years": 3})
    problem = running_on(stock, range(2018, 2021), False)
    (arrays,) = (
        arrays
        for varying, arrays in zip(problem.structure.varying, problem.inputs.variation, strict=True)
        if "natural_mortality" in varying.names
    )
    assert np.ravel(arrays.block[-3:]).tolist() == in_block


def test_a_posterior_has_random_recruits_with_the_curves_mean(fixtures_dir):
    posterior = Posterior.open(fixtures_dir / "saved" / "version_1" / "posterior.nc")
    fixed = [{"year": 2018, "fleet": "purse_seine", "catch": 20_000}]
    keys = {"years": 2, "fixed": fixed, "implementation_sd": 0.1}
    keys["recruitment"] = {"form": "unfished"}
    stock = posterior.assessment.set({"advice.catch_limits": keys})
    posterior = replace(posterior, assessment=stock)
    plain, random = (
        limit_tables(posterior, 1000, 1, x)[0].tables["catch_limits"].iloc[0] for x in (True, False)
    )
    assert [plain["catch_q05"], plain["catch_q95"]] == pytest.approx([20_000] * 2)
    assert np.log(random["catch_q95"] / random["catch_q05"]) == pytest.approx(0.329, rel=0.1)
    sigma = stock.settings.recruitment.sigma_r.value
    assert random["recruits"] / plain["recruits"] == pytest.approx(np.exp(-(sigma**2) / 2), rel=0.1)


@pytest.mark.parametrize(("f", "used"), [(0.08, 0.08), (0.15, 0.1)])
def test_a_maximum_only_lowers_f(f, used, sardine):
    stock = sardine.set({"advice.catch_limits": {"f": f, "maximum_f": 0.1}})
    assert limit_tables(at_start(stock))[1].f.sum() == pytest.approx(used)


def test_settings_without_effect_are_named(sardine):
    keys = {"fixed": [{"year": 2108, "fleet": "purse_seine", "catch": 100}], "f": 0.1}
    keys["allocations"] = [{"fleets": ["purse_seine"], "share": 0.3}]
    warnings = limit_tables(at_start(sardine.set({"advice.catch_limits": keys})))[0].warnings
    assert "fixed catches of 2108" in warnings[0]
    assert "allocation has no effect" in warnings[1]
