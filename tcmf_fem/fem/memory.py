"""Whether a solve fits in this machine's memory."""

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..meshing.grid import Grid


def needed(grid: Grid, order: int, points: int) -> float:
    """Bytes at the peak of a solve, beyond those that the libraries take."""
    nr, nz = len(grid.r) - 1, len(grid.z) - 1
    cell_matrices = 5 * nr * nz * (order + 1) ** 4
    band = 2 * (nr * nz * (2 * order - 1)) * (min(nr, nz) + 2) * (2 * order - 1)
    panels = nr + 15, int((grid.z > 0).sum()) + 30
    fields = 18 * panels[0] * panels[1] * (points + 2) ** 2
    axes = 2 * order * (order + 3 * points) * (nr**2 + nz**2)
    return 8.0 * (cell_matrices + band + fields + axes + 100 * nr * nz)


@cache
def available() -> float:
    """The machine's memory, or less under a limit on this process or its control group."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controller else "memory.max"
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    limits.append(
                        int(Path(f"/sys/fs/cgroup/{controller}{folder}", name).read_text())
                    )
    return min(limit for limit in limits if limit > 0)


def shortage(grid: Grid, order: int, points: int) -> str:
    """Why the solve does not fit, or nothing if it does."""
    need = needed(grid, order, points)
    if need <= available():
        return ""
    return (
        f"{grid.unknowns(order):,} unknowns of order {order} need about {need / 1e9:,.1f} GB "
        f"of memory, and there are {available() / 1e9:.1f} GB"
    )
