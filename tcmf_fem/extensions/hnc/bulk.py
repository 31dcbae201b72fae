"""The reservoir: the HNC equations of a uniform electrolyte.

The potential u = Ξ q₁q₂/R is split into a long part u erf(R/b), whose transform is analytic, and
a short part u erfc(R/b). The length b is the largest diameter. The unknown is x = γ - u_long, which
decays quickly. With matrices over the species, one iteration is

    1 + h = exp(x - u_short) outside the cores        the closure
    ĉ = (h - x)^ - û_long
    ĥ = (1 - ĉρ)⁻¹ ĉ                                  the Ornstein-Zernike equation
    x̂ = ĥ - (h - x)^
"""

import math
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erf, erfc

from ...base.arrays import Array
from ...base.errors import ConvergenceError
from ...physics.electrolyte import Electrolyte
from .hankel import HankelGrid
from .iteration import continuation, fixed_point

#: The grid's step in ln R. It is so fine that the reservoir's error does not show in any profile.
STEP = 0.02
#: The grid reaches this factor below the smallest diameter, and beyond the screening length.
MARGIN = 100
#: The smoothed edge of a core reaches a little way inside. Below this fraction of the contact
#: distance u is held constant, so that exp(-u) cannot overflow where it does not count.
DEEP_IN_CORE = 0.6


def contact_binding(xi: float, ions: Electrolyte) -> float:
    """Return the strongest attraction of two touching ions, in kT."""
    at_contact = xi * np.outer(ions.charges, ions.charges) / np.add.outer(ions.radii, ions.radii)
    return float(-at_contact.min())


class BulkSolution:
    """The solved reservoir. Its arrays are [R or k, species, species]."""

    def __init__(self, xi: float, ions: Electrolyte) -> None:
        self._rho = ions.bulk / (2 * math.pi * xi)
        self._strength = xi * np.outer(ions.charges, ions.charges)
        self._contact = np.add.outer(ions.radii, ions.radii)
        self._b = float(self._contact.max())
        widest = MARGIN * max(ions.debye_length, self._b)
        self._grid = HankelGrid(self._contact.min() / MARGIN, widest, STEP, dimension=3)

        self._outside = self._grid.outside_core(self._contact)
        capped = np.maximum(self._grid.r[:, None, None], DEEP_IN_CORE * self._contact)
        self._short = self._strength * erfc(capped / self._b) / capped
        k = self._grid.k[:, None, None]
        self._long_at_k = 4 * math.pi * self._strength * np.exp(-((k * self._b / 2) ** 2)) / k**2

        try:
            x = continuation(self._solve, first=1, factor=1.5, what="the ions' interaction")
        except ConvergenceError as error:
            raise ConvergenceError(
                f"the reservoir has no HNC solution; {error}. The cause is {self._cause(xi, ions)}"
            ) from None
        species = range(len(self._rho))
        log_r = np.log(self._grid.r)
        self._splines = [[CubicSpline(log_r, x[:, s, t]) for t in species] for s in species]

        #: Each species' excess chemical potential.
        self.excess: Array = self._chemical_potentials(x)
        #: The osmotic pressure, in the unit of n.
        self.pressure: float = 2 * math.pi * xi * self._virial_pressure(x)

    def gamma(self, s: int, t: int, distance: Array) -> Array:
        """Interpolate γ of the species s and t at any distances."""
        long = self._strength[s, t] / distance * erf(distance / self._b)
        return self._x_at(s, t, distance) + long

    def exponent(self, s: int, t: int, distance: Array) -> Array:
        """Interpolate γ - u, which is the logarithm of the pair function outside the cores."""
        short = self._strength[s, t] / distance * erfc(distance / self._b)
        return self._x_at(s, t, distance) - short

    def _x_at(self, s: int, t: int, distance: Array) -> Array:
        """Interpolate the unknown x = γ - u_long."""
        r = self._grid.r
        x = self._splines[s][t](np.log(np.clip(distance, r[0], r[-1])))
        return np.where(distance < r[-1] / 2, x, 0)  # at the grid's end only noise is left

    def _solve(self, fraction: float, start: Array | None) -> Array:
        """Find x with u scaled by ``fraction``. Its structure factor must be positive."""
        identity = np.eye(len(self._rho))

        def direct_correlation(x: Array) -> Array:
            short = np.tensordot(self._grid.forward, self._closure(x, fraction) - x, 1)
            return short - fraction * self._long_at_k

        def update(x: Array) -> Array:
            c = direct_correlation(x)
            h = np.linalg.solve(identity - c * self._rho, c)
            return np.tensordot(self._grid.back, h - (c + fraction * self._long_at_k), 1)

        if start is None:
            start = np.zeros(self._short.shape)
        x = fixed_point(update, start, target=1e-9)
        if (np.linalg.det(identity - direct_correlation(x) * self._rho) <= 0).any():
            raise ConvergenceError("its structure factor turned negative")
        return x

    def _closure(self, x: Array, fraction: float = 1.0) -> Array:
        """Return h, which is exp(x - u_short) - 1 outside the cores and -1 inside."""
        return self._outside * np.expm1(x - fraction * self._short) + self._outside - 1

    def _chemical_potentials(self, x: Array) -> Array:
        """Integrate μ = Σ ρ ∫ [½ h γ - (c + u)] d³R, in which c + u = h - x + u_short.

        The integral of u_short goes as q₁q₂, so it cancels in the sum over a neutral solution.
        """
        r = self._grid.r[:, None, None]
        h = self._closure(x)
        gamma = x + self._strength * erf(r / self._b) / r
        return np.tensordot(self._grid.volume, h * gamma / 2 - (h - x), 1) @ self._rho

    def _virial_pressure(self, x: Array) -> float:
        """Sum P = Σ ρ + ΣΣ ρρ [(2π/3) a³ g(a) + (1/6) ∫ h u d³R], with contact at R = a."""
        u = self._strength / self._grid.r[:, None, None]
        coulomb = np.tensordot(self._grid.volume, self._closure(x) * u, 1) / 6
        touching = np.empty(self._contact.shape)
        for s, t in np.ndindex(touching.shape):
            touching[s, t] = np.exp(self.exponent(s, t, self._contact[s, t]))
        collisions = 2 * math.pi / 3 * self._contact**3 * touching
        return float(self._rho.sum() + self._rho @ (collisions + coulomb) @ self._rho)

    def _cause(self, xi: float, ions: Electrolyte) -> str:
        """Say why a reservoir has no solution, and what to change."""
        packing = 4 * math.pi / 3 * self._rho @ ions.radii**3
        if packing > 0.4:
            return f"crowding: the ions fill {packing:.0%} of the volume. Give a smaller diameter"
        return (
            f"ion pairing: opposite ions bind by {contact_binding(xi, ions):.1f} kT at contact, "
            "and above about 6 kT a dilute solution has none. Give a larger diameter"
        )


@lru_cache(maxsize=8)
def bulk_of(xi: float, ions: Electrolyte) -> BulkSolution:
    """Solve a reservoir once, since a force curve needs the same one at every separation."""
    return BulkSolution(xi, ions)
