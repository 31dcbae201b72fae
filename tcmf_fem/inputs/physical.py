"""A real surface and its counterions, and the units of the laboratory that they set."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from typing import TYPE_CHECKING, NamedTuple

from ..base import limits
from ..base.errors import InputError

if TYPE_CHECKING:  # the command line reads this module before it needs numpy
    from ..base.arrays import Array
    from ..base.provenance import Document

_MOLAR = 1e24 / 6.02214076e23  # mol/L in one ion per nm³
_GAS_CONSTANT = 8.314462618  # J/(mol K)
_FARADAY = 96485.33212  # C/mol
BOLTZMANN = 1.380649e-23  # J/K

#: The couplings Ξ at which the solvers are tested. Ξ = 0 is Poisson-Boltzmann theory.
COUPLING_RANGE = (1e-3, 1e6)

#: For pascals and millivolts, where a Bjerrum length was given and no temperature.
ROOM_KELVIN = 298.15


@dataclass(frozen=True)
class PhysicalSystem:
    """A real surface and its counterions, as :func:`physical_system` describes them.

    It can stand wherever ``xi`` is asked for.
    """

    sigma_e_per_nm2: float  #: the size of the plate's charge density; NaN if a law is to set it
    valence: int
    bjerrum_nm: float  #: for two unit charges
    temperature_kelvin: float | None = None
    permittivity: float | None = None
    #: That of the charge, +1 or -1, if it is known. It changes no unit and no reduced result.
    sign: int | None = field(default=None, compare=False, repr=False)

    @property
    def gouy_chapman_nm(self) -> float:
        """The unit of length is the Gouy-Chapman length, μ = 1/(2π q l_B σ)."""
        return 1 / (2 * math.pi * self.valence * self.bjerrum_nm * self.sigma_e_per_nm2)

    @property
    def xi(self) -> float:
        """The coupling is Ξ = q² l_B/μ (the paper's ``Xidef2``)."""
        return self.valence**2 * self.bjerrum_nm / self.gouy_chapman_nm

    @property
    def density_mol_per_l(self) -> float:
        """The unit of density is 2π l_B σ² (the paper's ``Densityscaled``)."""
        return 2 * math.pi * self.bjerrum_nm * self.sigma_e_per_nm2**2 * _MOLAR

    @property
    def pressure_pa(self) -> float:
        """The unit of pressure is 2π l_B σ² kT."""
        mol_per_cubic_metre = 1e3 * self.density_mol_per_l
        return mol_per_cubic_metre * _GAS_CONSTANT * self._kelvin

    @property
    def potential_mv(self) -> float:
        """The unit of potential is kT/(qe)."""
        return 1e3 * _GAS_CONSTANT * self._kelvin / _FARADAY / self.valence

    @property
    def _kelvin(self) -> float:
        return self.temperature_kelvin or ROOM_KELVIN

    def with_physical_columns(self, table: dict[str, "Array"]) -> dict[str, "Array"]:
        """Return a table with its columns repeated in nm, mol/L, mV, Pa and mM."""
        converted = {}
        for unit, names in LAB_UNITS.items():
            for name in names:
                if name in table:
                    converted[f"{name}_{unit.suffix}"] = table[name] * unit.factor(self)
        return table | converted

    def to_dict(self) -> "Document":
        """Return the fields, and the units of length and density, ready for JSON."""
        unsigned = {name: value for name, value in asdict(self).items() if name != "sign"}
        return unsigned | {
            "gouy_chapman_nm": self.gouy_chapman_nm,
            "density_mol_per_l": self.density_mol_per_l,
        }

    @classmethod
    def from_dict(cls, stored: "Document | None") -> "PhysicalSystem | None":
        """Rebuild what :meth:`to_dict` gave. A result without units stores None."""
        if not stored:
            return None
        return cls(**{each.name: stored[each.name] for each in fields(cls) if each.compare})


def signed_sigma(system: PhysicalSystem) -> float:
    """Return the true σ, in e/nm², of the reduced charge 1."""
    return (system.sign or 1) * system.sigma_e_per_nm2


def signed_mv(system: PhysicalSystem) -> float:
    """Return the true potential, in mV, of the reduced φ = 1."""
    return -(system.sign or 1) * system.potential_mv


def thermal_mv(system: PhysicalSystem) -> float:
    """Return kT/e in mV."""
    return system.potential_mv * system.valence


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
#: The unit of that energy is the unit of pressure times that of length, and 1 Pa nm = 10⁻⁶ mN/m.
MILLINEWTON_PER_METRE = LabUnit(
    "mN/m", "mn_per_m", lambda system: 2e-6 * math.pi * system.pressure_pa * system.gouy_chapman_nm
)

#: The quantities that each unit converts. Tables, summaries and sweeps all take them from here.
#: "pb" marks a result of Poisson-Boltzmann theory, and by itself is that theory's pressure.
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
    """Refuse a request for physical units where there is no physical system to set them."""
    if physical_units and not system:
        raise InputError("physical units need a physical system: give sigma in place of xi")


def coupling(xi: object) -> float:
    """Check Ξ, which is given as a number or as a physical system."""
    if isinstance(xi, PhysicalSystem):
        return _coupling_of(xi)
    with suppress(InputError):  # 0 is allowed, although it lies outside the range
        return limits.number("xi", xi, low=0, high=0)
    return limits.number("xi", xi, *COUPLING_RANGE, ", or 0 for Poisson-Boltzmann")


def _coupling_of(system: PhysicalSystem) -> float:
    """Check a physical system's Ξ. A refusal speaks of σ, which is what the user gave."""
    if math.isnan(system.sigma_e_per_nm2):
        raise InputError("the surface needs a charge: give sigma, or else potential or sites")
    with suppress(InputError):
        return limits.number("xi", system.xi, *COUPLING_RANGE)
    xi_per_sigma = replace(system, sigma_e_per_nm2=1).xi
    low, high = (end / xi_per_sigma for end in COUPLING_RANGE)
    raise InputError(
        f"sigma must be from {low:.4g} to {high:.4g} e/nm² in size, at valence {system.valence} "
        f"and a Bjerrum length of {system.bjerrum_nm:.4g} nm; got {system.sigma_e_per_nm2:g} e/nm²"
    )
