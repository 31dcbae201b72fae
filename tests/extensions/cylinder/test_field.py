"""The field beside a cylinder, as functions of position and as a picture."""

import numpy as np
import pytest

import tcmf_fem as tcmf

DNA = tcmf.Cylinder(20, 8.4, 42)
R, Z, ANGLE = np.random.default_rng(0).uniform([0, -25, 0], [25, 25, 7], (300, 3)).T


@pytest.fixture(scope="module")
def s():
    return tcmf.solve(DNA, 1)


@pytest.mark.parametrize("body", [tcmf.Cylinder, tcmf.Sphere])
def test_ions_reach_the_wall_itself(body):
    s = tcmf.solve(body(0, 8.4, 42), 1)
    assert s.density(0, s.model.top) == pytest.approx(s.density(0, s.model.top - 1e-9))


def test_ions_live_between_the_rod_and_the_wall(s):
    assert s.density(20, -1) == 0  # along the axis, this is inside the rod
    assert s.density(20, -1, np.pi / 2) > 0
    assert s.density(50, 0, np.pi / 2) == 0
    assert s.density(0, 1) == 0 and s.potential(0, 1) == np.inf


def test_the_electric_field_is_the_slope_of_the_potential(s):
    step = 1e-5
    along_r = s.potential(R - step, Z, ANGLE) - s.potential(R + step, Z, ANGLE)
    along_z = s.potential(R, Z - step, ANGLE) - s.potential(R, Z + step, ANGLE)
    expected = np.array([along_r, along_z]) / (2 * step)
    assert np.array(s.electric_field(R, Z, ANGLE)) == pytest.approx(expected, abs=1e-5)


def test_psi_leaves_out_the_rod_and_the_charge(s):
    from_axis = np.hypot(R * np.sin(ANGLE), Z + DNA.radius)
    rod = 2 * DNA.radius * np.log(np.maximum(from_axis / DNA.radius, 1))
    expected = s.potential(R, Z, ANGLE) - rod - DNA.xi / np.hypot(R, Z - 1)
    assert s.psi(R, Z, ANGLE) == pytest.approx(expected, abs=1e-9)


def test_the_potentials_error_bar_covers_a_finer_solve(s):
    finer = tcmf.solve(DNA, 1, 1e-4)
    assert finer.diagnostics.order > s.diagnostics.order
    error = s.potential_error(R, Z, ANGLE)
    assert (abs(s.psi(R, Z, ANGLE) - finer.psi(R, Z, ANGLE)) < error).all()
    assert error.max() < 0.1


def test_the_plot_cuts_along_the_axis_and_across_it(s, tmp_path):
    along, across = s.plot(tmp_path / "a.png").axes
    assert [axes.get_title("left") for axes in (along, across)] == [
        "along the axis",
        "across the axis",
    ]
    no_ions = [axes.images[0].get_array().mask for axes in (along, across)]
    assert (no_ions[0] == no_ions[0][:, :1]).all()  # a band
    assert no_ions[1].any() and not no_ions[1][:, 0].any()  # a disc
