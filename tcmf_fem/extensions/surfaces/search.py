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
#: A maximum of |ψ| counts as found once a solve lies this close to it in x.
AT_MAXIMUM = 0.03


@dataclass
class ChargeSearch:
    """The search for one surface in one closure."""

    surface: Surface
    potential_at: Callable[[float], NumberWithError]  #: solves at a given σ
    nonlinear_sigma: float  #: σ₀
    kt_mv: float
    first_slope: float  #: a guess of dψ/dx
    last_slope: float = math.nan  #: dψ/dx at the root, once that is found
    #: The x of each solve, with the potential that the law reads, in mV.
    potentials: dict[float, float] = field(default_factory=dict)

    def run(self, x: float) -> NumberWithError:
        """Search from x, and return σ with its error. The last solve is the one at that σ."""
        for count in range(MOST_SOLVES):
            self.potentials[x], error = self.potential_at(self.sigma(x))
            curve = self.curve(x, error)
            root = self._root(curve, x)
            shifted = [self._root(curve + shift, x) for shift in (-error, error)]
            uncertainty = max(abs(each - root) for each in shifted) + 1e-12 * abs(x)
            step = abs(root - x)
            if self._misses_at_maximum(curve, error):
                if step < AT_MAXIMUM:
                    raise InputError(self._no_such_charge(float(curve(root)), root))
            elif step <= uncertainty * (LAST_STEP if count < PATIENCE else 1):
                self.last_slope = float(curve.deriv()(x))
                further = self.sigma(abs(x) + step + uncertainty)
                return NumberWithError(self.sigma(x), further - abs(self.sigma(x)))
            x += math.copysign(min(step, LONGEST_STEP), root - x)
        raise ConvergenceError("the search for the surface's charge did not converge")

    def sigma(self, x: float) -> float:
        """Convert x to σ."""
        return self.nonlinear_sigma * math.sinh(x)

    def curve(self, x: float, error: float) -> Polynomial:
        """Return ψ through the solve at x, and up to two others that are near but distinct."""
        # An error δ changes the curvature by δ/gap², which must stay well below the slope.
        least_gap = 2 * math.sqrt(error / self.first_slope)
        chosen = [x]
        for other in sorted(self.potentials, key=lambda other: abs(other - x)):
            if len(chosen) < 3 and all(abs(other - each) > least_gap for each in chosen):
                chosen.append(other)

        coefficients = np.array([self.potentials[x], self.first_slope])
        if len(chosen) > 1:
            powers = np.vander(np.array(chosen) - x, increasing=True)
            coefficients = np.linalg.solve(powers, [self.potentials[each] for each in chosen])
        return Polynomial(coefficients, domain=(x - 1, x + 1))  # in powers of the distance from x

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

    def _misses_at_maximum(self, curve: Polynomial, error: float) -> bool:
        """Tell whether a given potential exceeds the parabola's peak by more than its error."""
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
