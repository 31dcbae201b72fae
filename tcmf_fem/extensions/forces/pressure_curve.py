"""The result of :func:`pressure`: P(d), and the force curve that follows from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...base import provenance
from ...base.arrays import Array, NumberWithError, coordinate
from ...base.atomic import PathName
from ...base.errors import InputError
from ...base.provenance import Document
from ...closures.lookup import acting, closure_named
from ...inputs.physical import MILLINEWTON_PER_METRE, PASCAL, PhysicalSystem, lab_unit
from ...inputs.units import Lengths, WithUnit
from ...output.result import OfModel, Saved, Tabular, context, value_rows
from ...output.summary import Rows, Summary, describe
from ...output.tables import write_table
from ...physics.catalogue import restore_system
from ...physics.system import System
from .landmarks import LANDMARKS, Landmarks, landmarks
from .printing import FORCE, FORCE_ERROR, headings, notes_on, printed_rows
from .solves import CurveSolves
from .van_der_waals import VanDerWaals, hamaker_joule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Each free energy per area W gives a column of F/R = 2πW, by Derjaguin's approximation.
FORCE_COLUMNS = {
    "free_energy": FORCE,
    "free_energy_error": FORCE_ERROR,
    "pb_free_energy": f"pb_{FORCE}",
}
#: A figure takes so many separations evenly in d, and as many evenly in ln d.
DRAWN_POINTS = 400


@dataclass(frozen=True, eq=False, repr=False)
class PressureCurve(OfModel, Saved, Tabular):
    """P(d) in units of 2π l_B σ² kT, positive if repulsive, less that of any reservoir.

    Errors are absolute. The equilibrium and the strongest attraction are those of the ions'
    pressure alone, and the barrier includes any van der Waals attraction. Each is None unless
    it lies within the curve's range, and :attr:`missing` then says why. :meth:`to_dict` has their
    errors, and their values in nm, Pa and mN/m.
    """

    _KIND = "pressure_curve"

    tol: float
    closure: str
    _solves: CurveSolves
    _methods: Mapping[str, str]  #: which mesher, assembly, cells and equation ran
    _failures: Mapping[str, str]  #: for each place that missed ``tol``, the reason
    _hamaker: float | None = None  #: in joules
    _versions: Mapping[str, str] = field(default_factory=provenance.versions)

    @property
    def xi(self) -> float:
        """The coupling Ξ."""
        return self._solves.plate.xi

    @property
    def model(self) -> System:
        """One of the two plates, with its wall and its ions."""
        return self._solves.plate

    @property
    def system(self) -> PhysicalSystem | None:
        """An older name of :attr:`physical_system`."""
        return self.physical_system

    @property
    def converged(self) -> bool:
        """Whether every solve met ``tol``. If not, the curve came in a ``ConvergenceError``."""
        return not self._failures

    @property
    def equilibrium_separation(self) -> float | None:
        """The least separation at which the pressure vanishes."""
        return self._landmark("equilibrium_separation")

    @property
    def strongest_attraction(self) -> float | None:
        """The most negative pressure."""
        return self._landmark("strongest_attraction")

    @property
    def barrier_height(self) -> float | None:
        """The highest free energy per area that the plates must cross to reach a well."""
        return self._landmark("barrier_height")

    @property
    def barrier_separation(self) -> float | None:
        """The separation d at the top of that barrier."""
        return self._landmark("barrier_separation")

    @property
    def missing(self) -> dict[str, str]:
        """The reason for each of the numbers above that is None."""
        return {name: x for name, x in self._search.items() if isinstance(x, str)}

    def with_hamaker(self, hamaker: WithUnit | None) -> "PressureCurve":
        """Return this curve with another Hamaker constant, or with none. Nothing is solved."""
        return replace(self, _hamaker=hamaker_joule(hamaker, self.system))

    def table(self, separations: Lengths | None = None) -> dict[str, Array]:
        """Return every column, with one row for each separation.

        ``free_energy`` is ∫ P from there to infinity. ``converged`` is 0 in a row that missed
        ``tol``, and what has no solution is NaN.

        Args:
            separations: Any within the curve's range, as widths d. They are interpolated, without
                a new solve, and the errors include that. By default they are those of the call
                to :func:`pressure`.
        """
        if separations is None:
            d = self._solves.usual_separations()
        else:
            d = self._read_separations(separations)
        return self._table_at(d)

    def to_dict(self) -> Document:
        """Return the inputs, the landmarks and the table's columns, ready for JSON."""
        document = self._about()
        for name, column in self.table().items():
            document[name] = [None if math.isnan(value) else value for value in column.tolist()]
        return document

    def to_csv(self, path: PathName, separations: Lengths | None = None) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(separations), self._about())

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw P(d) and the force, and save the figure if a path is given. ``ax`` takes P(d)."""
        from ...output.figures.pressure import draw_pressure

        return draw_pressure(self._smooth_table(), self.table(), self._about(), path, ax)

    def _table_at(self, d: Array) -> dict[str, Array]:
        table = self._solves.columns(d)
        if self.system:
            return self._with_lab_columns(table, self.system)
        return table

    def _read_separations(self, separations: Lengths) -> Array:
        """Convert a user's separations to reduced units, and refuse any that the curve lacks."""
        solves = self._solves
        d = coordinate("separations", solves.plate.length("separations", separations)).ravel()
        for separation in d[~solves.interpolates(d)]:
            if not solves.slit_at(separation):
                raise InputError(self._why_not_at(separation))
        return d

    def _why_not_at(self, separation: float) -> str:
        """Explain why the curve has no value at a separation."""
        solves = self._solves
        shown = solves.plate.shown
        if solves.pressure is None or solves.spans(np.array(separation)):
            return (
                f"this curve has too few separations near {shown(separation)} to interpolate "
                "there; call pressure without separations to solve the whole curve"
            )
        first, last = solves.pressure.ends
        return (
            f"this curve runs from {shown(first)} to {shown(last)}; got {shown(separation)}. "
            "Ask pressure for that separation, and the curve will reach it"
        )

    def _smooth_table(self) -> dict[str, Array]:
        """Tabulate the range of :meth:`table` densely enough to draw, if splines cover it."""
        if self._solves.pressure is None or self._solves.pressure.gaps.any():
            return self.table()
        first, last = self._solves.pressure.ends
        usual = self._solves.usual_separations()
        within = usual[self._solves.spans(usual)]
        if len(within) > 1:
            first, last = within[[0, -1]]
        even = np.linspace(first, last, DRAWN_POINTS)
        return self._table_at(np.union1d(even, np.geomspace(first, last, DRAWN_POINTS)))

    def _with_lab_columns(self, table: dict[str, Array], units: PhysicalSystem) -> dict[str, Array]:
        """Add the columns in nm and Pa, those of F/R, and those with van der Waals attraction."""
        table = units.with_physical_columns(table)
        to_force = MILLINEWTON_PER_METRE.factor(units)
        for energy, force in FORCE_COLUMNS.items():
            table[force] = to_force * table[energy]

        if self._van_der_waals:
            d = table["separation"]
            parts = {
                "pressure_pa": PASCAL.factor(units) * self._van_der_waals.pressure(d),
                FORCE: to_force * self._van_der_waals.free_energy(d),
            }
            for name, part in parts.items():
                table[f"vdw_{name}"] = part
                table[f"total_{name}"] = table[name] + part
        return table

    @cached_property
    def _van_der_waals(self) -> VanDerWaals | None:
        if self._hamaker is None or self.system is None:
            return None
        return VanDerWaals.of(self._hamaker, self.system, self._solves.plate.wall.gap)

    @cached_property
    def _search(self) -> Landmarks:
        if self._solves.free_energy is None:
            return dict.fromkeys(LANDMARKS, "the whole curve was not solved")
        return landmarks(self._solves.free_energy, self._van_der_waals)

    @property
    def _landmarks(self) -> dict[str, NumberWithError]:
        return {name: x for name, x in self._search.items() if not isinstance(x, str)}

    def _landmark(self, name: str) -> float | None:
        if name not in self._landmarks:
            return None
        return self._landmarks[name].value

    def _landmark_entries(self, name: str) -> Document:
        """Give a landmark and its error, in lab units too. They are None if the curve lacks it."""
        factors = {"": 1.0}
        unit = lab_unit(name)
        if self.system and unit:
            factors[f"_{unit.suffix}"] = unit.factor(self.system)

        landmark = self._landmarks.get(name)
        entries = {}
        for suffix, factor in factors.items():
            entries[f"{name}{suffix}"] = landmark.value * factor if landmark else None
            entries[f"{name}_error{suffix}"] = landmark.error * factor if landmark else None
        return entries

    def _about(self) -> Document:
        about: Document = {"xi": self.xi, "tol": self.tol, "closure": self.closure}
        for name in LANDMARKS:
            about |= self._landmark_entries(name)
        about["missing"] = self.missing
        about |= self._methods
        about["hamaker_joule"] = self._hamaker
        about["failures"] = dict(self._failures)
        about |= context(self._solves.plate, self._versions)
        about["model"]["name"] = "slit"  # two of those plates; restore_curve turns it back
        about["units"] = provenance.UNITS | {"pressure": "2 pi l_B sigma^2 kT"}
        return about

    def _stored(self) -> Document:
        solves = self._solves.to_dict() | {"methods": dict(self._methods)}
        if self.system:  # whose own entry holds only the size of the charge
            solves["sign"] = self.system.sign
        return self.to_dict() | {"solves": solves}

    def _summary(self) -> Summary:
        title = [f"Two plates at xi = {self.xi:g}, {self.closure} closure, tol = {self.tol:g}"]
        # A pressure is the same for either sign of the plates' charge.
        title += [line for line in describe(self._about()) if line != provenance.SIGNS]

        values: Rows = []
        for name, (value, error) in self._landmarks.items():
            values += value_rows(name, value, error, LANDMARKS[name], self.system)

        notes = []
        if not self.system:
            notes.append("P is in 2 pi l_B sigma^2 kT.")
        if self.model.surfaces:
            notes.append("xi, mu and the reduced units are those of the first plate alone.")
        if self._solves.free_energy:
            notes += notes_on(self.missing)
        if not self.converged:
            notes.append(f"This curve is incomplete: {len(self._failures)} solves missed tol.")

        rows = printed_rows(self.table(), headings(self.model, self.closure))
        return Summary(title, values, rows, notes)


def stored_curve(curve: PressureCurve) -> Document:
    """Collect all that :func:`restore_curve` needs: ``to_dict()``, and the entry "solves"."""
    return curve._stored()


def restore_curve(stored: Document) -> PressureCurve:
    """Rebuild a saved curve. The solves were stored, and the splines through them are made anew."""
    model = stored["model"] | {"name": "plate"}
    sign = stored["solves"].get("sign")
    plate = restore_system(float(stored["xi"]), stored["system"], model, sign)
    correlated = acting(closure_named(stored["closure"]), plate).name != "pb"
    return PressureCurve(
        tol=stored["tol"],
        closure=stored["closure"],
        _solves=CurveSolves.from_dict(plate, stored["solves"], correlated=correlated),
        _methods=stored["solves"]["methods"],
        _failures=stored["failures"],
        _hamaker=stored["hamaker_joule"],
        _versions=stored["versions"],
    )
