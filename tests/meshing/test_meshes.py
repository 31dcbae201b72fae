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
from tcmf_fem.meshing.files import load_mesh
from tcmf_fem.meshing.mesher import mesher

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/data/format1/mesh.msh"


@pytest.fixture(scope="module")
def solution():
    return tcmf.solve(10, 2, 1e-4)


def in_gmsh(script, *paths):
    if mesher() != "pygmsh":
        pytest.skip("Gmsh does not load")
    start = "import gmsh, sys; gmsh.initialize(); gmsh.option.setNumber('General.Terminal', 0)\n"
    line = [sys.executable, "-c", start + script, *map(str, paths)]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("more", [[], ["--paper"], ["--order", 2, "--cell", 300]])
def test_a_written_mesh_reproduces_the_result(run, more):
    made = json.loads(run("mesh", "--xi", 100, "--z0", 3, "--out", "m.msh", "--json", *more)[1])
    again = json.loads(run("solve", "--mesh", "m.msh", "--json")[1])
    assert again["force"] == pytest.approx(made["force"], rel=1e-9)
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


def test_any_numbering_and_any_format(solution, tmp_path):
    rng = np.random.default_rng(0)
    order = rng.permutation(len(solution.mesh.points))
    quads = np.argsort(order)[rng.permutation(solution.mesh.cells_dict["quad"])]
    quads = [np.roll(quad, rng.integers(4))[:: rng.choice([1, -1])] for quad in quads]
    meshio.Mesh(solution.mesh.points[order], [("quad", quads)]).write(tmp_path / "m.vtu")
    shuffled, plain = (tcmf.solve(10, 2, mesh=m) for m in (tmp_path / "m.vtu", solution.mesh))
    assert shuffled.force == plain.force


@pytest.mark.parametrize(
    "change, message",
    [
        (lambda p, q: (p, [("triangle", q[:, :3])]), r"unsupported cells \(triangle"),
        (lambda p, q: (p + 0.1 * p[:, [1, 2, 2]], [("quad", q)]), r"unsupported cells \(skewed"),
        (lambda p, q: (p + np.array([0, 0.01, 0]), [("quad", q)]), "plate is not resolved"),
        (lambda p, q: (p, [("quad", q[p[q, 1].min(1) >= 0])]), "plate is not resolved"),
        (lambda p, q: (p + np.array([1, 0, 0]), [("quad", q)]), "start at the axis"),
        (lambda p, q: (p, [("quad", q[1:])]), "gap or overlap"),
        (lambda p, q: (p[:, [0, 2, 1]], [("quad", q)]), r"\(r, z, 0\)"),
        (lambda p, q: (p / 1e3, [("quad", q)]), "outside the cell"),
    ],
)
def test_other_meshes_are_refused_with_the_reason(solution, change, message):
    mesh = meshio.Mesh(*change(solution.mesh.points, solution.mesh.cells_dict["quad"]))
    with pytest.raises(tcmf.TCMFError, match=message):
        tcmf.solve(10, 2, mesh=mesh)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_opens_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "m.msh").write_text(STORED.read_text(), encoding, newline="\r\n")
    s = tcmf.solve(mesh=tmp_path / "m.msh")
    assert (s.xi, s.z0, s.closed, s.diagnostics.order) == (1, 0.5, True, 3)
    assert s.force == pytest.approx(tcmf.solve(1, 0.5, cell=30, closed=True).force, rel=1e-3)


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text[:-30], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "upgrade"),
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
        (new, case), (old, stored) = load_mesh(words[-1]), load_mesh(ROOT / words[-1])
        assert case == stored and new.r == pytest.approx(old.r) and new.z == pytest.approx(old.z)
