"""Time and memory: of the usual commands, and as the unknowns grow."""

import math
import tracemalloc
from functools import partial

from tcmf_fem.base.provenance import Document
from tcmf_fem.base.threads import one_blas_thread
from tcmf_fem.fem.level import Level
from tcmf_fem.fem.method import AssemblyMethod
from tcmf_fem.meshing.first_grid import initial_grid
from tcmf_fem.output.summary import aligned
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

from .timing import command, fastest_times

#: One solve with the kernel is repeated on ever finer subdivisions of its usual grid.
PROBLEM = Problem(Plate(100), z0=3)
TOL, ORDER, POINTS, NEWTON_ACCURACY = 1e-6, 6, 9, 1e-8
MEGABYTE = 1e6


@one_blas_thread()
def _levels(subdivisions: list[int]) -> list[dict[str, float]]:
    """Measure the time and the peak memory of each level, beside the memory that was foreseen."""
    grids = [initial_grid(PROBLEM, TOL).subdivided(parts) for parts in subdivisions]
    jobs = [
        partial(Level, PROBLEM, grid, ORDER, POINTS, NEWTON_ACCURACY, AssemblyMethod())
        for grid in grids
    ]
    rows = []
    for grid, job, seconds in zip(grids, jobs, fastest_times(jobs, 3), strict=True):
        tracemalloc.start()
        job()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        foreseen = AssemblyMethod().footprint(PROBLEM, grid, ORDER, POINTS)
        rows.append(
            {
                "unknowns": grid.unknowns(ORDER),
                "seconds": seconds,
                "megabytes": peak / MEGABYTE,
                "foreseen_megabytes": foreseen / MEGABYTE,
            }
        )
    return rows


def measure(quick: bool) -> Document:
    """Time some commands, each at the better of two runs, and a solve of growing size."""
    couplings = ["100"] if quick else ["0.001", "1", "100", "1e4", "1e6"]
    subdivisions = [1, 3] if quick else [1, 3, 4, 8]
    lines = ["solve --xi 1e4 --z0 30", *(f"profile --xi {xi}" for xi in couplings)]
    commands = {line: min(command(*line.split()) for _ in range(2)) for line in lines}
    return {"commands": commands, "growth": _levels(subdivisions)}


def show(result: Document) -> None:
    """Print both tables. Each larger level has the power of N with which its cost has grown."""
    timed = [
        (f"tcmf {line}", f"{seconds:.1f} s", f"{megabytes:.0f} MB")
        for line, (seconds, megabytes) in result["commands"].items()
    ]
    print(aligned(timed))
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
