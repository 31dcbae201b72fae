import csv
import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from accuracy import much_finer, random_point, system_ratios

import tcmf_fem as tcmf
from tcmf_fem.meshing.grid import Grid
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate
from tcmf_fem.solving import adaptive

with (Path(__file__).parents[1] / "data/points.csv").open() as file:
    POINTS = [tuple(map(float, row)) for row in list(csv.reader(file))[1:]]


def assert_honest(s, exact):
    scale = max(abs(s.excess_force), abs(s.excess_free_energy) / (1 + s.z0 + math.sqrt(s.xi)))
    assert abs(s.excess_force - exact.excess_force) <= s.force_error <= s.tol * scale
    assert abs(s.excess_free_energy - exact.excess_free_energy) <= s.free_energy_error
    assert s.free_energy_error <= s.tol * abs(s.excess_free_energy)


@pytest.mark.parametrize("assembly", [None, pytest.param("skfem", marks=pytest.mark.slow)])
@pytest.mark.parametrize("xi, z0, force, excess_force, free_energy", POINTS)
def test_reference_points(xi, z0, force, excess_force, free_energy, assembly):
    s = tcmf.solve(xi=xi, z0=z0, assembly=assembly)
    scale = max(abs(excess_force), abs(free_energy) / (1 + z0 + math.sqrt(xi)))
    assert abs(s.excess_force - excess_force) <= 1e-6 * scale
    assert s.excess_free_energy == pytest.approx(free_energy, rel=1e-6, abs=0)
    assert s.force == pytest.approx(force, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "seed",
    [*range(1000, 1008), *(pytest.param(k, marks=pytest.mark.slow) for k in range(1008, 1100))],
)
def test_reported_errors_cover_the_true_ones(seed):
    xi, z0 = random_point(np.random.default_rng(seed))
    exact = much_finer(xi, z0)
    for tol in (1e-3, 1e-6, 1e-8):
        assert_honest(tcmf.solve(xi, z0, tol), exact)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(k, marks=pytest.mark.slow) for k in range(3, 40))]
)
def test_reported_errors_cover_the_true_ones_in_other_systems(seed):
    assert max(system_ratios(seed)) < 1


def test_a_top_term_that_vanishes_by_chance_does_not_hide_the_error():
    surface = tcmf.physical_system("0.279 e/nm^2", 3)
    plate = tcmf.Plate(surface, 1, "0.2 nm", concentration="0.561 mM", salt="94.382 mM")
    assert_honest(tcmf.solve(plate, 19.7532, 1e-5), tcmf.solve(plate, 19.7532, 1e-8))


@pytest.mark.parametrize("xi, z0", [(1e-3, 0), (1e-3, 1e4), (1e6, 0), (1e6, 1e3), (1e6, 1e8)])
def test_corners_of_the_range(xi, z0):
    assert_honest(tcmf.solve(xi, z0, 1e-3), tcmf.solve(xi, z0, 1e-7))
    assert_honest(tcmf.solve(xi, z0, 1e-3, assembly="skfem"), tcmf.solve(xi, z0, 1e-7))


def test_refinement_repairs_a_coarse_grid_and_a_small_cell(monkeypatch):
    exact = tcmf.solve(100, 3, 1e-8)
    coarse = Grid(np.array([0, 10, 30, 90.0]), np.array([-90, -30, -10, 0, 10, 30, 90.0]))
    monkeypatch.setattr(adaptive, "initial_grid", lambda *_, **__: coarse)
    s = tcmf.solve(100, 3, 1e-6)
    assert s.diagnostics.refinements > 1 and s.diagnostics.cell_radius > 1000
    assert_honest(s, exact)


@pytest.mark.parametrize("xi", [1e-3, 1, 1e4])
@pytest.mark.parametrize("z0", [5e-324, 1e-12])
def test_a_hair_above_the_plate_is_like_on_it(xi, z0):
    on, above = tcmf.solve(xi, 0), tcmf.solve(xi, z0)
    assert abs(on.force - above.force) <= on.force_error + above.force_error


