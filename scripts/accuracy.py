"""Measure true over reported errors, against much finer solves at seeded random points.

Every ratio should be below 1.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.system import System
from tcmf_fem.solving.adaptive import adapt
from tcmf_fem.studies.convergence import REFERENCE_DEGREE, REFERENCE_TOL

TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
SYSTEMS = ("two plates", "images", "salt", "sphere")
#: The other systems are solved to these tolerances, and judged by a solve of this tol and order.
SYSTEM_TOLERANCES, JUDGE_TOL, JUDGE_DEGREE = TOLERANCES[:4], 1e-8, 9

#: Each column of a profile that is checked, and the column of its error.
PROFILE_COLUMNS = {
    "excess_force": "force_error",
    "excess_free_energy": "free_energy_error",
    "log_density": "log_density_error",
}
PROFILE_HEIGHTS = np.r_[0, np.geomspace(1e-6, 1e13, 5000)]


class SolveErrors(NamedTuple):
    """How far the solves at one point are off."""

    ratios: list[float]  #: the larger ratio of Δf and ΔF, at each of TOLERANCES
    density: float  #: the largest error of the density over the undisturbed one, at the default
    psi_ratio: float  #: the largest ratio of ψ, at the default


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a number whose logarithm is evenly distributed."""
    return float(low * (high / low) ** rng.random())


def random_point(rng: np.random.Generator) -> tuple[float, float]:
    """Draw Ξ and z₀ from their ranges, with extra weight on the plate and on the hole's closing."""
    xi = 10 ** rng.uniform(-3, 6)
    anywhere = 10 ** rng.uniform(-4, math.log10(max(1e4, 100 * xi)))
    where_the_hole_closes = math.sqrt(xi) * rng.uniform(0, 2)
    almost_touching = 10 ** rng.uniform(-12, -4)
    heights = [anywhere, where_the_hole_closes, almost_touching, 0]
    return xi, float(rng.choice(heights, p=[0.6, 0.3, 0.05, 0.05]))


def random_system(seed: int) -> tuple[System, float]:
    """Draw each of SYSTEMS in turn, and a height in it."""
    rng = np.random.default_rng(seed)
    kind = SYSTEMS[seed % len(SYSTEMS)]
    strongest = 100 if kind == "sphere" else 1000
    xi = log_uniform(rng, 0.1, strongest)
    size = 1 + math.sqrt(xi)
    if kind == "two plates":
        separation = size * log_uniform(rng, 0.1, 10)
        return tcmf.Slit(xi, separation), separation * rng.uniform(0, 0.5)
    if kind == "sphere":
        radius = size * log_uniform(rng, 1, 10)
        return tcmf.Sphere(xi, radius, 4 * radius), 3 * radius * rng.random() ** 3
    if kind == "images":
        ratio = float(rng.choice([0.025, 0.3, 3]))
        plate = tcmf.Plate(xi, ratio, gap=size * log_uniform(rng, 0.3, 1))
    else:
        sigma = f"{log_uniform(rng, 0.1, 2)} e/nm^2"
        surface = tcmf.physical_system(sigma, valence=int(rng.integers(1, 4)))
        ions = f"{log_uniform(rng, 0.1, 10)} mM"
        salt = f"{log_uniform(rng, 1, 100)} mM"
        ratio = float(rng.choice([1, 0.025]))
        plate = tcmf.Plate(surface, ratio, gap="0.2 nm", concentration=ions, salt=salt)
    return plate, (1 + math.sqrt(plate.xi)) * log_uniform(rng, 0.01, 200)


def much_finer(xi: float, z0: float) -> tcmf.Solution:
    """Solve at the paper's plate as a convergence study does for its reference."""
    return adapt(Problem(tcmf.Plate(xi), z0), REFERENCE_TOL, degree=REFERENCE_DEGREE)


