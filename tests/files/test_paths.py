import os
import stat

import numpy as np
import pytest

import saa_model
from saa_model.batch.checkpoints import Checkpoints, remove_checkpoints
from saa_model.engine.cache import cache_folder
from saa_model.files.paths import user_path
from saa_model.files.writing import write_files
from saa_model.io.tables import Column, find_table, read_table


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty home folder. The working folder must stay empty."""
    for name in ("home", "working"):
        (tmp_path / name).mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "working")
    yield tmp_path / "home"
    assert names(tmp_path / "working") == []


@pytest.mark.parametrize(("path", "file"), [("~/out", "out/jitter.nc"), ("~/a.nc", "a.nc")])
def test_a_result_is_saved_and_opened_at_home(home, request, path, file):
    result = saa_model.open(request.config.rootpath / "tests/fixtures/saved/version_1/jitter.nc")
    result.save(path)
    assert (home / file).is_file()
    assert type(result).open(path).summary() == result.summary()


def test_a_folder_at_home_is_written_read_and_never_replaced(home, sardine):
    assert saa_model.write_folder(sardine, "~/stock") == home / "stock"
    assert find_table("~/stock", "catch") == home / "stock" / "catch.csv"
    assert read_table("~/stock/catch.csv", [Column("year")])["year"].min() == 1992
    with pytest.raises(saa_model.InputError, match="already holds"):
        saa_model.write_folder(sardine, "~/stock")


def test_commands_write_at_home(home, saa):
    assert saa("init", "~/stock").status == 0
    assert saa("depm", "example", "~/survey").status == 0
    assert saa("depm", "area", "~/survey", "--out=~/survey").status == 2
    assert names(home) == ["stock", "survey"]


def test_checkpoints_and_the_cache_are_kept_at_home(home, monkeypatch):
    checkpoints = Checkpoints("~/tasks", "settings")
    checkpoints.write(checkpoints.file(1), {"x": np.array(2)})
    assert checkpoints.read(checkpoints.file(1)) == {"x": 2}
    assert names(home) == ["tasks"]
    remove_checkpoints("~/tasks")
    monkeypatch.setenv("SAA_CACHE_DIR", "~/cache")
    assert cache_folder.__wrapped__().parent == home / "cache"
    assert names(home) == ["cache"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX users and permissions")
def test_staging_has_the_access_of_any_folder_and_a_tilde_may_start_a_name(tmp_path):
    modes = []

    def write(path):
        modes.append(stat.S_IMODE(path.parent.stat().st_mode))
        path.touch()

    folder = write_files(tmp_path / "plain", {"a": write})
    assert modes == [stat.S_IMODE(folder.stat().st_mode)]
    assert names(folder) == ["a"]
    assert str(user_path("~draft.csv")) == "~draft.csv"
