"""The range of separations d over which a pressure curve is solved, and its first separations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, FloatOrArray
from ...physics.system import System

#: No slit wider than this is solved. It is the most that a ``Slit`` accepts.
FARTHEST = 1e5
#: A curve of counterions alone runs between these separations, in Gouy-Chapman lengths.
NEAR = 0.1
FAR = 1e3
#: A curve in salt ends after this many screening lengths.
SCREENING_LENGTHS = 10
#: The first separations lie this far apart in :meth:`Span.position`.
FIRST_STEP = 0.5


@dataclass(frozen=True)
class Span:
    """Where a curve is solved, and how it is interpolated.

    The span follows from the system alone, so F/R does not depend on the separations asked for.
    """

    low: float
    high: float
    screening_length: float = math.inf  #: of the reservoir; infinite without one
    degree: int = 7  #: of the spline

    @classmethod
    def of(cls, plate: System) -> "Span":
        """Choose the span for two of these plates."""
        ions = plate.electrolyte
        if not ions.sized:
            return cls(NEAR, FAR)

        # The curve starts well inside the shortest length of the system, but not below 1e-3,
        # which is the narrowest ``Slit``.
        diameter = 2 * float(ions.radii.max())
        low = max(min(diameter / 5, 1, ions.debye_length), 1e-3)
        degree = 5  # hard cores put kinks into P(d), at which a higher degree would ring
        if not plate.reservoir:
            return cls(low, max(FAR, 20 * diameter), degree=degree)

        # In concentrated salt the ions' packing, and not Debye's length, sets the force's range.
        screening_length = max(ions.debye_length, 0.7 * diameter)
        high = min(SCREENING_LENGTHS * screening_length, FARTHEST)
        return cls(low, high, screening_length, degree)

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

        clear_of_the_ends = (steps > 1.2 * low) & (steps < high / 1.2)
        inner = [rounded(d, digits=3) for d in steps[clear_of_the_ends]]
        return sorted({low, high, *inner})


def rounded(d: float, *, digits: int) -> float:
    """Round a separation to so many significant digits, so that it reads well in a table."""
    return float(f"{d:.{digits}g}")
