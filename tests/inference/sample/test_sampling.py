import json
import runpy
import signal
import sys
import threading
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from saa_model import InputError, sample
from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.engine.surface import outputs_at
from saa_model.inference.sample import chains
from saa_model.inference.sample.groups import data_groups, outputs_by_draw
from saa_model.inference.sample.result import Posterior

SHORT = {"chains": 3, "draws": 30, "warmup": 20}
# The fixed point of Francis's method on these data.
FRANCIS = {"fleets.purse_seine.ages.sample_size_multiplier": 0.038}
NO_DATA = {
    "fleets.depm.index.likelihood_multiplier": 0,
    "fleets.purse_seine.ages.likelihood_multiplier": 0,
    "fleets.purse_seine.catch_likelihood_multiplier": 0,
    "fishing.ballpark.likelihood_multiplier": 0,
}
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


@pytest.fixture(scope="module")
def posterior(sardine):
    return sample(sardine)


def assert_shares_match(shares, *effective_draws):
    """The shares of draws below five quantiles, to within four Monte Carlo standard errors."""
    error = np.sqrt(LEVELS * (1 - LEVELS) * sum(1 / count for count in effective_draws))
    np.testing.assert_array_less(np.abs(shares - LEVELS), 4 * error)


def fewest_effective(posterior, name):
    return posterior.convergence.loc[name, ["ess_bulk", "ess_tail"]].min()


def assert_trustworthy(posterior, divergent_share):
    table = posterior.convergence
    assert posterior.converged
    assert set(posterior.draws) < set(table.index)
    assert table["r_hat"].max() < 1.01
    assert table[["ess_bulk", "ess_tail"]].min(axis=None) > 400
    assert posterior.sample_stats["diverging"].mean() < divergent_share


def test_the_published_sardine_converges_with_default_settings(posterior):
    assert_trustworthy(posterior, 0.01)
    assert f"Divergences in {posterior.divergences} of 4,000 draws" in posterior.summary()


def test_the_francis_weighted_sardine_converges_with_default_settings(sardine):
    """One run in six has too few effective draws in the tails, and rounding decides which."""
    assert_trustworthy(sample(sardine.set(FRANCIS)), 0.001)


def test_the_posterior_is_that_of_stock_synthesis(sardine, fixtures_dir):
    ours = sample(sardine.set({"recruitment.deviations.sum_to_zero": False}))
    expected = pd.read_csv(fixtures_dir / "sardine" / "expected_posterior.csv", index_col=0)
    for name, (*quantiles, effective) in expected.iterrows():
        year = name.removeprefix("ssb_")
        found = ours.posterior
        draws = found[name] if year == "unfished" else found["ssb"].sel(year=int(year))
        shares = (draws.values.reshape(-1, 1) < quantiles).mean(axis=0)
        assert_shares_match(shares, effective, fewest_effective(ours, name))


def test_unsettled_weights_mark_the_posterior(sardine_fit):
    unsettled = replace(
        sardine_fit, details={**sardine_fit.details, "reweighting": {"settled": False}}
    )
    posterior = sample(unsettled, **SHORT)
    assert not posterior.converged
    assert "weights had not settled" in posterior.warnings[0]


def test_jumps_leave_the_posterior_as_plain_nuts_finds_it(sardine, posterior):
    plain = sample(sardine, jumps=0, seed=1, target_acceptance=0.9)
    assert posterior.sample_stats["jumped"].mean() > 0.5
    assert not plain.sample_stats["jumped"].any()
    for name in ("ln_r0", "purse_seine.peak", "purse_seine.rising_width", "purse_seine.youngest"):
        quantiles = posterior.draws[name].quantile(LEVELS).to_numpy()
        shares = (plain.draws[[name]].to_numpy() < quantiles).mean(axis=0)
        assert_shares_match(shares, *(fewest_effective(run, name) for run in (posterior, plain)))


def test_without_data_the_priors_come_back(sardine):
    priors = {
        "sigma_r": ({"form": "lognormal", "median": 0.5, "sd": 0.6}, stats.lognorm(0.6, 0, 0.5)),
        "natural_mortality": (
            {"form": "lognormal", "mean": 0.6, "sd": 0.4},
            stats.lognorm(0.4, 0, 0.6 * np.exp(-0.08)),
        ),
        # Beta(3.75, 1.25) has a mean of 3 / 4 and a variance of 1 / 32, and here spans 0.2 to 1.
        "steepness": (
            {"form": "beta", "mean": 0.8, "sd": 0.02**0.5},
            stats.beta(3.75, 1.25, 0.2, 0.8),
        ),
        "mass_mortality_severity": ({"form": "normal", "mean": 0.3, "sd": 1}, stats.norm(0.3, 1)),
    }
    changes = {name: {"estimate": True, "prior": prior} for name, (prior, _) in priors.items()}
    stock = sardine.set(NO_DATA | changes)
    # Near its pole at the oldest ages the double normal is negative, and the model has no value.
    stock = stock.set({"purse_seine.peak.bounds": [1, 4], "purse_seine.plateau.bounds": [-10, -1]})
    found = sample(stock)
    draws = found.draws
    assert "log_likelihood" not in found.groups

    for named in (named for named in stock.scalars if named.scalar.estimate):
        lower, upper = named.scalar.bounds
        prior = priors.get(named.name, (None, stats.uniform(lower, upper - lower)))[1]
        below, above = prior.cdf([lower, upper])
        quantiles = prior.ppf(below + LEVELS * (above - below))
        shares = (draws[[named.name]].to_numpy() < quantiles).mean(axis=0)
        assert_shares_match(shares, fewest_effective(found, named.name))

    deviations = draws.filter(like="recruitment_deviation").to_numpy()
    np.testing.assert_allclose(deviations.sum(axis=1), 0, atol=1e-9)
    squares = (deviations**2).sum(axis=1) / draws["sigma_r"] ** 2
    shares = (squares.to_numpy()[:, None] < stats.chi2(25).ppf(LEVELS)).mean(axis=0)
    assert_shares_match(shares, 1000)
    assert found.converged


