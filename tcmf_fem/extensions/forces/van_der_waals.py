"""The van der Waals attraction of two half spaces, without retardation or screening."""

import math
from dataclasses import dataclass

from ...base import limits
from ...base.arrays import Array
from ...base.errors import InputError
from ...inputs.physical import PhysicalSystem
from ...inputs.units import WithUnit, energy_joule

#: Twenty times that of gold across vacuum, in joules. A larger constant is a slip in its unit.
LARGEST_HAMAKER = 1e-17


def hamaker_joule(hamaker: WithUnit | None, physical: PhysicalSystem | None) -> float | None:
    """Read a user's Hamaker constant, such as "2.2e-20 J" or "5 kT". None stays None."""
    if hamaker is None:
        return None
    if physical is None:
        raise InputError("hamaker needs a physical system: give sigma in place of xi")
    joules = energy_joule("hamaker", hamaker, physical)
    return limits.number("hamaker", joules, 0, LARGEST_HAMAKER, " J")


@dataclass(frozen=True)
class VanDerWaals:
    """The attraction in reduced units. The dielectric surfaces are D = d + 2 gap apart."""

    hamaker: float  #: A, in the unit of pressure times the cube of the Gouy-Chapman length
    gap: float  #: from the counterions' closest approach to the dielectric

    @classmethod
    def of(cls, joules: float, physical: PhysicalSystem, gap: float) -> "VanDerWaals":
        """Convert a Hamaker constant to reduced units."""
        metres = 1e-9 * physical.gouy_chapman_nm
        return cls(joules / (physical.pressure_pa * metres**3), gap)

    def pressure(self, d: Array) -> Array:
        """Return -A/(6πD³)."""
        return -self.hamaker / (6 * math.pi * (d + 2 * self.gap) ** 3)

    def free_energy(self, d: Array) -> Array:
        """Return -A/(12πD²), the integral of the pressure from d to infinity."""
        return -self.hamaker / (12 * math.pi * (d + 2 * self.gap) ** 2)
