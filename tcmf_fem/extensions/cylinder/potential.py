"""A solved potential beside a cylinder, as functions of (x, φ, z) in the meshed quarter."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter

from ...base.arrays import Array
from ...base.legendre import locate
from .charge import OffAxisCharge
from .grid import ProductGrid
from .space import ProductSpace, along_axes, gauss_points


@dataclass(frozen=True, eq=False)
class CylinderPotential:
    """The coefficients of u with all that gives them meaning, but without the matrices."""

    charge: OffAxisCharge
    grid: ProductGrid
    degree: int
    u: Array

    @property
    def space(self) -> ProductSpace:
        return self.grid.space(self.degree)

    def smooth(self, x: Array, angle: Array, z: Array) -> Array:
        """Evaluate u, which is constant outside the domain."""
        return self.space.at(self.u, np.broadcast_arrays(x, angle, z))

    def v(self, x: Array, angle: Array, z: Array, nearest: float = 0.0) -> Array:
        """Evaluate v = c + u. Within ``nearest`` of the charge, c keeps its value from there."""
        if not self.charge.problem.xi:  # without coupling, c = 0 even at the charge
            return self.smooth(x, angle, z)
        distance = np.maximum(self.charge.distance(x, angle, z), nearest)
        with np.errstate(divide="ignore", over="ignore"):  # c is infinite at the charge
            return self.smooth(x, angle, z) + self.charge.screened_potential(distance)

    def psi(self, x: Array, angle: Array, z: Array) -> Array:
        """Evaluate ψ, the potential without those of the cylinder and the test charge."""
        problem = self.charge.problem
        mean = problem.background.potential(problem.inside(z))
        layer = mean - problem.system.geometry.bare_potential(z)
        regular = self.charge.regular_potential(self.charge.distance(x, angle, z))
        return layer + regular + self.smooth(x, angle, z)

    def electric_field(self, x: Array, angle: Array, z: Array, nearest: float) -> Array:
        """Evaluate the whole electric field, as [component, …].

        The components are Cartesian: along the axis, across it, and up through the charge.
        Within ``nearest`` of the charge, its own field falls linearly to zero.
        """
        charge = self.charge
        problem = charge.problem
        off_axis = np.maximum(z, (1e-6 - 1) * charge.radius)  # the slope along φ is divided by ρ
        x, angle, z = np.broadcast_arrays(x, angle, off_axis)
        rho = charge.radius + z
        sin = np.sin(angle)
        cos = np.cos(angle)

        # The gradient of u and of the mean potential, in the directions of x, φ and z.
        along = self.space.at(self.u, (x, angle, z), slope_along=0)
        around = self.space.at(self.u, (x, angle, z), slope_along=1) / rho
        outward = self.space.at(self.u, (x, angle, z), slope_along=2)
        among_ions = problem.system.geometry.holds_ions(z)
        outward += problem.background.slope(problem.inside(z)) * among_ions
        gradient = np.array([along, around * cos + outward * sin, outward * cos - around * sin])

        from_charge = np.array([x, rho * sin, charge.rise(angle, z)])
        distance = np.maximum(charge.distance(x, angle, z), nearest)
        return charge.screened_field(distance) * from_charge / distance - gradient

    def error(self, x: Array, angle: Array, z: Array) -> Array:
        """Estimate the error of u: what one degree less would miss nearby, and the boundary's."""
        cells = [
            locate(line.lines, points)[0]
            for line, points in zip(self.space, np.broadcast_arrays(x, angle, z), strict=True)
        ]
        return self._highest_terms[tuple(cells)] + self.charge.boundary_energy(self.grid.x[-1])

    @cached_property
    def _highest_terms(self) -> Array:
        """The largest gap between u and its interpolant of one degree less, around each cell."""
        space = self.space
        lower = self.grid.space(self.degree - 1)
        gap = self.u - space.interpolate(lower.interpolate(self.u, space), lower)
        tables = [line.table(gauss_points(line.lines, self.degree)[0]) for line in space]
        at_points = np.abs(along_axes(tables, gap))
        # Each axis is split into its cells, and the points within a cell.
        nx, n_angle, nz = (len(line.lines) - 1 for line in space)
        by_cell = at_points.reshape(nx, self.degree, n_angle, self.degree, nz, self.degree)
        return maximum_filter(by_cell.max(axis=(1, 3, 5)), size=3)
