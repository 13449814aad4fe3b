"""Is σR recovered? Each simulated stock has its own recruitment and data, and is fitted afresh."""

import numpy as np

import saa_model as saa
from benchmarks.simulated import SIGMA_R, simulated_stock

DATA_SETS, FISHING, YEARS, START = 200, 0.2, 30, 1.0


def measure() -> dict[str, float]:
    rows = []
    for seed in range(DATA_SETS):
        stock, truth = simulated_stock(FISHING, YEARS, seed)
        fit = saa.fit(stock.set(sigma_r=START), random="recruitment")
        if fit.converged:
            sigma = fit.parameters.loc["sigma_r", ["value", "se"]]
            ssb = fit.timeseries[["ssb", "ssb_se"]].iloc[-1]
            rows.append((*sigma, *ssb, truth[-1]))
    sigma, sigma_se, ssb, ssb_se, true_ssb = np.array(rows, float).T

    def coverage(value: np.ndarray, se: np.ndarray, truth: np.ndarray | float) -> float:
        return 100 * np.mean(np.abs(np.log(value / truth)) < 1.96 * se / value)

    return {
        f"Fits with random recruitment that converge, of {DATA_SETS}": len(rows),
        f"Their median σR, where the truth is {SIGMA_R}": float(np.median(sigma)),
        "Lognormal 95% intervals that cover σR (%)": coverage(sigma, sigma_se, SIGMA_R),
        "Those that cover the last biomass (%)": coverage(ssb, ssb_se, true_ssb),
    }
