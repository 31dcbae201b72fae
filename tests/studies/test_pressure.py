"""The integral of a pressure curve, which is the force between curved surfaces."""

import numpy as np
import pytest
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.studies.isotherm import FarRepulsion, Isotherm, Span

SURFACE = tcmf.physical_system("2 e/nm^2", 3)


def test_without_correlations_the_integral_has_a_closed_form():
    table = tcmf.pressure(0).table()
    p, d = table["pb"], table["separation"]
    exact = p * d + 2 * np.log1p(p)
    assert (abs(table["free_energy"] - exact) <= table["free_energy_error"]).all()
    assert table["pb_free_energy"] == pytest.approx(exact, rel=1e-5)


def test_the_far_repulsion_and_its_integral():
    far = FarRepulsion(b=50)
    assert quad(lambda d: far.at(d, 50)[0], 80, np.inf)[0] == pytest.approx(far.at(80, 50)[1])
    assert far.at(1e6, 50)[0] == pytest.approx(theory.pressure_pb(1e6 + 98), rel=1e-9)


def test_tol_controls_the_integral_of_a_known_curve():
    span, errors = Span(0.1, 1e3), []
    for tol in (1e-3, 1e-5):
        pending, solved = span.first([]), {}
        while pending:
            solved |= {d: (2 / (d * (1 + d) ** 2) - np.exp(-d / 3), 0) for d in pending}
            pending = (isotherm := Isotherm(solved, span, FarRepulsion())).wanted(tol)
        value, error = isotherm.free_energy(np.array(1.0))
        assert abs(value - (2 * np.log(2) - 1 - 3 * np.exp(-1 / 3))) <= error < 100 * tol
        errors.append(error)
    assert errors[1] < errors[0] / 3


@pytest.mark.slow
def test_the_force_does_not_depend_on_the_separations_asked_for():
    few, more = (tcmf.pressure(SURFACE, d, 1e-3) for d in ("10 nm", ["2 nm", "10 nm", "30 nm"]))
    name, error = "force_over_radius_mn_per_m", "force_over_radius_error_mn_per_m"
    assert few.table()[name][0] == more.table()[name][1]
    finer = tcmf.pressure(SURFACE, "10 nm").table()
    assert abs(finer[name] - few.table()[name]) < few.table()[error]
    assert finer[error] < min(few.table()[error] / 2, 0.1 * finer[name])
    assert repr(more).splitlines()[-1].count("±") == 3
    low, high = more.plot().axes[0].get_ylim()
    assert -1e6 < low < -1.7e5 and high < 1e6


def test_dielectric_walls_take_the_hnc_closure():
    curve = tcmf.pressure(30, 6, 1e-3, permittivity_ratio=0.025, gap=2)
    assert curve.closure == "hnc" and "contact_pressure" not in curve.table()
    assert curve.table()["pressure"] == pytest.approx(-0.1711, abs=1e-3)
    with pytest.raises(tcmf.InputError, match='needs the closure "hnc"'):
        tcmf.pressure(30, 6, closure="self-consistent", permittivity_ratio=0.025, gap=2)


def test_a_sweep_of_curves(tmp_path):
    plan = {"task": "pressure", "xi": [1, 10], "separation": [3, 4], "closure": "hnc", "tol": 1e-3}
    curves = tcmf.sweep(plan | {"keep": True}, tmp_path, jobs=1).curves()
    assert list(curves["xi"]) == [1, 1, 10, 10] and len(list(tmp_path.glob("kept/*.csv"))) == 2
    assert curves["pressure"][[0, 3]] == pytest.approx([0.3704, 0.0399], abs=1e-3)
    assert list(tcmf.load(tmp_path).curves()["pressure"]) == list(curves["pressure"])
