"""Charged hard spheres."""

import json
import math
from pathlib import Path

import meshio
import mpmath
import numpy as np
import pandas as pd
import pytest
from paper.electrolytes import PUBLISHED

import tcmf_fem as tcmf
from tcmf_fem.base import memory
from tcmf_fem.physics.mean_field import MeanField

MICA = tcmf.physical_system("1.7 e/nm^2", 2)
WEAK = tcmf.physical_system("0.02 e/nm^2")
SLIT = tcmf.Slit(MICA, "1 nm", concentration="150 mM", diameter="0.425 nm")


def test_a_slit_in_a_reservoir(profile_at, tmp_path):
    p = profile_at(SLIT)
    assert (p.closure, p.tol) == ("hnc", 1e-3) and SLIT.gap == pytest.approx(SLIT.diameter / 2)
    assert abs(p.contact_residual) <= p.pressure_error + p.contact_pressure_error
    z = np.linspace(0, SLIT.top, 4001)
    assert np.trapezoid(p.density(z) - p.coions(z) / 2, z) == pytest.approx(2, rel=1e-5)
    table = p.table()
    assert table["wall_distance_nm"] - table["z_nm"] == pytest.approx(0.2125)
    assert {"coions_error_mol_per_l", "mean_potential_error_mv"} < set(table)
    p.save(tmp_path / "p.json")
    assert tcmf.load(tmp_path / "p.json").to_dict() == p.to_dict()
    assert "co-ions" in [line.get_label() for line in p.plot(tmp_path / "p.png").axes[2].lines]


def test_each_species_around_a_fixed_ion(profile_at, tmp_path):
    p = profile_at(SLIT)
    s = p.solve("0.1 nm")
    assert s.density("0.4 nm", "0.1 nm") == s.coions("0.4 nm", "0.1 nm") == 0
    assert s.density("0.45 nm", "0.1 nm") < p.density("0.1 nm")
    assert s.coions("0.45 nm", "0.1 nm") > p.coions("0.1 nm")
    assert s.coions("20 nm", "0.5 nm") == pytest.approx(p.coions("0.5 nm"), rel=1e-3)
    s.save_vtu(tmp_path / "a.vtu", physical_units=True)
    assert {"density", "coions"} < set(meshio.read(tmp_path / "a.vtu").point_data)
    assert [x.get_title("left") for x in s.plot(tmp_path / "a.png").axes] == list(s.species)


@pytest.mark.parametrize("coion_diameter", ["0.3 nm", "4.25 angstrom", "0.5 nm", "0.6 nm"])
@pytest.mark.parametrize("miss", [-1e-13, 1e-15, 1e-12])
def test_a_panel_that_misses_a_contact_by_round_off(coion_diameter, miss):
    plate = tcmf.Plate(
        MICA, concentration="10 mM", diameter="0.425 nm", coion_diameter=coion_diameter
    )
    parts, z = (plate.xi, plate.geometry, plate.electrolyte), np.linspace(0, 50, 20)
    missed = MeanField(*parts, kinks=[plate.electrolyte.contacts.max() + miss])
    assert missed.potential(z) == pytest.approx(MeanField(*parts).potential(z), abs=1e-9)


def test_dilute_salt_is_poisson_boltzmann():
    p = tcmf.density_profile(tcmf.Plate(WEAK, salt="1 mM", diameter="0.425 nm"))
    grahame = -2 * math.asinh(p.debye_length)
    assert p.surface_potential == pytest.approx(grahame, rel=0.02) and not p.overcharged


@pytest.mark.slow
def test_images_in_salt_leave_the_li3_repulsion():
    faint = tcmf.physical_system("0.002 e/nm^2")
    slit = tcmf.Slit(faint, "10 nm", salt="100 mM", diameter="0.425 nm", permittivity_ratio=0.08)
    p, walls = tcmf.density_profile(slit, 1e-5), 10.425e-9
    contrast = float(mpmath.polylog(3, (0.92 / 1.08) ** 2))
    limit = 1.380649e-23 * 298.15 * contrast / (8 * math.pi * walls**3)
    assert p.pressure_error * faint.pressure_pa < 0.01 * limit
    assert p.pressure * faint.pressure_pa == pytest.approx(limit, rel=0.01)


def test_published_simulations():
    """One is solved here. The rebuild of results/ holds the others to the code."""
    table = pd.read_csv(Path(__file__).parents[3] / "results/potentials.csv", comment="#")
    assert list(table.simulated) == [case.simulated for case in PUBLISHED]
    assert (abs(table.hnc - table.simulated) < 0.16).all()
    assert PUBLISHED[0].predicted().hnc == pytest.approx(table.hnc[0], abs=table.hnc_error[0])


def test_ion_pairing_is_named():
    plate = tcmf.Plate(
        tcmf.physical_system("1 e/nm^2", 3), concentration="10 mM", diameter="0.2 nm"
    )
    with pytest.raises(tcmf.ConvergenceError, match=r"ion pairing.*larger diameter"):
        tcmf.density_profile(plate)


def test_too_large_a_case_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 1e6)
    with pytest.raises(tcmf.InputError, match="GB of memory"):
        tcmf.density_profile(SLIT)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: tcmf.pressure(MICA, concentration="1 mM"), "0.425 nm"),
        (
            lambda: tcmf.density_profile(tcmf.Plate(MICA, concentration="1 mM", coion_valence=2)),
            "needs a diameter",
        ),
        (
            lambda: tcmf.density_profile(tcmf.Sphere(MICA, "5 nm", "9 nm", diameter="0.4 nm")),
            "reservoir",
        ),
        (lambda: tcmf.density_profile(SLIT, closure="self-consistent"), "takes point ions"),
        (lambda: tcmf.solve(SLIT, 1), "p.solve"),
        (lambda: tcmf.pressure(10, hamaker="1e-20 J"), "physical system"),
        (lambda: tcmf.pressure(MICA, hamaker=1e-20), "needs a unit"),
    ],
)
def test_what_does_not_work_is_refused_by_name(make, message):
    with pytest.raises(tcmf.InputError, match=message):
        make()


@pytest.mark.slow
def test_a_force_curve_on_the_command_line_and_in_a_sweep(run):
    given = {"sigma": "0.1 e/nm^2", "salt": "10 mM", "diameter": "0.425 nm", "hamaker": "22 zJ"}
    line = [word for name, x in given.items() for word in (f"--{name}", x)]
    t = json.loads(run("pressure", *line, "--json")[1])
    t = {name: np.array(x) for name, x in t.items() if isinstance(x, list)}
    force, walls = t["force_over_radius_mn_per_m"], t["wall_separation_nm"] * 1e-9
    assert walls[0] < 0.6e-9 and walls[-1] > 25e-9
    assert force[walls < 1e-8] == pytest.approx(
        t["pb_force_over_radius_mn_per_m"][walls < 1e-8], 0.15
    )
    assert t["total_force_over_radius_mn_per_m"] - force == pytest.approx(-2.2e-17 / 6 / walls**2)
    assert t["vdw_pressure_pa"] == pytest.approx(-2.2e-20 / (6 * math.pi * walls**3))

    plan = given | {"task": "pressure", "separation": ["2 nm", "5 nm"], "hamaker": ["22 zJ"]}
    assert tcmf.sweep(plan, "run").ok
    curves = pd.read_csv("run/curves.csv")
    assert list(curves.separation_nm) == pytest.approx([2, 5])
    between = np.exp(np.interp([2, 5], t["separation_nm"], np.log(force)))
    assert list(curves.force_over_radius_mn_per_m) == pytest.approx(between, rel=0.02)
