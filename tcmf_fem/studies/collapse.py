"""The paper's scaling law Δf = Ξ f₁(z) h(z/Ξ) (``collapse``), and how well it holds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .. import theory
from ..base import limits, provenance
from ..base.arrays import Array, coordinate, unwrap
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.limits import Progress
from ..output.progress import shows_progress
from ..output.result import Shown
from ..output.summary import Summary, measured
from ..output.tables import write_table
from ..profiles.columns import round_numbers
from ..profiles.compute import density_profile
from ..profiles.profile import Profile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: f₁ changes sign near the plate, where h has a pole. h is given from twice that height.
LOWEST_HEIGHT = 2 * brentq(theory.f1, 0.01, 1)

#: The limit is the first of these couplings; its distance from the second is in its error.
LIMIT_COUPLINGS = (1e6, 5e5)
LOWEST_U = 1.5e-3

#: Where the paper says that the law sets in, in units of √Ξ.
ONSET = 1.5


@dataclass(frozen=True, eq=False, repr=False)
class Collapse(Shown):
    """h and η against u = z/Ξ, at each coupling ``xi`` and, without ``xi``, in the limit Ξ → ∞.

    Values are NaN where they mean nothing: for h below z = 0.37, near its
    pole, and for the limit below u = 0.0015. All errors are absolute.
    """

    tol: float
    profiles: tuple[Profile, ...]
    _limits: tuple[Profile, Profile]

    @property
    def xi(self) -> tuple[float, ...]:
        return tuple(p.xi for p in self.profiles)

    def h(self, u: ArrayLike, xi: float | None = None) -> Any:
        """Δf/(Ξ f₁)."""
        return self._evaluate(_h, u, xi)[0]

    def h_error(self, u: ArrayLike, xi: float | None = None) -> Any:
        return self._evaluate(_h, u, xi)[1]

    def log_eta(self, u: ArrayLike, xi: float | None = None) -> Any:
        """ln η = -ΔF, where n = c₀ η/(1 + z)² (``nscaling``); in the limit, ¾ ∫ᵤ^∞ h/u² du."""
        return self._evaluate(_log_eta, u, xi)[0]

    def log_eta_error(self, u: ArrayLike, xi: float | None = None) -> Any:
        return self._evaluate(_log_eta, u, xi)[1]

    def eta(self, u: ArrayLike, xi: float | None = None) -> Any:
        """η; infinite where it overflows."""
        with np.errstate(over="ignore"):
            return unwrap(np.exp(self.log_eta(u, xi)))

    def deviation(self, xi: float) -> tuple[float, float]:
        """The largest relative gap between h and its limit for z ≥ 1.5 √Ξ, and the gap's error."""
        u = np.geomspace(max(ONSET / math.sqrt(xi), LOWEST_HEIGHT / xi), 1e4, 2000)
        (h, h_error), (limit, limit_error) = (self._evaluate(_h, u, at) for at in (xi, None))
        worst = np.argmax(np.abs(h / limit - 1))
        return float(abs(h / limit - 1)[worst]), float(((h_error + limit_error) / limit)[worst])

    def table(self) -> dict[str, Array]:
        """A row for each Ξ and round u up to 100 where h is defined; the limit has ``xi`` = inf."""
        parts = []
        for xi in (*self.xi, None):
            u = round_numbers(-7, 2)
            u = u[np.isfinite(self.h(u, xi))]
            at = np.full_like(u, xi or math.inf)
            parts.append(
                [at, u, at * u, *self._evaluate(_h, u, xi), *self._evaluate(_log_eta, u, xi)]
            )
        names = ("xi", "u", "z", "h", "h_error", "log_eta", "log_eta_error")
        return dict(zip(names, np.hstack(parts), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The numbers of each coupling as lists, and the limit at round u, ready for JSON."""
        deviation, error = np.transpose([self.deviation(xi) for xi in self.xi]).tolist()
        u = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100]
        functions = ("h", "h_error", "log_eta", "log_eta_error")
        return {
            "xi": list(self.xi),
            "tol": self.tol,
            "closure": "paper",
            "log_c0": [p.log_c0 for p in self.profiles],
            "log_c0_error": [p.log_c0_error for p in self.profiles],
            "deviation": deviation,
            "deviation_error": error,
            "limit": {"u": u} | {name: getattr(self, name)(u).tolist() for name in functions},
            "units": provenance.UNITS | {"u, h, eta": "dimensionless"},
            "versions": provenance.versions(),
        }

    def to_csv(self, path: PathName) -> None:
        write_table(path, self.table(), self.to_dict() | {"limit": "the rows with xi = inf"})

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        from ..output.figures.collapse import draw_collapse

        log_c0 = [p.log_c0 for p in self.profiles]
        return draw_collapse(self.xi, log_c0, self.h, self.h_error, self.log_eta, ONSET, path, ax)

    def _summary(self) -> Summary:
        rows = [["xi", "h(1)", "h(100)", "log_c0", "deviation"]]
        for p in (*self.profiles, None):
            xi = p.xi if p else None
            h = [measured(self.h(u, xi), self.h_error(u, xi)) for u in (1, 100)]
            rest = (
                [measured(p.log_c0, p.log_c0_error), measured(*self.deviation(p.xi))]
                if p
                else ["", ""]
            )
            rows.append([f"{xi:g}" if xi else "limit", *h, *rest])
        title = [
            "h = excess_force/(xi f1) at u = z/xi, in the paper's closure; all dimensionless.",
            "The deviation is the largest relative gap between h and "
            "its limit beyond z = 1.5 sqrt(xi).",
        ]
        return Summary(title, table=[*rows])

    def _evaluate(self, quantity: Any, u: ArrayLike, xi: float | None) -> tuple[Any, Any]:
        u = np.minimum(coordinate("u", u), 1e100)
        if xi is None:
            # The layer scales with the distance from z = -1, so this reaches the limit sooner.
            (value, error), (other, _) = (
                quantity(p, np.maximum(u, LOWEST_U) * p.xi - 1) for p in self._limits
            )
            both = np.where(u < LOWEST_U, np.nan, [value, error + np.abs(value - other)])
        elif xi in self.xi:
            both = quantity(self.profiles[self.xi.index(xi)], u * xi)
        else:
            raise InputError(f"xi must be one of {self.xi}, or None for the limit; got {xi}")
        return unwrap(both[0]), unwrap(both[1])


def _h(p: Profile, z: Array) -> tuple[Array, Array]:
    linear = np.where(z < LOWEST_HEIGHT * (1 - 1e-12), np.nan, p.xi * theory.f1(z))
    return p.excess_force(z) / linear, p.force_error(z) / linear


def _log_eta(p: Profile, z: Array) -> tuple[Array, Array]:
    return -p.excess_free_energy(z), p.free_energy_error(z)


@shows_progress("profiles")
def collapse(
    xi: float | Iterable[float] = (1, 10, 100, 1e3, 1e4),
    tol: float | None = None,
    *,
    cells: str | None = None,
    progress: Progress | None = None,
) -> Collapse:
    """Profiles at the couplings ``xi``, scaled onto one curve (the paper's Figures 8 and 9).

    ``tol`` and ``cells`` are those of :func:`density_profile`.
    """
    given = list(xi) if isinstance(xi, Iterable) and not isinstance(xi, str) else [xi]
    couplings = sorted({limits.number("xi", x, 1e-3, 1e6) for x in given})
    if not couplings:
        raise InputError("give at least one xi")
    needed = sorted({*couplings, *LIMIT_COUPLINGS})
    profiles: dict[float, Profile] = {}
    for x in needed:
        if progress:
            progress(len(profiles), len(needed))
        profiles[x] = density_profile(x, tol, cells=cells)
    best, second = (profiles[x] for x in LIMIT_COUPLINGS)
    return Collapse(best.tol, tuple(profiles[x] for x in couplings), (best, second))
