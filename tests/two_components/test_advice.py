"""Short-term advice on `south_africa`, against the report's Appendix C in NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import saa_model
from saa_model.errors import InputError
from tests.two_components import appendix
from tests.two_components.appendix import MIDDLES, WEIGHT, YEARS, M
from tests.two_components.stock import COASTS, report_data, simulate

KEY = "advice.short_term"
P = simulate.truth()
PAST = appendix.population(P, report_data())
ADVISED = (6500, 7000, 9500)


def advise(fit, changes=None, scenario=None, **arguments):
    stock = fit.assessment.scenario(scenario) if scenario else fit.assessment
    stock = stock.set({f"{KEY}.{key}": value for key, value in (changes or {}).items()})
    return saa_model.short_term(replace(fit, assessment=stock), **{"scenarios": ()} | arguments)


def appendix_c(tonnes, start, recruits, scales, move=0.3):
    """Effective spawning biomass [year, coast] from November 2018. `start` multiplies the numbers,
    and `recruits` and `scales` (of weight) are [year, coast], from 2018 and from 2019."""
    usual = simulate.truth()
    usual.t0_innovations *= 0
    keys = np.array([appendix.length_key(usual, j, 2018) for j in range(2)])
    quarters = [
        appendix.length_key(usual, j, 2018, (2 * q + 1) / 8)
        @ appendix.commercial_selectivity(P, j, -1, q)
        for j in range(2)
        for q in range(4)
    ]
    selectivity = np.reshape(quarters, (2, 4, -1)).mean(axis=1)  # C4
    mature = WEIGHT * expit((MIDDLES - 17.4) / 0.95)
    n = PAST.numbers[:, -1].sum(axis=1) * np.c_[start]
    weight = np.array([appendix.length_key(P, j, 2018) for j in range(2)]) @ WEIGHT
    weight *= PAST.weight_scale[:, -1:]
    ssb = [PAST.ssb[:, -1] * start]
    for recruited, scale in zip(recruits, scales, strict=True):
        n[:, 0] = recruited
        following = keys @ WEIGHT * np.c_[scale]  # C7
        caught = (weight + following[:, [1, 2, 3, 4, 5, 5]]) / 2  # C6
        n = n * np.exp(-M / 2)
        n[0, :2] *= 1 - tonnes[2] / 1000 / (n[0, :2] @ caught[0, :2])
        f = np.divide(tonnes[:2], 1000) / (n * selectivity * caught).sum(axis=1)
        n = n * (1 - np.c_[f] * selectivity) * np.exp(-M / 2)
        n, weight = np.c_[[0, 0], n[:, :4], n[:, 4:].sum(axis=1)], following  # C1, C2
        n += np.outer([-1, 1], n[0] * move * np.where(appendix.AGES > 1, P.phi, 1))  # C3
        ssb.append((n * (keys @ mature)).sum(axis=1) * scale)
    return 1000 * np.array(ssb) @ [[1, 0], [0.08, 0.92]]


def start_of(biomass):
    """The multipliers of a draw's first numbers, from its effective biomass in 2018."""
    return np.linalg.solve([[1, 0.08], [0, 0.92]], biomass[0]) / (1000 * PAST.ssb[:, -1])


@pytest.fixture(scope="module")
def advice(at_truth):
    return advise(at_truth)


@pytest.mark.parametrize(("scenario", "move"), [(None, 0.3), ("more_movement", 0.5)])
def test_22_years_follow_appendix_c(at_truth, scenario, move):
    fixed = {f"areas.{coast}.weight_years": [2012, 2012] for coast in COASTS}
    found = advise(at_truth, fixed | {"recent_years": 1}, scenario, draws=2).draws
    recruits, scales = [P.recruits[:, -1]] * 22, [PAST.weight_scale[:, YEARS == 2012][:, 0]] * 22
    for option, tonnes in {"no catch": (0, 0, 0), "23,000 t": ADVISED}.items():
        for biomass in found["biomass"].sel(option=option).to_numpy():
            expected = appendix_c(tonnes, start_of(biomass), recruits, scales, move)
            np.testing.assert_allclose(biomass, expected, rtol=1e-9)
    np.testing.assert_allclose(found["threshold"][0], 1000 * PAST.effective_ssb[:, 23], rtol=1e-9)


def test_each_draw_has_one_of_the_last_five_recruitments(at_truth):
    found = advise(at_truth, scenario="low_weights", draws=60).draws["biomass"]
    chosen = set()
    for biomass in found.sel(option="23,000 t").to_numpy():
        each = (
            appendix_c(ADVISED, start_of(biomass), [recruits], [PAST.weight_scale[:, -1]])[1]
            for recruits in P.recruits.T[-5:]
        )
        (match,) = (n for n, x in enumerate(each) if np.allclose(x, biomass[1], rtol=1e-9))
        chosen.add(match)
    assert len(chosen) == 5


