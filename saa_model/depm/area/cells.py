"""The area that each station stands for: its Voronoi cell in an equal-area projection."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import Voronoi
from shapely.errors import ShapelyError
from shapely.geometry import shape

from saa_model.depm.area.positions import POSITION, signed_positions
from saa_model.errors import InputError
from saa_model.field_data.checks import Source, name_of, require, table_from
from saa_model.files.paths import user_path
from saa_model.files.tables.reader import Column

COLUMNS = (*POSITION, Column("eggs"))
EARTH = pyproj.Geod(ellps="WGS84")
SWAPPED = "latitude {latitude:g} and longitude {longitude:g} look swapped"


@dataclass(frozen=True)
class Cells:
    """Each station's cell: its area, and its outline in degrees."""

    area_km2: np.ndarray
    outlines: np.ndarray


def spawning_area(
    stations: Source, *, boundary: str | Path | None = None, distance_km: float | None = None
) -> float:
    """The km² of the cells of stations with eggs; columns `latitude`, `longitude` and `eggs`.

    Cells are clipped to the GeoJSON file `boundary`, to `distance_km` from the station, or to both.
    """
    table = signed_positions(table_from(stations, COLUMNS))
    require(table, table["eggs"] >= 0, "eggs is {eggs:g}, but cannot be negative.")
    if not table["eggs"].any():
        raise InputError(f"{name_of(table)}: no station has eggs, so there is no spawning area.")
    return float(station_cells(table, boundary, distance_km).area_km2[table["eggs"] > 0].sum())


def station_cells(
    stations: pd.DataFrame, boundary: str | Path | None, distance_km: float | None
) -> Cells:
    """Tows at one position share its cell equally."""
    if boundary is None and distance_km is None:
        raise InputError("The outer cells need an edge. Give a boundary, a distance_km or both.")
    if distance_km is not None and not 0 < distance_km <= 1000:
        raise InputError(f"distance_km is {distance_km:g}, but must be above 0 and at most 1000.")
    _check_positions(stations)
    latitude = stations["latitude"].to_numpy(float)
    longitude = continuous_longitude(stations["longitude"].to_numpy(float))
    middle = float(np.median(longitude))
    projection = pyproj.Proj(
        proj="laea", lon_0=_near(middle, 0), lat_0=np.median(latitude), ellps="WGS84", units="km"
    )
    positions = np.column_stack(projection(longitude, latitude)).round(3)
    unique, which, tows = np.unique(positions, axis=0, return_inverse=True, return_counts=True)
    points = shapely.points(unique)

    limits = [] if distance_km is None else [shapely.buffer(points, distance_km, quad_segs=64)]
    if boundary is not None:
        outline = _read_boundary(user_path(boundary), middle)
        _require_inside(stations, outline, middle, user_path(boundary))
        # GeoJSON edges are straight in degrees, so they curve in the projection.
        dense = shapely.segmentize(outline, 0.01)
        limits.append(shapely.make_valid(shapely.transform(dense, projection, interleaved=False)))
    cells = _voronoi(unique, reach=abs(shapely.total_bounds(np.hstack(limits))).max())
    for limit in limits:
        cells = shapely.intersection(cells, limit)

    def in_degrees(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        east, north = projection(x, y, inverse=True)
        return _near(east, middle), north

    outlines = shapely.transform(cells, in_degrees, interleaved=False)
    return Cells((shapely.area(cells) / tows)[which], outlines[which])


def _voronoi(positions: np.ndarray, reach: float) -> np.ndarray:
    """Cells that are exact within ±`reach`; four distant points close the outer ones."""
    # Not shapely.voronoi_polygons: its cells overlap when stations lie on a regular grid.
    corners = 4 * reach * np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)])
    diagram = Voronoi(np.vstack([positions, corners]))
    regions = (diagram.regions[index] for index in diagram.point_region[: len(positions)])
    return shapely.convex_hull([shapely.multipoints(diagram.vertices[each]) for each in regions])


