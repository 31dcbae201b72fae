"""The adaptive loop: mesh, solve, estimate, refine."""

import math
import time
from functools import partial

import numpy as np

from ..base import limits
from ..base.arrays import Array, Mask, frozen
from ..base.errors import ConvergenceError
from ..base.threads import one_blas_thread
from ..fem import memory
from ..fem.estimate import Estimate, integration_error
from ..fem.level import Level
from ..fem.tensor.kernel import System
from ..fem.tensor.space import Space
from ..fields.field import Field
from ..meshing.grading import graded_grid
from ..meshing.grid import Grid, initial_grid
from ..meshing.mesher import generate, mesher
from ..physics.closed import ClosedCell
from ..physics.problem import Problem
from .solution import Diagnostics, Solution, solution_of

MAX_REFINEMENTS = 20

#: An allowance for round-off: no error is reported below this, relatively.
ROUND_OFF = 1e-12


def default_order(tol: float) -> int:
    return max(4, math.ceil(-math.log10(tol) - 0.4))


@one_blas_thread()
def adapt(
    problem: Problem,
    tol: float,
    *,
    order: int | None = None,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    start: Solution | None = None,
) -> Solution:
    """Refine until ``tol`` is met, from a cold start or from the field of another solution."""
    if problem.xi == 0:
        return _undisturbed(problem, tol)
    began = time.perf_counter()
    order = order or default_order(tol)
    points = order + 3
    if isinstance(problem, ClosedCell):
        grid = graded_grid(problem, 2.5, problem.walls)
    else:
        grid = initial_grid(problem, tol)
    guess = (
        partial(_guess, start._field.problem, start._field.space, start._field.u) if start else None
    )
    steps, reached, obstacle = 0, math.inf, f"{MAX_REFINEMENTS} refinements"

    for refinements in range(MAX_REFINEMENTS + 1):
        if grid.unknowns(order) > max_unknowns:
            obstacle = f"max_unknowns = {max_unknowns}; it needs {grid.unknowns(order)} or more"
            break
        if shortage := memory.shortage(grid, order, points):
            obstacle = f"this machine: {shortage}"
            break
        level = Level(problem, grid, order, points, tol / 30, guess)
        steps += level.minimum.steps
        sources, scale = level.sources, level.scale
        integration = integration_error(level.system, level.minimum, sources.dual)
        errors = sources.mesh + sources.wall + integration + ROUND_OFF * scale
        reached = min(reached, float((errors / scale).max()))
        if reached <= tol:
            return solution_of(level, tol, errors, time.perf_counter() - began, steps, refinements)

        guess = partial(_guess, problem, level.space, level.minimum.u)
        del level  # its matrices would double the memory of the next
        allowed = tol * scale
        grid = grid.split(*_mark(sources, allowed))
        if (sources.wall > 0.1 * allowed).any():
            grid = grid.enlarged(4)
        if (integration > 0.2 * allowed).any():
            points += 2

    got = "no estimate" if reached == math.inf else f"only {reached:.1e}"
    raise ConvergenceError(
        f"xi = {problem.xi:g}, z0 = {problem.z0:g}: asked for tol = {tol:g} "
        f"but reached {got} within {obstacle}",
        reached,
    )


def _mark(sources: Estimate, allowed: Array) -> tuple[Mask, Mask]:
    """The intervals to split: all but the best, which together keep 0.4 of the allowance."""
    in_r = (sources.in_r.sum(axis=2) / allowed[:, None]).max(axis=0)
    in_z = (sources.in_z.sum(axis=1) / allowed[:, None]).max(axis=0)
    ranked = np.sort(np.r_[in_r, in_z])
    keep = ranked[np.cumsum(ranked) <= 0.4].max(initial=0)
    return in_r > keep, in_z > keep


def _guess(old: Problem, space: Space, u: Array, system: System) -> Array:
    """v of an earlier solution, stretched so that its charge and its rim land on ours."""
    new, r, z = system.problem, system.r.x, system.z.x
    stretch = (old.z0 + old.core) / (new.z0 + new.core)
    z = z * stretch
    if old.rim and new.rim:
        r = np.where(r < new.rim, r * (old.rim / new.rim), r + (old.rim - new.rim))
    else:
        r = r * stretch
    screened = old.screened_potential(np.hypot(r[:, None], z - old.z0))
    return np.maximum(screened + space.on_lines(u, r, z), 0)


def _undisturbed(problem: Problem, tol: float) -> Solution:
    """At Ξ = 0, u = 0 is exact on any mesh."""
    grid = Grid(np.array([0, problem.size]), np.array([-1, 0, 2]) * problem.size)
    space = Space(grid, 3)
    diagnostics = Diagnostics(mesher(), 3, grid.cells, grid.unknowns(3), problem.size, 0, 0, 0, 0)
    field = Field(problem, space, frozen(np.zeros(space.shape)), frozen(np.zeros((1, 2))))
    return Solution(0.0, problem.z0, tol, 0.0, 0.0, 0.0, 0.0, diagnostics, generate(grid), field)
