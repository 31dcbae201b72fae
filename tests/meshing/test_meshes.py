import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.meshing.files import read_mesh
from tcmf_fem.meshing.foreign import cells_of
from tcmf_fem.meshing.mesher import mesher
from tcmf_fem.physics.chart import Chart

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/data/format1/mesh.msh"


@pytest.fixture(scope="module")
def solution():
    return tcmf.solve(10, 2, 1e-4)


def moved(points):
    """With one inner node pushed through its neighbours."""
    points, k = points.copy(), np.linalg.norm(points - [5, 5, 0], axis=1).argmin()
    points[k] *= 4
    return points


def in_gmsh(script, *paths):
    if mesher() != "pygmsh":
        pytest.skip("Gmsh does not load")
    start = "import gmsh, sys; gmsh.initialize(); gmsh.option.setNumber('General.Terminal', 0)\n"
    line = [sys.executable, "-c", start + script, *map(str, paths)]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "more",
    [[], ["--paper"], ["--order", 2, "--cell", 300], ["--cells", "triangles", "--tol", 1e-3]],
)
def test_a_written_mesh_reproduces_the_result(run, more):
    made = json.loads(run("mesh", "--xi", 100, "--z0", 3, "--out", "m.msh", "--json", *more)[1])
    again = json.loads(run("solve", "--mesh", "m.msh", "--json")[1])
    assert again["force"] == pytest.approx(made["force"], rel=1e-6 if "--tol" in more else 1e-9)
    assert again["diagnostics"]["unknowns"] == made["diagnostics"]["unknowns"]
    assert again["closed"] == made["closed"]


def test_gmsh_opens_it_with_its_groups_and_we_read_what_gmsh_saves(solution, tmp_path):
    solution.save_mesh(tmp_path / "m.msh")
    script = """gmsh.open(sys.argv[1]); gmsh.write(sys.argv[2])
for group in gmsh.model.getPhysicalGroups():
    z = gmsh.model.mesh.getNodesForPhysicalGroup(*group)[1][1::3]
    print(gmsh.model.getPhysicalName(*group), group[0], int(z.min() < 0), int(z.max() > 0))"""
    groups = in_gmsh(script, tmp_path / "m.msh", tmp_path / "again.msh").splitlines()
    assert set(groups) == {
        "ions 2 0 1", "behind 2 1 0", "plate 1 0 0", "axis 1 1 1", "side 1 1 1", "top 1 0 1",
        "bottom 1 1 0",
    }  # fmt: skip
    again = tcmf.solve(10, 2, order=4, mesh=tmp_path / "again.msh")
    assert again.force == pytest.approx(solution.force, rel=1e-6)


def test_a_transfinite_mesh_made_by_hand_in_gmsh(tmp_path):
    (tmp_path / "m.geo").write_text("""
Point(1)={0,0,0}; Point(2)={2000,0,0}; Point(3)={2000,2000,0}; Point(4)={0,2000,0};
Point(5)={2000,-2000,0}; Point(6)={0,-2000,0};
Line(1)={1,2}; Line(2)={2,3}; Line(3)={4,3}; Line(4)={1,4}; Line(5)={2,5}; Line(6)={6,5};
Line(7)={1,6}; Curve Loop(1)={1,2,-3,-4}; Curve Loop(2)={1,5,-6,-7};
Plane Surface(1)={1}; Plane Surface(2)={2}; Transfinite Curve{1:7}=17 Using Progression 1.7;
Transfinite Surface{1,2}; Recombine Surface{1,2};
""")
    script = "gmsh.open(sys.argv[1]); gmsh.model.mesh.generate(2); gmsh.write(sys.argv[2])"
    in_gmsh(script, tmp_path / "m.geo", tmp_path / "m.msh")
    with pytest.raises(tcmf.InputError, match="give xi and z0"):
        tcmf.solve(mesh=tmp_path / "m.msh")
    s = tcmf.solve(10, 0.5, mesh=tmp_path / "m.msh")
    assert s.diagnostics.cells == 512 and s.force == pytest.approx(1.30136511, rel=1e-6)


@pytest.mark.parametrize("name", ["triangles.msh", "triangles_second_order.msh", "mixed.msh"])
def test_users_triangles(name):
    s = tcmf.solve(100, 3, order=4, mesh=ROOT / "tests/data/meshes" / name)
    assert abs(s.force - 0.9548726) <= s.force_error + 5e-8 < 1e-5


