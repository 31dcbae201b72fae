"""Triangles from Gmsh: their refinement, their errors, and the jobs that take them."""

import subprocess
import sys

import meshio
import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.meshing import mesher
from tcmf_fem.meshing.cells import joined
from tcmf_fem.meshing.triangles import graded_triangles
from tcmf_fem.physics.chart import Region
from tcmf_fem.physics.problem import Problem
from tcmf_fem.solving import adaptive

pytestmark = pytest.mark.skipif(mesher.mesher() != "pygmsh", reason="Gmsh does not load here")

#: A tolerance for tests that are not about accuracy, and one for a solve that counts as exact.
QUICK = 1e-3
EXACT = 1e-8


def assert_honest(solution, exact):
    """Check that a solve on triangles met its tolerance, and that its errors bound the truth."""
    assert solution.converged
    assert set(solution.mesh.cells_dict) == {"line", "triangle"}
    assert abs(solution.force - exact.force) <= solution.force_error
    assert abs(solution.excess_free_energy - exact.excess_free_energy) <= solution.free_energy_error


def test_refinement_meets_the_tolerance_and_the_fields_follow(monkeypatch):
    monkeypatch.setattr(adaptive, "GRADING", 2 * adaptive.GRADING)  # too coarse a start

    solution = tcmf.solve(1000, 10, tol=1e-5, cells="triangles")

    exact = tcmf.solve(1000, 10, EXACT)
    assert_honest(solution, exact)
    assert solution.diagnostics.refinements > 0
    r, z = 100 * np.random.default_rng(0).random((2, 500)) ** 3
    assert (abs(solution.psi(r, z) - exact.psi(r, z)) < solution.potential_error(r, z)).all()
    assert solution.density(0, 10) == 0
    assert solution.density(r=10**9, z=1) == pytest.approx(1 / 4)


def test_rounding_noise_in_the_estimate_does_not_change_the_next_mesh():
    domain = Region(radius=100_000, bottom=-100_000, top=100_000)
    mesh = graded_triangles(Problem(tcmf.Plate(1000), 10), ratio=3, domain=domain)
    errors, noise = np.random.default_rng(0).random((2, 1, 1, mesh.cells)) ** 8

    refined = mesh.refined(errors, degree=3)
    with_noise = mesh.refined(errors * (1 + 1e-6 * noise), degree=3)

    assert refined.cells > mesh.cells
    assert np.array_equal(refined.nodes, with_noise.nodes)
    assert np.array_equal(refined.table, with_noise.table)


@pytest.mark.parametrize("xi, z0", [(310_000, 1100), (11_000, 150), (130_000, 490), (2200, 150)])
def test_the_triangles_on_the_plate_are_as_thin_as_the_layer(xi, z0):
    problem = Problem(tcmf.Plate(xi), z0)
    radius = 100 * problem.size

    mesh = graded_triangles(problem, ratio=2, domain=Region(radius, -radius, radius))

    r, z = mesh.corners.T
    on_the_plate = (z.min(axis=0) == 0) & (r.max(axis=0) < 2 * problem.size)
    assert z[:, on_the_plate].max() == pytest.approx(mesh.field.rows[0])


@pytest.mark.slow
@pytest.mark.parametrize("tol", [1e-3, 1e-5])
@pytest.mark.parametrize("z0", [0, 1e-9, 0.7, 20, 5000])
@pytest.mark.parametrize("xi", [1e-3, 0.1, 30, 1e4, 1e6])
def test_the_errors_are_honest_over_the_whole_range(xi, z0, tol):
    solution = tcmf.solve(xi, z0, tol, cells="triangles")

    assert_honest(solution, exact=tcmf.solve(xi, z0, EXACT))


