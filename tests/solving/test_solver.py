"""The adaptive solve: its results, its limits, and whether its error bars hold."""

import csv
import dataclasses
import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from accuracy import much_finer, random_point, system_ratios
from pytest import approx

import tcmf_fem as tcmf
from tcmf_fem.meshing.grid import Grid
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate
from tcmf_fem.solving import adaptive

with (Path(__file__).parents[1] / "data/points.csv").open() as file:
    POINTS = [tuple(map(float, row)) for row in list(csv.reader(file))[1:]]


#: The range of ``tol``, its default, and a value well beyond that.
LOOSEST, DEFAULT, TIGHT, TIGHTEST = 1e-3, 1e-6, 1e-7, 1e-8
WEAKEST_COUPLING = 1e-3


def force_scale(xi, z0, excess_force, free_energy):
    """Return what ``tol`` multiplies to bound the error of the force."""
    return max(abs(excess_force), abs(free_energy) / (1 + z0 + math.sqrt(xi)))


def assert_honest(solution, exact):
    """Check that the error bars cover the true errors, and that they meet ``tol``."""
    free_energy = solution.excess_free_energy
    assert abs(solution.excess_force - exact.excess_force) <= solution.force_error
    assert abs(free_energy - exact.excess_free_energy) <= solution.free_energy_error

    scale = force_scale(solution.xi, solution.z0, solution.excess_force, free_energy)
    assert solution.force_error <= solution.tol * scale
    assert solution.free_energy_error <= solution.tol * abs(free_energy)


def seeds(quick, slow):
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow)]


@pytest.mark.parametrize("assembly", [None, pytest.param("skfem", marks=pytest.mark.slow)])
@pytest.mark.parametrize("xi, z0, force, excess_force, free_energy", POINTS)
def test_reference_points(xi, z0, force, excess_force, free_energy, assembly):
    solution = tcmf.solve(xi=xi, z0=z0, assembly=assembly)

    scale = force_scale(xi, z0, excess_force, free_energy)
    assert abs(solution.excess_force - excess_force) <= DEFAULT * scale
    assert solution.excess_free_energy == approx(free_energy, rel=DEFAULT, abs=0)
    assert solution.force == approx(force, rel=DEFAULT, abs=0)


@pytest.mark.parametrize("seed", seeds(quick=range(1000, 1008), slow=range(1008, 1100)))
def test_reported_errors_cover_the_true_ones(seed):
    xi, z0 = random_point(np.random.default_rng(seed))
    exact = much_finer(xi, z0)

    for tol in (LOOSEST, DEFAULT, TIGHTEST):
        assert_honest(tcmf.solve(xi, z0, tol), exact)


@pytest.mark.parametrize("seed", seeds(quick=range(3), slow=range(3, 40)))
def test_reported_errors_cover_the_true_ones_in_other_systems(seed):
    assert max(system_ratios(seed)) < 1


def test_a_top_term_that_vanishes_by_chance_does_not_hide_the_error():
    surface = tcmf.physical_system("0.279 e/nm^2", 3)
    plate = tcmf.Plate(surface, 1, "0.2 nm", concentration="0.561 mM", salt="94.382 mM")
    z0 = 19.7532

    solution = tcmf.solve(plate, z0, tol=1e-5)

    assert_honest(solution, exact=tcmf.solve(plate, z0, TIGHTEST))


@pytest.mark.parametrize("xi, z0", [(1e-3, 0), (1e-3, 1e4), (1e6, 0), (1e6, 1e3), (1e6, 1e8)])
def test_the_errors_hold_in_the_corners_of_the_range(xi, z0):
    exact = tcmf.solve(xi, z0, TIGHT)

    assert_honest(tcmf.solve(xi, z0, LOOSEST), exact)
    assert_honest(tcmf.solve(xi, z0, LOOSEST, assembly="skfem"), exact)


def test_refinement_repairs_a_coarse_grid_and_a_small_domain(monkeypatch):
    exact = tcmf.solve(100, 3, TIGHTEST)
    r = np.array([0, 10, 30, 90], dtype=float)
    z = np.array([-90, -30, -10, 0, 10, 30, 90], dtype=float)
    monkeypatch.setattr(adaptive, "initial_grid", lambda *_, **__: Grid(r, z))

    solution = tcmf.solve(100, 3, DEFAULT)

    assert solution.diagnostics.refinements > 1
    assert solution.diagnostics.cell_radius > 1000
    assert_honest(solution, exact)


