import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem.closures.finite_element import curve, heights
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate
from tcmf_fem.solving.adaptive import adapt

with (Path(__file__).parents[1] / "data/profiles.csv").open() as file:
    PROFILES = [tuple(map(float, row)) for row in list(csv.reader(file))[1:]]


@pytest.mark.parametrize("xi, contact_density, log_c0", PROFILES)
def test_reference_profiles(profile_at, xi, contact_density, log_c0):
    p = profile_at(xi)
    assert p.contact_density == pytest.approx(contact_density, abs=2e-5)
    assert p.log_c0 == pytest.approx(log_c0, abs=2e-5, rel=2e-5)
    assert p.self_force == pytest.approx(p.contact_density - 1, abs=1e-10)
    assert 0 < p.free_energy_mismatch < p.tol


@pytest.mark.parametrize("xi", [0.1, 100.0, 1e4])
def test_errors_hold_between_the_solves_and_in_the_tail(profile_at, xi):
    p = profile_at(xi)
    solved = p.heights.z
    for z in [*((solved[1:] + solved[:-1]) / 2)[::6], 3 * solved[-1]]:
        s = adapt(Problem(Plate(xi), z), 1e-8)
        scale = max(abs(s.excess_force), abs(s.excess_free_energy) / (1 + z + math.sqrt(xi)))
        assert abs(p.excess_force(z) - s.excess_force) <= p.force_error(z) <= p.tol * scale
        assert abs(p.excess_free_energy(z) - s.excess_free_energy) <= p.free_energy_error(z)
        assert p.free_energy_error(z) <= p.tol * abs(s.excess_free_energy)


@pytest.mark.parametrize("xi", [0.1, 100.0, 1e4])
def test_errors_of_the_density_hold(profile_at, xi):
    rough, fine, z = profile_at(xi, 1e-3), profile_at(xi), np.r_[0, np.geomspace(1e-4, 1e12, 500)]
    assert (abs(rough.log_density(z) - fine.log_density(z)) <= rough.log_density_error(z)).all()
    assert abs(rough.log_c0 - fine.log_c0) <= rough.log_c0_error


@pytest.mark.parametrize("xi", [0.1, 100.0])
def test_normalised_over_the_half_line_with_the_force_as_its_slope(profile_at, xi):
    p = profile_at(xi)
    total = quad(lambda s: p.density(math.exp(s)) * math.exp(s), -40, 40, limit=200, epsabs=1e-10)
    assert total[0] == pytest.approx(1, abs=1e-9)
    z = np.array([0.01, 1, 9, 300, p.heights.z[-1], 1e9])
    slope = (p.log_density(z * 1.0001) - p.log_density(z * 0.9999)) / (2e-4 * z)
    assert -slope == pytest.approx(p.force(z), rel=1e-7, abs=0)


def test_zero_coupling_is_poisson_boltzmann():
    p, z = tcmf.density_profile(0), np.array([0, 1, 1e6])
    assert p.density(z) == pytest.approx(1 / (1 + z) ** 2, rel=1e-14, abs=0)
    assert (p.force(z) == 2 / (1 + z)).all()
    assert (p.contact_density, p.log_c0, p.self_force, p.free_energy_mismatch) == (1, 0, 0, 0)


def test_both_coupling_limits(profile_at):
    z = np.linspace(0, 4, 9)
    assert profile_at(1e-3, 1e-3).density(z) == pytest.approx(1 / (1 + z) ** 2, rel=4e-4)
    strong = profile_at(1e6, 1e-3)
    assert strong.density(z) == pytest.approx(np.exp(-z), rel=1e-2)
    assert strong.density(1e5) == 0 and -900 < strong.log_density(1e5) < -800


def test_every_height_has_an_answer(profile_at):
    p = profile_at(100.0)
    table = p.table([0, 5e-324, 1e308])
    assert all(np.isfinite(column).all() for column in table.values())
    assert (p.density(math.inf), p.force(math.inf)) == (0, 0)
    assert type(p.force(1)) is float and p.density(np.ones((2, 3))).shape == (2, 3)
    assert p.density([]).shape == (0,)
    for bad in (-1, math.nan, [1, -1], "1"):
        with pytest.raises(tcmf.InputError, match="z must"):
            p.density(bad)


def test_progress_counts_the_solves():
    calls = []
    p = tcmf.density_profile(1, 1e-3, progress=lambda *numbers: calls.append(numbers))
    assert [done for done, _ in calls] == list(range(1, p.diagnostics.solves + 1))
    assert calls[-1][0] == calls[-1][1]


def test_a_missed_tolerance_raises(monkeypatch):
    with pytest.raises(tcmf.ConvergenceError, match="max_unknowns"):
        tcmf.density_profile(1, max_unknowns=500)
    monkeypatch.setattr(heights, "MAX_HEIGHTS", 10)
    monkeypatch.setattr(curve, "SAFETY", 1e4)
    with pytest.raises(tcmf.ConvergenceError, match="reached only") as caught:
        tcmf.density_profile(1, 1e-3)
    assert 1e-3 < caught.value.reached < math.inf


@pytest.mark.slow
@pytest.mark.parametrize("xi", [1e-3, 1e6])
def test_the_tightest_tolerance_at_the_ends_of_the_range(xi):
    best, usual = tcmf.density_profile(xi, 1e-8), tcmf.density_profile(xi)
    z = np.geomspace(1e-6, 1e12, 2000)
    assert (abs(best.excess_force(z) - usual.excess_force(z)) <= usual.force_error(z)).all()


@pytest.mark.parametrize("xi", [10, pytest.param(tcmf.Sphere(10, 10, 40), marks=pytest.mark.slow)])
def test_no_result_depends_on_the_number_of_cores(profile_at, xi):
    np.testing.assert_equal(
        tcmf.density_profile(xi, 1e-3, jobs=2).table(), profile_at(xi, 1e-3).table()
    )
