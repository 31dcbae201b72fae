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
_GAUGE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def command(*words: object) -> tuple[float, float]:
    """Seconds and megabytes of ``tcmf`` in a scratch folder; the peak of its largest process."""
    line = [sys.executable, "-c", _GAUGE, sys.executable, "-m", "tcmf_fem", *map(str, words)]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        peak = float(subprocess.check_output(line, cwd=folder))
        seconds = time.perf_counter() - began
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)
