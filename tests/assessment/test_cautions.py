"""What `saa check` lists, and what it warns of."""

import pandas as pd
import pytest

from saa_model.assessment.cautions import cautions
from saa_model.assessment.overview import overview

FREE = {"estimate": True, "bounds": [-50, 50]}
MOVING = {"movement_north_to_south.young": FREE}
NO_TAGS = ("tag_releases",)
NO_SOUTH = ("size_compositions", "age_compositions", "ages_at_length")


def unfitted(stock, *tables, fleet=None):
    """With those tables left out of the fit, or only one fleet's rows of them."""
    changed = {name: stock.tables[name] for name in tables}
    return stock.with_tables(
        **{
            name: rows.assign(
                use=False if fleet is None else rows["use"] & (rows["fleet"] != fleet)
            )
            for name, rows in changed.items()
        }
    )


def test_every_kind_of_data_is_listed(every_table):
    lines = overview(every_table).splitlines()
    assert {
        "Areas: north (trawl), south (line, survey); movement: north to south, south to north",
        "Index, trawl: 2003, 2005; latest 26 (SE 4)",
        "Lengths (discarded), trawl: 2003; latest sample size 40",
        "Ages at length, survey: 2003, 2005; latest sample size 33",
        "Sizes (market, kept), line: 2003, 2005; latest sample size 65",
        "Length at age, survey: 2004; latest sample size 56",
        "Mean length (discarded), trawl: 2004; latest 19.5 (CV 0.05)",
        "Discards, line: 2003, 2005; latest 11 (log SE 0.4)",
        "Tags released, south: 2003; latest 800 fish",
        "Tags recaptured, line: 2003-2005; latest 10 fish",
        "Environment, temperature: 2001-2006; latest 0.4",
    } - set(lines) == set()


def of(stock, words):
    return [caution for caution in cautions(stock) if words in caution]


def test_movement_needs_tags_or_data_from_both_areas(every_table):
    stock = every_table.set(MOVING)
    blind = unfitted(unfitted(stock, "indices", "length_compositions", fleet="survey"), *NO_SOUTH)
    assert of(blind, "movement") == []  # the tags inform it
    assert of(unfitted(stock, *NO_TAGS), "movement") == []
    (caution,) = of(unfitted(blind, *NO_TAGS), "cannot inform movement from north to south")
    assert "no index or composition is fitted in south. Fix it" in caution

    indexed = unfitted(unfitted(stock, "length_compositions", fleet="survey"), *NO_SOUTH, *NO_TAGS)
    assert of(indexed, "movement") == []
    assert of(indexed.set({"south.ln_share": FREE}), "mimics the estimated shares of recruits")


def test_retention_needs_something_discarded(every_table):
    stock = every_table.set({"trawl.retention_midpoint": FREE})
    assert of(unfitted(stock, "discards"), "retention") == []  # discards were measured
    blind = unfitted(stock, "discards", "length_compositions", "mean_weights")
    assert of(blind, "The retention of trawl is estimated, but it has no discards")
    prior = {"form": "normal", "mean": 22, "sd": 2}
    assert of(blind.set({"trawl.retention_midpoint.prior": prior}), "retention") == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"trawl.discard_mortality_level": FREE}, "no kind of data measures it"),
        ({"growth.length_old": 400}, "Give both in centimetres"),
        ({"fleets.trawl.lengths.sample_size_multiplier": 0.001}, "every length sample of trawl"),
        (
            {"recruitment.settlements": [{"area": "north"}], "movement": []},
            "No fish settle in south",
        ),
        (
            dict.fromkeys(("tag_initial_loss", "trawl.tag_reporting", "line.tag_reporting"), FREE),
            "cannot be told from tags not reported",
        ),
    ],
)
def test_doubtful_settings(every_table, changes, words):
    assert of(every_table.set(changes), words)


def test_doubtful_tables(every_table):
    assert cautions(every_table) == []
    tables = every_table.tables
    narrow = pd.concat([tables["ages_at_length"].iloc[:1]] * 4, ignore_index=True)
    stock = every_table.with_tables(
        length_compositions=tables["length_compositions"].assign(part="all"),
        ages_at_length=narrow.assign(year=2002, length_from=[10, 15, 20, 25], length_to=None),
        environment=tables["environment"].iloc[:-1],
        tag_releases=tables["tag_releases"].assign(number=[0.5, 800]),
    )
    expected = ("give length_to", "trawl discards fish", "both ages and ages at length in 2002")
    expected += ("More tags of first", "temperature has no value for 2006")
    for words, caution in zip(expected, cautions(stock), strict=True):
        assert words in caution
