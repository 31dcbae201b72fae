import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcmf_fem as tcmf
from tcmf_fem.tables.measurements import read_measurements

Z, N, ERROR = [0, 0.5, 12], [1, 0.45, 1e-3], [0.01, 0.02, 1e-4]


def read(tmp_path, text, encoding="utf-8", system=None):
    (tmp_path / "d.csv").write_text(text, encoding, newline="")
    return read_measurements(tmp_path / "d.csv", system)


@pytest.mark.parametrize(
    "text",
    [
        "0,1,0.01\n0.5,0.45,0.02\n12,1e-3,1e-4",
        "z, n, error\r\n0, 1, .01\r\n\r\n0.5, 0.45, 0.02\r\n,,\r\n12, 0.001, 0.0001,\r\n",
        "Run 7 of 2024\nsep=;\nz;n;dn\n0;1;0,01\n;;\n0,5;0,45;0,02\n12;1,0E-03;0,0001",
        "z\tn(z)\terr\n0\t1\t0,01\n0,5\t0,45\t0,02\n12\t0,001\t0,0001",
        "# z n sd\n 0.0D+00  1.0D+00 1.0d-02\n! x\n 0.5 0.45 0.02 # mine\n12. 1.0D-03 1.000-004",
        '"z","n","error"\n"0","1","0,01"\n"0,5","0,45","0,02"\n"12","0,001","0,0001"',
        "0 1 0,01\n0,5 0,45 0,02\n12 0,001 0,0001",
        "error,density,force,z\n0.01,1,2,0\n0.02,0.45,1,0.5\n1e-4,1e-3,0.1,12",
        ",z,n,error\n0,0,1,0.01\n1,0.5,0.45,0.02\n2,12,1e-3,1e-4",
        "% x y dy\n0 1 0.01\n0.5 0.45 0.02\n12 1e-3 1e-4",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_as_people_save_it(tmp_path, text, encoding):
    data = read(tmp_path, text, encoding)
    assert (list(data.z), list(data.density), list(data.density_error)) == (Z, N, ERROR)


def test_physical_units(tmp_path):
    system, text = tcmf.physical_system("1 e/nm^2"), "z (nm)  c (mol/L)  error\n1 2 0.5\n"
    data = read(tmp_path, text, system=system)
    assert data.z == 1 / system.gouy_chapman_nm and data.density == 2 / system.density_mol_per_l
    assert data.density_error == data.density / 4


@pytest.mark.parametrize(
    "text, message",
    [
        ("0 1\n0.5 O.45\n", "line 2: 'O.45' is not a number"),
        ("0 l.0\n0.5 0.45\n", "line 1: '0 l.0' is partly numbers"),
        ("0,1\n#N/A,0.4\n", "line 2: '#N/A'"),
        ("0,1\n0.5,nan\n", "line 2: 'nan'"),
        ("0,1,0.1\n0.5,0.4\n", "line 2: its columns"),
        ("0,1,0.1\n0.5,,0.4\n", "line 2: its columns"),
        ("0,1,0,9\n0,5,0,45\n", "line 1: there are 4 columns"),
        ("0;1,0\n1.000;0,45\n", "line 2: both . and ,"),
        ("z,n\n0,1\n-1,0.4\n", "line 3: z must be 0 or more"),
        ("z,n\n0,1e999\n", "line 2: density must"),
        ("z,n,force\n0,1,2\n", "line 1: cannot tell what the column 'force' is"),
        ("z (Å),n\n0,1\n", "line 1: cannot tell"),
        ("z (nm),n\n0,1\n", "line 1: physical units need sigma"),
        ("z,n,rho\n0,1,1\n", "line 1: two columns"),
        ("z,n\n", "no row"),
    ],
)
def test_anything_ambiguous_gets_its_line(tmp_path, text, message):
    with pytest.raises(tcmf.TCMFError, match=message):
        read(tmp_path, text)


@given(st.text('01.,;\t \n"#-eDzn(', max_size=30))
def test_no_text_gives_a_traceback(tmp_path_factory, text):
    try:
        data = read(tmp_path_factory.mktemp("text"), text)
    except tcmf.TCMFError as error:
        assert "d.csv" in str(error)
    else:
        assert np.isfinite(data.density).all() and len(data.z) == len(data.density) > 0


def test_the_command_reports_the_deviation(run):
    Path("data.csv").write_text("z,n,error\n0,1,0.1\n1,0.35,0.05\n")
    found = json.loads(run("profile", "--xi", 0, "--compare", "data.csv", "--json")[1])[
        "comparison"
    ]
    expected = {"largest": -0.1, "at_z": 1, "rms": 0.1 / 2**0.5, "chi2_per_point": 2}
    assert found["tcmf"] == pytest.approx(expected) and found["pb"] == pytest.approx(expected)
    assert "strong_coupling" in run("profile", "--xi", 0, "--compare", "data.csv")[1]
    status, _, err = run("profile", "--xi", 0, "--compare", "profile.csv")
    assert status == 2 and "would be replaced" in err


def test_bins_are_averaged(profile_at):
    data = {"z": [2], "z_low": [1], "z_high": [3], "density": [1 / 8]}
    assert tcmf.compare(profile_at(0), data).deviations["tcmf"].rms < 1e-10
