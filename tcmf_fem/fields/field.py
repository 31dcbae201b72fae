"""The solved potential as functions of r and z."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..fem.tensor.space import Space
from ..physics.closed import ClosedCell
from ..physics.problem import Problem


@dataclass(frozen=True, eq=False)
class Field:
    """u on its space. The functions take arrays that broadcast together."""

    problem: Problem
    space: Space
    u: Array
    indicator: Array  #: each cell's estimated error, on the scale of tol

    def density(self, r: Array, z: Array) -> Array:
        return np.where(z < 0, 0, np.exp(-self.potential(r, z)))

    def density_ratio(self, r: Array, z: Array) -> Array:
        """The density over the undisturbed one; 0 behind the plate."""
        return self.density(r, z) * np.exp(self.problem.undisturbed_potential(z))

    def potential(self, r: Array, z: Array) -> Array:
        u = self._u(r, z)
        if self.problem.xi:
            with np.errstate(divide="ignore", over="ignore"):
                u += self.problem.screened_potential(np.hypot(r, z - self.problem.z0))
        return self.problem.undisturbed_potential(z) + u

    def psi(self, r: Array, z: Array) -> Array:
        cloud = self.problem.cloud_potential(np.hypot(r, z - self.problem.z0))
        return self.problem.undisturbed_potential(z) - np.abs(z) - cloud + self._u(r, z)

    def _u(self, r: Array, z: Array) -> Array:
        """Outside an open cell, the layer is undisturbed."""
        r, z = np.broadcast_arrays(r, z)
        grid, u = self.space.grid, np.zeros(r.shape)
        inside = (r <= grid.r[-1]) & (grid.z[0] <= z) & (z <= grid.z[-1])
        if isinstance(self.problem, ClosedCell) and not inside.all():
            raise InputError(f"r and z must lie inside the closed cell, {grid.walls}")
        u[inside] = self.space.at_points(self.u, r[inside], z[inside])
        return u
