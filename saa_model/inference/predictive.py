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
) -> np.ndarray:
    """Rows are the last axis. All are logarithms where a row's distribution is of the logarithm."""
    z, student = random.standard_normal(se.shape), np.isin(forms, STUDENT)
    z[..., student] = random.standard_t(freedom[student], z[..., student].shape)
    if (cut := forms == "truncated_normal").any():
        ends = (((end - expected) / se)[..., cut] for end in (0, 1))
        z[..., cut] = stats.truncnorm.ppf(stats.norm.cdf(z[..., cut]), *ends)
    return _centre(forms, expected, se) + se * z


def measurement_log_density(
    forms: np.ndarray, freedom: np.ndarray, expected: np.ndarray, se: np.ndarray, value: np.ndarray
) -> np.ndarray:
    """Of what `draw_measurements` draws, with its normalising constants."""
    z, student = (value - _centre(forms, expected, se)) / se, np.isin(forms, STUDENT)
    density = stats.norm.logpdf(z)
    density[..., student] = stats.t.logpdf(z[..., student], freedom[student])
    if (cut := forms == "truncated_normal").any():
        ends = (((end - expected) / se)[..., cut] for end in (0, 1))
        density[..., cut] = stats.truncnorm.logpdf(z[..., cut], *ends)
    return density - np.log(se)


def _centre(forms: np.ndarray, expected: np.ndarray, se: np.ndarray) -> np.ndarray:
    return expected - (forms == "lognormal_bias_adjusted") * se**2 / 2


def draw_compositions(
    expected: np.ndarray, size: np.ndarray, concentration: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Proportions [..., sample, cell] of the nearest whole number of fish to each `size`."""
    shares, dirichlet = expected.copy(), np.isfinite(concentration)
    gammas = random.gamma(concentration[dirichlet][:, None] * shares[dirichlet])
    # If the concentration is so small that every gamma underflows, the expected shares remain.
    shares[dirichlet] = gammas + 1e-300 * shares[dirichlet]
    fish = np.maximum(np.round(size), 1).astype(int)
    return random.multinomial(fish, shares / shares.sum(axis=-1, keepdims=True)) / fish[:, None]


def draw_recaptures(
    expected: np.ndarray, dispersion: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """[..., fleet]: a negative binomial total, split among the fleets as a multinomial."""
    mean = expected.sum(axis=-1)
    total = random.negative_binomial(mean / (dispersion - 1), 1 / dispersion)
    return random.multinomial(total, expected / mean[..., None])
