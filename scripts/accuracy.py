"""Measure true over reported errors, against much finer solves at seeded random points."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.system import System
from tcmf_fem.physics.systems import Plate
from tcmf_fem.solving.adaptive import adapt

TOLERANCES = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
SYSTEMS = ("two plates", "images", "salt", "sphere")


def random_point(rng: np.random.Generator) -> tuple[float, float]:
    """Anywhere in the range, with extra weight on the plate and on the closing of the hole."""
    xi = 10 ** rng.uniform(-3, 6)
    anywhere = 10 ** rng.uniform(-4, math.log10(max(1e4, 100 * xi)))
    choices = [anywhere, math.sqrt(xi) * rng.uniform(0, 2), 10 ** rng.uniform(-12, -4), 0]
    return xi, float(rng.choice(choices, p=[0.6, 0.3, 0.05, 0.05]))


def much_finer(xi: float, z0: float) -> tcmf.Solution:
    return adapt(Problem(Plate(xi), z0), 2e-10, order=10)


def larger_ratio(s: tcmf.Solution, exact: tcmf.Solution) -> float:
    force = abs(s.excess_force - exact.excess_force) / s.force_error
    return max(force, abs(s.excess_free_energy - exact.excess_free_energy) / s.free_energy_error)


def solve_ratios(seed: int) -> list[float]:
    """The larger ratio of Δf and ΔF at each tolerance; then two of the fields at the default."""
    rng = np.random.default_rng(seed)
    xi, z0 = random_point(rng)
    exact = much_finer(xi, z0)
    ratios = [larger_ratio(tcmf.solve(xi, z0, tol), exact) for tol in TOLERANCES]
    r, z = Problem(Plate(xi), z0).size * 3 * rng.random((2, 2000)) ** 3
    s = tcmf.solve(xi, z0)
    density = np.abs(s.density(r, z) - exact.density(r, z)) / tcmf.theory.n_pb(z)
    psi = np.abs(s.psi(r, z) - exact.psi(r, z)) / s.potential_error(r, z)
    return [*ratios, density.max(), psi.max()]


def random_system(seed: int) -> tuple[System, float]:
    """Each of SYSTEMS in turn, and a height in it."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** rng.random())

    kind = SYSTEMS[seed % len(SYSTEMS)]
    xi = between(0.1, 100 if kind == "sphere" else 1e3)
    size = 1 + math.sqrt(xi)
    if kind == "two plates":
        separation = size * between(0.1, 10)
        return tcmf.Slit(xi, separation), separation * rng.uniform(0, 0.5)
    if kind == "sphere":
        radius = size * between(1, 10)
        return tcmf.Sphere(xi, radius, 4 * radius), 3 * radius * rng.random() ** 3
    if kind == "images":
        plate = tcmf.Plate(xi, float(rng.choice([0.025, 0.3, 3])), size * between(0.3, 1))
    else:
        surface = tcmf.physical_system(f"{between(0.1, 2)} e/nm^2", int(rng.integers(1, 4)))
        ions, salt = f"{between(0.1, 10)} mM", f"{between(1, 100)} mM"
        plate = tcmf.Plate(surface, rng.choice([1, 0.025]), "0.2 nm", concentration=ions, salt=salt)
    return plate, (1 + math.sqrt(plate.xi)) * between(0.01, 200)


def system_ratios(seed: int) -> list[float]:
    """The larger ratio of Δf and ΔF, down to the default tolerance."""
    problem = Problem(*random_system(seed))
    exact = adapt(problem, 1e-8, order=9)
    return [larger_ratio(adapt(problem, tol), exact) for tol in TOLERANCES[:4]]


def profile_ratios(seed: int) -> list[float]:
    """The largest ratio of Δf, ΔF and ln n at each tolerance but the last, which is the judge."""
    xi = 10 ** np.random.default_rng(seed).uniform(-3, 6)
    exact, ratios = tcmf.density_profile(xi, TOLERANCES[-1]), []
    z = np.r_[0, np.geomspace(1e-6, 1e13, 5000)]
    pairs = {
        "excess_force": "force_error",
        "excess_free_energy": "free_energy_error",
        "log_density": "log_density_error",
    }
    for tol in TOLERANCES[:-1]:
        ours, best = tcmf.density_profile(xi, tol).table(z), exact.table(z)
        ratios.append(max(np.max(np.abs(ours[k] - best[k]) / ours[e]) for k, e in pairs.items()))
    return [float(ratio) for ratio in ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=400)
    parser.add_argument("--profiles", type=int, default=8)
    parser.add_argument("--systems", type=int, default=60, help="solves in each other system")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        solves = np.array(list(pool.map(solve_ratios, range(args.solves))))
        profiles = np.array(list(pool.map(profile_ratios, range(args.profiles))))
        others = np.array(list(pool.map(system_ratios, range(len(SYSTEMS) * args.systems))))
    print("all solves, median ", f"{np.median(solves[:, :-2]):7.3f}")
    print("tol                ", *(f"{tol:7.0e}" for tol in TOLERANCES))
    print("solves, median     ", *(f"{x:7.3f}" for x in np.median(solves[:, :-2], axis=0)))
    print("solves, largest    ", *(f"{x:7.3f}" for x in solves[:, :-2].max(axis=0)))
    print("profiles, largest  ", *(f"{x:7.3f}" for x in profiles.max(axis=0)))
    for k, name in enumerate(SYSTEMS):
        ratios = others[k :: len(SYSTEMS)]
        print(f"{name}: median {np.median(ratios):.3f}, largest {ratios.max():.3f}")
    for name, x in zip(("error of density/PB", "psi, ratio"), solves[:, -2:].T, strict=True):
        print(f"{name} at tol = 1e-6: median {np.median(x):.1e}, largest {x.max():.1e}")


if __name__ == "__main__":
    main()
