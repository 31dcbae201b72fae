"""The two ways to solve one test charge at one height, behind one interface.

Beside plates and spheres the hole is symmetric about an axis. Beside a cylinder it is
three-dimensional.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from ...base.arrays import Array
from ...extensions.cylinder import solve as cylinder
from ...extensions.cylinder.level import coarse_level
from ...fem.discrete import Guess
from ...fem.interface import Discretisation, Values
from ...fem.level import Level
from ...fields.field import Field
from ...meshing.first_grid import initial_grid
from ...physics.problem import Problem
from ...physics.system import System
from ...solving.adaptive import RefinementStrategy, beside_cylinder, refine, stretched
from ...solving.history import Refined
from ..hole import LOOSEST_TOL

#: A finished solve as a start for others: it gives a guess for a test charge at a nearby height.
Start: TypeAlias = Callable[[Problem], Guess]


class Task(NamedTuple):
    """One test charge that is to be solved with error control."""

    problem: Problem
    accuracy: float
    #: What ``accuracy`` multiplies to bound each value's error; None for the values' own sizes.
    allowances: Array | None
    guess: Guess | None = None


class Solved(NamedTuple):
    """All that a profile keeps of an accurate solve."""

    z: float
    values: Array  #: the force, ΔF and, between two plates, the pull across the midplane
    errors: Array
    discretisation: Discretisation
    newton_steps: int
    neutrality_error: float
    start: Start | None  #: None if the solver has no use for one

    @classmethod
    def of(cls, refined: Refined, start: Start | None) -> "Solved":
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


class CoarseSolve(Protocol):
    """A test charge on one cheap mesh, which it keeps while its background changes."""

    @property
    def problem(self) -> Problem:
        """The test charge in its latest background."""

    @property
    def values(self) -> Values:
        """Its results there, with no error control."""

    def set_background(self, problem: Problem, accuracy: float) -> None:
        """Solve again in another background, with Newton's method going on to this accuracy."""


class ChargeSolver(Protocol):
    """A way to solve test charges. It is sent to other processes, so it holds no results."""

    def solve(self, task: Task) -> Solved:
        """Solve until the task's accuracy is met, or raise a ConvergenceError."""

    def coarse(self, problem: Problem, accuracy: float, below: CoarseSolve | None) -> CoarseSolve:
        """Solve on a cheap mesh that suits a result of this accuracy.

        ``below`` is the coarse solve at the next height down, if there is one.
        """

    def guess_from(self, coarse: CoarseSolve) -> Guess | None:
        """Return a guess for the accurate solve of the same problem, if the solver takes one."""


class CoarseMesh(NamedTuple):
    """The elements of a coarse solve, and the tolerance for which its grid is laid out."""

    degree: int
    tol: float


#: Coarse solves have the finer of these if the result must be more accurate than ``NEEDS_FINER``.
COARSE = CoarseMesh(degree=3, tol=1e-3)
FINER = CoarseMesh(degree=4, tol=1e-4)
NEEDS_FINER = 1e-5
#: The lines of their grids lie this many times as far apart as those of an accurate solve.
SPREAD = 1.6
#: Newton's method goes this far in their first background, which is only a start.
FIRST_ACCURACY = 1e-3


@dataclass(frozen=True)
class Axisymmetric:
    """The solver of :func:`solve`, with the user's choice of cells, assembly and equation."""

    strategy: RefinementStrategy

    def solve(self, task: Task) -> Solved:
        """Refine the mesh until the task's accuracy is met, and keep the field as a start."""
        tol = task.accuracy
        scales = None
        if task.allowances is not None:
            allowed = task.accuracy * task.allowances
            tol = _relative_tolerance(task.problem, allowed, task.accuracy)
            scales = allowed / tol
        strategy = replace(self.strategy, fields=False)
        refined = refine(task.problem, tol, strategy, task.guess, scales=scales)
        assert isinstance(refined.level, Level)
        return Solved.of(refined, start=partial(_guess, Field.of(refined.level)))

    def coarse(self, problem: Problem, accuracy: float, below: CoarseSolve | None) -> Level:
        """Solve on a thinned grid of low degree, starting from the field of the solve below."""
        mesh = FINER if accuracy < NEEDS_FINER else COARSE
        guess = None
        if isinstance(below, Level):
            guess = _guess(Field.of(below), problem)
        return Level(
            problem,
            initial_grid(problem, mesh.tol, spread=SPREAD),
            degree=mesh.degree,
            points=mesh.degree + 2,
            accuracy=FIRST_ACCURACY,
            method=self.strategy.method,
            guess=guess,
        )

    def guess_from(self, coarse: CoarseSolve) -> Guess:
        """Return the coarse solve's potential."""
        assert isinstance(coarse, Level)
        return coarse.guess()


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
        # In a dielectric slit or at a dielectric sphere, the charge's cloud must end before the
        # wall, so its width a is small. Its energy Ξ/a is then far larger than ΔF, and must cancel.
        # A mesh resolves the cloud about ten times better than its tolerance.
        cloud_energy = problem.xi / problem.a
        tol = min(tol, 10 * min(errors.force * problem.a, errors.free_energy) / cloud_energy)
        tightest = accuracy / 100
    return min(max(tol, tightest), LOOSEST_TOL)


@dataclass(frozen=True)
class Cylindrical:
    """The cylinder's own solver. A cold start is cheap for it, so it takes no guesses."""

    max_unknowns: int

    def solve(self, task: Task) -> Solved:
        """Raise the degree of the elements until the task's accuracy is met."""
        refined = cylinder.refine(
            task.problem, task.accuracy, max_unknowns=self.max_unknowns, scales=task.allowances
        )
        return Solved.of(refined, start=None)

    def coarse(self, problem: Problem, accuracy: float, below: CoarseSolve | None) -> CoarseSolve:
        """Solve with elements of the lowest degree, which is enough for any accuracy."""
        return coarse_level(problem)

    def guess_from(self, coarse: CoarseSolve) -> None:
        """Give no guess."""


def solver_for(system: System, strategy: RefinementStrategy) -> ChargeSolver:
    """Choose what solves a test charge in this system."""
    if beside_cylinder(system):
        return Cylindrical(strategy.max_unknowns)
    return Axisymmetric(strategy)
