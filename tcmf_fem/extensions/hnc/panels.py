"""The heights at which the HNC equations are solved: Gauss nodes on a row of panels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Array, Indices, Mask, gauss
from ...base.legendre import lagrange, locate
from ...physics.geometry import Geometry

#: The counterions are the first species.
COUNTERIONS = 0
#: Heights that differ by less than this are the same.
ROUND_OFF = 1e-12


@dataclass(frozen=True, eq=False)
class Panels:
    """Panels in z that all species share. Each species has nodes from its own contact on.

    A function of height is a polynomial on each panel, and may jump between them. Between equal
    plates the panels end at the midplane. Between unequal ones they fill the slit.
    The nodes of all species are numbered in one row, by species and then by height.
    """

    edges: Array
    nodes_per_panel: int
    contacts: Array  #: each species' closest approach to the wall, which is one of the edges
    #: The height up to which the solution counts. Above one plate the panels go on beyond it, so
    #: that the ions below do not notice their end.
    top: float
    geometry: Geometry

    @cached_property
    def present(self) -> Mask:
        """Whether a species reaches a node, as [species, panel, node]."""
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        reached = self.geometry.from_wall(middles) > self.contacts[:, None]
        return np.repeat(reached[..., None], self.nodes_per_panel, axis=2)

    @cached_property
    def species(self) -> Indices:
        """The species of each node."""
        species, _, _ = np.nonzero(self.present)
        return species

    @cached_property
    def z(self) -> Array:
        """The height of each node."""
        offsets, _ = gauss(self.edges, self.nodes_per_panel)
        return self._at_nodes(self.edges[:-1, None] + offsets)

    @cached_property
    def weights(self) -> Array:
        """The weight of each node in Gauss's rule."""
        _, weights = gauss(self.edges, self.nodes_per_panel)
        return self._at_nodes(weights)

    def interpolation(self, species: int, z: Array) -> Array:
        """Build the matrix from values at all nodes to those of one species at the heights z."""
        panel, x = locate(self.edges, self.geometry.within_reach(z, self.contacts[species]))
        matrix = np.zeros((len(z), *self.present.shape))
        matrix[np.arange(len(z)), species, panel] = lagrange(x, self.nodes_per_panel)
        return matrix[:, self.present]

    def _at_nodes(self, values: Array) -> Array:
        """Repeat values [panel, node] for each species that reaches them."""
        return np.broadcast_to(values, self.present.shape)[self.present]
