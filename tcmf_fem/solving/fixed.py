"""A user's choices of how to solve, and solving on a discretisation that they have fixed."""

import math
import time
from dataclasses import dataclass, replace
from typing import cast

import meshio

from ..base import limits
from ..base.errors import FileFormatError, InputError
from ..base.threads import one_blas_thread
from ..extensions.cylinder import solve as cylinder
from ..extensions.cylinder.grid import ProductGrid
from ..extensions.cylinder.potential import Potential
from ..fem import footprint
from ..fem.discrete import Guess
from ..fem.interface import SolvedLevel, Values
from ..fem.level import Level
from ..fem.method import AssemblyMethod, Mesh
from ..fem.terms import Term
from ..inputs.units import Length
from ..meshing.first_grid import domain_radius
from ..meshing.foreign import cells_of, fitted
from ..meshing.grading import graded_grid, paper_grid
from ..meshing.triangles import graded_triangles
from ..physics.chart import Region
from ..physics.problem import Problem
from ..physics.system import System
from .adaptive import CELLS, QUADRILATERALS, TRIANGLES, RefinementStrategy, adapt, beside_cylinder
from .history import Refined, steps_of
from .solution import Solution, solution_of

#: The ranges of a user's order, grading and cell.
ORDERS = (1, 12)
GRADINGS = (1.01, 10)
DOMAIN_RADII = (1, 1e13)

DEFAULT_GRADING = 2.0
PAPER_ORDER = 3  # its collocation is bicubic
#: On the default grid, degree p reaches this many digits of ``tol`` more than p. An adaptive
#: solve counts on more, since it can refine.
EXTRA_DIGITS = 0.4
LOWEST_DEFAULT_ORDER = 4

#: Newton's method goes on to this accuracy, so that only the mesh limits the result.
NEWTON_ACCURACY = 1e-11
#: The *judge* is the adaptive solve that measures a fixed one's errors. Its ``tol`` is this many
#: times below both the user's and the default.
JUDGE_MARGIN = 10
#: The HNC closure's τ is a table, which is not smooth enough for a judge with a tighter ``tol``.
JUDGE_TOL_WITH_TAU = 1e-4
#: A mesh fills its rectangle if the areas agree to this, which a file's digits allow.
SAME_AREA = 1e-6


@dataclass(frozen=True, eq=False)
class FixedDiscretisation:
    """A problem, open or closed, on a mesh of elements of one order."""

    problem: Problem
    mesh: Mesh | ProductGrid
    order: int
    method: AssemblyMethod
    given: bool = False  #: whether the mesh is the user's own

    @property
    def points(self) -> int:
        """The Gauss points each way on a panel: so many that only the mesh limits the result."""
        return min(2 * self.order + 3, self.order + 5)

    def check_memory(self) -> None:
        """Refuse a discretisation that is too large to solve."""
        if isinstance(self.mesh, ProductGrid):
            cylinder.check_memory(self.mesh, self.order)
            return
        order = max(self.order, 2)  # the estimate of degree 1 takes a solve of degree 2
        if shortage := footprint.shortage(self.problem, self.mesh, order, self.points, self.method):
            raise InputError(shortage)

    @one_blas_thread()
    def solve(self, guess: object = None) -> SolvedLevel:
        """Solve from a cold start, or from the ``guess()`` of another level of this problem."""
        self.check_memory()
        if isinstance(self.mesh, ProductGrid):
            potential = cast(Potential | None, guess)
            return cylinder.solve_on(self.problem, self.mesh, self.order, potential)
        start = cast(Guess | None, guess)
        return Level(
            self.problem, self.mesh, self.order, self.points, NEWTON_ACCURACY, self.method, start
        )


