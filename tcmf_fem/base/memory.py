"""How much memory this process may still take."""

import math
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

#: How many processes like this one draw on the machine at once; a pool's workers set it.
sharers = 1


def available() -> float:
    """Return the bytes left under the limits of the machine, the control group and the process."""
    used = psutil.Process().memory_info()
    machine = psutil.virtual_memory()
    our_share = min(machine.total, _group_limit()) / sharers
    room = [machine.available, our_share - used.rss]
    if sys.platform != "win32":
        import resource

        taken = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: getattr(used, "data", 0)}
        for kind, amount in taken.items():
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                room.append(limit - amount)
    return max(min(room), 0)


@cache
def _group_limit() -> float:
    """Read the lowest memory limit of this process's Linux control groups and their parents.

    Containers and cluster jobs set such limits. Without one, this is infinite.
    """
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return math.inf
    lowest = math.inf
    for line in lines:
        _, controller, group = line.split(":", 2)
        # Version 1 of the control groups names a controller, and version 2 does not.
        name = "memory.limit_in_bytes" if controller else "memory.max"
        for folder in (Path(group), *Path(group).parents):
            file = Path(f"/sys/fs/cgroup/{controller}{folder}", name)
            with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                lowest = min(lowest, int(file.read_text()))
    return lowest
