"""Pressure curves: their tables, their files, and what is kept of them when a solve fails."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from examples.own_term import salt

import tcmf_fem as tcmf
from tcmf_fem.closures.interface import Attempt
from tcmf_fem.closures.lookup import closure_named
from tcmf_fem.extensions.forces.free_energy import FreeEnergy
from tcmf_fem.extensions.forces.pressure import Job
from tcmf_fem.extensions.forces.span import Span

SURFACE = tcmf.physical_system("2 e/nm^2", 3)
WEAK = tcmf.physical_system("0.1 e/nm^2")
FORCE, FORCE_ERROR = "force_over_radius_mn_per_m", "force_over_radius_error_mn_per_m"


@pytest.fixture(scope="module")
def mean_field_curve():
    return tcmf.pressure(0)


@pytest.fixture(scope="module")
def salt_curve():
    return tcmf.pressure(WEAK, salt="10 mM", diameter="0.425 nm", hamaker="22 zJ")


def test_without_correlations_every_column_has_a_closed_form(mean_field_curve):
    for separations in (None, np.geomspace(0.1, 1000, 77)):
        table = mean_field_curve.table(separations)
        pressure, d = table["pb"], table["separation"]
        exact = pressure * d + 2 * np.log1p(pressure)
        assert (abs(table["free_energy"] - exact) <= table["free_energy_error"]).all()
        for name in ("pressure", "contact_pressure"):
            assert (abs(table[name] - pressure) <= table[f"{name}_error"] + 1e-12).all()
        assert table["converged"].all()


def test_a_table_refuses_what_the_curve_does_not_reach(mean_field_curve):
    with pytest.raises(tcmf.InputError, match=r"runs from 0\.1 Gouy"):
        mean_field_curve.table([1, 0.05])
    two = tcmf.pressure(0, [1, 2])
    assert two.table(2)["pressure"] == two.table()["pressure"][1]
    with pytest.raises(tcmf.InputError, match="too few separations"):
        two.table(1.5)


def test_chosen_separations_are_joined_without_ringing_at_strong_coupling():
    curve = tcmf.pressure(300, np.geomspace(0.8, 60, 10), 1e-3, closure="paper")
    between = [0.95, 1.6, 5]
    joined = curve.table(between)
    solved = tcmf.pressure(300, between, 1e-3, closure="paper").table()["pressure"]
    assert joined["pressure"] == pytest.approx(solved, abs=0.02)
    assert (abs(joined["pressure"] - solved) < joined["pressure_error"]).all()


def test_the_command_saves_a_curve_that_loads_whole(run):
    status, out, _ = run("pressure", "--xi", 0, "--jobs", 1, "--json")
    assert status == 0 and tcmf.load("pressure.json").to_dict() == json.loads(out)


@pytest.fixture
def failing(monkeypatch):
    """Make the slit near d = 4 miss tol, and those from d = 17 to 20 have no solution."""
    closure = type(closure_named("paper"))
    attempt_each = closure.attempt_each

    def with_failures(self, requests):
        for request, attempt in zip(requests, attempt_each(self, requests), strict=True):
            if 4 <= request.system.top < 4.2:
                yield Attempt(attempt.record, tcmf.ConvergenceError("it is too coarse", 0.01))
            elif 17 < request.system.top < 20:
                yield Attempt(None, tcmf.ConvergenceError("it has no solution"))
            else:
                yield attempt

    monkeypatch.setattr(closure, "attempt_each", with_failures)


def test_the_command_keeps_what_it_solved(failing, run):
    line = "pressure", "--xi", 1, "--closure", "paper", "--tol", 1e-3, "--jobs", 1
    status, out, err = run(*line, "--separation", 2, 4, 18)
    assert status == 3 and "2 solves failed" in err and "too coarse" in err
    assert "missed tol" in out and "no solution" in out and Path("pressure.png").exists()
    assert "it has no solution" in Path("pressure.csv").read_text("utf-8")
    curve = tcmf.load("pressure.json")
    assert not curve.converged and list(curve.table()["converged"]) == [1, 0, 0]
    assert list(np.isnan(curve.table()["pressure"])) == [False, False, True]

    with pytest.raises(tcmf.ConvergenceError, match="no solution") as raised:
        tcmf.pressure(1, 18, 1e-3, closure="paper")
    assert raised.value.curve is None


def test_an_added_separation_that_misses_tol_is_left_out(monkeypatch):
    solve_in_a_row = Job.solve_in_a_row
    first = Span.of(tcmf.Plate(0)).first_separations([])
    added = round(math.sqrt(first[5] * first[6]), 3)

    def miss_at_the_added(job, separations):
        solved = solve_in_a_row(job, separations)
        if separations != [added]:
            return solved
        return [replace(solved[0], converged=False, failure=tcmf.ConvergenceError("too coarse"))]

    monkeypatch.setattr(Job, "solve_in_a_row", miss_at_the_added)
    monkeypatch.setattr(FreeEnergy, "more_separations", lambda *_: [added])
    curve = tcmf.pressure(0)
    assert curve.converged and list(curve.table()["separation"]) == first
    row = curve.table(added)
    assert abs(row["pressure"] - row["pb"]) <= row["pressure_error"]


@pytest.mark.slow
def test_a_gap_in_a_curve_widens_the_errors_of_its_integral(failing):
    with pytest.raises(tcmf.ConvergenceError) as raised:
        tcmf.pressure(0.01, None, 1e-3, closure="paper")
    table = raised.value.curve.table([1, 15, 100])
    assert list(table["converged"]) == [1, 0, 1]
    assert table["free_energy"] == pytest.approx(table["pb_free_energy"], rel=0.02)
    relative_errors = table["free_energy_error"] / table["free_energy"]
    assert relative_errors[1] > 0.2 and relative_errors[2] < 0.05


@pytest.mark.slow
def test_the_far_end_of_the_force_in_salt_is_exponential(salt_curve):
    table = salt_curve.table(["15 nm", "22.7364 nm", "30 nm"])
    assert table[f"pb_{FORCE}"][1] == pytest.approx(0.004743, abs=1e-6)
    assert table[FORCE] == pytest.approx(table[f"pb_{FORCE}"], rel=0.25)
    assert table[FORCE_ERROR][1] < 0.2 * table[FORCE][1]


@pytest.mark.slow
def test_a_saved_curve_takes_another_hamaker_constant(salt_curve, tmp_path):
    salt_curve.save(tmp_path / "curve.json")
    loaded = tcmf.load(tmp_path / "curve.json")
    assert loaded.to_dict() == salt_curve.to_dict()

    weaker = loaded.with_hamaker("5 kT").table("3 nm")
    joules = 5 * 1.380649e-23 * 298.15
    assert weaker[f"vdw_{FORCE}"] == pytest.approx(-1e3 * joules / (6 * 3.425e-9**2))
    assert loaded.with_hamaker(None).barrier_height is None

    found = loaded.to_dict()
    total = loaded.table(np.linspace(0.5, 2, 31) * loaded.barrier_separation)[f"total_{FORCE}"]
    assert total.argmax() == 10 and total[10] == pytest.approx(found["barrier_height_mn_per_m"])


@pytest.mark.slow
def test_the_figure_shows_the_debye_tail_as_a_straight_line(salt_curve, tmp_path):
    figure = salt_curve.plot(tmp_path / "curve.png")
    well, _, tail = figure.axes
    assert well.get_yscale() == "linear" and "10 mM of 1:1 salt" in figure.get_suptitle()
    assert (tail.get_xscale(), tail.get_yscale()) == ("linear", "log")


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


def test_a_plate_says_all_that_a_curve_needs():
    from_keywords = tcmf.pressure(3, 2, 1e-2, diameter=1)
    from_plate = tcmf.pressure(tcmf.Plate(3, diameter=1), 2, 1e-2)
    assert from_plate.to_dict() == from_keywords.to_dict()


def test_a_plate_takes_no_further_keywords_and_a_slit_is_no_plate():
    with pytest.raises(tcmf.InputError, match="give diameter to it"):
        tcmf.pressure(tcmf.Plate(3), diameter=1)
    with pytest.raises(tcmf.InputError, match="it takes plates"):
        tcmf.pressure(tcmf.Slit(3, 2))


def test_a_gap_between_chosen_separations_is_not_bridged():
    curve = tcmf.pressure(0, [1, 1.1, 1.2, 1.3, 50, 51, 52, 53, 500, 600])
    for in_a_gap_or_among_too_few in (10.06, 550):
        with pytest.raises(tcmf.InputError, match="too few separations near"):
            curve.table(in_a_gap_or_among_too_few)
    assert len(curve._smooth_table()["separation"]) == 10  # so the figure joins no points
    table = curve.table([1.15, 1.3, 50, 52.5, 600])
    assert (abs(table["pressure"] - table["pb"]) <= table["pressure_error"] + 1e-12).all()


@pytest.mark.slow
def test_a_curve_passes_through_a_requested_separation_beside_a_kink():
    ions = {"salt": "500 mM", "diameter": "0.7 nm", "coion_diameter": "0.4 nm"}
    surface = tcmf.physical_system("0.3 e/nm^2")
    curve = tcmf.pressure(surface, "0.65 nm", **ions)

    table = curve.table(["0.649999 nm", "0.65 nm", "0.68 nm"])
    just_below, solved, nearer_the_kink = table["pressure"]
    assert just_below == pytest.approx(solved, abs=3e-6)
    direct = tcmf.density_profile(tcmf.Slit(surface, "0.68 nm", **ions))
    assert abs(nearer_the_kink - direct.pressure) <= table["pressure_error"][2] < 3e-3


@pytest.mark.slow
def test_an_attraction_at_the_first_separation_is_no_equilibrium():
    barely_charged = tcmf.physical_system("0.005 e/nm^2")
    curve = tcmf.pressure(barely_charged, salt="1 M", diameter="0.425 nm", tol=1e-2)
    assert curve.table()["pressure_pa"][0] == pytest.approx(-344e3, rel=0.02)
    assert curve.equilibrium_separation is None and curve.strongest_attraction is None
    assert curve.missing["equilibrium_separation"] in repr(curve)


@pytest.mark.slow
def test_neither_more_jobs_nor_a_killed_worker_changes_a_curve():
    others = set(psutil.Process().children())
    killed = []

    def kill_one_worker(done, planned):
        if killed:
            return
        ours = set(psutil.Process().children()) - others
        worker = next(child for child in ours if "LokyProcess" in " ".join(child.cmdline()))
        worker.kill()
        killed.append(worker)

    alone = tcmf.pressure(10, tol=1e-2, closure="hnc", jobs=1)
    disturbed = tcmf.pressure(10, tol=1e-2, closure="hnc", jobs=2, progress=kill_one_worker)
    assert killed and disturbed.to_dict() == alone.to_dict()


@pytest.mark.filterwarnings("ignore:a slit's profile mirrors")
def test_a_curve_without_coupling_says_that_its_term_did_not_run():
    with pytest.warns(tcmf.ModelWarning, match="no test charge"):
        curve = tcmf.pressure(0, [2, 4], term=salt)

    assert curve.to_dict()["equation"] == "standard"
