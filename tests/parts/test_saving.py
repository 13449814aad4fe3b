"""Files hold the names of parts and never their code, and caches notice when that code changes."""

from typing import get_args

import jax.numpy as jnp
import numpy as np
import pytest

import saa_model as saa
from saa_model.annual.result import rebuild_report
from saa_model.assessment.sections.assess import OptionalStage
from saa_model.engine.problem import build_problem
from saa_model.report.figures import population
from saa_model.version import source_digest


@pytest.fixture(scope="module")
def saved(own_fit, tmp_path_factory):
    return own_fit.save(tmp_path_factory.mktemp("own"))


def test_a_result_opens_and_plots_without_its_parts(saved, own_fit):
    opened = saa.open(saved)
    assert opened.assessment.functions == {}
    assert opened.summary() == own_fit.summary()
    assert opened.derived.equals(own_fit.derived)
    assert (saved / "derived.csv").exists()
    assert opened.plot().axes
    labels = population.stock_recruit(opened).get_legend_handles_labels()[1]
    assert "Expected by saturating" in labels
    assert saa.compare(saved, own_fit).summary()


@pytest.mark.parametrize(
    "rerun",
    [
        lambda fit: saa.fit(fit.assessment),
        lambda fit: saa.profile(fit, "ln_r0"),
        lambda fit: saa.forecast(fit, catch=[0]),
        saa.reference_points,
        saa.sample,
    ],
)
def test_it_asks_for_them_before_it_reruns(saved, rerun):
    with pytest.raises(saa.InputError, match=r"the curve 'rising'.*with_parts\(rising, falling"):
        rerun(saa.open(saved))


def test_it_reruns_with_them(saved, own_fit, functions):
    again = saa.open(saved).with_parts(*functions)
    found = saa.profile(again, "saturating.h", values=[0.9])
    assert list(found.table["objective"]) == pytest.approx([own_fit.objective], abs=1e-7)


def test_the_annual_report_is_drawn_again_without_them(own, tmp_path, no_pixels):
    stock = own.set({"assess.skip": list(get_args(OptionalStage))})
    annual = saa.assess(stock, tmp_path, progress=False)
    assert "failed" not in {record.status for record in annual.records.values()}
    rebuild_report(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "could not be drawn" not in page
    assert ".with_parts(rising=rising, falling=falling" in page


def test_a_folder_holds_no_code(own, functions, tmp_path):
    saa.write_folder(own, tmp_path / "stock")
    read = saa.load(tmp_path / "stock")
    assert read.functions == {}
    assert build_problem(read.with_parts(*functions)).structure == build_problem(own).structure


def test_a_result_refuses_a_function_that_has_changed(saved, functions):
    def falling(rate):
        return rate * jnp.ones(10)

    changed = saa.open(saved).with_parts(*functions).with_parts(falling)
    with pytest.raises(saa.InputError, match=r"'falling'.*has changed"):
        saa.forecast(changed, catch=[0])


def test_the_cache_key_follows_what_a_function_computes(sardine):
    constants = {"power": 2.0, "table": np.ones(5000)}

    def helper(age):
        return age ** constants["power"] * jnp.asarray(constants["table"]).mean()

    def key():
        part = saa.parts.selectivity(lambda age: helper(age) / 81, "purse_seine", name="square")
        return repr(build_problem(sardine.with_parts(part)).structure)

    keys = [key(), key()]
    constants["power"] = 1.9
    keys.append(key())
    constants["table"][2500] = 0
    keys.append(key())
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3
    assert " at 0x" not in keys[0]  # which would keep it out of the cache on disk


def test_the_cache_key_follows_source_that_never_mentions_jax(tmp_path):
    curve = tmp_path / "model" / "selectivity" / "curves" / "flat.py"
    curve.parent.mkdir(parents=True)
    digests = set()
    for height in (1, 2):
        curve.write_text(f"HEIGHT = {height}\n")
        digests.add(source_digest.__wrapped__(tmp_path))
    assert len(digests) == 2
