"""The script in real ParaView."""

import shutil
import subprocess
import sys

import matplotlib.image
import numpy as np
import pytest

pytestmark = pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")


def pvpython(*words):
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset"]
    line = [*(screen if shutil.which("xvfb-run") else []), shutil.which("pvpython"), *words]
    done = subprocess.run(line, capture_output=True, text=True)
    print(done.stderr, file=sys.stderr)
    assert done.returncode == 0 and "Traceback" not in done.stderr
    return done.stdout


def assert_shows_a_marked_hole(path):
    image = matplotlib.image.imread(path)[..., :3]
    red, green, blue = np.moveaxis(image[:, : int(0.85 * image.shape[1])], -1, 0)
    marker = (red > 0.6) & (abs(green / (red + 1e-9) - 0.44) < 0.05) & (blue < 0.1)
    hole = (green < 0.1) & (blue > 0.2) & (red > 0.12)
    assert 30 < marker.sum() < 1000 and 0.001 < hole.mean() < 0.3
    assert ((red > 0.6) & (green > 0.6) & (blue < 0.3)).mean() > 0.01  # undisturbed ions
    row, column = np.argwhere(marker).mean(axis=0).astype(int)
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
    run("solve", "--xi", 1000, "--tol", 1e-4, "--vtu", "a.vtu", *options.split())
    pvpython(run("paraview")[1].strip(), "a.vtu", "--screenshot", "a.png")
    assert_shows_a_marked_hole("a.png")


@pytest.mark.slow
def test_the_view_follows_a_series_as_it_plays(run, tmp_path):
    run("series", "--xi", 100, "--z0", 0, 30, 400)
    (tmp_path / "play.py").write_text(f"""
import runpy
from paraview import simple as pv
pv.GetActiveViewOrCreate("RenderView").ViewSize = [1000, 700]
scene = runpy.run_path({run("paraview")[1].strip()!r})["show"](pv.OpenDataFile("series.pvd"))
pv.GetAnimationScene().Play()
print(scene.marker.Center[1])
pv.SaveScreenshot("a.png")
""")
    assert float(pvpython("play.py")) == 400
    assert_shows_a_marked_hole("a.png")
