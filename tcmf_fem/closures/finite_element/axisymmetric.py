"""Test charges beside plates and spheres, where the hole is symmetric about an axis."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ...base.arrays import Array
from ...fem.discrete import Guess
from ...fem.interface import Values
from ...fem.level import Level
from ...fields.field import Field
from ...meshing.first_grid import initial_grid
from ...physics.problem import Problem
from ...solving.adaptive import Strategy, refine, stretched
from .solver import CoarseSolve, Solved, Task


class CoarseMesh(NamedTuple):
    """The elements of a coarse solve, and the tolerance for which its grid is laid out."""

    order: int
    tol: float


#: Coarse solves have the finer of these if the result must be more accurate than ``NEEDS_FINER``.
COARSE = CoarseMesh(order=3, tol=1e-3)
FINER = CoarseMesh(order=4, tol=1e-4)
NEEDS_FINER = 1e-5
#: Their lines lie this many times as far apart as those of an accurate solve.
SPREAD = 1.6
#: Newton's method goes this far in their first background, which is only a start.
FIRST_ACCURACY = 1e-3
#: The adaptive solver has no first mesh for a looser tolerance than this.
LOOSEST_TOL = 1e-3


@dataclass(frozen=True)
class Axisymmetric:
    """The solver of :func:`solve`, with the user's choice of cells, assembly and equation."""

    strategy: Strategy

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
            order=mesh.order,
            points=mesh.order + 2,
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
    |ΔF| is about Ξ(1/size + κ), and the force about that over the size of the disturbance.
    """
    errors = Values.of(allowed)
    energy = problem.xi * (1 / problem.size + math.sqrt(problem.screening))
    tol = min(errors.force * problem.size, errors.free_energy) / energy
    tightest = accuracy
    if problem.local:
        # Close to a jump the charge's cloud is narrow. Its energy Ξ/a is then far larger than ΔF,
        # and must cancel. A mesh resolves the cloud about ten times better than its tolerance.
        cloud_energy = problem.xi / problem.a
        tol = min(tol, 10 * min(errors.force * problem.a, errors.free_energy) / cloud_energy)
        tightest = accuracy / 100
    return min(max(tol, tightest), LOOSEST_TOL)
