"""Which assembly takes a problem on a mesh."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

from ..base import limits
from ..base.errors import InputError
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..physics.problem import Changes, Problem
from . import equation, forms
from .assembly import Assembly
from .newton import Discrete
from .panels import Panels, graded_panels
from .space import CellSpace
from .tensor.kernel import Kernel
from .tensor.quadrature import GridRule
from .tensor.space import GridSpace
from .terms import Term, check_derivatives, linear_screening

Mesh = Grid | Cells
Space = GridSpace | CellSpace


def space_on(mesh: Mesh, order: int) -> Space:
    return GridSpace(mesh, order) if isinstance(mesh, Grid) else CellSpace(mesh, order)


@dataclass(frozen=True)
class Method:
    assembly: str = "tensor"  #: "skfem", or "tensor" for the kernel wherever it applies
    term: Term | None = None

    def __post_init__(self) -> None:
        limits.choice("assembly", self.assembly, ("skfem", "tensor"))
        if self.term is not None and not isinstance(self.term, Term):
            raise InputError(f"term must be a tcmf.Term; got {self.term!r}")
        if not self.standard:
            for part in self._parts:
                check_derivatives(part)

    @property
    def _parts(self) -> list[object]:
        return [forms, *filter(None, [self.term])]

    @cached_property
    def fingerprint(self) -> str:
        return equation.fingerprint(self.term)

    @property
    def standard(self) -> bool:
        """Whether the weak form is the one that the kernel knows."""
        return self.fingerprint == equation.STANDARD

    def posed(self, problem: Problem, mirrored: bool = False) -> Problem:
        """The problem, with what it must know of a changed equation."""
        if self.standard:
            return problem
        geometry, jumps = problem.system.geometry, self.term.jumps if self.term else ()
        if mirrored := mirrored and geometry.mirror < math.inf:
            jumps = [x for z in jumps if z < geometry.mirror for x in (z, geometry.top - z)]
        height = problem.depth if mirrored else problem.z0
        screening = sum(linear_screening(part, height) for part in self._parts)
        return replace(problem, changes=Changes(tuple(jumps), screening, mirrored))

    def uses_kernel(self, problem: Problem, mesh: Mesh) -> bool:
        return self.assembly == "tensor" and self._separable(problem, mesh)

    def _separable(self, problem: Problem, mesh: Mesh) -> bool:
        flat = isinstance(mesh, Grid) and not problem.system.chart.curved
        return flat and self.standard and not problem.tau

    def discretise(self, problem: Problem, space: Space, points: int) -> Discrete:
        if isinstance(space, GridSpace) and self.uses_kernel(problem, space.mesh):
            return Kernel(problem, space, points)
        if isinstance(space, GridSpace) and self._separable(problem, space.mesh):
            return Assembly(problem, space, points, partial(_grid_panels, space), pairwise=True)
        panels = graded_panels(problem, space.cells.skfem)
        return Assembly(problem, space, points, lambda *_: panels, self.term)


def _grid_panels(space: GridSpace, problem: Problem, points: int) -> Panels:
    return GridRule(problem, space, points).panels
