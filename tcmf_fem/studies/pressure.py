"""The pressure between two like-charged plates, against their separation."""

import math
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ..base import limits, workers
from ..base.errors import ConvergenceError, InputError
from ..closures.interface import Closure, Request
from ..fem import equation
from ..fem.terms import Term
from ..output.progress import shows_progress
from ..physics import support
from ..physics.system import System
from ..physics.systems import Coupling, Keywords, Plate, slit_of
from ..physics.units import Lengths, WithUnit, magnitude, unit_of
from ..profiles.compute import checked, profile_of
from ..profiles.profile import Profile
from ..solving.adaptive import Strategy
from ..solving.fixed import Choices
from .isotherm import FarRepulsion, Isotherm, Span
from .pressure_curve import SOLVED, PressureCurve

#: Each round halves the intervals that need it.
MOST_ROUNDS = 12
Rows = dict[float, tuple[float, ...]]


@shows_progress("separations")
def pressure(
    xi: Coupling,
    separation: Lengths | None = None,
    tol: float | None = None,
    *,
    closure: str | None = None,
    hamaker: WithUnit | None = None,
    term: Term | None = None,
    cells: str | None = None,
    jobs: int | None = 1,
    progress: limits.Progress | None = None,
    **keywords: Unpack[Keywords],
) -> PressureCurve:
    """The pressure between two plates at many separations, and the force over radius.

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e4, or a :func:`physical_system`.
        separation: One or several. By default they run from near contact to 1000 Gouy-Chapman
            lengths, or to ten Debye lengths, and crowd where the curve turns. A physical
            system solves those in any case, because F/R is the integral over all of them.
        tol: That of each profile; by default 1e-4, or 1e-3 for ions with a diameter.
        closure: "paper", "self-consistent" or "hnc". The default is "self-consistent",
            but "hnc" for dielectric walls and for ions with a diameter.
        hamaker: As "2.2e-20 J". It adds columns with van der Waals attraction and the total.
        term: A :class:`Term` to add to the weak form of every test charge.
        cells: "quadrilaterals", the default, or "triangles".
        jobs: The number of cores, or None for all. No result depends on it.
        keywords: The walls and the electrolyte, as :class:`Plate` takes them.
    """
    if isinstance(xi, System):
        raise InputError(
            f"the pressure curve takes a coupling or a physical system, not a {xi.name}; "
            "give the walls and the electrolyte as keywords"
        )
    strategy = Choices(cells=cells, term=term).strategy(limits.DEFAULT_MAX_UNKNOWNS)
    job = Job.checked(Plate(xi, **keywords), separation, tol, closure, hamaker, strategy)
    return job.run(jobs, progress)


@dataclass(frozen=True)
class Job:
    """A curve that is still to solve."""

    plate: System
    wanted: list[float]
    tol: float
    closure: Closure
    hamaker: float | None
    strategy: Strategy

    @classmethod
    def checked(
        cls,
        plate: System,
        separation: Lengths | None,
        tol: float | None,
        closure: str | None,
        hamaker: WithUnit | None,
        strategy: Strategy,
    ) -> "Job":
        if plate.name != "plate":
            raise InputError(f"the pressure of a {plate.name} is not supported; it takes plates")
        if closure is None and support.obstacle("self-consistent pressure", plate.traits):
            closure = "hnc"
        slit, chosen = checked(slit_of(plate, 1), closure, strategy)
        support.require(f"{chosen.name} pressure", slit.traits)
        if tol is None and not plate.electrolyte.sized:
            tol = 1e-4
        if unit_of(separation):
            separation = plate.length("separation", separation)
        given = np.ravel(np.array([] if separation is None else separation, dtype=object))
        wanted = {checked(slit_of(plate, d), chosen.name, strategy)[0].top for d in given}
        joules = None
        if hamaker is not None:
            if not plate.physical:
                raise InputError("hamaker needs a physical system: give sigma in place of xi")
            joules = magnitude("hamaker", hamaker, "J", '"2.2e-20 J"')
            joules = limits.number("hamaker", joules, 0, 1e-17, " J")
        tol = chosen.tolerance(tol, slit, strategy)
        return cls(plate, sorted(wanted), tol, chosen, joules, strategy)

    def run(self, jobs: int | None, progress: limits.Progress | None) -> PressureCurve:
        plate, span, isotherm = self.plate, Span.of(self.plate), None
        self.closure.prepare(plate)
        whole = not self.wanted or bool(plate.physical)
        pending = span.first(self.wanted) if whole else []
        cores = min(workers.count(jobs), len(pending) + len(self.wanted))
        solved: Rows = {}
        asked: Rows = {}
        how: dict[str, str] = {}
        with workers.mapping(1 if equation.patched() else cores) as mapped:

            def solve(separations: list[float], into: Rows, later: int) -> None:
                planned = len(solved) + len(asked) + len(separations) + later
                size = self.closure.in_a_row
                runs = [separations[k : k + size] for k in range(0, len(separations), size)]
                for rows, ran in mapped(self._solve, runs[::-1]):  # the slowest first
                    into |= rows
                    how.update(ran)
                    if progress:
                        progress(len(solved) + len(asked), planned)

            solve(self.wanted, asked, len(pending))
            far = self._far_repulsion() if whole else FarRepulsion()
            for _ in range(MOST_ROUNDS if whole else 0):
                solve(pending, solved, 0)
                isotherm = Isotherm(solved, span, far)
                if not (pending := isotherm.wanted(self.tol)):
                    break
        rows = dict(sorted((asked or {d: x for d, x in solved.items() if d <= span.high}).items()))
        how["equation"] = self.strategy.method.fingerprint
        about = plate.xi, self.tol, self.closure.name, plate.physical
        return PressureCurve(*about, plate, rows, isotherm, self.hamaker, how)

    def _solve(self, separations: list[float]) -> tuple[Rows, dict[str, str]]:
        """With the names of what ran, which are the same at every separation."""
        requests = [Request(slit_of(self.plate, d), self.tol, self.strategy) for d in separations]
        records, rows = self.closure.solve_each(requests), {}
        for request in requests:
            slit = request.system
            try:
                if slit.xi:
                    p = Profile.of(slit, self.tol, self.closure.name, next(records))
                else:
                    p = profile_of(self.closure, request)
            except ConvergenceError as error:
                place = f"at a separation of {slit.shown(slit.top)}"
                raise ConvergenceError(f"{place}, {error}", error.reached) from None
            rows[slit.top] = tuple(getattr(p, name) for name in SOLVED if hasattr(p, name))
        return rows, {x: getattr(p.diagnostics, x) for x in ("mesher", "assembly", "shape")}

    def _far_repulsion(self) -> FarRepulsion:
        if self.plate.reservoir or not self.strategy.method.standard:
            return FarRepulsion()
        if not self.plate.xi:
            return FarRepulsion(c0=1)
        p = profile_of(self.closure, Request(self.plate, max(self.tol, 1e-6), Strategy()))
        if hasattr(p, "b"):
            return FarRepulsion(p.b, p.b_error)
        return FarRepulsion(c0=math.exp(p.log_c0))
