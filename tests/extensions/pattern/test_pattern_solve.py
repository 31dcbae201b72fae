"""One test charge over a pattern."""

import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.extensions.pattern import rings

STRIPES = tcmf.PatternedPlate(10, 15.85331, amplitude=1)
SITES = tcmf.PatternedPlate(10, 5.604991, depth=1)


def by_kernel(plate, z0, tol=None, **options):
    return tcmf.solve(plate, z0, tol, assembly="tensor", **options)


def test_the_forms_solve_by_default_and_equal_the_kernel():
    by_forms = tcmf.solve(SITES, 0.5, 1e-3, x0=1, y0=2)
    quick = by_kernel(SITES, 0.5, 1e-3, x0=1, y0=2)

    assert (by_forms.diagnostics.mesher, by_forms.diagnostics.assembly) == ("pygmsh", "skfem")
    assert by_forms.excess_free_energy == pytest.approx(quick.excess_free_energy, rel=1e-9)
    assert by_forms.excess_force == pytest.approx(quick.excess_force, rel=1e-7)
    assert "averaged over rings" in repr(by_forms)
    assert "error bars do not cover" in by_forms.to_dict()["approximation"]


@pytest.mark.parametrize("pattern", [{"amplitude": 0}, {"depth": 50}], ids=str)
def test_a_pattern_that_vanishes_leaves_the_plain_plate(pattern):
    solution = by_kernel(tcmf.PatternedPlate(10, 5, **pattern), 1, x0=0.7)
    plain = tcmf.solve(10, 1, 1e-8)

    assert abs(solution.force - plain.force) < solution.force_error
    assert abs(solution.excess_free_energy - plain.excess_free_energy) < solution.free_energy_error


def test_the_force_is_the_slope_of_the_free_energy():
    below, at, above = (by_kernel(SITES, z0, 1e-6, x0=0.4) for z0 in (0.49, 0.5, 0.51))

    slope = (above.excess_free_energy - below.excess_free_energy) / 0.02

    assert at.excess_force == pytest.approx(slope, abs=1e-4)


def test_the_free_energy_has_the_symmetry_of_the_lattice():
    here = by_kernel(SITES, 0.5, x0=1, y0=2)
    mirrored = by_kernel(SITES, 0.5, x0=-2, y0=1 + SITES.period)

    assert here.excess_free_energy == pytest.approx(mirrored.excess_free_energy, rel=1e-9)


def test_fading_the_rings_further_out_changes_nothing(monkeypatch):
    usual = by_kernel(SITES, 0.5, 1e-6)
    monkeypatch.setattr(rings, "FADE_RADIUS", 2 * rings.FADE_RADIUS)
    monkeypatch.setattr(rings, "FADE_WIDTH", 2 * rings.FADE_WIDTH)

    further = by_kernel(SITES, 0.5, 1e-6)

    assert further.excess_free_energy == pytest.approx(usual.excess_free_energy, rel=2e-7)


def test_the_undisturbed_density_is_the_mean_over_a_ring(profile_at):
    solution = tcmf.solve(tcmf.PatternedPlate(0, SITES.period, depth=1), 1, x0=1, y0=2)
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    x, y = 1 + 2.5 * np.cos(angles), 2 + 2.5 * np.sin(angles)

    on_ring = profile_at(SITES, closure="pb").local_density(x, y, 0.1)

    assert solution.density(2.5, 0.1) == pytest.approx(on_ring.mean(), rel=1e-5)
    assert solution.potential(2.5, 0.1) == pytest.approx(-np.log(on_ring).mean(), rel=1e-6)


@pytest.mark.parametrize("z", [0.8, -0.8])
def test_the_electric_field_is_the_gradient_of_the_potential(z):
    solution = by_kernel(STRIPES, 2, x0=3)
    step = 1e-5

    along_r = solution.potential(4 - step, z) - solution.potential(4 + step, z)
    along_z = solution.potential(4, z - step) - solution.potential(4, z + step)

    assert solution.electric_field(4, z) == pytest.approx(np.array([along_r, along_z]) / (2 * step))


def test_a_period_may_be_wider_than_the_mesh():
    """The charge then sees a uniform plate, whose Gouy-Chapman length is that of the place."""
    solution = by_kernel(tcmf.PatternedPlate(0.01, 1000, amplitude=0.5), 0.2, 1e-3)
    uniform = tcmf.solve(0.015, 0.3)

    assert solution.excess_free_energy == pytest.approx(uniform.excess_free_energy, rel=2e-3)


def test_a_saved_solution_keeps_its_place(tmp_path):
    solution = by_kernel(STRIPES, 2, x0=3)
    solution.save(tmp_path / "hole.json")

    loaded = tcmf.load(tmp_path / "hole.json")

    assert loaded.force == solution.force
    assert loaded.density(5, 0.2) == solution.density(5, 0.2)


@pytest.mark.slow
def test_triangles_and_a_fixed_grid_agree_within_their_errors():
    exact = by_kernel(SITES, 0.5, 1e-6, x0=1)
    for options in ({"cells": "triangles", "tol": 1e-4}, {"order": 3}):
        other = tcmf.solve(SITES, 0.5, x0=1, **options)

        assert abs(other.excess_free_energy - exact.excess_free_energy) < other.free_energy_error
        assert abs(other.force - exact.force) < other.force_error < 1e-2
