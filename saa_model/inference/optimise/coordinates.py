"""Unconstrained coordinates of the estimated parameters."""

import numpy as np

from saa_model.engine.inputs.parameter_table import ParameterTable


def sum_to_zero_basis(size: int) -> np.ndarray:
    """Orthonormal Helmert columns [size, size - 1] that span the vectors with a sum of zero."""
    count = np.arange(1, max(size, 1))
    row = np.arange(size)[:, None]
    return ((row < count) - count * (row == count)) / np.sqrt(count * (count + 1))


class Coordinates:
    """A bounded parameter is middle + half-range × sin(z), so an optimum on a bound is an
    ordinary minimum in z. Deviations that sum to zero take one coordinate fewer than their number.
    """

    def __init__(self, table: ParameterTable, vector: np.ndarray, free: np.ndarray) -> None:
        """Parameters that are not `free` stay at their value in `vector`."""
        is_bounded = np.isfinite(table.lower) & ~table.sums_to_zero
        self.bounded = np.flatnonzero(free & is_bounded)
        self.unbounded = np.flatnonzero(free & ~is_bounded & ~table.sums_to_zero)
        self.balanced = np.flatnonzero(free & table.sums_to_zero)
        lower, upper = table.lower[self.bounded], table.upper[self.bounded]
        self.middle, self.half_range = (lower + upper) / 2, (upper - lower) / 2

        self.linear = np.concatenate([self.unbounded, self.balanced])
        plain = len(self.unbounded)
        basis = sum_to_zero_basis(len(self.balanced))
        self.basis = np.eye(len(self.linear), plain + basis.shape[1])
        self.basis[plain:, plain:] = basis
        self.origin = vector.copy()
        self.origin[self.linear] = 0
        if len(self.balanced):
            self.origin[self.balanced] = -self.origin[table.sums_to_zero].sum() / len(self.balanced)
        self.size = len(self.bounded) + self.basis.shape[1]

    def of(self, vector: np.ndarray) -> np.ndarray:
        """A value on its bound moves just inside, since the gradient in z vanishes there."""
        sine = np.clip((vector[self.bounded] - self.middle) / self.half_range, -0.9995, 0.9995)
        return np.concatenate([np.arcsin(sine), vector[self.linear] @ self.basis])

    def vector(self, z: np.ndarray) -> np.ndarray:
        vector, split = self.origin.copy(), len(self.bounded)
        vector[self.bounded] = self.middle + self.half_range * np.sin(z[:split])
        vector[self.linear] += self.basis @ z[split:]
        return vector

    def gradient(self, z: np.ndarray, by_parameter: np.ndarray) -> np.ndarray:
        slope = self.half_range * np.cos(z[: len(self.bounded)])
        return np.concatenate(
            [by_parameter[self.bounded] * slope, by_parameter[self.linear] @ self.basis]
        )

    def curvature(self, z: np.ndarray, by_parameter: np.ndarray) -> np.ndarray:
        """What the sine's own bend adds to a Hessian in z, given the gradient."""
        bend = -self.half_range * np.sin(z[: len(self.bounded)]) * by_parameter[self.bounded]
        return np.diag(np.pad(bend, (0, self.basis.shape[1])))

    def jacobian(self, z: np.ndarray) -> np.ndarray:
        """d vector / d z, [parameter, coordinate]."""
        split = len(self.bounded)
        jacobian = np.zeros((len(self.origin), self.size))
        jacobian[self.bounded, np.arange(split)] = self.half_range * np.cos(z[:split])
        jacobian[self.linear, split:] = self.basis
        return jacobian
