"""The public ways to build a system."""

import math
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any, TypeAlias, TypedDict, cast

from ..base import limits
from ..base.errors import InputError
from .background import GOUY_CHAPMAN, Background
from .chart import Walls
from .geometry import Ball, Geometry, Rod, TwoPlates, WalledPlate
from .physical import PhysicalSystem
from .system import System
from .units import Concentration, Length, Molar

#: Ξ itself, or the physical system that sets it.
Coupling: TypeAlias = float | PhysicalSystem
#: A bare coupling stands for the paper's plate.
SystemLike: TypeAlias = Coupling | System


class Keywords(TypedDict, total=False):
    """Those of the walls and the electrolyte; see :class:`Plate`."""

    permittivity_ratio: float | str
    gap: Length | None
    concentration: Concentration | None
    salt: Concentration | None
    diameter: Length | None
    coion_diameter: Length | None
    salt_diameter: Length | None
    coion_valence: int | None


@dataclass(frozen=True, repr=False)
class Plate(System):
    """One charged plate at z = 0, with its ions in z > 0.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`; lengths may then carry a unit.
        permittivity_ratio: The wall's permittivity over the solvent's: from 0 to
            infinity, which is a metal.
        gap: How far that jump lies behind z = 0, the counterions' closest approach.
            By default it is their radius.
        concentration: Of the counterions in a reservoir, as "1 mM". They come with
            their co-ions. It needs a physical system.
        salt: Of 1:1 salt in that reservoir. With monovalent counterions it may stand alone.
        diameter: Makes every ion a charged hard sphere of this size, as "0.425 nm".
        coion_diameter: That of the co-ions, if it differs.
        salt_diameter: That of the salt's counterions, if it differs.
        coion_valence: Of the co-ions that come with ``concentration``; by default 1.
    """

    permittivity_ratio: float | str = 1.0
    gap: Length | None = None
    concentration: Concentration | None = None
    salt: Concentration | None = None

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry()


@dataclass(frozen=True, repr=False)
class Slit(System):
    """Two like-charged plates. It takes every keyword of :class:`Plate`.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`.
        separation: The distance d between the counterions' closest approaches to the two
            plates. It runs from 0.1 to 1000 Gouy-Chapman lengths, and to 1e5 with HNC.
    """

    separation: Length

    @cached_property
    def geometry(self) -> Geometry:
        return TwoPlates(cast(float, self.separation))

    def _read_geometry(self) -> None:
        least = 0.1 if self.diameter is None else 1e-3
        self._set(separation=self.length_within("separation", self.separation, least, 1e5))


@dataclass(frozen=True, repr=False)
class Sphere(System):
    """A colloid or a micelle. Heights z count from its surface, whose charge sets the units.

    It takes ``permittivity_ratio``, ``gap``, ``concentration`` and ``salt`` as :class:`Plate`
    does. In a reservoir it is alone. Otherwise a concentric cell keeps its counterions in.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`.
        radius: R, that of the ions' closest approach. The sphere's charge is that of
            N = 2R²/Ξ counterions.
        outer_radius: That of the cell, from 1.05 to 100 times R.
        volume_fraction: In place of ``outer_radius``: the sphere's share of the cell.
    """

    radius: Length
    outer_radius: Length | None = None
    volume_fraction: InitVar[float | None] = None

    def __post_init__(self, volume_fraction: float | None) -> None:
        self._set(volume_fraction=volume_fraction)
        super().__post_init__()
        self._set(volume_fraction=None)

    @property
    def ions(self) -> float:
        """N."""
        return 2 * cast(float, self.radius) ** 2 / self.xi if self.xi else math.inf

    @cached_property
    def geometry(self) -> Geometry:
        radius, outer = cast(float, self.radius), cast(float, self.outer_radius or math.inf)
        return Ball(outer - radius, radius=radius)

    def _read_geometry(self) -> None:
        radius = self.length_within("radius", self.radius, 0.01, 1e5 if self.reservoir else 1e4)
        self._set(radius=radius)
        outer, fraction = self.outer_radius, vars(self)["volume_fraction"]
        if self.reservoir:
            if outer is not None or fraction is not None:
                raise InputError(
                    "a sphere in a reservoir is alone; leave out outer_radius and volume_fraction"
                )
            return
        if (outer is None) == (fraction is None):
            raise InputError(
                "a sphere needs its cell or a reservoir: "
                "give one of outer_radius, volume_fraction and concentration"
            )
        if outer is None:
            outer = radius / limits.number("volume_fraction", fraction, 1e-6, 0.85) ** (1 / 3)
        self._set(
            outer_radius=self.length_within(
                "outer_radius", outer, 1.05 * radius, 100 * radius, " at this radius"
            )
        )
        if self.ions < 2 * (1 - 1e-9):
            raise InputError(
                f"this sphere has {self.ions:.3g} counterions, and the theory needs two or more: "
                "one as the test charge, and the others to respond to it"
            )


@dataclass(frozen=True, repr=False)
class Cylinder(Sphere):
    """An infinite rod, such as DNA. It takes the arguments of :class:`Sphere`."""

    @cached_property
    def geometry(self) -> Geometry:
        radius, outer = cast(float, self.radius), cast(float, self.outer_radius or math.inf)
        return Rod(outer - radius, radius=radius)

    def _read_geometry(self) -> None:
        least, most = (0.01, 1e5) if self.reservoir else (0.5, 1e3)
        radius = self.length_within("radius", self.radius, least, most)
        self._set(radius=radius)
        outer, fraction = self.outer_radius, vars(self)["volume_fraction"]
        if self.reservoir:
            if outer is not None or fraction is not None:
                raise InputError(
                    "a cylinder in a reservoir is alone; leave out outer_radius and volume_fraction"
                )
            return
        if (outer is None) == (fraction is None):
            raise InputError(
                "a cylinder needs its cell or a reservoir: "
                "give one of outer_radius, volume_fraction and concentration"
            )
        if outer is None:
            outer = radius / limits.number("volume_fraction", fraction, 1e-6, 0.69) ** (1 / 2)
        outer = self.length_within("outer_radius", outer, 1.2 * radius, 1000 * radius)
        self._set(outer_radius=outer)
        limits.number("xi", self.xi, 0, 1000, " at a cylinder in a cell")


@dataclass(frozen=True, repr=False)
class ClosedCell(System):
    """The paper's plate inside walls. Δf and ΔF still count from the infinite plate's values."""

    walls: Walls

    @cached_property
    def geometry(self) -> Geometry:
        return WalledPlate(self.walls.top, walls=self.walls)

    @property
    def reference(self) -> Background:
        return GOUY_CHAPMAN

    def parameters(self) -> dict[str, Any]:
        """Those of the plate; the walls are the mesh's."""
        return Plate(self.xi).parameters()


def as_system(xi: SystemLike) -> System:
    return xi if isinstance(xi, System) else Plate(xi)


def slit_of(plate: System, separation: Length) -> Slit:
    """Two of these plates, with their electrolyte."""
    given = {name: getattr(plate, name) for name in limits.WALL_AND_IONS}
    given |= {k: Molar(given[k]) for k in ("concentration", "salt") if given[k] is not None}
    return Slit(plate.physical or plate.xi, separation, **given)
