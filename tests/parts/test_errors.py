"""Whatever goes wrong in a user's function, the error names it."""

import math

import jax
import jax.numpy as jnp
import pytest

import saa_model as saa
from saa_model import parts


def curve(function, parameters=None):
    return parts.selectivity(function, "purse_seine", parameters, name="mine")


def mine(kind, function, *more):
    return kind(function, *more, name="mine")


def printing(age, slope):
    jax.debug.print("{}", slope)
    return age * slope


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (curve(lambda age: age[1:]), r"shape \(9,\), but must return one value for each age"),
        (curve(lambda age: 1.0), r"shape \(\), but"),
        (curve(lambda age: None), "returned NoneType"),
        (curve(lambda age: age * 1j), "complex numbers"),
        (curve(lambda age, slope: age * math.exp(slope), {"slope": 1}), "use jax.numpy"),
        (curve(lambda age: 1 / 0), "raised ZeroDivisionError"),
        (curve(lambda ages: ages), "takes 'ages'.*age"),
        (curve(lambda age: age, {"slope": 1}), "does not take the parameter 'slope'"),
        (curve(printing, {"slope": 1}), "calls back to Python"),
        (mine(parts.mortality, lambda rate: rate), "one value for each age"),
        (mine(parts.mortality, lambda age: age), "does not take the parameter 'rate'"),
        (mine(parts.stock_recruit, lambda depletion: jnp.ones(2)), "must return one number"),
        (mine(parts.likelihood, lambda ssb: ssb), r"shape \(26,\).*such as a sum"),
        (mine(parts.likelihood, lambda parameters: parameters["ln_ro"]), "KeyError"),
        (mine(parts.derived, lambda ssb: ssb[1:]), r"shape \(25,\).*one for each year"),
        (mine(parts.derived, lambda sbb: sbb), "takes 'sbb'.*ssb"),
    ],
)
def test_a_fault_that_shows_in_tracing(sardine, part, message):
    with pytest.raises(saa.InputError, match=f"'mine' .*{message}"):
        saa.fit(sardine.with_parts(part))


def rooted(age, k):
    return jnp.sqrt(k) * jnp.minimum(age, 3) / 3


def shifted(rate, k):
    return (rate + jnp.log(k)) * jnp.ones(10)


def powered(depletion, k, scale):
    return scale * depletion ** (jnp.sqrt(k) / 10)


def logged(ssb, k):
    return jnp.log(k * ssb[-1]) / 100


def ratio(parameters):
    return 1 / parameters["logged.k"] + 1 / (parameters["logged.k"] - 2)


@pytest.fixture(scope="module")
def fragile(sardine):
    """One compiled model, whose parts fail at some values of their parameters."""
    return sardine.with_parts(
        parts.selectivity(rooted, "purse_seine", {"k": 1}),
        parts.mortality(shifted, {"k": 1}),
        parts.stock_recruit(powered, {"k": 1, "scale": 1}),
        parts.likelihood(logged, {"k": 1}),
        parts.derived(ratio),
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"purse_seine.rooted.k": -1}, "selectivity curve 'rooted' returned NaN"),
        ({"shifted.k": -1}, "mortality form 'shifted' returned NaN"),
        ({"shifted.k": 0.1}, "mortality form 'shifted' returned a negative value"),
        ({"powered.k": -1}, "stock-recruit curve 'powered' returned NaN"),
        ({"powered.scale": 2}, "stock-recruit curve 'powered' does not return 1"),
        ({"logged.k": -1}, "likelihood term 'logged' returned NaN"),
        ({"logged.k": 2}, "derived quantity 'ratio' returned NaN or infinity"),
        (
            {"powered.k": {"value": 0, "estimate": True, "bounds": [-1, 1]}},
            r"derivative by powered\.k is NaN.*from the stock-recruit curve 'powered'\.",
        ),
    ],
)
@pytest.mark.parametrize("run", [saa.fit, saa.evaluate, saa.sample])
def test_a_fault_that_shows_in_values(fragile, changes, message, run):
    with pytest.raises(saa.InputError, match=message):
        run(fragile.set(changes))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: parts.selectivity(rooted, "purse_sein"), "no fleet 'purse_sein'.*purse_seine"),
        (lambda: parts.selectivity(rooted, "depm", curve="size"), "no curve 'size'"),
        (lambda: parts.derived(lambda ssb: ssb), "has no name"),
        (lambda: parts.derived("ratio"), "must be a function"),
        (lambda: parts.derived(ratio, name="depm"), "also names a fleet"),
        (lambda: parts.mortality(shifted, [1]), "must be a dictionary"),
        (lambda: parts.mortality(shifted, {"rate": 1}), "gives 'shifted' its rate"),
        (lambda: parts.mortality(shifted, {"k": {"value": 1, "estimate": True}}), "bounds"),
        (lambda: ratio, "no part named 'ratio'"),
    ],
)
def test_a_part_that_has_no_place(sardine, make, message):
    with pytest.raises(saa.InputError, match=message):
        sardine.with_parts(make())
