"""In which background the test charges are solved: Poisson-Boltzmann's, or their own."""

import math
from dataclasses import dataclass, field
from functools import partial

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
from ..solving.adaptive import Strategy, refine, stretched
from .curve import Curve, Heights
from .density import relaxed
from .ruler import Ruler, binding

MAX_ROUNDS = 40

#: The self-consistent density answers an error in the solves by up to this much more than the
#: paper's does; or by half the iteration's own measured amplification, if that is larger.
LEAST_GAIN = 1.5


@dataclass
class Tally:
    """What the solves took."""

    progress: Progress | None = None
    planned: int = 0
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
    #: By height: the values of a :class:`Level`, their errors, and its field.
    solved: dict[float, tuple[Array, Array, Field]] = field(default_factory=dict)

    def curve(self, pending: Array, accuracy: float) -> Curve:
        """After solving at these heights too, or again."""
        self.tally.planned = self.tally.solves + len(pending)
        for z in pending.tolist():
            problem = self.problem(z, None)
            below = self.solved.get(max((h for h in self.solved if h <= z), default=z))
            self.solve(problem, accuracy, partial(stretched, below[2], problem) if below else None)
        z = sorted(self.solved)
        return Curve(
            self.ruler, tabulate(z, *(np.array([self.solved[h][k] for h in z]) for k in (0, 1)))
        )

    def problem(self, z: float, layer: Background | None) -> Problem:
        mirror = self.ruler.system.mirror
        return Problem(self.ruler.system, z, layer, (mirror,) * (mirror < math.inf))

    def scales(self, problem: Problem) -> Array:
        force = float(self.ruler.allowance(np.array(problem.z0)))
        return np.array([force, binding(problem.xi), *[force] * len(problem.cuts)])

    def solve(self, problem: Problem, accuracy: float, guess: Guess | None) -> None:
        tol, scales = accuracy, None
        if not self.ruler.relative:  # choose the first mesh for the accuracy that this amounts to
            scales = self.scales(problem)
            screening = math.sqrt(problem.background.bulk_salt)
            typical = problem.xi * (1 / problem.size + screening) / problem.size
            tol = min(
                max(accuracy * min(scales[0], scales[1] / problem.size) / typical, accuracy), 1e-3
            )
            scales *= accuracy / tol
        level, errors, history = refine(problem, tol, self.strategy, guess, None, scales)
        u, tally = level.minimum.u, self.tally
        self.solved[problem.z0] = level.values, errors, Field(problem, level.space, u, errors)
        tally.solves, tally.assembly = tally.solves + 1, level.discrete.name
        tally.most_unknowns = max(tally.most_unknowns, history[-1].unknowns)
        tally.newton_steps += sum(step.kind == "newton" for step in history)
        tally.neutrality_error = max(tally.neutrality_error, level.neutrality_error)
        if tally.progress:
            tally.progress(tally.solves, max(tally.planned, tally.solves))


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
            self.tally.planned = self.tally.solves + len(pending)
            for height in pending.tolist():
                level = self.coarse[height]
                level.immerse(level.problem, accuracy / 60)
                self.solve(level.problem, accuracy, level.guess())
                self.defects[height] = self.solved[height][0] - level.values, level.values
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
            np.array([self.solved[h][1] for h in z]) + stale + self.amplification * np.abs(residual)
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
            grid = initial_grid(problem, 1e-3 if order == 3 else 1e-4)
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
