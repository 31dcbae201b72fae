"""Solving on the meshes that we write, and on those of users."""

import json
import re
import shlex
from pathlib import Path

import meshio
import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.meshing.files import read_mesh

ROOT = Path(__file__).parents[2]
MESHES = ROOT / "tests/data/meshes"

#: Forces from adaptive solves, by Ξ and z₀, each with the error of its last digit.
FORCE_100_3 = 0.9548726
FORCE_100_3_ERROR = 5e-8
FORCE_10_1 = 1.17840817
FORCE_10_1_ERROR = 1e-8
FORCE_10_HALF = 1.30136511

LIST_GROUPS_AND_SAVE = """
gmsh.open(sys.argv[1])
gmsh.write(sys.argv[2])
for dimension, tag in gmsh.model.getPhysicalGroups():
    _, coordinates = gmsh.model.mesh.getNodesForPhysicalGroup(dimension, tag)
    z = coordinates[1::3]
    sides = ["below"] * int(z.min() < 0) + ["above"] * int(z.max() > 0)
    print(gmsh.model.getPhysicalName(dimension, tag), dimension, *sides)
"""
MESH_A_GEO_FILE = "gmsh.open(sys.argv[1]); gmsh.model.mesh.generate(2); gmsh.write(sys.argv[2])"
TRANSFINITE_SQUARES = """
Point(1)={0,0,0}; Point(2)={2000,0,0}; Point(3)={2000,2000,0}; Point(4)={0,2000,0};
Point(5)={2000,-2000,0}; Point(6)={0,-2000,0};
Line(1)={1,2}; Line(2)={2,3}; Line(3)={4,3}; Line(4)={1,4}; Line(5)={2,5}; Line(6)={6,5};
Line(7)={1,6}; Curve Loop(1)={1,2,-3,-4}; Curve Loop(2)={1,5,-6,-7};
Plane Surface(1)={1}; Plane Surface(2)={2}; Transfinite Curve{1:7}=17 Using Progression 1.7;
Transfinite Surface{1,2}; Recombine Surface{1,2};
"""
HALF_DISC = """
Point(1)={0,0,0,1}; Point(2)={300,0,0,200}; Point(3)={0,300,0,200}; Point(4)={0,-300,0,200};
Line(1)={1,2}; Circle(2)={2,1,3}; Line(3)={3,1}; Circle(4)={2,1,4}; Line(5)={4,1};
Curve Loop(1)={1,2,3}; Curve Loop(2)={1,4,5}; Plane Surface(1)={1}; Plane Surface(2)={2};
Field[1]=MathEval; Field[1].F="1+0.7*Sqrt(x*x+y*y)"; Background Field=1;
"""


@pytest.fixture(scope="module")
def solution():
    return tcmf.solve(10, 2, tol=1e-4)


@pytest.fixture(scope="module")
def on_triangles():
    return tcmf.solve(30, 2, tol=1e-4, cells="triangles")


# Our own meshes


@pytest.mark.parametrize(
    "options, agreement",
    [
        ("--out m.msh", 1e-9),
        ("--out m.msh --paper", 1e-9),
        ("--out m.msh --order 2 --cell 300", 1e-9),
        ("--out m.msh --cells triangles --tol 1e-3", 1e-6),
        ("--out m.vtu --cells triangles --tol 1e-3", 1e-6),
        ("--out m.vtu --order 2 --cell 300 --closed", 1e-9),
    ],
)
def test_a_written_mesh_reproduces_the_result(run, options, agreement):
    _, name, *_ = options.split()
    _, printed, _ = run("mesh", "--xi", 100, "--z0", 3, "--json", *options.split())
    made = json.loads(printed)

    _, printed, _ = run("solve", "--mesh", name, "--json")

    again = json.loads(printed)
    assert again["force"] == pytest.approx(made["force"], rel=agreement)
    assert again["diagnostics"]["unknowns"] == made["diagnostics"]["unknowns"]
    assert again["closed"] == made["closed"]


def test_a_vtu_file_has_the_final_mesh_cell_for_cell(on_triangles, tmp_path):
    on_triangles.save_mesh(tmp_path / "m.vtu")

    mesh = meshio.read(tmp_path / "m.vtu")

    (cells,) = mesh.cells
    r, z, _ = mesh.points.T
    assert np.array_equal(mesh.points, on_triangles.mesh.points)
    assert np.array_equal(cells.data, on_triangles.mesh.cells_dict["triangle"])
    assert mesh.point_data["psi"] == pytest.approx(on_triangles.psi(r, z))


