"""Large products are rewritten inside one kernel, and must still equal NumPy's."""

import jax.numpy as jnp
import numpy as np
import pytest

from saa_model.engine import runtime

PRODUCTS = {
    "ij,jk->ik": ((30, 40), (40, 20)),
    "ji,kj->ik": ((40, 20), (30, 40)),
    "gal,tepgl->tepga": ((2, 21, 30), (2, 3, 2, 2, 30)),
    "rgi,gio->rgo": ((25, 3, 20), (3, 20, 10)),
    "ij,j->i": ((200, 60), (60,)),
}


def product(subscripts, left, right):
    return {"product": jnp.einsum(subscripts, left, right)}


@pytest.mark.parametrize("subscripts", PRODUCTS)
def test_a_large_product_equals_numpys(subscripts):
    left, right = map(np.random.default_rng(1).standard_normal, PRODUCTS[subscripts])
    found = runtime.run(product, subscripts, left, right, fuse=True)["product"]
    np.testing.assert_allclose(found, np.einsum(subscripts, left, right), atol=1e-12)


def repeated(times, values):
    return {"first": jnp.tile(values, times), "second": jnp.exp(jnp.tile(values, times))}


def test_a_large_result_compiles_without_complaint(capfd):
    found = runtime.run(repeated, 500, np.linspace(0, 1, 400), fuse=True)
    np.testing.assert_allclose(found["second"], np.exp(np.tile(np.linspace(0, 1, 400), 500)))
    assert "Invalid LLVM IR" not in capfd.readouterr().err
