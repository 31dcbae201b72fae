"""What results say of themselves must be true."""

import json
import warnings
from pathlib import Path

import pytest

import tcmf_fem as tcmf

MICA = tcmf.physical_system("2 e/nm^2", 3)
SALT = "--sigma", "2 e/nm^2", "--valence", 3, "--concentration"


def test_a_solve_in_salt(run):
    status, out, err = run("solve", *SALT, "1 M", "--z0", 1, "--tol", 1e-3)
    assert status == 0 and "dilute" in err and "Poisson-Boltzmann" in out and "paper" not in out


def test_the_signs_are_stated_on_screen_and_in_files(run):
    out = run("profile", *SALT, "1 mM", "--tol", 1e-3)[1]
    for text in (
        out,
        Path("profile.csv").read_text("utf-8"),
        Path("profile.json").read_text("utf-8"),
    ):
        assert "signs of a negative surface" in text
    assert json.loads(text)["surface_potential"] < 0


def test_a_slit_holds_two_layers(profile_at):
    assert "integrates to 2" in profile_at(tcmf.Slit(36.3, 6), 1e-3).to_dict()["units"]["density"]


def test_a_solve_has_the_errors_of_its_background(profile_at, tmp_path):
    p = profile_at(tcmf.Plate(10), 1e-3)
    with pytest.warns(tcmf.ModelWarning, match="meets only"):
        s = p.solve(3, 1e-8)
    assert not s.converged and s.reached > 1e-5
    assert s.potential_error(5, 1) >= p.mean_potential_error(1)
    p.solve(3).save_mesh(tmp_path / "m.msh")
    with pytest.warns(tcmf.ModelWarning, match="background"):
        tcmf.solve(mesh=tmp_path / "m.msh")


def test_a_jump_with_no_gap_is_warned_of():
    with pytest.warns(tcmf.ModelWarning, match="ions' radius"):
        tcmf.Plate(MICA, 0.08)


@pytest.mark.slow
def test_strong_coupling_beside_a_jump():
    p = tcmf.density_profile(tcmf.Plate(3000, 0.025, 15))
    assert p.enclosed_charge(1e3) == pytest.approx(0, abs=1e-4) and p.contact_density_error < 1e-5


def test_a_sweep_has_the_labs_units(tmp_path):
    plan = {"task": "profile", "sigma": ["1 e/nm^2", "2 e/nm^2"], "valence": 2, "tol": 1e-3}
    run = tcmf.sweep(plan | {"separation": "1 nm"}, tmp_path / "a", jobs=1)
    table, units = run.table(), tcmf.physical_system("2 e/nm^2", 2)
    assert table["pressure_pa"][1] == pytest.approx(table["pressure"][1] * units.pressure_pa)
    assert [x.get_ylabel() for x in run.plot().axes] == ["pressure (Pa)", "contact density (mol/L)"]
    plan = {"charge": [40, 60], "radius": "2 nm", "volume_fraction": 0.01, "z0": 1, "tol": 1e-3}
    table = tcmf.sweep(plan, tmp_path / "b", jobs=1).table()
    assert list(table["charge"]) == [40, 60] and list(table["volume_fraction"]) == [0.01] * 2


def test_walls_that_limit_a_study_are_named():
    assert "--closed" in repr(tcmf.converge(10, 1, cell=20, levels=4))


def test_the_first_plot_in_a_notebook_leaves_later_figures_shown():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    cells = [
        "import tcmf_fem as tcmf\ntcmf.solve(1, 1, 1e-3).plot()",
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
    ]
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(book).execute()
    for cell in book.cells:
        assert ["image/png" in output.get("data", {}) for output in cell.outputs] == [True]


def test_the_manuals_first_study_is_asymptotic():
    study = tcmf.converge(10, 1, levels=4)
    assert study.excess_force.verdict == study.excess_free_energy.verdict == "asymptotic"


@pytest.mark.slow
def test_the_stated_range_at_valence_four():
    surface = tcmf.physical_system("3 e/nm^2", 4)
    with warnings.catch_warnings(action="error"):
        p = tcmf.density_profile(tcmf.Plate(surface, concentration="0.2 mM", salt="200 mM"), 1e-3)
    assert p.overcharged
    with pytest.warns(tcmf.ModelWarning, match="up to 0.2 mM"):
        tcmf.Plate(surface, concentration="2 mM", salt="200 mM").warn_of_validity()


def test_a_curved_body_is_named_in_the_title():
    rod = tcmf.density_profile(tcmf.Cylinder(0, 8.4, 42))
    assert "cylinder of radius 8.4 " in rod.plot().get_suptitle()
    ball = tcmf.solve(tcmf.Sphere(tcmf.physical_system("1 e/nm^2"), "2 nm", "6 nm"), 1, 1e-3)
    assert "sphere of radius 2 nm, " in ball.plot().get_suptitle()
