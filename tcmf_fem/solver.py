"""The adaptive loop: mesh, solve, estimate, refine."""

import math
import time
from dataclasses import replace

import numpy as np

from . import limits
from .arrays import Array, Mask, frozen
from .errors import ConvergenceError
from .fem.estimate import Estimate, estimate, integration_error
from .fem.grid import Grid, initial_grid
from .fem.kernel import System
from .fem.mesher import generate, grid_of, mesher
from .fem.newton import minimise
from .fem.space import Space
from .fem.threads import one_blas_thread
from .problem import Problem
from .solution import Diagnostics, Solution
from .system import PhysicalSystem, system_of

MAX_REFINEMENTS = 20

#: No error is reported below this, relatively; round-off has been seen at a tenth of it.
ROUND_OFF = 1e-12


def solve(
    xi: float | PhysicalSystem,
    z0: float,
    tol: float = limits.DEFAULT_TOL,
    *,
    order: int | None = None,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
) -> Solution:
    """Solve the Poisson-Boltzmann equation around a test charge (the paper's ``PBeq``).

    Args:
        xi: The coupling Ξ, from 1e-3 to 1e6, or 0 for Poisson-Boltzmann; or a
            :func:`physical_system`.
        z0: The height of the charge in Gouy-Chapman lengths, up to max(1e4, 100 Ξ).
        tol: From 1e-8 to 1e-3. It bounds the error of ΔF by tol·|ΔF|, and that
            of Δf by tol·max(|Δf|, |ΔF|/(1 + z₀ + √Ξ)).
        order: The degree of the elements, from 3 to 12. By default it follows ``tol``.
        max_unknowns: Give up rather than refine beyond this.

    Raises:
        InputError: An argument is outside its range.
        ConvergenceError: ``tol`` was not met.
    """
    system, xi = system_of(xi), limits.coupling(xi)
    problem, tol = Problem(xi, limits.height(z0, xi)), limits.tolerance(tol)
    if order is not None:
        order = limits.integer("order", order, 3, 12)
    solution = adapt(problem, tol, order=order, max_unknowns=limits.unknowns(max_unknowns))
    return replace(solution, system=system)


@one_blas_thread()
def adapt(
    problem: Problem,
    tol: float,
    *,
    order: int | None = None,
    max_unknowns: int = limits.DEFAULT_MAX_UNKNOWNS,
    start: Solution | None = None,
) -> Solution:
    """:func:`solve` without its limits, and starting from the field of another solution."""
    if problem.xi == 0:
        return _undisturbed(problem, tol)
    began = time.perf_counter()
    order = order or max(4, math.ceil(-math.log10(tol) - 0.4))
    grid, points = initial_grid(problem, tol), order + 3
    last = None if start is None else (Problem(start.xi, start.z0), start._space, start._u)
    steps, reached, obstacle = 0, math.inf, f"{MAX_REFINEMENTS} refinements"

    for refinements in range(MAX_REFINEMENTS + 1):
        if grid.unknowns(order) > max_unknowns:
            obstacle = f"max_unknowns = {max_unknowns}; it needs {grid.unknowns(order)} or more"
            break
        mesh = generate(grid)
        space = Space(grid_of(mesh), order)
        system = System(problem, space, points)
        minimum = minimise(system, tol / 30, None if last is None else _guess(system, *last))
        steps, last = steps + minimum.steps, (problem, space, minimum.u)

        force = system.excess_force(minimum.v)
        free_energy = problem.excess_free_energy(system.energy(minimum.u, minimum.v))
        scale = np.array([problem.force_scale(force, free_energy), abs(free_energy)])
        sources = estimate(system, minimum)
        integration = integration_error(system, minimum, sources.dual)
        errors = sources.mesh + sources.wall + integration + ROUND_OFF * scale
        reached = min(reached, float((errors / scale).max()))
        if reached <= tol:
            diagnostics = Diagnostics(
                mesher=mesher(),
                order=order,
                cells=grid.cells,
                unknowns=grid.unknowns(order),
                cell_radius=float(grid.r[-1]),
                refinements=refinements,
                newton_steps=steps,
                neutrality_error=abs(system.displaced_charge(minimum.v) / problem.xi + 1),
                seconds=time.perf_counter() - began,
            )
            return Solution(
                problem.xi, problem.z0, tol, force, free_energy, float(errors[0]), float(errors[1]),
                diagnostics, mesh, space, frozen(minimum.u),
            )  # fmt: skip

        allowed = tol * scale
        grid = grid.split(*_mark(sources, allowed))
        if (sources.wall > 0.1 * allowed).any():
            grid = grid.enlarged()
        if (integration > 0.2 * allowed).any():
            points += 2

    got = "no estimate" if reached == math.inf else f"only {reached:.1e}"
    raise ConvergenceError(
        f"xi = {problem.xi:g}, z0 = {problem.z0:g}: asked for tol = {tol:g} "
        f"but reached {got} within {obstacle}",
        reached,
    )


def _mark(sources: Estimate, allowed: Array) -> tuple[Mask, Mask]:
    """The intervals to split: all but the best, which together keep 0.4 of the allowance."""
    in_r = (sources.in_r.sum(axis=2) / allowed[:, None]).max(axis=0)
    in_z = (sources.in_z.sum(axis=1) / allowed[:, None]).max(axis=0)
    ranked = np.sort(np.r_[in_r, in_z])
    keep = ranked[np.cumsum(ranked) <= 0.4].max(initial=0)
    return in_r > keep, in_z > keep


def _guess(system: System, old: Problem, space: Space, u: Array) -> Array:
    """v of an earlier solution, stretched so that its charge and its rim land on ours."""
    new, r, z = system.problem, system.r.x, system.z.x
    stretch = (old.z0 + old.core) / (new.z0 + new.core)
    z = z * stretch
    if old.rim and new.rim:
        r = np.where(r < new.rim, r * (old.rim / new.rim), r + (old.rim - new.rim))
    else:
        r = r * stretch
    screened = old.screened_potential(np.hypot(r[:, None], z - old.z0))
    return np.maximum(screened + space.on_lines(u, r, z), 0)


def _undisturbed(problem: Problem, tol: float) -> Solution:
    """At Ξ = 0, u = 0 is exact on any mesh."""
    grid = Grid(np.array([0, problem.size]), np.array([-1, 0, 2]) * problem.size)
    space = Space(grid, 3)
    diagnostics = Diagnostics(mesher(), 3, grid.cells, grid.unknowns(3), problem.size, 0, 0, 0, 0)
    u = frozen(np.zeros(space.shape))
    return Solution(0.0, problem.z0, tol, 0.0, 0.0, 0.0, 0.0, diagnostics, generate(grid), space, u)