@dataclass(frozen=True)
class UserChoices:
    """What a user has asked for, unchecked. :func:`solve` explains each of them."""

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
        """Whether these choices fix the discretisation, and so turn adaptivity off."""
        parts = [self.order, self.grading, self.cell, self.mesh]
        return self.closed or self.paper or any(part is not None for part in parts)

    def strategy(self, max_unknowns: object = limits.DEFAULT_MAX_UNKNOWNS) -> RefinementStrategy:
        """Fill in the defaults: the forms take whatever is fixed, and the kernel the rest."""
        assembly = self.assembly
        if assembly is None:
            assembly = "skfem" if self.fixed else "tensor"
        cells = QUADRILATERALS if self.cells is None else self.cells
        return RefinementStrategy(
            method=AssemblyMethod(assembly, self.term),
            cells=limits.choice("cells", cells, CELLS),
            max_unknowns=limits.unknowns(max_unknowns),
        )

    def or_else(self, *, order: int, grading: float, cell: float) -> "UserChoices":
        """Return these choices with defaults for what they leave open."""
        choices = self
        if self.order is None:
            choices = replace(choices, order=PAPER_ORDER if self.paper else order)
        if self.paper or self.mesh is not None:
            return choices
        if self.grading is None:
            choices = replace(choices, grading=grading)
        if self.cell is None:
            choices = replace(choices, cell=cell)
        return choices

    def check(self, system: System) -> None:
        """Refuse choices that contradict each other, or that this system's solver lacks."""
        strategy = self.strategy()
        strategy.check_for(system)
        given = {
            "paper": self.paper,
            "mesh": self.mesh is not None,
            "grading": self.grading is not None,
            "cell": self.cell is not None,
            "cells": strategy.cells == TRIANGLES,  # quadrilaterals go with everything
        }
        chosen = [name for name, is_given in given.items() if is_given]
        if beside_cylinder(system):
            unsupported = [name for name in chosen if name != "grading"]
            if self.closed:
                unsupported.append("closed")
            if unsupported:
                raise InputError(
                    f"{unsupported[0]} is not supported beside a cylinder; fix its grid with "
                    "order and grading"
                )
        if len(chosen) > 1 and chosen[0] in ("paper", "mesh"):
            raise InputError(f"{chosen[0]} fixes the grid, so {chosen[1]} cannot go with it")
        if self.closed and not (given["paper"] or given["mesh"] or given["cell"]):
            raise InputError("a closed cell needs its size: give cell, mesh or paper as well")

    def set_up(self, problem: Problem, tol: float) -> FixedDiscretisation:
        """Make the discretisation. Whatever these choices leave open is chosen to suit ``tol``."""
        if problem.xi == 0:
            raise InputError("xi = 0 is exact on any mesh; give a coupling from 0.001 to 1e+06")
        usual_order = max(LOWEST_DEFAULT_ORDER, math.ceil(-math.log10(tol) - EXTRA_DIGITS))
        full = self.or_else(
            order=usual_order, grading=DEFAULT_GRADING, cell=domain_radius(problem, tol)
        )
        order = limits.integer("order", full.order, *ORDERS)
        method = full.strategy().method
        if beside_cylinder(problem.system):
            grading = limits.number("grading", full.grading, *GRADINGS)
            return FixedDiscretisation(
                problem, cylinder.first_mesh(problem, grading), order, method
            )

        closed = self.closed or self.paper
        if closed:  # refuse any system but the paper's plate, before a mesh is made for it
            problem.closed_off(problem.system.chart.bounds)
        mesh = full._mesh_for(problem)
        if closed:
            problem = problem.closed_off(mesh.domain)
        _check_room(problem, mesh.domain)
        return FixedDiscretisation(problem, mesh, order, method, given=self.mesh is not None)

    def _mesh_for(self, problem: Problem) -> Mesh:
        """Make the mesh of an axisymmetric problem, once these choices leave nothing open."""
        if self.paper:
            return paper_grid(problem)
        if self.mesh is not None:
            return _fitted(self.mesh, problem, closed=self.closed)
        distance = limits.number("cell", self.cell, *DOMAIN_RADII)
        grading = limits.number("grading", self.grading, *GRADINGS)
        domain = Region(distance, -distance, distance)
        _check_room(problem, domain)  # the meshers take it for granted
        if self.cells == TRIANGLES:
            return graded_triangles(problem, grading, domain)
        return graded_grid(problem, grading, domain)


