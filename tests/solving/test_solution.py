import pickle
from pathlib import Path

import numpy as np
import pytest

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import gauss


@pytest.fixture(scope="module")
def s():
    return tcmf.solve(100, 3)


def test_the_displaced_charge_cancels_the_test_charge(s):
    edges = np.r_[0, np.geomspace(0.05, s.diagnostics.cell_radius * 0.999, 60)]
    offsets, weights = gauss(edges, 6)
    x, w = (edges[:-1, None] + offsets).ravel(), weights.ravel()
    change = s.density(x[:, None], x) - 1 / (1 + x) ** 2
    assert (w * x) @ change @ w == pytest.approx(-s.xi, rel=2e-5)
    assert s.diagnostics.neutrality_error < 1e-7


def test_the_force_is_the_gradient_of_psi_plus_that_of_the_plate():
    s = tcmf.solve(100, 3, 1e-8)  # a field's slope is far less accurate than tol
    slope = (s.psi(0, 3.01) - s.psi(0, 2.99)) / 0.02
    assert 1 + slope == pytest.approx(s.force, rel=1e-5)


def test_the_three_fields_agree(s):
    r, z = np.array([0.5, 9, 30, 4]), np.array([1, 0, 12, -5])
    assert s.potential(r, z) == pytest.approx(s.psi(r, z) + abs(z) + 100 / np.hypot(r, z - 3))
    assert s.density(r, z) == pytest.approx(np.exp(-s.potential(r, z)) * (z >= 0))


def test_special_points(s):
    assert s.density(0, 3) == 0 and s.potential(0, 3) == np.inf and np.isfinite(s.psi(0, 3))
    assert s.density(20, -1e-300) == 0 < s.density(20, 0)
    assert s.density(1e12, 1) == pytest.approx(0.25)


def test_shapes(s):
    assert type(s.density(1, 2)) is float
    assert s.psi(np.ones((3, 1)), [1, 2]).shape == (3, 2)
    assert s.potential([], []).shape == (0,)


@pytest.mark.parametrize("r, z", [(-1, 0), (0, np.nan), (np.inf, 0), ([1, 2], [1, 2, 3]), ("a", 1)])
def test_bad_points(s, r, z):
    with pytest.raises(tcmf.InputError):
        s.density(r, z)


def test_solutions_cross_process_boundaries(s):
    assert pickle.loads(pickle.dumps(s)).density(9, 1) == s.density(9, 1)


def test_the_estimate_covers_the_error_of_the_fields(s):
    r, z = 60 * np.random.default_rng(0).random((2, 5000)) ** 3
    rough = tcmf.solve(100, 3, 1e-4)
    assert (abs(rough.psi(r, z) - s.psi(r, z)) < rough.potential_error(r, z)).all()
    assert s.potential_error(r, z).max() < 1e-2


def test_a_loaded_solution_reports_the_version_that_made_it(tmp_path):
    old = tcmf.load(Path(__file__).parents[1] / "data/format3/solution.json")
    assert old.to_dict()["versions"]["tcmf_fem"] == "0.3.0" != tcmf.__version__
    old.save(tmp_path / "again.json")
    assert tcmf.load(tmp_path / "again.json").versions == old.versions


def test_an_axisymmetric_field_does_not_depend_on_the_angle(s):
    assert list(s.density(9, 1, angle=[0, 1])) == [s.density(9, 1)] * 2
