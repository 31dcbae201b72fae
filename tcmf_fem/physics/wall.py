"""What lies behind a charged surface: the solvent's own permittivity, or a dielectric.

A flat dielectric acts on each ion as an image charge would, at the ion's mirror point.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.errors import InputError
from ..inputs.physical import PhysicalSystem
from ..inputs.units import shown
from .electrolyte import Electrolyte

#: A metal is a dielectric of this permittivity, and a ratio of 0 stands for its inverse.
EXTREME_RATIO = 1e10
#: Where an image repels an ion by more than this many kT, no ions are left.
_EMPTYING_ENERGY = 30
#: An attractive image may bind an ion by this many kT. Beyond it, the ions collapse onto the wall.
_STRONGEST_BINDING = 30
#: The least distance between an ion and an attractive wall, however weak the coupling.
_LEAST_CLEARANCE = 1e-6


class Wall(NamedTuple):
    """More than ``gap`` behind the surface, the permittivity is ``ratio`` times the solvent's."""

    ratio: float = 1.0
    gap: float = 0.0

    @classmethod
    def with_finite_ratio(cls, ratio: float, gap: float) -> "Wall":
        """Make a wall from a ratio that may be 0 or infinite, which finite elements cannot take."""
        return cls(min(max(ratio, 1 / EXTREME_RATIO), EXTREME_RATIO), gap)

    @property
    def contrast(self) -> float:
        """Return Δ, the ratio of an image charge to its charge. It is 0 at a plain wall."""
        return (1 - self.ratio) / (1 + self.ratio)

    @property
    def kind(self) -> str:
        """Name the wall as :mod:`.support` does."""
        return "dielectric" if self.contrast else "plain"

    @property
    def touches_ions(self) -> bool:
        """Tell whether an ion can reach its own image, where the force is infinite."""
        return self.contrast != 0 and self.gap == 0

    def permittivity(self, z: Array) -> Array:
        """Return ε(z), the permittivity over the solvent's, for a surface at z = 0."""
        return np.where(z < -self.gap, self.ratio, 1.0)

    def image_energy(self, xi: float, z: Array) -> Array:
        """Return ΞΔ/(4(z + gap)), the energy of a counterion and its bare image in a flat wall."""
        if not self.contrast:
            return np.zeros(np.shape(z))
        with np.errstate(divide="ignore", over="ignore"):
            return self.contrast * xi / (4 * (z + self.gap))

    def finest_scale(self, xi: float) -> float:
        """Return the shortest distance, up to 1, over which the image changes the density."""
        strength = xi * self.contrast / 4  # the image's energy is strength/(z + gap)
        if strength == 0:
            return 1
        if strength < 0:
            # Ions pile up at z = 0, and thin out over the gap or over gap²/|strength|.
            return min(self.gap / (1 - strength / self.gap), 1)
        nearest_ions = max(self.gap, strength / _EMPTYING_ENERGY)
        return min(nearest_ions, 1)

    def images(self, k: Array, z1: Array, z2: Array, top: float) -> Array:
        """Return the potential that the images of an ion at z₁ make at z₂, in units of 2πΞ/k.

        It is Fourier-transformed along the wall, with the wave number k.
        An image of strength q, a height h from the other ion, adds q exp(-kh). One wall makes
        one image. A second wall, at the height ``top``, makes four series of them. Along each
        series a round trip between the walls multiplies a term by Δ² exp(-k · round_trip).
        """
        delta = self.contrast
        via_bottom = z1 + z2 + 2 * self.gap
        if top == np.inf:
            return delta * np.exp(-k * via_bottom)

        round_trip = 2 * (top + 2 * self.gap)
        apart = z1 - z2
        reflected_once = np.exp(-k * via_bottom) + np.exp(-k * (round_trip - via_bottom))
        reflected_twice = np.exp(-k * (round_trip - apart)) + np.exp(-k * (round_trip + apart))
        # This is 1 - Δ² exp(-k · round_trip), in a form that keeps its digits at small k.
        series_denominator = 1 - delta**2 - delta**2 * np.expm1(-k * round_trip)
        return delta * (reflected_once + delta * reflected_twice) / series_denominator


def refuse_narrow_gap(
    xi: float, ratio: float, gap: float, ions: Electrolyte, physical: PhysicalSystem | None
) -> None:
    """Refuse a gap that lets ions enter a dielectric wall, or collapse onto their images."""
    if ratio == 1:
        return

    clearance = 0.0
    cause = "the smallest ions would enter the dielectric"
    if ratio > 1:
        # At a distance h from the dielectric, an ion's image binds it by Ξ|Δ|/4h.
        contrast = 1 - 2 / (1 + ratio)
        clearance = max(xi * contrast / (4 * _STRONGEST_BINDING), _LEAST_CLEARANCE)
        cause = (
            "with permittivity_ratio above 1, each ion is drawn to its image "
            "and they collapse onto the surface"
        )
    least_gap = clearance - ions.contacts.min()  # the smallest ions come closest
    if gap < least_gap:
        advice = shown(1.0001 * least_gap, physical)  # a little more, to pass when typed as printed
        raise InputError(f"{cause}; give a gap of {advice} or more")
