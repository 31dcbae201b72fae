"""Where along z the correlation force has its detail, how large it is, and how exact it must be."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Array, panels
from ...physics.system import System
from .height_map import Detail, HeightMap, hole_size

#: The force is infinite where a term jumps. Within this distance it is not resolved.
NEAR_A_JUMP = 1e-6


def binding(xi: float) -> float:
    """About -ΔF at a bare plate: 0.4 Ξ at weak coupling, and 0.85 √Ξ at strong."""
    return xi / (2.5 + 1.2 * math.sqrt(xi))


@dataclass(frozen=True, eq=False)
class ForceScales:
    system: System
    last: float  #: the last height that is solved; beyond it a tail takes over
    #: Whether ``tol`` is relative at every height, as it is for the paper's own problem.
    relative: bool
    #: The mean field that the layer's ions exert, which at strong coupling the hole cancels.
    layer_field: Callable[[Array], Array]
    compact: bool  #: whether the layer is thinner than the hole, and so has detail of its own
    #: For a changed equation, the heights at which it jumps. None for the standard one.
    jumps: tuple[float, ...] | None = None

    @property
    def xi(self) -> float:
        return self.system.xi

    @property
    def first(self) -> float:
        """The first height that is solved. A changed equation may screen, as salt does."""
        return self.system.least_height or (
            0 if self.jumps is None else NEAR_A_JUMP * min(self.xi, 1)
        )

    @property
    def counts_from_bulk(self) -> bool:
        """Whether a solved ΔF may tend to a constant far away, which the profile's leaves out."""
        return self.system.reservoir or (
            self.jumps is not None and not self.system.geometry.bounded
        )

    @cached_property
    def map(self) -> HeightMap:
        """The weights affect only how many heights are needed."""
        system, hole, details = self.system, hole_size(self.xi), []
        if self.compact:
            details.append(Detail(0, finest=2, coarsest=hole, weight=0.5))
        if self.first or system.wall.contrast:  # an image, or the edge of the salt
            finest = min(self.first or system.wall.gap, hole / 2)
            details.append(Detail(0, finest, coarsest=3 * hole, weight=0.2))
        if system.geometry.bounded:  # the hole meets the end, or the plane through which it pulls
            details.append(Detail(self.last, min(hole, self.last) / 2, self.last, weight=0.3))
        if system.reservoir:  # an exponential approach, which needs even steps
            details.append(Detail(0, finest=self.last, coarsest=1e3 * self.last, weight=1))
        details += [Detail(z, NEAR_A_JUMP, 3 * hole, weight=0.2) for z in self.inner_jumps]
        return HeightMap(self.xi, self.first, self.last, details)

    def panels(self) -> Array:
        """Edges between which Gauss quadrature resolves the force and the density."""
        edges = panels(min(1e-3 * min(self.xi, 1), self.first or 1, self.last / 100), self.last)
        from_end = self.last - edges[(edges < self.last / 2) & self.system.geometry.bounded]
        return np.r_[0, edges, from_end]

    def magnitude(self, z: Array) -> Array:
        """The order of magnitude of the force. The spline goes through the force over this."""
        return self.xi * (1 / (1 + z + math.sqrt(self.xi))) ** 2 + self._unresolved_image(z, 1)

    def known_force(self, z: Array) -> Array:
        """The steep part of the force near a surface, but for its image's."""
        return -self.layer_field(z) * self.xi * (1 / (1 + z + math.sqrt(self.xi))) ** 2

    def image(self, z: Array) -> tuple[Array, Array]:
        """The bare image's energy and force, which are not interpolated either."""
        return self.system.near_image(z, self.last)

    def image_energy(self, z: Array) -> Array:
        return self.image(z)[0]

    def energy_allowance(self, z: Array) -> Array:
        """What ``tol`` multiplies to bound the error of ΔF, unless that is relative."""
        return np.asarray(binding(self.xi) + self._unresolved_image(z, 0))

    def force_allowance(self, z: Array) -> Array:
        """The same for the force, such that its errors add up to a fraction of the energy's.

        Over an open plate it falls faster than 1/z, since b feels the errors at every distance.
        """
        size, system = 1 + math.sqrt(self.xi), self.system
        power = 1 if system.geometry.bounded or self.counts_from_bulk else 1.5
        # Where the force is infinite, intervals are short, so a larger error adds little.
        short = 1 + bool(self.first) / (z + 1e-3)
        short = short + sum(1 / (np.abs(z - jump) + NEAR_A_JUMP) for jump in self.inner_jumps)
        smooth = 1.5 * binding(self.xi) / size * (size / (size + z)) ** power * short
        return smooth + self._unresolved_image(z, 1)

    @property
    def inner_jumps(self) -> list[float]:
        return [z for z in self.jumps or () if self.first < z < self.last]

    def _unresolved_image(self, z: Array, derivative: int) -> Array | float:
        """A sphere's image is solved for, not known, so its own size scales the errors near it."""
        if not self.system.chart.curved:
            return 0.0
        return np.abs(self.image(np.maximum(z, self.first))[derivative])
