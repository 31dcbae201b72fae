"""The density and its errors, where μ is a curve through the solves of test charges."""

import math
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ...base.arrays import Array, sums_above
from ...physics.background import Background
from ..density import Density
from .curve import Curve
from .scales import binding


class Interpolated(Density):
    """μ is a curve through the solves of test charges."""

    curve: Curve

    def __init__(self, curve: Curve, layer: Background) -> None:
        super().__init__(curve.scales.system, curve, layer)
        self._fold = self.system.geometry.fold
        if not self.has_own_field:
            undisturbed = self.weights * np.exp(layer.log_density(self.points))
            exponent = -curve.excess_free_energy(self.points)
            self.log_c0 = -float(logsumexp(exponent, b=undisturbed / undisturbed.sum()))
            self.log_c0_error = float(self.log_density_error(np.array(math.inf)))
        scale = (
            curve.heights.excess_free_energy if curve.scales.relative else binding(self.system.xi)
        )
        self.free_energy_mismatch = float(np.abs(curve.mismatch / scale).max())
        if not math.isnan(b := abs(getattr(layer, "b", math.nan))):
            # An error e in μ shifts b by ∫ e dz/2 at most, and near the plate by a share of b.
            z, xi = self.points, self.system.xi
            within = np.sum(self._dz * curve.free_energy_error(z) * (z < curve.top)) / 2
            beyond = curve.gain * curve.tail.relative_error * xi
            self.b_error = float(b * (self._errors[-1] / 2 + 1e-6) + within + beyond + 1e-4 * xi)

    def free_energy_error(self, z: Array) -> Array:
        return (
            self.log_density_error(z)
            if self.relaxed
            else self.curve.free_energy_error(self._fold(z)[0])
        )

    def log_density_error(self, z: Array) -> Array:
        z = self._fold(z)[0]
        error = np.interp(z, self._edges, self._errors)
        if self.b_error:
            error = np.minimum(error, 2 * self.b_error / (z + 1) + self.curve.free_energy_error(z))
        return error + self._floor

    def log_densities_error(self, z: Array) -> Array:
        others = (abs(q) * self.potential_error(z) for q in self.system.electrolyte.charges[1:])
        return np.array([self.log_density_error(z), *others])

    def potential_error(self, z: Array) -> Array:
        if not self.relaxed:
            return super().potential_error(z)
        if self.system.chart.curved and self.system.wall.contrast:  # φ is smooth where μ is not
            z = np.maximum(z, self._crowded.min())
        return self.log_density_error(z) + self.curve.free_energy_error(self._fold(z)[0])

    def slope_error(self, z: Array) -> Array:
        """What the density's error does to the mean field, and to the hole in it."""
        if not self.relaxed:
            return super().slope_error(z)
        own = np.abs(self.curve.regular_force(self._fold(z)[0]))
        return self.log_density_error(z) * (2 * self._screening(z) + own)

    def force_error(self, z: Array) -> Array:
        return (
            self.curve.force_error(self._fold(z)[0]) + self.slope_error(z) + super().force_error(z)
        )

    def pressure(self) -> tuple[float, float]:
        """The ions' flux through the midplane, and each ion's pull on its hole beyond it."""
        middle = np.array(self.system.geometry.mirror)
        n, (pull, pull_error) = (
            np.exp(self.log_density(middle)),
            self.curve.pull_across(self.points),
        )
        errors = self.ions * (pull_error + 2 * self.log_density_error(self.points) * np.abs(pull))
        return float(n + np.sum(self.ions * pull)), float(
            n * np.expm1(self.log_density_error(middle)) + errors.sum()
        )

    @cached_property
    def _crowded(self) -> Array:
        """The heights from which the ions have not been driven out by their images."""
        log = self.log_density(self.points)
        return self.points[
            np.logical_or.accumulate((log > log.max() - 7).ravel()).reshape(log.shape)
        ]

    @cached_property
    def _errors(self) -> Array:
        """Of ln n at each edge.

        An error e in f changes ln n(z) by -∫₀ᶻ e P + ∫_z^∞ e (1 - P), where P is the share
        of the ions below each height. Every panel takes its worst P. That is the error of μ
        less its mean over the ions. In a reservoir the other ions can take any share.
        """
        if not self.curve.scales.relative:
            own = self.curve.free_energy_error(self.points)
            mean = (
                self.curve.free_energy_error(self._crowded).max()
                if self.system.reservoir
                else np.sum(self.ions * own)
            )
            return mean + np.maximum(np.r_[own[:, 0], 0], np.r_[0, own[:, -1]])
        error = (self._dz * self.curve.force_error(self.points)).sum(1)
        share = np.r_[0, np.cumsum(self.ions.sum(1))].clip(max=1)
        below, above = error * share[1:], error * (1 - share[:-1])
        return np.r_[0, np.cumsum(below)] + sums_above(above)
