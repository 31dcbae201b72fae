"""The result of :func:`pressure`: P(d), and the force curve that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import theory
from ..base import provenance
from ..base.arrays import Array
from ..base.atomic import PathName
from ..output.result import Shown
from ..output.summary import Summary, describe, measured
from ..output.tables import write_table
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import slit_of
from .isotherm import FarRepulsion, Isotherm

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SOLVED = ("pressure", "pressure_error", "contact_pressure", "contact_pressure_error")
#: Each with its meaning, and with the attribute and unit that convert it.
LANDMARKS = {
    "equilibrium_separation": ("mu; the least at which P vanishes", "gouy_chapman_nm", "nm"),
    "strongest_attraction": ("the most negative pressure", "pressure_pa", "Pa"),
    "strongest_attraction_separation": ("mu", "gouy_chapman_nm", "nm"),
}


@dataclass(frozen=True, eq=False, repr=False)
class PressureCurve(Shown):
    """P(d) in units of 2π l_B σ² kT, positive if repulsive, less that of any reservoir.

    Errors are absolute. The equilibrium and the strongest attraction are those of the ions'
    pressure, without van der Waals forces. They are None if the plates repel at every
    separation, or if you chose the separations for a bare coupling.
    """

    xi: float
    tol: float
    closure: str
    system: PhysicalSystem | None
    _plate: System
    _rows: dict[float, tuple[float, ...]]
    _isotherm: Isotherm | None
    _hamaker: float | None  #: in joules
    _how: dict[str, str]

    @property
    def equilibrium_separation(self) -> float | None:
        """The least separation at which the pressure vanishes."""
        return self._found["equilibrium_separation"]

    @property
    def strongest_attraction(self) -> float | None:
        """The most negative pressure. :meth:`to_dict` has its separation, and all errors."""
        return self._found["strongest_attraction"]

    def table(self) -> dict[str, Array]:
        """One row a separation. ``free_energy`` is ∫ P from there to infinity."""
        d, plate = np.array(list(self._rows)), self._plate
        table = {"separation": d} | dict(
            zip(SOLVED, np.transpose([*self._rows.values()]), strict=False)
        )
        table["pb"] = np.array([self._poisson_boltzmann(x) for x in d])
        if not plate.reservoir:
            table["strong_coupling"] = theory.pressure_sc(d)
        if self._isotherm:
            table["free_energy"], table["free_energy_error"] = self._isotherm.free_energy(d)
            table["pb_free_energy"] = self._pb_isotherm.free_energy(d)[0]
        if plate.electrolyte.sized:
            table["wall_separation"] = d + 2 * plate.electrolyte.radii[0]
        return self._in_lab_units(table, self.system) if self.system else table

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        return self._about() | {name: x.tolist() for name, x in self.table().items()}

    def to_csv(self, path: PathName) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(), self._about())

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw P(d) and its integral, and save the figure if a path is given."""
        from ..output.figures.pressure import draw_pressure

        return draw_pressure(self.table(), self._about(), path, ax)

    def _in_lab_units(self, table: dict[str, Array], units: PhysicalSystem) -> dict[str, Array]:
        # Derjaguin: crossed cylinders of radius R feel 2πR times the free energy per area.
        factor = 2 * math.pi * units.pressure_pa * units.gouy_chapman_nm * 1e-6
        table = units.with_physical_columns(table) | {
            name.replace("free_energy", "force_over_radius") + "_mn_per_m": factor * table[name]
            for name in table
            if "free_energy" in name
        }
        if self._hamaker is not None:
            metres = (table["separation"] + 2 * self._plate.wall.gap) * units.gouy_chapman_nm / 1e9
            for name, part in [
                ("pressure_pa", -self._hamaker / (6 * math.pi * metres**3)),
                ("force_over_radius_mn_per_m", -1e3 * self._hamaker / (6 * metres**2)),
            ]:
                table[f"vdw_{name}"], table[f"total_{name}"] = part, table[name] + part
        return table

    def _poisson_boltzmann(self, d: float) -> float:
        if not self._plate.reservoir:
            return float(theory.pressure_pb(d))
        midplane = slit_of(self._plate, d).poisson_boltzmann.log_densities(np.array(d / 2))
        return float(np.exp(midplane).sum() - self._plate.electrolyte.bulk.sum())

    @cached_property
    def _pb_isotherm(self) -> Isotherm:
        assert self._isotherm
        d = np.geomspace(self._isotherm.d[0], self._isotherm.d[-1], 80)
        far = FarRepulsion(c0=float(not self._plate.reservoir))
        return Isotherm({x: (self._poisson_boltzmann(x), 0) for x in d}, self._isotherm.span, far)

    def _about(self) -> dict[str, Any]:
        return {
            "xi": self.xi,
            "tol": self.tol,
            "closure": self.closure,
            **self._found,
            **self._how,
            "hamaker_joule": self._hamaker,
            "model": self._plate.parameters() | {"name": "slit"},
            "system": self.system and self.system.to_dict(),
            "units": provenance.UNITS | {"pressure": "2 pi l_B sigma^2 kT"},
            "versions": provenance.versions(),
        }

    def _summary(self) -> Summary:
        found, t, values = self._found, self.table(), []
        for name, (meaning, scale, unit) in LANDMARKS.items():
            if found[name] is not None:
                pair = np.array([found[name], found[f"{name}_error"]])
                values.append((name, measured(*pair), meaning))
                if self.system:
                    values.append(("", measured(*pair * getattr(self.system, scale)), unit))
        force, error = "force_over_radius_mn_per_m", "force_over_radius_error_mn_per_m"
        shown = {
            "separation (mu)": ("separation", ""),
            "pressure": ("pressure", "pressure_error"),
            "contact route": ("contact_pressure", ""),
            "PB": ("pb", ""),
            "strong coupling": ("strong_coupling", ""),
        }
        if self.system:
            shown = {
                "d (nm)": ("separation_nm", ""),
                "walls (nm)": ("wall_separation_nm", ""),
                "P (Pa)": ("pressure_pa", "pressure_error_pa"),
                "in PB": ("pb_pa", ""),
                "P/RT (mM)": ("pressure_mm", "pressure_error_mm"),
                "F/R (mN/m)": (force, error),
                "with van der Waals": (f"total_{force}", error),
            }
        columns = [
            [title, *(map(measured, t[x], t[error]) if error else map("{:.4g}".format, t[x]))]
            for title, (x, error) in shown.items()
            if x in t
        ]
        title = f"Two plates at xi = {self.xi:g}, {self.closure} closure, tol = {self.tol:g}"
        notes = ["P is in 2 pi l_B sigma^2 kT."] * (not self.system)
        notes += ["The ions repel at every separation, within the errors."] * bool(
            self._isotherm and not values
        )
        lines = [x for x in describe(self._about()) if x != provenance.SIGNS]
        return Summary([title, *lines], [*values], list(zip(*columns, strict=True)), notes)

    @cached_property
    def _found(self) -> dict[str, Any]:
        found = self._isotherm.landmarks() if self._isotherm else []
        pairs: Any = found or [(None, None)] * len(LANDMARKS)
        return {
            name + end: x
            for name, pair in zip(LANDMARKS, pairs, strict=True)
            for end, x in zip(("", "_error"), pair, strict=True)
        }
