"""Check that a rewrite changes no result: record varied calls before it, and compare after it.

python scripts/snapshot.py record before/           every call, in about a minute
python scripts/snapshot.py compare before/ solve    only the calls whose names contain "solve"
"""

import argparse
import json
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
from examples.own_term import salt as term

import tcmf_fem as tcmf
from tcmf_fem import Plate, Slit, Sphere, converge, density_profile, pressure, simulate, solve

#: Values may differ by this much, relatively. Iterations magnify round-off to about that.
VALUE_TOLERANCE = 1e-8
#: Error estimates and orders of convergence are small differences, so they keep fewer digits.
ERROR_TOLERANCE = 1e-2
#: Differences below this are round-off in any quantity.
FLOOR = 1e-10
#: These say when and with what a result was made, or only explain it.
SKIPPED = ("seconds", "versions", "equation", "signs")

MONO = tcmf.physical_system("0.3 e/nm^2")
DI = tcmf.physical_system("0.5 e/nm^2", 2)
TRI = tcmf.physical_system("2 e/nm^2", 3)
IN_SALT = Plate(TRI, concentration="1 mM", salt="10 mM")
IMAGES = Plate(10, 0.025, 0.5)
DIELECTRIC_SLIT = Slit(10, 4, permittivity_ratio=0.1, gap=0.5)
CELL = Sphere(10, 10, 40)
COLLOID = Sphere(TRI, "2 nm", concentration="1 mM")
SIZES = Plate(DI, concentration="100 mM", diameter="0.5 nm", coion_diameter="0.4 nm")
SALTY_SLIT = Slit(MONO, "2 nm", salt="100 mM", diameter="0.425 nm")

CALLS: dict[str, Callable[[], object]] = {
    "solve_weak": lambda: solve(0.01, 2),
    "solve_contact": lambda: solve(3, 0, 1e-8),
    "solve_strong": lambda: solve(1e4, 50),
    "solve_far": lambda: solve(30, 5000, 1e-4),
    "solve_forms": lambda: solve(100, 3, 1e-4, assembly="skfem"),
    "solve_triangles": lambda: solve(100, 3, 1e-3, cells="triangles"),
    "solve_fixed": lambda: solve(10, 1, order=3, grading=2.5, cell=500),
    "solve_linear": lambda: solve(10, 1, order=1, grading=2, cell=100, cells="triangles"),
    "solve_paper_cell": lambda: solve(1, 100, paper=True),
    "solve_images": lambda: solve(IMAGES, 1, 1e-4),
    "solve_metal": lambda: solve(Plate(10, "inf", 1), 0.5, 1e-4),
    "solve_salt": lambda: solve(IN_SALT, "0.2 nm", 1e-4),
    "solve_slit": lambda: solve(Slit(36.3, 6), 4, 1e-5),
    "solve_dielectric_slit": lambda: solve(DIELECTRIC_SLIT, 1, 1e-3),
    "solve_sphere": lambda: solve(CELL, 1, 1e-3),
    "solve_dielectric_sphere": lambda: solve(Sphere(10, 10, 40, permittivity_ratio=0.1), 1, 1e-3),
    "solve_term": lambda: solve(1, 1, 1e-3, term=term),
    "profile_mean_field": lambda: density_profile(Slit(0, 4)),
    "profile_paper": lambda: density_profile(100),
    "profile_paper_weak": lambda: density_profile(0.01, 1e-4),
    "profile_paper_images": lambda: density_profile(IMAGES, 1e-3, closure="paper"),
    "profile_paper_slit": lambda: density_profile(Slit(10, 4), 1e-4, closure="paper"),
    "profile_plate": lambda: density_profile(Plate(100), 1e-4),
    "profile_plate_hole": lambda: density_profile(Plate(10), 1e-3).solve(1),
    "profile_no_gap": lambda: density_profile(Plate(1, 0.025), 1e-3),
    "profile_slit": lambda: density_profile(Slit(36.3, 6), 1e-4),
    "profile_salt": lambda: density_profile(IN_SALT, 1e-3),
    "profile_sphere": lambda: density_profile(CELL, 1e-3),
    "profile_colloid": lambda: density_profile(COLLOID, 1e-3),
    "profile_cylinder": lambda: density_profile(tcmf.Cylinder(5, 4, 12), closure="paper"),
    "profile_term": lambda: density_profile(1, 1e-3, term=term),
    "hnc_plate": lambda: density_profile(10, 1e-3, closure="hnc"),
    "hnc_hole": lambda: density_profile(Slit(10, 4), 1e-3, closure="hnc").solve(1),
    "hnc_strong": lambda: density_profile(Slit(100, 6), 1e-3, closure="hnc"),
    "hnc_dielectric": lambda: density_profile(DIELECTRIC_SLIT, 1e-2, closure="hnc"),
    "hnc_sizes": lambda: density_profile(SIZES, 1e-2),
    "hnc_slit": lambda: density_profile(SALTY_SLIT, 1e-2),
    "hnc_neighbours": lambda: density_profile(SALTY_SLIT, 1e-2).solve("0.5 nm"),
    "pressure_points": lambda: pressure(10, [2, 4], 1e-3),
    "pressure_curve": lambda: pressure(DI, None, 1e-3, closure="paper", hamaker="2e-20 J"),
    "converge_mesh": lambda: converge(10, 1, levels=3),
    "converge_order": lambda: converge(10, 1, "order", levels=4, assembly="tensor"),
    "converge_cell": lambda: converge(10, 1, "cell", levels=3, assembly="tensor"),
    "macroion": lambda: tcmf.macroion(0.1, 50, 1e-3),
    "collapse": lambda: tcmf.collapse([10], 1e-3),
    "simulate_plate": lambda: simulate(IMAGES, 16, 2000, seed=7),
    "simulate_slit": lambda: simulate(Slit(10, 4), 16, 2000, seed=7),
    "simulate_sphere": lambda: simulate(CELL, None, 2000, seed=7),
}


