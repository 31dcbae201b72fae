"""The density profile of the test-charge model."""

import math
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import provenance
from ..base.arrays import Array, unwrap
from ..base.atomic import PathName, check_json_name
from ..base.errors import InputError
from ..closures.density import Density, Uncorrelated
from ..closures.finite_element.closures import Paper, SelfConsistent
from ..closures.hnc.closure import HypernettedChain
from ..closures.hnc.neighbours import Neighbours
from ..closures.interface import Closure, Heights, ProfileDiagnostics, Record
from ..fem import equation
from ..fem.terms import Term
from ..output.documents import write_document
from ..output.result import Shown
from ..output.summary import Summary
from ..output.tables import write_table
from ..physics.catalogue import restore_system
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import Plate
from ..physics.units import Length, Lengths
from ..solving.solution import FromProfile, Solution
from .columns import columns, round_heights, summarise
from .results import FAR_FIELD, RESULTS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


CLOSURES: dict[str, Closure] = {x.name: x for x in (Paper(), SelfConsistent(), HypernettedChain())}


def _result(name: str, part: int, doc: str) -> Any:
    def get(profile: "Profile") -> Any:
        if name not in profile._reported:
            raise AttributeError(f"this profile has no {name}: that needs {RESULTS[name].needs}")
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
    model: System = None  # type: ignore[assignment]  #: the plate, slit or sphere
    _more: dict[str, Any] = field(default_factory=dict)  #: what else the closure keeps
    _term: Term | None = None

    @classmethod
    def of(cls, system: System, tol: float, closure: str, record: Record, **rest: Any) -> "Profile":
        versions = rest.get("versions") or provenance.versions()
        solves = record.heights, record.diagnostics
        return cls(
            system.xi,
            tol,
            *solves,
            system.physical,
            versions,
            closure,
            system,
            record.more,
            rest.get("term"),
        )

    def __dir__(self) -> list[str]:
        """Only what this system has."""
        absent = set(RESULTS) - set(self._reported) | {"of"}
        absent |= {"cations", "coions"} - {ion.name for ion in self.model.electrolyte.species}
        absent |= {"mean_potential_mv"} if not self.system else set()
        return [name for name in super().__dir__() if name.removesuffix("_error") not in absent]

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", self.model or Plate(self.xi, physical=self.system))

    def force(self, z: Lengths) -> Any:
        """f = -d ln n/dz, the force that pulls an ion to z = 0 (the paper's ``dlnrho1``)."""
        z = self.model.heights(z)
        return unwrap(self.model.reference.slope(z) + self._density.excess_force(z))

    def excess_force(self, z: Lengths) -> Any:
        """Δf = f - f_PB; at one plate, f_PB = 2/(1 + z)."""
        return self._at("excess_force", z)

    def force_error(self, z: Lengths) -> Any:
        """The error of f and of Δf."""
        return self._at("force_error", z)

    def excess_free_energy(self, z: Lengths) -> Any:
        """ΔF, with dΔF/dz = Δf. At one plate it is zero at infinity."""
        return self._at("excess_free_energy", z)

    def free_energy_error(self, z: Lengths) -> Any:
        """The error of ΔF."""
        return self._at("free_energy_error", z)

    def density(self, z: Lengths) -> Any:
        """n = c₀ n_PB exp(-ΔF). It underflows to 0 where ln n < -745."""
        return unwrap(np.exp(self.log_density(z)))

    def density_error(self, z: Lengths) -> Any:
        """The error of n."""
        return unwrap(self.density(z) * np.expm1(self.log_density_error(z)))

    def log_density(self, z: Lengths) -> Any:
        """ln n, which never underflows."""
        return self._at("log_density", z)

    def log_density_error(self, z: Lengths) -> Any:
        """The error of ln n."""
        return self._at("log_density_error", z)

    def mean_potential(self, z: Lengths) -> Any:
        """φ in kT per counterion, with n = exp(-φ) far away. The paper's closure keeps PB's."""
        return unwrap(self._density.layer.potential(self.model.heights(z)))

    def mean_potential_error(self, z: Lengths) -> Any:
        """The error of φ."""
        return self._at("potential_error", z)

    def mean_potential_mv(self, z: Lengths) -> Any:
        """φ in mV, for a negative surface. At the shear plane it is the zeta potential."""
        return self.mean_potential(z) * self._units.potential_mv

    def mean_potential_mv_error(self, z: Lengths) -> Any:
        """Its error."""
        return self.mean_potential_error(z) * self._units.potential_mv

    def enclosed_charge(self, z: Lengths) -> Any:
        """The net charge below z, as a share of the surface's: 1 at z = 0, and 0 once screened."""
        return self._at("enclosed_charge", z)

    def enclosed_charge_error(self, z: Lengths) -> Any:
        """Its error."""
        return self._at("enclosed_charge_error", z)

    def cations(self, z: Lengths) -> Any:
        """The number density of the salt's cations, in the unit of n."""
        return unwrap(self._density.species("cations", self.model.heights(z))[0])

    def cations_error(self, z: Lengths) -> Any:
        """Its error."""
        return unwrap(self._density.species("cations", self.model.heights(z))[1])

    def coions(self, z: Lengths) -> Any:
        """That of all co-ions."""
        return unwrap(self._density.species("coions", self.model.heights(z))[0])

    def coions_error(self, z: Lengths) -> Any:
        """Its error."""
        return unwrap(self._density.species("coions", self.model.heights(z))[1])

    contact_density, contact_density_error = _measured("contact_density", "n(0).")
    log_c0, log_c0_error = _measured("log_c0", "ln c₀, where n → c₀/(1 + z)² (``nscaling``).")
    self_force = _result("self_force", 0, "∫ n (f - 1) dz = n(0) - 1, with the same error.")
    b, b_error = _measured("b", "The effective Gouy-Chapman length, where n → 1/(z + b)².")
    distance_from_pb, distance_from_pb_error = _measured("distance_from_pb", "max |n - n_PB|.")
    pressure, pressure_error = _measured("pressure", "Between two plates, by the midplane route.")
    contact_pressure, contact_pressure_error = _measured(
        "contact_pressure", "By the contact theorem."
    )
    contact_residual = _result(
        "contact_residual", 0, "By how much HNC's numerics miss that theorem."
    )
    effective_charge, effective_charge_error = _measured(
        "effective_charge", "In e: that of a Debye-Hückel sphere with the same far potential."
    )
    decay_length, decay_length_error = _measured("decay_length", "That of the far potential.")
    midplane_density, midplane_density_error = _measured("midplane_density", "n(d/2).")
    edge_density, edge_density_error = _measured("edge_density", "A cell's osmotic pressure.")
    adsorbed, adsorbed_error = _measured("adsorbed", "∫ (n - n_b) dz, in a reservoir.")
    surface_potential, surface_potential_error = _measured("surface_potential", "φ(0).")
    overcharged = _result("overcharged", 0, "Whether the mean field reverses anywhere.")
    debye_length = _result("debye_length", 0, "That of all ions in the reservoir.")

    @property
    def free_energy_mismatch(self) -> float:
        """How well dΔF/dz = Δf holds: the largest relative gap between ∫Δf and a solved ΔF."""
        return self._density.free_energy_mismatch

    def solve(self, z0: Length, tol: float | None = None, **options: Any) -> Solution | Neighbours:
        """The ions around one at ``z0``, in this profile's own background; see :func:`solve`.

        Its errors include those of the background, so it may miss ``tol``; ``converged`` says so.
        Ions with a diameter give :class:`Neighbours`.
        """
        if self._term:
            options.setdefault("term", self._term)
        made_with = self.diagnostics.equation
        if made_with not in (equation.STANDARD, equation.fingerprint(options.get("term"))):
            raise InputError(
                "this profile is of a changed equation; give the same term, or the same forms"
            )
        closure = CLOSURES[self.closure if self.xi else "paper"]
        found = closure.around(self._density, self.tol, z0, tol, options)
        if isinstance(found, Solution) and self._density.relaxed:
            return replace(found, _profile=self._as_background())
        return found

    def _as_background(self) -> FromProfile:
        return FromProfile(self.to_dict() | stored_solves(self), self._density.potential_error)

    def table(self, z: Lengths | None = None) -> dict[str, Array]:
        """Every function as a column, at ``z`` or at round heights that cover the profile."""
        z = round_heights(self.model) if z is None else self.model.heights(z).ravel()
        table = columns(self._density, z)
        return self.system.with_physical_columns(table) if self.system else table

    def to_dict(self) -> dict[str, Any]:
        """The inputs, results and diagnostics, ready for JSON."""
        about: dict[str, Any] = {"xi": self.xi, "tol": self.tol, "closure": self.closure}
        for name, (value, error) in self._results.items():
            about[name] = None if math.isnan(value) else value
            if RESULTS[name].has_error:
                about[f"{name}_error"] = None if math.isnan(error) else error
        return about | {
            "free_energy_mismatch": self.free_energy_mismatch,
            "model": self.model.parameters(),
            "system": self.system and self.system.to_dict(),
            "units": provenance.units_of(self.model.name, self.model.reservoir),
            "diagnostics": asdict(self.diagnostics),
            "versions": dict(self.versions),
        }

    def save(self, path: PathName) -> None:
        """Write the profile as JSON, for :func:`load`."""
        check_json_name(path)
        write_document(path, "profile", self.to_dict() | stored_solves(self))

    def to_csv(self, path: PathName, z: Lengths | None = None) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(z), self.to_dict())

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw n(z) and f(z), and save the figure if a path is given. ``ax`` takes n(z) alone."""
        return self._draw(path, ax, None)

    def _draw(self, path: PathName | None, ax: Any, data: dict[str, Array] | None) -> "Figure":
        from ..output.figures.profile import draw_profile

        about = self.to_dict() | {"top": self.model.top, "last": round_heights(self.model)[-1]}
        ions = self.model.electrolyte
        about["lowest"] = ions.contacts.min()
        about["layers"] = 8 * ions.radii.max() + (
            4 * ions.debye_length if self.model.reservoir else 10
        )
        return draw_profile(self._curves, about, self.system, path, ax, data)

    def _curves(self, z: Array) -> dict[str, Array]:
        return columns(self._density, z, everything=True)

    def _summary(self) -> Summary:
        return summarise(self.to_dict(), self.model, self._results, self.table)

    def _at(self, name: str, z: Lengths) -> Any:
        return unwrap(getattr(self._density, name)(self.model.heights(z)))

    @property
    def _units(self) -> PhysicalSystem:
        if not self.system:
            raise InputError("millivolts need a physical system: give sigma in place of xi")
        return self.system

    @property
    def _reported(self) -> list[str]:
        lacking = () if self.diagnostics.equation == equation.STANDARD else FAR_FIELD
        return [name for name in CLOSURES[self.closure].results(self.model) if name not in lacking]

    @cached_property
    def _results(self) -> dict[str, tuple[Any, float]]:
        return {name: RESULTS[name].compute(self._density) for name in self._reported}

    @cached_property
    def _density(self) -> Density:
        if not self.xi:
            return Density(self.model, Uncorrelated(self.model), self.model.reference)
        return CLOSURES[self.closure].density(
            self.model, Record(self.heights, self.diagnostics, self._more)
        )


def stored_solves(profile: Profile) -> dict[str, Any]:
    """The solves are kept, and the curve through them is rebuilt on loading."""
    heights = {k: x.tolist() for k, x in asdict(profile.heights).items() if x is not None}
    return {"heights": heights, "more": profile._more}


def restore_profile(stored: dict[str, Any]) -> Profile:
    system = restore_system(float(stored["xi"]), stored["system"], stored.get("model"))
    how = ProfileDiagnostics(**stored["diagnostics"])
    record = Record(Heights(**stored["heights"]), how, stored.get("more", {}))
    return Profile.of(
        system, stored["tol"], stored.get("closure", "paper"), record, versions=stored["versions"]
    )
