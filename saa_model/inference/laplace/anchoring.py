"""The marginal objective with the last biomass held, for its profile."""

from dataclasses import replace

import numpy as np

from saa_model.engine.surface import Surface
from saa_model.inference.laplace.marginal import INNER_TOLERANCE, Marginal, Mode
from saa_model.inference.optimise.search import descend
from saa_model.model.inputs import Anchor


class AnchoredMarginal(Marginal):
    """Biomass depends on the random effects, so they must move off their mode to hold it. That
    costs the rise in the joint objective, while ln det H stays that of the mode. The profile then
    has its minimum at the fit, and the curvature of the fit's standard error.
    """

    newton_steps = 1  # they lack the anchor's curvature, which BFGS learns

    def __init__(self, anchored: Surface) -> None:
        problem = anchored.problem
        free = replace(problem, inputs=problem.inputs._replace(anchor=Anchor()))
        super().__init__(Surface(free))
        self.anchored = anchored

    def mode(self, vector: np.ndarray) -> Mode | None:
        if (free := super().mode(vector)) is None:
            return None
        # The anchor is stiff, so even this gradient leaves an error that the outer search sees.
        held = descend(self.anchored, free.vector, INNER_TOLERANCE / 100, self.random)
        if not held.converged:
            return None
        value, gradient = self.anchored.value_and_gradient(held.vector)
        gradient = gradient + free.gradient - self.joint.value_and_gradient(free.vector)[1]
        return replace(free, vector=held.vector, value=value + free.laplace, gradient=gradient)