@pytest.mark.parametrize(
    "name", ["pygmsh_rectangles.vtu", "saveall.msh", "meshio_default.msh", "reversed_curve.msh"]
)
def test_users_other_files(name):
    s = tcmf.solve(10, 1, order=3, mesh=ROOT / "tests/data/meshes" / name)
    assert abs(s.force - tcmf.solve(10, 1).force) <= s.force_error + 1e-7 < 0.1


@pytest.mark.parametrize(
    "options, suffix",
    [
        ("Mesh.ElementOrder=2; Mesh.Binary=1;", "msh"),
        ("Mesh.ElementOrder=2; Mesh.RecombineAll=1; Mesh.SubdivisionAlgorithm=1;", "vtk"),
        ("Mesh.ElementOrder=2; Mesh.SecondOrderIncomplete=1; Mesh.RecombineAll=1;", "msh"),
        ("Mesh.RecombineAll=1; Mesh.SubdivisionAlgorithm=1; Mesh.MshFileVersion=2.2;", "msh"),
    ],
)
def test_a_half_disc_with_curved_cells(tmp_path, options, suffix):
    (tmp_path / "m.geo").write_text(
        options
        + """
Point(1)={0,0,0,1}; Point(2)={300,0,0,200}; Point(3)={0,300,0,200}; Point(4)={0,-300,0,200};
Line(1)={1,2}; Circle(2)={2,1,3}; Line(3)={3,1}; Circle(4)={2,1,4}; Line(5)={4,1};
Curve Loop(1)={1,2,3}; Curve Loop(2)={1,4,5}; Plane Surface(1)={1}; Plane Surface(2)={2};
Field[1]=MathEval; Field[1].F="1+0.7*Sqrt(x*x+y*y)"; Background Field=1;
"""
    )
    script = "gmsh.open(sys.argv[1]); gmsh.model.mesh.generate(2); gmsh.write(sys.argv[2])"
    in_gmsh(script, tmp_path / "m.geo", tmp_path / f"m.{suffix}")
    s = tcmf.solve(10, 1, order=4, mesh=tmp_path / f"m.{suffix}")
    assert abs(s.force - 1.17840817) <= s.force_error + 1e-8 < 1e-4
    assert s.density(4, 1) == pytest.approx(tcmf.solve(10, 1).density(4, 1), rel=1e-3)
    s.save_mesh(tmp_path / "again.msh")
    assert tcmf.solve(mesh=tmp_path / "again.msh").force == pytest.approx(s.force, rel=1e-9)


