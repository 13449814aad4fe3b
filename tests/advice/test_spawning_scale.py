"""Advice must take spawning biomass on the right scale: both sexes, all areas, and tonnes."""

from dataclasses import replace
from pathlib import Path

import pytest

import saa_model as saa
from saa_model.advice.forecast.options import named_rule
from saa_model.advice.sources import inherited_warnings
from saa_model.assessment.overview import check_advice_index
from saa_model.strategy.observation import egg_survey

DATA = Path(__file__).parents[2] / "data"


def test_the_total_counts_every_pattern_and_counts_males_once():
    changes = {"population.sexes": 2, "population.fraction_female": 0.5}
    changes |= {"patterns.a.fraction_female": 0.2, "patterns.b.fraction_female": 0.6}
    changes["sex_change"] = {"midpoint": 5, "sd": 2, "maximum": 0.3, "male_spawning": 0.5}
    stock = saa.load(DATA / "simulated_groundfish").set(changes)
    series = saa.evaluate(stock, gradient=False).timeseries
    # The patterns have equal shares, so 40% of recruits are female, and half of the rest count.
    assert (series["ssb"] / series["ssb_total"]).tolist() == pytest.approx([0.7] * len(series))


def test_a_rate_of_eggs_is_no_catch(sardine_fit):
    changes = {"fecundity": {"form": "per_kilogram", "a": 5, "b": 0}}
    changes["advice.rules.share"] = {"bands": [{"rate": 0.2}]}
    eggs = replace(sardine_fit, assessment=sardine_fit.assessment.set(changes))
    with pytest.raises(saa.InputError, match=r"rule 'share'.*not in tonnes"):
        named_rule(eggs.assessment, "share")
    with pytest.raises(saa.InputError, match=r"exploitation rate.*not in tonnes"):
        saa.forecast(eggs, exploitation_rate=0.2)
    assert "not tonnes" in inherited_warnings(eggs)[-1]
    assert not inherited_warnings(sardine_fit)


def test_a_survey_of_one_area_is_not_the_stock():
    zones = saa.load(DATA / "south_australia_zones").set({"advice.index": "none"})
    assert egg_survey(zones) == "depm"
    gulfs = zones.set({"fleets.depm.area": "gulfs"})
    assert egg_survey(gulfs) is None
    with pytest.raises(saa.InputError, match="in every area"):
        check_advice_index(gulfs.set({"advice.index": "depm"}))
