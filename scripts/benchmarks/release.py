"""Today's time over that of the first release, for the same calls on one core. Needs git."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

ROOT, RELEASE = Path(__file__).resolve().parents[2], "2cee0b2"

_TIMER = """import json, time, tcmf_fem as tcmf
def seconds(call, *arguments):
    began = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - began
points = [(0.1, 0.5), (1, 0), (1, 1e3), (10, 3), (100, 3), (100, 1e3), (1e4, 30), (1e4, 1e4)]
solves = [min(seconds(tcmf.solve, *point) for _ in range(5)) for point in points]
print(json.dumps(solves + [seconds(tcmf.density_profile, xi) for xi in (0.1, 100, 1e4)]))"""


def measure(quick: bool) -> dict[str, Any]:
    archive = subprocess.check_output(["git", "archive", RELEASE, "tcmf_fem"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(old, filter="data")
        rounds = [
            [
                json.loads(subprocess.check_output([sys.executable, "-c", _TIMER], cwd=x))
                for x in (old, str(ROOT))
            ]
            for _ in range(1 if quick else 3)
        ]
    then, now = np.log(np.min(rounds, axis=0))
    solve, profile = (float(np.exp(x.mean())) for x in np.split(now - then, [8]))
    return {"solve_over_release": solve, "profile_over_release": profile}


def show(result: dict[str, Any]) -> None:
    for name in ("solve_over_release", "profile_over_release"):
        print(f"{name} = {result[name]:.2f}")
