"""A self-consistent profile of DNA at valence 3, against that of Sphere(10, 10, 40)."""

from functools import partial

import tcmf_fem as tcmf
from tcmf_fem.output.summary import aligned

from .timing import command, fastest_times

SIGMA, VALENCE, RADIUS, OUTER_RADIUS = "0.78e/nm^2", 3, "1.2nm", "6nm"


def measure(quick: bool) -> dict[str, dict[str, float]]:
    """Time both profiles at their default tol, and weigh the command that makes DNA's."""
    dna = tcmf.Cylinder(tcmf.physical_system(SIGMA, VALENCE), RADIUS, OUTER_RADIUS)
    profile = partial(tcmf.density_profile, closure="self-consistent")
    jobs = [partial(profile, dna), partial(profile, tcmf.Sphere(10, 10, 40))]
    dna_seconds, sphere_seconds = fastest_times(jobs, rounds=1 if quick else 3)

    line = (
        f"profile --geometry cylinder --sigma {SIGMA} --valence {VALENCE} "
        f"--radius {RADIUS} --outer-radius {OUTER_RADIUS} --closure self-consistent"
    )
    _, megabytes = command(*line.split())
    return {
        "cylinder": {
            "DNA, seconds": dna_seconds,
            "DNA over the sphere": dna_seconds / sphere_seconds,
            "DNA, megabytes": megabytes,
        }
    }


def show(result: dict[str, dict[str, float]]) -> None:
    """Print the figures."""
    print(aligned((name, f"{value:.3g}") for name, value in result["cylinder"].items()))
