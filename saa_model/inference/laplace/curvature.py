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
# For a poorly known SD the two terms are large and nearly cancel, but their errors do not. So a
# column takes central differences if its trace, times the step, exceeds this.
LARGE_TRACE = 1e-3


class Probed(NamedTuple):
    gradient: np.ndarray  # G, [parameter]
    hessian: np.ndarray  # Wᵀ H times each probe, as a vector with the same sum of squares


def marginal_hessian(
    marginal: Marginal,
    mode: Mode,
    directions: np.ndarray,
    step: float,
    *,
    central: bool = False,
    roughly: bool = False,
) -> np.ndarray:
    """Along `directions` of the fixed effects [parameter, column], by differences over a `step`.

    It is not made symmetric, so that its error shows.
    """
    effects, probes = mode.spread.shape[1], mode.spread.T
    if is_estimate := roughly and effects > 2 * PROBES:
        probes = np.random.default_rng(1).choice([-1, 1], (PROBES, effects)) @ probes / PROBES**0.5
    upper = np.tri(effects, dtype=bool).T
    weight = np.sqrt(2 - np.eye(effects)[upper])
    reach = PROBE_STEP / max(float(np.linalg.norm(mode.skew)), 1)
    offsets = np.vstack([PROBE_STEP * probes, reach * mode.spread @ mode.skew])
    offsets = np.vstack([0 * mode.vector, offsets, -offsets])

    def probe(vector: np.ndarray) -> Probed:
        gradients = marginal.gradients(vector + offsets)[1]
        middle, (up, down) = gradients[0], np.split(gradients[1:], 2)
        of_determinant = (up[:-1] + down[:-1] - 2 * middle).sum(axis=0) / (2 * PROBE_STEP**2)
        slopes = (up - down) / 2
        whitened = slopes[:-1] @ mode.spread / PROBE_STEP
        # All of Wᵀ H W is symmetric, and half of it takes half the memory.
        hessian = whitened.ravel() if is_estimate else whitened[upper] * weight
        return Probed(middle + of_determinant - slopes[-1] / reach, hessian)

    def fill(column: int) -> None:
        stride = step * following[:, column]
        ahead, behind, span = probe(mode.vector + stride), centre, step
        if central or np.sum((ahead.hessian - centre.hessian) ** 2) / step > LARGE_TRACE:
            behind, span = probe(mode.vector - stride), 2 * step
        gradients[column] = (ahead.gradient - behind.gradient) / span
        hessians[column] = (ahead.hessian - behind.hessian) / span

    centre, following = probe(mode.vector), mode.following(directions)
    gradients = np.empty(following.T.shape)
    hessians = np.empty((len(gradients), len(centre.hessian)))
    on_all_cores(fill, range(len(gradients)))
    return gradients @ following - hessians @ hessians.T / 2
