"""`south_africa` against the transcription of the report's Appendix A."""

from types import SimpleNamespace

import numpy as np
import pytest

import saa_model as saa
from tests.two_components import appendix
from tests.two_components.stock import named, report_data, simulate

COMPONENTS = {
    "index": ("november", "recruits"),
    "size_composition": ("survey_lengths",),
    "length_composition": ("catch_lengths",),
    "prevalence": ("prevalence",),
    "priors": ("bias_prior", "movement_prior"),
    "parameter_deviations": ("t0_prior",),
}


def elsewhere(seed):
    """Every parameter moved. Recruits only rise, so that the catch can still be taken."""
    random, p = np.random.default_rng(seed), simulate.truth()
    moved = {name: x * random.uniform(0.92, 1.08, np.shape(x)) for name, x in vars(p).items()}
    moved["recruits"] = p.recruits * random.uniform(1.5, 3, p.recruits.shape)
    moved["t0_innovations"] = random.normal(0, 0.2, len(p.t0_innovations))
    return SimpleNamespace(**moved)


def compare(stock, p):
    found = saa.evaluate(stock, named(p), gradient=False)
    assert set(named(p)) == set(found.parameters.query("estimated").index)
    terms = appendix.likelihood(p, report_data())
    for component, own in COMPONENTS.items():
        assert found.likelihood[component] == pytest.approx(sum(map(terms.get, own)), abs=1e-8)
    assert found.objective == pytest.approx(sum(terms.values()), abs=1e-8, rel=0)
    expected = appendix.population(p, report_data())
    for name in ("ssb", "effective_ssb"):
        own = found.population[f"{name}_by_area"].sel(year=appendix.YEARS).transpose("area", ...)
        np.testing.assert_allclose(own, 1000 * getattr(expected, name), rtol=1e-10)


@pytest.mark.parametrize("p", [simulate.truth(), elsewhere(1), elsewhere(2)])
def test_the_objective_is_that_of_appendix_a(south_africa, p):
    compare(south_africa, p)


def test_alternative_a_has_growth_deviations_by_year(south_africa):
    p = SimpleNamespace(**vars(elsewhere(3)), t0_by_year=True)
    compare(south_africa.scenario("alternative_a"), p)


def test_the_simulation_follows_appendix_a():
    p = simulate.truth()
    history, expected = simulate.history(p), appendix.population(p, report_data())
    # The tables are rounded.
    np.testing.assert_allclose(history.ssb[1:].T, 1000 * expected.ssb, rtol=1e-4)
    np.testing.assert_allclose(history.biomass[1:].T, 1000 * expected.biomass, rtol=1e-4)
