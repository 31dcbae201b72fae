"""The public call that makes a profile."""

import numpy as np

from ..base import limits, workers
from ..base.limits import Progress
from ..closures.interface import Closure, Heights, ProfileDiagnostics, Record, Request
from ..fem.terms import Term
from ..output.progress import shows_progress
from ..physics.system import System
from ..physics.systems import SystemLike, as_system
from ..solving.adaptive import Strategy
from ..solving.fixed import Choices
from .profile import CLOSURES, Profile


@shows_progress("solves")
def density_profile(
    xi: SystemLike,
    tol: float | None = None,
    *,
    closure: str | None = None,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    progress: Progress | None = None,
    assembly: str | None = None,
    cells: str | None = None,
    term: Term | None = None,
    jobs: int | None = 1,
) -> Profile:
    """The force f(z) and the density n(z) at every height (the paper's ``model``).

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6, or 0 for Poisson-Boltzmann; a
            :func:`physical_system`; or a :class:`Plate`, :class:`Slit` or :class:`Sphere`.
        tol: From 1e-8 to 1e-3. By default it is 1e-6; but 1e-4 on a sphere, on triangles and
            with a term. With HNC it runs from 1e-5 to 1e-2, and is 1e-4 for point ions and
            1e-3 with a diameter. The manual's page on the method says what it bounds.
        closure: "paper", the default for a bare coupling or physical system; "hnc", the
            default for ions with a diameter; or "self-consistent", the default otherwise.
            The last two take Ξ up to 1e4.
        max_unknowns: Give up rather than refine one finite-element solve beyond this.
        progress: Called after each solve with the numbers done and planned.
        assembly: "tensor", the default, or "skfem" to solve through the scikit-fem forms.
        cells: "quadrilaterals", the default, or "triangles".
        term: A :class:`Term` to add to the weak form of every test charge.
        jobs: The number of cores; None takes them all where that pays, as on a sphere or in
            salt. No result depends on it.

    Raises:
        InputError: An argument is outside its range.
        ConvergenceError: ``tol`` was not met, or the closure has no solution.
    """
    strategy = Choices(cells=cells, assembly=assembly, term=term).strategy(max_unknowns)
    system, chosen = checked(xi, closure, strategy)
    tol = chosen.tolerance(tol, system, strategy)
    system.warn_of_validity()
    kernel = strategy.method.standard and assembly != "skfem" and cells != "triangles"
    slow = not kernel or system.chart.curved or system.reservoir or tol < 3e-8
    cores = workers.count(jobs) if slow or jobs is not None else 1
    return profile_of(chosen, Request(system, tol, strategy, progress, cores))


def checked(
    xi: SystemLike, closure: str | None, strategy: Strategy | None = None
) -> tuple[System, Closure]:
    """The system and its closure, if they go together."""
    system = as_system(xi)
    if closure is None and not isinstance(xi, System):
        closure = "paper"
    elif closure is None:
        closure = "hnc" if system.electrolyte.sized else "self-consistent"
    chosen = CLOSURES[limits.choice("closure", closure, CLOSURES)]
    chosen.check(system, strategy or Strategy())
    return system, chosen


def profile_of(closure: Closure, request: Request) -> Profile:
    if request.system.xi:
        record = closure.solve(request)
    else:
        nothing = ProfileDiagnostics("none", 0, 0, 0, 0.0, 0.0, "none", shape="none")
        record = Record(Heights(*np.zeros((5, 0))), nothing, {})
    return Profile.of(
        request.system, request.tol, closure.name, record, term=request.strategy.method.term
    )
