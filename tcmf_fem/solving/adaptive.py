"""The adaptive loop: mesh, solve, estimate, refine."""

import math
import time
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..base import limits
from ..base.arrays import Array, frozen
from ..base.errors import ConvergenceError
from ..base.threads import one_blas_thread
from ..fem import footprint
from ..fem.interface import Values
from ..fem.level import Level, potential_of
from ..fem.method import Mesh, Method, space_on
from ..fem.newton import Guess
from ..fields.field import Field
from ..meshing.first_grid import first_wall, initial_grid
from ..meshing.grading import graded_grid
from ..meshing.grid import Grid
from ..meshing.triangles import GRADING, Triangles, graded_triangles
from ..physics.chart import Walls
from ..physics.problem import Problem
from .history import Refined, Step, steps_of
from .solution import Diagnostics, Solution, solution_of

MAX_REFINEMENTS = 20

#: An allowance for round-off: no error is reported below this, relatively.
ROUND_OFF = 1e-12

CELLS = ("quadrilaterals", "triangles")


@dataclass(frozen=True)
class Strategy:
    """How to solve, whatever the problem and the tolerance."""

    method: Method = field(default_factory=Method)
    cells: str = CELLS[0]
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS
    fields: bool = True  #: whether anyone will look at them


def default_order(tol: float, cells: str = CELLS[0]) -> int:
    """The degree that meets ``tol`` soonest. Triangles' estimate is that of one degree less."""
    digits = -math.log10(tol)
    return (
        max(5, math.ceil(digits + 0.6)) if cells == "triangles" else max(4, math.ceil(digits - 0.7))
    )


def adapt(
    problem: Problem,
    tol: float,
    strategy: Strategy | None = None,
    *,
    order: int | None = None,
    start: Field | None = None,
) -> Solution:
    """Refine until ``tol`` is met, from a cold start or from the field of another solution."""
    if problem.xi == 0:
        return _undisturbed(problem, tol)
    began = time.perf_counter()
    guess = partial(stretched, start, problem) if start else None
    level, errors, history = refine(problem, tol, strategy or Strategy(), guess, order)
    return solution_of(level, tol, errors, time.perf_counter() - began, history)


@one_blas_thread()
def refine(
    problem: Problem,
    tol: float,
    strategy: Strategy,
    guess: Guess | None,
    order: int | None = None,
    scales: Array | None = None,
) -> Refined:
    """The last level, its errors, and the way there. ``scales`` replace what ``tol`` multiplies."""
    order = order or default_order(tol, strategy.cells)
    points = order + 2 + (strategy.cells == "triangles" or order < 5)
    mesh = _first_mesh(problem, tol, strategy)
    history: list[Step] = []
    reached, obstacle = math.inf, f"{MAX_REFINEMENTS} refinements"

    for refinement in range(MAX_REFINEMENTS + 1):
        if (unknowns := mesh.unknowns(order)) > strategy.max_unknowns:
            obstacle = f"max_unknowns = {strategy.max_unknowns}; it needs {unknowns} or more"
            break
        if shortage := footprint.shortage(problem, mesh, order, points, strategy.method):
            obstacle = f"this machine: {shortage}"
            break
        level = Level(problem, mesh, order, points, tol / 8, strategy.method, guess)
        sources, scale = level.sources, np.array(level.scale if scales is None else scales)
        errors, integration = sources.mesh + sources.wall + ROUND_OFF * scale, 0 * scale
        if (errors <= 3 * tol * scale).all():  # otherwise the mesh must change in any case
            integration = level.integration_error()
        errors += integration
        history += steps_of(level, refinement, float((errors / scale).max()))
        reached = min(reached, history[-1].error)
        if reached <= tol:
            return Refined(level, Values.of(errors), history)

        guess = level.guess()
        del level  # its matrices would double the memory of the next
        allowed = tol * scale
        if (sources.mesh > 0.4 * allowed).any():
            mesh = mesh.refined((sources.cells.T / allowed).T, order)
        if (sources.wall > 0.2 * allowed).any():
            mesh = mesh.enlarged(4)
        if (integration > 0.2 * allowed).any():
            points += 2

    got = "no estimate" if reached == math.inf else f"only {reached:.1e}"
    if not strategy.method.standard:
        obstacle += "; if your equation jumps at some height, name that in a Term's jumps"
    raise ConvergenceError(
        f"xi = {problem.xi:g}, z0 = {problem.z0:g}: asked for tol = {tol:g} "
        f"but reached {got} within {obstacle}",
        reached,
    )


def _first_mesh(problem: Problem, tol: float, strategy: Strategy) -> Grid | Triangles:
    if strategy.cells == "triangles":
        wall = first_wall(problem, tol) + problem.z0
        walls = problem.system.geometry.closed or Walls(wall, -wall, wall)
        return graded_triangles(problem, GRADING, walls, tol)
    if closed := problem.system.geometry.closed:
        return graded_grid(problem, 2.5, closed)
    # Each degree serves a decade of tolerances, and the looser of them need fewer lines.
    spare = min(default_order(tol) + 0.7 + math.log10(tol), 1)
    return initial_grid(problem, tol, 1 + 0.35 * spare * (tol < 2e-5), strategy.fields)


def stretched(earlier: Field, new: Problem, r: Array, z: Array) -> Array:
    """v of an earlier solution, stretched so that its charge and its rim land on ours."""
    old = earlier.problem
    stretch = (old.z0 + old.core) / (new.z0 + new.core)
    if old.hole_radius and new.hole_radius:
        r = np.where(
            r < new.hole_radius,
            r * (old.hole_radius / new.hole_radius),
            r + (old.hole_radius - new.hole_radius),
        )
    else:
        r = r * stretch
    return potential_of(old, earlier.space, earlier.u, r, z * stretch)


def _undisturbed(problem: Problem, tol: float) -> Solution:
    """At Ξ = 0, u = 0 is exact on any mesh."""
    size, planes = problem.size, problem.planes
    grid: Mesh = Grid(
        np.array([0, size]), np.array([planes[0] - size, *planes, planes[-1] + 2 * size])
    )
    space = space_on(grid, 3)
    how = Diagnostics("direct", 3, grid.cells, grid.unknowns(3), size, 0, 0, 0, 0, "none", CELLS[0])
    field = Field(problem, space, frozen(np.zeros(space.shape)), frozen(np.zeros(grid.cells)))
    return Solution(0.0, problem.z0, tol, *problem.excess(0, 0), 0.0, 0.0, how, (), 0.0, field)
