"""The diagnostics that refit the sardine, against Stock Synthesis or a direct calculation."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import saa_model as saa
from saa_model.diagnostics.checks import fit_checks
from saa_model.diagnostics.simulation import predictions
from saa_model.engine import runtime
from saa_model.inference.optimise import fitting


def stock_synthesis(fixtures_dir, variant):
    return json.loads((fixtures_dir / "ss3" / variant / "expected.json").read_text())


def test_peels_match_stock_synthesis_on_one_compiled_model(sardine_fit, fixtures_dir):
    expected = pd.read_csv(fixtures_dir / "sardine" / "expected_retrospective.csv")
    compiled = runtime.compilations()
    result = saa.retrospective(sardine_fit)
    assert runtime.compilations() == compiled
    last = result.table.query("year == last_year").set_index("year")["ssb"][expected["last_year"]]
    np.testing.assert_allclose(last, expected["ssb_last_year"], rtol=0.005)
    assert (result.peels["objective"] < expected["objective"] + 0.001).all()
    full = sardine_fit.timeseries["ssb"][expected["last_year"]].to_numpy()
    assert result.rho["ssb"] == pytest.approx(
        (expected["ssb_last_year"] / full - 1).mean(), abs=1e-3
    )
    assert "short-lived" in result.checks()[0].threshold


def test_year_settings_move_with_a_peel_even_if_written_as_years(fixtures_dir):
    recruitment = saa.load(fixtures_dir / "ss3" / "base").peel(3).settings.recruitment
    assert recruitment.deviations.years == (1992, 2014)
    assert recruitment.bias_adjustment.years == (1982, 1994, 2008, 2014)


def test_the_weight_sweep_shows_the_conflict(sardine_fit):
    sweep = saa.weight_sweep(sardine_fit)
    biomass = sweep.table.set_index("multiplier")["ssb_total"]
    assert biomass[0] == pytest.approx(236_000, rel=0.005)
    assert biomass[1] < 100_000
    assert sweep.francis_multiplier == pytest.approx(0.038, abs=0.001)
    misfit = sweep.sources.pivot(index="multiplier", columns="data", values="misfit")
    assert misfit["index"].is_monotonic_increasing
    assert misfit["ages"].is_monotonic_decreasing
    assert misfit.loc[1].sum() < sweep.table["objective"].iloc[-1]


def test_scenarios_match_stock_synthesis(sardine_fit, fixtures_dir):
    table = saa.sensitivity(sardine_fit).table.set_index("scenario")
    assert table.index.tolist() == ["base", *sardine_fit.assessment.settings.scenarios]
    for name, row in table.iterrows():
        expected = stock_synthesis(fixtures_dir, name)
        assert row["objective"] == pytest.approx(expected["objective"], abs=0.01)
    assert table.index[~table["same_data"]].tolist() == ["variance_adjusted", "lambda_weighted"]


def test_a_scenario_that_ends_earlier_is_compared_in_its_own_last_year(sardine_fit):
    row = saa.sensitivity(sardine_fit, {"older": sardine_fit.assessment.peel(1)}).table.iloc[1]
    assert row["change"] == pytest.approx(
        77276.8 / sardine_fit.timeseries["ssb"][2016] - 1, abs=1e-4
    )


def test_hindcast_errors_are_paired_by_year_across_gaps(sardine_fit):
    result = saa.hindcast(sardine_fit)
    rows = result.table.query("data == 'index'")
    assert rows["year"].tolist() == [2013, 2014, 2016, 2017]
    assert rows["naive"].tolist() == pytest.approx([94065, 62376, 157033, 75611])
    observed = np.array([62376, 157033, 75611, 164000])
    errors = [np.abs(np.log(observed / rows[name])).mean() for name in ("predicted", "naive")]
    assert result.scores["mase"][0] == pytest.approx(errors[0] / errors[1])


def test_a_hindcast_is_the_fit_that_never_saw_the_last_year(sardine):
    stock = sardine.set(
        {"fleets.depm.index.ln_q": None, "fleets.depm.index.catchability": "analytic"}
    )
    blind = stock.peel(1).set({"population.last_year": 2017})
    blind = blind.with_tables(indices=blind.indices.eval("use = year < 2017"))
    predicted = saa.hindcast(stock, 1).table["predicted"][0]
    assert predicted == pytest.approx(saa.fit(blind).indices["expected"].iloc[-1], rel=1e-3)


def test_jitter_is_seeded_and_returns_every_start_and_end(sardine_fit):
    compiled = runtime.compilations()
    first, again, other = (saa.jitter(sardine_fit, 3, seed=seed) for seed in (7, 7, 8))
    assert runtime.compilations() == compiled
    pd.testing.assert_frame_equal(first.parameters, again.parameters)
    assert (first.parameters["start"] != other.parameters["start"]).all()
    assert first.parameters[["start", "end"]].count().tolist() == [3 * 33, 3 * 33]
    assert first.details["seed"] == 7


def test_jitter_moves_an_estimate_that_is_on_its_bound(sardine):
    fit = saa.fit(sardine.set({"ln_r0.bounds": [16.4, 18.4]}))
    assert [check.passed for check in fit_checks(fit)[:2]] == [True, False]
    starts = saa.jitter(fit, 8).parameters.query("parameter == 'ln_r0'")["start"]
    assert starts.between(16.4, 18.4).all()
    assert starts.std() > 0.02 * 2


def test_flat_directions_are_named_and_the_estimates_kept(sardine):
    fit = saa.fit(
        sardine.set(
            {"fleets.purse_seine.ages.likelihood_multiplier": 0, "likelihood.soft_bounds": False}
        )
    )
    flat = fit_checks(fit)[2]
    assert not flat.passed
    assert "Purse seine selectivity" in flat.value
    assert np.isfinite(fit.timeseries["ssb"]).all()


def test_the_production_model_has_no_deviations_and_no_ages(sardine_fit):
    held = sardine_fit.parameters["value"].filter(like="purse_seine.").to_dict()
    direct = sardine_fit.assessment.set(held | {"recruitment.deviations.estimate": False})
    direct = saa.fit(direct.with_tables(age_compositions=direct.age_compositions.assign(use=False)))
    assert direct.parameters.query("estimated").index.tolist() == ["ln_r0"]
    found = saa.production_model(sardine_fit).trajectories.query("model == 'production'")
    np.testing.assert_allclose(found["ssb"], direct.timeseries["ssb"], rtol=1e-5)


def test_influence_equals_removing_the_row(sardine, sardine_fit):
    table = saa.influence(sardine_fit).table.set_index(["data", "year"])
    assert len(table) == 19 + 21
    shorter = saa.fit(sardine.with_tables(indices=sardine.indices.query("year < 2017")))
    assert table["ssb"]["index", 2017] == pytest.approx(shorter.timeseries["ssb"][2017], rel=1e-3)


def stall(fit):
    return replace(fit, details={**fit.details, "converged": False})


def test_a_failed_refit_is_retried(sardine_fit, monkeypatch):
    solve = fitting.solve

    def needs_a_search(*arguments, searching, **options):
        fit = solve(*arguments, searching=searching, **options)
        return fit if searching else stall(fit)

    monkeypatch.setattr(fitting, "solve", needs_a_search)
    assert saa.profile(sardine_fit, "steepness", [0.7]).converged
    assert saa.jitter(sardine_fit, 1).converged


BATCHES = {
    "weight_sweep": ([0, 0.1],),
    "profile": ("natural_mortality", [0.5, 0.7]),
    "sensitivity": (["m_050", "m_070"],),
    "retrospective": (2,),
    "hindcast": (2,),
    "jitter": (2,),
    "production_model": (),
    "influence": (),
    "self_test": (2,),
}


@pytest.mark.parametrize("fault", ["stalls", "raises"])
@pytest.mark.parametrize("name", BATCHES)
def test_refits_that_keep_failing_are_marked(name, fault, sardine_fit, monkeypatch, tmp_path):
    def failing(*arguments, **options):
        if fault == "raises":
            raise FloatingPointError("overflow")
        return stall(sardine_fit)

    monkeypatch.setattr(fitting, "solve", failing)
    result = getattr(saa, name)(sardine_fit, *BATCHES[name])
    result = type(result).open(result.save(tmp_path))
    table = result.replicates if name == "self_test" else result.table
    assert not result.converged
    assert (~table["converged"]).sum() >= 2
    assert [check.name for check in result.checks() if "converge" in check.name]
    assert "refits not converged" in result.summary()
    legend = " ".join(text.get_text().lower() for text in result.plot().legends[0].texts)
    assert "not converged" in legend or "failed" in legend


def test_a_fit_that_did_not_converge_taints_its_diagnostics(sardine_fit):
    result = saa.residuals(stall(sardine_fit))
    assert not result.converged
    assert "the fit itself is not converged" in result.summary()


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("retrospective", [30], "1 to 23"),
        ("hindcast", [1.5], "whole number"),
        ("sensitivity", [["m_05"]], "Did you mean 'm_050'"),
        ("sensitivity", [{"low": {"stepness": 0.5}}], "Did you mean 'steepness'"),
        ("sensitivity", [{"steepness": 0.5}], "must be an assessment, or changes"),
        ("sensitivity", [{"base": {}}], "Rename"),
        ("weight_sweep", [[-1]], "negative"),
        ("self_test", [1], "2 or more"),
    ],
)
def test_bad_requests_are_refused(sardine_fit, name, arguments, message):
    with pytest.raises(saa.InputError, match=message):
        getattr(saa, name)(sardine_fit, *arguments)


def test_a_result_of_the_wrong_kind_is_refused(sardine_fit):
    with pytest.raises(saa.InputError, match="not a Residuals"):
        saa.jitter(saa.residuals(sardine_fit))


def test_peels_may_end_before_deviations_begin_and_keep_relative_blocks(sardine):
    block = {"years": ["last-8", "last"], "value": 3, "estimate": True, "bounds": [0, 9]}
    changes = {
        "purse_seine.peak.blocks": {"periods": [block]},
        "purse_seine.falling_width.deviations": {"years": [2016, "last"], "sd": 0.1},
    }
    fit = saa.fit(sardine.set(changes))
    assert saa.retrospective(fit, 3).converged
    # A peak of 0 in place of the block's estimate would predict a catch of far younger fish.
    ages = saa.hindcast(fit, 3).table.query("data != 'index'")
    assert len(ages) == 2
    assert (ages["error"].abs() < 0.25).all()


def test_refits_that_cannot_take_the_catch_are_counted(sardine_fit):
    estimated = sardine_fit.parameters.query("estimated").filter(like="purse_seine", axis=0)
    starved = {"ln_r0": 13, "recruitment.deviations.estimate": False, **estimated["value"]}
    summary = saa.sensitivity(sardine_fit, {"starved": starved}).summary()
    assert "Note: 1 of" in summary
    assert "cannot take all of the catch" in summary


def test_residuals_leave_out_data_that_have_no_weight(sardine):
    ignored = sardine.set({"fleets.purse_seine.ages.likelihood_multiplier": 0})
    result = saa.residuals(ignored)
    assert set(result.table["data"]) == {"index"}
    assert result.compositions.empty


def test_a_hindcast_keeps_the_trend_that_the_peel_fitted(sardine, sardine_fit):
    stock = sardine.set({"depm.ln_q.trend": {"end": 0.5, "middle": 2014, "width": 3}})
    fitted = saa.evaluate(stock.peel(3), sardine_fit, gradient=False)
    later = predictions(fitted, stock, fitted.estimates, last_year=2014)["indices"]
    assert later["q"].values[-3:] == pytest.approx([np.exp(0.5)] * 3)
