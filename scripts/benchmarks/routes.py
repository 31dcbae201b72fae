"""Triangles against the kernel, and HNC against the self-consistent closure."""

from functools import partial

import numpy as np
from accuracy import random_point

import tcmf_fem as tcmf
from tcmf_fem.base.provenance import Document
from tcmf_fem.output.summary import aligned

from .timing import command, fastest_times

MICA = tcmf.physical_system("1.7 e/nm^2", 2)
CALCIUM = "--sigma 1.7e/nm^2 --valence 2 --concentration 150mM --diameter 0.425nm"
MIXED = "--valence 2 --concentration 20mM --salt 100mM --diameter 0.4nm"

#: Whole force curves are timed on one core, in units of this one.
UNIT_CURVE = "pressure --xi 36.3"
CURVES = {
    "point ions": "pressure --xi 36.3 --closure hnc",
    "two species": f"pressure {CALCIUM}",
    "three species": f"pressure --sigma 3e/nm^2 {MIXED}",
}
#: Whole commands, on two cores.
COMMANDS = (
    "profile --xi 100 --cells triangles",
    "profile --xi 1000 --closure hnc",
    f"profile {CALCIUM} --permittivity-ratio 0.08",
    f"pressure {CALCIUM} --permittivity-ratio 0.08",
    f"pressure --sigma 4.8e/nm^2 {MIXED}",
    "pressure --sigma 2e/nm^2 --salt 0.01mM --diameter 0.425nm",
    "profile --sigma 1e/nm^2 --valence 3 --concentration 5mM --salt 100mM --diameter 0.6nm",
    "profile --charge 300 --radius 5nm --valence 2 --concentration 5mM",
    "profile --charge 120000 --radius 100nm --valence 2 --concentration 5mM",
)


def measure(quick: bool) -> Document:
    """Measure the ratios of times, and unless ``quick`` the whole curves and commands too."""
    ratios = _triangles(cases=8 if quick else 40)
    ratios |= _hnc_profiles(couplings=[10] if quick else [1, 10, 100, 1000])
    commands = {}
    if not quick:
        unit, _ = command(*UNIT_CURVE.split(), cores=1)
        for name, line in CURVES.items():
            seconds, megabytes = command(*line.split(), cores=1)
            ratios[f"HNC curve of {name}"] = seconds / unit
            ratios[f"HNC curve of {name}, GB"] = megabytes / 1000
        commands = {line: command(*line.split()) for line in COMMANDS}
    return {"route_ratios": ratios, "route_commands": commands}


def _triangles(cases: int) -> dict[str, float]:
    """Time solves on triangles against the kernel's, at seeded points."""
    tcmf.solve(1, 1, order=1)  # loads Gmsh
    slower = []
    for seed in range(cases):
        solve = partial(tcmf.solve, *random_point(np.random.default_rng(seed)))
        kernel, triangles = fastest_times([solve, partial(solve, cells="triangles")], rounds=2)
        slower.append(triangles / kernel)
    return {"triangles, median": float(np.median(slower)), "triangles, worst": max(slower)}


def _hnc_profiles(couplings: list[float]) -> dict[str, float]:
    """Time single HNC profiles against self-consistent ones of point ions, at the same ``tol``."""
    slits = {f"pressure at {x}": tcmf.Slit(*x) for x in [(10, 4), (36.3, 6), (1000, 20)]}
    plates = {f"profile at {xi}": tcmf.Plate(xi) for xi in couplings}
    ratios = {}
    for name, system in (slits | plates).items():
        profile = partial(tcmf.density_profile, system, tol=1e-4)
        usual, hnc = fastest_times([profile, partial(profile, closure="hnc")], rounds=2)
        ratios[f"HNC {name}"] = hnc / usual
    for width in ("0.5 nm", "2 nm"):
        sized = tcmf.Slit(MICA, width, concentration="150 mM", diameter="0.425 nm")
        jobs = [partial(tcmf.density_profile, x, tol=1e-3) for x in (tcmf.Slit(MICA, width), sized)]
        points, spheres = fastest_times(jobs, rounds=2)
        ratios[f"pressure of two species at {width}"] = spheres / points
    return ratios


def show(result: Document) -> None:
    """Print what ``measure`` found."""
    print(aligned((name, f"{x:.3g}") for name, x in result["route_ratios"].items()))
    for line, (seconds, megabytes) in result["route_commands"].items():
        print(f"  {seconds:5.1f} s  {megabytes:5.0f} MB  tcmf {line}")
