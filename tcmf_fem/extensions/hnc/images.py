"""The image charges in dielectric walls, which have a closed form at each wave number k."""

import math

import numpy as np

from ...base.arrays import Array
from ...physics.system import System
from .hankel import HankelGrid
from .pairs import SAME, NodePairs, sides_of
from .panels import Panels


class WallImages:
    """The images' pair potential u_images, and what it adds to μ and to the pressure."""

    def __init__(
        self, system: System, xi: float, panels: Panels, pairs: NodePairs, grid: HankelGrid
    ) -> None:
        self._system = system
        self._xi = xi
        self._z = panels.z
        self._charges = system.electrolyte.charges[panels.species]
        self._pairs = pairs
        self._sides = sides_of(system.geometry)
        self._k = grid.k[:, None]
        #: The weights of ∫ d²k/(2π)². The integrands go as 1/k below the grid, so the first weight
        #: sums a geometric series.
        self._plane = grid.step * grid.k**2 / (2 * math.pi)
        self._plane[0] /= -math.expm1(-grid.step)
        #: The transform of u_images, as [side, k, pair].
        self.at_k = self._potential(opening=0)

    def own_energy(self) -> Array:
        """Compute the energy ½ u_images(r = 0) of an ion at each node with its own images.

        The nearest image is taken in closed form, since its transform decays too slowly in k.
        """
        wall = self._system.wall
        squares = self._charges**2
        z = self._system.geometry.from_wall(self._z)
        nearest = wall.images(self._k, z, z, top=math.inf)  # as if at a single wall
        nearest *= 2 * math.pi * self._xi * squares / self._k
        further = self._with_itself(self.at_k) - nearest
        return squares * wall.image_energy(self._xi, z) + self._plane @ further / 2

    def overlap(self, h_at_k: Array) -> Array:
        """Compute ∫ h u_images d²r as [side, pair], by Parseval's theorem."""
        return self._plane @ (h_at_k * self.at_k)

    def repulsion(self, rho: Array, h_at_k: Array) -> float:
        """Compute the images' force per area across the midplane of a slit.

        It is minus the derivative of their energy, ½ ΣΣ ρρ ∫ h u_images + ½ Σ ρ u_images(r = 0),
        as an empty gap opens at the midplane. Each side of the pairs stands for one half of the
        slit if there are two, and for all of it if there is one.
        """
        step = 1e-30  # a derivative is Im f(x + iε)/ε, which loses no digits however small ε is
        slope = self._potential(opening=1j * step).imag / step
        of_pairs = self._plane @ (h_at_k * slope).sum(axis=0)
        of_each_ion = self._plane @ self._with_itself(slope)
        of_nodes = rho @ self._pairs.matrices(of_pairs) @ rho + of_each_ion @ rho
        return -float(of_nodes) * len(slope) / 2

    def _with_itself(self, values: Array) -> Array:
        """Pick the pairs in which both ions are at the same node, as [k, node]."""
        return values[SAME][:, self._pairs.number.diagonal()]

    def _potential(self, opening: complex) -> Array:
        """Compute the transform of u_images, with a slit widened by a gap at its midplane."""
        first = self._pairs.first
        second = self._pairs.second
        top = self._system.top + opening
        z = self._z + opening * (self._z > self._system.top / 2)
        second_heights = [z[second], top - z[second]]
        images = self._system.wall.images
        sides = [images(self._k, z[first], second_heights[side], top) for side in self._sides]  # type: ignore[arg-type]
        strength = self._xi * self._charges[first] * self._charges[second]
        return 2 * math.pi * strength * np.array(sides) / self._k
