"""A convergence study finds the expected orders, and extrapolates only where it may."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tcmf_fem as tcmf
from tcmf_fem.studies import rates

#: The problem of most tests, and its results.
XI = 1
Z0 = 0.5
EXACT = {"excess_force": 0.0499112123, "excess_free_energy": -0.312010916}
EXACT_WITHIN = 2e-7

ROD = tcmf.Cylinder(20, radius=8.4, outer_radius=42)


def assert_limits_are_right(study, verdict):
    for name, exact in EXACT.items():
        limit = getattr(study, name)
        assert limit.verdict == verdict
        assert abs(limit.value - getattr(study.reference, name)) <= limit.error
        assert abs(limit.value - exact) <= limit.error + EXACT_WITHIN * abs(exact)


@pytest.mark.parametrize("degree, assembly", [(1, None), (2, "tensor"), (3, "tensor")])
def test_the_mesh_converges_at_the_orders_of_its_degree(degree, assembly):
    study = tcmf.converge(XI, Z0, order=degree, levels=5, assembly=assembly)

    assert_limits_are_right(study, "asymptotic")
    assert study.excess_force.observed_order == pytest.approx(2 * degree, rel=0.06)
    assert study.excess_free_energy.observed_order == pytest.approx(2 * degree, rel=0.06)
    assert study.table()["psi_l2_order"][-1] == pytest.approx(degree + 1, rel=0.06)
    assert study.table()["psi_h1_order"][-1] == pytest.approx(degree, rel=0.06)


def test_the_degree_converges_exponentially_down_to_round_off():
    study = tcmf.converge(XI, Z0, "order", levels=9, assembly="tensor")

    table = pd.DataFrame(study.table())
    above_round_off = table[:-1]
    assert_limits_are_right(study, "round-off")
    assert study.excess_force.observed_order > 1
    assert np.isnan(table.force_observed_order.iloc[-1])
    assert (above_round_off.force_error > above_round_off.force_observed_error).all()


@pytest.mark.parametrize("choices, order", [({}, 3), ({"closed": True, "cell": 20}, 2)])
def test_a_growing_domain_converges_to_the_infinite_plate(choices, order):
    study = tcmf.converge(XI, Z0, "cell", order=6, assembly="tensor", **choices)

    assert_limits_are_right(study, "asymptotic")
    assert study.excess_free_energy.observed_order == pytest.approx(order, rel=0.05)
    assert study.solutions[0].converged == study.closed  # a closed cell is its own problem


def test_a_sequence_held_up_by_a_small_domain_is_not_extrapolated(run):
    first_level = ["--cell", 5, "--order", 3]

    status, out, _ = run("converge", "--xi", XI, "--z0", Z0, *first_level, "--levels", 4)

    assert status == 0
    assert out.count("not asymptotic") == 2


def test_an_error_that_grows_or_changes_sign_gives_no_order():
    fineness = np.array([1, 2, 4, 8])
    errors = np.array([16, 4, -1, -2])

    orders = rates.observed_orders(fineness, errors, floor=1e-9, signed=True)

    np.testing.assert_array_equal(orders, [np.nan, 2, np.nan, np.nan])


def test_the_command_writes_a_table_and_a_plot(run):
    options = ["--vary", "tol", "--assembly", "tensor", "--json"]

    status, out, err = run("converge", "--xi", XI, "--z0", Z0, *options)

    printed = json.loads(out)
    table = pd.read_csv("convergence.csv", comment="#")
    assert status == 0
    assert err == ""
    assert printed["extrapolated"]["excess_force"]["verdict"] == "within tol"
    assert list(table) == list(printed["levels"][0])
    assert table.tol.iloc[-1] == 1e-8
    assert Path("convergence.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"vary": "h"}, "vary must be one of"),
        ({"levels": 2}, "levels must"),
        ({"vary": "tol", "order": 3}, "is adaptive"),
        ({"xi": 0}, "xi must"),
        ({"xi": ROD, "vary": "cell"}, "not supported on a cylinder"),
        ({"xi": ROD, "background": np.exp}, "a background is not supported"),
        ({"x0": 1}, "x0"),
        ({"order": 12, "grading": 1.2, "levels": 10}, "GB of memory"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    arguments = {"xi": 1, "z0": 1} | arguments

    with pytest.raises(tcmf.InputError, match=message):
        tcmf.converge(**arguments)


@pytest.mark.parametrize("cells", ["quadrilaterals", "triangles"])
def test_the_estimate_is_sharp_and_never_too_small(cells):
    choices = {"levels": 3, "grading": 3, "cells": cells, "assembly": "tensor"}

    studies = [tcmf.converge(10, 1, vary, **choices) for vary in ("mesh", "order")]

    levels = pd.concat(pd.DataFrame(study.table()) for study in studies)
    ratios = levels.free_energy_error / levels.free_energy_observed_error
    assert all("effectivity" in repr(study) for study in studies)
    assert list(levels.free_energy_effectivity) == pytest.approx(list(ratios))
    assert ratios.between(1, 3, inclusive="neither").all()
    assert (levels.force_effectivity > 1).all()
    assert levels.force_effectivity.median() < 15


@pytest.mark.parametrize(
    "xi, z0, radius, levels", [(10, 1, 30, 5), (1, 0.5, 20, 4), (100, 3, 300, 6)]
)
def test_a_study_of_the_degree_names_a_near_boundary(xi, z0, radius, levels):
    mesh = tcmf.solve(xi, z0, order=2, grading=2.5, cell=radius, assembly="tensor").mesh

    study = tcmf.converge(xi, z0, "order", mesh=mesh, levels=levels, assembly="tensor")

    assert study.limited_by_walls
    assert "make that boundary part of the problem" in repr(study)
    assert study.excess_free_energy.verdict == "not asymptotic"


@pytest.fixture(scope="module")
def degree_study():
    return tcmf.converge(10, 1, "order", levels=5, assembly="tensor")


def test_a_distant_boundary_is_not_blamed(degree_study):
    assert not degree_study.limited_by_walls
    assert degree_study.excess_force.verdict == "exponential"
    assert degree_study.excess_free_energy.verdict == "exponential"


def test_the_headline_of_the_finest_level_is_the_last_row(degree_study):
    last_row = pd.DataFrame(degree_study.table()).iloc[-1]

    assert degree_study.excess_force.value == last_row.excess_force
    assert degree_study.excess_force.error == last_row.force_error
    assert degree_study.excess_free_energy.error == last_row.free_energy_error


def test_a_study_in_the_degree_is_drawn_semi_logarithmically(degree_study):
    figure = degree_study.plot()

    for axes in figure.axes:
        assert axes.get_xscale() == "linear"
        assert axes.get_yscale() == "log"
        assert list(axes.get_xticks()) == [1, 2, 3, 4, 5]


def test_a_given_background_converges_to_the_plate_that_it_rescales():
    def layer(z):
        return 1 / (0.5 + z) ** 2

    study = tcmf.converge(5, 1, "order", levels=4, assembly="tensor", background=layer)

    limit = study.excess_free_energy
    rescaled = tcmf.solve(10, 2)
    assert abs(limit.value - rescaled.excess_free_energy) < limit.error < 1e-3
    assert "given background" in repr(study)


@pytest.mark.slow
def test_the_command_studies_a_charge_at_its_place_over_stripes(run):
    stripes = ["--xi", 10, "--period", 16, "--amplitude", 1]

    status, out, _ = run("converge", *stripes, "--z0", 0.5, "--x0", 4, "--levels", 4, "--json")

    printed = json.loads(out)
    limit = printed["extrapolated"]["excess_free_energy"]
    direct = tcmf.solve(tcmf.PatternedPlate(10, 16, amplitude=1), 0.5, x0=4)
    assert status == 0
    assert printed["assembly"] == "skfem"
    assert "rings" in printed["approximation"]
    assert abs(limit["value"] - direct.excess_free_energy) < limit["error"] < 1e-4
    assert printed["levels"][-1]["psi_h1_order"] == pytest.approx(2, rel=0.06)


@pytest.mark.parametrize("vary, verdict", [("order", "exponential"), ("mesh", "asymptotic")])
@pytest.mark.slow
def test_a_study_beside_a_cylinder_converges(vary, verdict, tmp_path):
    study = tcmf.converge(ROD, 1, vary, levels=4)

    limit = study.excess_free_energy
    assert study.assembly == "product"
    assert limit.verdict == verdict
    assert abs(limit.value - study.reference.excess_free_energy) < limit.error
    assert (study.table()["force_effectivity"] > 1).all()
    assert "norms of psi are not supported" in repr(study)
    assert "cylinder" in study.plot(tmp_path / "study.png").get_suptitle()