def _fitted(mesh: meshio.Mesh, problem: Problem, *, closed: bool) -> Mesh:
    """Take the cells of a user's mesh, or say why they do not suit the problem."""
    try:
        cells = cells_of(mesh, problem.system.chart)
        radius, bottom, top = cells.domain
        is_rectangle = math.isclose(cells.areas.sum(), radius * (top - bottom), rel_tol=SAME_AREA)
        if closed and not is_rectangle:
            raise FileFormatError("a closed cell is a cylinder, so its mesh must fill a rectangle")
        return fitted(cells, problem)
    except FileFormatError as error:
        raise FileFormatError(f"cannot use the mesh: {error}") from None


def _check_room(problem: Problem, domain: Region) -> None:
    """Refuse a cell that leaves out the charge or a surface, or that holds too few ions."""
    if problem.z0 >= domain.top:
        raise InputError(
            f"the charge at z0 = {problem.z0:g} is outside the cell, whose top is at {domain.top:g}"
        )
    for plane in problem.planes:
        if not domain.bottom < plane < domain.top:
            raise InputError(f"the cell must reach beyond the surface at z = {plane:g}")
    if problem.screening or problem.system.chart.curved:
        return

    # The charge displaces one ion, so with fewer there is no solution. A cell of radius R holds
    # R² ∫n dz/(2Ξ) of them.
    ions_below_top = problem.background.charge_below(min(domain.top, problem.system.top))
    least_radius = math.sqrt(2 * problem.xi / ions_below_top) if ions_below_top > 0 else math.inf
    if domain.radius <= least_radius:
        raise InputError(
            f"a cell of radius {domain.radius:g} holds less than one ion; at xi = {problem.xi:g} "
            f"and this height of the cell, it must exceed {least_radius:.4g}"
        )


def solve_fixed(setup: FixedDiscretisation, tol: float) -> Solution:
    """Solve on a fixed discretisation, and measure the errors against an adaptive solve.

    A user's mesh may be too coarse for any estimate of its own to hold.
    """
    began = time.perf_counter()
    level = setup.solve()
    seconds = time.perf_counter() - began
    return judged(setup, level, judge_of(setup, tol), tol, seconds=seconds)


def judged(
    setup: FixedDiscretisation, level: SolvedLevel, judge: Solution, tol: float, *, seconds: float
) -> Solution:
    """Make the solution of a level, with its distance from the ``judge`` as its errors."""
    force, free_energy = setup.problem.excess(level.values.force, level.values.free_energy)
    errors = Values(
        force=abs(force - judge.excess_force) + judge.force_error,
        free_energy=abs(free_energy - judge.excess_free_energy) + judge.free_energy_error,
    )
    history = steps_of(level, refinement=0, reached=errors.largest_ratio_to(level.scale))
    solution = solution_of(Refined(level, errors, history), tol, seconds=seconds)
    if setup.given:
        solution = replace(solution, diagnostics=replace(solution.diagnostics, mesher="given"))
    return replace(solution, _judge=judge)


def judge_of(setup: FixedDiscretisation, tol: float) -> Solution:
    """Solve the same weak form adaptively, well within ``tol``."""
    problem = setup.problem
    default_tol = limits.tolerance_at(None, problem.system.name)
    judge_tol = min(tol, default_tol) / JUDGE_MARGIN
    if problem.tau is not None:
        judge_tol = JUDGE_TOL_WITH_TAU
    return adapt(problem, judge_tol, RefinementStrategy(replace(setup.method, assembly="tensor")))
