"""The systems by name and by their keywords: for stored files, options and run files."""

import math
from collections.abc import Mapping
from typing import Any

from ..base import limits
from ..base.errors import InputError
from .physical import PhysicalSystem
from .plate import Molar, Plate
from .slit import Slit
from .sphere import Sphere
from .system import System
from .units import length_nm, physical_system

SYSTEMS: dict[str, Any] = {kind.name: kind for kind in (Plate, Slit, Sphere)}


def restore_system(
    xi: float, units: Mapping[str, Any] | None, stored: Mapping[str, Any] | None
) -> System:
    """From ``parameters()``. Files of format 1 have none, and hold the paper's plate."""
    given = dict(stored or {"name": "plate"})
    given |= {k: Molar(given[k]) for k in ("concentration", "salt") if given.get(k) is not None}
    return SYSTEMS[given.pop("name")](xi, **given, physical=PhysicalSystem.from_dict(units))


def build(given: Mapping[str, Any]) -> Any:
    """What a set of keywords describes: a system, or a bare coupling if they name none."""
    physical = {name: given[name] for name in limits.PHYSICAL if name in given}
    if "charge" in given:
        if "sigma" in given or "xi" in given or "radius" not in given:
            raise InputError(
                'charge takes the place of xi or sigma, and needs a radius such as "2 nm"'
            )
        charge = abs(limits.number("charge", given["charge"], -1e9, 1e9))
        area = (
            4
            * math.pi
            * limits.number("radius", length_nm("radius", given["radius"]), 1e-3, 1e6, " nm") ** 2
        )
        physical["sigma"] = f"{charge / area!r} e/nm^2"
    if "xi" in given and physical:
        raise InputError(f"xi fixes the system, so {next(iter(physical))} cannot go with it")
    if "xi" not in given and "sigma" not in physical:
        raise InputError('give the coupling, as in xi 100, or the plate, as in sigma "0.01 e/Å^2"')
    xi = given["xi"] if "xi" in given else physical_system(**physical)

    own = {
        name: {k: given[k] for k in keys if k in given} for name, keys in limits.KEYWORDS.items()
    }
    kinds = [name for name in own if own[name]]
    if len(kinds) > 1:
        what = " and ".join(own[kinds[0]])
        raise InputError(f"a {kinds[-1]} with {what} is not supported")
    if kinds == ["sphere"] and "radius" not in given:
        raise InputError("a sphere needs its radius")
    return SYSTEMS[kinds[0]](xi, **own[kinds[0]]) if kinds else xi
