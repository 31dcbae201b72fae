"""Systems from plain keywords, as stored files, command-line options and sweeps hold them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..base import limits
from ..base.errors import InputError
from ..base.provenance import Document
from . import keywords, reading, units
from .keywords import KEYWORDS, Group, Kind
from .physical import COUPLING_RANGE, PhysicalSystem
from .system import System
from .systems import Coupling, Cylinder, Plate, Slit, Sphere, SystemLike

SYSTEMS: dict[str, Callable[..., System]] = {
    kind.name: kind for kind in (Plate, Slit, Sphere, Cylinder)
}
#: The keywords that only some geometries take. Each needs the first of its own.
OWN_KEYWORDS = {
    "plate": (),
    "slit": ("separation",),
    "sphere": ("radius", "outer_radius", "volume_fraction", "charge"),
    "cylinder": ("radius", "outer_radius", "volume_fraction", "line_charge"),
}
_RADIUS_RANGE_NM = (1e-3, 1e6)


def restore_system(xi: float, physical: Document | None, stored: Document | None) -> System:
    """Rebuild a stored system from its ``parameters()`` and its physical system.

    Files of format 1 have no parameters, and hold the paper's plate.
    """
    given: Document = {"name": "plate", "permittivity_ratio": 1.0, "gap": 0.0} | (stored or {})
    for name in ("concentration", "salt"):
        if given.get(name) is not None:
            given[name] = units.Molar(given[name])
    if not given.get("salt"):
        # Up to format 3, a salt_diameter was stored here although it had not been used.
        given.pop("salt_diameter", None)
    kind = SYSTEMS[given.pop("name")]
    return kind(xi, **given, physical=PhysicalSystem.from_dict(physical))


def build(given: Document) -> SystemLike:
    """Build the system that keywords describe, or only its coupling if they say no more."""
    geometry = _geometry(given)
    coupling = _coupling(given)
    names = keywords.names(Group.WALL_AND_IONS, Group.GEOMETRY)
    own = {name: given[name] for name in names if name in given and name != "geometry"}
    if not own:
        return coupling
    return SYSTEMS[geometry](coupling, **own)


def _geometry(given: Document) -> str:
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


def _coupling(given: Document) -> Coupling:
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

    (name,) = strengths
    charge = _surface_charge(name, given)
    physical.pop("sigma", None)
    # Ξ is proportional to σ, so its range gives that of the quantity that was typed.
    xi_per_unit = units.physical_system_at(1 / charge.area_nm2, **physical).xi
    weakest, strongest = COUPLING_RANGE
    allowed = (weakest / xi_per_unit, strongest / xi_per_unit)
    note = f"{charge.unit} in size, with these ions and this solvent"
    units.within(name, charge.size, allowed, note, typed=given[name])
    return units.physical_system_at(charge.size / charge.area_nm2, **physical)


class _SurfaceCharge(NamedTuple):
    """The size of a charge in its unit, and the area over which one such unit is spread."""

    size: float
    unit: str
    area_nm2: float


def _surface_charge(name: str, given: Document) -> _SurfaceCharge:
    """Read ``sigma``, a sphere's ``charge``, or a cylinder's ``line_charge``."""
    if name == "sigma":
        return _SurfaceCharge(abs(units.charge_density(name, given[name])), "e/nm²", area_nm2=1)
    typed = given["radius"]
    radius = units.within("radius", units.length_nm("radius", typed), _RADIUS_RANGE_NM, "nm", typed)
    if name == "charge":
        return _SurfaceCharge(
            abs(units.total_charge(name, given[name])), "e", 4 * math.pi * radius**2
        )
    return _SurfaceCharge(abs(units.line_charge(name, given[name])), "e/nm", 2 * math.pi * radius)


def keyword_number(name: str, value: object) -> float:
    """Read one keyword's value as a number in the unit that the table gives it.

    Lengths and energies must carry a unit that does not depend on the system.
    """
    keyword = KEYWORDS[name]
    if name == "permittivity_ratio":
        return reading.permittivity_ratio(value)
    if name == "temperature":
        return units.temperature_kelvin(value)
    if name == "charge":
        return units.total_charge(name, value)
    if keyword.kind is Kind.VALENCE:
        return units.unsigned_valence(name, value, units.HIGHEST_VALENCE)
    if keyword.kind is Kind.NUMBER:
        return limits.number(name, value, 0, math.inf)
    if keyword.kind is Kind.CONCENTRATION and units.molarity(name, value) == 0:
        return 0.0
    return units.magnitude(name, value, keyword.unit, f'"1 {keyword.unit}"')
