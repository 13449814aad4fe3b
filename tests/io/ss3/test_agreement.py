"""Fits of Stock Synthesis folders against Stock Synthesis's own answers."""

import json

import pandas as pd
import pytest

from benchmarks.agreement import SECOND_OPTIMA, agreement, fit_second_optimum
from saa_model.inference.fitting import fit
from tests.io.ss3.editing import PUBLIC_MODELS, VARIANTS, Copy
from tests.io.ss3.feature_models import ANSWERS, MODELS


def assert_agrees(folder, answer):
    expected, result = json.loads(answer.read_text()), fit(folder)
    assert result.converged
    if folder.name in SECOND_OPTIMA:
        assert result.objective < expected["objective"]
        result = fit_second_optimum(result, expected)
    found = agreement(result, expected)
    assert found.holds, found


@pytest.mark.parametrize("name", sorted(path.name for path in VARIANTS.iterdir()))
def test_variant(name):
    assert_agrees(VARIANTS / name, VARIANTS / name / "expected.json")


@pytest.mark.parametrize("name", PUBLIC_MODELS)
def test_public_model(name, reference_dir):
    folder = reference_dir / "ss3" / name
    assert_agrees(folder, folder / "expected.json")


@pytest.mark.parametrize("name", MODELS)
def test_combined_features(name, tmp_path):
    assert_agrees(MODELS[name]().write(tmp_path), ANSWERS / f"{name}.json")


def test_a_converted_folder_gives_the_same_fit(saa, tmp_path):
    assert saa("convert", VARIANTS / "two_fleets", "--out", tmp_path / "converted").status == 0
    series = []
    for stock in (VARIANTS / "two_fleets", tmp_path / "converted"):
        assert saa("fit", stock, "--out", tmp_path / "fit").status == 0
        series.append(pd.read_csv(tmp_path / "fit" / "timeseries.csv"))
    pd.testing.assert_frame_equal(*series, rtol=1e-9)


def test_last_phase_0_estimates_nothing(tmp_path):
    copy = Copy()
    copy.set("last phase", 0)
    result = fit(copy.write(tmp_path))
    assert not result.parameters["estimated"].any()
    assert result.estimates["ln_r0"] == 16.5
