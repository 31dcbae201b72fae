import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcmf_fem as tcmf
from tcmf_fem.extensions.comparison.tables.reading import TableReader

Z, N, ERROR = [0, 0.5, 12], [1, 0.45, 1e-3], [0.01, 0.02, 1e-4]
REDUCED = tcmf.Plate(10)


def read(tmp_path, text, encoding="utf-8", system=REDUCED, **how):
    (tmp_path / "d.csv").write_text(text, encoding, newline="")
    return TableReader(system, **how).read(tmp_path / "d.csv")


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
        '"z" "n" "se"\n"1" 0 1 0.01\n"2" 0.5 0.45 0.02\n"3" 12 1e-3 1e-4',
        '"","z","n","sd"\n"1",0,1,0.01\n"2",0.5,0.45,0.02\n"3",12,1e-3,1e-4',
        "run,z,n,error,note\na,0,1,0.01,\nb,0.5,0.45,0.02,looks odd\nc,12,1e-3,1e-4,7",
        "# a box of 5 nm, 0.1 M NaCl\n# z n error\n0 1 0.01\n0.5 0.45 0.02\n12 1e-3 1e-4",
        "z/mu;n (reduced);error\n0;1;0.01\n0.5;0.45;0.02\n12;1e-3;1e-4",
        "% x y dy\n0 1 0.01\n0.5 0.45 0.02\n12 1e-3 1e-4",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_as_people_save_it(tmp_path, text, encoding):
    data = read(tmp_path, text, encoding)
    assert (list(data.z), list(data.density), list(data.density_error)) == (Z, N, ERROR)


@pytest.mark.parametrize(
    "text, errors",
    [
        ("z,n,error\n0,1,\n0.5,0.45,0.02\n12,1e-3,1e-4", [0, 0.02, 1e-4]),
        ("z;n;error\n0;1\n0,5;0,45;0,02\n12;0,001", [0, 0.02, 0]),
        ("z\terror\tn\n0\t\t1\n0.5\t0.02\t0.45\n12\t1e-4\t1e-3", [0, 0.02, 1e-4]),
        ("0,1,\n0.5,0.45,\n12,1e-3,1e-4", [0, 0, 1e-4]),
        ("z n error\n0 1 -\n0.5 0.45 n/a\n12 1e-3 1e-4", [0, 0, 1e-4]),
    ],
)
def test_a_point_may_have_no_error(tmp_path, text, errors):
    data = read(tmp_path, text)
    assert (list(data.z), list(data.density), list(data.density_error)) == (Z, N, errors)


SYSTEM = tcmf.physical_system("1 e/nm^2", 2)
PLATE = tcmf.Plate(SYSTEM)
TABLES = Path(__file__).parents[2] / "data/tables"
PER_NM3 = 1 / 0.602214076  # in mol/L


@pytest.mark.parametrize(
    "head, nm, molar",
    [
        ("z (nm)  c (mol/L)  error", 1, 1),
        ("z [Å]\tn [mM]\terr", 0.1, 1e-3),
        ("z_nm density_mol_per_l error", 1, 1),
        ("z/pm rho/nm^-3 sd", 1e-3, PER_NM3),
        ("z n error\nnm ions/nm3 ions/nm3", 1, PER_NM3),
        ("z n error\n(A) (1/A^3) (1/A^3)", 0.1, 1e3 * PER_NM3),
        ("# z in Angstroms, density in mol/dm^3", 0.1, 1),
        ("# Units: nm, M\n# z n error", 1, 1),
        ("Lengths are in nanometres and densities in nm⁻³.\nz n error", 1, PER_NM3),
        ('@ xaxis label "z (nm)"\n@ yaxis label "c (mol L\\S-1\\N)"\n@TYPE xydy', 1, 1),
        ("z_nm c_mM error\n- - -", 1, 1e-3),
        ("z n error\nnm mM -", 1, 1e-3),
        ("z [nm]  n [M]  sd [-]", 1, 1),
        ("Z (NM)  C (MOL/L)  ERROR", 1, 1),
        ("Z [ANGSTROM]  RHO [IONS/NM3]  SD", 0.1, PER_NM3),
        ("Height (Nm)  Conc (Mmol/L)  Error", 1, 1e-3),
        ("z (nm)  rho(Na) (mM)  error", 1, 1e-3),
        ("z (nm)  c(Ca2+)/mM  error", 1, 1e-3),
        ("z (nm)  c [mol/L] (sodium)  c (std) [mol/L]", 1, 1),
        ("z_nm density_mol_per_l density_error_mol_per_l", 1, 1),
        ("z (µm)  n (cm^{-3})  error", 1e3, 1e-21 * PER_NM3),
    ],
)
def test_stated_units_are_converted(tmp_path, head, nm, molar):
    row = "\n1\t2\t0.5\n" if "\t" in head else "\n1 2 0.5\n"
    encodings = ["utf-8"] if "⁻" in head else ["utf-8", "cp1252"]
    for encoding in encodings:
        data = read(tmp_path, head + row, encoding, system=PLATE)
        assert data.z * SYSTEM.gouy_chapman_nm == pytest.approx(nm)
        assert data.density * SYSTEM.density_mol_per_l == pytest.approx(2 * molar, 1e-9, 0)
        assert data.density_error == pytest.approx(data.density / 4, 1e-9, 0)


