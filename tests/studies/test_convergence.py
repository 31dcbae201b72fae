import json

import meshio
import numpy as np
import pandas as pd
import pytest

import tcmf_fem as tcmf
from tcmf_fem.studies import rates

REFERENCE = {"excess_force": 0.0499112123, "excess_free_energy": -0.312010916}  # Ξ = 1, z₀ = ½


def assert_limits(study, verdicts):
    for name, value in REFERENCE.items():
        limit = getattr(study, name)
        assert limit.verdict in verdicts
        assert abs(limit.value - getattr(study.reference, name)) <= limit.error
        assert abs(limit.value - value) <= limit.error + 2e-7 * abs(value)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_mesh_converges_at_twice_the_degree(order):
    study = tcmf.converge(1, 0.5, order=order, levels=5, assembly="tensor" if order > 1 else None)
    assert_limits(study, ["asymptotic"])
    for limit in (study.excess_force, study.excess_free_energy):
        assert limit.observed_order == pytest.approx(2 * order, rel=0.06)


def test_the_degree_converges_exponentially_down_to_round_off():
    study = tcmf.converge(1, 0.5, "order", levels=9, assembly="tensor")
    assert_limits(study, ["round-off"])
    table = study.table()
    assert study.excess_force.observed_order > 1 and np.isnan(table["force_observed_order"][-1])
    assert (table["force_error"] > table["force_observed_error"])[:-1].all()


@pytest.mark.parametrize("choices, order", [({}, 3), ({"closed": True, "cell": 20}, 2)])
def test_the_cell_converges_to_the_infinite_plate(choices, order):
    study = tcmf.converge(1, 0.5, "cell", order=6, assembly="tensor", **choices)
    assert_limits(study, ["asymptotic"])
    assert study.excess_free_energy.observed_order == pytest.approx(order, rel=0.05)


def test_a_sequence_held_up_by_a_small_cell_is_not_extrapolated(run):
    status, out, _ = run(
        "converge", "--xi", 1, "--z0", 0.5, "--cell", 5, "--order", 3, "--levels", 4
    )
    assert status == 0 and out.count("not asymptotic") == 2


def test_a_change_of_sign_gives_no_order():
    orders = rates.observed_orders(
        2.0 ** np.arange(4), np.array([16, 4, -1, -2]), 1e-9, signed=True
    )
    assert orders[1] == 2 and np.isnan(orders[[0, 2, 3]]).all()


def test_the_command_writes_a_table_and_a_plot(run, tmp_path):
    status, out, err = run(
        "converge", "--xi", 1, "--z0", 0.5, "--vary", "tol", "--assembly", "tensor", "--json"
    )
    assert (status, err) == (0, "")
    printed, table = json.loads(out), pd.read_csv("convergence.csv", comment="#")
    assert printed["extrapolated"]["excess_force"]["verdict"] == "within tol"
    assert list(table) == list(printed["levels"][0]) and table.tol.iloc[-1] == 1e-8
    assert (tmp_path / "convergence.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"vary": "h"}, "vary must be one of"),
        ({"levels": 2}, "levels must"),
        ({"vary": "tol", "order": 3}, "is adaptive"),
        ({"xi": 0}, "xi must"),
        ({"xi": tcmf.Cylinder(20, 8.4, 42), "vary": "cell"}, "not supported on a cylinder"),
        ({"order": 12, "grading": 1.2, "levels": 10}, "GB of memory"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.converge(**{"xi": 1, "z0": 1} | arguments)


def graded_mesh(grading, **choices):
    choices = {"cell": 1000, "cells": "triangles"} | choices
    return tcmf.solve(1, 0.5, order=2, grading=grading, assembly="tensor", **choices).mesh


@pytest.mark.parametrize("cells", ["quadrilaterals", "triangles"])
def test_the_estimate_is_sharp_and_never_too_small(cells):
    force = []
    for vary in ("mesh", "order"):
        study = tcmf.converge(10, 1, vary, levels=3, grading=3, cells=cells, assembly="tensor")
        assert "effectivity" in repr(study)
        table = study.table()
        energy = table["free_energy_error"] / table["free_energy_observed_error"]
        assert table["free_energy_effectivity"] == pytest.approx(energy)
        assert (energy > 1).all() and (energy < 3).all()
        force.extend(table["force_effectivity"])
    assert min(force) > 1 and np.median(force) < 15


def test_several_meshes_are_the_levels_and_their_unknowns_give_the_orders(run):
    for name, grading in [("b.vtu", 2), ("c.vtu", 1.5), ("a.vtu", 3)]:
        mesh = graded_mesh(grading)
        meshio.Mesh(mesh.points, mesh.cells[1:]).write(name)
    status, out, _ = run(
        "converge", "--xi", 1, "--z0", 0.5, "--mesh", "b.vtu", "c.vtu", "a.vtu", "--json"
    )
    levels = pd.DataFrame(json.loads(out)["levels"])
    assert status == 0 and list(levels.mesh) == [3, 1, 2]
    slopes = np.diff(np.log(levels.free_energy_observed_error)) / np.diff(np.log(levels.unknowns))
    assert list(levels.free_energy_observed_order[1:]) == pytest.approx(-2 * slopes)
    finest = tcmf.solve(1, 0.5, mesh="c.vtu", order=2)
    assert levels.force.iloc[-1] == pytest.approx(finest.force, rel=1e-9)


def test_lists_of_meshes_that_are_no_study():
    a, b, c = (graded_mesh(3, cell=cell, cells=None) for cell in (10, 100, 1000))
    for arguments, message in [
        ({"mesh": []}, "three or more"),
        ({"mesh": [a, b]}, "three or more"),
        ({"mesh": [a, b, b]}, "same number of unknowns"),
        ({"mesh": [a, b, c], "vary": "order"}, "takes one mesh"),
        ({"mesh": [a, b, c], "levels": 4}, "leave out levels"),
        ({"mesh": [a, b, c], "closed": True}, "same walls"),
    ]:
        with pytest.raises(tcmf.InputError, match=message):
            tcmf.converge(1, 0.5, **arguments)


@pytest.mark.parametrize(
    "xi, z0, cell, levels", [(10, 1, 30, 5), (1, 0.5, 20, 4), (100, 3, 300, 6)]
)
def test_a_study_of_the_degree_names_the_walls(xi, z0, cell, levels):
    mesh = tcmf.solve(xi, z0, order=2, grading=2.5, cell=cell, assembly="tensor").mesh
    study = tcmf.converge(xi, z0, "order", mesh=mesh, levels=levels, assembly="tensor")
    assert study.limited_by_walls and "walls of the cell" in repr(study)
    assert study.excess_free_energy.verdict == "not asymptotic"


def test_a_study_far_from_its_walls_does_not_blame_them():
    study = tcmf.converge(10, 1, "order", levels=5, assembly="tensor")
    assert not study.limited_by_walls
    assert study.excess_force.verdict == study.excess_free_energy.verdict == "exponential"


@pytest.mark.parametrize("vary, verdict", [("order", "exponential"), ("mesh", "asymptotic")])
@pytest.mark.slow
def test_a_cylinder(vary, verdict, tmp_path):
    study = tcmf.converge(tcmf.Cylinder(20, 8.4, 42), 1, vary, levels=4)
    limit = study.excess_free_energy
    assert (study.assembly, limit.verdict) == ("product", verdict)
    assert abs(limit.value - study.reference.excess_free_energy) < limit.error
    assert (study.table()["force_effectivity"] > 1).all()
    assert "cylinder" in study.plot(tmp_path / "study.png").get_suptitle()