def leaves(name: str, value: object) -> Iterator[tuple[str, object]]:
    """Yield each number or text in nested tables and lists, with the path that leads to it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        for key, part in value.items():
            if key not in SKIPPED:
                yield from leaves(f"{name}.{key}", part)
    elif isinstance(value, list | tuple):
        for position, part in enumerate(value):
            yield from leaves(f"{name}[{position}]", part)
    else:
        yield name, value


def values_of(result: object) -> dict[str, object]:
    """Collect all that a result reports: its record, its table and its field at a few points."""
    values: dict[str, object] = {}
    for method in ("to_dict", "table"):
        if hasattr(result, method):
            values.update(leaves(method, getattr(result, method)()))
    if isinstance(result, tcmf.Solution | tcmf.Neighbours):
        values.update(leaves("density", result.density([0.5, 3, 20], [0.2, 1.5, 1.0])))
    return values


def agree(name: str, before: object, after: object) -> bool:
    """Say whether two values of one quantity differ by no more than round-off."""
    if not (isinstance(before, float) and isinstance(after, float)):
        return before == after
    if math.isnan(before):
        return math.isnan(after)
    tolerance = VALUE_TOLERANCE
    if any(word in name for word in ("error", "reached", "mismatch", "observed", "residual")):
        tolerance = ERROR_TOLERANCE
    return math.isclose(before, after, rel_tol=tolerance, abs_tol=FLOOR)


def changes(before: Mapping[str, object], after: Mapping[str, object]) -> list[str]:
    """Describe each recorded value that has changed or gone. New values do not count."""
    lines = []
    for name, value in before.items():
        now = after.get(name, "nothing")
        if not agree(name, value, now):
            lines.append(f"{name} was {value} and is {now}")
    return lines


def main() -> int:
    """Record or compare the chosen calls, and return 1 if any result has changed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("words", nargs="*", default=[""], help="parts of the calls' names")
    args = parser.parse_args()
    args.folder.mkdir(exist_ok=True)
    warnings.simplefilter("ignore", UserWarning)

    status = 0
    for name, call in CALLS.items():
        if not any(word in name for word in args.words):
            continue
        began = time.process_time()
        values = values_of(call())
        print(f"{name}: {len(values)} values in {time.process_time() - began:.1f} s", flush=True)
        path = args.folder / f"{name}.json"
        if args.action == "record":
            path.write_text(json.dumps(values), encoding="utf-8")
        elif lines := changes(json.loads(path.read_text(encoding="utf-8")), values):
            print(f"  {len(lines)} CHANGED, such as", *lines[:4], sep="\n    ")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
