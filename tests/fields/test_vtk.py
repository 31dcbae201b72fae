"""Exported files, as VTK's own reader sees them."""

import functools
import math
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.image
import meshio
import numpy as np
import pytest
from skfem import BilinearForm, Functional, LinearForm
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkProbeFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import tcmf_fem as tcmf

solve = functools.cache(tcmf.solve)
POINT_FIELDS = {"density", "density_ratio", "log10_density", "psi", "potential", "electric_field"}


def read(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def arrays(data):
    n = data.GetNumberOfArrays()
    return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(n)}


def probe(grid, *xyz):
    points, cloud, prober = vtkPoints(), vtkPolyData(), vtkProbeFilter()
    points.SetData(numpy_to_vtk(np.stack(np.broadcast_arrays(*xyz), axis=1), deep=True))
    cloud.SetPoints(points)
    prober.SetInputData(cloud)
    prober.SetSourceData(grid)
    prober.SetComputeTolerance(False)
    prober.SetTolerance(1e-12)
    prober.Update()
    found = arrays(prober.GetOutput().GetPointData())
    assert found["vtkValidPointMask"].all()
    return found


def between_nodes(grid):
    """Seeded points of the hole's box, among the ions, many of them near the plate."""
    about = {name: x[0] for name, x in arrays(grid.GetFieldData()).items()}
    x, y = np.random.default_rng(0).uniform(0.01, 0.98, (2, 500))
    bottom = max(about["hole_bottom"], 0)
    return about["hole_radius"] * x, bottom + (about["hole_top"] - bottom) * y**2


@pytest.mark.parametrize(
    "xi, z0, whole_cell",
    [
        (1000, 1, False),
        (1000, 1000, False),
        (1e-3, 0, False),
        (0.1, 1e4, False),
        (1e6, 0, False),
        (10, 1e-12, True),
        (0, 2, False),
    ],
)
def test_probing_between_the_nodes(tmp_path, xi, z0, whole_cell):
    s = solve(xi, z0)
    s.save_vtu(tmp_path / "a.vtu", whole_cell=whole_cell)
    grid = read(tmp_path / "a.vtu")
    stored = arrays(grid.GetPointData()) | arrays(grid.GetCellData())
    assert set(stored) == POINT_FIELDS | {"region", "error_indicator"}
    assert all(np.isfinite(x).all() for x in stored.values())

    r, z = between_nodes(grid)
    seen, outside = probe(grid, r, z, 0), np.hypot(r, z - z0) > s._field.problem.core
    assert seen["density"] * (1 + z) ** 2 == pytest.approx(s.density(r, z) * (1 + z) ** 2, abs=3e-5)
    assert seen["density_ratio"] == pytest.approx(s.density(r, z) * (1 + z) ** 2, abs=3e-5)
    assert seen["psi"] == pytest.approx(s.psi(r, z), rel=3e-4, abs=3e-4)
    assert seen["potential"][outside] == pytest.approx(s.potential(r, z)[outside], 3e-4, 3e-4)


def test_the_plate_the_field_and_what_travels_with_the_file(tmp_path):
    s = solve(100, 3)
    s.save_vtu(tmp_path / "a.vtu")
    grid, mesh = read(tmp_path / "a.vtu"), meshio.read(tmp_path / "a.vtu")
    about = arrays(grid.GetFieldData())
    assert (about["xi"], about["z0"], about["unit of length: Gouy-Chapman length"]) == (100, 3, 1)
    assert grid.GetPointData().GetScalars().GetName() == "density_ratio"
    assert 15 < grid.GetBounds()[1] < 60 and not mesh.points[:, 2].any()

    behind = mesh.cells[0].data[mesh.cell_data["region"][0] == 0]
    assert mesh.points[behind, 1].max() == 0 and not mesh.point_data["density"][behind].any()
    assert probe(grid, 25, [-0.005, 0.005], 0)["density"] == pytest.approx(
        [0, s.density(25, 0.005)], 1e-4
    )
    shown = mesh.point_data["density"] > 1e-30
    assert 10 ** mesh.point_data["log10_density"][shown] == pytest.approx(
        mesh.point_data["density"][shown], rel=1e-12, abs=0
    )
    assert mesh.cell_data["error_indicator"][0].max() < s.tol

    r, z, h = np.array([2, 9, 20, 6.1]), np.array([8, 0.5, 4, -1.3]), 1e-5
    slopes = [s.potential(r - a, z - b) - s.potential(r + a, z + b) for a, b in [(h, 0), (0, h)]]
    expected = np.c_[np.transpose(slopes) / (2 * h), 0 * r]
    assert probe(grid, r, z, 0)["electric_field"] == pytest.approx(expected, rel=2e-3, abs=1e-4)


