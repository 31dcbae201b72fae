"""The heights at which the HNC equations are solved: Gauss nodes on graded panels."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..base.arrays import Array, Indices, Mask, gauss
from ..physics.system import System

#: A panel's width over its height. Like all numbers here, they affect only speed.
IN_LAYER, ABOVE_LAYER, IN_TAIL = 0.55, 1.5, 3.5


class Resolution(NamedTuple):
    """Everything that is refined, from level 0 on. The numbers affect only speed."""

    level: int

    @property
    def nodes(self) -> int:
        """On each panel."""
        return 3 + self.level

    def step(self, xi: float) -> float:
        """In ln r. Strong coupling has many rings of neighbours."""
        return 0.17 / (1 + 0.3 * self.level) / (1 + (xi / 3000) ** 0.4)

    @property
    def first_panel(self) -> float:
        """Over the finest scale at the wall."""
        return 0.45 * 0.75**self.level


@cache
def to_series(nodes: int) -> Array:
    """From values at Gauss's nodes to Legendre's coefficients."""
    return np.linalg.inv(legendre.legvander(legendre.leggauss(nodes)[0], nodes - 1))


def lagrange(x: Array, nodes: int) -> Array:
    """The nodes' polynomials at points of [-1, 1], as [..., node]."""
    return legendre.legvander(x, nodes - 1) @ to_series(nodes)


@dataclass(frozen=True, eq=False)
class Panels:
    """All species share the edges, and each has nodes from its own contact on."""

    edges: Array
    nodes: int
    contacts: Array

    @cached_property
    def present(self) -> Mask:
        """As [species, panel, node]. Arrays over all nodes are in the order of its true entries."""
        reached = self.edges[:-1] >= self.contacts[:, None] - 1e-12
        return np.repeat(reached[..., None], self.nodes, axis=2)

    @cached_property
    def rule(self) -> tuple[Indices, Array, Array]:
        """Each node's species, height and weight."""
        offsets, weights = gauss(self.edges, self.nodes)
        species, panel, node = np.nonzero(self.present)
        return species, self.edges[panel] + offsets[panel, node], weights[panel, node]

    def interpolation(self, species: int, z: Array) -> Array:
        """The matrix from values at all nodes to those of one species at ``z``."""
        z = np.clip(z, min(self.contacts[species], self.edges[-1]), self.edges[-1])
        panel = np.searchsorted(self.edges[1:-1], z, "right")
        x = 2 * (z - self.edges[panel]) / np.diff(self.edges)[panel] - 1
        matrix = np.zeros((len(z), *self.present.shape))
        matrix[np.arange(len(z)), species, panel] = lagrange(x, self.nodes)
        return matrix[:, self.present]


def panels_for(system: System, resolution: Resolution) -> tuple[Panels, float]:
    """With the height up to which the solution counts. One plate's ions go on a little further."""
    ions, xi, end = system.electrolyte, system.xi, system.geometry.end
    diameter = 2 * ions.radii.min()
    decay = max(ions.debye_length, 2 * ions.radii.max())
    # The layer is 1 thick, or a Debye length, and close pairs add detail on the scale Ξ.
    finest = min(max(xi, 0.1), 1, system.wall.finest_scale(xi) * 2)
    finest = min(finest, diameter / 2, decay / 2) if ions.sized else finest
    first = resolution.first_panel * finest

    # The force across the midplane comes from pairs about a hole apart.
    middle = resolution.first_panel * (diameter or max(2 * min(xi, math.sqrt(xi)), end / 10))

    layer = max(6, 3 * diameter, 2 * math.sqrt(xi))

    # As far as a wall disturbs a reservoir, panels must follow its ions' own correlations.
    reach = max((7 + 2 * resolution.level) * ions.debye_length, (4 + resolution.level) * decay)
    widest = max(2.5 * ions.debye_length, decay)

    def width(z: float) -> float:
        """Panels grow from each contact and from a midplane, up to a few decay lengths."""
        above = z - ions.contacts[ions.contacts <= z].max()
        growth = IN_LAYER if above < layer else ABOVE_LAYER if system.reservoir else IN_TAIL
        from_wall = min(first + growth * above, max(widest, (z - reach) / 1.5))
        return min(from_wall, (middle + 1.5 * (end - z)) / 2.5)

    top = end
    if not system.geometry.bounded:
        top = reach if system.reservoir else 600 * max(xi, 1, diameter)
    # The density has a kink where an ion can first sit on top of one at the wall.
    kinks = (
        (ions.contacts + ions.radii + ions.radii[:, None]).ravel() if ions.sized else np.zeros(0)
    )
    stops = np.unique(np.r_[ions.contacts, system.geometry.fold(kinks)[0], top].round(12))
    edges = [float(ions.contacts.min())]
    for stop in [*stops[(stops > edges[0] + 1e-9) & (stops < top - 1e-9)], top]:
        while stop - edges[-1] > 1.4 * (step := width(edges[-1] + 1e-12)):
            edges.append(edges[-1] + step)
        edges.append(stop)
    if not system.geometry.bounded:
        edges += [top + widest, top + 5 * decay] if system.reservoir else [4 * top, 16 * top]
    return Panels(np.array(edges), resolution.nodes, ions.contacts), top
