"""Simulates this folder's tables: python simulate.py [FOLDER]

The history is invented, at about the scale of the South African sardine. Only the rows marked
simulated = no are real: the November 2018 survey, from Table D1 of MARAM/IWS/2019/Sardine/P2.
It shares no code with saa_model. Numbers are billions and weights grams, until they are written.
"""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

SEED = 1
COASTS = ("west", "south")
YEARS = np.arange(1983, 2019)  # each starts on 1 November, and the last has only its survey
AGES, EDGES = np.arange(6), np.arange(2.5, 24.5, 0.5)
MIDDLES = EDGES + 0.25
M = np.where(AGES, 0.8, 1.0)
COEFFICIENT = 0.011639
WEIGHT = COEFFICIENT * MIDDLES**3.03155
SURVEY_BINS, CATCH_BINS = np.r_[np.arange(6, 21.5, 0.5), 24], np.arange(6, 23.5, 0.5)
TESTED = (EDGES >= 10) & (EDGES <= 23)
FISH_MEASURED, FISH_TESTED = 300, 300  # in each sample
# Table D1: tonnes and billions by coast; and the CVs of that survey.
SURVEYED = ((34845.23, 55922.42), (2.49, 2.39))
REVISED = {
    "alternative_c": ((52267.85, 83883.63), (1.17, 1.71)),
    "alternative_c_revised": ((57448.16, 75667.99), (1.29, 1.54)),
}
LAST_CV = (0.3591, 0.7828)


def through(points: dict[int, float]) -> np.ndarray:
    return np.interp(YEARS[:-1], [*points], [*points.values()])


def truth() -> SimpleNamespace:
    """The parameters. Yearly ones run from 1983 to 2017, and act as that year ends."""
    random, count = np.random.default_rng(2019), len(YEARS) - 1
    west = {1983: 5, 1989: 12, 1995: 24, 1999: 32, 2000: 95, 2003: 85, 2004: 12, 2005: 5}
    west |= {2006: 6, 2009: 26, 2012: 11, 2015: 10, 2017: 13}
    south = {1983: 2, 1995: 4, 2000: 14, 2005: 5, 2011: 12, 2014: 12, 2015: 8, 2017: 7}
    moving = through({1983: 0.2, 1995: 0.25, 2000: 0.55, 2011: 0.5, 2017: 0.3})
    moving = expit(np.log(moving / (1 - moving)) + random.normal(0, 0.4, count))
    # The report's means, of the 5 and 10 Novembers before 2018, are 0.36 and 0.44.
    moving[-6:-1] *= 0.36 / moving[-6:-1].mean()
    moving[-11:-6] *= 0.52 / moving[-11:-6].mean()
    return SimpleNamespace(
        recruits=np.array([through(west), through(south)]) * random.lognormal(0, 0.4, (2, count)),
        first_age_1=np.array([1.5, 0.6]),
        movement=moving,
        phi=0.5,
        infection=np.where(YEARS[:-1] >= 2007, random.uniform(0.2, 0.6, count), 0),
        kappa=np.array([0.9, 1.0]),
        length_1=np.array([13.0, 13.8]),
        length_3=np.array([19.0, 19.8]),
        length_sd=np.array([2.0, 1.6, 1.1]),
        # Of the cohorts of 1984 to 2018. That of 2017 is late, so its fish are small in 2018.
        t0_innovations=np.r_[random.normal(0, 0.08, count - 2), 0.2, 0],
        t0_rho=0.3,
        chi=np.array([0.3, 0.15]),
        l1=np.array([9.0, 11.0]),
        s1=4.0,
        l2=np.array([16.0, 17.0])[:, None, None] + random.normal(0, 0.6, (2, 4, 4)),
        s2=0.9,
        survey_50=np.array([8.0, 9.0]),
        survey_scale=np.array([1.2, 1.2]),
        ln_k=-0.311,
        coverage=0.65,
        south_coverage=0.5,
        biomass_variance=np.array([0.03, 0.03]),
        recruit_variance=np.array([0.05, 0.1]),
    )


