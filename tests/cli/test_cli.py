import json
import subprocess
import sys

import matplotlib.image
import pandas as pd
import pytest

import tcmf_fem as tcmf
from tcmf_fem.cli import COMMANDS
from tcmf_fem.meshing.mesher import mesher
from tcmf_fem.output.summary import measured


def test_profile_writes_three_files_and_prints_one_object(run, tmp_path):
    status, out, err = run("profile", "--xi", 100, "--tol", 1e-3, "--out", "a/b", "--json")
    assert (status, err) == (0, "")
    assert json.loads(out) == tcmf.load("a/b/profile.json").to_dict()
    assert json.loads(out)["contact_density"] == pytest.approx(1.1194, abs=1e-3)
    assert matplotlib.image.imread("a/b/profile.png").std() > 0.05
    assert len(list((tmp_path / "a/b").iterdir())) == 3


def test_physical_input_gives_physical_output(run):
    status, out, _ = run("profile", "--sigma", "-0.01e/Å^2", "--valence", 4, "--tol", 1e-3)
    assert status == 0 and "xi = 197.04" in out and "mol/L" in out
    row = pd.read_csv("profile.csv", comment="#").set_index("z").loc[1]
    assert row.z_nm == pytest.approx(0.056841, rel=1e-4)
    assert row.density_mol_per_l == pytest.approx(7.3034 * row.density, rel=1e-4)


def test_zero_coupling(run):
    status, out, err = run("profile", "--xi", 0)
    assert (status, err) == (0, "") and "0.0625" in out


def test_solve(run):
    result = json.loads(run("solve", "--xi", 1000, "--z0", 1, "--json")[1])
    ours = tcmf.solve(1000, 1)
    assert result["force"] == pytest.approx(ours.force, rel=1e-12)
    assert result["units"]["energy"] == "kT"
    assert (result["diagnostics"]["mesher"], result["diagnostics"]["assembly"]) == (
        mesher(),
        "skfem",
    )
    assert (ours.diagnostics.mesher, ours.diagnostics.assembly) == ("direct", "tensor")
    assert "kT/nm" in run("solve", "--sigma", "1 e/nm^2", "--z0", "5 Å")[1]


@pytest.mark.parametrize(
    "line, message",
    [
        ("profile", "--xi 100"),
        ("profile --xi -1e-3", "from 0.001 to 1e+06"),
        ("profile --xi nan", "from 0.001 to 1e+06"),
        ("profile --xi ten", "from 0.001 to 1e+06"),
        ("profile --xi 1 --tol 1e-12", "from 1e-08 to 0.001"),
        ("profile --sigma 0.01", "needs a unit"),
        ("profile --sigma 1e-9e/nm^2", "sigma must be from 0.0003248 to"),
        ("profile --xi 1 --valence 2", "--valence cannot"),
        ("profile --xi 1 --out taken/x", "cannot write"),
        ("solve --xi 1", "--z0"),
        ("solve --xi 1 --z0 -inf --json", "from 0 to 10000"),
        ("solve --xi 1 --z0 1nm", "z0 must"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, tmp_path, line, message):
    (tmp_path / "taken").touch()
    status, out, err = run(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_missed_tolerance_has_its_own_status_and_writes_nothing(run, tmp_path):
    status, out, err = run("profile", "--xi", 1, "--max-unknowns", 200, "--json")
    assert (status, out) == (3, "") and "max_unknowns" in err and not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["", *(c.__name__.split(".")[-1] for c in COMMANDS)])
def test_help_has_examples_and_loads_no_numerics(command):
    line = [sys.executable, "-X", "importtime", "-m", "tcmf_fem", *command.split(), "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert f"examples:\n  tcmf {command}" in done.stdout
    assert "numpy" not in done.stderr and "pint" not in done.stderr


@pytest.mark.parametrize(
    "value, error, shown",
    [
        (1.23456789, 2.1e-6, "1.234568 ± 0.000003"),
        (-7.5004e-12, 9.9e-16, "(-7.5004 ± 0.0010)e-12"),
        (845.81, 3.0, "846 ± 4"),
        (114.04, 0.25, "114.0 ± 0.3"),
        (0.5, 0, "0.5"),
    ],
)
def test_printed_errors_cover_the_printed_digits(value, error, shown):
    assert measured(value, error) == shown


def test_values_that_begin_with_a_minus(run):
    line = "--charge -100e --radius 2nm --volume-fraction 1% --valence -2 --z0 1 --tol 1e-3"
    status, out, _ = run("solve", *line.split(), "--json")
    printed = json.loads(out)
    assert status == 0 and 2 * printed["model"]["radius"] ** 2 / printed["xi"] == pytest.approx(50)


def test_a_repeated_list_grows(run):
    line = "pressure --xi 0 --separation 2 --separation 4 6 --jobs 1 --json"
    assert json.loads(run(*line.split())[1])["separation"] == [2, 4, 6]


def test_a_repeated_value_is_not_dropped_without_a_word(run):
    status, out, err = run("profile", "--xi", 0, "--separation", 2, "--separation", 4, "--json")
    assert status == 0 and json.loads(out)["model"]["separation"] == 4
    assert "--separation takes one value" in err
