"""The HNC closure for point ions."""

import json
import math
from pathlib import Path

import meshio
import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.extensions.hnc import iteration
from tcmf_fem.extensions.hnc.hankel import HankelGrid

SIMULATIONS = Path(__file__).parents[3] / "results/simulation"


def test_the_transforms_of_a_gaussian():
    for dimension in (2, 3):
        grid = HankelGrid(1e-3, 1e3, 0.1, dimension)
        there = math.pi ** (dimension / 2) * np.exp(-(grid.k**2) / 4)
        assert grid.forward @ np.exp(-(grid.r**2)) == pytest.approx(there, abs=1e-5)
        assert grid.back @ there == pytest.approx(np.exp(-(grid.r**2)), abs=1e-5)


def test_weak_coupling_is_the_first_order_theory():
    p = tcmf.density_profile(tcmf.Slit(1e-3, 2), 1e-5, closure="hnc")
    first = theory.pressure_first_order(2, 1e-3) - theory.pressure_pb(2)
    assert p.pressure - theory.pressure_pb(2) == pytest.approx(first, rel=0.01)


def test_the_contact_theorem_holds(profile_at):
    plate, slit = (profile_at(x, 1e-3, closure="hnc") for x in (10, tcmf.Slit(36.3, 6)))
    assert abs(plate.contact_density - 1) <= plate.contact_density_error < 1e-3
    assert plate.contact_residual == pytest.approx(plate.contact_density - 1)
    assert abs(slit.contact_residual) <= slit.pressure_error + slit.contact_pressure_error
    assert (plate.diagnostics.mesher, plate.diagnostics.assembly) == ("none", "none")


def test_it_is_closer_to_simulation_than_the_other_closure(profile_at):
    run = tcmf.load(SIMULATIONS / "slit_xi36.3_d6.json")
    hnc, other = (profile_at(run.model, 1e-3, closure=x) for x in ("hnc", "self-consistent"))
    assert abs(hnc.pressure - run.pressure) < 0.011 < 0.05 < abs(other.pressure - run.pressure)
    assert tcmf.compare(hnc, run).deviations["tcmf"].rms < 0.01


@pytest.mark.parametrize(
    "system, z0",
    [
        (10, 1),
        (tcmf.Slit(36.3, 6), 1),
        (tcmf.Slit(36.3, 6), 4.5),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                (100, 0),
                (100, 8),
                (1000, 3),
                (tcmf.Slit(30, 6, permittivity_ratio=0.025, gap=2), 0.2),
            ]
        ),
    ],
    ids=str,
)
def test_finite_elements_with_tau_give_the_slope_of_the_density(system, z0, profile_at):
    p = profile_at(system, 1e-3, closure="hnc")
    s = p.solve(z0)
    assert s.force == pytest.approx(p.force(z0), rel=0.01)
    assert (s.closure, s.diagnostics.assembly) == ("hnc", "skfem")


def test_a_hole_reports_the_free_energy_of_its_profile(profile_at):
    """With τ, the minimum of the solve's own energy is not the chemical potential."""
    p = profile_at(tcmf.Slit(36.3, 6), 1e-3, closure="hnc")
    near, far = p.solve(0.5), p.solve(2.5)
    ratio = p.density([0.5, 2.5]) / tcmf.density_profile(tcmf.Slit(0, 6)).density([0.5, 2.5])
    energies = [near.excess_free_energy, far.excess_free_energy]
    assert energies == pytest.approx(-np.log(ratio), abs=1e-9)
    assert near.free_energy_error == pytest.approx(p.log_density_error(0.5))


def test_a_hole_of_a_fixed_order_has_an_honest_error(profile_at):
    p = profile_at(10, 1e-3, closure="hnc")
    fixed, adaptive = p.solve(1, order=2), p.solve(1)
    assert abs(fixed.force - adaptive.force) <= fixed.force_error + adaptive.force_error < 0.1


def test_the_hole_has_a_ring_of_neighbours_and_is_stored(profile_at, tmp_path):
    p = profile_at(tcmf.Slit(300, 4), 1e-3, closure="hnc")
    s = p.solve(0)
    assert s.density(np.linspace(0, 80, 100), 0).max() > 1.05 * p.contact_density
    s.save_vtu(tmp_path / "hole.vtu")
    assert np.isfinite(meshio.read(tmp_path / "hole.vtu").point_data["density"]).all()
    s.save(tmp_path / "s.json")
    assert tcmf.load(tmp_path / "s.json").density(30, 1) == pytest.approx(
        s.density(30, 1), rel=1e-6
    )


def test_the_command_a_saved_profile_and_a_series(run):
    system = "--xi", 10, "--separation", 4, "--closure", "hnc", "--tol", 1e-3
    printed = json.loads(run("profile", *system, "--json")[1])
    assert printed == tcmf.load("profile.json").to_dict() and printed["closure"] == "hnc"
    assert run("series", *system, "--z0", 0, 1)[0] == 0
    assert len(list(Path("series_frames").iterdir())) == 2


def test_no_solution_is_an_error_that_says_how_far_it_got(monkeypatch):
    monkeypatch.setattr(iteration, "MOST_ITERATIONS", 1)
    with pytest.raises(tcmf.ConvergenceError, match=r"got to \d+% of"):
        tcmf.density_profile(tcmf.Slit(100, 6), closure="hnc")


@pytest.mark.parametrize(
    "options, message",
    [({"tol": 1e-6}, "1e-05 to 0.01"), ({"cells": "triangles"}, "no mesh"), ({"xi": 2e4}, "10000")],
)
def test_what_it_cannot_do_is_refused(options, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.density_profile(**{"xi": 10, "closure": "hnc"} | options)


@pytest.mark.slow
@pytest.mark.parametrize("part, seeds", [("points", range(14, 28)), ("electrolytes", range(9, 12))])
def test_errors_are_honest_on_seeded_cases(part, seeds):
    import survey

    ratios = np.array([survey.PARTS[part](seed).ratio for seed in seeds])
    assert (ratios < 1).all()


@pytest.mark.slow
def test_the_iteration_outlasts_swings_in_the_dilute_tail():
    p = tcmf.density_profile(300, closure="hnc")
    assert abs(p.contact_density - 1) <= p.contact_density_error < 1e-4
