"""Two plates, images, salt and spheres, against what is known of each."""

import json
import math

import meshio
import numpy as np
import pytest
from scipy.integrate import quad

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.physics.background import Background
from tcmf_fem.physics.problem import Problem
from tcmf_fem.solving.adaptive import adapt

MICA = tcmf.physical_system("2 e/nm^2", 3)
SALTY = tcmf.Plate(MICA, 0.08, "0.3 nm", concentration="1 mM", salt="10 mM")
SYSTEMS = [
    tcmf.Slit(36.3, 6),
    tcmf.Plate(10, 0.025),
    tcmf.Plate(10, math.inf, 1),
    SALTY,
    tcmf.Sphere(10, 10, 40),
]


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
def test_one_test_charge(system, tmp_path):
    s, ahead, behind = (tcmf.solve(system, z) for z in (1, 1.01, 0.99))
    slope = (ahead.excess_free_energy - behind.excess_free_energy) / 0.02
    assert slope == pytest.approx(s.excess_force, rel=5e-4)
    assert s.diagnostics.neutrality_error < 1e-4  # on a sphere: N - 1 mobile ions

    r, z, h = 2.5, 2.0, 1e-5
    slopes = [
        (s.potential(r - a, z - b) - s.potential(r + a, z + b)) / (2 * h)
        for a, b in [(h, 0), (0, h)]
    ]
    assert s.electric_field(r, z) == pytest.approx(slopes, rel=1e-5)

    s.save(tmp_path / "s.json")
    again = tcmf.load(tmp_path / "s.json")
    assert again.to_dict() == s.to_dict() and again.psi(r, z) == s.psi(r, z)


@pytest.mark.parametrize(
    "system", [SYSTEMS[0], SYSTEMS[2], pytest.param(SALTY, marks=pytest.mark.slow)], ids=str
)
def test_both_assemblies_agree(system):
    ours, theirs = (tcmf.solve(system, 1, 1e-3, assembly=how) for how in ("tensor", "skfem"))
    assert theirs.excess_force == pytest.approx(ours.excess_force, rel=1e-9)
    assert theirs.excess_free_energy == pytest.approx(ours.excess_free_energy, rel=1e-9)


@pytest.mark.parametrize(
    "system, regions", list(zip(SYSTEMS, [2, 2, 3, 3, 2], strict=True)), ids=str
)
def test_its_mesh_and_its_fields_as_files(system, regions, tmp_path):
    s = tcmf.solve(system, 1, 1e-3)
    s.save_mesh(tmp_path / "m.msh")
    again = tcmf.solve(mesh=tmp_path / "m.msh", assembly="tensor")
    assert again.model == system and again.force == pytest.approx(s.force, rel=1e-5)
    s.save_vtu(tmp_path / "a.vtu")
    mesh = meshio.read(tmp_path / "a.vtu")
    assert len(set(mesh.cell_data["region"][0])) == regions
    assert all(np.isfinite(x).all() for x in mesh.point_data.values())
    centres = mesh.cells[0].data[:, -1]
    assert mesh.point_data["density"][centres] == pytest.approx(
        s.density(*mesh.points[centres, :2].T), abs=1e-9
    )


@pytest.mark.slow
@pytest.mark.parametrize("system", SYSTEMS, ids=str)
def test_it_converges_with_the_mesh_and_on_triangles(system):
    study = tcmf.converge(system, 1, levels=4)
    assert study.table()["free_energy_observed_order"][-1] == pytest.approx(4, rel=0.15)
    s = tcmf.solve(system, 1, 1e-4, cells="triangles")
    assert abs(s.force - study.reference.force) <= s.force_error


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: tcmf.Plate(10, 20), "collapse"),
        (lambda: tcmf.Plate(10, salt="1 mM"), "needs a physical system"),
        (lambda: tcmf.Plate(MICA, concentration=1), "needs a unit"),
        (lambda: tcmf.density_profile(SALTY, closure="paper"), "meaningless"),
        (lambda: tcmf.solve(SALTY, 0), "infinite"),
        (lambda: tcmf.simulate(SALTY), "not supported"),
        (lambda: tcmf.density_profile(tcmf.Slit(10, 2000)), "separation must"),
        (lambda: tcmf.Slit(MICA, "50000 nm"), "nm; got 50000 nm"),
        (lambda: tcmf.solve(SYSTEMS[0], 7), "z0 must be a number from 0 to 6"),
        (lambda: tcmf.solve(SYSTEMS[0], 1, cell=50, closed=True), "plate alone"),
        (lambda: tcmf.macroion(tcmf.Slit(0.1, 3), 5), "not supported"),
        (lambda: tcmf.Sphere(300, 10, 40), "two or more"),
        (lambda: tcmf.Sphere(1, 10), "needs its cell"),
        (lambda: tcmf.density_profile(SYSTEMS[-1], closure="hnc"), "not supported on a sphere"),
        (lambda: tcmf.simulate(tcmf.Sphere(7, 10, 40)), "whole"),
    ],
)
def test_what_does_not_work_is_refused_by_name(make, message):
    with pytest.raises(tcmf.InputError, match=message):
        make()


