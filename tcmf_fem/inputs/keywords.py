"""The table of keywords, from which systems, command-line options and sweeps all take them.

This module imports no numerics, so that the command line's help is instant.
"""

from enum import Enum
from typing import NamedTuple

#: That of water at room temperature, as in the paper's Table 1.
DEFAULT_BJERRUM = "7 Å"
SITE_KINDS = ("acid", "base")
GEOMETRIES = ("plate", "slit", "sphere", "cylinder", "pattern")


class Kind(Enum):
    """How the value of a keyword is written."""

    NUMBER = "a number"
    VALENCE = "a whole number, which may carry a sign, as 2+ or -1"
    LENGTH = "a number of Gouy-Chapman lengths, or a length with its unit"
    CONCENTRATION = "a concentration with its unit, or 0"
    QUANTITY = "a number with its unit"
    NAME = "one of a few names"


class Group(Enum):
    """The part of a problem that a keyword describes."""

    COUPLING = "the coupling itself"
    PHYSICAL = "an argument of physical_system, which sets the coupling and the units"
    CHARGE = "the charge of a curved body, in place of sigma"
    WALL_AND_IONS = "a keyword that every system takes"
    LAW = "what sets a wall's charge, and the second of two unequal plates"
    GEOMETRY = "the shape and the size of the charged surface"
    STUDY = "a question that is asked of a system"


class Keyword(NamedTuple):
    """One keyword of the library, which is also an option of commands and an axis of sweeps."""

    name: str
    group: Group
    kind: Kind
    help: str
    #: The unit of the laboratory in which sweeps space a range of values; empty for a pure number.
    unit: str = ""
    default: float | str | None = None
    #: What stands for the value in the command line's help.
    placeholder: str = "X"

    @property
    def flag(self) -> str:
        """Spell the keyword as an option of the command line."""
        return "--" + self.name.replace("_", "-")


def _length(name: str, group: Group, help: str) -> Keyword:
    return Keyword(name, group, Kind.LENGTH, help, unit="nm", placeholder="LENGTH")


def _concentration(name: str, help: str) -> Keyword:
    kind = Kind.CONCENTRATION
    return Keyword(name, Group.WALL_AND_IONS, kind, help, unit="mmol/L", placeholder="C")


#: What one wall can be given. The second of two plates takes each again, as ``other_NAME``.
_OF_A_WALL = (
    Keyword(
        "potential",
        Group.LAW,
        Kind.QUANTITY,
        'in place of sigma: the potential that the surface has alone, as "-40 mV"',
        unit="mV",
        placeholder="PSI",
    ),
    Keyword(
        "sites",
        Group.LAW,
        Kind.QUANTITY,
        'in place of sigma: the density of sites that the pH charges, as "8 nm^-2"',
        unit="1/nm^2",
        placeholder="DENSITY",
    ),
    Keyword("pk", Group.LAW, Kind.NUMBER, "the pKa of the sites", placeholder="PK"),
    Keyword(
        "site_kind",
        Group.LAW,
        Kind.NAME,
        "acid, the default, for sites that turn negative; or base, for those that turn positive",
        placeholder="KIND",
    ),
    Keyword(
        "stern",
        Group.LAW,
        Kind.QUANTITY,
        'the capacitance of a Stern layer between the sites and the ions, as "2.9 F/m^2"',
        unit="F/m^2",
        placeholder="C",
    ),
    Keyword(
        "regulation",
        Group.LAW,
        Kind.NUMBER,
        "how two plates answer each other, from 0 for fixed potential to 1 for fixed charge; "
        "by default 1 with sigma",
        placeholder="P",
    ),
)


def _of_the_other_wall(keyword: Keyword) -> Keyword:
    help = f"the second plate's {keyword.name}, if it differs"
    return keyword._replace(name=f"other_{keyword.name}", help=help)


