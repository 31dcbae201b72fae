"""The adaptive loop: mesh, solve, estimate the errors, and refine where they come from."""

import math
import time
from dataclasses import dataclass, field
from functools import partial
from typing import cast

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..base.threads import one_blas_thread
from ..fem.interface import Guess, Values
from ..fem.level import Level, potential_of
from ..fem.method import AssemblyMethod
from ..fields.field import Field
from ..meshing.first_grid import initial_grid
from ..meshing.grading import graded_grid
from ..meshing.grid import Grid
from ..meshing.lengths import first_radius
from ..meshing.triangles import GRADING, Triangles, graded_triangles
from ..physics.chart import Region
from ..physics.problem import Problem
from ..physics.system import System
from .dispatch import own_solver
from .history import FinalLevel, Step, missed_tol, steps_of
from .solution import Solution, solution_of
from .undisturbed import undisturbed

QUADRILATERALS, TRIANGLES = CELLS = ("quadrilaterals", "triangles")

MAX_REFINEMENTS = 20

#: Because of round-off, no error is reported below this, relatively.
ROUND_OFF = 1e-12

#: After a miss, each source of error is reduced if it takes more than this fraction of ``tol``.
#: The fractions sum to less than 1, so at least one source is.
MESH_FRACTION, BOUNDARY_FRACTION, INTEGRATION_FRACTION = 0.4, 0.2, 0.2
#: The boundary moves this many times as far away, which divides its error by the cube of that.
ENLARGEMENT = 4
#: Newton's method is this many times more accurate than the result must be.
NEWTON_MARGIN = 8
#: A level that misses ``tol`` by this factor will be refined anyway, so its quadrature goes
#: unchecked.
FAR_MISS = 3
#: The finer rule that checks the quadrature has an error too, so its change counts this often.
INTEGRATION_MARGIN = 2

# The following numbers are fitted to the time that a solve takes. They do not affect its errors.

#: Each degree gains about one digit of ``tol``. Degree p reaches this many digits more than p.
#: Triangles reach fewer, since their estimate is that of one degree less.
EXTRA_DIGITS = {QUADRILATERALS: 0.7, TRIANGLES: -0.6}
LOWEST_DEGREE = {QUADRILATERALS: 4, TRIANGLES: 5}
#: Each degree serves a decade of tolerances. At the loose end of it, the lines of the first grid
#: are further apart by this fraction.
SPARE_SPREAD = 0.35
#: Spreading the lines pays only for a ``tol`` below this.
SPREAD_BELOW = 2e-5
#: The ratio in size of neighbouring cells in the first grid of a closed domain.
CLOSED_GRADING = 2.5


@dataclass(frozen=True)
class RefinementStrategy:
    """How to solve, whatever the problem and the tolerance."""

    method: AssemblyMethod = field(default_factory=AssemblyMethod)
    cells: str = QUADRILATERALS
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS
    #: Whether the fields are wanted as well as Δf and ΔF. They need finer cells at the charge.
    fields: bool = True

    def check_for(self, system: System) -> None:
        """Refuse what this system's solver lacks."""
        if solver := own_solver(system):
            solver.check_strategy(self)


def default_degree(tol: float, cells: str = QUADRILATERALS) -> int:
    """Choose the degree that meets ``tol`` soonest."""
    digits = -math.log10(tol)
    return max(LOWEST_DEGREE[cells], math.ceil(digits - EXTRA_DIGITS[cells]))


def adapt(
    problem: Problem,
    tol: float,
    strategy: RefinementStrategy | None = None,
    *,
    degree: int | None = None,
    start: Field | None = None,
) -> Solution:
    """Solve to ``tol``, from scratch or from the field ``start`` of a solve at another height."""
    strategy = strategy or RefinementStrategy()
    if solver := own_solver(problem.system):
        return cast(Solution, solver.adapt(problem, tol, strategy.max_unknowns, degree))
    if problem.xi == 0:
        return undisturbed(problem, tol)
    began = time.perf_counter()
    guess = partial(stretched, start, problem) if start else None
    refined = refine(problem, tol, strategy, guess, degree)
    return solution_of(refined, tol, seconds=time.perf_counter() - began)


