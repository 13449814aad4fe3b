"""Appendix A of the 2019 South African sardine advice (MARAM/IWS/2019/Sardine/P2) in plain NumPy.

It shares no code with saa_model. Comments give the report's equation numbers. Numbers are
billions, weights grams and biomass thousands of tonnes. Axes are j (west, south), p (uninfected,
infected), y, q, a and l. Row y of a yearly array is the year that ends in November `YEARS[y]`.
"""

from types import SimpleNamespace

import numpy as np
from scipy.special import expit, ndtr

YEARS = np.arange(1984, 2019)
AGES = np.arange(6)
LENGTHS = np.arange(2.5, 24.5, 0.5)  # the lower edge of each class
MIDDLES = LENGTHS + 0.25
M = np.array([1.0, 0.8, 0.8, 0.8, 0.8, 0.8])
WEIGHT = 1.1639e-2 * MIDDLES**3.03155
SHARED = 0.08
SELECTIVITY_PERIOD = np.searchsorted([1987, 1998, 2002], YEARS, side="right")
MATURITY = np.array([(17.2, 1.17), (18.6, 1.26), (19.0, 1.40), (17.4, 0.95)])[
    np.searchsorted([1988, 1996, 2004], YEARS, side="right")
]
SURVEY_BINS = np.r_[np.arange(6, 21.5, 0.5), 24]
CATCH_BINS = np.arange(6, 23.5, 0.5)
TESTED = (LENGTHS >= 10) & (LENGTHS <= 23)


def t0_deviation(p, cohort):
    """A8. Cohorts from before the first year have none."""
    deviation = 0.0
    for year, innovation in zip(YEARS, p.t0_innovations, strict=True):
        if year == YEARS[0] <= cohort:
            deviation = innovation
        elif year <= cohort:
            deviation = p.t0_rho * deviation + np.sqrt(1 - p.t0_rho**2) * innovation
    return deviation


def length_key(p, j, november, part=0.0):
    """A7 and A17, [a, l]: `part` of a year after that November."""
    fading = np.exp(-2 * p.kappa[j])
    largest = (p.length_3[j] - p.length_1[j] * fading) / (1 - fading)
    t0 = 1 + np.log(1 - p.length_1[j] / largest) / p.kappa[j]
    cohorts = november - AGES * (not getattr(p, "t0_by_year", False))  # that is alternative A
    t0 = t0 + np.array([t0_deviation(p, cohort) for cohort in cohorts])
    mean = largest * (1 - np.exp(-p.kappa[j] * (AGES + part - t0)))
    sd = (1 - part) * p.length_sd[AGES.clip(max=2)] + part * p.length_sd[(AGES + 1).clip(max=2)]
    edges = np.r_[0, LENGTHS[1:], np.inf]
    return np.diff(ndtr((edges - mean[:, None]) / sd[:, None]))


def commercial_selectivity(p, j, y, q):
    """A15, [l]."""
    middle = MIDDLES.clip(max=23.25)
    curve = p.chi[j] * np.exp(-((middle - p.l1[j]) ** 2) / p.s1)
    curve = curve + expit((middle - p.l2[j, SELECTIVITY_PERIOD[y], q]) / p.s2)
    curve = np.where(LENGTHS < 6, 0, curve)
    return curve / curve.max()


def binned(at_length, bins):
    return np.add.reduceat(at_length, np.r_[0, np.searchsorted(LENGTHS, bins[1:])], axis=-1)


def population(p, data):
    """Everything that the model predicts."""
    count = len(YEARS)
    out = SimpleNamespace(
        numbers=np.zeros((2, count, 2, len(AGES))),
        recruit_survey=np.zeros((2, count)),
        catch_at_length=np.zeros((2, count, 4, len(LENGTHS))),
    )
    n = np.zeros((2, 2, len(AGES)))
    n[:, 0, 0], n[:, 0, 1] = p.recruits[:, 0], p.first_age_1
    for y, year in enumerate(YEARS):
        for j in range(2):
            for q in range(4):
                n[j] *= np.exp(-M / (8 if q == 0 else 4))  # A4
                key = length_key(p, j, year - 1, (2 * q + 1) / 8)
                at_length = commercial_selectivity(p, j, y, q)
                at_age = key @ at_length  # A16
                fraction = np.r_[data.bycatch[j, y, q] / n[j, :, :2].sum(axis=0), 0, 0, 0, 0]  # A21
                n[j] *= 1 - fraction  # A18
                f = data.directed[j, y, q] / (n[j] * at_age).sum()  # A22
                out.catch_at_length[j, y, q] = n[j].sum(axis=0) @ key * at_length * f  # A30
                n[j] *= 1 - at_age * f  # A19
                if q == 1:  # A23
                    wait = data.survey_delay[y] / 24
                    left = n[j, 0, 0] * np.exp(-M[0] * (1 / 8 + wait)) - data.catch_before[j, y]
                    out.recruit_survey[j, y] = left * np.exp(-M[0] * wait)
        n *= np.exp(-M / 8)
        n = np.dstack([0 * n[..., 0], n[..., :4], n[..., 4:].sum(axis=-1)])  # A1
        infected = p.infection[y] * n[0, 0]  # A2
        n[0] += [-infected, infected]
        moving = n[0] * p.movement[y] * np.where(AGES > 1, p.phi, 1)  # A3
        n += [-moving, moving]
        if y + 1 < count:
            n[:, 0, 0] = p.recruits[:, y + 1]
        out.numbers[:, y] = n
    _in_november(p, data, out)
    k = np.exp(p.ln_k)
    out.biomass_survey = k * out.biomass  # A13, A24
    out.recruit_survey *= k * p.coverage * np.array([[1], [p.south_coverage]])  # A25, A26
    return out


