"""The diagnostics of a simulated stock that has two areas and every kind of data."""

from collections import Counter

import numpy as np
import pytest

import saa_model as saa
from saa_model.diagnostics.influence import _cases
from saa_model.diagnostics.production_model import _indices_alone
from saa_model.diagnostics.residuals.series import observations
from saa_model.diagnostics.sensitivity import _same_data
from saa_model.diagnostics.simulation import Simulator
from saa_model.engine.problem import build_problem
from saa_model.inference.kinds import fitted_kinds, kinds_of
from saa_model.inference.optimise.fitting import refit
from saa_model.report.figures.diagnostics.residuals import drawings

DATA = {
    "index", "ages", "lengths", "ages_at_length", "sizes:market", "patterns", "sizes_at_age",
    "mean_weights", "discards", "tags",
}  # fmt: skip


def titles(result):
    return [ax.get_title("left") for ax in result.plot().axes]


def test_residuals_are_on_each_kind_s_own_scale(every_kind_fit):
    result = saa.residuals(every_kind_fit)
    assert set(result.tests["data"]) == {
        "index", "mean_age", "mean_length:kept", "mean_length:discarded", "mean_age_at_length",
        "mean_size:market", "sizes_at_age", "mean_weights:kept", "discards", "tags",
    }  # fmt: skip
    given = every_kind_fit.assessment.tables
    deviations = every_kind_fit.parameters["value"].filter(like="recruitment_deviation").to_numpy()
    larvae = given["indices"].query("fleet == 'larvae'")["value"]
    np.testing.assert_allclose(
        result.table.query("fleet == 'larvae'")["residual"], larvae - deviations
    )
    thrown = given["length_compositions"].query("part == 'discarded'").filter(regex="^length_")
    mean = result.table.query("data == 'mean_length:discarded'")["observed"]
    np.testing.assert_allclose(mean, thrown @ np.arange(12.5, 70, 5) / 60, atol=1e-3)
    # The data come from the model that is fitted, so standardised residuals have an SD of 1.
    assert result.table["standardised"].std() == pytest.approx(1, abs=0.2)
    assert result.compositions["residual"].std() == pytest.approx(1, abs=0.06)
    assert result.compositions["data"].nunique() == 6
    assert len(drawings(result)) == 11 + 2 * 6 - 1


def test_every_kind_is_simulated_with_the_fit_s_mean_and_spread(every_kind_fit):
    fit, generator = every_kind_fit, np.random.default_rng(1)
    simulator, z = Simulator(fit), {name: [] for name in DATA}
    for _ in range(8):
        problem = build_problem(simulator.draw(generator))
        for kind in kinds_of(fit.assessment):
            group, arrays = fit.groups[kind.group], problem.arrays(kind.name)
            expected = group["expected"].values
            if kind.axis:
                error = np.sqrt(expected * (1 - expected) / group["sample_size"].values[:, None])
                own = (expected > 0.05) & group["used"].values[:, None]
                z[kind.data] += list((arrays.observed - expected)[own] / error[own])
            else:
                centre = np.log(expected, where=arrays.logarithmic, out=expected.copy())
                error = group["normal_se"].values if kind.is_conditional else arrays.se
                z[kind.data] += list((arrays.value - centre) / error)
        tags = fit.groups["tags"]
        seen, mean = problem.inputs.tags.recaptures.sum(axis=2), tags["expected"].values.sum(axis=2)
        z["tags"] += list(((seen - mean) / np.sqrt(2 * mean))[tags["used"]])
    for name, values in z.items():
        reach = 3.5 / np.sqrt(len(values))
        assert (np.mean(values), np.std(values)) == pytest.approx((0, 1), abs=reach), name


def test_the_self_test_scores_each_area(every_kind_fit):
    result = saa.self_test(every_kind_fit, 2)
    row = result.table.set_index("quantity").loc["ssb in south"]
    assert result.converged
    assert row["truth"] == every_kind_fit.by_area["ssb"].iloc[-1]
    assert 0 < abs(row["bias"]) < 0.2