def test_the_start_varies_as_the_fitted_survey_does_and_can_be_lowered(at_truth):
    higher = simulate.truth()
    higher.recruits *= np.exp(1e-6)
    surveyed = appendix.population(higher, report_data()).biomass_survey / PAST.biomass_survey
    draws = advise(at_truth, scenario="low_start", draws=400).draws["biomass"]
    starts = np.log([start_of(x) for x in draws.sel(option="no catch").to_numpy()])
    assert np.exp(np.median(starts, axis=0)) == pytest.approx([0.64, 0.22])
    # Within three standard errors, for 200 independent draws.
    assert starts.std(axis=0) == pytest.approx(0.1 * np.log(surveyed[:, -1]) / 1e-6, rel=0.15)


def test_the_search_finds_a_catch_that_meets_the_target(at_truth, advice):
    again = advise(at_truth, {"options.found": advice.sought, "search": None})
    assert again.decision_table.set_index("option").loc["found", "decision"] == pytest.approx(0.8)
    factors = [advice.sought[x] for x in ("west_directed", "south_directed", "west_bycatch")]
    assert np.divide(factors, ADVISED) == pytest.approx(factors[0] / ADVISED[0])
    assert advice.decision_table.sort_values("catch")["decision"].is_monotonic_decreasing


def test_a_search_that_cannot_succeed_says_why(at_truth):
    found = advise(at_truth, {"target": 0.99, "search.fleets": ["south_directed"]})
    assert found.sought is None and "not scaled already leave" in found.warnings[-1]


def test_the_hockey_stick_leaves_out_the_west_s_pulse(at_truth):
    sticks = advise(at_truth, scenario="hockey_stick").hockey_sticks.set_index("area")
    # The recruits of 1984 to 2017, and the effective biomass of the same November.
    used = ~np.isin(YEARS[:-1], range(2000, 2005))
    recruits, biomass = P.recruits[0, 1:][used], 1000 * PAST.effective_ssb[0, :-1][used]
    most, hinge, sigma = sticks.loc["west"]
    hinges = np.geomspace(biomass.min(), biomass.max(), 4000)[:, None]
    levels = np.log(1e6 * recruits / np.minimum(1, biomass / hinges))
    best = levels.std(axis=1).argmin()
    expected = (np.exp(levels[best].mean()), hinges[best, 0], levels[best].std())
    assert (most, hinge, sigma) == pytest.approx(expected, rel=1e-3)


def test_the_command_saves_a_result_that_runs_again(saa, at_truth, advice, tmp_path):
    at_truth.save(tmp_path)
    run = saa("short-term", tmp_path, "--set", f'{KEY}.scenarios=["less_movement"]')
    assert run.status == 0 and "(SIMULATED data)" in run.output
    assert (tmp_path / "short_term.png").exists()
    saved = saa_model.open(tmp_path / "short_term.nc")
    assert saved.statistics.equals(advice.statistics)
    assert saved.rerun().scenarios.equals(saved.scenarios)
    sought = saved.by_scenario()["at target"]
    assert sought["base"] == pytest.approx(sum(advice.sought.values()))
    unfished = saved.scenarios.query("catch == 0").set_index("scenario")["value"]
    assert unfished["less_movement"] > unfished["base"]
    assert saa("short-term", tmp_path, "--scenario", "alternative_c").status == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"options.x": {"west_bycatch_0": 5}}, "'west_bycatch_0' cannot be used here"),
        ({"joined.both": ["west_directed", "south_directed"]}, "'south_directed' cannot be used"),
        ({"joined.west_directed": ["south_directed"]}, "its name"),
        ({"area": None}, "area is not given"),
        ({"areas.south.moves.west": 0.1}, "no fish take that route"),
        ({"threshold_year": 1970}, "threshold_year is 1970"),
        ({"recent_years": 36}, "estimated in 35 years"),
        ({"areas.west.weight_years": [1960, 1970]}, "none of the model's years"),
    ],
)
def test_bad_settings_are_refused(at_truth, changes, message):
    with pytest.raises(InputError, match=message):
        advise(at_truth, changes)


def test_what_only_a_forecast_uses_is_named(at_truth):
    stock = at_truth.assessment.set({"advice.fleets.south_bycatch_0.fixed_f": 0.01})
    warnings = advise(replace(at_truth, assessment=stock)).warnings
    assert "leaves out the fixed F of advice.fleets" in " ".join(warnings)
