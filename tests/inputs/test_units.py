import json
import re

import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tcmf_fem as tcmf
from tcmf_fem.inputs.units import energy_joule, magnitude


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


@pytest.mark.parametrize(
    "typed, unit, value",
    [
        ("0.1 Cm^-2", "C/m^2", 0.1),
        ("100 mCm-2", "C/m^2", 0.1),
        ("10 µCcm⁻²", "C/m^2", 0.1),
        ("2 enm^-2", "e/nm^2", 2),
        ("2 e0/nm^2", "e/nm^2", 2),
        ("\N{EN DASH}0.02 eÅ^\N{EN DASH}2", "e/nm^2", -2),
        ("\N{EM DASH}2e\N{NON-BREAKING HYPHEN}1 e/nm2", "e/nm^2", -0.2),
        ("10 mMol/L", "mol/L", 0.01),
        ("10 mMol/l", "mmol/L", 10),
        ("10 MMOL/LITRE", "mol/L", 0.01),
        ("2 Mol/L", "mol/L", 2),
        ("2 moldm^-3", "mol/L", 2),
        ("5 µMol/L", "mol/L", 5e-6),
        ("10 mmolL-1", "mol/L", 0.01),
        ("25 \N{MASCULINE ORDINAL INDICATOR}C", "K", 298.15),
        ("25\N{RING ABOVE}C", "K", 298.15),
        ("25 \N{DEGREE CELSIUS}", "K", 298.15),
        ("77 °F", "K", 298.15),
        ("298 °K", "K", 298),
    ],
)
def test_spellings_from_papers_and_word_processors(typed, unit, value):
    assert magnitude("x", typed, unit, "") == pytest.approx(value)


@pytest.mark.parametrize(
    "typed", ["5 kT", "5kBT", "5 k_B T", "5 $k_{B}T$", "5 RT", "12.395 kJ/mol", "12.395 KJmol-1"]
)
def test_an_energy_in_thermal_or_molar_units(typed):
    assert energy_joule("hamaker", typed, None) * 1e20 == pytest.approx(2.0582, rel=1e-4)


def test_thermal_energy_is_at_the_systems_temperature():
    hot = tcmf.physical_system("1 e/nm^2", temperature=350, permittivity=60)
    assert energy_joule("hamaker", "1 kT", hot) * 1e23 == pytest.approx(350 * 1.380649)
    with pytest.raises(tcmf.InputError, match="needs a unit"):
        energy_joule("hamaker", 5, hot)


@pytest.mark.parametrize("valence", ["2+", "+2", "2-", "2\N{EN DASH}", -2, "2", 2.0])
def test_a_valence_may_carry_its_sign(valence):
    assert tcmf.physical_system("1 e/nm^2", valence).valence == 2


@pytest.mark.parametrize("valence", [2.5, "two", "2++", True, None, float("nan")])
def test_what_is_no_valence(valence):
    with pytest.raises(tcmf.InputError, match="valence must be a whole number"):
        tcmf.physical_system("1 e/nm^2", valence)
