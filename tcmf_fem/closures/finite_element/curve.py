"""The correlation force Δf and its integral ΔF at every height, from solves at a few.

Both are those of a test charge in a fixed background, and leave out that background's mean field.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...base.arrays import Array, gauss, sums_above
from ..density import GAUSS_POINTS
from ..interface import Heights
from ..tails import Tail
from .scales import NEAR_A_JUMP, ForceScales
from .spline import Spline

#: Multiplies the estimate of the error of interpolation.
SAFETY = 2

#: Where tol bounds only ΔF, the force's error may exceed its share by this factor.
LENIENCE = 5


class Curve:
    """A spline through the solved Δf, joined to a tail.

    ΔF is the integral of Δf, and the solved ΔF serve only to check it. ``gain``
    multiplies every error.
    """

    def __init__(
        self, scales: ForceScales, heights: Heights, tail: Tail, gain: float = 1.0
    ) -> None:
        self.scales, self.heights, self.gain, z = scales, heights, gain, heights.z
        self.top, self.tail = scales.last, tail
        self.theta = np.r_[0, scales.map.theta(z[1:-1]), np.pi]
        smooth = heights.excess_force - scales.image(z)[1] - scales.known_force(z)
        self._spline = Spline(
            self.theta, smooth / scales.magnitude(z), heights.force_error / scales.magnitude(z)
        )
        if heights.pull_across is not None and heights.pull_error is not None:
            self._across: Spline | None = Spline(
                self.theta, heights.pull_across, heights.pull_error
            )
        else:
            self._across = None

        #: Panels on which Gauss quadrature resolves Δf and exp(-ΔF).
        self.edges: Array = np.union1d(z, scales.panels())
        offsets, self._weights = gauss(self.edges, GAUSS_POINTS)
        self._points = self.edges[:-1, None] + offsets
        self._end = float(self.tail.excess_free_energy(z[-1]))
        self._regular = self._end - sums_above((self._weights * self._force(self._points)).sum(1))

    def excess_force(self, z: Array) -> Array:
        return self.regular_force(z) + self.scales.image(z)[1]

    def regular_force(self, z: Array) -> Array:
        """Without the bare image's."""
        return self._joined(z, self._force(np.minimum(z, self.top)), self.tail.excess_force)

    def excess_free_energy(self, z: Array) -> Array:
        return self.regular_free_energy(z) + self.scales.image_energy(z)

    def regular_free_energy(self, z: Array) -> Array:
        """Without the bare image's."""
        near = np.minimum(z, self.top)
        above = np.searchsorted(self.edges, near)
        offsets, weights = gauss(np.stack([near, self.edges[above]], -1), GAUSS_POINTS)
        rest = (weights * self._force(near[..., None, None] + offsets)).sum((-2, -1))
        return self._joined(z, self._regular[above] - rest, self.tail.excess_free_energy)

    def force_error(self, z: Array) -> Array:
        """Right beside a term's jump the force grows as a logarithm, and the spline does not."""
        error = self._resolved_error(z)
        for jump in self.scales.inner_jumps:
            error = error + self._missed_logarithm(z, jump, NEAR_A_JUMP, 10 * NEAR_A_JUMP)
        return error

    def _missed_logarithm(self, z: Array, height: float, within: float, resolved: float) -> Array:
        """What the force may gain ``within`` a distance of a height at which it diverges.

        Its growth for each e-fold is measured at the distance ``resolved``.
        """
        growth = np.ptp(self._force(height + resolved * np.array([1, math.e])))
        with np.errstate(divide="ignore"):
            return SAFETY * growth * np.log(within / np.abs(z - height).clip(max=within))

    def _resolved_error(self, z: Array) -> Array:
        interval, bottom = np.searchsorted(self.heights.z[1:-1], z), self.scales.first
        inside = (self._spline.noise + self._interpolation)[interval] * self.scales.magnitude(z)
        if bottom:  # below the first solve, the force may grow as a logarithm
            inside = inside + self._missed_logarithm(z, 0, bottom, bottom)
        beyond = self.tail.relative_error
        return self.gain * self._joined(
            z, inside, lambda x: beyond * np.abs(self.tail.excess_force(x))
        )

    def free_energy_error(self, z: Array) -> Array:
        if self.scales.relative:
            relative = self._free_energy_error / np.abs(self._regular)
            return np.interp(z, self.edges, relative) * np.abs(self.excess_free_energy(z))
        errors = self._interval_errors
        inside, share = (
            errors[np.searchsorted(self.heights.z[1:-1], z)],
            errors[-1] / (abs(self._end) or 1),
        )
        share += self.gain * self.tail.relative_error
        inside = inside + self._panel_errors[self._points[:, 0] < self.scales.first].sum() * (
            z < self.scales.first
        )
        beyond = self.tail.excess_free_energy if self._end else np.ones_like
        return self._joined(z, inside, lambda x: share * np.abs(beyond(x)))

    def pull_across(self, z: Array) -> tuple[Array, Array]:
        """With its error."""
        assert self._across
        errors = self.gain * (self._across.noise + SAFETY * self._across.interpolation_error)
        return self._across.at(self.scales.map.theta(z)), errors[
            np.searchsorted(self.heights.z[1:-1], z)
        ]

    @cached_property
    def mismatch(self) -> Array:
        """∫Δf less the solved ΔF. In a reservoir, the first counts from the bulk's value."""
        solved = self.heights.excess_free_energy
        bulk = solved[-1] - self._end if self.scales.counts_from_bulk else 0
        return self.excess_free_energy(self.heights.z) + bulk - solved

    @cached_property
    def relative_errors(self) -> tuple[Array, Array]:
        """Of the solves and of interpolation, per interval, as multiples of what tol bounds."""
        scales = self.scales
        at = scales.map.z(self._spline.probes)
        scale = scales.force_allowance(at)
        if scales.relative:
            size = 1 + at + math.sqrt(scales.xi)
            scale = np.maximum(
                np.abs(self.excess_force(at)), np.abs(self.excess_free_energy(at)) / size
            )
        worst = self.gain * (scales.magnitude(at) / scale).max(1)
        noise, interpolation = self._spline.noise * worst, self._interpolation * worst
        if self._across:
            worst = self.gain / scale.min(1)
            noise = np.maximum(noise, self._across.noise * worst)
            interpolation = np.maximum(
                interpolation, SAFETY * self._across.interpolation_error * worst
            )
        return noise, interpolation

    @property
    def reached(self) -> float:
        """The tightest ``tol`` that the errors meet, from the first solve upwards."""
        if not self.scales.relative:
            allowed = self.scales.energy_allowance(self.heights.z[:-1])
            energy = float((self._interval_errors / allowed).max())
            return max(energy, float(np.add(*self.relative_errors).max()) / LENIENCE)
        return max(
            float(np.add(*self.relative_errors).max()),
            float((self._free_energy_error / np.abs(self._regular)).max()),
            self.tail.relative_error,
        )

    @cached_property
    def _interpolation(self) -> Array:
        """What the spline doubts, or what the solved ΔF reveal."""
        heights, solved = self.heights, np.searchsorted(self.edges, self.heights.z)
        unit = np.add.reduceat(
            (self._weights * self.scales.magnitude(self._points)).sum(1), solved[:-1]
        )
        slack = heights.free_energy_error[1:] + heights.free_energy_error[:-1]
        revealed = (np.abs(np.diff(self.mismatch)) - slack) / unit
        return SAFETY * np.maximum(self._spline.interpolation_error, revealed - self._spline.noise)

    @cached_property
    def _panel_errors(self) -> Array:
        return (self._weights * self._resolved_error(self._points)).sum(1)

    @cached_property
    def _free_energy_error(self) -> Array:
        """At each edge, from adding up the force's errors."""
        return self.tail.relative_error * abs(self._end) + sums_above(self._panel_errors)

    @cached_property
    def _interval_errors(self) -> Array:
        """Of ΔF between solves. At a solve, the gap to the solved ΔF shows it without any sum."""
        solved = self.heights.free_energy_error
        bulk = solved[-1] + self.tail.error if self.scales.counts_from_bulk else 0
        nodes = self.gain * (np.abs(self.mismatch) + solved + bulk)
        starts = np.searchsorted(self.edges, self.heights.z[:-1])
        return np.maximum(nodes[1:], nodes[:-1]) + np.add.reduceat(self._panel_errors, starts) / 2

    def _force(self, z: Array) -> Array:
        z = np.maximum(z, self.scales.first)
        return self._spline.at(self.scales.map.theta(z)) * self.scales.magnitude(
            z
        ) + self.scales.known_force(z)

    def _joined(self, z: Array, inside: Array, tail: Callable[[Array], Array]) -> Array:
        joined, beyond = np.array(inside), z > self.top
        if beyond.any():
            joined[beyond] = tail(z[beyond])
        return joined
