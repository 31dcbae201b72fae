"""The density profile of the test-charge model."""

import math
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import limits, provenance
from ..base.arrays import Array, unwrap
from ..base.atomic import PathName, check_json_name
from ..output.documents import write_document
from ..output.summary import Shown, Summary
from ..output.tables import write_table
from ..physics.catalogue import restore_system
from ..physics.physical import PhysicalSystem
from ..physics.plate import Plate
from ..solving.fixed import Choices
from ..solving.solution import Solution
from ..solving.solve import resolve, solve_problem
from .columns import columns, round_heights, summarise
from .curve import Curve, Heights, NoExcess
from .density import Density, relaxed
from .results import RESULTS, reported
from .ruler import Ruler, binding

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class ProfileDiagnostics:
    """How a profile was reached."""

    mesher: str  #: "pygmsh", or "direct" where Gmsh does not load
    solves: int  #: the number of heights
    most_unknowns: int
    newton_steps: int
    neutrality_error: float  #: the largest of any solve
    seconds: float
    assembly: str = "tensor"  #: which ran: "skfem" for the forms, or "tensor" for the kernel
    rounds: int = 0  #: of the self-consistent iteration
    gain: float = 1.0  #: by which that iteration can amplify an error; it is in every error bar


def _result(name: str, part: int, doc: str) -> Any:
    def get(profile: "Profile") -> Any:
        if name not in reported(profile.model, profile.closure):
            raise AttributeError(
                f"a profile of this {profile.model.name} and closure has no {name}"
            )
        return profile._results[name][part]

    return property(get, doc=doc)