@pytest.mark.parametrize("xi, z0", [(1000, 1), (1, 3)])
def test_the_whole_cell_holds_the_displaced_charge(tmp_path, xi, z0):
    solve(xi, z0).save_vtu(tmp_path / "a.vtu", whole_cell=True)
    grid = read(tmp_path / "a.vtu")
    cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 9)
    cells = cells[arrays(grid.GetCellData())["region"] == 1]
    r, z, _ = vtk_to_numpy(grid.GetPoints().GetData())[cells].T
    change = arrays(grid.GetPointData())["density"][cells].T - 1 / (1 + z) ** 2
    simpson = np.array([1, 1, 1, 1, 4, 4, 4, 4, 16]) / 36
    charge = simpson @ (change * r) @ (np.ptp(r, axis=0) * np.ptp(z, axis=0))
    assert charge == pytest.approx(-xi, rel=5e-4)  # Simpson's error in the far cells


def test_the_cutaway(tmp_path):
    s = solve(1000, 1)
    s.save_vtu(tmp_path / "a.vtu", revolve=True)
    grid, sizes = read(tmp_path / "a.vtu"), vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    volumes, (_, radius, _, _, bottom, top) = (
        arrays(sizes.GetOutput().GetCellData()),
        grid.GetBounds(),
    )
    assert volumes["Volume"].min() > 0 and (tmp_path / "a.vtu").stat().st_size < 15e6
    assert volumes["Volume"].sum() == pytest.approx(
        0.75 * math.pi * radius**2 * (top - bottom), 0.01
    )
    assert all(np.isfinite(x).all() for x in arrays(grid.GetPointData()).values())

    (r, z), angle = between_nodes(grid), np.linspace(0.01, 4.7, 500)
    seen = probe(grid, r * np.cos(angle), r * np.sin(angle), z)
    assert seen["density_ratio"] == pytest.approx(s.density(r, z) * (1 + z) ** 2, abs=0.01)
    x, y, _ = seen["electric_field"].T
    assert (abs(y * np.cos(angle) - x * np.sin(angle)) <= 0.01 * np.hypot(x, y))[r > 5].all()


def test_physical_units_and_the_plot(run):
    line = ["solve", "--sigma", "1 e/nm^2", "--valence", 2, "--z0", "0.5 nm", "--plot", "a.png"]
    assert run(*line, "--vtu", "a.vtu", "--physical-units")[0] == 0
    system, grid = tcmf.physical_system("1 e/nm^2", 2), read("a.vtu")
    assert arrays(grid.GetFieldData())["test_charge"] == pytest.approx([0, 0.5, 0])
    mu = system.gouy_chapman_nm
    expected = system.density_mol_per_l * solve(system, 0.5 / mu).density(1.5 / mu, 0.1 / mu)
    assert probe(grid, [1.5], 0.1, 0)["density"] == pytest.approx(expected, rel=1e-4)
    assert matplotlib.image.imread("a.png").std() > 0.05


@pytest.mark.parametrize("options", [{}, {"whole_cell": True}, {"revolve": True}])
def test_triangles(tmp_path, options):
    s = solve(100, 3, 1e-4, cells="triangles")
    s.save_vtu(tmp_path / "a.vtu", **options)
    grid = read(tmp_path / "a.vtu")
    assert all(np.isfinite(x).all() for x in arrays(grid.GetPointData()).values())
    r, z = between_nodes(grid)
    seen = probe(grid, -r, 0, z) if "revolve" in options else probe(grid, r, z, 0)
    assert seen["density_ratio"] == pytest.approx(s.density(r, z) * (1 + z) ** 2, abs=0.01)


def test_a_closed_cell_smaller_than_the_hole(tmp_path):
    s = tcmf.solve(100, 3, cell=18, closed=True)
    s.save_vtu(tmp_path / "a.vtu")
    s.plot(tmp_path / "a.png")
    seen = probe(read(tmp_path / "a.vtu"), [17.0], 1, 0)
    assert seen["density"] == pytest.approx(s.density(17, 1), rel=1e-4)


