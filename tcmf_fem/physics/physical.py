"""A real plate and its counterions, and the scales that they set."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from ..base import limits
from ..base.errors import InputError

if TYPE_CHECKING:  # the command line reads this module before it needs numpy
    from ..base.arrays import Array

_MOLAR = 1e24 / 6.02214076e23  # mol/L in one ion per nm³
_GAS_CONSTANT, _FARADAY = 8.314462618, 96485.33212

#: For pascals and millivolts, where a Bjerrum length was given and no temperature.
ROOM_KELVIN = 298.15


@dataclass(frozen=True)
class PhysicalSystem:
    """Made by :func:`physical_system`; it can stand wherever ``xi`` is asked for."""

    sigma_e_per_nm2: float  #: the size of the plate's charge density
    valence: int
    bjerrum_nm: float  #: for two unit charges
    temperature_kelvin: float | None = None
    permittivity: float | None = None

    @property
    def gouy_chapman_nm(self) -> float:
        """μ = 1/(2π q l_B σ), the unit of length."""
        return 1 / (2 * math.pi * self.valence * self.bjerrum_nm * self.sigma_e_per_nm2)

    @property
    def xi(self) -> float:
        """Ξ = q² l_B/μ (the paper's ``Xidef2``)."""
        return self.valence**2 * self.bjerrum_nm / self.gouy_chapman_nm

    @property
    def density_mol_per_l(self) -> float:
        """The concentration at n = 1, which is 2π l_B σ² (``Densityscaled``)."""
        return 2 * math.pi * self.bjerrum_nm * self.sigma_e_per_nm2**2 * _MOLAR

    @property
    def pressure_pa(self) -> float:
        """The pressure P = 1, which is 2π l_B σ² kT."""
        return (
            1e3 * self.density_mol_per_l * _GAS_CONSTANT * (self.temperature_kelvin or ROOM_KELVIN)
        )

    @property
    def potential_mv(self) -> float:
        """The potential φ = 1, which is kT/(qe)."""
        return (
            1e3 * _GAS_CONSTANT * (self.temperature_kelvin or ROOM_KELVIN) / _FARADAY / self.valence
        )

    def with_physical_columns(self, table: dict[str, "Array"]) -> dict[str, "Array"]:
        """Return a table with its columns repeated in nm, mol/L, mV, Pa and mM."""
        converted = {}
        for unit, names in LAB_UNITS.items():
            for name in names:
                if name in table:
                    converted[f"{name}_{unit.suffix}"] = table[name] * unit.factor(self)
        return table | converted

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "gouy_chapman_nm": self.gouy_chapman_nm,
            "density_mol_per_l": self.density_mol_per_l,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any] | None) -> "PhysicalSystem | None":
        return cls(*(stored[entry.name] for entry in fields(cls))) if stored else None


class LabUnit(NamedTuple):
    """A unit of the laboratory, into which a reduced quantity can be converted."""

    symbol: str  #: as a summary prints it
    suffix: str  #: as it ends the name of a column
    factor: Callable[[PhysicalSystem], float]  #: the size of the reduced unit in this one


NANOMETRE = LabUnit("nm", "nm", lambda system: system.gouy_chapman_nm)
KT_PER_NANOMETRE = LabUnit("kT/nm", "kT_per_nm", lambda system: 1 / system.gouy_chapman_nm)
MOLE_PER_LITRE = LabUnit("mol/L", "mol_per_l", lambda system: system.density_mol_per_l)
MILLIVOLT = LabUnit("mV", "mv", lambda system: system.potential_mv)
PASCAL = LabUnit("Pa", "pa", lambda system: system.pressure_pa)
MILLIMOLAR = LabUnit("mM", "mm", lambda system: 1e3 * system.density_mol_per_l)
#: For the force over the radius of crossed cylinders, which is 2π times the energy per area.
MILLINEWTON_PER_METRE = LabUnit(
    "mN/m", "mn_per_m", lambda system: 2e-6 * math.pi * system.pressure_pa * system.gouy_chapman_nm
)

#: The quantities that each unit converts. Tables, summaries and sweeps all take them from here.
LAB_UNITS = {
    NANOMETRE: (
        *("z", "separation", "wall_distance", "wall_separation"),
        *("b", "debye_length", "decay_length"),
        *("equilibrium_separation", "strongest_attraction_separation", "barrier_separation"),
    ),
    KT_PER_NANOMETRE: ("force", "force_error"),
    MOLE_PER_LITRE: (
        *("density", "density_error", "pb_density"),
        *("cations", "coions", "pb_cations", "pb_coions", "cations_error", "coions_error"),
        *("contact_density", "midplane_density", "edge_density"),
    ),
    MILLIVOLT: ("mean_potential", "mean_potential_error", "pb_mean_potential", "surface_potential"),
    PASCAL: ("pressure", "pressure_error", "pb", "strongest_attraction"),
    MILLINEWTON_PER_METRE: ("barrier_height",),
    MILLIMOLAR: ("pressure", "pressure_error"),  # P/RT, as osmotic pressures are quoted
}


def lab_unit(name: str) -> LabUnit | None:
    """Find the first unit that converts a quantity or its error, if there is one."""
    for unit, names in LAB_UNITS.items():
        if name.removesuffix("_error") in names:
            return unit
    return None


def check_units(system: PhysicalSystem | None, physical_units: bool) -> None:
    if physical_units and not system:
        raise InputError("physical units need a physical system: give sigma in place of xi")


def coupling(xi: Any) -> float:
    """Ξ, given as a number or as a physical system."""
    if isinstance(xi, PhysicalSystem):
        return limits.number("the system's coupling xi", xi.xi, 1e-3, 1e6)
    try:
        return limits.number("xi", xi, 0, 0)
    except InputError:
        pass
    return limits.number("xi", xi, 1e-3, 1e6, ", or 0 for Poisson-Boltzmann")
