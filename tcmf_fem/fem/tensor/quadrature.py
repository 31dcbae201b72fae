"""The panels of :mod:`..panels` on a grid, as a product of one rule along each axis.

Both assemblies use them, and so solve one discrete problem.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ...base.arrays import Array, Indices, gauss
from ...meshing.grid import grade
from ...physics.problem import Problem
from ..interface import Integrals
from ..panels import PANEL_RATIO, GaussPanels, taper_radius
from .axis import Axis
from .space import GridSpace


class Rule:
    """A composite Gauss rule along one axis, with the shape functions at its points."""

    def __init__(self, axis: Axis, edges: Array, points: int, origin: float = 0.0) -> None:
        self.edges = edges
        self.points = points
        offsets, weights = gauss(edges, points)
        self.x: Array = (edges[:-1, None] + offsets).ravel()
        #: x - origin, with its sign, and without the round-off of forming x first.
        self.distance: Array = (edges[:-1, None] - origin + offsets).ravel()
        self.weights: Array = weights.ravel()
        if axis.radial:
            self.weights = self.weights * self.x
        cell, self._shapes = axis.locate(self.x)
        #: The matrix that takes coefficients to values at the points.
        self.probes = axis.spread(cell, self._shapes)
        self._first_points = np.searchsorted(self.x, axis.lines)  # of each cell

    def cell_mass(self, density: Array) -> Array:
        """Return Σ density[point, k] w_a w_a' over each cell's points, as [cell, (a, a'), k]."""
        products = np.einsum("pa,pb->abp", self._shapes, self._shapes).reshape(-1, len(self.x))
        sums = np.empty((len(self._first_points) - 1, len(products), density.shape[1]))
        for cell, (start, end) in enumerate(pairwise(self._first_points)):
            np.matmul(products[:, start:end], density[start:end], out=sums[cell])
        return sums


class GridRule:
    """Panels that shrink towards the surfaces and the charge.

    Without salt they stop at the core, where :meth:`missed` integrates what is singular. Salt
    enters the core, so there they go on down to the radius of a taper.
    """

    def __init__(self, problem: Problem, space: GridSpace, points: int) -> None:
        self._problem = problem
        self._space = space
        self.taper = taper_radius(problem) if problem.background.bulk_salt else 0.0
        innermost = (self.taper or problem.core) / 2
        self.r = Rule(space.r, grade(space.r.lines, 0, innermost, PANEL_RATIO), points)

        system = problem.system
        edges = grade(np.union1d(space.z.lines, problem.z0), problem.z0, innermost, PANEL_RATIO)
        among_ions = edges[system.geometry.holds_ions(edges)]
        for plate in system.geometry.plates:
            among_ions = grade(among_ions, plate, system.finest_scale, PANEL_RATIO)
        #: The rule along z where ions can be, and that along the whole axis.
        self.z = Rule(space.z, among_ions, points, origin=problem.z0)
        self.whole = Rule(space.z, np.union1d(edges, among_ions), points, origin=problem.z0)

    def missed(self, problem: Problem) -> Integrals:
        """Return what the rule misses of the singular parts in the core, in this background.

        There exp(-v) is 0, so the energy has κ² Ξ/ρ, and the force has -κ² d/(2ρ³) with
        d = z - z₀. Over the first panel in r, of width h, both are elementary. With
        S = √(h² + d²),

            ∫ r dr/ρ = S - |d|        ∫ d r dr/ρ³ = sign(d) (S - |d|)/S.

        A taper leaves nothing singular, and so nothing is missed.
        """
        if self.taper:
            return Integrals(0.0, np.zeros(1 + len(problem.cuts)))
        in_core = np.abs(self.z.distance) < problem.core
        heights = self.z.x[in_core]
        d = self.z.distance[in_core]
        on_axis = problem.kappa2(heights) * problem.ripple(np.zeros(1), heights)
        ions = on_axis * self.z.weights[in_core]  # κ² dz

        width = self.r.edges[1]
        slant = np.hypot(width, d)
        exact_potential = width**2 / (slant + np.abs(d))  # S - |d|, without cancellation
        exact_field = np.sign(d) * exact_potential / slant
        first_panel = slice(self.r.points)
        rho = np.hypot(self.r.x[first_panel, None], d)
        gauss_potential = self.r.weights[first_panel] @ (1 / rho)
        gauss_field = self.r.weights[first_panel] @ (d / rho**3)

        energy = problem.xi * (exact_potential - gauss_potential) @ ions
        force = (gauss_field - exact_field) * ions / 2
        forces = [force[heights > cut].sum() for cut in (-np.inf, *problem.cuts)]
        return Integrals(float(energy), np.array(forces))

    @cached_property
    def panels(self) -> GaussPanels:
        """The same panels for scikit-fem, on the cells of ``meshing.rectangles``."""
        cell_in_r, ends_in_r = _within(self._space.r, self.r.edges)
        cell_in_z, ends_in_z = _within(self._space.z, self.whole.edges)
        cell = (cell_in_r[:, None] * len(self._space.z.dofs) + cell_in_z).ravel()
        counterclockwise = np.broadcast_arrays(
            ends_in_r[:, None, [0, 1, 1, 0]], ends_in_z[None, :, [0, 0, 1, 1]]
        )
        corners = np.stack(counterclockwise, axis=-1).reshape(-1, 4, 2)

        # z - z₀ at the points of a panel, for each row of panels.
        rows = len(cell_in_z)
        offsets = np.tile(self.whole.distance.reshape(rows, -1), self.whole.points)
        by_cell = np.argsort(cell, kind="stable")
        return GaussPanels(
            cell[by_cell],
            corners[by_cell],
            taper=self.taper,
            missed=self.missed(self._problem),
            offsets=offsets[by_cell % rows],
        )


def _within(axis: Axis, edges: Array) -> tuple[Indices, Array]:
    """Return the interval of each panel, and the panel's two ends as fractions of it."""
    cell = axis.cell_of(edges[:-1])
    ends = np.c_[edges[:-1], edges[1:]] - axis.lines[cell, None]
    return cell, ends / np.diff(axis.lines)[cell, None]
