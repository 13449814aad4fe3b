"""Fits, weights and posteriors of a simulated stock that has every kind of data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import saa_model as saa
from saa_model.diagnostics.simulation import predictions
from saa_model.engine.problem import build_problem
from saa_model.formats.folder.storage import write_folder
from saa_model.inference import predictive
from saa_model.inference.optimise.result import Fit
from saa_model.inference.reweight.formulas import implied_added_se
from saa_model.inference.reweight.targets import sample_weights
from saa_model.inference.sample import groups, sampling
from saa_model.inference.sources import _has_changed
from tests.every_kind import TRUTH, Stock, simulated, true_values

FITTED = "index age length age_at_length size pattern mean_size mean_weight discard tag"


def test_the_model_expects_what_plain_numpy_does(every_kind_fit):
    expected = predictions(every_kind_fit, simulated(exact=True), true_values())
    assert len(expected) == len(FITTED.split())
    # The model stops moving fish at three times the age of the plus group, and NumPy does not.
    for name, group in expected.items():
        own = group.where(group["used"])
        assert abs(own["observed"] - own["expected"]).max() < 3e-4 * own["observed"].max(), name


def test_the_fit_recovers_the_truth(every_kind_fit):
    assert every_kind_fit.converged
    found = every_kind_fit.parameters.loc[list(TRUTH)]
    assert ((found["value"] - pd.Series(TRUTH)).abs() < 3 * found["se"]).all()
    areas, truth = every_kind_fit.by_area, np.array(Stock().ssb).T.ravel()
    assert ((areas["ssb"] - truth).abs() < 3 * areas["ssb_se"]).all()
    total = areas.groupby("year")["ssb_total"].sum()
    np.testing.assert_allclose(total, every_kind_fit.timeseries["ssb_total"])
    assert f"south {areas['ssb_total'].iloc[-1]:,.0f} t" in every_kind_fit.summary()


def test_a_summary_does_not_call_eggs_tonnes(every_kind_fit):
    eggs = every_kind_fit.assessment.set(fecundity={"form": "length_power", "a": 2, "b": 3})
    summary = Fit(eggs, every_kind_fit.groups, every_kind_fit.details).summary()
    assert "Spawning output in 2015" in summary
    assert " t female" not in summary
    assert "exploitation rate" not in summary


def test_every_kind_has_a_file_that_holds_its_data(every_kind_fit):
    files, given = every_kind_fit.files(), every_kind_fit.assessment.tables
    assert files.keys() >= {"timeseries_by_area.csv", *(f"{x}_fit.csv" for x in FITTED.split())}
    males = files["length_fit.csv"].query("year == 2005 and sex == 'male' and part == 'kept'")
    counts = given["length_compositions"].query("year == 2005 and part == 'kept'")
    assert males["length"].tolist() == list(range(10, 70, 5))
    np.testing.assert_allclose(
        100 * males["observed"], counts.filter(like="male_").iloc[0], atol=1e-3
    )
    assert every_kind_fit.sizes["market"]["size"].values.tolist() == [10, 30, 40, 50]
    assert files["age_fit.csv"].query("year == 2001")["observed"].isna().all()
    tags = files["tag_fit.csv"].query("release == 'last'")
    assert tags["year"].unique().tolist() == [2013, 2014, 2015]
    assert tags["observed"].tolist() == (
        given["tag_recaptures"].query("release == 'last'").sort_index()["number"].tolist()
    )


def one_fish(samples, axis):
    """Each sample's misfit in its mean and the variance of one fish, from the bins' lower edges."""
    x, observed, expected = (samples[name].values for name in (axis, "observed", "expected"))
    return (observed - expected) @ x, expected @ x**2 - (expected @ x) ** 2


@pytest.fixture(scope="module")
def reweighted(every_kind_fit):
    return saa.reweight(every_kind_fit, maximum=None)


def test_francis_weights_of_lengths_and_sizes_meet_their_definition(reweighted):
    assert reweighted.converged
    for samples, axis in ((reweighted.lengths, "length"), (reweighted.sizes["market"], "size")):
        misfit, variance = one_fish(samples, axis)
        z = misfit / np.sqrt(variance / samples["sample_size"].values)
        assert np.var(z, ddof=1) == pytest.approx(1, abs=0.002)
    assert reweighted.weights.set_index("data")["method"]["patterns"] == "mcallister_ianelli"
    assert "sizes at age, mean weights, discards, tags" in reweighted.summary()


def test_ages_at_length_give_one_residual_a_year(reweighted):
    """Punt (2017): mean ages at length, averaged by the share of the otoliths at each length."""
    z = []
    for _, samples in reweighted.ages_at_length.groupby("year"):
        (misfit, variance), size = one_fish(samples, "age"), samples["sample_size"].values
        share = size / size.sum()
        z.append(share @ misfit / np.sqrt(np.sum(share**2 * variance / size)))
    assert len(z) == 8
    assert np.var(z, ddof=1) == pytest.approx(1, abs=0.002)


def test_francis_factors_are_those_of_stock_synthesis_s_own_fit(reference_dir):
    """r4ss's formulas, applied to the CompReport.sso that SS3 3.30.25 writes at this par file."""
    folder = reference_dir / "ss3" / "test_models" / "BigSkate_2019"
    fit, found = saa.evaluate(folder, folder / "ss3.par", gradient=False), {}
    for weight in sample_weights(fit, "francis", [], 1)[0]:
        samples, applied = weight.samples(fit), weight.current(fit, weight.fleets[0])
        found[weight.name] = samples.factor("francis", samples.size(applied))
    expected = {
        "Fishery_current lengths": 0.3171,
        "WCGBTS lengths": 1.0,
        "Triennial lengths": 1.1329,
        "Fishery_current ages": 0.5734,
        "WCGBTS ages": 0.7919,
    }
    assert found == pytest.approx(expected, abs=1e-4)


