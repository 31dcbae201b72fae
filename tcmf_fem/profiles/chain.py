"""Accurate solves at neighbouring heights: the piece of a profile that one worker takes."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..fem.newton import Guess
from ..fields.field import Field
from ..physics.problem import Problem
from ..solving.adaptive import Strategy, refine, stretched


class Task(NamedTuple):
    problem: Problem
    tol: float
    scales: Array | None  #: what ``tol`` multiplies, unless the results themselves
    guess: Guess | None  #: by default the field of the task before


class Solved(NamedTuple):
    values: Array  #: those of a :class:`..fem.level.Level`
    errors: Array
    field: Field
    assembly: str
    newton_steps: int
    neutrality_error: float


def solve_chain(strategy: Strategy, tasks: list[Task]) -> list[Solved]:
    found: list[Solved] = []
    strategy = replace(strategy, fields=False)
    for problem, tol, scales, guess in tasks:
        if guess is None and found:
            guess = partial(stretched, found[-1].field, problem)
        level, errors, history = refine(problem, tol, strategy, guess, None, scales)
        field = Field(problem, level.space, level.minimum.u, np.zeros(0))  # only to start from
        steps = sum(x.kind == "newton" for x in history)
        found.append(
            Solved(level.values, errors, field, level.discrete.name, steps, level.neutrality_error)
        )
    return found
