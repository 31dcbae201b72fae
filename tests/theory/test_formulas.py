"""The closed forms, against the paper's text, their own equations and their limits."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem import theory

ROUND_OFF = 1e-13
#: Heights from almost the least float to far beyond any layer.
HEIGHTS = np.r_[1e-300, 1e-19, np.geomspace(1e-9, 1e12, 211)]
FORMULAS = [name for name in theory.__all__ if name.startswith(("f", "g", "n"))]


def printed_g(z):
    term = 1j * mp.exp((1 - 1j) * z) * mp.e1((1 - 1j) * z) * (1 + 1j * z) ** 2
    return (2 * term.real - 4 * z) / (2 * (z + 1) ** 2)


def printed_f1(z):
    term = (1 + 1j) * mp.exp((1 - 1j) * z) * mp.e1((1 - 1j) * z)
    return (8 * z - 2 * (term * (1 - z + (1 - 2j) * z**2 + z**3)).real) / (4 * (z + 1) ** 3)


def integral_over_all_heights(function):
    def in_log_z(s):
        return function(math.exp(s)) * math.exp(s)

    integral, _error = quad(in_log_z, -40, 40, limit=300, epsabs=ROUND_OFF)
    return integral


def of_height_alone(name):
    """Return a formula as a function of z, at Ξ = 100 if it needs a coupling."""
    formula = getattr(theory, name)
    if "xi" in formula.__annotations__:
        return lambda z: formula(z, 100)
    return formula


@pytest.mark.parametrize("ours, printed", [(theory.g, printed_g), (theory.f1, printed_f1)])
def test_against_the_printed_formulas_in_high_precision(ours, printed):
    with mp.workdps(80):
        exact = [float(printed(mp.mpf(z))) for z in HEIGHTS]

    assert ours(HEIGHTS) == approx(exact, rel=ROUND_OFF, abs=0)


def test_limits_at_contact_and_far_away():
    far = 10**12

    assert theory.g(0) == approx(-math.pi / 4, rel=1e-15)
    assert theory.f1(0) == -math.inf
    assert theory.f1(far) == approx(3 / (4 * far**2), rel=1e-11, abs=0)


@pytest.mark.parametrize("name", FORMULAS)
def test_every_formula_takes_any_shape(name):
    formula = of_height_alone(name)

    assert type(formula(1)) is float
    assert formula([]).shape == (0,)
    assert formula([[3, 1], [1, 2]])[1, 0] == approx(formula(1), rel=ROUND_OFF)


@pytest.mark.parametrize("name", FORMULAS)
def test_every_formula_takes_any_height_above_the_plate(name):
    formula = of_height_alone(name)
    limit = 1 if name == "f_sc" else 0

    assert formula([1e308, math.inf]) == approx([limit, limit], abs=1e-100)
    with pytest.raises(tcmf.InputError):
        formula(-1)


@pytest.mark.parametrize("density", [theory.n1, theory.n1_one_loop])
def test_the_first_order_densities_hold_no_charge(density):
    assert integral_over_all_heights(density) == approx(0, abs=1e-12)


def test_the_first_order_densities_have_their_reference_values():
    assert approx(-0.3104296332, abs=1e-10) == theory.N1
    assert theory.n1_one_loop(0) == approx(0, abs=1e-14)
    assert theory.n1_one_loop([0.25, 2]) == approx([0.0535729, -0.00635594], rel=1e-6)


@pytest.mark.parametrize("z", [0.1, 1, 30])
def test_the_one_loop_density_solves_its_equation(z):
    step = z / 1000
    x = z + step * np.array([-1, 0, 1])

    minus_potential = theory.n1_one_loop(x) * (1 + x) ** 2 + theory.g(x) / 2

    curvature = np.dot([1, -2, 1], minus_potential) / step**2
    assert curvature == approx(2 * theory.n1_one_loop(z), rel=1e-4)


@pytest.mark.parametrize("z, xi", [(0, 1), (3, 100), (50, 1e4), (40, 0.1)])
def test_the_hole_force_is_its_integral(z, xi):
    def integrand(t):
        return (t - z) / mp.sqrt(xi + (t - z) ** 2) / (1 + t) ** 2

    exact = 1 + mp.quad(integrand, [0, z / 2, z, 2 * z + 1, 1000, mp.inf])

    assert theory.f_hole(z, xi) == approx(float(exact), rel=1e-10)


@pytest.mark.parametrize("t", [0.1, 0.5, 0.99])
def test_the_force_of_the_conducting_sheet_is_its_plain_formula(t):
    """Here t = z/√Ξ."""
    plain = np.pi / 4 + (2 * t**2 - 0.5) * np.arccos(t) - t * (t**2 + 0.5) * np.sqrt(1 - t**2)

    assert theory.f_sheet(10 * t, 100) == approx(plain / (np.pi * t**2), rel=1e-12)


@pytest.mark.parametrize("z, force", [(0, 1), (1e-9, 1), (10, 1 / 4), (20, 1 / 16)])
def test_the_conducting_sheet_goes_from_the_plates_force_to_an_images(z, force):
    assert theory.f_sheet(z, 100) == approx(force)


def test_the_free_energy_of_the_conducting_sheet_is_the_integral_of_its_force():
    work, _error = quad(theory.f_sheet, 4, 25, args=(100,), points=[10])

    gain = theory.free_energy_sheet(25, 100) - theory.free_energy_sheet(4, 100)

    assert gain == approx(work, rel=1e-9)
    assert theory.free_energy_sheet(0, 100) == approx(-80 / (3 * np.pi))


def test_the_wigner_profile_has_its_reference_value_and_cancels_the_plate():
    assert theory.n_wigner(1, 1) == approx((1 - 0.5646327 / 2) / math.e, rel=1e-7)
    assert integral_over_all_heights(lambda z: theory.n_wigner(z, 50)) == approx(1)


@pytest.mark.parametrize("z0", [0.1, 1, 10])
def test_finite_elements_tend_to_first_order_theory(z0):
    solutions = [tcmf.solve(xi, z0) for xi in (1 / 10, 1 / 100, 1 / 1000)]

    force_gaps = [abs(s.excess_force / s.xi / theory.f1(z0) - 1) for s in solutions]
    energy_gaps = [abs(s.excess_free_energy / s.xi / (theory.g(z0) / 2) - 1) for s in solutions]
    for first, second, third in (force_gaps, energy_gaps):  # the next order is Ξ ln Ξ
        assert third < second / 5 < first / 10
        assert third < 1e-2
