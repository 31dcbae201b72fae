import math

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem import theory


def printed_g(z):
    term = 1j * mp.exp((1 - 1j) * z) * mp.e1((1 - 1j) * z) * (1 + 1j * z) ** 2
    return (2 * term.real - 4 * z) / (2 * (z + 1) ** 2)


def printed_f1(z):
    term = (1 + 1j) * mp.exp((1 - 1j) * z) * mp.e1((1 - 1j) * z)
    return (8 * z - 2 * (term * (1 - z + (1 - 2j) * z**2 + z**3)).real) / (4 * (z + 1) ** 3)


def half_line(function):
    return quad(lambda s: function(math.exp(s)) * math.exp(s), -40, 40, limit=300, epsabs=1e-13)[0]


@pytest.mark.parametrize("ours, printed", [(theory.g, printed_g), (theory.f1, printed_f1)])
def test_against_the_printed_formulas_in_high_precision(ours, printed):
    z = np.r_[1e-300, 1e-19, np.geomspace(1e-9, 1e12, 211)]
    with mp.workdps(80):
        exact = [float(printed(mp.mpf(x))) for x in z]
    assert ours(z) == pytest.approx(exact, rel=1e-13, abs=0)


def test_limits_at_contact_and_far_away():
    assert theory.g(0) == pytest.approx(-math.pi / 4, rel=1e-15)
    assert theory.f1(0) == -math.inf
    assert theory.f1(1e12) == pytest.approx(0.75e-24, rel=1e-11, abs=0)


@pytest.mark.parametrize("name", [name for name in theory.__all__ if name[0] in "fgn"])
def test_every_formula_takes_any_shape_and_any_height(name):
    extra = (100,) if "xi" in getattr(theory, name).__annotations__ else ()

    def formula(z):
        return getattr(theory, name)(z, *extra)

    assert type(formula(1)) is float and formula([]).shape == (0,)
    assert formula([[3, 1], [1, 2]])[1, 0] == pytest.approx(formula(1), rel=1e-13)
    assert formula([1e308, math.inf]) == pytest.approx([float(name == "f_sc")] * 2, abs=1e-100)
    with pytest.raises(tcmf.InputError):
        formula(-1)


def test_first_order_densities():
    assert pytest.approx(-0.3104296332, abs=1e-10) == theory.N1
    assert half_line(theory.n1) == pytest.approx(0, abs=1e-12)
    assert half_line(theory.n1_one_loop) == pytest.approx(0, abs=1e-12)
    assert theory.n1_one_loop(0) == pytest.approx(0, abs=1e-14)
    assert theory.n1_one_loop([0.25, 2]) == pytest.approx([0.0535729, -0.00635594], rel=1e-6)


@pytest.mark.parametrize("z", [0.1, 1, 30])
def test_the_one_loop_density_solves_its_equation(z):
    h = 1e-3 * z
    x = z + h * np.array([-1, 0, 1])
    curvature = np.dot([1, -2, 1], theory.n1_one_loop(x) * (1 + x) ** 2 + theory.g(x) / 2) / h**2
    assert curvature == pytest.approx(2 * theory.n1_one_loop(z), rel=1e-4)


@pytest.mark.parametrize("z, xi", [(0, 1), (3, 100), (50, 1e4), (40, 0.1)])
def test_the_hole_force_is_its_integral(z, xi):
    def integrand(t):
        return (t - z) / mp.sqrt(xi + (t - z) ** 2) / (1 + t) ** 2

    exact = 1 + mp.quad(integrand, [0, z / 2, z, 2 * z + 1, 1000, mp.inf])
    assert theory.f_hole(z, xi) == pytest.approx(float(exact), rel=1e-10)


def test_the_conducting_sheet():
    t = np.array([0.1, 0.5, 0.99])
    plain = np.pi / 4 + (2 * t**2 - 0.5) * np.arccos(t) - t * (t**2 + 0.5) * np.sqrt(1 - t**2)
    assert theory.f_sheet(10 * t, 100) == pytest.approx(plain / (np.pi * t**2), rel=1e-12)
    assert theory.f_sheet([0, 1e-9, 10, 20], 100) == pytest.approx([1, 1, 1 / 4, 1 / 16])
    assert theory.free_energy_sheet(0, 100) == pytest.approx(-80 / (3 * np.pi))
    gain = theory.free_energy_sheet(25, 100) - theory.free_energy_sheet(4, 100)
    assert gain == pytest.approx(quad(theory.f_sheet, 4, 25, (100,), points=[10])[0], rel=1e-9)


def test_the_wigner_profile():
    assert theory.n_wigner(1, 1) == pytest.approx((1 - 0.5646327 / 2) / math.e, rel=1e-7)
    assert half_line(lambda z: theory.n_wigner(z, 50)) == pytest.approx(1)


@pytest.mark.parametrize("z0", [0.1, 1, 10])
def test_finite_elements_tend_to_first_order_theory(z0):
    solutions = [tcmf.solve(xi, z0) for xi in (1e-1, 1e-2, 1e-3)]
    force = [abs(s.excess_force / s.xi / theory.f1(z0) - 1) for s in solutions]
    energy = [abs(s.excess_free_energy / s.xi / (theory.g(z0) / 2) - 1) for s in solutions]
    for gap in (force, energy):  # the next order is Ξ ln Ξ
        assert gap[2] < gap[1] / 5 < gap[0] / 10 and gap[2] < 1e-2
