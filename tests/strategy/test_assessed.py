"""Operating models made from the sardine assessment, and refits inside the loop."""

import numpy as np
import pytest

from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.engine.surface import outputs_at
from saa_model.errors import InputError
from saa_model.inference.optimise.fitting import fit
from saa_model.strategy import mse, refitting
from saa_model.strategy.checks import checked_strategy
from saa_model.strategy.settings import Strategy

STOCK, YEARS = "south_australia", 5
EXACT = {"uncertainty": "point", "sigma_r": 0, "survey_log_se": 0}


@pytest.fixture
def run(sardine_fit):
    def evaluate(*strategies, replicates=1, workers=1, **changes):
        chosen = {"estimate": sardine_fit, "strategies": strategies, "changes": changes}
        return mse(STOCK, years=YEARS, replicates=replicates, workers=workers, **chosen)

    return evaluate


@pytest.fixture
def assessed(monkeypatch):
    """Each assessment that is refitted, with the number of kernels compiled before it."""
    seen = []

    def build(assessment, capacity):
        seen.append((assessment, runtime.compilations()))
        return build_problem(assessment, capacity)

    monkeypatch.setattr(refitting, "build_problem", build)
    return seen


def test_first_quotas_follow_the_2017_survey_and_table_1_1(run):
    result = run("tier_1", "tier_2", "tier_3", replicates=20)
    for strategy, quota in {"tier_1": 47_500, "tier_2": 42_750, "tier_3": 38_000}.items():
        first = result.replicates(STOCK, strategy).sel(year=2018)
        assert first["indicator"].values == pytest.approx(164_000 / 0.54)
        assert first["catch"].values == pytest.approx(quota)
        assert first["ssb_total"].std() > 20_000


def test_refits_see_the_true_stock_and_compile_nothing(run, assessed, sardine_fit):
    result = run("tier_1_model", **EXACT, age_sample_size=10**8)
    truth = result.replicates(STOCK, "tier_1_model").isel(replicate=0)
    assert [assessment.years[-1] for assessment, _ in assessed] == [2018, 2019, 2020, 2021]
    assert assessed[1][1] == runtime.compilations()
    assert result.performance[["refits", "refits_failed"]].values.tolist() == [[4, 0]]

    # At the true parameters, the assessment must predict the error-free data that it was given.
    last = assessed[-1][0]
    ramp = {"recruitment.bias_adjustment.years": [1982, 1994, 2011, 2017]}
    problem = build_problem(last.set(ramp), refitting.Capacity(30, 23, 25))
    outputs = outputs_at(problem, problem.table.vector(sardine_fit.estimates))
    assert outputs["ssb_total"][-4:] == pytest.approx(truth["ssb_total"].values[:4], rel=1e-6)
    assert outputs["ssb"][-4:] == pytest.approx(last.indices["value"].values[-4:], rel=1e-6)
    assert outputs["age_expected"][-4:] == pytest.approx(
        problem.arrays("age").observed[-4:], abs=3e-4
    )

    # The quota comes from the same estimate that a new fit of those data gives.
    fresh = fit(last, standard_errors=False).timeseries["ssb_total"][2021]
    assert truth["indicator"].values[[0, -1]] == pytest.approx([235_846, fresh], rel=1e-3)


def test_surveys_and_assessments_alternate_at_tier_3(run, assessed):
    found = run("tier_3_model").replicates(STOCK, "tier_3_model")["indicator"].values[0]
    assert [assessment.years[-1] for assessment, _ in assessed] == [2018, 2020]
    assert assessed[-1][0].indices["year"].tolist()[-2:] == [2017, 2019]
    assert found[0] != found[1] == found[2] != found[3] == found[4]


def test_a_failed_refit_falls_back_and_is_counted(run, monkeypatch, assessed):
    def failing(minimiser):
        def attempt(*arguments):
            if assessed[-1][0].years[-1] == 2019:
                raise np.linalg.LinAlgError
            return minimiser(*arguments)

        return attempt

    monkeypatch.setattr(refitting, "follow", failing(refitting.follow))
    assert run("tier_1_model").performance["refits_failed"][0] == 0  # the search rescues it
    monkeypatch.setattr(refitting, "search", failing(refitting.search))
    result = run("tier_1_model")
    found = result.replicates(STOCK, "tier_1_model").isel(replicate=0)
    assert found["refit_failed"].values.tolist() == [False, False, True, False, False]
    assert found["indicator"][1] == found["indicator"][2] != found["indicator"][3]
    assert "1 of 4 refits failed" in result.summary()
    assert not result.converged


def test_refits_do_not_depend_on_the_number_of_workers(run):
    one, two = (run("tier_2_model", replicates=2, workers=workers) for workers in (1, 2))
    assert one.performance.equals(two.performance)


def test_mass_mortality_takes_its_ages_and_severity_from_the_assessment(run, sardine_fit):
    def second_year(**changes):
        found = run("tier_1", **EXACT, **changes).replicates(STOCK, "tier_1")
        return float(found["ssb_total"][0, 1])

    written_out = {"mass_mortality_severity": 0.9, "mass_mortality_first_age": 3}
    struck = second_year(mass_mortality_chance=1)
    assert struck == pytest.approx(second_year(mass_mortality_chance=1, **written_out))
    assert struck < 0.8 * second_year()


def test_a_posterior_is_tested_with_its_own_rules(sardine):
    from saa_model.inference.sample.sampling import sample

    posterior = sample(sardine, chains=1, draws=20, warmup=20, cores=1, progress=False)
    result = mse(posterior, years=3, replicates=20)
    assert result.performance["strategy"].tolist() == ["tier_1", "tier_2", "tier_3"]
    assert result.details["settings"]["stocks"][sardine.name]["limit_tonnes"] == 75_000
    unfished = result.replicates(sardine.name, "tier_1")["unfished_total"].values
    assert unfished == pytest.approx(posterior.posterior["ssb_unfished"].values[0] / 0.54)
    assert not result.converged  # so few draws cannot be trusted, and nor can what follows


def test_ageing_error_from_parameters_stops_only_refits(sardine):
    changes = {"ageing_error.r": {"sd_young": 0.3, "sd_old": 1}}
    stock = sardine.set(changes | {"fleets.purse_seine.ages.ageing_error": "r"})
    assert checked_strategy("tier", Strategy(rule="tier_2"), stock, YEARS).rule.bands
    with pytest.raises(InputError, match="ageing error that is given by parameters"):
        checked_strategy("tier", Strategy(rule="tier_2", indicator="model"), stock, YEARS)
