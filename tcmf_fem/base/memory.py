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
    """Bytes, under the limits of the machine, the control group and the process itself."""
    used = psutil.Process().memory_info()
    total = psutil.virtual_memory()
    shared = min(total.total, _group_limit())
    room = [total.available, shared / sharers - used.rss]
    if sys.platform != "win32":
        import resource

        taken = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: getattr(used, "data", 0)}
        limits = {kind: resource.getrlimit(kind)[0] for kind in taken}
        room += [x - taken[kind] for kind, x in limits.items() if x != resource.RLIM_INFINITY]
    return max(min(room), 0)


@cache
def _group_limit() -> float:
    limits = [math.inf]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controller else "memory.max"
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    limits.append(
                        int(Path(f"/sys/fs/cgroup/{controller}{folder}", name).read_text())
                    )
    return min(limits)
