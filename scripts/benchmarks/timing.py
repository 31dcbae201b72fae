"""Clocks and memory gauges for the other parts."""

import itertools
import math
import os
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


def command(*words: object) -> tuple[float, float]:
    """Seconds and megabytes of ``tcmf`` in a scratch folder; the peak of its largest process."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        line = [sys.executable, "-m", "tcmf_fem", *map(str, words)]
        process = subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - began
    if process.returncode:
        raise SystemExit(f"{' '.join(line)} failed")
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
