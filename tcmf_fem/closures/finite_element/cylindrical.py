"""Test charges beside a cylinder, where the hole is three-dimensional."""

from dataclasses import dataclass

from ...base.errors import InputError
from ...cylinder.level import coarse_level
from ...physics.problem import Problem
from ...solving import cylinder
from ...solving.adaptive import Strategy
from .solver import CoarseSolve, Solved, Task


@dataclass(frozen=True)
class Cylindrical:
    """The cylinder's own solver. A cold start is cheap for it, so it takes no guesses."""

    max_unknowns: int

    @classmethod
    def of(cls, strategy: Strategy) -> "Cylindrical":
        """Make the solver, and refuse the choices that only the axisymmetric one has."""
        if strategy.cells == "triangles":
            refused = "triangles are"
        elif strategy.method.term:
            refused = "a term is"
        elif not strategy.method.standard:
            refused = "an edited form is"
        elif strategy.method.assembly == "skfem":
            refused = 'assembly "skfem" is'
        else:
            return cls(strategy.max_unknowns)
        raise InputError(
            f"{refused} not supported beside a cylinder, whose three-dimensional solver "
            "has its own grid and does not use the forms"
        )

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
