"""Accurate solves of test charges at many heights, on one core or several."""

import itertools
from collections.abc import Iterable
from functools import partial

import numpy as np

from ...base.arrays import Array
from ...base.limits import Progress
from ...base.workers import Map
from ...fem.interface import Guess
from ...physics.background import Background
from ...physics.problem import Problem
from ...solving.adaptive import RefinementStrategy
from ..interface import Heights
from .norms import ErrorNorm
from .solvers import HeightTask, SolvedHeight, solve_accurately

#: About this many heights follow one another on one core. It does not depend on the number of
#: cores, so that no result does.
CHAIN = 12


class HeightSolves:
    """The accurate solves of one profile.

    Args:
        norm: What each solve's accuracy multiplies.
        strategy: The equation, the cells and the assembly.
        progress: Called after each solve with the numbers done and planned.
        mapped: ``map``, or the same on several cores.

    Attributes:
        latest: The last solve at each height.
        newton_steps: The sum over all solves so far.
        iterations: Those of a closure that searches for its background.
    """

    def __init__(
        self,
        norm: ErrorNorm,
        strategy: RefinementStrategy,
        progress: Progress | None,
        mapped: Map,
    ) -> None:
        self.norm = norm
        self.strategy = strategy
        self.latest: dict[float, SolvedHeight] = {}
        self.newton_steps = 0
        self.iterations = 0
        self._progress = progress
        self._mapped = mapped
        self._done = 0

    def problem(self, z: float, background: Background | None = None) -> Problem:
        """Pose a test charge at z, by default in the background of Poisson-Boltzmann theory."""
        shape = self.norm.shape
        problem = Problem(shape.system, z, background, cuts=shape.far_end.cuts())
        return self.strategy.method.posed(problem, mirrored=True)

    def task(self, problem: Problem, accuracy: float, guess: Guess | None) -> HeightTask:
        """Ask for a solve whose errors are within this multiple of the norm's error weights."""
        return HeightTask(problem, accuracy, self.norm.error_weights(problem), guess)

    def run(self, chains: list[list[HeightTask]]) -> None:
        """Solve each chain of tasks in turn on one core, and keep the results."""
        planned = self._done + sum(len(chain) for chain in chains)
        solved_chains = self._mapped(partial(_solve_chain, self.strategy), chains)
        for solved in itertools.chain.from_iterable(solved_chains):
            self.latest[solved.z] = solved
            self.newton_steps += solved.newton_steps
            self._done += 1
            if self._progress:
                self._progress(self._done, planned)

    def in_poisson_boltzmann(self, pending: Array, accuracy: float) -> Heights:
        """Solve at these heights in the Poisson-Boltzmann layer, and return all results so far."""
        chains = []
        for heights in np.array_split(pending, 1 + len(pending) // CHAIN):
            problems = [self.problem(z) for z in heights.tolist()]
            chains.append([self.task(each, accuracy, self._guess(each)) for each in problems])
        self.run(chains)

        z = sorted(self.latest)
        values = np.array([self.latest[height].values for height in z])
        errors = np.array([self.latest[height].errors for height in z])
        return Heights.of(z, values, errors)

    def _guess(self, problem: Problem) -> Guess | None:
        """Start from the nearest earlier solve at or below this height, if there is one."""
        below = highest_up_to(problem.z0, self.latest)
        if below is None:
            return None
        start = self.latest[below].start
        return start(problem) if start else None


def highest_up_to(z: float, heights: Iterable[float]) -> float | None:
    """Return the greatest of the heights that is not above z, or None if all are."""
    return max((height for height in heights if height <= z), default=None)


def _solve_chain(strategy: RefinementStrategy, tasks: list[HeightTask]) -> list[SolvedHeight]:
    """Solve the tasks in turn. One that has no guess starts from the solve before it."""
    chain = []
    start = None
    for task in tasks:
        if task.guess is None and start:
            task = task._replace(guess=start(task.problem))
        solved = solve_accurately(task, strategy)
        start = solved.start
        chain.append(solved)
    return chain
