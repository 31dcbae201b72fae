"""From ΔF to the density under either closure, with error bounds.

    paper:            n = c₀ n_PB exp(-ΔF), with c₀ from neutrality (its ``modelnorm``)
    self-consistent:  n = exp(-φ - ΔF), where φ is the mean potential of n itself

All is in logarithms, since c₀ underflows near Ξ = 10⁶.
"""

import math
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ..base.arrays import Array, gauss, panels, sums_above
from ..physics.background import Background
from ..physics.mean_field import MeanField
from ..physics.system import System
from .curve import GAUSS_POINTS, Curve, Heights, NoExcess
from .ruler import Ruler

#: Integrals over an open layer end at this many times b, beyond which lie fewer than its inverse.
END = 1e18

#: The accuracy of a mean potential that has no closed form.
MEAN_FIELD = 1e-10


def relaxed(ruler: Ruler, heights: Heights, gain: float = 1.0) -> tuple[Curve, MeanField]:
    """The curve, and the layer of ions that feel it. The curve's tail needs that layer's b."""
    curve = Curve(
        ruler, heights, gain, math.exp(np.clip(-heights.excess_free_energy[0] / 2, 0, 200))
    )
    layer = MeanField(ruler.system, curve.regular_free_energy, ruler.image_energy)
    if not math.isnan(layer.b):
        curve = Curve(ruler, heights, gain, max(layer.b, 1e-3))
        layer = MeanField(ruler.system, curve.regular_free_energy, ruler.image_energy)
    return curve, layer