def continuous_longitude(longitude: np.ndarray) -> np.ndarray:
    """Longitudes with no jump at the date line."""
    return _near(longitude, np.angle(np.exp(1j * np.radians(longitude)).sum(), deg=True))


def _near(longitude: Any, middle: float) -> Any:
    return longitude - 360 * np.round((longitude - middle) / 360)


def _check_positions(stations: pd.DataFrame) -> None:
    latitude, longitude = (stations[name].to_numpy(float) for name in ("latitude", "longitude"))
    possible = abs(latitude) <= 90
    require(stations, possible | (abs(longitude) > 90), f"{SWAPPED}. Swap them back.")
    require(
        stations,
        possible & (longitude >= -180) & (longitude <= 360),
        "latitude {latitude:g}, longitude {longitude:g} is not a position in decimal degrees.",
    )
    centre = [np.full(len(x), np.median(x)) for x in (continuous_longitude(longitude), latitude)]

    def distance(east: np.ndarray, north: np.ndarray) -> np.ndarray:
        return EARTH.inv(east, north, centre[0], centre[1])[2] / 1000

    as_given = distance(longitude, latitude)
    usual = np.median(as_given)
    is_stray = as_given > max(6 * usual, 200)
    mistakes = {
        SWAPPED: (latitude, longitude),
        "latitude {latitude:g} seems to have the wrong sign": (longitude, -latitude),
        "longitude {longitude:g} seems to have the wrong sign": (-longitude, latitude),
    }
    for mistake, mended in mistakes.items():
        fits = distance(*mended) < np.minimum(max(3 * usual, 100), as_given / 3)
        fault = f"{mistake}: the station is far from all the others. Correct it."
        require(stations, ~(is_stray & fits), fault)


def _require_inside(
    stations: pd.DataFrame, outline: shapely.Geometry, middle: float, path: Path
) -> None:
    latitude, longitude = (stations[name].to_numpy(float) for name in ("latitude", "longitude"))
    # A station on the boundary itself must not fall outside by rounding.
    region = outline.buffer(1e-4)
    inside = shapely.contains_xy(region, _near(longitude, middle), latitude)
    inside_if_swapped = shapely.contains_xy(region, _near(latitude, middle), longitude)
    remedy = "here or in the boundary, which must list longitude first. Swap them back."
    require(stations, inside | ~inside_if_swapped, f"{SWAPPED}, {remedy}")
    name = path.name.replace("{", "{{").replace("}", "}}")
    require(
        stations,
        inside,
        f"latitude {{latitude:g}}, longitude {{longitude:g}} is outside the boundary in {name}. "
        "Correct the position or widen the boundary.",
    )


def _read_boundary(path: Path, middle: float) -> shapely.Geometry:
    try:
        # Python reads NaN and Infinity, which JSON forbids; int() refuses them.
        polygons = list(_polygons(json.loads(path.read_bytes(), parse_constant=int)))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, LookupError, TypeError, AttributeError, ShapelyError) as error:
        raise InputError(f"{path} is not GeoJSON ({error}). Export the boundary again.") from error
    if not polygons:
        raise InputError(f"{path} holds no Polygon or MultiPolygon. Export the boundary as one.")
    if not (abs(shapely.get_coordinates(polygons)) <= (360, 90)).all():
        raise InputError(
            f"{path}: positions must be [longitude, latitude] in degrees (WGS 84). These are "
            "swapped or projected; export the boundary again."
        )
    unbroken = shapely.transform(polygons, lambda x, y: (_near(x, middle), y), interleaved=False)
    for polygon in shapely.get_parts(unbroken):
        if not polygon.is_valid:
            raise InputError(
                f"{path} is not a valid outline: {shapely.is_valid_reason(polygon)}. Redraw it."
            )
    return shapely.union_all(shapely.get_parts(unbroken))


def _polygons(item: dict[str, Any]) -> Iterator[shapely.Geometry]:
    if item["type"] in ("Polygon", "MultiPolygon"):
        yield shape(item)
    for part in [*item.get("features", []), *item.get("geometries", []), item.get("geometry")]:
        if part:
            yield from _polygons(part)
