"""One highly charged ion among weakly coupled counterions (the paper's section V)."""

import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..base import limits
from ..base.arrays import Array, FloatOrArray
from ..base.atomic import PathName
from ..base.errors import CouplingWarning, InputError
from ..base.limits import Progress
from ..base.provenance import Document
from ..closures.interface import ProfileRequest
from ..closures.lookup import closure_named
from ..inputs.physical import PhysicalSystem
from ..inputs.units import Lengths
from ..output.progress import shows_progress
from ..output.result import OfModel, Saved, Tabular, context
from ..output.summary import Rows, Summary, describe, measured
from ..output.tables import write_table
from ..physics.system import System
from ..physics.systems import Plate, SystemLike
from ..profiles.columns import SHOWN, round_heights
from ..profiles.compute import profile_of
from ..profiles.profile import Profile, restore_profile, stored_solves
from ..solving.choices import UserChoices

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: At this coupling the counterions' own correlations move their density by up to 3%.
WEAK_COUPLING = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class Macroion(OfModel, Saved, Tabular):
    """A point ion of ``charge`` Z times the counterions', whose own coupling is ``xi``.

    Its potential is Z times a counterion's, so it disturbs the layer as a test charge would at the
    coupling ZΞ. ``profile`` is solved at that coupling, and every force and energy of the macroion
    is Z times the profile's. Lengths are in the counterions' Gouy-Chapman length.
    """

    _KIND = "macroion"

    xi: float
    charge: float
    profile: Profile
    system: PhysicalSystem | None = None  #: an older name of ``physical_system``

    @property
    def model(self) -> System:
        """The plate of :attr:`profile`, whose coupling is ZΞ."""
        return self.profile.model

    def force(self, z: Lengths) -> FloatOrArray:
        """Return Z f, the force on the macroion towards the plate."""
        return self.charge * self.profile.force(z)

    def force_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of the force."""
        return self.charge * self.profile.force_error(z)

    def potential_of_mean_force(self, z: Lengths) -> FloatOrArray:
        """Return Z (φ + ΔF), the macroion's free energy at the height z.

        Far from the plate only the Poisson-Boltzmann Zφ is left: 2Z ln(1 + z), or 0 in salt.
        """
        undisturbed = self.profile.mean_potential(z)
        return self.charge * (undisturbed + self.profile.excess_free_energy(z))

    def potential_error(self, z: Lengths) -> FloatOrArray:
        """Return the error of the potential of mean force."""
        return self.charge * self.profile.free_energy_error(z)

    @property
    def weakly_coupled(self) -> bool:
        """Whether the counterions are weakly coupled, as the result assumes."""
        return self.xi <= WEAK_COUPLING

    def table(self, z: Lengths | None = None) -> dict[str, Array]:
        """Return every function as a column, at ``z`` or at round heights."""
        plate = self.profile.model
        heights = round_heights(plate) if z is None else plate.heights(z).ravel()
        columns = {"z": heights}
        for name in ("force", "force_error", "potential_of_mean_force", "potential_error"):
            columns[name] = getattr(self, name)(heights)
        if self.system:
            return self.system.with_physical_columns(columns)
        return columns

    def to_dict(self) -> Document:
        """Return the inputs, the values at contact and the diagnostics, ready for JSON."""
        document: Document = {
            "xi": self.xi,
            "charge": self.charge,
            "weakly_coupled": self.weakly_coupled,
            "effective_xi": self.profile.xi,
        }
        at_contact = {
            "contact_force": self.force(0),
            "contact_force_error": self.force_error(0),
            "contact_potential": self.potential_of_mean_force(0),
            "contact_potential_error": self.potential_error(0),
        }
        for name, value in at_contact.items():
            # An image or salt makes the force at contact infinite, which JSON cannot hold.
            document[name] = value if math.isfinite(value) else None

        of_profile = self.profile.to_dict()
        for name in ("tol", "closure", "diagnostics"):
            document[name] = of_profile[name]
        return document | context(self.profile.model, self.profile.versions)

    def to_csv(self, path: PathName, z: Lengths | None = None) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(z), self._about())

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the force and the potential of mean force, and save the figure if given a path."""
        from ..output.figures.macroion import draw_macroion

        return draw_macroion(self._table_with_pb, self.to_dict(), self.system, path, ax)

    def _table_with_pb(self, z: Array) -> dict[str, Array]:
        """Add to the table what the macroion would feel if the counterions did not respond."""
        layer = self.profile.model.reference  # that of Poisson-Boltzmann theory
        return self.table(z) | {
            "pb_force": self.charge * layer.slope(z),
            "pb_potential_of_mean_force": self.charge * layer.potential(z),
        }

    def _about(self) -> Document:
        return self.to_dict()

    def _stored(self) -> Document:
        return self.to_dict() | stored_solves(self.profile)

    def _summary(self) -> Summary:
        charge = f"{self.charge:g} counterion charges"
        if self.system:
            charge += f" ({self.charge * self.system.valence:g} e)"
        title = f"A macroion of {charge}, at xi = {self.xi:g}"

        rows: Rows = [
            ("z (Gouy-Chapman lengths, mu)", "force (kT/mu)", "potential_of_mean_force (kT)")
        ]
        table = self.table(SHOWN)
        for row, z in enumerate(SHOWN):
            force = measured(table["force"][row], table["force_error"][row])
            energy = measured(table["potential_of_mean_force"][row], table["potential_error"][row])
            rows.append((f"{z:g}", force, energy))
        return Summary([title, *describe(self.to_dict())], table=rows)