def _measured(name: str, doc: str) -> tuple[Any, Any]:
    return _result(name, 0, doc), _result(name, 1, f"The error of ``{name}``.")


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Shown):
    """The force on an ion and the density of ions, at every height that they can reach.

    Lengths are in Gouy-Chapman lengths and energies in kT. Each function takes a scalar
    or an array, which may carry a unit if the system is physical. All errors are absolute.
    Excess quantities count from Poisson-Boltzmann (PB) theory for the same system.
    """

    xi: float
    tol: float
    heights: Heights  #: the solves behind it
    diagnostics: ProfileDiagnostics
    system: PhysicalSystem | None = None
    versions: dict[str, str] = field(default_factory=provenance.versions)
    closure: str = "paper"
    model: Any = None  #: the plate, slit or sphere

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", self.model or Plate(self.xi, physical=self.system))

    def force(self, z: ArrayLike) -> Any:
        """f = -d ln n/dz, the force that pulls an ion to z = 0 (the paper's ``dlnrho1``)."""
        z = self.model.heights(z)
        return unwrap(self.model.reference.slope(z) + self._density.excess_force(z))

    def excess_force(self, z: ArrayLike) -> Any:
        """Δf = f - f_PB; at one plate, f_PB = 2/(1 + z)."""
        return self._at("excess_force", z)

    def force_error(self, z: ArrayLike) -> Any:
        """The error of f and of Δf."""
        return self._at("force_error", z)

    def excess_free_energy(self, z: ArrayLike) -> Any:
        """ΔF, with dΔF/dz = Δf. At one plate it is zero at infinity."""
        return self._at("excess_free_energy", z)

    def free_energy_error(self, z: ArrayLike) -> Any:
        """The error of ΔF."""
        return self._at("free_energy_error", z)

    def density(self, z: ArrayLike) -> Any:
        """n = c₀ n_PB exp(-ΔF). It underflows to 0 where ln n < -745."""
        return unwrap(np.exp(self.log_density(z)))

    def density_error(self, z: ArrayLike) -> Any:
        """The error of n."""
        return unwrap(self.density(z) * np.expm1(self.log_density_error(z)))

    def log_density(self, z: ArrayLike) -> Any:
        """ln n, which never underflows."""
        return self._at("log_density", z)

    def log_density_error(self, z: ArrayLike) -> Any:
        """The error of ln n."""
        return self._at("log_density_error", z)

    def mean_potential(self, z: ArrayLike) -> Any:
        """φ in kT per counterion, with n = exp(-φ) far away. The paper's closure keeps PB's."""
        return unwrap(self._density.layer.potential(self.model.heights(z)))

    def mean_potential_error(self, z: ArrayLike) -> Any:
        """The error of φ."""
        return self._at("potential_error", z)

    def enclosed_charge(self, z: ArrayLike) -> Any:
        """The net charge below z, as a share of the surface's: 1 at z = 0, and 0 once screened."""
        return self._at("enclosed_charge", z)

    def enclosed_charge_error(self, z: ArrayLike) -> Any:
        """Its error."""
        return self._at("enclosed_charge_error", z)

    def cations(self, z: ArrayLike) -> Any:
        """The number density of the salt's cations, in the unit of n."""
        return unwrap(self._density.monovalent(self.model.heights(z))[0])

    def coions(self, z: ArrayLike) -> Any:
        """That of the co-ions. Both have the relative error ``mean_potential_error``/valence."""
        return unwrap(self._density.monovalent(self.model.heights(z))[1])

    contact_density, contact_density_error = _measured("contact_density", "n(0).")
    log_c0, log_c0_error = _measured("log_c0", "ln c₀, where n → c₀/(1 + z)² (``nscaling``).")
    self_force = _result("self_force", 0, "∫ n (f - 1) dz = n(0) - 1, with the same error.")
    b, b_error = _measured("b", "The effective Gouy-Chapman length, where n → 1/(z + b)².")
    distance_from_pb, distance_from_pb_error = _measured("distance_from_pb", "max |n - n_PB|.")
    pressure, pressure_error = _measured("pressure", "Between two plates, by the midplane route.")
    contact_pressure, contact_pressure_error = _measured("contact_pressure", "n(0) - 1.")
    midplane_density, midplane_density_error = _measured("midplane_density", "n(d/2).")
    edge_density, edge_density_error = _measured("edge_density", "A cell's osmotic pressure.")
    adsorbed, adsorbed_error = _measured("adsorbed", "∫ (n - n_b) dz, in a reservoir.")
    surface_potential, surface_potential_error = _measured("surface_potential", "φ(0).")
    overcharged = _result("overcharged", 0, "Whether the mean field reverses anywhere.")
    debye_length = _result("debye_length", 0, "That of all ions in the reservoir.")

    @property
    def free_energy_mismatch(self) -> float:
        """How well dΔF/dz = Δf holds: the largest relative gap between ∫Δf and a solved ΔF."""
        if not isinstance(curve := self._density.curve, Curve):
            return 0.0
        scale = self.heights.excess_free_energy if curve.ruler.relative else binding(self.xi)
        return float(np.abs(curve.mismatch / scale).max())

    def solve(self, z0: Any, tol: float | None = None, **options: Any) -> Solution:
        """The hole around one ion in this profile's own background; see :func:`solve`.

        Its errors include those of the background. By default ``tol`` is the profile's.
        """
        mesh, most = (
            options.pop("mesh", None),
            options.pop("max_unknowns", limits.DEFAULT_MAX_UNKNOWNS),
        )
        density = self._density
        problem, choices = resolve(self.model, z0, mesh, Choices(**options), density.layer)
        s = solve_problem(
            problem, choices, self.tol if tol is None and not choices.fixed else tol, most
        )
        if density.layer is self.model.reference:
            return s
        z = np.array(s.z0)
        errors = (
            s.force_error + density.force_error(z),
            s.free_energy_error + density.potential_error(z),
        )
        return replace(
            s,
            force_error=float(errors[0]),
            free_energy_error=float(errors[1]),
            _profile=self.to_dict() | stored_solves(self),
        )

    def table(self, z: ArrayLike | None = None) -> dict[str, Array]:
        """Every function as a column, at ``z`` or at round heights that cover the profile."""
        z = round_heights(self.model) if z is None else self.model.heights(z).ravel()
        table = columns(self._density, z, self.closure)
        return self.system.with_physical_columns(table) if self.system else table

    def to_dict(self) -> dict[str, Any]:
        """The inputs, results and diagnostics, ready for JSON."""
        about: dict[str, Any] = {"xi": self.xi, "tol": self.tol, "closure": self.closure}
        for name, (value, error) in self._results.items():
            about |= {name: value} | (
                {} if math.isnan(error) or name == "self_force" else {f"{name}_error": error}
            )
        return about | {
            "free_energy_mismatch": self.free_energy_mismatch,
            "model": self.model.parameters(),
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

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw n(z) and f(z), and save the figure if a path is given. ``ax`` takes n(z) alone."""
        return self._draw(path, ax, None)

    def _draw(self, path: PathName | None, ax: Any, data: dict[str, Array] | None) -> "Figure":
        from ..output.figures.profile import draw_profile

        about = self.to_dict() | {"top": self.model.top, "last": round_heights(self.model)[-1]}
        return draw_profile(self._curves, about, self.system, path, ax, data)

    def _curves(self, z: Array) -> dict[str, Array]:
        return columns(self._density, z, self.closure, everything=True)

    def _summary(self) -> Summary:
        return summarise(self.to_dict(), self.model, self._results, self.table)

    def _at(self, name: str, z: ArrayLike) -> Any:
        return unwrap(getattr(self._density, name)(self.model.heights(z)))

    @cached_property
    def _results(self) -> dict[str, tuple[Any, float]]:
        return {k: RESULTS[k].compute(self._density) for k in reported(self.model, self.closure)}

    @cached_property
    def _density(self) -> Density:
        system, layer = self.model, self.model.reference
        if not self.xi:
            return Density(system, NoExcess(system.end), layer)
        ruler = Ruler(system, self.closure, float(self.heights.z[-1]))
        if self.closure == "paper":
            return Density(system, Curve(ruler, self.heights), layer)
        return Density(system, *relaxed(ruler, self.heights, self.diagnostics.gain))


def stored_solves(profile: Profile) -> dict[str, Any]:
    """The solves are kept, and the curve through them is rebuilt on loading."""
    return {"heights": {k: x.tolist() for k, x in asdict(profile.heights).items() if x is not None}}


def restore_profile(stored: dict[str, Any]) -> Profile:
    model = restore_system(float(stored["xi"]), stored["system"], stored.get("model"))
    return Profile(
        model.xi,
        stored["tol"],
        Heights(**stored["heights"]),
        ProfileDiagnostics(**stored["diagnostics"]),
        model.physical,
        stored["versions"],
        stored.get("closure", "paper"),
        model,
    )
