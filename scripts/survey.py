"""Try seeded random cases: how many fail, and how true errors compare with reported ones.

Triangles are judged by quadrilaterals of a high degree, and HNC by itself at a tenth of the
tolerance.
"""

import argparse
import math
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from accuracy import larger_ratio, log_uniform, random_point, random_system

import tcmf_fem as tcmf
from tcmf_fem.extensions.hnc.closure import SPHERES_TOL, TIGHTEST_TOL
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.system import System
from tcmf_fem.solving.adaptive import adapt
from tcmf_fem.studies.convergence import REFERENCE_DEGREE, REFERENCE_TOL

#: A judge for more unknowns than this takes minutes.
LARGEST_JUDGED = 1_000_000
#: The results of an HNC profile that are judged, where it has them.
JUDGED = "density", "force", "mean_potential", "coions", "pressure", "b", "adsorbed"
#: Failures are counted by the first of these words that their message holds.
CAUSES = "pairing", "crowding", "memory", "no solution"


class Trial(NamedTuple):
    """What came of one case."""

    case: str
    seconds: float
    ratio: float = math.nan  #: the true error over the reported one; NaN without a judge
    failure: str = ""


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a number evenly in the logarithm, with three digits so that a case can be typed."""
    return float(f"{log_uniform(rng, low, high):.3g}")


def triangles(seed: int) -> Trial:
    """Solve one test charge on triangles. Two cases in three are at the paper's plate."""
    rng = np.random.default_rng(seed)
    system, z0 = random_point(rng) if seed % 3 else random_system(seed)
    tol = float(rng.choice([1e-4, 1e-5, 1e-6]))
    solution = tcmf.solve(system, z0, tol, cells="triangles")
    exact = adapt(Problem(solution.model, z0), REFERENCE_TOL, degree=REFERENCE_DEGREE)
    case = f"{system!r}, z0 = {z0:.3g}"
    return Trial(case, solution.diagnostics.seconds, larger_ratio(solution, exact))


def points(seed: int) -> Trial:
    """Solve HNC for point ions. One case in four is a plate, and one in three has images."""
    rng = np.random.default_rng(seed)
    xi = between(rng, 1e-3, 1e4)
    hole = 1 + math.sqrt(xi)
    wall: dict[str, Any] = {}
    if seed % 3 == 0:
        ratio = float(rng.choice([0, 0.025, 0.3, 3]))
        gap = hole * between(rng, 0.3, 1)
        if ratio < 1 and rng.random() >= 0.8:  # only a repelling wall may touch the ions
            gap = 0
        wall = {"permittivity_ratio": ratio, "gap": gap}
    separation = hole * between(rng, 0.1, 30)
    system = tcmf.Slit(xi, separation, **wall) if seed % 4 else tcmf.Plate(xi, **wall)
    tol = between(rng, 1e-4, 1e-2)
    return _judged(f"{system!r}, tol = {tol:g}", system, tol)


def electrolytes(seed: int) -> Trial:
    """Solve HNC for hard spheres at the default tolerance. One case in three is a plate."""
    rng = np.random.default_rng(seed)
    valence = int(rng.choice([1, 1, 2, 2, 3]))
    surface = tcmf.physical_system(f"{between(rng, 0.01, 0.5)} C/m^2", valence)
    ions = _random_ions(rng, valence)
    case = f"{surface.sigma_e_per_nm2:.3g} e/nm^2, valence {valence}, {ions}"
    system: System = tcmf.Plate(surface, **ions)
    if seed % 3:
        debye_nm = system.electrolyte.debye_length * surface.gouy_chapman_nm
        width = f"{between(rng, 0.1, 2 + 5 * min(debye_nm, 5))} nm"
        system = tcmf.Slit(surface, width, **ions)
        case += f", d = {width}"
    return _judged(case, system, SPHERES_TOL)


def _random_ions(rng: np.random.Generator, valence: int) -> dict[str, Any]:
    """Draw the keywords of the ions and walls. Nine cases in ten have a reservoir."""
    ions: dict[str, Any] = {"diameter": f"{between(rng, 0.3, 0.6)} nm"}
    if rng.random() < 0.9:
        ions["concentration"] = f"{between(rng, 0.01, 2000)} mM"
        variant = rng.integers(7)  # four in seven are a plain salt
        if variant == 0 and valence > 1:
            ions["salt"] = f"{between(rng, 1, 200)} mM"
        elif variant == 1:
            ions["coion_diameter"] = f"{between(rng, 0.3, 0.6)} nm"
        elif variant == 2:
            ions["coion_valence"] = 2
    if rng.random() < 0.3:
        ions["permittivity_ratio"] = 0.08
    return ions


def _judged(case: str, system: System, tol: float) -> Trial:
    """Solve an HNC profile, and find its worst ratio of a true error to the reported one."""
    began = time.process_time()
    try:
        profile = tcmf.density_profile(system, tol, closure="hnc")
    except tcmf.TCMFError as error:
        return Trial(case, time.process_time() - began, failure=str(error))
    seconds = time.process_time() - began
    if profile.diagnostics.most_unknowns > LARGEST_JUDGED:
        return Trial(case, seconds)
    try:
        judge = tcmf.density_profile(system, max(tol / 10, TIGHTEST_TOL), closure="hnc")
    except tcmf.TCMFError:
        return Trial(case, seconds)

    ours = profile.table() | profile.to_dict()
    better = judge.table() | judge.to_dict()
    ratios = {}
    for name in ours.keys() & JUDGED:
        with np.errstate(invalid="ignore", divide="ignore"):  # 0/0 where there are no ions
            each = np.abs(ours[name] - better[name]) / ours[f"{name}_error"]
        # Where the judge's panels end, it is less sure than the profile that it judges.
        can_judge = better[f"{name}_error"] <= ours[f"{name}_error"]
        ratios[name] = float(np.max(each, initial=0, where=can_judge & ~np.isnan(each)))
    worst = max(ratios, key=lambda name: ratios[name])
    return Trial(f"{case}: {worst}", seconds, ratios[worst])


PARTS = {part.__name__: part for part in (triangles, points, electrolytes)}


def _run_and_print(part: str, seed: int) -> Trial:
    """Run one case, and print its line at once."""
    trial = PARTS[part](seed)
    numbers = f"{trial.seconds:.1f} s, ratio {trial.ratio:.2f}:"
    print(seed, numbers, trial.case, trial.failure, flush=True)
    return trial


def _cause(failure: str) -> str:
    """Name the kind of a failure from its message."""
    return next((cause for cause in CAUSES if cause in failure), "other")


def main() -> None:
    """Run one part of the survey, and print its statistics."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        seeds = range(args.first, args.first + args.cases)
        trials = list(pool.map(partial(_run_and_print, args.part), seeds))

    ratios = [trial.ratio for trial in trials]
    seconds = [trial.seconds for trial in trials]
    print(f"{np.isfinite(ratios).sum()} of {len(trials)} judged")
    print(f"ratio: median {np.nanmedian(ratios):.2f}, largest {np.nanmax(ratios):.2f}")
    print(f"seconds: median {np.median(seconds):.1f}, largest {max(seconds):.1f}")
    print("failures:", dict(Counter(_cause(trial.failure) for trial in trials if trial.failure)))


if __name__ == "__main__":
    main()
