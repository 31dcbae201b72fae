"""The adaptive loop beside a cylinder: one graded grid, and ever higher degrees on it."""

import math

import numpy as np

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError
from ...base.threads import one_blas_thread
from ...fem.interface import Values
from ...physics.problem import Problem
from ...solving.history import Refined, missed_tol, steps_of
from .charge import Charge
from .field import CylinderField
from .grid import GRADING, ProductGrid, graded_grid
from .level import COARSE_ACCURACY, STUDY_ACCURACY, CylinderLevel
from .potential import Potential

FIRST_DEGREE, HIGHEST_DEGREE = 2, 10
#: Newton's method is this many times more accurate than the result must be.
NEWTON_MARGIN = 10

#: A convergence study measures its errors against an adaptive solve to this tolerance.
REFERENCE_TOL, REFERENCE_DEGREE = 1e-5, 6
#: A fixed discretisation may have this many unknowns, which take about 1 GB.
MOST_UNKNOWNS = 2_000_000


@one_blas_thread()
def refine(
    problem: Problem,
    tol: float,
    *,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    least_degree: int | None = None,
    scales: Array | Values | None = None,
) -> Refined:
    """Raise the degree until the errors are below ``tol`` times the scales.

    The scales are by default those of the results. A cold start at the first degree is cheap, so
    this takes no guess.
    """
    charge = Charge.of(problem)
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
            return Refined(level, Values.of(errors), history)
    raise missed_tol(problem, tol, reached, obstacle)


def first_mesh(problem: Problem, grading: float | None = None) -> ProductGrid:
    """Make the usual grid, or one whose cells grow by another ratio."""
    return graded_grid(Charge.of(problem), grading or GRADING)


def check_memory(mesh: ProductGrid, degree: int) -> None:
    """Refuse a discretisation that is too large to solve."""
    if mesh.unknowns(degree) > MOST_UNKNOWNS:
        raise InputError(
            f"beside a cylinder, {mesh.cells} cells of order {degree} have {mesh.unknowns(degree)} "
            f"unknowns, and at most {MOST_UNKNOWNS} fit; use a lower order or a coarser mesh"
        )


@one_blas_thread()
def solve_on(
    problem: Problem, mesh: ProductGrid, degree: int, guess: Potential | None = None
) -> CylinderLevel:
    """Solve on a discretisation that the user has fixed."""
    check_memory(mesh, degree)
    return CylinderLevel(Charge.of(problem), mesh, degree, STUDY_ACCURACY, guess)


def undisturbed_field(problem: Problem) -> CylinderField:
    """Return u = 0, which is exact at Ξ = 0."""
    charge = Charge(problem, reach=problem.size)
    grid = graded_grid(charge)
    u = np.zeros(grid.space(FIRST_DEGREE).shape)
    return CylinderField(Potential(charge, grid, FIRST_DEGREE, u))
