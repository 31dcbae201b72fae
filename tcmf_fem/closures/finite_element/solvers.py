"""One test charge of a profile, solved accurately or on one coarse mesh.

Beside plates and spheres the hole is symmetric about an axis. Beside a cylinder it is
three-dimensional, and has a solver of its own that takes no guesses.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from ...base.arrays import Array
from ...fem.interface import Discretisation, Guess, Values
from ...fem.level import Level
from ...fem.method import AssemblyMethod
from ...fields.field import Field
from ...meshing.first_grid import initial_grid
from ...physics.problem import Problem
from ...solving.adaptive import RefinementStrategy, refine, stretched
from ...solving.dispatch import beside_cylinder
from ...solving.history import FinalLevel
from ..hole import LOOSEST_TOL

if TYPE_CHECKING:
    from ...extensions.cylinder.level import CylinderLevel

#: A finished solve as a start for others: it gives a guess for a test charge at a nearby height.
Start: TypeAlias = Callable[[Problem], Guess]


class HeightTask(NamedTuple):
    """One test charge that is to be solved with error control."""

    problem: Problem
    accuracy: float
    #: What ``accuracy`` multiplies to bound each value's error; None for the values' own sizes.
    error_weights: Array | None
    guess: Guess | None = None


class SolvedHeight(NamedTuple):
    """All that a profile keeps of an accurate solve."""

    z: float
    values: Array  #: the force, ΔF and, between two plates, the force across the midplane
    errors: Array
    discretisation: Discretisation
    newton_steps: int
    neutrality_error: float
    start: Start | None  #: None if the solver has no use for one

    @classmethod
    def of(cls, refined: FinalLevel, start: Start | None) -> "SolvedHeight":
        """Keep the numbers of an adaptive solve, and let its matrices go."""
        level = refined.level
        return cls(
            z=level.problem.z0,
            values=np.array(level.values),
            errors=np.array(refined.errors),
            discretisation=level.discretisation,
            newton_steps=sum(step.kind == "newton" for step in refined.history),
            neutrality_error=level.neutrality_error,
            start=start,
        )


#: A test charge on one cheap mesh, which it keeps while its background changes.
CoarseSolve: TypeAlias = "Level | CylinderLevel"

#: Coarse solves have the second degree if the result must be more accurate than ``NEEDS_FINER``.
#: Their grids are laid out for one digit for each degree.
COARSE_DEGREE, FINER_DEGREE = 3, 4
NEEDS_FINER = 1e-5
#: The lines of their grids lie this many times as far apart as those of an accurate solve.
SPREAD = 1.6


def solve_accurately(task: HeightTask, strategy: RefinementStrategy) -> SolvedHeight:
    """Refine until the task's accuracy is met, or raise a ConvergenceError."""
    strategy = replace(strategy, fields=False)
    if beside_cylinder(task.problem.system):
        from ...extensions.cylinder import solve as cylinder

        strategy.check_for(task.problem.system)
        refined = cylinder.refine(
            task.problem,
            task.accuracy,
            max_unknowns=strategy.max_unknowns,
            scales=task.error_weights,
        )
        return SolvedHeight.of(refined, start=None)

    tol = task.accuracy
    scales = None
    if task.error_weights is not None:
        allowed = task.accuracy * task.error_weights
        tol = _relative_tolerance(task.problem, allowed, task.accuracy)
        scales = allowed / tol
    refined = refine(task.problem, tol, strategy, task.guess, scales=scales)
    assert isinstance(refined.level, Level)
    return SolvedHeight.of(refined, start=partial(_guess, Field.of(refined.level)))


def solve_coarsely(
    problem: Problem, accuracy: float, method: AssemblyMethod, below: "CoarseSolve | None"
) -> CoarseSolve:
    """Solve on a thinned grid of low degree, which suits a result of this accuracy.

    It starts from ``below``, the coarse solve at the next height down, if there is one.
    """
    if beside_cylinder(problem.system):
        from ...extensions.cylinder.level import coarse_level

        return coarse_level(problem)

    degree = FINER_DEGREE if accuracy < NEEDS_FINER else COARSE_DEGREE
    guess = None
    if isinstance(below, Level):
        guess = _guess(Field.of(below), problem)
    return Level(
        problem,
        initial_grid(problem, 10.0**-degree, spread=SPREAD),
        degree=degree,
        points=degree + 2,
        accuracy=1e-3,  # the first background is only a start
        method=method,
        guess=guess,
    )


def guess_from(coarse: CoarseSolve) -> Guess | None:
    """Return a guess for the accurate solve of the same problem, if its solver takes one."""
    return coarse.guess() if isinstance(coarse, Level) else None


def _guess(field: Field, problem: Problem) -> Guess:
    """Stretch the potential of a solved test charge, so that it fits one at another height."""
    return partial(stretched, field, problem)


def _relative_tolerance(problem: Problem, allowed: Array, accuracy: float) -> float:
    """Find the relative accuracy that these absolute errors amount to.

    It only chooses the first mesh and the degree; the absolute errors decide when to stop.
    With the size L of the disturbance and the screening κ² by salt or a term, |ΔF| is about
    Ξ(1/L + κ), and the force is about that over L.
    """
    errors = Values.of(allowed)
    energy = problem.xi * (1 / problem.size + math.sqrt(problem.screening))
    tol = min(errors.force * problem.size, errors.free_energy) / energy
    tightest = accuracy
    if problem.local:
        # In a dielectric slit or at a dielectric sphere, the screening charge must end before the
        # wall, so its width a is small. Its energy Ξ/a is then far larger than ΔF, and must cancel.
        # A mesh resolves it about ten times better than its tolerance.
        own_energy = problem.xi / problem.a
        tol = min(tol, 10 * min(errors.force * problem.a, errors.free_energy) / own_energy)
        tightest = accuracy / 100
    return min(max(tol, tightest), LOOSEST_TOL)
