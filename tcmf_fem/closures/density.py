"""From the counterions' excess chemical potential μ to the density of the ions.

Every closure ends with a μ(z), and a layer of ions with a mean potential φ(z). Then

    n = c₀ n_PB exp(-ΔF),    ΔF = μ + φ - φ_PB,

where PB marks Poisson-Boltzmann theory. In the paper's closure φ is φ_PB, and c₀ makes the layer
neutral. In the others φ is the mean potential of n itself, and c₀ = 1.

So the names ``excess_free_energy`` and ``excess_force`` mean ΔF and its slope on a ``Density``, but
μ and its slope on the ``Correlations`` behind it. The two agree in the paper's closure.

All is held in logarithms, since c₀ underflows near Ξ = 10⁶.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from ..base.arrays import Array, NumberWithError, ValuesWithErrors, gauss, panels, sums_below
from ..physics.background import Background
from ..physics.mean_field import MeanField
from ..physics.system import System

#: The number of Gauss points on each panel, in every integral over the heights.
GAUSS_POINTS = 10
#: The absolute error of a mean potential that has no closed form.
MEAN_FIELD = 1e-10
#: Above one plate n → 1/(z + b)², so integrals that end at this many b miss 10⁻¹⁸ of the ions.
OPEN_END = 1e18
#: In a reservoir, integrals go on for this many Debye lengths beyond the correlations' panels.
RESERVOIR_END = 30
#: A zone counts as empty if ln n is this far below its peak, which is a factor of about 1000.
DEPLETED = 7


class Correlations(Protocol):
    """The counterions' excess chemical potential μ, on this side of any mirror."""

    edges: Array  #: of panels on which Gauss quadrature resolves μ and its slope

    def excess_force(self, z: Array) -> Array:
        """Return dμ/dz."""

    def excess_free_energy(self, z: Array) -> Array:
        """Return μ."""


