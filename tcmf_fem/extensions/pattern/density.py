"""The density over a pattern, and its mean over the plane as the functions of any profile."""

import copy

import numpy as np

from ...base.arrays import Array, NumberWithError
from ...closures.density import Density
from ...inputs.units import Length
from .errors import LayerErrors
from .layer import Layer, gauss_rule
from .plate import PatternedPlate
from .rings import PlaneAverage, RingAverage, in_batches


class PatternDensity(Density):
    """n = c₀ exp(-φ - μ), where c₀ is 1 except in the paper's closure.

    The base class sees only -ln ⟨n⟩, as the potential of its ``layer``. That holds μ already, so
    this is its own ``curve``.
    """

    system: PatternedPlate

    def __init__(
        self, system: PatternedPlate, layer: Layer, errors: LayerErrors, closure: str
    ) -> None:
        self.edges = layer.axis.lines
        super().__init__(system, self, PlaneAverage(layer))
        self.correlated = closure != "pb"
        self._solved = layer
        self._errors = errors
        self._closure = closure
        if closure == "paper":
            self.log_c0 = -layer.log_ions()
            self.log_c0_error = float(errors.mean[-1])

    def excess_force(self, z: Array) -> Array:
        """Return Δf = dΔF/dz."""
        return self.layer.slope(z) - self._pb.slope(z)

    def excess_free_energy(self, z: Array) -> Array:
        """Return ΔF, for which ⟨n⟩ = c₀ ⟨n_PB⟩ exp(-ΔF)."""
        return self.layer.potential(z) - self._pb.potential(z)

    def seen_from(self, x0: Length | None, y0: Length | None) -> "PatternDensity":
        """Return a copy whose system and layer are those around a test charge at this place."""
        around = copy.copy(self)
        around.system = plate = self.system.seen_from(x0, y0)
        around.layer = around._pb = plate.reference
        if self._closure == "self-consistent":
            place = (plate.x0 or 0, plate.y0 or 0)
            around.layer = RingAverage(self._solved, plate.xi, *place, self._closure)
        return around

    def local_log_density(self, x: Array, y: Array, z: Array) -> Array:
        """Return ln n at points that broadcast together."""

        def at_points(x: Array, y: Array, z: Array) -> Array:
            heights, which = np.unique(z, return_inverse=True)
            coefficients = self._solved.log_density(heights)[..., which]
            return np.einsum("pij,ijp->p", self._solved.cosines.terms(x, y), coefficients)

        return self.log_c0 + in_batches(at_points, x, y, z)

    def log_density_on_grid(self, x: Array, y: Array, z: Array) -> Array:
        """Return ln n at every combination of these coordinates, as [x, y, z]."""
        return self.log_c0 + self._solved.cosines.on_grid(self._solved.log_density(z), x, y)

    def shown_heights(self, count: int) -> Array:
        """Choose heights for a picture, up to where the pattern has faded or few ions are left."""
        scale = 2 * self.system.finest_scale
        top = min(self.system.period / 2, 10)
        return scale * np.expm1(np.linspace(0, np.log1p(top / scale), count))

    def mean_potential(self, z: Array) -> Array:
        """Return ⟨φ⟩."""
        return PlaneAverage(self._solved).mean_potential(z)

    def contact_residual(self) -> NumberWithError:
        """Return ⟨n(0)⟩ - 1 - Σ σ_G ∫ exp(-Gz) ⟨n cos(G_x x) cos(G_y y)⟩ dz.

        The last two terms are the plate's force on all the ions, which n(0) balances in an exact
        theory. The sum is over G ≠ 0.
        """
        cosines = self._solved.cosines
        rule = gauss_rule(self._solved.axis)
        dying = np.exp(-cosines.wave_numbers[..., None] * rule.x)
        force = self.system.charge(cosines)[..., None] * dying
        force[0, 0] = 0
        ions = np.exp(self.log_density(rule.x)) * rule.weights
        on_ions = cosines.values(force) * cosines.values(self._solved.relative_density(rule.x))

        wall = np.zeros(())
        contact = np.exp(self.log_density(wall))
        residual = contact - 1 - cosines.mean(on_ions) @ ions
        error = contact * self.log_density_error(wall)
        error += cosines.mean(np.abs(on_ions)) @ (ions * self.local_log_density_error(rule.x))
        return NumberWithError(float(residual), float(error))

    # The errors

    def local_log_density_error(self, z: Array) -> Array:
        """Return the error of ln n, anywhere in the plane at the height z."""
        return np.interp(z, self._errors.z, self._errors.local)

    def log_densities_error(self, z: Array) -> Array:
        return np.array([np.interp(z, self._errors.z, self._errors.mean)])

    def free_energy_error(self, z: Array) -> Array:
        return self.log_density_error(z) + self.log_c0_error

    def potential_error(self, z: Array) -> Array:
        return np.interp(z, self._errors.z, self._errors.potential)

    def force_error(self, z: Array) -> Array:
        return np.interp(z, self._errors.z, self._errors.force)
