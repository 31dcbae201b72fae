"""Which weak form is solved, which assembly takes it on a mesh, and whether that fits."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property, partial

from ..base import limits, memory
from ..base.errors import InputError, ModelWarning
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..physics.problem import Problem
from ..physics.system import System
from . import equation
from .assembly import Assembly, LoopedChunk
from .changed import ChangedEquation
from .interface import Discrete
from .panels import GaussPanels, graded_panels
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
        """Say whether the kernel can apply: it needs a flat grid, the standard forms and no τ."""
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

    def footprint(self, problem: Problem, mesh: Mesh, degree: int, points: int) -> float:
        """Return the bytes at the peak of a solve, beyond those that the libraries take.

        The factors in the counts are the arrays of each kind that are alive at the peak.
        scripts/benchmarks/growth.py compares the sum with the measured peak.
        """
        if isinstance(mesh, Grid) and self.uses_kernel(problem, mesh):
            numbers = _numbers_in_the_kernel(mesh, degree, points)
        else:
            numbers = _numbers_in_the_forms(mesh, degree, points)
        return 8 * numbers

    def shortage(self, problem: Problem, mesh: Mesh, degree: int, points: int) -> str:
        """Say why a solve does not fit in memory, or return nothing if it does."""
        need = self.footprint(problem, mesh, degree, points)
        free = memory.available_for(need)
        if need <= free:
            return ""
        return (
            f"{mesh.unknowns(degree):,} unknowns of order {degree} need about {need / 1e9:,.2f} GB "
            f"of memory, and {free / 1e9:.2f} GB are free for this process"
        )


def _grid_panels(space: GridSpace, problem: Problem, points: int) -> GaussPanels:
    """Return the kernel's panels for scikit-fem."""
    return GridRule(problem, space, points).panels


def _numbers_in_the_kernel(grid: Grid, degree: int, points: int) -> float:
    """Count the numbers that the tensor kernel holds."""
    along_r = len(grid.r) - 1
    along_z = len(grid.z) - 1
    cell_matrices = 5 * grid.cells * (degree + 1) ** 4

    # An old factorisation lives until the new one is done.
    on_lines = 2 * degree - 1  # unknowns on the edges, for each cell
    band_width = (min(along_r, along_z) + 2) * on_lines
    bands = 2 * grid.cells * on_lines * band_width

    # Grading towards the charge adds about 15 panels on each side of it.
    panels = (along_r + 15) * (int((grid.z > 0).sum()) + 30)
    fields = 18 * panels * (points + 2) ** 2
    axis_matrices = 2 * degree * (degree + 3 * points) * (along_r**2 + along_z**2)
    indices = 100 * grid.cells
    return cell_matrices + bands + fields + axis_matrices + indices


def _numbers_in_the_forms(mesh: Mesh, degree: int, points: int) -> float:
    """Count the numbers that scikit-fem's bases and the sparse factorisation hold."""
    if isinstance(mesh, Grid) or mesh.sides == 4:
        shapes = (degree + 1) ** 2
    else:
        shapes = (degree + 1) * (degree + 2) // 2
    panels = mesh.cells + 30 * math.sqrt(mesh.cells)
    gauss_points = panels * (points**2 + (points + 2) ** 2)  # the rule, and the one that checks it
    bases = gauss_points * (3 * shapes + 30)  # each shape with two slopes, and the forms' fields
    cell_matrices = 12 * mesh.cells * shapes**2
    factors = 400 * mesh.unknowns(degree)
    return bases + cell_matrices + factors
