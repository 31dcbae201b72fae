"""P(d) between the solved separations: its zero, its minimum and its integral."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.interpolate import make_interp_spline

from ..base.arrays import Array, sums_above


class Isotherm:
    """A spline of P d (1 + d) in ln d, which tends to constants. A lower degree shows its error."""

    def __init__(self, solved: Mapping[float, Sequence[float]]) -> None:
        d = np.array(sorted(solved))
        self.d = d = d[np.r_[True, np.diff(np.log(d)) > 0.01]]
        self.p, errors = np.array([solved[x][:2] for x in d]).T
        self.dense = x = np.geomspace(d[0], d[-1], 20_001)
        self.fine, rough = (
            make_interp_spline(np.log(d), self.p * d * (1 + d), k)(np.log(x)) / (x * (1 + x))
            for k in (5, 3)
        )
        self.interval = np.searchsorted(d[1:-1], x)
        self.doubt = np.zeros(len(d) - 1)
        np.maximum.at(self.doubt, self.interval, 2 * np.abs(self.fine - rough))
        self.error = (self.doubt + 2 * np.maximum(errors[1:], errors[:-1]))[self.interval]

    @staticmethod
    def start(wanted: list[float]) -> list[float]:
        low = min([0.5, *wanted])
        usual = np.geomspace(low, 1e3, round(2.5 * math.log(1e3 / low)))
        rounded = [float(f"{x:.3g}") for x in usual]
        return sorted({*wanted, *(x for x in rounded if all(abs(x / d - 1) > 0.1 for d in wanted))})

    def wanted(self) -> list[float]:
        """The middle of each interval that is in doubt by 0.3% of the curve's depth or size."""
        size = np.maximum(
            np.minimum(np.abs(self.p[1:]), np.abs(self.p[:-1])), max(-self.p.min(), 1e-3)
        )
        return [
            float(f"{x:.4g}") for x in np.sqrt(self.d[1:] * self.d[:-1])[self.doubt > 3e-3 * size]
        ]

    def landmarks(self) -> list[tuple[float, float]]:
        """The first zero, the minimum and its place, each with its error; none without
        attraction."""
        x, p, error, k = self.dense, self.fine, self.error, int(self.fine.argmin())
        if p[k] > -error[k]:
            return []
        zero, step = float(x[np.argmax(p < 0)]), x[1] / x[0] - 1
        around_zero = x[[np.argmax(p < error), np.argmax(p < -error)]]
        around_minimum = x[p - error <= p[k] + error[k]]
        return [
            (zero, float(np.abs(around_zero - zero).max() + step * zero)),
            (float(p[k]), float(error[k])),
            (float(x[k]), float(np.abs(around_minimum - x[k]).max() + step * x[k])),
        ]

    def free_energy(self, d: Array) -> tuple[Array, Array]:
        """∫ P from d to infinity. Beyond the last solve, a repulsion is π²/(d + 2b)², and an
        attraction falls as d⁻³."""
        last, x = self.p[-1], self.dense
        tail = math.pi * math.sqrt(last) if last > 0 else last * x[-1] / 2
        doubt = abs(tail) * min(0.02 + abs(1 - last * (x[-1] / math.pi) ** 2), 1)
        found = []
        for values, beyond in ((self.fine, tail), (self.error, doubt)):
            parts = np.diff(x) * (values[1:] + values[:-1]) / 2
            found.append(np.interp(d, x, sums_above(parts)) + beyond)
        return found[0], found[1]
