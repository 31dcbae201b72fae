import json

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
    study = tcmf.converge(1, 0.5, order=order, levels=5, assembly="tensor" if order > 2 else None)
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
        ({"order": 12, "grading": 1.2, "levels": 10}, "GB of memory"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.converge(**{"xi": 1, "z0": 1} | arguments)
