"""The excess chemical potentials μ(z) that HNC finds at one resolution, and the layer they make.

Beside a dielectric, μ is too steep at the wall for a polynomial. So its *near image* is kept apart:
the energy of the ion with its first image in each wall, faded out as ``System.near_image`` says.
"""

import math
from functools import partial
from typing import TypedDict

import numpy as np

from ...base.arrays import Array
from ...base.legendre import PiecewiseSeries
from ...closures.tails import Conductor, Ended, Tail
from ...physics.mean_field import MeanField
from ...physics.system import System
from .panels import COUNTERIONS, ROUND_OFF


class StoredExcess(TypedDict):
    """All that a file keeps of one resolution. Its keys are part of the file format."""

    edges: list[float]  #: of the panels
    top: float  #: the height up to which the solution counts
    #: μ as [species, panel, Gauss node], less the reservoir's and without the near image.
    excess: list[list[list[float]]]
    pull: float  #: in a slit, the force of the ions' correlations across the midplane, less P_bulk
    bulk_pressure: float


class Excess:
    """Each species' μ, counted from the reservoir's, and the layer of ions that feel it.

    Up to the height ``top``, μ is a polynomial on each panel plus the near image.
    Beyond it, μ is 0 in a reservoir, and follows linear response for counterions alone.

    Args:
        flat: The plate or slit that was solved.
        stored: Its solution at one resolution.
        system: The one in whose geometry the mean potential is solved, if that is not ``flat``.
    """

    def __init__(self, flat: System, stored: StoredExcess, system: System | None = None) -> None:
        self.system = system or flat
        self.stored = stored
        self.top = stored["top"]
        self.repulsion = stored["pull"]
        self.bulk_pressure = stored["bulk_pressure"]
        self.edges: Array = np.array([z for z in stored["edges"] if z <= self.top])
        self._flat = flat
        values = np.array(stored["excess"])[:, : len(self.edges) - 1]
        self._series = [PiecewiseSeries.through_gauss_nodes(self.edges, each) for each in values]

        self.tail: Tail = Ended(free_energy=0.0, error=0.0)
        self.layer = self._mean_field()
        if not math.isnan(self.layer.b):  # counterions alone, above one plate
            at_top = float(self._series[COUNTERIONS](np.array(self.top)))
            # Far away n → 1/(z + b)². The tail of μ depends on that b, and changes it slightly in
            # turn. Two passes settle both.
            for _ in range(2):
                b = max(self.layer.b, 1e-3)  # the tail's formula needs a positive b
                self.tail = Conductor.matched(flat.xi, b, self.top, at_top)
                self.layer = self._mean_field()

    def excess_free_energy(self, z: Array) -> Array:
        """Return the counterions' μ, images included."""
        return self._without_image(COUNTERIONS, z) + self._image(z)

    def excess_force(self, z: Array) -> Array:
        """Return the counterions' dμ/dz."""
        image_slope = self._flat.near_image(z, self.top).slope
        slope = self._series[COUNTERIONS].derivative()
        inside = slope(self._flat.geometry.within_reach(z, 0)) + image_slope
        return np.where(z > self.top, self.tail.excess_force(np.maximum(z, self.top)), inside)

    def _image(self, z: Array) -> Array:
        """Return the near image's part of a counterion's μ. It goes as q² for other species."""
        return self._flat.near_image(z, self.top).energy

    def _without_image(self, species: int, z: Array) -> Array:
        """Return μ less the near image. It is constant beyond the species' closest approach."""
        contact = self._flat.electrolyte.contacts[species]
        mu = np.array(self._series[species](self._flat.geometry.within_reach(z, contact)))
        beyond = z > self.top * (1 + ROUND_OFF)
        mu[beyond] = self.tail.excess_free_energy(z[beyond])
        return mu

    def _mean_field(self) -> MeanField:
        """Solve for the mean potential of ions that feel this μ."""
        system = self.system
        layer = MeanField(
            system.xi,
            system.geometry,
            system.electrolyte,
            least=system.least_height,
            excess=[partial(self._without_image, s) for s in range(len(self._series))],
            image=self._image,
            kinks=self.edges.tolist(),
        )
        layer.closure = "hnc"
        return layer
