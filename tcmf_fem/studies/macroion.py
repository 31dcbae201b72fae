"""One highly charged ion among weakly coupled counterions (the paper's section V)."""

import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import limits
from ..base.arrays import Array, unwrap
from ..base.atomic import PathName, check_json_name
from ..base.errors import CouplingWarning, InputError
from ..base.limits import Progress
from ..closures.finite_element.closures import Paper
from ..closures.interface import Request
from ..output.documents import write_document
from ..output.progress import shows_progress
from ..output.result import Shown
from ..output.summary import Summary, describe, measured
from ..output.tables import write_table
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import Plate, SystemLike
from ..physics.units import Lengths
from ..profiles.columns import SHOWN, round_heights
from ..profiles.compute import profile_of
from ..profiles.profile import Profile, restore_profile, stored_solves
from ..solving.fixed import Choices

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: At this coupling the counterions' own correlations move their density by up to 3%.
WEAK_COUPLING = 0.3

RESULTS = ("contact_force", "contact_force_error", "contact_potential", "contact_potential_error")
FUNCTIONS = ("force", "force_error", "potential_of_mean_force", "potential_error")


@dataclass(frozen=True, eq=False, repr=False)
class Macroion(Shown):
    """A point ion of ``charge`` Z times the counterions', whose own coupling is ``xi``.

    It is the test charge of ``profile``, at the coupling ZΞ, with every force and
    energy Z times as large. Lengths are in the counterions' Gouy-Chapman length.
    """

    xi: float
    charge: float
    profile: Profile
    system: PhysicalSystem | None = None

    def force(self, z: Lengths) -> Any:
        """Z f, towards the plate."""
        return self.charge * self.profile.force(z)

    def force_error(self, z: Lengths) -> Any:
        return self.charge * self.profile.force_error(z)

    def potential_of_mean_force(self, z: Lengths) -> Any:
        """Z F, which far from the plate tends to the Poisson-Boltzmann Zφ: 2Z ln(1 + z), or
        0 in salt."""
        undisturbed = self.profile.mean_potential(z)
        return unwrap(self.charge * (undisturbed + self.profile.excess_free_energy(z)))

    def potential_error(self, z: Lengths) -> Any:
        return self.charge * self.profile.free_energy_error(z)

    @property
    def weakly_coupled(self) -> bool:
        """Whether the counterions are, as the result assumes."""
        return self.xi <= WEAK_COUPLING

    def table(self, z: Lengths | None = None) -> dict[str, Array]:
        z = (
            round_heights(self.profile.model)
            if z is None
            else self.profile.model.heights(z).ravel()
        )
        columns = {"z": z} | {name: getattr(self, name)(z) for name in FUNCTIONS}
        return self.system.with_physical_columns(columns) if self.system else columns

    def to_dict(self) -> dict[str, Any]:
        """The inputs, the values at contact and the diagnostics, ready for JSON."""
        inner = self.profile.to_dict()
        return (
            {name: getattr(self, name) for name in ("xi", "charge", "weakly_coupled")}
            | {"effective_xi": self.profile.xi, "system": self.system and self.system.to_dict()}
            | {
                key: _finite(getattr(self, name)(0))
                for key, name in zip(RESULTS, FUNCTIONS, strict=True)
            }
            | {
                name: inner[name]
                for name in ("tol", "closure", "model", "units", "diagnostics", "versions")
            }
        )

    def save(self, path: PathName) -> None:
        """Write the result as JSON, for :func:`load`."""
        check_json_name(path)
        write_document(path, "macroion", self.to_dict() | stored_solves(self.profile))

    def _summary(self) -> Summary:
        charge = f" ({self.charge * self.system.valence:g} e)" if self.system else ""
        title = f"A macroion of {self.charge:g} counterion charges{charge}, at xi = {self.xi:g}"
        t, rows = (
            self.table(SHOWN),
            [("z (Gouy-Chapman lengths, mu)", "force (kT/mu)", "potential_of_mean_force (kT)")],
        )
        force, potential = (map(measured, t[x], t[e]) for x, e in (FUNCTIONS[:2], FUNCTIONS[2:]))
        rows += zip((f"{z:g}" for z in SHOWN), force, potential, strict=True)
        return Summary([title, *describe(self.to_dict())], table=[*rows])

    def to_csv(self, path: PathName, z: Lengths | None = None) -> None:
        write_table(path, self.table(z), self.to_dict())

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        from ..output.figures.profile import draw_macroion

        def table(z: Array) -> dict[str, Array]:
            pb = self.profile.model.reference
            plain = {"pb_force": pb.slope(z), "pb_potential_of_mean_force": pb.potential(z)}
            return self.table(z) | {name: self.charge * x for name, x in plain.items()}

        return draw_macroion(table, self.to_dict(), self.system, path, ax)


def _finite(x: float) -> float | None:
    """An image or salt makes the force at contact infinite, which JSON cannot hold."""
    return x if np.isfinite(x) else None


def restore_macroion(stored: dict[str, Any]) -> Macroion:
    profile = restore_profile(stored | {"xi": stored["effective_xi"]})
    system = PhysicalSystem.from_dict(stored["system"])
    return Macroion(stored["xi"], stored["charge"], profile, system)


@shows_progress("solves")
def macroion(
    xi: SystemLike,
    charge: float,
    tol: float = limits.DEFAULT_TOL,
    *,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    progress: Progress | None = None,
    assembly: str | None = None,
    cells: str | None = None,
) -> Macroion:
    """The force on a macroion, exact for counterions whose own coupling ``xi`` is small.

    ``charge`` is in units of the counterions' charge, and xi × charge must lie from
    1e-3 to 1e6. ``xi`` may be a :class:`Plate`, with images or in salt. Above xi = 0.3
    there is a :class:`CouplingWarning`.
    """
    if isinstance(xi, System) and not isinstance(xi, Plate):
        raise InputError(f"a macroion in a {xi.name} is not supported; it needs one plate")
    if isinstance(xi, Plate):
        plate, xi = xi, xi.xi
    elif isinstance(xi, PhysicalSystem):
        plate, xi = Plate(0, physical=xi), xi.xi
    else:
        plate = Plate(0)
    if plate.electrolyte.sized:
        raise InputError("a macroion among ions with a diameter is not supported")
    xi = limits.number("xi", xi, 0, 1e6)
    charge = limits.number("the macroion's charge", charge, 1, 1e9)
    effective = xi and limits.number("xi times the macroion's charge", xi * charge, 1e-3, 1e6)
    if xi > WEAK_COUPLING:
        message = (
            f"the counterions are not weakly coupled (xi = {xi:.3g}, above {WEAK_COUPLING}): "
            "the result leaves out their correlations, and so do its error bars"
        )
        warnings.warn(message, CouplingWarning, stacklevel=2)
    strategy = Choices(cells=cells, assembly=assembly).strategy(max_unknowns)
    request = Request(replace(plate, xi=effective), limits.tolerance(tol), strategy, progress)
    return Macroion(xi, charge, profile_of(Paper(), request), plate.physical)