@pytest.mark.parametrize(
    "degree",
    [1, 2, pytest.param(3, marks=pytest.mark.slow), pytest.param(4, marks=pytest.mark.slow)],
)
def test_the_order_of_convergence_is_twice_the_degree(degree):
    study = tcmf.converge(
        4, 0.5, order=degree, levels=4, cells="triangles", cell=4, closed=True, grading=1.6
    )

    orders = study.table()["free_energy_observed_order"]
    assert orders[-1] == pytest.approx(2 * degree, rel=0.05)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"cells": "triangles", "paper": True}, "cells cannot go with it"),
        ({"cells": "hexagons"}, "cells must be one of"),
    ],
)
def test_what_they_cannot_do_is_refused_by_name(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.solve(100, 3, **arguments)


def test_an_error_in_the_size_field_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        mesher.triangles(levels=[-1, 0, 1], columns=[0, 1], nodes=[], size=lambda _: 1 / 0)


def test_a_callers_size_callback_survives():
    """In a process of its own, since the fault was a crash."""
    script = """
import gc, gmsh, tcmf_fem as tcmf
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.model.add("mine")
gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
gmsh.model.occ.synchronize()
calls = []
gmsh.model.mesh.setSizeCallback(lambda *x: calls.append(x) or 0.05)
tcmf.solve(10, 1, 1e-3, cells="triangles")
gc.collect()
assert not calls
gmsh.model.mesh.generate(2)
assert calls and len(gmsh.model.mesh.getNodes()[0]) > 400
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "system", [100, tcmf.Slit(36.3, 6), tcmf.Sphere(10, 10, 40), tcmf.Plate(10, 0.025, 1)], ids=str
)
def test_a_profile_in_every_geometry_agrees_with_the_usual_one(system, profile_at):
    profile = tcmf.density_profile(system, QUICK, cells="triangles")

    assert profile.diagnostics.mesher == "pygmsh"
    assert profile.diagnostics.assembly == "skfem"
    assert profile.diagnostics.shape == "triangles"
    z = np.array([0, 1, 3])
    difference = profile.density(z) - profile_at(system, QUICK).density(z)
    assert (abs(difference) <= profile.density_error(z)).all()


def tools_of(curve):
    record = curve.to_dict()
    return record["mesher"], record["assembly"], record["shape"]


@pytest.mark.slow
def test_a_pressure_agrees_with_the_usual_one():
    on_triangles = tcmf.pressure(10, 4, QUICK, cells="triangles")
    usual = tcmf.pressure(10, 4, QUICK, cells=None)

    assert tools_of(on_triangles) == ("pygmsh", "skfem", "triangles")
    assert tools_of(usual) == ("direct", "tensor", "quadrilaterals")
    difference = on_triangles.table()["pressure"] - usual.table()["pressure"]
    assert 0 < abs(difference) <= usual.table()["pressure_error"]


@pytest.mark.slow
def test_the_kind_of_cell_can_be_an_axis_of_a_sweep(tmp_path):
    plan = {"xi": 10, "z0": 1, "tol": QUICK, "cells": ["quadrilaterals", "triangles"]}

    table = tcmf.sweep(plan, tmp_path / "run", jobs=1).table()

    assert 0 < np.ptp(table["force"]) <= table["force_error"].sum()


@pytest.mark.slow
def test_a_frame_of_a_series_is_the_solve_on_triangles(run):
    status, _, _ = run("series", "--xi", 10, "--z0", 1, "--cells", "triangles")

    assert status == 0
    frame = meshio.read("series_frames/000.vtu")
    solution = tcmf.solve(10, 1, tol=1e-4, cells="triangles")
    assert frame.field_data["force"] == pytest.approx(solution.force, rel=1e-12)


@pytest.mark.parametrize("width, gap", [(1037820.5, 0.797), (12345.6, 1.3e-3), (3.1e7, 1.1)])
def test_subdividing_keeps_a_thin_strip_between_huge_cells(width, gap):
    heights = [-width, -gap, 0, width]
    nodes = np.array([[r, z] for z in heights for r in (0, width)])
    table = np.array([[k, k + 1, k + 2] for k in range(6)])

    finer = joined(nodes, table).subdivided(3)

    assert len(finer.nodes) == 4 * 10
    z = finer.corners[..., 1]
    above_the_strip = z.max(axis=1) > gap
    assert z[above_the_strip].min() == pytest.approx(0, abs=gap / 100)
