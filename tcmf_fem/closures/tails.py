"""The correlation force Δf and its integral ΔF beyond the last height that was solved.

Each tail is a formula that holds far from the surface. The last solve fixes its constants, or
shows how large its error is. ΔF is that of a test charge in a fixed background, which
:mod:`.density` calls μ.
"""

import math
from typing import Protocol

import numpy as np

from ..base.arrays import Array

#: The search for a height from which a tail is accurate enough goes up by this factor.
HEIGHT_STEP = 1.25
#: The trapezoidal rule in ln t has this step, at which it errs by about exp(-π²/step), or 10⁻¹¹.
LOG_T_STEP = 0.4


class Tail(Protocol):
    """Δf and ΔF beyond the last solve, with their errors."""

    relative_error: float  #: of both functions
    error: float  #: a further, absolute error of ΔF

    def excess_force(self, z: Array) -> Array:
        """Return Δf = dΔF/dz."""

    def excess_free_energy(self, z: Array) -> Array:
        """Return ΔF."""


class SecondOrder:
    """Perturbation theory to second order in Ξ, in the Poisson-Boltzmann layer of one plate.

    With x = (1 + z)/Ξ, and a constant C that is matched to the force at the height ``z``,

        Δf = 3Ξ/(4(1 + z)²) · [1 - (8/9)(ln x + C)/x],
        ΔF = -3/(4x) · [1 - (4/9)(ln x + C + ½)/x].
    """

    error = 0.0

    def __init__(self, xi: float, z: float, force: float, force_error: float) -> None:
        self._xi = xi
        x = (1 + z) / xi
        first_order = 3 / 4 * xi / (1 + z) ** 2
        self._constant = 9 / 8 * x * (1 - force / first_order) - math.log(x)
        self.relative_error = force_error / first_order + self.neglected(xi, z)

    @staticmethod
    def neglected(xi: float, z: float) -> float:
        """Bound the relative size of the third order in Ξ, and of the first order's next term."""
        x = (1 + z) / xi
        return (math.log(x) / x) ** 2 + 3 / (1 + z) ** 3

    @staticmethod
    def start(xi: float, tol: float) -> float:
        """Find a height from which the relative error of this tail is below tol/4."""
        z = 100 * max(xi, 1)
        while SecondOrder.neglected(xi, z) > tol / 4:
            z *= HEIGHT_STEP
        return z

    def excess_force(self, z: Array) -> Array:
        """Return Δf."""
        inverse = self._inverse_x(z)
        correction = 8 / 9 * inverse * (self._constant - np.log(inverse))
        return 3 / 4 * inverse / (1 + z) * (1 - correction)

    def excess_free_energy(self, z: Array) -> Array:
        """Return ΔF."""
        inverse = self._inverse_x(z)
        correction = 4 / 9 * inverse * (self._constant + 0.5 - np.log(inverse))
        return -3 / 4 * inverse * (1 - correction)

    def _inverse_x(self, z: Array) -> Array:
        """Return 1/x, kept above zero so that its logarithm is finite at z = ∞."""
        return np.maximum(self._xi / (1 + z), np.finfo(float).tiny)