class Density:
    """The ions' density, and what follows from it, at the heights where ions can be.

    This class takes μ as exact. Each closure has a subclass that adds the errors of its own μ.

    Attributes:
        curve: The counterions' μ.
        layer: The mean potential φ with its ``slope``, and the densities of all species in it.
        points: The heights of a Gauss rule on this side of any mirror, as [panel, point].
        weights: That rule's weights for integrals over the volume, per area of the surface.
    """

    log_c0 = 0.0
    log_c0_error = 0.0
    #: The error of the effective Gouy-Chapman length b, where the layer has one.
    b_error = 0.0
    #: The largest relative gap between the integral of the force and a solved ΔF.
    free_energy_mismatch = 0.0
    #: Whether the ions have any excess chemical potential.
    correlated = True
    #: Whether the co-ions have the counterions' μ.
    coions_share_excess = False

    def __init__(self, system: System, curve: Correlations, layer: Background) -> None:
        self.system = system
        self.curve = curve
        self.layer = layer
        self._pb = system.reference
        #: No error of a potential or of ln n is below this.
        self._floor = MEAN_FIELD if isinstance(layer, MeanField) else 0.0
        # A relative error of σ is twice as large in ln n and φ, since n(0) goes as σ². A weak
        # charge has only φ = 2λ, where λ is Debye's length; twice that allows for correlations.
        self._floor += min(2, 4 * system.electrolyte.debye_length) * system.charge_error
        self._edges = _edges_to_the_end(system, curve.edges, layer)
        offsets, dz = gauss(self._edges, GAUSS_POINTS)
        self.points = self._edges[:-1, None] + offsets
        self.weights = dz * self.area(self.points)

    @property
    def has_own_field(self) -> bool:
        """Whether the mean potential is that of these ions, and not Poisson-Boltzmann theory's."""
        return self.layer is not self._pb

    def area(self, z: Array) -> Array:
        """Return the area A at the height z, over that of the surface."""
        return self.system.geometry.area(np.minimum(z, 1e100))  # so that the area stays finite

    # The density

    def excess_force(self, z: Array) -> Array:
        """Return Δf = dΔF/dz, which changes sign across a mirror."""
        near, sign = self.system.geometry.fold(z)
        mean_field = self.layer.slope(z) - self._pb.slope(z)
        return sign * self.curve.excess_force(near) + mean_field

    def excess_free_energy(self, z: Array) -> Array:
        """Return ΔF = μ + φ - φ_PB."""
        finite = np.minimum(z, 1e290)  # each potential diverges at z = ∞
        mean_field = self.layer.potential(finite) - self._pb.potential(finite)
        return self.curve.excess_free_energy(self._folded(z)) + mean_field

    def log_density(self, z: Array) -> Array:
        """Return ln n = ln c₀ - ΔF + ln n_PB for the counterions."""
        return self.log_c0 - self.excess_free_energy(z) + self._pb.log_density(z)

    def species(self, name: str, z: Array, layer: Background | None = None) -> ValuesWithErrors:
        """Return the number density of the "coions" or the "cations", and its error.

        Another ``layer`` gives its own densities, but with the relative errors of this one.
        """
        layer = layer or self.layer
        chosen = [ion.name == name for ion in self.system.electrolyte.species]
        densities = np.exp(layer.log_densities(z)[chosen])
        errors = densities * np.expm1(self.log_densities_error(z)[chosen])
        return ValuesWithErrors(densities.sum(axis=0), errors.sum(axis=0))

    @cached_property
    def ions(self) -> Array:
        """The counterions n dV at each of ``points``. A sum of 1 cancels the surface's charge."""
        return self.weights * np.exp(self.log_density(self.points))

    @cached_property
    def populated_points(self) -> Array:
        """The ``points`` above the zone at the surface from which images have driven the ions."""
        log_density = self.log_density(self.points).ravel()
        is_populated = log_density > log_density.max() - DEPLETED
        return self.points.ravel()[is_populated.argmax() :]

    def enclosed_charge(self, z: Array) -> Array:
        """Return the net charge below z, as a fraction of the surface's.

        That is φ' A/2s by Gauss's law, where A is the area at z. Where the paper's closure works,
        counterions are counted instead, as 1 - ∫ n A dz, since its φ does not belong to its n.
        """
        if self.system.reservoir or self.system.geometry.unequal:
            return self.layer.slope(z) * self.area(z) / (2 * self.layer.wall_charges[0])
        near, sign = self.system.geometry.fold(z)
        near = np.minimum(near, self._edges[-1])
        panel = np.searchsorted(self._edges, near, "right") - 1
        in_whole_panels = sums_below(self.ions.sum(axis=1))[panel]
        in_the_last = integrate(self._ions_per_height, self._edges[panel], near)
        return sign * (1 - in_whole_panels - in_the_last)

    @property
    def bulk_pressure(self) -> float:
        """The reservoir's osmotic pressure, which for an ideal gas is its total density."""
        return float(self.system.electrolyte.bulk.sum())

    def pressure(self) -> NumberWithError:
        """Return the pressure between two plates, less the reservoir's."""
        raise NotImplementedError

    # The errors that each closure supplies

    def log_densities_error(self, z: Array) -> Array:
        """Return the error of ln n for every species, as [species, ...]."""
        return np.full((len(self.system.electrolyte.species), *z.shape), self._floor)

    def potential_error(self, z: Array) -> Array:
        """Return the error of the mean potential φ."""
        return np.full(z.shape, self._floor)

    def wall_charge_errors(self) -> Array:
        """Return the error of each of the layer's ``wall_charges``.

        A regulated charge answers to an error of the potential at most as the layer's capacitance
        does, which is about s + κ/2.
        """
        charges = np.abs(self.layer.wall_charges)
        if not self.system.geometry.laws:
            return np.full(charges.shape, self.system.charge_error)
        follows_law = [each.has_law for each in self.system.surfaces]
        capacitance = charges + 0.5 / self.system.electrolyte.debye_length
        return np.where(follows_law, self._floor * capacitance, 0)

    def slope_error(self, z: Array) -> Array:
        """Return the error of the mean field dφ/dz."""
        return np.zeros(z.shape)

    def force_error(self, z: Array) -> Array:
        """Return the error of the whole force on a counterion."""
        return self._floor * np.abs(self.layer.slope(z))

    # The errors that follow from those

    def log_density_error(self, z: Array) -> Array:
        """Return the error of ln n for the counterions."""
        counterions, *_ = self.log_densities_error(z)
        return counterions

    def free_energy_error(self, z: Array) -> Array:
        """Return the error of ΔF, which is that of ln n wherever c₀ is exactly 1."""
        return self.log_density_error(z)

    def enclosed_charge_error(self, z: Array) -> Array:
        """Return the error of the enclosed charge.

        Without a reservoir, neutrality fixes the number of counterions. So the error is the smaller
        of those in their number below z and in their number above it.
        """
        if self.system.reservoir or self.system.geometry.unequal:
            return self.slope_error(z) * self.area(z) / abs(2 * self.layer.wall_charges[0])
        in_each_panel = (self.ions * self.log_density_error(self.points)).sum(axis=1)
        below = np.interp(self._folded(z), self._edges, sums_below(in_each_panel))
        above = np.maximum(in_each_panel.sum() - below, 0)
        return np.minimum(below, above) + MEAN_FIELD

    def _folded(self, z: Array) -> Array:
        """Reflect the heights that lie beyond a mirror to this side of it."""
        return self.system.geometry.fold(z).height

    def _screening(self, z: Array) -> Array:
        """Return the local inverse Debye length, κ = √(2n + κ_s²)."""
        return np.sqrt(2 * np.exp(self.log_density(z)) + self.layer.salt(z))

    def _ions_per_height(self, z: Array) -> Array:
        """Return n A, the counterions in a unit of height."""
        return self.area(z) * np.exp(self.log_density(z))


def integrate(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Integrate from each of ``low`` to each of ``high``, with one Gauss rule for each pair."""
    offsets, weights = gauss(np.stack([low, high], axis=-1), GAUSS_POINTS)
    values = function(low[..., None, None] + offsets)
    return (weights * values).sum(axis=(-2, -1))


def _edges_to_the_end(system: System, edges: Array, layer: Background) -> Array:
    """Continue the correlations' panels as far as the layer of ions goes."""
    if system.geometry.bounded:
        return edges
    if system.reservoir:
        end = edges[-1] + RESERVOIR_END * system.electrolyte.debye_length
    elif isinstance(layer, MeanField):
        end = OPEN_END * max(layer.b, 1)
    else:
        end = OPEN_END
    return np.union1d(edges, panels(edges[-1], end))
