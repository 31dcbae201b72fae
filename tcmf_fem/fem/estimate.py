"""How wrong ΔF and Δf can be, and where that comes from.

ΔF is the minimum of an energy, so its error is ½‖e‖²/(2Ξ), where e is the error
of u in the norm of the Jacobian. The error of Δf is at most ‖e‖ ‖e*‖, where e*
is the error of the dual solution u*, which solves E''(u) u* = Δf'(u). Every
estimate here is an array over [Δf, ΔF, further pulls], and sums only positive
terms, so that no lucky cancellation can shrink it.

The bases are hierarchical, so the size of their last terms tells that of the missing ones.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, gauss
from ..physics.problem import Problem
from .method import Space
from .newton import Minimum

#: On the estimate of degree 1, which is not extrapolated.
SAFETY = 1.5

#: On the wall's norm. A Neumann wall triples a dipole field, so on a sphere the error is exactly
#: a third of that norm; for a quadrupole it is 0.6.
WALL = 0.75

#: The dual's terms seldom vanish together with those of u. So ΔF, whose estimate rests on u
#: alone, takes on this share of the relative error of Δf.
SHARED = 0.03


@dataclass(frozen=True, eq=False)
class Estimate:
    """Absolute errors by source; the first index of each is the quantity."""

    cells: Array  #: from the resolution: [quantity, direction, cell …]
    wall: Array  #: from the finite size of the cell, unless that is part of the problem

    @property
    def mesh(self) -> Array:
        return self.cells.reshape(len(self.cells), -1).sum(axis=1)


def estimate(
    problem: Problem,
    space: Space,
    minimum: Minimum,
    duals: Array,
    scale: Array,
    below: bool = False,
) -> Estimate:
    """Estimate the errors of the mesh and of the finite cell; or those of one degree ``below``."""

    def errors(norms: list[Array] | list[float]) -> Array:
        primal, dual = np.asarray(norms[0]), np.array(norms[1:])
        return np.insert(np.sqrt(primal * dual), 1, primal / (4 * problem.xi), axis=0)

    both = minimum.u, *duals
    matrices = minimum.jacobian.cells
    if below:
        cells = SAFETY * errors([space.term_norms(matrices, w, space.order) for w in both])
    else:
        cells = errors([space.error_norms(matrices, w) for w in both])
        cells[1] += SHARED * scale[1] / scale[0] * cells[0]
    wall = errors(
        [0.0 if problem.system.geometry.closed else _wall_norm(problem, space, w) for w in both]
    )
    return Estimate(cells, WALL * wall)


def _wall_norm(problem: Problem, space: Space, w: Array) -> float:
    """The energy that a dipole field w would have outside the walls."""
    if not problem.system.chart.curved:
        return space.wall_norm(problem, w)
    weights, values = _on_the_last_sphere(problem, space, w)
    return float(2 * weights @ values**2)


def _on_the_last_sphere(problem: Problem, space: Space, w: Array) -> tuple[Array, Array]:
    """Weights r ds/ρ, and w less its mean: nothing grounds a sphere, so w need not vanish."""
    chart, (length, _, top) = problem.system.chart, space.mesh.walls
    (x,), (weights,) = gauss(np.array([0, length]), 16)
    y = np.full_like(x, top * (1 - 1e-9))
    weights, values = weights * chart.stretch(y) * chart.frame(x)[0, 1], space.at(w, x, y)
    return weights, values - weights @ values / weights.sum()


def field_error(problem: Problem, space: Space, u: Array) -> Array:
    """The error of u itself, per cell. An open wall's share is what is left of u there."""
    curved = problem.system.chart.curved
    left = _on_the_last_sphere(problem, space, u)[1] if curved else space.on_walls(u)
    return space.top_degree_size(u) + (
        0 if problem.system.geometry.closed else 2 * np.abs(left).max()
    )
