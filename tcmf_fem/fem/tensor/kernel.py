"""The forms of :mod:`..forms` on a grid, one coordinate at a time.

scikit-fem assembles the Laplacian along each axis. The ions' term is summed
first over r and then over z, which costs O(p⁵) a cell in place of O(p⁶).
"""

from functools import cached_property

import numpy as np

from ...base.arrays import Array
from ...physics.problem import Problem
from ..forms import capped, ion_energy
from ..newton import Guess
from ..panels import tapered
from .cholesky import Factor, Pattern, pattern_of
from .quadrature import GridRule
from .space import GridSpace


class Kernel:
    """A :class:`..newton.Discrete` problem, with ``points`` Gauss points each way on a panel.

    Fields such as ``v`` are arrays [point in r, point in z] among the ions.
    """

    name = "tensor"

    def __init__(self, problem: Problem, space: GridSpace, points: int) -> None:
        self.space, self.points, self.rule = space, points, GridRule(problem, space, points)
        self.r, self.z = r, z = self.rule.r, self.rule.z
        self.screened = problem.screened_potential(r.x[:, None], z.distance)
        self._measure = np.outer(r.weights, z.weights)
        if self.rule.taper:
            self._measure *= tapered(np.hypot(r.x[:, None], z.distance), self.rule.taper)
        self._dipole = problem.dipole(r.x[:, None], z.distance)
        self.set_background(problem)

        # The cloud is a Gaussian in r times a function of z.
        whole, radial = self.rule.whole, (r.weights * np.exp(-((r.x / problem.a) ** 2))) @ r.probes
        self.load, self._cloud_pull = (
            np.outer(radial, (whole.weights * cloud(np.zeros(1), whole.distance)) @ whole.probes)
            for cloud in (problem.cloud, problem.cloud_dipole)
        )
        lines = space.z.lines
        epsilon = problem.system.permittivity((lines[1:] + lines[:-1]) / 2)[:, None, None]
        self._in_z = epsilon * space.z.cell_mass, epsilon * space.z.cell_stiffness
        self._mass, self._stiffness = map(space.z.assemble, self._in_z)

    def set_background(self, problem: Problem) -> None:
        self.problem, kappa2 = problem, problem.kappa2(self.z.x)
        self._last: tuple[Array, Array, Array, Array] | None = None
        #: The measures κ² r dr dz and κ_s² r dr dz.
        self.ions: Array = self._measure * kappa2
        self._salt = self._measure * problem.salt(self.z.x) if self.rule.taper else None
        self._defects = self.rule.defects(kappa2 * self.z.weights)

    def finer(self) -> "Kernel":
        return Kernel(self.problem, self.space, self.points + 2)

    def residual(self, u: Array) -> Array:
        v, change, laplace = self._state(u)
        return laplace - self.load - self.tested(self._charge(v, change))

    def jacobian(self, u: Array) -> Factor:
        return self._factorise(self._screening(self._state(u)[1]))

    def linearised(self, guess: Guess) -> tuple[Array, Factor]:
        v = guess(self.r.x[:, None], self.z.x)
        change = np.expm1(-capped(v))
        screening = self._screening(change)
        jacobian = self._factorise(screening)
        source = self._charge(v, change) + screening * (v - self.screened)
        return jacobian.solve(self.load + self.tested(source)), jacobian

    def lowest(self, u: Array) -> float:
        return float(self._state(u)[0].min())

    def integrals(self, u: Array) -> Array:
        v, change, laplace = self._state(u)
        energy = np.vdot(u, laplace / 2 - self.load) + np.vdot(self.ions, ion_energy(v))
        if self._salt is not None:
            energy += np.vdot(self._salt, v * v) / 2
        pulls = self._windows @ np.einsum("ij,ij->j", self._charge(v, change), self._dipole)
        pulls[0] += np.vdot(self._cloud_pull, u)
        return np.insert(pulls, 1, energy) + self._defects

    def pull_gradients(self, u: Array) -> Array:
        weighted = self.r.probes.T @ (self._screening(self._state(u)[1]) * self._dipole)
        gradients = -(weighted * self._windows[:, None]) @ self.z.probes
        gradients[0] += self._cloud_pull
        return gradients

    def displaced_charge(self, u: Array) -> float:
        return float(self._charge(*self._state(u)[:2]).sum()) / 2

    def laplace(self, u: Array) -> Array:
        """∫ ε ∇u·∇w r dr dz for every w."""
        return self.space.r.stiffness @ u @ self._mass + self.space.r.mass @ u @ self._stiffness

    def tested(self, weighted: Array) -> Array:
        """Σ weighted · w over the points, for every test function w."""
        return self.r.probes.T @ weighted @ self.z.probes

    def _state(self, u: Array) -> tuple[Array, Array, Array]:
        """v, exp(-v) - 1 and the Laplacian. Most questions are about the same u as the last."""
        if self._last is None or self._last[0] is not u:
            v = self.screened + self.r.probes @ (u @ self.z.probes.T)
            self._last = u, v, np.expm1(-capped(v)), self.laplace(u)
        return self._last[1:]

    def _charge(self, v: Array, change: Array) -> Array:
        return self.ions * change if self._salt is None else self.ions * change - self._salt * v

    def _screening(self, change: Array) -> Array:
        ions = self.ions * (1 + change)
        return ions if self._salt is None else ions + self._salt

    def _factorise(self, screening: Array) -> Factor:
        """The cell matrices are [cell in r, cell in z, (a, a'), (b, b')]."""
        r = self.space.r
        nr, nz, n2 = len(r.dofs), len(self.space.z.dofs), (self.space.order + 1) ** 2
        both = self.z.cell_mass(self.r.cell_mass(screening).reshape(nr * n2, -1).T)
        in_r = np.stack([r.cell_stiffness, r.cell_mass], -1).reshape(nr, 1, n2, 2)
        cells = in_r @ np.stack(self._in_z, 1).reshape(nz, 2, n2)
        cells += both.reshape(nz, n2, nr, n2).transpose(2, 0, 3, 1)
        return Factor(self._pattern, cells)

    @cached_property
    def _pattern(self) -> Pattern:
        return pattern_of(self.space)

    @cached_property
    def _windows(self) -> Array:
        return (self.z.x > np.array([-np.inf, *self.problem.cuts])[:, None]).astype(float)
