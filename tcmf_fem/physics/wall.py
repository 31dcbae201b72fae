"""What lies behind a charged surface."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array

#: A metal is a dielectric of this permittivity, and a ratio of 0 stands for its inverse.
EXTREME_RATIO = 1e10


@dataclass(frozen=True)
class Wall:
    """More than ``gap`` behind the surface, the permittivity is ``ratio`` times the solvent's."""

    ratio: float = 1.0
    gap: float = 0.0

    @property
    def contrast(self) -> float:
        """Δ, an image charge over its charge; 0 at a plain wall."""
        return (1 - self.ratio) / (1 + self.ratio)

    @property
    def kind(self) -> str:
        return "dielectric" if self.contrast else "plain"

    @property
    def touches_ions(self) -> bool:
        """Whether an ion can reach its own image, where the force is infinite."""
        return bool(self.contrast) and self.gap == 0

    def permittivity(self, z: Array) -> Array:
        return np.where(z < -self.gap, self.ratio, 1.0)

    def image_energy(self, xi: float, z: Array) -> Array:
        """That of an ion and its bare image in a flat wall, ΞΔ/4(z + gap)."""
        if not self.contrast:
            return np.zeros(np.shape(z))
        with np.errstate(divide="ignore", over="ignore"):
            return self.contrast * xi / (4 * (z + self.gap))

    def finest_scale(self, xi: float) -> float:
        """The shortest distance, up to 1, over which the image changes the density e-fold."""
        strength = xi * self.contrast / 4
        if strength < 0:  # the ions pile up at the surface
            return min(self.gap / (1 - strength / self.gap), 1)
        # Where the repulsion exceeds 30 kT, no ions are left.
        return min(max(self.gap, strength / 30), 1) if strength else 1

    def images(self, k: Array, z1: Array, z2: Array, top: float) -> Array:
        """The images' pair potential at the lateral wave number k, in units of 2πΞ/k.

        The second wall, if there is one, faces the first from the height ``top``.
        """
        delta, near = self.contrast, z1 + z2 + 2 * self.gap
        if top == np.inf:
            return delta * np.exp(-k * near)
        across, apart = 2 * (top + 2 * self.gap), z1 - z2
        once = np.exp(-k * near) + np.exp(-k * (across - near))
        twice = np.exp(-k * (across - apart)) + np.exp(-k * (across + apart))
        return delta * (once + delta * twice) / (1 - delta**2 - delta**2 * np.expm1(-k * across))
