"""Study files, the command, the page, and where the work runs."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from saa_model.errors import InputError
from saa_model.files.toml_text import toml_text
from saa_model.formats.loading import bundled_data
from saa_model.strategy import Evaluation, mse, running
from tests.browser import check_page
from tests.clusters import local_cluster

NOISY = {"sigma_r": 0.6, "survey_log_se": 0.3, "replicates": 1200}


def test_results_are_the_same_here_in_processes_and_on_a_cluster(study, tmp_path):
    def run(**where):
        functions = {"own": lambda history: history.ages.sum() / 10}
        return mse(study, changes=NOISY, years=3, functions=functions, **where).performance

    here = run(workers=1)
    assert here.equals(run(workers=2))
    with local_cluster(tmp_path) as address:
        assert here.equals(run(cluster=address))


def test_an_interrupted_study_resumes_only_with_the_same_settings(study, tmp_path, monkeypatch):
    whole, simulate, ran = mse(study, changes=NOISY).performance, running.simulate, []

    def interrupted(trial):
        ran.append(trial.model.first_replicate)
        if len(ran) == 3:
            raise KeyboardInterrupt
        return simulate(trial)

    def run(**changes):
        return mse(study, changes=NOISY | changes, checkpoints=tmp_path / "saved").performance

    monkeypatch.setattr(running, "simulate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        run()
    assert run().equals(whole)
    assert ran == [0, 500, 1000, 1000]
    run(seed=1), run(maximum_rate=0.1)
    table = Path(study["stocks"]["fish"]["life_history"])
    table.write_text(table.read_text().replace("160", "161"))
    run()
    assert ran[4:] == [0, 500, 1000] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("small_pelagic", "Did you mean 'small_pelagics'"),
        ("missing.toml", "Cannot read"),
        ("small_pelagics --replicates 0", "replicates: expected greater than or equal to 1"),
        ("small_pelagics --replicates 1000000000000", "Use at most"),
        ("south_australia --replicates 1000000000", "GB of memory"),
        ("south_australia --replicates 100001 --years 2 --strategy tier_1", "100,000 replicates"),
        ("small_pelagics --years 1", "years"),
        ("small_pelagics --workers 0", "workers"),
        ("small_pelagics --stock redbait", "Did you mean 'redbait_"),
        ("small_pelagics --stock sardine_west --strategy tier_3", "none of these strategies"),
        ("small_pelagics --scenario noisy", "noisy_surveys"),
        ("small_pelagics --set sigmar=1", "Did you mean 'sigma_r'"),
        ("small_pelagics --set sigma_r=nan", "finite"),
        ("small_pelagics --set steepness=0.1", "steepness: expected greater than 0.2"),
        ("small_pelagics --set steepness_multiplier=1.5", "times its multiplier is 1.11"),
        ("small_pelagics --set maximum_rate=20", "maximum_rate"),
        ("small_pelagics --set catch=-1", "tonnes of 0 or more"),
        ("small_pelagics --set survey_every=0", "survey_every"),
        ("small_pelagics --set random_surveys=[2,3]", "not both"),
        ("small_pelagics --set survey_every=none --set random_surveys=[3,2]", "one survey a year"),
        ("small_pelagics --set start_biomass=survey", "needs a survey_estimate"),
        ("small_pelagics --set mass_mortality_chance=0.1", "needs mass_mortality_severity"),
        ("small_pelagics --set indicator=model", "only a life-history table"),
        ("small_pelagics --set strategies.tier_3.maximum_rate=0.1", "exactly one of"),
        ("small_pelagics --set strategies.new.function=os.system", "never runs code"),
        ("small_pelagics --set strategies.tier_2.catch.tuna=1", "no stock 'tuna'"),
        ("small_pelagics --set strategies.tier_2.stocks=none", "nothing for 'sardine_west'"),
        ("small_pelagics --set stocks=3", "expected sections"),
        ("small_pelagics --function missing.py:rule", "FILE.py:NAME"),
        ("south_australia --set steepness=0.8", "none of the stocks uses steepness"),
        ("south_australia --set rule=tier_4", "Did you mean 'tier_"),
        ("south_australia --set limit=0.3", "not both"),
    ],
)
def test_an_impossible_study_is_refused_before_any_work(
    saa, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.setattr(running, "prepare_stock", None)
    run = saa("mse", *arguments.split(), "--out", tmp_path / "out")
    assert run.status == 2
    assert message in run.errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1,0.4,0.6,40,0.5,20\n", "", "none left out"),
        ("1,0.4", "2,0.4", "row 4: age is 2; expected each age once"),
        ("1,0.4", "1+,0.4", "only the oldest"),
        ("0.6,40", "60,40", "row 3: selectivity is 60.0; expected 0 to 1"),
        ("1,0.4", "1,-0.4", "row 3: natural_mortality"),
        ("weight_g", "weight (kg)", "another unit"),
    ],
)
def test_a_faulty_life_history_is_refused(study, old, new, message):
    table = Path(study["stocks"]["fish"]["life_history"])
    table.write_text(table.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        mse(study)


def test_a_misspelt_stock_does_not_lose_its_plus_group(tmp_path):
    table = (bundled_data() / "small_pelagics" / "life_history.csv").read_text()
    (tmp_path / "t.csv").write_text(table.replace("redbait_east,10", "redbait_est,10"))
    with pytest.raises(InputError, match="row 12: stock is redbait_est"):
        mse("small_pelagics", changes={"life_history": str(tmp_path / "t.csv")})


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda history: -1, "returned -1 in year 1"),
        (lambda history: float("nan"), "returned nan"),
        (lambda history: None, "returned None"),
        (lambda history: history.catches[-1], "raised IndexError in year 1"),
    ],
)
def test_a_faulty_function_is_reported(study, rule, message):
    with pytest.raises(InputError, match=f"'own' failed on fish: its function {message}"):
        mse(study, strategies={"own": rule})


def test_the_command_writes_tables_figures_and_a_page(saa, study, tmp_path):
    name = "=<b>$x^$ ../fish"
    study |= {"name": "<script>alert(1)</script>", "stocks": {name: study["stocks"]["fish"]}}
    (tmp_path / "mse.toml").write_text(toml_text(study))
    (tmp_path / "rules.py").write_text("def steady(history):\n    return 123\n")
    out, function = tmp_path / "out", f"{tmp_path / 'rules.py'}:steady"
    run = saa("mse", tmp_path, "--function", function, "--set", "sigma_r=0.5", "--out", out)
    assert run.status == 0, run.errors

    table = pd.read_csv(out / "performance.csv")
    assert table[["stock", "strategy"]].values.tolist() == [
        [f"'{name}", "rate"],
        [f"'{name}", "steady"],
    ]
    assert table["catch_median"][1] == pytest.approx(123)
    assert table.notna().all(axis=None)
    assert len(list((out / "figures").iterdir())) == 3
    assert not (out / "checkpoints").exists()
    saved = Evaluation.open(out)
    assert saved.summary() in run.output
    assert saved.details["settings"]["stocks"][name]["sigma_r"] == 0.5
    assert saved.groups["life_history"]["weight_g"].values.tolist() == [10, 40, 90, 160]
    text = check_page(out / "mse.html")
    assert name in text and "<script>alert(1)</script>" in text


def test_the_manuals_examples_run(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "mse.md").read_text(encoding="utf-8")
    examples = dict(re.findall(r"```(toml|python)\n(.*?)```", manual, re.DOTALL))
    (tmp_path / "mse.toml").write_text(examples["toml"])
    shutil.copy(bundled_data() / "small_pelagics" / "life_history.csv", tmp_path)
    table = mse(tmp_path, scenario="noisy", replicates=10).performance
    assert table["strategy"].tolist() == ["fixed", "stepped"]
    exec(examples["python"], names := {})
    assert names["biomass"].shape == (200, 30)
