"""The panels of :mod:`..panels` on a grid, as a product of one rule along each axis.

Both assemblies use them, and so solve one discrete problem.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ...base.arrays import Array, Indices, gauss
from ...meshing.grid import grade
from ...physics.problem import Problem
from ..panels import PANEL_RATIO, Panels, taper_radius
from .space import Axis, GridSpace


class Rule:
    """A composite Gauss rule along one axis, with the shape functions at its points."""

    def __init__(self, axis: Axis, edges: Array, points: int, origin: float = 0.0) -> None:
        offsets, weights = gauss(edges, points)
        self.edges, self.points = edges, points
        self.x: Array = (edges[:-1, None] + offsets).ravel()
        #: x - origin, without the round-off of forming x first.
        self.distance: Array = (edges[:-1, None] - origin + offsets).ravel()
        self.weights: Array = weights.ravel() * (self.x if axis.radial else 1)
        cell, self._table = axis.locate(self.x)
        self.probes = axis.spread(cell, self._table)
        self._starts = np.searchsorted(self.x, axis.lines)

    def cell_mass(self, density: Array) -> Array:
        """Σ density[point, k] wₐ w_b over each cell's points, as [cell, (a, b), k]."""
        products = np.einsum("pa,pb->abp", self._table, self._table).reshape(-1, len(self.x))
        out = np.empty((len(self._starts) - 1, len(products), density.shape[1]))
        for cell, (start, end) in enumerate(pairwise(self._starts)):
            np.matmul(products[:, start:end], density[start:end], out=out[cell])
        return out


class GridRule:
    """Panels that shrink to the charge's empty core, or to a taper if salt fills that core."""

    def __init__(self, problem: Problem, space: GridSpace, points: int) -> None:
        self._problem, self._space, system = problem, space, problem.system
        self.taper = taper_radius(problem) if problem.background.bulk_salt else 0.0
        innermost = (self.taper or problem.core) / 2
        self.r = Rule(space.r, grade(space.r.lines, 0, innermost, PANEL_RATIO), points)

        edges = grade(np.union1d(space.z.lines, problem.z0), problem.z0, innermost, PANEL_RATIO)
        ions = edges[system.geometry.holds_ions(edges)]
        for plate in system.geometry.plates:
            ions = grade(ions, plate, system.finest_scale, PANEL_RATIO)
        #: Along z: among the ions, and along the whole axis.
        self.z = Rule(space.z, ions, points, origin=problem.z0)
        self.whole = Rule(space.z, np.union1d(edges, ions), points, origin=problem.z0)

    def defects(self, layer: Array) -> Array:
        """What Gauss misses of [Δf, E, further pulls] in the core, where exp(-v) is 0.

        Next to the axis, ∫ r dr/ρ and ∫ (z - z₀) r dr/ρ³ are singular at the charge, and
        elementary. ``layer`` is κ² dz at the points of the rule along z.
        """
        problem, r = self._problem, self.r
        core = (np.abs(self.z.distance) < problem.core) & (not self.taper)
        width, d, layer = r.edges[1], self.z.distance[core], layer[core]
        slant = np.hypot(width, d)
        potential = width**2 / (slant + np.abs(d))
        weights, rho = r.weights[: r.points], np.hypot(r.x[: r.points, None], d)
        pull = (weights @ (d / rho**3) - np.sign(d) * potential / slant) * layer / 2
        energy = problem.xi * (potential - weights @ (1 / rho)) @ layer
        return np.array(
            [pull.sum(), energy, *(pull[self.z.x[core] > z].sum() for z in problem.cuts)]
        )

    @cached_property
    def panels(self) -> Panels:
        """For scikit-fem, on the cells of :func:`..meshing.mesher.rectangles`."""
        space = self._space
        (i, r), (j, z) = _within(space.r, self.r.edges), _within(space.z, self.whole.edges)
        cell = (i[:, None] * len(space.z.dofs) + j).ravel()
        x, y = np.broadcast_arrays(r[:, None, [0, 1, 1, 0]], z[None, :, [0, 0, 1, 1]])
        order, corners = np.argsort(cell, kind="stable"), np.stack([x, y], -1).reshape(-1, 4, 2)
        defects = self.defects(self._problem.kappa2(self.z.x) * self.z.weights)
        rows = np.tile(self.whole.distance.reshape(len(j), -1), self.whole.points)
        return Panels(cell[order], corners[order], self.taper, defects, rows[order % len(j)])


def _within(axis: Axis, edges: Array) -> tuple[Indices, Array]:
    """The interval of each panel, and the panel's ends as shares of it."""
    cell = axis.cell_of(edges[:-1])
    ends = np.c_[edges[:-1], edges[1:]] - axis.lines[cell, None]
    return cell, ends / np.diff(axis.lines)[cell, None]
