"""How wrong ΔF and Δf can be, and where that comes from.

ΔF is the minimum of an energy, so its error is ½‖e‖²/(2Ξ), where e is the error
of u in the norm of the Jacobian. The error of Δf is at most ‖e‖ ‖e*‖, where e*
is the error of the dual solution u*, which solves E''(u) u* = Δf'(u). Every
estimate here is such a pair, as an array [error of Δf, error of ΔF], and sums
only positive terms, so that no lucky cancellation can shrink it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from ..base.arrays import Array
from ..physics.closed import ClosedCell
from .newton import Minimum
from .tensor.kernel import System
from .tensor.space import Space

#: Covers slow convergence at the charge and the rim, where the terms beyond
#: degree p can add up to more than the term of degree p.
SAFETY = 1.5


@dataclass(frozen=True, eq=False)
class Estimate:
    """Absolute errors by source; the first index of each is 0 for Δf and 1 for ΔF."""

    in_r: Array  #: from the resolution along r, per cell
    in_z: Array  #: from the resolution along z, per cell
    wall: Array  #: from the finite size of the cell, unless that is part of the problem
    dual: Array  #: u*

    @property
    def mesh(self) -> Array:
        return (self.in_r + self.in_z).sum(axis=(1, 2))


def estimate(system: System, minimum: Minimum) -> Estimate:
    """Estimate the errors of the mesh and of the finite cell."""
    space, xi = system.space, system.problem.xi
    dual = minimum.factor.solve(system.pull_gradient(minimum.v))

    def errors(primal_norm2: Array, dual_norm2: Array) -> Array:
        return SAFETY * np.array([np.sqrt(primal_norm2 * dual_norm2), primal_norm2 / (4 * xi)])

    (u_r, u_z), (dual_r, dual_z) = (
        _top_degree_norms(space, minimum.jacobian, w) for w in (minimum.u, dual)
    )
    wall = errors(_wall_norm(space, minimum.u), _wall_norm(space, dual))
    return Estimate(
        in_r=errors(u_r, dual_r),
        in_z=errors(u_z, dual_z),
        wall=0 * wall if isinstance(system.problem, ClosedCell) else wall,
        dual=dual,
    )


def integration_error(system: System, minimum: Minimum, dual: Array) -> Array:
    """The errors of quadrature and of Newton's method, from a rule with more points."""
    finer = System(system.problem, system.space, system.r.points + 2)
    u, v = minimum.u, finer.v(minimum.u)
    residual = finer.residual(u, v)
    force = finer.pull(u, v) - np.vdot(dual, residual) - system.pull(u, minimum.v)
    energy = abs(finer.energy(u, v) - system.energy(u, minimum.v))
    energy += np.vdot(residual, minimum.factor.solve(residual)) / 2
    return 2 * np.array([abs(force), energy / (2 * system.problem.xi)])


def field_error(space: Space, u: Array, closed: bool) -> Array:
    """The error of u itself, per cell: the largest term of degree p in it or in a neighbour.

    An open wall's share is bounded by how much of u is left there.
    """
    top = np.abs(space.by_cell(u))
    local = top[:, :, -1, :].sum(-1) + top[:, :, :, -1].sum(-1)
    r, z = space.grid.r, space.grid.z
    walls = np.r_[space.on_lines(u, r[-1:], z).ravel(), space.on_lines(u, r, z[[0, -1]]).ravel()]
    return maximum_filter(local, 3, mode="nearest") / 2 + (0 if closed else 2 * np.abs(walls).max())


def _top_degree_norms(space: Space, jacobian: Array, w: Array) -> tuple[Array, Array]:
    """‖·‖² of the terms of degree p in r, and in z, per cell.

    The basis is hierarchical, so these terms are the error of degree p - 1. That
    exceeds the error of degree p wherever the expansion converges.
    """
    n, local = space.order + 1, space.by_cell(w)
    shape = (*local.shape[:2], n, n)
    in_r, in_z = local[:, :, -1, :], local[:, :, :, -1]
    return (
        np.einsum("ijb,ijbd,ijd->ij", in_r, jacobian[:, :, -1, :].reshape(shape), in_r),
        np.einsum("ija,ijac,ijc->ij", in_z, jacobian[:, :, :, -1].reshape(shape), in_z),
    )


def _wall_norm(space: Space, w: Array) -> Array:
    """2 ∮ w²/ρ r ds over the walls: the energy that a dipole field w would have outside."""
    r, z = space.r, space.z
    side = w[r.dofs[-1, 1]]
    bottom, top = w[:, z.dofs[0, 0]], w[:, z.dofs[-1, 1]]
    return 2 * (
        side @ (z.mass @ side)
        + bottom @ (r.mass @ bottom) / -z.lines[0]
        + top @ (r.mass @ top) / z.lines[-1]
    )
