import jax
import numpy as np
import pytest

from saa_model.advice.harvest_rules import build_rule, constant_rule, quota, stack_rules
from saa_model.assessment.sections.advice import HarvestRule
from saa_model.engine import runtime
from saa_model.errors import InputError

# Ward, Smart and Ivey (2017), Table 1-1: each boundary, with the quota at it and just above it.
TABLE_1_1 = {
    "tier_1": [(0, 11_250), (15_000, 20_000), (30_000, 37_500), (37_500, 42_500), (42_500, 47_500)],
    "tier_2": [(0, 9_375), (12_500, 17_500), (26_250, 33_750), (33_750, 38_250), (38_250, 42_750)],
    "tier_3": [(0, 7_500), (10_000, 15_000), (22_500, 30_000), (30_000, 34_000), (34_000, 38_000)],
}
BOUNDARIES = np.array([75_000.0, 100_000, 150_000, 170_000, 190_000])


@pytest.mark.parametrize("tier", TABLE_1_1)
def test_every_boundary_of_the_tiers(sardine, tier):
    rule = build_rule(sardine.settings.advice.rules[tier])
    at, above = np.transpose(TABLE_1_1[tier])
    assert quota(rule, BOUNDARIES) == pytest.approx(at)
    assert quota(rule, np.nextafter(BOUNDARIES, np.inf)) == pytest.approx(above)
    assert quota(rule, 0) == 0
    assert quota(rule, 1e7) == above[-1]


@pytest.mark.parametrize(
    ("length", "cap"),
    [(0, 24_000), (135, 24_000), (135.001, 27_000), (142, 27_000), (142.001, 30_000)],
)
def test_every_boundary_of_the_gulfs_zone_cap(sardine, length, cap):
    assert quota(build_rule(sardine.settings.advice.caps["gulfs_zone"]), length) == cap


def hockey_stick(**keys):
    return build_rule(HarvestRule(form="hockey_stick", **keys))


def test_hockey_sticks():
    biomass = np.array([0, 100, 250, 400, 1000, 2000])
    by_rate = hockey_stick(limit=100, trigger=400, rate=0.2, maximum_catch=300)
    assert quota(by_rate, biomass) == pytest.approx([0, 0, 25, 80, 200, 300])
    relative = hockey_stick(limit=0.1, trigger=0.4, catch=60, units="fraction_of_unfished")
    assert quota(relative, biomass, 1000) == pytest.approx([0, 0, 30, 60, 60, 60])


def test_stacked_rules_compile(sardine):
    rules = stack_rules(
        [
            build_rule(sardine.settings.advice.rules["tier_3"]),
            hockey_stick(limit=50_000, trigger=250_000, rate=0.2),
            constant_rule(catch=7),
        ]
    )
    with runtime.precise():
        quotas = jax.jit(jax.vmap(quota, (0, None)))(rules, 150_000.0)
    assert np.asarray(quotas) == pytest.approx([22_500, 15_000, 7])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"bands": [{"above": 9, "catch": 1}, {"above": 5, "catch": 2}]}, "must rise"),
        ({"bands": [{"above": 9, "catch": 1}, {"catch": 2}]}, "every band but the first"),
        ({"bands": [{"above": 9, "catch": 1, "rate": 0.1}]}, "either catch"),
        ({"bands": [{"above": 9, "catch": -1}]}, "greater than or equal to 0"),
        ({"bands": [{"above": 9, "rate": 15}]}, "less than or equal to 1"),
        ({"bands": [{"above": 40, "rate": 0.1}], "units": "fraction_of_unfished"}, "fractions"),
        ({"form": "hockey_stick", "limit": 5, "trigger": 5, "rate": 0.1}, "above its limit"),
        ({"form": "hockey_stick", "limit": 0.2, "trigger": 0.5, "rate": 0.1}, "like a fraction"),
        ({"bands": [{"above": 0.4, "rate": 0.1}]}, "0.4 t looks like a fraction"),
        ({"form": "hockey_stick", "limit": 5, "rate": 0.1}, "needs trigger"),
    ],
)
def test_bad_rules_are_refused_by_name(sardine, rule, message):
    with pytest.raises(InputError, match=f"advice.rules.new.*{message}"):
        sardine.set({"advice.rules.new": rule})


def test_reference_points_that_are_fractions_need_their_units(sardine):
    with pytest.raises(InputError, match="looks like a fraction"):
        sardine.set({"advice.reference_points": {"limit": 0.2, "target": 0.4, "upper": 0.5}})


def test_the_rule_in_force_must_exist(sardine):
    with pytest.raises(InputError, match="Did you mean 'tier_"):
        sardine.set({"advice.rule": "tier_4"})
