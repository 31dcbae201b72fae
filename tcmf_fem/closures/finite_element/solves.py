"""Accurate solves of a test charge at many heights, in a fixed background."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Array
from ...base.limits import Progress
from ...fem.newton import Guess
from ...fields.field import Field
from ...physics import support
from ...physics.background import Background
from ...physics.problem import Problem
from ...solving.adaptive import Strategy, refine, stretched
from ..interface import Heights
from .scales import ForceScales

#: About this many heights follow one another on one core, however many cores there are.
CHAIN = 12


class Task(NamedTuple):
    problem: Problem
    tol: float
    scales: Array | None  #: what ``tol`` multiplies, unless the results themselves
    guess: Guess | None  #: by default the field of the task before


class Solved(NamedTuple):
    values: Array  #: the force, ΔF and, between two plates, the pull across the midplane
    errors: Array
    field: Field
    mesher: str
    assembly: str
    newton_steps: int
    neutrality_error: float


def solve_chain(strategy: Strategy, tasks: list[Task]) -> list[Solved]:
    """The piece of a profile that one worker takes."""
    found: list[Solved] = []
    for problem, tol, scales, guess in tasks:
        if guess is None and found:
            guess = partial(stretched, found[-1].field, problem)
        level, errors, history = refine(
            problem, tol, replace(strategy, fields=False), guess, None, scales
        )
        how = level.mesher, level.discrete.name, sum(step.kind == "newton" for step in history)
        found.append(Solved(level.values, errors, Field.of(level), *how, level.neutrality_error))
    return found


@dataclass
class Solves:
    scales: ForceScales
    strategy: Strategy
    progress: Progress | None
    mapped: Callable[..., Any]  #: ``map``, or the same on several cores
    latest: dict[float, Solved] = field(default_factory=dict)  #: by height
    count: int = 0
    newton_steps: int = 0

    def problem(self, z: float, background: Background | None = None) -> Problem:
        system = self.scales.system
        across = system.geometry.mirror < math.inf and not support.obstacle(
            "paper pressure", system.traits
        )
        problem = Problem(system, z, background, (system.geometry.mirror,) if across else ())
        return self.strategy.method.posed(problem, mirrored=True)

    def allowances(self, problem: Problem) -> Array:
        """What ``tol`` multiplies, for each of a solve's values."""
        z = np.array(problem.z0)
        force, energy = self.scales.force_allowance(z), self.scales.energy_allowance(z)
        return np.array([force, energy, *[force] * len(problem.cuts)])

    def task(self, problem: Problem, accuracy: float, guess: Guess | None) -> Task:
        if self.scales.relative:
            return Task(problem, accuracy, None, guess)
        # The first mesh and the degree are chosen for the relative accuracy that this amounts to.
        allowed = accuracy * self.allowances(problem)
        energy = problem.xi * (1 / problem.size + math.sqrt(problem.screening))
        tol = min(allowed[0] * problem.size, allowed[1]) / energy
        if problem.local:  # the cloud's energy is then far larger, and must cancel
            tol = min(tol, min(allowed[0] * problem.a, allowed[1]) * 10 * problem.a / problem.xi)
        tol = min(max(tol, accuracy / (100 if problem.local else 1)), 1e-3)
        return Task(problem, tol, allowed / tol, guess)

    def run(self, chains: list[list[Task]]) -> None:
        planned = self.count + sum(map(len, chains))
        for solved in itertools.chain.from_iterable(
            self.mapped(partial(solve_chain, self.strategy), chains)
        ):
            self.latest[solved.field.problem.z0] = solved
            self.count, self.newton_steps = self.count + 1, self.newton_steps + solved.newton_steps
            if self.progress:
                self.progress(self.count, planned)

    def in_mean_field(self, pending: Array, accuracy: float) -> Heights:
        """All results, after solving at these heights too, each from the field of one below."""

        def task(z: float) -> Task:
            problem = self.problem(z)
            below = self.latest.get(
                max((height for height in self.latest if height <= z), default=z)
            )
            return self.task(
                problem, accuracy, partial(stretched, below.field, problem) if below else None
            )

        self.run(
            [
                list(map(task, part.tolist()))
                for part in np.array_split(pending, 1 + len(pending) // CHAIN)
            ]
        )
        z = sorted(self.latest)
        return Heights.of(z, *np.array([self.latest[height][:2] for height in z]).swapaxes(0, 1))