@pytest.mark.parametrize(
    ("given", "diverging", "used"), [(None, False, 0.9), (None, True, 0.97), (0.8, True, 0.8)]
)
def test_divergences_in_the_warm_up_raise_the_default_acceptance(
    sardine, monkeypatch, given, diverging, used
):
    targets, run_chunk = [], chains._run_chunk

    def marked(problem, state, run, *rest):
        targets.append(run.target_acceptance)
        state, rows = run_chunk(problem, state, run, *rest)
        return state, rows | {"diverging": np.full(run.count, diverging)}

    monkeypatch.setattr(chains, "_run_chunk", marked)
    posterior = sample(sardine, chains=1, warmup=20, draws=4, target_acceptance=given)
    assert targets == [given or 0.9] * 3 + [used] * 2
    assert posterior.details["target_acceptance"] == used


def test_a_seed_gives_the_same_draws_on_any_number_of_cores(sardine, sardine_fit, posterior):
    compiled = runtime.compilations()
    first = sample(sardine, seed=5, cores=1, **SHORT)
    again = sample(sardine_fit, seed=5, cores=3, **SHORT)
    for name, group in first.groups.items():
        assert group.identical(again.groups[name])
    other = sample(sardine, seed=6, **SHORT)
    assert not np.isin(other.draws["ln_r0"], first.draws["ln_r0"]).any()
    assert first.draws["ln_r0"].unstack().drop_duplicates().shape == (3, 30)
    assert runtime.compilations() == compiled


def test_each_draws_series_come_from_its_parameters(posterior):
    problem = build_problem(posterior.assessment, sampling=True)
    outputs = outputs_at(problem, posterior.vectors(problem.table)[2 * 1000 + 7])
    for name in ("ssb", "ssb_total", "recruits", "depletion", "ssb_unfished"):
        np.testing.assert_allclose(posterior.posterior[name][2, 7], outputs[name], rtol=1e-12)


def test_log_likelihoods_and_predictions_follow_their_distributions(posterior):
    """The sardine's index is of spawning biomass with q = 1, and each age sample is one fish."""
    rows, groups = posterior.assessment.indices, posterior.groups
    expected = np.log(posterior.posterior["ssb"].sel(year=rows["year"].to_numpy()).values)
    normal = stats.norm(expected, rows["log_se"].to_numpy())
    np.testing.assert_allclose(groups["observed_data"]["index"], rows["value"])
    np.testing.assert_allclose(
        groups["log_likelihood"]["index"], normal.logpdf(np.log(rows["value"].values)), atol=1e-6
    )
    uniform = normal.cdf(np.log(groups["posterior_predictive"]["index"]))
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > 1e-3
    fish = groups["posterior_predictive"]["age_composition"].values
    assert set(np.unique(fish)) == {0, 1}
    assert (fish.sum(axis=-1) == 1).all()


