"""Solving on a discretisation that the user has fixed."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import meshio
import numpy as np

from ..base import limits
from ..base.errors import FileFormatError, InputError
from ..base.threads import one_blas_thread
from ..fem import footprint
from ..fem.level import Level
from ..fem.method import Mesh, Method
from ..fem.newton import Guess
from ..fem.terms import Term
from ..meshing.first_grid import wall_distance
from ..meshing.foreign import cells_of, fitted
from ..meshing.grading import graded_grid, paper_grid
from ..meshing.triangles import graded_triangles
from ..physics.chart import Walls
from ..physics.problem import Problem
from ..physics.units import Length
from .adaptive import CELLS, Strategy, adapt
from .history import steps_of
from .solution import Solution, solution_of

DEFAULT_GRADING = 2.0
PAPER_ORDER = 3  # its collocation is bicubic


@dataclass(frozen=True, eq=False)
class Setup:
    """A problem, open or closed, on a mesh of elements of one order."""

    problem: Problem
    mesh: Mesh
    order: int
    method: Method
    given: bool = False  #: whether the mesh is the user's own

    @property
    def points(self) -> int:
        """Enough Gauss points that only the mesh limits the result."""
        return min(2 * self.order + 3, self.order + 5)

    def check_memory(self) -> None:
        order = max(self.order, 2)  # the estimate of degree 1 takes a solve of degree 2
        if shortage := footprint.shortage(self.problem, self.mesh, order, self.points, self.method):
            raise InputError(shortage)

    @one_blas_thread()
    def solve(self, guess: Guess | None = None) -> Level:
        self.check_memory()
        return Level(self.problem, self.mesh, self.order, self.points, 1e-11, self.method, guess)

    def exact(self, tol: float) -> Solution:
        """An adaptive solve of the same weak form, to measure errors against."""
        return adapt(self.problem, tol, Strategy(replace(self.method, assembly="tensor")))


@dataclass(frozen=True)
class Choices:
    """What a user has asked for, unchecked; see :func:`solve`."""

    order: int | None = None
    grading: float | None = None
    cell: Length | None = None
    closed: bool = False
    paper: bool = False
    mesh: meshio.Mesh | None = None
    cells: str | None = None
    assembly: str | None = None
    term: Term | None = None

    @property
    def fixed(self) -> bool:
        given = (self.order, self.grading, self.cell, self.mesh)
        return self.closed or self.paper or any(x is not None for x in given)

    def strategy(self, max_unknowns: Any = limits.DEFAULT_MAX_UNKNOWNS) -> Strategy:
        """The forms take whatever is fixed, and the kernel what is adaptive."""
        usual = "skfem" if self.fixed else "tensor"
        method = Method(usual if self.assembly is None else self.assembly, self.term)
        cells = limits.choice("cells", CELLS[0] if self.cells is None else self.cells, CELLS)
        return Strategy(method, cells, limits.unknowns(max_unknowns))

    def or_else(self, order: int, grading: float, cell: float) -> "Choices":
        """These choices, with defaults for what they leave open."""
        if self.paper:
            defaults: dict[str, Any] = {"order": PAPER_ORDER}
        else:
            defaults = {"order": order} | (
                {} if self.mesh is not None else {"grading": grading, "cell": cell}
            )
        return replace(self, **{k: x for k, x in defaults.items() if getattr(self, k) is None})

    def check(self) -> None:
        triangles = self.strategy().cells == "triangles"
        ways = {"paper": self.paper or None, "mesh": self.mesh}
        ways |= {"grading": self.grading, "cell": self.cell, "cells": triangles or None}
        chosen = [name for name, value in ways.items() if value is not None]
        if len(chosen) > 1 and chosen[0] in ("paper", "mesh"):
            raise InputError(f"{chosen[0]} fixes the grid, so {chosen[1]} cannot go with it")
        if self.closed and not {"paper", "mesh", "cell"} & set(chosen):
            raise InputError("a closed cell needs its size: give cell, mesh or paper as well")

    def set_up(self, problem: Problem, tol: float) -> Setup:
        """What is left open follows ``tol``."""
        if problem.xi == 0:
            raise InputError("xi = 0 is exact on any mesh; give a coupling from 0.001 to 1e+06")
        order = max(4, math.ceil(-math.log10(tol) - 0.4))  # one to spare, as nothing is refined
        full = self.or_else(order, DEFAULT_GRADING, wall_distance(problem, tol))
        order, strategy = limits.integer("order", full.order, 1, 12), full.strategy()
        mesh: Mesh
        if self.closed or self.paper:
            problem.closed_off(problem.system.chart.bounds)  # refuses all but the paper's plate
        if self.paper:
            mesh = paper_grid(problem)
        elif self.mesh is not None:
            mesh = _fitted(self.mesh, problem, self.closed)
        else:
            wall = limits.number("cell", full.cell, 1, 1e13)
            ratio = limits.number("grading", full.grading, 1.01, 10)
            _check_room(problem, Walls(wall, -wall, wall))
            make = graded_triangles if strategy.cells == "triangles" else graded_grid
            mesh = make(problem, ratio, Walls(wall, -wall, wall))
        if self.closed or self.paper:
            problem = problem.closed_off(mesh.walls)
        _check_room(problem, mesh.walls)
        return Setup(problem, mesh, order, strategy.method, self.mesh is not None)


def _fitted(mesh: meshio.Mesh, problem: Problem, closed: bool) -> Mesh:
    try:
        cells = cells_of(mesh, problem.system.chart)
        radius, bottom, top = cells.walls
        if closed and not math.isclose(cells.areas.sum(), radius * (top - bottom), rel_tol=1e-6):
            raise FileFormatError("a closed cell is a cylinder, so its mesh must fill a rectangle")
        return fitted(cells, problem)
    except FileFormatError as error:
        raise FileFormatError(f"cannot use the mesh: {error}") from None


def _check_room(problem: Problem, walls: Walls) -> None:
    if problem.z0 >= walls.top:
        raise InputError(
            f"the charge at z0 = {problem.z0:g} is outside the cell, whose top is at {walls.top:g}"
        )
    for plane in problem.planes:
        if not walls.bottom < plane < walls.top:
            raise InputError(f"the cell must reach beyond the surface at z = {plane:g}")
    if problem.screening or problem.system.chart.curved:
        return
    # The charge displaces one ion, so with fewer there is no solution.
    ends = problem.background.slope(problem.inside(np.array([0, walls.top])))
    share = (ends[0] - ends[1]) / 2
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
    curved = setup.problem.system.chart.curved
    judged = min(tol, limits.tolerance(None, curved)) / 10
    exact = setup.exact(1e-4 if setup.problem.tau else judged)
    values = np.array(setup.problem.excess(*np.array(level.values)))
    errors = np.abs(values - [exact.excess_force, exact.excess_free_energy])
    errors += [exact.force_error, exact.free_energy_error]
    history = steps_of(level, 0, float((errors / level.scale).max()))
    found = solution_of(level, tol, errors, seconds, history)
    how = replace(found.diagnostics, mesher="given") if setup.given else found.diagnostics
    return replace(found, diagnostics=how, _judge=exact)
