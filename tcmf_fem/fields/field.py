"""The solved potential as functions of r and z."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..fem.estimate import field_error
from ..fem.level import Level
from ..fem.method import Space
from ..physics.problem import Problem


@dataclass(frozen=True, eq=False)
class Field:
    """u on its space. The functions take arrays that broadcast together."""

    problem: Problem
    space: Space
    u: Array
    indicator: Array  #: each cell's estimated error, on the scale of tol

    @classmethod
    def of(cls, level: Level) -> "Field":
        """Only to start another solve from."""
        return cls(level.problem, level.space, level.minimum.u, np.zeros(0))

    @property
    def closure(self) -> str:
        mean_field = "poisson-boltzmann" if self.problem.system.reservoir else "paper"
        return self.problem.background.closure or mean_field

    def tau(self, r: Array, z: Array) -> Array | float:
        return self.problem.tau(*np.broadcast_arrays(r, z)) if self.problem.tau else 0.0

    def density(self, r: Array, z: Array) -> Array:
        return self.density_ratio(r, z) * self.problem.kappa2(self.height(r, z)) / 2

    def density_ratio(self, r: Array, z: Array) -> Array:
        """The density over the undisturbed one; 0 where no ion can be."""
        ions = self.problem.system.geometry.holds_ions(self.height(r, z))
        return np.exp(-np.where(ions, self.v(r, z) - self.tau(r, z), np.inf))

    def shown(self, function: Any) -> Any:
        """One of the two densities, but NaN where no ion can be."""
        return lambda r, z: np.where(
            self.problem.system.geometry.holds_ions(self.height(r, z)), function(r, z), np.nan
        )

    def potential(self, r: Array, z: Array) -> Array:
        return self.mean_potential(self.height(r, z)) + self.v(r, z)

    def psi(self, r: Array, z: Array) -> Array:
        problem, height = self.problem, self.height(r, z)
        known = self.mean_potential(height) - problem.system.geometry.bare_potential(height)
        return known + problem.regular_potential(r, z - problem.z0) + self._u(r, z)

    def electric_field(self, r: Array, z: Array, nearest: float) -> Array:
        """-∇φ as [component, …]. The charge's own share falls to 0 within ``nearest`` of it."""
        self._check_inside(r, z)
        return self.field_in_chart(*self.problem.system.chart.locate(r, z), nearest)

    def field_in_chart(self, x: Array, y: Array, nearest: float) -> Array:
        problem, chart = self.problem, self.problem.system.chart
        along, up = self.space.gradient(self.u, x, y)
        up = up + problem.background.slope(problem.inside(y)) * problem.system.geometry.holds_ions(
            y
        )
        r, z = chart.place(x, y)
        frame, along = chart.frame(x), along * (r > 0) / chart.stretch(y)
        smooth = frame[:, 0] * along + frame[:, 1] * up
        return -smooth - problem.screened_gradient(r, z - problem.z0, nearest)

    def height(self, r: Array, z: Array) -> Array:
        return self.problem.system.chart.locate(r, z)[1]

    def mean_potential(self, height: Array) -> Array:
        return self.problem.background.potential(self.problem.inside(height))

    def v(self, r: Array, z: Array) -> Array:
        """The change in potential; infinite at the charge."""
        if not self.problem.xi:
            return self._u(r, z)
        with np.errstate(divide="ignore", over="ignore"):
            return self._u(r, z) + self.problem.screened_potential(r, z - self.problem.z0)

    def error(self, r: Array, z: Array) -> Array:
        """Of the potential. Outside the mesh only the wall's share is left."""
        errors, cell = (
            field_error(self.problem, self.space, self.u),
            self.space.cell_at(*self._locate(r, z)),
        )
        return np.where(cell < 0, errors.min(), errors[cell])

    def _u(self, r: Array, z: Array) -> Array:
        """Outside an open cell, the layer is undisturbed."""
        self._check_inside(r, z)
        return self.space.at(self.u, *self._locate(r, z))

    def _check_inside(self, r: Array, z: Array) -> None:
        walls = self.problem.system.geometry.closed
        if walls and (np.any(r > walls.radius) or np.any((z < walls.bottom) | (z > walls.top))):
            raise InputError(f"r and z must lie inside the closed cell, {walls}")

    def _locate(self, r: Array, z: Array) -> tuple[Array, Array]:
        """At a sphere's centre and beyond its last wall, u has settled to a constant."""
        chart, (length, bottom, top) = self.problem.system.chart, self.space.mesh.walls
        x, y = chart.locate(r, z)
        return (np.minimum(x, length), np.clip(y, bottom, top)) if chart.curved else (x, y)
