"""What ``solving.dispatch`` hands over to: the adaptive loop, and fixed discretisations.

The loop keeps one graded grid, and takes ever higher degrees on it.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError
from ...base.threads import one_blas_thread
from ...fem.interface import Values
from ...fem.method import AssemblyMethod
from ...fields.field import Field
from ...physics.problem import Problem
from ...solving.adaptive import TRIANGLES, RefinementStrategy
from ...solving.choices import GRADINGS, UserChoices
from ...solving.fixed import FixedDiscretisation
from ...solving.history import FinalLevel, missed_tol, steps_of
from ...solving.solution import Diagnostics, Solution, solution_of
from ...solving.undisturbed import undisturbed_solution
from .charge import OffAxisCharge
from .field import CylinderField
from .grid import ProductGrid, graded_grid
from .level import COARSE_ACCURACY, STUDY_ACCURACY, CylinderLevel
from .potential import CylinderPotential
from .solution import CylinderSolution

FIRST_DEGREE, HIGHEST_DEGREE = 2, 10
#: Newton's method is this many times more accurate than the result must be.
NEWTON_MARGIN = 10

#: A convergence study measures its errors against an adaptive solve to this tolerance.
REFERENCE_TOL, REFERENCE_DEGREE = 1e-5, 6
#: A fixed discretisation may have this many unknowns, which take about 1 GB.
MOST_UNKNOWNS = 2_000_000

SOLUTION = CylinderSolution


def check_strategy(strategy: RefinementStrategy) -> None:
    """Refuse what this solver lacks: it has one kind of cell and one equation."""
    unsupported = {
        "triangles": strategy.cells == TRIANGLES,
        "a term": strategy.method.term is not None,
        "an edited forms.py": not strategy.method.standard,
        'assembly "skfem"': strategy.method.assembly == "skfem",
    }
    for name, chosen in unsupported.items():
        if chosen:
            raise InputError(
                f"a cylinder with {name} is not supported; its three-dimensional solver takes "
                "the standard equation on a product grid"
            )


def check_choices(choices: UserChoices) -> None:
    """Refuse every way to fix the discretisation but by its degree and its grading."""
    check_strategy(replace(choices, assembly=choices.assembly or "tensor").strategy())
    unsupported = {
        "paper": choices.paper,
        "mesh": choices.mesh is not None,
        "cell": choices.cell is not None,
        "closed": choices.closed,
    }
    for name, chosen in unsupported.items():
        if chosen:
            raise InputError(
                f"{name} is not supported beside a cylinder; fix its grid with order and grading"
            )


def adapt(problem: Problem, tol: float, max_unknowns: int, least_degree: int | None) -> Solution:
    """Solve to ``tol``."""
    if problem.xi == 0:
        return _undisturbed(problem, tol)
    began = time.perf_counter()
    refined = refine(problem, tol, max_unknowns=max_unknowns, least_degree=least_degree)
    return solution_of(refined, tol, seconds=time.perf_counter() - began)


@one_blas_thread()
def refine(
    problem: Problem,
    tol: float,
    *,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    least_degree: int | None = None,
    scales: Array | Values | None = None,
) -> FinalLevel:
    """Raise the degree until the errors are below ``tol`` times the scales.

    The scales are by default those of the results. A cold start at the first degree is cheap, so
    this takes no guess.
    """
    charge = OffAxisCharge.of(problem)
    grid = graded_grid(charge)
    level = CylinderLevel(charge, grid, FIRST_DEGREE, COARSE_ACCURACY)
    history = steps_of(level, 0, reached=math.nan)[:-1]  # it has no estimate, so no verdict
    reached = math.inf
    obstacle = f"degree {HIGHEST_DEGREE}"

    for degree in range(FIRST_DEGREE + 1, HIGHEST_DEGREE + 1):
        if grid.unknowns(degree) > max_unknowns:
            obstacle = f"max_unknowns = {max_unknowns}; it needs {grid.unknowns(degree)} or more"
            break
        coarser = level.guess()
        coarser_values = level.values
        del level  # its matrices would add to the memory of the next
        level = CylinderLevel(charge, grid, degree, tol / NEWTON_MARGIN, coarser)
        errors = np.add(level.errors_from(coarser, coarser_values), level.boundary_errors)
        scale = np.array(level.scale if scales is None else scales)
        reached = float(np.max(errors / scale))
        history += steps_of(level, degree - FIRST_DEGREE, reached)
        if reached <= tol and degree >= (least_degree or 0):
            return FinalLevel(level, Values.of(errors), history)
    raise missed_tol(problem, tol, reached, obstacle)


def _undisturbed(problem: Problem, tol: float) -> Solution:
    """Make the solution at Ξ = 0, where u = 0 is exact."""
    charge = OffAxisCharge(problem, reach=problem.size)
    grid = graded_grid(charge)
    u = np.zeros(grid.space(FIRST_DEGREE).shape)
    solved = CylinderField(CylinderPotential(charge, grid, FIRST_DEGREE, u))
    diagnostics = Diagnostics(
        mesher="direct",
        order=0,
        cells=0,
        unknowns=0,
        cell_radius=problem.size,
        refinements=0,
        newton_steps=0,
        neutrality_error=0,
        seconds=0,
        assembly="none",
        shape="hexahedra",
    )
    return undisturbed_solution(cast(Field, solved), tol, diagnostics)


@dataclass(frozen=True, eq=False)
class CylinderDiscretisation(FixedDiscretisation):
    """A product grid and a degree that the user has fixed."""

    mesh: ProductGrid  # type: ignore[assignment]

    def check_memory(self) -> None:
        unknowns = self.mesh.unknowns(self.degree)
        if unknowns > MOST_UNKNOWNS:
            raise InputError(
                f"beside a cylinder, {self.mesh.cells} cells of degree {self.degree} have "
                f"{unknowns} unknowns, and at most {MOST_UNKNOWNS} fit; use a lower order or a "
                "coarser mesh"
            )

    @one_blas_thread()
    def solve(self, guess: object = None) -> CylinderLevel:
        self.check_memory()
        start = cast(CylinderPotential | None, guess)
        return CylinderLevel(
            OffAxisCharge.of(self.problem), self.mesh, self.degree, STUDY_ACCURACY, start
        )


def discretise(problem: Problem, degree: int, grading: object) -> CylinderDiscretisation:
    """Make the grid whose cells grow by the user's ratio."""
    grid = graded_grid(OffAxisCharge.of(problem), limits.number("grading", grading, *GRADINGS))
    return CylinderDiscretisation(problem, grid, degree, AssemblyMethod())
