"""The Poisson-Boltzmann layer over a pattern, against exact results."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import tcmf_fem as tcmf
from tcmf_fem.extensions.pattern.cosines import Cosines
from tcmf_fem.extensions.pattern.layer import elements_in_z, solve_layer

STRIPES = tcmf.PatternedPlate(10, 15.85331, amplitude=1)
SITES = tcmf.PatternedPlate(10, 5.604991, depth=1)


def test_the_layer_is_the_exact_solution_of_liouvilles_equation():
    """n = |f'|²/(Im f)² solves PB theory, for f = w + ib + iε exp(iGw) with w = x + iz."""
    period, epsilon = 8.0, 0.3
    wave = 2 * math.pi / period

    def potential(x, z, b):
        ripple = epsilon * np.exp(1j * wave * (x + 1j * z))
        return 2 * np.log((z + b + ripple.real) / np.abs(1 - wave * ripple))

    def charge(b):
        x = cosines.places[0][:, None]
        ripple = epsilon * np.exp(1j * wave * x)
        slope = 2 * (1 - wave * ripple.real) / (b + ripple.real)
        slope -= 2 * (wave**2 * ripple / (1 - wave * ripple)).real
        at_plate = cosines.coefficients(potential(x, 0, b))
        return (cosines.coefficients(slope) - cosines.wave_numbers * at_plate) / 2

    cosines = Cosines(period, (24, 1))
    b = brentq(lambda b: charge(b)[0, 0] - 1, 0.5, 5, xtol=1e-14)
    x = np.linspace(0, period, 11)
    z = np.array([0, 0.1, 1, 5, 100, 1e5])

    layer = solve_layer(cosines, charge(b), elements_in_z(0.2, degree=10))

    solved = cosines.on_grid(layer.potential(z), x, np.zeros(1))[:, 0]
    assert solved == pytest.approx(potential(x[:, None], z, b), abs=1e-8)


@pytest.mark.parametrize("plate", [STRIPES, SITES], ids=["stripes", "sites"])
def test_pb_theory_obeys_the_contact_theorem_and_is_neutral(profile_at, plate):
    profile = profile_at(plate, closure="pb")

    assert profile.contact_density > 1.1
    assert abs(profile.contact_residual) < profile.contact_residual_error < 1e-5
    assert profile.enclosed_charge(1e12) == pytest.approx(0, abs=1e-8)


def test_fine_sites_have_the_boltzmann_factor_of_their_bare_charges():
    """Ions hardly screen a pattern whose period is far below the layer's thickness."""
    period, depth = 0.02, 0.004
    profile = tcmf.density_profile(tcmf.PatternedPlate(0, period, depth=depth))
    steps = period * np.arange(-400, 401)

    def energy(x, y):
        distances = np.sqrt((steps[:, None] - x) ** 2 + (steps - y) ** 2 + depth**2)
        return -(period**2) / (2 * math.pi) * np.sum(1 / distances)

    ratio = profile.local_density(0, 0, 0) / profile.local_density(period / 2, period / 4, 0)

    assert math.log(ratio) == pytest.approx(energy(period / 2, period / 4) - energy(0, 0), rel=2e-3)


def test_the_mean_force_is_the_slope_of_the_mean_density(profile_at):
    profile = profile_at(SITES, closure="paper")
    z = np.array([0.05, 0.7, 3, 5000])
    step = 1e-5 * z

    slope = (profile.log_density(z + step) - profile.log_density(z - step)) / (2 * step)

    assert profile.force(z) == pytest.approx(-slope, rel=1e-5)