def test_the_indicators_add_up_to_the_estimated_error(on_triangles, tmp_path):
    on_triangles.save_mesh(tmp_path / "m.vtu")

    (indicator,) = meshio.read(tmp_path / "m.vtu").cell_data["error_indicator"]

    assert indicator.min() >= 0
    assert on_triangles.reached / 3 < indicator.sum() < 2 * on_triangles.reached


def test_a_vtu_mesh_is_solved_on_at_another_degree(on_triangles, tmp_path):
    on_triangles.save_mesh(tmp_path / "m.vtu")

    again = tcmf.solve(30, 2, order=4, mesh=tmp_path / "m.vtu")

    assert again.diagnostics.order == 4
    assert again.diagnostics.cells == on_triangles.diagnostics.cells
    assert again.force == pytest.approx(on_triangles.force, rel=on_triangles.tol)


def test_gmsh_opens_it_with_its_groups_and_we_read_what_gmsh_saves(solution, tmp_path, in_gmsh):
    solution.save_mesh(tmp_path / "m.msh")

    printed = in_gmsh(LIST_GROUPS_AND_SAVE, tmp_path / "m.msh", tmp_path / "again.msh")

    assert set(printed.splitlines()) == {
        "ions 2 above",
        "behind 2 below",
        "plate 1",
        "axis 1 below above",
        "side 1 below above",
        "top 1 above",
        "bottom 1 below",
    }
    again = tcmf.solve(10, 2, order=4, mesh=tmp_path / "again.msh")
    assert again.force == pytest.approx(solution.force, rel=1e-6)


def test_the_committed_meshes_are_those_of_their_commands(run):
    commands = re.findall("^tcmf (mesh .*)", (ROOT / "meshes/README.md").read_text(), re.M)
    assert commands
    assert len(commands) == len(list(ROOT.glob("meshes/*.msh")))

    for words in map(shlex.split, commands):
        status, _, _ = run(*words, "--plot", "m.png")

        new, made_for = read_mesh(words[-1])
        committed, committed_for = read_mesh(ROOT / words[-1])
        assert status == 0
        assert made_for == committed_for
        assert new.points == pytest.approx(committed.points)


def test_a_cylinder_has_no_mesh_file(run):
    cylinder = ["--geometry", "cylinder", "--radius", 8, "--outer-radius", 40]

    status, _, message = run("mesh", "--xi", 20, *cylinder, "--z0", 1)

    assert status == 2
    assert "three-dimensional" in message


# Users' meshes


def test_a_transfinite_mesh_made_by_hand_in_gmsh(tmp_path, in_gmsh):
    (tmp_path / "m.geo").write_text(TRANSFINITE_SQUARES)
    in_gmsh(MESH_A_GEO_FILE, tmp_path / "m.geo", tmp_path / "m.msh")

    solution = tcmf.solve(10, 0.5, mesh=tmp_path / "m.msh")

    assert solution.diagnostics.cells == 512
    assert solution.force == pytest.approx(FORCE_10_HALF, rel=1e-6)
    with pytest.raises(tcmf.InputError, match="give xi and z0"):
        tcmf.solve(mesh=tmp_path / "m.msh")


@pytest.mark.parametrize("name", ["triangles.msh", "triangles_second_order.msh", "mixed.msh"])
def test_users_triangles(name):
    solution = tcmf.solve(100, 3, order=4, mesh=MESHES / name)

    error = solution.force_error + FORCE_100_3_ERROR
    assert abs(solution.force - FORCE_100_3) <= error
    assert error < 1e-5


@pytest.mark.parametrize(
    "name", ["pygmsh_rectangles.vtu", "saveall.msh", "meshio_default.msh", "reversed_curve.msh"]
)
def test_users_other_files(name):
    solution = tcmf.solve(10, 1, order=3, mesh=MESHES / name)

    error = solution.force_error + 1e-7
    assert abs(solution.force - tcmf.solve(10, 1).force) <= error
    assert error < 0.1


