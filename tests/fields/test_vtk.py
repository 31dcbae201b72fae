"""Exported files, as VTK's own reader sees them."""

import functools
import math
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.image
import meshio
import numpy as np
import pytest
from pytest import approx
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
#: The values of the cell array ``region``.
BEHIND, IONS = 0, 1

#: How well a flat file interpolates the density ratio, a density, and the potentials.
RATIO_ERROR, DENSITY_ERROR, POTENTIAL_ERROR = 3e-5, 1e-4, 3e-4
#: The files of a series are coarser. So are cutaways and those from triangles, and a cylinder's.
SERIES_ERROR, COARSE_ERROR, CYLINDER_ERROR = 4e-3, 0.01, 0.02
ROUND_OFF = 1e-12


def read(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "hole.vtu"


def exported(solution, path, **options):
    solution.save_vtu(path, **options)
    return read(path)


def arrays(data):
    numbers = range(data.GetNumberOfArrays())
    return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in numbers}


def all_finite(data):
    return all(np.isfinite(values).all() for values in arrays(data).values())


def points_of(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())


def cells_among_ions(grid):
    """Return the numbers of the points of these cells, as [cell, point]."""
    cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    region = arrays(grid.GetCellData())["region"]
    return cells.reshape(len(region), -1)[region == IONS]


def volumes_of(grid):
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    return arrays(sizes.GetOutput().GetCellData())["Volume"]


def probe(grid, x, y, z):
    """Let VTK interpolate every field at these points."""
    points = vtkPoints()
    points.SetData(numpy_to_vtk(np.stack(np.broadcast_arrays(x, y, z), axis=1), deep=True))
    targets = vtkPolyData()
    targets.SetPoints(points)

    prober = vtkProbeFilter()
    prober.SetInputData(targets)
    prober.SetSourceData(grid)
    prober.SetComputeTolerance(False)
    prober.SetTolerance(ROUND_OFF)
    prober.Update()

    found = arrays(prober.GetOutput().GetPointData())
    assert found["vtkValidPointMask"].all()
    return found


def between_nodes(grid):
    """Return seeded points of the hole's box, among the ions, many of them near the plate."""
    about = arrays(grid.GetFieldData())
    bottom = max(about["hole_bottom"].item(), 0)
    height = about["hole_top"].item() - bottom
    across, up = np.random.default_rng(0).uniform(0.01, 0.98, (2, 500))
    return about["hole_radius"].item() * across, bottom + height * up**2


def density_ratio(solution, r, z):
    return solution.density(r, z) * (1 + z) ** 2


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
def test_a_file_gives_the_fields_between_its_nodes(path, xi, z0, whole_cell):
    solution = solve(xi, z0)

    grid = exported(solution, path, whole_cell=whole_cell)

    assert set(arrays(grid.GetPointData())) == POINT_FIELDS
    assert set(arrays(grid.GetCellData())) == {"region", "error_indicator"}
    assert all_finite(grid.GetPointData())
    assert all_finite(grid.GetCellData())

    r, z = between_nodes(grid)
    seen = probe(grid, r, z, 0)
    ratio = approx(density_ratio(solution, r, z), abs=RATIO_ERROR)
    assert seen["density"] * (1 + z) ** 2 == ratio
    assert seen["density_ratio"] == ratio

    tolerance = {"rel": POTENTIAL_ERROR, "abs": POTENTIAL_ERROR}
    outside_core = np.hypot(r, z - z0) > solution._field.problem.core
    potential = solution.potential(r, z)
    assert seen["psi"] == approx(solution.psi(r, z), **tolerance)
    assert seen["potential"][outside_core] == approx(potential[outside_core], **tolerance)


@pytest.fixture(scope="module")
def usual_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("usual") / "hole.vtu"
    solve(100, 3).save_vtu(path)
    return path


def test_a_file_says_what_it_is_of_and_what_to_show(usual_file):
    grid = read(usual_file)

    about = arrays(grid.GetFieldData())
    assert about["xi"] == 100
    assert about["z0"] == 3
    assert about["unit of length: Gouy-Chapman length"] == 1
    assert grid.GetPointData().GetScalars().GetName() == "density_ratio"


def test_a_file_is_a_flat_cut_around_the_hole(usual_file):
    r, _, out_of_plane = meshio.read(usual_file).points.T

    assert 15 < r.max() < 60
    assert not out_of_plane.any()


def test_there_are_no_ions_behind_the_plate(usual_file):
    mesh = meshio.read(usual_file)

    (cells,) = mesh.cells
    (region,) = mesh.cell_data["region"]
    behind = cells.data[region == BEHIND]
    assert mesh.points[behind, 1].max() == 0
    assert not mesh.point_data["density"][behind].any()


def test_the_density_jumps_sharply_at_the_plate(usual_file):
    hair = 0.005

    seen = probe(read(usual_file), 25, [-hair, hair], 0)

    assert seen["density"] == approx([0, solve(100, 3).density(25, hair)], rel=DENSITY_ERROR)