@pytest.mark.parametrize(
    "name",
    [
        "control_ok.dat",
        "gmx_density.xvg",
        "units_slash.dat",
        "units_words.dat",
        "angstrom_Ang.csv",
        "nm_per_nm3.csv",
    ],
)
def test_users_files_with_units(profile_at, name):
    assert tcmf.compare(profile_at(SYSTEM, 1e-3), TABLES / name).deviations["tcmf"].rms < 1e-3


@pytest.mark.parametrize(
    "name", ["quoted_decimal_comma.csv", "r_write_table.txt", "pandas_index.csv"]
)
def test_users_files_without_units(name):
    data = TableReader(PLATE).read(TABLES / name)
    assert (list(data.z), list(data.density)) == ([0.5, 1, 2], [0.604, 0.331, 0.109])
    assert data.density_error is None


def test_users_other_files():
    assert list(TableReader(REDUCED).read(TABLES / "remarks_column.csv").density_error) == [
        0.01,
        0.01,
    ]
    with pytest.warns(tcmf.DataWarning, match="just below z = 0"):
        assert list(TableReader(REDUCED).read(TABLES / "digitised_negative.csv").z) == [0, 0.5, 1]
    with pytest.raises(tcmf.FileFormatError, match=r"'Curve2'.*--columns"):
        TableReader(REDUCED).read(TABLES / "two_curves.csv")
    for columns in ("x,Curve2", ["1", "3"], ("X", 3)):
        assert (
            TableReader(REDUCED, columns=columns).read(TABLES / "two_curves.csv").density[0]
            == 0.444
        )
    with pytest.raises(tcmf.FileFormatError, match=r"'Coord1' states no unit.*--units"):
        TableReader(PLATE).read(TABLES / "lammps_chunk.dat")


def test_lammps_with_its_units_its_wall_and_two_time_steps(tmp_path):
    text = (TABLES / "lammps_chunk.dat").read_text()
    text += "2000 3 64\n 1 0.5 30 0.01\n 2 1.5 20 0.02\n 3 2.5 14 0.016\n"
    for wall in (0.25, "0.25", "0.025 nm"):
        data = read(tmp_path, text, system=PLATE, units="Å, Å^-3", wall=wall)
        assert data.z * SYSTEM.gouy_chapman_nm == pytest.approx([0.025, 0.125, 0.225])
        assert data.density * SYSTEM.density_mol_per_l == pytest.approx(
            np.array([20, 20, 15]) * PER_NM3
        )
    assert data.columns["density"] == {"column": "density/number", "unit": "Å^-3"}


def test_empty_rows_behind_the_wall_are_left_out(tmp_path):
    data = read(tmp_path, "z n\n1 0\n2 0\n3.5 0.4\n", wall=3)
    assert list(data.z) == [0.5] and "left out: 2" in data.notes[0]


def test_a_density_that_is_no_number_is_named(profile_at):
    with pytest.raises(tcmf.InputError, match="density must be a finite number; got nan"):
        tcmf.compare(profile_at(10), {"z": [0, 1, 2], "n": [1, np.nan, 0.1]})


def test_pint_arrays_and_data_frames(profile_at):
    p = profile_at(SYSTEM, 1e-3)
    units = pint.UnitRegistry()
    z = np.array([0.2, 1, 3]) * units.angstrom
    data = {"z": z, "density": p.density(z) * SYSTEM.density_mol_per_l * 1e3 * units("mmol/L")}
    assert tcmf.compare(p, data).deviations["tcmf"].rms < 1e-12
    frame = pd.DataFrame(
        {"who": ["a", "b"], "z": [0, 1], "n": p.density([0, 1]) + 0.2, "error": 0.1}
    )
    assert tcmf.compare(p, frame).deviations["tcmf"].chi2_per_point == pytest.approx(4)
    with pytest.raises(tcmf.InputError, match="need sigma"):
        tcmf.compare(profile_at(0), data)


