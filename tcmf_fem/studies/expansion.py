"""The paper's expansion at weak coupling, beside the finite elements' results that approach it.

To first order in Ξ, the excess free energy is ΔF = Ξ g(z)/2 and the force is f = f_PB + Ξ f₁(z),
with g and f₁ in closed form. So 2ΔF/Ξ tends to g, and (f - f_PB)/Ξ tends to f₁.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import theory
from ..base import provenance
from ..base.arrays import Array, frozen
from ..base.atomic import PathName
from ..base.limits import Progress
from ..base.provenance import Document
from ..output.progress import shows_progress
from ..output.result import Tabular
from ..output.summary import Rows, Summary, describe, measured
from ..profiles.columns import round_numbers
from ..profiles.compute import density_profile
from ..profiles.profile import Profile
from .arguments import ascending

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Expansion(Tabular):
    """The closed forms g and f₁, and what the finite elements give for them at small couplings."""

    z: Array  #: the heights of the table, in Gouy-Chapman lengths
    profiles: tuple[Profile, ...]  #: from the largest coupling to the smallest

    @property
    def xi(self) -> tuple[float, ...]:
        """The couplings, in descending order."""
        return tuple(profile.xi for profile in self.profiles)

    def table(self) -> dict[str, Array]:
        """Return a row for each height, with the closed forms ``g`` and ``f1``.

        A coupling such as 0.1 adds ``g_xi_0.1`` = 2ΔF/Ξ and ``f1_xi_0.1`` = (f - f_PB)/Ξ, and
        their numerical errors ``g_error_xi_0.1`` and ``f1_error_xi_0.1``.
        """
        table = _closed_forms(self.z)
        for profile in self.profiles:
            for name, column in _finite_elements(profile, self.z).items():
                table[f"{name}_xi_{profile.xi:.15g}"] = column
        return table

    def to_dict(self) -> Document:
        """Return the closed forms as lists, and the same of each coupling, ready for JSON."""
        solved = [
            {"xi": profile.xi} | _as_lists(_finite_elements(profile, self.z))
            for profile in self.profiles
        ]
        return _as_lists(_closed_forms(self.z)) | {"finite_elements": solved} | self._about()

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw f₁, g and the remainder; save the figure if a path is given. ``ax`` takes f₁."""
        from ..output.figures.expansion import draw_expansion

        return draw_expansion(self.to_dict(), path, ax)

    def _about(self) -> Document:
        first = self.profiles[0]
        meanings = {"g": "2 excess_free_energy/xi, in kT", "f1": "excess_force/xi, in kT/mu"}
        return {
            "xi": list(self.xi),
            "tol": first.tol,
            "mesher": first.diagnostics.mesher,
            "assembly": first.diagnostics.assembly,
            "shape": first.diagnostics.shape,
            "equation": first.diagnostics.equation,
            "units": provenance.UNITS | meanings,
            "versions": dict(first.versions),
        }

    def _summary(self) -> Summary:
        used = self.profiles[0].diagnostics
        title = [
            "At weak coupling, dF = xi g/2 (kT) and f = f_PB + xi f1 (kT/mu), at the height z/mu.",
            "Each xi gives the finite elements' 2 dF/xi and (f - f_PB)/xi, "
            f"on {used.shape} with {used.assembly} assembly.",
            *describe(self._about()),
        ]
        z = self.z[:: max((len(self.z) - 1) // 4, 1)]  # about five heights
        exact = _closed_forms(z)
        solved = [_finite_elements(profile, z) for profile in self.profiles]
        rows: Rows = [["", "z", *(f"xi = {xi:g}" for xi in self.xi), "closed form"]]
        for name in ("g", "f1"):
            for k, height in enumerate(z):
                values = [measured(one[name][k], one[f"{name}_error"][k]) for one in solved]
                rows.append([name, f"{height:g}", *values, f"{exact[name][k]:.9g}"])
        note = "The errors are numerical. The rest of each gap is the next order, about xi ln xi."
        return Summary(title, table=rows, notes=[note])


def _closed_forms(z: Array) -> dict[str, Array]:
    """Tabulate the paper's g and f₁."""
    return {"z": z, "g": np.asarray(theory.g(z)), "f1": np.asarray(theory.f1(z))}


def _finite_elements(profile: Profile, z: Array) -> dict[str, Array]:
    """Tabulate what tends to g and f₁ as the profile's coupling vanishes, with the errors."""
    columns = profile.table(z)
    return {
        "g": 2 * columns["excess_free_energy"] / profile.xi,
        "g_error": 2 * columns["free_energy_error"] / profile.xi,
        "f1": columns["excess_force"] / profile.xi,
        "f1_error": columns["force_error"] / profile.xi,
    }


def _as_lists(columns: dict[str, Array]) -> Document:
    return {name: column.tolist() for name, column in columns.items()}


@shows_progress("profiles")
def expansion(
    xi: float | Iterable[float] = (0.1, 0.01, 0.001),
    tol: float | None = None,
    *,
    z: float | Iterable[float] | None = None,
    cells: str | None = None,
    assembly: str | None = None,
    progress: Progress | None = None,
) -> Expansion:
    """Tabulate g and f₁ of the expansion at small Ξ, and check them with the finite elements.

    Args:
        xi: The couplings to solve at, from 0.001 to 10.
        z: The heights, from 1e-6 to 1e4 Gouy-Chapman lengths; f₁ diverges at z = 0. By default
            they are round numbers from 0.01 to 100.
        progress: Called before each profile with the numbers done and planned.

    ``tol``, ``cells`` and ``assembly`` are those of :func:`density_profile`.
    """
    couplings = ascending("xi", xi, 1e-3, 10)
    heights = round_numbers(-2, 2) if z is None else ascending("z", z, 1e-6, 1e4)
    profiles: list[Profile] = []
    for coupling in reversed(couplings):
        if progress:
            progress(len(profiles), len(couplings))
        profiles.append(density_profile(coupling, tol, cells=cells, assembly=assembly))
    return Expansion(frozen(heights), tuple(profiles))
