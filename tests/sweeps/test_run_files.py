"""Ordinary run files, and sweeps of force curves and of curved surfaces."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.base import workers
from tcmf_fem.extensions.forces.pressure import Job

RUNS = Path(__file__).parents[1] / "data/runs"


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Without workers a sweep starts sooner, and a test can watch its solves."""
    monkeypatch.setattr(workers, "possible", lambda: False)


@pytest.mark.slow
def test_the_size_of_salt_that_stands_alone(tmp_path):
    table = tcmf.sweep(RUNS / "salt_diameter.toml", tmp_path).table()
    assert table["surface_potential_mv"] == pytest.approx([-72.294, -77.745], abs=0.1)
    assert list(table["diameter_nm"]) == [0.36, 0.36]
    assert list(table["salt_diameter_nm"]) == [0.36, 0.76]


def test_a_bare_diameter_warns_before_any_work(run):
    status, _, err = run("sweep", RUNS / "bare_diameter.toml", "--out", "a", "--dry-run")
    assert status == 0 and "0.96" in err and "0.096" in err and "nm" in err


def test_no_salt_leaves_the_counterions_alone(tmp_path):
    table = tcmf.sweep(RUNS / "zero_salt.toml", tmp_path).table()
    plate = tcmf.Plate(tcmf.physical_system("0.1 e/nm^2"), diameter="0.425 nm")
    alone = tcmf.density_profile(plate, 1e-2)
    assert table["contact_density"][0] == pytest.approx(alone.contact_density, rel=1e-9)
    assert list(table["salt_mol_per_l"]) == [0, 0.01]
    assert list(np.isnan(table["surface_potential_mv"])) == [True, False]
    assert list(np.isnan(table["b"])) == [False, True]


def test_a_repeated_measurement_keeps_its_row_and_is_solved_once(tmp_path):
    table = tcmf.sweep(RUNS / "replicates.toml", tmp_path).table()
    assert list(table["xi"]) == [1, 10, 1, 100]
    assert table["force"][0] == table["force"][2]
    assert len(list(tmp_path.glob("cases/*"))) == 3


def test_charges_of_both_signs_keep_them_and_zero_fails_alone(run):
    status, _, err = run("sweep", RUNS / "signed_sigma.toml", "--out", "a")

    table = tcmf.load("a").table()
    assert status == 3
    assert "Ions are named by their role" in err
    assert table["sigma_e_per_nm2"] / 0.312075 == pytest.approx([-2, -1, 0, 1, 2], rel=1e-5)
    assert list(table["status"]) == ["ok", "ok", "failed", "ok", "ok"]
    assert "sigma is zero" in table["reason"][2]
    assert list(np.sign(table["wall_potential_mv"][[0, -1]])) == [-1, 1]
    assert np.isnan(table["xi"][2])
    assert table["diameter_nm"][2] == 0.425


def test_a_study_in_the_degree_and_the_grading(tmp_path):
    plan = {"xi": 10, "z0": 1, "order": [1, 2], "grading": [4, 3]}
    table = tcmf.sweep(plan, tmp_path).table()

    single = tcmf.solve(10, 1, order=2, grading=4)
    assert list(table["order"]) == [1, 1, 2, 2]
    assert list(table["grading"]) == [4, 3, 4, 3]
    assert table["force"][2] == single.force
    assert table["force_error"][2] == single.force_error
    assert table["unknowns"][2] == single.diagnostics.unknowns


def test_a_fixed_mesh_must_meet_a_tol_that_is_given(tmp_path):
    plan = {"xi": 10, "z0": 1, "order": 1, "grading": 4}
    assert tcmf.sweep(plan, tmp_path).ok
    with pytest.warns(tcmf.SweepWarning, match="reached only"):
        tcmf.sweep(plan | {"tol": 1e-6}, tmp_path)


def test_a_titration_has_the_charge_and_the_units_of_each_single_call(tmp_path):
    silica = {"sites": "8 nm^-2", "pk": 7.5, "salt": "10 mM", "radius": "5 nm"}
    plan = silica | {"task": "profile", "closure": "pb", "ph": [6, 9]}
    pending = tcmf.sweep(plan, tmp_path, dry_run=True).table()
    run = tcmf.sweep(plan, tmp_path)

    table = run.table()
    single = tcmf.density_profile(tcmf.Sphere(tcmf.physical_system(), ph=9, **silica), closure="pb")
    assert np.isnan(pending["xi"]).all()
    assert list(pending["radius_nm"]) == list(table["radius_nm"]) == [5, 5]
    assert table["xi"][1] == pytest.approx(single.xi)
    assert table["surface_charge_e_per_nm2"][1] == pytest.approx(single.surface_charge_e_per_nm2)
    assert table["surface_potential_mv"] == pytest.approx(table["wall_potential_mv"])
    assert run.plot().axes[0].get_xlabel() == "pH"


def test_unequal_plates_show_both_signs(tmp_path):
    slit = {"task": "profile", "closure": "pb", "salt": "10 mM", "separation": "2 nm"}
    charges = {"sigma": "-0.1 e/nm^2", "other_sigma": ["-0.1 e/nm^2", 0, "0.1 e/nm^2"]}
    table = tcmf.sweep(slit | charges, tmp_path).table()
    assert list(table["sigma_e_per_nm2"]) == [-0.1] * 3
    assert list(table["other_sigma_e_per_nm2"]) == [-0.1, 0, 0.1]
    assert list(np.sign(table["pressure_pa"])) == [1, 1, -1]


