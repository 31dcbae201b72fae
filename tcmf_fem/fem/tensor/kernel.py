"""The forms of :mod:`.forms` on a tensor-product space, one coordinate at a time.

scikit-fem assembles the Laplacian along each axis. The ions' term is summed
first over r and then over z, which costs O(p⁵) a cell in place of O(p⁶).
"""

from functools import cached_property

import numpy as np

from ...base.arrays import Array
from ...physics.closed import ClosedCell
from ...physics.problem import Problem
from ..forms import depletion, ion_energy
from .quadrature import coulomb_defects, radial_rule, rule_around, vertical_rule
from .space import Space


class System:
    """The discrete problem, with ``points`` Gauss points each way on every panel.

    Fields such as ``v`` are arrays [point in r, point in z] over z > 0.
    """

    def __init__(self, problem: Problem, space: Space, points: int) -> None:
        self.problem, self.space = problem, space
        self.r = r = radial_rule(problem, space.r, points)
        self.z = z = vertical_rule(problem, space.z, points)
        self.rho: Array = np.sqrt(r.x[:, None] ** 2 + z.distance**2)
        self.screened = problem.screened_potential(self.rho)
        self._layer = problem.kappa2(z.x) * z.weights
        #: The measure κ² r dr dz.
        self.ions: Array = np.outer(r.weights, self._layer)

        # The Gaussian cloud is a function of r times a function of z.
        across = rule_around(space.z, problem.z0, problem.a, 2 * points)
        self.load: Array = np.outer(
            r.probes.T @ (r.weights * problem.cloud(r.x)),
            across.probes.T @ (across.weights * problem.cloud(across.distance)),
        ) / problem.cloud(np.zeros(1))

    def values(self, u: Array) -> Array:
        return self.r.probes @ (u @ self.z.probes.T)

    def v(self, u: Array) -> Array:
        return self.screened + self.values(u)

    def tested(self, weighted: Array) -> Array:
        """Σ weighted · w over the points, for every test function w."""
        return self.r.probes.T @ weighted @ self.z.probes

    def energy(self, u: Array, v: Array) -> float:
        """E(u); see :func:`.forms.energy`."""
        smooth = np.vdot(u, self.space.laplace(u) / 2 - self.load)
        singular = self.problem.xi * self._defects[0] @ self._layer
        return float(smooth + np.vdot(self.ions, ion_energy(v)) + singular)

    def residual(self, u: Array, v: Array) -> Array:
        """E'(u); see :func:`.forms.residual`."""
        return self.space.laplace(u) - self.load - self.tested(self.ions * depletion(v))

    def jacobian(self, v: Array) -> Array:
        """E''(u) as [cell in r, cell in z, (a, a'), (b, b')]; see :func:`.forms.jacobian`."""
        r, z = self.space.r, self.space.z
        nr, nz, n2 = len(r.dofs), len(z.dofs), (self.space.order + 1) ** 2
        along_r = self.r.cell_mass(self.ions * (1 + depletion(v)))
        both = self.z.cell_mass(along_r.reshape(nr * n2, -1).T)
        in_r = np.stack([r.cell_stiffness, r.cell_mass], -1).reshape(nr, 1, n2, 2)
        in_z = np.stack([z.cell_mass, z.cell_stiffness], 1).reshape(nz, 2, n2)
        cells = in_r @ in_z
        cells += both.reshape(nz, n2, nr, n2).transpose(2, 0, 3, 1)
        return cells

    def pull(self, u: Array, v: Array) -> float:
        """Δf = ½ ∫ κ² (exp(-v) - 1) (z - z₀)/ρ³ r dr dz, and the pull of closed walls."""
        return float(np.vdot(self._pull, depletion(v)) + np.vdot(self._wall_pull, u))

    def pull_gradient(self, v: Array) -> Array:
        """The derivative of :meth:`pull` with respect to u."""
        return self._wall_pull - self.tested(self._pull * (1 + depletion(v)))

    def displaced_charge(self, v: Array) -> float:
        """½ ∫ κ² (exp(-v) - 1) r dr dz, which neutrality makes -Ξ."""
        return float(np.vdot(self.ions, depletion(v))) / 2

    @cached_property
    def _defects(self) -> tuple[Array, Array]:
        return coulomb_defects(self.r, self.z)

    @cached_property
    def _pull(self) -> Array:
        weights = self.ions * self.z.distance / (self.rho * self.rho * self.rho)
        weights[0] += self._defects[1] * self._layer  # the density is flat across the core
        return weights / 2

    @cached_property
    def _wall_pull(self) -> Array:
        """Green's identity adds -½ ∮ u ∂ₙ[(z - z₀)/ρ³] r ds, which an infinite plate lacks."""
        space, problem = self.space, self.problem
        if not isinstance(problem, ClosedCell):
            return np.zeros(space.shape)
        (radius, bottom, top), z0 = problem.walls, problem.z0
        r, z = (rule_around(axis, x, problem.a, 20) for axis, x in [(space.r, 0), (space.z, z0)])
        side = -3 * radius**2 * z.distance / np.hypot(radius, z.distance) ** 5
        flux = np.outer(space.r.probes(np.array([radius])), (side * z.weights) @ z.probes)
        for wall, normal in ((bottom, -1), (top, 1)):
            lid = normal * (r.x**2 - 2 * (wall - z0) ** 2) / np.hypot(r.x, wall - z0) ** 5
            flux += np.outer((lid * r.weights) @ r.probes, space.z.probes(np.array([wall])))
        return -flux / 2
