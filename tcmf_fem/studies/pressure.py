"""The pressure between two like-charged plates, against their separation."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import theory
from ..base import limits, provenance, workers
from ..base.arrays import Array
from ..base.atomic import PathName
from ..base.errors import InputError
from ..output.progress import shows_progress
from ..output.summary import Shown, Summary, describe, measured
from ..output.tables import write_table
from ..physics.physical import PhysicalSystem
from ..physics.system import System
from ..physics.systems import Slit
from ..profiles.compute import checked, density_profile
from .isotherm import Isotherm

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOLVED = ("pressure", "pressure_error", "contact_pressure", "contact_pressure_error")
_FOUND = {
    "equilibrium_separation": "mu; the least at which the pressure vanishes",
    "strongest_attraction": "the most negative pressure",
    "strongest_attraction_separation": "mu",
}


@dataclass(frozen=True, eq=False, repr=False)
class PressureCurve(Shown):
    """P(d) in units of 2π l_B σ² kT, positive if repulsive. Errors are absolute.

    The equilibrium and the strongest attraction are None if the plates repel at every
    separation, or if you chose the separations for a bare coupling.
    """

    xi: float
    tol: float
    closure: str
    system: PhysicalSystem | None
    _solved: dict[float, tuple[float, ...]]
    _shown: tuple[float, ...]
    _whole: bool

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
        d = np.array(self._shown)
        table = {"separation": d} | dict(
            zip(_SOLVED, np.array([self._solved[x] for x in d]).T, strict=True)
        )
        table |= {"pb": theory.pressure_pb(d), "strong_coupling": theory.pressure_sc(d)}
        if self._whole:
            table["free_energy"], table["free_energy_error"] = self._isotherm.free_energy(d)
        if not (units := self.system):
            return table
        # Derjaguin: crossed cylinders of radius R feel 2πR times the free energy per area.
        factor = 2 * math.pi * units.pressure_pa * units.gouy_chapman_nm * 1e-6
        derjaguin = {
            f"force_over_radius{x}_mn_per_m": factor * table[f"free_energy{x}"]
            for x in ("", "_error")
        }
        return units.with_physical_columns(table) | derjaguin

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        return self._about() | {name: x.tolist() for name, x in self.table().items()}

    def to_csv(self, path: PathName) -> None:
        """Write :meth:`table`, with the units, inputs and versions as comments."""
        write_table(path, self.table(), self._about())

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw P(d) beside its two limits, and save the figure if a path is given."""
        from ..output.figures.pressure import draw_pressure

        return draw_pressure(self.table(), self._about(), self.system, path, ax)

    def _about(self) -> dict[str, Any]:
        return (
            {"xi": self.xi, "tol": self.tol, "closure": self.closure}
            | self._found
            | {
                "system": self.system and self.system.to_dict(),
                "units": provenance.UNITS | {"pressure": "2 pi l_B sigma^2 kT"},
                "versions": provenance.versions(),
            }
        )

    def _summary(self) -> Summary:
        found, t, values = self._found, self.table(), []
        for name, meaning in _FOUND.items():
            if found[name] is not None:
                values.append((name, measured(found[name], found[f"{name}_error"]), meaning))
                if units := self.system:
                    factor, unit = (
                        (units.gouy_chapman_nm, "nm")
                        if "separ" in name
                        else (units.pressure_pa, "Pa")
                    )
                    values.append(
                        ("", measured(found[name] * factor, found[f"{name}_error"] * factor), unit)
                    )
        columns = [["separation (mu)", *(f"{x:.4g}" for x in t["separation"])]]
        columns.append(["pressure", *map(measured, t["pressure"], t["pressure_error"])])
        plain = {
            "contact route": "contact_pressure",
            "PB": "pb",
            "strong coupling": "strong_coupling",
        }
        if self.system:
            plain |= {
                "d (nm)": "separation_nm",
                "P (Pa)": "pressure_pa",
                "P/RT (mM)": "pressure_mm",
            }
            plain |= {"F/R (mN/m)": "force_over_radius_mn_per_m"}
        columns += [[title, *(f"{x:.4g}" for x in t[name])] for title, name in plain.items()]
        title = (
            f"Two plates at xi = {self.xi:g}, {self.closure} closure, tol "
            f"= {self.tol:g}; P in 2 pi l_B sigma^2 kT"
        )
        notes = ["The plates repel at every separation."] * (self._whole and not values)
        return Summary(
            [title, *describe(self._about())], [*values], list(zip(*columns, strict=True)), notes
        )

    @cached_property
    def _isotherm(self) -> Isotherm:
        return Isotherm(self._solved)

    @cached_property
    def _found(self) -> dict[str, Any]:
        found = self._isotherm.landmarks() if self._whole else []
        pairs: Any = found or [(None, None)] * len(_FOUND)
        return {
            name + end: x
            for name, pair in zip(_FOUND, pairs, strict=True)
            for end, x in zip(("", "_error"), pair, strict=True)
        }


@shows_progress("separations")
def pressure(
    xi: Any,
    separation: Any = None,
    tol: float | None = None,
    *,
    closure: str | None = None,
    jobs: int | None = 1,
    progress: limits.Progress | None = None,
) -> PressureCurve:
    """The pressure between two plates at many separations.

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e4, or a :func:`physical_system`.
        separation: One or several. By default they cover 0.5 to 1000 Gouy-Chapman lengths,
            and crowd where the curve turns. A physical system needs those in any case,
            for the force over radius.
        tol: That of each profile; by default 1e-4.
        closure: "self-consistent", the default, or "paper".
        jobs: The number of cores, or None for all. No result depends on it.
    """
    if isinstance(xi, System):
        raise InputError(
            f"the pressure curve takes a coupling or a physical system, not a {xi.name}"
        )
    first, closure = checked(Slit(xi, 1), closure)
    tol, given = (
        limits.tolerance(1e-4 if tol is None else tol),
        first.length("separation", separation),
    )
    wanted = (
        []
        if given is None
        else sorted({Slit(xi, d).separation for d in np.ravel(np.array(given, dtype=object))})
    )
    whole = not wanted or bool(first.physical)
    pending = Isotherm.start(wanted) if whole else wanted
    solved: dict[float, tuple[float, ...]] = {}
    with workers.mapping(min(workers.count(jobs), len(pending))) as mapped:
        for _ in range(4):
            planned = len(solved) + len(pending)
            for d, row in zip(
                pending, mapped(partial(_solve, first.xi, tol, closure), pending), strict=True
            ):
                solved[d] = row
                if progress:
                    progress(len(solved), planned)
            if not whole or not (pending := Isotherm(solved).wanted()):
                break
    return PressureCurve(
        first.xi, tol, closure, first.physical, solved, tuple(wanted or sorted(solved)), whole
    )


def _solve(xi: float, tol: float, closure: str, separation: float) -> tuple[float, ...]:
    p = density_profile(Slit(xi, separation), tol, closure=closure)
    return tuple(getattr(p, name) for name in _SOLVED)
