"""Gauss rules for integrands that vary faster than the solution does.

exp(-v) drops to zero within about Ξ of the charge, which can be 10⁻⁷ of the
size of the problem. The mesh need not resolve that, but the integrals must. So
each axis is cut into panels that shrink towards the charge, down to its empty
core, and every panel gets a Gauss rule.
"""

from itertools import pairwise

import numpy as np

from ...base.arrays import Array, gauss
from ...meshing.grid import grade
from ...physics.problem import Problem
from .space import Axis

#: A panel is at most twice as long as it is far from a singularity, so the
#: error falls about 14-fold with each Gauss point.
PANEL_RATIO = 3.0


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


def radial_rule(problem: Problem, axis: Axis, points: int) -> Rule:
    return Rule(axis, grade(axis.lines, 0, problem.core / 2, PANEL_RATIO), points)


def vertical_rule(problem: Problem, axis: Axis, points: int) -> Rule:
    """A rule for z > 0, where the ions are, graded to the charge and to the plate."""
    edges = np.union1d(axis.lines[axis.lines >= 0], problem.z0)
    edges = grade(edges, problem.z0, problem.core / 2, PANEL_RATIO)
    return Rule(axis, grade(edges, 0, 1, PANEL_RATIO), points, origin=problem.z0)


def rule_around(axis: Axis, centre: float, width: float, points: int) -> Rule:
    """A rule for the whole axis, for a smooth peak of that width."""
    edges = grade(np.union1d(axis.lines, centre), centre, width, PANEL_RATIO)
    return Rule(axis, edges, points, origin=centre)


def coulomb_defects(r: Rule, z: Rule) -> tuple[Array, Array]:
    """What Gauss misses of ∫ r dr/ρ and of ∫ (z - z₀) r dr/ρ³ on the panel next to the axis.

    Both are singular at the charge, and both are elementary. There is one value
    of each per point of ``z``.
    """
    width, d = r.edges[1], z.distance
    slant = np.hypot(width, d)
    potential = width**2 / (slant + np.abs(d))
    field = np.sign(d) * potential / slant
    weights, rho = r.weights[: r.points], np.hypot(r.x[: r.points, None], d)
    return potential - weights @ (1 / rho), field - weights @ (d / rho**3)
