"""The Hessian of the marginal objective, without finding another mode.

Let J be the mode's response to the fixed effects, φ = ½ ln det H, and v = H⁻¹ ∂φ/∂u. Then

    L″(i, j) = Jⱼᵀ ∂G/∂θᵢ - ½ tr(H⁻¹ Hᵢ H⁻¹ Hⱼ),   G = ∇f + ½ Σ ∇³f(w, w) - ∇²f v,

where the sum is over the columns w of the mode's W, which are held still, and Hᵢ = ∂H/∂θᵢ. So a
column takes 2 n gradients. With a few random sums of W's columns, it is a cheap estimate.
"""

from typing import NamedTuple

import numpy as np

from saa_model.engine.threads import on_all_cores
from saa_model.inference.laplace.marginal import Marginal, Mode

# In standard errors. These differences are differenced again, so rounding calls for a long step.
PROBE_STEP = 0.03
PROBES = 16


class Probed(NamedTuple):
    gradient: np.ndarray  # G, [parameter]
    hessian: np.ndarray  # Wᵀ H times each probe, flattened


def marginal_hessian(
    marginal: Marginal,
    mode: Mode,
    directions: np.ndarray,
    steps: tuple[float, ...],
    roughly: bool = False,
) -> np.ndarray:
    """Along `directions` of the fixed effects [parameter, column], by differences over `steps`.

    It is not made symmetric, so that its error shows.
    """
    effects, probes = mode.spread.shape[1], mode.spread.T
    if roughly and effects > 2 * PROBES:
        probes = np.random.default_rng(1).choice([-1, 1], (PROBES, effects)) @ probes / PROBES**0.5
    reach = PROBE_STEP / max(float(np.linalg.norm(mode.skew)), 1)
    offsets = np.vstack([PROBE_STEP * probes, reach * mode.spread @ mode.skew])
    offsets = np.vstack([0 * mode.vector, offsets, -offsets])

    def probe(vector: np.ndarray) -> Probed:
        gradients = marginal.gradients(vector + offsets)[1]
        middle, (up, down) = gradients[0], np.split(gradients[1:], 2)
        of_determinant = (up[:-1] + down[:-1] - 2 * middle).sum(axis=0) / (2 * PROBE_STEP**2)
        slopes = (up - down) / 2
        whitened = slopes[:-1] @ mode.spread / PROBE_STEP
        return Probed(middle + of_determinant - slopes[-1] / reach, whitened.ravel())

    def column(direction: np.ndarray) -> Probed:
        found = [(probe(mode.vector + step * direction), step * len(steps)) for step in steps]
        gradient, hessian = (
            sum((end[part] - start) / step for end, step in found)
            for part, start in enumerate(centre)
        )
        return Probed(np.asarray(gradient), np.asarray(hessian, np.float32))  # to halve the memory

    if not directions.size:
        return np.zeros((0, 0))
    centre, following = probe(mode.vector), mode.following(directions)
    gradients, hessians = map(np.array, zip(*on_all_cores(column, list(following.T)), strict=True))
    return gradients @ following - hessians @ hessians.T / 2
