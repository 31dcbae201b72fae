"""Mesh files as other programs write them."""

import sys
from pathlib import Path

import meshio
import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.meshing.files import read_mesh
from tcmf_fem.meshing.foreign import cells_of
from tcmf_fem.physics.chart import Chart

DATA = Path(__file__).parents[1] / "data"
FORMAT_1 = DATA / "format1/mesh.msh"

#: A rectangle of 3 by 2 in two triangles.
POINTS = np.array([[0.0, -1.0], [3.0, -1.0], [3.0, 1.0], [0.0, 1.0]])
TRIANGLES = np.array([[0, 1, 2], [0, 2, 3]])
NODES = "1, 0, -1\n2, 3, -1\n3, 3, 1\n4, 0, 1\n"
ELEMENTS = "1, 1, 2, 3\n2, 1, 3, 4\n"
AREA = 6

#: The same with tags on its cells, in the form that DOLFINx writes.
DOLFINX = """<?xml version="1.0"?>
<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>
  <Grid Name="mesh" GridType="Uniform">
    <Topology TopologyType="Triangle" NumberOfElements="2" NodesPerElement="3">
      <DataItem Dimensions="2 3" NumberType="Int" Format="HDF">m.h5:/Mesh/mesh/topology</DataItem>
    </Topology>
    <Geometry GeometryType="XY">
      <DataItem Dimensions="4 2" Format="HDF">m.h5:/Mesh/mesh/geometry</DataItem>
    </Geometry>
  </Grid>
  <Grid Name="tags" GridType="Uniform">
    <xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)" />
    <Topology TopologyType="Triangle" NumberOfElements="1" NodesPerElement="3">
      <DataItem Dimensions="1 3" NumberType="Int" Format="XML">0 1 2</DataItem>
    </Topology>
  </Grid>
</Domain></Xdmf>
"""


def area_of(path):
    mesh, _ = read_mesh(path)
    return cells_of(mesh, Chart()).areas.sum()


