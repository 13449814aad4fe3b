"""Write the simulated tables of the example survey: `python -m tests.depm.make_example`."""

import numpy as np
import pandas as pd

from saa_model.files.writing import write_files
from saa_model.formats.loading import bundled_data

FOLDER = bundled_data() / "south_australia_2016"
P0, Z = 58.0, 0.58
LINF, K, T0 = 16.9, 0.75, -0.4
L50 = {"F": 14.4, "M": 14.0}
WEIGHT = {"F": (5.03e-6, 3.26), "M": (4.94e-6, 3.27)}


def position(along, offshore):
    """Longitude and latitude on a sloping grid of 25 transects of 14 stations."""
    return 130.6 + 0.25 * along - 0.08 * offshore, -32.0 - 0.125 * along - 0.1 * offshore


def stations(random):
    """Lognormal cohorts in two spawning grounds, counted with Poisson error."""
    along, offshore = np.divmod(np.arange(350), 14)
    offshore = np.where(along % 2, 13 - offshore, offshore)
    longitude, latitude = position(along, offshore)
    travel = np.where(np.arange(350) % 14, random.uniform(0.8, 1.2, 350), 6)
    taken = (pd.Timestamp("2016-02-04 02:00") + pd.to_timedelta(travel.cumsum(), "h")).round("min")
    spawning = np.hypot((along - 7) / 6.2, (offshore - 7) / 5) < 1
    spawning |= np.hypot((along - 19) / 4, (offshore - 6) / 4.2) < 1
    depth = np.minimum(70, 30 + 8 * offshore)
    volume = (0.14 * depth * random.uniform(0.9, 1.1, 350)).round(2)

    *stage_hours, hatch = pd.read_csv(FOLDER / "development.csv", comment="#")["age_hours"]
    counts = np.zeros((350, len(stage_hours)), dtype=int)
    for night in (0, 1):
        hours = (taken.hour + taken.minute / 60 - 2).to_numpy() % 24 + 24 * night
        density = P0 * np.exp(-Z * hours / 24) * random.lognormal(-(0.7**2) / 2, 0.7, 350)
        eggs = random.poisson(density * volume / depth * spawning * (hours < hatch))
        for station in np.flatnonzero(eggs):
            apparent = random.normal(hours[station], 1.5, eggs[station])
            np.add.at(counts[station], abs(apparent[:, None] - stage_hours).argmin(axis=1), 1)
    return pd.DataFrame(
        {
            "station": [f"T{t + 1:02}-{s + 1:02}" for t, s in zip(along, offshore, strict=True)],
            "date": taken.strftime("%Y-%m-%d"),
            "time": taken.strftime("%H:%M"),
            "latitude": latitude.round(4),
            "longitude": longitude.round(4),
            "temperature_c": random.uniform(18.5, 21.5, 350).round(1),
            "depth_m": depth,
            "volume_m3": volume,
            **{f"stage_{stage}": column for stage, column in enumerate(counts.T, 1)},
            "simulated": "yes",
        }
    )


def boundary():
    corners = [(-0.5, -0.5), (-0.5, 13.5), (24.5, 13.5), (24.5, -0.5), (-0.5, -0.5)]
    ring = [np.round(position(*corner), 4) for corner in corners]
    outline = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"simulated": True}, "geometry": outline}


def fish(random, count=600):
    age, sex = 0.3 + random.gamma(3.5, 0.75, count), random.choice(["F", "M"], count)
    length = LINF * (1 - np.exp(-K * (age - T0))) * random.normal(1, 0.06, count)
    coefficient, exponent = np.transpose([WEIGHT[each] for each in sex])
    grams = 1000 * coefficient * length**exponent * random.normal(1, 0.07, count)
    mature = random.logistic([L50[each] for each in sex], 0.6) < length
    days = pd.to_timedelta(random.integers(80, size=count), "D")
    date = pd.to_datetime(random.choice(["2014", "2015", "2016"], count)) + days
    return pd.DataFrame(
        {
            "date": date.strftime("%Y-%m-%d"),
            "sex": sex,
            "length_mm": (10 * length).round().astype(int),
            "weight_g": grams.round(1),
            "maturity_stage": np.where(mature, 3, 1),
            "age_years": age.round(2),
            "readability": random.choice([1, 2, 3, 4], count, p=[0.1, 0.3, 0.4, 0.2]),
            "otolith_weight_mg": (0.6 + 0.3 * age + random.normal(0, 0.12, count)).round(2),
            "simulated": "yes",
        }
    ).sort_values("date", kind="stable")


if __name__ == "__main__":
    random = np.random.default_rng(2016)
    write_files(
        FOLDER,
        {
            "simulated_stations.csv": stations(random),
            "simulated_boundary.geojson": boundary(),
            "simulated_fish.csv": fish(random),
        },
    )
