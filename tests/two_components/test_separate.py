"""Components that share no fish and no parameter are two stocks."""

from copy import deepcopy

import numpy as np

import saa_model as saa
from saa_model.assessment import Assessment
from tests.two_components.stock import COASTS, simulate

LAST_YEAR = 1990


def one_coast(bundled):
    """The west's settings, with no area. One gap serves every quarter and period."""
    keys = bundled.set(
        {
            "growth.age_shift.deviations.autocorrelation": 0.3,
            "fleets.west_directed.size_selectivity.seasons": None,
            "fleets.west_directed.size_selectivity.gap.blocks": None,
        }
    ).settings.as_dict()
    keys["weight"] |= keys["patterns"]["western"]["weight"]
    keys["population"]["ln_initial_numbers"] = keys["areas"]["west"]["ln_initial_numbers"]
    keys["fleets"] = {
        name: {key: x for key, x in fleet.items() if key not in ("area", "prevalence")}
        for name, fleet in keys["fleets"].items()
        if fleet["area"] == "west"
    }
    for key in ("areas", "patterns", "movement", "infection", "advice", "assess", "scenarios"):
        del keys[key]
    return keys


def as_south(keys):
    if isinstance(keys, dict):
        return {as_south(key): as_south(value) for key, value in keys.items()}
    return keys.replace("west_", "south_") if isinstance(keys, str) else keys


def both_coasts(single, bundled):
    keys, given = deepcopy(single), bundled.settings.as_dict()
    del keys["weight"]["mean"], keys["population"]["ln_initial_numbers"]
    keys |= {"areas": given["areas"], "patterns": given["patterns"]}
    del keys["areas"]["south"]["spawns_in"]
    for key in ("spread_by_age", "age_shift"):
        keys["patterns"]["southern"]["growth"][key] = single["growth"][key]
    keys["fleets"] = {
        name: fleet | {"area": coast}
        for coast, fleets in zip(
            COASTS, (single["fleets"], as_south(single["fleets"])), strict=True
        )
        for name, fleet in fleets.items()
    }
    return keys


def test_with_no_movement_and_no_sharing_the_components_equal_two_fits(south_africa):
    truth = simulate.truth()
    truth.movement *= 0
    tables = simulate.observe(truth, simulate.history(truth), seed=2)
    del tables["prevalence"]
    for name, rows in tables.items():
        is_november = rows.iloc[:, 1].str.contains("november|trawl|weight")
        tables[name] = rows[rows["year"] < LAST_YEAR + is_november]

    single = one_coast(south_africa)
    together = saa.fit(
        Assessment.build(both_coasts(single, south_africa), tables), standard_errors=False
    )
    total = 0
    for coast in COASTS:
        # Named as the west, so that both share a compiled model.
        own = {name: x[x.iloc[:, 1].str.startswith(coast)] for name, x in tables.items()}
        own = {name: x.replace(f"^{coast}_", "west_", regex=True) for name, x in own.items()}
        alone = saa.fit(Assessment.build(single, own), standard_errors=False)
        assert alone.converged and together.converged
        total += alone.objective
        for name in ("ssb", "recruits"):
            component = together.population[f"{name}_by_area"].sel(area=coast)
            years = slice(None, None if name == "ssb" else -1)  # the last recruits are not seen
            np.testing.assert_allclose(component[years], alone.population[name][years], rtol=1e-5)
    assert abs(together.objective - total) < 1e-7
