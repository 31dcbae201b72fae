import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skfem.io import from_meshio

import tcmf_fem as tcmf
from tcmf_fem.meshing import mesher
from tcmf_fem.meshing.cells import Cells
from tcmf_fem.meshing.first_grid import initial_grid
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

GRID = initial_grid(Problem(Plate(100), 3), 1e-3)

try:
    import gmsh
except (ImportError, OSError):
    gmsh = None
needs_gmsh = pytest.mark.skipif(gmsh is None, reason="Gmsh does not load here")


def centres(mesh, name):
    blocks = zip(mesh.cells, mesh.cell_sets[name], strict=True)
    return np.concatenate([mesh.points[block.data[k]].mean(1) for block, k in blocks])


@pytest.mark.parametrize("cells", ["quadrilaterals", pytest.param("triangles", marks=needs_gmsh)])
def test_every_node_is_used_and_the_lines_are_edges_of_cells(cells):
    mesh = tcmf.solve(100, 3, 1e-3, cells=cells).mesh
    assert (
        len(np.unique(mesh.cells[1].data))
        == len(np.unique(mesh.points, axis=0))
        == len(mesh.points)
    )
    theirs = from_meshio(mesh)
    assert (
        len(theirs.boundaries["axis"])
        == len(mesh.cell_sets["axis"][0])
        == (mesh.points[:, 0] == 0).sum() - 1
    )
    assert theirs.p[1, theirs.t[:, theirs.subdomains["ions"]]].min() == 0


def test_named_parts_lie_where_their_names_say():
    mesh, (nr, nz) = (
        Cells(*mesher.rectangles(GRID)).named(Plate(100)),
        (len(GRID.r) - 1, len(GRID.z) - 1),
    )
    for name, axis, value, count in [
        ("plate", 1, 0, nr),
        ("top", 1, GRID.z[-1], nr),
        ("bottom", 1, GRID.z[0], nr),
        ("axis", 0, 0, nz),
        ("side", 0, GRID.r[-1], nz),
    ]:
        assert centres(mesh, name)[:, axis] == pytest.approx([value] * count)
    ions, behind = centres(mesh, "ions")[:, 1], centres(mesh, "behind")[:, 1]
    assert ions.min() > 0 > behind.max() and len(ions) + len(behind) == GRID.cells


@given(st.floats(-3, 6), st.floats(-3, 4), st.floats(-2, 2))
def test_the_grid_follows_the_plate_and_the_jump_behind_it(log_xi, log_height, log_gap):
    plate = Plate(10**log_xi, 0.025, 10**log_gap)
    grid = initial_grid(Problem(plate, max(plate.xi, 1) * 10**log_height), 1e-6)
    assert {0, -plate.gap} <= set(grid.z) and (np.diff(grid.z) > 0).all()


@needs_gmsh
@given(st.floats(-3, 6), st.floats(-3, 4), st.floats(-9, -3))
def test_pygmsh_makes_the_grid_at_any_scale(log_xi, log_height, log_tol):
    xi = 10**log_xi
    grid = initial_grid(Problem(Plate(xi), max(xi, 1) * 10**log_height), 10**log_tol)
    assert mesher.mesher() == "pygmsh"
    points, quads = mesher._extrude(grid)
    r, z = map(np.unique, points[quads.ravel()].T)
    assert len(quads) == grid.cells
    assert r == pytest.approx(grid.r, 1e-13, 0) and z == pytest.approx(grid.z, 1e-13, 0)


@pytest.mark.parametrize(
    "failure, cure",
    [
        ("OSError('libGLU.so.1: cannot open shared object file')", "install that system library"),
        ("ImportError('No module named gmsh')", "pip install gmsh"),
    ],
)
def test_without_gmsh_there_is_one_line_and_the_same_result(tmp_path, failure, cure):
    (tmp_path / "gmsh.py").write_text(f"raise {failure}")
    (tmp_path / "pygmsh.py").write_text("import gmsh")
    command = [sys.executable, "-m", "tcmf_fem", "solve", "--xi", "100", "--z0", "3", "--json"]
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    result = json.loads(done.stdout)
    assert done.stderr.count("\n") == 1 and cure in done.stderr
    assert result["diagnostics"]["mesher"] == "direct"
    assert result["force"] == pytest.approx(tcmf.solve(100, 3).force, rel=1e-11)


@needs_gmsh
def test_a_callers_gmsh_and_ctrl_c_are_left_alone():
    handler = signal.getsignal(signal.SIGINT)
    mesher.rectangles(GRID)
    assert signal.getsignal(signal.SIGINT) is handler and not gmsh.isInitialized()

    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("theirs")
        gmsh.option.setNumber("Mesh.ElementOrder", 2)
        assert len(mesher.rectangles(GRID)[1]) == GRID.cells
        assert gmsh.model.getCurrent() == "theirs" and not gmsh.model.getEntities()
        assert gmsh.option.getNumber("Mesh.ElementOrder") == 2
    finally:
        gmsh.finalize()


@needs_gmsh
def test_a_users_gmsh_options_are_ignored(tmp_path):
    (tmp_path / ".gmsh-options").write_text("Mesh.RecombineAll=0;\nMesh.MeshOnlyVisible=1;\n")
    (tmp_path / ".gmshrc").write_text("Mesh.ElementOrder=2;\n")
    code = "import tcmf_fem; print(repr(tcmf_fem.solve(1, 1, 1e-3, cells='triangles').force))"
    env = os.environ | {"HOME": str(tmp_path), "GMSH_HOME": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=env)
    assert float(printed) == tcmf.solve(1, 1, 1e-3, cells="triangles").force


@needs_gmsh
@pytest.mark.parametrize(
    "fault",
    [
        lambda points, quads: (1.001 * points, quads),
        lambda points, quads: (points, np.delete(quads, len(quads) // 3, axis=0)),
        lambda points, quads: (points, np.r_[quads, quads[:1]]),
    ],
    ids=["moved nodes", "a missing cell", "a repeated cell"],
)
def test_gmshs_own_cells_are_taken_so_a_fault_in_them_is_noticed(monkeypatch, fault):
    made = mesher._extrude(GRID)
    monkeypatch.setattr(mesher, "_extrude", lambda _: fault(*made))
    with pytest.raises(tcmf.TCMFError, match="Gmsh did not return"):
        mesher.rectangles(GRID)