def test_a_simulation_counts_at_its_own_coupling_and_to_its_trusted_height(profile_at):
    path = Path(__file__).parents[3] / "results/simulation/xi10_ions64.json"
    run = tcmf.load(path)
    for data in (run, run.table(), path, path.with_suffix(".csv")):
        found = tcmf.compare(profile_at(10, 1e-3), data)
        assert 15 < found.data.z.max() <= run.trusted_height < run.table()["z"].max()
        with pytest.raises(tcmf.InputError, match="has xi = 10 and the profile has xi = 0"):
            tcmf.compare(profile_at(0), data)


def test_a_table_above_the_limit_is_refused_and_a_long_one_is_drawn_thinly(tmp_path, profile_at):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(500_000_000)
    with pytest.raises(tcmf.InputError, match="larger than 32 MB"):
        TableReader(REDUCED).read(tmp_path / "big.csv")
    z = np.linspace(0, 9, 50_000)
    figure = tcmf.compare(profile_at(0), {"z": z, "n": 1 / (1 + z) ** 2}).plot()
    assert max(len(line.get_xdata()) for axes in figure.axes for line in axes.lines) <= 2000


@pytest.mark.parametrize(
    "text, message",
    [
        ("0 1\n0.5 O.45\n", "line 2: 'O.45' is not a number"),
        ("0 l.0\n0.5 0.45\n", "line 1: '0 l.0' is partly numbers"),
        ("z,n\n,1\n1,0.4\n", "line 2: ',1' is partly numbers"),
        ("0,1\n#N/A,0.4\n", "line 2: '#N/A'"),
        ("0,1\n0.5,nan\n", "line 2: 'nan'"),
        ("0 1 0.1\n0.5 0.4\n", "line 2: its columns"),
        ("0,1\n0,5,0,45\n1,0\n", "line 2: its columns"),
        ("0,1,0.1\n0.5,,0.4\n", "line 2: column 2 is empty"),
        ("0,1,0,9\n0,5,0,45\n", "line 1: there are 4 columns"),
        ("0;1,0\n1.000;0,45\n", "line 2: both . and ,"),
        ("z,n\n0,1\n-1,0.4\n", "line 3: z must be 0 or more"),
        ("z,n\n0,1e999\n", "line 2: density must"),
        ("z,force\n0,1\n", "line 1: cannot tell which is density"),
        ("z,potential\n0,1\n", "line 1: cannot tell what the column 'potential' is"),
        ("z (Å),n\n0,1\n", "line 1: the column 'n' states no unit"),
        ("z (nm),n (M)\n0,1\n", "line 1: physical units need sigma"),
        ("z (sigma),n\n0,1\n", "line 1: the column 'n' states no unit"),
        ("z (nm),n (kg/m^3)\n0,1\n", "line 1: 'kg/m.3' is not a number density"),
        ("z,n (a.u.)\n0,1\n", "line 1: the column 'z' states no unit"),
        ("# units real\n0 1\n", "line 1: cannot read the unit"),
        ("# lengths are in nm or else in Å\n0 1\n", "line 1: the comments name both"),
        ("# z in nm\n0 1\n", "line 1: the column '2' states no unit"),
        ("1 0.5 0.6\n2 1 0.3\n3 2 0.1\n", "line 1: the first column could be z, or the number"),
        ("0.5 0.6 0.44\n1 0.3 0.25\n", "line 1: the third column could be an error, or a second"),
        ("z,n\n0,5,0,6\n", "line 1: this header does not fit"),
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
    command = ["profile", "--xi", 0, "--compare", "data.csv"]
    _, printed, _ = run(*command, "--json")
    found = json.loads(printed)["comparison"]
    expected = {"largest": -0.1, "at_z": 1, "rms": 0.1 / 2**0.5, "chi2_per_point": 2}
    assert found["tcmf"] == pytest.approx(expected) and found["pb"] == pytest.approx(expected)
    _, out, _ = run(*command, "--columns", "1,2", "--units", "reduced")
    assert "strong_coupling" in out and "from the column n" in out and "unit: reduced" in out
    status, _, err = run("profile", "--xi", 0, "--compare", "profile.csv")
    assert status == 2 and "would be replaced" in err


def test_bins_are_averaged(profile_at):
    data = {"z": [2], "z_low": [1], "z_high": [3], "density": [1 / 8]}
    assert tcmf.compare(profile_at(0), data).deviations["tcmf"].rms < 1e-10


def test_a_long_table_takes_a_few_arrays(profile_at):
    profile = profile_at(10, 1e-3)
    z = np.linspace(0, 9, 50_000)
    data = {"z": z, "n": np.exp(-z), "force": np.ones_like(z)}

    tracemalloc.start()
    tcmf.compare(profile, data).to_dict()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert peak < 30 * z.nbytes
