"""The tables and figures by age, against the NumPy population of `tests.at_age`."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import saa_model as saa
from saa_model.errors import InputError
from saa_model.report import figures
from tests import at_age


@pytest.fixture(scope="module")
def truth():
    return at_age.Stock()


@pytest.fixture(scope="module")
def fit():
    return saa.evaluate(at_age.simulated())


def test_numbers_and_f_by_age(fit, truth):
    table = fit.files()["timeseries_by_age.csv"].pivot(index="year", columns="age")
    assert_allclose(table["numbers"], truth.numbers)
    assert_allclose(table["f"][:-1], truth.f[:-1])
    assert table["f"].iloc[-1].isna().all()


def test_flcores_slots(fit, truth, sardine_fit):
    table = fit.files()["flstock.csv"]
    assert list(table) == ["slot", "age", "year", "data", "units"]
    landed, dead = truth.caught * truth.kept, truth.caught * (1 - truth.kept) * at_age.DYING
    tonnes = landed * truth.kept_weight, dead * truth.discard_weight
    expected = {
        "stock.n": truth.numbers,
        "stock.wt": truth.weight,
        "stock": truth.numbers * truth.weight,
        "mat": truth.maturity,
        "m": truth.m,
        "harvest": truth.f,
        "m.spwn": truth.pm,
        "harvest.spwn": truth.pf,
        "landings.n": landed,
        "landings.wt": truth.kept_weight,
        "landings": tonnes[0],
        "discards.n": dead,
        "discards.wt": truth.discard_weight,
        "discards": tonnes[1],
        "catch.n": landed + dead,
        "catch.wt": sum(tonnes) / (landed + dead),
        "catch": sum(tonnes),
    }
    assert set(table["slot"]) == set(expected)
    for slot, rows in table.groupby("slot"):
        found = rows.pivot(index="year", columns="age", values="data")
        total = {"axis": 1, "keepdims": True} if list(found) == ["all"] else {"axis": ()}
        assert_allclose(found, expected[slot][:-1].sum(**total), err_msg=slot)
    with pytest.raises(InputError, match="FLCore's table needs"):
        sardine_fit.flstock()


def test_the_summary_and_the_bubbles(fit, truth):
    points = {"advice.ices": {"f_msy": 0.3, "trigger": 5e4}}
    catch, _, f, biomass = replace(fit, assessment=fit.assessment.set(points)).plot().axes
    assert [x.get_label() for x in catch.containers] == ["Landings", "Dead discards (estimate)"]
    assert_allclose(f.lines[0].get_ydata()[:-1], truth.f[:-1, 1:4].mean(axis=1))
    assert_allclose(biomass.lines[0].get_ydata(), truth.ssb)
    assert (f.lines[-1].get_ydata()[0], biomass.lines[-1].get_ydata()[0]) == (0.3, 5e4)

    panels = {ax.get_title("left"): ax for ax in figures.fit.residuals_by_age(fit).axes}
    assert {"Trawl", "Spring", "Eggs"} == panels.keys()
    above, key, *_ = panels["Trawl"].collections
    seen = fit.numbers_at_age.query("fleet == 'trawl'")["observed"].to_numpy().reshape(-1, 6)
    z = np.log(seen / truth.caught[:-1]) / at_age.CATCH_SD
    assert_allclose(2 * above.get_sizes() / key.get_sizes(), z[z > 0])


def test_the_ices_advice_is_of_mean_f(fit, truth):
    """By hand from the last year's numbers, with that year's biology and pattern of F."""
    last = {"advice.forecast_years": {x: [2015, 2015] for x in ("biology", "selectivity")}}
    stock = fit.assessment.set(last | {"advice.ices": {"f_msy": 0.3, "trigger": 1e3}})
    result = saa.forecast(replace(fit, assessment=stock), catch=0, deterministic=True)
    advice, year = result.catch_options.iloc[0], -2
    shape = truth.f[year] / truth.f[year, 1:4].mean()
    recruits = saa.forecast(replace(fit, assessment=stock), f=0.3, deterministic=True)
    young = float(recruits.groups["forecast"]["recruits"].sel(year=2017).mean())
    numbers = np.append(young, truth.aged(truth.numbers[-1], truth.z[year]))
    z = truth.m[year] + 0.3 * shape
    met = numbers * 0.3 * shape / truth.f[year] * truth.met[year] * -np.expm1(-z) / z
    assert (advice["year"], advice["f"]) == (2017, 0.3)
    assert advice["landings"] == approx(met @ (truth.kept * truth.kept_weight)[year])
    discarded = (1 - truth.kept) * at_age.DYING * truth.discard_weight
    assert advice["discards"] == approx(met @ discarded[year])
