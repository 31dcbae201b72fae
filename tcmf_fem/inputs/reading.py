"""Reading a user's keywords into the checked numbers that a system holds.

No keyword is silently ignored. One that has nothing to act on is refused, unless its ions were
given a concentration of zero, so that a sweep may start from zero.
"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..base import limits
from ..base.errors import InputError, ModelWarning
from .keywords import KEYWORDS, LAW, WALL_AND_IONS
from .physical import PhysicalSystem, coupling
from .units import Molar, carries_unit, length_nm, length_within, molarity, unsigned_valence

if TYPE_CHECKING:
    from ..extensions.surfaces.surface import Surface

# The ranges in which the solvers are tested. Lengths are in Gouy-Chapman lengths.
_DIAMETER_RANGE = (1e-3, 200)
_SEPARATION_RANGE = (0.1, 1e5)
_CLOSE_SEPARATION_RANGE = (1e-3, 1e5)
_RADIUS_RANGE_IN_RESERVOIR = (0.01, 1e5)
_WIDEST_GAP = 1e3
_STRONGEST_COUPLING_AT_CYLINDER = 1000
#: If an ion up to this size is out of range, the fault lies with the surface's charge.
_LARGEST_REAL_ION_NM = 2


class CellRanges(NamedTuple):
    """The sizes that a curved body and the concentric cell around it may have."""

    radius: tuple[float, float]
    outer_over_radius: tuple[float, float]
    volume_fraction: tuple[float, float]
    dimensions: int  #: the volume fraction is (radius / outer radius) to this power


_CELLS = {
    "sphere": CellRanges((0.01, 1e4), (1.05, 100), (1e-6, 0.85), dimensions=3),
    "cylinder": CellRanges((0.5, 1e3), (1.2, 1000), (1e-6, 1 / 1.2**2), dimensions=2),
}

_DIAMETERS = ("diameter", "coion_diameter", "salt_diameter")


def read_system(
    geometry: str, xi: object, physical: PhysicalSystem | None, given: Mapping[str, object]
) -> dict[str, object]:
    """Check the arguments of a system's constructor, and return the values of its fields.

    Args:
        geometry: The name of the system's geometry.
        xi: The coupling, or a physical system.
        physical: The units, if ``xi`` is a number. That is how a system is copied or restored,
            so its keywords are in reduced units on purpose, and nothing is warned of.
        given: The keywords, of which those that are None count as left out.
    """
    reader = _Reader(xi, physical, given)
    reader.read_reservoir()
    reader.read_ions()
    if geometry == "slit":
        reader.read_slit()
    elif geometry in _CELLS:
        reader.read_body(geometry)
    reader.read_wall()
    reader.note_bare_sizes()
    reader.check_surfaces(geometry)

    if physical is None:
        for remark in reader.remarks:
            warnings.warn(remark, ModelWarning, stacklevel=5)  # past the constructor's three layers
    surfaces = reader.surfaces
    return {"xi": reader.xi, "physical": reader.physical, "surfaces": surfaces, **reader.checked}


def separation(
    typed: object, physical: PhysicalSystem | None, surfaces: "tuple[Surface, ...]", *, close: bool
) -> float:
    """Read the distance between two plates. Hard spheres or a reservoir let them come close."""
    allowed = _CLOSE_SEPARATION_RANGE if close else _SEPARATION_RANGE
    return length_within("separation", typed, physical, _scaled(allowed, physical, surfaces))


def _scaled(
    allowed: tuple[float, float], physical: PhysicalSystem | None, surfaces: "tuple[Surface, ...]"
) -> tuple[float, float]:
    """Where a law sets the unit of length, keep a range at what it is in nm for σ = 1 e/nm²."""
    if not surfaces or surfaces[0].sigma is not None or physical is None:
        return allowed
    low, high = allowed
    return low * physical.sigma_e_per_nm2, high * physical.sigma_e_per_nm2


def radius_range(body: str, *, in_cell: bool) -> tuple[float, float]:
    """Return the least and the greatest radius of a sphere or a cylinder, in reduced units."""
    return _CELLS[body].radius if in_cell else _RADIUS_RANGE_IN_RESERVOIR


def strongest_charge(diameter: object, physical: PhysicalSystem) -> float:
    """Return the factor by which a charge may grow before real ions of this size are out of range.

    It is infinite for a diameter that no real ion has, since then that is the fault.
    """
    if not carries_unit(diameter):
        return math.inf
    nm = length_nm("diameter", diameter)
    if not 0 < nm <= _LARGEST_REAL_ION_NM:
        return math.inf
    return _DIAMETER_RANGE[1] * physical.gouy_chapman_nm / nm


def permittivity_ratio(typed: object) -> float:
    """Read a wall's permittivity over the solvent's. That of a metal is infinite."""
    if isinstance(typed, str) and typed.strip().lower() in ("inf", "metal"):
        return math.inf
    return limits.number("permittivity_ratio", typed, 0, math.inf)


class _Reader:
    """The keywords of one system, while they are read part by part."""

    def __init__(
        self, xi: object, physical: PhysicalSystem | None, given: Mapping[str, object]
    ) -> None:
        self.given: dict[str, Any] = {name: x for name, x in given.items() if x is not None}
        #: What sets each wall's charge, if that is not simply σ. A copy is given these as they are.
        self.surfaces: tuple[Surface, ...] = self.given.get("surfaces", ())
        if any(name in self.given for name in LAW):
            from ..extensions.surfaces.reading import read_surfaces

            xi, self.surfaces = read_surfaces(xi, self.given)
        self.xi = coupling(xi)
        self.physical = xi if isinstance(xi, PhysicalSystem) else physical
        if physical and self.xi and not math.isclose(self.xi, physical.xi, rel_tol=1e-6):
            raise InputError(
                f"this physical system has the coupling {physical.xi:.7g}, not {self.xi:.7g}; "
                "give the physical system in place of xi, and leave out physical"
            )
        #: The values that have been read, in reduced units and mol/L.
        self.checked: dict[str, float | None] = dict.fromkeys(WALL_AND_IONS)
        #: What is allowed, but may not be what the user meant.
        self.remarks: list[str] = []
        #: Whether a 1:1 salt was given without other counterions. Its cations then take their
        #: place, and its concentration is kept as ``concentration``.
        self.salt_alone = False

    def _length(self, name: str, allowed: tuple[float, float]) -> float:
        allowed = _scaled(allowed, self.physical, self.surfaces)
        return length_within(name, self.given.get(name), self.physical, allowed)

    @property
    def provisional(self) -> bool:
        return bool(self.surfaces) and self.surfaces[0].sigma is None

    @property
    def has_reservoir(self) -> bool:
        return self.checked["concentration"] is not None

    def read_reservoir(self) -> None:
        """Read the concentrations. Ions whose concentration is zero are absent."""
        if self.physical is None:
            self._refuse_reservoir()
            return
        counterions = molarity("concentration", self.given.get("concentration", 0))
        salt = molarity("salt", self.given.get("salt", 0))
        if counterions:
            self.checked.update(concentration=counterions, salt=salt)
            return

        if salt and "concentration" in self.given:
            self._leave_out_counterions(self.physical)
        elif salt and (self.physical.valence != 1 or self._coion_valence() not in (None, 1)):
            raise InputError(
                "salt alone is a 1:1 electrolyte; "
                "at this valence, give the counterions' concentration too"
            )
        self.salt_alone = "salt" in self.given and self.physical.valence == 1
        if salt:
            self.checked.update(concentration=salt, salt=Molar(0))

    def _refuse_reservoir(self) -> None:
        """Without units, allow only concentrations that are zero."""
        for name in ("concentration", "salt"):
            try:
                absent = molarity(name, self.given.get(name, 0)) == 0
            except InputError:
                absent = False
            if not absent:
                raise InputError("a reservoir needs a physical system: give sigma in place of xi")

    def _leave_out_counterions(self, physical: PhysicalSystem) -> None:
        """Make the salt's cations the counterions, since the others have no concentration."""
        if physical.valence == 1:
            return
        self.physical = replace(physical, valence=1)
        self.xi = coupling(self.physical)
        self.remarks.append(
            f"with a concentration of 0 there are no ions of valence {physical.valence}, so this "
            "is the 1:1 salt alone; its counterions and its reduced units are those of valence 1"
        )

    def _coion_valence(self) -> int | None:
        if "coion_valence" not in self.given:
            return None
        return unsigned_valence("coion_valence", self.given["coion_valence"], most=10)

    def read_ions(self) -> None:
        """Read the ions' diameters and the co-ions' valence, and keep those of ions that exist."""
        coion_valence = self._coion_valence()
        self._refuse_idle_keywords(coion_valence)
        if "diameter" in self.given:
            self._refuse_crowded_surface()
        sizes = {
            name: self._length(name, _DIAMETER_RANGE) for name in _DIAMETERS if name in self.given
        }
        if self.salt_alone and "salt_diameter" in sizes:
            # The salt's cations are the counterions, and `diameter` is left to the co-ions.
            sizes.setdefault("coion_diameter", sizes["diameter"])
            sizes["diameter"] = sizes["salt_diameter"]

        self.checked["diameter"] = sizes.get("diameter")
        if self.has_reservoir:
            self.checked["coion_diameter"] = sizes.get("coion_diameter")
        if self.checked["salt"]:
            self.checked["salt_diameter"] = sizes.get("salt_diameter")
        # The default of 1 is kept wherever it was typed. Any other valence belongs to the co-ions
        # that come with `concentration`, and is dropped if there are none.
        if coion_valence == 1 or (self.has_reservoir and not self.salt_alone):
            self.checked["coion_valence"] = coion_valence

    def _refuse_crowded_surface(self) -> None:
        """Blame the charge, and not the diameter, if ions of a real size are out of range."""
        typed = self.given["diameter"]
        if self.physical is None or self.provisional:
            return
        factor = strongest_charge(typed, self.physical)
        if factor < 1 - 1e-9:
            sigma = self.physical.sigma_e_per_nm2
            raise InputError(
                f"sigma must be at most {0.9995 * factor * sigma:.4g} e/nm² in size "
                f"at a diameter of {typed}; got {sigma:g} e/nm²"
            )

    def _refuse_idle_keywords(self, coion_valence: int | None) -> None:
        """Refuse a property of the co-ions or of the salt that would have nothing to act on."""
        idle: list[str] = [
            name for name in ("coion_diameter", "salt_diameter") if name in self.given
        ]
        if coion_valence not in (None, 1):
            idle.append("coion_valence")
        for name in idle:
            if "diameter" not in self.given and name != "coion_valence":
                raise InputError(f'{name} needs a diameter for all ions, as in "0.425 nm"')
            if "concentration" not in self.given and "salt" not in self.given:
                raise InputError(f"{name} needs a reservoir: give concentration or salt")
        if "salt_diameter" in self.given and "salt" not in self.given:
            raise InputError("salt_diameter is that of the salt's counterions; give salt too")

    def read_slit(self) -> None:
        """Read the distance between two plates."""
        typed = self.given.get("separation")
        close = "diameter" in self.given or self.has_reservoir
        self.checked["separation"] = separation(typed, self.physical, self.surfaces, close=close)

    def read_body(self, body: str) -> None:
        """Read the radius of a sphere or a cylinder, and that of its cell unless it is alone."""
        cell_keywords = [name for name in ("outer_radius", "volume_fraction") if name in self.given]
        allowed = radius_range(body, in_cell=not self.has_reservoir)
        radius = self._length("radius", allowed)
        if self.has_reservoir:
            if cell_keywords:
                raise InputError(f"a {body} in a reservoir is alone; leave out {cell_keywords[0]}")
            self.checked.update(radius=radius, outer_radius=None)
            return

        if len(cell_keywords) != 1:
            raise InputError(
                f"a {body} needs its cell or a reservoir: "
                "give one of outer_radius, volume_fraction and a concentration above 0"
            )
        self.checked.update(radius=radius, outer_radius=self._outer_radius(radius, _CELLS[body]))
        if body == "cylinder":
            self._refuse_strong_coupling()

    def _outer_radius(self, radius: float, ranges: CellRanges) -> float:
        """Read the radius of the cell, or find it from the body's fraction of the cell's volume."""
        outer = self.given.get("outer_radius")
        if outer is None:
            typed = self.given["volume_fraction"]
            fraction = limits.number("volume_fraction", typed, *ranges.volume_fraction)
            outer = radius / fraction ** (1 / ranges.dimensions)
        least, most = ranges.outer_over_radius
        allowed = (least * radius, most * radius)
        return length_within("outer_radius", outer, self.physical, allowed, " at this radius")

    def _refuse_strong_coupling(self) -> None:
        """Keep a cylinder in a cell to the couplings at which its solver is tested."""
        most = _STRONGEST_COUPLING_AT_CYLINDER
        if self.xi <= most:
            return
        if self.physical is None:
            raise InputError(f"xi must be at most {most} at a cylinder; got {self.xi:g}")
        raise InputError(
            f"this cylinder's charge is {self.xi / most:.3g} times the most that is supported at "
            f"valence {self.physical.valence}, which is a coupling of {most}"
        )

    def read_wall(self) -> None:
        """Read the wall's permittivity, and the gap before it, by default the ions' radius."""
        typed = self.given.get("permittivity_ratio", KEYWORDS["permittivity_ratio"].default)
        ratio = permittivity_ratio(typed)

        if "gap" in self.given:
            gap = length_within("gap", self.given["gap"], self.physical, (0, self._widest_gap()))
            if gap and "permittivity_ratio" not in self.given:
                self.remarks.append(
                    "gap changes nothing here: it is the distance to a dielectric wall, "
                    "and that needs a permittivity_ratio"
                )
        else:
            gap = (self.checked["diameter"] or 0) / 2
            if ratio < 1 and self.physical and not gap:
                self.remarks.append(
                    "with no gap, ions touch the dielectric, where their images repel them without "
                    'limit; set gap to the ions\' radius, as in "0.2 nm", or to 0 if you mean that'
                )
        self.checked.update(permittivity_ratio=ratio, gap=gap)

    def _widest_gap(self) -> float:
        _, widest = _scaled((0, _WIDEST_GAP), self.physical, self.surfaces)
        radius = self.checked.get("radius")
        if radius is None:
            return widest
        meshed_depth = (1 - limits.UNMESHED_CORE) * radius
        return min(widest, 0.75 * meshed_depth)  # which leaves the body a dielectric core

    def check_surfaces(self, geometry: str) -> None:
        """Refuse laws and second plates that this geometry or electrolyte cannot have."""
        if self.surfaces:
            from ..extensions.surfaces import reading

            reading.check(self.surfaces, geometry, reservoir=self.has_reservoir)
            salt = (self.checked["concentration"] or 0) + (self.checked["salt"] or 0)
            self.remarks += reading.remarks(self.surfaces, salt)

    def note_bare_sizes(self) -> None:
        """Remark on each diameter or radius that came without a unit, although σ had one."""
        if self.physical is None:
            return
        # A user who gives σ with a unit hardly means real sizes in units that follow σ.
        for name in (*_DIAMETERS, "radius", "outer_radius"):
            if name in self.given and not carries_unit(self.given[name]):
                size = limits.number(name, self.given[name], 0, math.inf)
                self.remarks.append(
                    f"{name} {size:g} has no unit, so it is in Gouy-Chapman lengths, which makes "
                    f"it {size * self.physical.gouy_chapman_nm:.3g} nm; "
                    f'if you mean a real size, give a unit, as in "{size:g} nm"'
                )
