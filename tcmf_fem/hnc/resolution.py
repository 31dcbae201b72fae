"""How fine the panels in z and the grid in r are. The numbers here affect only speed."""

import math
from typing import NamedTuple

import numpy as np

from ..physics.system import System
from .hankel import Hankel
from .interaction import softening
from .panels import ROUND_OFF, Panels

#: A panel's width over its height.
IN_LAYER, ABOVE_LAYER, IN_TAIL = 0.55, 1.5, 3.5


class Resolution(NamedTuple):
    """Everything that is refined, from level 0 on."""

    level: int


def lateral_grid(system: System, panels: Panels, level: int, shrink: float = 1.0) -> Hankel:
    """Choose the grid in r. Strong coupling has many rings of neighbours, and a finer step."""
    hole = softening(system, system.xi)
    finest = min(hole, 2 * system.electrolyte.radii.min() or hole) / (30 + 15 * level)
    widest = 100 * 2**level * (panels.edges[-1] + hole + system.wall.gap + 1)
    step = 0.17 / (1 + 0.3 * level) / (1 + (system.xi / 3000) ** 0.4)
    return Hankel(finest * shrink, widest * shrink, step, dimension=2)


def panels_for(system: System, level: int) -> Panels:
    """Grade the panels from each contact and from a midplane."""
    ions, xi, end = system.electrolyte, system.xi, system.geometry.end
    diameter = 2 * ions.radii.min()
    decay = max(ions.debye_length, 2 * ions.radii.max())
    # The layer is 1 thick, or a Debye length, and close pairs add detail on the scale Ξ.
    finest = min(max(xi, 0.1), 1, system.wall.finest_scale(xi) * 2)
    finest = min(finest, diameter / 2, decay / 2) if ions.sized else finest
    first = 0.45 * 0.75**level * finest

    # The force across the midplane comes from pairs about a hole apart.
    middle = 0.45 * 0.75**level * (diameter or max(2 * min(xi, math.sqrt(xi)), end / 10))

    layer = max(6, 3 * diameter, 2 * math.sqrt(xi))

    # As far as a wall disturbs a reservoir, panels must follow its ions' own correlations.
    reach = max((7 + 2 * level) * ions.debye_length, (4 + level) * decay)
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
        while stop - edges[-1] > 1.4 * (step := width(edges[-1] + ROUND_OFF)):
            edges.append(edges[-1] + step)
        edges.append(stop)
    if not system.geometry.bounded:
        edges += [top + widest, top + 5 * decay] if system.reservoir else [4 * top, 16 * top]
    return Panels(np.array(edges), 3 + level, ions.contacts, top)