def larger_ratio(solution: tcmf.Solution, exact: tcmf.Solution) -> float:
    """Return the true over the reported error of Δf or of ΔF, whichever is larger."""
    force = abs(solution.excess_force - exact.excess_force) / solution.force_error
    energy = abs(solution.excess_free_energy - exact.excess_free_energy)
    return max(force, energy / solution.free_energy_error)


def solve_errors(seed: int) -> SolveErrors:
    """Check the solves at one point of the paper's plate, and their fields at 2000 places."""
    rng = np.random.default_rng(seed)
    xi, z0 = random_point(rng)
    exact = much_finer(xi, z0)
    ratios = [larger_ratio(tcmf.solve(xi, z0, tol), exact) for tol in TOLERANCES]

    size = Problem(tcmf.Plate(xi), z0).size
    r, z = 3 * size * rng.random((2, 2000)) ** 3  # they crowd at the axis and the plate
    usual = tcmf.solve(xi, z0)
    density = np.abs(usual.density(r, z) - exact.density(r, z)) / tcmf.theory.n_pb(z)
    psi = np.abs(usual.psi(r, z) - exact.psi(r, z)) / usual.potential_error(r, z)
    return SolveErrors(ratios, float(np.max(density)), float(np.max(psi)))


def system_ratios(seed: int) -> list[float]:
    """Check the solves at one point of another system, at each of SYSTEM_TOLERANCES."""
    problem = Problem(*random_system(seed))
    exact = adapt(problem, JUDGE_TOL, degree=JUDGE_DEGREE)
    return [larger_ratio(adapt(problem, tol), exact) for tol in SYSTEM_TOLERANCES]


def profile_ratios(seed: int) -> list[float]:
    """Return a profile's largest ratio at each tolerance but the tightest, which is the judge."""
    xi = 10 ** np.random.default_rng(seed).uniform(-3, 6)
    *tolerances, tightest = TOLERANCES
    exact = tcmf.density_profile(xi, tightest).table(PROFILE_HEIGHTS)
    largest = []
    for tol in tolerances:
        table = tcmf.density_profile(xi, tol).table(PROFILE_HEIGHTS)
        ratios = [
            np.abs(table[name] - exact[name]) / table[error]
            for name, error in PROFILE_COLUMNS.items()
        ]
        largest.append(float(np.max(ratios)))
    return largest


def print_row(title: str, ratios: Array) -> None:
    """Print a ratio under each tolerance."""
    print(f"{title:19}", *(f"{ratio:7.3f}" for ratio in ratios))


def main() -> None:
    """Run the three surveys, and print their medians and their worst cases."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=400)
    parser.add_argument("--profiles", type=int, default=8)
    parser.add_argument("--systems", type=int, default=60, help="solves in each other system")
    parser.add_argument("--jobs", type=int, help="default: all cores")
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        solves = list(pool.map(solve_errors, range(args.solves)))
        profiles = np.array(list(pool.map(profile_ratios, range(args.profiles))))
        others = np.array(list(pool.map(system_ratios, range(len(SYSTEMS) * args.systems))))

    ratios = np.array([solve.ratios for solve in solves])
    print(f"all solves, median  {np.median(ratios):7.3f}")
    print(f"{'tol':19}", *(f"{tol:7.0e}" for tol in TOLERANCES))
    print_row("solves, median", np.median(ratios, axis=0))
    print_row("solves, largest", ratios.max(axis=0))
    print_row("profiles, largest", profiles.max(axis=0))
    for first, name in enumerate(SYSTEMS):
        ratios = others[first :: len(SYSTEMS)]
        print(f"{name}: median {np.median(ratios):.3f}, largest {ratios.max():.3f}")
    fields = {
        "error of density/PB": [solve.density for solve in solves],
        "psi, ratio": [solve.psi_ratio for solve in solves],
    }
    for name, values in fields.items():
        print(f"{name} at tol = 1e-6: median {np.median(values):.1e}, largest {max(values):.1e}")


if __name__ == "__main__":
    main()