# The order is that of a sweep's axes, and so of the rows of its summary.
_TABLE = (
    Keyword(
        "xi",
        Group.COUPLING,
        Kind.NUMBER,
        "the coupling, from 1e-3 to 1e6",
        placeholder="XI",
    ),
    Keyword(
        "sigma",
        Group.PHYSICAL,
        Kind.QUANTITY,
        "the surface's charge density, of either sign, in e/Å^2, e/nm^2 or C/m^2",
        unit="e/nm^2",
        placeholder="SIGMA",
    ),
    Keyword(
        "valence",
        Group.PHYSICAL,
        Kind.VALENCE,
        "the valence of the counterions",
        default=1,
        placeholder="Q",
    ),
    Keyword(
        "bjerrum",
        Group.PHYSICAL,
        Kind.QUANTITY,
        "the Bjerrum length of two unit charges, with its unit",
        unit="nm",
        default=DEFAULT_BJERRUM,
        placeholder="LENGTH",
    ),
    Keyword(
        "temperature",
        Group.PHYSICAL,
        Kind.QUANTITY,
        'the temperature, as 298 or "25 degC"; with the permittivity, it sets the Bjerrum length',
        unit="K",
        placeholder="T",
    ),
    Keyword(
        "permittivity",
        Group.PHYSICAL,
        Kind.NUMBER,
        "the solvent's relative permittivity, which goes with the temperature",
        placeholder="EPS",
    ),
    Keyword(
        "charge",
        Group.CHARGE,
        Kind.QUANTITY,
        "a sphere's charge in units of e, in place of xi or sigma",
        unit="e",
        placeholder="Z",
    ),
    Keyword(
        "line_charge",
        Group.CHARGE,
        Kind.QUANTITY,
        'a cylinder\'s charge per length, as "5.9 e/nm", in place of xi or sigma',
        unit="e/nm",
        placeholder="LAMBDA",
    ),
    Keyword(
        "permittivity_ratio",
        Group.WALL_AND_IONS,
        Kind.NUMBER,
        "the wall's permittivity over the solvent's, from 0 to inf, which is a metal",
        default=1.0,
        placeholder="RATIO",
    ),
    _length(
        "gap",
        Group.WALL_AND_IONS,
        "how far the dielectric lies behind the counterions' closest approach; "
        "by default their radius",
    ),
    _concentration(
        "concentration",
        'the concentration of the counterions in a reservoir, as "1 mM"; it needs sigma',
    ),
    _concentration(
        "salt",
        "the concentration of 1:1 salt in that reservoir; at valence 1 it may stand alone",
    ),
    _length(
        "diameter",
        Group.WALL_AND_IONS,
        'makes every ion a hard sphere of this diameter, as "0.425 nm"',
    ),
    _length(
        "coion_diameter",
        Group.WALL_AND_IONS,
        "the diameter of the co-ions, if it differs",
    ),
    _length(
        "salt_diameter",
        Group.WALL_AND_IONS,
        "the diameter of the salt's counterions, if it differs",
    ),
    Keyword(
        "coion_valence",
        Group.WALL_AND_IONS,
        Kind.VALENCE,
        "the valence of the co-ions that come with the counterions; by default 1",
        placeholder="Q",
    ),
    *_OF_A_WALL,
    Keyword("ph", Group.LAW, Kind.NUMBER, "the reservoir's pH, for sites", placeholder="PH"),
    Keyword(
        "shear_plane",
        Group.LAW,
        Kind.QUANTITY,
        "makes the potential a zeta potential, taken so far beyond the counterions' "
        'closest approach, as "0.3 nm"',
        unit="nm",
        placeholder="LENGTH",
    ),
    Keyword(
        "other_sigma",
        Group.LAW,
        Kind.QUANTITY,
        "the second plate's charge density, if it differs; of either sign, or 0",
        unit="e/nm^2",
        placeholder="SIGMA",
    ),
    *map(_of_the_other_wall, _OF_A_WALL),
    Keyword(
        "geometry",
        Group.GEOMETRY,
        Kind.NAME,
        f"one of {', '.join(GEOMETRIES)}; by default the other keywords decide, "
        "and a radius alone means a sphere",
        placeholder="NAME",
    ),
    _length(
        "separation",
        Group.GEOMETRY,
        "the distance between the counterions' closest approaches to two plates: "
        "0.1 to 1000, or to 1e5 with HNC",
    ),
    _length(
        "radius",
        Group.GEOMETRY,
        "the radius of a sphere or a cylinder, up to the counterions' closest approach",
    ),
    _length(
        "outer_radius",
        Group.GEOMETRY,
        "the radius of the cell around that body, unless it is in a reservoir",
    ),
    Keyword(
        "volume_fraction",
        Group.GEOMETRY,
        Kind.NUMBER,
        "the body's fraction of the cell's volume, in place of the outer radius",
        placeholder="PHI",
    ),
    _length(
        "period",
        Group.GEOMETRY,
        "the period of a pattern of charge; with sigma, sites by default hold one charge each",
    ),
    Keyword(
        "amplitude",
        Group.GEOMETRY,
        Kind.NUMBER,
        "makes stripes, whose charge over its mean is 1 + amplitude cos(2 pi x/period)",
        placeholder="A",
    ),
    _length(
        "depth",
        Group.GEOMETRY,
        "makes a square lattice of point charges, so far below the counterions' closest approach",
    ),
    _length(
        "z0",
        Group.STUDY,
        "the height of the test charge in Gouy-Chapman lengths, from 0 to max(1e4, 100 xi); "
        'with sigma, also a length such as "0.5 nm"',
    ),
    _length("x0", Group.STUDY, "the test charge's x over a pattern, from a peak; by default 0"),
    _length("y0", Group.STUDY, "its y; stripes run along y"),
    Keyword(
        "hamaker",
        Group.STUDY,
        Kind.QUANTITY,
        'the Hamaker constant, which adds van der Waals attraction, as "2.2e-20 J" or "5 kT"',
        unit="zJ",
        placeholder="ENERGY",
    ),
)

KEYWORDS = {keyword.name: keyword for keyword in _TABLE}


def names(*groups: Group) -> tuple[str, ...]:
    """List the keywords of these groups, in the order of the table."""
    return tuple(keyword.name for keyword in _TABLE if keyword.group in groups)


PHYSICAL = names(Group.PHYSICAL)
WALL_AND_IONS = names(Group.WALL_AND_IONS)
LAW = names(Group.LAW)
#: All that can describe a system.
SYSTEM = tuple(keyword.name for keyword in _TABLE if keyword.group is not Group.STUDY)
#: A description of a system needs exactly one of these, which say how strongly it is charged.
STRENGTHS = ("xi", "sigma", *names(Group.CHARGE), "potential", "sites")
