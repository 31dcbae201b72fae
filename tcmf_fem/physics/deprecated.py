"""Attributes that systems had in an earlier release. They still work, with a warning."""

from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .system import System

#: Each of those attributes, and what the warning says to use in its place.
FORWARDED = {
    "bare_potential": "geometry.bare_potential",
    "closed": "geometry.closed",
    "doubts": "warn_of_validity()",
    "end": "geometry.end",
    "fold": "geometry.fold",
    "grain": "finest_scale",
    "holds_ions": "geometry.holds_ions",
    "jump": "wall",
    "mirror": "geometry.mirror",
    "nearest": "least_height",
    "plates": "geometry.plates",
    "results": "dir() of a profile",
    "rim": "geometry.hole_radius(xi, z0)",
    "wall_permittivity": "permittivity(z)",
}


def forwarded_value(system: "System", name: str) -> object:
    """Return what the attribute of this name was. Most have only moved or been renamed."""
    match name:
        case "doubts":
            return system._doubts
        case "results":
            return *system.geometry.results(system.reservoir), *system.electrolyte.results
        case "rim":
            return lambda z0: system.geometry.hole_radius(system.xi, z0)
        case "wall_permittivity":
            return lambda z, distance: np.minimum(system.permittivity(z), 1 + distance)
        case _:
            return attrgetter(FORWARDED[name])(system)
