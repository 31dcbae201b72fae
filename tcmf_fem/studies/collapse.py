"""The paper's scaling law Δf = Ξ f₁(z) h(z/Ξ), and how well it holds.

Ξ f₁ is the excess force to first order in Ξ. Divided by it and drawn against u = z/Ξ, the excess
forces at all couplings fall onto one curve h(u). That is called their *collapse*.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .. import theory
from ..base import provenance
from ..base.arrays import Array, FloatOrArray, NumberWithError, ValuesWithErrors, coordinate, unwrap
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.limits import Progress
from ..base.provenance import Document
from ..fem.method import AssemblyMethod
from ..fem.terms import Term
from ..output.progress import shows_progress
from ..output.result import Tabular
from ..output.summary import Rows, Summary, changed_equation, describe, measured
from ..profiles.columns import round_numbers
from ..profiles.compute import density_profile
from ..profiles.profile import Profile
from .arguments import ascending

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: f₁ changes sign near the plate, where h has a pole. h is given from twice that height.
LOWEST_HEIGHT = 2 * brentq(theory.f1, 0.01, 1)
#: The paper says that the law sets in at this height, in units of √Ξ.
ONSET = 1.5
#: The first of these couplings stands for Ξ → ∞. Its gap to the second is part of the error.
LIMIT_COUPLINGS = (1e6, 5e5)
#: The limit is given from this u, which is the onset at that first coupling.
LOWEST_U = ONSET / math.sqrt(LIMIT_COUPLINGS[0])
#: ``to_dict`` gives the limit at these u.
RECORDED_U = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)


@dataclass(frozen=True, eq=False, repr=False)
class Collapse(Tabular):
    """The scaled force h and the scaled density η, which at large Ξ depend on u = z/Ξ alone.

    Each function takes one of the couplings as ``xi``, and without it gives the limit Ξ → ∞.
    Values are NaN where they mean nothing: for h below z = 0.37, near its pole, and for the limit
    below u = 0.0015. All errors are absolute.
    """

    tol: float
    profiles: tuple[Profile, ...]
    _limit_profiles: tuple[Profile, Profile]  #: the profiles at LIMIT_COUPLINGS

    @property
    def xi(self) -> tuple[float, ...]:
        """The couplings, in ascending order."""
        return tuple(profile.xi for profile in self.profiles)

    def h(self, u: ArrayLike, xi: float | None = None) -> FloatOrArray:
        """Return h = Δf/(Ξ f₁)."""
        return unwrap(self._evaluate(_h, u, xi).values)

    def h_error(self, u: ArrayLike, xi: float | None = None) -> FloatOrArray:
        """Return the error of h."""
        return unwrap(self._evaluate(_h, u, xi).errors)

    def log_eta(self, u: ArrayLike, xi: float | None = None) -> FloatOrArray:
        """Return ln η = -ΔF, where n = c₀ η/(1 + z)². In the limit it is ¾ ∫ᵤ^∞ h/u² du."""
        return unwrap(self._evaluate(_log_eta, u, xi).values)

    def log_eta_error(self, u: ArrayLike, xi: float | None = None) -> FloatOrArray:
        """Return the error of ln η."""
        return unwrap(self._evaluate(_log_eta, u, xi).errors)

    def eta(self, u: ArrayLike, xi: float | None = None) -> FloatOrArray:
        """Return η, which is infinite where it overflows."""
        with np.errstate(over="ignore"):
            return unwrap(np.exp(self.log_eta(u, xi)))

    def deviation(self, xi: float) -> NumberWithError:
        """Return the largest relative gap between h and its limit from z = 1.5 √Ξ on."""
        self._profile_at(xi)  # refuses any other xi before its root is taken
        onset = max(ONSET / math.sqrt(xi), LOWEST_HEIGHT / xi)
        u = np.geomspace(onset, 1e4, 2000)
        h = self._evaluate(_h, u, xi)
        limit = self._evaluate(_h, u, None)
        gaps = np.abs(h.values / limit.values - 1)
        errors = (h.errors + limit.errors) / limit.values
        worst = np.argmax(gaps)
        return NumberWithError(float(gaps[worst]), float(errors[worst]))

    def table(self) -> dict[str, Array]:
        """Return a row for each Ξ and each round u up to 100. The limit has ``xi`` = inf."""
        blocks = [self._rows_of(xi) for xi in (*self.xi, None)]
        return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

    def to_dict(self) -> Document:
        """Return the numbers of each coupling as lists, and the limit at round u, for JSON."""
        deviations = [self.deviation(xi) for xi in self.xi]
        h = self._evaluate(_h, RECORDED_U, None)
        log_eta = self._evaluate(_log_eta, RECORDED_U, None)
        return {
            "xi": list(self.xi),
            "tol": self.tol,
            "closure": "paper",
            "log_c0": [profile.log_c0 for profile in self.profiles],
            "log_c0_error": [profile.log_c0_error for profile in self.profiles],
            "deviation": [deviation.value for deviation in deviations],
            "deviation_error": [deviation.error for deviation in deviations],
            "limit_equation": self._limit_profiles[0].diagnostics.equation,
            "limit": {
                "u": list(RECORDED_U),
                "h": h.values.tolist(),
                "h_error": h.errors.tolist(),
                "log_eta": log_eta.values.tolist(),
                "log_eta_error": log_eta.errors.tolist(),
            },
            "equation": self.profiles[0].diagnostics.equation,
            "units": provenance.UNITS | {"u, h, eta": "dimensionless"},
            "versions": dict(self.profiles[0].versions),
        }

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw h, ln η and ln c₀, and save the figure if a path is given. ``ax`` takes h alone."""
        from ..output.figures.collapse import draw_collapse

        return draw_collapse(self.to_dict(), self.h, self.h_error, self.log_eta, ONSET, path, ax)

    def _rows_of(self, xi: float | None) -> dict[str, Array]:
        """Make the table's rows for one coupling or the limit, wherever h is defined."""
        u = round_numbers(-7, 2)  # from 1e-7 to 100
        u = u[np.isfinite(self.h(u, xi))]
        coupling = np.full_like(u, math.inf if xi is None else xi)
        h = self._evaluate(_h, u, xi)
        log_eta = self._evaluate(_log_eta, u, xi)
        return {
            "xi": coupling,
            "u": u,
            "z": coupling * u,
            "h": h.values,
            "h_error": h.errors,
            "log_eta": log_eta.values,
            "log_eta_error": log_eta.errors,
        }

    def _about(self) -> Document:
        return self.to_dict() | {"limit": "the rows with xi = inf"}

    def _summary(self) -> Summary:
        about = self.to_dict()
        title = [
            "h = excess_force/(xi f1) at u = z/xi, in the paper's closure; all dimensionless.",
            "The deviation is the largest relative gap between h and "
            "its limit beyond z = 1.5 sqrt(xi).",
            *describe(about),
        ]
        if changed_equation(about):
            title.append("f1 and the limit are those of the paper's equation.")
        rows: Rows = [["xi", "h(1)", "h(100)", "log_c0", "deviation"]]
        for profile in self.profiles:
            log_c0 = measured(profile.log_c0, profile.log_c0_error)
            deviation = measured(*self.deviation(profile.xi))
            rows.append([f"{profile.xi:g}", *self._printed_h(profile.xi), log_c0, deviation])
        rows.append(["limit", *self._printed_h(None), "", ""])
        return Summary(title, table=rows)

    def _printed_h(self, xi: float | None) -> list[str]:
        """Write h(1) and h(100) with their errors."""
        h = self._evaluate(_h, [1, 100], xi)
        return list(map(measured, h.values, h.errors))

    def _profile_at(self, xi: float) -> Profile:
        """Find the profile of a user's coupling, or refuse one that was not solved."""
        if xi not in self.xi:
            raise InputError(f"xi must be one of {self.xi}, or None for the limit; got {xi}")
        return self.profiles[self.xi.index(xi)]

    def _evaluate(
        self, function: Callable[[Profile, Array], ValuesWithErrors], u: ArrayLike, xi: float | None
    ) -> ValuesWithErrors:
        """Evaluate ``_h`` or ``_log_eta`` at a user's u, for one coupling or for the limit."""
        u = np.minimum(coordinate("u", u), 1e100)  # so that z = Ξu and its square stay finite
        if xi is not None:
            profile = self._profile_at(xi)
            return function(profile, u * profile.xi)

        # The background depends on 1 + z, so taking u = (1 + z)/Ξ reaches the limit sooner.
        given_u = np.maximum(u, LOWEST_U)
        best, second = (
            function(profile, given_u * profile.xi - 1) for profile in self._limit_profiles
        )
        errors = best.errors + np.abs(best.values - second.values)
        undefined = u < LOWEST_U
        return ValuesWithErrors(
            np.where(undefined, np.nan, best.values), np.where(undefined, np.nan, errors)
        )


