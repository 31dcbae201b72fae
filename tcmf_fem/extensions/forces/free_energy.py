"""The free energy per area, W(d) = ∫ P from d to infinity, and the separations that it needs."""

import numpy as np

from ...base.arrays import Array, Mask, sums_above
from .interpolant import Interpolant
from .span import FARTHEST, NARROWEST_INTERVAL, rounded
from .tails import CounterionTail, Tail

#: Interpolation may add this many times ``tol`` to W(d), relative to ∫|P| from d on.
SLACK = 10
#: Wide slits are slow to solve, so the part of W from the last interval of the span on may be
#: off by this many times ``tol``, relatively.
FAR_SLACK = 100
#: About this many intervals make up the error of W at any d, so each gets that fraction of it.
SHARING_INTERVALS = 3
#: The landmarks need P itself to this relative accuracy, or to SLACK · tol if that is looser.
LANDMARK_ACCURACY = 3e-3
#: No landmark needs a smaller pressure than this to be resolved.
SMALL_PRESSURE = 1e-3
#: A curve whose tail is in doubt gets two more separations, each wider by this factor.
EXTENSION = 1.7


class FreeEnergy:
    """The integral of the interpolated pressure, which a tail carries on to infinity."""

    def __init__(self, pressure: Interpolant, tail: Tail) -> None:
        self.pressure = pressure
        self.tail = tail
        self._values = pressure(pressure.grid)
        integrals_to_last = self._integral(self._values, pressure.d)
        self._remainder = tail.remainder(pressure, integrals_to_last)

    def __call__(self, d: Array) -> Array:
        """Return W(d), for separations from the first solve to the last."""
        return self._integral(self._values, d) + self._remainder.value

    def error(self, d: Array) -> Array:
        """Return the error of W(d), which is the integral of P's error plus that of the tail."""
        errors = self.pressure.error(self.pressure.grid)
        return self._integral(errors, d) + self._remainder.model_error + self._remainder.noise

    def more_separations(self, tol: float) -> list[float]:
        """Say where to solve next: in intervals that are too coarse, and beyond a doubtful tail.

        An empty list means that the curve is done.
        """
        d = self.pressure.d
        middles = np.sqrt(d[:-1] * d[1:])
        weights = self.pressure.span.weight(d)
        middle_weights = np.sqrt(weights[:-1] * weights[1:])
        spline_errors = self.pressure.weighted_errors / middle_weights
        allowed = self._allowed_errors(tol)

        spoils_integral = spline_errors * np.diff(d) > allowed / SHARING_INTERVALS
        spoils_landmarks = spline_errors > self._allowed_pressure_errors(tol, middles)
        split = (spoils_integral | spoils_landmarks | self.pressure.gaps) & self._can_split()
        separations = [rounded(middle, digits=4) for middle in middles[split]]

        # In salt, a wider slit has a pressure below its own error, and so would not help.
        if isinstance(self.tail, CounterionTail) and self._remainder.model_error > allowed[-1]:
            wider = [rounded(d[-1] * EXTENSION**k, digits=3) for k in (1, 2)]
            separations += [separation for separation in wider if separation <= FARTHEST]
        return separations

    def _allowed_errors(self, tol: float) -> Array:
        """Return the error that interpolation may add to W at the start of each interval.

        With S(d) = ∫|P| from d to infinity, it is tol (SLACK S(d) + FAR_SLACK S(last interval)).
        An interval beyond the span counts as starting at the span's end. It is never
        below the noise of the solves, which no new separation can lessen.
        """
        starts = np.minimum(self.pressure.d[:-1], self.pressure.span.high)
        sizes = self._integral(np.abs(self._values), starts) + abs(self._remainder.value)
        from_tol = tol * (SLACK * sizes + FAR_SLACK * sizes[-1])
        noise = self._integral(self.pressure.noise(self.pressure.grid), starts)
        return np.maximum(from_tol, noise + self._remainder.noise)

    def _allowed_pressure_errors(self, tol: float, middles: Array) -> Array:
        """Return the error that interpolation may add to P in each interval.

        It is relative to P there. Where P is smaller than the depth of its well, as it is around
        a zero, it is relative to that depth.
        """
        values = self.pressure.values
        local_sizes = np.minimum(np.abs(values[:-1]), np.abs(values[1:]))
        depth = max(-values.min(), SMALL_PRESSURE)
        from_tol = max(LANDMARK_ACCURACY, SLACK * tol) * np.maximum(local_sizes, depth)
        return np.maximum(from_tol, self.pressure.noise(middles))

    def _can_split(self) -> Mask:
        """Say which intervals can gain from a new solve. One where a solve failed cannot."""
        d = self.pressure.d
        wide_enough = d[1:] > NARROWEST_INTERVAL * d[:-1]
        return wide_enough & ~self.pressure.unsolved

    def _integral(self, values: Array, d: Array) -> Array:
        """Integrate values on the grid from each d to the last solve, by trapezoids."""
        grid = self.pressure.grid
        trapezoids = np.diff(grid) * (values[:-1] + values[1:]) / 2
        return np.interp(d, grid, sums_above(trapezoids))
