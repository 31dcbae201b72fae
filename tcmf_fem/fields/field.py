"""The solved potential around an axisymmetric test charge, as functions of r and z.

The potential is φ = φ_mean + v, where v = c + u is the change that the charge makes. u lives on
the chart, whose coordinates x and y run along the surface and up from it. At a plate they are r, z.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, FloatOrArray, Mask
from ..base.errors import InputError
from ..fem.estimate import field_error
from ..fem.level import Level
from ..fem.method import Space
from ..physics.problem import Problem

Function = Callable[[Array, Array], Array]

#: The charge's own field falls to zero within this distance of it, so that it is finite everywhere.
NEAREST = 1e-100


def closure_of(problem: Problem) -> str:
    """Name the closure whose background a problem has.

    Poisson-Boltzmann theory's is that of the paper's closure, except in a reservoir, which that
    closure does not take.
    """
    if problem.background.closure:
        return problem.background.closure
    return "poisson-boltzmann" if problem.system.reservoir else "paper"


def onto_wall(problem: Problem, height: Array) -> Array:
    """Put a height on a cell model's edge if only a curved chart's round-off has it outside."""
    top = problem.system.top
    return np.where(height <= top * (1 + 1e-14), np.minimum(height, top), height)


@dataclass(frozen=True, eq=False)
class Field:
    """The coefficients of u on their space. The functions take arrays that broadcast together."""

    problem: Problem
    space: Space
    u: Array
    indicator: Array  #: each cell's part of the relative error that ``tol`` bounds

    @classmethod
    def of(cls, level: Level) -> "Field":
        """Keep a level's u without estimating its errors, only to start another solve from."""
        return cls(level.problem, level.space, level.minimum.u, indicator=np.zeros(0))

    def height(self, r: Array, z: Array) -> Array:
        """Return the distance from the surface, which at a plate is z."""
        _, y = self.problem.system.chart.locate(r, z)
        return onto_wall(self.problem, y)

    def density(self, r: Array, z: Array) -> Array:
        """Return the counterions' density, which is 0 where they cannot be."""
        return self.density_ratio(r, z) * self._undisturbed(r, z)

    def density_ratio(self, r: Array, z: Array) -> Array:
        """Return the density over the undisturbed one, or 0 where no ion can be."""
        if self.no_density:
            raise InputError(
                f"the counterions' density cannot be told, since {self.no_density}; "
                "potential, psi and electric_field can"
            )
        log_ratio = self.log_ratio(r, z, self.v(r, z))
        return np.exp(np.where(self._among_ions(r, z), log_ratio, -np.inf))

    def log_ratio(self, r: Array, z: Array, v: Array) -> Array:
        """Return ln of the density ratio at the potential v. By Boltzmann's law it is τ - v."""
        problem = self.problem
        boltzmann = self.tau(r, z) - v
        if not (problem.changes and problem.changes.added_density):
            return boltzmann
        added = problem.changes.added_density(problem, r, z, v)
        undisturbed = self._undisturbed(r, z)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.exp(boltzmann) + np.where(undisturbed > 0, added / undisturbed, 0)
            return np.log(np.maximum(ratio, 0))

    @property
    def no_density(self) -> str:
        """Say why a changed equation leaves the counterions' density unknown, if it does."""
        return self.problem.changes.no_density if self.problem.changes else ""

    def shown(self, density: Function) -> Function:
        """Make a density NaN where no ion can be, so that a map leaves that part blank."""
        return lambda r, z: np.where(self._among_ions(r, z), density(r, z), np.nan)

    def tau(self, r: Array, z: Array) -> FloatOrArray:
        """Return the HNC closure's term τ, which is 0 in the other closures."""
        if not self.problem.tau:
            return 0.0
        return self.problem.tau(*np.broadcast_arrays(r, z))

    def v(self, r: Array, z: Array) -> Array:
        """Return v = c + u, which is infinite at the charge."""
        if not self.problem.xi:
            return self._u(r, z)
        with np.errstate(divide="ignore", over="ignore"):
            return self._u(r, z) + self.problem.screened_potential(r, z - self.problem.z0)

    def mean_potential(self, r: Array, height: Array) -> Array:
        """Return the undisturbed potential. Where there are no ions, only a ripple changes it."""
        layer = self.problem.background
        return layer.potential(self.problem.inside(height)) + layer.potential_ripple(r, height)

    def mean_psi(self, r: Array, height: Array) -> Array:
        """Return ψ of the undisturbed layer: its potential less that of the charged surfaces."""
        return self.mean_potential(r, height) - self.problem.system.geometry.bare_potential(height)

    def potential(self, r: Array, z: Array) -> Array:
        """Return φ."""
        return self.mean_potential(r, self.height(r, z)) + self.v(r, z)

    def psi(self, r: Array, z: Array) -> Array:
        """Return ψ, which is φ without the bare potentials of the surfaces and the test charge."""
        regular = self.problem.regular_potential(r, z - self.problem.z0)  # c - Ξ/ρ
        return self.mean_psi(r, self.height(r, z)) + regular + self._u(r, z)

    def electric_field(self, r: Array, z: Array) -> Array:
        """Return the components of -∇φ along r and z, as [component, …]."""
        self._check_inside(r, z)
        x, y = self.problem.system.chart.locate(r, z)
        return self.field_in_chart(x, y, NEAREST)

    def field_in_chart(self, x: Array, y: Array, nearest: float) -> Array:
        """Return the components of -∇φ along r and z, at points of the chart.

        The charge's own part falls to 0 within the distance ``nearest`` of it.
        """
        problem = self.problem
        chart = problem.system.chart
        r, z = chart.place(x, y)
        du_dx, du_dy = self.space.gradient(self.u, x, y)
        ripple_dx, ripple_dy = problem.background.gradient_ripple(x, y)
        sideways = (
            (du_dx + ripple_dx) * (r > 0) / chart.stretch(y)
        )  # on the axis it vanishes by symmetry
        mean_slope = problem.background.slope(problem.inside(y))
        upward = du_dy + ripple_dy + mean_slope * problem.system.geometry.holds_ions(y)

        unit_vectors = chart.frame(x)
        smooth = unit_vectors[:, 0] * sideways + unit_vectors[:, 1] * upward
        return -smooth - problem.screened_gradient(r, z - problem.z0, nearest)

    def error(self, r: Array, z: Array) -> Array:
        """Estimate the error of the potential. Outside the mesh it is the least of any cell."""
        by_cell = field_error(self.problem, self.space, self.u)
        cell = self.space.cell_at(*self._locate(r, z))
        return np.where(cell < 0, by_cell.min(), by_cell[cell])

    def _undisturbed(self, r: Array, z: Array) -> Array:
        """Return the counterions' density without the test charge."""
        return self.problem.kappa2(self.height(r, z)) * self.problem.ripple(r, z) / 2

    def _among_ions(self, r: Array, z: Array) -> Mask:
        return self.problem.system.geometry.holds_ions(self.height(r, z))

    def _u(self, r: Array, z: Array) -> Array:
        """Evaluate u. Outside an open domain the layer is undisturbed."""
        self._check_inside(r, z)
        return self.space.at(self.u, *self._locate(r, z))

    def _check_inside(self, r: Array, z: Array) -> None:
        domain = self.problem.system.geometry.closed
        if not domain:
            return
        if np.any(r > domain.radius) or np.any(z < domain.bottom) or np.any(z > domain.top):
            raise InputError(f"r and z must lie inside the closed cell, {domain}")

    def _locate(self, r: Array, z: Array) -> tuple[Array, Array]:
        """Find x and y. At a sphere's centre and beyond the outer boundary, u is constant."""
        chart = self.problem.system.chart
        domain = self.space.mesh.domain
        x, y = chart.locate(r, z)
        if chart.curved:
            return np.minimum(x, domain.radius), np.clip(y, domain.bottom, domain.top)
        return x, y
