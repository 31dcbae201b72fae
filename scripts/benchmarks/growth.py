"""Time and memory: of the usual commands, and as the unknowns grow."""

import math
import tracemalloc
from functools import partial
from typing import Any

from tcmf_fem.base.threads import one_blas_thread
from tcmf_fem.fem import footprint
from tcmf_fem.fem.level import Level
from tcmf_fem.fem.method import Method
from tcmf_fem.meshing.first_grid import initial_grid
from tcmf_fem.output.summary import aligned
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

from .timing import command, fastest_times

PROBLEM, ORDER, POINTS = Problem(Plate(100), 3), 6, 9


@one_blas_thread()
def _levels(quick: bool) -> list[dict[str, float]]:
    usual = initial_grid(PROBLEM, 1e-6)
    grids = [usual.subdivided(m) for m in ((1, 3) if quick else (1, 3, 4, 8))]
    jobs = [partial(Level, PROBLEM, grid, ORDER, POINTS, 1e-8, Method()) for grid in grids]
    rows = []
    for grid, job, seconds in zip(grids, jobs, fastest_times(jobs, 3), strict=True):
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        foreseen = footprint.needed(PROBLEM, grid, ORDER, POINTS, Method())
        row = {"unknowns": grid.unknowns(ORDER), "seconds": seconds, "megabytes": peak / 1e6}
        rows.append(row | {"foreseen_megabytes": foreseen / 1e6})
    return rows


def measure(quick: bool) -> dict[str, Any]:
    couplings = ("100",) if quick else ("0.001", "1", "100", "1e4", "1e6")
    lines = ["solve --xi 1e4 --z0 30", *(f"profile --xi {xi}" for xi in couplings)]
    commands = {line: min(command(*line.split()) for _ in range(2)) for line in lines}
    return {"commands": commands, "growth": _levels(quick)}


def show(result: dict[str, Any]) -> None:
    commands = result["commands"].items()
    print(aligned((f"tcmf {k}", f"{t:.1f} s", f"{m:.0f} MB") for k, (t, m) in commands))
    first = result["growth"][0]

    def grown(row: dict[str, float], name: str, style: str) -> str:
        if row is first:
            return format(row[name], style)
        power = math.log(row[name] / first[name], row["unknowns"] / first["unknowns"])
        return f"{row[name]:{style}} (N^{power:.2f})"

    rows = [
        [
            f"{row['unknowns']}",
            grown(row, "seconds", ".3f"),
            grown(row, "megabytes", ".0f"),
            f"{row['foreseen_megabytes']:.0f}",
        ]
        for row in result["growth"]
    ]
    print(aligned([["unknowns N", "seconds", "MB", "MB foreseen"], *rows]))
