"""Labels for readers, rounding, and the checksum that ignores labels."""

import pytest

from saa_model import Assessment
from saa_model.assessment.differences import checksum, differences
from saa_model.assessment.labels.words import level, rounded
from saa_model.errors import InputError


@pytest.mark.parametrize(
    ("value", "thresholds", "text"),
    [
        (235_847, (), "236,000"),
        (999_600, (), "1,000,000"),
        (41.26, (), "41.3"),
        (-0.012345, (), "-0.0123"),
        (0, (), "0"),
        (235_847, (190_000,), "236,000"),
        (190_432, (190_000,), "190,400"),
        (189_996, (190_000,), "189,996"),
        (190_000.2, (190_000,), "190,000.2"),
        (190_000, (190_000,), "190,000"),
        (190_600, (190_750,), "190,600"),
    ],
)
def test_rounding_never_reaches_or_crosses_a_threshold(value, thresholds, text):
    assert rounded(value, thresholds) == text


def test_a_level_that_managers_set_is_not_rounded():
    assert (level(123_456.0), level(123_456.7)) == ("123,456", "123,000")


def test_labels_are_made_from_names(sardine):
    blocks = {"periods": [{"years": [2005, "last"], "value": 3}]}
    labels = sardine.set({"purse_seine.peak.blocks": blocks}).labels
    assert (labels.fleet("purse_seine"), labels.rule("tier_2")) == ("Purse seine", "Tier 2")
    assert labels.rule("42,750 t") == "42,750 t"
    assert labels.scenario("natural_mortality 0.48") == "Natural mortality 0.48"
    expected = {
        "ln_r0": "unfished recruitment (ln R0)",
        "purse_seine.plateau": "Purse seine selectivity, plateau",
        "purse_seine.peak.block_2005": "Purse seine selectivity, peak, from 2005",
        "purse_seine.ln_f_2005": "Purse seine ln F 2005",
        "depm.ln_q": "Egg survey catchability (ln q)",
        "weight_exponent_male": "weight exponent of males",
    }
    assert {name: labels.parameter(name) for name in expected} == expected
    warning = "Steepest for purse_seine.peak, then recruitment_deviation_2016. See fishing.method."
    assert labels.in_text(warning) == (
        "Steepest for Purse seine selectivity, peak, then recruitment deviation 2016. "
        "See fishing.method."
    )


def test_a_label_replaces_the_name_and_changes_no_input(sardine):
    stock = sardine.set(
        {
            "fleets.purse_seine.label": "SASF",
            "advice.rules.tier_2.label": "Current rule",
            "steepness.label": "h",
        }
    )
    assert stock.labels.parameter("purse_seine.peak") == "SASF selectivity, peak"
    assert (stock.labels.rule("tier_2"), stock.labels.parameter("steepness")) == (
        "Current rule",
        "h",
    )
    assert stock.labels.scenario("m_050") == "M = 0.5"
    assert stock.scenario("m_050").settings.natural_mortality.rate.value == 0.5
    assert differences(sardine, stock) == []
    assert checksum(stock) == checksum(sardine)


def test_things_with_one_label_are_told_apart(sardine):
    labels = sardine.set({"advice.rules.tier_1.label": "Tier 2"}).labels
    assert [labels.rule(f"tier_{n}") for n in "12"] == ["Tier 2 (tier_1)", "Tier 2 (tier_2)"]


@pytest.mark.parametrize("label", [" ", 3, "x" * 81])
def test_a_bad_label_is_refused_by_its_key(sardine, label):
    with pytest.raises(InputError, match=r"fleets\.depm\.label"):
        sardine.set({"fleets.depm.label": label})


def test_the_checksum_follows_the_inputs_but_not_how_they_are_written(sardine):
    backwards = {name: rows.iloc[::-1] for name, rows in sardine.tables.items()}
    same = Assessment.build(sardine.settings.as_dict(), backwards).set({"assess.peels": 5})
    assert checksum(same) == checksum(sardine)
    catch = sardine.catch
    catch.loc[catch.index[0], "catch"] += 1e-6
    others = (sardine, sardine.set(steepness=0.8), sardine.with_tables(catch=catch))
    assert len({checksum(each) for each in others}) == 3
