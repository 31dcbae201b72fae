"""One test charge in the background of a finished profile, as ``p.solve`` gives it."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import ModelWarning
from ..inputs.units import Length
from ..physics.problem import Problem
from ..solving.choices import UserChoices
from ..solving.solution import Solution
from ..solving.solve import resolve, solve_problem
from .density import Density

#: The loosest tolerance that a single solve takes. A profile's may be looser.
LOOSEST_TOL = 1e-3


def solve_in(
    density: Density,
    default_tol: float,
    z0: Length,
    wanted: float | None,
    options: dict[str, Any],
    tau: Callable[[Array, Array], Array] | None = None,
) -> Solution:
    """Solve one test charge in this density's background, and add that background's errors.

    Args:
        density: That of the profile.
        default_tol: The tolerance of an adaptive solve for which the user gives none.
        z0: The height of the test charge.
        wanted: The user's tolerance, if any.
        options: The user's other keywords of :func:`solve`.
        tau: The term τ(r, z) that the HNC closure adds to the equation.
    """
    options = dict(options)
    mesh = options.pop("mesh", None)
    max_unknowns = options.pop("max_unknowns", limits.DEFAULT_MAX_UNKNOWNS)
    problem, choices = resolve(
        density.system, z0, mesh, UserChoices(**options), density.layer, mirrored=True
    )
    problem = replace(problem, tau=tau)

    tol = wanted
    if wanted is None and not choices.fixed:  # a fixed mesh needs no tolerance
        tol = min(default_tol, LOOSEST_TOL)
    solution = solve_problem(problem, choices, tol, max_unknowns)
    if not density.has_own_field:  # Poisson-Boltzmann theory's background has no error
        return solution
    return _with_errors_of(density, solution, problem, wanted)


def _with_errors_of(
    density: Density, solution: Solution, problem: Problem, wanted: float | None
) -> Solution:
    """Add the background's errors to a solution, and say which tolerance the sums meet."""
    z = np.array(solution.z0)
    force_error = solution.force_error + float(density.force_error(z))
    energy_error = solution.free_energy_error + float(density.potential_error(z))
    scales = problem.scales(solution.excess_force, solution.excess_free_energy)
    reached = max(solution.reached, force_error / scales.force, energy_error / scales.free_energy)

    if wanted is not None and reached > wanted:
        warnings.warn(
            f"with the errors of the profile's background, this solve meets only tol = "
            f"{reached:.1e}; make the profile with a smaller tol",
            ModelWarning,
            stacklevel=5,
        )
    stated_tol = solution.tol
    if wanted is None and solution.converged and reached > stated_tol:
        # The user asked for no tolerance, so the solution names one that it meets.
        stated_tol = float(f"{1.05 * reached:.2g}")  # raised, so that rounding cannot lower it
    return replace(
        solution,
        force_error=force_error,
        free_energy_error=energy_error,
        reached=reached,
        tol=stated_tol,
    )
