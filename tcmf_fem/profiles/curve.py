"""Δf and ΔF at every height, with error bounds, from solves at a few."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ..base.arrays import Array, frozen, gauss, panels

DEGREE = 9
GAUSS_POINTS = 10

#: Multiplies the estimate of the error of interpolation.
SAFETY = 2


@dataclass(frozen=True, eq=False)
class Heights:
    """The results of the solves, as arrays over ascending heights ``z`` from 0."""

    z: Array
    excess_force: Array
    force_error: Array
    excess_free_energy: Array
    free_energy_error: Array

    def __post_init__(self) -> None:
        for column in fields(self):
            object.__setattr__(self, column.name, frozen(getattr(self, column.name)))


class Coordinate:
    """θ from 0 at the plate to π at ``top``, in which Δf is smooth and even about both ends.

    Three maps in a row: a logarithm beyond the size of the hole; a sinh that opens
    up z = √Ξ, where the hole closes and f turns sharply at strong coupling; and
    Chebyshev's crowding at the ends, which keeps a spline of high degree stable.
    """

    def __init__(self, xi: float, top: float) -> None:
        self._hole = xi / (2 + math.sqrt(xi))
        self._centre = math.log1p(0.97 * math.sqrt(xi) / self._hole)
        self._width = min(0.012 + 1.3 * xi**-0.45, 4)
        self._low, self._high = self._stretched(np.array([0, top]))

    def z(self, theta: Array) -> Array:
        stretched = self._low + (self._high - self._low) * np.sin(theta / 2) ** 2
        z = self._hole * np.expm1(self._centre + self._width * np.sinh(stretched))
        return np.where(theta > 0, z, 0.0)

    def theta(self, z: Array) -> Array:
        share = (self._stretched(z) - self._low) / (self._high - self._low)
        return 2 * np.arcsin(np.sqrt(np.clip(share, 0, 1)))

    def _stretched(self, z: Array) -> Array:
        return np.arcsinh((np.log1p(z / self._hole) - self._centre) / self._width)


class Tail:
    """Δf = Ξ f₁ h beyond the last solve, where f₁ = 3/(4x²) and x = 1 + z.

    With u = x/Ξ, the term of second order in Ξ gives h = 1 - (8/9)(ln u + b)/u.
    The constant b is matched to the last solve.
    """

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
        while Tail.neglected(xi, z) > tol / 4:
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


class Curve:
    """A spline through the solved Δf, joined to the analytic tail.

    ΔF is the integral of Δf. The solved ΔF serve only to check it.
    """

    def __init__(self, xi: float, heights: Heights) -> None:
        self.xi, self.heights, z = xi, heights, heights.z
        self.top = float(z[-1])
        self.coordinate = Coordinate(xi, self.top)
        self.theta = np.r_[0, self.coordinate.theta(z[1:-1]), np.pi]
        self.tail = Tail(xi, self.top, heights.excess_force[-1], heights.force_error[-1])
        scaled = (heights.excess_force + self._pole(z)) / self._unit(z)
        self._spline = self._through(scaled, DEGREE)

        #: Panels on which Gauss quadrature resolves Δf and exp(-ΔF).
        self.edges: Array = np.union1d(z, panels(1e-3 * min(xi, 1), self.top))
        offsets, weights = gauss(self.edges, GAUSS_POINTS)
        points = self.edges[:-1, None] + offsets
        end = self.tail.excess_free_energy(z[-1])
        self._free_energy = end - _sums_above((weights * self.excess_force(points)).sum(1))
        solved = np.searchsorted(self.edges, z)

        # Errors in each interval between solves, in units of _unit. The solves'
        # own errors spread through the cardinal splines. That of interpolation is
        # what a lower degree would change, or what zigzags, or what the solved ΔF reveal.
        probes = self.theta[:-1, None] + np.diff(self.theta)[:, None] * np.linspace(0, 1, 9)
        cardinal = np.abs(self._through(np.eye(len(z)), DEGREE)(probes))
        self._noise = (cardinal @ (heights.force_error / self._unit(z))).max(1)
        change = np.abs(self._through(scaled, DEGREE - 2)(probes) - self._spline(probes)).max(1)
        change = np.maximum(change, self._zigzag())
        change = np.maximum(change, np.convolve(change, [0.5, 0, 0.5], "same"))

        self.mismatch: Array = self._free_energy[solved] - heights.excess_free_energy
        unit = (weights * self._unit(points)).sum(1)
        slack = heights.free_energy_error[1:] + heights.free_energy_error[:-1]
        revealed = (np.abs(np.diff(self.mismatch)) - slack) / np.add.reduceat(unit, solved[:-1])
        self._interpolation = SAFETY * np.maximum(change, revealed - self._noise)

        errors = (weights * self.force_error(points)).sum(1)
        self._free_energy_error = self.tail.relative_error * abs(end) + _sums_above(errors)

        # The same errors as multiples of what tol bounds, each at its worst in the interval.
        at = self.coordinate.z(probes)
        size = 1 + at + math.sqrt(xi)
        scale = np.maximum(
            np.abs(self.excess_force(at)), np.abs(self.excess_free_energy(at)) / size
        )
        worst = (self._unit(at) / scale).max(1)
        self.relative_noise: Array = self._noise * worst
        self.relative_interpolation: Array = self._interpolation * worst

    @property
    def reached(self) -> float:
        """The tightest ``tol`` that Δf and ΔF meet at every height."""
        return max(
            float((self.relative_noise + self.relative_interpolation).max()),
            float((self._free_energy_error / np.abs(self._free_energy)).max()),
            self.tail.relative_error,
        )

    def excess_force(self, z: Array) -> Array:
        near = np.minimum(z, self.top)
        inside = self._spline(self.coordinate.theta(near)) * self._unit(near) - self._pole(near)
        return np.where(z <= self.top, inside, self.tail.excess_force(z))

    def excess_free_energy(self, z: Array) -> Array:
        near = np.minimum(z, self.top)
        above = np.searchsorted(self.edges, near)
        offsets, weights = gauss(np.stack([near, self.edges[above]], -1), GAUSS_POINTS)
        rest = (weights * self.excess_force(near[..., None, None] + offsets)).sum((-2, -1))
        inside = self._free_energy[above] - rest
        return np.where(z <= self.top, inside, self.tail.excess_free_energy(z))

    def force_error(self, z: Array) -> Array:
        interval = np.searchsorted(self.heights.z[1:-1], z)
        inside = (self._noise + self._interpolation)[interval] * self._unit(z)
        beyond = self.tail.relative_error * np.abs(self.tail.excess_force(z))
        return np.where(z <= self.top, inside, beyond)

    def free_energy_error(self, z: Array) -> Array:
        relative = self._free_energy_error / np.abs(self._free_energy)
        return np.interp(z, self.edges, relative) * np.abs(self.excess_free_energy(z))

    def _zigzag(self) -> Array:
        """Per interval, the part of the data that alternates in sign from solve to solve.

        Splines of all degrees agree on it, though it is a sign of detail between the
        solves. An amplitude A makes the last derivative jump by A π (π/h)^degree / 2.
        """
        h = np.diff(self.theta)
        jumps = np.abs(np.diff(self._spline(self.theta[:-1] + h / 2, DEGREE)))
        amplitude = 2 / np.pi * jumps * (np.sqrt(h[1:] * h[:-1]) / np.pi) ** DEGREE
        return np.maximum(np.r_[0, amplitude], np.r_[amplitude, 0])

    def _through(self, values: Array, degree: int) -> BSpline:
        flat = [(k, np.zeros(values.shape[1:])) for k in range(1, degree - 1, 2)]
        return make_interp_spline(self.theta, values, degree, bc_type=(flat, flat))

    def _unit(self, z: Array) -> Array:
        """The order of magnitude of Δf."""
        return self.xi * (1 / (1 + z + math.sqrt(self.xi))) ** 2

    def _pole(self, z: Array) -> Array:
        """Cancels the pole of f_PB at z = -1, which f does not have at strong coupling."""
        return 2 / (1 + z) * self._unit(z)


class NoExcess:
    """The curve at Ξ = 0."""

    edges: Array = np.array([0, 1e-3])

    def excess_force(self, z: Array) -> Array:
        return np.zeros(z.shape)

    excess_free_energy = force_error = free_energy_error = excess_force


def _sums_above(parts: Array) -> Array:
    """At each edge, the sum of the panels above it."""
    return np.r_[np.cumsum(parts[::-1])[::-1], 0]
