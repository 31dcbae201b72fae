"""Discretisations that the user fixes, and the paper's closed cell."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import tcmf_fem as tcmf
from tcmf_fem.base import memory


def test_a_fixed_discretisation_is_used_as_given():
    s = tcmf.solve(100, 3, order=2, grading=1.5, cell=700)
    grid, d = s._field.space.mesh, s.diagnostics
    assert (d.order, d.refinements, grid.domain) == (2, 0, (700, -700, 700))
    h = np.diff(grid.r[grid.r > 50])[:-1]
    assert h[1:] / h[:-1] == pytest.approx(1.5)


@pytest.mark.parametrize(
    "choices", [{"order": 1}, {"order": 2, "grading": 10}, {"cell": 20}, {"order": 7}]
)
def test_its_errors_are_honest_however_coarse_it_is(choices):
    s, exact = tcmf.solve(100, 3, **choices), tcmf.solve(100, 3, 1e-8)
    assert abs(s.force - exact.force) <= s.force_error < 2 * abs(s.force - exact.force) + 1e-7
    assert abs(s.excess_free_energy - exact.excess_free_energy) <= s.free_energy_error
    assert abs(s.psi(9, 0.5) - exact.psi(9, 0.5)) <= s.potential_error(9, 0.5)
    assert s.converged == (choices == {"order": 7})


def test_only_a_tolerance_that_was_asked_for_is_enforced(run):
    status, out, err = run("solve", "--xi", 1, "--z0", 1, "--order", 1, "--json")
    assert status == 0 and not json.loads(out)["converged"] and "meets only tol" in err
    status, out, err = run("solve", "--xi", 1, "--z0", 1, "--order", 1, "--tol", 1e-4)
    assert (status, out) == (3, "") and "reached only" in err


@pytest.mark.parametrize("z0", [0, 5, 40])
def test_a_closed_cell_tends_to_its_formula_at_weak_coupling(z0):
    k = brentq(lambda k: k * math.tan(50 * k) - 1, 0, math.pi / 100 - 1e-9, xtol=1e-15)
    formula = 2 * k * math.tan(k * (50 - z0))
    gaps = [
        tcmf.solve(xi, z0, cell=50, closed=True, assembly="tensor").force - formula
        for xi in (1e-2, 1e-3)
    ]
    if z0:
        assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.02)
    else:  # there the gap goes as Ξ ln Ξ, like Δf at an infinite plate
        assert gaps[1] == pytest.approx(tcmf.solve(1e-3, 0).excess_force, rel=0.01)


@pytest.mark.parametrize("z0", [3, 17])
def test_in_a_closed_cell_the_force_is_the_slope_of_the_free_energy(z0):
    def at(z):
        return tcmf.solve(5, z, 1e-7, cell=20, closed=True, grading=1.5, assembly="tensor")

    energies = [at(z0 + 0.02 * k).excess_free_energy for k in (-2, -1, 1, 2)]
    assert np.dot([1, -8, 8, -1], energies) / 0.24 == pytest.approx(at(z0).excess_force, rel=1e-6)


def test_no_field_leaves_a_closed_cell():
    s, h = tcmf.solve(5, 12, cell=20, closed=True, grading=1.5), 1e-4
    along = np.linspace(1, 19, 7)
    for outer, inner in [
        ((20, along), (20 - h, along)),
        ((along, 20), (along, 20 - h)),
        ((along, -20), (along, h - 20)),
    ]:
        assert abs(s.potential(*outer) - s.potential(*inner)).max() / h < 1e-4
    with pytest.raises(tcmf.InputError, match="inside the closed cell"):
        s.density(21, 1)


def test_the_papers_grid_and_its_shift():
    s = tcmf.solve(1, 100, paper=True)
    grid = s._field.space.mesh
    assert s.closed and s.diagnostics.order == 3 and grid.domain == (4e3, -400, 4e3)
    assert grid.r[:30] == pytest.approx(np.expm1(np.arange(30) / 4))
    assert grid.z[grid.z >= 0][:10] == pytest.approx(np.expm1(0.2 * np.arange(10)))
    k = brentq(lambda k: k * math.tan(4e3 * k) - 1, 0, math.pi / 8e3 - 1e-12, xtol=1e-18)
    shift = 2 * k * math.tan(k * 3900) - 2 / 101
    assert s.force - tcmf.solve(1, 100).force == pytest.approx(shift, rel=0.01)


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
def test_bad_choices(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.solve(**{"xi": 100, "z0": 3} | arguments)


def test_the_adaptive_solver_stops_short_of_the_memory(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1e6)
    with pytest.raises(tcmf.ConvergenceError, match="GB of memory"):
        tcmf.solve(100, 3)
