"""Geometries, walls and electrolytes together."""

import itertools
import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_bvp

import tcmf_fem as tcmf
from tcmf_fem.inputs import support
from tcmf_fem.physics.background import Background
from tcmf_fem.physics.problem import Problem
from tcmf_fem.profiles.compute import checked
from tcmf_fem.solving.adaptive import adapt

SURFACE = tcmf.physical_system("1 e/nm^2", 2)
JUMP = {"permittivity_ratio": 0.025, "gap": 1}


def test_the_manual_has_the_table_of_combinations():
    assert support.table() in (Path(__file__).parents[2] / "docs/systems.md").read_text("utf-8")


@pytest.mark.filterwarnings("ignore::tcmf_fem.ModelWarning")
@pytest.mark.parametrize("traits", list(itertools.product(*support.TRAITS.values())), ids=" ".join)
def test_every_refusal_is_the_tables(traits):
    def closure_of(name):
        given = dict(JUMP) if "dielectric" in traits else {}
        given |= {"diameter": 3} if "hard spheres" in traits else {}
        given |= {"concentration": "1 mM"} if "reservoir" in traits else {}
        if body := {"sphere": tcmf.Sphere, "cylinder": tcmf.Cylinder}.get(traits[0]):
            system = body(SURFACE, 30, None if "reservoir" in traits else 90, **given)
        else:
            system = (
                tcmf.Slit(SURFACE, 6, **given) if "slit" in traits else tcmf.Plate(SURFACE, **given)
            )
        assert system.traits == traits
        return checked(system, name)[1].name

    for name in ("paper", "self-consistent", "hnc"):
        if reason := support.obstacle(name, traits):
            with pytest.raises(tcmf.InputError, match=re.escape(reason)):
                closure_of(name)
        else:
            assert closure_of(name).removeprefix("flat-") == name


def test_a_profile_shows_only_what_its_system_has(profile_at):
    p = profile_at(10, 1e-3)
    assert "log_c0" in dir(p) and not {"pressure", "coions", "effective_charge"} & set(dir(p))
    with pytest.raises(AttributeError, match="needs two plates"):
        _ = p.pressure
    assert "log_c0" not in repr(profile_at(tcmf.Plate(10), 1e-3))


def test_salt_alone_is_a_plain_electrolyte():
    surface = tcmf.physical_system("0.1 e/nm^2")
    assert tcmf.Plate(surface, salt="5 mM") == tcmf.Plate(surface, concentration="5 mM")
    colloid = tcmf.Sphere(surface, "20 nm", salt="5 mM")
    assert colloid == tcmf.Sphere(surface, "20 nm", concentration="5 mM")


# Two dielectric walls


def test_a_dielectric_slit_is_its_own_mirror_image():
    low, high = (tcmf.solve(tcmf.Slit(10, 6, **JUMP), z0) for z0 in (1, 5))
    assert abs(low.force + high.force) <= low.force_error + high.force_error
    assert low.excess_free_energy == pytest.approx(high.excess_free_energy, rel=1e-5)


@pytest.mark.parametrize(
    "closure", ["self-consistent", pytest.param("paper", marks=pytest.mark.slow)]
)
def test_a_wide_dielectric_slit_is_one_plate(closure):
    slit, plate = (
        tcmf.density_profile(x, 1e-3, closure=closure)
        for x in (tcmf.Slit(10, 1000, **JUMP), tcmf.Plate(10, **JUMP))
    )
    assert slit.density([0, 1, 3]) == pytest.approx(plate.density([0, 1, 3]), rel=3e-3)
    with pytest.raises(AttributeError, match='"hnc"'):
        _ = slit.pressure


# A colloid in salt


class DistantIons(Background):
    def potential(self, z):
        return 0 * z

    slope = potential

    def log_density(self, z):
        return 8 * np.log((np.abs(z) + 1) / 600)


@pytest.mark.parametrize("ratio", [0.025, 3])
def test_an_ions_image_in_a_dielectric_sphere(ratio):
    """The Legendre series. The other ions are so far away that they hardly pull."""
    xi, core, distance, n = 1, 4, 6, np.arange(1, 200)
    terms = n * (1 - ratio) / (n * (1 + ratio) + 1) * (core / distance) ** (2 * n + 1) / distance
    force = -xi * ((n + 1) * terms).sum() / distance
    s = adapt(
        Problem(tcmf.Sphere(xi, 5, 500, permittivity_ratio=ratio, gap=1), 1, DistantIons()), 1e-5
    )
    assert s.force == pytest.approx(force, rel=2e-3)


@pytest.mark.filterwarnings("ignore:a colloid in multivalent point ions")
def test_a_large_sphere_in_salt_is_a_plate():
    ions = {"concentration": "5 mM", **JUMP}
    flat = tcmf.solve(tcmf.Plate(SURFACE, **ions), 1).force
    spheres = [tcmf.Sphere(SURFACE, radius, **ions) for radius in ("11 nm", "110 nm")]
    gaps = [tcmf.solve(sphere, 1).force - flat for sphere in spheres]
    assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.2)


@pytest.mark.slow
def test_weak_coupling_is_radial_poisson_boltzmann_theory():
    """A Bjerrum length of 0.01 nm makes correlations small, and leaves the layer nonlinear."""
    surface = tcmf.physical_system("3 e/nm^2", bjerrum="0.01 nm")
    p = tcmf.density_profile(tcmf.Sphere(surface, "30 nm", salt="20 mM"), 1e-3)
    radius, kappa = p.model.radius, 1 / p.debye_length
    r = radius + np.linspace(0, 14 / kappa, 400)
    phi = solve_bvp(
        lambda r, y: [y[1], kappa**2 * np.sinh(y[0]) - 2 * y[1] / r],
        lambda a, b: [a[1] - 2, b[1] + (kappa + 1 / r[-1]) * b[0]],
        r,
        np.zeros((2, len(r))),
        tol=1e-7,
    ).sol(r)[0]
    assert p.mean_potential(r[:100] - radius) == pytest.approx(phi[:100], rel=5e-3)
    bare, k = 4 * math.pi * 30**2 * 3, 300
    share = (
        -phi[k] * r[k] * math.exp(kappa * (r[k] - radius)) * (1 + kappa * radius) / 2 / radius**2
    )
    assert (
        share < 0.8
        and abs(p.effective_charge - share * bare) < p.effective_charge_error + 0.005 * bare
    )
    assert p.mean_potential_mv(0) == pytest.approx(25.69 * phi[0], rel=5e-3)


@pytest.mark.slow
def test_charge_inversion_turns_the_effective_charge(run):
    line = "--charge", 150, "--radius", "2 nm", "--valence", 3, "--tol", 1e-3, "--concentration"
    for concentration, inverted in [("0.01 mM", False), ("10 mM", True)]:
        assert run("profile", *line, concentration)[0] == 0
        p = tcmf.load("profile.json")
        assert p.overcharged == inverted == (p.effective_charge < 0)
        assert abs(p.effective_charge) > p.effective_charge_error
    p.solve(1).save_vtu("hole.vtu")
