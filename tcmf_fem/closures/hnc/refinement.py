"""Refining the HNC solution of one system until it meets its tolerance."""

import math
import time
from typing import NamedTuple

from ...base.errors import ConvergenceError, InputError
from ...base.threads import one_blas_thread
from ...hnc.resolution import Resolution
from ...hnc.solution import COUNTERIONS, Smooth, Solved
from ...hnc.solver import solve
from ..interface import Heights, ProfileDiagnostics, Record, Request
from .density import Comparison, Refined
from .excess import Excess, Stored, to_stored

LEVELS = 6
#: The iteration ends at a residual of this share of ``tol``.
RESIDUAL = 1 / 300


class Outcome(NamedTuple):
    """The best that was found for one system."""

    record: Record
    solved: Solved  #: with its pair functions
    coarsest: Smooth  #: a start for a neighbouring system
    failure: ConvergenceError | None  #: why ``tol`` was missed, if it was


@one_blas_thread()
def refine(request: Request, start: Smooth | None = None) -> Outcome:
    """Solve at ever finer resolutions. Raise a ConvergenceError only if there is no estimate."""
    began = time.perf_counter()
    system = request.system
    residual = RESIDUAL * request.tol
    levels: list[Stored] = []
    excesses = []
    rounds = 0
    reached = math.inf
    obstacle = "no finer resolution is left; try a looser tol"
    for level in range(LEVELS):
        try:
            solved = solve(system, Resolution(level), residual, start)
        except (ConvergenceError, InputError) as error:
            if level < 2:
                raise
            obstacle = str(error)
            break
        start = solved.smooth
        rounds += solved.equations.rounds
        levels.append(to_stored(solved))
        excesses.append(Excess(system, levels[-1]))
        if request.progress:
            request.progress(level + 1, min(level + 2, LEVELS))
        if level == 0:
            coarsest = start
            continue
        density = Refined(excesses[-1], [Comparison(*excesses[-2:])], residual)
        reached = density.reached
        if reached <= request.tol:
            break

    failure = None
    if reached > request.tol:
        message = f"asked for tol = {request.tol:g} but reached only {reached:.1e}: {obstacle}"
        failure = ConvergenceError(message, reached)
    heights = _heights(density, solved)
    diagnostics = ProfileDiagnostics(
        mesher="none",
        assembly="none",
        shape="none",
        solves=len(heights.z),
        most_unknowns=solved.x.size,
        newton_steps=0,
        neutrality_error=0.0,
        seconds=time.perf_counter() - began,
        rounds=rounds,
    )
    record = Record(heights, diagnostics, {"resolutions": levels[-2:], "residual": residual})
    return Outcome(record, solved, coarsest, failure)


def _heights(density: Refined, solved: Solved) -> Heights:
    """Tabulate the counterions' μ and its slope at their nodes."""
    nodes = solved.equations.nodes
    z = nodes.z[(nodes.species == COUNTERIONS) & (nodes.z < density.best.top)]
    return Heights(
        z=z,
        excess_force=density.best.excess_force(z),
        force_error=density.force_error(z),
        excess_free_energy=density.best.excess_free_energy(z),
        free_energy_error=density.free_energy_error(z),
    )
