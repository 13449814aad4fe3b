import numpy as np
import pytest
from scipy import stats

import saa_model as saa
from saa_model.diagnostics.residuals.statistics import one_step_ahead, runs_test, whole_fish
from saa_model.diagnostics.simulation import Simulator, simulate


def test_the_runs_test_on_an_example_worked_by_hand():
    # Five of each sign: 6 runs expected, with a variance of 20/9. Two runs give z = -2.683.
    assert runs_test(np.repeat([1.0, -1.0], 5)) == pytest.approx((2, 6, 0.003645), abs=1e-6)
    assert runs_test(np.tile([1.0, -1.0], 5)).p_value == pytest.approx(1 - 0.003645, abs=1e-6)
    assert runs_test(np.ones(6)).p_value == 0
    assert np.isnan(runs_test(np.array([1.0, -1.0, 1.0])).p_value)


@pytest.mark.parametrize("concentration", [np.inf, 8])
def test_one_step_ahead_residuals_are_independent_and_standard_normal(concentration):
    generator, expected = np.random.default_rng(1), np.array([0.02, 0.3, 0.4, 0.2, 0.08])
    shares = [expected] * 500
    if np.isfinite(concentration):
        shares = generator.dirichlet(concentration * expected, 500)
    samples = generator.multinomial(30, shares)
    found = np.array([one_step_ahead(fish, expected, concentration, generator) for fish in samples])
    assert stats.kstest(found.ravel(), "norm").pvalue > 0.05
    assert np.abs(np.corrcoef(found.T) - np.eye(4)).max() < 0.15


def test_counts_stay_as_they_are_and_fractions_are_rounded_without_bias():
    generator = np.random.default_rng(1)
    assert whole_fish(np.array([0, 0.3, 0.7]) + 1e-7, 10, generator).tolist() == [0, 3, 7]
    rounded = [whole_fish(np.array([0.15, 0.25, 0.6]), 2, generator) for _ in range(4000)]
    assert np.mean(rounded, axis=0) == pytest.approx([0.3, 0.5, 1.2], abs=0.03)


def test_residuals_are_those_of_the_fit(sardine, sardine_fit):
    result = saa.residuals(sardine_fit, seed=3)
    index = result.table.query("data == 'index'")
    ssb = sardine_fit.timeseries["ssb"][index["year"]].to_numpy()
    np.testing.assert_allclose(index["residual"], np.log(sardine.indices["value"] / ssb), atol=1e-8)
    first = sardine.age_compositions.filter(regex=r"^age_\d").iloc[0]
    mean_age = result.table.query("data == 'mean_age'")["observed"].iloc[0]
    assert mean_age == pytest.approx(np.average(range(9), weights=first), abs=1e-4)
    assert result.compositions["residual"].count() == 21 * 8
    assert result.compositions.equals(saa.residuals(sardine_fit, seed=3).compositions)
    assert "Reweight first" in result.summary()


@pytest.mark.parametrize("variant", ["variance_adjusted", "dirichlet"])
def test_simulated_data_have_the_fit_s_mean_and_spread(fixtures_dir, variant):
    fit = saa.fit(fixtures_dir / "ss3" / variant)
    simulator, generator = Simulator(fit), np.random.default_rng(1)
    drawn = [simulator.draw(generator) for _ in range(100)]
    logs = np.log([stock.indices["value"] for stock in drawn])
    z = (logs - np.log(fit.indices["expected"].to_numpy())) / fit.indices["log_se"].to_numpy()
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.06)
    shares = np.array([stock.age_compositions["age_3"] for stock in drawn])
    expected, size = fit.ages["expected"].values[:, 3], fit.ages["effective_sample_size"].values
    z = (shares - expected) / np.sqrt(expected * (1 - expected) / size)
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.06)


def test_simulated_data_are_labelled_and_seeded(sardine_fit):
    simulated = simulate(sardine_fit, seed=4)
    assert "simulated" in simulated.name
    assert "seed 4" in simulated.settings.source
    assert simulated.indices.equals(simulate(sardine_fit, seed=4).indices)
    assert simulated.catch.equals(sardine_fit.assessment.catch)
