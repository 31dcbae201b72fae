"""In which background the test charges are solved: Poisson-Boltzmann's, or their own."""

import itertools
import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..base.limits import Progress
from ..fem.level import Level
from ..fem.newton import Guess
from ..fields.field import Field
from ..meshing.grid import initial_grid
from ..physics.background import Background
from ..physics.mean_field import MeanField
from ..physics.problem import Problem
from ..solving.adaptive import Strategy, stretched
from .chain import Solved, Task, solve_chain
from .curve import Curve, Heights
from .density import relaxed
from .ruler import Ruler, binding

MAX_ROUNDS = 40

#: About this many heights follow one another on one core, however many cores there are.
CHAIN = 12

#: The self-consistent density answers an error in the solves by up to this much more than the
#: paper's does; or by half the iteration's own measured amplification, if that is larger.
LEAST_GAIN = 1.5


@dataclass
class Tally:
    """What the solves took."""

    progress: Progress | None = None
    solves: int = 0
    most_unknowns: int = 0
    newton_steps: int = 0
    neutrality_error: float = 0.0
    rounds: int = 0
    assembly: str = "tensor"


@dataclass
class Paper:
    """Each height is solved once, from the field of the one below."""

    ruler: Ruler
    strategy: Strategy
    tally: Tally
    mapped: Any = map  #: or the same on several cores
    solved: dict[float, Solved] = field(default_factory=dict)

    def curve(self, pending: Array, accuracy: float) -> Curve:
        """After solving at these heights too, or again."""
        chains = []
        for part in np.array_split(pending, 1 + len(pending) // CHAIN):
            tasks = []
            for z in part.tolist():
                problem = self.problem(z, None)
                below = self.solved.get(max((h for h in self.solved if h <= z), default=z))
                tasks.append(
                    self.task(
                        problem,
                        accuracy,
                        partial(stretched, below.field, problem) if below else None,
                    )
                )
            chains.append(tasks)
        self.solve(chains)
        z = sorted(self.solved)
        values, errors = np.array([self.solved[h][:2] for h in z]).swapaxes(0, 1)
        return Curve(self.ruler, tabulate(z, values, errors))

    def problem(self, z: float, layer: Background | None) -> Problem:
        mirror = self.ruler.system.mirror
        return Problem(self.ruler.system, z, layer, (mirror,) * (mirror < math.inf))

    def scales(self, problem: Problem) -> Array:
        force = float(self.ruler.allowance(np.array(problem.z0)))
        return np.array([force, binding(problem.xi), *[force] * len(problem.cuts)])

    def task(self, problem: Problem, accuracy: float, guess: Guess | None) -> Task:
        if self.ruler.relative:
            return Task(problem, accuracy, None, guess)
        # The first mesh and the degree are chosen for the relative accuracy that this amounts to.
        scales, screening = self.scales(problem), math.sqrt(problem.background.bulk_salt)
        typical = problem.xi * (1 / problem.size + screening) / problem.size
        tol = accuracy * min(scales[0], scales[1] / problem.size) / typical
        tol = min(max(tol, accuracy), 1e-3)
        return Task(problem, tol, scales * accuracy / tol, guess)

    def solve(self, chains: list[list[Task]]) -> None:
        tally = self.tally
        planned = tally.solves + sum(map(len, chains))
        for solved in itertools.chain.from_iterable(
            self.mapped(partial(solve_chain, self.strategy), chains)
        ):
            self.solved[solved.field.problem.z0] = solved
            tally.solves, tally.assembly = tally.solves + 1, solved.assembly
            tally.most_unknowns = max(tally.most_unknowns, solved.field.u.size)
            tally.newton_steps += solved.newton_steps
            tally.neutrality_error = max(tally.neutrality_error, solved.neutrality_error)
            if tally.progress:
                tally.progress(tally.solves, planned)


@dataclass
class SelfConsistent(Paper):
    """The fixed point is found on coarse meshes, which keep their fields and factors.

    An accurate solve at each height then measures what its coarse one misses. That defect
    hardly depends on the background, so the iteration goes on with it added.
    """

    coarse: dict[float, Level] = field(default_factory=dict)
    #: By height: the defect, and the coarse values from when it was measured.
    defects: dict[float, tuple[Array, Array]] = field(default_factory=dict)
    layer: Background | None = None
    amplification: float = 1.0

    def curve(self, pending: Array, accuracy: float) -> Curve:
        if self.layer is None:  # that of Poisson-Boltzmann theory, but on meshes for a compact one
            self.layer = MeanField(self.ruler.system)
            self._add(pending, accuracy)
            self._iterate(1e-4)
        else:
            self._add(pending, accuracy)
        for _ in range(5):
            levels = [self.coarse[height] for height in pending.tolist()]
            for level in levels:
                level.immerse(level.problem, accuracy / 60)
            self.solve([[self.task(x.problem, accuracy, x.guess())] for x in levels])
            for height, level in zip(pending.tolist(), levels, strict=True):
                self.defects[height] = self.solved[height].values - level.values, level.values
            values, residual = self._iterate(accuracy / 20)

            # A defect has changed by about its own share of the change in the coarse values.
            z, scales = sorted(self.coarse), self._scales()
            defects, then = (np.array([self.defects[h][k] for h in z]) for k in (0, 1))
            drift = np.abs(self._integral((values - defects - then) / scales))
            stale = 5 * drift * (np.abs(defects) + self._integral(defects / scales) * scales)
            pending = np.array(z)[(stale > accuracy / 2 * scales).any(axis=1)]
            if not len(pending):
                break
        errors = (
            np.array([self.solved[h].errors for h in z])
            + stale
            + self.amplification * np.abs(residual)
        )
        return relaxed(
            self.ruler, tabulate(z, values, errors), max(LEAST_GAIN, self.amplification / 2)
        )[0]

    def _add(self, heights: Array, accuracy: float) -> None:
        order = 4 if accuracy < 1e-5 else 3
        for z in sorted(set(heights.tolist()) - set(self.coarse)):
            problem = self.problem(z, self.layer)
            below = self.coarse.get(max((h for h in self.coarse if h < z), default=z))
            guess = below and partial(
                stretched, Field(below.problem, below.space, below.minimum.u, np.zeros(0)), problem
            )
            grid = initial_grid(problem, 1e-3 if order == 3 else 1e-4, spacing=1.6)
            self.coarse[z] = Level(
                problem, grid, order, order + 2, 1e-3, self.strategy.method, guess or None
            )

    def _iterate(self, target: float) -> tuple[Array, Array]:
        """Anderson's mixing, to values that their own background returns; and what is left."""
        z, scales = sorted(self.coarse), self._scales()
        defects = np.array([self.defects[h][0] if h in self.defects else 0 * scales[0] for h in z])
        x = np.array([self.coarse[h].values for h in z]) + defects
        tried, residuals, size = [], [], 1e-2
        for _ in range(MAX_ROUNDS):
            self.tally.rounds += 1
            self.layer = relaxed(self.ruler, tabulate(z, x, 0 * x))[1]
            for height in z:
                self.coarse[height].immerse(
                    self.problem(height, self.layer), max(size / 300, target / 3)
                )
            answer = np.array([self.coarse[h].values for h in z]) + defects
            tried.append(x / scales)
            residuals.append((answer - x) / scales)
            size = float(np.abs(residuals[-1]).max())
            if size <= target:
                break
            if not size < 1e3 * max(np.abs(residuals[0]).max(), 1):
                break
            x = scales * _mixed(np.array(tried[-8:]), np.array(residuals[-8:]))
        if not size <= target:
            raise ConvergenceError(
                f"the self-consistent closure found no fixed point in {len(tried)} rounds; the "
                "ions may be too concentrated, or bound too strongly, for this model"
            )
        # Later rounds are too close to the end to measure it, and so is a second search.
        for before, residual in zip(
            tried[:-1], residuals[: 0 if self.defects else 3], strict=False
        ):
            moved = self._integral(tried[-1] - before) / self._integral(residual)
            self.amplification = max(self.amplification, moved)
        return answer, answer - x

    def _scales(self) -> Array:
        return np.array([self.scales(self.coarse[z].problem) for z in sorted(self.coarse)])

    def _integral(self, scaled: Array) -> float:
        """∫ |force| dz over the binding energy, for a force given in multiples of its allowance."""
        z = np.array(sorted(self.coarse))
        return (
            float(np.trapezoid(np.abs(scaled[:, 0]) * self.ruler.allowance(z), z))
            / binding(self.ruler.xi)
            + 1e-300
        )


def _mixed(tried: Array, residuals: Array) -> Array:
    """The next iterate, from the combination of earlier ones with the least residual."""
    steps, changes = (
        np.diff(x, axis=0).reshape(-1, x[0].size) for x in (tried + residuals, residuals)
    )
    norms = np.linalg.norm(changes, axis=1) + 1e-300
    weights = np.linalg.lstsq((changes / norms[:, None]).T, residuals[-1].ravel(), 1e-6)[0] / norms
    return tried[-1] + residuals[-1] - (weights @ steps).reshape(tried[0].shape)


def tabulate(z: list[float], values: Array, errors: Array) -> Heights:
    return Heights(np.array(z), *np.stack([values.T, errors.T], axis=1).reshape(-1, len(z)))