def test_retrospectives_and_comparisons_are_also_by_area(every_kind_fit):
    result = saa.retrospective(every_kind_fit, 1)
    peel = refit(every_kind_fit, every_kind_fit.assessment.peel(1))
    before, full = (x.population["ssb_by_area"].sel(year=2014) for x in (peel, every_kind_fit))
    assert list(result.rho_by_area.values()) == pytest.approx((before / full - 1).values, abs=1e-5)
    assert len(result.checks()) == 3
    assert titles(result)[-1].startswith("South: Mohn's rho")
    both = saa.compare({"full": every_kind_fit, "peel": peel})
    last = both.files()["comparison_by_area.csv"].query("run == 'peel' and year == 2014")
    assert last["ssb"].tolist() == before.values.tolist()
    assert titles(both)[-2:] == ["North", "South"]


def test_a_hindcast_scores_a_normal_index_by_differences(every_kind_fit):
    result = saa.hindcast(every_kind_fit, 1)
    before, last = every_kind_fit.assessment.indices.query("fleet == 'larvae'")["value"][-2:]
    # A year that the peel has not seen has no deviation.
    score = result.scores.set_index("fleet")["mase"]["larvae"]
    assert score == pytest.approx(abs(last / (last - before)))
    assert {"mean_length:kept", "mean_size:market", "discards"} < set(result.scores["data"])
    assert "not scored: ages at length, patterns, sizes at age, tags" in result.summary()
    assert len(titles(result)) == len(result.scores) == 8


def test_the_production_model_fits_only_the_indices(every_kind_fit):
    reduced = _indices_alone(every_kind_fit)
    assert [kind.data for kind in fitted_kinds(reduced)] == ["index"]
    fit = refit(every_kind_fit, reduced)
    assert {name for name, x in fit.likelihood.items() if abs(x) > 1e-6} == {"index", "recruitment"}
    assert set(observations(reduced, fit.groups).query("fitted")["data"]) == {"index"}
    explained = saa.production_model(every_kind_fit).table.set_index("model")["explained"]
    assert 0 < explained["production"] < explained["full"] < 1


def test_influence_leaves_out_every_fitted_row_once(every_kind_fit):
    stock, cases = every_kind_fit.assessment, list(_cases(every_kind_fit.assessment))
    counts = Counter(labels["data"] for labels, _, _ in cases)
    assert counts.keys() == DATA
    assert (counts["lengths"], counts["ages_at_length"], counts["tags"]) == (15 + 8, 8, 3)
    for name in {table for _, table, _ in cases}:
        left_out = np.concatenate([rows for _, table, rows in cases if table == name])
        assert sorted(left_out) == np.flatnonzero(stock.tables[name]["use"]).tolist()


def test_the_sweep_and_the_profile_account_for_every_kind(every_kind_fit):
    sweep = saa.weight_sweep(every_kind_fit, [0.5, 1])
    sizes = sweep.table["mean_sample_size"]
    assert sizes[0] == pytest.approx(sizes[1] / 2)
    full, objective = sweep.sources.query("multiplier == 1"), every_kind_fit.objective
    assert set(full["data"]) == DATA
    assert full["misfit"].sum() == pytest.approx(
        objective - every_kind_fit.likelihood["recruitment"]
    )
    assert "Misfit to the compositions, at full weight" in titles(sweep)
    profile = saa.profile(every_kind_fit, "ln_r0", [8.1])
    row, by_fleet = profile.table.iloc[0], profile.by_fleet["likelihood"].sum()
    assert by_fleet + row["tag"] + row["recruitment"] == pytest.approx(row["objective"])


def test_objectives_are_not_comparable_once_any_data_or_weight_differs(every_kind_fit):
    stock = every_kind_fit.assessment
    assert _same_data(stock, stock.set(natural_mortality=0.2))
    assert not _same_data(stock, stock.set({"fleets.trawl.lengths.sample_size_multiplier": 0.5}))
    assert not _same_data(stock, stock.set({"tags.total_multiplier": 0.5}))
    assert not _same_data(stock, stock.with_tables(discards=stock.rows("discards")[1:]))
