"""ASAP 3's objective in plain NumPy, written from its equations. It shares only the file reader
with saa_model, and a test holds it to ASAP's own answer. Constant terms may be left out."""

from dataclasses import dataclass

import numpy as np

from saa_model.formats.asap.reading import BIOMASS, BY_AGE, LOGISTIC, AsapFile


@dataclass
class Values:
    blocks: list[np.ndarray]
    index_curves: dict[int, np.ndarray]  # by the index's place in the file
    f: np.ndarray  # [fleet, year]
    q: dict[int, np.ndarray]  # by observation
    first_numbers: np.ndarray  # from age 2
    deviations: np.ndarray
    scale: float
    steepness: float


def sigma(cv):
    return np.sqrt(np.log1p(np.where(np.asarray(cv) > 0, cv, 100.0) ** 2))


def lognormal(x, median, cv):
    return np.sum(np.log(sigma(cv)) + np.log(x / median) ** 2 / (2 * sigma(cv) ** 2))


def multinomial(observed, expected, size):
    used = (size > 0) & (observed.sum(axis=1) > 0)
    seen, share = (x[used] / x[used].sum(axis=1, keepdims=True) for x in (observed, expected))
    return -np.sum(size[used, None] * seen * np.log(np.maximum(share, 1e-15)))


def selectivity(form, x, ages):
    if form == BY_AGE:
        return np.asarray(x)
    age = np.arange(1, ages + 1)
    curve = 1 / (1 + np.exp((x[0] - age) / x[1]))
    if form != LOGISTIC:
        curve *= 1 - 1 / (1 + np.exp((x[2] - age) / x[3]))
    return curve / curve.max()


def curve_penalty(curve, x):
    return sum(
        weight * lognormal(value, start, cv)
        for value, (start, phase, weight, cv) in zip(x, curve.rows, strict=True)
        if phase > 0 and weight
    )


def objective(file: AsapFile, at: Values):
    """The components by name, spawning biomass, and average F."""
    ages, m, is_free = file.ages, file.natural_mortality, file.is_estimated
    curves = [selectivity(b.form, x, ages) for b, x in zip(file.blocks, at.blocks, strict=True)]
    selected = np.array(curves)[file.block_of]
    met = at.f[..., None] * selected
    landed = met * (1 - file.released)
    discarded = met * file.released * file.release_mortality[:, None, None]
    z = m + (landed + discarded).sum(axis=0)
    fecundity = file.maturity * (1 if file.maturity_is_fecundity else file.spawning_weight)
    spawning = fecundity * np.exp(-file.spawning_time * z)

    def survivors(rates):
        alive = np.append(1, np.exp(-np.cumsum(rates[:-1])))
        return alive / np.append(np.ones(ages - 1), 1 - np.exp(-rates[-1]))

    phi = survivors(m[-1]) @ (fecundity[-1] * np.exp(-file.spawning_time * m[-1]))
    r0, h = at.scale / (1 if file.scale_is_recruits else phi), at.steepness
    n, curve = np.zeros(m.shape), np.zeros(len(m))
    n[0, 1:] = at.first_numbers
    for y in range(len(m)):
        spawners = n[max(y - 1, 0)] @ spawning[max(y - 1, 0)]
        curve[y] = 4 * h * r0 * spawners / (r0 * phi * (1 - h) + (5 * h - 1) * spawners)
        if y:
            n[y, 1:] = (n * np.exp(-z))[y - 1, :-1]
            n[y, -1] += (n * np.exp(-z))[y - 1, -1]
        n[y, 0] = curve[y] * np.exp(at.deviations[y])
    mean_numbers = n * (1 - np.exp(-z)) / z

    terms = dict.fromkeys(("catch", "discards", "index", "ages", "recruitment", "others"), 0.0)
    parts = {
        "catch": (landed, file.catch, file.catch_weight),
        "discards": (discarded, file.discards, file.discard_weight),
    }
    for name, (rates, seen, weights) in parts.items():
        key = name.removesuffix("s")
        for i, (first, last) in enumerate(file.fleet_ages):
            own, fish = slice(first - 1, last), rates[i] * mean_numbers
            total, cv = (fish * weights[i])[:, own].sum(axis=1), getattr(file, f"{key}_cv")[i]
            fit = lognormal(seen[i, :, -1] + 1e-5, total + 1e-5, cv)
            terms[name] += getattr(file, f"{key}_lambda")[i] * fit
            size = getattr(file, f"{key}_sample_size")[i] * (seen[i, :, -1] > 0)
            terms["ages"] += multinomial(seen[i][:, own], fish[:, own], size)

    def penalty(name, x, median, i=0):
        weight, cv = (part[i] for part in file.penalties[name])
        return weight * lognormal(x, median, cv) if is_free[name] and weight else 0

    for i in np.flatnonzero(file.index_is_used):
        data, (first, last), month = file.index_data[i], file.index_ages[i], file.index_month[i]
        own, used, form = slice(first - 1, last), data[:, 1] > 0, file.index_curves[i].form
        fish = mean_numbers if month == -1 else n * np.exp(-z * (month - 1) / 12)
        if file.index_fleet[i] >= 0:
            fish = fish * selected[file.index_fleet[i]]
        else:
            fish = fish * selectivity(form, at.index_curves[i], ages)
            terms["others"] += curve_penalty(file.index_curves[i], at.index_curves[i])
        total, shares = (
            (fish * (file.index_weight[i] if units[i] == BIOMASS else 1))[used, own]
            for units in (file.index_units, file.index_age_units)
        )
        data, q = data[used], at.q[i]
        fit = lognormal(data[:, 1], q * total.sum(axis=1), data[:, 2])
        terms["index"] += file.index_lambda[i] * fit
        if file.index_has_ages[i]:
            terms["ages"] += multinomial(data[:, 3:-1][:, own], shares, data[:, -1])
        terms["others"] += penalty("first_q", q[0], file.first_q[i], i)
        terms["others"] += penalty("q_steps", q[1:], q[:-1], i)

    if is_free["recruitment"]:
        spread = lognormal(n[:, 0], curve, file.recruitment_cv)
        terms["recruitment"] = file.recruitment_lambda * (
            spread + file.uses_constants * np.log(curve).sum()
        )
    others = sum(map(curve_penalty, file.blocks, at.blocks))
    others += penalty("steepness", h, file.steepness) + penalty("scale", at.scale, file.scale)
    for i, f in enumerate(at.f):
        others += penalty("first_f", f[0], file.first_f[i], i)
        others += penalty("f_steps", f[1:], f[:-1], i)
    usual = file.first_numbers if file.numbers_near_guesses else curve[0] * survivors(z[0])
    others += penalty("first_numbers", n[0], usual)
    if is_free["first_numbers"] and file.penalties["first_numbers"].weight[0]:
        others += file.penalties["first_numbers"].weight[0] * np.log(usual).sum()
    terms["others"] += others + 1000 * np.sum(np.maximum(met.max(axis=2) - file.maximum_f, 0) ** 2)

    own = slice(file.mean_f_ages[0] - 1, file.mean_f_ages[1])
    weights = (1 + 0 * n, n, n * file.january_weight)[file.mean_f_weighting - 1]
    return terms, (n * spawning).sum(axis=1), np.average((z - m)[:, own], 1, weights[:, own])
