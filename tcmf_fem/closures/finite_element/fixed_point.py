"""The self-consistent closure's search for a density that its own test charges return.

Let x be the results of the test charges at all heights. They give a layer of ions, and solving
the test charges in that layer gives new results g(x). The closure's solution is the fixed point
x = g(x), which Anderson's mixing finds.

Accurate solves are too dear for that. So the search runs on coarse meshes, which keep their fields
and factors between iterations. One accurate solve at each height then measures the *defect*:
what the coarse one misses. It hardly depends on the background, so the search goes on with

    g(x) = coarse(x) + defect.

The error of the result is that of the accurate solves, plus the defects' drift since they were
measured, plus what is left of the search.

Values are arrays [height, quantity], where the quantities are the force, ΔF and in a slit
the force across the midplane.
"Scaled" values are in multiples of the norm's error weights.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...base.anderson import Anderson
from ...base.arrays import Array
from ...base.errors import ConvergenceError
from ...fem.interface import FORCE, FREE_ENERGY
from ...physics.background import Background
from ...physics.mean_field import MeanField
from ..interface import Heights
from .curve import ExcessCurve
from .norms import BindingNorm
from .own_layer import own_layer
from .solvers import CoarseSolve, guess_from, solve_coarsely
from .solves import HeightSolves, highest_up_to

MAX_ITERATIONS = 40
#: The number of earlier iterations that Anderson's mixing combines.
MEMORY = 7
#: The search has run away if its residual grows to this many times the first.
RUNAWAY = 1e3
#: The search, and Newton's method where a defect is measured, are this many times as accurate as
#: the result must be.
SEARCH_MARGIN = 20
NEWTON_MARGIN = 60
#: In each iteration, Newton's method is this many times as accurate as the last residual was, which
#: before the first iteration is taken as ``FIRST_RESIDUAL``.
AHEAD_OF_RESIDUAL = 300
FIRST_RESIDUAL = 1e-2

#: An error in the solves moves the fixed point by up to the gain times itself. The gain is half
#: the search's measured amplification, but at least this.
LEAST_GAIN = 1.5
#: A defect is taken to change by this many times the fraction by which the coarse values have.
STALENESS = 5
#: The defects are measured at most this often for one curve.
MOST_CORRECTIONS = 5


class FixedPoint:
    """The state of the search, which lasts while a profile adds heights."""

    def __init__(
        self, solves: HeightSolves, norm: BindingNorm, *, coions_share_excess: bool
    ) -> None:
        self._solves = solves
        self._norm = norm
        self._layer_of = partial(own_layer, norm.shape, coions_share_excess=coions_share_excess)
        self._coarse: dict[float, CoarseSolve] = {}
        #: The accurate values less the coarse ones, and the coarse ones, when last compared.
        self._defects: dict[float, Array] = {}
        self._coarse_when_measured: dict[float, Array] = {}
        #: The distance of x from the fixed point, over the residual g(x) - x.
        self._amplification = 1.0
        # The start is Poisson-Boltzmann theory. Its closed form would get meshes for a diffuse
        # layer, and these must also suit the compact layer that it turns into.
        system = norm.shape.system
        self._background: Background = MeanField(
            system.xi, system.geometry, system.electrolyte, least=system.least_height
        )

    def curve(self, pending: Array, accuracy: float) -> ExcessCurve:
        """Solve at these heights, new or old, and return the fixed point's curve through all."""
        is_first = not self._coarse
        self._add_coarse_solves(pending, accuracy)
        if is_first:
            self._search(1e-4)  # only to find a background in which to measure the defects

        error_weights = self._error_weights()
        for _ in range(MOST_CORRECTIONS):
            self._measure_defects(pending, accuracy)
            residual = self._search(accuracy / SEARCH_MARGIN)
            drift = self._drift_of_defects()
            is_stale = (drift > accuracy / 2 * error_weights).any(axis=1)
            if not is_stale.any():
                break
            pending = np.array(self._heights)[is_stale]

        of_solves = self._at_each_height(lambda z: self._solves.latest[z].errors)
        of_search = self._amplification * np.abs(residual) * error_weights
        heights = Heights.of(self._heights, self._values(), of_solves + drift + of_search)
        curve, _ = self._layer_of(heights, gain=max(LEAST_GAIN, self._amplification / 2))
        return curve

    # The search

    def _search(self, target: float) -> Array:
        """Iterate until no scaled residual g(x) - x is above ``target``, and return the last."""
        error_weights = self._error_weights()
        x: Array = self._values() / error_weights
        mixer = Anderson(x.size, MEMORY, mixing=1)
        iterates = []
        residuals: list[Array] = []
        size = FIRST_RESIDUAL
        for _ in range(MAX_ITERATIONS):
            newton_accuracy = max(size / AHEAD_OF_RESIDUAL, target / 3)
            self._solve_in_layer_of(x * error_weights, newton_accuracy)
            residual = self._values() / error_weights - x
            iterates.append(x)
            residuals.append(residual)
            size = float(np.abs(residual).max())
            if size <= target:
                if not self._defects:  # this is the first search
                    self._measure_amplification(iterates, residuals)
                return residual
            first_size = np.abs(residuals[0]).max()
            if not size < RUNAWAY * max(first_size, 1):  # a NaN fails this too
                break
            x = mixer.next(x, residual)
        raise ConvergenceError(
            f"the self-consistent closure found no fixed point in {len(iterates)} iterations"
        )

    def _solve_in_layer_of(self, values: Array, accuracy: float) -> None:
        """Make the layer that these values give, and solve every coarse test charge in it."""
        self._solves.iterations += 1
        heights = Heights.of(self._heights, values, np.zeros_like(values))
        _, self._background = self._layer_of(heights)
        for z in self._heights:
            self._coarse[z].set_background(self._solves.problem(z, self._background), accuracy)

    def _values(self) -> Array:
        """Return g: the coarse values in the present background, plus the defects so far."""

        def corrected(z: float) -> Array:
            values = np.array(self._coarse[z].values)
            if z in self._defects:
                values += self._defects[z]
            return values

        return self._at_each_height(corrected)

    def _measure_amplification(self, iterates: list[Array], residuals: list[Array]) -> None:
        """Find the largest ratio of an early iterate's distance from the last to its residual."""
        *earlier, last = iterates
        # The first few iterates are those that lie far from the fixed point.
        for x, residual in zip(earlier[:3], residuals, strict=False):
            ratio = self._energy_fraction(last - x) / self._energy_fraction(residual)
            self._amplification = max(self._amplification, ratio)

    # The coarse solves and their defects

    def _add_coarse_solves(self, heights: Array, accuracy: float) -> None:
        """Start a coarse solve at each of these heights that has none, from the lowest up."""
        for z in sorted(set(heights.tolist()) - set(self._coarse)):
            below = highest_up_to(z, self._coarse)
            neighbour = None if below is None else self._coarse[below]
            problem = self._solves.problem(z, self._background)
            self._coarse[z] = solve_coarsely(
                problem, accuracy, self._solves.strategy.method, neighbour
            )

    def _measure_defects(self, heights: Array, accuracy: float) -> None:
        """Solve accurately at these heights, each in the background of its coarse solve."""
        tasks = []
        for z in heights.tolist():
            coarse = self._coarse[z]
            coarse.set_background(coarse.problem, accuracy / NEWTON_MARGIN)
            guess = guess_from(coarse)
            tasks.append(self._solves.task(coarse.problem, accuracy, guess))
        self._solves.run([[task] for task in tasks])
        for z in heights.tolist():
            values = np.array(self._coarse[z].values)
            self._defects[z] = self._solves.latest[z].values - values
            self._coarse_when_measured[z] = values

    def _drift_of_defects(self) -> Array:
        """Bound how far each defect has changed since it was measured.

            drift = STALENESS · change · (|defect| + mean defect)

        The change is that of the coarse values since then, as a fraction of the binding energy, and
        stands for the background's relative change. The mean defect over all heights is added
        because a single one may vanish by chance.
        """
        error_weights = self._error_weights()
        defects = self._at_each_height(lambda z: self._defects[z])
        coarse_then = self._at_each_height(lambda z: self._coarse_when_measured[z])
        values = self._values()
        change = self._energy_fraction((values - defects - coarse_then) / error_weights)

        # The mean defect is in multiples of the error weights. But the force across a distant
        # midplane is far below its weight, and so is its defect: ten times that force stands in.
        sizes = np.minimum(error_weights, 10 * np.abs(values))
        sizes[:, [FORCE, FREE_ENERGY]] = error_weights[:, [FORCE, FREE_ENERGY]]
        mean_defect = self._energy_fraction(defects / error_weights) * sizes
        return STALENESS * change * (np.abs(defects) + mean_defect)

    # Arrays over the heights

    @property
    def _heights(self) -> list[float]:
        """All heights so far, in ascending order."""
        return sorted(self._coarse)

    def _at_each_height(self, row: Callable[[float], Array]) -> Array:
        """Stack one row for each height."""
        return np.array([row(z) for z in self._heights])

    def _error_weights(self) -> Array:
        """Return what the accuracy multiplies for each value."""
        return self._at_each_height(lambda z: self._norm.error_weights(self._coarse[z].problem))

    def _energy_fraction(self, scaled: Array) -> float:
        """Reduce scaled values to one size: ∫ |force| dz, over the energy that binds an ion.

        It is kept above 0, so that one can divide by it.
        """
        z = np.array(self._heights)
        force = np.abs(scaled[:, FORCE]) * self._norm.force_weight(z)
        fraction = np.trapezoid(force / self._norm.energy_weight(z), z)
        return max(float(fraction), np.finfo(float).tiny)
