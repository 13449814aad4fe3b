"""Standard errors by the delta method, and which parameters the data do not determine."""

from typing import NamedTuple

import numpy as np

from saa_model.engine.surface import Surface
from saa_model.inference.optimise.search import Optimum

STEP = 1e-5
# Less curvature than this is flat. It is kept, so that what depends on it gets a huge error.
FLAT = 1e-7
NEGATIVE_CURVATURE = -1e-4
DERIVED = (
    "ssb", "ssb_total", "ssb_unfished", "depletion", "recruits", "biomass", "f",
    "exploitation_rate",
)  # fmt: skip


class Uncertainty(NamedTuple):
    # [parameter, direction]: a normal draw of the vector is its optimum + factor @ N(0, 1)
    factor: np.ndarray
    derived: dict[str, np.ndarray]
    not_identified: np.ndarray
    is_minimum: bool


def uncertainty(surface: Surface, optimum: Optimum) -> Uncertainty:
    """Central differences of the exact gradient give the Hessian; of the outputs, slopes."""
    coordinates, z, kernel = optimum.coordinates, optimum.point.z, surface.kernel
    places = {name: kernel.place(name) for name in DERIVED}
    hessian = np.zeros((len(z), len(z)))
    slopes = {name: np.zeros((place.stop - place.start, len(z))) for name, place in places.items()}
    for column, step in enumerate(STEP * np.eye(len(z))):
        for sign in (1, -1):
            packed = surface.packed(coordinates.vector(z + sign * step)) * sign / (2 * STEP)
            hessian[:, column] += coordinates.gradient(
                z + sign * step, packed[kernel.place("gradient")]
            )
            for name, place in places.items():
                slopes[name][:, column] += packed[place]

    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian + hessian.T) / 2)
    root = directions / np.sqrt(np.maximum(curvatures, FLAT))
    jacobian, table = coordinates.jacobian(z), surface.table
    factor = jacobian @ root
    # On a bound, d value / d z is nil, so a flat parameter is recognised in z.
    jacobian[coordinates.bounded, np.arange(len(coordinates.bounded))] = 1
    loading = np.linalg.norm(jacobian @ directions[:, curvatures <= FLAT], axis=1)
    is_wide = np.linalg.norm(factor, axis=1) > np.minimum((table.upper - table.lower) / 2, 100)
    return Uncertainty(
        factor,
        {name: np.linalg.norm(slope @ root, axis=1) for name, slope in slopes.items()},
        not_identified=table.estimated & (is_wide | (loading > 0.1)),
        is_minimum=bool(
            np.isfinite(hessian).all() and curvatures.min(initial=0) > NEGATIVE_CURVATURE
        ),
    )
