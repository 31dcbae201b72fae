"""The finite elements approach the closed forms of the expansion at weak coupling."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tcmf_fem as tcmf


@pytest.fixture(scope="module")
def expansion():
    return tcmf.expansion([0.001, 0.01], tol=1e-4, z=[1, 3, 10])


@pytest.mark.parametrize("name", ["g", "f1"])
def test_a_tenth_of_the_coupling_leaves_about_a_seventh_of_the_gap(expansion, name):
    table = expansion.table()
    gap = np.abs(table[f"{name}_xi_0.01"] - table[name])
    smaller_gap = np.abs(table[f"{name}_xi_0.001"] - table[name])

    assert gap / smaller_gap == pytest.approx(7, abs=1)  # as it falls like Ξ ln Ξ
    assert (table[f"{name}_error_xi_0.001"] < smaller_gap / 5).all()


def test_the_errors_cover_the_distance_from_a_direct_solve(expansion):
    first_row = pd.DataFrame(expansion.table()).iloc[0]
    solution = tcmf.solve(0.01, z0=1, tol=1e-7)

    f1 = solution.excess_force / solution.xi
    g = 2 * solution.excess_free_energy / solution.xi
    assert abs(first_row["f1_xi_0.01"] - f1) < first_row["f1_error_xi_0.01"]
    assert abs(first_row["g_xi_0.01"] - g) < first_row["g_error_xi_0.01"]


def test_the_summary_ends_each_row_with_the_closed_form(expansion):
    assert f"{tcmf.theory.f1(3):.9g}\n" in repr(expansion)


def test_the_command_writes_the_closed_forms_and_a_picture(run):
    status, out, _ = run("expansion", "--xi", 0.1, "--tol", 1e-3, "--json")

    table = pd.read_csv("expansion.csv", comment="#")
    assert status == 0
    assert list(table.g) == pytest.approx(tcmf.theory.g(table.z))
    assert list(table.f1) == pytest.approx(tcmf.theory.f1(table.z))
    (solved,) = json.loads(out)["finite_elements"]
    assert list(table["f1_xi_0.1"]) == pytest.approx(solved["f1"])
    assert Path("expansion.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"xi": 0}, "xi must be a number from 0.001 to 10"),
        ({"xi": []}, "at least one xi"),
        ({"z": [0, 1]}, "z must be a number from 1e-06"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.expansion(**arguments)
