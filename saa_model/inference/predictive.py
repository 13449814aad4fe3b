"""New observations, drawn from the distributions that the likelihoods assume."""

import numpy as np
from scipy import stats

STUDENT = ("student_t", "normal_student_t")


def draw_measurements(
    forms: np.ndarray,
    freedom: np.ndarray,
    expected: np.ndarray,
    se: np.ndarray,
    random: np.random.Generator,
    previous: np.ndarray | None = None,
    correlation: np.ndarray | None = None,
) -> np.ndarray:
    """Rows are the last axis. All are logarithms where a row's distribution is of the logarithm.

    A row's error may have a `correlation` with that of a `previous` row. `freedom` is also a
    binomial's number tested. A robust lognormal is not a density, so it is drawn as a lognormal.
    """
    if (forms == "binomial").any():
        return 1.0 * random.binomial(freedom.astype(int), expected / freedom)
    z, student = random.standard_normal(se.shape), np.isin(forms, STUDENT)
    z[..., student] = random.standard_t(freedom[student], z[..., student].shape)
    if (cut := forms == "truncated_normal").any():
        ends = (((end - expected) / se)[..., cut] for end in (0, 1))
        z[..., cut] = stats.truncnorm.ppf(stats.norm.cdf(z[..., cut]), *ends)
    if previous is not None and correlation is not None:
        for row in np.flatnonzero(previous < np.arange(len(previous))):
            rho = correlation[..., row]
            z[..., row] = rho * z[..., previous[row]] + np.sqrt(1 - rho**2) * z[..., row]
    return _centre(forms, expected, se) + se * z


def measurement_log_density(
    forms: np.ndarray, freedom: np.ndarray, expected: np.ndarray, se: np.ndarray, value: np.ndarray
) -> np.ndarray:
    """Of what `draw_measurements` draws, with its normalising constants."""
    if (forms == "binomial").any():
        return stats.binom.logpmf(value, freedom, expected / freedom)
    z, student = (value - _centre(forms, expected, se)) / se, np.isin(forms, STUDENT)
    bounded = z / (1 + np.abs(z / 5) ** 5) ** 0.2
    density = stats.norm.logpdf(np.where(forms == "robust_lognormal", bounded, z))
    density[..., student] = stats.t.logpdf(z[..., student], freedom[student])
    if (cut := forms == "truncated_normal").any():
        ends = (((end - expected) / se)[..., cut] for end in (0, 1))
        density[..., cut] = stats.truncnorm.logpdf(z[..., cut], *ends)
    return density - np.log(se)


def _centre(forms: np.ndarray, expected: np.ndarray, se: np.ndarray) -> np.ndarray:
    return expected - (forms == "lognormal_bias_adjusted") * se**2 / 2


def draw_compositions(
    expected: np.ndarray,
    size: np.ndarray,
    concentration: np.ndarray,
    random: np.random.Generator,
    log_sd: np.ndarray | None = None,
    correlation: np.ndarray | None = None,
) -> np.ndarray:
    """Proportions [..., sample, cell] of the nearest whole number of fish to each `size`, or from
    a logistic-normal where a sample has a `log_sd`."""
    shares, dirichlet = expected.copy(), np.isfinite(concentration)
    gammas = random.gamma(concentration[dirichlet][:, None] * shares[dirichlet])
    # If the concentration is so small that every gamma underflows, the expected shares remain.
    shares[dirichlet] = gammas + 1e-300 * shares[dirichlet]
    fish = np.maximum(np.round(size), 1).astype(int)
    drawn = random.multinomial(fish, shares / shares.sum(axis=-1, keepdims=True)) / fish[..., None]
    if log_sd is not None and correlation is not None and (own := np.isfinite(log_sd)).any():
        z, rho = random.standard_normal(expected[own].shape), correlation[own]
        for cell in range(1, z.shape[1]):
            z[:, cell] = rho * z[:, cell - 1] + np.sqrt(1 - rho**2) * z[:, cell]
        weights = expected[own] * np.exp(log_sd[own][:, None] * z)
        drawn[own] = weights / weights.sum(axis=1, keepdims=True)
    return drawn


def draw_recaptures(
    expected: np.ndarray, dispersion: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """[..., fleet]: a negative binomial total, split among the fleets as a multinomial."""
    mean = expected.sum(axis=-1)
    total = random.negative_binomial(mean / (dispersion - 1), 1 / dispersion)
    return random.multinomial(total, expected / mean[..., None])
