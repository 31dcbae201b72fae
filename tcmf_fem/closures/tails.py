"""The correlation force beyond the last solve. Each tail starts from that solve's results."""

import math
from typing import Protocol

import numpy as np

from ..base.arrays import Array

_STEP = 0.4


class Tail(Protocol):
    relative_error: float  #: of both functions
    error: float  #: a further, absolute one of ΔF

    def excess_force(self, z: Array) -> Array: ...

    def excess_free_energy(self, z: Array) -> Array: ...


class SecondOrder:
    """Δf = Ξ f₁ h in the Poisson-Boltzmann layer, where f₁ = 3/(4x²) and x = 1 + z.

    With u = x/Ξ, the term of second order in Ξ gives h = 1 - (8/9)(ln u + b)/u.
    The constant b is matched to the last solve.
    """

    error = 0.0

    def __init__(self, xi: float, z: float, excess_force: float, force_error: float) -> None:
        self._xi, u = xi, (1 + z) / xi
        linear = 0.75 * xi / (1 + z) ** 2
        self._b = 9 / 8 * u * (1 - excess_force / linear) - math.log(u)
        self.relative_error = force_error / linear + self.neglected(xi, z)

    @staticmethod
    def neglected(xi: float, z: float) -> float:
        """A bound on the third order in Ξ, and on the next term of f₁."""
        u = (1 + z) / xi
        return (math.log(u) / u) ** 2 + 3 / (1 + z) ** 3

    @staticmethod
    def start(xi: float, tol: float) -> float:
        """A height from which the tail is good to tol/4."""
        z = 100 * max(xi, 1)
        while SecondOrder.neglected(xi, z) > tol / 4:
            z *= 1.25
        return z

    def excess_force(self, z: Array) -> Array:
        w = self._inverse_u(z)
        return 0.75 * w / (1 + z) * (1 - 8 / 9 * w * (self._b - np.log(w)))

    def excess_free_energy(self, z: Array) -> Array:
        w = self._inverse_u(z)
        return -0.75 * w * (1 - 4 / 9 * w * (self._b + 0.5 - np.log(w)))

    def _inverse_u(self, z: Array) -> Array:
        return np.maximum(self._xi / (1 + z), np.finfo(float).tiny)


class Conductor:
    """Linear response of ions of density 1/(z + b)², over a layer that acts as a conductor.

    With x = z + b and β = b/x, a Hankel transform gives ΔF = -(Ξ/2x) ∫₀^∞ (1 - R)/t² dt, where
    R = exp(-2t(1 - β)) (1 + t)² (1 - βt)/(1 + βt). The force is Ξ/4z² for z ≪ b, and 3Ξ/4z² beyond.
    """

    error = 0.0

    def __init__(self, xi: float, b: float, z: float, force: float, force_error: float) -> None:
        self._xi, self._b = xi, b
        linear = float(self.excess_force(np.array(z)))
        self.relative_error = (force_error + 2 * abs(force - linear)) / linear + self.neglected(
            xi, z
        )

    @classmethod
    def matched(cls, xi: float, b: float, z: float, free_energy: float) -> "Conductor":
        """With its error judged by ΔF at the last height, in place of the force."""
        linear, at = cls(xi, b, z, 0, 0), np.array(z)
        return cls(
            xi,
            b,
            z,
            free_energy * float(linear.excess_force(at) / linear.excess_free_energy(at)),
            0,
        )

    @staticmethod
    def neglected(xi: float, z: float) -> float:
        """A bound on the second order in Ξ."""
        return math.log(z / xi) * xi / z

    @staticmethod
    def start(xi: float, allowed: float) -> float:
        """A height from which the tail's error in ΔF is below ``allowed``; further, for b."""
        z = max(300 * max(xi, 1), min(20 * xi**1.25 / math.sqrt(allowed), 3e6))
        while 3 * xi / z * (Conductor.neglected(xi, z) + 3 / z**2) > allowed:
            z *= 1.25
        return z

    def excess_force(self, z: Array) -> Array:
        t, beta, log = self._integrand(z)
        slope = np.exp(log) * -2 * (beta * t) ** 2 / (1 + beta * t) ** 2  # dR/dβ over t
        return self._over_x(z, 2) * self._sum(t, self._rest(t, beta, log) - beta * slope / t)

    def excess_free_energy(self, z: Array) -> Array:
        t, beta, log = self._integrand(z)
        return -self._over_x(z, 1) * self._sum(t, self._rest(t, beta, log))

    def _integrand(self, z: Array) -> tuple[Array, Array, Array]:
        z = np.clip(z, 1e-30 * self._b, 1e150)
        beta, rest = (x[..., None] / (z[..., None] + self._b) for x in (np.array(self._b), z))
        t = np.exp(np.arange(-12, 20 - math.log(rest.min(initial=1)), _STEP))
        return t, beta, 2 * (np.log1p(t) - t * rest)

    @staticmethod
    def _rest(t: Array, beta: Array, log: Array) -> Array:
        return (2 * beta * t - np.expm1(log) * (1 - beta * t)) / ((1 + beta * t) * t * t)

    @staticmethod
    def _sum(t: Array, integrand: Array) -> Array:
        """The trapezoidal rule in ln t. The integrand is 1 below its first point."""
        return _STEP * (integrand @ t + t[0] / math.expm1(_STEP))

    def _over_x(self, z: Array, power: int) -> Array:
        return self._xi / 2 * (1 / (z + self._b)) ** power


class Fading:
    """For a changed equation, whose far force is not known: all of this tail counts as error."""

    relative_error = 1.0

    def __init__(self, z: float, force: float, force_error: float) -> None:
        self._last, self._force, self.error = z, force, z * (abs(force) + force_error)

    @staticmethod
    def start(xi: float, allowed: float, screening: float) -> float:
        """The height at which ΔF, about Ξ/z, or Ξ/2κz² if screened, falls to ``allowed``."""
        kappa = math.sqrt(screening) or 1e-100
        return max(
            min(xi / allowed, math.sqrt(xi / (kappa * allowed)) + 10 / kappa), 10 * math.sqrt(xi)
        )

    def excess_force(self, z: Array) -> Array:
        return self._force * (self._last / z) ** 2

    def excess_free_energy(self, z: Array) -> Array:
        return -self._force * self._last**2 / z


class Ended:
    """Nothing beyond: the ions end there, or have reached their reservoir."""

    def __init__(self, free_energy: float, error: float) -> None:
        self._free_energy, self.error, self.relative_error = free_energy, error, 0.0

    def excess_force(self, z: Array) -> Array:
        return np.zeros(np.shape(z))

    def excess_free_energy(self, z: Array) -> Array:
        return np.full(np.shape(z), self._free_energy)
