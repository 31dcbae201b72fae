import json

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate
from tcmf_fem.solving.adaptive import adapt


@pytest.fixture(scope="module")
def c():
    return tcmf.collapse([1e4, 1, 100], tol=1e-4)


def test_h(c):
    assert c.h(1, 1e4) == pytest.approx(0.645, abs=5e-4)
    for xi in (*c.xi, None):
        assert 0.96 < c.h(100, xi) < c.h(1e4, xi) < 1
        assert c.h(np.inf, xi) == pytest.approx(1)


@pytest.mark.parametrize("u", [0.0015, 0.003, 0.02, 1])
def test_the_limit_is_within_its_error_of_a_far_larger_coupling(c, u):
    beyond_the_range = Plate(1)
    object.__setattr__(beyond_the_range, "xi", 1e9)
    s = adapt(Problem(beyond_the_range, u * 1e9 - 1), 1e-6)
    assert abs(c.h(u) - s.excess_force / (1e9 * tcmf.theory.f1(s.z0))) < c.h_error(u) < 1e-3
    assert abs(c.log_eta(u) + s.excess_free_energy) < c.log_eta_error(u)


def test_eta_is_plus_three_quarters_of_the_integral(c):
    integral = quad(lambda w: c.h(1 / w), 0, 2, epsabs=1e-6)[0]
    assert c.eta(0.5) == pytest.approx(np.exp(0.75 * integral), rel=1e-5)


def test_the_pole_is_left_out(c):
    assert np.isnan(c.h([0, 0.187, 0.35], 1)).all() and np.isnan(c.h(1e-4))
    table = c.table()
    assert np.abs(table["h"]).max() < 1 and table["u"].max() == 100
    with pytest.raises(tcmf.InputError, match="one of"):
        c.h(1, 7)


def test_the_collapse_improves_with_the_coupling(c):
    assert c.deviation(1e4)[0] < c.deviation(100)[0] < 0.05


@pytest.mark.parametrize("xi", [0, -1, 7])
def test_the_deviation_refuses_a_coupling_that_was_not_solved(c, xi):
    with pytest.raises(tcmf.InputError, match="one of"):
        c.deviation(xi)


def test_command(run):
    status, out, _ = run("collapse", "--xi", 0.01, 10, "--tol", 1e-3, "--json")
    assert status == 0 and json.loads(out)["log_c0"][1] == pytest.approx(-1.4445, abs=2e-3)
    assert set(pd.read_csv("collapse.csv", comment="#").xi) == {0.01, 10, np.inf}
    assert run("collapse", "--xi", 10, 0)[0] == 2
