"""The analytic parts of the functions of two ions, in r and in Δz = z₁ - z₂.

The Coulomb potential u = Ξ q₁q₂/R has the long part u_long = Ξ q₁q₂/√(R² + b²), whose transform
has a closed form. The pair function is written as

    1 + h = g₀ exp(δ),    g₀ = exp(γ₀ - u) outside the cores and 0 inside.

The reference γ₀ is the reservoir's γ. Without a reservoir it has the form of u_long, with a length
of at least b. So g₀ holds all that varies quickly with the distance R, and the unknown δ is smooth.

Hard cores push each other only where they touch. That force, the *collisions*, is exp(γ - u) times
the derivative in Δz of the step from 0 inside the cores to 1 outside.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...physics.system import System
from .bulk import DEEP_IN_CORE, BulkSolution
from .hankel import HankelGrid

#: Without a reservoir, b is this many times the radius of an ion's hole, which is min(Ξ, √Ξ).
HOLES_IN_SOFTENING = 1.2


class AnalyticParts(NamedTuple):
    """The analytic parts of a pair. All are at the radii r, except for ``long_at_k``."""

    g: Array  #: g₀
    h: Array  #: h₀ = g₀ - 1, formed without the loss of digits far away
    g_gamma: Array  #: g₀ γ₀
    offset: Array  #: u_long - γ₀, so that δ = γ_short + offset
    short: Array  #: u - u_long
    long_at_k: Array  #: the transform of u_long, 2π Ξ q₁q₂ exp(-k √(Δz² + b²))/k
    excess: Array  #: ½ h₀ γ₀ - (u - u_long), the part of μ's integrand that does not depend on δ
    force: Array  #: the repulsion along z at δ = 0: collisions, and h₀ times Coulomb's force
    force_rate: Array  #: at any δ, the repulsion is force + force_rate (exp(δ) - 1)


def softening(system: System, xi: float) -> float:
    """Choose the length b of u_long: a diameter, or the size of the hole if that is larger."""
    diameter = 2 * float(system.electrolyte.radii.max())
    if system.reservoir:
        return diameter
    return max(diameter, HOLES_IN_SOFTENING * min(xi, math.sqrt(xi)))


class PairInteraction:
    """The analytic parts of the ions of one system, on one grid in r."""

    def __init__(
        self, system: System, xi: float, grid: HankelGrid, bulk: BulkSolution | None
    ) -> None:
        ions = system.electrolyte
        self.grid = grid
        self.bulk = bulk
        #: The softening length of u_long. It is not the b of a layer's far density.
        self.b = softening(system, xi)
        #: The distance at which two species touch.
        self.contact = np.add.outer(ions.radii, ions.radii)
        self._strength = xi * np.outer(ions.charges, ions.charges)

    def between(self, s: int, t: int, apart: Array, smooth_over: float) -> AnalyticParts:
        """Evaluate the functions of the species s and t, as arrays [r or k, Δz].

        Args:
            apart: The values of |Δz|.
            smooth_over: Without a reservoir, the length l in γ₀ = Ξ q₁q₂/√(R² + l²).
        """
        strength = self._strength[s, t]
        distance = np.hypot(self.grid.r[:, None], apart)
        short = _short_part(strength, distance, self.b)
        if self.bulk:
            gamma = self.bulk.gamma(s, t, distance)
            exponent = self._reservoir_exponent(self.bulk, s, t, distance)
            offset = strength / distance - short - gamma
        else:
            rest = _short_part(strength, distance, smooth_over)
            gamma = strength / distance - rest
            exponent = -rest
            offset = rest - short

        # At the distance Δz the core has the radius √(contact² - Δz²). The logarithm of that falls
        # with Δz at the rate Δz/(contact² - Δz²).
        radius_squared = np.maximum(self.contact[s, t] ** 2 - apart**2, 0)
        radius = np.sqrt(radius_squared)
        outside = self.grid.outside_core(radius)
        step_slope = self.grid.core_slope(radius) * apart / (radius_squared + np.finfo(float).tiny)

        boltzmann = np.exp(exponent)
        g = outside * boltzmann
        h = outside * np.expm1(exponent) + (outside - 1)
        collisions = boltzmann * step_slope
        push = strength * apart / distance**3  # -∂u/∂Δz
        excess = h * gamma / 2 - short
        force = collisions + h * push

        # The first radius stands for all below it, where u is not constant if Δz is small too.
        inner = np.hypot(self.grid.inner[:, None], apart)
        mean_short = self.grid.inner_fractions @ _short_part(strength, inner, self.b)
        mean_push = self.grid.inner_fractions @ (strength * apart / inner**3)
        excess[0] -= mean_short - short[0]
        force[0] += h[0] * (mean_push - push[0])

        k = self.grid.k[:, None]
        return AnalyticParts(
            g=g,
            h=h,
            g_gamma=g * gamma,
            offset=offset,
            short=short,
            long_at_k=2 * math.pi * strength * np.exp(-k * np.hypot(apart, self.b)) / k,
            excess=excess,
            force=force,
            force_rate=collisions + g * push,
        )

    def _reservoir_exponent(self, bulk: BulkSolution, s: int, t: int, distance: Array) -> Array:
        """Take the reservoir's γ - u, with u held constant deep inside the core."""
        capped = np.maximum(distance, DEEP_IN_CORE * self.contact[s, t])
        exponent = bulk.exponent(s, t, distance)
        exponent += self._strength[s, t] * (1 / distance - 1 / capped)
        return np.minimum(exponent, 50)  # its exponential must not overflow inside the core


def _short_part(strength: float, distance: Array, b: float) -> Array:
    """Compute strength · (1/R - 1/√(R² + b²)) without the loss of digits far away."""
    soft = np.hypot(distance, b)
    return strength * b * b / (distance * soft * (distance + soft))
