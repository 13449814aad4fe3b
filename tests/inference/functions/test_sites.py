import numpy as np
import numpyro
import pytest
from numpyro import handlers
from numpyro.infer.util import log_density
from scipy.stats import norm

import saa_model as saa

SITES = {
    "ln_r0": 7.2,
    "natural_mortality": 0.45,
    "sigma_r": 0.5,
    "net.rising.age_50": 0.8,
    "recruitment_deviation_standard": np.linspace(-1, 1, 5),
}


def test_the_density_is_the_one_that_sample_draws_from(small, model):
    """`lp` is that of the probits. benchmarks/numpyro_nuts.py compares the two samplers' draws."""
    posterior = saa.sample(small, chains=1, draws=4, warmup=20, progress=False)
    offsets = []
    for draw in range(4):
        found = posterior.posterior.isel(chain=0, draw=draw)
        natural = {name: found[name].values for name in model.start}
        parameters = model.unconstrain(natural)
        sites = natural | {"recruitment_deviation_standard": parameters["recruitment_deviation"]}
        del sites["recruitment_deviation"]
        density, trace = log_density(model.numpyro, (), {}, sites)
        np.testing.assert_allclose(trace["ssb"]["value"], found["ssb"], rtol=1e-9)
        lp = posterior.groups["sample_stats"]["lp"].values[0, draw]
        assert float(model.log_density(parameters)) == pytest.approx(lp, abs=1e-7)
        offsets.append(density + sum(norm.logpdf(parameters[x]) for x in list(SITES)[:4]) - lp)
    assert np.ptp(posterior.posterior["ln_r0"].values) > 0
    assert np.ptp(offsets) < 1e-7
    decline = np.log(posterior.posterior["ssb"][..., -1] / posterior.posterior["ssb"][..., 0])
    assert posterior.derived.loc["log_decline", "value"] == pytest.approx(np.median(decline))


def test_numpyros_chains_start_near_the_models_start(model):
    trace = handlers.trace(handlers.seed(model.numpyro, 0)).get_trace()
    to_natural = numpyro.distributions.biject_to(trace["ln_r0"]["fn"].support)
    low, middle, high, far = np.array(to_natural(np.array([-2.0, 0, 2, 1000])))
    assert (middle, far) == pytest.approx((7, 12))
    assert 6.5 < low < high < 7.5


def test_a_larger_model_may_give_a_parameter(model):
    prior = numpyro.distributions.Normal(0.4, 0.1)

    def larger():
        rate = numpyro.sample("shared", prior)
        with handlers.scope(prefix="north"):
            return model.numpyro({"natural_mortality": rate})

    scoped = {f"north/{name}": x for name, x in SITES.items() if name != "natural_mortality"}
    alone = log_density(model.numpyro, (), {}, SITES)[0]
    within, trace = log_density(larger, (), {}, scoped | {"shared": 0.45})
    assert abs(within - alone - prior.log_prob(0.45)) < 1e-10
    assert "north/natural_mortality" not in trace
    assert trace["north/ssb"]["value"].shape == (6,)
    assert log_density(larger, (), {}, scoped | {"shared": 1.6})[0] == -np.inf


@pytest.mark.parametrize(
    ("name", "message"),
    [("steepness", "is fixed"), ("m", "no parameter"), ("recruitment_deviation", "a run of")],
)
def test_what_cannot_be_given_is_refused(model, name, message):
    with pytest.raises(saa.InputError, match=message):
        handlers.seed(model.numpyro, 0)({name: 0.5})
