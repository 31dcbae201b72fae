"""Time to a true error of 1e-6, against NGSolve."""

import itertools
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import tcmf_fem as tcmf
from tcmf_fem.fem.level import Level
from tcmf_fem.fem.method import Method
from tcmf_fem.meshing.first_grid import initial_grid
from tcmf_fem.meshing.grid import Grid, grade
from tcmf_fem.output.summary import aligned
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

from . import peer
from .timing import fastest_times

TOL = 1e-6

#: Both codes stop Newton's method here.
NEWTON = 1e-7

POINTS = ((0.1, 0.5), (1, 0), (1, 1e3), (10, 3), (100, 3), (100, 1e3), (1e4, 30), (1e4, 1e4))

Values = tuple[float, float]
Solver = Callable[[Problem, Grid, int, int, float], Values]


class Setting(NamedTuple):
    order: int
    points: int
    fineness: float  #: the tolerance that the grid is made for
    spacing: float  #: of its lines
    #: Plain Gauss rules may need cells that shrink to the empty core (1), and to the layer (2).
    extra_grading: int


SETTINGS = [
    Setting(order, order + extra, *grid)
    for order in range(4, 9)
    for grid in itertools.product((1e-3, 1e-5, 1e-7), (1.25, 1), (0, 1, 2))
    for extra in (1, 2, 4)
]


def ours(problem: Problem, grid: Grid, order: int, points: int, accuracy: float) -> Values:
    level = Level(problem, grid, order, points, accuracy, Method())
    return level.values.force, level.values.free_energy


def bare(solver: Solver, problem: Problem, setting: Setting, newton: float = NEWTON) -> Values:
    """Grid, mesh, Newton's method and both integrals, with no error estimate."""
    grid = initial_grid(problem, setting.fineness, setting.spacing)
    if setting.extra_grading:
        z0, core = problem.z0, 4 * problem.core
        grid = Grid(grade(grid.r, 0, core, 4), grade(np.union1d(grid.z, z0), z0, core, 4))
    if setting.extra_grading == 2:
        above = grade(grid.z[grid.z >= 0], 0, 1, 4)
        grid = Grid(grid.r, np.union1d(grid.z, above))
    return solver(problem, grid, setting.order, setting.points, newton)


def error(problem: Problem, values: Values, exact: Values) -> float:
    return max(
        abs(x - y) / s for x, y, s in zip(values, exact, problem.scales(*exact), strict=True)
    )


def best_setting(solver: Solver, problem: Problem, exact: Values) -> Setting:
    """With hindsight: the fastest among those of the two lowest orders that reach TOL."""
    passed: list[Setting] = []
    for setting in SETTINGS:
        if passed and setting.order > passed[0].order + 1:
            break
        dominated = any(s.order == setting.order and s.points <= setting.points for s in passed)
        if not dominated and error(problem, bare(solver, problem, setting), exact) <= TOL:
            passed.append(setting)
    if not passed:
        raise SystemExit(f"{solver.__module__} does not reach {TOL:g} for {problem}")
    times = fastest_times([partial(bare, solver, problem, s) for s in passed], 2)
    return passed[times.index(min(times))]


def compare_solve(xi: float, z0: float, rounds: int) -> dict[str, Any]:
    problem, s = Problem(Plate(xi), z0), tcmf.solve(xi, z0, 1e-8)
    exact = s.excess_force, s.excess_free_energy
    mine, theirs = (best_setting(solver, problem, exact) for solver in (ours, peer.solve))
    jobs: list[Callable[[], object]] = [
        partial(bare, ours, problem, mine),
        partial(bare, peer.solve, problem, theirs),
        partial(tcmf.solve, xi, z0, TOL),
    ]
    names = "seconds", "ngsolve_seconds", "controlled_seconds"
    check = bare(peer.solve, problem, Setting(8, 24, 1e-9, 0.7, 2), 1e-9)
    return dict(zip(names, fastest_times(jobs, rounds), strict=True)) | {
        "xi": xi,
        "z0": z0,
        "order": mine.order,
        "ngsolve_order": theirs.order,
        "disagreement": error(problem, check, exact),
    }


def compare_profile(xi: float, rounds: int) -> dict[str, Any]:
    """At each of our heights NGSolve is given the first of SETTINGS that reaches TOL in Δf."""
    heights, solves = tcmf.density_profile(xi, TOL).heights, []
    for z, *values in zip(heights.z, heights.excess_force, heights.excess_free_energy, strict=True):
        problem, exact = Problem(Plate(xi), float(z)), (values[0], values[1])
        tries = (
            partial(bare, peer.solve, problem, setting) for setting in SETTINGS if setting.order > 4
        )
        solves.append(
            next(job for job in tries if error(problem, (job()[0], exact[1]), exact) <= TOL)
        )
    jobs: list[Callable[[], object]] = [
        partial(tcmf.density_profile, xi, TOL),
        lambda: [job() for job in solves],
    ]
    seconds, theirs = fastest_times(jobs, rounds)
    return {"xi": xi, "heights": len(solves), "seconds": seconds, "ngsolve_seconds": theirs}


def measure(quick: bool) -> dict[str, Any]:
    with threadpool_limits(1):
        solves = [compare_solve(xi, z0, 3 if quick else 9) for xi, z0 in POINTS]
        couplings, rounds = ([100], 1) if quick else ([0.1, 100, 1e4], 2)
        profiles = [compare_profile(xi, rounds) for xi in couplings]

    def ratio(rows: list[dict[str, Any]], over: str, under: str) -> float:
        return geometric_mean(row[over] / row[under] for row in rows)

    return {
        "solve_ratio": ratio(solves, "controlled_seconds", "ngsolve_seconds"),
        "bare_solve_ratio": ratio(solves, "seconds", "ngsolve_seconds"),
        "profile_ratio": ratio(profiles, "seconds", "ngsolve_seconds"),
        "profile_in_ngsolve_solves": ratio(profiles, "seconds", "ngsolve_seconds")
        * geometric_mean(row["heights"] for row in profiles),
        "solves": solves,
        "profiles": profiles,
    }


def show(result: dict[str, Any]) -> None:
    header = ["xi", "z0", "bare, ms (order)", "NGSolve", "ratio", "tcmf.solve", "agree to"]
    rows = [
        [
            f"{r['xi']:g}",
            f"{r['z0']:g}",
            f"{1e3 * r['seconds']:.1f} ({r['order']})",
            f"{1e3 * r['ngsolve_seconds']:.1f} ({r['ngsolve_order']})",
            f"{r['controlled_seconds'] / r['ngsolve_seconds']:.2f}",
            f"{1e3 * r['controlled_seconds']:.1f}",
            f"{r['disagreement']:.0e}",
        ]
        for r in result["solves"]
    ]
    print(aligned([header, *rows]))
    for r in result["profiles"]:
        times = f"ours {r['seconds']:.2f} s, NGSolve {r['ngsolve_seconds']:.2f} s"
        print(f"profile at xi = {r['xi']:g}, {r['heights']} heights: {times}")
    for name in ("solve_ratio", "bare_solve_ratio", "profile_ratio", "profile_in_ngsolve_solves"):
        print(f"{name} = {result[name]:.2f}")
