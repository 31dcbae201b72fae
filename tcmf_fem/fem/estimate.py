"""How wrong ΔF and Δf can be, and where that comes from.

Let e be the error of u, and ‖e‖² = e·E''(u) e its norm. ΔF is the minimum of the energy over
-2Ξ, so its error is ‖e‖²/(4Ξ). The error of a force, such as Δf, is at most ‖e‖ ‖e*‖, where e*
is the error of that force's dual solution. Both hold cell by cell. The estimates sum only
positive terms, so that no lucky cancellation can shrink them.

The bases are hierarchical: raising the degree adds terms and keeps the others. So e is about
the terms of the next degree. A study solves for those, and an adaptive solve predicts their
size from the last terms that it has.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Array, gauss
from ..physics.problem import Problem
from .interface import FORCE, FREE_ENERGY, Values
from .method import Space

if TYPE_CHECKING:
    from .level import Level

#: If the next degree leaves a fraction q of the error, the error is 1/(1 - q) times the change that
#: it makes. This factor covers any q up to 0.65, the largest seen by scripts/effectivity.py.
SATURATION = 2.9

#: The outer boundary adds this fraction of :func:`_boundary_norm` to ‖e‖². A spherical Neumann
#: boundary triples a dipole field, so the true fraction there is a third. For a quadrupole, 0.6.
BOUNDARY_FRACTION = 0.75

#: The estimate of ΔF rests on the last terms of u, which can be small by chance. Those of u*
#: seldom are at the same time, so ΔF also takes on this fraction of the relative error of Δf.
FRACTION_OF_FORCE = 0.03

#: Salt gives u a cusp at the charge. Beside the wall, where the salt ends, each degree then only
#: halves the error of Δf, and the terms beyond the next add as much again.
CUSP_MARGIN = 2


@dataclass(frozen=True, eq=False)
class Estimate:
    """Absolute errors by their source. The first axis of each array is that of the quantities."""

    cells: Array  #: from the resolution, as [quantity, direction, cell …]
    boundary: Array  #: from the finite size of the domain, unless that is part of the problem

    @property
    def mesh(self) -> Array:
        """The errors from the resolution, summed over all cells."""
        return self.cells.reshape(len(self.cells), -1).sum(axis=1)

    def cells_over(self, scales: Array) -> Array:
        """Return ``cells``, with each quantity's errors divided by its scale."""
        return (self.cells.T / scales).T


def from_last_terms(level: "Level") -> Estimate:
    """Estimate the errors of a solve from its own terms of highest degree."""
    matrices = level.minimum.jacobian.cell_matrices
    cells = _errors(level, partial(level.space.error_norms, matrices))
    scale = level.scale
    cells[FREE_ENERGY] += FRACTION_OF_FORCE * scale.free_energy / scale.force * cells[FORCE]
    problem = level.problem
    if problem.screening and problem.depth < problem.a:
        cells[FORCE] *= CUSP_MARGIN
    return Estimate(cells, _boundary_errors(level))


def from_next_degree(raised: "Level", change: Values) -> Estimate:
    """Estimate the errors of a solve from one of the next degree, and the change in its values.

    The change in ΔF measures ‖e‖² exactly, but that in a force may be small by cancellation. So
    the added terms of u and u* give ‖e‖ ‖e*‖ in each cell, scaled to fit the change in ΔF.
    """
    matrices = raised.minimum.jacobian.cell_matrices
    cells = _errors(raised, partial(raised.space.top_term_norms, matrices))
    totals = cells.reshape(len(cells), -1).sum(axis=1) + np.finfo(float).tiny
    fitted = np.abs(change) / totals
    factors = SATURATION * np.maximum(fitted, fitted[FREE_ENERGY])
    return Estimate((cells.T * factors).T, _boundary_errors(raised))


def _errors(level: "Level", squared_norm: Callable[[Array], Array | float]) -> Array:
    """Return the error of each quantity, given a function that finds ‖e‖² from u, or from u*."""
    primal = squared_norm(level.minimum.u)
    force, *cut_forces = (np.sqrt(primal * squared_norm(dual)) for dual in level.duals)
    return np.array([force, primal / (4 * level.problem.xi), *cut_forces])


def _boundary_errors(level: "Level") -> Array:
    """Return the errors that come from cutting off all that lies beyond the domain."""
    norm = partial(_boundary_norm, level.problem, level.space)
    return BOUNDARY_FRACTION * _errors(level, norm)


def _boundary_norm(problem: Problem, space: Space, w: Array) -> float:
    """Return 2 ∮ ε w² r ds/ρ, the energy that a dipole field w would have outside the domain."""
    if problem.system.geometry.closed:
        return 0.0
    if not problem.system.chart.curved:
        return space.boundary_norm(problem, w)
    weights, values = _on_spherical_boundary(problem, space, w)
    return float(2 * weights @ values**2)


def _on_spherical_boundary(problem: Problem, space: Space, w: Array) -> tuple[Array, Array]:
    """Return the weights r ds/ρ on the boundary around a sphere, and w there less its mean.

    The mean does not count, because nothing grounds a sphere, and so w need not vanish far away.
    """
    chart = problem.system.chart
    half_circle, _, top = space.mesh.domain  # in the chart, the mesh runs from pole to pole
    (arc,), (lengths,) = gauss(np.array([0, half_circle]), points=16)
    height = np.full_like(arc, top * (1 - 1e-9))  # just inside the mesh
    sine = chart.frame(arc)[0, 1]  # of the polar angle, which is r/ρ
    weights = lengths * chart.stretch(height) * sine
    values = space.at(w, arc, height)
    return weights, values - weights @ values / weights.sum()


def field_error(problem: Problem, space: Space, u: Array) -> Array:
    """Estimate the error of u itself in each cell.

    It is the size of the terms of highest degree, plus twice what is left of u at the boundary.
    """
    errors = space.top_degree_size(u)
    if problem.system.geometry.closed:
        return errors
    if problem.system.chart.curved:
        _, at_boundary = _on_spherical_boundary(problem, space, u)
    else:
        at_boundary = space.on_boundary(u)
    return errors + 2 * np.abs(at_boundary).max()