def test_options_that_do_not_go_together(run):
    status, _, err = run("profile", "--sigma", "1e/nm^2", "--separation", 6, "--salt", "1mM")
    assert status == 2 and "a slit with a reservoir" in err and "0.425 nm" in err


# Two plates


@pytest.mark.parametrize("d, slope", [(2, -0.18034), (5, -0.040749)])
def test_the_pressure_at_first_order(d, slope):
    assert theory.pressure_first_order(d, 1) - theory.pressure_pb(d) == pytest.approx(
        slope, rel=3e-5
    )
    p = tcmf.density_profile(tcmf.Slit(1e-3, d), 1e-4)
    assert (p.pressure - theory.pressure_pb(d)) / 1e-3 == pytest.approx(slope, rel=0.01)


def test_the_pressure_at_no_and_at_strong_coupling():
    k = math.sqrt(tcmf.density_profile(tcmf.Slit(0, 3)).pressure)
    assert k * math.tan(1.5 * k) == pytest.approx(1) and k * k == pytest.approx(
        theory.pressure_pb(3)
    )
    gaps = [
        tcmf.density_profile(tcmf.Slit(xi, 3), 1e-3).pressure - theory.pressure_sc(3)
        for xi in (100, 1e4)
    ]
    assert 0 < gaps[1] < gaps[0] / 7 and gaps[1] < 0.02


def test_a_wide_slit_is_two_plates(profile_at):
    slit, plate, z = (
        profile_at(tcmf.Slit(10, 1000), 1e-3),
        profile_at(tcmf.Plate(10), 1e-3),
        np.arange(5),
    )
    assert slit.density(z) == pytest.approx(plate.density(z), rel=2e-3)
    assert slit.density(1000 - z) == pytest.approx(slit.density(z)) and slit.heights.z[-1] == 500
    assert slit.force(1000 - z) == pytest.approx(-slit.force(z))
    assert slit.enclosed_charge([500, 1000]) == pytest.approx([0, -1], abs=1e-8)


@pytest.mark.slow
def test_the_pressure_curve(run):
    line = ["pressure", "--sigma", "0.2244 C/m^2", "--bjerrum", "7.181 Å", "--valence", 2, "--json"]
    two, one = (
        json.loads(run(*line, "--separation", "12 Å", "21 Å", "--jobs", n, "--tol", 1e-3)[1])
        for n in (2, 1)
    )
    assert one == two and two["pressure"] == pytest.approx([-0.0117, -0.0002], abs=2e-4)
    assert two["pressure_mm"][0] == pytest.approx(-172, abs=3)
    assert two["pressure_pa"][0] == pytest.approx(two["pressure_mm"][0] * 8.3145 * 298.15, rel=1e-4)
    gain = np.diff(two["force_over_radius_mn_per_m"])[0] / (2 * math.pi * 0.9e-6)
    assert two["pressure_pa"][0] < -gain < two["pressure_pa"][1]
    zero, lowest = (
        tcmf.density_profile(tcmf.Slit(two["xi"], two[k]), 1e-4)
        for k in ("equilibrium_separation", "strongest_attraction_separation")
    )
    assert (
        abs(zero.pressure) < 1e-3
        and abs(lowest.pressure - two["strongest_attraction"]) < two["strongest_attraction_error"]
    )


def test_chosen_separations_and_a_sweep_over_them(tmp_path):
    curve = tcmf.pressure(10, [4, 2], 1e-3)
    assert curve.equilibrium_separation is None and "contact route" in repr(curve)
    run = tcmf.sweep(
        {"task": "profile", "xi": 10, "separation": [2, 4], "tol": 1e-3}, tmp_path, jobs=1
    )
    assert tcmf.load(tmp_path).table()["pressure"] == pytest.approx(
        curve.table()["pressure"], rel=1e-9
    )
    assert run.plot().axes[0].get_xlabel() == r"$d/\mu$"


# Images and salt


class Electrolyte(Background):
    """Uniform salt, and no counterions to speak of."""

    bulk_salt = 0.25

    def potential(self, z):
        return 0 * z

    slope = potential

    def log_density(self, z):
        return 0 * z - 60

    def salt(self, z):
        return 0 * z + self.bulk_salt


