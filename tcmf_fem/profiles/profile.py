"""The density profile that users see.

A ``Profile`` stores only the record of its closure's solves. All of its functions and results are
read from the ``Density`` that the closure builds from that record, whether it is new or loaded.
"""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import provenance
from ..base.arrays import Array, FloatOrArray, NumberWithError, unwrap
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.provenance import Document
from ..closures.density import Density
from ..closures.interface import Closure, Heights, ProfileDiagnostics, Record
from ..closures.lookup import acting, closure_named
from ..fem import equation, old_digests
from ..fem.terms import Term
from ..inputs.physical import PhysicalSystem
from ..inputs.units import Length, Lengths
from ..output.result import OfModel, Saved, context
from ..output.summary import Summary
from ..output.tables import write_table
from ..physics.catalogue import restore_system
from ..physics.system import System
from ..physics.systems import Plate
from ..solving.solution import Solution
from .columns import columns, round_heights
from .results import NEED_STANDARD_EQUATION, RESULTS
from .summary import summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..extensions.hnc.neighbours import Neighbours


def _value(name: str, doc: str) -> property:
    """Make the attribute that gives the value of one of ``RESULTS``."""
    return property(lambda profile: profile._result(name).value, doc=doc)


def _error(name: str) -> property:
    """Make the attribute that gives the error of one of ``RESULTS``."""
    doc = f"The absolute error of ``{name}``."
    return property(lambda profile: profile._result(name).error, doc=doc)