def test_places_over_a_pattern(tmp_path):
    plan = {"xi": 5, "period": 6, "amplitude": 0.5, "z0": 1, "x0": [0, 3], "tol": 1e-3}
    tcmf.sweep(plan, tmp_path)

    table = tcmf.load(tmp_path).table()
    single = tcmf.solve(tcmf.PatternedPlate(5, 6, amplitude=0.5), 1, 1e-3, x0=3)
    assert list(table["x0"]) == [0, 3]
    assert table["force"][1] == pytest.approx(single.force, rel=1e-12)
    assert table["force"][0] > table["force"][1]


def test_too_many_separations_are_refused_by_their_limit(run):
    status, _, err = run("sweep", RUNS / "many_separations.toml", "--out", "a", "--dry-run")
    assert status == 2 and "separation has 1,000,000 values" in err and "10,000" in err


@pytest.mark.slow
def test_another_hamaker_constant_needs_no_solve(tmp_path, monkeypatch):
    solved = []
    run_job = Job.run

    def run_and_count(*args, **keywords):
        solved.append(run_job(*args, **keywords))
        return solved[-1]

    monkeypatch.setattr(Job, "run", run_and_count)
    plan = tomllib.loads((RUNS / "hamaker_kt.toml").read_text()) | {"keep": True}
    first = tcmf.sweep(plan | {"hamaker": ["5 kT", "10 kT"]}, tmp_path)
    more = tcmf.sweep(plan | {"hamaker": ["5 kT", "10 kT", "0 J"]}, tmp_path)
    assert (len(solved), first.reused, more.reused) == (1, 0, 3)

    assert "barrier_height" in repr(more) and "10 mM" in more.plot().get_suptitle()
    table = more.table()
    assert table["hamaker_joule"] / 2.058e-20 == pytest.approx([1, 2, 0], rel=1e-3)
    single = solved[0].with_hamaker("5 kT").to_dict()
    for name in ("barrier_height_mn_per_m", "barrier_separation_nm"):
        assert table[name][0] == pytest.approx(single[name], rel=1e-9)
    assert table["barrier_height"][0] > table["barrier_height"][1] > 0
    assert np.isnan(table["barrier_height"][2])
    kept = tcmf.load((tmp_path / table["file"][0]).with_suffix(".json"))
    assert kept.to_dict()["barrier_height"] == pytest.approx(single["barrier_height"], rel=1e-9)


def test_a_curve_that_fails_in_part_is_kept(tmp_path, monkeypatch):
    run_job = Job.run

    def fail_at_the_last(job, **keywords):
        error = tcmf.ConvergenceError("no solution at 4")
        error.curve = run_job(replace(job, requested=job.requested[:1]), **keywords)
        raise error

    monkeypatch.setattr(Job, "run", fail_at_the_last)
    plan = {"task": "pressure", "xi": 1, "separation": [3, 4], "closure": "hnc", "keep": True}
    with pytest.warns(tcmf.SweepWarning, match="no solution at 4"):
        tcmf.sweep(plan | {"tol": 1e-3}, tmp_path)
    state = tcmf.load(tmp_path)
    assert state.counts["failed"] == 1 and (tmp_path / state.table()["file"][0]).exists()
    curves = np.genfromtxt(tmp_path / "curves.csv", delimiter=",", names=True)
    assert curves["pressure"] == pytest.approx(0.3704, abs=1e-3)

    monkeypatch.setattr(Job, "run", run_job)
    assert len(tcmf.sweep(plan | {"tol": 1e-3}, tmp_path).curves()["pressure"]) == 2


@pytest.mark.slow
def test_solves_beside_a_cylinder_from_its_line_charge(tmp_path):
    rod = {"line_charge": "-5.9 e/nm", "radius": "1.2 nm", "outer_radius": "6 nm", "valence": 2}
    table = tcmf.sweep(rod | {"z0": "0.2 nm", "keep": "vtu"}, tmp_path).table()
    dna = tcmf.physical_system(f"{5.9 / (2 * np.pi * 1.2)} e/nm^2", 2)
    single = tcmf.solve(tcmf.Cylinder(dna, "1.2 nm", "6 nm"), "0.2 nm")
    assert (table["force"][0], table["tol"][0]) == pytest.approx((single.force, single.tol))
    assert (table["geometry"][0], table["line_charge_e_per_nm"][0]) == ("cylinder", -5.9)
    assert (tmp_path / table["file"][0]).exists()


@pytest.mark.slow
def test_real_ions_around_spheres_and_cylinders(tmp_path):
    ions = {"salt": "100 mM", "diameter": "0.425 nm"}
    plan = {"task": "profile", "sigma": "0.2 e/nm^2", "radius": "2 nm", "tol": 1e-2}
    run = tcmf.sweep(plan | ions | {"geometry": ["sphere", "cylinder"]}, tmp_path)
    table = run.table()
    assert list(table["closure"]) == ["flat-hnc"] * 2
    for row, body in enumerate([tcmf.Sphere, tcmf.Cylinder]):
        single = tcmf.density_profile(
            body(tcmf.physical_system("0.2 e/nm^2"), "2 nm", **ions), 1e-2
        )
        assert table["effective_charge"][row] == pytest.approx(single.effective_charge, rel=1e-9)
    assert "e/nm" in run.plot().axes[0].get_ylabel()
