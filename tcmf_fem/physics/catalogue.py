"""The systems by name and by their keywords: for stored files, options and run files."""

import math
from collections.abc import Mapping
from typing import Any

from ..base import limits
from ..base.errors import InputError
from .physical import PhysicalSystem
from .system import System
from .systems import Plate, Slit, Sphere, SystemLike
from .units import Molar, length_nm, physical_system

SYSTEMS: dict[str, Any] = {"plate": Plate, "slit": Slit, "sphere": Sphere}


def restore_system(
    xi: float, units: Mapping[str, Any] | None, stored: Mapping[str, Any] | None
) -> System:
    """From ``parameters()``. Files of format 1 have none, and hold the paper's plate."""
    given: dict[str, Any] = {"gap": 0.0} | dict(stored or {"name": "plate"})
    given |= {k: Molar(given[k]) for k in ("concentration", "salt") if given.get(k) is not None}
    return SYSTEMS[given.pop("name")](xi, **given, physical=PhysicalSystem.from_dict(units))


def build(given: Mapping[str, Any]) -> SystemLike:
    """What a set of keywords describes: a system, or a bare coupling if they name none."""
    physical = {name: given[name] for name in limits.PHYSICAL if name in given}
    if "charge" in given:
        if "sigma" in given or "xi" in given or "radius" not in given:
            raise InputError(
                'charge takes the place of xi or sigma, and needs a radius such as "2 nm"'
            )
        charge = abs(limits.number("charge", given["charge"], -1e9, 1e9))
        radius = limits.number("radius", length_nm("radius", given["radius"]), 1e-3, 1e6, " nm")
        physical["sigma"] = f"{charge / (4 * math.pi * radius**2)!r} e/nm^2"
    if "xi" in given and physical:
        raise InputError(f"xi fixes the system, so {next(iter(physical))} cannot go with it")
    if "xi" not in given and "sigma" not in physical:
        raise InputError('give the coupling, as in xi 100, or the plate, as in sigma "0.01 e/Å^2"')
    xi = given["xi"] if "xi" in given else physical_system(**physical)

    own = {key: given[key] for key in limits.SYSTEM if key in given and key in limits.KEYWORDS}
    sphere = [key for key in own if key in limits.GEOMETRIES["sphere"]]
    if sphere and "separation" in own:
        raise InputError(f"a sphere with separation is not supported; {sphere[0]} makes a sphere")
    if sphere and "radius" not in own:
        raise InputError("a sphere needs its radius")
    kind: Any = Sphere if sphere else Slit if "separation" in own else Plate
    return kind(xi, **own) if own else xi
