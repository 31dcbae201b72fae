"""Sweeps: two cores against one, and memory against the number of cases."""

import tempfile
from pathlib import Path

from tcmf_fem.base.provenance import Document

from .timing import command

#: Each coupling is solved at this many heights.
HEIGHTS = 20
#: The cases of the small run, against whose memory that of the large run is measured.
FEW_CASES = 200


def _fastest_run(cases: int, jobs: int, repeats: int) -> dict[str, float]:
    """Time a sweep of solves in a fresh folder, and keep the fastest of its repeats."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "run.toml")
        plan.write_text(
            f'xi = {{ start = 0.1, stop = 1e4, count = {cases // HEIGHTS}, scale = "log" }}\n'
            f"z0_over_sqrt_xi = {{ start = 0, stop = 4, count = {HEIGHTS} }}\n"
        )
        words = ("sweep", plan, "--out", "run", "--jobs", jobs)
        seconds, megabytes = min(command(*words, cores=jobs) for _ in range(repeats))
    return {"cases": cases, "jobs": jobs, "seconds": seconds, "megabytes": megabytes}


def measure(quick: bool) -> Document:
    """Run a small sweep on two cores, and a large one on one core and on two."""
    many_cases = 400 if quick else 2000
    repeats = 1 if quick else 2
    small = _fastest_run(FEW_CASES, jobs=2, repeats=repeats)
    on_one = _fastest_run(many_cases, jobs=1, repeats=repeats)
    on_two = _fastest_run(many_cases, jobs=2, repeats=repeats)
    return {
        "sweeps": [small, on_one, on_two],
        "sweep_speedup": on_one["seconds"] / on_two["seconds"],
        "sweep_memory_ratio": on_two["megabytes"] / small["megabytes"],
    }


def show(result: Document) -> None:
    """Print what :func:`measure` found."""
    for row in result["sweeps"]:
        print("  {cases} cases on {jobs}: {seconds:.1f} s, {megabytes:.0f} MB".format(**row))
    for name in ("sweep_speedup", "sweep_memory_ratio"):
        print(f"{name} = {result[name]:.2f}")
