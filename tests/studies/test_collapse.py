"""The forces at different couplings fall onto one scaled curve."""

import json

import numpy as np
import pandas as pd
import pytest
from examples.own_term import salt
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate
from tcmf_fem.solving.adaptive import adapt

#: A coupling far beyond the range that users may give.
HUGE_XI = 1e9


@pytest.fixture(scope="module")
def collapse():
    return tcmf.collapse([1e4, 1, 100], tol=1e-4)


def test_h_has_the_papers_value_at_strong_coupling(collapse):
    assert collapse.h(u=1, xi=1e4) == pytest.approx(0.645, abs=5e-4)


@pytest.mark.parametrize("xi", [1, 100, 1e4, None])
def test_h_rises_to_one_far_from_the_plate(collapse, xi):
    assert 0.96 < collapse.h(100, xi) < collapse.h(1e4, xi) < 1
    assert collapse.h(np.inf, xi) == pytest.approx(1)


@pytest.mark.parametrize("u", [0.0015, 0.003, 0.02, 1])
def test_the_limit_is_within_its_error_of_a_far_larger_coupling(collapse, u):
    plate = Plate(1)
    object.__setattr__(plate, "xi", HUGE_XI)
    z0 = u * HUGE_XI - 1

    solution = adapt(Problem(plate, z0), tol=1e-6)

    h = solution.excess_force / (HUGE_XI * tcmf.theory.f1(z0))
    log_eta = -solution.excess_free_energy
    assert abs(collapse.h(u) - h) < collapse.h_error(u) < 1e-3
    assert abs(collapse.log_eta(u) - log_eta) < collapse.log_eta_error(u)


def test_log_eta_is_plus_three_quarters_of_the_integral_of_h(collapse):
    u = 0.5

    integral, _ = quad(lambda inverse_u: collapse.h(1 / inverse_u), 0, 1 / u, epsabs=1e-6)

    assert collapse.eta(u) == pytest.approx(np.exp(3 / 4 * integral), rel=1e-5)


def test_h_is_undefined_near_its_pole(collapse):
    assert np.isnan(collapse.h([0, 0.187, 0.35], xi=1)).all()
    assert np.isnan(collapse.h(1e-4))


def test_the_table_leaves_out_the_pole(collapse):
    table = collapse.table()

    assert np.abs(table["h"]).max() < 1
    assert table["u"].max() == 100


def test_the_collapse_improves_with_the_coupling(collapse):
    assert collapse.deviation(1e4).value < collapse.deviation(100).value < 0.05


@pytest.mark.parametrize("xi", [0, -1, 7])
def test_a_coupling_that_was_not_solved_is_refused(collapse, xi):
    with pytest.raises(tcmf.InputError, match="one of"):
        collapse.deviation(xi)
    with pytest.raises(tcmf.InputError, match="one of"):
        collapse.h(1, xi)


def test_a_coupling_may_be_an_array_without_axes():
    assert tcmf.collapse(np.array(10.0), tol=1e-3).xi == (10,)


@pytest.mark.slow
def test_a_term_changes_the_profiles_but_not_the_limit(collapse, tmp_path):
    salty = tcmf.collapse(1, tol=1e-3, term=salt)

    force = tcmf.solve(1, z0=1, tol=1e-5, term=salt).excess_force
    assert salty.h(1, xi=1) == pytest.approx(force / tcmf.theory.f1(1), abs=salty.h_error(1, xi=1))
    assert salty.h(1) == pytest.approx(collapse.h(1), abs=salty.h_error(1))
    assert "those of the paper's equation" in repr(salty)
    assert "changed equation" in salty.plot(tmp_path / "collapse.png").get_suptitle()


def test_the_command_writes_each_coupling_and_the_limit(run):
    status, out, _ = run("collapse", "--xi", 0.01, 10, "--tol", 1e-3, "--json")

    _, log_c0_at_ten = json.loads(out)["log_c0"]
    table = pd.read_csv("collapse.csv", comment="#")
    assert status == 0
    assert log_c0_at_ten == pytest.approx(-1.4445, abs=2e-3)
    assert set(table.xi) == {0.01, 10, np.inf}


def test_the_command_refuses_a_coupling_of_zero(run):
    status, _, _ = run("collapse", "--xi", 10, 0)

    assert status == 2
