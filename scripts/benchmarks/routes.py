"""Triangles against the kernel, and HNC against the self-consistent closure, at the same tol."""

from functools import partial
from typing import Any

import numpy as np
from accuracy import random_point

import tcmf_fem as tcmf
from tcmf_fem.output.summary import aligned

from .timing import command, fastest_times

MICA = tcmf.physical_system("1.7 e/nm^2", 2)
WATER = "--sigma 1.7e/nm^2 --valence 2 --concentration 150mM --diameter 0.425nm"

#: Whole commands, on two cores.
COMMANDS = (
    "profile --xi 100 --cells triangles",
    "profile --xi 1000 --closure hnc",
    f"profile {WATER} --permittivity-ratio 0.08",
    f"pressure {WATER} --permittivity-ratio 0.08",
    "pressure --xi 36.3",
    "pressure --xi 36.3 --closure hnc",
    "profile --charge 300 --radius 5nm --valence 2 --concentration 5mM",
    "profile --charge 120000 --radius 100nm --valence 2 --concentration 5mM",
)


def measure(quick: bool) -> dict[str, Any]:
    tcmf.solve(1, 1, order=1)  # loads Gmsh
    slower = []
    for seed in range(8 if quick else 40):
        solve = partial(tcmf.solve, *random_point(np.random.default_rng(seed)))
        kernel, triangles = fastest_times([solve, partial(solve, cells="triangles")], 2)
        slower.append(triangles / kernel)
    ratios = {"triangles, median": np.median(slower), "triangles, worst": max(slower)}

    profile = partial(tcmf.density_profile, tol=1e-4)
    systems = {f"pressure at {x}": tcmf.Slit(*x) for x in [(10, 4), (36.3, 6), (1000, 20)]}
    plates = {f"profile at {xi}": xi for xi in ((10,) if quick else (1, 10, 100, 1000))}
    for name, system in (systems | plates).items():
        jobs = [partial(profile, system, closure=x) for x in ("self-consistent", "hnc")]
        usual, hnc = fastest_times(jobs, 2)
        ratios[f"HNC {name}"] = hnc / usual
    for width in ("0.5 nm", "2 nm"):
        sized = tcmf.Slit(MICA, width, concentration="150 mM", diameter="0.425 nm")
        jobs = [partial(tcmf.density_profile, x, 1e-3) for x in (tcmf.Slit(MICA, width), sized)]
        points, spheres = fastest_times(jobs, 2)
        ratios[f"pressure of two species at {width}"] = spheres / points
    commands = {line: command(*line.split()) for line in (() if quick else COMMANDS)}
    return {"route_ratios": ratios, "route_commands": commands}


def show(result: dict[str, Any]) -> None:
    print(aligned((name, f"{x:.3g}") for name, x in result["route_ratios"].items()))
    for line, (seconds, megabytes) in result["route_commands"].items():
        print(f"  {seconds:5.1f} s  {megabytes:5.0f} MB  tcmf {line}")
