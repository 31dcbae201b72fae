"""Today's time over that of earlier releases, for the same calls on one core. Needs git."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tcmf_fem.base.provenance import Document

ROOT = Path(__file__).resolve().parents[2]
#: The commits of the releases, by the format of their files.
RELEASES = {1: "2cee0b2", 3: "7d5a731", 4: "2551988"}

_SECONDS = """import json, time, tcmf_fem as tcmf
def seconds(call, *arguments):
    began = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - began
tcmf.density_profile(1, 1e-3)
"""
_SOLVES = """
points = [(0.1, 0.5), (1, 0), (1, 1e3), (10, 3), (100, 3), (100, 1e3), (1e4, 30), (1e4, 1e4)]
print(json.dumps([min(seconds(tcmf.solve, *point) for _ in range(5)) for point in points]))"""
_PROFILES = "print(json.dumps([seconds(tcmf.density_profile, xi) for xi in (0.1, 100, 1e4)]))"


def measure(quick: bool) -> Document:
    """Compare solves and profiles with the first release, and later changes with later ones."""
    repeats = 1 if quick else 5
    return {
        "solve_over_release": _over_release(1, _solves, repeats),
        "profile_over_release": _over_release(1, _profiles, repeats),
        "profile_over_release_3": _over_release(3, _profiles, repeats),
        "overhead_over_release_4": _over_release(4, _overhead, repeats),
    }


def _over_release(release: int, seconds: Callable[[Path], list[float]], repeats: int) -> float:
    """Time both versions in turn, and return the geometric mean of the fastest times' ratios."""
    archive = subprocess.check_output(["git", "archive", RELEASES[release], "tcmf_fem"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(old, filter="data")
        subprocess.run(
            [sys.executable, "-m", "compileall", "-q", old, ROOT / "tcmf_fem"], check=True
        )
        pairs = [(seconds(Path(old)), seconds(ROOT)) for _ in range(repeats)]
    then, now = np.min(pairs, axis=0)
    return float(np.exp(np.log(now / then).mean()))


def _solves(source: Path) -> list[float]:
    return json.loads(_python(source, "-c", _SECONDS + _SOLVES))


def _profiles(source: Path) -> list[float]:
    return json.loads(_python(source, "-c", _SECONDS + _PROFILES))


def _overhead(source: Path) -> list[float]:
    """Time a whole ``tcmf profile``, less the seconds that it reports for computing."""
    began = time.perf_counter()
    printed = _python(source, "-m", "tcmf_fem", "profile", "--xi", "100", "--json")
    whole = time.perf_counter() - began
    return [whole - json.loads(printed)["diagnostics"]["seconds"]]


def _python(source: Path, *arguments: str) -> bytes:
    """Run Python in a scratch folder, with the package that ``source`` holds."""
    environment = os.environ | {"PYTHONPATH": str(source)}
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.check_output([sys.executable, *arguments], cwd=folder, env=environment)


def show(result: Document) -> None:
    """Print what ``measure`` found."""
    for name, ratio in result.items():
        if "_over_release" in name:
            print(f"{name} = {ratio:.2f}")
