"""What a profile asks of whatever solves one test charge at one height.

:mod:`.axisymmetric` does that beside plates and spheres, and :mod:`.cylindrical` beside a cylinder.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from ...base.arrays import Array
from ...fem.discrete import Guess
from ...fem.interface import Discretisation, Values
from ...physics.problem import Problem
from ...solving.history import Refined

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
