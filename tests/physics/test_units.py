import json
import re

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcmf_fem as tcmf


def test_dna_by_hand():
    dna = tcmf.physical_system("0.01 e/Å^2", 4)
    assert dna.xi == pytest.approx(2 * 3.14159265 * 4**3 * 7**2 * 0.01)
    assert dna.gouy_chapman_nm == pytest.approx(0.1 / (2 * 3.14159265 * 4 * 7 * 0.01))
    # n integrates to 1, so the ions over one nm² carry the plate's one charge.
    ions_per_nm2 = dna.density_mol_per_l * 0.602214076 * dna.gouy_chapman_nm
    assert 4 * ions_per_nm2 == pytest.approx(1)


@pytest.mark.parametrize(
    "sigma",
    [
        "0.01 e/Å^2",
        "0.01 e/\N{ANGSTROM SIGN}²",
        "0.01e/A\N{COMBINING RING ABOVE}2",
        "-1e-2 e/angstrom**2",
        "\N{MINUS SIGN}1 e/nm²",
        " +1 e nm-2 ",
        "1e/nm^2",
        "0.01 e/A2",
        "0.01 e/Angstrom^2",
        "1 e per 100 Å^2",
        "1 e/(100 A^2)",
        "1 nm^-2",
        "1/nm²",
        "10^14 cm^-2",
        "1 x 10⁻² e Å⁻²",
        "0.1602176634 C/m²",
        "16.02176634 µC/cm^2",
        pint.UnitRegistry().Quantity(-1, "e/nm^2"),
    ],
)
def test_spellings_of_one_charge_density(sigma):
    assert tcmf.physical_system(sigma).sigma_e_per_nm2 == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("temperature", [298.15, "298.15", "298.15 K", "25 degC", "25 °C", "25C"])
def test_the_bjerrum_length_of_water(temperature):
    water = tcmf.physical_system("1 e/nm^2", temperature=temperature, permittivity=78.4)
    assert water.bjerrum_nm == pytest.approx(0.71487, rel=1e-4)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"sigma": 0.01}, "needs a unit"),
        ({"sigma": "1e-2"}, "needs a unit"),
        ({"sigma": "1,1 e/nm^2"}, "comma"),
        ({"bjerrum": "7,1 Å"}, "comma"),
        ({"bjerrum": "7 1 Å"}, "a number and a unit"),
        ({"bjerrum": "7;1 Å"}, "a number and a unit"),
        ({"temperature": "298,1", "permittivity": 80}, "comma"),
        ({"sigma": "1 nm"}, "a number and a unit"),
        ({"sigma": "nan C/m^2"}, "a number and a unit"),
        ({"sigma": "0 C/m^2"}, "sigma must"),
        ({"valence": 0}, "valence must"),
        ({"bjerrum": 7}, "needs a unit"),
        ({"bjerrum": "-7 Å"}, "bjerrum must"),
        ({"temperature": 300}, "give both"),
        ({"temperature": 25, "permittivity": 80}, "degC"),
        ({"temperature": 300, "permittivity": 80, "bjerrum": "7 Å"}, "not both"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(tcmf.InputError, match=message):
        tcmf.physical_system(**{"sigma": "1 e/nm^2"} | arguments)


@given(st.text("eCnmÅ/^*²()-.,' 12", max_size=4), st.text(" *.,'1", max_size=2))
def test_any_text_is_read_or_refused(middle, stray):
    """What is read equals what Python makes of the same characters."""
    for typed in (f"7{stray}", f"7{middle}"):
        try:
            nm = tcmf.physical_system("1 e/nm^2", bjerrum=f"{typed} nm").bjerrum_nm
        except tcmf.InputError:
            assert not re.fullmatch(r"7\d{0,2}\.?\d* *", typed)
        else:
            assert "," not in typed and "'" not in typed
            if not set(typed) & set("eCnmÅ/^²()-"):
                assert nm == float(typed.rstrip(" *"))


@pytest.mark.parametrize(
    "line",
    [
        "solve --xi 1 --z0 0,1",
        "solve --xi 1,1 --z0 1",
        "solve --sigma 1e/nm^2 --z0 0,1nm",
        "solve --sigma 1e/nm^2 --z0 1 --cell 100,1nm",
        "series --sigma 1e/nm^2 --z0 0,1nm",
        "sweep run.toml --out out",
    ],
)
def test_a_decimal_comma_is_refused_everywhere(run, tmp_path, line):
    (tmp_path / "run.toml").write_text('sigma = "1 e/nm^2"\nz0 = "0,1 nm"')
    status, _, err = run(*line.split())
    assert status == 2 and "comma" in err


def test_powers_of_ten(run):
    assert json.loads(run("solve", "--xi", "10^4", "--z0", "2*10**-1", "--json")[1])["z0"] == 0.2
    assert tcmf.solve(1, 1, tol=0.1**3).tol == 1e-3


def test_every_length_may_carry_a_unit(profile_at):
    system, units = tcmf.physical_system("1 e/nm^2", 2), pint.UnitRegistry()
    mu = system.gouy_chapman_nm
    s = tcmf.solve(system, "2 Å", order=2, cell=50 * units.nm)
    assert (s.z0, s.diagnostics.cell_radius) == pytest.approx((0.2 / mu, 50 / mu))
    assert s.density("1 nm", [1, 2] * units.angstrom) == pytest.approx(
        s.density(1 / mu, np.array([0.1, 0.2]) / mu)
    )
    p = profile_at(system, 1e-3)
    assert p.force(["1 nm", 3]) == pytest.approx(p.force([1 / mu, 3]))
    assert p.table("1 nm")["z_nm"] == pytest.approx(1)
    with pytest.raises(tcmf.InputError, match="give sigma"):
        tcmf.solve(1, "1 nm")