@pytest.mark.parametrize("ratio", [0, 0.025, 20, math.inf])
def test_linear_screening_beside_a_jump_and_a_gap(ratio):
    system, z0 = tcmf.Plate(2, ratio, 0.4), 0.7

    def integrand(k):
        p, d = math.hypot(k, 0.5), system.wall.contrast * math.exp(-0.8 * k)
        y = k * (1 - d) / (1 + d)
        return k / p * (p - y) / (p + y) * math.exp(-2 * p * z0)

    s = adapt(Problem(system, z0, Electrolyte()), 1e-6)
    exact = quad(integrand, 0, np.inf, epsabs=1e-12)[0] - 0.5
    assert abs(s.excess_free_energy - 2 * -math.log1p(z0) - exact) <= s.free_energy_error < 1e-6


def test_grahames_equation_and_neutrality(profile_at):
    q = MICA.valence
    n_b, salt = SALTY.electrolyte.bulk[:2] / [1, q]
    phi = float(SALTY.poisson_boltzmann.potential(np.zeros(())))
    excess = (
        n_b * math.expm1(-phi)
        + q * salt * math.expm1(-phi / q)
        + q * (salt + n_b) * math.expm1(phi / q)
    )
    assert excess == pytest.approx(1, rel=1e-9)
    p = profile_at(SALTY, 1e-3)
    z = np.r_[0, np.geomspace(1e-3, 2000, 20_000)]
    others = np.trapezoid(p.cations(z) - p.coions(z) + q * n_b, z) / q
    assert p.adsorbed + others == pytest.approx(1, abs=1e-5)
    assert p.debye_length * MICA.gouy_chapman_nm == pytest.approx(2.43, abs=0.01)
    assert p.table(1e4)["coions_mol_per_l"] == pytest.approx(0.013)


def test_overcharging():
    assert tcmf.density_profile(tcmf.Plate(MICA, concentration="10 mM"), 1e-3).overcharged
    weak = tcmf.Plate(tcmf.physical_system("0.1 e/nm^2"), concentration="1 mM")
    assert not tcmf.density_profile(weak, 1e-3).overcharged


@pytest.mark.slow
def test_too_many_ions_have_no_fixed_point():
    crowded = tcmf.Plate(tcmf.physical_system("0.5 C/m^2", 3), concentration="1 M")
    with (
        pytest.warns(tcmf.ModelWarning, match="dilute"),
        pytest.raises(tcmf.ConvergenceError, match="no fixed point"),
    ):
        tcmf.density_profile(crowded)


def test_a_macroion_in_salt(tmp_path):
    plate = tcmf.Plate(tcmf.physical_system("0.05 e/nm^2"), concentration="10 mM")
    ion = tcmf.macroion(plate, 10, 1e-3)
    assert abs(ion.potential_of_mean_force(1e3)) < 1e-6 and ion.potential_of_mean_force(0.5) < -5
    ion.save(tmp_path / "m.json")
    assert tcmf.load(tmp_path / "m.json").force(1) == ion.force(1)


def test_no_gap_empties_the_wall_and_a_ratio_near_one_changes_little(profile_at):
    p = profile_at(tcmf.Plate(10, 0.025), 1e-3)
    assert p.contact_density == p.contact_density_error == 0 and p.force(0) == -math.inf
    assert not any(np.isnan(column).any() for column in p.table().values())
    faint, plain = profile_at(tcmf.Plate(10, 0.9999), 1e-3), profile_at(tcmf.Plate(10), 1e-3)
    assert faint.density([1, 3, 30]) == pytest.approx(plain.density([1, 3, 30]), rel=5e-3)


# A sphere


def test_a_micelle_from_its_charge(run):
    line = [
        "--charge",
        60,
        "--radius",
        "2 nm",
        "--volume-fraction",
        0.01,
        "--valence",
        3,
        "--z0",
        1,
    ]
    printed = json.loads(run("solve", *line, "--json")[1])
    model = printed["model"]
    assert 2 * model["radius"] ** 2 / printed["xi"] == pytest.approx(20) and printed["tol"] == 1e-4
    assert (model["radius"] / model["outer_radius"]) ** 3 == pytest.approx(0.01)
    assert printed["diagnostics"]["assembly"] == "skfem"


def test_a_large_sphere_is_a_plate():
    flat = tcmf.solve(10, 1).force
    gaps = [tcmf.solve(tcmf.Sphere(10, r, 3 * r), 1).force - flat for r in (70, 700)]
    assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    "xi, ions, outer", [(0.1, 2, 20), (0.1, 1e5, 1.2), (1000, 2, 1.2), (1000, 1e5, 20), (30, 5, 20)]
)
def test_the_spheres_range(xi, ions, outer):
    radius = math.sqrt(xi * ions / 2)
    sphere = tcmf.Sphere(xi, radius, outer * radius)
    rough, fine = (tcmf.density_profile(sphere, tol) for tol in (1e-3, 1e-4))
    z = fine.table()["z"]
    assert (abs(rough.log_density(z) - fine.log_density(z)) <= rough.log_density_error(z)).all()
    assert fine.enclosed_charge(sphere.top) == pytest.approx(0, abs=1e-7)
