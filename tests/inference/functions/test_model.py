import jax
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree
from scipy.stats import norm

import saa_model as saa

QUICKLY = {"xla_backend_optimization_level": 0}
VALUES = {
    "ln_r0": 7.2,
    "natural_mortality": 0.45,
    "sigma_r": 0.5,
    "net.rising.age_50": 0.8,
    "recruitment_deviation": np.array([0.3, -0.2, 0.1, -0.4, 0.15, 0.05]),
}
BOUNDS = {
    "ln_r0": (4, 12),
    "natural_mortality": (0.1, 1.5),
    "sigma_r": (0.05, 1.5),
    "net.rising.age_50": (0, 3),
}


def test_natural_values_go_there_and_back(model):
    assert {name: x.shape for name, x in model.start.items()} == {
        **dict.fromkeys(BOUNDS, ()),
        "recruitment_deviation": (5,),
    }
    assert model.labels == {"recruitment_deviation": [str(x) for x in range(2001, 2007)]}
    assert model.constrain(model.start)["ln_r0"] == pytest.approx(7, abs=1e-12)
    parameters = jax.jit(model.unconstrain)(VALUES)
    assert parameters["ln_r0"] == pytest.approx(norm.ppf(3.2 / 8))
    for name, value in model.constrain(parameters).items():
        np.testing.assert_allclose(value, VALUES[name], atol=1e-12)


def test_with_the_bias_ramp_it_is_the_model_that_is_fitted(small):
    fit = saa.fit(small.set(sigma_r=0.4))
    model = saa.build(fit, bias_ramp=True)
    outputs = model.outputs(model.unconstrain(fit.estimates))
    for name in ("ssb", "numbers", "selectivity", "f_by_fleet", "log_decline"):
        np.testing.assert_allclose(outputs[name], fit.population[name], rtol=1e-9)
    np.testing.assert_allclose(outputs["index_expected"], fit.indices["expected"], rtol=1e-9)
    assert model.objective(model.start) == pytest.approx(fit.objective, abs=1e-9)


def test_the_density_is_the_objective_with_its_jacobians(model):
    def expected(parameters):
        natural = model.constrain(parameters)
        probits = sum(norm.logpdf(parameters[name]) for name in BOUNDS)
        lognormal_priors = -np.log(natural["natural_mortality"] * natural["sigma_r"])
        scaled_deviations = 5 * np.log(natural["sigma_r"])
        return probits + lognormal_priors + scaled_deviations - model.objective(parameters)

    here, there = model.start, model.unconstrain(VALUES)
    change = model.log_density(there) - model.log_density(here)
    assert abs(change - expected(there) + expected(here)) < 1e-9


def test_derivatives_agree_with_differences(model):
    point, named = ravel_pytree(model.unconstrain(VALUES))
    direction, step = np.random.default_rng(1).normal(size=len(point)), 1e-4

    def along(function):
        return lambda t: function(named(point + t * direction))

    density, biomass = along(model.log_density), along(lambda x: model.outputs(x)["ssb"])
    down, here, up = map(density, (-step, 0.0, step))
    curvature = jax.jit(jax.hessian(density), compiler_options=QUICKLY)(0.0)
    np.testing.assert_allclose(curvature, (up - 2 * here + down) / step**2, rtol=1e-5)
    batched = jax.vmap(jax.value_and_grad(lambda t: biomass(t)[-1]))
    values, slopes = jax.jit(batched, compiler_options=QUICKLY)(np.array([-step, 0, step]))
    np.testing.assert_allclose(slopes[1], (values[2] - values[0]) / (2 * step), rtol=1e-6)


def test_float32_is_refused_and_building_leaves_it_on(small):
    with jax.enable_x64(False):
        model = saa.build(small)
        assert not jax.config.jax_enable_x64
        for function in (jax.grad(model.log_density), model.outputs, model.unconstrain):
            with pytest.raises(saa.InputError, match="jax_enable_x64"):
                function(model.start)
        with pytest.raises(saa.InputError, match="jax_enable_x64"):
            model.numpyro()


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda m: m.log_density({**m.start, "ln_ro": 0.0}), "no parameter 'ln_ro'.*ln_r0"),
        (lambda m: m.log_density({**m.start, "steepness": 0.0}), "steepness is fixed"),
        (lambda m: m.log_density({**m.start, "ln_r0": np.zeros(2)}), r"ln_r0 has shape \(2,\)"),
        (lambda m: m.outputs({"ln_r0": 0.0}), "parameters lack"),
        (lambda m: m.outputs(np.zeros(9)), "must be a dictionary"),
        (lambda m: m.unconstrain({"steepness": 0.7}), "steepness is fixed"),
        (lambda m: m.unconstrain({"sigma_r": 2.0}), "sigma_r cannot take"),
        (lambda m: m.unconstrain({"sigma_r": np.nan}), "sigma_r cannot take"),
        (lambda m: m.unconstrain({"recruitment_deviation_2003": 0.1}), "sum to zero"),
    ],
)
def test_bad_parameters_are_named(model, use, message):
    with pytest.raises(saa.InputError, match=message):
        use(model)