def test_ages_at_length_are_weighted_with_the_ages_unless_they_have_a_section(every_kind_fit):
    def places(stock):
        fit = Fit(stock, every_kind_fit.groups, every_kind_fit.details)
        weights, _ = sample_weights(fit, "francis", [["line", "survey"]], 1)
        return {(x.kind.data, x.fleets): x.samples(fit).count for x in weights}

    assert places(every_kind_fit.assessment)["ages", ("line", "survey")] == 14 + 8
    apart = places(every_kind_fit.assessment.set({"fleets.survey.ages_at_length": {}}))
    assert (apart["ages", ("line",)], apart["ages_at_length", ("survey",)]) == (14, 8)


def test_the_added_se_of_a_normal_index_is_in_its_own_units(every_kind_fit):
    rows = every_kind_fit.indices.query("fleet == 'larvae'")
    rmse = np.sqrt(np.mean((rows["observed"] - rows["expected"]) ** 2))
    assert implied_added_se(every_kind_fit, "larvae") == pytest.approx(rmse - 0.2)


def test_tuned_weights_do_not_make_a_fit_stale(every_kind_fit, reweighted, tmp_path):
    folder = write_folder(every_kind_fit.assessment, tmp_path)
    assert not _has_changed(folder, reweighted)
    assert _has_changed(folder, Fit(reweighted.assessment, reweighted.groups, {}))


def test_a_truncated_normal_is_drawn_and_scored_inside_its_range():
    laws, size = (np.array(["truncated_normal"]), np.ones(1)), (4000, 1)
    centre, se = np.full(size, 0.1), np.full(size, 0.3)
    drawn = predictive.draw_measurements(*laws, centre, se, np.random.default_rng(1))
    whole = stats.norm(0.1, 0.3)
    inside = whole.cdf(1) - whole.cdf(0)
    assert stats.kstest((whole.cdf(drawn.ravel()) - whole.cdf(0)) / inside, "uniform").pvalue > 0.01
    density = predictive.measurement_log_density(*laws, centre, se, drawn)
    np.testing.assert_allclose(density, np.log(whole.pdf(drawn) / inside))


def test_a_posterior_holds_every_kind_and_thins_its_predictions(every_kind_fit, monkeypatch):
    fit = every_kind_fit
    problem = build_problem(fit.assessment)
    monkeypatch.setattr(groups, "MOST_PREDICTED_CELLS", 100_000)
    random = np.random.default_rng(1)
    vectors = np.tile(problem.table.vector(fit.estimates), (2, 100, 1))
    vectors[..., problem.table.estimated] += random.normal(0, 1e-9, (2, 100, 22))
    found = dict.fromkeys(sampling.SAMPLE_STATS, np.zeros((2, 100), bool)) | {"vector": vectors}
    posterior = sampling._report(problem, found, random, {"seed": 1})
    likelihood, predicted = (posterior.groups[x] for x in groups.DATA_GROUPS[1:])
    assert len(likelihood) == len(predicted) == len(FITTED.split())
    assert (likelihood.sizes["draw"], predicted["draw"].values[:2].tolist()) == (100, [0, 2])
    areas = posterior.by_area.sort_values(["area", "year"])
    np.testing.assert_allclose(areas["ssb_median"], fit.by_area["ssb"], rtol=1e-6)

    first, close = likelihood.isel(chain=0, draw=0), {"atol": 2e-3}
    for name, rows in (("discard", fit.discards), ("mean_size", fit.sizes_at_age)):
        normal = stats.norm(rows["expected"], rows["normal_se"])
        np.testing.assert_allclose(first[name], normal.logpdf(rows["observed"]), **close)
    larvae = predicted["index"].values[..., predicted["index_fleet"].values == "larvae"]
    z = (larvae - fit.indices.query("fleet == 'larvae'")["expected"].to_numpy()) / 0.2
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.01
    sizes = fit.sizes["market"]
    counted = stats.multinomial.logpmf(np.round(50 * sizes["observed"]), 50, sizes["expected"])
    np.testing.assert_allclose(first["size_composition_1"], counted, **close)
    seen, expected = (
        fit.tags.query("used")[name].to_numpy().reshape(-1, 2) for name in ("observed", "expected")
    )
    total, mean = seen.sum(axis=1), expected.sum(axis=1)
    recaptured = stats.nbinom.logpmf(total, mean, 0.5)
    recaptured += stats.binom.logpmf(seen[:, 0], total, expected[:, 0] / mean)
    np.testing.assert_allclose(first["tag"], recaptured, **close)
