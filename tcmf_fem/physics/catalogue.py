"""Systems from plain keywords, as stored files, command-line options and sweeps hold them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..base import limits
from ..base.errors import InputError
from ..base.provenance import Document
from ..inputs import keywords, reading, units
from ..inputs.keywords import KEYWORDS, Group, Kind
from ..inputs.physical import COUPLING_RANGE, PhysicalSystem
from .system import System
from .systems import Coupling, Cylinder, Plate, Slit, Sphere, SystemLike


def _patterned_plate(xi: Coupling, **given: Any) -> System:
    from ..extensions.pattern.plate import PatternedPlate

    return PatternedPlate(xi, **given)


SYSTEMS: dict[str, Callable[..., System]] = {
    "pattern": _patterned_plate,
    **{kind.name: kind for kind in (Plate, Slit, Sphere, Cylinder)},
}
#: The keywords that only some geometries take. All but a pattern require the first in their list.
OWN_KEYWORDS = {
    "plate": (),
    "slit": ("separation",),
    "sphere": ("radius", "outer_radius", "volume_fraction", "charge"),
    "cylinder": ("radius", "outer_radius", "volume_fraction", "line_charge"),
    "pattern": ("period", "amplitude", "depth"),
}
#: The body that each keyword for a whole charge belongs to.
_BODY_OF = {"charge": "sphere", "line_charge": "cylinder"}
_RADIUS_RANGE_NM = (1e-3, 1e6)


def restore_system(
    xi: float, physical: Document | None, stored: Document | None, sign: int | None = None
) -> System:
    """Rebuild a stored system from its ``parameters()`` and its physical system.

    Files of format 1 have no parameters, and hold the paper's plate. Neither document has the
    ``sign`` of a plain σ, so a result that needs it keeps it by itself.
    """
    given: Document = {"name": "plate", "permittivity_ratio": 1.0, "gap": 0.0} | (stored or {})
    for name in ("concentration", "salt"):
        if given.get(name) is not None:
            given[name] = units.Molar(given[name])
    if not given.get("salt"):
        # Up to format 3, a salt_diameter was stored here although it had not been used.
        given.pop("salt_diameter", None)
    kind = SYSTEMS[given.pop("name")]
    units_of_lab = PhysicalSystem.from_dict(physical)
    if units_of_lab is None:
        return kind(xi, **given)

    if "surfaces" in given:
        from ..extensions.surfaces.surface import Surface

        given["surfaces"] = tuple(map(Surface.from_dict, given["surfaces"]))
        sign = given["surfaces"][0].sign
    units_of_lab = replace(units_of_lab, sign=sign)
    if xi and not math.isclose(xi, units_of_lab.xi):
        # A macroion's coupling is not that of its units, and older releases allowed that anywhere.
        sigma = units_of_lab.sigma_e_per_nm2 * xi / units_of_lab.xi
        matching = replace(units_of_lab, sigma_e_per_nm2=sigma)
        return kind(xi, **given, physical=matching).changed(physical=units_of_lab)
    return kind(xi, **given, physical=units_of_lab)


def build(given: Document) -> SystemLike:
    """Build the system that keywords describe, or only its coupling if they say no more."""
    geometry = _geometry(given)
    coupling = _coupling(given)
    names = keywords.names(Group.WALL_AND_IONS, Group.LAW, Group.GEOMETRY)
    own = {name: given[name] for name in names if name in given and name != "geometry"}
    if not own and geometry == "plate":
        return coupling
    return SYSTEMS[geometry](coupling, **own)


def _geometry(given: Document) -> str:
    """Name the geometry that is asked for or implied, and refuse the keywords of any other."""
    if "geometry" in given:
        typed = str(given["geometry"]).strip().lower()
        geometry = limits.choice("geometry", typed, keywords.GEOMETRIES)
    elif any(name in given for name in OWN_KEYWORDS["pattern"]):
        geometry = "pattern"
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
    if own and own[0] not in given and geometry != "pattern":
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

    physical.pop("sigma", None)
    if strengths[0] in keywords.LAW:
        return units.physical_system(**physical)
    return _physical_system(strengths[0], given, physical)


def _physical_system(name: str, given: Document, ions_and_solvent: Document) -> PhysicalSystem:
    """Build the physical system whose charge is the keyword of this name.

    Ξ, and a body's radius in Gouy-Chapman lengths, are both proportional to that charge.
    So their ranges are checked as one range of the charge, which is what the user typed.
    """
    # The area is that of a whole sphere, of 1 nm of a cylinder, or 1 nm² if σ itself was given.
    typed = given[name]
    if name == "charge":
        charge = units.total_charge(name, typed)
        unit = "e"
        area_nm2 = 4 * math.pi * _radius_nm(given) ** 2
    elif name == "line_charge":
        charge = units.line_charge(name, typed)
        unit = "e/nm"
        area_nm2 = 2 * math.pi * _radius_nm(given)
    else:
        charge = units.charge_density(name, typed)
        unit = "e/nm²"
        area_nm2 = 1

    at_unit_charge = units.physical_system_at(1 / area_nm2, **ions_and_solvent)
    least, most = (xi / at_unit_charge.xi for xi in COUPLING_RANGE)
    note = f"{unit} in size, with these ions and this solvent"
    if charge == 0 and "other_sigma" in given:
        note += " (only other_sigma may be 0, so swap the plates)"
    if name in _BODY_OF:
        in_cell = "concentration" not in given and "salt" not in given
        smallest, largest = reading.radius_range(_BODY_OF[name], in_cell=in_cell)
        radius_at_unit_charge = _radius_nm(given) / at_unit_charge.gouy_chapman_nm
        least = max(least, smallest / radius_at_unit_charge)
        most = min(most, largest / radius_at_unit_charge)
        note = f"{unit} in size, with this radius, these ions and this solvent"
    most_with_ions = reading.strongest_charge(given.get("diameter"), at_unit_charge)
    if most_with_ions < most:
        most = most_with_ions
        note += f", at a diameter of {given['diameter']}"
    units.within(name, abs(charge), (least, most), note, typed)
    return units.physical_system_at(charge / area_nm2, **ions_and_solvent)


def _radius_nm(given: Document) -> float:
    """Read the radius over which a body's charge is spread. It needs a unit, since it sets σ."""
    typed = given["radius"]
    return units.within("radius", units.length_nm("radius", typed), _RADIUS_RANGE_NM, "nm", typed)


def keyword_number(name: str, value: object) -> float:
    """Read one keyword's value as a number in its ``Keyword.unit``, so that sweeps can use it.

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
    if name in ("ph", "pk", "other_pk"):
        return limits.number(name, value, -math.inf, math.inf)
    if name == "other_sigma" and not units.carries_unit(value):
        return limits.number(name, value, 0, 0, ', or carry a unit, as in "0.2 e/nm^2"')
    if keyword.kind is Kind.NUMBER:
        return limits.number(name, value, 0, math.inf)
    if keyword.kind is Kind.CONCENTRATION and units.molarity(name, value) == 0:
        return 0.0
    return units.magnitude(name, value, keyword.unit, f'"1 {keyword.unit}"')
