"""The pressure between two charged plates, against their separation.

The separation d is the width that the counterions' centres can reach. Each d is one slit to solve.
The *whole curve* is a set of separations that we choose, so that P can be integrated to infinity.
"""

import math
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np

from ...base import limits, workers
from ...base.arrays import NumberWithError
from ...base.errors import ConvergenceError, InputError
from ...closures.interface import Closure, ProfileRequest
from ...closures.lookup import acting
from ...fem import equation
from ...fem.terms import Term
from ...inputs import support
from ...inputs.units import Lengths, WithUnit, carries_unit, unit_of
from ...output.progress import shows_progress
from ...physics.system import System
from ...physics.systems import Keywords, Plate, Slit, SystemLike, slit_of
from ...profiles.compute import checked, profile_of, settled
from ...profiles.profile import Profile
from ...solving.adaptive import RefinementStrategy
from ...solving.choices import UserChoices
from .pressure_curve import PressureCurve
from .solves import CurveSolves, SolvedSlit, in_order, result_names
from .span import Span
from .tails import CounterionTail, SaltTail, Tail
from .van_der_waals import hamaker_joule

#: The default ``tol``, except in HNC with a diameter, which has its own.
USUAL_TOL = 1e-4
#: Each iteration halves the intervals that need it. The errors hold even if these run out.
MOST_ITERATIONS = 12
#: The tail of P needs one plate's profile. A tighter ``tol`` than this would not improve it.
TIGHTEST_TAIL_TOL = 1e-6
#: Far from one plate n = 1/(z + b)². With a larger b, those ions are too few to repel at all.
LARGEST_B = 1e30


