"""In a reservoir at valence 1, all ions share one excess chemical potential."""

from pathlib import Path

import numpy as np
import pytest

import tcmf_fem as tcmf

RELEASED = Path(__file__).parents[1] / "data/format3/profile_monovalent.json"
LOW_PERMITTIVITY = {"permittivity_ratio": 0.05, "gap": "0.25 nm"}

pytestmark = pytest.mark.filterwarnings("ignore::tcmf_fem.ModelWarning")


def plate(sigma, **ions):
    return tcmf.Plate(tcmf.physical_system(sigma), **LOW_PERMITTIVITY, **ions)


def test_the_potential_is_near_that_of_hnc(profile_at, tmp_path):
    """HNC gives -4.09 mV for these ions, and Poisson-Boltzmann theory -3.87 mV."""
    p = profile_at(plate("2 mC/m^2", salt="50 mM"), 1e-3)
    assert p.mean_potential_mv(0) == pytest.approx(-4.17, abs=0.03)
    p.save(tmp_path / "p.json")
    again = tcmf.load(tmp_path / "p.json")
    assert again.diagnostics.coions_share_excess and again.to_dict() == p.to_dict()


@pytest.mark.slow
def test_images_alone_make_no_potential(profile_at):
    """At a weakly charged wall the potential is in proportion to the charge."""
    weak = profile_at(plate("2 mC/m^2", salt="50 mM"), 1e-3)
    weaker = profile_at(plate("0.2 mC/m^2", salt="50 mM"), 1e-3)
    assert 10 * weaker.mean_potential_mv(0) == pytest.approx(weak.mean_potential_mv(0), rel=0.01)
    # Both signs are driven from the wall alike, and only the potential tells them apart.
    z = np.array([0, 0.2, 1]) * weak.debye_length
    assert weak.coions(z) == pytest.approx(weak.density(z) * np.exp(2 * weak.mean_potential(z)))


def test_a_released_profile_keeps_the_model_that_made_it():
    p = tcmf.load(RELEASED)
    assert not p.diagnostics.coions_share_excess
    assert p.mean_potential_mv(0) == pytest.approx(-5.19, abs=0.005)


@pytest.mark.slow
def test_salt_that_is_given_in_two_parts_is_still_one_salt(profile_at):
    whole = profile_at(plate("2 mC/m^2", salt="50 mM"), 1e-3)
    parts = profile_at(plate("2 mC/m^2", concentration="40 mM", salt="10 mM"), 1e-3)
    assert parts.surface_potential == pytest.approx(whole.surface_potential, rel=0.01)


@pytest.mark.slow
def test_a_weakly_charged_latex_sphere_shows_about_its_bare_charge():
    """Its 196 e make 0.07 kT/e, so the ions respond linearly, and correlations change little."""
    units = tcmf.physical_system("1 mC/m^2")
    p = tcmf.density_profile(tcmf.Sphere(units, "50 nm", salt="50 mM"), 1e-3)
    assert p.effective_charge == pytest.approx(196, rel=0.03)
    assert p.decay_length == pytest.approx(p.debye_length)
