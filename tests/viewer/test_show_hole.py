"""The script in real ParaView."""

import shutil
import subprocess
import sys
from importlib.resources import files

import matplotlib.image
import numpy as np
import pytest

import tcmf_fem as tcmf

pytestmark = pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")

SCRIPT = str(files("tcmf_fem.viewer") / "show_hole.py")
PLAY_A_SERIES = f"""
import runpy
from paraview import simple as pv
pv.GetActiveViewOrCreate("RenderView").ViewSize = [1000, 700]
show = runpy.run_path({SCRIPT!r})["show"]
scene = show(pv.OpenDataFile("series.pvd"))
pv.GetAnimationScene().Play()
print(scene.marker.Center[1])
pv.SaveScreenshot("a.png")
"""

#: The columns of a picture that lie left of its colour bar.
LEFT_OF_THE_BAR = slice(0, 850)
#: Each colour, as a test of red, green and blue. The colour map runs from purple to yellow.
COLOURS = {
    "orange": lambda r, g, b: (r > 0.6) & (abs(g - 0.44 * r) < 0.05 * r) & (b < 0.1),
    "purple": lambda r, g, b: (r > 0.12) & (g < 0.1) & (b > 0.2),
    "yellow": lambda r, g, b: (r > 0.6) & (g > 0.6) & (b < 0.3),
    "white": lambda r, g, b: (r > 0.7) & (g > 0.7) & (b > 0.7),
    "dark grey": lambda r, g, b: (r < 0.3) & (abs(g - r) < 0.01) & (abs(b - r) < 0.01),
}


def pvpython(*words):
    """Run ParaView's Python, which must neither fail nor warn, and return what it prints."""
    command = [shutil.which("pvpython"), *words]
    if shutil.which("xvfb-run"):
        command = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset", *command]
    done = subprocess.run(command, capture_output=True, text=True)
    print(done.stderr, file=sys.stderr)
    assert done.returncode == 0
    assert "Traceback" not in done.stderr
    assert "array range" not in done.stderr
    return done.stdout


def pixels(path, colour):
    """Say which pixels of a picture have this colour."""
    image = matplotlib.image.imread(path)[:, LEFT_OF_THE_BAR, :3]
    return COLOURS[colour](*np.moveaxis(image, -1, 0))


def assert_shows_a_marked_hole(path):
    marker = pixels(path, "orange")
    hole = pixels(path, "purple")
    undisturbed_ions = pixels(path, "yellow")
    row, column = np.argwhere(marker).mean(axis=0).astype(int)

    assert 30 < marker.sum() < 1000
    assert 0.001 < hole.mean() < 0.3
    assert undisturbed_ions.mean() > 0.01
    assert hole[row - 14 : row + 14, column - 14 : column + 14].any()


@pytest.mark.parametrize(
    "options",
    [
        "--z0 1",
        pytest.param("--z0 1000 --revolve", marks=pytest.mark.slow),
        pytest.param(
            "--z0 1 --geometry cylinder --radius 40 --outer-radius 90", marks=pytest.mark.slow
        ),
        pytest.param("--z0 10 --whole-cell", marks=pytest.mark.slow),
    ],
)
def test_a_file(run, options):
    run("solve", "--xi", 1000, "--tol", "1e-4", "--vtu", "a.vtu", *options.split())
    _, script, _ = run("paraview")

    pvpython(script.strip(), "a.vtu", "--screenshot", "a.png")

    assert_shows_a_marked_hole("a.png")


@pytest.mark.slow
def test_psi_on_triangles_gives_no_warning(run):
    run("solve", "--xi", 30, "--z0", 2, "--cells", "triangles", "--tol", "1e-3", "--vtu", "a.vtu")

    pvpython(SCRIPT, "a.vtu", "--field", "psi", "--screenshot", "a.png")

    assert pixels("a.png", "yellow").any()
    assert pixels("a.png", "purple").any()


@pytest.mark.slow
def test_a_mesh_shows_its_edges_and_its_largest_errors(run):
    run("mesh", "--xi", 30, "--z0", 2, "--cells", "triangles", "--tol", "1e-4", "--out", "m.vtu")

    pvpython(SCRIPT, "m.vtu", "--screenshot", "a.png")

    among_cells = np.s_[50:, 250:]
    edges = pixels("a.png", "white")[among_cells]
    largest_errors = pixels("a.png", "yellow")[among_cells]
    assert 1000 < edges.sum() < edges.size / 10
    assert largest_errors.any()
    assert pixels("a.png", "orange").any()


@pytest.mark.slow
def test_the_ions_gather_over_the_charges_of_a_pattern(tmp_path):
    plate = tcmf.PatternedPlate(10, period=6, depth=1)
    tcmf.density_profile(plate, closure="pb").save_vtu(tmp_path / "a.vtu")

    pvpython(SCRIPT, tmp_path / "a.vtu", "--screenshot", tmp_path / "a.png")

    # A site lies at the box's near corner, which is the lowest point of the floor and the plate.
    dense_ions = np.argwhere(pixels(tmp_path / "a.png", "yellow"))
    charges = np.argwhere(pixels(tmp_path / "a.png", "dark grey"))
    ions_row, ions_column = dense_ions[-1]
    charge_row, charge_column = charges[-1]
    assert ions_column == pytest.approx(charge_column, abs=5)
    assert ions_row < charge_row
    assert 500 < len(dense_ions) < 20_000  # the floor has about 80,000 pixels


@pytest.mark.slow
def test_the_view_follows_a_series_as_it_plays(run, tmp_path):
    run("series", "--xi", 100, "--z0", 0, 30, 400)
    (tmp_path / "play.py").write_text(PLAY_A_SERIES)

    height_of_marker = float(pvpython("play.py"))

    assert height_of_marker == 400
    assert_shows_a_marked_hole("a.png")
