"""The forms of :mod:`..forms` on a grid, one coordinate at a time.

scikit-fem assembles the Laplacian along each axis. The ions' term is summed
first over r and then over z, which costs O(p⁵) a cell in place of O(p⁶).

Fields such as v are arrays [point in r, point in z] among the ions. A field is *weighted* if it
includes the measure r dr dz of each point, so that its sum is its integral.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...physics.problem import Problem
from ..forms import capped, ion_energy
from ..interface import Guess, Integrals
from ..panels import tapered
from .cholesky import BandedJacobian, Pattern, pattern_of
from .quadrature import GridRule
from .space import GridSpace


class _State(NamedTuple):
    """What several methods need of one u."""

    u: Array
    v: Array
    depletion: Array  #: exp(-v) - 1, the relative change in the density
    laplace: Array  #: ∫ ε ∇u·∇w r dr dz for every test function w


class Kernel:
    """The standard equation on a grid. :class:`..interface.Discrete` documents the interface."""

    name = "tensor"

    def __init__(self, problem: Problem, space: GridSpace, points: int) -> None:
        self.space = space
        self.shape = space.shape
        self.points = points
        self.rule = GridRule(problem, space, points)
        self.r = self.rule.r
        self.z = self.rule.z

        r = self.r.x[:, None]
        d = self.z.distance
        self.c = problem.screened_potential(r, d)
        self._dipole = problem.dipole(r, d)  # D
        self._measure = np.outer(self.r.weights, self.z.weights)
        if self.rule.taper:
            self._measure *= tapered(np.hypot(r, d), self.rule.taper)
        self.set_background(problem)
        self.load = self._tested_gaussian(problem.screening_charge)  # ∫ s w r dr dz
        # This is 0 unless the problem's force is local.
        self._screening_force = self._tested_gaussian(problem.screening_dipole)

        # ε depends on z alone, and is constant in each cell.
        epsilon = problem.system.permittivity(space.z.midpoints)[:, None, None]
        self._cell_mass_in_z = epsilon * space.z.cell_mass
        self._cell_stiffness_in_z = epsilon * space.z.cell_stiffness
        self._mass_in_z = space.z.assemble(self._cell_mass_in_z)
        self._stiffness_in_z = space.z.assemble(self._cell_stiffness_in_z)

    def _tested_gaussian(self, gaussian: Callable[[Array, Array], Array]) -> Array:
        """Return ∫ gaussian w r dr dz for every w. That is exp(-r²/a²) times a function of z."""
        in_r = np.exp(-((self.r.x / self.problem.a) ** 2))
        whole = self.rule.whole
        on_axis = gaussian(np.zeros(1), whole.distance)
        return np.outer(
            (self.r.weights * in_r) @ self.r.probes, (whole.weights * on_axis) @ whole.probes
        )

    def set_background(self, problem: Problem) -> None:
        self.problem = problem
        self._last: _State | None = None
        kappa2 = problem.kappa2(self.z.x) * problem.ripple(self.r.x[:, None], self.z.x)
        #: κ², weighted. So is κ_s², or None without salt, which is when the rule has no taper.
        self.ions: Array = self._measure * kappa2
        self._salt = self._measure * problem.salt(self.z.x) if self.rule.taper else None

    def finer(self) -> "Kernel":
        return Kernel(self.problem, self.space, self.points + 2)

    # For Newton's method

    def residual(self, u: Array) -> Array:
        state = self._state(u)
        return state.laplace - self.load - self.tested(self._induced(state.v, state.depletion))

    def jacobian(self, u: Array) -> BandedJacobian:
        return self._factorise(self._screening(self._state(u).depletion))

    def linearised(self, guess: Guess) -> tuple[Array, BandedJacobian]:
        """Solve with the induced charge q(g) - screening · (c + u - g), for the guess v = g."""
        v = guess(self.r.x[:, None], self.z.x)
        depletion = np.expm1(-capped(v))
        screening = self._screening(depletion)
        jacobian = self._factorise(screening)
        source = self._induced(v, depletion) + screening * (v - self.c)
        return jacobian.solve(self.load + self.tested(source)), jacobian

    def lowest(self, u: Array) -> float:
        return float(self._state(u).v.min())

    # Results

    def integrals(self, u: Array) -> Integrals:
        _, v, depletion, laplace = self._state(u)
        energy = np.vdot(u, laplace / 2 - self.load) + np.vdot(self.ions, ion_energy(v))
        if self._salt is not None:
            energy += np.vdot(self._salt, v * v) / 2
        force_by_height = np.einsum("ij,ij->j", self._induced(v, depletion), self._dipole)
        forces = self._above_cuts @ force_by_height
        forces[0] += np.vdot(self._screening_force, u)
        missed = self.rule.missed(self.problem)
        return Integrals(float(energy + missed.energy), forces + missed.forces)

    def force_gradients(self, u: Array) -> Array:
        screening = self._screening(self._state(u).depletion)
        tested_in_r = self.r.probes.T @ (screening * self._dipole)
        gradients = -(tested_in_r * self._above_cuts[:, None]) @ self.z.probes
        gradients[0] += self._screening_force
        return gradients

    def displaced_charge(self, u: Array) -> float:
        state = self._state(u)
        return float(self._induced(state.v, state.depletion).sum()) / 2

    @cached_property
    def _above_cuts(self) -> Array:
        """For each force, 1 at the points in z that count towards it, and 0 at the others."""
        cuts = np.array([-np.inf, *self.problem.cuts])
        return (self.z.x > cuts[:, None]).astype(float)

    # The terms of the forms

    def laplace(self, u: Array) -> Array:
        """Return ∫ ε ∇u·∇w r dr dz for every test function w."""
        along_r = self.space.r.stiffness @ u @ self._mass_in_z
        along_z = self.space.r.mass @ u @ self._stiffness_in_z
        return along_r + along_z

    def tested(self, weighted: Array) -> Array:
        """Return Σ weighted · w over the points, for every test function w."""
        return self.r.probes.T @ weighted @ self.z.probes

    def _state(self, u: Array) -> _State:
        """Evaluate u at the points. Most questions are about the last u, so that one is kept."""
        if self._last is None or self._last.u is not u:
            v = self.c + self.r.probes @ (u @ self.z.probes.T)
            self._last = _State(u, v, np.expm1(-capped(v)), self.laplace(u))
        return self._last

    def _induced(self, v: Array, depletion: Array) -> Array:
        """Return the induced charge q = κ² (exp(-v) - 1) - κ_s² v, weighted."""
        if self._salt is None:
            return self.ions * depletion
        return self.ions * depletion - self._salt * v

    def _screening(self, depletion: Array) -> Array:
        """Return -dq/dv = κ² exp(-v) + κ_s², weighted."""
        ions = self.ions * (1 + depletion)
        return ions if self._salt is None else ions + self._salt

    def _factorise(self, screening: Array) -> BandedJacobian:
        """Factorise the Jacobian, from its matrices [cell in r, cell in z, (a, a'), (b, b')]."""
        cells_in_r = len(self.space.r.dofs)
        cells_in_z = len(self.space.z.dofs)
        pairs = (self.space.degree + 1) ** 2

        # The Laplacian is stiffness ⊗ mass + mass ⊗ stiffness: a product over an axis of two.
        in_r = np.stack([self.space.r.cell_stiffness, self.space.r.cell_mass], axis=-1)
        in_z = np.stack([self._cell_mass_in_z, self._cell_stiffness_in_z], axis=1)
        matrices = in_r.reshape(cells_in_r, 1, pairs, 2) @ in_z.reshape(cells_in_z, 2, pairs)

        summed_in_r = self.r.cell_mass(screening).reshape(cells_in_r * pairs, -1)
        summed = self.z.cell_mass(summed_in_r.T).reshape(cells_in_z, pairs, cells_in_r, pairs)
        matrices += summed.transpose(2, 0, 3, 1)
        return BandedJacobian(self._pattern, matrices)

    @cached_property
    def _pattern(self) -> Pattern:
        return pattern_of(self.space)