def test_the_logarithm_is_that_of_the_density(usual_file):
    fields = meshio.read(usual_file).point_data

    above_floor = fields["density"] > 1e-30
    density = approx(fields["density"][above_floor], rel=ROUND_OFF, abs=0)
    assert 10 ** fields["log10_density"][above_floor] == density


def test_no_cell_has_more_error_than_tol(usual_file):
    (indicator,) = meshio.read(usual_file).cell_data["error_indicator"]

    assert indicator.max() < solve(100, 3).tol


@pytest.mark.parametrize("r, z", [(2, 8), (9, 0.5), (20, 4), (6.1, -1.3)])
def test_the_electric_field_is_minus_the_gradient_of_the_potential(usual_file, r, z):
    potential = solve(100, 3).potential
    step = 1e-5
    along_r = (potential(r - step, z) - potential(r + step, z)) / (2 * step)
    along_z = (potential(r, z - step) - potential(r, z + step)) / (2 * step)

    (field,) = probe(read(usual_file), [float(r)], z, 0)["electric_field"]

    assert field == approx([along_r, along_z, 0], rel=2e-3, abs=1e-4)


@pytest.mark.parametrize("xi, z0", [(1000, 1), (1, 3)])
def test_the_whole_domain_holds_the_displaced_charge(path, xi, z0):
    grid = exported(solve(xi, z0), path, whole_cell=True)

    cells = cells_among_ions(grid)
    r, z, _ = points_of(grid)[cells].T  # each is [point of a cell, cell]
    change = arrays(grid.GetPointData())["density"][cells].T - 1 / (1 + z) ** 2
    simpson = np.array([1, 1, 1, 1, 4, 4, 4, 4, 16]) / 36
    areas = np.ptp(r, axis=0) * np.ptp(z, axis=0)
    charge = simpson @ (change * r) @ areas
    assert charge == approx(-xi, rel=5e-4)  # Simpson's error in the far cells


@pytest.fixture(scope="module")
def cutaway_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("cutaway") / "hole.vtu"
    solve(1000, 1).save_vtu(path, revolve=True)
    return path


def test_a_cutaway_fills_three_quarters_of_a_cylinder(cutaway_file):
    grid = read(cutaway_file)

    volumes = volumes_of(grid)
    _, radius, _, _, bottom, top = grid.GetBounds()
    cylinder = math.pi * radius**2 * (top - bottom)
    assert volumes.min() > 0
    assert volumes.sum() == approx(3 / 4 * cylinder, rel=COARSE_ERROR)
    assert all_finite(grid.GetPointData())
    assert cutaway_file.stat().st_size < 15_000_000


def test_a_cutaway_has_the_same_fields_at_every_angle(cutaway_file):
    grid = read(cutaway_file)
    r, z = between_nodes(grid)
    angle = np.linspace(0.01, 4.7, len(r))

    seen = probe(grid, r * np.cos(angle), r * np.sin(angle), z)

    assert seen["density_ratio"] == approx(density_ratio(solve(1000, 1), r, z), abs=COARSE_ERROR)
    x, y, _ = seen["electric_field"].T
    around_the_axis = y * np.cos(angle) - x * np.sin(angle)
    is_radial = abs(around_the_axis) <= COARSE_ERROR * np.hypot(x, y)
    assert is_radial[r > 5].all()


def test_the_command_writes_physical_units_and_a_plot(run):
    case = ["--sigma", "1 e/nm^2", "--valence", 2, "--z0", "0.5 nm"]
    surface = tcmf.physical_system("1 e/nm^2", 2)
    reduced = solve(surface, "0.5 nm").density("1.5 nm", "0.1 nm")

    status, _, _ = run("solve", *case, "--plot", "a.png", "--vtu", "a.vtu", "--physical-units")

    assert status == 0
    grid = read("a.vtu")
    assert arrays(grid.GetFieldData())["test_charge"] == approx([0, 0.5, 0])
    seen = probe(grid, [1.5], 0.1, 0)
    assert seen["density"] == approx(reduced * surface.density_mol_per_l, rel=DENSITY_ERROR)
    assert matplotlib.image.imread("a.png").std() > 0.05


@pytest.mark.parametrize("options", [{}, {"whole_cell": True}, {"revolve": True}])
def test_a_solution_on_triangles_is_exported(path, options):
    solution = solve(100, 3, tol=1e-4, cells="triangles")

    grid = exported(solution, path, **options)

    r, z = between_nodes(grid)
    seen = probe(grid, -r, 0, z) if "revolve" in options else probe(grid, r, z, 0)
    assert all_finite(grid.GetPointData())
    assert seen["density_ratio"] == approx(density_ratio(solution, r, z), abs=COARSE_ERROR)


def test_a_closed_cell_that_is_smaller_than_the_hole_is_shown(path):
    solution = tcmf.solve(100, 3, cell=18, closed=True)

    grid = exported(solution, path)
    solution.plot(path.with_suffix(".png"))

    seen = probe(grid, [17], 1.0, 0)
    assert seen["density"] == approx(solution.density(17, 1), rel=DENSITY_ERROR)