def _in_november(p, data, out):
    keys = np.array([[length_key(p, j, year) for year in YEARS] for j in range(2)])
    at_length = np.einsum("jypa,jyal->jypl", out.numbers, keys)  # A5
    older = np.einsum("jypa,jyal->jyl", out.numbers[..., 1:], keys[:, :, 1:])  # A6
    out.weight_scale = data.mean_weight / (older @ WEIGHT / older.sum(axis=-1))
    weight = out.weight_scale[..., None] * WEIGHT  # A14
    maturity = expit((MIDDLES - MATURITY[:, :1]) / MATURITY[:, 1:])
    out.ssb = west, south = (maturity * older * weight).sum(axis=-1)  # A11
    out.effective_ssb = np.array([west + SHARED * south, (1 - SHARED) * south])  # A12
    out.at_length = everything = at_length.sum(axis=2)
    out.biomass = (everything * weight).sum(axis=-1)
    selectivity = expit((MIDDLES - p.survey_50[:, None]) / p.survey_scale[:, None])  # A27
    seen = binned(everything * (selectivity * (LENGTHS > 2.5))[:, None], SURVEY_BINS)
    out.survey_lengths = seen / seen.sum(axis=-1, keepdims=True)  # A28
    out.prevalence = at_length[:, :, 1, TESTED] / everything[..., TESTED]  # A29
    caught = binned(out.catch_at_length, CATCH_BINS)
    out.catch_lengths = caught / caught.sum(axis=-1, keepdims=True).clip(min=1e-300)  # A31


def robust(observed, predicted, cv, extra_variance):
    """A33 and A34. Years with no survey are NaN."""
    variance = cv**2 + 0.227**2 + extra_variance[:, None]
    x = np.abs(np.log(observed / predicted)) / np.sqrt(variance)
    return 0.5 * np.nansum((5**5 * x**5 / (5**5 + x**5)) ** 0.4 + np.log(2 * np.pi * variance))


def root(observed, predicted, in_sigma):
    """A35 and A36 for one component, unweighted. Samples that were not taken are NaN."""
    squares = (np.sqrt(observed) - np.sqrt(predicted)) ** 2
    variance = np.nanmean(squares[..., in_sigma])
    return np.nansum(squares / (2 * variance) + np.log(variance) / 2)


def likelihood(p, data):
    """A32's terms, and the priors that are not uniform, without their constants."""
    out = population(p, data)
    survey = sum(
        root(data.survey_lengths[j], out.survey_lengths[j], SURVEY_BINS < 24) for j in range(2)
    )
    catch = sum(
        root(data.catch_lengths[j], out.catch_lengths[j], least <= CATCH_BINS)
        for j, least in enumerate((6, 13))
    )
    used = data.tested > 0
    share, infected, tested = out.prevalence[used], data.infected[used], data.tested[used]
    return {
        "november": robust(data.biomass, out.biomass_survey, data.biomass_cv, p.biomass_variance),
        "recruits": robust(data.recruits, out.recruit_survey, data.recruits_cv, p.recruit_variance),
        "survey_lengths": 0.5 * 0.167 * survey,
        "catch_lengths": 0.5 * 0.04 * catch,
        "prevalence": -(infected * np.log(share) + (tested - infected) * np.log(1 - share)).sum(),
        "bias_prior": 0.5 * ((p.ln_k + 0.311) / 0.094) ** 2,
        "movement_prior": -0.05 * np.log(p.movement * (1 - p.movement)).sum(),
        "t0_prior": (p.t0_innovations**2).sum() / (2 * 2),
    }
