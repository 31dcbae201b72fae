"""What every result says about itself: its units, and the software that made it."""

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any, TypeAlias

from .version import __version__

#: Named values that JSON can hold: numbers, text, None, and lists and tables of them.
Document: TypeAlias = dict[str, Any]

UNITS = {
    "length": "Gouy-Chapman length mu",
    "energy": "kT",
    "force": "kT/mu",
    "density": "2 pi l_B sigma^2",
    "errors": "absolute, in the unit of their quantity",
}


SIGNS = (
    "Potentials and charges have the signs of a negative surface; reverse them for a positive one."
    " Results whose names hold surface_charge or wall_potential have their true signs."
)
_NEUTRAL = {
    "plate": "the profile integrates to 1",
    "slit": "the profile integrates to 2",
    "sphere": "n (1 + z/R)^2 integrates to 1",
    "cylinder": "n (1 + z/R) integrates to 1",
}


def units_of(geometry: str, reservoir: bool) -> dict[str, str]:
    """Describe the reduced units, and what the density integrates to if the ions are confined."""
    units = UNITS | {"signs": SIGNS}
    if not reservoir:
        units["density"] += f", so that {_NEUTRAL[geometry]}"
    return units


def versions() -> dict[str, str]:
    """List the versions of this package, of Python and of the numerical libraries."""
    return {"tcmf_fem": __version__, "python": platform.python_version()} | _libraries()


@cache
def _libraries() -> dict[str, str]:
    """Look up the numerical libraries that are installed. It is slow, and so is done once."""
    installed = {}
    for name in ("numpy", "scipy", "scikit-fem", "pygmsh", "gmsh", "meshio"):
        with suppress(metadata.PackageNotFoundError):
            installed[name] = metadata.version(name)
    return installed
