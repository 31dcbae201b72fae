import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tcmf_fem as tcmf

SIMULATED = pd.read_csv(Path(__file__).parents[2] / "data/simulated_salt.csv")
BODIES = {"sphere": tcmf.Sphere, "cylinder": tcmf.Cylinder}
CURVED = SIMULATED[SIMULATED.geometry != "slit"].groupby(["geometry", "concentration_mM"])

SURFACE = tcmf.physical_system("0.5 e/nm^2", 2)
IONS = {"concentration": "50 mM", "diameter": "0.425 nm"}


def simulated_cases():
    for (geometry, millimolar), rows in CURVED:
        marks = [] if millimolar == 19.23 else [pytest.mark.slow]
        yield pytest.param(rows, id=f"{geometry} {millimolar} mM", marks=marks)


@pytest.mark.parametrize("rows", list(simulated_cases()))
def test_potentials_and_charges_agree_with_simulation(rows):
    case = rows.iloc[0]
    sigma = f"{case.sigma_e_per_nm2} e/nm^2"
    surface = tcmf.physical_system(sigma, int(case.valence), bjerrum="0.714 nm")
    ions = {"concentration": f"{case.concentration_mM} mM", "diameter": f"{case.diameter_nm} nm"}
    p = tcmf.density_profile(BODIES[case.geometry](surface, f"{case.radius_nm} nm", **ions))
    for row in rows.itertuples():
        z = f"{row.z_nm} nm"
        if row.quantity == "potential_kT_per_e":
            assert p.mean_potential(z) / case.valence == pytest.approx(row.value, abs=0.07)
        else:
            assert p.enclosed_charge(z) == pytest.approx(row.value, abs=0.015)
    assert p.overcharged == (rows[rows.quantity == "enclosed_charge"].value < 0).any()
    assert p.overcharged == (p.effective_charge < 0)


@pytest.mark.parametrize("body", BODIES.values())
def test_a_large_body_is_the_plate(profile_at, body):
    plate = profile_at(tcmf.Plate(SURFACE, **IONS), 1e-2)
    large = profile_at(body(SURFACE, "10000 nm", **IONS), 1e-2)
    z = np.linspace(0, 20, 41)
    assert large.mean_potential(z) == pytest.approx(plate.mean_potential(z), abs=1e-3)
    assert large.coions(z) == pytest.approx(plate.coions(z), rel=1e-3)


@pytest.mark.parametrize("body, power", [(tcmf.Sphere, 2), (tcmf.Cylinder, 1)])
def test_the_layer_is_neutral_and_its_force_is_the_slope(profile_at, body, power):
    system = body(SURFACE, "2 nm", **IONS)
    p = profile_at(system, 1e-2)
    z = np.r_[0, np.geomspace(1e-3, 25 * p.debye_length, 2000)]
    charge = (p.density(z) - p.coions(z) / 2) * (1 + z / system.radius) ** power
    assert np.trapezoid(charge, z) == pytest.approx(1, abs=1e-3)
    z = np.array([0.2, 0.9, 3.3])
    slope = (p.log_density(z + 1e-5) - p.log_density(z - 1e-5)) / 2e-5
    assert -slope == pytest.approx(p.force(z), rel=1e-5)


def excess_potentials(p, z):
    """μ of the counterions and of the co-ions in 2:1 salt, from n = n_bulk exp(-qφ - μ)."""
    far = 100 * p.debye_length
    potential = p.mean_potential(z)
    counterions = np.log(p.density(far) / p.density(z)) - potential
    coions = np.log(p.coions(far) / p.coions(z)) + potential / 2
    return np.array([counterions, coions])


