"""Refits of the sardine once compiled. Targets: 100 in under 10 s, and no further compilation."""

import time

import numpy as np

import saa_model as saa
from saa_model.engine import runtime


def measure() -> dict[str, float]:
    fit = saa.fit("south_australia")
    compiled = runtime.compilations()
    cases = {
        "100 sardine refits, as a profile of M": lambda: saa.profile(
            fit, "natural_mortality", np.linspace(0.3, 0.9, 100)
        ),
        "100 sardine fits from jittered starts": lambda: saa.jitter(fit, 100),
        "Sardine self-test, 100 fits with standard errors": lambda: saa.self_test(fit, 100),
        "Sardine retrospective, 5 peels": lambda: saa.retrospective(fit),
        "Sardine Francis reweighting": lambda: saa.reweight(fit),
    }
    results = {}
    for label, case in cases.items():
        start = time.perf_counter()
        converged = case().converged
        results[f"{label} (s)"] = time.perf_counter() - start
        if not converged:
            raise RuntimeError(f"{label}: not every refit converged.")
    results["Compilations for all these refits, after the fit's own (count)"] = (
        runtime.compilations() - compiled
    )
    return results