class Density:
    """Functions of heights where ions can be. Excess quantities count from Poisson-Boltzmann."""

    def __init__(self, system: System, curve: Curve | NoExcess, layer: Background) -> None:
        self.system, self.curve, self.layer, self._pb = system, curve, layer, system.reference
        self._relaxed = layer is not self._pb
        self._floor = MEAN_FIELD * isinstance(layer, MeanField)
        self._edges = curve.edges
        if system.end == math.inf and not system.reservoir:
            b = layer.b if isinstance(layer, MeanField) else 1
            self._edges = np.union1d(curve.edges, panels(curve.edges[-1], END * max(b, 1)))
        offsets, self._dz = gauss(self._edges, GAUSS_POINTS)
        #: A rule for integrals over the ions on this side of any mirror, per area of the surface.
        self.points = z = self._edges[:-1, None] + offsets
        self.weights = self._dz * system.chart.stretch(z) ** 2

        self.log_c0 = 0.0
        if not self._relaxed and not system.reservoir:
            undisturbed, exponent = (
                self.weights * np.exp(layer.log_density(z)),
                -curve.excess_free_energy(z),
            )
            if exponent.any():
                self.log_c0 -= float(logsumexp(exponent, b=undisturbed / undisturbed.sum()))

    def excess_force(self, z: Array) -> Array:
        near, sign = self.system.fold(z)
        mean = self.layer.slope(z) - self._pb.slope(z) if self._relaxed else 0
        return sign * self.curve.excess_force(near) + mean

    def excess_free_energy(self, z: Array) -> Array:
        far = np.minimum(z, 1e290)
        mean = self.layer.potential(far) - self._pb.potential(far) if self._relaxed else 0
        return self.curve.excess_free_energy(self.system.fold(z)[0]) + mean

    def log_density(self, z: Array) -> Array:
        return self.log_c0 - self.excess_free_energy(z) + self._pb.log_density(z)

    def force_error(self, z: Array) -> Array:
        own = self.curve.force_error(self.system.fold(z)[0])
        return own + self.slope_error(z) + self._floor * np.abs(self.layer.slope(z))

    def free_energy_error(self, z: Array) -> Array:
        if self._relaxed:
            return self.log_density_error(z)
        return self.curve.free_energy_error(self.system.fold(z)[0])

    def log_density_error(self, z: Array) -> Array:
        z = self.system.fold(z)[0]
        error = np.interp(z, self._edges, self._errors)
        if isinstance(self.layer, MeanField) and self._relaxed and not math.isnan(self.layer.b):
            error = np.minimum(error, 2 * self.b_error / (z + 1) + self.curve.free_energy_error(z))
        return error + self._floor

    def potential_error(self, z: Array) -> Array:
        if not self._relaxed:
            return np.full(z.shape, self._floor)
        return self.log_density_error(z) + self.curve.free_energy_error(self.system.fold(z)[0])

    def slope_error(self, z: Array) -> Array:
        """What the density's error does to the mean field, and to the hole in it."""
        if not self._relaxed:
            return np.zeros(z.shape)
        screening = np.sqrt(2 * np.exp(self.log_density(z)) + self.layer.salt(z))
        own = np.abs(self.curve.regular_force(self.system.fold(z)[0]))
        return self.log_density_error(z) * (2 * screening + own)

    @cached_property
    def ions(self) -> Array:
        """The share of the surface's charge that the counterions at each point cancel."""
        return self.weights * np.exp(self.log_density(self.points))

    def enclosed_charge(self, z: Array) -> Array:
        if self.system.reservoir:
            return self.layer.slope(z) / 2
        return 1 - self._ions_below(z)

    def enclosed_charge_error(self, z: Array) -> Array:
        if self.system.reservoir:
            return self.slope_error(z) / 2
        errors = np.r_[0, np.cumsum((self.ions * self.log_density_error(self.points)).sum(1))]
        below = np.interp(self.system.fold(z)[0], self._edges, errors)
        return np.minimum(below, errors[-1] - below) + MEAN_FIELD

    def monovalent(self, z: Array, layer: Background | None = None) -> Array:
        """The number densities of cations and co-ions."""
        if not (reservoir := self.system.reservoir):
            return np.zeros((2, *z.shape))
        return reservoir.valence * np.array(
            reservoir.monovalent((layer or self.layer).potential(z))
        )

    def _ions_below(self, z: Array) -> Array:
        """∫₀ᶻ n dz, weighted by area."""
        near, sign = self.system.fold(
            np.minimum(z, self._edges[-1]) if self.system.mirror == math.inf else z
        )
        below = np.searchsorted(self._edges, near, "right") - 1
        offsets, weights = gauss(np.stack([self._edges[below], near], -1), GAUSS_POINTS)
        x = self._edges[below][..., None, None] + offsets
        rest = (weights * self.system.chart.stretch(x) ** 2 * np.exp(self.log_density(x))).sum(
            (-2, -1)
        )
        return 1 - sign + sign * (np.r_[0, np.cumsum(self.ions.sum(1))][below] + rest)

    @cached_property
    def b_error(self) -> float:
        """An error e in ΔF shifts b by ∫ e dz/2 at most, and near the plate by a share of b."""
        assert isinstance(self.layer, MeanField) and isinstance(self.curve, Curve)
        b, top, z = abs(self.layer.b), self.curve.top, self.points
        within = np.sum(self._dz * self.curve.free_energy_error(z) * (z < top)) / 2
        beyond = self.curve.gain * self.curve.tail.relative_error * self.system.xi
        return float(b * (self._errors[-1] / 2 + 1e-6) + within + beyond + 1e-4 * self.system.xi)

    @cached_property
    def _errors(self) -> Array:
        """Of ln n at each edge.

        An error e in f changes ln n(z) by -∫₀ᶻ e P + ∫_z^∞ e (1 - P), where P is the share
        of the ions below each height. Every panel takes its worst P. That is the error of ΔF
        less its mean over the ions. In a reservoir the other ions can take any share.
        """
        if isinstance(self.curve, Curve) and not self.curve.ruler.relative:
            own = self.curve.free_energy_error(self.points)
            mean = own.max() if self.system.reservoir else np.sum(self.ions * own)
            return mean + np.maximum(np.r_[own[:, 0], 0], np.r_[0, own[:, -1]])
        error = (self._dz * self.curve.force_error(self.points)).sum(1)
        share = np.r_[0, np.cumsum(self.ions.sum(1))].clip(max=1)
        below, above = error * share[1:], error * (1 - share[:-1])
        return np.r_[0, np.cumsum(below)] + sums_above(above)
