"""The systems by name and by their keywords: for stored files, options and run files."""

import math
from collections.abc import Mapping
from typing import Any

from ..base import limits
from ..base.errors import InputError
from . import keywords
from .keywords import Group
from .physical import PhysicalSystem
from .system import System
from .systems import Coupling, Cylinder, Plate, Slit, Sphere, SystemLike
from .units import Molar, length_nm, magnitude, physical_system

SYSTEMS: dict[str, Any] = {"plate": Plate, "slit": Slit, "sphere": Sphere, "cylinder": Cylinder}
#: The keywords that only some geometries take. Each needs the first of its own.
OWN_KEYWORDS = {
    "plate": (),
    "slit": ("separation",),
    "sphere": ("radius", "outer_radius", "volume_fraction", "charge"),
    "cylinder": ("radius", "outer_radius", "volume_fraction", "line_charge"),
}


def restore_system(
    xi: float, units: Mapping[str, Any] | None, stored: Mapping[str, Any] | None
) -> System:
    """From ``parameters()``. Files of format 1 have none, and hold the paper's plate."""
    given: dict[str, Any] = {"gap": 0.0} | dict(stored or {"name": "plate"})
    given |= {k: Molar(given[k]) for k in ("concentration", "salt") if given.get(k) is not None}
    return SYSTEMS[given.pop("name")](xi, **given, physical=PhysicalSystem.from_dict(units))


def build(given: Mapping[str, Any]) -> SystemLike:
    """Build the system that keywords describe, or only its coupling if they say no more."""
    geometry = _geometry(given)
    coupling = _coupling(given)
    names = keywords.names(Group.WALL_AND_IONS, Group.GEOMETRY)
    own = {name: given[name] for name in names if name in given and name != "geometry"}
    if not own:
        return coupling
    return SYSTEMS[geometry](coupling, **own)


def _geometry(given: Mapping[str, Any]) -> str:
    """Name the geometry that is asked for or implied, and refuse the keywords of any other."""
    if "geometry" in given:
        typed = str(given["geometry"]).strip().lower()
        geometry = limits.choice("geometry", typed, keywords.GEOMETRIES)
    elif "line_charge" in given:
        geometry = "cylinder"
    elif any(name in given for name in OWN_KEYWORDS["sphere"]):
        geometry = "sphere"
    elif "separation" in given:
        geometry = "slit"
    else:
        geometry = "plate"

    own = OWN_KEYWORDS[geometry]
    for name in keywords.names(Group.CHARGE, Group.GEOMETRY):
        if name in given and name not in ("geometry", *own):
            raise InputError(f"a {geometry} with {name} is not supported")
    if own and own[0] not in given:
        raise InputError(f"a {geometry} needs its {own[0]}")
    return geometry


def _coupling(given: Mapping[str, Any]) -> Coupling:
    """Return Ξ as it was given, or the physical system that sets it."""
    strengths = [name for name in keywords.STRENGTHS if name in given]
    physical = {name: given[name] for name in keywords.PHYSICAL if name in given}
    if not strengths:
        raise InputError('give the coupling, as in xi 100, or the plate, as in sigma "0.01 e/Å^2"')
    if "xi" in given and physical:
        raise InputError(f"xi fixes the system, so {next(iter(physical))} cannot go with it")
    if len(strengths) > 1:
        raise InputError(f"{strengths[1]} takes the place of {strengths[0]}; give only one of them")
    if "xi" in given:
        return given["xi"]
    if "sigma" not in given:
        physical["sigma"] = f"{_sigma_of_body(given)!r} e/nm^2"
    return physical_system(**physical)


def _sigma_of_body(given: Mapping[str, Any]) -> float:
    """Spread a sphere's charge, or a cylinder's charge per length, over its surface, in e/nm²."""
    radius = limits.number("radius", length_nm("radius", given["radius"]), 1e-3, 1e6, " nm")
    if "charge" in given:
        charge = limits.number("charge", given["charge"], -1e9, 1e9)
        return abs(charge) / (4 * math.pi * radius**2)
    per_nm = magnitude("line_charge", given["line_charge"], "e/nm", '"5.9 e/nm"')
    return abs(per_nm) / (2 * math.pi * radius)
