"""A real plate and its counterions, and the scales that they set."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from ..base import limits
from ..base.errors import InputError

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

    def with_physical_columns(self, table: dict[str, Any]) -> dict[str, Any]:
        """A table with its columns repeated in nm, mol/L, mV, Pa and mM."""
        nm, molar = self.gouy_chapman_nm, self.density_mol_per_l
        conversions = [
            (("z", "separation", "wall_distance", "wall_separation"), "nm", nm),
            (("force", "force_error"), "kT_per_nm", 1 / nm),
            (("density", "density_error", "pb_density"), "mol_per_l", molar),
            (("cations", "coions", "pb_cations", "pb_coions"), "mol_per_l", molar),
            (("cations_error", "coions_error"), "mol_per_l", molar),
            (
                ("mean_potential", "mean_potential_error", "pb_mean_potential"),
                "mv",
                self.potential_mv,
            ),
            (("pressure", "pressure_error", "pb"), "pa", self.pressure_pa),
            (("pressure", "pressure_error"), "mm", 1e3 * molar),
        ]
        return table | {
            f"{name}_{unit}": table[name] * factor
            for names, unit, factor in conversions
            for name in names
            if name in table
        }

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "gouy_chapman_nm": self.gouy_chapman_nm,
            "density_mol_per_l": self.density_mol_per_l,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any] | None) -> "PhysicalSystem | None":
        return cls(*(stored[entry.name] for entry in fields(cls))) if stored else None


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
