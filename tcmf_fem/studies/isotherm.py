"""P(d) between the solved separations and beyond them: its zero, its minimum and its integral."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

from .. import theory
from ..base.arrays import Array, sums_above
from ..physics.system import System

#: The widest slit that is solved for the sake of the integral.
FARTHEST = 1e5
#: Interpolation may add this many times ``tol`` to the integral, relative to ∫|P|; and what
#: lies beyond the span may be off by the second, since wide slits are slow to solve.
SLACK, FAR_SLACK = 10, 100
#: By about this factor a spline can magnify the errors of its points.
NOISE_GAIN = 1.5


@dataclass(frozen=True)
class Span:
    """Where a curve is solved. It follows from the system, not from the separations asked for."""

    low: float
    high: float
    decay: float = math.inf  #: a reservoir's screening length
    degree: int = 7  #: of the spline

    @classmethod
    def of(cls, system: System) -> "Span":
        ions = system.electrolyte
        diameter = 2 * float(ions.radii.max())
        if not ions.sized:
            return cls(0.1, 1e3)
        # Hard cores put kinks into P(d), at which a high degree would ring.
        low = max(min(diameter / 5, 1, ions.debye_length), 1e-3)
        if not system.reservoir:
            return cls(low, max(1e3, 20 * diameter), degree=5)
        decay = max(ions.debye_length, 0.7 * diameter)
        return cls(low, min(10 * decay, FARTHEST), decay, 5)

    def position(self, d: Array | float) -> Array:
        """ln d, with more room for the first ten screening lengths."""
        return np.log(d) + 2.5 * np.tanh(d / (6 * self.decay))

    def first(self, wanted: Sequence[float]) -> list[float]:
        """Evenly spaced positions from ``high`` down, and further only if ``wanted`` lie there."""
        low, high = min([self.low, *wanted]), max([self.high, *wanted])
        d = np.geomspace(1e-4, FARTHEST, 20_000)
        nodes = np.interp(self.position(self.high) + np.arange(-60, 30) / 2, self.position(d), d)
        inside = nodes[(nodes > 1.2 * low) & (nodes < high / 1.2)]
        return sorted({low, high, *(float(f"{x:.3g}") for x in inside)})


@dataclass(frozen=True)
class FarRepulsion:
    """The mean-field pressure of counterions at wide separations, from one plate's far layer."""

    b: float = math.inf  #: that layer is 1/(z + b)²
    b_error: float = 0.0
    c0: float = 0.0  #: or, in the paper's closure, c₀/(1 + z)²

    def at(self, d: float, b: float) -> tuple[float, float]:
        """It and its integral. The bound ions fix the potential at the plate: kb = cos(kd/2)."""
        if self.c0:
            k = math.sqrt(theory.pressure_pb(d))
            return self.c0 * k * k, self.c0 * (k * k * d + 2 * math.log1p(k * k))
        if b > 1e30:
            return 0.0, 0.0
        angle = brentq(lambda x: 2 * x * b / d - math.cos(x), 0, 2, xtol=1e-300)
        k = 2 * angle / d
        return k * k, k * k * d + 4 * k * math.cos(angle) / (1 + math.sin(angle))

    def tail(self, d: float, pressure: float, shift: float = 0.0) -> float:
        """∫ P from d on. What this repulsion leaves of P is taken to fall as d⁻³."""
        known, integral = self.at(d, max(self.b + shift * self.b_error, self.b / 2))
        return integral + (pressure - known) * d / 2


