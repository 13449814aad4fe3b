import pandas as pd
import pytest

COMMANDS = {
    "weight-sweep --values 0,0.1": ("weight_sweep", {"multiplier", "ssb_total"}, 2),
    "profile steepness --values 0.7,0.8": ("profile", {"value", "objective", "index"}, 2),
    "profile ln_r0 steepness --values 16,16.3 --second-values 0.7": (
        "profile",
        {"second_value"},
        2,
    ),
    "sensitivity --only m_050": ("sensitivity", {"scenario", "objective", "ssb"}, 2),
    "retro --peels 1": ("retrospective", {"last_year", "year", "ssb"}, 26 + 25),
    "hindcast --peels 1": ("hindcast", {"observed", "predicted", "naive"}, 1),
    "jitter --runs 2 --seed 3": ("jitter", {"run", "objective"}, 2),
    "residuals --reweight": ("residuals", {"year", "residual"}, 19 + 21),
    "production-model": ("production_model", {"model", "ssb"}, 3),
    "influence --set population.last_year=2001 --set recruitment.bias_adjustment.years=none": (
        "influence",
        {"year", "change"},
        7 + 7,
    ),
    "self-test --replicates 2 --assume steepness=0.8": ("self_test", {"bias", "coverage"}, 4 + 7),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_writes_its_table_and_figure(saa, tmp_path, command):
    (name, *options), (kind, columns, rows) = command.split(), COMMANDS[command]
    run = saa(name, "south_australia", *options, "--out", tmp_path)
    assert (run.status, run.errors) == (0, "")
    table = pd.read_csv(tmp_path / f"{kind}.csv")
    assert set(table) >= columns
    assert len(table) == rows
    assert (tmp_path / f"{kind}.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / f"{kind}.nc").exists()


def test_an_unknown_parameter_gets_the_nearest_names(saa, tmp_path):
    run = saa("profile", "south_australia", "stepness", "--out", tmp_path)
    assert run.status == 2
    assert "Did you mean 'steepness'" in run.errors


def test_a_failed_point_gives_status_1_and_the_results(saa, tmp_path):
    rigid = ["--set", "ln_r0=16.5", "--set", "recruitment.deviations.estimate=false"]
    run = saa("profile", "south_australia", "ssb", "--values", 1e6, *rigid, "--out", tmp_path)
    assert run.status == 1
    assert pd.read_csv(tmp_path / "profile.csv")["converged"].tolist() == [False]