@pytest.mark.parametrize("xi, z0", [(0.1, 0.5), (100, 3), (1e4, 90), (10, 1000)])
def test_the_force_is_the_slope_of_the_free_energy(xi, z0):
    h = 0.01 * z0
    energies = [tcmf.solve(xi, z0 + k * h, 1e-8).excess_free_energy for k in (-2, -1, 1, 2)]
    slope = np.dot([1, -8, 8, -1], energies) / (12 * h)
    assert slope == pytest.approx(tcmf.solve(xi, z0).excess_force, rel=2e-6, abs=0)


def test_weak_coupling_limit():
    s = tcmf.solve(1e-3, 0)
    assert s.excess_free_energy / s.xi == pytest.approx(-math.pi / 8, rel=3e-3)
    far = tcmf.solve(1e-3, 1e3)
    assert far.excess_force / far.xi == pytest.approx(0.75 / 1001**2, rel=1e-4, abs=0)


def test_strong_coupling_limit():
    couplings = np.array([1e4, 1e5, 1e6])
    solutions = [tcmf.solve(xi, 0) for xi in couplings]
    force = np.array([s.force - 1 for s in solutions])
    energy = np.array([s.excess_free_energy for s in solutions]) / np.sqrt(couplings)
    for gap in (force, energy + 8 / (3 * math.pi)):
        assert 0 < gap[2] < gap[1] / 2 < gap[0] / 4 and gap[2] < 4e-3


def test_zero_coupling_is_poisson_boltzmann():
    s = tcmf.solve(0, 3)
    assert (s.force, s.excess_free_energy, s.force_error) == (0.5, 0, 0)
    assert s.density(0, 3) == pytest.approx(1 / 16)


def test_the_width_of_the_cloud_does_not_matter(monkeypatch):
    usual = tcmf.solve(10, 2, 1e-8)
    monkeypatch.setattr(Problem, "a", 1.7)
    assert_honest(tcmf.solve(10, 2), usual)


def test_a_missed_tolerance_says_what_was_reached():
    with pytest.raises(tcmf.ConvergenceError, match=r"tol = 1e-08 but reached only \d") as caught:
        adaptive.adapt(
            Problem(Plate(100), 3), 1e-8, adaptive.RefinementStrategy(max_unknowns=20_000), degree=3
        )
    assert 1e-8 < caught.value.reached < 1e-2


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"xi": -1}, "xi must be a number from 0.001 to 1e\\+06"),
        ({"xi": math.nan}, "got nan"),
        ({"xi": 1e-4}, "xi must"),
        ({"xi": 2e6}, "xi must"),
        ({"xi": "10"}, "got '10'"),
        ({"xi": [1, 2]}, "xi must"),
        ({"z0": -1e-9}, "z0 must be a number from 0 to 10000"),
        ({"z0": math.inf}, "z0 must"),
        ({"xi": 1e3, "z0": 1.1e5}, "from 0 to 100000"),
        ({"tol": 0}, "tol must be a number from 1e-08 to 0.001"),
        ({"max_unknowns": 400.5}, "whole number"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.solve(**{"xi": 1, "z0": 1} | arguments)


def test_results_are_immutable_and_the_same_from_any_thread():
    with ThreadPoolExecutor(3) as pool:
        solutions = list(pool.map(lambda _: tcmf.solve(10, 1, 1e-4), range(6)))
    assert {s.force for s in solutions} == {tcmf.solve(10, 1, 1e-4).force}
    with pytest.raises(dataclasses.FrozenInstanceError):
        solutions[0].excess_force = 0


SALTY = tcmf.Plate(
    tcmf.physical_system("0.5 e/nm^2", 2), 0.025, "0.2 nm", concentration="5 mM", salt="80 mM"
)


@pytest.mark.parametrize(
    "system, z0, tol",
    [
        pytest.param(tcmf.Slit(85.2, 1.8725), 0.0988, 1e-4, id="a rim amid the first lines"),
        pytest.param(tcmf.Plate(556804), 335.36, 1e-3, id="quadrature rules the error"),
        pytest.param(SALTY, 1e-3, 1e-3, id="a cusp beside the wall"),
    ],
)
def test_the_error_of_the_force_has_room_to_spare_at_degree_4(system, z0, tol):
    loose, tight = tcmf.solve(system, z0, tol), tcmf.solve(system, z0, 1e-7)
    assert abs(loose.force - tight.force) < 0.7 * loose.force_error
