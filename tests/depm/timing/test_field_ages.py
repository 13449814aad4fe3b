import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.errors import InputError

# At 20 °C, the hours at which stages 1 to 10 begin, and then hatching.
BEGINS = np.array([0, 4, 8, 13, 17, 22, 27, 31, 35, 39, 43])
MIDDLES = (BEGINS[:-1] + BEGINS[1:]) / 2
# Pauly and Pullin (1988)
SLOWING = {16: 1.451, 20: 1, 24: 0.711}


def simulated_tows(temperature, count=600, spawning_hour=2, seed=0):
    """Patchy cohorts, each spawned about the peak, of eggs that develop at their own rates."""
    random = np.random.default_rng([seed, temperature])
    taken = pd.Timestamp("2016-02-01") + pd.to_timedelta(random.integers(40_000, size=count), "min")
    since = (taken.hour + taken.minute / 60 - spawning_hour).to_numpy() % 24
    counts = np.zeros((count, 11), int)
    for night in range(-1, 4):
        age = since + 24 * night + random.normal(0, 1, count)
        eggs = random.poisson(10 * np.exp(-0.58 * age / 24) * random.lognormal(-0.5, 1, count))
        tow = np.repeat(np.arange(count), eggs * (age > 0))
        developed = age[tow] / SLOWING[temperature] * random.normal(1, 0.05, len(tow))
        np.add.at(counts, (tow, np.digitize(developed, BEGINS[1:])), 1)
    table = {"station": [f"{temperature}-{i}" for i in range(count)], "datetime": taken}
    table |= {"lat": -33, "lon": 133, "temperature_c": temperature, "depth_m": 70, "volume_m3": 10}
    return pd.DataFrame(table | {f"stage_{i + 1}": counts[:, i] for i in range(10)})


def survey_of(folder, tows, **changes):
    folder.mkdir(exist_ok=True)
    tows.assign(simulated="yes").to_csv(folder / "stations.csv", index=False)
    development = {"stage": [*range(1, 11), "hatch"], "age_hours": [*MIDDLES, 43]}
    development |= {"temperature_min_c": 18, "temperature_max_c": 22}
    pd.DataFrame(development).to_csv(folder / "development.csv", index=False)
    (folder / "survey.toml").write_text(
        'name = "Simulated"\nyear = 2016\n[eggs]\nstations = "stations.csv"\n'
        'development = "development.csv"\nspawning_time = "02:00"\n'
    )
    return depm.load_survey(folder, {f"eggs.{key}": value for key, value in changes.items()})


@pytest.mark.parametrize("temperature", SLOWING)
def test_stage_ages_are_recovered_within_an_hour(tmp_path, temperature):
    result = depm.stage_ages(survey_of(tmp_path, simulated_tows(temperature)))
    stages, truth = result.table().iloc[:-1], MIDDLES * SLOWING[temperature]
    assert result.converged and not result.warnings
    assert stages["age_hours"].to_numpy() == approx(truth, abs=1)
    assert stages["kernel_hours"].to_numpy() == approx(truth, abs=1)
    assert result.table()["age_hours"].iloc[-1] == approx(43 * SLOWING[temperature], abs=1)
    assert result.table()["multinomial_hours"].iloc[[0, -1]].isna().all()
    assert list(stages["method"]) == ["kernel"] * 2 + ["multinomial"] * 8


@pytest.mark.parametrize("hour", [2, 23.75])
@pytest.mark.parametrize("temperature", SLOWING)
def test_spawning_time_is_recovered_within_an_hour(tmp_path, temperature, hour):
    result = depm.spawning_time(survey_of(tmp_path, simulated_tows(temperature, 600, hour)))
    assert (result.peak_hour - hour + 12) % 24 == approx(12, abs=1)
    assert any("over an hour" in text for text in result.warnings) == (hour != 2)
    assert any("extrapolated" in text for text in result.warnings) == (temperature != 20)


def test_a_record_is_a_young_stage_in_a_tow_however_many_its_eggs(tmp_path):
    tows = simulated_tows(20, 12).assign(**{f"stage_{i}": 0 for i in range(1, 11)})
    tows = tows.assign(datetime="2016-02-01 04:40", stage_1=1, stage_4=9)
    tows.loc[0, "stage_2"] = 500
    result = depm.spawning_time(survey_of(tmp_path, tows))
    assert result.table().query("records > 0")[["from_hour", "records"]].values.tolist() == [
        [2.5, 12],
        [22.5, 1],
    ]
    assert (result.tallest_bin_hour, result.time) == (2.75, "02:40")
    assert "around the clock" in result.warnings[0]


def test_pooled_surveys_give_a_development_table_that_a_survey_reads(saa, tmp_path):
    folders = [survey_of(tmp_path / str(t), simulated_tows(t, 300)).folder for t in SLOWING]
    run = saa("depm", "stages", *folders, "--out", tmp_path / "out")
    assert run.status == 0 and "SIMULATED" in run.output
    assert (tmp_path / "out" / "depm_stages.png").is_file()
    for folder in folders:
        own = depm.load_survey(folder, {"eggs.development": str(tmp_path / "out/development.csv")})
        assert own.ageing_notes() == []
        found, expected = (
            each.cohorts().query("eggs > 0") for each in (own, depm.load_survey(folder))
        )
        assert found["age_days"].to_numpy() == approx(expected["age_days"].to_numpy())
    assert saa("depm", "spawning-time", *folders, "--out", tmp_path / "time").status == 0
    assert depm.SpawningTime.open(tmp_path / "time").peak_hour == approx(2, abs=1)


def test_the_published_nights_and_hatching_can_be_stated(tmp_path):
    survey = survey_of(tmp_path, simulated_tows(20))
    published = {"hatch_hours": 43.5, "hatch_sd_hours": 4.5}
    youngest = [0, 0, 0, 0, 6, 13, 18, 24, 24, 24]
    ages = depm.stage_ages(survey, youngest_hours=youngest, **published).table()["age_hours"]
    assert list(ages[:9]) == approx(list(MIDDLES[:9]), abs=1)
    assert ages[10] == 43.5
    a_day_late = depm.stage_ages(survey, youngest_hours=[*youngest[:9], 48]).table()
    assert a_day_late["kernel_hours"][9] == approx(MIDDLES[9] + 24, abs=1)


def test_ages_that_cannot_be_a_development_table_are_not_trusted(tmp_path):
    tows = simulated_tows(20)
    late = depm.stage_ages(survey_of(tmp_path, tows, spawning_time="05:00"))
    assert not late.converged and "before spawning" in late.warnings[0]
    tows = tows.rename(columns={"stage_7": "stage_9", "stage_9": "stage_7"}).assign(stage_4=0)
    swapped = depm.stage_ages(survey_of(tmp_path, tows))
    assert "hold stage 4" in swapped.summary()
    assert "may be a day out" in swapped.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bands": [22, 18]}, "rising temperatures"),
        ({"bands": [0, 10]}, "No band of temperature has 30 tows"),
        ({"hatch_hours": 43.5}, "hold for one band"),
        ({"bands": [18, 22], "youngest_hours": [0, 0]}, "each of stages 1 to 10"),
    ],
)
def test_faults_name_the_remedy(tmp_path, options, message):
    survey = survey_of(tmp_path, pd.concat([simulated_tows(16, 50), simulated_tows(20, 50)]))
    with pytest.raises(InputError, match=message):
        depm.stage_ages(survey, **options)