def length_keys(p: SimpleNamespace, time: float) -> np.ndarray:
    """The share of each age in each length class, [year, coast, age, class]."""
    late = [0.0, p.t0_innovations[0]]
    for innovation in p.t0_innovations[1:]:
        late.append(p.t0_rho * late[-1] + np.sqrt(1 - p.t0_rho**2) * innovation)
    shift = np.array(late)[(np.arange(len(YEARS))[:, None] - AGES).clip(0)]
    rate, first, third = (x[:, None] for x in (p.kappa, p.length_1, p.length_3))
    grown = np.expm1(-rate * (AGES + time - shift[:, None] - 1)) / np.expm1(-2 * rate)
    mean, sd = first + (third - first) * grown, np.interp(AGES + time, range(3), p.length_sd)
    return np.diff(ndtr((np.r_[0, EDGES[1:], np.inf] - mean[..., None]) / sd[:, None]))


def directed_selectivity(p: SimpleNamespace) -> np.ndarray:
    """[year, quarter, coast, class]"""
    length, period = MIDDLES.clip(max=23.25), np.digitize(YEARS, [1986, 1997, 2001])
    curve = p.chi[:, None] * np.exp(-((length - p.l1[:, None]) ** 2) / p.s1)
    curve = curve + expit((length - p.l2.transpose(1, 2, 0)[period, ..., None]) / p.s2)
    curve = curve * (EDGES >= 6)
    return curve / curve.max(axis=-1, keepdims=True)


def history(p: SimpleNamespace) -> SimpleNamespace:
    """The stock and its catches. Each array starts with the year, and then any quarter."""
    random, count = np.random.default_rng(1984), len(YEARS) - 1
    west, south = {1983: 0.1, 2001: 0.07, 2005: 0.14, 2017: 0.12}, {2000: 0.01, 2006: 0.06}
    effort = np.column_stack([through(west), through(south | {2017: 0.025})])[:, None]
    effort = effort * random.lognormal(0, 0.3, (count, 4, 2))
    with_anchovy = np.einsum("q,j,a->qja", [0.002, 0.02, 0.04, 0.008], [1, 0.02], [1, 0.2])
    with_anchovy = with_anchovy * random.lognormal(0, 0.4, (count, 4, 2, 2))
    keys, selectivity = [length_keys(p, (q + 0.5) / 4) for q in range(4)], directed_selectivity(p)
    numbers = np.zeros((len(YEARS), 2, 2, len(AGES)))  # by coast, infection and age
    numbers[:-1, :, 0, 0], numbers[0, :, 0, 1] = p.recruits.T, p.first_age_1
    bycatch, directed = np.zeros_like(with_anchovy), np.zeros((count, 4, 2))
    caught, in_may = np.zeros((count, 4, 2, len(EDGES))), np.zeros((count, 2))
    for y in range(count):
        fish = numbers[y].copy()
        for q in range(4):
            fish *= np.exp(-M / 8)
            bycatch[y, q] = fish[..., :2].sum(axis=1) * with_anchovy[y, q]
            fish[..., :2] *= 1 - with_anchovy[y, q, :, None]
            taken = keys[q][y] * (effort[y, q, :, None] * selectivity[y, q])[:, None]
            caught[y, q] = np.einsum("jpa,jal->jl", fish, taken)
            directed[y, q] = caught[y, q].sum(axis=1)
            fish *= (1 - taken.sum(axis=2)[:, None]) * np.exp(-M / 8)
            if q == 1:
                in_may[y] = fish[:, 0, 0]
        fish[0] += np.outer([-1, 1], p.infection[y] * fish[0, 0])
        fish += np.multiply.outer([-1, 1], fish[0] * p.movement[y] * np.where(AGES, p.phi, 1))
        numbers[y + 1, ..., 1:] = fish[..., :-1]
        numbers[y + 1, ..., -1] += fish[..., -1]
    delay = random.uniform(0.3, 1.3, count).round(2)[:, None]  # months from 1 May to the survey
    before, half = bycatch[:, 2, :, 0] * delay / 3, np.exp(-M[0] * delay / 24)
    stock = SimpleNamespace(bycatch=bycatch, directed=directed, caught=caught, before=before)
    stock.delay, stock.recruits = delay[:, 0], (in_may * half - before) * half
    return _in_november(p, stock, numbers, random)