@pytest.mark.parametrize("xi", [1e-3, 1, 1e4])
@pytest.mark.parametrize("z0", [5e-324, 1e-12])
def test_a_hair_above_the_plate_is_like_on_it(xi, z0):
    on = tcmf.solve(xi, 0)
    above = tcmf.solve(xi, z0)

    assert abs(on.force - above.force) <= on.force_error + above.force_error


@pytest.mark.parametrize("xi, z0", [(0.1, 0.5), (100, 3), (1e4, 90), (10, 1000)])
def test_the_force_is_the_slope_of_the_free_energy(xi, z0):
    step = z0 / 100
    heights = z0 + step * np.array([-2, -1, 1, 2])

    energies = [tcmf.solve(xi, z, TIGHTEST).excess_free_energy for z in heights]

    slope = np.dot([1, -8, 8, -1], energies) / (12 * step)
    assert slope == approx(tcmf.solve(xi, z0).excess_force, rel=2 * DEFAULT, abs=0)


def test_at_weak_coupling_the_free_energy_at_contact_is_that_of_first_order():
    solution = tcmf.solve(WEAKEST_COUPLING, 0)

    assert solution.excess_free_energy / solution.xi == approx(-math.pi / 8, rel=3e-3)


def test_at_weak_coupling_the_far_force_is_that_of_first_order():
    solution = tcmf.solve(WEAKEST_COUPLING, 1000)

    assert solution.excess_force / solution.xi == approx(3 / (4 * 1001**2), rel=1e-4, abs=0)


def test_at_strong_coupling_each_decade_halves_the_gap_to_the_conducting_sheet():
    solutions = [tcmf.solve(xi, 0) for xi in (10**4, 10**5, 10**6)]

    force_gaps = [s.force - 1 for s in solutions]
    energy_gaps = [s.excess_free_energy / math.sqrt(s.xi) + 8 / (3 * math.pi) for s in solutions]
    for first, second, third in (force_gaps, energy_gaps):
        assert 0 < third < second / 2 < first / 4
        assert third < 4e-3


def test_zero_coupling_is_poisson_boltzmann():
    solution = tcmf.solve(0, 3)

    assert solution.force == 0.5
    assert solution.excess_free_energy == 0
    assert solution.force_error == 0
    assert solution.density(0, 3) == approx(1 / 16)


def test_the_width_of_the_screening_charge_does_not_matter(monkeypatch):
    usual = tcmf.solve(10, 2, TIGHTEST)

    monkeypatch.setattr(Problem, "a", 1.7)

    assert_honest(tcmf.solve(10, 2), usual)


def test_a_missed_tolerance_says_what_was_reached():
    problem = Problem(Plate(100), 3)
    too_few_unknowns = adaptive.RefinementStrategy(max_unknowns=20_000)

    with pytest.raises(tcmf.ConvergenceError, match=r"tol = 1e-08 but reached only \d") as caught:
        adaptive.adapt(problem, TIGHTEST, too_few_unknowns, degree=3)

    assert TIGHTEST < caught.value.reached < 1e-2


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
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.solve(**{"xi": 1, "z0": 1} | arguments)


def test_results_are_the_same_from_any_thread():
    def force(_):
        return tcmf.solve(10, 1, tol=1e-4).force

    with ThreadPoolExecutor(3) as pool:
        forces = set(pool.map(force, range(6)))

    assert forces == {force(None)}


def test_results_are_immutable():
    solution = tcmf.solve(10, 1)

    with pytest.raises(dataclasses.FrozenInstanceError):
        solution.excess_force = 0


def test_a_solve_at_a_plate_imports_no_more_than_it_needs():
    script = "import sys, tcmf_fem; tcmf_fem.solve(10, 1); print(*sys.modules)"

    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()

    assert {"matplotlib", "meshio", "scipy.optimize", "tcmf_fem.extensions"}.isdisjoint(imported)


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
    loose = tcmf.solve(system, z0, tol)
    tight = tcmf.solve(system, z0, TIGHT)

    assert abs(loose.force - tight.force) < 0.7 * loose.force_error
