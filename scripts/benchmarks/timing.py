"""Clocks and memory gauges for the other parts."""

import itertools
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence


def fastest_times(jobs: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The jobs take turns, so that a slow spell of the machine hits all alike."""
    best = [math.inf] * len(jobs)
    for _, (k, job) in itertools.product(range(rounds), enumerate(jobs)):
        began = time.perf_counter()
        job()
        best[k] = min(best[k], time.perf_counter() - began)
    return best


#: A child starts with its parent's peak memory, so a small process stands in between.
_GAUGE = """import os, resource, subprocess, sys
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
subprocess.run(sys.argv[2:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def command(*words: object, cores: int = 2) -> tuple[float, float]:
    """Seconds and megabytes of ``tcmf`` in a scratch folder; the peak of its largest process.

    On Linux it is held to ``cores``, workers and all.
    """
    tcmf = [sys.executable, "-m", "tcmf_fem", *map(str, words)]
    line = [sys.executable, "-c", _GAUGE, str(cores), *tcmf]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        peak = float(subprocess.check_output(line, cwd=folder))
        seconds = time.perf_counter() - began
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)