class Isotherm:
    """A spline of P d (1 + d), which varies little. A lower degree shows its error."""

    def __init__(
        self, solved: Mapping[float, Sequence[float]], span: Span, far: FarRepulsion
    ) -> None:
        self.d = d = np.array(sorted(solved))
        self.p, errors = np.array([solved[x][:2] for x in d]).T
        self.span, self.dense = span, (x := np.union1d(np.geomspace(d[0], d[-1], 100_001), d))
        self.fine, rough = (
            make_interp_spline(span.position(d), self.p * d * (1 + d), k)(span.position(x))
            / (x * (1 + x))
            for k in (span.degree, span.degree - 2)
        )
        self._interval = np.searchsorted(d[1:-1], x)
        self._doubt = np.zeros(len(d) - 1)
        np.maximum.at(self._doubt, self._interval, 2 * np.abs(self.fine - rough) * x * (1 + x))
        self._noise = (
            NOISE_GAIN * np.interp(np.log(x), np.log(d), errors * d * (1 + d)) / (x * (1 + x))
        )
        self.error = self._doubt[self._interval] / (x * (1 + x)) + self._noise

        # The tail from the last solve, and from one at half that separation to show its error.
        self._tail, before = far.tail(d[-1], self.p[-1]), np.searchsorted(d, d[-1] / 1.99) - 1
        earlier = far.tail(d[before], self.p[before]) - self._above(self.fine, d[before])
        self._tail_doubt = 2 * abs(self._tail - float(earlier))
        if span.decay < math.inf:  # in salt little is left, and all of that counts as error
            left = np.abs(self.p[-2:]) * np.exp((d[-2:] - d[-1]) / span.decay)
            self._tail_doubt = left.max() * d[-1] / 2
        self._tail_noise = errors[-1] * d[-1] + abs(far.tail(d[-1], self.p[-1], 1) - self._tail)

    def wanted(self, tol: float) -> list[float]:
        """More separations, where interpolation errs by more than ``tol`` and the solves allow."""
        d, p, high = self.d, np.abs(self.p), self.span.high
        scale = self._above(np.abs(self.fine), d[:-1].clip(max=high)) + abs(self._tail)
        noise = self._above(self._noise, d[:-1].clip(max=high)) + self._tail_noise
        allowed = np.maximum(tol * (SLACK * scale + FAR_SLACK * scale[-1]), noise)
        # A few intervals share each integral's error. The landmarks need P itself to 0.3%.
        doubt = self._doubt / np.sqrt(d[1:] * (1 + d[1:]) * d[:-1] * (1 + d[:-1]))
        split = doubt * np.diff(d) > allowed / 3
        size = np.maximum(np.minimum(p[1:], p[:-1]), max(-self.p.min(), 1e-3))
        floor = np.interp(np.sqrt(d[1:] * d[:-1]), self.dense, self._noise)
        split |= doubt > np.maximum(max(3e-3, SLACK * tol) * size, floor)
        found = [
            float(f"{x:.4g}") for x in np.sqrt(d[1:] * d[:-1])[split & (d[1:] > 1.01 * d[:-1])]
        ]
        if self._tail_doubt > allowed[-1] and self.span.decay == math.inf:
            found += [x for x in (float(f"{d[-1] * 1.7**k:.3g}") for k in (1, 2)) if x <= FARTHEST]
        return found

    def landmarks(self) -> list[tuple[float, float]]:
        """The first zero, the minimum and its place, with errors; none without attraction."""
        x, p, error = self.dense, self.fine, self.error
        k, step = int(p.argmin()), float(np.diff(np.log(x)).max())
        if p[k] > -error[k]:
            return []
        zero = float(x[np.argmax(p < 0)])
        around_zero = x[[np.argmax(p < error), np.argmax(p < -error)]]
        around_minimum = x[p - error <= p[k] + error[k]]
        return [
            (zero, float(np.abs(around_zero - zero).max() + step * zero)),
            (float(p[k]), float(error[k])),
            (float(x[k]), float(np.abs(around_minimum - x[k]).max() + step * x[k])),
        ]

    def free_energy(self, d: Array) -> tuple[Array, Array]:
        """∫ P from d to infinity, and its error."""
        error = self._above(self.error, d) + self._tail_doubt + self._tail_noise
        return self._above(self.fine, d) + self._tail, error

    def _above(self, values: Array, d: Array) -> Array:
        parts = np.diff(self.dense) * (values[1:] + values[:-1]) / 2
        return np.interp(d, self.dense, sums_above(parts))
