"""NumPyro's own NUTS on the sardine, beside `saa sample`: python -m benchmarks.numpyro_nuts"""

import time

import jax
import numpy as np
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import MCMC, NUTS

import saa_model as saa

CHAINS, DRAWS = 2, 1000
QUANTITIES = (
    "ln_r0", "purse_seine.peak", "purse_seine.plateau", "purse_seine.rising_width",
    "purse_seine.falling_width", "purse_seine.youngest", "purse_seine.oldest",
    "recruitment_deviation", "ssb",
)  # fmt: skip


def differences(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Of the means of draws [chain, draw, ...], in Monte Carlo standard errors."""
    variance = sum(x.var(axis=(0, 1)) / effective_sample_size(x) for x in (ours, theirs))
    return np.ravel((theirs.mean(axis=(0, 1)) - ours.mean(axis=(0, 1))) / np.sqrt(variance))


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    began = time.process_time()
    posterior = saa.sample("south_australia", chains=CHAINS, draws=DRAWS, seed=1, cores=1)
    between = time.process_time()
    kernel = NUTS(saa.build("south_australia").numpyro, dense_mass=True, target_accept_prob=0.9)
    chains = MCMC(
        kernel, num_warmup=500, num_samples=DRAWS, num_chains=CHAINS, chain_method="sequential"
    )
    chains.run(jax.random.key(1))
    samples = jax.tree.map(np.array, chains.get_samples(group_by_chain=True))
    print(f"CPU: saa {between - began:.0f} s; NumPyro {time.process_time() - between:.0f} s")
    diverged = chains.get_extra_fields()["diverging"].sum()
    print(f"Divergences: saa {posterior.divergences}; NumPyro {diverged}")

    of_means, of_variances = [], []
    for name in QUANTITIES:
        pair = posterior.posterior[name].values, samples[name]
        of_means.extend(differences(*pair))
        of_variances.extend(differences(*((x - np.mean(pair, (0, 1, 2))) ** 2 for x in pair)))
        last = [x.reshape(CHAINS, DRAWS, -1)[..., -1] for x in pair]
        described = (
            f"{x.mean():.5g} (SD {x.std():.3g}, {effective_sample_size(x):.0f} effective)"
            for x in last
        )
        print(f"{name}: {' and '.join(described)}; {of_means[-1]:+.1f} errors")
    for what, z in (("means", np.abs(of_means)), ("variances", np.abs(of_variances))):
        print(f"{len(z)} {what}: RMS {np.sqrt(np.mean(z**2)):.2f} errors, largest {z.max():.2f}")


if __name__ == "__main__":
    main()