def write_files(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


@pytest.fixture
def xdmf(tmp_path):
    """The rectangle as meshio writes it: m.xdmf, with its arrays in m.h5."""
    pytest.importorskip("h5py")
    meshio.Mesh(POINTS, [("triangle", TRIANGLES)]).write(tmp_path / "m.xdmf")
    return tmp_path / "m.xdmf"


# Gmsh


def test_gmshs_format_4_0():
    solution = tcmf.solve(10, 1, order=3, mesh=DATA / "meshes/v40.msh")

    assert solution.force == pytest.approx(1.178462, abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"MshFileVersion": 1},
        pytest.param({"MshFileVersion": 3}, marks=pytest.mark.slow),
        pytest.param({"MshFileVersion": 4.1, "SaveParametric": 1}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_what_gmsh_writes_and_meshio_cannot_read(tmp_path, in_gmsh, options):
    script = f"""
gmsh.model.occ.addRectangle(0, 0, 0, 3, 2)
gmsh.model.occ.synchronize()
for name, value in {options}.items():
    gmsh.option.setNumber("Mesh." + name, value)
gmsh.model.mesh.generate(2)
gmsh.write(sys.argv[1])
"""
    in_gmsh(script, tmp_path / "m.msh")

    assert area_of(tmp_path / "m.msh") == pytest.approx(AREA)


@pytest.mark.parametrize(
    "encoding, newline", [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_format_1_opens_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "m.msh").write_text(FORMAT_1.read_text(), encoding, newline=newline)

    solution = tcmf.solve(mesh=tmp_path / "m.msh")

    afresh = tcmf.solve(1, 0.5, cell=30, closed=True)
    assert solution.xi == 1
    assert solution.z0 == 0.5
    assert solution.closed
    assert solution.diagnostics.order == 3
    assert solution.force == pytest.approx(afresh.force, rel=1e-3)


@pytest.mark.parametrize(
    "damage, cause",
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text[:-30], "damaged"),
        (lambda text: "", "empty"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "upgrade"),
    ],
)
def test_a_damaged_file_gets_one_line(run, damage, cause):
    Path("m.msh").write_text(damage(FORMAT_1.read_text()))

    status, printed, message = run("solve", "--mesh", "m.msh")

    assert status == 2
    assert printed == ""
    assert message.count("\n") == 1
    assert cause in message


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

    message = str(refusal.value).replace(str(tmp_path), "")
    assert "damaged" not in message


# Abaqus


@pytest.mark.parametrize("element", ["CPE3H", "cps3", "CAX3T", "DC2D3", "CPEG3HT", "M3D3", "S3R"])
def test_any_of_abaquss_triangles(tmp_path, element):
    text = (DATA / "meshes/cpe3h.inp").read_text()
    (tmp_path / "m.inp").write_text(text.replace("CPE3H", element))

    assert area_of(tmp_path / "m.inp") == pytest.approx(100 * 200)


def test_gmshs_quadrilaterals_of_nine_nodes():
    solution = tcmf.solve(10, 1, order=3, mesh=DATA / "meshes/quad9.inp")

    assert solution.force == pytest.approx(1.178478, abs=1e-6)


@pytest.mark.parametrize(
    "texts",
    [
        {
            "m.inp": "*Heading\n*INCLUDE, INPUT=mesh.inp\n*Step\n",
            "mesh.inp": f"*Node\n{NODES}*Element, type=CAX3\n{ELEMENTS}",
        },
        {
            "m.inp": '*Include, input=Nodes.inp\n*include,input = "my cells.inp"\n',
            "Nodes.inp": f"*Node, nset=all\n{NODES}",
            "my cells.inp": f"*Element, elset=all, type=CAX3\n{ELEMENTS}",
        },
        {
            "m.inp": "*Node\n*INCLUDE, INPUT=n.txt\n*Element, type=CAX3, input=e.txt\n",
            "n.txt": f"** the nodes\n{NODES}",
            "e.txt": ELEMENTS,
        },
        {
            "m.inp": "*INCLUDE, INPUT=parts\\mesh.inp\n",
            "parts/mesh.inp": "*Node, input=n.txt\n*Element, type=CAX3, input=parts/e.txt\n",
            "parts/n.txt": NODES,
            "parts/e.txt": ELEMENTS,
        },
        {"m.inp": f"*Node\n{NODES}*Node\n9, 5, 5\n*Element, type=CAX3\n** all\n{ELEMENTS}"},
    ],
    ids=["whole", "two files", "bare numbers", "nested", "two lists of nodes"],
)
def test_an_abaqus_mesh_in_pieces(tmp_path, texts):
    write_files(tmp_path, texts)

    assert area_of(tmp_path / "m.inp") == pytest.approx(AREA)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("*INCLUDE, INPUT=gone.inp\n", "includes gone.inp, which is not beside it"),
        ("*INCLUDE, INPUT=m.inp\n", "includes itself"),
        (f"*Node\n{NODES}*Node\n{NODES}", "two nodes have one number"),
        (f"*Node\n{NODES}*Instance, name=a, part=b\n0, 5, 0\n", "INSTANCE makes or moves"),
    ],
)
def test_an_abaqus_file_that_would_be_misread_is_refused(tmp_path, text, cause):
    (tmp_path / "m.inp").write_text(text)

    with pytest.raises(tcmf.FileFormatError, match=cause):
        read_mesh(tmp_path / "m.inp")


# XDMF


def test_xdmf_with_its_arrays_beside_it(xdmf):
    assert area_of(xdmf) == pytest.approx(AREA)


def test_xdmf_with_a_second_grid_of_tags(tmp_path):
    h5py = pytest.importorskip("h5py")
    (tmp_path / "m.xdmf").write_text(DOLFINX)
    with h5py.File(tmp_path / "m.h5", "w") as arrays:
        arrays["Mesh/mesh/geometry"] = POINTS
        arrays["Mesh/mesh/topology"] = TRIANGLES

    assert area_of(tmp_path / "m.xdmf") == pytest.approx(AREA)


def test_a_missing_file_of_arrays_is_named(xdmf):
    xdmf.with_suffix(".h5").unlink()

    with pytest.raises(tcmf.FileFormatError, match=r"m\.h5, which is not beside it"):
        read_mesh(xdmf)


def test_a_damaged_file_of_arrays_is_refused(xdmf):
    xdmf.with_suffix(".h5").write_text("cut short")

    with pytest.raises(tcmf.FileFormatError, match="cannot read the arrays"):
        read_mesh(xdmf)


def test_without_h5py_the_user_is_told_to_install_it(xdmf, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)

    with pytest.raises(tcmf.FileFormatError, match="pip install h5py"):
        read_mesh(xdmf)
