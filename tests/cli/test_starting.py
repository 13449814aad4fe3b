import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from saa_model.formats.loading import bundled_data, load


def append(path, line):
    path.write_text(path.read_text() + line + "\n")


def test_a_blank_folder_assumes_no_biology_and_is_valid_once_filled_in(saa, tmp_path):
    assert saa("init", tmp_path).status == 0
    refused = saa("check", tmp_path)
    assert refused.status == 2
    assert "population.plus_group: this key is required" in refused.errors

    settings = tmp_path / "assessment.toml"
    settings.write_text(re.sub(r"(?m)^# (?=\[|[\w.]+ = )", "", settings.read_text()))
    assert "there are no catches" in saa("check", tmp_path).errors
    append(tmp_path / "catch.csv", "2004,100\n2005,120\n2006,90")
    append(tmp_path / "indices.csv", "2005,1000,0.3")
    checked = saa("check", tmp_path)
    assert checked.status == 0
    assert "New stock: 2004-2006" in checked.output
    assert "Scenarios: higher_mortality" in checked.output


def test_a_bundled_stock_is_copied_with_its_comments_and_never_over_a_file(saa, tmp_path):
    assert saa("init", tmp_path, "--from", "south_australia").status == 0
    original = (bundled_data() / "south_australia" / "assessment.toml").read_bytes()
    again = saa("init", tmp_path)
    assert again.status == 2
    assert "already holds" in again.errors
    assert (tmp_path / "assessment.toml").read_bytes() == original
    assert (
        "Did you mean 'south_australia'"
        in saa("init", tmp_path / "b", "--from", "south_aus").errors
    )


def test_check_summarises_without_loading_jax():
    program = (
        "import atexit, sys; from saa_model.cli import main;"
        "atexit.register(lambda: print('jax' in sys.modules, 'matplotlib' in sys.modules));"
        "main(['check', 'south_australia'])"
    )
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert "Index, depm: 1995-2007, 2009, 2011, 2013-2014, 2016-2017" in run.stdout
    assert "counts as 1 fish" in run.stdout
    assert run.stdout.endswith("False False\n")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ('assess.profiles=["steepnes"]', "Did you mean 'steepness'"),
        ("scenarios.m_050.natural_mortality=-1", "scenario 'm_050'"),
        ("advice.index=dpem", "Did you mean 'depm'"),
        ('assess.skip=["sampling"]', "assess.skip"),
    ],
)
def test_check_refuses_what_would_fail_late_in_a_run(saa, change, message):
    run = saa("check", "south_australia", "--set", change)
    assert run.status == 2
    assert message in run.errors


def test_check_points_out_the_slips_of_an_update(saa, sardine_folder):
    append(sardine_folder / "catch.csv", "2018,42.75")
    fixed = "recruitment.deviations.years=[1992, 2017]"
    output = saa("check", sardine_folder, "--set", fixed).output
    assert "The 2018 catch of purse_seine is 42.75" in output
    assert "Recruitment in 2018 is not estimated" in output
    output = saa("check", sardine_folder, "--set", "population.last_year=2017").output
    assert "the rows of 2018 are left out" in output


def test_the_sardine_in_zones_is_as_its_page_shows(saa, sardine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs" / "areas.md").read_text()
    runs = [saa(*shlex.split(line)) for line in re.findall(r"(?m)^saa ((?:init|check) .*)", page)]
    assert re.search(r"Caution: .*", page)[0] in runs[-1].output
    settings = Path("zones/assessment.toml").read_text().splitlines()
    assert set("".join(re.findall(r"```toml\n(.*?)```", page, re.S)).splitlines()) <= set(settings)
    catch = load("zones").catch.pivot(index="year", columns="fleet", values="catch")
    assert catch.sum(axis=1).tolist() == pytest.approx(sardine.catch["catch"].tolist())
    assert catch.loc[2014:2016, "outside_seine"].tolist() == [6870, 7893, 6593]
