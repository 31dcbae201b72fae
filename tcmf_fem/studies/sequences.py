"""The levels of each kind of convergence study, and solving them one after another."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import meshio
import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import InputError
from ..base.threads import one_blas_thread
from ..fem.interface import StudyErrors, Values
from ..meshing.grid import Grid
from ..meshing.lengths import domain_radius
from ..meshing.triangles import Triangles
from ..physics.problem import Problem
from ..solving.adaptive import ROUND_OFF, TRIANGLES, RefinementStrategy, adapt
from ..solving.choices import ORDERS, UserChoices
from ..solving.dispatch import beside_cylinder
from ..solving.fixed import FixedDiscretisation, discretise, judge_of, judged
from ..solving.solution import Solution
from .rates import FEWEST_LEVELS

VARIED = ("mesh", "order", "cell", "tol")

#: A study of the mesh cuts each cell into so many parts each way.
SUBDIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
#: By default it has at most this many levels, and stops short of this many unknowns.
USUAL_MESHES = 6
QUICK_UNKNOWNS = 200_000
QUICK_UNKNOWNS_AT_CYLINDER = 50_000
#: A study of the degree ends at this one by default. A cylinder's degrees cost far more.
USUAL_LAST_DEGREE = 8
LAST_DEGREE_AT_CYLINDER = 5
#: A study of the domain has so many levels by default, and at most.
USUAL_DOMAINS = 7
MOST_DOMAINS = 12
#: A study of tol takes these. On triangles or a sphere, it stops after the fourth by default.
TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)

#: The degree and the grading of the first level, unless the user fixes them. What is not varied
#: is fine enough not to show.
FIRST_LEVEL = {"mesh": (2, 2.5), "order": (1, 2.0), "cell": (8, 1.7)}
FIRST_LEVEL_AT_CYLINDER = {"mesh": (1, 3.0), "order": (1, 2.0)}
#: A domain that is not varied is large enough for this tolerance. Triangles take more cells for it.
DOMAIN_TOL, DOMAIN_TOL_ON_TRIANGLES = 1e-12, 1e-10

#: Each level's solution, with the study's estimate of its errors.
SolvedLevels = Iterator[tuple[Solution, StudyErrors]]


@dataclass(frozen=True, eq=False)
class LevelPlan:
    """The levels of a study, before they are solved."""

    column: str  #: the name of what is varied, in the table
    values: Array  #: its value at each level
    target: Problem  #: the problem whose solution they approach
    solve: Callable[[Solution], SolvedLevels]  #: takes the reference, which solves the target
    #: Of each level, such as the inverse size of its cells. Adaptive levels have none.
    fineness: Array | None = None
    #: The errors should fall as fineness^-expected_order. None stands for exponentially.
    expected_order: int | None = None


def _solve_fixed(setups: Sequence[FixedDiscretisation], reference: Solution) -> SolvedLevels:
    """Solve each level, starting from the field of the one before."""
    guess = None
    for setup in setups:
        solution, errors, guess = _solve_level(setup, guess, reference)
        yield solution, errors


@one_blas_thread()
def _solve_level(
    setup: FixedDiscretisation, guess: object, reference: Solution
) -> tuple[Solution, StudyErrors, object]:
    """Return a level's solution, its errors and a guess for the next. Its matrices are let go."""
    began = time.perf_counter()
    level = setup.solve(guess)
    seconds = time.perf_counter() - began
    mesh_errors, boundary_errors = level.study_errors()
    mesh_errors = Values.of(np.add(mesh_errors, ROUND_OFF * np.array(level.scale)))

    tol = limits.tolerance_at(None, setup.problem.system.name)
    judge = reference
    if setup.problem.system.geometry.closed and not reference.closed:
        judge = judge_of(setup, tol)  # each of these closed cells is a problem of its own
    solution = judged(setup, level, judge, tol, seconds=seconds)
    return solution, StudyErrors(mesh_errors, boundary_errors), level.guess()


def _solve_adaptively(
    problem: Problem, tolerances: Sequence[float], strategy: RefinementStrategy, _: Solution
) -> SolvedLevels:
    """Solve to each tolerance. The estimate is the solver's own, with the boundary's included."""
    for tol in tolerances:
        solution = adapt(problem, tol, strategy)
        errors = Values(solution.force_error, solution.free_energy_error)
        yield solution, StudyErrors(mesh=errors, boundary=Values(0, 0))


def plan_levels(vary: str, problem: Problem, choices: UserChoices, count: object) -> LevelPlan:
    """Plan ``count`` levels, or the usual number. The choices fix the first of them."""
    if beside_cylinder(problem.system) and vary not in FIRST_LEVEL_AT_CYLINDER:
        raise InputError(f'vary = "{vary}" is not supported on a cylinder; vary the mesh or order')
    if vary == "tol":
        return _tolerances(problem, choices, count)
    first = _first_level(vary, problem, choices)
    if vary == "mesh":
        return _subdivisions(first, count)
    if vary == "order":
        return _degrees(first, count)
    return _larger_domains(first, problem, count)


def plan_on_meshes(problem: Problem, choices: UserChoices, meshes: list[meshio.Mesh]) -> LevelPlan:
    """Plan a level on each of a user's meshes, from the fewest unknowns to the most.

    N unknowns in a plane amount to cells of the size 1/√N, so the fineness is √N.
    """
    setups = [_first_level("mesh", problem, replace(choices, mesh=mesh)) for mesh in meshes]
    unknowns = np.array([setup.mesh.unknowns(setup.degree) for setup in setups])
    if len(set(unknowns)) < len(unknowns):
        raise InputError("two of the meshes have the same number of unknowns, and give no order")
    closed_cells = [setup.problem.system.geometry.closed for setup in setups]  # None if open
    if closed_cells[0] and not np.allclose(np.array(closed_cells), closed_cells[0]):
        raise InputError(
            "a closed cell is part of the problem, so all meshes need the same outer boundary"
        )

    coarsest_first = np.argsort(unknowns)
    first = setups[coarsest_first[0]]
    return LevelPlan(
        column="mesh",
        values=coarsest_first + 1.0,  # the place of each in the user's list
        target=first.problem,
        solve=partial(_solve_fixed, [_within_memory(setups[k]) for k in coarsest_first]),
        expected_order=2 * first.degree,
        fineness=np.sqrt(unknowns[coarsest_first]),
    )


