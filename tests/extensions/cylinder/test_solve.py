"""A cylinder goes through the same solve, Solution and files as any other system."""

import json

import numpy as np
import pytest
from examples.own_term import salt

import tcmf_fem as tcmf

CELL = tcmf.Cylinder(20, 8.4, 42)


@pytest.fixture(scope="module")
def s():
    return tcmf.solve(CELL, 1)


def test_a_fixed_solve_is_judged_and_both_are_stored(s, tmp_path):
    fixed = tcmf.solve(CELL, 1, order=1)
    gap = abs(fixed.excess_free_energy - s.excess_free_energy)
    assert not fixed.converged and fixed.free_energy_error == pytest.approx(gap, rel=0.05)
    points = 3, 1, np.array([0, np.pi / 2])
    for solution in (s, fixed):
        solution.save(tmp_path / "s.json")
        again = tcmf.load(tmp_path / "s.json")
        assert again.to_dict() == solution.to_dict()
        assert np.array_equal(again.density(*points), solution.density(*points))
        assert np.array_equal(again.potential_error(*points), solution.potential_error(*points))
    along, across = s.density(*points)
    assert across < along  # the surface curves away below the second point


def test_the_command(s, run):
    line = "solve --geometry cylinder --xi 20 --radius 8.4 --outer-radius 42 --z0 1 --json"
    status, out, _ = run(*line.split())
    printed = json.loads(out)
    assert status == 0 and printed["force"] == pytest.approx(s.force)
    used = printed["diagnostics"]
    assert (used["mesher"], used["assembly"], used["shape"]) == ("direct", "product", "hexahedra")


def test_without_coupling_it_is_poisson_boltzmann():
    s = tcmf.solve(tcmf.Cylinder(0, 8.4, 42), 1)
    assert s.excess_force == 0 and s.density(0, 2) == pytest.approx(s.density(5, 2))


@pytest.mark.parametrize(
    "choice, name",
    [
        ({"cells": "triangles"}, "triangles"),
        ({"term": salt}, "a term"),
        ({"assembly": "skfem"}, "skfem"),
        ({"cell": 100}, "cell"),
        ({"closed": True}, "closed"),
        ({"paper": True}, "paper"),
    ],
)
def test_what_its_solver_lacks_is_refused_by_name(choice, name):
    with pytest.raises(tcmf.InputError, match=f"{name}.* is not supported"):
        tcmf.solve(CELL, 1, **choice)


def test_it_has_no_mesh_file(s, tmp_path):
    with pytest.raises(tcmf.InputError, match="three-dimensional"):
        s.save_mesh(tmp_path / "m.msh")
