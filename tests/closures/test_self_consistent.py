import json
import math

import numpy as np
import pytest
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem.closures.finite_element import fixed_point
from tcmf_fem.closures.tails import Conductor
from tcmf_fem.physics.mean_field import MeanField

Z = np.r_[0, np.geomspace(1e-4, 1e25, 600)]


def test_which_closure_is_the_default(profile_at):
    assert profile_at(10, 1e-3).closure == "paper"
    assert profile_at(tcmf.Plate(10), 1e-3).closure == "self-consistent"
    assert (
        tcmf.density_profile(tcmf.Plate(10), 1e-3, closure="paper").log_c0
        == profile_at(10, 1e-3).log_c0
    )
    assert not hasattr(profile_at(10, 1e-3), "b")
    for arguments, message in [((2e4, "self-consistent"), "10000 or less"), ((1, "own"), "one of")]:
        with pytest.raises(tcmf.InputError, match=message):
            tcmf.density_profile(arguments[0], closure=arguments[1])


def test_the_mean_field_alone_is_poisson_boltzmann():
    plate = tcmf.Plate(1)
    layer, z = MeanField(1, plate.geometry, plate.electrolyte), Z[Z < 1e5]
    assert layer.potential(z) == pytest.approx(2 * np.log1p(z), abs=1e-11)
    assert layer.slope(z) == pytest.approx(2 / (1 + z), rel=1e-10)
    assert layer.b == pytest.approx(1, abs=1e-6)


def test_the_tail_has_both_image_forces_and_its_own_slope():
    tail, z = Conductor(1, 1e12, 1e3, 0, 0), np.geomspace(1e3, 1e20, 30)
    assert (4 * z * z * tail.excess_force(z))[[0, -1]] == pytest.approx([1, 3], rel=1e-6)
    ahead, behind = (tail.excess_free_energy(z * x) for x in (1.001, 0.999))
    assert (ahead - behind) / (0.002 * z) == pytest.approx(tail.excess_force(z), rel=1e-5, abs=0)


def test_it_is_exact_at_first_order(profile_at):
    z = np.array([0.25, 1, 2, 10])
    gaps = [
        np.abs(
            (profile_at(tcmf.Plate(xi), 1e-4).density(z) - 1 / (1 + z) ** 2) / xi
            - tcmf.theory.n1_one_loop(z)
        ).max()
        for xi in (1e-2, 1e-3)
    ]
    assert gaps[1] < gaps[0] / 5 and gaps[1] < 5e-4


def test_neutral_near_contact_and_with_the_tail_of_b(profile_at):
    p = profile_at(tcmf.Plate(10), 1e-3)
    total = quad(lambda s: p.density(math.exp(s)) * math.exp(s), -30, 40, limit=200)[0]
    assert total == pytest.approx(1, abs=1e-6) and 1e-3 < abs(p.contact_density - 1) < 0.01
    assert p.density(1e6) ** -0.5 - 1e6 - 2.5 * math.log(1e5) + 3.75 == pytest.approx(p.b, abs=0.01)
    z = np.array([0.01, 1, 9, 300, 1e5, 1e12])
    slope = (p.log_density(z * 1.0001) - p.log_density(z * 0.9999)) / (2e-4 * z)
    assert -slope == pytest.approx(p.force(z), rel=1e-6, abs=0)
    assert p.excess_force(z) == pytest.approx(p.force(z) - 2 / (1 + z))
    assert p.mean_potential(1e9) == pytest.approx(-p.log_density(1e9))
    assert (p.density(math.inf), p.force(math.inf), p.log_c0) == (0, 0, 0)
    assert p.distance_from_pb == pytest.approx(np.abs(p.density(Z) - 1 / (1 + Z) ** 2).max(), 0.01)


def test_a_solve_in_the_profiles_own_background(profile_at, tmp_path):
    p = profile_at(tcmf.Plate(10), 1e-3)
    s = p.solve(z0=3)
    assert s.closure == "self-consistent" and abs(s.force - p.force(3)) <= s.force_error < 0.01
    assert abs(s.excess_free_energy - p.excess_free_energy(3)) <= s.free_energy_error
    assert s.density(1e7, 2) == pytest.approx(p.density(2)) and s.density(0, 3) == 0
    s.save_vtu(tmp_path / "s.vtu")
    assert "closure: self-consistent" in (tmp_path / "s.vtu").read_text()
    s.save(tmp_path / "s.json")
    assert tcmf.load(tmp_path / "s.json").density(4, 1) == s.density(4, 1)


def test_no_fixed_point_is_an_error(monkeypatch):
    monkeypatch.setattr(fixed_point, "MAX_ITERATIONS", 2)
    with pytest.raises(tcmf.ConvergenceError, match="no fixed point in 2 iterations"):
        tcmf.density_profile(tcmf.Plate(100), 1e-3)


def test_the_command_and_a_sweep(run, tmp_path):
    printed = json.loads(
        run("profile", "--xi", 1, "--tol", 1e-3, "--closure", "self-consistent", "--json")[1]
    )
    assert (
        printed["closure"] == "self-consistent"
        and "# closure = self" in (tmp_path / "profile.csv").read_text()
    )
    plan = {"task": "profile", "xi": 1, "tol": 1e-3, "closure": ["paper", "self-consistent"]}
    table = tcmf.sweep(plan, "out", jobs=1).table()
    assert list(table["closure"]) == plan["closure"] and np.isnan(table["b"][0])
    assert table["b"][1] == pytest.approx(printed["b"], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "system",
    [
        *(tcmf.Plate(xi) for xi in (1e-3, 0.3, 30, 300, 1e4)),
        *(tcmf.Slit(xi, d) for xi in (1e-3, 20, 1e4) for d in (0.1, 40, 1000)),
        tcmf.Plate(3, 0, 0),
        tcmf.Plate(100, math.inf, 5),
    ],
    ids=str,
)
def test_the_errors_hold_over_the_range(system):
    fine, z = tcmf.density_profile(system), Z[system.top >= Z][1:]
    for tol in (1e-3, 1e-4):
        rough = tcmf.density_profile(system, tol)
        for name in ("log_density", "force", "mean_potential", "b", "pressure"):
            if hasattr(rough, name):
                found = [getattr(p, name + end) for p in (rough, fine) for end in ("", "_error")]
                value, error, exact, floor = (x(z) if callable(x) else x for x in found)
                assert np.all(np.abs(value - exact) <= error + floor), name
