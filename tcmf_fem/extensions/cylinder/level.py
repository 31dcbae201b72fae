"""One solve beside a cylinder, on one grid and with elements of one degree, and its errors."""

import math
from dataclasses import replace

import numpy as np

from ...base.arrays import Array
from ...fem.interface import Discretisation, StudyErrors, Values
from ...fem.newton import Iteration, damped_newton
from ...physics.problem import Problem
from .charge import OffAxisCharge
from .energy import CylinderEnergy
from .grid import ProductGrid, graded_grid
from .potential import CylinderPotential

#: The relative accuracy of u in a first, coarse solve, and in one that a study compares with.
COARSE_ACCURACY = 1e-3
STUDY_ACCURACY = 1e-7


class CylinderLevel:
    """One level of a refinement: the minimum of E on one grid, with elements of one degree.

    Newton's method finds u to the relative ``accuracy``. It starts from u = 0, or from a solution
    for the same test charge on another space.
    """

    def __init__(
        self,
        charge: OffAxisCharge,
        grid: ProductGrid,
        degree: int,
        accuracy: float,
        start: CylinderPotential | None = None,
    ) -> None:
        self.charge = charge
        self.grid = grid
        self.degree = degree
        self.iterations: tuple[Iteration, ...] = ()
        self._energy = CylinderEnergy(charge, grid.space(degree))
        if start is None:
            self._minimise(np.zeros(grid.space(degree).shape), accuracy)
        else:
            self._minimise(self._in_this_space(start), accuracy)

    def set_background(self, problem: Problem, accuracy: float) -> None:
        """Solve again in another background, on the same grid and from this u."""
        self.charge = replace(self.charge, problem=problem)
        self._energy.set_background(problem)
        self._minimise(self._u, accuracy)

    @property
    def problem(self) -> Problem:
        return self.charge.problem

    @property
    def discretisation(self) -> Discretisation:
        """The lines need no mesher, and the matrices are products of one-dimensional ones."""
        return Discretisation(
            mesher="direct",
            assembly="product",
            shape="hexahedra",
            order=self.degree,
            cells=self.grid.cells,
            unknowns=self._u.size,
            cell_radius=float(self.grid.x[-1]),
        )

    @property
    def scale(self) -> Values:
        """What ``tol`` multiplies to bound the error of each value."""
        return Values(*self.problem.scales(self.values.force, self.values.free_energy))

    @property
    def neutrality_error(self) -> float:
        """The error of the displaced charge, relative to Ξ."""
        return abs(self._energy.displaced_charge(self._u) / self.problem.xi + 1)

    @property
    def boundary_errors(self) -> Values:
        """The errors from ending the mesh. ΔF varies over the length ``size`` = 1 + depth + √Ξ."""
        energy = self.charge.boundary_energy(self.grid.x[-1])
        return Values(force=energy / self.problem.size, free_energy=energy)

    def guess(self) -> CylinderPotential:
        """Return this u, for another level to start from."""
        return CylinderPotential(self.charge, self.grid, self.degree, self._u)

    def errors_from(self, coarser: CylinderPotential, its_values: Values) -> Values:
        """Estimate the errors of the mesh, from a solve of one degree less.

        Each degree divides the error of ΔF by about 8, and half of the change covers any factor
        above 3. The force may gain only a factor of 2.5, so it takes all of its change.
        """
        change = self._change_from(coarser, its_values)
        return self._guarded(Values(change.force, change.free_energy / 2))

    def study_errors(self) -> StudyErrors:
        """Estimate the errors from a solve of one degree more, which removes at least half."""
        richer = CylinderLevel(
            self.charge, self.grid, self.degree + 1, STUDY_ACCURACY, self.guess()
        )
        change = richer._change_from(self.guess(), self.values)
        errors = Values(2 * change.force, 2 * change.free_energy)
        return StudyErrors(mesh=self._guarded(errors), boundary=self.boundary_errors)

    def _change_from(self, coarser: CylinderPotential, its_values: Values) -> Values:
        """Measure how far the results have moved since a solve of lower degree.

        The better quadrature and the richer space are counted apart, so that they cannot cancel.
        """
        with_this_rule = self._energy.results(self._in_this_space(coarser))
        by_quadrature = np.abs(np.subtract(with_this_rule, its_values))
        by_space = np.abs(np.subtract(self.values, with_this_rule))
        return Values.of(by_quadrature + by_space)

    def _guarded(self, errors: Values) -> Values:
        """Give the force at least the same fraction of its scale as ΔF has.

        From one degree to the next the force can stand still by chance. ΔF cannot, since it comes
        from a minimum.
        """
        fraction = errors.free_energy / self.scale.free_energy
        return replace(errors, force=max(errors.force, fraction * self.scale.force))

    def _in_this_space(self, other: CylinderPotential) -> Array:
        """Interpolate the u of another solve."""
        return self.grid.space(self.degree).interpolate(other.u, other.space)

    def _minimise(self, u: Array, accuracy: float) -> None:
        """Run Newton's method from this u, and keep the results."""
        typical_energy = 4 * math.pi * self.problem.xi**2 / self.charge.reach  # about 4πΞ|ΔF|
        minimum = damped_newton(
            self._energy, u, accuracy=accuracy, typical_energy=typical_energy, reuse_jacobian=False
        )
        self.iterations += minimum.iterations
        self._u = minimum.u + minimum.step
        #: dΔF/dz₀ and ΔF, counted from the problem's own background.
        self.values = self._energy.results(self._u)


def coarse_level(problem: Problem, degree: int = 2) -> CylinderLevel:
    """Solve cheaply on the usual grid. At degree 2, ΔF is within about 1%."""
    charge = OffAxisCharge.of(problem)
    return CylinderLevel(charge, graded_grid(charge), degree, COARSE_ACCURACY)
