"""An adaptive solve whose errors are measured against one of lower degree.

The usual estimate rests on first meshes that know where the hole's rim and the layer's detail lie.
In a user's own layer they do not, and the estimate alone can be several times too small.
"""

import math
import time
from dataclasses import replace

from ..physics.problem import Problem
from .adaptive import RefinementStrategy, adapt, default_degree
from .history import missed_tol
from .solution import Solution

#: The degree is raised at most so many times.
MOST_RAISES = 3


def cross_checked(problem: Problem, tol: float, strategy: RefinementStrategy) -> Solution:
    """Raise the degree until the change and the estimate together meet ``tol``."""
    began = time.perf_counter()
    coarser = adapt(problem, tol, strategy)
    if problem.xi == 0:
        return coarser
    first = default_degree(tol, strategy.cells)
    reached = math.inf
    for degree in range(first + 1, first + MOST_RAISES + 1):
        finer = adapt(problem, tol / 2, strategy, degree=degree)
        force_error = finer.force_error + abs(finer.excess_force - coarser.excess_force)
        energy_change = abs(finer.excess_free_energy - coarser.excess_free_energy)
        energy_error = finer.free_energy_error + energy_change
        scales = problem.scales(finer.excess_force, finer.excess_free_energy)
        reached = max(force_error / scales.force, energy_error / scales.free_energy)
        if reached <= tol:
            seconds = time.perf_counter() - began
            return replace(
                finer,
                tol=tol,
                force_error=force_error,
                free_energy_error=energy_error,
                reached=reached,
                diagnostics=replace(finer.diagnostics, seconds=seconds),
            )
        coarser = finer
    raise missed_tol(problem, tol, reached, f"degree {first + MOST_RAISES}")
