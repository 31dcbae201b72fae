"""Which weak form is solved, and which assembly takes it on a mesh."""

import warnings
from dataclasses import dataclass
from functools import cached_property, partial

from ..base import limits
from ..base.errors import InputError, ModelWarning
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..physics.problem import Problem
from ..physics.system import System
from . import equation
from .assembly import Assembly, LoopedChunk
from .changed import ChangedEquation
from .discrete import Discrete
from .panels import Panels, graded_panels
from .space import CellSpace
from .tensor.kernel import Kernel
from .tensor.quadrature import GridRule
from .tensor.space import GridSpace
from .terms import Term

Mesh = Grid | Cells
Space = GridSpace | CellSpace


def space_on(mesh: Mesh, degree: int) -> Space:
    """Make the space of continuous functions of this degree on a mesh."""
    if isinstance(mesh, Grid):
        return GridSpace(mesh, degree)
    return CellSpace(mesh, degree)


@dataclass(frozen=True)
class AssemblyMethod:
    """A user's choice of assembly and of an added term."""

    assembly: str = "tensor"  #: "skfem", or "tensor" for the kernel wherever it applies
    term: Term | None = None

    def __post_init__(self) -> None:
        limits.choice("assembly", self.assembly, ("skfem", "tensor"))
        if self.term is not None and not isinstance(self.term, Term):
            raise InputError(f"term must be a tcmf.Term; got {self.term!r}")
        if not self.standard:
            self._changed.check()

    @cached_property
    def _changed(self) -> ChangedEquation:
        return ChangedEquation(self.term, self.fingerprint)

    @cached_property
    def fingerprint(self) -> str:
        """The digest of the equation, which results record."""
        return equation.fingerprint(self.term)

    @property
    def standard(self) -> bool:
        """Whether the weak form is the one that the kernel knows."""
        return self.fingerprint == equation.STANDARD

    def mirror_replaces(self, system: System) -> bool:
        """Say whether mirroring a slit's lower half discards something in its upper half."""
        return not self.standard and self._changed.mirror_replaces(system)

    def warn_if_uncoupled(self, system: System) -> None:
        """Say that a changed equation has no effect at Ξ = 0, where v = 0 solves any equation."""
        if not self.standard and not system.xi:
            warnings.warn(
                "at xi = 0 there is no test charge, so the changed equation has no effect, and "
                "this is Poisson-Boltzmann theory; give a small xi such as 0.001",
                ModelWarning,
                stacklevel=4,
            )

    def force_diverges_at(self, system: System, height: float) -> bool:
        """Say whether a changed equation makes the force infinite at this height."""
        return not self.standard and self._changed.force_diverges_at(system, height)

    def posed(self, problem: Problem, *, mirrored: bool = False) -> Problem:
        """Return the problem with what a mesh and the fields must know of a changed equation.

        With ``mirrored``, the upper half of a slit repeats the lower half of the equation.
        """
        return problem if self.standard else self._changed.posed(problem, mirrored=mirrored)

    def uses_kernel(self, problem: Problem, mesh: Mesh) -> bool:
        """Say whether the tensor kernel takes this problem on this mesh."""
        return self.assembly == "tensor" and self._separable(problem, mesh)

    def _separable(self, problem: Problem, mesh: Mesh) -> bool:
        """Say whether the mesh is a product of lines, with coefficients that vary in z alone."""
        flat_grid = isinstance(mesh, Grid) and not problem.system.chart.curved
        return flat_grid and self.standard and not problem.tau

    def discretise(self, problem: Problem, space: Space, points: int) -> Discrete:
        """Set up the discrete problem, with so many Gauss points each way on a panel."""
        if isinstance(space, GridSpace) and self._separable(problem, space.mesh):
            if self.assembly == "tensor":
                return Kernel(problem, space, points)
            # The forms take the kernel's quadrature, and so solve the same discrete problem.
            rule = partial(_grid_panels, space)
            return Assembly(problem, space, points, rule, chunk_type=LoopedChunk)
        panels = graded_panels(problem, space.cells.skfem)  # they suit any background and rule
        return Assembly(problem, space, points, lambda *_: panels, self.term)


def _grid_panels(space: GridSpace, problem: Problem, points: int) -> Panels:
    """Return the kernel's panels for scikit-fem."""
    return GridRule(problem, space, points).panels