def _in_november(p, stock, numbers, random) -> SimpleNamespace:
    by_age = numbers[..., None] * length_keys(p, 0)[:, :, None]
    stock.at_length, older = by_age.sum(axis=3), by_age[:, :, :, 1:].sum(axis=(2, 3))
    unscaled = older @ WEIGHT / older.sum(axis=2)
    # The report's weight coefficients: 0.015 in the west, and 0.008 in the south from 2008.
    usual = np.column_stack([0.015 + 0 * YEARS, np.interp(YEARS, [2000, 2008], [0.011, 0.008])])
    stock.mean_weight = unscaled * usual / COEFFICIENT * random.lognormal(0, 0.12, usual.shape)
    stock.mean_weight[0], stock.mean_weight[-1] = unscaled[0], np.divide(*SURVEYED) / 1000
    weight = (stock.mean_weight / unscaled)[..., None] * WEIGHT
    ogives = np.array([(17.2, 1.17), (18.6, 1.26), (19.0, 1.40), (17.4, 0.95)])
    midpoint, scale = ogives[np.digitize(YEARS, [1988, 1996, 2004])].T[..., None, None]
    stock.ssb = 1000 * (older * weight * expit((MIDDLES - midpoint) / scale)).sum(axis=2)  # t
    stock.biomass = 1000 * (stock.at_length.sum(axis=2) * weight).sum(axis=2)
    return stock


