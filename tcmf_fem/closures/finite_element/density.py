"""The density and its errors, where the excess chemical potential μ is a curve through solves."""

import math
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ...base.arrays import Array, NumberWithError
from ...physics.background import Background
from ...physics.mean_field import MeanField
from ..density import Density
from .curve import ExcessCurve
from .norms import ErrorNorm


class InterpolatedDensity(Density):
    """What the densities of both closures share. The norm supplies the errors of μ and ln n."""

    curve: ExcessCurve

    def __init__(self, curve: ExcessCurve, norm: ErrorNorm, layer: Background) -> None:
        super().__init__(curve.shape.system, curve, layer)
        self._norm = norm
        self.free_energy_mismatch = norm.mismatch(curve)

    def log_density_error(self, z: Array) -> Array:
        """Interpolate the error of ln n between the panels' edges."""
        return np.interp(self._folded(z), self._edges, self._errors_at_edges) + self._floor

    def force_error(self, z: Array) -> Array:
        """Add the errors of the curve's force and of the background in which it was solved."""
        of_background = self.slope_error(z) + super().force_error(z)
        return self.curve.force_error(self._folded(z)) + of_background

    def pressure(self) -> NumberWithError:
        """Return P = n(d/2) + ∫ n p dz, integrated over one half of the slit.

        The first term is the momentum that ions carry through the midplane. In the second, p is
        the force on an ion from its hole beyond that plane. Both n and p scale with the density,
        so the error of ln n counts twice there.
        """
        midplane = np.array(self.system.geometry.mirror)
        kinetic = np.exp(self.log_density(midplane))
        kinetic_error = kinetic * np.expm1(self.log_density_error(midplane))

        across = self.curve.force_across(self.points)
        from_density = 2 * self.log_density_error(self.points) * np.abs(across.values)
        electric = np.sum(self.ions * across.values)
        electric_error = np.sum(self.ions * (across.errors + from_density))
        return NumberWithError(float(kinetic + electric), float(kinetic_error + electric_error))

    def _excess_error(self, z: Array) -> Array:
        """Return the error of μ."""
        return self._norm.free_energy_error(self.curve, self._folded(z))

    @cached_property
    def _errors_at_edges(self) -> Array:
        """The error of ln n at each edge of the panels."""
        return self._norm.log_density_errors(self.curve, self)


class PaperDensity(InterpolatedDensity):
    """The paper's density n = c₀ n_PB exp(-μ), where 1/c₀ is the mean of exp(-μ) over n_PB."""

    def __init__(self, curve: ExcessCurve, norm: ErrorNorm) -> None:
        super().__init__(curve, norm, curve.shape.system.reference)
        undisturbed = self.weights * np.exp(self.layer.log_density(self.points))
        excess = curve.excess_free_energy(self.points)
        self.log_c0 = -float(logsumexp(-excess, b=undisturbed / undisturbed.sum()))
        self.log_c0_error = float(self.log_density_error(np.array(math.inf)))

    def free_energy_error(self, z: Array) -> Array:
        """Return the error of ΔF, which here is μ itself."""
        return self._excess_error(z)

    def log_densities_error(self, z: Array) -> Array:
        """Return the error of ln n for the counterions, which are the only species."""
        return np.array([self.log_density_error(z)])


class SelfConsistentDensity(InterpolatedDensity):
    """The density n = exp(-φ - μ), where φ is the mean potential of all the ions."""

    def __init__(
        self, curve: ExcessCurve, norm: ErrorNorm, layer: MeanField, *, coions_share_excess: bool
    ) -> None:
        super().__init__(curve, norm, layer)
        self.coions_share_excess = coions_share_excess
        if not math.isnan(layer.b):
            self.b_error = self._error_of_b(layer.b)

    def log_density_error(self, z: Array) -> Array:
        """Return the error of ln n. Far above one plate, it falls with that of 1/(z + b)²."""
        error = super().log_density_error(z)
        if not self.b_error:
            return error
        from_b = 2 * self.b_error / (z + 1) + self._excess_error(z)
        return np.minimum(error, from_b + self._floor)

    def log_densities_error(self, z: Array) -> Array:
        """Return the error of ln n for each species. The others have ln n = -qφ, or -qφ - μ."""
        errors = [self.log_density_error(z)]
        for charge in self.system.electrolyte.charges[1:]:
            error = abs(charge) * self.potential_error(z)
            if self.coions_share_excess:
                error = error + self._excess_error(z)
            errors.append(error)
        return np.array(errors)

    def potential_error(self, z: Array) -> Array:
        """Return the error of φ = -ln n - μ, as the sum of those two errors."""
        if self.system.chart.curved and self.system.wall.contrast:
            # The error of μ grows with a sphere's image, but φ is smooth where no ions are left.
            z = np.maximum(z, self.populated_points.min())
        return self.log_density_error(z) + self._excess_error(z)

    def slope_error(self, z: Array) -> Array:
        """Return the error of the force that comes from a relative error δ of the background.

        The potential errs by up to 2δ, and varies over the screening length 1/κ, so the mean
        field errs by 2δκ. The hole's own force Δf errs by δ|Δf|.
        """
        hole_force = np.abs(self.curve.regular_force(self._folded(z)))
        return self.log_density_error(z) * (2 * self._screening(z) + hole_force)

    def _error_of_b(self, b: float) -> float:
        """Return the error of b, where n^(-1/2) tends to z + b.

        An error δ of ln n in the dense layer changes b by bδ/2. An error e of μ further out
        stretches the heights by e/2, and so shifts b by ½ ∫ e dz. In the tail, where μ is about
        Ξ/z, that shift is about Ξ times the tail's relative error.
        """
        xi = self.system.xi
        from_layer = abs(b) * self._errors_at_edges[-1] / 2
        solved = self.points < self.curve.shape.last
        from_curve = np.sum(self.weights * self._excess_error(self.points), where=solved) / 2
        from_tail = self.curve.gain * self.curve.tail.relative_error * xi
        # b is read off the potential at a great height. That costs round-off, and the terms that
        # the asymptotic form leaves out.
        from_reading = 1e-6 * abs(b) + 1e-4 * xi
        return float(from_layer + from_curve + from_tail + from_reading)
