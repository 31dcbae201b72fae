"""Reading the keywords of a wall's law and of a second plate, and refusing what has no meaning."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...base import limits
from ...base.errors import InputError
from ...inputs import units
from ...inputs.keywords import KEYWORDS, LAW, SITE_KINDS, Kind
from ...inputs.physical import PhysicalSystem
from .surface import Surface

#: Each of these says what charges a wall, and so excludes the others.
SOURCES = ("sigma", "potential", "sites")
OF_SITES = ("pk", "site_kind", "stern")
#: Each keyword's range, in its unit in the table of keywords. They only catch a wrong unit.
RANGES = {
    "sigma": (-100, 100),
    "potential": (-1000, 1000),
    "shear_plane": (0, 100),
    "sites": (1e-6, 100),
    "pk": (-10, 24),
    "ph": (0, 14),
    "stern": (1e-3, 1e4),
    "regulation": (0, 1),
}
#: Without a reservoir, opposite plates must leave this fraction of σ for the counterions to cancel.
LEAST_NET_CHARGE = 1e-3


def read_surfaces(
    coupling: object, given: Mapping[str, Any]
) -> tuple[PhysicalSystem, tuple[Surface, ...]]:
    """Read the walls: none if σ says it all, one if they are equal, and otherwise two.

    The physical system is returned too. If a law sets the charge, it has a stand-in of 1 e/nm².
    """
    values = {name: _value(name, given[name]) for name in LAW if name in given}
    if not isinstance(coupling, PhysicalSystem):
        raise InputError(
            f"{next(iter(values))} needs the laboratory's units, so it cannot go with xi"
        )
    shared: dict[str, Any] = {
        name: values.pop(name) for name in ("ph", "shear_plane") if name in values
    }
    first = {name: value for name, value in values.items() if not name.startswith("other_")}
    other = {name.removeprefix("other_"): x for name, x in values.items() if name not in first}
    if not math.isnan(coupling.sigma_e_per_nm2):
        first["sigma"] = (coupling.sign or 1) * coupling.sigma_e_per_nm2

    walls = {"": first}
    if other:
        walls["other_"] = _completed(other, first)
        if "sites" in first and "sites" not in walls["other_"] and "regulation" not in other:
            first.pop("regulation", None)  # it is the second wall's
    surfaces = tuple(_surface(wall, shared, prefix) for prefix, wall in walls.items())
    for name, owner in (("ph", "sites"), ("shear_plane", "potential")):
        if name in shared and not any(owner in wall for wall in walls.values()):
            raise InputError(f"{name} goes with {owner}, and no wall has that")

    if "sigma" in first:
        plain = len(surfaces) == 1 and not surfaces[0].has_law
        return replace(coupling, sign=surfaces[0].sign), () if plain else surfaces
    if first.get("potential") == 0:
        raise InputError("potential must not be 0, since its sign says which ions are counterions")
    _refuse_bare_lengths(given)
    return replace(coupling, sigma_e_per_nm2=1.0, sign=surfaces[0].sign), surfaces


def _value(name: str, typed: object) -> float | str:
    """Read one keyword in its unit."""
    keyword = KEYWORDS[name]
    if keyword.kind is Kind.NAME:
        return limits.choice(name, typed, SITE_KINDS)
    allowed = RANGES[name.removeprefix("other_")]
    if keyword.kind is Kind.NUMBER:
        return limits.number(name, typed, *allowed)
    if allowed[0] <= 0 and str(typed).strip() in ("0", "0.0"):  # zero needs no unit
        return 0.0
    number = units.magnitude(name, typed, keyword.unit, f'"1 {keyword.unit.removeprefix("1")}"')
    return units.within(name, number, allowed, keyword.unit, typed)


def _completed(other: dict[str, Any], first: dict[str, Any]) -> dict[str, Any]:
    """Give the second wall what it shares with the first.

    Without a source of charge of its own, that is everything. Sites share their chemistry with
    the first wall's sites, and any other wall shares the regulation.
    """
    if not any(name in other for name in SOURCES):
        return first | other
    shared = OF_SITES if "sites" in other else ("regulation",)
    return {name: first[name] for name in shared if name in first} | other


def _surface(wall: dict[str, Any], shared: dict[str, Any], prefix: str) -> Surface:
    """Check that one wall's keywords, whose names begin with ``prefix``, make one law."""
    sources = [prefix + name for name in SOURCES if name in wall]
    if not sources:
        raise InputError("the surface needs a charge: give sigma, or else potential or sites")
    if len(sources) > 1:
        raise InputError(f"{sources[1]} takes the place of {sources[0]}; give only one of them")

    if "sites" not in wall:
        for name in OF_SITES:
            if name in wall:
                raise InputError(f"{prefix}{name} goes with {prefix}sites, which were not given")
        shear_plane = shared.get("shear_plane") if "potential" in wall else None
        return Surface(**wall, shear_plane=shear_plane)
    if "regulation" in wall:
        raise InputError(
            f"{prefix}sites and {prefix}regulation are two laws for one wall; "
            "sites regulate themselves"
        )
    if "pk" not in wall or "ph" not in shared:
        raise InputError(f"{prefix}sites need {prefix}pk and ph")
    return Surface(**wall, ph=shared["ph"])


def _refuse_bare_lengths(given: Mapping[str, Any]) -> None:
    """Refuse a length in Gouy-Chapman lengths, since those depend on the charge that is sought."""
    for name, value in given.items():
        is_length = name in KEYWORDS and KEYWORDS[name].kind is Kind.LENGTH
        if is_length and not units.carries_unit(value) and value != 0:
            raise InputError(f'with potential or sites, {name} needs a unit, as in "{value} nm"')


def check(surfaces: tuple[Surface, ...], geometry: str, *, reservoir: bool) -> None:
    """Refuse walls that this geometry or electrolyte cannot have. A plate may describe a pair."""
    if geometry not in ("plate", "slit"):
        if len(surfaces) == 2:
            raise InputError(
                f"a {geometry} has no second plate, so other_ keywords cannot go with it"
            )
        if surfaces[0].regulation is not None:
            raise InputError(f"regulation needs two plates, and is not supported at a {geometry}")

    for surface, prefix in zip(surfaces, ("", "other_"), strict=False):
        if surface.has_law and not reservoir:
            law = next(
                x for x in ("potential", "sites", "regulation") if vars(surface)[x] is not None
            )
            raise InputError(f"{prefix}{law} needs a reservoir: give concentration or salt")
        if geometry == "slit" and surface.potential is not None and surface.regulation is None:
            raise InputError(
                f"between two plates, {prefix}potential needs regulation: "
                "0 keeps the potential fixed as they approach, and 1 the charge"
            )

    if not reservoir:
        first, other = (surface.sigma or 0 for surface in surfaces)
        if (first + other) / first < LEAST_NET_CHARGE:
            raise InputError(
                "without a reservoir, sigma + other_sigma must have the sign of sigma; "
                "make the more highly charged plate the first, or give concentration or salt"
            )


def remarks(surfaces: tuple[Surface, ...], salt: float) -> list[str]:
    """Doubt a pH whose own ions outnumber the ``salt``, which is in mol/L."""
    for ph in {surface.ph for surface in surfaces if surface.ph is not None}:
        own_ions = 10 ** -min(ph, 14 - ph)
        if own_ions > salt * (1 + 1e-9):
            return [
                f"at pH {ph:g} water has {1e3 * own_ions:.3g} mM of H+ or OH-, which is more than "
                "the salt; they screen only if you count them in salt"
            ]
    return []
