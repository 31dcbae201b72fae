"""What a solve on one mesh reports, whichever solver made it.

The adaptive loop, the ``Solution``, the profiles and the convergence studies see a solved
level only through :class:`SolvedLevel`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..base.arrays import Array
from ..physics.problem import Problem
from .equation import STANDARD
from .newton import Iteration

#: Where an array has an axis of quantities, these are its first two places. The pulls follow.
FORCE, FREE_ENERGY = 0, 1


@dataclass(frozen=True)
class Values:
    """One number for each quantity of a solve: its value, its error, or the scale of that error.

    ``np.array(values)`` is the vector [force, free_energy, *pulls], and :meth:`of` goes back.
    """

    force: float  #: dΔF/dz₀
    free_energy: float  #: ΔF
    pulls: tuple[float, ...] = ()  #: the force from the ions above each of the problem's ``cuts``

    @classmethod
    def of(cls, vector: ArrayLike) -> "Values":
        """Name the entries of a vector over the quantities."""
        force, free_energy, *pulls = np.asarray(vector, dtype=float).tolist()
        return cls(force, free_energy, tuple(pulls))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array([self.force, self.free_energy, *self.pulls], dtype=dtype)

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
    cell_radius: float  #: the distance of the side wall from the charge
    equation: str = STANDARD  #: or the digest of a changed one


class StudyErrors(NamedTuple):
    """The errors of a level as a convergence study estimates them, by their source."""

    mesh: Values  #: from the size and the degree of the elements
    boundary: Values  #: from the finite size of the cell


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
