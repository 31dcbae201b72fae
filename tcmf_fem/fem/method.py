"""Which weak form is solved, and which assembly takes it on a mesh."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ..base import limits
from ..base.errors import InputError
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..physics.problem import Changes, Problem
from ..physics.system import System
from . import equation, forms, probes
from .assembly import Assembly
from .discrete import Discrete
from .panels import Panels, graded_panels
from .space import CellSpace
from .tensor.kernel import Kernel
from .tensor.quadrature import GridRule
from .tensor.space import GridSpace
from .terms import Term, WeakForm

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
            for form in self._weak_forms:
                probes.check_derivatives(form)

    @property
    def _weak_forms(self) -> list[WeakForm]:
        """The parts whose sum is the weak form."""
        return [forms] if self.term is None else [forms, self.term]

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
        geometry = system.geometry
        if self.standard or geometry.mirror == math.inf:
            return False
        return any(probes.changed_by_mirror(form, geometry) for form in self._weak_forms)

    def posed(self, problem: Problem, *, mirrored: bool = False) -> Problem:
        """Return the problem with what a mesh must know of a changed equation.

        That is the heights at which it jumps, and the κ² that it adds at the test charge.
        With ``mirrored``, the upper half of a slit repeats the lower half of the equation.
        """
        if self.standard:
            return problem
        geometry = problem.system.geometry
        mirrored = mirrored and geometry.mirror < math.inf
        jumps = tuple(self.term.jumps) if self.term else ()
        height = problem.z0
        if mirrored:
            lower = [z for z in jumps if z < geometry.mirror]
            jumps = (*lower, *(geometry.top - z for z in lower))
            height = problem.depth
        screening = sum(probes.linear_screening(form, height) for form in self._weak_forms)
        return replace(problem, changes=Changes(jumps, screening, mirrored))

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
            return Assembly(problem, space, points, rule, pairwise=True)
        panels = graded_panels(problem, space.cells.skfem)  # they suit any background and rule
        return Assembly(problem, space, points, lambda *_: panels, self.term)


def _grid_panels(space: GridSpace, problem: Problem, points: int) -> Panels:
    """Return the kernel's panels for scikit-fem."""
    return GridRule(problem, space, points).panels
