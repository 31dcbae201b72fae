"""The charge that a law gives to one surface alone, by a root search over solves at fixed charge.

The search runs in x = asinh(σ/σ₀), where σ₀ is the charge at which the layer turns nonlinear.
For a plate in a symmetric salt, Poisson-Boltzmann theory then has ψ = 2x kT/qe, and in every other
case ψ(x) is still a gentle curve. So each step puts a parabola through the nearest solves, and
moves to where that parabola obeys the law. The parabola also shows a maximum of |ψ|, which
multivalent ions cause, and how far an error of ψ moves the root.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from ...base.arrays import NumberWithError
from ...base.errors import ConvergenceError, InputError
from .surface import Surface

MOST_SOLVES = 30
#: No step is longer than this in x, which at a high charge is a factor of e in σ.
LONGEST_STEP = 1.0
#: The search ends once its next step is this fraction of the root's own uncertainty. The solves
#: are not perfectly smooth in σ, so after ``PATIENCE`` of them the whole uncertainty is enough.
LAST_STEP = 0.2
PATIENCE = 6
#: Solves shape the parabola only if their ψ could differ by this many error bars.
SEPARATION = 10
#: A maximum of |ψ| counts as found once a solve lies this close to it in x.
AT_MAXIMUM = 0.03


class Trial(NamedTuple):
    """One solve at a fixed charge: its x, and the potential that the law reads, in mV."""

    x: float
    potential: float
    error: float


@dataclass
class ChargeSearch:
    """The search for one surface in one closure."""

    surface: Surface
    potential_at: Callable[[float], NumberWithError]  #: solves at a given σ
    nonlinear_sigma: float  #: σ₀
    kt_mv: float
    first_slope: float  #: a guess of dψ/dx
    trials: list[Trial] = field(default_factory=list)

    def run(self, x: float) -> NumberWithError:
        """Search from x, and return σ with its error. The last solve is the one at that σ."""
        for count in range(MOST_SOLVES):
            error = self.solve_at(x).error
            curve = self.curve()
            root = self._root(curve, x)
            shifted = [self._root(curve + shift, x) for shift in (-error, error)]
            uncertainty = max(abs(each - root) for each in shifted) + 1e-12 * abs(x)
            step = abs(root - x)
            if self._misses_at_maximum(curve, x, error):
                if step < AT_MAXIMUM:
                    raise InputError(self._no_such_charge(float(curve(root)), root))
            elif step <= uncertainty * (LAST_STEP if count < PATIENCE else 1):
                further = self.sigma(abs(x) + step + uncertainty)
                return NumberWithError(self.sigma(x), further - abs(self.sigma(x)))
            x += np.clip(root - x, -LONGEST_STEP, LONGEST_STEP)
        raise ConvergenceError("the search for the surface's charge did not converge")

    def sigma(self, x: float) -> float:
        """Convert x to σ."""
        return self.nonlinear_sigma * math.sinh(x)

    def solve_at(self, x: float) -> Trial:
        """Solve at one more charge."""
        self.trials.append(Trial(x, *self.potential_at(self.sigma(x))))
        return self.trials[-1]

    def curve(self) -> Polynomial:
        """Return ψ(x) through the last solve and up to two others that are near, but distinct."""
        last = self.trials[-1]
        least_gap = SEPARATION * last.error / self.first_slope
        chosen = [last]
        for trial in sorted(self.trials, key=lambda trial: abs(trial.x - last.x)):
            if len(chosen) < 3 and all(abs(trial.x - each.x) > least_gap for each in chosen):
                chosen.append(trial)
        around_last = (last.x - 1, last.x + 1)  # powers of x - x_last keep their digits
        if len(chosen) == 1:
            return Polynomial([last.potential, self.first_slope], domain=around_last)
        x, potential, _ = np.transpose(chosen)
        return Polynomial(np.linalg.solve(np.vander(x - last.x, increasing=True), potential), domain=around_last)

    def _root(self, curve: Polynomial, x: float) -> float:
        """Find where the curve obeys the law, or else the place near x where it comes closest."""
        if self.surface.sites is None:
            low, high = _rising_part(curve, x)

            def mismatch(x: float) -> float:
                return float(curve(x)) - (self.surface.potential or 0)
        else:
            low, high = x - 2 * LONGEST_STEP, x + 2 * LONGEST_STEP

            def mismatch(x: float) -> float:
                return self.sigma(x) - self.surface.charge_at(float(curve(x)), self.kt_mv)[0]

        if mismatch(low) >= 0:
            return low
        if mismatch(high) <= 0:
            return high
        return brentq(mismatch, low, high, xtol=1e-300, rtol=1e-14, maxiter=1000)

    def _misses_at_maximum(self, curve: Polynomial, x: float, error: float) -> bool:
        """Tell whether a given potential lies beyond the parabola's peak, by more than its error."""
        target = self.surface.potential
        if not target or curve.degree() < 2 or curve.coef[2] * target >= 0:
            return False
        return bool((target - curve(_peak(curve))) * self.surface.sign > error)

    def _no_such_charge(self, largest: float, x: float) -> str:
        return (
            f"no charge gives a potential of {self.surface.potential:g} mV in this electrolyte: "
            f"the ions' correlations limit it to {largest:.3g} mV, "
            f"which is reached near sigma = {self.sigma(x):.2g} e/nm²"
        )


def _peak(parabola: Polynomial) -> float:
    """Return the x at which a parabola has its maximum or its minimum."""
    return float(np.real(parabola.deriv().roots())[0])


def _rising_part(curve: Polynomial, x: float) -> tuple[float, float]:
    """Return the range near x in which to seek a given potential: the side where ψ rises with σ.

    That holds the smaller of two charges. If x is beyond a peak that is not yet in sight, the range
    is one point, a step back.
    """
    low, high = x - 2 * LONGEST_STEP, x + 2 * LONGEST_STEP
    rises = curve.deriv()(x) > 0
    if curve.degree() == 2 and curve.coef[2]:
        peak = _peak(curve)
        bends_towards_zero = curve.coef[2] * x < 0
        if rises or bends_towards_zero:
            if curve.coef[2] < 0:
                return min(low, peak), min(high, peak)
            return max(low, peak), max(high, peak)
    if rises:
        return low, high
    back = x - math.copysign(min(LONGEST_STEP, abs(x) / 2), x)
    return back, back
