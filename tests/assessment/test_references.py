"""Settings that name something that is not there."""

import pytest

import saa_model as saa

ROUTE = {"origin": "north", "destination": "south", "young": 0}
SLIPS = [
    ({"fleets.line.area": "sout"}, "fleets.line.area: 'sout'.*Did you mean 'south'"),
    ({"fleets.survey.area": None}, "fleets.survey.area: this key is required"),
    ({"fleets.line.tag_reporting": None}, "fleets.line.tag_reporting: tags need"),
    ({"fleets.line.sizes.markt.month": 3}, "fleets.line.sizes: 'markt'.*'market'"),
    (
        {"fleets.line.sizes.market.merge_oldest_bins": 3},
        "fleets.line.sizes.market: there are only 3",
    ),
    ({"fleets.trawl.lengths.merge_oldest_bins": 4}, "fleets.trawl.lengths: there are only 4"),
    ({"fleets.survey.size_at_age.ageing_error": "x"}, "fleets.survey.size_at_age.ageing_error"),
    ({"fleets.line.size_selectivity": {"form": "mirror", "fleet": "survey"}}, "'survey' cannot be"),
    ({"fleets.line.selectivity.length_50": 20}, "this curve is by age, so write age_50"),
    (
        {
            "fleets.line.discards.units": "tonnes",
            "fleets.line.bycatch": True,
            "fishing.method": "pulse",
        },
        "fleets.line: a pulse's F cannot be estimated",
    ),
    (
        {
            "fleets.line.lengths": {
                "distribution": "dirichlet_multinomial",
                "share_theta_with": "trawl",
            }
        },
        "fleets.line.lengths.share_theta_with: 'trawl' cannot be used",
    ),
    ({"size_bins.market": {"of": "length", "edges": [100, 200, 300]}}, "size_bins.market: .*in cm"),
    ({"size_bins.market.edges": [50, 200, 400]}, "size_bins.market: .*not grams"),
    ({"size_bins.market.edges": [0.1, 0.4, 0.2]}, "edge 3, 0.2, is not above 0.4"),
    ({"movement.0.destination": "east"}, "movement.0.destination: 'east'"),
    ({"movement.0.season": 2}, "movement.0.season: .*no such season"),
    ({"movement.0.first_age": 9}, "movement.0.first_age: .*plus group"),
    ({"movement": [ROUTE, ROUTE | {"pattern": "slow"}]}, "movement.1: an earlier route"),
    ({"recruitment.settlements": [{"pattern": "fast"}]}, "patterns.slow: no settlement"),
    ({"patterns.slow.fecundity.a": 1}, "patterns.slow.fecundity.a: the stock's own section"),
    ({"growth.rate_by_season": [0, 0]}, "growth.rate_by_season: expected 1 values"),
    ({"areas.line.ln_share": 0}, "line: .*each needs its own name"),
    ({"natural_mortality.link.variable": "temp"}, "link.variable: 'temp'.*'temperature'"),
    ({"tags.releases.third.initial_loss": -1}, "tags.releases: 'third'"),
]


def test_each_slip_is_named(every_table):
    for changes, message in SLIPS:
        with pytest.raises(saa.InputError, match=message):
            every_table.set(changes)
