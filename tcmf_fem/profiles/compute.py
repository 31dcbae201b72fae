"""The public call that makes a profile, and the choice of its closure."""

from ..base import limits, workers
from ..base.limits import Progress
from ..closures.interface import Closure, ProfileRequest
from ..closures.lookup import acting, closure_named
from ..fem.terms import Term
from ..output.progress import shows_progress
from ..physics.system import System
from ..physics.systems import SystemLike, as_system
from ..solving.adaptive import RefinementStrategy
from ..solving.choices import UserChoices
from .profile import Profile

#: Below this tolerance even the kernel's solves take long enough to pay for starting workers.
SLOW_TOLERANCE = 3e-8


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
    """Compute the force f(z) and the density n(z) at every height (the paper's ``model``).

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6, or 0 for Poisson-Boltzmann; a
            :func:`physical_system`; or a :class:`Plate`, :class:`Slit`, :class:`Sphere` or
            :class:`Cylinder`.
        tol: From 1e-8 to 1e-3. By default it is 1e-6; but 1e-4 on a sphere, on triangles and
            with a term. At a cylinder it is 1e-3, and goes down to 1e-4. With HNC it runs from
            1e-5 to 1e-2, and is 1e-4 for point ions and 1e-3 with a diameter. The manual's page
            on the method says what it bounds.
        closure: "paper", the default for a bare coupling or physical system; "hnc", the
            default for ions with a diameter and for unequal plates; "self-consistent", the
            default otherwise; or "pb" for Poisson-Boltzmann theory. The two in the middle
            take Ξ up to 1e4. At a sphere or a cylinder, "hnc" stands for the
            approximation "flat-hnc", which takes the correlations from a flat plate.
            A :class:`PatternedPlate` takes "pb", "paper" and "self-consistent". Its ``tol`` bounds
            the relative error of n, runs from 1e-4 to 0.1, and is 0.01 by default.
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
    strategy = UserChoices(cells=cells, assembly=assembly, term=term).strategy(max_unknowns)
    system, chosen = checked(xi, closure, strategy)
    tol = chosen.tolerance(tol, system, strategy)
    chosen.warn_of_validity(system, strategy)

    on_kernel = strategy.method.standard and assembly != "skfem" and cells != "triangles"
    simple_system = not system.chart.curved and not system.reservoir
    if jobs is None and on_kernel and simple_system and tol >= SLOW_TOLERANCE:
        jobs = 1  # the profile is done before workers would have started
    return profile_of(chosen, ProfileRequest(system, tol, strategy, progress, workers.count(jobs)))


def checked(
    xi: SystemLike, closure: str | None, strategy: RefinementStrategy | None = None
) -> tuple[System, Closure]:
    """Return the system and the closure that a user means, or refuse them as a pair."""
    system = as_system(xi)
    if closure is None:
        closure = _default_closure(xi)
    if system.name == "pattern":
        from ..extensions.pattern.closure import checked_over_pattern

        return checked_over_pattern(system, closure, strategy or RefinementStrategy())
    name = limits.choice("closure", closure, limits.CLOSURES)
    if name == "hnc" and system.chart.curved:
        name = "flat-hnc"
    chosen = closure_named(name)
    chosen.check(system, strategy or RefinementStrategy())
    return system, chosen


def _default_closure(xi: SystemLike) -> str:
    """Choose the paper's closure for the paper's own problem, and the best one for any other."""
    if not isinstance(xi, System):
        return "paper"
    if xi.electrolyte.sized or "unequal" in xi.traits:
        return "hnc"
    return "self-consistent"


def profile_of(closure: Closure, request: ProfileRequest) -> Profile:
    """Carry out a request that is already checked."""
    system = request.system
    request.strategy.method.warn_if_uncoupled(system)
    solver = acting(closure, system)
    if system.name != "slit" and any(surface.has_law for surface in system.surfaces):
        from ..extensions.surfaces.settling import settled_alone

        system, record = settled_alone(solver, request)
    else:
        system = settled(solver, request)
        record = solver.solve(request._replace(system=system))
    return Profile.of(system, request.tol, closure.name, record, term=request.strategy.method.term)


def settled(closure: Closure, request: ProfileRequest) -> System:
    """Solve alone each wall that has a law, for a slit or for the plate that describes one.

    If a law sets the first wall's charge, the system that is returned has other reduced units.
    """
    if not request.system.surfaces:
        return request.system
    from ..extensions.surfaces.settling import settled_pair

    return settled_pair(closure, request)
