"""A test charge beside a cylinder: its values, its error bars, and what is refused."""

import csv
import functools
from pathlib import Path

import numpy as np
import pytest
from accuracy_cylinder import error_ratios
from skfem import BilinearForm, Functional, LinearForm

import tcmf_fem as tcmf
from tcmf_fem.extensions.cylinder.level import coarse_level
from tcmf_fem.physics.mean_field import MeanField
from tcmf_fem.physics.problem import Problem

DNA = tcmf.Cylinder(20, 8.4, 42)
SCREENING = tcmf.Term(
    Functional(lambda p: p.v**2 / 2 * p.r),
    LinearForm(lambda w, p: p.v * w * p.r),
    BilinearForm(lambda du, w, p: du * w * p.r),
)
solve = functools.cache(tcmf.solve)

with (Path(__file__).parents[2] / "data/cylinder.csv").open() as file:
    SOLVES = [row for row in csv.DictReader(file) if row["method"] == "solve"]


@pytest.mark.parametrize("row", SOLVES, ids=lambda row: f"{row['xi']}-{row['z']}-{row['quantity']}")
def test_the_reference_values_lie_within_the_error_bars(row):
    cell = tcmf.Cylinder(float(row["xi"]), float(row["radius"]), float(row["outer_radius"]))
    s = solve(cell, float(row["z"]), 1e-4)
    error = s.force_error if row["quantity"] == "excess_force" else s.free_energy_error
    allowed = error + 2 * float(row["spread"]) + 1e-5
    assert getattr(s, row["quantity"]) == pytest.approx(float(row["value"]), abs=allowed)
    assert s.converged and s.free_energy_error <= 1e-4 * abs(s.excess_free_energy)


def test_a_thick_rod_approaches_the_plate_as_one_over_its_radius():
    plate = solve(10, 1)
    thin, thick = (solve(tcmf.Cylinder(10, r, 100 * r), 1, 1e-4) for r in (250, 1000))
    for name in ("excess_free_energy", "excess_force"):
        exact = getattr(plate, name)
        assert getattr(thick, name) == pytest.approx(exact, rel=1e-2)
        extrapolated = (4 * getattr(thick, name) - getattr(thin, name)) / 3
        assert extrapolated == pytest.approx(exact, rel=1e-3)
    for angle in (0, 1, np.pi / 2):
        assert thick.density(3, 0.5, angle) == pytest.approx(plate.density(3, 0.5), rel=0.03)


def test_the_force_is_the_slope_of_the_free_energy():
    below, middle, above = (solve(DNA, z, 1e-4) for z in (2.5, 3, 3.5))
    simpson = (below.excess_force + 4 * middle.excess_force + above.excess_force) / 6
    rise = above.excess_free_energy - below.excess_free_energy
    assert rise == pytest.approx(simpson, abs=2 * below.free_energy_error)


@pytest.mark.parametrize(
    "seed", [34, *(pytest.param(x, marks=pytest.mark.slow) for x in (1, 2, 3))]
)
def test_error_bars_cover_the_gap_to_a_finer_grid(seed):
    assert max(error_ratios(seed)) < 1


def test_a_level_that_changes_its_background_agrees_with_a_fresh_one():
    layer = MeanField(20, DNA.geometry, DNA.electrolyte, 0, [lambda z: -10 / (5 + z)])
    problem = Problem(DNA, 1, layer)
    level = coarse_level(Problem(DNA, 1), degree=3)
    before = level.values.force
    level.set_background(problem, 1e-5)
    assert np.array(level.values) == pytest.approx(np.array(coarse_level(problem, 3).values), 3e-3)
    assert level.values.force != pytest.approx(before, 0.03)


def test_a_solution_names_what_ran_and_loads_again(tmp_path):
    s = solve(DNA, 3)
    how = s.diagnostics
    assert (s.tol, how.mesher, how.assembly, how.shape) == (1e-3, "direct", "product", "hexahedra")
    assert how.neutrality_error < 1e-4
    s.save(tmp_path / "s.json")
    loaded = tcmf.load(tmp_path / "s.json")
    assert loaded.to_dict() == s.to_dict()
    assert loaded.density(4, 1, 0.7) == s.density(4, 1, 0.7)


def test_without_coupling_the_layer_is_undisturbed():
    s = solve(tcmf.Cylinder(0, 8.4, 42), 3)
    assert s.excess_force == s.excess_free_energy == 0
    contact, edge = s.density(0, [0, s.model.top])
    assert contact - 25 * edge == pytest.approx(1 - 2 / 8.4)  # the contact theorem


@pytest.mark.slow
@pytest.mark.parametrize("vary", ["mesh", "order"])
def test_a_study_converges_within_its_estimates(vary):
    table = tcmf.converge(DNA, 3, vary).table()
    observed, estimated = table["free_energy_observed_error"], table["free_energy_error"]
    assert (np.diff(observed) < 0).all()
    if vary == "mesh":  # its elements have degree 1
        assert table["free_energy_observed_order"][-1] == pytest.approx(2, rel=0.05)
    else:
        assert observed[-1] < observed[0] / 30
    assert (observed < estimated).all() and (estimated[:3] < 3 * observed[:3]).all()


def test_too_few_unknowns_are_reported():
    with pytest.raises(tcmf.ConvergenceError, match="max_unknowns = 40000"):
        tcmf.solve(DNA, 3, 1e-4, max_unknowns=40_000)


@pytest.mark.parametrize(
    "options, named",
    [
        ({"cells": "triangles"}, "triangles"),
        ({"assembly": "skfem"}, "assembly"),
        ({"cell": 100}, "cell"),
        ({"paper": True}, "paper"),
        ({"term": SCREENING}, "term"),
        ({"tol": 1e-5}, "tol"),
    ],
)
def test_options_of_the_axisymmetric_solver_are_refused(options, named):
    with pytest.raises(tcmf.InputError, match=named):
        tcmf.solve(DNA, 3, **options)
