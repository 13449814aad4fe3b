"""Write four SIMULATED egg surveys, the example of `saa depm series`. They are of no real stock."""

from pathlib import Path

import numpy as np
import pandas as pd

Z, STATIONS, ONE_EGG = 0.55, 80, 7.0  # per day; with eggs; eggs/m² of a count of 1
# P0 in eggs/m²/day, the spawning area in km², and the sex ratio.
YEARS = {2011: (45, 38_000, 0.54), 2013: (60, 45_000, 0.54), 2014: (90, 62_000, 0.54)}
YEARS[2016] = (70, 52_000, 0.6)
SETTINGS = """# SIMULATED, with P0 = {p0} and z = {z}. Every number is invented.
name = "Simulated sardine"
year = {year}

[eggs]
cohorts = "cohorts.csv"
model = "quasi_glm"

[replace]
area = {area}
female_weight = {{ value = 55, se = 2 }}
sex_ratio = {{ value = {sex_ratio}, se = 0.03 }}
batch_fecundity = {{ value = 17000, se = 800 }}
spawning_fraction = {{ value = 0.11, se = 0.015 }}
"""

if __name__ == "__main__":
    random = np.random.default_rng(1)
    for year, (p0, area, sex_ratio) in YEARS.items():
        age = (random.uniform(0.02, 1, (STATIONS, 1)) + np.arange(2)).round(3).ravel()
        eggs = random.poisson(p0 * np.exp(-Z * age) * random.gamma(2, 0.5, age.shape) / ONE_EGG)
        station = np.arange(len(age)) // 2 + 1
        table = {"station": station, "age_days": age, "eggs": eggs, "density": eggs * ONE_EGG}
        (folder := Path(__file__).with_name(str(year))).mkdir(exist_ok=True)
        pd.DataFrame(table).assign(simulated="yes").to_csv(folder / "cohorts.csv", index=False)
        settings = SETTINGS.format(p0=p0, z=Z, year=year, area=area, sex_ratio=sex_ratio)
        (folder / "survey.toml").write_text(settings)
