"""Saved results and folders of every released format version must keep opening."""

import io
import shutil
from pathlib import Path

import h5py
import pandas as pd
import pytest
import xarray as xr

import saa_model as saa
from saa_model.opening import CLASSES

VERSION_1 = Path(__file__).parent / "fixtures" / "saved" / "version_1"


@pytest.mark.parametrize("kind", CLASSES)
def test_a_result_of_each_kind_opens_whole(kind, tmp_path):
    result = saa.open(VERSION_1 / f"{kind}.nc")
    assert result.kind == kind
    assert result.versions["saa_model"] == "0.1.0"
    result.plot().savefig(io.BytesIO(), dpi=20)

    again = saa.open(result.save(tmp_path / "again.nc"))
    assert repr(again) == result.summary() != ""
    assert again.files().keys() == result.files().keys() != set()
    for name, group in result.groups.items():
        xr.testing.assert_identical(again.groups[name], group)


def test_a_saved_fit_and_folder_give_the_answer_of_ss3_again():
    saved = saa.open(VERSION_1 / "fit.nc")
    for fit in (saved, saa.fit(saved.assessment), saa.fit(VERSION_1 / "assessment")):
        assert fit.objective == pytest.approx(-9.55406, abs=0.001)
        assert fit.timeseries.loc[2017, "ssb"] == pytest.approx(127_357, rel=0.001)


def test_a_reweighted_fit_keeps_its_weights():
    weights = saa.open(VERSION_1 / "reweighted.nc").weights
    assert weights["multiplier"].tolist() == [pytest.approx(0.038, abs=0.001)]


def test_a_fit_reloads_as_it_was_saved(sardine_fit, tmp_path):
    again = saa.open(sardine_fit.save(tmp_path))
    assert again.details == sardine_fit.details
    assert again.assessment.settings == sardine_fit.assessment.settings
    for table in ("timeseries", "parameters", "covariance", "indices"):
        pd.testing.assert_frame_equal(getattr(again, table), getattr(sardine_fit, table))


@pytest.mark.parametrize(("key", "value"), [("format_version", 2), ("kind", "tagging")])
def test_a_file_from_a_newer_release_is_named_as_such(tmp_path, key, value):
    path = shutil.copyfile(VERSION_1 / "fit.nc", tmp_path / "fit.nc")
    with h5py.File(path, "a") as file:
        file.attrs[key] = value
    with pytest.raises(saa.InputError, match=r"newer saa_model.*Upgrade"):
        saa.open(path)


@pytest.mark.parametrize("size", [0, 100, 20_000])
def test_a_damaged_file_is_named_as_such(tmp_path, size):
    (tmp_path / "fit.nc").write_bytes((VERSION_1 / "fit.nc").read_bytes()[:size])
    with pytest.raises(saa.InputError, match="damaged"):
        saa.open(tmp_path)


def test_a_folder_of_several_results_asks_which():
    with pytest.raises(saa.InputError, match=r"one \.nc file"):
        saa.open(VERSION_1)