def test_gmshs_format_4_0():
    s = tcmf.solve(10, 1, order=3, mesh=ROOT / "tests/data/meshes/v40.msh")
    assert s.force == pytest.approx(1.178462, abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"MshFileVersion": 1},
        pytest.param({"MshFileVersion": 3}, marks=pytest.mark.slow),
        pytest.param({"MshFileVersion": 4.1, "SaveParametric": 1}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_what_gmsh_writes_and_meshio_cannot_read(tmp_path, options):
    script = f"""gmsh.model.occ.addRectangle(0, 0, 0, 3, 2); gmsh.model.occ.synchronize()
for name, value in {options}.items(): gmsh.option.setNumber("Mesh." + name, value)
gmsh.model.mesh.generate(2); gmsh.write(sys.argv[1])"""
    in_gmsh(script, tmp_path / "m.msh")
    mesh, _ = read_mesh(tmp_path / "m.msh")
    assert cells_of(mesh, Chart()).areas.sum() == pytest.approx(6)


@pytest.mark.parametrize("element", ["CPE3H", "cps3", "CAX3T", "DC2D3", "CPEG3HT", "M3D3", "S3R"])
def test_any_of_abaquss_triangles(tmp_path, element):
    text = (ROOT / "tests/data/meshes/cpe3h.inp").read_text()
    (tmp_path / "m.inp").write_text(text.replace("CPE3H", element))
    mesh, _ = read_mesh(tmp_path / "m.inp")
    assert cells_of(mesh, Chart()).areas.sum() == pytest.approx(100 * 200)


@pytest.mark.parametrize(
    "name, text, cause",
    [
        ("m.inp", "*Node\n1, 0, 0\n*Element, type=COH2D4\n1, 1, 1, 1, 1\n", "COH2D4"),
        ("m.vtk", "# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\n", "POLYDATA"),
        ("m.msh", "Point(1) = {0, 0, 0};\n", "not a mesh in a form that is supported"),
    ],
)
def test_what_no_reader_supports_is_not_called_damaged(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(tcmf.FileFormatError, match=cause) as refusal:
        read_mesh(tmp_path / name)
    assert "damaged" not in str(refusal.value).replace(str(tmp_path), "")


def test_any_numbering_and_any_format(solution, tmp_path):
    rng = np.random.default_rng(0)
    order = rng.permutation(len(solution.mesh.points))
    quads = np.argsort(order)[rng.permutation(solution.mesh.cells_dict["quad"])]
    quads = [np.roll(quad, rng.integers(4))[:: rng.choice([1, -1])] for quad in quads]
    meshio.Mesh(solution.mesh.points[order], [("quad", quads)]).write(tmp_path / "m.vtu")
    shuffled, plain = (
        tcmf.solve(10, 2, order=3, mesh=m) for m in (tmp_path / "m.vtu", solution.mesh)
    )
    assert shuffled.force == pytest.approx(plain.force, rel=1e-12)


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda p, q: (p, [("tetra", q)]), r"unsupported cells \(tetra"),
        (lambda p, q: (p, [("triangle", q[:, :3])]), r"leave a gap.* at \(r, z\) = "),
        (
            lambda p, q: (p + np.array([0, 0.01, 0]), [("quad", q)]),
            r"\(r, z\) = .* straddles the plate",
        ),
        (lambda p, q: (p, [("quad", q[p[q, 1].min(1) >= 0])]), "both sides of the plate"),
        (lambda p, q: (moved(p), [("quad", q)]), r"cell at \(r, z\) = .* is inverted"),
        (lambda p, q: (p + np.array([1, 0, 0]), [("quad", q)]), "start at the axis"),
        (lambda p, q: (p, [("quad", np.delete(q, len(q) // 2 + 3, 0))]), "leave a gap"),
        (lambda p, q: (p[:, [0, 2, 1]], [("quad", q)]), r"\(r, z, 0\)"),
        (lambda p, q: (p / 1e3, [("quad", q)]), "outside the cell"),
    ],
)
def test_other_meshes_are_refused_with_the_reason(solution, change, message):
    mesh = meshio.Mesh(*change(solution.mesh.points, solution.mesh.cells_dict["quad"]))
    with pytest.raises(tcmf.TCMFError, match=message):
        tcmf.solve(10, 2, mesh=mesh)


@pytest.mark.parametrize(
    "encoding, newline", [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_format_1_opens_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "m.msh").write_text(STORED.read_text(), encoding, newline=newline)
    s = tcmf.solve(mesh=tmp_path / "m.msh")
    assert (s.xi, s.z0, s.closed, s.diagnostics.order) == (1, 0.5, True, 3)
    assert s.force == pytest.approx(tcmf.solve(1, 0.5, cell=30, closed=True).force, rel=1e-3)


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text[:-30], "damaged"),
        (lambda text: "", "empty"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "upgrade"),
    ],
)
def test_a_damaged_file_gets_one_line(run, damage, message):
    Path("m.msh").write_text(damage(STORED.read_text()))
    status, out, err = run("solve", "--mesh", "m.msh")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_the_committed_meshes_are_those_of_their_commands(run):
    lines = re.findall("^tcmf (mesh .*)", (ROOT / "meshes/README.md").read_text(), re.M)
    assert len(lines) == len(list(ROOT.glob("meshes/*.msh"))) > 0
    for words in map(shlex.split, lines):
        assert run(*words, "--plot", "m.png")[0] == 0
        (new, case), (old, stored) = read_mesh(words[-1]), read_mesh(ROOT / words[-1])
        assert case == stored and new.points == pytest.approx(old.points)


def test_a_cylinder_has_no_mesh_file(run):
    cylinder = "--geometry", "cylinder", "--radius", 8, "--outer-radius", 40
    status, _, err = run("mesh", "--xi", 20, *cylinder, "--z0", 1)
    assert status == 2 and "three-dimensional" in err
