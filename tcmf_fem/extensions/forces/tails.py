"""The integral of the pressure from the last solved separation to infinity.

Without a reservoir the pressure falls as a power of d, and in salt it falls exponentially.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ... import theory
from ...base.arrays import Array
from ...physics.system import System
from .interpolant import Interpolant
from .mean_field import counterion_free_energy


class Remainder(NamedTuple):
    """The integral of P beyond the last solve."""

    value: float
    model_error: float  #: because P does not yet have the form that the tail assumes
    noise: float  #: from the errors of the solves


@dataclass(frozen=True)
class CounterionTail:
    """Far apart, each plate keeps a bound layer, and the few other ions repel as in mean field.

    So P = repulsion + B/d³. The repulsion follows from the density far from one plate, which is
    1/(z + b)², or c₀/(1 + z)² in the paper's closure. The second term comes from charge
    fluctuations, and the last solve fixes B. Given neither b nor c₀, the repulsion is zero.
    """

    b: float | None = None
    b_error: float = 0.0
    c0: float = 0.0

    def remainder(self, solved: Interpolant, integrals_to_last: Array) -> Remainder:
        """Continue the solves to infinity, given the integral of P from each one to the last.

        A second tail starts from a solve at half the last separation or less. The model's error
        is twice the amount by which it disagrees.
        """
        d = solved.d
        pressure = solved.values
        value = self._integral(d[-1], pressure[-1])

        earlier = np.searchsorted(d, d[-1] / 1.99) - 1  # not 2, so that a rounded half counts
        from_earlier = self._integral(d[earlier], pressure[earlier]) - integrals_to_last[earlier]
        model_error = 2 * abs(value - from_earlier)

        noise = solved.errors[-1] * d[-1]  # the last error, integrated as if it fell as 1/d²
        if self.b is not None:
            with_larger_b = CounterionTail(b=self.b + self.b_error)
            noise += abs(with_larger_b._integral(d[-1], pressure[-1]) - value)
        return Remainder(value, float(model_error), float(noise))

    def repulsion(self, d: float) -> float:
        """Return the mean-field repulsion of the unbound ions.

        Their density is k²/cos² k(z - d/2), and P = k². That density must be 1/b² at each plate,
        so kb = cos(kd/2). In the paper's closure, P is instead c₀ times Poisson-Boltzmann's.
        """
        if self.b is None:
            return self.c0 * float(theory.pressure_pb(d))
        b = self.b
        # The angle kd/2 is as small as d/2b, so only a relative tolerance may end the search.
        angle = brentq(lambda angle: 2 * angle * b / d - math.cos(angle), 0, 2, xtol=1e-300)
        return float(2 * angle / d) ** 2

    def repulsion_integral(self, d: float) -> float:
        """Integrate the repulsion from d to infinity: k² d + 4k cos(kd/2)/(1 + sin(kd/2))."""
        if self.b is None:
            return self.c0 * float(counterion_free_energy(np.array(d)))
        k = math.sqrt(self.repulsion(d))
        angle = k * d / 2
        return k**2 * d + 4 * k * math.cos(angle) / (1 + math.sin(angle))

    def _integral(self, d: float, pressure: float) -> float:
        """Integrate P from d to infinity, given its value at d."""
        fluctuations = pressure - self.repulsion(d)  # B/d³, whose integral is B/(2d²)
        return float(self.repulsion_integral(d) + fluctuations * d / 2)


@dataclass(frozen=True)
class SaltTail:
    """In salt, P = B exp(-d/λ) + C/D³, where D = d + 2 gap and λ is the screening length.

    The last solve fixes B. The second term is the ions' screening of the static van der Waals
    attraction, so only dielectric walls have it. If an image has Δ times its ion's charge, that
    term is kT Li₃(Δ²)/(8πD³), which makes C = Ξ Li₃(Δ²)/4 in reduced units.
    """

    screening_length: float
    image_strength: float = 0.0  #: C
    gap: float = 0.0  #: from the counterions' closest approach to the dielectric

    @classmethod
    def of(cls, plate: System, screening_length: float) -> "SaltTail":
        """Find the tail for two of these plates."""
        n = np.arange(1.0, 10_000)  # even at Δ = ±1, the later terms add less than 1e-8
        trilogarithm = np.sum(plate.wall.contrast ** (2 * n) / n**3)
        return cls(screening_length, float(plate.xi * trilogarithm / 4), plate.wall.gap)

    def remainder(self, solved: Interpolant, integrals_to_last: Array) -> Remainder:
        """Continue the solves to infinity.

        Correlations change the decay length, and can make the decay oscillate. To see how much,
        the exponential is carried to the last solve from one that lies 2λ or more before it. If
        it misses by m, the model's error is 3mλ. That covers any true decay length from 0 to 3λ.
        """
        d = solved.d
        length = self.screening_length
        distance = d + 2 * self.gap
        screened = solved.values - self.image_strength / distance**3  # B exp(-d/λ)
        value = screened[-1] * length + self.image_strength / (2 * distance[-1] ** 2)

        earlier = max(int(np.searchsorted(d, d[-1] - 2 * length, "right")) - 1, 0)
        carried = screened[earlier] * math.exp((d[earlier] - d[-1]) / length)
        model_error = 3 * abs(carried - screened[-1]) * length

        noise = solved.errors[-1] * length
        return Remainder(float(value), float(model_error), float(noise))


Tail = CounterionTail | SaltTail
