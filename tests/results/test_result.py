"""A saved result must give back what was saved, or refuse."""

import json
import shutil

import h5py
import pytest

import saa_model


@pytest.fixture
def released(fixtures_dir):
    return fixtures_dir / "saved" / "version_1" / "fit.nc"


@pytest.fixture
def saved(released, tmp_path):
    return saa_model.open(released).save(tmp_path / "fit.nc")


def flip_one_bit(path):
    with h5py.File(path) as file:
        place = file["population/selectivity"].id.get_offset()
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)


def change_one_catch(path):
    content = path.read_bytes()
    assert content.count(b"1435.404") == 1
    path.write_bytes(content.replace(b"1435.404", b"9435.404"))


def lose_a_group(path):
    with h5py.File(path, "a") as file:
        del file["population"]


@pytest.mark.parametrize("damage", [flip_one_bit, change_one_catch, lose_a_group])
def test_damage_that_hdf5_accepts_stops_a_command(saa, saved, damage):
    damage(saved)
    run = saa("forecast", saved.parent, "--catch", 0, "--out", saved.parent / "forecast")
    assert run.status == 2
    assert f"{saved} is damaged" in run.errors
    assert "Run the command that wrote it again" in run.errors


def test_another_program_may_add_to_a_saved_result(saved):
    with h5py.File(saved, "a") as file:
        file.create_group("notes").attrs["checked"] = "yes"
    assert saa_model.open(saved).objective == pytest.approx(-9.55406, abs=1e-3)


@pytest.mark.parametrize("keys", [{"format_version": 2}, {"areas": 3}])
def test_newer_settings_inside_a_result_are_not_called_damage(released, tmp_path, keys):
    path = shutil.copyfile(released, tmp_path / "fit.nc")
    with h5py.File(path, "a") as file:
        assessment = json.loads(file.attrs["assessment"])
        assessment["settings"] |= keys
        file.attrs["assessment"] = json.dumps(assessment)
    with pytest.raises(saa_model.InputError, match=rf"(?s)fit.nc holds.*Upgrade.*{min(keys)}"):
        saa_model.open(path)


@pytest.mark.parametrize("version", [2, 2.0, "2"])
def test_a_newer_folder_is_refused_however_its_version_is_written(sardine, version):
    keys = sardine.settings.as_dict() | {"format_version": version, "scenarios": {}}
    with pytest.raises(saa_model.InputError, match="format_version"):
        type(sardine).build(keys, sardine.tables)
