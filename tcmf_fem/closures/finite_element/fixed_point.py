"""The self-consistent closure's search for a density that its own test charges return.

The search runs on coarse meshes, which keep their fields and factors from round to round.
One accurate solve at each height then measures the *defect*: what the coarse one misses.
It hardly depends on the background, so the search goes on with the defect added.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...base.anderson import Anderson
from ...base.arrays import Array
from ...base.errors import ConvergenceError
from ...fem.level import Level
from ...fields.field import Field
from ...meshing.first_grid import initial_grid
from ...physics.background import Background
from ...physics.mean_field import MeanField
from ...solving.adaptive import stretched
from ..interface import Heights
from .curve import Curve
from .solves import Solves

MAX_ROUNDS, MEMORY = 40, 7
#: The density answers an error in the solves by up to this much more than in a fixed background;
#: or by half the iteration's own measured amplification, if that is larger.
LEAST_GAIN = 1.5
#: The search, and each Newton solve within it, must be this much more accurate than the result.
SEARCH_MARGIN, NEWTON_MARGIN = 20, 60
#: A defect is taken to change by this many times the share by which the coarse values have.
STALENESS = 5
#: The defects are measured again at most this often.
MOST_CORRECTIONS = 5


class FixedPoint:
    """Values are arrays [height, quantity], with the quantities of :class:`.solves.Solved`."""

    def __init__(
        self, solves: Solves, relaxed: Callable[[Heights, float], tuple[Curve, MeanField]]
    ) -> None:
        self._solves, self._relaxed, system = solves, relaxed, solves.scales.system
        self._coarse: dict[float, Level] = {}
        self._defects: dict[float, Array] = {}
        self._coarse_at_defect: dict[float, Array] = {}
        # Poisson-Boltzmann theory's, but not in closed form, so that meshes suit a compact layer.
        self._background: Background = MeanField(
            system.xi, system.geometry, system.electrolyte, system.least_height
        )
        self._amplification, self.rounds = 1.0, 0

    def curve(self, pending: Array, accuracy: float) -> Curve:
        """After solving at these heights too, or again."""
        is_first = not self._coarse
        self._add_coarse_meshes(pending, accuracy)
        if is_first:
            self._search(1e-4)
        z = np.array(self._heights)
        for _ in range(MOST_CORRECTIONS):
            self._measure_defects(pending, accuracy)
            values, residual = self._search(accuracy / SEARCH_MARGIN)
            stale = self._change_of_defects(values)
            pending = z[(stale > accuracy / 2 * self._allowances()).any(axis=1)]
            if not len(pending):
                break
        errors = np.array([self._solves.latest[height].errors for height in self._heights])
        errors += stale + self._amplification * np.abs(residual)
        gain = max(LEAST_GAIN, self._amplification / 2)
        return self._relaxed(Heights.of(self._heights, values, errors), gain)[0]

    @property
    def _heights(self) -> list[float]:
        return sorted(self._coarse)

    def _add_coarse_meshes(self, heights: Array, accuracy: float) -> None:
        degree, tol = (4, 1e-4) if accuracy < 1e-5 else (3, 1e-3)
        for z in sorted(set(heights.tolist()) - set(self._coarse)):
            problem = self._solves.problem(z, self._background)
            below = self._coarse.get(max((h for h in self._coarse if h < z), default=z))
            guess = partial(stretched, Field.of(below), problem) if below else None
            grid, method = initial_grid(problem, tol, spread=1.6), self._solves.strategy.method
            self._coarse[z] = Level(problem, grid, degree, degree + 2, 1e-3, method, guess)

    def _measure_defects(self, heights: Array, accuracy: float) -> None:
        levels = [self._coarse[z] for z in heights.tolist()]
        for level in levels:
            level.set_background(level.problem, accuracy / NEWTON_MARGIN)
        self._solves.run([[self._solves.task(x.problem, accuracy, x.guess())] for x in levels])
        for z, level in zip(heights.tolist(), levels, strict=True):
            self._defects[z] = self._solves.latest[z].values - level.values
            self._coarse_at_defect[z] = level.values

    def _change_of_defects(self, values: Array) -> Array:
        """A bound on how far each has drifted since it was measured."""
        allowances = self._allowances()
        defects, then = (
            np.array([x[z] for z in self._heights]) for x in (self._defects, self._coarse_at_defect)
        )
        drift = self._energy_share((values - defects - then) / allowances)
        # A defect may vanish by chance, so the typical one counts too. A distant pull is tiny.
        sizes = np.c_[allowances[:, :2], np.minimum(allowances, 10 * np.abs(values))[:, 2:]]
        return (
            STALENESS * drift * (np.abs(defects) + self._energy_share(defects / allowances) * sizes)
        )

    def _search(self, target: float) -> tuple[Array, Array]:
        """Values that their own background returns within ``target``, and what is left."""
        z, allowances = self._heights, self._allowances()
        defects = np.array([self._defects.get(height, 0 * allowances[0]) for height in z])

        def answer() -> Array:
            return (np.array([self._coarse[height].values for height in z]) + defects) / allowances

        x, size = answer(), 1e-2
        rounds: list[tuple[Array, Array]] = []
        mixer = Anderson(x.size, MEMORY, mixing=1)
        for _ in range(MAX_ROUNDS):
            self.rounds += 1
            self._background = self._relaxed(Heights.of(z, x * allowances, 0 * x), 1)[1]
            accuracy = max(size / 300, target / 3)  # no more than the search can use yet
            for height in z:
                self._coarse[height].set_background(
                    self._solves.problem(height, self._background), accuracy
                )
            rounds.append((x, residual := answer() - x))
            size = float(np.abs(residual).max())
            if size <= target:
                self._measure_amplification(rounds)
                return answer() * allowances, residual * allowances
            if not size < 1e3 * max(np.abs(rounds[0][1]).max(), 1):  # it has run away
                break
            x = mixer.next(x, residual)
        raise ConvergenceError(
            f"the self-consistent closure found no fixed point in {len(rounds)} rounds"
        )

    def _measure_amplification(self, rounds: list[tuple[Array, Array]]) -> None:
        """How far x had to move for a residual, in the first rounds, which are far from the end."""
        for x, residual in [] if self._defects else rounds[:-1][:3]:
            moved = self._energy_share(rounds[-1][0] - x) / self._energy_share(residual)
            self._amplification = max(self._amplification, moved)

    def _allowances(self) -> Array:
        return np.array([self._solves.allowances(self._coarse[z].problem) for z in self._heights])

    def _energy_share(self, scaled: Array) -> float:
        """∫ |force| dz over the binding energy, for values in multiples of their allowances."""
        z, scales = np.array(self._heights), self._solves.scales
        force = np.abs(scaled[:, 0]) * scales.force_allowance(z) / scales.energy_allowance(z)
        return float(np.trapezoid(force, z)) + 1e-300