def _first_level(vary: str, problem: Problem, choices: UserChoices) -> FixedDiscretisation:
    """Set up the user's choices, with this kind of study's defaults for the rest."""
    defaults = FIRST_LEVEL_AT_CYLINDER if beside_cylinder(problem.system) else FIRST_LEVEL
    degree, grading = defaults[vary]
    if vary == "cell":
        radius = 4 * problem.size
    elif choices.cells == TRIANGLES:
        radius = domain_radius(problem, DOMAIN_TOL_ON_TRIANGLES)
    else:
        radius = domain_radius(problem, DOMAIN_TOL)
    full = choices.or_else(order=degree, grading=grading, cell=radius)
    return discretise(problem, full, limits.DEFAULT_TOL)


def _within_memory(setup: FixedDiscretisation) -> FixedDiscretisation:
    """Return a level, once it and the solve that estimates its error are known to fit in memory."""
    setup.check_memory()
    with_kernel = replace(setup.method, assembly="tensor")  # which the estimate uses if it can
    next_degree = replace(setup, degree=setup.degree + 1, method=with_kernel)
    next_degree.check_memory()
    return setup


def _subdivisions(first: FixedDiscretisation, count: object) -> LevelPlan:
    """Plan to cut every cell into ever more parts.

    ΔF is a minimum and Δf a smooth functional, so both converge at twice the degree.
    """
    # Cutting each cell into m parts gives as many unknowns as m times the degree would.
    sizes = [first.mesh.unknowns(parts * first.degree) for parts in SUBDIVISIONS[:USUAL_MESHES]]
    quick = QUICK_UNKNOWNS_AT_CYLINDER if beside_cylinder(first.problem.system) else QUICK_UNKNOWNS
    usual = sum(size <= quick for size in sizes)
    subdivisions = SUBDIVISIONS[: _count(count, usual, most=len(SUBDIVISIONS))]
    setups = [_within_memory(replace(first, mesh=first.mesh.subdivided(m))) for m in subdivisions]
    return LevelPlan(
        column="subdivisions",
        values=np.array(subdivisions),
        target=first.problem,
        solve=partial(_solve_fixed, setups),
        fineness=np.array(subdivisions),
        expected_order=2 * first.degree,
    )


def _degrees(first: FixedDiscretisation, count: object) -> LevelPlan:
    """Plan to raise the degree p.

    The fineness is 10^p, so that the observed rate is the number of digits gained per degree.
    """
    lowest, highest = ORDERS
    limits.integer("the first order", first.degree, lowest, highest + 1 - FEWEST_LEVELS)
    last = LAST_DEGREE_AT_CYLINDER if beside_cylinder(first.problem.system) else USUAL_LAST_DEGREE
    levels = _count(count, last + 1 - first.degree, most=highest + 1 - first.degree)
    degrees = range(first.degree, first.degree + levels)
    setups = [_within_memory(replace(first, degree=degree)) for degree in degrees]
    return LevelPlan(
        column="order",
        values=np.array(degrees),
        target=first.problem,
        solve=partial(_solve_fixed, setups),
        fineness=10.0 ** np.array(degrees),
    )


def _larger_domains(first: FixedDiscretisation, infinite: Problem, count: object) -> LevelPlan:
    """Plan to double the radius R of the domain.

    An open boundary cuts off a dipole's field, so the error falls as 1/R³. A closed one also
    confines the ions, which changes their layer by 1/R².
    """
    mesh = first.mesh
    if not isinstance(mesh, Grid | Triangles):
        raise InputError('vary = "cell" cannot enlarge this mesh; vary the mesh or order')
    closed = first.problem.system.geometry.closed
    setups = [_within_memory(first)]
    radii = [mesh.domain.radius]
    for _ in range(1, _count(count, USUAL_DOMAINS, most=MOST_DOMAINS)):
        mesh = mesh.enlarged(2)
        problem = infinite.closed_off(mesh.domain) if closed else infinite
        setups.append(_within_memory(replace(first, problem=problem, mesh=mesh)))
        radii.append(mesh.domain.radius)
    return LevelPlan(
        column="cell",
        values=np.array(radii),
        target=infinite,
        solve=partial(_solve_fixed, setups),
        fineness=np.array(radii),
        expected_order=2 if closed else 3,
    )


def _tolerances(problem: Problem, choices: UserChoices, count: object) -> LevelPlan:
    """Plan to tighten the adaptive solver tenfold at each level."""
    if choices.fixed:
        raise InputError("a study of tol is adaptive, so no discretisation can be fixed")
    slow = choices.cells == TRIANGLES or problem.system.chart.curved
    usual = 4 if slow else len(TOLERANCES)
    tolerances = TOLERANCES[: _count(count, usual, most=len(TOLERANCES))]
    solve = partial(_solve_adaptively, problem, tolerances, choices.strategy())
    return LevelPlan("tol", np.array(tolerances), problem, solve)


def _count(count: object, usual: int, *, most: int) -> int:
    """Check a user's number of levels, or take the usual one."""
    if count is None:
        return max(usual, FEWEST_LEVELS)
    return limits.integer("levels", count, FEWEST_LEVELS, most)
