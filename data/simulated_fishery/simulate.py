"""Write the SIMULATED logbook and measured fish of `saa fishery example`. They are no real records.

Only the yearly totals follow the sardine's landings, at 93% of them.
"""

from pathlib import Path

import numpy as np
import pandas as pd

LANDINGS = {2014: 33_972, 2015: 37_956, 2016: 37_940, 2017: 42_750}
SEASON = np.array([8, 12, 17, 19, 17, 10, 4, 1, 1, 2, 4, 5]) / 100
MEAN_AGE = {"Gulfs": 2.3, "Outside": 3.5}
L50_MM, FEMALE = {"F": 144, "M": 140}, 0.54


def logbook(random: np.random.Generator) -> pd.DataFrame:
    years = []
    for year, landed in LANDINGS.items():
        dates = pd.date_range(f"{year}-01-01", f"{year}-12-31")
        chance = np.repeat(SEASON[dates.month - 1], 12)
        nights = round(landed / random.uniform(52, 62))
        picked = np.sort(random.choice(len(chance), nights, False, chance / chance.sum()))
        sets = 1 + random.binomial(2, 0.15, nights)
        catch = random.gamma(2.0 * sets)
        table = {
            "date": dates[picked // 12],
            "vessel": [f"V{number + 1}" for number in picked % 12],
            "zone": random.choice(list(MEAN_AGE), nights, p=[0.8, 0.2]),
            "sets": sets,
            "catch_t": (0.93 * landed * catch / catch.sum()).round(1),
        }
        years.append(pd.DataFrame(table))
    return pd.concat(years)


def measured_fish(trips: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    samples = []
    for (_, zone), own in trips.groupby([trips["date"].dt.year, "zone"]):
        for date in own["date"].sample(16 if zone == "Gulfs" else 5, random_state=random):
            age = random.gamma(9, MEAN_AGE[zone] * random.lognormal(0, 0.06) / 9, 30)
            length = 178 * -np.expm1(-0.75 * age) * random.normal(1, 0.05, 30)
            sex = np.where(random.random(30) < FEMALE, "F", "M")
            mature = random.logistic([L50_MM[each] for each in sex], 5) < length
            table = {
                "date": date,
                "zone": zone,
                "sample": len(samples) + 1,
                "length_mm": length.round().astype(int),
                "sex": sex,
                "maturity_stage": 1 + mature,
                "age_years": pd.Series(age.astype(int), dtype="Int64").where(np.arange(30) < 10),
            }
            samples.append(pd.DataFrame(table))
    return pd.concat(samples).sort_values("date", kind="stable")


if __name__ == "__main__":
    random = np.random.default_rng(1)
    trips = logbook(random)
    for name, table in {"logbook": trips, "measured_fish": measured_fish(trips, random)}.items():
        table.assign(simulated="yes").to_csv(Path(__file__).with_name(f"{name}.csv"), index=False)
