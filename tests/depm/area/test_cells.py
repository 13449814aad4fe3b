import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.errors import InputError


def grid(west, south=-36):
    """Stations at the middles of 8 × 8 boxes of 0.25°; the eastern six columns have eggs."""
    east, north = (np.ravel(x) for x in np.meshgrid(*[np.arange(0.125, 2, 0.25)] * 2))
    longitude = (west + east + 180) % 360 - 180
    return pd.DataFrame(
        {"latitude": south + north, "longitude": longitude, "eggs": (east > 0.5) * 1}
    )


def box_km2(width, south, north):
    """The exact area between two parallels of the WGS 84 ellipsoid."""
    e, sine = 0.0818191908426, np.sin(np.radians([south, north]))
    zone = sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e
    return 6356.752314**2 * np.radians(width) / 2 * (zone[1] - zone[0])


def ring(west, east, south=-36, north=-34):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


@pytest.fixture
def boundary(tmp_path):
    def write(*polygons):
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        features = [{"type": "Feature", "geometry": geometry}]
        path = tmp_path / "boundary.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path

    return write


@pytest.mark.parametrize(
    ("west", "south", "sides"),
    [
        (133, -36, [(133, 135)]),
        (-1, 70, [(-1, 1)]),
        (179, -36, [(179, -179)]),
        (179, -36, [(179, 181)]),
        (179, -36, [(179, 180), (-180, -179)]),
    ],
)
def test_area_of_a_known_grid(boundary, west, south, sides):
    path = boundary(*([ring(*side, south, south + 2)] for side in sides))
    found = depm.spawning_area(grid(west, south), boundary=path)
    assert found == approx(box_km2(1.5, south, south + 2), rel=1e-4)


def test_cells_tile_the_boundary_however_regular_the_stations(boundary):
    random = np.random.default_rng(0)
    for _ in range(40):
        west, south = random.integers(-180, 178), random.integers(-75, 75)
        stations = grid(west, south).assign(eggs=1)
        stations = stations.iloc[: random.choice([1, 2, 8, 24, 64])]
        path = boundary([ring(int(west), int(west) + 2, int(south), int(south) + 2)])
        found = depm.spawning_area(stations, boundary=path)
        assert found == approx(box_km2(2, south, south + 2), rel=1e-6)


def test_an_island_is_not_spawning_area(boundary):
    path = boundary([ring(133, 135), ring(133.9, 134.1, -35.1, -34.9)])
    expected = box_km2(1.5, -36, -34) - box_km2(0.2, -35.1, -34.9)
    assert depm.spawning_area(grid(133), boundary=path) == approx(expected, rel=1e-4)


@pytest.mark.parametrize("west", [133, 179])
def test_cells_clipped_to_a_distance(west):
    stations = grid(west)
    assert depm.spawning_area(stations, distance_km=5) == approx(48 * np.pi * 25, rel=1e-3)
    inner = stations.assign(eggs=(stations.index == 27) * 1)
    assert depm.spawning_area(inner, distance_km=50) == approx(box_km2(0.25, -35.25, -35), rel=1e-3)


def test_tows_at_one_position_share_its_cell():
    stations = pd.DataFrame({"latitude": -35.0, "longitude": 135.0, "eggs": [3, 0]})
    assert depm.spawning_area(stations, distance_km=10) == approx(np.pi * 50, rel=1e-3)


@pytest.mark.parametrize(
    ("west", "position", "message"),
    [
        (133, (134, -35), "row 5: latitude 134 and longitude -35 look swapped"),
        (17, (18, -35), "row 5: latitude 18 and longitude -35 look swapped"),
        (133, (35, 134), "row 5: latitude 35 seems to have the wrong sign"),
        (133, (-3512, 13430), "row 5: .* not a position in decimal degrees"),
    ],
)
def test_a_mistyped_position_names_its_row(west, position, message):
    stations = grid(west)
    stations.loc[5, ["latitude", "longitude"]] = position
    with pytest.raises(InputError, match=message):
        depm.spawning_area(stations, distance_km=20)


@pytest.mark.parametrize(
    ("headings", "signs"),
    [
        (("Latitude (°S)", "Longitude (°W)"), (-1, -1)),
        (("Latitude (ºS)", "Longitude (°W)"), (1, 1)),
        (("lat_s", "Long [degW]"), (-1, -1)),
        (("LATITUDE (DEGREES SOUTH)", "Lon W"), (-1, -1)),
        (("Latitude (degrees)", "Longitude (°E)"), (1, 1)),
    ],
)
def test_a_heading_may_name_the_hemisphere(boundary, tmp_path, headings, signs):
    stations = grid(-75) * [*signs, 1]
    stations.to_csv(tmp_path / "tows.csv", index=False, header=[*headings, "eggs"])
    found = depm.spawning_area(tmp_path / "tows.csv", boundary=boundary([ring(-75, -73)]))
    assert found == approx(box_km2(1.5, -36, -34), rel=1e-4)


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("Latitude (°S)", r"row 3: latitude is -0\.5, among positive values"),
        ("Latitude (DD.MM)", "must be in degrees"),
        ("Latitude (°E)", "must be in degrees"),
    ],
)
def test_an_unclear_position_is_refused(tmp_path, heading, message):
    (tmp_path / "tows.csv").write_text(f"{heading},longitude,eggs\n0.5,9,1\n-0.5,9,1\n")
    with pytest.raises(InputError, match=message):
        depm.spawning_area(tmp_path / "tows.csv", distance_km=10)


def test_a_survey_in_degrees_south_is_mapped_in_the_south(folder):
    expected = depm.load_survey(folder).stations()
    table = pd.read_csv(folder / "simulated_stations.csv")
    table["Latitude (°S)"] = -table.pop("latitude")
    table.to_csv(folder / "simulated_stations.csv", index=False)
    pd.testing.assert_frame_equal(depm.load_survey(folder).stations(), expected)


def test_faults_that_the_boundary_shows(boundary):
    swapped = grid(17).rename(columns={"latitude": "longitude", "longitude": "latitude"})
    with pytest.raises(InputError, match="look swapped"):
        depm.spawning_area(swapped, boundary=boundary([ring(17, 19)]))
    with pytest.raises(InputError, match=r"row 7: .* outside the boundary"):
        depm.spawning_area(grid(17), boundary=boundary([ring(17, 18.75)]))
    with pytest.raises(InputError, match=r"must be \[longitude, latitude\]"):
        depm.spawning_area(grid(133), boundary=boundary([ring(-36, -34, 133, 135)]))
    with pytest.raises(InputError, match="Give a boundary, a distance_km or both"):
        depm.spawning_area(grid(17))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1]",
        '{"type": "Polygon", "coordinates": [[[NaN, -36], [19, -34], [19, -36], [17, -36]]]}',
        '{"type": "Point", "coordinates": [1, 2]}',
        '{"type": "Polygon", "coordinates": [[[17, -36], [19, -34]]]}',
        '{"type": "Polygon", "coordinates": [[[17, -36], [19, -34], [19, -36], [17, -34]]]}',
    ],
)
def test_a_bad_boundary_file_is_named(tmp_path, text):
    (tmp_path / "edge.json").write_text(text)
    with pytest.raises(InputError, match=r"edge\.json"):
        depm.spawning_area(grid(17), boundary=tmp_path / "edge.json")
