"""The reservoir: the HNC equations of a uniform electrolyte."""

import math
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erf, erfc

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..physics.electrolyte import Electrolyte
from .hankel import Hankel
from .iteration import fixed_point, ramp

#: In ln R. It is so fine that the reservoir's error does not show in any profile.
STEP = 0.02


def contact_binding(xi: float, ions: Electrolyte) -> float:
    """The strongest attraction of two touching ions, in kT."""
    pairs = np.outer(ions.charges, ions.charges) / np.add.outer(ions.radii, ions.radii)
    return float(-xi * pairs.min())


class Bulk:
    """Arrays are [R, species, species]. The unknown is γ less u erf(R/b)."""

    def __init__(self, xi: float, ions: Electrolyte) -> None:
        self._rho, self._strength = (
            ions.bulk / (2 * math.pi * xi),
            xi * np.outer(ions.charges, ions.charges),
        )
        core = np.add.outer(ions.radii, ions.radii)
        self._b = b = float(core.max())
        self._grid = grid = Hankel(core.min() / 100, 100 * max(ions.debye_length, b), STEP, 3)
        r, self._outside = grid.r[:, None, None], grid.outside(core)[0]
        capped = np.maximum(r, 0.6 * core)
        self._short = self._strength * erfc(capped / b) / capped
        k = grid.k[:, None, None]
        self._long = 4 * math.pi * self._strength * np.exp(-((k * b / 2) ** 2)) / k**2
        try:
            unknown = ramp(self._solve, 1, 1.5, "the ions' interaction")
        except ConvergenceError as error:
            contact = contact_binding(xi, ions)
            cause = (
                f"ion pairing: opposite ions bind by {contact:.1f} kT at contact, "
                "and above about 6 kT a dilute solution has none. Give a larger diameter"
            )
            if (packing := 4 * math.pi / 3 * self._rho @ ions.radii**3) > 0.4:
                cause = (
                    f"crowding: the ions fill {packing:.0%} of the volume. Give a smaller diameter"
                )
            raise ConvergenceError(
                f"the reservoir has no HNC solution; {error}. The cause is {cause}"
            ) from None
        self._spline = CubicSpline(np.log(grid.r), unknown)

        h, gamma = self._closure(unknown, 1), unknown + self._strength * erf(r / b) / r
        #: Each species' excess chemical potential. Neutrality cancels the integral of u erfc(R/b).
        self.excess: Array = np.tensordot(grid.volume, h * gamma / 2 - (h - unknown), 1) @ self._rho
        energy = np.tensordot(grid.volume, h * self._strength / r, 1) / 2
        pairs = np.ndindex(core.shape)
        touching = np.exp([self.pair(s, t, core[s, t])[1] for s, t in pairs]).reshape(core.shape)
        virial = self._rho @ (2 * math.pi / 3 * core**3 * touching + energy / 3) @ self._rho
        self.pressure = float(2 * math.pi * xi * (self._rho.sum() + virial))

    def pair(self, s: int, t: int, distance: Array) -> tuple[Array, Array]:
        """γ, and γ - u, for two species."""
        r, spline = self._grid.r, self._spline
        one = spline.construct_fast(spline.c[..., s, t].copy(), spline.x)
        unknown = one(np.log(np.clip(distance, r[0], r[-1]))) * (distance < r[-1] / 2)
        bare = self._strength[s, t] / distance
        long = bare * erf(distance / self._b)
        return unknown + long, unknown + (long - bare)

    def _closure(self, unknown: Array, share: float) -> Array:
        return self._outside * np.expm1(unknown - share * self._short) + self._outside - 1

    def _solve(self, share: float, start: Array | None) -> Array:
        def direct(unknown: Array) -> tuple[Array, Array]:
            short = np.tensordot(self._grid.forward, self._closure(unknown, share) - unknown, 1)
            return short, short - share * self._long

        def update(unknown: Array) -> Array:
            short, c = direct(unknown)
            h = np.linalg.solve(np.eye(len(self._rho)) - c * self._rho, c)
            return np.tensordot(self._grid.back, h - short, 1)

        solved = fixed_point(update, np.zeros(self._short.shape) if start is None else start, 1e-9)
        if (np.linalg.det(np.eye(len(self._rho)) - direct(solved)[1] * self._rho) <= 0).any():
            raise ConvergenceError("its structure factor turned negative")
        return solved


#: A force curve needs the same one at every separation.
bulk_of = lru_cache(8)(Bulk)
