"""Tables and meshes as other programs write them. The densities in them are our own."""

from pathlib import Path

import numpy as np
import pytest

import tcmf_fem as tcmf

DATA = Path(__file__).parents[2] / "data"
SURFACE = tcmf.physical_system("1 e/nm^2", 2)
SPHERE = "--charge", 60, "--radius", "2 nm", "--outer-radius", "8 nm", "--valence", 2

pytestmark = pytest.mark.filterwarnings("ignore::tcmf_fem.DataWarning")


@pytest.mark.parametrize("name, cause", [("factor.csv", "factor"), ("cut_line.txt", "constant")])
def test_the_user_is_asked(name, cause, profile_at):
    with pytest.raises(tcmf.FileFormatError, match=cause):
        tcmf.compare(profile_at(SURFACE, 1e-4), DATA / "tables" / name)


@pytest.mark.parametrize(
    "name",
    [
        "two_sets.xvg",
        "capitals.csv",
        "xydy.xvg",
        "bracket_name.csv",
        "note_newline.csv",
        "nan_error.csv",
    ],
)
def test_a_plates_table(name, profile_at):
    found = tcmf.compare(profile_at(SURFACE, 1e-4), DATA / "tables" / name)
    assert found.deviations["tcmf"].rms < 1e-3 and "Read " in repr(found)


def test_empty_rows_beyond_the_far_wall(profile_at):
    p = profile_at(tcmf.Slit(SURFACE, "2 nm"), 1e-4)
    found = tcmf.compare(p, DATA / "tables/slit_box.csv", wall=-1)
    assert found.deviations["tcmf"].rms < 1e-3 and "left out" in repr(found)


@pytest.mark.slow
def test_a_spheres_r_counts_from_its_centre(run):
    assert run("profile", *SPHERE, "--tol", 1e-3, "--compare", DATA / "tables/sphere_r.csv")[0] == 0
    for wall in (None, "2 nm"):
        found = tcmf.compare(tcmf.load("profile.json"), DATA / "tables/sphere_r.csv", wall=wall)
        assert found.deviations["tcmf"].rms < 1e-3


def test_a_ratio_is_refused_before_the_solve(run, monkeypatch):
    monkeypatch.setattr(tcmf, "density_profile", None)
    status, _, err = run("profile", *SPHERE, "--compare", DATA / "tables/sphere_gr.csv")
    assert status == 2 and "ratio" in err


def test_an_implausible_scale_is_warned_of(profile_at):
    p = profile_at(10, 1e-3)
    z = np.linspace(0, 20, 100)
    with pytest.warns(tcmf.DataWarning, match="unit"):
        tcmf.compare(p, {"z": z, "density": 1000 * p.density(z)})


@pytest.mark.parametrize(
    "name, system", [("sphere.msh", tcmf.Sphere(10, 10, 40)), ("turned.msh", 10), ("cax3.inp", 10)]
)
def test_a_mesh(name, system):
    s = tcmf.solve(system, 1, mesh=DATA / "meshes" / name, order=3)
    assert abs(s.force - tcmf.solve(system, 1).force) <= s.force_error
    assert s.diagnostics.mesher == "given"


def test_an_unknown_format_is_named():
    with pytest.raises(tcmf.TCMFError, match=r"\.unv is not supported"):
        tcmf.solve(10, 1, mesh=DATA / "meshes/plate.unv")


@pytest.mark.parametrize("suffix", [".msh", ".json", ".csv"])
def test_a_huge_file_is_refused_unread(suffix, tmp_path, profile_at):
    with open(path := tmp_path / f"huge{suffix}", "wb") as file:
        file.truncate(3 * 10**9)  # sparse
    with pytest.raises(tcmf.TCMFError, match="large"):
        if suffix == ".csv":
            tcmf.compare(profile_at(10, 1e-3), path)
        tcmf.load(path) if suffix == ".json" else tcmf.solve(10, 1, mesh=path)


def test_one_bad_height_among_many_cases(run):
    status, _, err = run("sweep", DATA / "sweep_late.toml", "--out", "run", "--dry-run")
    assert status == 2 and "z0 must" in err