def test_the_images_thin_out_with_the_rest_of_the_excess(profile_at):
    walls = {"permittivity_ratio": 0.03, **IONS}
    system = tcmf.Sphere(SURFACE, "2 nm", **walls)
    z = np.array([0, 0.5, 1, 2, 4])

    at_plate = excess_potentials(profile_at(tcmf.Plate(SURFACE, **walls), 1e-2), z)
    at_body = excess_potentials(profile_at(system, 1e-2), z)

    thinning = system.radius / (system.radius + z)
    assert at_body == pytest.approx(thinning * at_plate, abs=2e-3)


def potential_in_two_cations(counterion_nm, cation_nm):
    """The potential in mV, 0.4 nm from a sphere of 2 nm and 30 e, whichever ion sets R."""
    radius = 2 + counterion_nm / 2
    surface = tcmf.physical_system(f"{30 / (4 * math.pi * radius**2)} e/nm^2")
    sphere = tcmf.Sphere(
        surface,
        f"{radius} nm",
        concentration="50 mM",
        diameter=f"{counterion_nm} nm",
        salt="50 mM",
        salt_diameter=f"{cation_nm} nm",
        coion_diameter="0.4 nm",
    )
    return tcmf.density_profile(sphere, 1e-2).mean_potential_mv(f"{2.4 - radius} nm")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:this sphere's radius is only")
def test_naming_the_other_cation_the_counterion_moves_the_potential_by_under_one_per_cent():
    small_first = potential_in_two_cations(0.3, 0.8)
    large_first = potential_in_two_cations(0.8, 0.3)
    assert large_first == pytest.approx(small_first, rel=0.01)


@pytest.mark.parametrize("body", BODIES.values())
def test_a_weak_charge_is_its_own_effective_charge(body):
    """At Ξ = 0 and a tiny σ, the ions follow Debye-Hückel theory."""
    surface = tcmf.physical_system("0.001 e/nm^2")
    p = tcmf.density_profile(replace(body(surface, "5 nm", **IONS), xi=0))
    area = 4 * math.pi * 5**2 if body is tcmf.Sphere else 2 * math.pi * 5
    assert p.effective_charge == pytest.approx(0.001 * area, rel=1e-3)


def test_results_name_the_approximation_and_survive_saving(profile_at, tmp_path):
    p = profile_at(tcmf.Cylinder(SURFACE, "2 nm", **IONS), 1e-2)
    assert p.closure == "flat-hnc" and "flat plate" in repr(p) and "e per nm" in repr(p)
    assert not hasattr(p, "decay_length") and not hasattr(p, "contact_residual")
    with pytest.raises(tcmf.InputError, match=r"p\.solve is not supported.*flat-hnc"):
        p.solve(1)
    p.save(tmp_path / "p.json")
    again = tcmf.load(tmp_path / "p.json")
    assert again.to_dict() == p.to_dict()
    np.testing.assert_equal(again.table(), p.table())


def test_a_flat_wall_refuses_it():
    with pytest.raises(tcmf.InputError, match='use "hnc"'):
        tcmf.density_profile(tcmf.Plate(SURFACE, **IONS), closure="flat-hnc")


@pytest.mark.slow
@pytest.mark.parametrize(
    "body, radius, more",
    [
        (tcmf.Sphere, "2 nm", {"permittivity_ratio": 0.03}),
        (tcmf.Cylinder, "1.2 nm", {"salt": "50 mM", "salt_diameter": "0.35 nm"}),
    ],
)
def test_errors_cover_the_change_to_a_tighter_tolerance(body, radius, more):
    system = body(SURFACE, radius, **IONS, **more)
    rough, fine = tcmf.density_profile(system, 1e-2), tcmf.density_profile(system, 1e-3)
    z = np.linspace(0, 6 * rough.debye_length, 200)
    for name in ("density", "coions", "mean_potential", "enclosed_charge", "force"):
        change = abs(getattr(rough, name)(z) - getattr(fine, name)(z))
        assert (change <= getattr(rough, f"{name}_error")(z)).all(), name
    assert abs(rough.effective_charge - fine.effective_charge) <= rough.effective_charge_error