def restore_macroion(stored: Document) -> Macroion:
    """Rebuild a saved macroion. Its file is that of its profile, but for the meaning of xi."""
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

    Args:
        xi: The counterions' coupling, a :func:`physical_system`, or a :class:`Plate` with images
            or in salt. Above xi = 0.3 there is a :class:`CouplingWarning`.
        charge: In units of the counterions' charge. xi × charge must lie from 1e-3 to 1e6.

    The other arguments are those of :func:`density_profile`.
    """
    plate, coupling = _plate_and_coupling(xi)
    charge = limits.number("the macroion's charge", charge, 1, 1e9)
    effective_coupling = 0.0
    if coupling:
        name = "xi times the macroion's charge"
        effective_coupling = limits.number(name, coupling * charge, 1e-3, 1e6)
    tol = limits.tolerance_at(tol, plate.name)
    strategy = UserChoices(cells=cells, assembly=assembly).strategy(max_unknowns)

    plate.warn_of_validity()
    if coupling > WEAK_COUPLING:
        message = (
            f"the counterions are not weakly coupled (xi = {coupling:.3g}, above {WEAK_COUPLING}): "
            "the result leaves out their correlations, and so do its error bars"
        )
        warnings.warn(message, CouplingWarning, stacklevel=3)  # past the progress bar's wrapper

    request = ProfileRequest(plate.changed(xi=effective_coupling), tol, strategy, progress)
    return Macroion(coupling, charge, profile_of(closure_named("paper"), request), plate.physical)


def _plate_and_coupling(xi: SystemLike) -> tuple[System, float]:
    """Separate the plate from the counterions' coupling, which may be below any plate's range."""
    coupling = xi.xi if isinstance(xi, System | PhysicalSystem) else xi
    if isinstance(xi, System):
        plate = xi
    elif isinstance(xi, PhysicalSystem):
        plate = Plate(0, physical=xi)
    else:
        plate = Plate(0)

    if plate.name != "plate":
        raise InputError(f"a macroion in a {plate.name} is not supported; it needs one plate")
    if plate.surfaces:
        raise InputError(
            "a macroion needs one plate with a given sigma, and no law or second plate"
        )
    if "multivalent co-ions" in plate.traits:
        raise InputError("a macroion with coion_valence is not supported")
    if plate.electrolyte.sized:
        raise InputError("a macroion among ions with a diameter is not supported")
    return plate, limits.number("xi", coupling, 0, 1e6)
