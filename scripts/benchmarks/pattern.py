"""Self-consistent profiles over stripes and sites at xi = 10, against Sphere(10, 10, 40)."""

from functools import partial
from typing import Any

import tcmf_fem as tcmf
from tcmf_fem.extensions.pattern.plate import poisson_boltzmann_layer
from tcmf_fem.output.summary import aligned
from tcmf_fem.physics.system import System

from .timing import command, fastest_times

PATTERNS: dict[str, dict[str, Any]] = {
    "stripes": {"period": 15.85331, "amplitude": 1},
    "sites": {"period": 5.604991, "depth": 1},
}


def _profile(system: System) -> None:
    """Make a profile and its results, with nothing kept from the one before."""
    poisson_boltzmann_layer.cache_clear()
    tcmf.density_profile(system, closure="self-consistent").to_dict()


def measure(quick: bool) -> dict[str, dict[str, float]]:
    """Time the profiles at their default tol, and weigh the commands that make them."""
    plates = [tcmf.PatternedPlate(10, **pattern) for pattern in PATTERNS.values()]
    jobs = [partial(_profile, system) for system in (tcmf.Sphere(10, 10, 40), *plates)]
    sphere_seconds, *times = fastest_times(jobs, rounds=1 if quick else 3)

    figures = {}
    for (name, pattern), seconds in zip(PATTERNS.items(), times, strict=True):
        flags = [f"--{keyword}={value}" for keyword, value in pattern.items()]
        _, megabytes = command("profile", "--xi=10", *flags)
        figures[f"{name}, seconds"] = seconds
        figures[f"{name} over the sphere"] = seconds / sphere_seconds
        figures[f"{name}, megabytes"] = megabytes
    return {"pattern": figures}


def show(result: dict[str, dict[str, float]]) -> None:
    """Print the figures."""
    print(aligned((name, f"{value:.3g}") for name, value in result["pattern"].items()))
