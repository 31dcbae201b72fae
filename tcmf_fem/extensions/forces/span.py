"""The range of separations d over which a pressure curve is solved, and its first separations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...base.arrays import Array, FloatOrArray
from ...physics.electrolyte import Electrolyte
from ...physics.system import System

#: A curve stays between these separations, which are the limits of a ``Slit``.
NARROWEST = 1e-3
FARTHEST = 1e5
#: A curve of counterions alone runs between these separations, in Gouy-Chapman lengths.
NEAR = 0.1
FAR = 1e3
#: A curve in salt ends after this many screening lengths.
SCREENING_LENGTHS = 10
#: The first separations lie this far apart in :meth:`Span.position`.
FIRST_STEP = 0.5
#: A jump of P is solved on both sides, at this relative distance.
BESIDE_JUMP = 1e-3
#: An interval whose ends differ by less than this factor is not split.
NARROWEST_INTERVAL = 1.01


@dataclass(frozen=True)
class Span:
    """Where a curve is solved, and how it is interpolated.

    The span follows from the system alone, so F/R does not depend on the separations asked for.
    """

    low: float
    high: float
    screening_length: float = math.inf  #: of the reservoir; infinite without one
    degree: int = 7  #: of the spline
    #: Where P is not smooth, so that a new spline begins. A jump is two of these, close together.
    kinks: Sequence[float] = ()
    #: Whether the spline's error is also judged by leaving out each solve in turn. Curves of
    #: format 4 keep the error bars that they were saved with, which lack that test.
    cross_validated: bool = True

    @classmethod
    def of(cls, plate: System, *, correlated: bool = True) -> "Span":
        """Choose the span for two of these plates. In mean field, ions do not touch each other."""
        ions = plate.electrolyte
        if not ions.sized and not plate.reservoir:
            return cls(NEAR, FAR)

        # The curve starts well inside the shortest length of the system.
        diameter = 2 * float(ions.radii.max())
        near_contact = diameter / 5 if ions.sized else min(NEAR, ions.debye_length / 30)
        low = _closest(plate) + max(min(near_contact, 1, ions.debye_length), NARROWEST)
        kinks = _kinks(ions, correlated=correlated)
        # Three ions in a row make weaker kinks, at which a higher degree would ring.
        degree = 5 if correlated else 7
        if not plate.reservoir:
            return cls(low, max(FAR, 20 * diameter), degree=degree, kinks=kinks)

        screening_length = ions.debye_length
        if correlated:  # in concentrated salt, the ions' packing sets the force's range
            screening_length = max(screening_length, 0.7 * diameter)
        high = min(SCREENING_LENGTHS * screening_length, FARTHEST)
        return cls(low, high, screening_length, degree, kinks)

    def position(self, d: FloatOrArray) -> Array:
        """Return the spline's abscissa, x = ln d + 2.5 tanh(d/6λ), for the screening length λ.

        The logarithm suits a power law. The second term makes room for the exponential decay in
        salt: even steps in x are then at most about 3λ long over the first ten screening lengths.
        """
        return np.log(d) + 2.5 * np.tanh(d / (6 * self.screening_length))

    def weight(self, d: Array) -> Array:
        """Return w = d (1 + d). P w varies little, as P goes from 2/d near contact to π²/d²."""
        return d * (1 + d)

    def first_separations(self, requested: Sequence[float]) -> list[float]:
        """Space separations evenly in x, over the span and out to any requested beyond it."""
        low = min([self.low, *requested])
        high = max([self.high, *requested])

        # The steps count from the end of the span, so that a request does not move them. They
        # cover any possible slit. To find their d, x(d) is inverted in a long table.
        positions = self.position(self.high) + FIRST_STEP * np.arange(-60, 30)
        table = np.geomspace(1e-4, FARTHEST, 20_000)
        steps = np.interp(positions, self.position(table), table)

        kinks = [d for d in self.kinks if low < d < high]
        separations = {low, high, *kinks}
        for start, stop in pairwise([low, *kinks, high]):
            separations.update(self._within_piece(steps, start, stop))
        return sorted(separations)

    def _within_piece(self, steps: Array, start: float, stop: float) -> list[float]:
        """Choose the separations between two kinks: the steps there, or enough for a cubic."""
        if stop < NARROWEST_INTERVAL * start:
            return []
        clear_of_the_ends = steps[(steps > 1.2 * start) & (steps < stop / 1.2)]
        if len(clear_of_the_ends) >= 2:
            return [rounded(d, digits=3) for d in clear_of_the_ends]
        return [rounded(d, digits=4) for d in np.geomspace(start, stop, 4)[1:-1]]


def _closest(plate: System) -> float:
    """Return the least d at which the slit can be neutral.

    That is 0, unless fixed charges need co-ions to cancel them, and those are too large to fit.
    """
    if len(plate.surfaces) < 2 or any(surface.has_law for surface in plate.surfaces):
        return 0.0
    first, other = (surface.sigma or 0.0 for surface in plate.surfaces)
    if (first + other) / first > 0:
        return 0.0
    ions = plate.electrolyte
    return max(2 * float(ions.contacts[ions.charges < 0].min()), 0.0)


def jumps(ions: Electrolyte) -> Array:
    """List the d at which an ion that is larger than the counterions first fits into the slit.

    The pressure jumps there, since that ion presses on the walls at once.
    """
    return np.unique(2 * ions.contacts[ions.contacts > 0])


def _kinks(ions: Electrolyte, *, correlated: bool) -> list[float]:
    """List the two sides of each jump, and the d at which two ions first fit one above the other.

    The walls are then the sum of the two diameters apart, and the curvature of P jumps.
    """
    kinks = [*(1 - BESIDE_JUMP) * jumps(ions), *(1 + BESIDE_JUMP) * jumps(ions)]
    if not correlated:
        return sorted(map(float, kinks))

    stacked = 2 * (np.add.outer(ions.radii, ions.radii) - ions.radii[0])
    for d in np.unique(stacked[stacked > 0]):
        if not np.isclose(d, kinks, rtol=2 * BESIDE_JUMP, atol=0).any():
            kinks.append(d)
    return sorted(map(float, kinks))


def rounded(d: float, *, digits: int) -> float:
    """Round a separation to so many significant digits, so that it reads well in a table."""
    return float(f"{d:.{digits}g}")
