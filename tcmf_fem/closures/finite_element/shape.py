"""The correlation force's analytic parts, its size, and where it has detail.

The force on a test charge is written as

    Δf(z) = image(z) + analytic(z) + magnitude(z) · S(θ(z)),

so that the spline S has only a smooth function of order 1 to follow. A stored profile rebuilds S
from its solves, so these three functions and the map θ are part of the file format.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Array, panels
from ...physics.problem import disturbance_size
from ...physics.system import System
from .far_ends import FarEnd
from .height_map import ForceDetail, HeightMap, hole_size

#: The force may be infinite where a term jumps. Within this distance it is not resolved.
NEAR_A_JUMP = 1e-6
#: The first panel of the quadrature is at most this fraction of the layer's or the hole's size.
FIRST_PANEL = 1e-3
#: The weight in the map θ of a height at which the force diverges.
SINGULAR_WEIGHT = 0.2
#: The layer n = exp(-z) of strong coupling counts as this thick.
LAYER_THICKNESS = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class ForceShape:
    """The analytic parts of the force on a test charge, between the first and the last solve."""

    system: System
    far_end: FarEnd
    first: float  #: the least height that is solved; above 0 if the force may diverge there
    last: float  #: the greatest; beyond it the far end's tail takes over
    #: The mean field of the layer's ions, which at strong coupling the hole cancels.
    layer_field: Callable[[Array], Array]
    compact: bool  #: whether the layer is thinner than the hole, and so has detail of its own
    jumps: tuple[float, ...]  #: the heights at which a user's term jumps
    finite_at: tuple[float, ...] = ()  #: where such a term leaves the force finite all the same

    @property
    def xi(self) -> float:
        """The coupling Ξ."""
        return self.system.xi

    @property
    def inner_jumps(self) -> list[float]:
        """The jumps that lie between the first and the last solve."""
        return [z for z in self.jumps if self.first < z < self.last]

    @cached_property
    def map(self) -> HeightMap:
        """The coordinate θ. Any weights would give a right curve, but stored ones need these."""
        hole = hole_size(self.xi)
        details = []
        if self.compact:
            details.append(ForceDetail(0, finest=LAYER_THICKNESS, coarsest=hole, weight=0.5))
        if self.first or self.system.wall.contrast:  # an image, or the edge of the salt
            finest = min(self.first or self.system.wall.gap, hole / 2)
            details.append(ForceDetail(0, finest, coarsest=3 * hole, weight=SINGULAR_WEIGHT))
        details += self.far_end.details(self.last)
        for jump in self.inner_jumps:
            details.append(
                ForceDetail(jump, NEAR_A_JUMP, coarsest=3 * hole, weight=SINGULAR_WEIGHT)
            )
        return HeightMap(self.xi, self.first, self.last, details)

    def edges(self) -> Array:
        """Return the edges of panels on which Gauss quadrature resolves Δf and exp(-ΔF)."""
        first_edge = min(FIRST_PANEL * min(self.xi, 1), self.last / 100)
        if self.first:
            first_edge = min(first_edge, self.first)
        return np.r_[0, self.far_end.with_own_edges(panels(first_edge, self.last))]

    def image_force(self, z: Array) -> Array:
        """Return the force of the charge's bare images, cut off where other ions screen them."""
        return self.system.near_image(z, self.last).slope

    def image_energy(self, z: Array) -> Array:
        """Return the energy whose slope is :meth:`image_force`."""
        return self.system.near_image(z, self.last).energy

    def analytic_force(self, z: Array) -> Array:
        """Return the steep part of the force near a surface.

        At strong coupling, a charge in the layer clears away the ions around it, and so does not
        feel their field: Δf holds ``-layer_field``. The factor Ξ/(1 + z + √Ξ)² is about 1 there,
        and fades this part out at weak coupling and above the hole.
        """
        return -self.layer_field(z) * self._hole_force(z)

    def magnitude(self, z: Array) -> Array:
        """Return the order of magnitude of the rest of the force."""
        return self._hole_force(z) + self.solved_image(self.image_force, z)

    def solved_image(self, image: Callable[[Array], Array], z: Array) -> Array:
        """Return the size of the image's force or energy at a curved surface, and 0 at a flat one.

        A flat wall's image has a closed form. A sphere's is solved for, and so has an error in
        proportion to its size.
        """
        if not self.system.chart.curved:
            return np.zeros(np.shape(z))
        return np.abs(image(np.maximum(z, self.first)))

    def _hole_force(self, z: Array) -> Array:
        """Return Ξ/L², Coulomb's force between two ions at the distance L = 1 + z + √Ξ.

        The hole has lost one ion's charge, and lies about that far from the test charge.
        """
        return self.xi * np.square(1 / disturbance_size(self.xi, z))