@shows_progress("separations")
def pressure(
    xi: SystemLike,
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
        xi: A :class:`Plate`, which stands for both. Or the coupling Ξ, from 1e-3 to 1e4, or a
            :func:`physical_system`, with the keywords of that plate.
        separation: One or several. By default they run from near contact to 1000 Gouy-Chapman
            lengths, or to ten Debye lengths, and crowd where the curve turns. A physical
            system solves those in any case, because F/R is the integral over all of them.
        tol: That of each profile; by default 1e-4, or 1e-3 in HNC with a diameter.
        closure: "paper", "self-consistent", "hnc" or "pb". The default is "self-consistent",
            but "hnc" for dielectric walls and for ions with a diameter.
        hamaker: As "2.2e-20 J", "5 kT" or "13 kJ/mol". It adds columns with van der Waals
            attraction and the total.
        term: A :class:`Term` to add to the weak form of every test charge.
        cells: "quadrilaterals", the default, or "triangles".
        jobs: The number of cores, or None for all. No result depends on it.
        progress: Called with the numbers of separations done and planned.
        keywords: The walls and the electrolyte, as :class:`Plate` takes them. They include
            ``potential``, ``sites``, ``regulation``, and ``other_sigma`` for unequal plates.

    Raises:
        InputError: An argument is outside its range.
        ConvergenceError: A separation missed ``tol`` or has no solution. The others are solved
            all the same, and the error's ``curve`` holds them.
    """
    strategy = UserChoices(cells=cells, term=term).strategy(limits.DEFAULT_MAX_UNKNOWNS)
    job = Job.checked(_plate(xi, keywords), separation, tol, closure, hamaker, strategy)
    return job.run(jobs, progress)


def _plate(xi: SystemLike, keywords: Keywords) -> System:
    """Take a user's system as it is, or build the plate that a coupling and keywords describe."""
    if not isinstance(xi, System):
        return Plate(xi, **keywords)
    if keywords:
        raise InputError(
            f"the {xi.name} already describes the walls and the ions; "
            f"give {next(iter(keywords))} to it, and not to pressure"
        )
    return xi


@dataclass(frozen=True)
class Job:
    """A curve that is still to solve, with all of its arguments checked."""

    plate: System
    requested: list[float]  #: the user's separations in ascending order; there may be none
    tol: float
    closure: Closure
    hamaker: float | None  #: in joules
    strategy: RefinementStrategy

    @classmethod
    def checked(
        cls,
        plate: System,
        separation: Lengths | None,
        tol: float | None,
        closure: str | None,
        hamaker: WithUnit | None,
        strategy: RefinementStrategy,
    ) -> "Job":
        """Read the arguments of :func:`pressure`, and fill in their defaults. Nothing is solved."""
        if plate.name != "plate":
            raise InputError(f"the pressure of a {plate.name} is not supported; it takes plates")
        if "unequal" in plate.traits and not plate.reservoir:
            raise InputError(
                "a force curve between unequal plates needs a reservoir: give concentration or "
                "salt. Without one, only the profile of a slit is supported"
            )
        if closure is None and support.obstacle("self-consistent pressure", plate.traits):
            closure = "hnc"
        # The closure and its default tol depend on the kind of slit, and not on its width.
        any_slit, chosen = checked(slit_of(plate, 1), closure, strategy)
        support.require(f"{chosen.name} pressure", any_slit.traits)

        requested = set()
        for width in _each_separation(plate, separation):
            slit = slit_of(plate, width)
            chosen.check(slit, strategy)
            requested.add(slit.separation)

        joules = hamaker_joule(hamaker, plate.physical)
        if tol is None and not (plate.electrolyte.sized and chosen.name == "hnc"):
            tol = USUAL_TOL
        tol = chosen.tolerance(tol, any_slit, strategy)
        return cls(plate, sorted(requested), tol, chosen, joules, strategy)

    def run(self, jobs: int | None, progress: limits.Progress | None) -> PressureCurve:
        """Solve the user's separations, and the whole curve if F/R or the user needs it."""
        self.strategy.method.warn_if_uncoupled(self.plate)
        job = self._with_walls_solved()
        span = Span.of(job.plate, correlated=job.correlated)
        first = []  # the whole curve starts from these separations
        if job.plate.physical or not job.requested:
            first = span.first_separations(job.requested)

        cores = min(workers.count(jobs), len(first) + len(job.requested))
        # Forms that were replaced in this process do not reach workers, and a curve of
        # Poisson-Boltzmann theory is done before they would have started.
        if equation.patched() or not job.correlated:
            cores = 1
        with workers.mapping(cores) as mapped:
            run = _JobRun(job, mapped, progress)
            requested = run.solve(job.requested, later=len(first))
            if first:
                solves = run.whole_curve(span, first, requested)
            else:  # nothing is integrated, so the tail is never used
                solves = CurveSolves(job.plate, span, requested, chosen=[], tail=CounterionTail())
        return run.result(solves)

    @property
    def correlated(self) -> bool:
        """Whether the closure that does the work goes beyond Poisson-Boltzmann theory."""
        return acting(self.closure, self.plate).name != "pb"

    def _with_walls_solved(self) -> "Job":
        """Solve what all slits share: the reservoir, and each wall that has a law, alone.

        If a law sets the first wall's charge, that changes the unit of length.
        """
        closure = acting(self.closure, self.plate)
        if not self.plate.provisional:
            closure.prepare(self.plate)  # a reservoir without a solution fails here, and once
        plate = settled(closure, ProfileRequest(self.plate, self.tol, self.strategy))
        if not (plate.physical and self.plate.physical):
            return self
        scale = self.plate.physical.gouy_chapman_nm / plate.physical.gouy_chapman_nm
        return replace(self, plate=plate, requested=[scale * d for d in self.requested])

    def slit(self, separation: float) -> Slit:
        """Put the plates at a separation that is already checked, or that we chose."""
        return self.plate.recast(Slit, separation=separation)

    def solve_in_a_row(self, separations: list[float]) -> list[SolvedSlit]:
        """Solve neighbouring slits on one core, so that each can start from the one before."""
        slits = [self.slit(d) for d in separations]
        requests = [ProfileRequest(slit, self.tol, self.strategy) for slit in slits]
        attempts = acting(self.closure, self.plate).attempt_each(requests)

        solved = []
        for slit, attempt in zip(slits, attempts, strict=True):
            if attempt.record is None:
                solved.append(SolvedSlit(slit.separation, converged=False, failure=attempt.failure))
            else:
                profile = Profile.of(slit, self.tol, self.closure.name, attempt.record)
                solved.append(_kept_of(profile, attempt.failure))
        return solved

    def tail(self, span: Span) -> Tail:
        """Find how the pressure falls far apart. Counterions need one plate's profile for that."""
        if not self.correlated:
            return SaltTail(span.screening_length) if self.plate.reservoir else CounterionTail(c0=1)
        if self.plate.reservoir:
            return SaltTail.of(self.plate, span.screening_length)
        if not self.strategy.method.standard:  # nothing is known of a changed equation's far layer
            return CounterionTail()

        request = ProfileRequest(self.plate, max(self.tol, TIGHTEST_TAIL_TOL), RefinementStrategy())
        profile = profile_of(self.closure, request)
        if self.closure.name == "paper":
            return CounterionTail(c0=math.exp(profile.log_c0))
        if profile.b > LARGEST_B:
            return CounterionTail()
        return CounterionTail(b=profile.b, b_error=profile.b_error)


def _each_separation(plate: System, separation: Lengths | None) -> list[float | WithUnit]:
    """Split what a user gave into single separations. Those in a list may each have a unit."""
    if separation is None:
        return []
    if unit_of(separation):  # an array with one unit for all
        return list(np.ravel(plate.length("separation", separation)))

    separations = list(np.array(separation, dtype=object).ravel())
    if plate.provisional and not all(map(carries_unit, separations)):
        raise InputError('with potential or sites, each separation needs a unit, as in "2 nm"')
    return separations


def _kept_of(profile: Profile, failure: ConvergenceError | None) -> SolvedSlit:
    """Keep of a slit's profile only what a curve needs."""
    results = {}
    for name in result_names(profile.model):
        error = getattr(profile, f"{name}_error")
        results[name] = NumberWithError(getattr(profile, name), error)
    methods = {name: getattr(profile.diagnostics, name) for name in ("mesher", "assembly", "shape")}
    return SolvedSlit(profile.model.top, failure is None, results, methods, failure)


def _unsolved(separations: list[float], failure: ConvergenceError) -> list[SolvedSlit]:
    """Stand in for a row of slits that killed its worker each time that it was tried."""
    return [SolvedSlit(d, converged=False, failure=failure) for d in separations]


class _JobRun:
    """One run of a job. It counts the solves, and notes what ran and what failed."""

    def __init__(self, job: Job, mapped: workers.Map, progress: limits.Progress | None) -> None:
        self._job = job
        self._mapped = mapped
        self._progress = progress
        self._done = 0
        self._methods: dict[str, str] = {}
        # By separation. The single plate that is solved for the tail counts as d = infinity.
        self._failures: dict[float, ConvergenceError] = {}

    def solve(self, separations: list[float], *, later: int = 0) -> list[SolvedSlit]:
        """Solve ascending separations. The progress bar expects ``later`` more after them."""
        job = self._job
        for d in separations:  # here, since a worker's warnings would be lost
            job.closure.warn(job.slit(d), job.strategy)
        planned = self._done + len(separations) + later
        # A row of neighbours goes to one core. Its length is fixed, so no result depends on jobs.
        length = job.closure.in_a_row
        rows = [separations[k : k + length] for k in range(0, len(separations), length)]

        solved = []
        widest_first = reversed(rows)  # as those take longest
        for row in self._mapped(job.solve_in_a_row, widest_first, if_fatal=_unsolved):
            for slit in row:
                self._methods |= slit.methods
                if slit.failure:
                    self._failures[slit.separation] = slit.failure
            solved += row
            self._done += len(row)
            if self._progress:
                self._progress(self._done, planned)
        return in_order(solved)

    def whole_curve(
        self, span: Span, first: list[float], requested: list[SolvedSlit]
    ) -> CurveSolves:
        """Solve the first separations, and then add more until the curve's integral meets tol."""
        try:
            tail = self._job.tail(span)
        except ConvergenceError as failure:
            self._failures[math.inf] = failure
            tail = CounterionTail()

        chosen = self.solve(first)
        solves = CurveSolves(self._job.plate, span, requested, chosen, tail, self._job.correlated)
        tried = set(self._failures)
        for _ in range(MOST_ITERATIONS):
            if solves.free_energy is None:  # too few separations have a solution
                break
            wanted = solves.free_energy.more_separations(self._job.tol)
            pending = [d for d in wanted if d not in tried]
            if not pending:
                break
            tried.update(pending)
            solves = replace(solves, chosen=in_order([*solves.chosen, *self._solve_added(pending)]))
        return solves

    def _solve_added(self, separations: list[float]) -> list[SolvedSlit]:
        """Solve separations that sharpen the spline or the tail, and drop any that miss ``tol``.

        The curve can do without them, since it then keeps its larger errors. One that has no
        solution at all is kept as a failure, because P may not be smooth there.
        """
        kept = []
        for slit in self.solve(separations):
            if slit.converged or not slit.results:
                kept.append(slit)
            else:
                del self._failures[slit.separation]
        return kept

    def result(self, solves: CurveSolves) -> PressureCurve:
        """Return the curve, or raise it within a ``ConvergenceError`` if any solve failed."""
        job = self._job
        reasons = {self._place(d): str(self._failures[d]) for d in sorted(self._failures)}
        solved_equation = job.strategy.method.fingerprint if job.correlated else equation.STANDARD
        methods = self._methods | {"equation": solved_equation}
        curve = PressureCurve(job.tol, job.closure.name, solves, methods, reasons, job.hamaker)
        if curve.converged:
            return curve

        place, reason = next(iter(reasons.items()))
        message = f"at {place}, {reason}"
        if len(reasons) > 1:
            message = f"{len(reasons)} solves failed. The first was {message}"
        reached = max(failure.reached for failure in self._failures.values())
        anything_solved = bool(self._methods)
        raise ConvergenceError(message, reached, curve=curve if anything_solved else None)

    def _place(self, separation: float) -> str:
        """Name the solve at a separation, for a message."""
        if separation == math.inf:
            return "one plate"
        return f"a separation of {self._job.plate.shown(separation)}"
