"""One highly charged ion among weakly coupled counterions (the paper's section V)."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import limits
from ..base.arrays import Array, coordinate, unwrap
from ..base.atomic import PathName, check_json_name
from ..base.errors import CouplingWarning
from ..base.limits import Progress
from ..output.documents import write_document
from ..output.tables import write_table
from ..physics.physical import PhysicalSystem, system_of
from ..profiles.heights import density_profile
from ..profiles.profile import Profile, restore_profile, round_heights, stored_solves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: At this coupling the counterions' own correlations move their density by up to 3%.
WEAK_COUPLING = 0.3

RESULTS = ("contact_force", "contact_force_error", "contact_potential", "contact_potential_error")
FUNCTIONS = ("force", "force_error", "potential_of_mean_force", "potential_error")


@dataclass(frozen=True, eq=False)
class Macroion:
    """A point ion of ``charge`` Z times the counterions', whose own coupling is ``xi``.

    It is the test charge of ``profile``, at the coupling ZΞ, with every force and
    energy Z times as large. Lengths are in the counterions' Gouy-Chapman length.
    """

    xi: float
    charge: float
    profile: Profile
    system: PhysicalSystem | None = None

    def force(self, z: ArrayLike) -> Any:
        """Z f, towards the plate."""
        return self.charge * self.profile.force(z)

    def force_error(self, z: ArrayLike) -> Any:
        return self.charge * self.profile.force_error(z)

    def potential_of_mean_force(self, z: ArrayLike) -> Any:
        """Z F, which far from the plate tends to the Poisson-Boltzmann 2Z ln(1 + z)."""
        undisturbed = 2 * np.log1p(coordinate("z", z))
        return unwrap(self.charge * (undisturbed + self.profile.excess_free_energy(z)))

    def potential_error(self, z: ArrayLike) -> Any:
        return self.charge * self.profile.free_energy_error(z)

    @property
    def weakly_coupled(self) -> bool:
        """Whether the counterions are, as the result assumes."""
        return self.xi <= WEAK_COUPLING

    def table(self, z: ArrayLike | None = None) -> dict[str, Array]:
        z = round_heights(self.profile.xi) if z is None else coordinate("z", z).ravel()
        columns = {"z": z} | {name: getattr(self, name)(z) for name in FUNCTIONS}
        return self.system.with_physical_columns(columns) if self.system else columns

    def to_dict(self) -> dict[str, Any]:
        """The inputs, the values at contact and the diagnostics, ready for JSON."""
        inner = self.profile.to_dict()
        return (
            {name: getattr(self, name) for name in ("xi", "charge", "weakly_coupled")}
            | {"effective_xi": self.profile.xi, "system": self.system and self.system.to_dict()}
            | {key: getattr(self, name)(0) for key, name in zip(RESULTS, FUNCTIONS, strict=True)}
            | {name: inner[name] for name in ("tol", "units", "diagnostics", "versions")}
        )

    def save(self, path: PathName) -> None:
        """Write the result as JSON, for :func:`load`."""
        check_json_name(path)
        write_document(path, "macroion", self.to_dict() | stored_solves(self.profile))

    def to_csv(self, path: PathName, z: ArrayLike | None = None) -> None:
        write_table(path, self.table(z), self.to_dict())

    def plot(self, path: PathName | None = None) -> "Figure":
        from ..output.figures.profile import draw_macroion

        return draw_macroion(self.table, self.to_dict(), path)


def restore_macroion(stored: dict[str, Any]) -> Macroion:
    profile = restore_profile(stored | {"xi": stored["effective_xi"], "system": None})
    system = PhysicalSystem.from_dict(stored["system"])
    return Macroion(stored["xi"], stored["charge"], profile, system)


def macroion(
    xi: float | PhysicalSystem,
    charge: float,
    tol: float = limits.DEFAULT_TOL,
    *,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    progress: Progress | None = None,
    assembly: str | None = None,
) -> Macroion:
    """The force on a macroion, exact for counterions whose own coupling ``xi`` is small.

    ``charge`` is in units of the counterions' charge, and xi × charge must lie from
    1e-3 to 1e6. Above xi = 0.3 there is a :class:`CouplingWarning`.
    """
    system = system_of(xi)
    xi = limits.number("xi", system.xi if system else xi, 0, 1e6)
    charge = limits.number("the macroion's charge", charge, 1, 1e9)
    effective = xi and limits.number("xi times the macroion's charge", xi * charge, 1e-3, 1e6)
    if xi > WEAK_COUPLING:
        message = (
            f"the counterions are not weakly coupled (xi = {xi:.3g}, above {WEAK_COUPLING}): "
            "the result leaves out their correlations, and so do its error bars"
        )
        warnings.warn(message, CouplingWarning, stacklevel=2)
    profile = density_profile(
        effective, tol, max_unknowns=max_unknowns, progress=progress, assembly=assembly
    )
    return Macroion(xi, charge, profile, system)
