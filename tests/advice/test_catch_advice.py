from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from saa_model.advice.catch_advice import CatchAdvice, advise
from saa_model.diagnostics.comparison import compare
from saa_model.errors import InputError
from saa_model.inference.optimise.fitting import refit


def with_last_survey(fitted, **columns):
    indices = fitted.assessment.indices
    for name, value in columns.items():
        indices.loc[indices.index[-1], name] = value
    return replace(fitted, assessment=fitted.assessment.with_tables(indices=indices))


def test_the_sardines_advice(sardine_fit, expected, tmp_path):
    advice = CatchAdvice.open(advise(sardine_fit).save(tmp_path))
    assert (advice.details["year"], advice.survey_quota, advice.model_quota) == (
        2018,
        42_750,
        42_750,
    )
    assert advice.details["survey"]["ssb_total"] == pytest.approx(164_000 / 0.54)
    assert advice.details["model"]["ssb_total"] == pytest.approx(235_846, rel=1e-4)
    assert advice.quotas.query("indicator == 'survey'").quota.tolist() == [47_500, 42_750, 38_000]
    assert "above the upper reference point" in advice.summary()
    assert "normal approximation" in advice.summary()
    assert "an index of 164,000 t / fraction female 0.54" in advice.summary()

    ssb, error = expected["ssb"]["2017"], expected["ssb_se"]["2017"]
    edges = np.array([75_000, 100_000, 150_000, 170_000, 190_000])
    below = norm.cdf(np.log(edges * 0.54 / ssb) / (error / ssb))
    bands = advice.bands.query("rule == 'tier_2'")
    assert bands.probability.tolist() == pytest.approx(np.diff([0, *below, 1]), abs=0.008)
    assert advice.status.p_below[["target", "upper"]].tolist() == pytest.approx(
        below[2::2], abs=0.008
    )


@pytest.mark.parametrize(
    ("females", "quota", "status"),
    [
        (40_500, 0, "at or below the limit"),
        (54_000, 12_500, "above the limit"),
        (81_000, 26_250, "at or below the target"),
        (81_001, 33_750, "above the target"),
        (91_800, 33_750, "at or below the upper"),
        (102_600, 38_250, "at or below the upper"),
        (102_601, 42_750, "above the upper"),
    ],
)
def test_a_survey_of_females_is_raised_to_both_sexes(sardine_fit, females, quota, status):
    advice = advise(with_last_survey(sardine_fit, value=females), draws=10)
    assert advice.survey_quota == pytest.approx(quota)
    assert status in advice.details["survey"]["status"]
    assert advice.model_quota == 42_750


def test_a_survey_is_raised_by_its_own_years_fraction_female(sardine, sardine_fit):
    block = {"periods": [{"years": [2010, 2016], "value": 0.4}]}
    changed = refit(sardine_fit, sardine.set({"fraction_female.blocks": block}))
    fitted = with_last_survey(changed, use=False)
    # 75,611 t of females in 2016 are 189,028 t in all, and not the 140,020 t of a fraction of 0.54.
    assert advise(fitted).survey_quota == 38_250
    assert compare(fitted, fitted).table["survey_quota"].tolist() == [38_250] * 2


def test_a_fit_that_cannot_take_the_catch_is_not_advised_on_in_silence(sardine, sardine_fit):
    held = sardine_fit.parameters.query("estimated")["value"].filter(like="purse_seine")
    starved = sardine.set({"ln_r0": 14, "recruitment.deviations.estimate": False, **held})
    assert "cannot take the catch" in advise(starved, draws=10).summary()


def test_an_older_survey_is_used_with_a_warning(sardine_fit):
    advice = advise(with_last_survey(sardine_fit, use=False), draws=10)
    assert advice.survey_quota == pytest.approx(0.175 * 75_611 / 0.54)
    assert "from 2016, not from 2017" in advice.summary()


def test_another_rule_and_a_cap(sardine_fit):
    advice = advise(sardine_fit, rule="tier_3", caps={"gulfs_zone": 142}, draws=10)
    assert (advice.survey_quota, advice.details["caps"]["gulfs_zone"]["catch"]) == (38_000, 27_000)
    low = advise(with_last_survey(sardine_fit, value=54_000), caps={"gulfs_zone": 150}, draws=10)
    assert low.details["caps"]["gulfs_zone"]["catch"] == pytest.approx(12_500)


def test_a_relative_hockey_stick_without_a_survey(sardine_fit, with_advice):
    relative = {"units": "fraction_of_unfished", "limit": 0.2}
    stick = relative | {"form": "hockey_stick", "trigger": 2, "rate": 0.1}
    levels = relative | {"target": 1.5, "upper": "none"}
    fitted = with_advice(
        sardine_fit, index="none", rule="new", rules={"new": stick}, reference_points=levels
    )
    advice = advise(fitted, draws=100)
    assert advice.survey_quota is None
    share = (235_846 / 199_000 - 0.2) / 1.8
    assert advice.model_quota == pytest.approx(0.1 * 235_846 * share, rel=1e-4)
    assert advice.status.ssb_total["target"] == pytest.approx(1.5 * 199_000, rel=1e-4)
    assert "rising to 10% of biomass" in advice.summary()


def test_a_stock_without_rules_gets_its_status(ss3_model):
    advice = advise(ss3_model("two_fleets")[0], draws=100)
    assert advice.model_quota is None and advice.quotas.empty
    assert "above the B40% reference point" in advice.summary()
    assert set(advice.files()) == {"advice.json", "status.csv"}
    assert len(advice.plot().axes) == 1


def test_bad_choices_are_refused(sardine_fit, with_advice):
    with pytest.raises(InputError, match="no harvest rule 'tier_9'"):
        advise(sardine_fit, rule="tier_9")
    with pytest.raises(InputError, match="Did you mean 'gulfs_zone'"):
        advise(sardine_fit, caps={"gulfs": 140})
    with pytest.raises(InputError, match="greater than or equal to 0"):
        advise(sardine_fit, caps={"gulfs_zone": -1})
    with pytest.raises(InputError, match="measures spawning_biomass"):
        advise(with_advice(sardine_fit, index="purse_seine"))
