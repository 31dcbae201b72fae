"""How much memory a calculation may still take."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

import psutil

#: The number of calculations that run at once, and the bytes that they may take together.
_sharing = ContextVar("sharing", default=(1, math.inf))


class Crowded(BaseException):
    """A calculation does not fit beside the others, so it must be run again with fewer of them.

    This is no ``Exception``, so that no handler of failures can take it for the result.
    """


@contextmanager
def shared_by(jobs: int, limit: float = math.inf) -> Iterator[None]:
    """Let this thread's calculation be one of ``jobs``, which may take ``limit`` bytes in all."""
    token = _sharing.set((jobs, limit))
    try:
        yield
    finally:
        _sharing.reset(token)


def available_for(need: float) -> float:
    """Return :func:`available`, to a calculation that is about to take ``need`` bytes.

    Raises:
        Crowded: The need exceeds this job's part of the memory, but might be met if it ran alone.
    """
    jobs, _ = _sharing.get()
    free = available()
    if jobs > 1:
        own_part = _total() / jobs - psutil.Process().memory_info().rss
        if min(free, own_part) < need < _total():
            raise Crowded
    return free


def available() -> float:
    """Return the bytes left under the limits of the machine, the worker and the process."""
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available, _total() - used.rss]
    if sys.platform == "linux":  # macOS counts vast reserved ranges, and enforces neither limit
        import resource

        taken = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: used.data}
        for kind, amount in taken.items():
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                room.append(limit - amount)
    return max(min(room), 0)


def _total() -> float:
    """Return the bytes that all jobs may take together."""
    _, limit = _sharing.get()
    return min(_of_the_machine(), limit)


@cache
def _of_the_machine() -> float:
    """Return the machine's memory, or as much of it as the control groups allow."""
    return min(psutil.virtual_memory().total, _group_limit())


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
