"""The grids that pygmsh makes, and how we share Gmsh with a caller."""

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
from tcmf_fem.meshing import mesher, rectangles
from tcmf_fem.meshing.cells import Cells
from tcmf_fem.meshing.first_grid import initial_grid
from tcmf_fem.meshing.groups import with_groups
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

LOOSE_TOL = 1e-3
GRID = initial_grid(Problem(Plate(100), z0=3), LOOSE_TOL)
R, Z = range(2)

try:
    import gmsh
except (ImportError, OSError):
    gmsh = None
needs_gmsh = pytest.mark.skipif(gmsh is None, reason="Gmsh does not load here")


@pytest.fixture
def callers_gmsh():
    """A Gmsh that a user's program has started, with a model of its own."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("theirs")
    yield
    gmsh.finalize()


def centres(mesh, name):
    """The centres of the cells or lines in a named group."""
    blocks = zip(mesh.cells, mesh.cell_sets[name], strict=True)
    members = [block.data[chosen] for block, chosen in blocks]
    return np.concatenate([mesh.points[nodes].mean(axis=1) for nodes in members])


def graded_triangles():
    """Nodes and cells of a small mesh that is finest at (0, 1)."""
    return mesher.triangles([-5, 0, 5], [0, 1, 2, 5], [1j], size=lambda p: (1 + abs(p - 1j)) / 2)


@pytest.mark.parametrize("cells", ["quadrilaterals", pytest.param("triangles", marks=needs_gmsh)])
def test_every_node_is_used_and_the_lines_are_edges_of_cells(cells):
    mesh = tcmf.solve(100, 3, LOOSE_TOL, cells=cells).mesh
    _, elements = mesh.cells
    axis_lines, _ = mesh.cell_sets["axis"]
    nodes_on_axis = np.count_nonzero(mesh.points[:, R] == 0)

    in_skfem = from_meshio(mesh)

    assert len(np.unique(elements.data)) == len(mesh.points)
    assert len(np.unique(mesh.points, axis=0)) == len(mesh.points)
    assert len(in_skfem.boundaries["axis"]) == len(axis_lines)
    assert len(axis_lines) == nodes_on_axis - 1
    nodes_among_ions = in_skfem.t[:, in_skfem.subdomains["ions"]]
    assert in_skfem.p[Z, nodes_among_ions].min() == 0


@pytest.mark.parametrize(
    "name, coordinate, value, nodes_along",
    [
        ("plate", Z, 0, GRID.r),
        ("top", Z, GRID.z[-1], GRID.r),
        ("bottom", Z, GRID.z[0], GRID.r),
        ("axis", R, 0, GRID.z),
        ("side", R, GRID.r[-1], GRID.z),
    ],
)
def test_a_named_line_lies_where_its_name_says(name, coordinate, value, nodes_along):
    mesh = with_groups(Cells(*rectangles.rectangles(GRID)), Plate(100))

    places = centres(mesh, name)[:, coordinate]

    assert len(places) == len(nodes_along) - 1
    assert places == pytest.approx(value)


def test_the_plate_divides_the_named_regions():
    mesh = with_groups(Cells(*rectangles.rectangles(GRID)), Plate(100))

    ions = centres(mesh, "ions")[:, Z]
    behind = centres(mesh, "behind")[:, Z]

    assert ions.min() > 0
    assert behind.max() < 0
    assert len(ions) + len(behind) == GRID.cells


@given(
    log_xi=st.floats(-3, 6),
    log_height=st.floats(-3, 4),
    log_gap=st.floats(-2, 2),
)
def test_the_grid_follows_the_plate_and_the_jump_behind_it(log_xi, log_height, log_gap):
    plate = Plate(10**log_xi, permittivity_ratio=0.025, gap=10**log_gap)
    z0 = max(plate.xi, 1) * 10**log_height

    grid = initial_grid(Problem(plate, z0), tol=1e-6)

    assert 0 in grid.z
    assert -plate.gap in grid.z
    assert (np.diff(grid.z) > 0).all()


@needs_gmsh
@given(
    log_xi=st.floats(-3, 6),
    log_height=st.floats(-3, 4),
    log_tol=st.floats(-9, -3),
)
def test_pygmsh_makes_the_grid_at_any_scale(log_xi, log_height, log_tol):
    xi = 10**log_xi
    z0 = max(xi, 1) * 10**log_height
    grid = initial_grid(Problem(Plate(xi), z0), 10**log_tol)

    points, quads = rectangles._extrude(grid)

    r, z = points[quads.ravel()].T
    assert mesher.mesher() == "pygmsh"
    assert len(quads) == grid.cells
    assert np.unique(r) == pytest.approx(grid.r, rel=1e-13, abs=0)
    assert np.unique(z) == pytest.approx(grid.z, rel=1e-13, abs=0)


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
    assert done.stderr.count("\n") == 1
    assert cure in done.stderr
    assert result["diagnostics"]["mesher"] == "direct"
    assert result["force"] == pytest.approx(tcmf.solve(100, 3).force, rel=1e-11)


@needs_gmsh
def test_meshing_leaves_ctrl_c_alone_and_ends_gmsh():
    handler = signal.getsignal(signal.SIGINT)

    rectangles.rectangles(GRID)

    assert signal.getsignal(signal.SIGINT) is handler
    assert not gmsh.isInitialized()


@needs_gmsh
def test_a_callers_model_and_options_are_left_alone(callers_gmsh):
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.option.setNumber("Mesh.Algorithm", 5)

    _, quads = rectangles.rectangles(GRID)

    assert len(quads) == GRID.cells
    assert gmsh.model.getCurrent() == "theirs"
    assert not gmsh.model.getEntities()
    assert gmsh.option.getNumber("Mesh.ElementOrder") == 2
    assert gmsh.option.getNumber("Mesh.Algorithm") == 5


@needs_gmsh
def test_a_callers_mesh_is_the_same_after_one_of_ours(callers_gmsh):
    gmsh.model.occ.addRectangle(0, 0, 0, 3, 2)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(2)
    _, before, _ = gmsh.model.mesh.getNodes()
    gmsh.model.mesh.clear()

    rectangles.rectangles(GRID)

    gmsh.model.mesh.generate(2)
    _, after, _ = gmsh.model.mesh.getNodes()
    assert after == pytest.approx(before)


@needs_gmsh
def test_a_callers_options_do_not_change_our_mesh(request):
    usual_nodes, usual_cells = graded_triangles()
    request.getfixturevalue("callers_gmsh")
    gmsh.option.setNumber("Geometry.ScalingFactor", 1000)
    gmsh.option.setNumber("Mesh.Smoothing", 20)
    gmsh.option.setNumber("Mesh.MinimumLineNodes", 30)
    gmsh.option.setNumber("Mesh.RecombineAll", 1)
    gmsh.option.setNumber("Mesh.CharacteristicLengthFactor", 3)

    nodes, cells = graded_triangles()

    assert np.array_equal(nodes, usual_nodes)
    assert np.array_equal(cells, usual_cells)
    assert gmsh.option.getNumber("Geometry.ScalingFactor") == 1000


@needs_gmsh
def test_a_users_gmsh_options_are_ignored(tmp_path):
    (tmp_path / ".gmsh-options").write_text("Mesh.RecombineAll=0;\nMesh.MeshOnlyVisible=1;\n")
    (tmp_path / ".gmshrc").write_text("Mesh.ElementOrder=2;\n")
    code = f"import tcmf_fem; print(tcmf_fem.solve(1, 1, {LOOSE_TOL}, cells='triangles').force)"
    env = os.environ | {"HOME": str(tmp_path), "GMSH_HOME": str(tmp_path)}

    printed = subprocess.check_output([sys.executable, "-c", code], env=env)

    assert float(printed) == tcmf.solve(1, 1, LOOSE_TOL, cells="triangles").force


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
    made = rectangles._extrude(GRID)
    monkeypatch.setattr(rectangles, "_extrude", lambda _: fault(*made))

    with pytest.raises(tcmf.TCMFError, match="Gmsh did not return"):
        rectangles.rectangles(GRID)
