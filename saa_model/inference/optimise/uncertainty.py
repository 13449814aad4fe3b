"""Standard errors by the delta method, and which parameters the data do not determine."""

from typing import NamedTuple

import numpy as np

from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.engine.surface import Surface
from saa_model.engine.threads import on_all_cores
from saa_model.inference.optimise.search import Optimum

# The first steps are along the coordinates; any later ones, along the errors just measured.
STEP, ATTEMPTS = 1e-5, 4
FORWARD_STEP = 1e-6
NOISE = 0.01
# Less curvature than this is flat, and what depends on it has no standard error.
FLAT, NEARLY_FLAT = 1e-7, 1e-4
# So is a slight curvature that is less than this many times the rounding in its measurement.
SLIGHT, ROUNDING_MARGIN = 1e-2, 10
DERIVED = (
    "ssb", "ssb_total", "ssb_unfished", "depletion", "recruits", "biomass", "f",
    "exploitation_rate", "ssb_by_area", "effective_ssb_by_area", "biomass_by_area",
    "recruits_by_area", "derived", "f_weighted",
)  # fmt: skip


class Uncertainty(NamedTuple):
    # [parameter, direction]: a normal draw of the vector is its optimum + factor @ N(0, 1)
    factor: np.ndarray | None
    parameters: np.ndarray
    derived: dict[str, np.ndarray]
    not_identified: np.ndarray
    is_minimum: bool
    is_measured: bool


def uncertainty(surface: Surface, optimum: Optimum) -> Uncertainty:
    """Central differences of the exact gradient give the Hessian; of the outputs, slopes.

    Errors that cannot be measured, or that a flat direction decides, are NaN.
    """
    coordinates, z = optimum.coordinates, optimum.point.z
    basis = np.eye(len(z))
    for attempt in range(ATTEMPTS):
        hessian, slopes = _differences(surface, optimum, basis)
        curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian + hessian.T) / 2)
        # A true Hessian is symmetric, so what is not shows the error of the differences.
        error = np.abs(directions.T @ np.nan_to_num(hessian - hessian.T) @ directions)
        flat = np.clip([ROUNDING_MARGIN * np.median(row) for row in error], FLAT, SLIGHT)
        is_curved = np.abs(curvatures) > np.maximum(flat, NEARLY_FLAT)
        widths = is_curved / np.sqrt(np.maximum(np.abs(curvatures), flat))
        asymmetry = (error * np.outer(widths, widths)).max(initial=0)
        is_measured = np.isfinite(hessian).all() and asymmetry < NOISE
        # Rounding may hide less once the narrow valleys have been measured with short steps.
        is_hidden = (
            attempt == 0 and ((np.abs(curvatures) > FLAT) & (np.abs(curvatures) <= flat)).any()
        )
        if (is_measured and not is_hidden) or not optimum.converged or attempt == ATTEMPTS - 1:
            break
        # Short steps across narrow valleys, and steps no longer than before along them.
        basis = basis @ directions / np.sqrt(np.maximum(np.abs(curvatures), 1))

    is_minimum = is_measured and (curvatures[is_curved] > 0).all()
    root, is_flat = directions / np.sqrt(np.maximum(curvatures, flat)), curvatures <= flat
    return propagated(
        surface.table,
        optimum,
        coordinates.jacobian(z) @ basis @ root,
        {name: slope @ root for name, slope in slopes.items()},
        is_flat=is_flat,
        flat_directions=basis @ directions[:, is_flat],
        is_minimum=bool(is_minimum),
        is_measured=bool(is_measured),
    )


def propagated(
    table: ParameterTable,
    optimum: Optimum,
    factor: np.ndarray,
    slopes: dict[str, np.ndarray],
    *,
    is_flat: np.ndarray,
    flat_directions: np.ndarray,
    is_minimum: bool,
    is_measured: bool,
) -> Uncertainty:
    """From the changes of the parameters and the outputs along each direction of error. Those
    that are flat are also given in the optimum's coordinates."""
    coordinates = optimum.coordinates
    jacobian = coordinates.jacobian(optimum.point.z)
    # On a bound, d value / d z is nil, so a flat parameter is recognised in z.
    jacobian[coordinates.bounded, np.arange(len(coordinates.bounded))] = 1
    loading = np.linalg.norm(jacobian @ flat_directions, axis=1)
    is_wide = np.linalg.norm(factor, axis=1) > np.minimum((table.upper - table.lower) / 2, 100)
    usable = is_minimum and optimum.converged

    def error(shares: np.ndarray) -> np.ndarray:
        whole, flat = (np.linalg.norm(x, axis=1) for x in (shares, shares[:, is_flat]))
        return np.where(usable & (flat <= whole / 2), whole, np.nan)

    return Uncertainty(
        factor if usable else None,
        error(factor),
        {name: error(slope) for name, slope in slopes.items()},
        not_identified=table.estimated & is_measured & (is_wide | (loading > 0.1)),
        is_minimum=is_minimum,
        is_measured=is_measured,
    )


def slopes_along(surface: Surface, vector: np.ndarray, factor: np.ndarray) -> dict[str, np.ndarray]:
    """Of the outputs, by the columns of `factor`."""
    places, centre = _places(surface), surface.packed(vector)
    slopes = {name: np.zeros((x.stop - x.start, factor.shape[1])) for name, x in places.items()}
    for column, direction in enumerate(factor.T):
        step = FORWARD_STEP / max(float(np.linalg.norm(direction)), 1)
        packed = surface.packed(vector + step * direction)
        for name, place in places.items():
            slopes[name][:, column] = (packed[place] - centre[place]) / step
    return slopes


def _places(surface: Surface) -> dict[str, slice]:
    return {name: surface.kernel.place(name) for name in DERIVED if name in surface.kernel}


def _differences(
    surface: Surface, optimum: Optimum, basis: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The Hessian and the outputs' slopes, by the columns of `basis`."""
    coordinates, z, kernel = optimum.coordinates, optimum.point.z, surface.kernel
    places = _places(surface)
    hessian = np.zeros((len(z), len(z)))
    slopes = {name: np.zeros((place.stop - place.start, len(z))) for name, place in places.items()}

    def fill(column: int) -> None:
        stride = STEP * basis[:, column]
        for sign in (1, -1):
            packed = surface.packed(coordinates.vector(z + sign * stride)) * sign / (2 * STEP)
            gradient = packed[kernel.place("gradient")]
            hessian[:, column] += coordinates.gradient(z + sign * stride, gradient)
            for name, place in places.items():
                slopes[name][:, column] += packed[place]

    on_all_cores(fill, range(len(z)))
    return basis.T @ hessian, slopes
