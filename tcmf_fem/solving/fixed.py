"""Solving on a discretisation that a user has fixed."""

import math
import time
from dataclasses import dataclass, replace
from typing import cast

import meshio

from ..base import limits
from ..base.errors import FileFormatError, InputError
from ..base.threads import one_blas_thread
from ..fem.interface import Guess, SolvedLevel, Values
from ..fem.level import Level
from ..fem.method import AssemblyMethod, Mesh
from ..meshing.foreign import cells_of, fitted
from ..meshing.grading import graded_grid, paper_grid
from ..meshing.lengths import domain_radius
from ..meshing.triangles import graded_triangles
from ..physics.chart import Region
from ..physics.problem import Problem
from .adaptive import TRIANGLES, RefinementStrategy, adapt
from .choices import DOMAIN_RADII, GRADINGS, ORDERS, UserChoices
from .dispatch import own_solver
from .history import FinalLevel, steps_of
from .solution import Solution, solution_of

DEFAULT_GRADING = 2.0
#: On the default grid, degree p reaches this many digits of ``tol`` more than p. An adaptive
#: solve counts on more, since it can refine.
EXTRA_DIGITS = 0.4
LOWEST_DEFAULT_DEGREE = 4

#: Newton's method goes on to this accuracy, so that only the mesh limits the result.
NEWTON_ACCURACY = 1e-11
#: The *judge* is the adaptive solve that measures a fixed one's errors. Its ``tol`` is this many
#: times below both the user's and the default.
JUDGE_MARGIN = 10
#: The HNC closure's τ is a table, which is not smooth enough for a judge with a tighter ``tol``.
JUDGE_TOL_WITH_TAU = 1e-4


@dataclass(frozen=True, eq=False)
class FixedDiscretisation:
    """A problem, open or closed, on a mesh of elements of one degree."""

    problem: Problem
    mesh: Mesh
    degree: int
    method: AssemblyMethod
    given: bool = False  #: whether the mesh is the user's own

    @property
    def points(self) -> int:
        """The Gauss points each way on a panel: so many that only the mesh limits the result."""
        return min(2 * self.degree + 3, self.degree + 5)

    def check_memory(self) -> None:
        """Refuse a discretisation that is too large to solve."""
        degree = max(self.degree, 2)  # the estimate of degree 1 takes a solve of degree 2
        if shortage := self.method.shortage(self.problem, self.mesh, degree, self.points):
            raise InputError(shortage)

    @one_blas_thread()
    def solve(self, guess: object = None) -> SolvedLevel:
        """Solve from a cold start, or from the ``guess()`` of another level of this problem."""
        self.check_memory()
        start = cast(Guess | None, guess)
        return Level(
            self.problem, self.mesh, self.degree, self.points, NEWTON_ACCURACY, self.method, start
        )


def discretise(problem: Problem, choices: UserChoices, tol: float) -> FixedDiscretisation:
    """Make the discretisation. Whatever the choices leave open is chosen to suit ``tol``."""
    if problem.xi == 0:
        raise InputError("xi = 0 is exact on any mesh; give a coupling from 0.001 to 1e+06")
    usual_degree = max(LOWEST_DEFAULT_DEGREE, math.ceil(-math.log10(tol) - EXTRA_DIGITS))
    choices = choices.or_else(
        order=usual_degree, grading=DEFAULT_GRADING, cell=domain_radius(problem, tol)
    )
    degree = limits.integer("order", choices.order, *ORDERS)
    if solver := own_solver(problem.system):
        return cast(FixedDiscretisation, solver.discretise(problem, degree, choices.grading))

    closed = choices.closed or choices.paper
    if closed:  # refuse any system but the paper's plate, before a mesh is made for it
        problem.closed_off(problem.system.chart.bounds)
    mesh = _mesh_for(problem, choices)
    if closed:
        problem = problem.closed_off(mesh.domain)
    _check_room(problem, mesh.domain)
    method = choices.strategy().method
    return FixedDiscretisation(problem, mesh, degree, method, given=choices.mesh is not None)


def _mesh_for(problem: Problem, choices: UserChoices) -> Mesh:
    """Make the mesh of an axisymmetric problem, once the choices leave nothing open."""
    if choices.paper:
        return paper_grid(problem)
    if choices.mesh is not None:
        return _fitted(choices.mesh, problem, closed=choices.closed)
    distance = limits.number("cell", choices.cell, *DOMAIN_RADII)
    grading = limits.number("grading", choices.grading, *GRADINGS)
    domain = Region(distance, -distance, distance)
    _check_room(problem, domain)  # the meshers take it for granted
    if choices.cells == TRIANGLES:
        return graded_triangles(problem, grading, domain)
    return graded_grid(problem, grading, domain)


def _fitted(mesh: meshio.Mesh, problem: Problem, *, closed: bool) -> Mesh:
    """Take the cells of a user's mesh, or say why they do not suit the problem."""
    try:
        cells = cells_of(mesh, problem.system.chart)
        radius, bottom, top = cells.domain
        # The areas can agree only to the digits that a file holds.
        is_rectangle = math.isclose(cells.areas.sum(), radius * (top - bottom), rel_tol=1e-6)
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

    # The charge displaces one ion, so with fewer there is no solution. A domain of radius R holds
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
    solution = solution_of(FinalLevel(level, errors, history), tol, seconds=seconds)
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
