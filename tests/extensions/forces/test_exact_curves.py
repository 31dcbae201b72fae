"""The integral of a pressure curve and its landmarks, on curves that are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import zeta

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.extensions.forces.free_energy import FreeEnergy
from tcmf_fem.extensions.forces.interpolant import Interpolant
from tcmf_fem.extensions.forces.landmarks import landmarks
from tcmf_fem.extensions.forces.mean_field import SaltMeanField
from tcmf_fem.extensions.forces.span import Span
from tcmf_fem.extensions.forces.tails import CounterionTail, SaltTail
from tcmf_fem.extensions.forces.van_der_waals import VanDerWaals
from tcmf_fem.physics.systems import slit_of

IN_SALT = Span(0.1, 30, screening_length=3, degree=5)


def refined(pressure, span, tail, tol):
    """The free energy of a known pressure, at the separations that it asks for."""
    d = []
    pending = span.first_separations([])
    while pending:
        d = np.sort([*d, *pending])
        energy = FreeEnergy(Interpolant(d, pressure(d), 0 * d, span), tail)
        pending = energy.more_separations(tol)
    return energy


def test_the_far_repulsion_and_its_integral():
    tail = CounterionTail(b=50)
    integral, _ = quad(tail.repulsion, 80, np.inf)
    assert integral == pytest.approx(tail.repulsion_integral(80))
    assert tail.repulsion(1e6) == pytest.approx(theory.pressure_pb(1e6 + 98), rel=1e-9)


def test_tol_controls_the_integral():
    def pressure(d):
        return 2 / (d * (1 + d) ** 2) - np.exp(-d / 3)

    exact = 2 * np.log(2) - 1 - 3 * np.exp(-1 / 3)
    errors = []
    for tol in (1e-3, 1e-5):
        energy = refined(pressure, Span(0.1, 1e3), CounterionTail(), tol)
        errors.append(energy.error(1.0))
        assert abs(energy(1.0) - exact) <= errors[-1] < 100 * tol
    assert errors[1] < errors[0] / 3


@pytest.mark.parametrize("decay, wave_number", [(3, 0), (1.5, 0), (8, 0), (4, 0.3), (6, 0.5)])
def test_the_error_covers_any_decay_in_salt(decay, wave_number):
    rate = 1 / decay + 1j * wave_number
    energy = refined(lambda d: np.exp(-rate * d).real, IN_SALT, SaltTail(3), 1e-3)
    d = np.linspace(0.1, 30, 100)
    exact = (np.exp(-rate * d) / rate).real
    assert (abs(energy(d) - exact) <= energy.error(d) + 1e-15).all()
    if decay == 3:
        assert energy(d) == pytest.approx(exact, rel=0.02)


def test_only_dielectric_walls_have_a_power_law_in_salt():
    assert SaltTail.of(tcmf.Plate(8), 3).image_strength == 0
    metal = SaltTail.of(tcmf.Plate(8, "metal", gap=1), 3)
    assert metal.image_strength == pytest.approx(2 * zeta(3))

    def pressure(d):
        return np.exp(-d / 3) + metal.image_strength / (d + 2) ** 3

    exact = 3 * np.exp(-10) + metal.image_strength / (2 * 32**2)
    assert refined(pressure, IN_SALT, metal, 1e-3)(30.0) == pytest.approx(exact)


def test_the_barrier_of_a_screened_repulsion_with_van_der_waals_attraction():
    energy = refined(lambda d: np.exp(-d / 3), IN_SALT, SaltTail(3), 1e-3)
    assert "no attraction" in landmarks(energy, None)["barrier_height"]
    overwhelming = VanDerWaals(hamaker=5000, gap=0.2)
    assert "no repulsion" in landmarks(energy, overwhelming)["barrier_height"]

    found = landmarks(energy, VanDerWaals(hamaker=50, gap=0.2))
    d = np.linspace(0.1, 30, 100_000)
    exact = 3 * np.exp(-d / 3) - 50 / (12 * np.pi * (d + 0.4) ** 2)
    height, place = found["barrier_height"], found["barrier_separation"]
    assert abs(height.value - exact.max()) <= height.error < 0.03
    assert abs(place.value - d[exact.argmax()]) <= place.error < 0.03


def test_the_mean_field_force_has_an_exponential_tail():
    surface = tcmf.physical_system("0.1 e/nm^2")
    plate = tcmf.Plate(surface, salt="10 mM", diameter="0.425 nm")
    energy = SaltMeanField(plate, 0.01).free_energy(np.array([22.7364 / surface.gouy_chapman_nm]))
    force = 2e-6 * np.pi * surface.pressure_pa * surface.gouy_chapman_nm * energy
    assert force == pytest.approx(0.004743, abs=1e-6)


def test_the_mean_field_pressure_jumps_where_a_larger_ion_enters():
    surface = tcmf.physical_system("0.2 e/nm^2", 2)
    plate = tcmf.Plate(
        surface, concentration="5 mM", salt="100 mM", diameter="0.4 nm", salt_diameter="0.8 nm"
    )

    def solved(d):
        densities = np.exp(slit_of(plate, d).poisson_boltzmann.log_densities(np.array(d / 2)))
        return densities.sum() - plate.electrolyte.bulk.sum()

    curve = SaltMeanField(plate, 0.05)
    jump = 0.4 / surface.gouy_chapman_nm
    d = jump * np.array([0.5, 0.99, 1.01, 3, 10])
    assert curve.pressure(d) == pytest.approx([solved(x) for x in d], rel=1e-4)
    between = quad(solved, d[0], d[3], points=[jump], epsrel=1e-4)[0]
    assert -np.diff(curve.free_energy(d[[0, 3]])) == pytest.approx(between, rel=1e-4)


def test_hard_cores_make_kinks_and_a_larger_ion_makes_a_jump():
    surface = tcmf.physical_system("0.3 e/nm^2")
    plate = tcmf.Plate(surface, salt="500 mM", diameter="0.4 nm", coion_diameter="0.7 nm")
    kinks_nm = np.array(Span.of(plate).kinks) * surface.gouy_chapman_nm
    assert kinks_nm == pytest.approx([0.2997, 0.3003, 0.4, 0.7, 1.0])


def test_the_errors_hold_and_stay_small_beside_a_kink_and_a_jump():
    def pressure(d):
        kink = 0.3 * np.maximum(2 - d, 0) ** 2
        jump = np.where(d < 0.5, 0.4, 0)
        return np.exp(-d / 3) + kink - jump

    span = replace(IN_SALT, kinks=[0.4995, 0.5005, 2])
    spline = refined(pressure, span, SaltTail(3), 1e-3).pressure

    d = np.r_[np.linspace(0.1, 0.499, 200), np.linspace(0.501, 5, 500)]
    assert (abs(spline(d) - pressure(d)) <= spline.error(d) + 1e-14).all()
    assert spline.error(d).max() < 0.01
    assert spline.error(np.array(0.5)) > 0.4


def test_an_end_of_the_curve_is_no_landmark():
    attracts_throughout = refined(lambda d: -np.exp(-d / 3), IN_SALT, SaltTail(3), 1e-3)
    found = landmarks(attracts_throughout, None)
    assert "do not repel at the curve's least separation" in found["equilibrium_separation"]
    assert "may still grow below" in found["strongest_attraction"]


def test_a_well_is_found_although_its_zero_lies_below_the_curve():
    well_at_three = refined(lambda d: -d * np.exp(-d / 3), IN_SALT, SaltTail(3), 1e-3)
    found = landmarks(well_at_three, None)
    place = found["strongest_attraction_separation"]
    assert abs(place.value - 3) <= place.error < 1
    assert "do not repel" in found["equilibrium_separation"]


def narrow_well(d):
    """A pressure like that of strong coupling, whose attraction ends within a short distance."""
    return 2 / (d * (1 + d) ** 2) - 0.5 / (1 + (d / 15) ** 5)


@pytest.mark.parametrize("high", [600, 700, 800, 900, 1000])
def test_the_errors_hold_wherever_the_first_separations_fall(high):
    spline = refined(narrow_well, Span(0.1, high), CounterionTail(), 1e-2).pressure
    d = np.geomspace(0.1, high, 1000)
    assert (abs(spline(d) - narrow_well(d)) <= spline.error(d) + 1e-13).all()


def test_the_errors_of_a_cubic_hold_through_uneven_separations():
    rng = np.random.default_rng(0)
    for _ in range(20):
        solved = np.cumprod(rng.uniform(1.05, 2.1, 8))
        spline = Interpolant(solved, narrow_well(solved), 0 * solved, Span(0.1, 1e3, degree=3))
        d = np.geomspace(solved[0], solved[-1], 200)
        assert (abs(spline(d) - narrow_well(d)) <= spline.error(d) + 1e-13).all()


def test_a_separation_without_a_solution_does_not_close_a_gap():
    d = np.array([1, 1.1, 1.2, 1.3, 10, 50, 51, 52, 53])
    values = np.where(d == 10, np.nan, narrow_well(d))
    spline = Interpolant(d, values, 0 * d, Span(0.1, 1e3, degree=3))
    assert list(spline.bridges(np.array([1.15, 5, 20, 52.5]))) == [True, False, False, True]