@pytest.mark.parametrize("distribution", ["multinomial", "dirichlet_multinomial"])
def test_other_distributions_match_scipy(sardine, distribution):
    counts = np.array([1, 4, 9, 12, 6, 4, 2, 1, 1])
    ages = sardine.age_compositions.assign(sample_size=40.0)
    ages[[f"age_{age}" for age in range(9)]] = 1.0 * counts
    ages.loc[ages.index[0], "use"] = False
    settings = {"sample_size_multiplier": 1, "distribution": distribution, "added_constant": 1e-12}
    index = {"distribution": "student_t", "degrees_of_freedom": 5, "likelihood_multiplier": 0.5}
    if distribution != "multinomial":
        settings["ln_theta"] = -1.0
    stock = sardine.set({"fleets.purse_seine.ages": settings, "fleets.depm.index": index})
    problem = build_problem(stock.with_tables(age_compositions=ages), sampling=True)
    outputs = outputs_by_draw(problem, np.tile(problem.table.values, (1, 3000, 1)))
    groups = data_groups(problem, outputs, np.random.default_rng(1))
    likelihood, predicted = groups["log_likelihood"], groups["posterior_predictive"]

    shares = outputs["age_expected"][0, 0, 1]
    counted = stats.multinomial(40, shares)
    if distribution != "multinomial":
        counted = stats.dirichlet_multinomial(40 * np.exp(-1) * shares, 40)
    assert likelihood["age_year"].values.tolist() == ages["year"].tolist()[1:]
    assert likelihood["age_composition"][0, 0, 0] == pytest.approx(counted.logpmf(counts))
    simulated = 40 * predicted["age_composition"].values[0, :, 0]
    np.testing.assert_allclose(simulated.mean(axis=0), counted.mean(), atol=0.4)
    assert simulated.var(axis=0).sum() == pytest.approx(np.trace(counted.cov()), rel=0.1)

    student = stats.t(5, outputs["index_expected"], stock.indices["log_se"].to_numpy())
    log_density = student.logpdf(np.log(stock.indices["value"].to_numpy()))
    np.testing.assert_allclose(likelihood["index"], 0.5 * log_density)
    assert stats.kstest(student.cdf(np.log(predicted["index"])).ravel(), "uniform").pvalue > 1e-3


def test_the_saved_posterior_opens_here_and_in_arviz(posterior, tmp_path):
    path = posterior.save(tmp_path) / "posterior.nc"
    opened = Posterior.open(tmp_path)
    assert opened.summary() == posterior.summary()
    pd.testing.assert_frame_equal(opened.draws, posterior.draws)
    with warnings.catch_warnings(action="ignore"):
        import arviz

        data = arviz.from_netcdf(path)
        assert np.isfinite(arviz.loo(data, var_name="index", pointwise=True).pareto_k).all()
    assert data.posterior["ssb"].dims == ("chain", "draw", "year")
    assert data.sample_stats["diverging"].dtype == bool
    r_hat = arviz.rhat(data, var_names=["ln_r0"])["ln_r0"]
    assert float(r_hat) == pytest.approx(posterior.parameters.at["ln_r0", "r_hat"])


def test_short_chains_are_written_and_marked_and_exit_with_1(saa, tmp_path):
    run = saa("sample", "south_australia", "--draws", 20, "--warmup", 20, "--out", tmp_path)
    assert run.status == 1
    assert "NOT CONVERGED" in run.output
    assert "too few effective draws" in run.output
    assert json.loads((tmp_path / "posterior_summary.json").read_text())["converged"] is False
    assert Posterior.open(tmp_path).posterior.sizes["draw"] == 20
    assert (tmp_path / "posterior.png").stat().st_size > 0


@pytest.fixture
def interruptible():
    """A process started in the background inherits an ignored interrupt."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("interruptible")
def test_an_interrupt_stops_the_chains_and_leaves_earlier_results(saa, tmp_path, monkeypatch):
    (tmp_path / "posterior.nc").write_text("earlier")
    calls, run_chunk = [], chains._run_chunk

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 3:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return run_chunk(*arguments)

    monkeypatch.setattr(chains, "_run_chunk", interrupted)
    run = saa("sample", "south_australia", "--warmup", 10_000, "--out", tmp_path)
    assert run.status == 130
    assert len(calls) < 20
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    "options",
    [{"chains": 0}, {"draws": 2.5}, {"warmup": 0}, {"seed": -1}, {"cores": True}, {"jumps": -1}],
)
def test_bad_options_are_refused_by_name(sardine, options):
    with pytest.raises(InputError, match=f"{next(iter(options))} is .*expected a whole number"):
        sample(sardine, **options)


def test_what_cannot_be_sampled_is_refused(sardine, posterior):
    with pytest.raises(InputError, match="target acceptance"):
        sample(sardine, target_acceptance=float("nan"))
    with pytest.raises(InputError, match="not a Posterior"):
        sample(posterior)
    fixed = {f"{named.name}.estimate": False for named in sardine.scalars if named.scalar.estimate}
    with pytest.raises(InputError, match="nothing to sample"):
        sample(sardine.set(fixed | {"recruitment.deviations.estimate": False}))


def test_the_example_estimates_what_the_report_fixed(tmp_path, monkeypatch):
    script = Path(__file__).parents[3] / "fits" / "estimate_with_priors.py"
    monkeypatch.setattr(sys, "argv", [str(script), str(tmp_path)])
    posterior = runpy.run_path(str(script))["posterior"]
    assert_trustworthy(posterior, 0.01)
    labels = {
        "sigma_r": "Recruitment variability (σR)",
        "natural_mortality": "Natural mortality",
        "steepness": "Steepness",
        "mass_mortality_severity": "Mass mortality severity",
    }
    assert [ax.get_title("left") for ax in posterior.plot_priors().axes[:4]] == [
        labels[name] for name in posterior.draws if name in labels
    ]
    assert {"priors.png", "traces.png", "posterior.nc"} < {path.name for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="sigma_r"):
        posterior.plot_traces(["sigma"])