@one_blas_thread()
def refine(
    problem: Problem,
    tol: float,
    strategy: RefinementStrategy,
    guess: Guess | None,
    degree: int | None = None,
    scales: Values | Array | None = None,
) -> FinalLevel:
    """Solve on ever better meshes, until each error is below ``tol`` times its scale.

    Args:
        degree: The degree of the elements, by default one that suits ``tol``.
        scales: What ``tol`` multiplies to bound each error. By default these follow from the
            results themselves; a profile gives its own.
    """
    assert not own_solver(problem.system), "this loop would take a cylinder for a sphere"
    degree = degree or default_degree(tol, strategy.cells)
    points = _first_points(degree, strategy.cells)
    mesh = _first_mesh(problem, tol, strategy)
    history: list[Step] = []

    for refinement in range(MAX_REFINEMENTS + 1):
        if obstacle := _obstacle(problem, mesh, degree, points, strategy):
            raise _missed(problem, tol, strategy, history, obstacle)
        level = Level(problem, mesh, degree, points, tol / NEWTON_MARGIN, strategy.method, guess)
        sources = level.sources
        scale = np.array(level.scale if scales is None else scales)
        allowed = tol * scale

        errors = sources.mesh + sources.boundary + ROUND_OFF * scale
        integration: Array = np.zeros_like(errors)
        if (errors <= FAR_MISS * allowed).all():
            integration = INTEGRATION_MARGIN * np.array(level.integration_error())
        errors += integration
        reached = float((errors / scale).max())
        history += steps_of(level, refinement, reached)
        if reached <= tol:
            return FinalLevel(level, Values.of(errors), history)

        guess = level.guess()
        del level  # its matrices would double the memory of the next
        if (sources.mesh > MESH_FRACTION * allowed).any():
            mesh = mesh.refined(sources.cells_over(allowed), degree)
        if (sources.boundary > BOUNDARY_FRACTION * allowed).any():
            mesh = mesh.enlarged(ENLARGEMENT)
        if (integration > INTEGRATION_FRACTION * allowed).any():
            points += 2
    raise _missed(problem, tol, strategy, history, f"{MAX_REFINEMENTS} refinements")


def _first_points(degree: int, cells: str) -> int:
    """Choose the Gauss points each way on a panel. The check of the quadrature may ask for more."""
    if cells == TRIANGLES:  # they are small beside a grid's cells; this is exact for the Laplacian
        return degree + 1
    return degree + (3 if degree <= LOWEST_DEGREE[QUADRILATERALS] else 2)


def _obstacle(
    problem: Problem, mesh: Grid | Triangles, degree: int, points: int, strategy: RefinementStrategy
) -> str:
    """Name the limit that a solve on this mesh would exceed, or return nothing."""
    unknowns = mesh.unknowns(degree)
    if unknowns > strategy.max_unknowns:
        return f"max_unknowns = {strategy.max_unknowns}; it needs {unknowns} or more"
    if shortage := strategy.method.shortage(problem, mesh, degree, points):
        return f"this machine: {shortage}"
    return ""


def _missed(
    problem: Problem, tol: float, strategy: RefinementStrategy, history: list[Step], obstacle: str
) -> ConvergenceError:
    """Make the error that says how near the best mesh came to ``tol``, and why no nearer."""
    reached = min([math.inf] + [step.error for step in history if step.kind == "mesh"])
    if not strategy.method.standard:
        obstacle += "; if your equation jumps at some height, name that in a Term's jumps"
    return missed_tol(problem, tol, reached, obstacle)


def _first_mesh(problem: Problem, tol: float, strategy: RefinementStrategy) -> Grid | Triangles:
    """Make a mesh that should meet ``tol`` at the default degree, or nearly so."""
    closed_domain = problem.system.geometry.closed
    if strategy.cells == TRIANGLES:
        radius = first_radius(problem, tol) + problem.z0
        domain = closed_domain or Region(radius, -radius, radius)
        return graded_triangles(problem, GRADING, domain, tol)
    if closed_domain:
        return graded_grid(problem, CLOSED_GRADING, closed_domain)

    spread = 1.0
    if tol < SPREAD_BELOW:
        spare_digits = default_degree(tol) + EXTRA_DIGITS[QUADRILATERALS] + math.log10(tol)
        spread += SPARE_SPREAD * min(spare_digits, 1)
    return initial_grid(problem, tol, spread=spread, fields=strategy.fields)


def stretched(earlier: Field, new: Problem, r: Array, z: Array) -> Array:
    """Guess v of a new problem at (r, z), from the solution of an earlier one.

    The earlier v is stretched so that its charge, and the rim of its hole, land on the new ones.
    """
    old = earlier.problem
    stretch = (old.z0 + old.core) / (new.z0 + new.core)
    if old.hole_radius and new.hole_radius:
        inside_rim = r * (old.hole_radius / new.hole_radius)
        outside_rim = r + (old.hole_radius - new.hole_radius)
        old_r = np.where(r < new.hole_radius, inside_rim, outside_rim)
    else:
        old_r = r * stretch
    return potential_of(old, earlier.space, earlier.u, old_r, z * stretch)
