"""Discretisations that the user fixes, and the paper's closed cell."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import tcmf_fem as tcmf
from tcmf_fem.base import memory

#: The ``tol`` of a solve that stands for the exact one.
EXACT = 1e-8
#: The tightest ``tol`` that a closed cell meets on the fine grid.
TIGHT = 1e-7
FINE_GRADING = 1.5
#: The weakest coupling, and ten times that.
WEAKEST, WEAK = 1e-3, 1e-2
PERCENT = 0.01


def mean_force_under_a_lid(z0, lid):
    """Return 2k tan k(lid - z0), where k tan(k lid) = 1."""
    pole = math.nextafter(math.pi / (2 * lid), 0)
    k = brentq(lambda k: k * math.tan(lid * k) - 1, 0, pole, xtol=1e-18)
    return 2 * k * math.tan(k * (lid - z0))


def gap_to_the_formula(xi, z0):
    """Return how far the force in a closed cell is from Poisson-Boltzmann theory's."""
    solution = tcmf.solve(xi, z0, cell=50, closed=True, assembly="tensor")
    return solution.force - mean_force_under_a_lid(z0, lid=50)


def test_a_fixed_discretisation_is_used_as_given():
    solution = tcmf.solve(100, 3, order=2, grading=FINE_GRADING, cell=700)

    grid = solution._field.space.mesh
    assert solution.diagnostics.order == 2
    assert solution.diagnostics.refinements == 0
    assert grid.domain == (700, -700, 700)
    *outer_widths, _last = np.diff(grid.r[grid.r > 50])
    assert np.divide(outer_widths[1:], outer_widths[:-1]) == approx(FINE_GRADING)


@pytest.mark.parametrize(
    "choices, converges",
    [
        ({"order": 1}, False),
        ({"order": 2, "grading": 10}, False),
        ({"cell": 20}, False),
        ({"order": 7}, True),
    ],
)
def test_its_errors_are_honest_however_coarse_it_is(choices, converges):
    exact = tcmf.solve(100, 3, EXACT)

    fixed = tcmf.solve(100, 3, **choices)

    true_error = abs(fixed.force - exact.force)
    assert true_error <= fixed.force_error < 2 * true_error + TIGHT
    assert abs(fixed.excess_free_energy - exact.excess_free_energy) <= fixed.free_energy_error
    assert abs(fixed.psi(9, 0.5) - exact.psi(9, 0.5)) <= fixed.potential_error(9, 0.5)
    assert fixed.converged == converges


def test_a_missed_default_tolerance_is_only_a_warning(run):
    status, out, err = run("solve", "--xi", 1, "--z0", 1, "--order", 1, "--json")

    assert status == 0
    assert not json.loads(out)["converged"]
    assert "meets only tol" in err


def test_a_tolerance_that_was_asked_for_is_enforced(run):
    status, out, err = run("solve", "--xi", 1, "--z0", 1, "--order", 1, "--tol", "1e-4")

    assert status == 3
    assert out == ""
    assert "reached only" in err


@pytest.mark.parametrize("z0", [5, 40])
def test_a_closed_cell_tends_to_its_formula_in_proportion_to_the_coupling(z0):
    ratio = gap_to_the_formula(WEAK, z0) / gap_to_the_formula(WEAKEST, z0)

    assert ratio == approx(10, rel=2 * PERCENT)


def test_at_contact_the_gap_to_the_formula_is_the_excess_force_of_an_infinite_plate():
    infinite = tcmf.solve(WEAKEST, 0)

    assert gap_to_the_formula(WEAKEST, 0) == approx(infinite.excess_force, rel=PERCENT)


@pytest.mark.parametrize("z0", [3, 17])
def test_in_a_closed_cell_the_force_is_the_slope_of_the_free_energy(z0):
    def at(z):
        return tcmf.solve(
            5, z, TIGHT, cell=20, closed=True, grading=FINE_GRADING, assembly="tensor"
        )

    step = 0.02
    energies = [at(z0 + k * step).excess_free_energy for k in (-2, -1, 1, 2)]

    slope = np.dot([1, -8, 8, -1], energies) / (12 * step)
    assert slope == approx(at(z0).excess_force, rel=1e-6)


@pytest.fixture(scope="module")
def closed():
    return tcmf.solve(5, 12, cell=20, closed=True, grading=FINE_GRADING)


def test_no_field_leaves_a_closed_cell(closed):
    step = 1e-4
    along = np.linspace(1, 19, 7)

    across_the_side = closed.potential(20, along) - closed.potential(20 - step, along)
    across_the_top = closed.potential(along, 20) - closed.potential(along, 20 - step)
    across_the_bottom = closed.potential(along, -20) - closed.potential(along, step - 20)

    fields = np.array([across_the_side, across_the_top, across_the_bottom]) / step
    assert abs(fields).max() < 1e-4


def test_a_closed_cell_has_no_fields_outside(closed):
    with pytest.raises(tcmf.InputError, match="inside the closed cell"):
        closed.density(21, 1)


@pytest.fixture(scope="module")
def papers():
    return tcmf.solve(1, 100, paper=True)


def test_the_papers_grid_is_that_of_its_table(papers):
    grid = papers._field.space.mesh

    assert papers.closed
    assert papers.diagnostics.order == 3
    assert grid.domain == (4000, -400, 4000)
    assert grid.r[:30] == approx(np.expm1(np.arange(30) / 4))
    assert grid.z[grid.z >= 0][:10] == approx(np.expm1(np.arange(10) / 5))


def test_the_papers_cell_shifts_the_force_by_that_of_its_lid(papers):
    infinite = tcmf.solve(1, 100)

    shift = mean_force_under_a_lid(100, lid=4000) - 2 / 101
    assert papers.force - infinite.force == approx(shift, rel=PERCENT)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"order": 13}, "order must"),
        ({"grading": 1}, "grading must"),
        ({"cell": 2}, "outside the cell"),
        ({"cell": 10}, "less than one ion"),
        ({"closed": True}, "needs its size"),
        ({"paper": True, "cell": 100}, "cell cannot go with it"),
        ({"paper": True, "xi": 50}, "Table 2 has grids for"),
        ({"order": 2, "xi": 0}, "exact on any mesh"),
        ({"grading": 1.01, "order": 12}, "GB of memory"),
        ({"mesh": 3}, "file name"),
    ],
)
def test_bad_choices_are_refused(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.solve(**{"xi": 100, "z0": 3} | arguments)


def test_the_adaptive_solver_stops_short_of_the_memory(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1_000_000)

    with pytest.raises(tcmf.ConvergenceError, match="GB of memory"):
        tcmf.solve(100, 3)
