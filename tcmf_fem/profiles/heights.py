"""Choosing the heights at which to solve, until the curve through them meets ``tol``."""

import math
import time
from dataclasses import fields

import numpy as np

from ..base import limits
from ..base.arrays import Array, Mask
from ..base.errors import ConvergenceError
from ..base.limits import Progress
from ..base.threads import one_blas_thread
from ..meshing.mesher import mesher
from ..physics import physical
from ..physics.physical import PhysicalSystem, system_of
from ..physics.plate import Plate
from ..physics.problem import Problem
from ..solving.adaptive import Strategy, adapt
from ..solving.fixed import Choices
from ..solving.solution import Solution
from .curve import Coordinate, Curve, Heights, Tail
from .profile import Profile, ProfileDiagnostics

MAX_HEIGHTS = 400


def density_profile(
    xi: float | PhysicalSystem,
    tol: float = limits.DEFAULT_TOL,
    *,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    progress: Progress | None = None,
    assembly: str | None = None,
) -> Profile:
    """The force f(z) and the density n(z) at every height (the paper's ``model``).

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6, or 0 for Poisson-Boltzmann; or a
            :func:`physical_system`.
        tol: From 1e-8 to 1e-3. At every height it bounds what it bounds in :func:`solve`.
        max_unknowns: Give up rather than refine one solve beyond this.
        progress: Called after each solve with the numbers done and planned.
        assembly: "tensor", the default, or "skfem" to solve through the scikit-fem forms.

    Raises:
        InputError: An argument is outside its range.
        ConvergenceError: ``tol`` was not met.
    """
    system, xi, tol = system_of(xi), physical.coupling(xi), limits.tolerance(tol)
    strategy = Choices(assembly=assembly).strategy(max_unknowns)
    began = time.perf_counter()
    solutions = _solve_until_smooth(xi, tol, strategy, progress) if xi else []
    each = [s.diagnostics for s in solutions]
    diagnostics = ProfileDiagnostics(
        mesher=mesher(),
        solves=len(each),
        most_unknowns=max((d.unknowns for d in each), default=0),
        newton_steps=sum(d.newton_steps for d in each),
        neutrality_error=max((d.neutrality_error for d in each), default=0.0),
        seconds=time.perf_counter() - began,
        assembly=each[0].assembly if each else strategy.method.assembly,
    )
    return Profile(xi, tol, _tabulate(solutions), diagnostics, system)


@one_blas_thread()
def _solve_until_smooth(
    xi: float, tol: float, strategy: Strategy, progress: Progress | None
) -> list[Solution]:
    coordinate = Coordinate(xi, Tail.start(xi, tol))
    count = round(-math.log10(tol) * (5.6 + 0.6 * abs(math.log10(xi))))
    pending, accuracy = coordinate.z(np.linspace(0, np.pi, count)), tol / 4
    solved: dict[float, Solution] = {}
    reached, done = math.inf, 0

    while len(pending) and len(solved) <= MAX_HEIGHTS and accuracy > tol / 100:
        planned = done + len(pending)
        for z in pending.tolist():
            below = solved.get(max((h for h in solved if h <= z), default=z))
            try:
                solved[z] = adapt(
                    Problem(Plate(xi), z), accuracy, strategy, start=below._field if below else None
                )
            except ConvergenceError as error:
                message = f"the profile missed tol = {tol:g}, as one of its solves failed: {error}"
                raise ConvergenceError(message, reached) from None
            done += 1
            if progress:
                progress(done, planned)
        solutions = [solved[z] for z in sorted(solved)]
        curve = Curve(xi, _tabulate(solutions))
        reached = min(reached, curve.reached)
        if curve.reached <= tol:
            return solutions
        pending = coordinate.z(_midpoints(curve.theta, _too_coarse(curve, tol)))
        if not len(pending):  # what is left comes from the solves themselves
            accuracy /= 4
            pending = curve.heights.z
    message = f"xi = {xi:g}: asked for tol = {tol:g} but the profile reached only {reached:.1e}"
    raise ConvergenceError(message, reached)


def _too_coarse(curve: Curve, tol: float) -> Mask:
    interpolation = curve.relative_interpolation / tol
    return (interpolation > 0.3) & (interpolation + curve.relative_noise / tol > 0.9)


def _midpoints(theta: Array, marked: Mask) -> Array:
    """Of the marked intervals, and of any that would be left four times as long as a neighbour."""
    h = np.diff(theta)
    while True:
        new = np.pad(np.where(marked, h / 2, h), 1, mode="edge")
        abrupt = ~marked & (h > 2.1 * np.minimum(new[:-2], new[2:]))
        if not abrupt.any():
            return (theta[:-1] + h / 2)[marked]
        marked = marked | abrupt


def _tabulate(solutions: list[Solution]) -> Heights:
    names = ["z0"] + [column.name for column in fields(Heights)[1:]]
    return Heights(*(np.array([getattr(s, name) for s in solutions]) for name in names))
