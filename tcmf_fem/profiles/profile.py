"""The density profile of the test-charge model."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import provenance
from ..base.arrays import Array, coordinate, unwrap
from ..base.atomic import PathName, check_json_name
from ..output.documents import write_document
from ..output.tables import write_table
from ..physics.physical import PhysicalSystem
from ..physics.units import reduced
from ..theory import f_pb
from .curve import Curve, Heights, NoExcess
from .normalisation import Normalisation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULTS = (
    "contact_density",
    "contact_density_error",
    "log_c0",
    "log_c0_error",
    "self_force",
    "free_energy_mismatch",
)

FUNCTIONS = (
    "force",
    "excess_force",
    "force_error",
    "excess_free_energy",
    "free_energy_error",
    "density",
    "density_error",
    "log_density",
    "log_density_error",
)


@dataclass(frozen=True)
class ProfileDiagnostics:
    """How a profile was reached."""

    mesher: str  #: "pygmsh", or "direct" where Gmsh does not load
    solves: int
    most_unknowns: int
    newton_steps: int
    neutrality_error: float  #: the largest of any solve
    seconds: float
    assembly: str = "tensor"  #: which ran: "skfem" for the forms, or "tensor" for the kernel


@dataclass(frozen=True, eq=False)
class Profile:
    """The force on an ion and the density of ions, at every height z ≥ 0.

    Lengths are in Gouy-Chapman lengths and energies in kT; the density integrates
    to one. Each function takes a scalar or an array. All errors are absolute.
    """

    xi: float
    tol: float
    heights: Heights = field(repr=False)  #: the solves behind it
    diagnostics: ProfileDiagnostics
    system: PhysicalSystem | None = None
    versions: dict[str, str] = field(default_factory=provenance.versions, repr=False)

    def force(self, z: ArrayLike) -> Any:
        """f = -d ln n/dz, the force that pulls an ion to the plate (the paper's ``dlnrho1``)."""
        return f_pb(self._z(z)) + self.excess_force(z)

    def excess_force(self, z: ArrayLike) -> Any:
        """Δf = f - 2/(1 + z)."""
        return unwrap(self._curve.excess_force(self._z(z)))

    def force_error(self, z: ArrayLike) -> Any:
        """The error of f and of Δf."""
        return unwrap(self._curve.force_error(self._z(z)))

    def excess_free_energy(self, z: ArrayLike) -> Any:
        """ΔF = -∫ Δf from z to infinity."""
        return unwrap(self._curve.excess_free_energy(self._z(z)))

    def free_energy_error(self, z: ArrayLike) -> Any:
        return unwrap(self._curve.free_energy_error(self._z(z)))

    def density(self, z: ArrayLike) -> Any:
        """n = c₀ exp(-ΔF)/(1 + z)². It underflows to 0 where ln n < -745."""
        return unwrap(np.exp(self.log_density(z)))

    def density_error(self, z: ArrayLike) -> Any:
        return unwrap(self.density(z) * np.expm1(self.log_density_error(z)))

    def log_density(self, z: ArrayLike) -> Any:
        """ln n, which never underflows."""
        return unwrap(self.log_c0 - self.excess_free_energy(z) - 2 * np.log1p(self._z(z)))

    def log_density_error(self, z: ArrayLike) -> Any:
        return unwrap(self._norm.log_density_error(self._z(z)))

    @property
    def contact_density(self) -> float:
        """n(0). The contact theorem demands 1; the model violates it."""
        return self.density(0)

    @property
    def contact_density_error(self) -> float:
        return self.density_error(0)

    @property
    def log_c0(self) -> float:
        """ln c₀, where n → c₀/(1 + z)² far from the plate (``nscaling``)."""
        return self._norm.log_c0

    @property
    def log_c0_error(self) -> float:
        return self.log_density_error(math.inf)

    @property
    def self_force(self) -> float:
        """∫ n (f - 1) dz, the ions' net force on themselves: n(0) - 1, with the same error."""
        return self._norm.self_force if self.xi else 0.0

    @property
    def free_energy_mismatch(self) -> float:
        """How well dΔF/dz = Δf holds: the largest relative gap between ∫Δf and a solved ΔF."""
        integrated = self.excess_free_energy(self.heights.z)
        return float(np.abs(integrated / self.heights.excess_free_energy - 1).max(initial=0))

    def table(self, z: ArrayLike | None = None) -> dict[str, Array]:
        """Every function as a column, at ``z`` or at round heights that cover the profile."""
        z = round_heights(self.xi) if z is None else self._z(z).ravel()
        columns = {"z": z} | {name: getattr(self, name)(z) for name in FUNCTIONS}
        return self.system.with_physical_columns(columns) if self.system else columns

    def to_dict(self) -> dict[str, Any]:
        """The inputs, results and diagnostics, ready for JSON."""
        return {name: getattr(self, name) for name in ("xi", "tol", *RESULTS)} | {
            "system": self.system and self.system.to_dict(),
            "units": dict(provenance.UNITS),
            "diagnostics": asdict(self.diagnostics),
            "versions": dict(self.versions),
        }

    def save(self, path: PathName) -> None:
        """Write the profile as JSON, for :func:`load`."""
        check_json_name(path)
        write_document(path, "profile", self.to_dict() | stored_solves(self))

    def to_csv(self, path: PathName, z: ArrayLike | None = None) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(z), self.to_dict())

    def plot(self, path: PathName | None = None) -> "Figure":
        """Draw f(z) and n(z), and save the figure if a path is given."""
        from ..output.figures.profile import draw_profile

        return draw_profile(self.table, self.to_dict(), path)

    def _z(self, z: ArrayLike) -> Array:
        return coordinate("z", reduced("z", z, self.system))

    @cached_property
    def _curve(self) -> Curve | NoExcess:
        return Curve(self.xi, self.heights) if self.xi else NoExcess()

    @cached_property
    def _norm(self) -> Normalisation:
        return Normalisation(self._curve)


def stored_solves(profile: Profile) -> dict[str, Any]:
    """The solves are kept, and the curve through them is rebuilt on loading."""
    return {"heights": {name: x.tolist() for name, x in asdict(profile.heights).items()}}


def restore_profile(stored: dict[str, Any]) -> Profile:
    return Profile(
        float(stored["xi"]),
        stored["tol"],
        Heights(**stored["heights"]),
        ProfileDiagnostics(**stored["diagnostics"]),
        PhysicalSystem.from_dict(stored["system"]),
        stored["versions"],
    )


def round_heights(xi: float) -> Array:
    """0, then round numbers from inside the hole to max(1e4, 100 Ξ)."""
    first = math.floor(math.log10(min(xi or 1, 1))) - 2
    return np.r_[0, round_numbers(first, math.ceil(math.log10(max(1e4, 100 * xi))))]


def round_numbers(first: int, last: int) -> Array:
    """Nineteen a decade, from 10^first to 10^last."""
    digits = (1, 1.2, 1.4, 1.6, 1.8, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9)
    return np.array([*(float(f"{d}e{k}") for k in range(first, last) for d in digits), 10**last])
