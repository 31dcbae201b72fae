"""What the parts of a solve know of each other.

Newton's method and the error estimate see an assembly only through :class:`Discrete`. The adaptive
loop, the ``Solution``, the profiles and the studies see a solve only through :class:`SolvedLevel`.

The *induced charge* is q = κ² (exp(-v) - 1) - κ_s² v. Its force on the test charge is
∫ D q r dr dz, where D = ½ (z - z₀)/ρ³ is Coulomb's law, from ``Problem.dipole``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..base.arrays import Array
from ..physics.problem import Problem
from .equation import STANDARD
from .newton import ConvexEnergy, Invertible, Iteration

#: The first two places on an axis of quantities. The force from above each cut follows.
FORCE, FREE_ENERGY = 0, 1

#: v as a function of r and z, from any mesh.
Guess = Callable[[Array, Array], Array]


class Integrals(NamedTuple):
    """The integrals that give the results."""

    energy: float  #: E(u)
    forces: Array  #: that of all ions, and then that of the ions above each of the problem's cuts


class CellJacobian(Invertible, Protocol):
    """A factorised Jacobian that also keeps its matrix on each cell, for the error estimate."""

    cell_matrices: Array


class Discrete(ConvexEnergy[CellJacobian], Protocol):
    """The problem on one space, with one rule of quadrature."""

    name: str  #: of the assembly
    problem: Problem
    points: int  #: Gauss points each way on a panel
    shape: tuple[int, ...]  #: of the array of coefficients u

    def linearised(self, guess: Guess) -> tuple[Array, CellJacobian]:
        """Solve the equation linearised about a guess. Return u, and the Jacobian of the guess."""

    def lowest(self, u: Array) -> float:
        """Return the least v among the ions."""

    def integrals(self, u: Array) -> Integrals:
        """Return the energy and the forces."""

    def force_gradients(self, u: Array) -> Array:
        """Return the derivative of each force with respect to u."""

    def displaced_charge(self, u: Array) -> float:
        """Return ½ ∫ q r dr dz, which neutrality makes -Ξ."""

    def finer(self) -> "Discrete":
        """Return the same problem with two more Gauss points."""

    def set_background(self, problem: Problem) -> None:
        """Take another background, and keep the rest."""


@dataclass(frozen=True)
class Values:
    """One number for each quantity of a solve: its value, its error, or the scale of that error.

    ``np.array(values)`` is [force, free_energy, *cut_forces], and :meth:`of` goes back.
    """

    force: float  #: dΔF/dz₀
    free_energy: float  #: ΔF
    cut_forces: tuple[float, ...] = ()  #: from the ions above each of the problem's ``cuts``

    @classmethod
    def of(cls, vector: ArrayLike) -> "Values":
        """Name the entries of a vector over the quantities."""
        force, free_energy, *cut_forces = np.asarray(vector, dtype=float).tolist()
        return cls(force, free_energy, tuple(cut_forces))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array([self.force, self.free_energy, *self.cut_forces], dtype=dtype)

    def largest_ratio_to(self, scale: "Values") -> float:
        """Return the largest ratio of one of these errors to its scale: the ``tol`` they meet."""
        return float(np.divide(self, scale).max())


class Discretisation(NamedTuple):
    """What a level was solved on, and with which tools."""

    mesher: str  #: "pygmsh", "given", or "direct" for lines that needed no mesher
    assembly: str  #: "skfem" for the forms, or the name of the kernel that ran
    shape: str  #: of the cells
    order: int  #: the degree of the elements
    cells: int
    unknowns: int
    cell_radius: float  #: the radius of the domain
    equation: str = STANDARD  #: or the digest of a changed one


class StudyErrors(NamedTuple):
    """The errors of a level as a convergence study estimates them, by their source."""

    mesh: Values  #: from the size and the degree of the elements
    boundary: Values  #: from the finite size of the domain


class SolvedLevel(Protocol):
    """One problem, solved on one mesh with elements of one degree."""

    @property
    def problem(self) -> Problem:
        """The test charge and its background."""

    @property
    def discretisation(self) -> Discretisation:
        """The mesh, the degree and the tools of this level."""

    @property
    def iterations(self) -> tuple[Iteration, ...]:
        """The steps that Newton's method took."""

    @property
    def values(self) -> Values:
        """The results, counted from the problem's own background."""

    @property
    def scale(self) -> Values:
        """What ``tol`` multiplies to bound the error of each value."""

    @property
    def neutrality_error(self) -> float:
        """The error of the displaced charge, relative to Ξ."""

    def guess(self) -> object:
        """Return what another level of the same solver needs to start from this one."""

    def study_errors(self) -> StudyErrors:
        """Estimate the errors from a solve of the next higher degree on the same mesh."""
