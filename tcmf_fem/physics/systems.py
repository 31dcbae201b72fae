"""The public ways to build a system."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import ClassVar, ParamSpec, TypeAlias, TypedDict, Unpack

from ..inputs import reading, support
from ..inputs.keywords import KEYWORDS, LAW, WALL_AND_IONS
from ..inputs.physical import PhysicalSystem
from ..inputs.units import Concentration, Length, Valence, WithUnit
from . import validity
from .background import GOUY_CHAPMAN, Background
from .chart import Region
from .curved import Curved
from .geometry import Geometry
from .system import System
from .two_plates import TwoPlates

#: Ξ itself, or the physical system that sets it.
Coupling: TypeAlias = float | PhysicalSystem
#: A bare coupling stands for the paper's plate.
SystemLike: TypeAlias = Coupling | System

_Arguments = ParamSpec("_Arguments")


class IonKeywords(TypedDict, total=False):
    """The types of the keywords that no constructor lists by name, for a type checker."""

    diameter: Length | None
    coion_diameter: Length | None
    salt_diameter: Length | None
    coion_valence: Valence | None
    potential: WithUnit | None
    sites: WithUnit | None
    pk: float | None
    site_kind: str | None
    stern: WithUnit | None
    regulation: float | None
    ph: float | None
    shear_plane: WithUnit | None
    other_sigma: float | WithUnit | None
    other_potential: WithUnit | None
    other_sites: WithUnit | None
    other_pk: float | None
    other_site_kind: str | None
    other_stern: WithUnit | None
    other_regulation: float | None


class Keywords(IonKeywords, total=False):
    """The types of all the keywords of the walls and the ions, for a type checker."""

    permittivity_ratio: float | str | None
    gap: Length | None
    concentration: Concentration | None
    salt: Concentration | None


def _with_table_keywords(init: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Let a constructor's ``**keywords`` stand for the table's keywords of the walls and the ions.

    Its signature and its help then list them by name, and any other keyword is a ``TypeError``.
    """
    *named, _ = inspect.signature(init).parameters.values()
    taken = {parameter.name for parameter in named}
    for name in (*WALL_AND_IONS, *LAW, "surfaces"):  # a copy passes the last
        if name not in taken:
            named.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None))
    signature = inspect.Signature(named)

    @wraps(init)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> None:
        signature.bind(*arguments, **keywords)
        init(*arguments, **keywords)

    lines = [f"    {name}: {KEYWORDS[name].help}" for name in (*WALL_AND_IONS, *LAW)]
    checked.__doc__ = "\n".join(["Every system takes these keywords:", "", *lines])
    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked


@dataclass(frozen=True, init=False, repr=False)
class Plate(System):
    """One charged plate at z = 0, with its ions in z > 0.

    Keywords give it a dielectric wall, a reservoir of ions, ions of a finite size, and a potential
    or acid sites in place of σ. The manual explains them, and ``help(Plate)`` lists them.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`; lengths may then carry a unit.
        physical: The units of a system that is copied, and whose ``xi`` is that coupling or 0.
    """

    name = "plate"
    _always_listed = ("permittivity_ratio", "gap", "concentration", "salt")

    @_with_table_keywords
    def __init__(
        self,
        xi: Coupling,
        permittivity_ratio: float | str | None = None,
        gap: Length | None = None,
        concentration: Concentration | None = None,
        salt: Concentration | None = None,
        *,
        physical: PhysicalSystem | None = None,
        **keywords: Unpack[IonKeywords],
    ) -> None:
        wall = {"permittivity_ratio": permittivity_ratio, "gap": gap}
        reservoir = {"concentration": concentration, "salt": salt}
        super().__init__(xi, physical, {**wall, **reservoir, **keywords})

    @cached_property
    def geometry(self) -> Geometry:
        return self._charged(Geometry())


@dataclass(frozen=True, init=False, repr=False)
class Slit(System):
    """Two plates, equal or unequal. It takes every keyword of :class:`Plate`.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`.
        separation: The distance d between the counterions' closest approaches to the two
            plates. It runs from 0.1 to 1000 Gouy-Chapman lengths, and to 1e5 with HNC.
    """

    separation: float

    name = "slit"
    _always_listed = ("separation",)

    @_with_table_keywords
    def __init__(
        self,
        xi: Coupling,
        separation: Length,
        *,
        physical: PhysicalSystem | None = None,
        **keywords: Unpack[Keywords],
    ) -> None:
        super().__init__(xi, physical, {"separation": separation, **keywords})
        validity.refuse_charged_slit(self.geometry, self.electrolyte, self.physical)

    @cached_property
    def geometry(self) -> Geometry:
        return self._charged(TwoPlates(top=self.separation))


