"""A system is a geometry, its walls and an electrolyte. This reads a user's keywords into those."""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..base import limits
from ..base.arrays import Array, Indices, coordinate
from ..base.errors import InputError, ModelWarning
from . import support
from .background import Background
from .chart import Chart
from .electrolyte import Electrolyte, Reservoir, Species
from .geometry import Geometry
from .mean_field import MeanField
from .physical import PhysicalSystem, coupling
from .units import Concentration, Length, Lengths, Molar, molarity, reduced
from .wall import EXTREME_RATIO, Wall

_DIAMETERS = ("diameter", "coion_diameter", "salt_diameter")
#: The most counterions and salt, in mol/L, for which a reservoir of point ions is meant.
#: The first is a hundred times less for each unit of valence above 3.
DILUTE = 0.02, 0.2


@dataclass(frozen=True, repr=False)
class System(ABC):
    """Once built, it holds Ξ as a number, lengths in Gouy-Chapman lengths and mol/L."""

    xi: Any  #: a physical system given here moves to ``physical``
    _: KW_ONLY
    permittivity_ratio: float | str = 1.0
    gap: Length | None = None
    concentration: Concentration | None = None
    salt: Concentration | None = None
    diameter: Length | None = None
    coion_diameter: Length | None = None
    salt_diameter: Length | None = None
    coion_valence: int | None = None
    physical: PhysicalSystem | None = None

    def __post_init__(self) -> None:
        physical = self.xi if isinstance(self.xi, PhysicalSystem) else self.physical
        self._set(physical=physical, xi=coupling(self.xi))
        self._read_reservoir()
        self._read_sizes()
        self._read_geometry()
        self._read_wall()
        if all(support.obstacle(method, self.traits) for method in support.METHODS):
            support.require("hnc", self.traits)

    # The parts

    @property
    @abstractmethod
    def geometry(self) -> Geometry: ...

    @cached_property
    def wall(self) -> Wall:
        ratio = min(max(float(self.permittivity_ratio), 1 / EXTREME_RATIO), EXTREME_RATIO)
        return Wall(ratio, cast(float, self.gap))

    @cached_property
    def electrolyte(self) -> Electrolyte:
        own, coion, cation = (
            cast(float, getattr(self, x) or self.diameter or 0) / 2 for x in _DIAMETERS
        )
        if self.concentration is None or not self.physical:
            return Electrolyte((Species("counterions", 1, 0, own),))
        unit, q, p = self.physical.density_mol_per_l, self.physical.valence, self.coion_valence or 1
        n, salt = (cast(float, x) / unit for x in (self.concentration, self.salt))
        coions = {p: n * q / p}
        coions[1] = coions.get(1, 0) + salt
        species = [Species("counterions", 1, n, own), Species("cations", 1 / q, salt, cation)]
        species += [Species("coions", -valence / q, x, coion) for valence, x in coions.items()]
        return Reservoir(tuple(ion for ion in species if ion.bulk))

    # What follows from several parts

    @property
    def name(self) -> str:
        return self.geometry.name

    @property
    def top(self) -> float:
        return self.geometry.top

    @property
    def chart(self) -> Chart:
        return self.geometry.chart

    @property
    def reservoir(self) -> bool:
        return isinstance(self.electrolyte, Reservoir)

    @property
    def traits(self) -> tuple[str, ...]:
        """As :mod:`.support` names them."""
        ions = "hard spheres" if self.electrolyte.sized else "points"
        return self.name, self.wall.kind, ions, self.electrolyte.kind

    @property
    def is_the_papers(self) -> bool:
        return self.traits == ("plate", "plain", "points", "counterions")

    @cached_property
    def poisson_boltzmann(self) -> Background:
        """The layer in mean-field theory."""
        known = None if self.reservoir else self.geometry.counterion_layer()
        return known or MeanField(self.xi, self.geometry, self.electrolyte, self.least_height)

    @property
    def reference(self) -> Background:
        """The layer from which excess quantities count."""
        return self.poisson_boltzmann

    @property
    def least_height(self) -> float:
        """Where a profile's solves begin. At 0, an image or salt makes the force infinite."""
        heights = [1e-3 * abs(self.wall.contrast)] if self.wall.touches_ions else []
        heights += [1e-6] if self.reservoir else []
        return min(heights, default=0) * min(self.xi, 1)

    @property
    def finest_scale(self) -> float:
        """Of the density at a surface. Salt screens half of the space there, which adds detail."""
        return min(
            self.wall.finest_scale(self.xi),
            0.1 if self.reservoir and self.wall.contrast >= 0 else 1,
        )

    @property
    def interfaces(self) -> tuple[float, ...]:
        """The heights at which a coefficient jumps, which a mesh must follow."""
        gap = self.wall.gap if self.wall.contrast else 0
        jumps = (z + gap if z else 0.0 - gap for z in self.geometry.plates)
        return tuple(sorted({*jumps, *self.geometry.surfaces}))

    @property
    def regions(self) -> dict[int, str]:
        """The names of the numbers that :meth:`region` gives."""
        return {0: "behind", 1: "ions"} | ({2: "gap"} if self.interfaces[0] < 0 else {})

    def region(self, z: Array) -> Indices:
        z = self.geometry.fold(z)[0]
        return np.where((self.interfaces[0] < z) & (z < 0), 2, self.geometry.holds_ions(z))

    def permittivity(self, z: Array) -> Array:
        return self.wall.permittivity(self.geometry.fold(z)[0])

    def near_image(self, z: Array, last: float) -> tuple[Array, Array]:
        """The energy of a counterion's bare images, fading as they are screened, and its slope.

        A profile interpolates only the rest of μ. None is left at an open system's ``last`` height.
        """
        gap, energy, slope = self.wall.gap, np.zeros(np.shape(z)), np.zeros(np.shape(z))
        reach = min(1 + gap + math.sqrt(self.xi), math.inf if self.geometry.bounded else last / 40)
        for plate in self.geometry.plates if self.wall.contrast else ():
            h = plate - z if plate else np.minimum(z, last)
            with np.errstate(divide="ignore", over="ignore"):
                one = self.wall.image_energy(self.xi, h) * np.exp(-h / reach) * (z <= last)
                energy, slope = (
                    energy + one,
                    slope + (1 if plate else -1) * one * (1 / (h + gap) + 1 / reach),
                )
        return energy, slope

    def warn_of_validity(self) -> None:
        """Say why the theory may not hold here, if there is a reason."""
        if not self.reservoir or self.electrolyte.sized or not self.physical:
            return
        most = DILUTE[0] * 100.0 ** min(3 - self.physical.valence, 0)
        doubts = []
        if self.physical.valence == 1:
            doubts.append(
                "multivalent counterions: at valence 1 the other ions are correlated as much, "
                "which it omits"
            )
        if (
            np.array([self.concentration, self.salt]) > (1 + 1e-9) * np.array([most, DILUTE[1]])
        ).any():
            doubts.append(
                f"dilute ions, up to {1e3 * most:g} mM of counterions and {1e3 * DILUTE[1]:g} mM "
                "of salt: beyond that, sizes matter and it may have no fixed point"
            )
        cure = (
            ""
            if support.obstacle("hnc", [self.name, "reservoir"])
            else ". Give the ions a diameter"
        )
        if doubts:
            message = f"a reservoir of point ions is a model for {'; and for '.join(doubts)}{cure}"
            warnings.warn(message, ModelWarning, stacklevel=3)

    def parameters(self) -> dict[str, Any]:
        """Its name, and all that defines it beside Ξ and the units, ready for JSON.

        Sweeps find their stored cases by this, so a keyword that is not used must not appear.
        """
        found: dict[str, Any] = {"name": self.name}
        for entry in sorted(fields(self)[1:], key=lambda entry: bool(entry.kw_only)):
            value = getattr(self, entry.name)
            if entry.name != "physical" and (
                not entry.kw_only or (value != (entry.default or 0) and value is not None)
            ):
                found[entry.name] = "inf" if value == math.inf else value
        return found

    def __repr__(self) -> str:
        given = [f"{k}={x!r}" for k, x in self.parameters().items() if x is not None][1:]
        return f"{type(self).__name__}({', '.join([f'xi={self.xi!r}', *given])})"

    # A user's lengths

    def length(self, name: str, value: Any) -> Any:
        """One or several, without any unit."""
        return reduced(name, value, self.physical)

    def shown(self, length: float) -> str:
        """For a message: in nm too, if the system has units."""
        nm = f" ({length * self.physical.gouy_chapman_nm:.4g} nm)" if self.physical else ""
        return f"{length:.6g} Gouy-Chapman lengths{nm}"

    def length_within(
        self, name: str, value: Any, low: float, high: float, note: str = ""
    ) -> float:
        """One length. If it came with a unit, a refusal gives the range in nm."""
        x = self.length(name, value)
        try:
            return limits.number(name, x, low, high, f" Gouy-Chapman lengths{note}")
        except InputError:
            if x is value or not self.physical:
                raise
        low, high = (end * self.physical.gouy_chapman_nm for end in (low, high))
        raise InputError(f"{name} must be from {low:.4g} to {high:.4g} nm{note}; got {value}")

    def heights(self, z: Lengths) -> Array:
        """Heights at which some ions can be."""
        lowest = float(self.electrolyte.contacts.min())
        z, top = coordinate("z", self.length("z", z), signed=lowest < 0), self.top - lowest
        if (outside := (z > top * (1 + 1e-12)) | (z < lowest * (1 + 1e-12))).any():
            got = self.shown(float(z[outside].flat[0]))
            raise InputError(f"z must be from {lowest:g} to {self.shown(top)}; got {got}")
        return z.clip(lowest, top)

    def height(self, z0: Length) -> float:
        """That of a test charge."""
        if self.geometry.bounded:
            z0 = self.length_within("z0", z0, 0, self.top, f" in this {self.name}")
        else:
            z0 = self.length_within("z0", z0, 0, max(1e4, 100 * self.xi), f" at xi = {self.xi:g}")
        least = 0 if self.electrolyte.sized else 1e-3 * self.least_height
        if min(abs(z0 - plate) for plate in self.geometry.plates) < least:
            cause = "in salt" if self.reservoir else "with an image charge and no gap"
            raise InputError(
                f"{cause} the force at the surface is infinite; "
                f"keep z0 at least {self.shown(least)} from it"
            )
        return z0

    # Reading the keywords

    def _read_geometry(self) -> None:  # noqa: B027  (a plate has nothing to read)
        pass

    def _read_wall(self) -> None:
        ratio = self.permittivity_ratio
        ratio = math.inf if isinstance(ratio, str) and ratio in ("inf", "metal") else ratio
        ratio = limits.number("permittivity_ratio", ratio, 0, math.inf)
        gap = float(self.electrolyte.radii[0])
        if self.gap is not None:
            gap = self.length_within("gap", self.gap, 0, min(1e3, -0.75 * self.chart.bounds.bottom))
        # The smallest ions come closest, and an attractive image must bind them by under 30 kT.
        least = max(self.xi * (1 - 2 / (1 + ratio)) / 120, 1e-6) if ratio > 1 else 0
        least -= self.electrolyte.contacts.min()
        if ratio != 1 and gap < least:
            cause = "each ion is drawn to its image and they collapse onto the surface"
            cause = (
                f"with permittivity_ratio above 1, {cause}"
                if ratio > 1
                else "the smallest ions would enter the dielectric"
            )
            raise InputError(f"{cause}; give a gap of {self.shown(1.0001 * least)} or more")
        if ratio != 1 and self.gap is None and self.physical and not gap:
            warnings.warn(
                "with no gap, ions touch the dielectric, where their images repel them without "
                'limit; set gap to the ions\' radius, as in "0.2 nm", or to 0 if you mean that',
                ModelWarning,
                stacklevel=4,
            )
        self._set(permittivity_ratio=ratio, gap=gap)

    def _read_reservoir(self) -> None:
        if self.concentration is None and self.salt is None:
            return
        if not self.physical:
            raise InputError("a reservoir needs a physical system: give sigma in place of xi")
        salt = Molar(0) if self.salt is None or self.salt in (0, "0") else self.salt
        if self.concentration is not None:
            self._set(
                concentration=molarity("concentration", self.concentration, 1e-12),
                salt=molarity("salt", salt, 0),
            )
        elif self.physical.valence == 1 and self.coion_valence in (None, 1):
            # The salt's cations are the counterions.
            self._set(concentration=molarity("salt", salt, 1e-12), salt=Molar(0))
        else:
            raise InputError(
                "salt alone is a 1:1 electrolyte; "
                "at this valence, give the counterions' concentration too"
            )

    def _read_sizes(self) -> None:
        needs = {
            "coion_diameter": self.concentration,
            "coion_valence": self.concentration,
            "salt_diameter": self.salt,
        }
        for name, present in needs.items():
            if getattr(self, name) is None or (name, self.coion_valence) == ("coion_valence", 1):
                continue
            if self.diameter is None:
                raise InputError(f'{name} needs a diameter for all ions, as in "0.425 nm"')
            if not present and (name != "salt_diameter" or self.salt is None):
                raise InputError(f"{name} needs a reservoir: give concentration or salt")
        for name in (name for name in _DIAMETERS if getattr(self, name) is not None):
            self._set(**{name: self.length_within(name, getattr(self, name), 1e-3, 200)})
        if self.coion_valence is not None:
            self._set(coion_valence=limits.integer("coion_valence", self.coion_valence, 1, 10))

    def _set(self, **checked: Any) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)
