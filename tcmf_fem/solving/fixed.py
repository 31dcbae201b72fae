"""Solving on a discretisation that the user has fixed."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

from ..base import limits
from ..base.errors import InputError
from ..base.threads import one_blas_thread
from ..fem import memory
from ..fem.level import Level
from ..meshing.grading import graded_grid, paper_grid
from ..meshing.grid import Grid, wall_distance
from ..physics.closed import ClosedCell
from ..physics.problem import Problem, Walls
from .adaptive import adapt, default_order
from .solution import Solution, solution_of

DEFAULT_GRADING = 2.0
PAPER_ORDER = 3  # its collocation is bicubic


@dataclass(frozen=True, eq=False)
class Setup:
    """A problem, open or closed, on a grid of elements of one order."""

    problem: Problem
    grid: Grid
    order: int

    @property
    def points(self) -> int:
        """Enough Gauss points that only the mesh limits the result."""
        return min(2 * self.order + 3, self.order + 8)

    def check_memory(self) -> None:
        order = max(self.order, 2)  # the estimate of degree 1 takes a solve of degree 2
        if shortage := memory.shortage(self.grid, order, self.points):
            raise InputError(shortage)

    @one_blas_thread()
    def solve(self) -> Level:
        self.check_memory()
        return Level(self.problem, self.grid, self.order, self.points, accuracy=1e-11)


@dataclass(frozen=True)
class Choices:
    """What a user has fixed, unchecked; see :func:`solve`."""

    order: Any = None
    grading: Any = None
    cell: Any = None
    closed: bool = False
    paper: bool = False
    mesh: Grid | None = None

    @property
    def fixed(self) -> bool:
        given = (self.order, self.grading, self.cell, self.mesh)
        return self.closed or self.paper or any(x is not None for x in given)

    def or_else(self, order: int, grading: float, cell: float) -> "Choices":
        """These choices, with defaults for what they leave open."""
        if self.paper:
            defaults: dict[str, Any] = {"order": PAPER_ORDER}
        else:
            defaults = {"order": order} | ({} if self.mesh else {"grading": grading, "cell": cell})
        return replace(self, **{k: x for k, x in defaults.items() if getattr(self, k) is None})

    def check(self) -> None:
        ways = {"paper": self.paper or None, "mesh": self.mesh}
        ways |= {"grading": self.grading, "cell": self.cell}
        chosen = [name for name, value in ways.items() if value is not None]
        if len(chosen) > 1 and chosen[0] in ("paper", "mesh"):
            raise InputError(f"{chosen[0]} fixes the grid, so {chosen[1]} cannot go with it")
        if self.closed and chosen in ([], ["grading"]):
            raise InputError("a closed cell needs its size: give cell, mesh or paper as well")

    def set_up(self, problem: Problem, tol: float) -> Setup:
        """What is left open follows ``tol``."""
        if problem.xi == 0:
            raise InputError("xi = 0 is exact on any mesh; give a coupling from 0.001 to 1e+06")
        full = self.or_else(default_order(tol), DEFAULT_GRADING, wall_distance(problem, tol))
        if (grid := paper_grid(problem) if self.paper else self.mesh) is None:
            wall = limits.number("cell", full.cell, 1, 1e13)
            ratio = limits.number("grading", full.grading, 1.01, 10)
            grid = graded_grid(problem, ratio, Walls(wall, -wall, wall))
        if self.closed or self.paper:
            problem = ClosedCell(problem.xi, problem.z0, grid.walls)
        _check_room(problem, grid.walls)
        return Setup(problem, grid, limits.integer("order", full.order, 1, 12))


def _check_room(problem: Problem, walls: Walls) -> None:
    if problem.z0 >= walls.top:
        raise InputError(
            f"the charge at z0 = {problem.z0:g} is outside the cell, whose top is at {walls.top:g}"
        )
    # The charge displaces one ion, so with fewer there is no solution.
    share = 1 if isinstance(problem, ClosedCell) else walls.top / (1 + walls.top)
    if walls.radius <= (least := math.sqrt(2 * problem.xi / share)):
        raise InputError(
            f"a cell of radius {walls.radius:g} holds less than one ion; "
            f"at xi = {problem.xi:g} and this height of the cell, it must exceed {least:.4g}"
        )


def solve_fixed(setup: Setup, tol: float) -> Solution:
    """A user's mesh may be too coarse for any estimate, so an adaptive solve measures its error."""
    began = time.perf_counter()
    level = setup.solve()
    seconds = time.perf_counter() - began
    exact = adapt(setup.problem, min(tol, limits.DEFAULT_TOL) / 10)
    errors = (
        abs(level.excess_force - exact.excess_force) + exact.force_error,
        abs(level.excess_free_energy - exact.excess_free_energy) + exact.free_energy_error,
    )
    return replace(solution_of(level, tol, errors, seconds, level.minimum.steps), _judge=exact)