def _h(profile: Profile, z: Array) -> ValuesWithErrors:
    """Return h = Δf/(Ξ f₁) at the heights z."""
    too_low = z < LOWEST_HEIGHT * (1 - 1e-12)  # z = Ξu may miss that height by round-off
    first_order = np.where(too_low, np.nan, profile.xi * theory.f1(z))
    return ValuesWithErrors(
        profile.excess_force(z) / first_order, profile.force_error(z) / first_order
    )


def _log_eta(profile: Profile, z: Array) -> ValuesWithErrors:
    """Return ln η = -ΔF at the heights z."""
    return ValuesWithErrors(
        -np.asarray(profile.excess_free_energy(z)), np.asarray(profile.free_energy_error(z))
    )


@shows_progress("profiles")
def collapse(
    xi: float | Iterable[float] = (1, 10, 100, 1e3, 1e4),
    tol: float | None = None,
    *,
    cells: str | None = None,
    term: Term | None = None,
    progress: Progress | None = None,
) -> Collapse:
    """Profiles at the couplings ``xi``, scaled onto one curve (the paper's Figures 8 and 9).

    ``tol``, ``cells`` and ``term`` are those of :func:`density_profile`. A term changes only the
    profiles at ``xi``, which may then be 1e4 at most. f₁ and the limit stay those of the paper's
    equation, so ``deviation`` says how far the term moves the force from its law.
    """
    couplings = ascending("xi", xi, 1e-3, 1e6)
    if not AssemblyMethod().standard:
        raise InputError(
            "the collapse is not supported with an edited forms.py, since its limit needs the "
            "paper's equation; give the change as a term"
        )
    # The largest coupling comes first, so that one too large for a term is refused at once.
    cases = [(coupling, term) for coupling in reversed(couplings)]
    cases += [(coupling, None) for coupling in LIMIT_COUPLINGS]
    profiles: list[Profile] = []
    for coupling, its_term in cases:
        if progress:
            progress(len(profiles), len(cases))
        profiles.append(density_profile(coupling, tol, cells=cells, term=its_term))

    *descending, best, second = profiles
    return Collapse(descending[0].tol, tuple(reversed(descending)), (best, second))