def test_a_series_lifts_the_ion_until_its_hole_is_round(run):
    assert run("series", "--xi", 100, "--out", "a/lift.pvd")[0] == 0
    frames = [
        (float(x.get("timestep")), x.get("file"))
        for x in ElementTree.parse("a/lift.pvd").iter("DataSet")
    ]
    assert len(frames) == 24 and sorted(frames) == frames and frames[0][0] == 0
    for z0, name in frames[::5] + frames[-1:]:
        grid = read(Path("a", name))
        r, z = between_nodes(grid)
        exact = solve(100, z0).density(r, z) * (1 + z) ** 2
        assert probe(grid, r, z, 0)["density_ratio"] == pytest.approx(exact, abs=4e-3)
    assert np.ptp(probe(grid, [1, 80, 1], z0 + np.array([80, 0, -80]), 0)["density_ratio"]) < 0.05


@pytest.mark.parametrize(
    "line, message",
    [
        ("solve --z0 1 --vtu a.vtk", "must end in .vtu"),
        ("solve --z0 1 --vtu taken/a.vtu", "cannot write"),
        ("solve --z0 1 --vtu a.vtu --plot a.jpg", "must end in .png"),
        ("solve --z0 1 --vtu a.vtu --physical-units", "give sigma"),
        ("solve --z0 1 --revolve", "goes with --vtu"),
        ("series --out a.vtu", "must end in .pvd"),
        ("series --z0 1 -1", "z0 must"),
    ],
)
def test_a_bad_request_is_refused_before_the_solve(run, tmp_path, monkeypatch, line, message):
    monkeypatch.setattr("tcmf_fem.solving.solve.adapt", lambda *_, **__: pytest.fail("it solved"))
    (tmp_path / "taken").touch()
    status, _, err = run(*line.split(), "--xi", 10)
    assert status == 2 and message in err and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    "cell, z0",
    [
        (tcmf.Cylinder(20, 8.4, 42), 1),
        pytest.param(tcmf.Cylinder(0.01, 1000, 2000), 0, marks=pytest.mark.slow),
        pytest.param(tcmf.Cylinder(1000, 0.5, 50), 49.5, marks=pytest.mark.slow),
    ],
)
def test_a_cylinder_is_a_solid_field_around_the_rod(tmp_path, cell, z0):
    s = solve(cell, z0)
    s.save_vtu(tmp_path / "a.vtu")
    grid, sizes = read(tmp_path / "a.vtu"), vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    assert arrays(sizes.GetOutput().GetCellData())["Volume"].min() > 0
    about, fields = arrays(grid.GetFieldData()), arrays(grid.GetPointData())
    assert set(fields) == POINT_FIELDS and all(np.isfinite(x).all() for x in fields.values())
    assert list(about["test_charge"]) == [0, 0, z0]
    assert {"system: cylinder", "mesher: direct", "assembly: product"} <= set(about)

    # The centres of some cells among the ions, where interpolation is at its worst.
    cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 8)
    cells = cells[arrays(grid.GetCellData())["region"] == 1][::97]
    x, y, z = vtk_to_numpy(grid.GetPoints().GetData())[cells].mean(axis=1).T
    assert not ((x > 0) & (y < 0)).any() and (y < 0).any() and (x > 0).any()
    r, angle = np.hypot(x, y), np.arctan2(y, x)
    seen = {name: values[cells].mean(axis=1) for name, values in fields.items()}
    undisturbed = tcmf.solve(tcmf.Cylinder(0, cell.radius, cell.outer_radius), z0).density
    among_ions = undisturbed(r, z, angle) > 0  # a flat face cuts a little into the round rod
    ratio = s.density(r, z, angle)[among_ions] / undisturbed(r, z, angle)[among_ions]
    assert seen["density_ratio"][among_ions] == pytest.approx(ratio, abs=0.02)

    x, y, z = vtk_to_numpy(grid.GetPoints().GetData())[cells[:, -1]].T
    r, angle = np.hypot(x, y), np.arctan2(y, x)
    along, across, up = fields["electric_field"][cells[:, -1]].T
    stored = np.array([along * np.cos(angle) + across * np.sin(angle), up])
    agree = np.isclose(stored, s.electric_field(r, z, angle), rtol=0.02, atol=0.02).all(axis=0)
    assert agree.mean() > 0.95  # on the surface and on the solver's lines the field has two values


def test_the_plot_of_a_changed_equation_says_so(tmp_path):
    screening = tcmf.Term(
        Functional(lambda p: p.v**2 / 2 * p.r),
        LinearForm(lambda w, p: p.v * w * p.r),
        BilinearForm(lambda du, w, p: du * w * p.r),
    )
    changed = tcmf.solve(10, 1, 1e-3, term=screening)
    assert "changed equation" in changed.plot(tmp_path / "a.png").get_suptitle()
    assert "changed equation" not in solve(0, 2).plot(tmp_path / "a.png").get_suptitle()
