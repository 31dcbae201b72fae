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


def assert_honest(xi, z0, tol):
    s, exact = tcmf.solve(xi, z0, tol, cells="triangles"), tcmf.solve(xi, z0, 1e-8)
    assert s.converged and set(s.mesh.cells_dict) == {"line", "triangle"}
    assert abs(s.force - exact.force) <= s.force_error
    assert abs(s.excess_free_energy - exact.excess_free_energy) <= s.free_energy_error
    return s, exact


def test_refinement_meets_the_tolerance_and_the_fields_follow(monkeypatch):
    monkeypatch.setattr(adaptive, "GRADING", 2 * adaptive.GRADING)  # too coarse a start
    s, exact = assert_honest(1000, 10, 1e-5)
    assert s.diagnostics.refinements > 0
    r, z = 100 * np.random.default_rng(0).random((2, 500)) ** 3
    assert (abs(s.psi(r, z) - exact.psi(r, z)) < s.potential_error(r, z)).all()
    assert s.density(0, 10) == 0 and s.density(1e9, 1) == pytest.approx(0.25)


def test_rounding_noise_in_the_estimate_does_not_change_the_next_mesh():
    mesh = graded_triangles(Problem(tcmf.Plate(1000), 10), 3, Region(1e5, -1e5, 1e5))
    shares, noise = np.random.default_rng(0).random((2, 1, 1, len(mesh.areas))) ** 8
    one, other = (mesh.refined(shares * (1 + x * noise), 3) for x in (0, 1e-6))
    assert len(one.areas) > len(mesh.areas)
    assert np.array_equal(one.nodes, other.nodes) and np.array_equal(one.table, other.table)


@pytest.mark.slow
@pytest.mark.parametrize("tol", [1e-3, 1e-5])
@pytest.mark.parametrize("z0", [0, 1e-9, 0.7, 20, 5000])
@pytest.mark.parametrize("xi", [1e-3, 0.1, 30, 1e4, 1e6])
def test_the_range(xi, z0, tol):
    assert_honest(xi, z0, tol)


@pytest.mark.parametrize(
    "order", [1, 2, *(pytest.param(p, marks=pytest.mark.slow) for p in (3, 4))]
)
def test_each_degree_converges_at_twice_its_order(order):
    choices = {"cells": "triangles", "cell": 4, "closed": True, "grading": 1.6}
    study = tcmf.converge(4, 0.5, order=order, levels=4, **choices)
    assert study.table()["free_energy_observed_order"][-1] == pytest.approx(2 * order, rel=0.05)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"paper": True}, "cells cannot go with it"),
        ({"cells": "hexagons"}, "cells must be one of"),
    ],
)
def test_what_they_cannot_do_is_refused_by_name(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.solve(**{"xi": 100, "z0": 3, "cells": "triangles"} | arguments)


def test_an_error_in_the_size_field_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        mesher.triangles([-1, 0, 1], [0, 1], [], lambda _: 1 / 0)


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
def test_a_profile_in_every_geometry(system, profile_at):
    p, usual = tcmf.density_profile(system, 1e-3, cells="triangles"), profile_at(system, 1e-3)
    how, z = p.diagnostics, np.array([0, 1, 3])
    assert (how.mesher, how.assembly, how.shape) == ("pygmsh", "skfem", "triangles")
    assert (abs(p.density(z) - usual.density(z)) <= p.density_error(z)).all()


@pytest.mark.slow
def test_the_other_jobs(run, tmp_path):
    curves = [tcmf.pressure(10, 4, 1e-3, cells=x) for x in ("triangles", None)]
    assert [[x.to_dict()[k] for k in ("mesher", "assembly", "shape")] for x in curves] == [
        ["pygmsh", "skfem", "triangles"],
        ["direct", "tensor", "quadrilaterals"],
    ]
    on_triangles, usual = (x.table() for x in curves)
    assert 0 < abs(on_triangles["pressure"] - usual["pressure"]) <= usual["pressure_error"]
    plan = {"xi": 10, "z0": 1, "tol": 1e-3, "cells": ["quadrilaterals", "triangles"]}
    table = tcmf.sweep(plan, tmp_path / "run", jobs=1).table()
    assert 0 < np.ptp(table["force"]) <= table["force_error"].sum()
    assert run("series", "--xi", 10, "--z0", 1, "--cells", "triangles")[0] == 0
    force = meshio.read("series_frames/000.vtu").field_data["force"]
    assert force == pytest.approx(tcmf.solve(10, 1, 1e-4, cells="triangles").force, rel=1e-12)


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
