"""Try seeded random cases: how many fail, and how true errors compare with reported ones.

Triangles are judged by quadrilaterals of degree 9, and HNC by itself at a tenth of the tolerance.
"""

import argparse
import math
import re
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from accuracy import larger_ratio, random_point, random_system

import tcmf_fem as tcmf
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.system import System
from tcmf_fem.solving.adaptive import adapt

#: A judge for more unknowns than this takes minutes.
LARGEST_JUDGED = 1_000_000


class Trial(NamedTuple):
    case: str
    seconds: float
    ratio: float = math.nan  #: the true error over the reported one; NaN without a judge
    failure: str = ""


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{low * (high / low) ** rng.random():.3g}")


def triangles(seed: int) -> Trial:
    """Two in three are at the paper's plate."""
    rng = np.random.default_rng(seed)
    system, z0 = random_point(rng) if seed % 3 else random_system(seed)
    tol = float(rng.choice([1e-4, 1e-5, 1e-6]))
    s = tcmf.solve(system, z0, tol, cells="triangles")
    exact = adapt(Problem(s.model, z0), 1e-8, order=9)
    return Trial(f"{system!r}, z0 = {z0:.3g}", s.diagnostics.seconds, larger_ratio(s, exact))


def points(seed: int) -> Trial:
    """One plate in four, and images in one case of three."""
    rng = np.random.default_rng(seed)
    xi = between(rng, 1e-3, 1e4)
    size, wall = 1 + math.sqrt(xi), dict[str, Any]()
    if seed % 3 == 0:
        ratio = float(rng.choice([0, 0.025, 0.3, 3]))
        gap = size * between(rng, 0.3, 1) * (ratio > 1 or rng.random() < 0.8)
        wall = {"permittivity_ratio": ratio, "gap": gap}
    separation = size * between(rng, 0.1, 30)
    system = tcmf.Slit(xi, separation, **wall) if seed % 4 else tcmf.Plate(xi, **wall)
    return _judged(system, between(rng, 1e-4, 1e-2))


def electrolytes(seed: int) -> Trial:
    """From 0.1 mM to 2 M and up to 0.5 C/m², at the default tolerance."""
    rng = np.random.default_rng(seed)
    valence = int(rng.choice([1, 1, 2, 2, 3]))
    surface = tcmf.physical_system(f"{between(rng, 0.01, 0.5)} C/m^2", valence)
    ions: dict[str, Any] = {"diameter": f"{between(rng, 0.3, 0.6)} nm"}
    if rng.random() < 0.9:
        ions["concentration"] = f"{between(rng, 0.1, 2000)} mM"
        extra: list[dict[str, Any]] = [
            {"salt": f"{between(rng, 1, 200)} mM"} if valence > 1 else {},
            {"coion_diameter": f"{between(rng, 0.3, 0.6)} nm"},
            {"coion_valence": 2},
        ]
        ions |= [*extra, *[{}] * 4][rng.integers(7)]
    if rng.random() < 0.3:
        ions["permittivity_ratio"] = 0.08
    system: System = tcmf.Plate(surface, **ions)
    if seed % 3:
        reach = min(system.electrolyte.debye_length * surface.gouy_chapman_nm, 5)
        system = tcmf.Slit(surface, f"{between(rng, 0.1, 2 + 5 * reach)} nm", **ions)
    width = system.top * surface.gouy_chapman_nm
    case = f"{surface.sigma_e_per_nm2:.3g} e/nm^2, valence {valence}, {ions}, d = {width:.3g} nm"
    return _judged(system, 1e-3, case)


def _judged(system: System, tol: float, case: str = "") -> Trial:
    case, began = case or f"{system!r}, tol = {tol:g}", time.perf_counter()
    try:
        p = tcmf.density_profile(system, tol, closure="hnc")
    except tcmf.TCMFError as error:
        return Trial(case, time.perf_counter() - began, failure=str(error))
    seconds = time.perf_counter() - began
    if p.diagnostics.most_unknowns > LARGEST_JUDGED:
        return Trial(case, seconds)
    try:
        best = tcmf.density_profile(system, max(tol / 10, 1e-5), closure="hnc")
    except tcmf.TCMFError:
        return Trial(case, seconds)
    ours, theirs = (x.table() | x.to_dict() for x in (p, best))
    names = "density", "force", "mean_potential", "coions", "pressure", "b", "adsorbed"
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = {
            x: np.nanmax(np.r_[0, np.abs(ours[x] - theirs[x]) / ours[f"{x}_error"]])
            for x in names
            if x in ours
        }
    worst = max(ratios, key=ratios.__getitem__)
    return Trial(f"{case}: {worst}", seconds, float(ratios[worst]))


PARTS = {part.__name__: part for part in (triangles, points, electrolytes)}


def _shown(part: str, seed: int) -> Trial:
    trial = PARTS[part](seed)
    print(seed, f"{trial.seconds:.1f} s, ratio {trial.ratio:.2f}:", *trial[::3], flush=True)
    return trial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        seeds = range(args.first, args.first + args.cases)
        trials = list(pool.map(partial(_shown, args.part), seeds))
    ratios, seconds = np.array([(x.ratio, x.seconds) for x in trials]).T
    print(f"{np.isfinite(ratios).sum()} of {len(trials)} judged")
    print(f"ratio: median {np.nanmedian(ratios):.2f}, largest {np.nanmax(ratios):.2f}")
    print(f"seconds: median {np.median(seconds):.1f}, largest {seconds.max():.1f}")
    causes = (
        re.search("pairing|crowding|memory|no solution|$", x.failure) for x in trials if x.failure
    )
    print("failures:", dict(Counter(x[0] or "other" for x in causes if x)))


if __name__ == "__main__":
    main()
