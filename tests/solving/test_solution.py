"""The fields of a solution, as functions of r and z."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import gauss

XI, Z0 = 100, 3


@pytest.fixture(scope="module")
def solution():
    return tcmf.solve(XI, Z0)


def undisturbed(z):
    return 1 / (1 + z) ** 2


def test_the_displaced_charge_cancels_the_test_charge(solution):
    just_inside = 0.999 * solution.diagnostics.cell_radius
    edges = np.r_[0, np.geomspace(0.05, just_inside, 60)]
    offsets, weights = gauss(edges, 6)
    r = z = (edges[:-1, None] + offsets).ravel()
    dr = dz = weights.ravel()

    change = solution.density(r[:, None], z) - undisturbed(z)

    assert (r * dr) @ change @ dz == approx(-XI, rel=2e-5)
    assert solution.diagnostics.neutrality_error < 1e-7


def test_the_force_is_the_gradient_of_psi_plus_that_of_the_plate():
    tight = tcmf.solve(XI, Z0, tol=1e-8)  # a field's slope is far less accurate than tol
    step = 0.01

    slope = (tight.psi(0, Z0 + step) - tight.psi(0, Z0 - step)) / (2 * step)

    assert 1 + slope == approx(tight.force, rel=1e-5)


def test_the_potential_is_psi_plus_those_of_the_plate_and_the_charge(solution):
    r = np.array([0.5, 9, 30, 4])
    z = np.array([1, 0, 12, -5])

    bare = abs(z) + XI / np.hypot(r, z - Z0)

    assert solution.potential(r, z) == approx(solution.psi(r, z) + bare)


def test_the_density_is_boltzmanns_above_the_plate_and_zero_behind_it(solution):
    r = np.array([0.5, 9, 30])
    z = np.array([1, 0, 12])

    assert solution.density(r, z) == approx(np.exp(-solution.potential(r, z)))
    assert solution.density(4, -5) == 0


def test_only_the_potential_is_infinite_at_the_charge(solution):
    assert solution.density(0, Z0) == 0
    assert solution.potential(0, Z0) == np.inf
    assert np.isfinite(solution.psi(0, Z0))


def test_the_density_jumps_at_the_plate(solution):
    just_behind = -1e-300

    assert solution.density(20, just_behind) == 0
    assert solution.density(20, 0) > 0


def test_the_layer_is_undisturbed_far_away(solution):
    assert solution.density(10**12, 1) == approx(undisturbed(1))


def test_a_field_has_the_shape_of_its_points(solution):
    assert type(solution.density(1, 2)) is float
    assert solution.psi(np.ones((3, 1)), [1, 2]).shape == (3, 2)
    assert solution.potential([], []).shape == (0,)


@pytest.mark.parametrize("r, z", [(-1, 0), (0, np.nan), (np.inf, 0), ([1, 2], [1, 2, 3]), ("a", 1)])
def test_bad_points_are_refused(solution, r, z):
    with pytest.raises(tcmf.InputError):
        solution.density(r, z)


def test_solutions_cross_process_boundaries(solution):
    copy = pickle.loads(pickle.dumps(solution))

    assert copy.density(9, 1) == solution.density(9, 1)


def test_the_estimate_covers_the_error_of_the_fields(solution):
    r, z = 60 * np.random.default_rng(0).random((2, 5000)) ** 3

    rough = tcmf.solve(XI, Z0, tol=1e-4)

    true_error = abs(rough.psi(r, z) - solution.psi(r, z))
    assert (true_error < rough.potential_error(r, z)).all()
    assert solution.potential_error(r, z).max() < 1e-2


def test_a_loaded_solution_reports_the_version_that_made_it(tmp_path):
    old = tcmf.load(Path(__file__).parents[1] / "data/format3/solution.json")

    old.save(tmp_path / "again.json")

    assert old.to_dict()["versions"]["tcmf_fem"] == "0.3.0" != tcmf.__version__
    assert tcmf.load(tmp_path / "again.json").versions == old.versions


def test_an_axisymmetric_field_does_not_depend_on_the_angle(solution):
    along, turned = solution.density(9, 1, angle=[0, 1])

    assert along == turned
    assert along == pytest.approx(solution.density(9, 1), rel=1e-14)  # BLAS rounds by array size