@dataclass(frozen=True, init=False, repr=False)
class CurvedBody(System):
    """A sphere or a cylinder. It is alone in a reservoir, or else in a concentric cell."""

    radius: float
    outer_radius: float | None

    #: The constructor turns a volume fraction into ``outer_radius``, and does not keep it.
    volume_fraction: ClassVar[None] = None
    _always_listed = ("radius", "outer_radius")

    @_with_table_keywords
    def __init__(
        self,
        xi: Coupling,
        radius: Length,
        outer_radius: Length | None = None,
        volume_fraction: float | str | None = None,
        *,
        physical: PhysicalSystem | None = None,
        **keywords: Unpack[Keywords],
    ) -> None:
        cell = {"outer_radius": outer_radius, "volume_fraction": volume_fraction}
        super().__init__(xi, physical, {"radius": radius, **cell, **keywords})
        self._check_cell()

    def _check_cell(self) -> None:
        """Refuse a cell for a reason that only this kind of body has."""

    @property
    def _cell_height(self) -> float:
        return (self.outer_radius or math.inf) - self.radius


class Sphere(CurvedBody):
    """A colloid or a micelle. Heights z count from its surface, whose charge sets the units.

    It takes every keyword of :class:`Plate`. In a reservoir it is alone, and its ions may have
    a ``diameter``. Otherwise a concentric cell keeps its point counterions in.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`.
        radius: R, that of the counterions' closest approach. The sphere's charge is that of
            N = 2R²/Ξ counterions.
        outer_radius: That of the cell, from 1.05 to 100 times R.
        volume_fraction: In place of ``outer_radius``: the sphere's fraction of the cell.
    """

    name = "sphere"

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), "ions"]

    @property
    def ions(self) -> float:
        """Return N = 2R²/Ξ, the number of counterions that cancel the sphere's charge."""
        return 2 * self.radius**2 / self.xi if self.xi else math.inf

    @cached_property
    def geometry(self) -> Geometry:
        return self._charged(Curved(top=self._cell_height, radius=self.radius, curvatures=2))

    def _check_cell(self) -> None:
        if not self.reservoir:
            validity.refuse_lone_ion(self.ions)


class Cylinder(CurvedBody):
    """An infinite rod, such as DNA. Heights z count from its surface, whose charge sets the units.

    In a concentric cell it has point counterions and a plain wall, and Ξ is at most 1000.
    In a reservoir it is alone, and takes every keyword of :class:`Plate`. Beyond Poisson-Boltzmann
    theory its ions then need a ``diameter``.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`.
        radius: R, that of the counterions' closest approach; in a cell, from 0.5 to 1000.
            In Gouy-Chapman lengths it equals the valence times Manning's parameter.
        outer_radius: That of the cell, from 1.2 to 1000 times R.
        volume_fraction: In place of ``outer_radius``: the cylinder's fraction of the cell.
    """

    name = "cylinder"

    @cached_property
    def geometry(self) -> Geometry:
        return self._charged(Curved(top=self._cell_height, radius=self.radius, curvatures=1))


@dataclass(frozen=True, init=False, repr=False)
class ClosedCell(System):
    """The paper's plate in a closed domain. Δf and ΔF still count from the infinite plate."""

    domain: Region

    name = "plate"
    _always_listed = Plate._always_listed  # the domain is stored with the mesh

    def __init__(self, xi: float, domain: Region, physical: PhysicalSystem | None = None) -> None:
        vars(self).update(domain=domain)
        super().__init__(xi, physical, {})

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(top=self.domain.top, closed=self.domain)

    @property
    def reference(self) -> Background:
        return GOUY_CHAPMAN


def as_system(xi: SystemLike) -> System:
    """Return a system as it is, and turn a bare coupling into the paper's plate."""
    return xi if isinstance(xi, System) else Plate(xi)


def plate_of(system: System) -> Plate:
    """Build one flat plate with this system's charge density, wall and electrolyte."""
    return system.recast(Plate)


def slit_of(plate: System, separation: Length) -> Slit:
    """Build a slit from two of these plates, with their walls and their electrolyte."""
    close = plate.electrolyte.sized or plate.reservoir
    width = reading.separation(separation, plate.physical, plate.surfaces, close=close)
    if plate.surfaces:
        from ..extensions.surfaces.reading import check

        check(plate.surfaces, "slit", reservoir=plate.reservoir)
    slit = plate.recast(Slit, separation=width)
    support.require_any(slit.traits)
    return slit
