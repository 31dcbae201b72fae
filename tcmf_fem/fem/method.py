"""Which assembly takes a problem on a mesh."""

from dataclasses import dataclass
from functools import cached_property, partial

from ..base import limits
from ..base.errors import InputError
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..physics.problem import Problem
from . import forms
from .assembly import Assembly
from .newton import Discrete
from .panels import Panels, graded_panels
from .space import CellSpace
from .tensor.kernel import Kernel
from .tensor.quadrature import GridRule
from .tensor.space import GridSpace
from .terms import Term, check_derivatives, unchanged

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
            for part in filter(None, [forms, self.term]):
                check_derivatives(part)

    @cached_property
    def standard(self) -> bool:
        """Whether the weak form is the one that the kernel knows."""
        return self.term is None and unchanged()

    def uses_kernel(self, problem: Problem, mesh: Mesh) -> bool:
        return self.assembly == "tensor" and self._separable(problem, mesh)

    def _separable(self, problem: Problem, mesh: Mesh) -> bool:
        return isinstance(mesh, Grid) and self.standard and not problem.system.chart.curved

    def discretise(self, problem: Problem, space: Space, points: int) -> Discrete:
        if isinstance(space, GridSpace) and self.uses_kernel(problem, space.mesh):
            return Kernel(problem, space, points)
        if isinstance(space, GridSpace) and self._separable(problem, space.mesh):
            return Assembly(problem, space, points, partial(_grid_panels, space), None)
        panels = graded_panels(problem, space.cells.skfem)
        return Assembly(problem, space, points, lambda *_: panels, self.term)


def _grid_panels(space: GridSpace, problem: Problem, points: int) -> Panels:
    return GridRule(problem, space, points).panels
