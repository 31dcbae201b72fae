"""The one-page example agrees with the package, and stands alone."""

import subprocess
import sys
from pathlib import Path

import meshio
import pytest

import tcmf_fem as tcmf

EXAMPLE = Path(__file__).parents[2] / "scripts/examples/from_scratch.py"

try:
    from examples import from_scratch
except (ImportError, OSError):
    pytest.skip("Gmsh does not load here", allow_module_level=True)


@pytest.mark.parametrize(("xi", "z0"), [(1, 0), (1, 0.3), (10, 1), (30, 20), (100, 0), (100, 3)])
def test_its_force_is_that_of_the_package(xi, z0):
    expected = tcmf.solve(xi, z0).force
    assert from_scratch.force(xi, z0) == pytest.approx(expected, rel=2e-3)


def test_importing_it_solves_nothing_and_leaves_the_package_alone(tmp_path):
    script = f"""
import runpy, sys, pygmsh
pygmsh.geo.Geometry = None
runpy.run_path({str(EXAMPLE)!r})
print("tcmf_fem" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed == "False\n"
    assert not list(tmp_path.iterdir())


def test_running_it_writes_the_hole(tmp_path):
    subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, check=True)
    density = meshio.read(tmp_path / "hole.vtu").point_data["density"]
    assert density.min() == 0
    assert density.max() == pytest.approx(1, abs=0.01)
    assert (tmp_path / "hole.png").stat().st_size > 0
