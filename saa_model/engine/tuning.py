"""Which tunings suit the installed JAX. Nothing here imports it, so `saa --version` can say."""

import os
from functools import cache

# Fusion leans on XLA's internals, where a mistake can end the process.
TESTED_JAX = ("0.10", "0.12")


def setting() -> str:
    return os.environ.get("SAA_TUNING", "").lower()


@cache
def jax_series() -> str:
    """Such as "0.10"."""
    from importlib import metadata

    return ".".join(metadata.version("jax").split(".")[:2])


def can_fuse() -> bool:
    return setting() != "off" and jax_series() in TESTED_JAX


def notes() -> list[str]:
    """A sentence for each tuning that is off, with its cause and remedy."""
    if setting() == "off":
        return ["Tuning is off, because SAA_TUNING=off. Unset it for faster fits."]
    found = []
    if setting() == "quick":
        found.append("Models are compiled quickly and run slowly, because SAA_TUNING=quick.")
    if not can_fuse():
        found.append(
            f"Kernel fusion is off, because it is untested with JAX {jax_series()}. "
            f"The answers are the same; for speed, install 'jax=={TESTED_JAX[-1]}.*'."
        )
    return found
