"""The public call that makes a profile."""

import time
import warnings
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..base import limits, workers
from ..base.errors import InputError, ModelWarning
from ..base.limits import Progress
from ..meshing.mesher import mesher
from ..output.progress import shows_progress
from ..physics.plate import as_system
from ..physics.system import System
from ..solving.adaptive import Strategy
from ..solving.fixed import Choices
from .closures import Paper, SelfConsistent, Tally
from .curve import Heights
from .heights import solve_until_smooth
from .profile import Profile, ProfileDiagnostics
from .ruler import Ruler, last_height


@shows_progress("solves")
def density_profile(
    xi: Any,
    tol: float | None = None,
    *,
    closure: str | None = None,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    progress: Progress | None = None,
    assembly: str | None = None,
    jobs: int | None = 1,
) -> Profile:
    """The force f(z) and the density n(z) at every height (the paper's ``model``).

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6, or 0 for Poisson-Boltzmann; a
            :func:`physical_system`; or a :class:`Plate`, :class:`Slit` or :class:`Sphere`.
        tol: From 1e-8 to 1e-3; by default 1e-6, and 1e-4 on a sphere. For the paper's plate
            and closure it bounds at every height what it bounds in :func:`solve`. Otherwise it
            bounds the error of the excess chemical potential by tol·Ξ/(2.5 + 1.2√Ξ).
        closure: "paper", the default for a bare coupling or physical system; or
            "self-consistent", the default for the others, which takes Ξ up to 1e4.
        max_unknowns: Give up rather than refine one solve beyond this.
        progress: Called after each solve with the numbers done and planned.
        assembly: "tensor", the default, or "skfem" to solve through the scikit-fem forms.
        jobs: The number of cores; None takes them all where that pays, as on a sphere or in
            salt. No result depends on it.

    Raises:
        InputError: An argument is outside its range.
        ConvergenceError: ``tol`` was not met, or the closure has no fixed point.
    """
    system, closure = checked(xi, closure)
    tol = limits.tolerance(tol, system.chart.curved)
    for doubt in system.doubts():
        warnings.warn(doubt, ModelWarning, stacklevel=2)
    strategy = Choices(assembly=assembly).strategy(max_unknowns)
    slow = system.chart.curved or system.reservoir or assembly == "skfem" or tol < 3e-8
    return profile_of(
        system,
        closure,
        tol,
        strategy,
        progress,
        workers.count(jobs) if slow or jobs is not None else 1,
    )


def checked(xi: Any, closure: Any) -> tuple[System, str]:
    """The system and its closure, if they go together."""
    system, usual = as_system(xi), limits.CLOSURES[isinstance(xi, System)]
    closure = limits.choice("closure", usual if closure is None else closure, limits.CLOSURES)
    if closure == "paper" and system.reservoir:
        raise InputError(
            "the paper's closure is meaningless in a reservoir: nothing there normalises its "
            'density, which comes out hundreds of times too high; use closure "self-consistent"'
        )
    plain = closure == "paper" and system.top == np.inf and not system.jump.contrast
    if not plain and system.xi > 1e4:
        raise InputError(
            f"beyond the paper's plate and closure, xi must be 10000 or less; got {system.xi:g}"
        )
    return system, closure


def profile_of(
    system: System,
    closure: str,
    tol: float,
    strategy: Strategy,
    progress: Progress | None,
    jobs: int = 1,
) -> Profile:
    began, tally = time.perf_counter(), Tally(progress)
    none = np.zeros(0)
    heights, gain = Heights(none, none, none, none, none), 1.0
    if system.xi:
        ruler = Ruler(system, closure, last_height(system, closure, tol))
        kind = Paper if closure == "paper" else SelfConsistent
        with workers.mapping(jobs) as mapped:
            curve = solve_until_smooth(kind(ruler, strategy, tally, mapped), tol)
        heights, gain = curve.heights, curve.gain
    counts = asdict(replace(tally, progress=None, solves=len(heights.z)))
    del counts["progress"]
    diagnostics = ProfileDiagnostics(
        mesher(), **counts, seconds=time.perf_counter() - began, gain=gain
    )
    return Profile(
        system.xi, tol, heights, diagnostics, system.physical, closure=closure, model=system
    )
