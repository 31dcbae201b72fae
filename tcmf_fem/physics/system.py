"""What a system says about itself. Meshes, solvers and profiles know nothing else of it."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Array, Indices, Mask, coordinate
from ..base.errors import InputError
from .background import Background, Reservoir
from .chart import Chart, Walls
from .physical import PhysicalSystem, coupling, system_of
from .units import reduced


class Jump(NamedTuple):
    """Below z = -gap the permittivity is ``ratio`` times the solvent's."""

    ratio: float = 1.0
    gap: float = 0.0

    @property
    def contrast(self) -> float:
        """Δ, the image charge over the charge."""
        return (1 - self.ratio) / (1 + self.ratio)


@dataclass(frozen=True)
class System(ABC):
    """Charged surfaces and their counterions. The defaults are those of one plate."""

    xi: Any  #: Ξ; a physical system given here moves to ``physical``
    physical: PhysicalSystem | None = field(default=None, kw_only=True)

    name: ClassVar[str]

    def __post_init__(self) -> None:
        self._set(physical=system_of(self.xi) or self.physical, xi=coupling(self.xi))

    @property
    @abstractmethod
    def poisson_boltzmann(self) -> Background:
        """The layer in mean-field theory."""

    @property
    def reference(self) -> Background:
        """The layer from which excess quantities count."""
        return self.poisson_boltzmann

    @property
    def top(self) -> float:
        """Ions live at heights from 0 to this."""
        return math.inf

    @property
    def plates(self) -> tuple[float, ...]:
        """The heights of the charged surfaces."""
        return (0.0,)

    @property
    def chart(self) -> Chart:
        return Chart()

    @property
    def reservoir(self) -> Reservoir | None:
        """Without one, the counterions just cancel the surfaces' charge."""
        return None

    @property
    def mirror(self) -> float:
        """The height of a plane of symmetry, across which the pressure is taken."""
        return math.inf

    @property
    def end(self) -> float:
        """The height up to which a profile is solved: the top, or the mirror below it."""
        return min(self.top, self.mirror)

    @property
    def results(self) -> tuple[str, ...]:
        """The numbers of its own that a profile reports."""
        return ()

    @property
    def nearest(self) -> float:
        """The least height of a test charge. At 0, an image or salt makes the force infinite."""
        contrast = abs(self.jump.contrast) if self.jump.gap == 0 else 0
        scales = [1e-3 * contrast] * bool(contrast) + [1e-6] * bool(self.reservoir)
        return min(scales, default=0) * min(self.xi, 1)

    @property
    def grain(self) -> float:
        """The finest scale of the density at a surface, where an image's energy shapes it."""
        strength, gap = self.xi * self.jump.contrast / 4, self.jump.gap
        if strength < 0:
            return min(gap / (1 - strength / gap), 1)
        return min(max(gap, strength / 30) if strength else 1, 0.1 if self.reservoir else 1)

    @property
    def jump(self) -> Jump:
        return Jump()

    @property
    def closed(self) -> Walls | None:
        """Walls that are part of the problem. Otherwise they only end the mesh."""
        return None

    @property
    def interfaces(self) -> tuple[float, ...]:
        """The heights at which a coefficient jumps, which a mesh must follow."""
        behind = [0.0 - self.jump.gap] if self.jump.contrast else []
        return tuple(sorted({*behind, *self.plates}))

    def length(self, name: str, value: Any) -> Any:
        """A user's length, or several, without any unit."""
        return reduced(name, value, self.physical)

    def heights(self, z: Any) -> Array:
        """A user's heights, where ions can be."""
        z = coordinate("z", self.length("z", z))
        if (z > self.top * (1 + 1e-12)).any():
            raise InputError(f"z must be from 0 to {self.top:g}; got {z.max():g}")
        return np.minimum(z, self.top)

    def holds_ions(self, z: Array) -> Mask:
        return (z >= 0) & (z <= self.top)

    @property
    def regions(self) -> dict[int, str]:
        """The names of the numbers that :meth:`region` gives."""
        return {0: "behind", 1: "ions"} | ({2: "gap"} if self.interfaces[0] < 0 else {})

    def region(self, z: Array) -> Indices:
        return np.where((self.interfaces[0] < z) & (z < 0), 2, self.holds_ions(z))

    def permittivity(self, z: Array) -> Array:
        return np.where(z < -self.jump.gap, self.jump.ratio, 1.0)

    def wall_permittivity(self, z: Array, distance: Any) -> Array:
        """For the energy of a field beyond a distant wall. However high ε is, the layer
        opposite, a capacitor, stores no more than an ε of about that distance would."""
        return np.minimum(self.permittivity(z), 1 + distance)

    def bare_potential(self, z: Array) -> Array:
        """That of the charged surfaces alone, at a height."""
        return np.sum([np.abs(z - plate) for plate in self.plates], axis=0)

    def rim(self, z0: float) -> float:
        """The radius of a charge's hole in the layer as Ξ → ∞; zero once the hole has closed."""
        return math.sqrt(max(self.xi - z0**2, 0))

    def doubts(self) -> list[str]:
        """Why its model may not hold."""
        return []

    def height(self, z0: Any) -> float:
        """A user's height of a test charge."""
        z0 = self.length("z0", z0)
        if self.top < math.inf:
            return limits.number("z0", z0, 0, self.top, f" in this {self.name}")
        z0 = limits.height(z0, self.xi)
        if z0 < (least := 1e-3 * self.nearest):
            cause = "in salt" if self.reservoir else "with an image charge and no gap"
            raise InputError(
                f"{cause} the force at z0 = 0 is infinite; z0 must be {least:.2g} or more"
            )
        return z0

    def fold(self, z: Array) -> tuple[Array, Array]:
        """The height on this side of the mirror, and -1 for those that were beyond it."""
        beyond = z > self.mirror
        return np.where(beyond, self.top - np.where(beyond, z, 0), z), np.where(beyond, -1.0, 1.0)

    def parameters(self) -> dict[str, Any]:
        """Its name, and all that defines it beside Ξ and the units, ready for JSON."""
        own = [entry.name for entry in fields(self) if entry.name not in ("xi", "physical")]
        values = {name: getattr(self, name) for name in own}
        return {"name": self.name} | {k: "inf" if x == math.inf else x for k, x in values.items()}

    def _set(self, **checked: Any) -> None:
        for name, value in checked.items():
            object.__setattr__(self, name, value)
