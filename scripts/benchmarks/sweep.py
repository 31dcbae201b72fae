"""Sweeps: two cores against one, and memory against the number of cases."""

import tempfile
from pathlib import Path
from typing import Any

from .timing import command


def _run(cases: int, jobs: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "run.toml")
        plan.write_text(
            f'xi = {{ start = 0.1, stop = 1e4, count = {cases // 20}, scale = "log" }}\n'
            "z0_over_sqrt_xi = { start = 0, stop = 4, count = 20 }\n"
        )
        seconds, megabytes = command("sweep", plan, "--out", "run", "--jobs", jobs, cores=jobs)
    return {"cases": cases, "jobs": jobs, "seconds": seconds, "megabytes": megabytes}


def measure(quick: bool) -> dict[str, Any]:
    many = 400 if quick else 2000
    rounds = [(_run(200, 2), _run(many, 1), _run(many, 2)) for _ in range(1 if quick else 2)]
    few, one, two = (
        min(runs, key=lambda row: row["seconds"]) for runs in zip(*rounds, strict=True)
    )
    return {
        "sweeps": [few, one, two],
        "sweep_speedup": one["seconds"] / two["seconds"],
        "sweep_memory_ratio": two["megabytes"] / few["megabytes"],
    }


def show(result: dict[str, Any]) -> None:
    for row in result["sweeps"]:
        print("  {cases} cases on {jobs}: {seconds:.1f} s, {megabytes:.0f} MB".format(**row))
    for name in ("sweep_speedup", "sweep_memory_ratio"):
        print(f"{name} = {result[name]:.2f}")
