"""The bundled `south_africa` in the terms of the report, and the report's parameters in its own."""

import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd

from saa_model.formats.loading import bundled_data
from tests.two_components.appendix import LENGTHS, TESTED, YEARS

FOLDER, COASTS = bundled_data() / "south_africa", ("west", "south")
simulate = SimpleNamespace(**runpy.run_path(str(FOLDER / "simulate.py")))


def report_data():
    """Read with pandas alone. The report names a year of fishing by the November that ends it."""

    def read(table, kind, columns, years, *inner, key="fleet"):
        rows = pd.read_csv(FOLDER / f"{table}.csv")
        axes = {key: [f"{coast}_{kind}" for coast in COASTS], "year": years} | dict(inner)
        rows = rows.set_index([*axes]).reindex(pd.MultiIndex.from_product(axes.values()))
        found = rows.filter(like=columns) if columns.endswith("_") else rows[columns]
        return found.to_numpy().reshape(*map(len, axes.values()), *found.shape[1:])

    def proportions(found):
        return found / found.sum(axis=-1, keepdims=True)

    fished, quarters, classes = YEARS - 1, ("season", [1, 2, 3, 4]), ("length", LENGTHS[TESTED])
    bycatch = [read("catch", f"bycatch_{age}", "catch", fished, quarters) for age in (0, 1)]
    return SimpleNamespace(
        directed=read("catch", "directed", "catch", fished, quarters) / 1e6,
        bycatch=np.stack(bycatch, axis=-1) / 1e6,
        catch_before=read("environment", "caught_before", "value", fished, key="variable") / 1e6,
        mean_weight=read("environment", "mean_weight", "value", YEARS, key="variable") * 1e3,
        survey_delay=read("indices", "may", "month", fished)[0] - 7,
        biomass=read("indices", "november", "value", YEARS) / 1e3,
        biomass_cv=read("indices", "november", "log_se", YEARS),
        recruits=read("indices", "may", "value", fished) / 1e6,
        recruits_cv=read("indices", "may", "log_se", fished),
        survey_lengths=proportions(read("size_compositions", "trawl", "bin_", YEARS)),
        catch_lengths=proportions(
            read("length_compositions", "directed", "length_", fished, quarters)
        ),
        tested=np.nan_to_num(read("prevalence", "trawl", "tested", YEARS, classes)),
        infected=np.nan_to_num(read("prevalence", "trawl", "infected", YEARS, classes)),
    )


def named(p):
    """Every parameter that `south_africa` estimates."""

    def yearly(name, values, years=YEARS - 1):
        return {f"{name}_{year}": x for year, x in zip(years, values, strict=True)}

    total, route = np.log(1e6 * p.recruits.sum(axis=0)), "movement_west_to_south_season_4"
    found = {
        "ln_r0": total.mean(),
        **yearly("recruitment_deviation", total - total.mean()),
        **yearly("south.ln_share.year", np.log(p.recruits[1] / p.recruits[0])),
        **yearly(f"{route}.share.year", p.movement),
        f"{route}.old_ratio": p.phi,
        **yearly("infection_share.year", p.infection[YEARS >= 2008], range(2007, 2018)),
        **yearly("growth_age_shift.deviation", p.t0_innovations / np.sqrt(2), YEARS),
        "growth_age_shift.deviation_autocorrelation": p.t0_rho,
        **yearly("length_spread_age", p.length_sd, range(3)),
        "west_directed.size_hump_spread": p.s1,
        "west_directed.size_rise_scale": p.s2,
        "west_november.ln_q": p.ln_k,
        "west_may.ln_q": np.log(p.coverage),
        "south_may.ln_q": np.log(p.south_coverage),
    }
    for j, (coast, prefix) in enumerate(zip(COASTS, ("", "southern."), strict=True)):
        found |= {
            f"{coast}.ln_initial_numbers_1": np.log(1e6 * p.first_age_1[j]),
            f"{prefix}length_young": p.length_1[j],
            f"{prefix}length_old": p.length_3[j] - p.length_1[j],
            f"{prefix}growth_rate": p.kappa[j],
            f"{coast}_directed.size_hump": p.l1[j],
            f"{coast}_directed.size_hump_height": p.chi[j],
            f"{coast}_trawl.size_length_50": p.survey_50[j],
            f"{coast}_trawl.size_width": np.log(19) * p.survey_scale[j],
            f"{coast}_november.extra_variance": p.biomass_variance[j],
            f"{coast}_may.extra_variance": p.recruit_variance[j],
        }
        for (period, quarter), l2 in np.ndenumerate(p.l2[j]):
            season = f"_season_{quarter + 1}" * (quarter > 0)
            block = ("", ".block_1986", ".block_1997", ".block_2001")[period]
            found[f"{coast}_directed.size_gap{season}{block}"] = l2 - p.l1[j]
    return {name: float(value) for name, value in found.items()}