@pytest.mark.parametrize(
    "options, suffix",
    [
        ("Mesh.ElementOrder=2; Mesh.Binary=1;", "msh"),
        ("Mesh.ElementOrder=2; Mesh.RecombineAll=1; Mesh.SubdivisionAlgorithm=1;", "vtk"),
        ("Mesh.ElementOrder=2; Mesh.SecondOrderIncomplete=1; Mesh.RecombineAll=1;", "msh"),
        ("Mesh.RecombineAll=1; Mesh.SubdivisionAlgorithm=1; Mesh.MshFileVersion=2.2;", "msh"),
    ],
)
def test_a_half_disc_with_curved_cells(tmp_path, in_gmsh, options, suffix):
    (tmp_path / "m.geo").write_text(options + HALF_DISC)
    in_gmsh(MESH_A_GEO_FILE, tmp_path / "m.geo", tmp_path / f"m.{suffix}")

    solution = tcmf.solve(10, 1, order=4, mesh=tmp_path / f"m.{suffix}")

    error = solution.force_error + FORCE_10_1_ERROR
    assert abs(solution.force - FORCE_10_1) <= error
    assert error < 1e-4
    assert solution.density(4, 1) == pytest.approx(tcmf.solve(10, 1).density(4, 1), rel=1e-3)

    solution.save_mesh(tmp_path / "again.msh")
    again = tcmf.solve(mesh=tmp_path / "again.msh")
    assert again.force == pytest.approx(solution.force, rel=1e-9)


def test_any_numbering_and_any_format(solution, tmp_path):
    rng = np.random.default_rng(0)
    old_numbers = rng.permutation(len(solution.mesh.points))
    new_numbers = np.argsort(old_numbers)
    quads = []
    for corners in rng.permutation(solution.mesh.cells_dict["quad"]):
        turned = np.roll(new_numbers[corners], rng.integers(4))
        direction = rng.choice([1, -1])
        quads.append(turned[::direction])
    meshio.Mesh(solution.mesh.points[old_numbers], [("quad", quads)]).write(tmp_path / "m.vtu")

    shuffled = tcmf.solve(10, 2, order=3, mesh=tmp_path / "m.vtu")

    plain = tcmf.solve(10, 2, order=3, mesh=solution.mesh)
    assert shuffled.force == pytest.approx(plain.force, rel=1e-12)


def with_a_node_pushed_through_its_neighbours(points):
    inner_node = np.linalg.norm(points - [5, 5, 0], axis=1).argmin()
    moved = points.copy()
    moved[inner_node] *= 4
    return moved


@pytest.mark.parametrize(
    "move, message",
    [
        (lambda points: points + np.array([0, 0.01, 0]), r"\(r, z\) = .* straddles the plate"),
        (lambda points: points + np.array([1, 0, 0]), "start at the axis"),
        (lambda points: points[:, [0, 2, 1]], r"\(r, z, 0\)"),
        (lambda points: points / 1000, "outside the cell"),
        (with_a_node_pushed_through_its_neighbours, r"cell at \(r, z\) = .* is inverted"),
    ],
)
def test_misplaced_nodes_are_refused_with_the_reason(solution, move, message):
    quads = solution.mesh.cells_dict["quad"]
    mesh = meshio.Mesh(move(solution.mesh.points), [("quad", quads)])

    with pytest.raises(tcmf.TCMFError, match=message):
        tcmf.solve(10, 2, mesh=mesh)


@pytest.mark.parametrize(
    "kind, pick, message",
    [
        ("tetra", lambda quads: quads, r"unsupported cells \(tetra"),
        ("triangle", lambda quads: quads[:, :3], r"leave a gap.* at \(r, z\) = "),
        ("quad", lambda quads: np.delete(quads, len(quads) // 2 + 3, axis=0), "leave a gap"),
    ],
)
def test_wrong_cells_are_refused_with_the_reason(solution, kind, pick, message):
    cells = pick(solution.mesh.cells_dict["quad"])
    mesh = meshio.Mesh(solution.mesh.points, [(kind, cells)])

    with pytest.raises(tcmf.TCMFError, match=message):
        tcmf.solve(10, 2, mesh=mesh)


def test_a_mesh_of_the_ions_alone_is_refused(solution):
    _, among_ions = solution.mesh.cell_sets["ions"]
    quads = solution.mesh.cells_dict["quad"]
    mesh = meshio.Mesh(solution.mesh.points, [("quad", quads[among_ions])])

    with pytest.raises(tcmf.TCMFError, match="both sides of the plate"):
        tcmf.solve(10, 2, mesh=mesh)