@dataclass(frozen=True, eq=False, repr=False)
class Profile(OfModel, Saved):
    """The force on an ion and the density of ions, at every height that they can reach.

    Lengths are in Gouy-Chapman lengths and energies in kT. Each function takes a scalar
    or an array, which may carry a unit if the system is physical. All errors are absolute.
    Excess quantities count from Poisson-Boltzmann (PB) theory for the same system.
    """

    xi: float
    tol: float
    heights: Heights  #: the solves behind it
    diagnostics: ProfileDiagnostics
    system: PhysicalSystem | None = None  #: an older name of ``physical_system``
    versions: dict[str, str] = field(default_factory=provenance.versions)
    closure: str = "paper"
    model: System = None  # type: ignore[assignment]  #: the geometry, wall and ions
    _more: Document = field(default_factory=dict)  #: what else the closure keeps
    _term: Term | None = None  #: a user's term; a file keeps only its digest

    _KIND = "profile"

    def __post_init__(self) -> None:
        """Take the paper's plate as the model where none is given."""
        if self.model is None:
            object.__setattr__(self, "model", Plate(self.xi).changed(physical=self.system))

    @classmethod
    def of(
        cls,
        system: System,
        tol: float,
        closure: str,
        record: Record,
        *,
        versions: dict[str, str] | None = None,
        term: Term | None = None,
    ) -> "Profile":
        """Wrap the record of a closure's solves. Users call :func:`density_profile` instead."""
        kind = cls
        if system.name == "pattern":
            from ..extensions.pattern.profile import PatternedProfile

            kind = PatternedProfile
        return kind(
            xi=system.xi,
            tol=tol,
            heights=record.heights,
            diagnostics=record.diagnostics,
            system=system.physical,
            versions=versions or provenance.versions(),
            closure=closure,
            model=system,
            _more=record.more,
            _term=term,
        )

    def __dir__(self) -> list[str]:
        """Offer for tab completion only what this profile's system and closure have."""
        species = {ion.name for ion in self.model.electrolyte.species}
        absent_species = {"cations", "coions"} - species
        absent_results = set(RESULTS) - set(self._result_names)
        hidden = {"of", *absent_species, *absent_results}
        if self.system is None:
            hidden.add("mean_potential_mv")
        return [name for name in super().__dir__() if name.removesuffix("_error") not in hidden]

    # Functions of the height

    def force(self, z: Lengths) -> FloatOrArray:
        """Return f = -d ln n/dz, the force on an ion towards z = 0 (the paper's ``dlnrho1``)."""
        z = self.model.heights(z)
        return unwrap(self.model.reference.slope(z) + self._density.excess_force(z))

    def excess_force(self, z: Lengths) -> FloatOrArray:
        """Return Δf = f - f_PB. At one plate, f_PB = 2/(1 + z)."""
        return unwrap(self._density.excess_force(self.model.heights(z)))

    def force_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of f, which is also that of Δf."""
        return unwrap(self._density.force_error(self.model.heights(z)))

    def excess_free_energy(self, z: Lengths) -> FloatOrArray:
        """Return ΔF, whose slope is Δf. At one plate it is zero at infinity."""
        return unwrap(self._density.excess_free_energy(self.model.heights(z)))

    def free_energy_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of ΔF."""
        return unwrap(self._density.free_energy_error(self.model.heights(z)))

    def density(self, z: Lengths) -> FloatOrArray:
        """Return the counterions' n = c₀ n_PB exp(-ΔF). It underflows to 0 where ln n < -745."""
        return unwrap(np.exp(self.log_density(z)))

    def density_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of n."""
        return unwrap(self.density(z) * np.expm1(self.log_density_error(z)))

    def log_density(self, z: Lengths) -> FloatOrArray:
        """Return ln n, which never underflows."""
        return unwrap(self._density.log_density(self.model.heights(z)))

    def log_density_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of ln n."""
        return unwrap(self._density.log_density_error(self.model.heights(z)))

    def mean_potential(self, z: Lengths) -> FloatOrArray:
        """Return the mean potential φ in kT per counterion. The paper's closure keeps PB's."""
        return unwrap(self._density.layer.potential(self.model.heights(z)))

    def mean_potential_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of φ."""
        return unwrap(self._density.potential_error(self.model.heights(z)))

    def mean_potential_mv(self, z: Lengths) -> FloatOrArray:
        """Return φ in mV, for a negative surface. At the shear plane it is the zeta potential."""
        return self.mean_potential(z) * self._millivolts()

    def mean_potential_mv_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of φ in mV."""
        return self.mean_potential_error(z) * self._millivolts()

    def enclosed_charge(self, z: Lengths) -> FloatOrArray:
        """Return the net charge below z over the surface's: 1 at z = 0, and 0 once screened."""
        return unwrap(self._density.enclosed_charge(self.model.heights(z)))

    def enclosed_charge_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of the enclosed charge."""
        return unwrap(self._density.enclosed_charge_error(self.model.heights(z)))

    def cations(self, z: Lengths) -> FloatOrArray:
        """Return the number density of the salt's cations, in the unit of n."""
        density, _ = self._density.species("cations", self.model.heights(z))
        return unwrap(density)

    def cations_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of the cations' density."""
        _, error = self._density.species("cations", self.model.heights(z))
        return unwrap(error)

    def coions(self, z: Lengths) -> FloatOrArray:
        """Return the number density of all co-ions, in the unit of n."""
        density, _ = self._density.species("coions", self.model.heights(z))
        return unwrap(density)

    def coions_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of the co-ions' density."""
        _, error = self._density.species("coions", self.model.heights(z))
        return unwrap(error)

    # Single numbers. Each exists only where it has a meaning; results.py computes them.

    contact_density = _value("contact_density", "The density n(0) at closest approach.")
    contact_density_error = _error("contact_density")
    log_c0 = _value("log_c0", "ln c₀, where n → c₀/(1 + z)² (the paper's ``nscaling``).")
    log_c0_error = _error("log_c0")
    self_force = _value("self_force", "∫ n (f - 1) dz = n(0) - 1, with the error of n(0).")
    b = _value("b", "The effective Gouy-Chapman length, where n → 1/(z + b)².")
    b_error = _error("b")
    distance_from_pb = _value("distance_from_pb", "The largest gap |n - n_PB| at any height.")
    distance_from_pb_error = _error("distance_from_pb")

    pressure = _value("pressure", "The pressure between two plates, taken across the midplane.")
    pressure_error = _error("pressure")
    contact_pressure = _value("contact_pressure", "The pressure by the contact theorem.")
    contact_pressure_error = _error("contact_pressure")
    contact_residual = _value("contact_residual", "By how much HNC misses the contact theorem.")
    midplane_density = _value("midplane_density", "The density halfway between two plates.")
    midplane_density_error = _error("midplane_density")
    edge_density = _value("edge_density", "The density at a cell's edge: its osmotic pressure.")
    edge_density_error = _error("edge_density")

    adsorbed = _value("adsorbed", "The excess ∫ (n - n_bulk) dz of counterions, in a reservoir.")
    adsorbed_error = _error("adsorbed")
    surface_potential = _value("surface_potential", "The mean potential φ(0), in a reservoir.")
    surface_potential_error = _error("surface_potential")
    overcharged = _value("overcharged", "Whether the mean field reverses anywhere.")
    debye_length = _value("debye_length", "The Debye length of all ions in the reservoir.")
    effective_charge = _value(
        "effective_charge",
        "The charge in e that Debye-Hückel theory would infer. A cylinder's is per nm.",
    )
    effective_charge_error = _error("effective_charge")
    decay_length = _value("decay_length", "The length in which a sphere's far potential decays.")
    decay_length_error = _error("decay_length")

    excess_counterions = _value(
        "excess_counterions",
        "The counterions' excess over the reservoir, for each e of the surface.",
    )
    excess_counterions_error = _error("excess_counterions")
    excess_cations = _value("excess_cations", "The same for the salt's own counterions.")
    excess_cations_error = _error("excess_cations")
    excess_coions = _value("excess_coions", "The same for the co-ions. It is usually negative.")
    excess_coions_error = _error("excess_coions")
    surface_charge_e_per_nm2 = _value(
        "surface_charge_e_per_nm2", "The surface's charge density, with its sign."
    )
    surface_charge_e_per_nm2_error = _error("surface_charge_e_per_nm2")
    wall_potential_mv = _value(
        "wall_potential_mv", "The mean potential at closest approach, with its true sign."
    )
    wall_potential_mv_error = _error("wall_potential_mv")
    other_surface_charge_e_per_nm2 = _value(
        "other_surface_charge_e_per_nm2", "The charge density of the second of two unequal plates."
    )
    other_surface_charge_e_per_nm2_error = _error("other_surface_charge_e_per_nm2")
    other_wall_potential_mv = _value("other_wall_potential_mv", "The mean potential at that plate.")
    other_wall_potential_mv_error = _error("other_wall_potential_mv")
    other_contact_pressure = _value(
        "other_contact_pressure", "The pressure by the contact theorem at that plate."
    )
    other_contact_pressure_error = _error("other_contact_pressure")

    @property
    def free_energy_mismatch(self) -> float:
        """The largest relative gap between ∫Δf dz and a solved ΔF, which should be tiny."""
        return self._density.free_energy_mismatch

    def solve(
        self, z0: Length, tol: float | None = None, **options: Any
    ) -> "Solution | Neighbours":
        """Find the ions around one at ``z0``, in this profile's own background; see :func:`solve`.

        Its errors include those of the background, so it may miss ``tol``; ``converged`` says so.
        Ions with a diameter give :class:`Neighbours`.
        """
        if self._term:
            options.setdefault("term", self._term)
        digest = self.diagnostics.equation  # identifies the weak form that made this profile
        if digest != equation.STANDARD and not old_digests.matches(digest, options.get("term")):
            raise InputError(
                "this profile is of a changed equation; give the same term, or the same forms"
            )
        around = self._solver.around(self._density, self.tol, z0, tol, options)
        if isinstance(around, Solution) and self._density.has_own_field:
            # Its background cannot be rebuilt from the system alone, so it is saved along.
            return around._in_profile(self._stored(), self._density.potential_error)
        return around

    def table(self, z: Lengths | None = None) -> dict[str, Array]:
        """Tabulate every function, at ``z`` or at round heights that cover the profile."""
        if z is None:
            z = round_heights(self.model)
        table = columns(self._density, self.model.heights(z).ravel())
        if self.system:
            return self.system.with_physical_columns(table)
        return table

    def to_dict(self) -> Document:
        """Collect the inputs, results and diagnostics, ready for JSON."""
        about: Document = {"xi": self.xi, "tol": self.tol, "closure": self.closure}
        for name, result in self._results.items():
            about[name] = _none_for_nan(result.value)
            if RESULTS[name].has_error:
                about[f"{name}_error"] = _none_for_nan(result.error)
        about["free_energy_mismatch"] = self.free_energy_mismatch
        about["diagnostics"] = asdict(self.diagnostics)
        return about | context(self.model, self.versions)

    def to_csv(self, path: PathName, z: Lengths | None = None) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(z), self.to_dict())

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw n(z) and f(z), and save the figure if a path is given. ``ax`` takes n(z) alone."""
        return self._draw(path, ax, data=None)

    def _draw(
        self, path: PathName | None, ax: "Axes | None", data: dict[str, Array] | None
    ) -> "Figure":
        """Draw the profile, with a user's measured densities on it if there are any."""
        from ..output.figures.profile import draw_profile

        last_height = float(round_heights(self.model)[-1])
        return draw_profile(self._curves, self.to_dict(), self.model, last_height, path, ax, data)

    def _curves(self, z: Array) -> dict[str, Array]:
        """Tabulate every function in reduced units, always with PB's beside it."""
        return columns(self._density, z, everything=True)

    def _summary(self) -> Summary:
        return summarise(self.to_dict(), self._density, self._results)

    def _stored(self) -> Document:
        return self.to_dict() | stored_solves(self)

    def _millivolts(self) -> float:
        """Return the size in mV of the reduced potential φ = 1."""
        if self.system is None:
            raise InputError("millivolts need a physical system: give sigma in place of xi")
        return self.system.potential_mv

    def _result(self, name: str) -> NumberWithError:
        """Look up one of ``RESULTS``, or say what a profile would need to have it."""
        if name not in self._result_names:
            raise AttributeError(f"this profile has no {name}: that needs {RESULTS[name].needs}")
        if name not in self._computed:
            self._computed[name] = RESULTS[name].compute(self._density)
        return self._computed[name]

    @property
    def _result_names(self) -> list[str]:
        """The names in ``RESULTS`` that have a meaning for this system, closure and equation."""
        names = closure_named(self.closure).results(self.model)
        if self.diagnostics.equation == equation.STANDARD:
            return names
        return [name for name in names if name not in NEED_STANDARD_EQUATION]

    @property
    def _results(self) -> dict[str, NumberWithError]:
        """The single numbers of this profile, with their errors."""
        return {name: self._result(name) for name in self._result_names}

    @cached_property
    def _computed(self) -> dict[str, NumberWithError]:
        """Those that have been asked for so far."""
        return {}

    @cached_property
    def _density(self) -> Density:
        """The functions of height that the closure builds from its record."""
        record = Record(self.heights, self.diagnostics, self._more)
        return self._solver.density(self.model, record)

    @property
    def _solver(self) -> Closure:
        return acting(closure_named(self.closure), self.model)


def _none_for_nan(value: float) -> float | None:
    """Turn an undefined number into None, since JSON has no NaN."""
    return None if math.isnan(value) else value


def stored_solves(profile: Profile) -> Document:
    """Collect the record of a profile's solves. The curve through them is rebuilt on loading."""
    solved = asdict(profile.heights)
    heights = {name: values.tolist() for name, values in solved.items() if values is not None}
    return {"heights": heights, "more": profile._more}


def restore_profile(stored: Document) -> Profile:
    """Rebuild a profile from its document. Format 1 has no model, closure or ``more``."""
    sign = None
    if stored.get("surface_charge_e_per_nm2"):  # formats up to 4 did not keep the sign
        sign = -1 if stored["surface_charge_e_per_nm2"] < 0 else 1
    system = restore_system(float(stored["xi"]), stored["system"], stored.get("model"), sign)
    record = Record(
        heights=Heights(**stored["heights"]),
        diagnostics=ProfileDiagnostics(**stored["diagnostics"]),
        more=stored.get("more", {}),
    )
    closure = stored.get("closure", "paper")
    return Profile.of(system, stored["tol"], closure, record, versions=stored["versions"])
