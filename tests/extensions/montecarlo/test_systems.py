"""Simulations of two plates, images and spheres."""

import pytest
from paper.runs import FOLDER

import tcmf_fem as tcmf


@pytest.mark.parametrize(
    "name, value, error",
    [
        ("xi4.538_d13.27", 0.0264, 0.0027),
        ("xi36.3_d15.17", -0.0086, 0.0014),
        ("xi36.3_d26.54", 0.0001, 0.0006),
    ],
)
def test_the_committed_pressures_against_guldbrand_et_al(name, value, error):
    run = tcmf.load(FOLDER / f"slit_{name}.json")
    assert abs(run.pressure - value) < error and run.pressure_error < error / 3


@pytest.mark.parametrize(
    "system",
    [
        tcmf.Slit(1, 3),
        tcmf.Plate(1, 0.025, 0.5),
        pytest.param(tcmf.Sphere(1, 4, 12), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_weakly_coupled_run_follows_the_theory(system, tmp_path):
    pytest.importorskip("numba")
    tcmf.simulate(system, 32, 8000, seed=1).save(tmp_path / "m.json")
    run, p = tcmf.load(tmp_path / "m.json"), tcmf.density_profile(system, 1e-3)
    found = tcmf.compare(p, run)
    assert found.deviations["tcmf"].chi2_per_point < 2 and run.model == system
    assert found.force_deviations["tcmf"].rms < found.force_deviations["pb"].rms / 2
    if run.pressure is not None:  # a finite number of ions lowers it, by about 0.15/N here
        assert abs(run.pressure + 0.15 / run.ions - p.pressure) < 3 * run.pressure_error
    with pytest.raises(tcmf.InputError, match="cannot be compared"):
        tcmf.compare(tcmf.density_profile(1, 1e-3), run)


def test_the_contact_density_beside_images():
    """Integrating the mean force gives it, since the density is far from smooth there."""
    assert tcmf.simulate(tcmf.Plate(1, 0.025), 32, 2000, seed=1).contact_density == 0
    metal = tcmf.Plate(1, "inf", 0.05)
    run, theory = (
        tcmf.simulate(metal, 32, 10_000, seed=1),
        tcmf.density_profile(metal, closure="hnc"),
    )
    assert run.contact_density == pytest.approx(theory.contact_density, rel=0.05)
