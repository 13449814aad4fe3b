import jax
import numpy as np
import pytest

from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.engine.surface import outputs_at
from saa_model.model.objective import evaluate


@pytest.fixture(scope="module")
def problem(sardine):
    """With growth estimated, so that every parameter is differentiated."""
    return build_problem(
        sardine.set({"growth_rate.estimate": True, "growth_rate.bounds": [0.1, 2]})
    )


@pytest.mark.parametrize("ln_r0", [16.5, 15.9, 15.0], ids=["light", "heavy", "catch not taken"])
def test_gradients_agree_with_finite_differences(problem, ln_r0):
    table = problem.table
    vector = table.values + table.estimated * np.random.default_rng(1).normal(
        0, 0.05, len(table.values)
    )
    vector[table.position("ln_r0")] = ln_r0
    gradient = outputs_at(problem, vector)["gradient"]
    for name, position in table.positions.items():
        step = np.zeros(len(vector))
        step[position] = 1e-6 * max(abs(vector[position]), 1e-5 if "coefficient" in name else 1)
        above, below = (outputs_at(problem, vector + sign * step)["objective"] for sign in (1, -1))
        difference = (above - below) / (2 * step[position])
        assert gradient[position] == pytest.approx(difference, rel=1e-4, abs=1e-5), name


@pytest.mark.parametrize("seed", range(5))
def test_an_unfished_stock_stays_at_equilibrium(sardine, seed):
    random = np.random.default_rng(seed)
    stock = sardine.with_tables(catch=sardine.catch.assign(catch=0.0)).set(
        {"recruitment.bias_adjustment.maximum": 0},
        mass_mortality_severity=0,
        natural_mortality=(mortality := random.uniform(0.1, 1.2)),
        steepness=random.uniform(0.25, 1),
        ln_r0=(ln_r0 := random.uniform(10, 20)),
    )
    outputs = outputs_at(build_problem(stock))
    numbers = np.exp(ln_r0 - mortality * np.arange(10)) * np.array([[0.54], [0.46]])
    numbers[:, -1] /= 1 - np.exp(-mortality)
    np.testing.assert_allclose(
        outputs["numbers"][:, 0, 0], np.tile(numbers, (26, 1, 1)), rtol=1e-10
    )
    np.testing.assert_allclose(outputs["depletion"], 1, rtol=1e-10)


def along(structure, vector, direction, inputs):
    def objective(x):
        return evaluate(structure, x, inputs)[0]

    def times_hessian(x):
        return jax.jvp(jax.grad(objective), (x,), (direction,))[1]

    second, third = jax.jvp(times_hessian, (vector,), (direction,))
    return {"second": second, "third": third}


def test_second_and_third_derivatives_agree_with_differences_of_the_gradient(sardine_fit):
    problem = build_problem(sardine_fit.assessment)
    vector = problem.table.vector(sardine_fit.estimates)
    direction = problem.table.estimated * np.random.default_rng(1).normal(0, 0.1, len(vector))
    found = runtime.run(along, problem.structure, vector, direction, problem.inputs)
    step = 2e-3
    below, middle, above = (
        outputs_at(problem, vector + n * step * direction)["gradient"] for n in (-1, 0, 1)
    )
    np.testing.assert_allclose(found["second"], (above - below) / (2 * step), rtol=1e-4, atol=1e-6)
    third = (above - 2 * middle + below) / step**2
    np.testing.assert_allclose(found["third"], third, rtol=1e-3, atol=1e-4)