def test_a_series_lifts_the_ion_until_its_hole_is_round(run):
    status, _, _ = run("series", "--xi", 100, "--out", "a/lift.pvd")

    assert status == 0
    entries = ElementTree.parse("a/lift.pvd").iter("DataSet")
    frames = [(float(entry.get("timestep")), Path("a", entry.get("file"))) for entry in entries]
    heights = [z0 for z0, _ in frames]
    assert len(frames) == 24
    assert frames == sorted(frames)
    assert heights[0] == 0

    for z0, file in [*frames[::5], frames[-1]]:
        grid = read(file)
        r, z = between_nodes(grid)
        exact = density_ratio(solve(100, z0), r, z)
        assert probe(grid, r, z, 0)["density_ratio"] == approx(exact, abs=SERIES_ERROR)

    highest, file = frames[-1]
    above_beside_below = probe(read(file), [1, 80, 1], highest + np.array([80, 0, -80]), 0)
    assert np.ptp(above_beside_below["density_ratio"]) < 0.05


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
    taken = tmp_path / "taken"
    taken.touch()

    status, _, err = run(*line.split(), "--xi", 10)

    assert status == 2
    assert message in err
    assert list(tmp_path.iterdir()) == [taken]


@pytest.fixture(
    scope="module",
    params=[
        (tcmf.Cylinder(20, 8.4, 42), 1),
        pytest.param((tcmf.Cylinder(0.01, 1000, 2000), 0), marks=pytest.mark.slow),
        pytest.param((tcmf.Cylinder(1000, 0.5, 50), 49.5), marks=pytest.mark.slow),
    ],
    ids=["DNA", "almost a plate", "at the cell's edge"],
)
def beside_a_rod(request):
    return solve(*request.param)


@pytest.fixture(scope="module")
def rod_grid(beside_a_rod, tmp_path_factory):
    return exported(beside_a_rod, tmp_path_factory.mktemp("rod") / "hole.vtu")


def test_a_cylinders_file_is_a_solid_that_says_what_it_is_of(beside_a_rod, rod_grid):
    about = arrays(rod_grid.GetFieldData())

    assert volumes_of(rod_grid).min() > 0
    assert set(arrays(rod_grid.GetPointData())) == POINT_FIELDS
    assert all_finite(rod_grid.GetPointData())
    assert list(about["test_charge"]) == [0, 0, beside_a_rod.z0]
    assert {"system: cylinder", "mesher: direct", "assembly: product"} <= set(about)


def test_a_quarter_of_the_ions_around_a_cylinder_is_cut_away(rod_grid):
    cells = cells_among_ions(rod_grid)[::97]

    x, y, _ = points_of(rod_grid)[cells].mean(axis=1).T

    assert not ((x > 0) & (y < 0)).any()
    assert (x > 0).any()
    assert (y < 0).any()


def test_a_cylinders_file_has_the_density_at_the_centres_of_its_cells(beside_a_rod, rod_grid):
    """There, interpolation is at its worst."""
    rod = beside_a_rod.model
    uncoupled = tcmf.solve(tcmf.Cylinder(0, rod.radius, rod.outer_radius), beside_a_rod.z0)
    cells = cells_among_ions(rod_grid)[::97]
    x, y, z = points_of(rod_grid)[cells].mean(axis=1).T
    r = np.hypot(x, y)
    angle = np.arctan2(y, x)

    seen = arrays(rod_grid.GetPointData())["density_ratio"][cells].mean(axis=1)

    undisturbed = uncoupled.density(r, z, angle)
    among_ions = undisturbed > 0  # a flat face cuts a little into the round rod
    ratio = beside_a_rod.density(r, z, angle)[among_ions] / undisturbed[among_ions]
    assert seen[among_ions] == approx(ratio, abs=CYLINDER_ERROR)


def test_a_cylinders_file_has_the_electric_field_at_its_nodes(beside_a_rod, rod_grid):
    nodes = cells_among_ions(rod_grid)[::97, -1]
    x, y, z = points_of(rod_grid)[nodes].T
    angle = np.arctan2(y, x)

    along, across, up = arrays(rod_grid.GetPointData())["electric_field"][nodes].T

    outwards = along * np.cos(angle) + across * np.sin(angle)
    exact = beside_a_rod.electric_field(np.hypot(x, y), z, angle)
    agree = np.isclose([outwards, up], exact, rtol=CYLINDER_ERROR, atol=CYLINDER_ERROR).all(axis=0)
    assert agree.mean() > 0.95  # on the surface and on the solver's lines the field has two values


def test_the_plot_of_a_changed_equation_says_so(tmp_path):
    screening = tcmf.Term(
        Functional(lambda p: p.v**2 / 2 * p.r),
        LinearForm(lambda w, p: p.v * w * p.r),
        BilinearForm(lambda du, w, p: du * w * p.r),
    )
    changed = tcmf.solve(10, 1, tol=1e-3, term=screening)
    standard = solve(0, 2)

    assert "changed equation" in changed.plot(tmp_path / "a.png").get_suptitle()
    assert "changed equation" not in standard.plot(tmp_path / "a.png").get_suptitle()
