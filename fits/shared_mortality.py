"""Two stocks that share a prior on M, in one NumPyro model.

Run it with `python fits/shared_mortality.py`; most of its few minutes go on compiling. One stock is
the sardine. The other is simulated from it with a higher M: put a second assessment in its place.
The priors are illustrations.
"""

import jax
import jax.numpy as jnp
import numpyro
from numpyro.distributions import Normal
from numpyro.infer import MCMC, NUTS, init_to_feasible

import saa_model as saa
from saa_model.diagnostics.simulation import simulate

jax.config.update("jax_enable_x64", True)

sardine = saa.load("south_australia").scenario("variance_adjusted")
# Selectivity is held at its estimates, only to keep this example quick.
estimates = saa.fit(sardine).estimates
sardine = sardine.set({name: x for name, x in estimates.items() if name.startswith("purse_seine.")})
stocks = {"sardine": sardine, "simulated": simulate(sardine.set(natural_mortality=0.75), seed=1)}
models = {
    name: saa.build(stock.set({"natural_mortality.estimate": True}))
    for name, stock in stocks.items()
}


def both():
    typical = numpyro.sample("ln_typical_m", Normal(jnp.log(0.6), 0.3))
    for name, model in models.items():
        with numpyro.handlers.scope(prefix=name):
            rate = jnp.exp(typical + numpyro.sample("ln_ratio", Normal(0, 0.15)))
            outputs = model.numpyro({"natural_mortality": rate})
            numpyro.deterministic("m", rate)
            numpyro.deterministic("last_depletion", outputs["depletion"][-1])


kernel = NUTS(both, init_strategy=init_to_feasible, dense_mass=True)
chain = MCMC(kernel, num_warmup=300, num_samples=500)
chain.run(jax.random.key(1))
shown = ["ln_typical_m", *(f"{x}/{y}" for x in models for y in ("m", "last_depletion"))]
draws = chain.get_samples(group_by_chain=True)
numpyro.diagnostics.print_summary({name: draws[name] for name in shown})
print(f"Divergences: {chain.get_extra_fields()['diverging'].sum()}")
