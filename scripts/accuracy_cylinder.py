"""Measure true over reported errors beside a cylinder, on seeded cases from its whole range.

The true values come from a solve of degree 6 on a finer grid, whose lines differ from the usual.
"""

import argparse
import math

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.extensions.cylinder import solve as cylinder
from tcmf_fem.extensions.cylinder.level import CylinderLevel
from tcmf_fem.physics.mean_field import MeanField
from tcmf_fem.physics.problem import Problem

TOLERANCES = (1e-3, 1e-4)
FINE_GRADING, FINE_DEGREE = 1.6, 6


def random_problem(seed: int) -> Problem:
    """Draw a cell and a height. Odd seeds get a compact layer like the self-consistent one."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** rng.random())

    xi = between(1e-3, 1) if rng.random() < 0.25 else between(1, 1000)
    radius = between(0.5, 1000)
    system = tcmf.Cylinder(xi, radius, radius * between(1.2, 1000))
    top = system.top
    heights = [0, top, between(1e-4, top), top - between(1e-4, top), top * rng.random()]
    heights.append(min(2 * math.sqrt(xi) * rng.random(), top))  # where the hole closes
    z0 = float(rng.choice(heights, p=[0.1, 0.1, 0.3, 0.1, 0.15, 0.25]))
    if seed % 2 == 0:
        return Problem(system, z0)

    def excess(z: np.ndarray) -> np.ndarray:
        return -0.8 * xi / (1 + math.sqrt(xi) + z)

    return Problem(system, z0, MeanField(xi, system.geometry, system.electrolyte, 0, [excess]))


def error_ratios(seed: int) -> list[float]:
    """Return true over reported error, the larger of Δf's and ΔF's, at each tolerance."""
    problem = random_problem(seed)
    solves = [cylinder.refine(problem, tol) for tol in TOLERANCES]
    fine = cylinder.discretise(problem, FINE_DEGREE, FINE_GRADING)
    best = solves[-1].level
    assert isinstance(best, CylinderLevel)
    exact = fine.solve(best.guess()).values
    true_errors = [np.abs(np.subtract(solve.level.values, exact)) for solve in solves]
    return [
        float(np.max(true / np.array(solve.errors)))
        for true, solve in zip(true_errors, solves, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=int, nargs="?", default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()

    ratios = {}
    for seed in range(args.first_seed, args.first_seed + args.cases):
        try:
            ratios[seed] = error_ratios(seed)
            print(f"seed {seed}: {np.round(ratios[seed], 2)}", flush=True)
        except tcmf.ConvergenceError as error:
            print(f"seed {seed}: {error}")
    print(f"{len(ratios)} of {args.cases} cases met both tolerances. True over reported error:")
    for tol, column in zip(TOLERANCES, np.transpose(list(ratios.values())), strict=True):
        worst_seed = list(ratios)[column.argmax()]
        print(
            f"  tol = {tol:g}: median {np.median(column):.2f}, largest {column.max():.2f} "
            f"(seed {worst_seed}), above 1 in {np.sum(column > 1)}"
        )


if __name__ == "__main__":
    main()
