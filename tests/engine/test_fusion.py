"""What is rewritten inside one kernel must still equal NumPy's answer."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from saa_model.engine import fusion, runtime

PRODUCTS = {
    "ij,jk->ik": ((30, 40), (40, 20)),
    "ji,kj->ik": ((40, 20), (30, 40)),
    "gal,tepgl->tepga": ((2, 21, 30), (2, 3, 2, 2, 30)),
    "rgi,gio->rgo": ((25, 3, 20), (3, 20, 10)),
    "bij,bjk->bik": ((2, 3, 4), (2, 4, 5)),
    "ij,j->i": ((200, 60), (60,)),
}


def product(subscripts, left, right):
    return {"product": jnp.einsum(subscripts, left, right)}


@pytest.mark.parametrize("subscripts", PRODUCTS)
def test_a_large_product_equals_numpys(subscripts):
    left, right = map(np.random.default_rng(1).standard_normal, PRODUCTS[subscripts])
    found = runtime.run(product, subscripts, left, right, fuse=True)["product"]
    np.testing.assert_allclose(found, np.einsum(subscripts, left, right), atol=1e-12)


def gathered_and_scattered(_, table, years, ages, values):
    def in_a_loop(total, scale):
        return total.at[years, :, ages].add(scale * values), None

    return {
        "gathered": jnp.exp(table)[years],
        "added": jax.lax.scan(in_a_loop, table, jnp.arange(3.0))[0],
        "set": table.at[np.array([3, 0]), 1].set(values[:2, :1]),
        "summed": jax.ops.segment_sum(values, years, 2),
    }


def test_gathers_and_scatters_equal_numpys():
    random = np.random.default_rng(1)
    table, values = random.normal(size=(4, 3, 8)), random.normal(size=(200, 3))
    years, ages = random.integers(4, size=200), random.integers(8, size=200)
    found = runtime.run(gathered_and_scattered, None, table, years, ages, values, fuse=True)
    added, replaced = table.copy(), table.copy()
    np.add.at(added, (years, slice(None), ages), 3 * values)
    replaced[[3, 0], 1] = values[:2, :1]
    sums = [values[years == year].sum(axis=0) for year in range(2)]
    expected = {"gathered": np.exp(table)[years], "added": added, "set": replaced, "summed": sums}
    for name, array in expected.items():
        np.testing.assert_allclose(found[name], array, atol=1e-12, err_msg=name)


def nested_loops(_, values, unused):
    def outer(total, row):
        arrays = (jnp.sin(row) * 2 + 1, np.full(4, 0.5))
        inner = jax.lax.scan(lambda x, y: (y[1] * x + y[0], unused), total, arrays)[0]
        return inner, inner

    return {"totals": jax.lax.scan(outer, 0.0, values)[1].at[np.array([0, 0])].add(1)}


def test_a_large_program_has_only_its_small_loops_fused(monkeypatch):
    monkeypatch.setattr(fusion, "LARGEST_WHOLE", 0)
    monkeypatch.setattr(fusion, "LARGEST_LOOP", 4)
    values, total, totals = np.arange(12.0).reshape(3, 4), 0, []
    for row in values:
        total = total / 16 + (2 * np.sin(row) + 1) @ 0.5 ** np.arange(3, -1, -1)
        totals.append(total)
    found = runtime.run(nested_loops, None, values, 1.0, fuse=True)["totals"]
    np.testing.assert_allclose(found, np.add(totals, [2, 0, 0]))


def logarithms(_, values):
    return {"logarithms": jnp.log(values)}


def test_many_logarithms_equal_numpys():
    ends = [0, -0.0, -1, np.inf, -np.inf, np.nan, 1, 0.5**0.5, 2**0.5, 1 + 1e-15]
    values = np.r_[np.geomspace(1e-307, 1e308, 1000), np.linspace(0.01, 3, 1000), ends]
    found = runtime.run(logarithms, None, values.reshape(-1, 2), fuse=True)["logarithms"]
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found.ravel(), np.log(values), rtol=1e-15)


def repeated(times, values):
    return {"first": jnp.tile(values, times), "second": jnp.exp(jnp.tile(values, times))}


def test_a_large_result_compiles_without_complaint(capfd):
    found = runtime.run(repeated, 500, np.linspace(0, 1, 400), fuse=True)
    np.testing.assert_allclose(found["second"], np.exp(np.tile(np.linspace(0, 1, 400), 500)))
    assert "Invalid LLVM IR" not in capfd.readouterr().err