class Conductor:
    """The linear response of ions of density 1/(z + b)², above a layer that acts as a conductor.

    With β = b/(z + b), a Hankel transform along the plate to the wave number t/(z + b) gives

        ΔF = -Ξ/(2(z + b)) ∫₀^∞ (1 - R)/t² dt,    R = exp(-2t(1 - β)) (1 + t)² (1 - βt)/(1 + βt).

    The force is that of a metal's image, Ξ/4z², for z ≪ b, and 3Ξ/4z² for z ≫ b. Nothing is
    fitted, so the gap to the solved ``force`` at the height ``z`` counts twice as an error.
    """

    error = 0.0

    #: Below this ln t the integrand is 1, and above this ln(t(1 - β)) it is negligible.
    FIRST_LOG_T = -12
    LAST_LOG_T = 20
    #: Heights are kept between this fraction of b and this number, so that nothing overflows.
    LOWEST_OVER_B = 1e-30
    HIGHEST = 1e150
    #: A solve above this height is dear, so none is asked for only to make b more accurate.
    HIGHEST_START = 3e6

    def __init__(self, xi: float, b: float, z: float, force: float, force_error: float) -> None:
        self._xi = xi
        self._b = b
        linear = float(self.excess_force(np.array(z)))
        gap = force_error + 2 * abs(force - linear)
        self.relative_error = gap / linear + self.neglected(xi, z)

    @classmethod
    def matched(cls, xi: float, b: float, z: float, free_energy: float) -> "Conductor":
        """Make the tail, and judge its error by a solved ΔF at the height ``z``.

        That ΔF is turned into the force that misses the tail's force by the same fraction.
        """
        linear = cls(xi, b, z, force=0, force_error=0)  # the force sets only the error, unused here
        height = np.array(z)
        force_per_energy = float(linear.excess_force(height) / linear.excess_free_energy(height))
        return cls(xi, b, z, force=free_energy * force_per_energy, force_error=0)

    @staticmethod
    def neglected(xi: float, z: float) -> float:
        """Bound the relative size of the second order in Ξ, which is (Ξ/z) ln(z/Ξ)."""
        return math.log(z / xi) * xi / z

    @staticmethod
    def start(xi: float, allowed: float) -> float:
        """Find a height from which this tail's error in ΔF is below ``allowed``.

        The error of b is the integral of that of ΔF over all heights, so b needs a greater height
        than ΔF itself. That height is a fit; if it is off, only the error bar of b changes.
        """
        needed_by_b = min(20 * xi ** (5 / 4) / math.sqrt(allowed), Conductor.HIGHEST_START)
        z = max(300 * max(xi, 1), needed_by_b)
        # |ΔF| is below 3Ξ/4z, which a margin of 4 makes 3Ξ/z. Its relative error is the second
        # order in Ξ, plus 3/z² because the conducting layer has a thickness.
        while 3 * xi / z * (Conductor.neglected(xi, z) + 3 / z**2) > allowed:
            z *= HEIGHT_STEP
        return z

    def excess_force(self, z: Array) -> Array:
        """Return Δf."""
        return self._xi / 2 * (1 / (z + self._b)) ** 2 * self._integral(z, of_force=True)

    def excess_free_energy(self, z: Array) -> Array:
        """Return ΔF."""
        return -self._xi / 2 * (1 / (z + self._b)) * self._integral(z, of_force=False)

    def _integral(self, z: Array, *, of_force: bool) -> Array:
        """Integrate (1 - R)/t² over t, or for the force (1 - R - β ∂R/∂β)/t².

        The rule is the trapezoidal one in ln t, on one set of wave numbers for all heights.
        """
        z = np.clip(z, self.LOWEST_OVER_B * self._b, self.HIGHEST)[..., None]
        beta = self._b / (z + self._b)
        one_less_beta = z / (z + self._b)
        last = self.LAST_LOG_T - math.log(one_less_beta.min(initial=1))
        t = np.exp(np.arange(self.FIRST_LOG_T, last, LOG_T_STEP))

        # With G = exp(-2t(1 - β)) (1 + t)², this form of 1 - R keeps its digits as t → 0.
        log_g = 2 * (np.log1p(t) - t * one_less_beta)
        integrand = (2 * beta * t - np.expm1(log_g) * (1 - beta * t)) / ((1 + beta * t) * t * t)
        if of_force:
            slope_over_t = np.exp(log_g) * -2 * (beta * t) ** 2 / (1 + beta * t) ** 2
            integrand -= beta * slope_over_t / t

        # Below the first point the integrand is 1, so the terms there form a geometric series.
        below = t[0] / math.expm1(LOG_T_STEP)
        return LOG_T_STEP * (integrand @ t + below)


class Fading:
    """A force that falls as 1/z², for a changed equation, whose true far force is not known.

    All of this tail counts as error.
    """

    relative_error = 1.0

    def __init__(self, z: float, force: float, force_error: float) -> None:
        self._last = z
        self._force = force
        self.error = z * (abs(force) + force_error)

    @staticmethod
    def start(xi: float, allowed: float, screening: float) -> float:
        """Find the height at which ΔF falls to ``allowed``, and at least ten times the hole's size.

        ΔF is about Ξ/z. If the equation screens with κ² = ``screening``, it is below Ξ/κz² from
        ten screening lengths on.
        """
        height = xi / allowed
        if screening:
            kappa = math.sqrt(screening)
            height = min(height, math.sqrt(xi / (kappa * allowed)) + 10 / kappa)
        return max(height, 10 * math.sqrt(xi))

    def excess_force(self, z: Array) -> Array:
        """Return Δf."""
        return self._force * (self._last / z) ** 2

    def excess_free_energy(self, z: Array) -> Array:
        """Return ΔF."""
        return -self._force * self._last**2 / z


class Ended:
    """No force at all, because the ions end at the last height or have reached their reservoir."""

    relative_error = 0.0

    def __init__(self, free_energy: float, error: float) -> None:
        self._free_energy = free_energy
        self.error = error

    def excess_force(self, z: Array) -> Array:
        """Return Δf = 0."""
        return np.zeros(np.shape(z))

    def excess_free_energy(self, z: Array) -> Array:
        """Return the constant ΔF."""
        return np.full(np.shape(z), self._free_energy)
