"""The solved potential as functions of r and z."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..fem.estimate import field_error
from ..fem.method import Space
from ..physics.problem import Problem


@dataclass(frozen=True, eq=False)
class Field:
    """u on its space. The functions take arrays that broadcast together."""

    problem: Problem
    space: Space
    u: Array
    indicator: Array  #: each cell's estimated error, on the scale of tol

    def density(self, r: Array, z: Array) -> Array:
        return self.density_ratio(r, z) * self.problem.kappa2(z) / 2

    def density_ratio(self, r: Array, z: Array) -> Array:
        """The density over the undisturbed one; 0 where no ion can be."""
        return np.exp(-np.where(self.problem.system.holds_ions(z), self.v(r, z), np.inf))

    def potential(self, r: Array, z: Array) -> Array:
        return self.mean_potential(z) + self.v(r, z)

    def psi(self, r: Array, z: Array) -> Array:
        problem = self.problem
        known = self.mean_potential(z) - problem.system.bare_potential(z)
        return known + problem.regular_potential(r, z - problem.z0) + self._u(r, z)

    def mean_potential(self, z: Array) -> Array:
        return self.problem.background.potential(self.problem.inside(z))

    def v(self, r: Array, z: Array) -> Array:
        """The change in potential; infinite at the charge."""
        if not self.problem.xi:
            return self._u(r, z)
        d = z - self.problem.z0
        with np.errstate(divide="ignore", over="ignore"):
            return self._u(r, z) + self.problem.screened_potential(r, d)

    def error(self, r: Array, z: Array) -> Array:
        """Of the potential. Outside the mesh only the wall's share is left."""
        errors, cell = field_error(self.problem, self.space, self.u), self.space.cell_at(r, z)
        return np.where(cell < 0, errors.min(), errors[cell])

    def _u(self, r: Array, z: Array) -> Array:
        """Outside an open cell, the layer is undisturbed."""
        walls = self.problem.system.closed
        if walls and (np.any(r > walls.radius) or np.any((z < walls.bottom) | (z > walls.top))):
            raise InputError(f"r and z must lie inside the closed cell, {walls}")
        return self.space.at(self.u, r, z)
