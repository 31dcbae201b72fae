"""How fine the panels in z and the grid in r are, at each level of refinement.

The numbers here were chosen by trial, so that the first few levels meet the default tolerances.
They affect only speed: where one is too coarse, the error estimate asks for another level.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...physics.mean_field import mirrored
from ...physics.system import System
from .hankel import HankelGrid
from .interaction import softening
from .panels import ROUND_OFF, Panels

#: The step in ln r at level 0 and weak coupling.
STEP = 0.25
#: Strong coupling has many rings of neighbours. The step falls as 1/(1 + (Ξ/RINGS)^RINGS_POWER).
RINGS, RINGS_POWER = 3000, 0.4
#: At level 0 the grid in r starts this factor below the size of an ion or its hole.
BELOW_HOLE = 16
#: It ends this factor beyond the size of the whole system.
BEYOND_SYSTEM = 40
#: Each level multiplies the step and those two factors by these, to cut their errors severalfold.
FINER, DEEPER, FURTHER = 0.75, 1.5, 2
#: Beyond this level the grid's ends no longer matter, and only its step changes.
MOST_WIDENINGS = 5

#: The nodes on each panel at level 0. Each level adds one.
FEWEST_NODES = 3
#: The first panel's width at level 0, over the finest scale at the wall.
FIRST_PANEL = 0.6
#: Each level shrinks the panels at the wall and at the midplane by this factor.
SHRINK = 0.85
#: Below this height the density falls steeply, by up to one e-fold in a Gouy-Chapman length.
DENSE_LAYER = 5
#: A panel's width over its height: in that layer, above it, and in the far tail of counterions.
IN_LAYER, ABOVE_LAYER, IN_TAIL = 0.6, 1.5, 3.5
#: That tail begins at this many times the size of an ion or its hole, or of the layer.
TAIL_BEGINS = 15
#: Where a wall disturbs a reservoir, no panel is wider than this many Debye lengths.
WIDEST_PANEL = 2.5
#: The last panel before a fixed edge may be this factor too wide, if that saves another.
STRETCH = 1.3
#: At level 0, edges lie these many diameters or holes from a midplane.
FROM_MIDPLANE = 0.33, 1.0
#: Counterions above one plate are solved up to this many times Ξ, where linear response holds.
OPEN_TOP = 600
#: No panel is thinner than this.
THINNEST = 1e-9


class Resolution(NamedTuple):
    """The levels of the two things that are refined, each by itself and from 0 on."""

    heights: int  #: of the panels in z, those at the midplane included
    lateral: int  #: of the grid in r


def lateral_grid(system: System, panels: Panels, level: int, scale: float = 1.0) -> HankelGrid:
    """Choose the grid in r. Each level has a finer step and reaches further at both ends.

    All radii are multiplied by ``scale``.
    """
    level += _head_start(system)
    hole = softening(system, system.xi)
    smallest = hole
    if system.electrolyte.sized:
        smallest = 2 * system.electrolyte.radii.min()
    size = panels.edges[-1] + hole + system.wall.gap + 1
    widenings = min(level, MOST_WIDENINGS)
    low = smallest / (BELOW_HOLE * DEEPER**widenings)
    high = size * BEYOND_SYSTEM * FURTHER**widenings
    step = STEP * FINER**level / (1 + (system.xi / RINGS) ** RINGS_POWER)
    return HankelGrid(low * scale, high * scale, step, dimension=2)


def panels_for(system: System, level: int) -> Panels:
    """Choose the panels: edges where the solution needs one, and graded panels between those."""
    level += _head_start(system)
    grading = _PanelGrading(system, level)
    top = grading.top
    edges = [float(system.electrolyte.contacts.min())]
    for stop in _fixed_edges(system, level, top):
        if stop > edges[-1] + THINNEST:
            edges += grading.edges_between(edges[-1], stop)
    edges += grading.edges_beyond_top()
    if system.geometry.unequal:
        edges = mirrored(np.array(edges)).tolist()
        top = edges[-1]
    nodes = FEWEST_NODES + level
    return Panels(np.array(edges), nodes, system.electrolyte.contacts, top, system.geometry)


def _head_start(system: System) -> int:
    """Skip a level at strong coupling, where the coarsest equations may have no solution."""
    return 1 if system.xi > RINGS else 0


def _fixed_edges(system: System, level: int, top: float) -> Array:
    """List the heights that must be edges, in ascending order and ending with the top.

    Those are each species' contact, and the kinks of the densities where an ion can first sit on
    top of one at the wall. In a slit, two more lie close to the midplane: the pressure is read
    there from pairs about a diameter apart, and a polynomial is at its worst at its panel's end.
    """
    ions = system.electrolyte
    kinks = ions.contacts + np.add.outer(ions.radii, ions.radii)
    edges = np.r_[ions.contacts, system.geometry.from_wall(kinks.ravel())]
    if system.geometry.bounded:
        # Point ions in a wide slit are correlated over a good part of its width.
        reach = 2 * ions.radii.min() if ions.sized else max(softening(system, system.xi), top / 5)
        for distance in np.array(FROM_MIDPLANE) * SHRINK**level * reach:
            z = top - distance
            has_neighbour = np.abs(edges - z).min() < distance / 3
            if z > top / 3 and not has_neighbour:  # lower down, the wall's panels are as fine
                edges = np.r_[edges, z]
    return np.r_[np.sort(edges[edges < top - THINNEST]), top]


class _PanelGrading:
    """How wide a panel may be at each height, and how high the panels go."""

    def __init__(self, system: System, level: int) -> None:
        ions = system.electrolyte
        self._system = system
        # A reservoir's correlations decay over a Debye length, or over a diameter if it is dense.
        self._decay = max(ions.debye_length, 2 * ions.radii.max())
        self._widest = max(WIDEST_PANEL * ions.debye_length, self._decay)
        #: How far a wall disturbs a reservoir. At level 0 that is 7 Debye lengths, or 4 diameters
        #: if those are more, and each level adds to it.
        self._reach = max((7 + 2 * level) * ions.debye_length, (4 + level) * self._decay)
        #: The width of a panel that starts at a contact.
        self._first_width = FIRST_PANEL * SHRINK**level * self._finest_scale()
        #: The height from which the panels grow fastest.
        self._tail_begins = math.inf
        if not system.reservoir:
            self._tail_begins = TAIL_BEGINS * max(softening(system, system.xi), 1)

        #: The height up to which panels are graded: a slit's midplane, or far above one plate.
        self.top = system.top / 2
        if not system.geometry.bounded:
            open_top = OPEN_TOP * max(system.xi, 1, 2 * ions.radii.min())
            self.top = self._reach if system.reservoir else open_top

    def edges_between(self, low: float, high: float) -> list[float]:
        """Step up from ``low`` by the allowed widths, then scale the steps to end at ``high``."""
        edges = [low]
        while high - edges[-1] > STRETCH * self._width(edges[-1]):
            edges.append(edges[-1] + self._width(edges[-1]))
        overshoot = max(edges[-1] + self._width(edges[-1]), high)
        scale = (high - low) / (overshoot - low)
        return [low + scale * (z - low) for z in edges[1:]] + [high]

    def edges_beyond_top(self) -> list[float]:
        """Add two panels above one plate's top, which hold the neighbours of the ions below it."""
        if self._system.geometry.bounded:
            return []
        if self._system.reservoir:
            return [self.top + self._widest, self.top + 5 * self._decay]
        return [4 * self.top, 16 * self.top]

    def _width(self, z: float) -> float:
        """Return the width of a panel that starts at z. It grows from the last contact below."""
        contacts = self._system.electrolyte.contacts
        above = z - contacts[contacts <= z + ROUND_OFF].max()
        if above < DENSE_LAYER:
            growth = IN_LAYER
        elif above < self._tail_begins:
            growth = ABOVE_LAYER
        else:
            growth = IN_TAIL
        # Beyond the wall's reach, a reservoir is uniform and its panels may grow again.
        limit = max(self._widest, (z - self._reach) / ABOVE_LAYER)
        return min(self._first_width + growth * above, limit)

    def _finest_scale(self) -> float:
        """Find the shortest length on which the density varies at the wall."""
        system = self._system
        least_hole = 0.1  # a smaller hole changes the density too little to matter
        scales = [
            1 / max(1, *np.abs(system.geometry.charges)),  # the shortest Gouy-Chapman length
            max(system.xi, least_hole),  # at weak coupling, the size of a hole
            2 * system.wall.finest_scale(system.xi),  # that of the images' repulsion
        ]
        if system.electrolyte.sized:
            scales.append(system.electrolyte.radii.min())
        return min(scales)
