"""A system is a geometry, its walls and an electrolyte. This holds what follows from all three."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from ..base.arrays import Array, Indices, coordinate
from ..base.errors import InputError, ModelWarning
from ..base.provenance import Document
from ..inputs import support, units
from ..inputs.keywords import KEYWORDS, WALL_AND_IONS
from ..inputs.physical import PhysicalSystem
from ..inputs.reading import read_system
from ..inputs.units import Length, Lengths
from . import validity
from .background import Background
from .chart import Chart
from .deprecated import FORWARDED, forwarded_value
from .electrolyte import Electrolyte, Reservoir, Species
from .geometry import ChargeLaw, Geometry
from .mean_field import MeanField
from .wall import Wall, refuse_narrow_gap

if TYPE_CHECKING:
    from ..extensions.surfaces.surface import Surface

AnySystem = TypeVar("AnySystem", bound="System")

#: Where the force at the surface is infinite, a profile's solves begin at these heights.
#: ``System.least_height`` scales them down for a weak image or a weak coupling.
_START_AT_IMAGE = 1e-3
_START_IN_SALT = 1e-6
#: A single test charge may come this much closer than a profile's first solve.
_CLOSER_THAN_START = 1e-3
#: Salt screens only half of the space around an ion at the surface, which adds detail this fine.
_DETAIL_IN_SALT = 0.1
#: A test charge may be this high above an open surface, or 100 Ξ if that is more.
_HIGHEST = 1e4
#: A height may lie outside the ions' range by this relative round-off.
_ROUND_OFF = 1e-12

#: The numbers that ``System.region`` gives.
_BEHIND, _IONS, _GAP = range(3)


class ImageEnergy(NamedTuple):
    """The energy of a counterion with its own images, and its slope in z."""

    energy: Array
    slope: Array


@dataclass(frozen=True, init=False, repr=False)
class System(ABC):
    """Charged surfaces and the ions beside them.

    The fields are the constructor's keywords once they have been read (see :mod:`.reading`):
    lengths are in Gouy-Chapman lengths, and concentrations in mol/L.
    """

    xi: float
    physical: PhysicalSystem | None
    permittivity_ratio: float
    gap: float
    concentration: float | None
    salt: float | None
    diameter: float | None
    coion_diameter: float | None
    salt_diameter: float | None
    coion_valence: int | None
    #: What sets the charge of the walls, or of each of two unequal ones. It is empty if σ does.
    surfaces: "tuple[Surface, ...]"

    #: The name of the geometry.
    name: ClassVar[str]
    #: The keywords that :meth:`parameters` lists even where they have their default values.
    _always_listed: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, xi: object, physical: PhysicalSystem | None, given: Mapping[str, object]
    ) -> None:
        vars(self).update(read_system(self.name, xi, physical, given))
        support.require_any(self.traits)
        refuse_narrow_gap(
            self.xi, self.permittivity_ratio, self.gap, self.electrolyte, self.physical
        )

    def __dir__(self) -> list[str]:
        """Offer tab completion only what describes the system. The rest serves the solvers."""
        names = [field.name for field in fields(self) if self.surfaces or field.name != "surfaces"]
        return [*names, "name", "parameters", "reservoir"]

    if not TYPE_CHECKING:  # which would then accept any misspelt attribute

        def __getattr__(self, name: str) -> object:
            if name not in FORWARDED:
                return object.__getattribute__(self, name)  # raises Python's own AttributeError
            message = f"{type(self).__name__}.{name} is deprecated; use {FORWARDED[name]}"
            warnings.warn(message, DeprecationWarning, stacklevel=2)
            return forwarded_value(self, name)

    def __repr__(self) -> str:
        arguments = [f"xi={self.xi!r}"]
        for name, value in self.parameters().items():
            if name != "name" and value is not None:
                arguments.append(f"{name}={value!r}")
        return f"{type(self).__name__}({', '.join(arguments)})"

    def parameters(self) -> Document:
        """Return the geometry's name, and all else that defines the system beside Ξ and its units.

        Stored files hold this, and sweeps find their stored cases by it. So it is part of the
        file format: a new keyword must not appear unless it is used.
        """
        listed: Document = {"name": self.name}
        for name in (*self._always_listed, *WALL_AND_IONS):
            value = getattr(self, name)
            unused = value is None or value == (KEYWORDS[name].default or 0)
            if name in self._always_listed or not unused:
                listed[name] = "inf" if value == math.inf else value
        if self.surfaces:
            listed["surfaces"] = [surface.to_dict() for surface in self.surfaces]
        return listed

    def changed(self, **changes: object) -> Self:
        """Copy the system with other values in some fields. Nothing is checked."""
        return self.recast(type(self), **changes)

    def recast(self, kind: type[AnySystem], **changes: object) -> AnySystem:
        """Copy into a system of another kind the fields that it has too. Nothing is checked."""
        copy = object.__new__(kind)
        for field in fields(kind):
            vars(copy)[field.name] = changes.get(field.name, vars(self).get(field.name))
        return copy

    # Walls with a law. The extension ``surfaces`` does the work.

    @property
    def provisional(self) -> bool:
        """Tell whether the reduced units are a stand-in, until a law's charge has been found."""
        return any(first.sigma is None and not first.settled for first in self.surfaces[:1])

    @property
    def charge_error(self) -> float:
        """Return the error, in reduced units, of the charge that a law gave to a single surface."""
        if not self.surfaces or self.physical is None or self.name == "slit":
            return 0.0
        return self.surfaces[0].charge_error / self.physical.sigma_e_per_nm2

    def within_errors(self) -> "list[Self]":
        """List, for each wall of a slit whose law has an error, the slit with that error added."""
        shifted = []
        for index, surface in enumerate(self.surfaces if self.name == "slit" else ()):
            if surface.alone and surface.sites is None:
                surfaces = list(self.surfaces)
                surfaces[index] = surface.shifted()
                shifted.append(self.changed(surfaces=tuple(surfaces)))
        return shifted

    def _charged(self, geometry: Geometry) -> Geometry:
        """Give a geometry the charges of ``surfaces``, and in a slit their laws."""
        if not self.surfaces:
            return geometry
        assert self.physical
        walls = self.surfaces[: len(geometry.plates)]
        charges = tuple(surface.reduced_charge(self.physical) for surface in walls)
        laws: tuple[ChargeLaw, ...] = ()
        if self.name == "slit" and any(surface.has_law for surface in walls):
            laws = tuple(partial(surface.reduced_law, self.physical) for surface in walls)
        return replace(geometry, charges=charges, laws=laws)

    # The parts

    @property
    @abstractmethod
    def geometry(self) -> Geometry:
        """Say where the charged surfaces are, and where the ions can be."""

    @cached_property
    def wall(self) -> Wall:
        """Say what lies behind each charged surface."""
        return Wall.with_finite_ratio(self.permittivity_ratio, self.gap)

    @cached_property
    def electrolyte(self) -> Electrolyte:
        """List the species of ions, with charges over the counterions' and reduced densities."""
        diameter = self.diameter or 0.0
        if self.concentration is None or self.physical is None:
            return Electrolyte((Species("counterions", charge=1, bulk=0, radius=diameter / 2),))

        valence = self.physical.valence
        counterions = self.concentration / self.physical.density_mol_per_l
        salt = (self.salt or 0.0) / self.physical.density_mol_per_l
        # The co-ions of each valence: those that neutralise the counterions, and the salt's.
        own_valence = self.coion_valence or 1
        coions = {own_valence: counterions * valence / own_valence}
        coions[1] = coions.get(1, 0) + salt

        cation_radius = (self.salt_diameter or diameter) / 2
        coion_radius = (self.coion_diameter or diameter) / 2
        species = [
            Species("counterions", charge=1, bulk=counterions, radius=diameter / 2),
            Species("cations", charge=1 / valence, bulk=salt, radius=cation_radius),
        ]
        for coion_valence, bulk in coions.items():
            charge = -coion_valence / valence
            species.append(Species("coions", charge=charge, bulk=bulk, radius=coion_radius))
        return Reservoir(tuple(ion for ion in species if ion.bulk))

    # What follows from the parts

    @property
    def top(self) -> float:
        """Return the greatest height that counterions can reach."""
        return self.geometry.top

    @property
    def chart(self) -> Chart:
        """Return the coordinates in which meshes are made."""
        return self.geometry.chart

    @property
    def reservoir(self) -> bool:
        """Tell whether the ions are in equilibrium with a bulk solution."""
        return isinstance(self.electrolyte, Reservoir)

    @property
    def traits(self) -> tuple[str, ...]:
        """Name the kinds of geometry, wall, ions and electrolyte, as :mod:`.support` does."""
        ions = "hard spheres" if self.electrolyte.sized else "points"
        extras = {
            "law": any(each.sigma is None and not each.settled for each in self.surfaces),
            "regulation": any(each.regulation is not None for each in self.surfaces),
            "unequal": len(self.surfaces) == 2,
            "multivalent co-ions": self.coion_valence not in (None, 1),
        }
        present = [name for name, is_present in extras.items() if is_present]
        return self.name, self.wall.kind, ions, self.electrolyte.kind, *present

    @property
    def is_the_papers(self) -> bool:
        """Tell whether this is the paper's system: one plain plate and its point counterions."""
        return self.traits == ("plate", "plain", "points", "counterions")

    @cached_property
    def poisson_boltzmann(self) -> Background:
        """Find the layer of ions in Poisson-Boltzmann theory, in closed form if there is one.

        A single surface keeps its charge. Regulated plates keep their laws, which that theory
        fits to what each wall would do alone.
        """
        if not all(surface.settled for surface in self.surfaces):
            raise InputError("a wall with potential, sites or regulation has only a profile")
        geometry = self.geometry
        if geometry.laws:
            geometry = self.changed(surfaces=tuple(each.in_pb() for each in self.surfaces)).geometry
        closed_form = None if self.reservoir else geometry.counterion_layer()
        return closed_form or MeanField(self.xi, geometry, self.electrolyte, self.least_height)

    @property
    def reference(self) -> Background:
        """Return the layer whose mean potential is subtracted to give the excesses Δf and ΔF."""
        return self.poisson_boltzmann

    @property
    def least_height(self) -> float:
        """Return the height at which a profile's solves begin.

        It is 0 unless the force at the surface is infinite. That is so in salt, and where ions
        touch a dielectric.
        """
        heights = []
        if self.wall.touches_ions:
            heights.append(_START_AT_IMAGE * abs(self.wall.contrast))
        if self.reservoir:
            heights.append(_START_IN_SALT)
        return min(heights, default=0) * min(self.xi, 1)

    @property
    def finest_scale(self) -> float:
        """Return the shortest distance, up to 1, over which the density at a surface changes."""
        scale = self.wall.finest_scale(self.xi)
        if self.reservoir and self.wall.contrast >= 0:
            return min(scale, _DETAIL_IN_SALT)
        return scale

    @property
    def interfaces(self) -> tuple[float, ...]:
        """List the heights at which the ions end or the permittivity jumps. Meshes follow them."""
        heights = set(self.geometry.surfaces)
        if self.wall.contrast:
            first, *facing = self.geometry.plates
            heights.add(first - self.wall.gap)
            heights.update(plate + self.wall.gap for plate in facing)
        return tuple(sorted(heights))

    @property
    def regions(self) -> dict[int, str]:
        """Name the numbers that :meth:`region` gives."""
        names = {_BEHIND: "behind", _IONS: "ions"}
        if self.interfaces[0] < 0:
            names[_GAP] = "gap"
        return names

    def region(self, z: Array) -> Indices:
        """Number each height by whether it is among the ions, in the gap, or behind both."""
        z = self.geometry.fold(z).height
        in_gap = (self.interfaces[0] < z) & (z < 0)
        return np.select([in_gap, self.geometry.holds_ions(z)], [_GAP, _IONS], _BEHIND)

    def permittivity(self, z: Array) -> Array:
        """Return ε(z), the permittivity over the solvent's."""
        return self.wall.permittivity(self.geometry.fold(z).height)

    def near_image(self, z: Array, last: float) -> ImageEnergy:
        """Return the part of a counterion's excess energy that is too steep to interpolate.

        A wall of contrast Δ, at a distance h, adds exp(-h/reach) ΞΔ/(4(h + gap)). That is the bare
        image's energy, faded over about the distance at which the other ions screen the image.
        A profile interpolates only the rest of the energy, so this is part of the file format.
        Nothing of it is left at ``last``, the height of the last solve above an open surface.
        """
        energy = np.zeros(np.shape(z))
        slope = np.zeros(np.shape(z))
        if not self.wall.contrast:
            return ImageEnergy(energy, slope)

        gap = self.wall.gap
        reach = 1 + gap + math.sqrt(self.xi)
        if not self.geometry.bounded:
            reach = min(reach, last / 40)  # so it falls by exp(-40) before the last solve
        for plate in self.geometry.plates:
            if plate == 0:
                distance = np.minimum(z, last)
                receding = 1  # the sign of d(distance)/dz
            else:
                distance = plate - z
                receding = -1
            with np.errstate(divide="ignore", over="ignore"):
                fading = np.where(z <= last, np.exp(-distance / reach), 0)
                one_wall = self.wall.image_energy(self.xi, distance) * fading
                energy = energy + one_wall
                slope = slope - receding * one_wall * (1 / (distance + gap) + 1 / reach)
        return ImageEnergy(energy, slope)

    def warn_of_validity(self) -> None:
        """Give a ``ModelWarning`` for each reason why the model may not hold here."""
        for doubt in self._doubts():
            warnings.warn(doubt, ModelWarning, stacklevel=3)

    def _doubts(self) -> list[str]:
        if self.concentration is None or self.physical is None:
            return []
        if self.electrolyte.sized:
            return validity.too_curved(self.geometry, self.electrolyte)
        valence = self.physical.valence
        return [
            *validity.too_concentrated(valence, self.concentration, self.salt or 0.0),
            *validity.too_little_inversion(self.geometry, valence),
        ]

    # A user's lengths and heights

    def length(self, name: str, value: object) -> Any:
        """Convert one length or several to Gouy-Chapman lengths, if they carry a unit."""
        return units.reduced(name, value, self.physical)

    def length_within(
        self, name: str, value: object, low: float, high: float, note: str = ""
    ) -> float:
        """Read one length, and refuse it unless it lies from ``low`` to ``high``."""
        return units.length_within(name, value, self.physical, (low, high), note)

    def shown(self, length: float) -> str:
        """Word a length for a message, in nm too if the system has units."""
        return units.shown(length, self.physical)

    def heights(self, z: Lengths) -> Array:
        """Read heights, and refuse any that no ion can reach. Small ions reach below z = 0."""
        lowest = float(self.electrolyte.contacts.min())
        highest = self.top - lowest
        heights = coordinate("z", self.length("z", z), signed=lowest < 0)
        outside = (heights > highest * (1 + _ROUND_OFF)) | (heights < lowest * (1 + _ROUND_OFF))
        if outside.any():
            got = self.shown(float(heights[outside].flat[0]))
            raise InputError(f"z must be from {lowest:g} to {self.shown(highest)}; got {got}")
        return heights.clip(lowest, highest)

    def seen_from(self, x0: Length | None, y0: Length | None) -> "System":
        """Return the system around a test charge at this place. Only a pattern has places."""
        if x0 is not None or y0 is not None:
            raise InputError(
                f"x0 and y0 need a pattern of charge; a {self.name} is the same at every place"
            )
        return self

    def height(self, z0: Length) -> float:
        """Read the height of a test charge, and refuse one at which the force is infinite."""
        if self.geometry.bounded:
            height = self.length_within("z0", z0, 0, self.top, f" in this {self.name}")
        else:
            note = "" if self.physical else f" at xi = {self.xi:g}"
            height = self.length_within("z0", z0, 0, max(_HIGHEST, 100 * self.xi), note)

        least = 0 if self.electrolyte.sized else _CLOSER_THAN_START * self.least_height
        if self.geometry.depth(height) < least:
            cause = "in salt" if self.reservoir else "with an image charge and no gap"
            raise InputError(
                f"{cause} the force at the surface is infinite; "
                f"keep z0 at least {self.shown(least)} from it"
            )
        return height