def shares(random: np.random.Generator, fish: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Of a sample, with the tails in the end bins."""
    fish = np.add.reduceat(fish, [0, *np.searchsorted(EDGES, bins[1:])], axis=-1)
    return random.multinomial(FISH_MEASURED, fish / fish.sum(-1, keepdims=True)) / FISH_MEASURED


def by_coast(kind: str, years: np.ndarray, key: str = "fleet", **columns) -> pd.DataFrame:
    """A row for each year and coast, from arrays of that shape."""
    rows = {"year": years[:, None], key: [f"{coast}_{kind}" for coast in COASTS], **columns}
    arrays = np.broadcast_arrays(*rows.values())
    return pd.DataFrame({name: x.ravel() for name, x in zip(rows, arrays, strict=True)})


def in_bins(prefix: str, labels, found: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{prefix}_{label:g}": found[..., n].round(4) for n, label in enumerate(labels)}


def trawl_lengths(years: np.ndarray, found: np.ndarray) -> pd.DataFrame:
    return by_coast("trawl", years, **in_bins("bin", range(1, len(SURVEY_BINS) + 1), found))


def observe(p: SimpleNamespace, stock: SimpleNamespace, seed: int) -> dict[str, pd.DataFrame]:
    """Each table, with new errors in the surveys and samples."""
    random, fished = np.random.default_rng(seed), YEARS[:-1]

    def survey(kind, years, expected, cvs, extra, **more) -> pd.DataFrame:
        cv = random.uniform(*cvs, expected.shape).round(3)
        value = np.exp(p.ln_k) * expected * random.lognormal(0, np.sqrt(cv**2 + 0.227**2 + extra))
        return by_coast(kind, years, value=value.round(), log_se=cv, **more)

    def catch(kind: str, billions: np.ndarray) -> pd.DataFrame:
        quarters = (by_coast(kind, fished, season=q + 1, catch=billions[:, q]) for q in range(4))
        return pd.concat(quarters).eval("catch = catch * 1e6").round(1)

    november = (YEARS[1:], stock.biomass[1:], ([0.15, 0.2], [0.4, 0.5]), p.biomass_variance)
    recruits = 1e6 * stock.recruits * p.coverage * [1, p.south_coverage]
    # There was no May survey in 1984 or 2018.
    may = (fished[1:-1], recruits[1:-1], ([0.15, 0.3], [0.35, 0.6]), p.recruit_variance)
    months = (7 + stock.delay[1:-1, None]).round(2)
    trawled = expit((MIDDLES - p.survey_50[:, None]) / p.survey_scale[:, None]) * (EDGES > 2.5)
    trawled = stock.at_length.sum(axis=2) * trawled * (EDGES < 24)  # none of 24 cm was ever seen
    landed = shares(random, stock.caught, CATCH_BINS)
    present = stock.at_length[YEARS >= 2010][..., TESTED]
    whole = present.sum(axis=2)
    tested = random.multinomial(FISH_TESTED, whole / whole.sum(axis=-1, keepdims=True))
    infected = random.binomial(tested, present[:, :, 1] / whole)
    prevalence = (
        by_coast("trawl", YEARS[YEARS >= 2010], length=edge, tested=n.T, infected=k.T)
        for edge, n, k in zip(EDGES[TESTED], tested.T, infected.T, strict=True)
    )
    bycatch = (catch(f"bycatch_{age}", stock.bycatch[..., age]) for age in (0, 1))
    weights = np.r_[[[0, 0]], stock.mean_weight[1:] / 1000].round(6)  # 0 leaves them unscaled
    before = np.r_[1e6 * stock.before, [[0, 0]]].round(1)
    tables = {
        "catch": [catch("directed", stock.directed), *bycatch],
        "indices": [survey("november", *november), survey("may", *may, month=months)],
        "size_compositions": [trawl_lengths(YEARS[1:], shares(random, trawled[1:], SURVEY_BINS))],
        "length_compositions": [
            by_coast(
                "directed", fished, season=q + 1, **in_bins("length", CATCH_BINS, landed[:, q])
            )
            for q in range(4)
        ],
        "prevalence": [rows.query("tested > 0") for rows in prevalence],
        "environment": [
            by_coast("mean_weight", YEARS, "variable", value=weights),
            by_coast("caught_before", YEARS, "variable", value=before),
        ],
    }
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}


def published(tonnes: tuple[float, ...], billions: tuple[float, ...]) -> dict[str, pd.DataFrame]:
    weight = (np.divide(tonnes, billions) / 1e6).round(6)
    return {
        "indices": by_coast("november", YEARS[-1:], value=tonnes, log_se=LAST_CV),
        "environment": by_coast("mean_weight", YEARS[-1:], "variable", value=weight),
    }


def bundled() -> dict[str, pd.DataFrame]:
    """The folder's tables by path, with those that its scenarios have of their own."""
    p = truth()
    tables = {name: x.assign(simulated="yes") for name, x in observe(p, history(p), SEED).items()}
    for name, rows in published(*SURVEYED).items():
        both = pd.concat([tables[name], rows.assign(simulated="no")])
        tables[name] = both.drop_duplicates([*rows.columns[:2]], keep="last")
    # Alternative C averages the last survey's lengths with those of the latest landings.
    surveyed = tables["size_compositions"].filter(like="bin_").to_numpy()[-2:]
    landed = tables["length_compositions"].filter(like="length_").to_numpy()[-2:]
    landed = np.add.reduceat(landed, range(len(SURVEY_BINS) - 1), axis=1)
    blended = trawl_lengths(YEARS[-1:], (surveyed + np.pad(landed, ((0, 0), (0, 1)))) / 2)
    for scenario, survey in REVISED.items():
        own = published(*survey) | {"size_compositions": blended.assign(simulated="yes")}
        tables |= {f"scenarios/{scenario}/{name}": rows for name, rows in own.items()}
    return tables


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, table in bundled().items():
        (path := folder / f"{name}.csv").parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False, float_format="%.10g")
